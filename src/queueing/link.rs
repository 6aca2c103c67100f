//! One user's loss, as a function of its own choice, under given interference.
//!
//! A loss is a share of the user's packets, and a price is a loss per unit of sending probability.

use super::interference::{Interference, moments};
use super::root::upward_crossing;

#[derive(Debug, Clone)]
pub(super) struct Link {
    /// Packets per second.
    pub rate: f64,
    /// Packets per slot.
    pub load: f64,
    /// The deadline in slots.
    pub patience: f64,
    /// The fading level below which noise alone spoils a packet.
    pub noise: f64,
    pub frequencies: f64,
    /// Each user's mean interference here while it sends on the same frequency; 0 for this user.
    pub gains: Vec<f64>,
}

/// A threshold, in the forms that the formulas use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    /// The threshold squared, over the fading parameter.
    pub level: f64,
    /// The chance that one frequency clears the threshold.
    pub clears: f64,
    /// The chance that some frequency does.
    pub sends: f64,
    log_growth: f64,
}

impl Choice {
    /// The derivative of `sends` by `clears`.
    pub fn growth(self) -> f64 {
        self.log_growth.exp()
    }
}

impl Link {
    pub fn at_level(&self, level: f64) -> Choice {
        self.choice(level, (-level).exp())
    }

    pub fn at(&self, clears: f64) -> Choice {
        self.choice(clears.ln().abs(), clears)
    }

    fn choice(&self, level: f64, clears: f64) -> Choice {
        let log_misses = (-clears).ln_1p();
        let log_growth = if self.frequencies > 1.0 {
            self.frequencies.ln() + (self.frequencies - 1.0) * log_misses
        } else {
            0.0
        };
        Choice { level, clears, sends: -(self.frequencies * log_misses).exp_m1(), log_growth }
    }

    /// The least `clears` at which the queue is served.
    pub fn least_clears(&self) -> f64 {
        -((-self.load).ln_1p() / self.frequencies).exp_m1()
    }

    /// The range of `clears` in the game, where a threshold is at least the mode of the fading.
    pub fn game_range(&self) -> [f64; 2] {
        [self.least_clears(), (-0.5_f64).exp()]
    }

    /// The range of `clears` in the social problem, where a threshold may be 0.
    pub fn social_range(&self) -> [f64; 2] {
        [self.least_clears(), 1.0]
    }

    /// The mean and variance of the interference here, given each user's chance of being active.
    pub fn moments(&self, active: &[f64]) -> [f64; 2] {
        moments(self.gains.iter().copied().zip(active.iter().copied()))
    }

    /// The Gamma law that matches those moments.
    pub fn interference(&self, active: &[f64]) -> Interference {
        let [mean, variance] = self.moments(active);
        let scale = variance / mean;
        Interference::new(mean / scale, scale)
    }

    /// The chance of being on one given frequency.
    pub fn active(&self, choice: Choice) -> f64 {
        choice.sends / self.frequencies
    }

    pub fn late(&self, choice: Choice) -> f64 {
        self.log_late(choice).exp()
    }

    fn log_late(&self, choice: Choice) -> f64 {
        (self.load - choice.sends).min(0.0) * self.patience
    }

    /// The margin that a packet at the threshold has over the noise, and the chance that one frequency
    /// clears both the threshold and the noise.
    pub fn margin(&self, choice: Choice) -> (f64, f64) {
        match choice.level - self.noise {
            margin if margin >= 0.0 => (margin, choice.clears),
            _ => (0.0, (-self.noise).exp()),
        }
    }

    pub fn spoiled(&self, choice: Choice, interference: Interference) -> f64 {
        let (margin, audible) = self.margin(choice);
        (choice.clears - audible).max(0.0) + audible * interference.fate(margin).spoiled
    }

    /// The chance that a packet right at the threshold is spoiled: the derivative of `spoiled` by `clears`.
    pub fn risk(&self, choice: Choice, interference: Interference) -> f64 {
        if choice.level < self.noise { 1.0 } else { interference.exceeds(choice.level - self.noise) }
    }

    pub fn loss(&self, choice: Choice, interference: Interference) -> f64 {
        self.late(choice) + self.spoiled(choice, interference)
    }

    /// How fast `spoiled` rises and `late` falls, per unit of `clears`.
    pub fn pulls(&self, choice: Choice, interference: Interference) -> [f64; 2] {
        [self.risk(choice, interference), choice.growth() * self.patience * self.late(choice)]
    }

    /// Brackets, within `close`, the `clears` in `range` with the least priced loss.
    ///
    /// The priced loss is convex in `sends`, so its slope changes sign once and this searches the whole
    /// range. The slope counts as rising once the logarithm of the ratio of what raises it to
    /// what lowers it reaches `doubt`.
    pub fn least_loss(
        &self,
        interference: Interference,
        price: f64,
        range: [f64; 2],
        close: f64,
        doubt: f64,
    ) -> [f64; 2] {
        let [charge, reward] = [price, -price].map(|part| part.max(0.0).ln());
        // In logarithms the steep exponential of lateness is nearly straight, and nothing underflows.
        let balance = |clears: f64| {
            let choice = self.at(clears);
            let margin = choice.level - self.noise;
            let risk = if margin < 0.0 { 0.0 } else { interference.log_exceeds(margin) };
            let up =
                if risk == f64::NEG_INFINITY { charge } else { log_sum(risk - choice.log_growth, charge) };
            up - log_sum(self.patience.ln() + self.log_late(choice), reward) - doubt
        };
        upward_crossing(balance, range, close)
    }

    /// The choice in `range` with the least priced loss.
    pub fn best_choice(&self, interference: Interference, price: f64, range: [f64; 2]) -> Choice {
        let [low, high] = self.least_loss(interference, price, range, 0.0, 0.0);
        self.at(low.midpoint(high))
    }
}

/// `ln(exp(a) + exp(b))`
fn log_sum(a: f64, b: f64) -> f64 {
    let (high, low) = if a < b { (b, a) } else { (a, b) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}
