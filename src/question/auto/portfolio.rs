//! The methods that work on one part, and how they share its time.
//!
//! The likeliest engine has a head start. After that most of the time goes to a *leader*: the method that is about
//! to finish a proof, or else those with the lowest bounds. The rest keeps the others in the race.

use std::sync::Arc;

use super::lineup;
use super::turn::{Entry, Kind, Turn};
use crate::bound::ceiling;
use crate::bound::dual::Split;
use crate::bound::semidefinite::Semidefinite;
use crate::budget::Limit;
use crate::engine::dp::Decomposition;
use crate::game::Profile;
use crate::improve::local;
use crate::settings::Solver;
use crate::task::incumbent::Incumbent;
use crate::task::margin::Margin;
use crate::task::method::Method;
use crate::task::{End, Finding, Task};

/// A head start is at least this long, since one pass over a narrow graph takes about as much.
const HEAD_START_PER_PLAYER: u64 = 10_000;
/// A proof is in reach if it should take at most this many times what the part has had.
const REACH: f64 = 60.0;
/// Shares of time, beside 1 for a method that is far behind.
const NEAR_PROOF_SHARE: f64 = 40.0;
const LEADER_SHARE: f64 = 12.0;
const IMPROVING_SHARE: f64 = 7.0;
const IDLE_SEARCH_SHARE: f64 = 3.5;
/// A bound within this share of the score is good.
const RIVAL_GAP: f64 = 0.15;
/// Each overrun is about this many times the last. A rival is repaid for the next, as the time may run out during that.
const OVERRUN_GROWTH: f64 = 3.0;
/// The least `nearness` at which a method may keep the others waiting: a gap about a quarter wider than the least.
const OVERRUN_NEARNESS: f64 = 0.5;
/// The most that search gets where no bound is of use.
const SOLE_HOPE_SHARE: f64 = 500.0;
/// On a wider graph, tables get no head start over the bounds.
const HOPELESS_WIDTH: usize = 32;
const THIN_WIDTH: usize = 3;

pub(crate) struct Portfolio<'a> {
    pub(super) task: Task<'a>,
    decomposition: Option<Arc<Decomposition>>,
    entries: Vec<Entry<'a>>,
    pub best: Incumbent<'a>,
    pub bound: f64,
    /// Not needed if the first turn settles the part.
    margin: Option<Margin<'a>>,
    /// The method that gave the bound.
    solver: Solver,
    given: u64,
    /// How much of the methods' overrun the dual bounds have been repaid for.
    repaid: u64,
    /// `None` while there is work to do.
    end: Option<End>,
}

impl<'a> Portfolio<'a> {
    pub fn new(task: &Task<'a>, solver: Solver, mut start: Option<Profile>) -> Self {
        let any_will_do = task.goal.objective.is_none();
        if any_will_do {
            start = start.or_else(|| local::first_profile(task));
        }
        let mut portfolio = Self {
            task: *task,
            decomposition: None,
            entries: Vec::new(),
            best: Incumbent::new(task, start),
            bound: f64::INFINITY,
            margin: None,
            solver: Solver::Auto,
            given: 0,
            repaid: 0,
            end: None,
        };
        if any_will_do && portfolio.best.profile().is_some() {
            (portfolio.solver, portfolio.end) = (Solver::Search, Some(End::Proved));
            return portfolio;
        }
        if let Err(limit) = if solver == Solver::Auto { portfolio.enter_engines() } else { Ok(()) } {
            portfolio.end = Some(End::Stopped(limit));
        }
        let semidefinite = Semidefinite::might_suit(task).then_some(Kind::Semidefinite);
        let bounds = Split::suiting(task).map(Kind::Dual).chain(semidefinite);
        portfolio.entries.extend(bounds.chain([Kind::LocalSearch]).map(|kind| Entry::new(kind, false)));
        portfolio
    }

    fn enter_engines(&mut self) -> Result<(), Limit> {
        let (task, decomposition) = (&self.task, lineup::decomposition(&self.task)?);
        if self.best.profile().is_none() && lineup::suits_sat(task, decomposition.as_ref()) {
            self.best = Incumbent::new(task, task.goal.objective.and_then(|_| local::first_profile(task)));
            self.entries.extend(self.best.profile().is_none().then(|| Entry::new(Kind::Sat, true)));
        }
        for (place, engine) in lineup::engines(task, decomposition.as_ref()).into_iter().enumerate() {
            let kind = if engine == Solver::Dp { Kind::Dp } else { Kind::Search };
            let width = decomposition.as_ref().and_then(Decomposition::distinct_width);
            let is_hopeless = kind == Kind::Dp && width.is_none_or(|width| width > HOPELESS_WIDTH);
            let has_head_start = place == 0 && !is_hopeless && lineup::deserves_head_start(task, engine);
            self.entries.push(Entry::new(kind, has_head_start));
        }
        self.decomposition = decomposition.map(Arc::new);
        Ok(())
    }

