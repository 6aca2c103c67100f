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
use crate::schedule::Meter;
use crate::task::Task;

/// Up to this many cells nothing else is faster.
const FEW_CELLS: f64 = 1e6;
/// With more, the tables do not fit in memory.
const MOST_CELLS: f64 = 5e8;
/// A search for a better order seldom divides the cells by more than this.
const MOST_ORDERING_GAIN: f64 = 200.0;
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
    /// The terms, if the task has this form and the tables may fit.
    pub fn terms(task: &Task<'a>, decomposition: &Decomposition) -> Option<PairTerms<'a>> {
        let &Task { game, rules, goal, .. } = task;
        let objective = goal.objective.filter(|_| !goal.worst)?;
        let cells = decomposition.elimination.as_ref()?.cost(rules.mean_strategies());
        let may_fit = cells <= MOST_ORDERING_GAIN * MOST_CELLS
            && (cells <= FEW_CELLS || !decomposition.relies_on_twins())
            && (0..game.players()).all(|player| game.strategy_count(player) <= MOST_STRATEGIES);
        let applies = may_fit && (!goal.stable || compile::is_potential(game, objective));
        applies.then(|| PairTerms::new(rules, objective))?
    }

    /// `None` unless the task has this form, and an order is found in which the tables fit.
    pub async fn new(
        task: &'a Task<'a>,
        decomposition: &Decomposition,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Self>, Limit> {
        let Some(terms) = Self::terms(task, decomposition) else { return Ok(None) };
        let orders = decomposition.cheap_order(task.rules.mean_strategies(), meter).await?;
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
