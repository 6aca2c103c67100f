//! The regularised incomplete gamma functions, each with a small relative error.
//!
//! `statrs` takes any argument below 1e-15 for zero. Users at one spot give such arguments together with
//! tiny shapes, where the true value is far from that at zero.

use statrs::function::gamma::ln_gamma;

const EULER: f64 = 0.577_215_664_901_532_9;
/// Below this shape `1 - P` would lose the digits of `Q`.
const SMALL_SHAPE: f64 = 1e-3;
/// Both expansions end within a few times the square root of the shape.
const MOST_TERMS: usize = 10_000;

/// A Gamma distribution of scale 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gamma {
    pub shape: f64,
    /// `ln Γ(1 + shape)`
    log_factorial: f64,
}

impl Gamma {
    /// Shape 0 is the constant 0.
    pub fn new(shape: f64) -> Self {
        let log_factorial = if shape < SMALL_SHAPE {
            // The Taylor series, whose coefficients are ζ(j)/j.
            let tail = 0.400_685_634_386_531_4 - shape * 0.270_580_808_427_784_5;
            shape * (shape * (0.822_467_033_424_113_2 - shape * tail) - EULER)
        } else {
            ln_gamma(1.0 + shape)
        };
        Self { shape, log_factorial }
    }

    /// The density at `x`, times `x`.
    pub fn weighted_density(self, x: f64) -> f64 {
        self.shape * (self.shape * x.ln() - x - self.log_factorial).exp()
    }

    /// The chances of lying below and above `x`.
    pub fn split(self, x: f64) -> [f64; 2] {
        if self.shape == 0.0 || x == f64::INFINITY {
            [1.0, 0.0]
        } else if x <= 0.0 {
            [0.0, 1.0]
        } else if x >= self.shape + 1.0 {
            let above = self.log_tail(x).exp();
            [1.0 - above, above]
        } else if self.shape < SMALL_SHAPE {
            let above = self.alternating_series(x);
            [1.0 - above, above]
        } else {
            let below = self.series(x);
            [below, 1.0 - below]
        }
    }

    /// The logarithm of the chance of lying above `x`, also where that chance underflows.
    pub fn log_above(self, x: f64) -> f64 {
        let is_far = self.shape > 0.0 && x >= self.shape + 1.0 && x.is_finite();
        if is_far { self.log_tail(x) } else { self.split(x)[1].ln() }
    }

    fn series(self, x: f64) -> f64 {
        let (mut term, mut sum) = (1.0, 1.0);
        for index in 1..MOST_TERMS {
            term *= x / (self.shape + index as f64);
            sum += term;
            if term < sum * 1e-17 {
                break;
            }
        }
        sum * (self.shape * x.ln() - x - self.log_factorial).exp()
    }

    /// For `x` up to about 1, where twenty terms are past the last digit.
    fn alternating_series(self, x: f64) -> f64 {
        let (mut power, mut sum) = (1.0, 0.0);
        for index in (1..=20).map(f64::from) {
            power *= -x / index;
            sum += power / (self.shape + index);
        }
        let log = self.shape * x.ln() - self.log_factorial;
        -log.exp_m1() - log.exp() * self.shape * sum
    }

    /// Legendre's fraction by Lentz's method; no denominator comes near zero for `x ≥ shape + 1`.
    fn log_tail(self, x: f64) -> f64 {
        let mut partial = x + 1.0 - self.shape;
        let (mut forward, mut backward) = (f64::INFINITY, 1.0 / partial);
        let mut fraction = backward;
        for index in (1..MOST_TERMS).map(|index| index as f64) {
            let numerator = index * (self.shape - index);
            partial += 2.0;
            backward = 1.0 / (partial + numerator * backward);
            forward = partial + numerator / forward;
            fraction *= forward * backward;
            if (forward * backward - 1.0).abs() < 1e-15 {
                break;
            }
        }
        (self.shape * fraction).ln() + self.shape * x.ln() - x - self.log_factorial
    }
}
