//! Wide graphs, in rounds of growing effort, with a profile and a bound at any time. Each round improves the
//! prices and the elimination order, tries for a proof, improves the profile, and tightens the bound.

use std::sync::Arc;

use super::crossing;
use super::deepening::Deepening;
use super::regions::Regions;
use crate::bound::prices::Relaxation;
use crate::budget::{Limit, Ticker};
use crate::compile::Tracker;
use crate::engine::dp::decomposition::Decomposition;
use crate::engine::dp::refinement;
use crate::improve::local;
use crate::improve::state_annealing::StateAnnealer;
use crate::parallel;
use crate::task::Task;
use crate::task::incumbent::Incumbent;
use crate::task::margin::Margin;
use crate::task::method::Method;
use crate::task::states::StateModel;

/// Rounds try ever larger tables until they meet the memory limit, which is noticed a little late. So they
/// leave one part in this many unused.
const MEMORY_RESERVE: usize = 10;
/// The first round's effort per pair of players, and its limits. Estimates of a proof's cost can be off a hundredfold
/// either way, so a small part starts small.
const EFFORT_PER_PAIR: u64 = 100;
const FIRST_EFFORTS: [u64; 2] = [1_000_000, 100_000_000];
const LEAST_EFFORT: u64 = 10_000;
/// A proof that looks within reach gets this many times the effort of a round's other steps.
const PROOF_SHARE: u64 = 14;
/// Any proof gets the next share once the regions leave no more than this, in units of the range of one player's scores.
const NARROW_GAP: f64 = 1.25;
const NARROW_PROOF_SHARE: u64 = 32;
/// A proof that takes this many times its expected cost was prepared too little, and waits for the next round.
const PROOF_OVERRUN: f64 = 20.0;
/// The steps that a proof is expected to take, for each one spent on preparing it.
const PROOF_PER_ANNEALING: u64 = 48;
const PROOF_PER_ORDERING: u64 = 24;
const PROOF_PER_PRICING: u64 = 6;
const RUN_STEPS_PER_PLAYER: u64 = 25_000;
/// Improving the profile and tightening the bound get this many times a round's effort.
const POLISH_SHARE: u64 = 2;
const REGIONS_SHARE: u64 = 6;
/// Putting an edge back may be expected to cost this many times as much, as estimates for large regions run high.
const DEAREST_EDGE: f64 = 16.0;
const EFFORT_GROWTH: u64 = 2;
/// Regions start afresh once better prices gain this share of what the regions did.
const STALE_SHARE: f64 = 0.1;

/// What comes next. A phase with `steps` can be spread over several turns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    Start,
    Prove,
    Polish {
        steps: u64,
    },
    Prepare,
    Tighten {
        steps: u64,
    },
    /// Only the rounding of scores is left of the gap, and only tables of exact scores can close that.
    ProveExactly,
}

pub(crate) struct Rounds<'a, const W: usize> {
    task: Task<'a>,
    decomposition: Decomposition,
    relaxation: Arc<Relaxation<W>>,
    denominator: f64,
    margin: Margin<'a>,
    deepening: Deepening<W>,
    regions: Option<Regions<W>>,
    phase: Phase,
    effort: u64,
    /// Of one run of annealing, and of the last try for a proof.
    run_steps: u64,
    proof_steps: u64,
    /// Over all turns. A try for a proof cannot pause, so it may wait for more steps than one turn has.
    given: u64,
    spent: u64,
    /// Not counted in `spent`, as a dear region is worth waiting for where no other bound comes close.
    overrun: u64,
    may_overrun: bool,
    is_closed: bool,
    is_exact: bool,
}

/// What the phases of one turn share.
struct TurnContext<'t, 'a> {
    task: &'t Task<'t>,
    best: &'t mut Incumbent<'a>,
    ticker: Ticker<'t>,
}

