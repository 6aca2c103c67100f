//! A bound for graphs too wide to solve whole: cut them into regions, and solve each exactly.
//!
//! Constraints that cross a cut move into the objective with their multipliers, as in any Lagrangian relaxation. So
//! a player may take the load that it needs from neighbours outside its region, at its demand multiplier per unit, and
//! those neighbours gain that multiplier whether it is taken or not. The regions' optima and the multipliers of the
//! crossing cliques then sum to a bound. It lies under the bound of the multipliers alone by a *loss* per region: the
//! least that the reduced costs of the region's players sum to in any profile.
//!
//! In short, bound = the multipliers' bound − Σ losses. [`Relaxation`] has the demand and capacity constraints.
//!
//! Two regions together lose at least as much as apart, since joining them only puts constraints back.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::deepening::{Deepening, SolvedRegions};
use super::partition::{Partition, Region};
use crate::bound::states::{Relaxation, StateMultipliers};
use crate::budget::{Limit, Ticker};
use crate::engine::dp::buckets::RegionLoss;
use crate::graph::{Elimination, Graph, communities};
use crate::schedule::{Meter, Pausable, finish};
use crate::task::Task;
use crate::task::score::Score;
use crate::task::states::{Absent, Choice, PerLane, State, StateModel};

/// The score units of a region's model per score unit of the whole model. Multipliers are fractions and a model's
/// scores are whole, so a finer unit loses less to rounding.
const FINENESS: f64 = 256.0;
/// The elimination order and the multipliers each get 1 / `PREPARATION` of the steps that a region is expected to
/// take.
const PREPARATION: u64 = 64;
/// Gives communities of some 25 players with 8 neighbours each.
const COMMUNITY_SCALE: u64 = 4000;

pub(super) struct Regions<const W: usize> {
    relaxation: Arc<Relaxation<W>>,
    pub multipliers: StateMultipliers<W>,
    pub partition: Partition,
    /// The proved losses of the regions and of those that they were merged from, in the whole model's score units.
    losses: Vec<RegionLoss>,
}

impl<const W: usize> Regions<W> {
    pub fn new(
        relaxation: &Arc<Relaxation<W>>,
        multipliers: &StateMultipliers<W>,
        partition: Partition,
    ) -> Self {
        Self {
            relaxation: relaxation.clone(),
            multipliers: multipliers.clone(),
            partition,
            losses: Vec::new(),
        }
    }

    pub fn of_communities(
        relaxation: &Arc<Relaxation<W>>,
        multipliers: &StateMultipliers<W>,
        graph: &Arc<Graph>,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let groups = communities(graph, COMMUNITY_SCALE, ticker)?;
        let partition = Partition::new(graph.clone(), relaxation.model.growth(), &groups, ticker)?;
        Ok(Self::new(relaxation, multipliers, partition))
    }

    /// No profile of the model scores more.
    pub fn bound(&self) -> f64 {
        (self.multipliers.bound - self.partition.loss()).floor()
    }

    pub fn solved(&self) -> SolvedRegions<W> {
        SolvedRegions {
            multipliers: self.multipliers.clone(),
            losses: self.losses.clone(),
            bound: self.bound(),
        }
    }

