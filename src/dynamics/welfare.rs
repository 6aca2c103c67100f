//! The welfare of a run, step by step.

use super::Process;
use crate::compile::Tracker;
use crate::game::Strategy;

/// A timeline keeps up to this many stretches, and no fewer than half as many once the run is that long.
const MOST_STRETCHES: usize = 512;

/// What `player` would get from `strategy`, to within the error that `allowed` gives for a payoff of that size.
/// The tracker's quick enclosure is wide where weights span very many digits, and the exact payoff then serves.
pub(super) fn float_payoff(
    tracker: &Tracker,
    player: usize,
    strategy: Strategy,
    allowed: impl Fn(f64) -> f64,
) -> f64 {
    let enclosure = tracker.payoff(player, strategy);
    if enclosure.high - enclosure.low <= allowed(enclosure.middle().abs()) {
        enclosure.middle()
    } else {
        tracker.exact_payoff(player, strategy).to_f64()
    }
}

/// The payoffs and their sum, kept current. A running total would drift where payoffs span many orders of
/// magnitude, so they are the leaves of a tree of partial sums.
pub(super) struct PayoffTree {
    /// Node i is the sum of the nodes 2i and 2i + 1. The second half holds the payoffs.
    nodes: Vec<f64>,
}

impl PayoffTree {
    pub fn new(players: usize) -> Self {
        Self { nodes: vec![0.0; 2 * players] }
    }

    pub fn of(&self, player: usize) -> f64 {
        self.nodes[self.nodes.len() / 2 + player]
    }

    pub fn set(&mut self, player: usize, payoff: f64) {
        if payoff == self.of(player) {
            return;
        }
        let mut node = self.nodes.len() / 2 + player;
        self.nodes[node] = payoff;
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node] + self.nodes[2 * node + 1];
        }
    }

    pub fn welfare(&self) -> f64 {
        self.nodes[1]
    }
}

/// The welfare after each of some consecutive steps.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stretch {
    first_step: u64,
    steps: u64,
    sum: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl Stretch {
    pub fn middle_step(&self) -> f64 {
        self.first_step as f64 + (self.steps - 1) as f64 / 2.0
    }

    pub fn mean(&self) -> f64 {
        self.sum / self.steps as f64
    }

    fn joined(self, next: Self) -> Self {
        Self {
            first_step: self.first_step,
            steps: self.steps + next.steps,
            sum: self.sum + next.sum,
            lowest: self.lowest.min(next.lowest),
            highest: self.highest.max(next.highest),
        }
    }
}

/// A summary of a run that takes the same memory however long the run is.
pub(crate) struct Timeline {
    payoffs: PayoffTree,
    /// The welfare before the first step.
    pub start: f64,
    /// All but the last are `stretch_length` steps long.
    pub stretches: Vec<Stretch>,
    stretch_length: u64,
    steps_in_equilibrium: u64,
}

impl Timeline {
    pub fn new(players: usize) -> Self {
        let payoffs = PayoffTree::new(players);
        Self { payoffs, start: 0.0, stretches: Vec::new(), stretch_length: 1, steps_in_equilibrium: 0 }
    }

    pub fn record(&mut self, process: &Process) {
        for &player in &process.touched {
            let own = process.tracker.profile()[player];
            let ten_digits = |size: f64| 1e-10 * size + f64::MIN_POSITIVE;
            self.payoffs.set(player, float_payoff(&process.tracker, player, own, ten_digits));
        }
        let welfare = self.payoffs.welfare();
        if process.steps == 0 {
            self.start = welfare;
            return;
        }
        self.steps_in_equilibrium += u64::from(process.unsatisfied() == 0);
        let step =
            Stretch { first_step: process.steps, steps: 1, sum: welfare, lowest: welfare, highest: welfare };
        match self.stretches.last_mut() {
            Some(last) if last.steps < self.stretch_length => *last = last.joined(step),
            _ => {
                if self.stretches.len() == MOST_STRETCHES {
                    self.stretches = self.stretches.chunks(2).map(|pair| pair[0].joined(pair[1])).collect();
                    self.stretch_length *= 2;
                }
                self.stretches.push(step);
            }
        }
    }

    /// The mean welfare after a step, and the share of the steps that left an equilibrium in place or made one.
    /// `None` if no step was taken.
    pub fn averages(&self) -> Option<(f64, f64)> {
        let whole = self.stretches.iter().copied().reduce(Stretch::joined)?;
        Some((whole.mean(), self.steps_in_equilibrium as f64 / whole.steps as f64))
    }
}
