//! Wide graphs, in rounds of doubling effort, with a bound at any time. Each round improves the multipliers and the
//! elimination order, tries for a *proof* by pruned tables over the whole graph, and tightens the bound by regions. What
//! a round learns makes the next try cheaper, so a try that outlasts its round is given up. [`Tunings`] has the shares.
//!
//! `W` is the number of machine words that hold one load for each resource.

use std::sync::Arc;

use super::deepening::Deepening;
use super::regions::Regions;
use crate::bound::states::Relaxation;
use crate::budget::Limit;
use crate::compile::Tracker;
use crate::engine::dp::decomposition::Decomposition;
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::hints::TableHints;
use crate::task::margin::Margin;
use crate::task::method::Board;
use crate::task::states::StateModel;
use crate::tuning::{Technique, Tunings};

/// The least and the most effort of the first round.
const FIRST_EFFORTS: [u64; 2] = [1_000_000, 100_000_000];
/// A gap is nearly closed if it is at most this many times the range of one player's scores.
const NARROW_GAP: f64 = 1.25;
/// Merging two regions may be expected to cost this many efforts for each edge between them, as estimates run high.
const HIGHEST_EDGE_COST: f64 = 16.0;
/// Regions start afresh once better multipliers gain this share of what the regions did.
const STALE_SHARE: f64 = 0.1;

pub(super) struct Rounds<'r, 'a, const W: usize> {
    task: &'r Task<'r>,
    decomposition: &'r Decomposition,
    board: &'r Board<'a>,
    relaxation: Arc<Relaxation<W>>,
    denominator: f64,
    margin: Margin<'r>,
    deepening: Deepening<W>,
    regions: Option<Regions<W>>,
    /// The steps that the present round's shares are multiples of.
    effort: u64,
}

impl<'r, 'a, const W: usize> Rounds<'r, 'a, W> {
    /// Needs `StateModel::for_relaxation`.
    pub fn new(
        task: &'r Task<'r>,
        decomposition: &'r Decomposition,
        board: &'r Board<'a>,
        model: StateModel<W>,
    ) -> Self {
        let denominator = model.denominator.expect("scores are whole") as f64;
        let grid = if model.is_rounded.is_empty() { denominator.recip().next_down() } else { 0.0 };
        let (relaxation, players) = (Arc::new(Relaxation::new(model)), task.game.players() as u64);
        let Decomposition { elimination, twins, .. } = decomposition;
        Self {
            task,
            decomposition,
            board,
            denominator,
            margin: Margin::with_grid(task, grid),
            deepening: Deepening::new(&relaxation, elimination.as_ref(), Some(twins)),
            relaxation,
            regions: None,
            effort: (task.tunings.effort_per_pair as u64 * players.pow(2))
                .clamp(FIRST_EFFORTS[0], FIRST_EFFORTS[1]),
        }
    }

    /// Says whether the gap is closed. If not, the model is solved, but its scores were rounded and the exact ones may
    /// still differ.
    pub async fn run(mut self, meter: &mut Meter<'_>) -> Result<bool, Limit> {
        let end = self.play_rounds(meter).await;
        self.post_hints(meter.spent(), end.is_ok());
        // The last step may have closed the gap before a limit was noticed.
        if self.post() { Ok(true) } else { end.map(|()| false) }
    }

    async fn play_rounds(&mut self, meter: &mut Meter<'_>) -> Result<(), Limit> {
        self.prepare(self.effort, meter).await?;
        while !self.post() && !self.try_proof(meter).await? {
            self.prepare(2 * self.effort, meter).await?;
            self.tighten(meter).await?;
            self.effort = (2 * self.effort).min(u64::MAX >> 8);
        }
        Ok(())
    }

    fn choices(&self) -> Option<Vec<usize>> {
        self.board.lock().best.profile().and_then(|profile| self.relaxation.model.choices_of(profile))
    }

    /// The least whole score still worth finding.
    fn needed(&self) -> f64 {
        let model = &self.relaxation.model;
        let score = self.choices().and_then(|choices| model.score_rounded_down(&choices));
        let better = score.map_or_else(|| model.least_score(), |score| score + 1) as f64;
        let within_gap = self.margin.needed(self.board.lock().best.score());
        better.max((within_gap * self.denominator).next_down().ceil())
    }

    /// Posts the bound, and says whether the gap is closed. Minus infinity says that no profile beats the best one.
    fn post(&self) -> bool {
        let is_closed = self.deepening.bound < self.needed();
        let mut standing = self.board.lock();
        let bound =
            if is_closed { f64::NEG_INFINITY } else { (self.deepening.bound / self.denominator).next_up() };
        standing.bound = standing.bound.min(bound);
        standing.is_exact = is_closed && self.margin.is_exact(standing.best.score());
        standing.steps_to_proof = Some(self.deepening.cost());
        is_closed
    }

