//! Fills the checker's tables along a plan: first those of the regions whose losses `dp` has found, and then those of
//! the whole part.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;

use super::tables::Plan;
use super::text::Text;
use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::gains::{Aim, Gains};
use crate::certificate::part::Part;
use crate::certificate::tables::{Step, Sweep, Tables};
use crate::game::{Lists, Strategy};
use crate::graph::{Elimination, OrderSearch};

/// Three tables of this size keep the checker under 2 GB.
const MOST_TABLE_BYTES: usize = 600 << 20;
/// The steps that a region's tables are expected to take, for each one spent on their order.
const COST_PER_ORDERING: f64 = 16.0;
const MOST_ORDERING_PER_PLAYER: u64 = 30_000;
/// About the share of a new player's strategies that outlives pruning.
const SURVIVAL: f64 = 0.6;

pub(super) struct Filling<'a> {
    part: &'a Part<'a>,
    tables: Tables<'a>,
    /// How many of the plan's regions have been tried.
    regions_tried: usize,
}

pub(super) struct Filled {
    pub ceiling: Option<i128>,
    /// Whether the rounding of gains alone may have lifted the ceiling above 0.
    pub may_be_rounding: bool,
    pub text: Text,
}

impl<'a> Filling<'a> {
    /// It serves for as long as the plan keeps its multipliers.
    pub fn new(
        plan: &Plan,
        part: &'a Part<'a>,
        aim: Option<&Aim>,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let multipliers = plan.multipliers.as_ref().map(|list| list.multipliers.clone());
        let tables = Tables::new(part, Gains::new(aim.cloned()), plan.family.clone(), multipliers, ticker)?;
        Ok(Self { part, tables, regions_tried: 0 })
    }

    /// No competitor gains more, by the multipliers and the regions so far.
    pub fn bound(&self) -> Option<i128> {
        self.tables.bound()
    }

    /// The sum of gains that the aim allows.
    pub fn allowed(&self) -> i128 {
        self.tables.gains().allowed
    }

    /// Proves the loss of the next region, and returns the steps that it took; `None` if no region is left. One whose
    /// tables are far larger than they were for `dp` is left out.
    pub fn sweep_region(&mut self, plan: &Plan, budget: &Budget) -> Result<Option<u64>, Limit> {
        let Some(list) = plan.multipliers.as_ref().filter(|_| self.bound().is_some()) else {
            return Ok(None);
        };
        let Some(estimate) = list.estimates.get(self.regions_tried) else { return Ok(None) };
        self.regions_tried += 1;
        let ticker = &mut budget.ticker().allowing(list.most_region_steps);
        match self.add_region(plan, &estimate.members, estimate.loss, ticker) {
            Ok(()) | Err(Limit::Memory | Limit::Steps) => Ok(Some(ticker.spent())),
            Err(limit) => Err(limit),
        }
    }

    fn add_region(
        &mut self,
        plan: &Plan,
        members: &[usize],
        cutoff: i128,
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        let (part, graph) = (self.part, plan.graph.induced(members));
        let first = Elimination::find(&graph, Elimination::WIDEST, 0, ticker)?.ok_or(Limit::Memory)?;
        let mut orders = OrderSearch::new(first, plan.growth);
        let most_on_order = MOST_ORDERING_PER_PLAYER * members.len() as u64;
        orders.improve(&graph, most_on_order.min((orders.cost / COST_PER_ORDERING) as u64), ticker)?;
        members
            .iter()
            .for_each(|&member| self.tables.set_saturation_load(member, plan.tight_saturation()[member]));
        let close_all =
            |sweep: &mut Sweep| sweep_along(sweep, part, &orders.best, |place| members[place], ticker);
        self.tables.add_region(members.to_vec(), cutoff, close_all)
    }

