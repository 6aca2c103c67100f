//! An upper bound by dual decomposition, for every kind of game and objective, with branching on top.
//!
//! The score is split among *blocks* that are small enough to solve exactly. The sum of the blocks' optima is a bound
//! for any Lagrange multipliers, and good multipliers make the blocks agree, which lowers it.
//!
//! A *round* improves the multipliers and then evaluates the bound. A *stage* is a series of rounds that ends when
//! the bound stalls. Then comes *closing*: a search, by listing or by branching, of the profiles that the multipliers
//! do not rule out. If that takes too long, the next stage gets stronger blocks.
//!
//! | Module | Job |
//! |---|---|
//! | `model`, `pairs` | The features that blocks agree on, and the score in terms of them |
//! | `consensus`, `block`, `hull` | Finding multipliers, and the bound that they give |
//! | `cluster`, `doll`, `listed` | Blocks of a few players, and the two ways to solve them |
//! | `knapsack`, `cliques`, `cycles` | Blocks that are added where the relaxation breaks a known constraint |
//! | `tightening` | Which blocks there are, and how they grow |
//! | `rounding` | Profiles that follow the relaxation |
//! | `closing`, `residual` | The configurations near each block's optimum |
//! | `joins`, `cover` | Listing the profiles that these make up |
//! | `branching`, `diffusion` | Searching them, where they are too many to list |
//! | `scoreboard`, `export` | What goes out: profiles, bounds, and multipliers for a certificate |

mod block;
mod branching;
mod cliques;
mod closing;
mod cluster;
mod consensus;
mod cover;
mod cycles;
mod diffusion;
mod doll;
mod export;
mod hull;
mod joins;
mod knapsack;
mod listed;
mod model;
mod pairs;
mod residual;
mod rounding;
mod scoreboard;
#[cfg(test)]
mod tests;
mod tightening;

use std::sync::Arc;

use itertools::Itertools;

use crate::budget::Limit;
use crate::compile::Tracker;
use crate::game::Objective;
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::method::{Board, Method, pausable};
use crate::tuning::{Technique, Tunings};
use branching::Branching;
use closing::Closing;
use consensus::{Consensus, Evaluation};
use model::Model;
use scoreboard::Scoreboard;
use tightening::Tightening;

/// The least and the most iterations on the multipliers in a round. Between the two, they go on until they have taken
/// the steps of the last evaluation.
const FEWEST_ITERATIONS: usize = 6;
const MOST_ITERATIONS: usize = 20;
/// New clusters know few configurations, so a round of theirs has at most 1 + round / this many iterations.
const ROUNDS_PER_ITERATION: usize = 3;
/// The penalty parameter of ADMM, which is how far multipliers move per unit of disagreement. It is given as a multiple
/// of what a typical player gets less than its best term.
const PENALTY: f64 = 0.3;
/// The same while cycles and cliques are being added, through which multipliers must travel further.
const SEPARATION_PENALTY: f64 = 2.0;
/// The same under [`Split::ByResource`] with one radio each.
const PARTITION_PENALTY: f64 = 0.03;
/// A stage ends when max(patience, rounds / 6) rounds close at most `LEAST_PROGRESS` of the gap.
const PATIENCE: usize = 7;
const SEPARATION_PATIENCE: usize = 24;
const LEAST_PROGRESS: f64 = 0.05;
/// After this many rounds, a stage may end even if its bound is still worse than an earlier stage's.
const LONG_STAGE: usize = 100;
/// The relaxation is rounded to a profile, and its multipliers are posted, once in this many rounds.
const ROUNDING_PERIOD: usize = 4;
/// The steps that are added to a stage's when closing is sized, so that it can finish after a very short stage.
const SHORTEST_CLOSING: u64 = 1_000_000;
/// The first and the last allowance of steps for one cluster's search. A cluster that needs more is too large.
const SHORTEST_SEARCH: u64 = 20_000_000;
const LONGEST_SEARCH: u64 = 2_000_000_000;
/// Past these sizes, not even the first clusters would be solved.
const MOST_PLAYERS: usize = 100_000;
const MOST_SETS: u128 = 256;

/// How a game is split into clusters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Split {
    /// Each member of a cluster chooses a whole strategy.
    ByNeighborhood,
    /// Each cluster is about one resource, which its members use or not, as in column generation for partitioning.
    /// It suits dense games, and radios with too many sets of resources to list.
    ByResource,
}