    fn post_hints(&self, steps: u64, were_enough: bool) {
        let hints = TableHints { steps, were_enough, ..self.deepening.hints(self.task) };
        self.board.lock().hints.tables = Some(Arc::new(hints));
    }

    fn offer(&self, choices: &[usize]) {
        let profile = self.relaxation.model.strategies(choices, self.task.game.has_radios());
        self.board.lock().best.offer(&Tracker::new(self.task.rules, profile));
    }

    /// Spends on the order and the multipliers in proportion to what a proof would cost.
    async fn prepare(&mut self, effort: u64, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let Tunings { tables_per_ordering, tables_per_multipliers, .. } = *self.task.tunings;
        let steps = ((self.deepening.cost() / tables_per_ordering) as u64).min(effort / 4);
        self.deepening.improve_order(&self.decomposition.graph, steps, meter)?;
        let steps = ((self.deepening.cost() / tables_per_multipliers) as u64).min(effort);
        self.deepening.improve_multipliers(steps, meter).await?;
        self.post();
        self.post_hints(meter.spent(), false);
        Ok(())
    }

    /// Whether the regions leave so little of the gap that their losses prune most of the tables. If some region
    /// was too hard alone, the whole graph is too, however small the gap.
    fn is_nearly_closed(&self) -> bool {
        let gap = (self.deepening.bound - self.needed()) / self.deepening.primal_dual.unit;
        gap <= NARROW_GAP && self.regions.as_ref().is_some_and(|regions| regions.partition.is_within_reach())
    }

    fn proof_allowance(&self) -> u64 {
        let Tunings { tables_efforts, closing_efforts, tables_overrun, .. } = *self.task.tunings;
        let (effort, cost) = (self.effort as f64, self.deepening.cost());
        let least = self.effort.min(FIRST_EFFORTS[1]) as f64 / 4.0;
        let steps = match cost / (tables_efforts * effort) {
            _ if self.is_nearly_closed() => closing_efforts * effort,
            ..1.0 => (tables_efforts * effort).min(tables_overrun * cost + least),
            // Pruning and poor estimates may still bring it within reach.
            ..100.0 => effort,
            _ => least,
        };
        steps as u64
    }

    /// Says whether it found the model's optimum, or that nothing beats the best profile.
    async fn try_proof(&mut self, meter: &mut Meter<'_>) -> Result<bool, Limit> {
        let (steps, needed) = (self.proof_allowance(), self.needed());
        if self.is_nearly_closed() {
            self.board.lock().steps_to_proof = Some(steps as f64);
        }
        meter.limit_to(steps);
        let end = self.deepening.deepen(self.task, needed, meter).await;
        meter.lift_limit();
        match end {
            Ok(found) => found.iter().for_each(|choices| self.offer(choices)),
            Err(Limit::Steps | Limit::Memory) => {
                self.deepening.note_failure(steps);
                return Ok(self.post());
            }
            Err(limit) => return Err(limit),
        }
        Ok(true)
    }

    async fn tighten(&mut self, meter: &mut Meter<'_>) -> Result<(), Limit> {
        if self.post() || !self.task.tunings.allows(Technique::Regions) {
            return Ok(());
        }
        let multipliers = &self.deepening.primal_dual.best;
        // The regions' losses hold only against the multipliers that they were found with.
        let is_current = |regions: &Regions<W>| {
            regions.multipliers.bound - multipliers.bound
                <= STALE_SHARE * (regions.multipliers.bound - regions.bound())
        };
        if !self.regions.as_ref().is_some_and(is_current) {
            self.regions = Some(Regions::of_communities(
                &self.relaxation,
                multipliers,
                &self.decomposition.graph,
                meter,
            )?);
        }
        // Near the end, a large merged region costs nearly as much as the proof, which would settle everything.
        let highest_edge_cost =
            self.effort as f64 * if self.is_nearly_closed() { 1.0 } else { HIGHEST_EDGE_COST };
        let end = meter.spent() + (self.task.tunings.regions_efforts * self.effort as f64) as u64;
        while meter.spent() < end && !self.post() {
            let (choices, steps) = (self.choices(), (end - meter.spent()).min(self.effort));
            let regions = self.regions.as_mut().expect("they were just made");
            let has_more =
                regions.solve_batch(self.task, choices.as_deref(), steps, highest_edge_cost, meter).await;
            self.deepening.bound = self.deepening.bound.min(regions.bound());
            self.deepening.build_on(regions.solved());
            self.post_hints(meter.spent(), false);
            if !has_more? {
                break;
            }
        }
        Ok(())
    }
}
