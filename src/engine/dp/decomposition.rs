//! A game's tree decomposition, found once and shared by every run of the tables.

use std::sync::Arc;

use itertools::Itertools;

use crate::budget::Limit;
use crate::compile::symmetry;
use crate::graph::{Elimination, Graph, OrderSearch};
use crate::schedule::Meter;
use crate::task::{Task, states};

/// Without twins or multipliers no wider table fits, and following a tangled graph further is slow.
const WIDEST_PLAIN: usize = 40;
/// The gap of the multipliers adds up over the players, so on more than these they cannot prune wider tables.
const MOST_PRUNED_PLAYERS: usize = 3000;
/// Tables with fewer rows than this, in all or for each player, are not worth a better order.
const FEW_ROWS: f64 = 1e5;
const FEW_ROWS_PER_PLAYER: f64 = 1e3;
/// The search for a better order gets one step for so many rows, up to the second number.
const ROWS_PER_ORDERING_STEP: f64 = 4.0;
const MOST_ORDERING_STEPS: f64 = 4e7;

#[derive(Clone)]
pub(crate) struct Decomposition {
    pub(super) graph: Arc<Graph>,
    /// `None` if the graph is too wide.
    pub(super) elimination: Option<Elimination>,
    /// By player, its lowest twin.
    pub(super) twins: Vec<usize>,
}

impl Decomposition {
    /// It follows the graph as far as any table could.
    pub fn new(task: &Task) -> Result<Self, Limit> {
        Self::up_to(task, Elimination::WIDEST)
    }

    /// It gives up on a graph as soon as its tables are most unlikely to fit.
    pub fn within_reach(task: &Task) -> Result<Self, Limit> {
        let may_prune = task.goal.objective.is_some() && task.game.players() <= MOST_PRUNED_PLAYERS;
        let is_pruned = may_prune && states::words(task).is_some();
        Self::up_to(task, if is_pruned { Elimination::WIDEST } else { WIDEST_PLAIN })
    }

    /// Twins hardly widen a table, so they come on top of `widest`.
    fn up_to(task: &Task, widest: usize) -> Result<Self, Limit> {
        let graph = Arc::new(Graph::of(task.game));
        let twins = symmetry::twin_classes(task.game, &graph);
        let in_classes = twins.iter().enumerate().filter(|&(player, &twin)| player != twin).count();
        let widest = Elimination::WIDEST.min(widest + in_classes);
        let elimination = Elimination::find(&graph, widest, 0, &mut task.budget.ticker())?;
        Ok(Self { graph, elimination, twins })
    }

    /// Whether keys that count twins, and do not list them, are far fewer than its order suggests.
    pub fn relies_on_twins(&self) -> bool {
        self.elimination.as_ref().is_some_and(|first| self.distinct_width() < first.width().checked_sub(1))
    }

    /// Its order, improved for a share of the steps that tables would take if each player multiplied their rows by
    /// `growth`. `None` if the graph is too wide.
    pub(super) async fn cheap_order(
        &self,
        growth: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<OrderSearch>, Limit> {
        let Some(first) = &self.elimination else { return Ok(None) };
        let (mut orders, start) = (OrderSearch::new(first.clone(), growth), meter.spent());
        let few_rows = FEW_ROWS.max(FEW_ROWS_PER_PLAYER * self.graph.len() as f64);
        while orders.cost > few_rows && !self.relies_on_twins() {
            let spent = meter.spent() - start;
            if spent as f64 >= (orders.cost / ROWS_PER_ORDERING_STEP).min(MOST_ORDERING_STEPS) {
                break;
            }
            // In doubling turns, since a cheaper order deserves less.
            orders.improve(&self.graph, spent.max(1), meter)?;
            meter.pause().await;
        }
        Ok(Some(orders))
    }

    /// The largest separator, where three or more twins count as two players.
    pub fn distinct_width(&self) -> Option<usize> {
        let distinct = |separator: &[usize]| match separator.len() {
            few @ ..3 => few,
            _ => separator
                .iter()
                .map(|&player| self.twins[player])
                .sorted_unstable()
                .dedup_with_count()
                .map(|run| run.0.min(2))
                .sum(),
        };
        self.elimination.as_ref()?.separators.iter().map(distinct).max()
    }
}
