//! The greatest total throughput, by best-first spatial branch-and-bound.
//!
//! The best profile always lies in an open box, or in one that was closed with its bound remembered.
//! Boxes are taken in batches of a fixed size, so the answer does not depend on the number of threads.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::harm::{Detail, harm_at};
use super::link::Choice;
use super::model::Queueing;
use super::region::Region;
use super::{baseline, relaxation};
use crate::budget::{Budget, Limit};
use crate::error::Result;
use crate::game::value::rounded;
use crate::parallel;
use crate::settings::Settings;

const BATCH: usize = 256;
const COARSE_NODES: u64 = 200;
/// A box is cut again, not halved, while a cut leaves less than this share of its total width.
const WORTH_REPEATING: f64 = 0.9;
const CLIMBING_ROUNDS: usize = 50;

/// The best thresholds found for the social problem, and how far from the optimum they can be.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SocialOptimum {
    /// One threshold per user.
    pub thresholds: Vec<f64>,
    /// Their total throughput.
    pub welfare: f64,
    /// No thresholds give more.
    pub bound: f64,
    /// The number of boxes that were bounded.
    pub nodes: u64,
    /// What ended the search before the gap was reached, if anything did.
    pub limit: Option<Limit>,
}

/// How a box of thresholds is bounded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Bounding {
    /// Convex curves along each user, with cuts where a slope keeps its sign
    #[default]
    SecondOrder,
    /// Plain interval arithmetic: a baseline for benchmarks
    Interval,
}

impl Queueing {
    /// Maximises the total throughput until the bound is within `settings.gap` of it.
    ///
    /// Rounding leaves a gap of about 1e-8; asked for less, the search ends there with
    /// [`Limit::Incomplete`].
    pub fn social_optimum(&self, settings: &Settings) -> Result<SocialOptimum> {
        optimize(self, Bounding::default(), &settings.begin())
    }
}

pub(crate) fn optimize(game: &Queueing, bounding: Bounding, settings: &Settings) -> Result<SocialOptimum> {
    settings.validate()?;
    let (best, welfare) = climb(game, &settings.budget);
    let allowance = relaxation::allowance(game);
    let bound = game.offered() + allowance;
    let mut search = BranchAndBound {
        game,
        bounding,
        settings,
        allowance,
        detail: Detail::COARSE,
        best,
        welfare,
        bound,
        nodes: 0,
    };
    // Most games need a few cheap boxes. The rest start again with costly ones, of which far fewer are needed.
    let mut stopped = search.explore(if bounding == Bounding::Interval { u64::MAX } else { COARSE_NODES });
    if stopped == Err(Limit::Steps) {
        search.detail = Detail::fine(game);
        stopped = search.explore(u64::MAX);
    }
    let thresholds = game.thresholds(&search.best);
    let welfare = game.welfare(&thresholds);
    let bound = search.bound.max(welfare);
    let missed = bound - welfare > settings.gap * welfare.abs();
    let limit = missed.then(|| stopped.err().unwrap_or(Limit::Incomplete));
    Ok(SocialOptimum { thresholds, welfare, bound, nodes: search.nodes, limit })
}

/// A good first profile: users answer the price of the harm they do, in steps that raise the total.
fn climb(game: &Queueing, budget: &Budget) -> (Vec<Choice>, f64) {
    let mut best = Region::strategic(game).centre(game);
    let (mut welfare, mut stride) = (game.total(&best), 1.0);
    for _ in (0..CLIMBING_ROUNDS).take_while(|_| budget.check().is_ok()) {
        let step = itertools::izip!(&game.links, &best, game.interference(&best), harm_at(game, &best));
        let step = step.map(|(link, now, interference, harm)| {
            let range = link.social_range();
            let aim = link.best_choice(interference, harm / link.rate, range);
            link.at((now.clears + stride * (aim.clears - now.clears)).clamp(range[0], range[1]))
        });
        let next: Vec<_> = step.collect();
        let gain = game.total(&next) - welfare;
        if gain > 0.0 {
            (best, welfare) = (next, welfare + gain);
        } else {
            stride /= 2.0;
        }
        if gain.abs() < 1e-11 * game.offered() {
            break;
        }
    }
    (best, welfare)
}

