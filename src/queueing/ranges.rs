//! What interference can be, and how it can answer to each sender, while the profile stays in a box.
//!
//! Every range holds over the whole box, and shrinks in proportion to it.

use super::interference::{Interference, moments};
use super::link::{Choice, Link};
use super::model::Queueing;
use crate::game::Interval;

/// The relative error allowed to a special function, with the arithmetic around it.
pub(super) const FUNCTION_ERROR: f64 = 1e-10;
/// The relative error allowed to a sum of one term per user.
const SUM_ERROR: f64 = 2e-12;
/// Below this a chance may have lost its digits to underflow.
const UNDERFLOW: f64 = 1e-80;
/// The least step of a difference quotient; about the square root of `FUNCTION_ERROR`.
const LEAST_STEP: f64 = 1e-5;

/// The interference at each receiver over a box.
pub(super) struct Ranges {
    /// The corners where every user sends least, and most.
    pub corners: [Vec<Choice>; 2],
    active: [Vec<f64>; 2],
    /// Per receiver, the law with the least shape and scale, and that with the greatest.
    pub laws: Vec<[Interference; 2]>,
}

impl Ranges {
    pub fn new(game: &Queueing, corners: [Vec<Choice>; 2]) -> Self {
        let active = corners.each_ref().map(|corner| game.activity(corner));
        let laws =
            game.links.iter().map(|link| Sources { gains: &link.gains, active: &active }.laws()).collect();
        Self { corners, active, laws }
    }

    /// Bounds the total throughput by taking each term at its own best, or worst, corner.
    pub fn welfare(&self, game: &Queueing) -> Interval {
        let end = |end: usize| {
            let term = |(user, link): (usize, &Link)| {
                let late = link.late(self.corners[1 - end][user]);
                link.rate * (1.0 - late - link.spoiled(self.corners[end][user], self.laws[user][end]))
            };
            game.links.iter().enumerate().map(term).sum()
        };
        Interval { low: end(1), high: end(0) }
    }

    /// Per user, the packets per second that the others lose per unit of its sending probability.
    pub fn harm(&self, game: &Queueing) -> Vec<Interval> {
        let mut harm = vec![Interval::ZERO; game.users()];
        for (user, link) in game.links.iter().enumerate() {
            let [mild, harsh] = self.laws[user];
            if harsh.shape() == 0.0 {
                continue;
            }
            let own = self.corners.each_ref().map(|corner| link.margin(corner[user]));
            let weight = link.rate / link.frequencies;
            let [by_shape, by_scale] = [by_shape(own, mild, harsh), by_scale(own, mild, harsh)]
                .map(|slope| [weight * slope.low, weight * slope.high]);
            let inverse_scale = [1.0 / harsh.scale, 1.0 / mild.scale];
            for (harm, gain, least, most) in
                itertools::izip!(&mut harm, &link.gains, &self.active[0], &self.active[1])
            {
                let ratio = inverse_scale.map(|inverse| gain * inverse);
                let excess = [2.0 * (1.0 - most) * ratio[0], 2.0 * (1.0 - least) * ratio[1]];
                // ratio × (by_shape × (2 − excess) + by_scale × (excess − 1)) is linear in each factor.
                let [near, far] = excess.map(|excess| {
                    let (first, second) =
                        (by_shape.map(|s| s * (2.0 - excess)), by_scale.map(|s| s * (excess - 1.0)));
                    [least_of(first) + least_of(second), greatest_of(first) + greatest_of(second)]
                });
                let (low, high) = (least_of([near[0], far[0]]), greatest_of([near[1], far[1]]));
                harm.low += least_of(ratio.map(|ratio| ratio * low));
                harm.high += greatest_of(ratio.map(|ratio| ratio * high));
            }
        }
        harm
    }
}

// These two are single instructions, which `f64::min` and `f64::max` are not.
fn least_of([a, b]: [f64; 2]) -> f64 {
    if a < b { a } else { b }
}

fn greatest_of([a, b]: [f64; 2]) -> f64 {
    if a > b { a } else { b }
}

/// The derivative of the spoiled chance by the shape: `audible × survives × hazard`.
///
/// `survives` is log-concave in the shape, so difference quotients of its logarithm bound the hazard.
/// `own` holds the margin and audible chance at the user's highest and lowest threshold.
fn by_shape(own: [(f64, f64); 2], mild: Interference, harsh: Interference) -> Interval {
    let [(wide, least_audible), (narrow, most_audible)] = own;
    let step = ((harsh.shape() - mild.shape()) / 16.0).max(LEAST_STEP);
    let survives = |shape, scale, margin| Interference::new(shape, scale).fate(margin).survives;
    // The mean hazard from `shape` on, with `slack` times the error of computing it.
    let hazard = |shape: f64, step: f64, scale, margin, slack: f64| {
        let [before, after] = [shape, shape + step].map(|shape| survives(shape, scale, margin));
        (after > UNDERFLOW && step > 0.0)
            .then(|| ((before / after).ln() + slack * 2.0 * FUNCTION_ERROR) / step)
    };
    let back = step.min(mild.shape());
    let least = hazard(mild.shape() - back, back, mild.scale, wide, -1.0).unwrap_or(0.0).max(0.0);
    let most = hazard(harsh.shape(), step, harsh.scale, narrow, 1.0).unwrap_or(f64::INFINITY);
    padded(
        least_audible * harsh.fate(wide).survives * least,
        most_audible * mild.fate(narrow).survives * most.min(harsh.scale.ln_1p()),
    )
}