impl<'a, const W: usize> Method<'a> for Rounds<'a, W> {
    fn advance(&mut self, best: &mut Incumbent<'a>, steps: u64) -> Result<(), Limit> {
        self.given = self.given.saturating_add(steps);
        let budget = &self.task.budget.sparing_memory(MEMORY_RESERVE);
        let turn = &mut TurnContext { task: &Task { budget, ..self.task }, best, ticker: budget.ticker() };
        let mut end = Ok(true);
        while end == Ok(true) && self.spent < self.given && !self.check_gap(turn.best) {
            turn.ticker = budget.ticker();
            end = self.run_phase(turn, self.given - self.spent);
            self.spent += turn.ticker.spent();
            self.task.report("dp", turn.best.score(), Some(self.bound()));
        }
        // Progress on the last step may have closed the gap before a limit was noticed.
        if self.check_gap(turn.best) { Ok(()) } else { end.map(drop) }
    }

    fn bound(&self) -> f64 {
        if self.is_closed { f64::NEG_INFINITY } else { (self.deepening.bound / self.denominator).next_up() }
    }

    fn is_exact(&self) -> bool {
        self.is_exact
    }

    fn steps_to_proof(&self) -> Option<f64> {
        Some(self.deepening.cost())
    }

    fn allow_overrun(&mut self, may_overrun: bool) {
        self.may_overrun = may_overrun;
    }

    fn overrun(&self) -> u64 {
        self.overrun
    }
}

impl<'a, const W: usize> Rounds<'a, W> {
    /// Needs `StateModel::for_prices`.
    pub fn new(task: &Task<'a>, decomposition: &Decomposition, model: StateModel<W>) -> Self {
        let denominator = model.denominator.expect("scores are whole") as f64;
        let grid = if model.is_rounded.is_empty() { denominator.recip().next_down() } else { 0.0 };
        let relaxation = Arc::new(Relaxation::new(model));
        let Decomposition { elimination, twins, .. } = decomposition;
        Self {
            task: *task,
            decomposition: decomposition.clone(),
            denominator,
            margin: Margin::with_grid(task, grid),
            deepening: Deepening::new(&relaxation, elimination.as_ref(), Some(twins)),
            relaxation,
            regions: None,
            phase: Phase::Start,
            effort: (EFFORT_PER_PAIR * (task.game.players() as u64).pow(2))
                .clamp(FIRST_EFFORTS[0], FIRST_EFFORTS[1]),
            run_steps: RUN_STEPS_PER_PLAYER * task.game.players() as u64,
            proof_steps: 0,
            given: 0,
            spent: 0,
            overrun: 0,
            may_overrun: true,
            is_closed: false,
            is_exact: false,
        }
    }

    fn choices(&self, best: &Incumbent) -> Option<Vec<usize>> {
        best.profile().and_then(|profile| self.relaxation.model.choices_of(profile))
    }

    /// The least whole score still worth finding.
    fn needed(&self, best: &Incumbent) -> f64 {
        let model = &self.relaxation.model;
        let score = self.choices(best).and_then(|choices| model.score_rounded_down(&choices));
        let better = score.map_or_else(|| model.least_score(), |score| score + 1) as f64;
        better.max((self.margin.needed(best.score()) * self.denominator).next_down().ceil())
    }

    /// Says whether the gap is closed.
    fn check_gap(&mut self, best: &Incumbent) -> bool {
        self.is_closed |= self.deepening.bound < self.needed(best);
        self.is_exact |= self.is_closed && self.margin.is_exact(best.score());
        self.is_closed
    }

    fn offer(&self, best: &mut Incumbent, choices: &[usize]) {
        let profile = self.relaxation.model.strategies(choices, self.task.game.has_radios());
        best.offer(&Tracker::new(self.task.rules, profile));
    }

