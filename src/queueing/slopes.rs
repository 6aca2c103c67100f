//! How a packet's chance of being spoiled answers to the interference, over ranges of margin, shape and
//! scale. Each slope falls with the threshold, and its factors are monotone in shape and scale.

use super::interference::Interference;

/// The relative error allowed to a special function, with the arithmetic around it.
pub(super) const FUNCTION_ERROR: f64 = 1e-10;
/// Below this a chance may have lost its digits to underflow.
const UNDERFLOW: f64 = 1e-80;
/// The least step of a difference quotient; about the square root of `FUNCTION_ERROR`.
const LEAST_STEP: f64 = 1e-5;

/// The least and greatest value.
type Range = [f64; 2];

/// What `Link::margin` gives at the user's highest and lowest threshold.
type Margins = [(f64, f64); 2];

pub(super) struct Slopes {
    by_shape: Range,
    /// The derivative by the logarithm of the scale, over the shape.
    by_scale: Range,
    inverse_scale: Range,
    most_shape: f64,
}

impl Slopes {
    pub fn new(own: Margins, [mild, harsh]: [Interference; 2]) -> Self {
        Self {
            by_shape: padded(by_shape(own, mild, harsh)),
            by_scale: padded(by_scale(own, mild, harsh)),
            inverse_scale: [1.0 / harsh.scale, 1.0 / mild.scale],
            most_shape: harsh.shape() * (1.0 + FUNCTION_ERROR),
        }
    }

    /// The derivative by the activity of one sender, which lies in `active`, unless that sender alone
    /// rules this cell out: `ratio × (by_shape × (2 − excess) + by_scale × (excess − 1))`, which is linear
    /// in each factor.
    #[inline]
    pub fn by_activity(&self, gain: f64, active: Range) -> Option<Range> {
        let [low, high] = self.inverse_scale.map(|inverse| gain * inverse);
        // The sender's share of the mean, and of the variance, is at most the whole.
        let by_mean = self.most_shape / active[0];
        let ratio = [low, least_of([high, least_of([by_mean, (by_mean / (2.0 - active[0])).sqrt()])])];
        if ratio[0] > ratio[1] {
            return None;
        }
        let [near, far] = [(active[1], ratio[0]), (active[0], ratio[1])].map(|(active, ratio)| {
            let excess = 2.0 * (1.0 - active) * ratio;
            let first = self.by_shape.map(|slope| slope * (2.0 - excess));
            let second = self.by_scale.map(|slope| slope * (excess - 1.0));
            [least_of(first) + least_of(second), greatest_of(first) + greatest_of(second)]
        });
        Some(times([least_of([near[0], far[0]]), greatest_of([near[1], far[1]])], ratio))
    }
}

/// The product with a `factor` that is not negative.
#[inline]
fn times([low, high]: Range, factor: Range) -> Range {
    [least_of(factor.map(|factor| factor * low)), greatest_of(factor.map(|factor| factor * high))]
}

// These two are single instructions, which `f64::min` and `f64::max` are not.
pub(super) fn least_of([a, b]: [f64; 2]) -> f64 {
    if a < b { a } else { b }
}

pub(super) fn greatest_of([a, b]: [f64; 2]) -> f64 {
    if a > b { a } else { b }
}

/// `audible × survives × hazard`. `survives` is log-concave in the shape, so difference quotients of its
/// logarithm bound the hazard.
fn by_shape(own: Margins, mild: Interference, harsh: Interference) -> Range {
    let [(wide, least_audible), (narrow, most_audible)] = own;
    let step = ((harsh.shape() - mild.shape()) / 16.0).max(LEAST_STEP);
    // The mean hazard from `shape` on, moved to the `side` by the error of computing it.
    let hazard = |shape: f64, step: f64, scale, margin, side: f64| {
        let [before, after] =
            [shape, shape + step].map(|shape| Interference::new(shape, scale).fate(margin).survives);
        (after > UNDERFLOW && step > 0.0)
            .then(|| ((before / after).ln() + side * 2.0 * FUNCTION_ERROR) / step)
    };
    let back = step.min(mild.shape());
    let least = hazard(mild.shape() - back, back, mild.scale, wide, -1.0).unwrap_or(0.0).max(0.0);
    let most = hazard(harsh.shape(), step, harsh.scale, narrow, 1.0).unwrap_or(f64::INFINITY);
    [
        least_audible * harsh.fate(wide).survives * least,
        most_audible * mild.fate(narrow).survives * most.min(harsh.scale.ln_1p()),
    ]
}

/// `audible × scale/(1 + scale) × (1 + scale)^-shape × exp(margin) × Q(shape + 1, margin + margin/scale)`
fn by_scale(own: Margins, mild: Interference, harsh: Interference) -> Range {
    let end = |(margin, audible): (f64, f64), rising: Interference, falling: Interference| {
        let tail = Interference::new(rising.shape() + 1.0, rising.scale / (1.0 + rising.scale));
        audible * tail.scale * (margin - falling.shape() * falling.scale.ln_1p()).exp() * tail.exceeds(margin)
    };
    [end(own[0], mild, harsh), end(own[1], harsh, mild)]
}

fn padded([low, high]: Range) -> Range {
    let slack = 4.0 * FUNCTION_ERROR;
    [(low * (1.0 - slack) - UNDERFLOW).max(0.0), high * (1.0 + slack) + UNDERFLOW]
}