impl Split {
    /// Whether the split can take the task.
    fn is_possible(self, task: &Task) -> bool {
        let (game, Some(objective)) = (task.game, task.goal.objective) else { return false };
        match self {
            Self::ByNeighborhood => {
                !game.has_radios() || (0..game.players()).all(|it| game.strategy_count(it) <= MOST_SETS)
            }
            // What happens on one resource must not matter on another.
            Self::ByResource => {
                let adds_up = objective != Objective::Fair || !game.has_radios();
                game.congestion().is_some() && task.rules.plain().is_some() && adds_up
            }
        }
    }

    /// Whether it is worth a try.
    pub fn suits(self, task: &Task) -> bool {
        let is_promising = match self {
            Self::ByNeighborhood => true,
            Self::ByResource if task.game.has_radios() => {
                let radios = |player| task.game.congestion()?.radios(player);
                (0..task.game.players()).any(|player| radios(player) > Some(1))
            }
            Self::ByResource => !task.goal.stable && task.game.players() <= cover::MOST_PLAYERS,
        };
        task.game.players() <= MOST_PLAYERS && self.is_possible(task) && is_promising
    }
}

pub(crate) fn method<'a>(task: &Task<'a>, split: Split) -> Box<dyn Method<'a> + 'a> {
    start(*task, split, true)
}

/// A method that never searches the profiles. All its time goes into multipliers, which a certificate can hold.
pub(crate) fn relaxation<'a>(task: &Task<'a>) -> Option<Box<dyn Method<'a> + 'a>> {
    Split::ByNeighborhood.suits(task).then(|| start(*task, Split::ByNeighborhood, false))
}

fn start<'a>(task: Task<'a>, split: Split, may_close: bool) -> Box<dyn Method<'a> + 'a> {
    pausable(&task, move |mut meter, board| async move {
        Dual::new(&task, split, may_close, board, &mut meter)?.run(&mut meter).await
    })
}

struct Dual<'a> {
    consensus: Consensus<'a>,
    tightening: Tightening,
    scoreboard: Scoreboard<'a>,
    may_close: bool,
    /// The lowest evaluation since the blocks last changed.
    best_evaluation: Option<Evaluation>,
    /// The lowest bound that multipliers have given, and the lowest of those that were posted.
    lowest: f64,
    lowest_posted: f64,
    /// The work of the last evaluation.
    evaluation_steps: u64,
    branching: Option<Branching>,
}

impl<'a> Dual<'a> {
    fn new(
        task: &Task<'a>,
        split: Split,
        may_close: bool,
        board: Board<'a>,
        meter: &mut Meter,
    ) -> Result<Self, Limit> {
        if !split.is_possible(task) {
            return Err(Limit::Incomplete);
        }
        let mut consensus = Consensus::new(Arc::new(Model::new(task, split, meter)?));
        let start = board.lock().best.profile().and_then(|profile| consensus.model.choices_in(profile));
        Ok(Self {
            tightening: Tightening::new(&mut consensus, start.as_deref(), meter)?,
            consensus,
            scoreboard: Scoreboard::new(task, board),
            may_close,
            best_evaluation: None,
            lowest: f64::INFINITY,
            lowest_posted: f64::INFINITY,
            evaluation_steps: 0,
            branching: None,
        })
    }

    /// Goes through stages of ever stronger blocks, until the gap is closed or nothing is left to try.
    async fn run(mut self, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let Tunings { least_gain, short_branching, long_branching, .. } = *self.tunings();
        let (mut first_step, mut last_bound) = (meter.spent(), f64::INFINITY);
        loop {
            self.run_stage(meter).await?;
            let steps = SHORTEST_CLOSING + meter.spent() - first_step;
            let can_list = self.list(steps, meter).await?;
            // Where stronger blocks have stopped paying, or may never pay, branching gets most of the time.
            let gap = self.lowest - self.target();
            let is_growth_paying = match self.tightening.has_grown() {
                true => last_bound - self.lowest > least_gain * gap,
                false => self.tightening.is_separating(),
            };
            last_bound = self.lowest;
            let share = if is_growth_paying { short_branching } else { long_branching };
            let can_branch = self.branch((share * steps as f64) as u64, meter).await?;
            if self.scoreboard.is_closed() {
                return Ok(());
            }
            let start = self.best_choices();
            match self.tightening.grow(&mut self.consensus, start.as_deref(), meter) {
                Ok(true) => (self.best_evaluation, first_step) = (None, meter.spent()),
                Ok(false) if can_list || can_branch => {}
                Err(Limit::Memory) if can_branch => self.best_evaluation = None,
                end => return end.map(drop),
            }
        }
    }