    /// Spends about `credit` at most, unless a proof is near. Says whether it ran, or else waits for more.
    fn run_phase(&mut self, turn: &mut TurnContext, credit: u64) -> Result<bool, Limit> {
        if self.phase == Phase::Start {
            // A short first turn must not lead to a long round.
            self.effort = (credit / 3).clamp(LEAST_EFFORT, self.effort);
        }
        let (effort, cost) = (self.effort, self.deepening.cost());
        let least = effort.min(FIRST_EFFORTS[1]) / 4;
        self.phase = match self.phase {
            Phase::Start => {
                self.prepare(turn, effort)?;
                self.anneal(turn, (self.deepening.cost() as u64 / PROOF_PER_ANNEALING).min(effort / 2), 1)?;
                Phase::Prove
            }
            Phase::Prove if self.is_nearly_closed(turn.best) => {
                // Such a try is more promising than anything that other methods could do meanwhile.
                self.given = self.given.saturating_add(NARROW_PROOF_SHARE * effort);
                self.prove(turn, NARROW_PROOF_SHARE * effort)?
            }
            Phase::Prove | Phase::ProveExactly => {
                let share = match cost / (PROOF_SHARE * effort) as f64 {
                    _ if self.phase == Phase::ProveExactly => u64::MAX,
                    ..1.0 => (PROOF_SHARE * effort).min((PROOF_OVERRUN * cost) as u64 + least),
                    // Pruning and poor estimates may still bring it within reach.
                    ..100.0 => effort,
                    _ => least,
                };
                if credit < share.min(4 * self.proof_steps) {
                    return Ok(false);
                }
                self.prove(turn, share.min(credit))?
            }
            Phase::Polish { steps } => {
                self.polish(turn, steps.min(credit), effort / 2)?;
                match steps.saturating_sub(turn.ticker.spent()) {
                    0 => Phase::Prepare,
                    steps => Phase::Polish { steps },
                }
            }
            Phase::Prepare => {
                self.prepare(turn, EFFORT_GROWTH * effort)?;
                Phase::Tighten { steps: REGIONS_SHARE * effort }
            }
            Phase::Tighten { .. } if !self.may_overrun && credit < self.largest_region_allowance() => {
                return Ok(false);
            }
            Phase::Tighten { steps } => {
                if self.tighten(turn, steps.min(credit))? && steps > credit {
                    Phase::Tighten { steps: steps - credit }
                } else {
                    self.effort = (EFFORT_GROWTH * effort).min(u64::MAX >> 8);
                    Phase::Prove
                }
            }
        };
        Ok(true)
    }

    /// Spends on the order and the prices in proportion to what a proof would cost.
    fn prepare(&mut self, turn: &mut TurnContext, effort: u64) -> Result<(), Limit> {
        let worthwhile = |deepening: &Deepening<W>, share: u64| (deepening.cost() as u64 / share).min(effort);
        let steps = worthwhile(&self.deepening, PROOF_PER_ORDERING) / 4;
        self.deepening.improve_order(&self.decomposition.graph, steps, &mut turn.ticker)?;
        self.deepening.improve_prices(worthwhile(&self.deepening, PROOF_PER_PRICING), &mut turn.ticker)
    }

    /// Whether the regions leave so little of the gap that their losses prune most of the tables. A region that
    /// could not be solved alone would stop them all the same.
    fn is_nearly_closed(&self, best: &Incumbent) -> bool {
        let gap = (self.deepening.bound - self.needed(best)) / self.deepening.primal_dual.unit;
        gap <= NARROW_GAP && self.regions.as_ref().is_some_and(|regions| regions.partition.is_within_reach())
    }

    /// Returns the next phase.
    fn prove(&mut self, turn: &mut TurnContext, steps: u64) -> Result<Phase, Limit> {
        let (task, needed) = (&Task { allowance: steps, ..*turn.task }, self.needed(turn.best));
        let is_exact = self.phase == Phase::ProveExactly;
        let end = match is_exact {
            true => refinement::optimize(task, &self.decomposition).map(|profile| {
                profile
                    .into_iter()
                    .for_each(|profile| _ = turn.best.offer(&Tracker::new(self.task.rules, profile)));
                (self.is_closed, self.is_exact) = (true, true);
            }),
            false => (self.deepening.deepen(task, needed, &mut task.ticker()))
                .map(|found| found.iter().for_each(|choices| self.offer(turn.best, choices))),
        };
        let next = match end {
            Ok(()) => return Ok(Phase::ProveExactly),
            Err(Limit::Steps) if is_exact => Phase::ProveExactly,
            Err(Limit::Steps | Limit::Memory) if !is_exact => {
                Phase::Polish { steps: POLISH_SHARE * self.effort }
            }
            Err(limit) => return Err(limit),
        };
        self.proof_steps = steps.min(u64::MAX >> 8);
        self.deepening.note_failure(self.proof_steps);
        turn.ticker.tick(self.proof_steps as usize).map(|()| next)
    }

