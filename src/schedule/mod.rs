//! The one scheduler, which shares time among methods that can pause.
//!
//! It is stride scheduling (Waldspurger and Weihl, 1995) in rounds. Each job has a weight, and over time its steps
//! follow that weight: what it takes beyond a turn is a debt, which it pays by sitting out later rounds.
//!
//! Work is counted in *steps* of a few nanoseconds each, and jobs exchange results only between rounds. So no choice
//! depends on the clock, and a limit changes nothing until it is reached.
//!
//! In a round, a job gets one *turn* of max(0, weight · level − debt) steps. The *level* is the same for all jobs,
//! and is the least at which the turns fill the threads. A job on one thread gets at most one thread's steps.
//!
//! | Module | Job |
//! |---|---|
//! | `pause` | Lets a loop or a recursion pause, as an `async` function |
//! | `race` | Questions on which the first answer wins |

mod pause;
mod race;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::time::Instant;

pub(crate) use pause::{Meter, Pausable, finish};
pub(crate) use race::{Contender, Entrant, Restarting, Savings, race};

use crate::budget::Budget;
use crate::parallel;
use crate::stats::Stats;
use crate::tuning::{Technique, Tunings};

/// The least steps of a turn. A shorter one would spend its time on starting and ending.
const SHORTEST_TURN: u64 = 100_000;
/// The iterations of the bisection that finds the level of a round.
const BISECTIONS: usize = 80;

/// The threads, limits, parameters and statistics that all jobs of a run share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub threads: usize,
    pub budget: &'a Budget,
    pub tunings: &'a Tunings,
    pub stats: &'a Stats,
}

/// What the scheduler remembers about one job.
#[derive(Debug)]
pub(crate) struct Account {
    pub technique: Technique,
    /// The steps of all its turns.
    pub spent: u64,
    /// The steps that it has taken beyond its share. Just before a turn it may be negative: the turn is credited
    /// first, and its real steps are charged afterwards.
    debt: f64,
}

/// A job's claim on one round.
pub(crate) struct Bid<'r> {
    pub account: &'r mut Account,
    /// Positive; only the ratios matter.
    pub weight: f64,
    /// Whether it can use more than one thread.
    pub is_parallel: bool,
    /// Works for about the steps given, and returns those that it really took.
    pub work: Box<dyn FnOnce(u64) -> u64 + Send + 'r>,
}

pub(crate) struct Scheduler<'a> {
    crew: Crew<'a>,
    /// The steps of all turns.
    spent: u64,
}

impl Account {
    pub fn new(technique: Technique) -> Self {
        Self { technique, spent: 0, debt: 0.0 }
    }
}

impl<'r> Bid<'r> {
    /// For a job that keeps to one thread.
    pub fn new(account: &'r mut Account, weight: f64, work: impl FnOnce(u64) -> u64 + Send + 'r) -> Self {
        Self { account, weight, is_parallel: false, work: Box::new(work) }
    }

    /// The steps of its turn if each unit of weight earns `level` steps, and one thread has `length`.
    fn turn(&self, level: f64, length: f64) -> f64 {
        let earned = (self.weight * level - self.account.debt).max(0.0);
        if self.is_parallel { earned } else { earned.min(length) }
    }

    /// Runs the turn, adds its steps to the debt, and returns them. A job that ends early cannot spend the rest later.
    fn play(self, steps: u64, stats: &Stats) -> u64 {
        let start = Instant::now();
        // Even a job that only waits is charged, so that every round brings a limit on steps nearer.
        let spent = (self.work)(steps).max(steps.min(SHORTEST_TURN));
        self.account.spent += spent;
        self.account.debt = (self.account.debt + spent as f64).max(0.0);
        stats.record(self.account.technique, |row| {
            row.seconds += start.elapsed().as_secs_f64();
            row.steps += spent;
            row.turns += 1;
        });
        spent
    }
}

impl<'a> Scheduler<'a> {
    pub fn new(crew: Crew<'a>) -> Self {
        Self { crew, spent: 0 }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    /// Gives each job one turn of the steps that are paired with it, whatever its weight. Only an overrun becomes
    /// debt.
    pub fn direct_run(&mut self, mut turns: Vec<(Bid, u64)>) {
        turns.iter_mut().for_each(|(bid, steps)| bid.account.debt -= *steps as f64);
        self.play(turns);
    }

    /// Plays one round. Its turns add up to no more than about `most` steps.
    ///
    /// Its length, in steps per thread, is a share of the work so far. So waiting for its end wastes only that share.
    pub fn round(&mut self, bids: Vec<Bid>, most: u64) {
        let (tunings, threads) = (self.crew.tunings, self.crew.threads as f64);
        let length = (tunings.round_share * self.spent as f64 / threads)
            .min(tunings.longest_round)
            .max(tunings.shortest_round)
            .min(most as f64 / threads);
        let can_fill_threads = bids.iter().any(|bid| bid.is_parallel);
        let usable_threads = if can_fill_threads { threads } else { threads.min(bids.len() as f64) };
        let level = level(&bids, length, usable_threads * length);
        let mut turns = Vec::new();
        for bid in bids {
            let steps = bid.turn(level, length);
            // A job that cannot use its share does not save it up.
            bid.account.debt = (bid.account.debt - bid.weight * level).max(-steps);
            if steps > 0.0 {
                turns.push((bid, (steps.ceil() as u64).max(SHORTEST_TURN.min(most))));
            }
        }
        parallel::pooled(self.crew.threads, || self.play(turns));
    }

    /// The longest turns go first, so that no thread is left alone with one at the end.
    fn play(&mut self, mut turns: Vec<(Bid, u64)>) {
        let Crew { threads, stats, .. } = self.crew;
        turns.sort_by_key(|(bid, steps)| (bid.is_parallel, Reverse(*steps)));
        self.spent +=
            parallel::consume(threads, turns, |(bid, steps)| bid.play(steps, stats)).iter().sum::<u64>();
    }
}

/// The least steps per unit of weight at which the turns add up to `total`.
fn level(bids: &[Bid], length: f64, total: f64) -> f64 {
    debug_assert!(bids.iter().all(|bid| bid.weight.is_normal() && bid.weight > 0.0));
    let enough_alone = bids.iter().map(|bid| (bid.account.debt + total) / bid.weight);
    let (mut low, mut high) = (0.0, enough_alone.fold(0.0, f64::max));
    for _ in 0..BISECTIONS {
        let middle = f64::midpoint(low, high);
        if bids.iter().map(|bid| bid.turn(middle, length)).sum::<f64>() < total {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}