    /// The score that the bound must fall under to end the search. Without a profile it is the model's floor, which
    /// every profile exceeds, so a bound under it proves that no profile meets the goal.
    fn target(&self) -> f64 {
        self.scoreboard.needed().max(self.consensus.model.floor)
    }

    /// Each variable's choice in the best profile.
    fn best_choices(&self) -> Option<Vec<usize>> {
        self.consensus.model.choices_in(self.scoreboard.board.lock().best.profile()?)
    }

    /// Improves the multipliers until that gains too little.
    async fn run_stage(&mut self, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let (mut bounds, first_step) = (Vec::new(), meter.spent());
        loop {
            let (round, start) = (bounds.len(), self.best_choices());
            if self.tightening.separate(&mut self.consensus, start.as_deref(), round, meter)? {
                self.best_evaluation = None;
            }
            self.scoreboard.board.lock().is_parallel = self.consensus.is_parallel();
            self.iterate(round, meter).await?;
            bounds.push(self.evaluate(meter).await?);
            let patience = if self.tightening.is_separating() { SEPARATION_PATIENCE } else { PATIENCE };
            let score = self.target();
            let is_over = self.consensus.blocks.is_empty()
                || self.scoreboard.is_closed()
                || has_stalled(&bounds, patience, self.lowest, score);
            if is_over || bounds.len().is_multiple_of(ROUNDING_PERIOD) {
                self.post_multipliers(meter)?;
                if self.consensus.model.split == Split::ByNeighborhood
                    && self.has_clusters()
                    && !self.scoreboard.is_closed()
                {
                    rounding::offer(&self.consensus, &self.scoreboard, meter)?;
                }
            }
            if !is_over && bounds.len() > PATIENCE && bounds.len().is_power_of_two() {
                let steps = self.tunings().early_listing * (meter.spent() - first_step) as f64;
                self.list(steps as u64, meter).await?;
            }
            meter.pause().await;
            if is_over || self.scoreboard.is_closed() {
                return Ok(());
            }
        }
    }

    /// Runs the ADMM iterations of one round. `round` counts from the start of the stage.
    async fn iterate(&mut self, round: usize, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let model = &self.consensus.model;
        let factor = match model.split {
            Split::ByResource if !model.task.game.has_radios() => PARTITION_PENALTY,
            _ if self.tightening.is_separating() => SEPARATION_PENALTY,
            _ => PENALTY,
        };
        let profile = self.scoreboard.board.lock().best.profile().cloned();
        let penalty =
            factor * model.typical_loss(profile.map(|it| Tracker::new(model.task.rules, it)).as_ref());
        meter.tick(30 * model.players() + model.task.rules.targets.count())?;
        let most = if self.tightening.has_grown() { 1 + round / ROUNDS_PER_ITERATION } else { usize::MAX };
        let start = meter.spent();
        for iteration in 0..most.min(MOST_ITERATIONS) {
            if iteration < FEWEST_ITERATIONS || meter.spent() - start < self.evaluation_steps {
                meter.charge(self.consensus.iterate(penalty) as u64).await?;
            }
        }
        Ok(())
    }

    /// Solves every block, and returns the bound of the current multipliers, which is not always the lowest so far.
    async fn evaluate(&mut self, meter: &mut Meter<'_>) -> Result<f64, Limit> {
        // A cluster's search cannot pause. So it gets no more steps than the method has had, and else starts again.
        let (start, evaluation) = loop {
            let (start, allowance) = (meter.spent(), meter.spent().clamp(SHORTEST_SEARCH, LONGEST_SEARCH));
            match self.consensus.evaluate(allowance, meter) {
                Err(Limit::Steps) if allowance < LONGEST_SEARCH => meter.charge(allowance).await?,
                evaluation => break (start, evaluation?),
            }
        };
        let bound = Some(evaluation.bound).filter(|&bound| bound < f64::INFINITY).ok_or(Limit::Incomplete)?;
        self.evaluation_steps = meter.spent() - start;
        self.lowest = self.lowest.min(bound);
        self.scoreboard.lower_bound(if bound < self.consensus.model.floor {
            f64::NEG_INFINITY
        } else {
            bound
        });
        if self.best_evaluation.as_ref().is_none_or(|record| bound < record.bound) {
            self.best_evaluation = Some(evaluation);
        }
        Ok(bound)
    }

