//! The interference at one receiver: a Gamma variable, in units in which a packet sent at fading level
//! `s` survives exactly if noise and interference together stay below `s`.

use super::gamma::Gamma;

#[derive(Debug, Clone, Copy)]
pub(super) struct Interference {
    gamma: Gamma,
    pub scale: f64,
}

/// What becomes of a packet whose margin over the noise is `margin` plus a unit exponential variable.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fate {
    pub survives: f64,
    pub spoiled: f64,
}

impl Interference {
    pub fn new(shape: f64, scale: f64) -> Self {
        if shape > 0.0 && scale > 0.0 {
            Self { gamma: Gamma::new(shape), scale }
        } else {
            Self { gamma: Gamma::new(0.0), scale: 1.0 }
        }
    }

    pub fn shape(self) -> f64 {
        self.gamma.shape
    }

    /// The chance of exceeding `margin`.
    pub fn exceeds(self, margin: f64) -> f64 {
        self.gamma.split(margin / self.scale)[1]
    }

    pub fn log_exceeds(self, margin: f64) -> f64 {
        self.gamma.log_above(margin / self.scale)
    }

    /// The density at a positive `margin`.
    pub fn density(self, margin: f64) -> f64 {
        self.gamma.weighted_density(margin / self.scale) / margin
    }

    /// The paper's integral in closed form, for a margin from 0 up.
    pub fn fate(self, margin: f64) -> Fate {
        let [below, above] = self.gamma.split(margin / self.scale);
        let rescued = self.rescued(margin);
        Fate { survives: below + rescued, spoiled: (above - rescued).max(0.0) }
    }

    /// The chance of exceeding `margin`, but by less than a unit exponential variable.
    fn rescued(self, margin: f64) -> f64 {
        let above = self.gamma.split(margin / self.scale + margin)[1];
        above * (margin - self.shape() * self.scale.ln_1p()).exp()
    }
}

/// The mean and variance of the interference from pairs of a gain and a chance of being active.
pub(super) fn moments(sources: impl Iterator<Item = (f64, f64)>) -> [f64; 2] {
    sources.fold([0.0; 2], |[mean, variance], (gain, active)| {
        let share = gain * active;
        [mean + share, variance + share * gain * (2.0 - active)]
    })
}