    pub(super) fn is_open(&self) -> bool {
        self.end.is_none()
    }

    pub(super) fn is_refuted(&self) -> bool {
        self.end == Some(End::Proved) && self.best.profile().is_none()
    }

    /// How far the bound lies above the best profile; infinite if either is missing.
    pub(super) fn gap(&self) -> f64 {
        self.best.score().map_or(f64::INFINITY, |score| (self.bound - score.low).max(0.0))
    }

    /// Shares out `steps`, or gives an engine its `head_start`. No proof is in reach past `horizon` steps.
    pub(super) fn turns(&mut self, steps: u64, head_start: u64, horizon: f64) -> Vec<Turn<'_, 'a>> {
        let mut shares = vec![0.0; self.entries.len()];
        let mut steps = steps;
        match self.entries.iter().position(|entry| entry.has_head_start) {
            Some(favorite) => {
                (shares[favorite], self.entries[favorite].has_head_start) = (1.0, false);
                steps = head_start.max(HEAD_START_PER_PLAYER * self.task.game.players() as u64);
            }
            None => {
                shares = self.shares(horizon);
                shares[0] = shares[0].max(self.sole_hope_share(horizon)).max(self.thin_tables_share());
            }
        }
        let (steps, total) = (steps.min(self.task.allowance - self.given), shares.iter().sum::<f64>());
        self.given += steps;
        self.allow_overruns();
        let repayments = self.repayments();
        let (task, decomposition, best) = (self.task, &self.decomposition, &self.best);
        let playing =
            itertools::izip!(&mut self.entries, shares, repayments).filter(|&(_, share, _)| share > 0.0);
        let turn = |(entry, share, repayment): (_, f64, f64)| {
            let steps = (steps as f64 * share / total + repayment).ceil() as u64;
            Turn { task, decomposition, entry, best: best.clone(), steps }
        };
        playing.map(turn).collect()
    }

    fn allow_overruns(&mut self) {
        for place in 0..self.entries.len() {
            let is_behind = self.nearness(&self.entries[place]) < OVERRUN_NEARNESS;
            if let Some(method) = &mut self.entries[place].method {
                method.allow_overrun(!is_behind);
            }
        }
    }

    /// By entry, the steps that make up for others' overrun. Only a dual bound near the lowest has missed much.
    fn repayments(&mut self) -> Vec<f64> {
        let overrun =
            self.entries.iter().flat_map(|entry| &entry.method).map(|method| method.overrun()).sum();
        let owed = u64::saturating_sub(overrun, std::mem::replace(&mut self.repaid, overrun));
        let repayment = |entry: &Entry| match entry.kind {
            Kind::Dual(_) if self.gap_of(entry).is_normal() => {
                OVERRUN_GROWTH * owed as f64 * self.nearness(entry).max(0.0)
            }
            _ => 0.0,
        };
        self.entries.iter().map(repayment).collect()
    }

    fn gap_of(&self, entry: &Entry) -> f64 {
        let score = self.best.score().map_or(f64::NEG_INFINITY, |score| score.low);
        entry.method.as_ref().map_or(f64::INFINITY, |method| method.bound() - score)
    }

    fn least_gap(&self) -> f64 {
        self.entries.iter().map(|entry| self.gap_of(entry)).fold(f64::INFINITY, f64::min)
    }

    /// 1 for the lowest bound, and steeply less for the others.
    fn nearness(&self, entry: &Entry) -> f64 {
        (self.least_gap() / self.gap_of(entry)).powi(3)
    }

    fn shares(&self, horizon: f64) -> Vec<f64> {
        let (score, least_gap) =
            (self.best.score().map_or(f64::NEG_INFINITY, |score| score.low), self.least_gap());
        let by_gap = |entry: &Entry, most: f64| (most * self.nearness(entry)).max(1.0);
        if let Some(prover) = self.nearest_proof(horizon) {
            // An engine's guess can be far too low, so it does not crowd out a good bound, or one that is catching up.
            let share = |(place, entry)| match place == prover {
                true => NEAR_PROOF_SHARE,
                false if least_gap < RIVAL_GAP * score.abs() => by_gap(entry, NEAR_PROOF_SHARE),
                false => 1.0,
            };
            return self.entries.iter().enumerate().map(share).collect();
        }
        let share = |(place, entry): (usize, &Entry)| match entry.kind {
            Kind::LocalSearch if entry.improved_at >= self.given / 4 => IMPROVING_SHARE,
            Kind::LocalSearch => IDLE_SEARCH_SHARE,
            _ if self.gap_of(entry).is_finite() => by_gap(entry, LEADER_SHARE),
            // A bound needs a plan, and then a fair first turn.
            Kind::Dual(_) | Kind::Semidefinite if score.is_finite() => IMPROVING_SHARE,
            _ if place == 0 && !least_gap.is_finite() => LEADER_SHARE,
            _ => 1.0,
        };
        self.entries.iter().enumerate().map(share).collect()
    }