    /// Puts the best multipliers on the board for a certificate, if they beat those that are there.
    fn post_multipliers(&mut self, meter: &mut Meter) -> Result<(), Limit> {
        let is_new = |record: &&Evaluation| {
            record.bound < self.lowest_posted && self.consensus.model.split == Split::ByNeighborhood
        };
        let Some(record) = self.best_evaluation.as_ref().filter(is_new) else { return Ok(()) };
        self.lowest_posted = record.bound;
        let multipliers = export::multipliers(&self.consensus, record);
        let count: usize = multipliers.blocks.iter().map(|block| 20 + block.multipliers.len()).sum();
        self.scoreboard.board.lock().hints.blocks = Some(Arc::new(multipliers));
        meter.tick(2 * count)
    }

    fn tunings(&self) -> &'a Tunings {
        self.consensus.model.task.tunings
    }

    fn has_clusters(&self) -> bool {
        self.consensus.blocks.iter().any(|block| block.oracle.cluster().is_some())
    }

    /// `None` if there is nothing to close, or the blocks cannot tell the profiles apart yet.
    fn closing(&self) -> Option<Closing<'_, 'a>> {
        let is_due = self.may_close && self.has_clusters() && !self.scoreboard.is_closed();
        let record = self.best_evaluation.as_ref().filter(|record| is_due && record.bound.is_finite())?;
        Some(Closing::new(&self.consensus, record, &self.scoreboard))
    }

    /// Lists profiles in proportion to `steps`. Says whether more steps might help.
    async fn list(&self, steps: u64, meter: &mut Meter<'_>) -> Result<bool, Limit> {
        let Some(closing) = self.closing().filter(|_| self.tunings().allows(Technique::DualListing)) else {
            return Ok(false);
        };
        let end = closing.widen(steps, meter).await;
        meter.lift_limit();
        match end {
            Ok(()) | Err(Limit::Steps) => Ok(true),
            Err(Limit::Incomplete | Limit::Memory) => Ok(false),
            Err(limit) => Err(limit),
        }
    }

    /// Branches for about `steps`, and for twice as many again as long as that closes a good share of the gap.
    /// Says whether more steps might help.
    async fn branch(&mut self, steps: u64, meter: &mut Meter<'_>) -> Result<bool, Limit> {
        let end = self.try_branching(steps, meter).await;
        match end {
            Err(Limit::Steps | Limit::Memory) => self.branching = None,
            end => end?,
        }
        Ok(self.branching.is_some())
    }

    async fn try_branching(&mut self, mut steps: u64, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let Some(closing) = self.closing().filter(|_| {
            self.consensus.model.split == Split::ByNeighborhood
                && self.tunings().allows(Technique::DualBranching)
        }) else {
            return Ok(());
        };
        if self.branching.as_ref().is_none_or(|branching| self.lowest < branching.bound()) {
            meter.limit_to(steps);
            let branching = closing.branching(meter).await;
            meter.lift_limit();
            self.branching = branching?;
        }
        self.scoreboard.board.lock().is_parallel = false;
        let Some(mut branching) = self.branching.take() else { return Ok(()) };
        let gap = |branching: &Branching| branching.bound() - self.target();
        while !self.scoreboard.is_closed() {
            let (before, end) = (gap(&branching), meter.spent() + steps);
            while meter.spent() < end && !self.scoreboard.is_closed() {
                branching.step(&self.consensus.model, &self.scoreboard, meter)?;
                self.scoreboard.lower_bound(branching.bound());
                meter.pause().await;
            }
            if gap(&branching) > (1.0 - self.tunings().least_gain) * before {
                break;
            }
            steps *= 2;
        }
        self.branching = Some(branching);
        Ok(())
    }
}

/// Whether a stage should end. `bounds` are those of its rounds, `lowest` is the least of all stages, and `score` is
/// the target. It compares the least bounds of the last two periods of rounds.
fn has_stalled(bounds: &[f64], patience: usize, lowest: f64, score: f64) -> bool {
    let least = |bounds: &[f64]| bounds.iter().copied().fold(f64::INFINITY, f64::min);
    let mut periods = bounds.rchunks_exact(patience.max(bounds.len() / 6)).map(least);
    // New clusters first spoil the multipliers that they inherit, so a first period must pass that does not count.
    let Some([last, earlier, _]) = periods.next_array() else { return false };
    let progress = LEAST_PROGRESS * (last - score);
    earlier - last <= progress && (last - progress <= lowest || bounds.len() > LONG_STAGE)
}