#[derive(Clone, PartialEq)]
struct OpenBox {
    bound: f64,
    region: Region,
}

impl Eq for OpenBox {}

impl Ord for OpenBox {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for OpenBox {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

struct BranchAndBound<'a> {
    game: &'a Queueing,
    bounding: Bounding,
    settings: &'a Settings,
    allowance: f64,
    detail: Detail,
    best: Vec<Choice>,
    welfare: f64,
    bound: f64,
    nodes: u64,
}

/// What is left of a box.
struct Visit {
    open: Vec<OpenBox>,
    /// The bound of what was closed.
    closed: f64,
    better: Option<(Vec<Choice>, f64)>,
    bounded: bool,
}

impl BranchAndBound<'_> {
    /// A box with a bound up to this is closed. The allowance leaves room for the welfare to move when
    /// choices are turned into thresholds.
    fn target(&self) -> f64 {
        self.welfare + (self.settings.gap * self.welfare.abs() - self.allowance).max(2.0 * self.allowance)
    }

    /// Searches from the box of all profiles until no box is open, or a limit is reached.
    fn explore(&mut self, most_nodes: u64) -> Result<(), Limit> {
        let mut open = BinaryHeap::from([OpenBox { bound: self.bound, region: Region::social(self.game) }]);
        let threads = self.settings.thread_count();
        let (mut closed, mut outcome) = (f64::NEG_INFINITY, Ok(()));
        while open.peek().is_some_and(|node| node.bound > self.target()) {
            let (best, bound) = (rounded(self.welfare), rounded(self.bound));
            self.settings.budget.report(format!("best {best}, bound {bound}, {} boxes", self.nodes));
            outcome = self.settings.budget.check().and(if self.nodes < most_nodes {
                Ok(())
            } else {
                Err(Limit::Steps)
            });
            if outcome.is_err() {
                break;
            }
            let next = || open.peek().is_some_and(|node| node.bound > self.target()).then(|| open.pop())?;
            let batch: Vec<_> = std::iter::from_fn(next).take(BATCH).collect();
            for visit in parallel::map(threads, batch.len(), |index| self.visit(&batch[index])) {
                if let Some(better) = visit.better.filter(|better| better.1 > self.welfare) {
                    (self.best, self.welfare) = better;
                }
                closed = closed.max(visit.closed);
                open.extend(visit.open);
                self.nodes += u64::from(visit.bounded);
            }
            self.bound = open.peek().map_or(closed, |node| node.bound.max(closed));
        }
        if open.len() > 1 << 16 {
            // Freeing millions of boxes takes longer than an interrupted user should wait.
            std::thread::spawn(move || drop(open));
        }
        outcome
    }

    fn visit(&self, node: &OpenBox) -> Visit {
        let OpenBox { mut bound, mut region } = node.clone();
        let mut visit = Visit { open: Vec::new(), closed: f64::NEG_INFINITY, better: None, bounded: false };
        while self.settings.budget.check().is_ok() {
            let width: f64 = region.widths().sum();
            let estimate = match self.bounding {
                Bounding::SecondOrder => relaxation::tighten(self.game, &mut region, self.detail),
                Bounding::Interval => baseline::estimate(self.game, &region),
            };
            (bound, visit.bounded) = (bound.min(estimate.bound), true);
            if estimate.sample.1 > visit.better.as_ref().map_or(self.welfare, |better| better.1) {
                visit.better = Some(estimate.sample);
            }
            if estimate.dominated {
                return visit;
            }
            if bound > self.target() && region.widths().sum::<f64>() < WORTH_REPEATING * width {
                continue;
            }
            let halves = || region.halves(estimate.branch).or_else(|| region.halves(region.widest()));
            match (bound > self.target()).then(halves).flatten() {
                Some(halves) => visit.open.extend(halves.map(|region| OpenBox { bound, region })),
                None => visit.closed = bound,
            }
            return visit;
        }
        visit.open.push(OpenBox { bound, region });
        visit
    }
}
