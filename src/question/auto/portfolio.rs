//! The methods that work on one part, and what they have shown together.

use super::entry::Entry;
use super::lineup::{Prior, Role, Shape};
use super::weights::{self, Progress};
use crate::bound::ceiling;
use crate::budget::Limit;
use crate::game::Profile;
use crate::improve::local;
use crate::schedule::Bid;
use crate::settings::Solver;
use crate::task::hints::Hints;
use crate::task::incumbent::Incumbent;
use crate::task::margin::Margin;
use crate::task::{End, Finding, Task};

/// A profile within this share of the trivial bound may have reached it, but for rounding.
const ROUNDING: f64 = 1e-9;

pub(crate) struct Portfolio<'a> {
    pub(super) task: Task<'a>,
    shape: Shape<'a>,
    /// The likeliest first.
    entries: Vec<Entry<'a>>,
    pub best: Incumbent<'a>,
    /// Minus infinity says that no profile beats the best one.
    pub bound: f64,
    /// The trivial bound.
    ceiling: f64,
    /// The least gain that is still worth finding. It is worked out late, since the first turn often settles the part.
    margin: Option<Margin<'a>>,
    /// The method that gave the bound.
    solver: Solver,
    /// The steps of the methods that have left.
    retired_steps: u64,
    hints: Hints,
    /// `None` while there is work to do.
    end: Option<End>,
}

impl<'a> Portfolio<'a> {
    pub fn new(task: &Task<'a>, solver: Solver, start: Option<Profile>) -> Self {
        // An engine that is asked for by name must give its own answer, unless that may take long.
        let may_use_heuristics = matches!(solver, Solver::Auto | Solver::Dual);
        let start = match may_use_heuristics {
            true => start.or_else(|| local::first_profile(task)),
            false => local::fallback(task, start),
        };
        let ceiling = ceiling::sum(ceiling::per_player(task.game, task.goal).into_iter()).max(f64::MIN);
        let mut portfolio = Self {
            task: *task,
            shape: Shape::unexplored(task),
            entries: Vec::new(),
            best: Incumbent::new(task, start),
            bound: ceiling,
            ceiling,
            margin: None,
            solver: if may_use_heuristics { Solver::Search } else { solver },
            retired_steps: 0,
            hints: Hints::default(),
            end: None,
        };
        if may_use_heuristics && portfolio.is_near_bound() {
            portfolio.close_if_proved();
        }
        if portfolio.is_open() {
            portfolio.enter_methods(solver);
        }
        portfolio
    }

    fn enter_methods(&mut self, solver: Solver) {
        // The scheduler keeps to the task's allowance, so the methods have none.
        match Shape::of(&Task { allowance: u64::MAX, ..self.task }, solver, self.best.profile().is_some()) {
            Ok(shape) => self.shape = shape,
            Err(limit) => return self.end = Some(End::Stopped(limit)),
        }
        self.entries.extend(self.shape.lineup(solver).into_iter().map(Entry::new));
        self.stop_if_stuck(Limit::Incomplete);
    }

    pub fn is_open(&self) -> bool {
        self.end.is_none()
    }

    pub fn is_refuted(&self) -> bool {
        self.end == Some(End::Proved) && self.best.profile().is_none()
    }

    /// How far the bound lies above the best profile; infinite if either is missing.
    pub(super) fn gap(&self) -> f64 {
        self.best.score().map_or(f64::INFINITY, |score| (self.bound - score.low).max(0.0))
    }

    fn spent(&self) -> u64 {
        self.retired_steps + self.entries.iter().map(|entry| entry.account.spent).sum::<u64>()
    }

