//! Boxes that hold every equilibrium.
//!
//! A user's best response lies between its responses to the mildest and the harshest interference that the
//! box allows, so the rest of its range holds no equilibrium. Boxes that stop shrinking are halved.

use std::collections::VecDeque;

use super::equilibrium::Stable;
use super::model::{Equation, Queueing};
use super::ranges::Ranges;
use super::region::{Region, position_of_greatest};
use super::relaxation::{CUT_PRECISION, DOUBT, allowance};
use crate::budget::{Budget, Limit};
use crate::game::Interval;

/// A box whose ranges are all narrower than this share is not halved.
const NARROW: f64 = 1e-7;
/// Equilibria whose thresholds all agree to this share of the lowest threshold count as one.
const SAME: f64 = 1e-5;
/// The search gives up after this many pairs of users have been looked at.
const MOST_WORK: usize = 50_000_000;
/// What one user costs in a sweep, in pairs of users.
const WORK_PER_USER: usize = 500;
const WORTH_REPEATING: f64 = 0.95;

/// All equilibria of a game.
#[derive(Debug, Clone)]
pub(crate) struct Enclosure {
    /// The distinct equilibria that were found.
    pub found: Vec<Stable>,
    /// Holds the total throughput of every equilibrium, found or not.
    pub welfare: Interval,
    /// No two equilibria differ by more than this in any threshold.
    pub spread: f64,
    /// What ended the search while a box was still wide, if anything did.
    pub limit: Option<Limit>,
}

impl Enclosure {
    /// Whether there is just one equilibrium, if that is decided.
    pub fn is_unique(&self, game: &Queueing) -> Option<bool> {
        if self.spread <= same_within(game) { Some(true) } else { (self.found.len() > 1).then_some(false) }
    }
}

fn same_within(game: &Queueing) -> f64 {
    SAME * game.threshold_range(0)[0]
}

pub(crate) fn enclose(game: &Queueing, budget: &Budget) -> Enclosure {
    let whole = Region::strategic(game);
    let mut open = VecDeque::from([(whole, Interval { low: -game.offered(), high: game.offered() })]);
    let (mut narrow, mut found, mut limit) = (Vec::new(), Vec::<Stable>::new(), None);
    let mut sweeps_left = (MOST_WORK / (game.users() * (game.users() + WORK_PER_USER))).max(40);
    while let Some((mut region, known)) = open.pop_front() {
        limit = budget.check().err().or((sweeps_left == 0).then_some(Limit::Steps));
        if limit.is_some() {
            open.push_front((region, known));
            break;
        }
        sweeps_left -= 1;
        let width: f64 = log_widths(&region).sum();
        let Some(welfare) = eliminate(game, &mut region) else { continue };
        let halves = region
            .halves(position_of_greatest(log_widths(&region)))
            .filter(|_| log_widths(&region).any(|width| width > NARROW));
        if log_widths(&region).sum::<f64>() < WORTH_REPEATING * width && width > NARROW / 100.0 {
            open.push_front((region, welfare));
        } else if let Some(halves) = halves {
            open.extend(halves.map(|half| (half, welfare)));
        } else {
            let stable = game.judged(game.thresholds(&region.centre(game)));
            let differs = |other: &Stable| {
                other
                    .thresholds
                    .iter()
                    .zip(&stable.thresholds)
                    .any(|(a, b)| (a - b).abs() > same_within(game))
            };
            // Where throughput is flat, a small gain alone would not show that an equilibrium is near.
            let mut responses =
                game.responses(&stable.thresholds, Equation::Sum).into_iter().zip(&stable.thresholds);
            let is_fixed =
                responses.all(|(response, now)| (response.threshold - now).abs() < same_within(game) / 100.0);
            if stable.limit.is_none() && is_fixed && found.iter().all(differs) {
                found.push(stable);
            }
            narrow.push((region, welfare));
        }
    }
    narrow.extend(open);
    let span = |user: usize| {
        let ranges =
            narrow.iter().map(|(region, _)| Interval { low: region.0[user][0], high: region.0[user][1] });
        let hull = ranges.reduce(Interval::hull);
        hull.map_or(f64::INFINITY, |hull| game.threshold(hull.low) - game.threshold(hull.high))
    };
    let welfare = narrow.iter().map(|&(_, welfare)| welfare).reduce(Interval::hull);
    let welfare = welfare.unwrap_or(Interval { low: -game.offered(), high: game.offered() });
    let slack = Interval { low: -allowance(game), high: allowance(game) };
    Enclosure {
        found,
        welfare: welfare + slack,
        spread: (0..game.users()).map(span).fold(0.0, f64::max),
        limit,
    }
}

fn log_widths(region: &Region) -> impl Iterator<Item = f64> {
    region.0.iter().map(|[low, high]| (high / low).ln())
}

/// Cuts away choices that are never a best response. Returns the range of the total throughput, or nothing
/// if some user's response always lies outside the box.
fn eliminate(game: &Queueing, region: &mut Region) -> Option<Interval> {
    let ranges = Ranges::new(game, region.corners(game));
    for (link, range, &[mild, harsh]) in itertools::izip!(&game.links, &mut region.0, &ranges.laws) {
        let (old, [least, most], close) = (*range, link.game_range(), (range[1] - range[0]) * CUT_PRECISION);
        let [_, high] = link.least_loss(mild, 0.0, old, close, DOUBT);
        let [low, _] = link.least_loss(harsh, 0.0, [old[0], high], close, -DOUBT);
        if old[0] < old[1] && (high == old[0] && high > least || low == old[1] && low < most) {
            return None;
        }
        *range = [low, high];
    }
    Some(ranges.welfare(game))
}