    /// Like [`Self::solved`], but for `union`, the model of the merged region with these `members`. The losses of the
    /// smaller regions inside it and the multipliers are put in its numbering and its finer unit. `None` if no
    /// positive loss is left, or if `union` lacks one of the cliques.
    fn solved_within(
        &self,
        members: &[usize],
        union: &Relaxation<W>,
        bound: f64,
    ) -> Option<SolvedRegions<W>> {
        let Self { relaxation, multipliers, .. } = self;
        let places = |players: &[usize]| -> Option<Vec<_>> {
            players.iter().map(|player| members.binary_search(player).ok()).collect()
        };
        // In the finer unit, scores are rounded up and demand multipliers down, each by less than 1. If a player's arcs
        // weigh w, the net score of each of its states so moves by less than 1 + w. Its reduced cost is the difference
        // of two such scores, and the payment for load that it does not need moves by less than w more.
        let rounding = |&player: &usize| {
            let arcs = relaxation.model.sources[player].iter().chain(&relaxation.targets[player]);
            2.0 + 3.0 * arcs.map(|&(_, weight)| weight as f64).sum::<f64>()
        };
        let inside =
            self.losses.iter().filter(|part| part.members.len() < members.len()).filter_map(|part| {
                let members = places(&part.members)?;
                Some(RegionLoss {
                    members,
                    loss: part.loss * FINENESS - part.members.iter().map(rounding).sum::<f64>(),
                })
            });
        let losses = inside.filter(|part| part.loss > 0.0).collect_vec();
        if losses.is_empty() {
            return None;
        }
        let sorted = |clique: &[usize]| clique.iter().copied().sorted_unstable().collect_vec();
        let numbers: FxHashMap<_, _> = union.cliques.iter().map(sorted).zip(0..).collect();
        let mut capacity = vec![[[0.0; 8]; W]; union.cliques.len()];
        for &clique in members.iter().flat_map(|&member| &relaxation.cliques_of[member]) {
            if let Some(inner) = places(&relaxation.cliques[clique]) {
                capacity[*numbers.get(&sorted(&inner))?] =
                    multipliers.capacity[clique].map(|word| word.map(|multiplier| multiplier * FINENESS));
            }
        }
        let demand = members.iter().map(|&member| finer_demand(multipliers, member)).collect();
        Some(SolvedRegions { multipliers: union.evaluate(demand, capacity), losses, bound })
    }