    /// One run on each of `threads`; returns where they end.
    fn anneal(&self, turn: &mut TurnContext, steps: u64, threads: usize) -> Result<Vec<Vec<usize>>, Limit> {
        let seed = self.task.seed ^ (self.spent + turn.ticker.spent()) << 8;
        if turn.best.profile().is_none() {
            local::improve(&Task { seed, ..self.task }, turn.best, steps, f64::NEG_INFINITY);
        }
        turn.ticker.tick(steps as usize)?;
        let Some(start) = self.choices(turn.best) else { return Ok(Vec::new()) };
        let (Relaxation { model, targets, .. }, budget) = (&*self.relaxation, turn.task.budget);
        let bound = self.deepening.bound;
        let runs = parallel::map(threads, threads, |thread| {
            let mut annealer = StateAnnealer::new(model, targets, &start, seed ^ thread as u64);
            let end = annealer.run(steps, bound, budget);
            (annealer.choices(), end)
        });
        runs.iter().for_each(|(choices, _)| self.offer(turn.best, choices));
        runs.into_iter().map(|(choices, end)| end.map(|()| choices)).collect()
    }

    /// Runs of at most `longest` steps, each good in some places, are crossed with the best profile.
    fn polish(&mut self, turn: &mut TurnContext, steps: u64, longest: u64) -> Result<(), Limit> {
        while turn.ticker.spent() < steps && !self.check_gap(turn.best) {
            let length = self.run_steps.min(longest);
            for run in self.anneal(turn, length, self.task.threads)? {
                // Where the tables outgrow their share, only longer runs help.
                if !self.cross(turn, &run, length)? {
                    self.run_steps = 2 * length;
                }
            }
        }
        Ok(())
    }

    /// Offers the best mixture of `other` and the best profile, and says whether `steps` were enough for that.
    fn cross(&self, turn: &mut TurnContext, other: &[usize], steps: u64) -> Result<bool, Limit> {
        let (Some(tree), Some(best)) = (self.deepening.tree(), self.choices(turn.best)) else {
            return Ok(false);
        };
        let mut ticker = turn.task.budget.ticker().allowing(steps);
        match crossing::best_child(turn.task, &self.relaxation.model, tree, [&best, other], &mut ticker) {
            Ok(child) => child.iter().for_each(|child| self.offer(turn.best, child)),
            Err(Limit::Steps | Limit::Memory) => return Ok(false),
            Err(limit) => return Err(limit),
        }
        turn.ticker.tick(ticker.spent() as usize).map(|()| true)
    }

    fn largest_region_allowance(&self) -> u64 {
        self.regions.as_ref().map_or(0, |regions| regions.partition.largest_allowance())
    }

    /// Says whether the regions have more to do in this round.
    fn tighten(&mut self, turn: &mut TurnContext, steps: u64) -> Result<bool, Limit> {
        // A large union costs nearly as much as a proof, which is then the better buy.
        let dearest_edge =
            self.effort as f64 * if self.is_nearly_closed(turn.best) { 1.0 } else { DEAREST_EDGE };
        let (choices, prices) = (self.choices(turn.best), &self.deepening.primal_dual.best);
        let is_current = |regions: &Regions<W>| {
            regions.prices.bound - prices.bound <= STALE_SHARE * (regions.prices.bound - regions.bound())
        };
        let mut regions = match self.regions.take().filter(is_current) {
            Some(regions) => regions,
            None => Regions::of_communities(
                &self.relaxation,
                prices,
                &self.decomposition.graph,
                &mut turn.ticker,
            )?,
        };
        let due = regions.spent.saturating_add(steps);
        let end = regions.tighten(turn.task, choices.as_deref(), steps, dearest_edge);
        self.overrun += regions.spent.saturating_sub(due);
        self.deepening.bound = self.deepening.bound.min(regions.bound());
        self.deepening.build_on(regions.groundwork());
        self.regions = Some(regions);
        end.and_then(|has_more| turn.ticker.tick(steps as usize).map(|()| has_more))
    }
}
