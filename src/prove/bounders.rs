//! The methods that look for proofs with ever less slack. Each turn may end with one. A third method is in
//! `descent`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::facts;
use super::optimum::PartProof;
use super::refutation::{Outcome, Refuter, Target};
use crate::bound::{dual, semidefinite};
use crate::budget::{Budget, Limit};
use crate::certificate::part::Part;
use crate::schedule::Contender;
use crate::task::Task;
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;

/// New multipliers are written down if they take this share off the slack.
const LEAST_PROGRESS: f64 = 0.02;

/// The [`Refuter`], for one target after another.
pub(super) struct Refutations<'a> {
    /// The last comes first, and the first has no slack.
    waiting: Vec<(&'a Target, Refuter<'a>)>,
    spent: u64,
    /// Set by a proof that has the least slack that any can have.
    is_settled: &'a AtomicBool,
}

impl<'a> Refutations<'a> {
    pub fn new(
        part: &'a Part<'a>,
        targets: &'a [Target],
        budget: &'a Budget,
        is_settled: &'a AtomicBool,
    ) -> Self {
        let refuter = |target: &'a Target| match &target.hints.tables {
            // The descent follows the run's tables as far as they got.
            Some(hints) if !hints.were_enough => Refuter::new(part, Some(target), budget).without_tables(),
            _ => Refuter::new(part, Some(target), budget),
        };
        Self {
            waiting: targets.iter().map(|target| (target, refuter(target))).collect(),
            spent: 0,
            is_settled,
        }
    }
}

impl Contender<PartProof> for Refutations<'_> {
    fn advance(&mut self, steps: u64) -> Result<Option<PartProof>, Limit> {
        let ((target, mut refuter), start) = (self.waiting.pop().ok_or(Limit::Incomplete)?, Instant::now());
        self.spent += steps;
        match refuter.advance(steps) {
            Ok(None) => self.waiting.push((target, refuter)),
            // Tables can still say by how much the profile is beaten.
            Ok(Some(Outcome::Equilibrium)) => self.waiting.push((target, refuter.without_trees())),
            Ok(Some(outcome)) => {
                self.is_settled.store(self.waiting.is_empty(), Relaxed);
                return Ok(outcome.into_proof(target, start.elapsed()));
            }
            Err(_) => {}
        }
        Ok(None)
    }

    fn spent(&self) -> u64 {
        self.spent
    }

    fn is_parallel(&self) -> bool {
        true
    }
}

/// The dual decomposition or the semidefinite bound, whose multipliers become facts.
pub(super) struct Facts<'a> {
    part: &'a Part<'a>,
    target: &'a Target,
    task: Task<'a>,
    dual: Box<dyn Method<'a> + 'a>,
    best: Incumbent<'a>,
    /// The slack that the multipliers promised when they were last written down.
    last_promise: f64,
    end: Result<(), Limit>,
}

impl<'a> Facts<'a> {
    pub fn new(part: &'a Part<'a>, target: &'a Target, task: Task<'a>, slack_to_beat: f64) -> Option<Self> {
        let dual = semidefinite::is_promising(&task)
            .then(|| semidefinite::relaxation(&task))
            .flatten()
            .or_else(|| dual::relaxation(&task))?;
        let best = Incumbent::new(&task, Some(target.profile.clone()));
        Some(Self { part, target, task, dual, best, last_promise: slack_to_beat, end: Ok(()) })
    }
}

impl Contender<PartProof> for Facts<'_> {
    fn advance(&mut self, steps: u64) -> Result<Option<PartProof>, Limit> {
        self.end?;
        self.end = self.dual.advance(&mut self.best, steps);
        let Some(multipliers) = self.dual.hints().blocks else { return Ok(None) };
        let promise = multipliers.bound - self.task.goal.score(self.task.game, &self.target.profile).low;
        let progress = if self.end.is_ok() { LEAST_PROGRESS } else { 0.0 };
        if promise.max(0.0) >= self.last_promise * (1.0 - progress) {
            return Ok(None);
        }
        self.last_promise = promise;
        Ok(facts::prove(self.part, self.target, &self.task, &multipliers).ok())
    }

    fn spent(&self) -> u64 {
        self.dual.spent()
    }

    fn is_parallel(&self) -> bool {
        true
    }
}