    /// Attempts one batch of regions, for about `steps`, and says whether the batch had any.
    ///
    /// A region may take a number of steps for each cut edge that it puts back. When no region waits, that rate is
    /// raised, but only while it is under `highest_edge_cost`. Stable `choices`, one for each player, give each
    /// region a score to beat, which prunes its tables.
    pub async fn solve_batch(
        &mut self,
        task: &Task<'_>,
        choices: Option<&[usize]>,
        steps: u64,
        highest_edge_cost: f64,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Limit> {
        let due = self.partition.next_batch(steps, highest_edge_cost, task.threads, meter)?;
        let regions = &*self;
        let job = |&index: &usize| {
            let region = &regions.partition.regions[index];
            Pausable::new(task.budget.ticker().allowing(region.allowance), move |mut meter| async move {
                regions.attempt(task, region, choices, &mut meter).await
            })
        };
        let jobs = due.iter().map(job).collect();
        let results = meter.side_by_side(task.threads, jobs).await;
        for (&region, ((loss, is_solved), cost)) in due.iter().zip(results) {
            let known = &self.partition.regions[region];
            if loss > known.loss {
                self.losses.retain(|earlier| earlier.members != known.members);
                self.losses.push(RegionLoss { members: known.members.clone(), loss });
            }
            self.partition.record(region, loss, is_solved, cost);
        }
        match task.budget.check() {
            Ok(()) | Err(Limit::Memory) => Ok(!due.is_empty()),
            Err(limit) => Err(limit),
        }
    }

    /// Batch after batch, for about `steps` and without a pause.
    pub fn tighten(
        &mut self,
        task: &Task,
        choices: Option<&[usize]>,
        steps: u64,
        highest_edge_cost: f64,
    ) -> Result<(), Limit> {
        let meter = &mut Meter::unpausing(task.budget.ticker());
        while meter.spent() < steps
            && finish(self.solve_batch(task, choices, steps - meter.spent(), highest_edge_cost, meter))?
        {
        }
        Ok(())
    }

    /// A lower bound on the region's loss, and whether the region was solved to optimality.
    ///
    /// loss = relaxed − the optimum of the region's model. Here `relaxed` is the region's share of the multipliers'
    /// bound: Σ each player's best score net of multipliers + Σ those of the cliques inside it. An upper bound in place
    /// of the optimum only lowers the loss, so an attempt that is cut short is still sound.
    async fn attempt(
        &self,
        task: &Task<'_>,
        region: &Region,
        choices: Option<&[usize]>,
        meter: &mut Meter<'_>,
    ) -> (f64, bool) {
        let (Self { relaxation, multipliers, .. }, members) = (self, &region.members);
        let is_inside = |player: usize| members.binary_search(&player).is_ok();
        let is_inner = |clique: usize| relaxation.cliques[clique].iter().all(|&member| is_inside(member));
        let cliques = members.iter().flat_map(|&member| &relaxation.cliques_of[member]).unique();
        let capacities =
            cliques.filter(|&&clique| is_inner(clique)).map(|&clique| &multipliers.capacity[clique]);
        let relaxed = members.iter().map(|&member| multipliers.surplus[member]).sum::<f64>()
            + capacities.flat_map(|row| row.as_flattened()).sum::<f64>();
        let model = region_model(relaxation, multipliers, members, is_inside, is_inner);
        let start = choices.map(|choices| members.iter().map(|&member| choices[member]).collect_vec());
        let (inner, expected) = (Arc::new(Relaxation::new(model)), (relaxed - region.loss) * FINENESS);
        let solved = self.solved_within(members, &inner, expected);
        let (bound, is_solved) = Self::solve(task, &inner, start, solved, expected, meter).await;
        (relaxed - bound / FINENESS - multipliers.tolerance, is_solved)
    }

    /// A bound on a region's model, and whether it is the optimum. `expected` only guides the deepening.
    async fn solve(
        task: &Task<'_>,
        relaxation: &Arc<Relaxation<W>>,
        start: Option<Vec<usize>>,
        solved: Option<SolvedRegions<W>>,
        expected: f64,
        meter: &mut Meter<'_>,
    ) -> (f64, bool) {
        let (model, graph) = (&relaxation.model, relaxation.model.graph());
        let elimination = Elimination::find(&graph, Elimination::WIDEST, 0, meter).ok().flatten();
        let mut deepening = Deepening::new(relaxation, elimination.as_ref(), None);
        let reached = start.and_then(|start| model.score(&start));
        let run = async {
            let steps = (deepening.cost() as u64).min(meter.left()) / PREPARATION;
            deepening.improve_order(&graph, steps, meter)?;
            match solved {
                Some(solved) => deepening.build_on(solved),
                None => deepening.improve_multipliers(steps, meter).await?,
            }
            deepening.expect(expected);
            deepening.deepen(task, reached.map_or(model.least_score(), |score| score + 1) as f64, meter).await
        };
        let is_solved = run.await.is_ok();
        (deepening.bound.max(reached.unwrap_or(model.least_score()) as f64), is_solved)
    }
}

/// A player's demand multipliers in the finer unit. The player pays them, so rounding down can only raise its score.
fn finer_demand<const W: usize>(multipliers: &StateMultipliers<W>, player: usize) -> PerLane<f64, W> {
    multipliers.demand[player].map(|word| word.map(|multiplier| (multiplier * FINENESS).floor()))
}

/// The model of `members` alone, in the finer unit. Neighbours outside become [`Absent`] weight that a player may pay
/// for. Each score includes the payments of the constraints that cross the cut, and is rounded up to keep the bound.
fn region_model<const W: usize>(
    relaxation: &Relaxation<W>,
    multipliers: &StateMultipliers<W>,
    members: &[usize],
    is_inside: impl Fn(usize) -> bool,
    is_inner: impl Fn(usize) -> bool,
) -> StateModel<W> {
    let (model, mut region) =
        (&relaxation.model, StateModel { is_worst: relaxation.model.is_worst, ..StateModel::default() });
    for &player in members {
        let (inside, outside): (Vec<_>, Vec<_>) =
            model.sources[player].iter().partition(|source| is_inside(source.0));
        region.sources.push(
            inside
                .into_iter()
                .map(|(source, weight)| (members.partition_point(|&other| other < source), weight)),
        );
        let weight = outside.iter().map(|source: &(usize, u64)| source.1).sum();
        region
            .absent
            .push((weight > 0).then_some(Absent { weight, multipliers: finer_demand(multipliers, player) }));
        let payments =
            relaxation.payments(multipliers, player, |target| !is_inside(target), |clique| !is_inner(clique));
        let relaxed = model.choices[player].iter().map(|choice| {
            let (first_state, payment) = (region.states.len() as u32, payments.on(choice.lane()));
            region.states.extend(model.states(choice).iter().enumerate().map(|(load, state)| {
                let score = ((state.score.whole() as f64 + payment.at(load)) * FINENESS).ceil();
                State { score: Score::Whole(score as i64), ..*state }
            }));
            Choice { first_state, ..*choice }
        });
        region.choices.push(relaxed.collect_vec());
    }
    region
}
