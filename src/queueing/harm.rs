//! The packets per second that the others lose per unit of one user's sending probability, over a box.
//!
//! A receiver feels the box through three numbers only: its own threshold, and the shape and scale of its
//! interference. Cutting those into cells tightens the range at a cost that is not exponential in the users.

use itertools::Itertools;

use super::interference::Interference;
use super::link::Choice;
use super::model::Queueing;
use super::ranges::{Ranges, SUM_ERROR};
use super::slopes::{Slopes, greatest_of, least_of};
use crate::game::Interval;

/// A range of `clears`, of shapes and of scales is not cut once its ends are within this ratio.
const NARROW_RATIOS: [f64; 3] = [2.0, 1.4, 1.3];
const FINEST: [f64; 3] = [6.0, 16.0, 8.0];
/// Cells times pairs of users that fit between two looks at the clock.
const MOST_WORK: f64 = 2e7;

/// The most pieces into which the three ranges are cut.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Detail([usize; 3]);

impl Detail {
    pub const COARSE: Self = Self([1; 3]);

    pub fn fine(game: &Queueing) -> Self {
        let work = FINEST.iter().product::<f64>() * (game.users() as f64).powi(2);
        Self(FINEST.map(|pieces| (pieces * (MOST_WORK / work).cbrt()).clamp(1.0, pieces) as usize))
    }

    /// Cuts a positive range along one of the three axes into pieces of equal ratio.
    fn cut(self, axis: usize, [low, high]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> + Clone {
        let span = (high / low).ln();
        let count = ((span / NARROW_RATIOS[axis].ln()).ceil() as usize).clamp(1, self.0[axis]);
        let inner = (1..count).map(move |index| low * (span * index as f64 / count as f64).exp());
        itertools::chain!([low], inner, [high]).tuple_windows().map(|(low, high)| [low, high])
    }
}

impl Ranges {
    /// The range of each user's harm.
    pub fn harm(&self, game: &Queueing, detail: Detail) -> Vec<Interval> {
        let mut harm = vec![Interval::ZERO; game.users()];
        for (user, link) in
            game.links.iter().enumerate().filter(|&(user, _)| self.laws[user][1].shape() > 0.0)
        {
            let (cells, weight) = (self.cells(game, user, detail), link.rate / link.frequencies);
            for (harm, &gain, &least, &most) in
                itertools::izip!(&mut harm, &link.gains, &self.active[0], &self.active[1])
            {
                let slopes = cells.iter().filter_map(|cell| cell.by_activity(gain, [least, most]));
                let hull = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [least_of([a, c]), greatest_of([b, d])];
                let [low, high] = slopes.reduce(hull).unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
                (harm.low, harm.high) = (harm.low + weight * low, harm.high + weight * high);
            }
        }
        harm
    }

    /// Cells that cover what the receiver of `user` can meet. Shape times scale is the mean, whose range
    /// rules out most pairs.
    fn cells(&self, game: &Queueing, user: usize, detail: Detail) -> Vec<Slopes> {
        let (link, [mild, harsh]) = (&game.links[user], self.laws[user]);
        let [least_mean, most_mean] = self.active.each_ref().map(|active| link.moments(active)[0]);
        let laws = detail.cut(1, [mild.shape(), harsh.shape()]).flat_map(|[low, high]| {
            let scales = [least_mean / high * (1.0 - SUM_ERROR), most_mean / low * (1.0 + SUM_ERROR)];
            let pieces = detail.cut(2, scales.map(|scale| scale.min(harsh.scale).max(mild.scale)));
            pieces.map(move |[small, large]| [Interference::new(low, small), Interference::new(high, large)])
        });
        let own = detail.cut(0, self.corners.each_ref().map(|corner| corner[user].clears));
        let own = own.map(|ends| ends.map(|clears| link.margin(link.at(clears)))).collect_vec();
        laws.cartesian_product(own).map(|(laws, own)| Slopes::new(own, laws)).collect()
    }
}

/// Each user's harm at one profile.
pub(super) fn harm_at(game: &Queueing, choices: &[Choice]) -> Vec<f64> {
    let ranges = Ranges::new(game, [choices.to_vec(), choices.to_vec()]);
    ranges.harm(game, Detail::COARSE).into_iter().map(Interval::middle).collect()
}