/// The derivative of the spoiled chance by the logarithm of the scale, over the shape:
/// `audible × scale/(1 + scale) × exp(margin) (1 + scale)^-shape × Q(shape + 1, margin + margin/scale)`.
fn by_scale(own: [(f64, f64); 2], mild: Interference, harsh: Interference) -> Interval {
    let end = |(margin, audible): (f64, f64), rising: Interference, falling: Interference| {
        let tail = Interference::new(rising.shape() + 1.0, rising.scale / (1.0 + rising.scale));
        audible * tail.scale * (margin - falling.shape() * falling.scale.ln_1p()).exp() * tail.exceeds(margin)
    };
    padded(end(own[0], mild, harsh), end(own[1], harsh, mild))
}

fn padded(low: f64, high: f64) -> Interval {
    let slack = 4.0 * FUNCTION_ERROR;
    Interval { low: (low * (1.0 - slack) - UNDERFLOW).max(0.0), high: high * (1.0 + slack) + UNDERFLOW }
}

/// The senders as one receiver hears them.
struct Sources<'a> {
    gains: &'a [f64],
    active: &'a [Vec<f64>; 2],
}

impl Sources<'_> {
    /// The moments when each sender is as active as `pick` says, given its gain and its range.
    fn moments(&self, pick: impl Fn(f64, f64, f64) -> f64) -> [f64; 2] {
        let sources = itertools::izip!(self.gains, &self.active[0], &self.active[1]);
        moments(sources.map(|(&gain, &least, &most)| (gain, pick(gain, least, most))))
    }

    /// The moments at the corner with the least `variance - tilt × mean`, which is concave in each sender.
    fn lowest_corner(&self, tilt: f64) -> [f64; 2] {
        self.moments(|gain, least, most| if gain * (2.0 - least - most) < tilt { most } else { least })
    }

    /// The moments at the point with the greatest `variance - tilt × mean`.
    fn highest_point(&self, tilt: f64) -> [f64; 2] {
        self.moments(|gain, least, most| least_of([greatest_of([1.0 - tilt / (2.0 * gain), least]), most]))
    }

    fn laws(&self) -> [Interference; 2] {
        let [least_mean, least_variance] = self.moments(|_, least, _| least);
        if least_mean == 0.0 {
            return [Interference::new(0.0, 0.0); 2];
        }
        let [most_mean, most_variance] = self.moments(|_, _, most| most);
        let start = least_variance / least_mean;
        let low = extreme_scale(start, -1.0, |tilt| self.lowest_corner(tilt))
            .unwrap_or(least_variance / most_mean * (1.0 - SUM_ERROR));
        let high = extreme_scale(start, 1.0, |tilt| self.highest_point(tilt))
            .unwrap_or(most_variance / least_mean * (1.0 + SUM_ERROR));

        // For any `middle`: 2 mean/middle − variance/middle² = shape × (1 − (1 − scale/middle)²).
        let middle = low.midpoint(high);
        let tangent = |[mean, variance]: [f64; 2], side: f64| {
            let (first, second) = (2.0 * mean / middle, variance / middle / middle);
            first - second + side * SUM_ERROR * (first + second)
        };
        let least_shape = tangent(self.highest_point(2.0 * middle), -1.0).max(least_mean / high);
        let most_shape = tangent(self.lowest_corner(2.0 * middle), 1.0) * (middle / low) * (middle / high);
        [
            Interference::new(least_shape * (1.0 - SUM_ERROR), low),
            Interference::new(
                most_shape.min(most_mean / low).min(self.gains.len() as f64) * (1.0 + SUM_ERROR),
                high,
            ),
        ]
    }
}

/// Dinkelbach's iteration for the least (`side` −1) or greatest (+1) ratio of variance to mean.
///
/// A ratio is a bound once the point that is extreme for that tilt does not pass it.
fn extreme_scale(mut ratio: f64, side: f64, extreme: impl Fn(f64) -> [f64; 2]) -> Option<f64> {
    for _ in 0..24 {
        let bound = ratio * (1.0 + side * 4.0 * SUM_ERROR);
        let [mean, variance] = extreme(bound);
        ratio = variance / mean;
        if side * (bound - ratio) >= SUM_ERROR * bound {
            return Some(bound);
        }
    }
    None
}