    /// Sweeps the whole part. With multipliers, it drops the rows that cannot come to gain more than `floor`.
    pub fn fill(
        &mut self,
        plan: &Plan,
        floor: i128,
        saturation: &[u64],
        ticker: &mut Ticker,
    ) -> Result<Filled, Limit> {
        let part = self.part;
        (0..).zip(saturation).for_each(|(player, &load)| self.tables.set_saturation_load(player, load));
        let close_all = |sweep: &mut Sweep| sweep_along(sweep, part, plan.order(), |player| player, ticker);
        let (ceiling, lemma) = self.tables.close_part(floor, close_all)?;
        let is_slight = ceiling.is_some_and(|ceiling| ceiling <= part.members.len() as i128);
        let may_be_rounding = is_slight || self.tables.gains().has_capped_loss;
        Ok(Filled { ceiling, may_be_rounding, text: self.text(plan).with_lemma(lemma) })
    }

    fn text(&self, plan: &Plan) -> Text {
        let (names, swept, mut text) = (self.part.members, self.tables.plan(), Text::default());
        let write = |steps: &[Step], text: &mut Text| {
            for Step { player, saturation_load, rows } in steps {
                text.line(format_args!("close {} {saturation_load} {rows}", names[*player]));
            }
        };
        text.line("tables");
        for (twin, &first) in swept.family.iter().enumerate().filter(|(twin, first)| twin != *first) {
            text.line(format_args!("twins {} {}", names[first], names[twin]));
        }
        plan.multipliers.iter().for_each(|list| list.write(self.part, &mut text));
        for region in &swept.regions {
            text.line(format_args!("region {} {}", region.steps.len(), region.cutoff));
            write(&region.steps, &mut text);
        }
        write(&swept.steps, &mut text);
        text
    }
}

/// Closes the player that each vertex of `elimination` stands for. Of the steps whose inputs are ready, the one with
/// the smallest table goes first, so that a large one can be pruned by all that waits.
fn sweep_along(
    sweep: &mut Sweep,
    part: &Part,
    Elimination { order, separators }: &Elimination,
    player_at: impl Fn(usize) -> usize,
    ticker: &mut Ticker,
) -> Result<(), Limit> {
    let mut step_of = vec![0; order.len()];
    order.iter().enumerate().for_each(|(step, &vertex)| step_of[vertex] = step);
    let parent = |step: usize| separators[step].iter().map(|&vertex| step_of[vertex]).min();
    let inputs = Lists::grouped(order.len(), (0..order.len()).filter_map(|step| Some((parent(step)?, step))));
    let strategies = |&vertex: &usize| part.game.strategy_count(player_at(vertex)) as f64;
    let entry = |step: usize, rows: &[usize]| {
        let density = |&input: &usize| {
            rows[input] as f64 / separators[input].iter().map(|it| SURVIVAL * strategies(it)).product::<f64>()
        };
        let keys: f64 =
            separators[step].iter().chain([&order[step]]).map(|it| SURVIVAL * strategies(it)).product();
        Reverse(((keys * inputs[step].iter().map(density).product::<f64>()) as u64, step))
    };
    let (mut rows, mut missing) = (vec![0; order.len()], inputs.iter().map(<[_]>::len).collect_vec());
    let leaves = missing.iter().positions(|&count| count == 0);
    let mut ready: BinaryHeap<_> = leaves.map(|step| entry(step, &rows)).collect();
    let bytes_per_player = size_of::<Strategy>() + 8 * part.game.resources().unwrap_or(1);
    while let Some(Reverse((_, step))) = ready.pop() {
        let most_rows = MOST_TABLE_BYTES / (40 + (1 + separators[step].len()) * bytes_per_player);
        let closed = sweep.close(player_at(order[step]), most_rows, ticker);
        rows[step] =
            closed.map_err(|limit| if limit == Limit::Incomplete { Limit::Memory } else { limit })?;
        if let Some(parent) = parent(step) {
            missing[parent] -= 1;
            ready.extend((missing[parent] == 0).then(|| entry(parent, &rows)));
        }
    }
    Ok(())
}