    /// The bid of the method that is likely to settle the part, if there is one.
    pub(super) fn favorite(&mut self) -> Option<Bid<'_>> {
        let first = self.entries.first_mut().filter(|first| first.prior >= Prior::Likely)?;
        Some(first.bid(1.0, &self.shape, &self.best))
    }

    /// The bids of all methods, whose weights add up to `share`.
    pub fn bids(&mut self, share: f64) -> Vec<Bid<'_>> {
        let score = self.best.score().map(|score| score.low);
        let progress = Progress { score, bound: self.bound, ceiling: self.ceiling, spent: self.spent() };
        let weights = weights::of_methods(&self.entries, &progress, self.task.tunings);
        let bidding = self.entries.iter_mut().zip(weights).filter(|&(_, weight)| weight > 0.0);
        bidding.map(|(entry, weight)| entry.bid(share * weight, &self.shape, &self.best)).collect()
    }

    /// Takes in the profiles, bounds and hints of the last turns. A method that has ended leaves. A proof is credited to
    /// the last method that lowered the bound, or else to the first that improved the profile.
    pub fn review(&mut self) {
        let (spent, mut last_limit, mut is_exact) = (self.spent(), Limit::Incomplete, false);
        let mut last_to_gain = None;
        self.entries.retain_mut(|entry| {
            let Some((end, best)) = entry.outcome.take() else { return true };
            let is_answer = self.task.goal.objective.is_none() && best.profile().is_some();
            let has_proof = is_answer || entry.method.as_ref().is_some_and(|method| method.is_exact());
            let bound = if has_proof { f64::NEG_INFINITY } else { entry.bound() };
            let (is_better, is_lower) = (self.best.absorb(&best), bound < self.bound);
            is_exact |= has_proof;
            entry.method.iter().for_each(|method| self.hints.absorb(method.hints()));
            if is_better {
                entry.improved_at = Some(spent);
            }
            if is_lower {
                (self.bound, self.solver) = (bound, entry.row.solver);
            }
            if is_lower || (is_better && last_to_gain.is_none()) {
                last_to_gain = Some(entry.row.technique);
            }
            self.task.stats.record(entry.row.technique, |row| {
                row.profiles += u64::from(is_better);
                row.bounds += u64::from(is_lower);
            });
            if let Err(limit) = end {
                last_limit = limit;
                self.retired_steps += entry.account.spent;
            }
            end.is_ok()
        });
        if is_exact {
            self.end = Some(End::Proved);
        } else {
            self.close_if_proved();
        }
        match (self.end, last_to_gain) {
            (Some(_), Some(technique)) => self.task.stats.record(technique, |row| row.proofs += 1),
            (Some(_), None) => {}
            (None, _) => self.stop_if_stuck(last_limit),
        }
        if !self.is_open() {
            self.entries.clear();
        }
    }

    /// Whether the best profile may have reached the bound, but for rounding.
    fn is_near_bound(&self) -> bool {
        self.best.score().is_some_and(|score| self.bound - score.high <= ROUNDING * score.high.abs())
    }

    /// Ends the work if the bound leaves no profile that is worth finding.
    fn close_if_proved(&mut self) {
        let Task { game, goal, .. } = self.task;
        let is_at_ceiling = |profile| self.is_near_bound() && ceiling::is_reached(game, goal, profile);
        if self.best.profile().is_some_and(|profile| is_at_ceiling(profile))
            || (self.bound == f64::NEG_INFINITY && self.task.gap == 0.0)
        {
            return self.end = Some(End::Proved);
        }
        let margin = *self.margin.get_or_insert_with(|| Margin::new(&self.task));
        if self.bound == f64::NEG_INFINITY || self.bound < margin.needed(self.best.score()) {
            let finding = margin.finding(self.solver, self.best.clone(), self.bound, Ok(()));
            (self.bound, self.end) = (finding.bound, Some(finding.end));
        }
    }

    /// Ends the work at a limit, or if no method is left that could settle the part.
    fn stop_if_stuck(&mut self, last_limit: Limit) {
        if !self.can_prove() {
            let waiting = self.entries.iter_mut().filter(|entry| entry.prior == Prior::LastResort);
            waiting.for_each(|entry| entry.prior = Prior::Possible);
        }
        let limit = match self.task.budget.check() {
            Err(limit @ (Limit::Time | Limit::Interrupt)) => Some(limit),
            _ if !self.can_prove() => Some(last_limit),
            _ => (self.spent() >= self.task.allowance).then_some(Limit::Steps),
        };
        self.end = limit.map(End::Stopped);
    }

    fn can_prove(&self) -> bool {
        let mut working = self.entries.iter().filter(|entry| entry.prior != Prior::LastResort);
        working.any(|entry| match entry.row.role {
            Role::Engine => true,
            Role::Bound => self.best.profile().is_some(),
            Role::Heuristic => false,
        })
    }

    pub fn into_finding(self) -> Finding {
        let bound = self.best.score().map_or(self.bound, |score| self.bound.max(score.high));
        let end = self.end.unwrap_or(End::Stopped(Limit::Steps));
        Finding { best: self.best.into_profile(), bound, end, solver: self.solver, hints: self.hints }
    }
}
