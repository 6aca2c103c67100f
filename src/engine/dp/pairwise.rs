//! Bucket elimination (Dechter, 1999) where the score is a sum over players and pairs, and stability is no concern.
//!
//! A pair is scored as soon as the first of the two is eliminated. So a table needs no loads: it is a plain array
//! with one score for each combination of its separator's strategies, whatever the weights.

use itertools::Itertools;

use super::buckets::BucketTree;
use super::decomposition::Decomposition;
use crate::budget::Limit;
use crate::compile::{self, PairTerms};
use crate::game::{Lists, Profile, Strategy};
use crate::graph::{Elimination, OrderSearch, ScoreTable, max_sum};
use crate::schedule::{Meter, finish};
use crate::task::Task;

/// Up to this many cells nothing else is faster. Past the next figure, the tables do not fit in memory.
const FEW_CELLS: f64 = 1e6;
const MOST_CELLS: f64 = 5e8;
const STEPS_PER_CELL: f64 = 4.0;
/// Each pair of neighbours gets a table of this many squared.
const MOST_STRATEGIES: u128 = 256;

pub(super) struct Pairwise<'a> {
    task: &'a Task<'a>,
    terms: PairTerms<'a>,
    elimination: Elimination,
    cells: f64,
}

impl<'a> Pairwise<'a> {
    /// `None` unless the task has this form, and the tables are likely to fit.
    pub fn new(task: &'a Task<'a>, decomposition: &Decomposition) -> Result<Option<Self>, Limit> {
        let (Task { game, rules, goal, .. }, growth) = (task, task.rules.mean_strategies());
        let objective = goal
            .objective
            .filter(|&objective| !goal.worst && (!goal.stable || compile::is_potential(game, objective)));
        let has_few_strategies =
            || (0..game.players()).all(|player| game.strategy_count(player) <= MOST_STRATEGIES);
        let Some(first) =
            decomposition.elimination.as_ref().filter(|_| objective.is_some() && has_few_strategies())
        else {
            return Ok(None);
        };
        let cells = first.cost(growth);
        if cells > 1e3 * MOST_CELLS || (cells > FEW_CELLS && decomposition.relies_on_twins()) {
            return Ok(None);
        }
        let Some(terms) = objective.and_then(|objective| PairTerms::new(rules, objective)) else {
            return Ok(None);
        };
        let orders = finish(decomposition.cheap_order(growth, &mut Meter::unpausing(task.budget.ticker())))?;
        let Some(OrderSearch { best: elimination, cost: cells, .. }) = orders else { return Ok(None) };
        Ok((cells <= MOST_CELLS).then_some(Self { task, terms, elimination, cells }))
    }

    /// About the work of `solve`.
    pub fn steps(&self) -> u64 {
        (self.cells * STEPS_PER_CELL) as u64
    }

    /// The best profile.
    pub async fn solve(&self, meter: &mut Meter<'_>) -> Result<Profile, Limit> {
        // Ranks follow a depth-first walk, so few tables wait at any time.
        let tree = BucketTree::new(&self.elimination);
        let strategies: Lists<_> =
            tree.players.iter().map(|&player| self.task.game.strategies(player)).collect();
        let sizes = strategies.iter().map(<[_]>::len).collect_vec();
        let tables = |rank| self.tables_of(&tree, &strategies, rank);
        let choices = max_sum(&sizes, tables, self.task.budget, meter).await?;
        Ok(tree.ranks.iter().map(|&rank| strategies[rank][choices[rank]]).collect())
    }

    /// The terms of a player alone, and with each neighbour that is eliminated later.
    fn tables_of(
        &self,
        tree: &BucketTree,
        strategies: &Lists<Strategy>,
        rank: usize,
    ) -> Vec<ScoreTable<i128>> {
        let (player, own) = (tree.players[rank], &strategies[rank]);
        let scores = own.iter().map(|&strategy| self.terms.alone(player, strategy)).collect();
        let pair = move |&other: &usize| {
            let cells = itertools::iproduct!(&strategies[other], own);
            let scores = cells
                .map(|(&theirs, &ours)| self.terms.together([player, tree.players[other]], [ours, theirs]));
            ScoreTable { scope: [rank, other][..].into(), scores: scores.collect() }
        };
        let pairs = tree.separators[rank].iter().map(pair);
        let pairs = pairs.filter(|table: &ScoreTable<i128>| table.scores.iter().any(|&score| score != 0));
        pairs.chain([ScoreTable { scope: [rank][..].into(), scores }]).collect()
    }
}