    /// A bound of many times the score tells a user nothing, however much it falls. If search was the favourite,
    /// finishing its tree is then the only hope, and the more so the wider the gap.
    fn sole_hope_share(&self, horizon: f64) -> f64 {
        let is_favorite =
            self.entries[0].kind == Kind::Search && lineup::deserves_head_start(&self.task, Solver::Search);
        match self.best.score() {
            _ if !is_favorite || !self.task.goal.stable => 0.0,
            _ if self.nearest_proof(horizon).is_some_and(|prover| prover > 0) => 0.0,
            Some(score) if !score.low.is_normal() => 0.0,
            Some(score) => (self.gap() / score.low.abs()).powi(3).min(SOLE_HOPE_SHARE),
            None if self.decomposition.is_none() => NEAR_PROOF_SHARE,
            None => 0.0,
        }
    }

    /// On a thin graph tables are slow only at a hub. They have no bound to show meanwhile, but are likely to finish.
    fn thin_tables_share(&self) -> f64 {
        let width = self.decomposition.as_deref().and_then(Decomposition::distinct_width);
        let is_thin = self.entries[0].kind == Kind::Dp && width.is_some_and(|width| width <= THIN_WIDTH);
        if is_thin { NEAR_PROOF_SHARE } else { 0.0 }
    }

    /// The entry that expects to finish first, if that is within reach.
    fn nearest_proof(&self, horizon: f64) -> Option<usize> {
        let reach = horizon.min(REACH * self.given as f64);
        let outlook =
            |(place, entry): (usize, &Entry)| Some((place, entry.method.as_ref()?.steps_to_proof()?));
        let outlooks =
            self.entries.iter().enumerate().filter_map(outlook).filter(|&(_, steps)| steps <= reach);
        outlooks.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
    }

    /// Takes in what the last turns found.
    pub(super) fn review(&mut self) {
        let (mut is_exact, mut last_limit, mut had_search) = (false, Limit::Incomplete, false);
        self.entries.retain_mut(|entry| {
            had_search |= entry.kind == Kind::Search;
            let Some((end, best)) = entry.report.take() else { return true };
            if self.best.absorb(&best) {
                entry.improved_at = self.given;
            }
            let is_answer = self.task.goal.objective.is_none() && best.profile().is_some();
            let method = entry.method.as_deref();
            let bound =
                if is_answer { f64::NEG_INFINITY } else { method.map_or(f64::INFINITY, Method::bound) };
            is_exact |= is_answer || method.is_some_and(Method::is_exact);
            if bound < self.bound {
                (self.bound, self.solver) = (bound, entry.kind.solver());
            }
            end.inspect_err(|&limit| last_limit = limit).is_ok()
        });
        if is_exact || (self.bound == f64::NEG_INFINITY && self.task.gap == 0.0) {
            self.entries.clear();
            self.end = Some(End::Proved);
            return;
        }
        if self.best.profile().is_some() {
            self.entries.retain(|entry| entry.kind != Kind::Sat);
        }
        if !self.can_prove() && !had_search {
            // It needs little memory, so it is the last resort.
            self.entries.insert(0, Entry::new(Kind::Search, false));
        }
        let margin = *self.margin.get_or_insert_with(|| {
            if self.bound > f64::NEG_INFINITY {
                let ceiling = ceiling::sum(ceiling::per_player(self.task.game, self.task.goal).into_iter());
                self.bound = self.bound.min(ceiling.max(f64::MIN));
            }
            Margin::new(&self.task)
        });
        let is_closed = self.bound == f64::NEG_INFINITY || self.bound < margin.needed(self.best.score());
        self.end = match self.task.budget.check() {
            _ if is_closed => {
                let finding = margin.finding(self.solver, self.best.clone(), self.bound, Ok(()));
                self.bound = finding.bound;
                Some(finding.end)
            }
            Err(limit @ (Limit::Time | Limit::Interrupt)) => Some(End::Stopped(limit)),
            _ if !self.can_prove() => Some(End::Stopped(last_limit)),
            _ => (self.given >= self.task.allowance).then_some(End::Stopped(Limit::Steps)),
        };
    }

    /// Whether a method is left that could settle the part.
    fn can_prove(&self) -> bool {
        self.entries.iter().any(|entry| match entry.kind {
            Kind::LocalSearch => false,
            Kind::Dual(_) => self.best.profile().is_some(),
            _ => true,
        })
    }

    pub fn into_finding(self) -> Finding {
        let bound = self.best.score().map_or(self.bound, |score| self.bound.max(score.high));
        let end = self.end.unwrap_or(End::Stopped(Limit::Steps));
        Finding { best: self.best.into_profile(), bound, end, solver: self.solver }
    }
}
