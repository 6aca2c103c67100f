//! What the interference can be while the profile stays in a box.
//!
//! Every range holds over the whole box, and shrinks in proportion to it.

use super::interference::{Interference, moments};
use super::link::{Choice, Link};
use super::model::Queueing;
use super::slopes::{greatest_of, least_of};
use crate::game::Interval;

/// The relative error allowed to a sum of one term per user.
pub(super) const SUM_ERROR: f64 = 2e-12;

/// The interference at each receiver over a box.
pub(super) struct Ranges {
    /// The corners where every user sends least, and most.
    pub corners: [Vec<Choice>; 2],
    /// Each user's chance of being on a given frequency, at those corners.
    pub active: [Vec<f64>; 2],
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
