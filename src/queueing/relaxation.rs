//! The second-order bound on total throughput over a box, and the cuts that shrink the box.
//!
//! Anywhere in the box, the slope of the total loss along one user lies between the slopes of two convex
//! functions of that user's choice alone: its own loss under the mildest interference at the lowest price,
//! and under the harshest at the highest. So the best point lies between their minima, and walking there
//! from the centre, one user at a time, gains no more than they fall.

use super::harm::Detail;
use super::interference::Interference;
use super::link::{Choice, Link};
use super::model::Queueing;
use super::ranges::Ranges;
use super::region::{Region, position_of_greatest};
use super::slopes::FUNCTION_ERROR;

/// A slope counts as having a sign only if what raises it and what lowers it differ by this share.
pub(super) const DOUBT: f64 = 10.0 * FUNCTION_ERROR;
/// A cut is placed to within this share of the range.
pub(super) const CUT_PRECISION: f64 = 1.0 / 256.0;

/// What one look at a box shows.
pub(super) struct BoxEstimate {
    /// No profile in the box as it was has a greater total throughput.
    pub bound: f64,
    /// A profile in the box, and its total throughput.
    pub sample: (Vec<Choice>, f64),
    /// The user along which to halve the box.
    pub branch: usize,
    /// Some user improves on every profile in the box by stepping out of it.
    pub dominated: bool,
}

/// Packets per second that are added to each bound for rounding.
pub(super) fn allowance(game: &Queueing) -> f64 {
    game.links.iter().map(|link| link.rate * (2.0 * DOUBT + 4.0 * f64::EPSILON * link.patience)).sum()
}

/// Bounds the total throughput in `region`, and cuts away parts that do not hold its best profile.
pub(super) fn tighten(game: &Queueing, region: &mut Region, detail: Detail) -> BoxEstimate {
    let ranges = Ranges::new(game, region.corners(game));
    let harm = ranges.harm(game, detail);
    let (mut gains, mut centre, mut dominated) = (Vec::new(), Vec::new(), false);
    for (link, range, &[mild, harsh], harm) in
        itertools::izip!(&game.links, &mut region.0, &ranges.laws, harm)
    {
        let gentle = PricedLoss { link, interference: mild, price: harm.low / link.rate };
        let steep = PricedLoss { link, interference: harsh, price: harm.high / link.rate };
        let (old, close) = (*range, (range[1] - range[0]) * CUT_PRECISION);
        let [falls_to, high] = link.least_loss(mild, gentle.price, old, close, DOUBT);
        let [low, rises_from] = link.least_loss(harsh, steep.price, [old[0], high], close, -DOUBT);
        dominated |=
            old[0] < old[1] && (high == old[0] && high > link.least_clears() || low == old[1] && low < 1.0);
        *range = [low, high];
        let middle = link.at(low.midpoint(high));
        let upward = gentle.fall(middle, falls_to.max(middle.clears), high);
        let downward = steep.fall(middle, rises_from.min(middle.clears), low);
        gains.push(link.rate * upward.max(downward).max(0.0));
        centre.push(middle);
    }
    let welfare = game.total(&centre);
    let bound = (welfare + gains.iter().sum::<f64>()).min(ranges.welfare(game).high) + allowance(game);
    let branch = position_of_greatest(gains.into_iter());
    BoxEstimate { bound, sample: (centre, welfare), branch, dominated }
}

/// One user's loss under fixed interference, plus a price on its sending probability.
struct PricedLoss<'a> {
    link: &'a Link,
    interference: Interference,
    price: f64,
}

impl PricedLoss<'_> {
    fn height(&self, choice: Choice) -> f64 {
        self.link.loss(choice, self.interference) + self.price * choice.sends
    }

    /// The most that the curve falls from `start` up to `end`, given that it falls all the way to `bend`.
    fn fall(&self, start: Choice, bend: f64, end: f64) -> f64 {
        if start.clears == end {
            return 0.0;
        }
        let bend = self.link.at(bend);
        self.height(start) - self.height(bend) + self.fall_of_tangents(bend, end)
    }

    /// The curve lies above its tangent in `sends`, and each of its two parts above a tangent of its own.
    fn fall_of_tangents(&self, from: Choice, end: f64) -> f64 {
        let (link, step) = (self.link, end - from.clears);
        let (risk, slope) =
            (link.risk(from, self.interference), self.price - link.patience * link.late(from));
        let apart = (-risk * step).max(0.0) + (-slope * (link.at(end).sends - from.sends)).max(0.0);
        // The change in `sends` over `growth`, though with many frequencies both may round to zero.
        let misses = 1.0 - from.clears;
        let run = -misses / link.frequencies * (link.frequencies * (-step / misses).ln_1p()).exp_m1();
        let together = -(risk + slope * from.growth()) * run;
        if together.is_finite() { together.clamp(0.0, apart) } else { apart }
    }
}
