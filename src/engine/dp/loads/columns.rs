//! Loads for a graphical game: the part of the payoff table's column that eliminated neighbours fix.
//!
//! Two such parts are *equivalent* if, whatever the remaining neighbours do, the player is stable under both or
//! neither, and has the same term. Entries keep only the least of equivalent parts, so a table's size follows what a
//! player cares about, such as "some neighbour provides the good", and not who does what.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::compile::{PlainWeights, small_whole};
use crate::engine::dp::buckets::{Assessment, BucketTree, Frontier, LoadAlgebra, Room};
use crate::game::{Graphical, Objective};
use crate::task::Task;
use crate::task::score::{Ledger, Score};

/// Each operation passes over a player's table to find the equivalent columns, unless it has more cells than this.
const MOST_CELLS: usize = 2048;

type Offsets = SmallVec<[usize; 16]>;

pub(crate) struct TableColumns<'a> {
    task: &'a Task<'a>,
    game: &'a Graphical,
    tree: &'a BucketTree,
    ledger: &'a Ledger,
    strides: PlainWeights<'a>,
    /// Whether the terms are small whole numbers, which add up far faster than those of the ledger.
    has_whole_terms: bool,
}

pub(crate) struct ColumnContext {
    player: usize,
    strategy: usize,
    /// Whether every neighbour is eliminated or in the scope.
    is_complete: bool,
    /// By the column so far, the least equivalent one; `None` if the player cannot become stable. Empty if the
    /// table is too large, or nothing is left to merge or to rule out early.
    representatives: Vec<Option<u32>>,
}

/// What the neighbours of each kind can add to the number of a column.
struct Neighbors {
    eliminated: Offsets,
    in_scope: Offsets,
    remaining: Offsets,
}

impl<'a> TableColumns<'a> {
    pub fn new(task: &'a Task<'a>, game: &'a Graphical, tree: &'a BucketTree, ledger: &'a Ledger) -> Self {
        let strides = task.rules.plain().expect("only congestion games have couplings");
        let mut payoffs = (0..task.game.players()).flat_map(|player| &game.table(player).payoffs);
        let has_whole_terms = task.goal.objective == Some(Objective::Welfare)
            && payoffs.all(|payoff| small_whole(payoff).is_some());
        Self { task, game, tree, ledger, strides, has_whole_terms }
    }

    fn neighbors(&self, player: usize, frontier: &Frontier) -> Neighbors {
        let mut neighbors =
            Neighbors { eliminated: smallvec![0], in_scope: smallvec![0], remaining: smallvec![0] };
        for (source, stride) in self.game.strides(player) {
            let offsets = match self.tree.ranks[source] {
                rank if frontier.eliminated.contains(&rank) => &mut neighbors.eliminated,
                rank if frontier.scope.contains(&rank) => &mut neighbors.in_scope,
                _ => &mut neighbors.remaining,
            };
            let choices = 0..self.game.table(source).strategies.len();
            let sums = choices.cartesian_product(offsets.iter());
            *offsets = sums.map(|(choice, offset)| choice * stride + offset).collect();
        }
        neighbors
    }

    /// `None` if the player would move. Otherwise a number that two cells share only if their terms are equal.
    fn outcome(&self, player: usize, strategy: usize, column: usize) -> Option<u32> {
        let (ranks, goal) = (&self.task.rules.class(player).ranks, self.task.goal);
        let columns = self.game.table(player).columns();
        let own = ranks[strategy * columns + column];
        let stays = !goal.stable || ranks[column..].iter().step_by(columns).all(|&rank| rank <= own);
        stays.then_some(if goal.objective.is_some() { own } else { 0 })
    }

    fn representatives(&self, player: usize, strategy: usize, neighbors: &Neighbors) -> Vec<Option<u32>> {
        let mut representatives = vec![None; self.game.table(player).columns()];
        let mut first_with = FxHashMap::default();
        for known in &neighbors.in_scope {
            first_with.clear();
            for column in neighbors.eliminated.iter().map(|load| load + known) {
                let outcome = |rest: &usize| self.outcome(player, strategy, column + rest);
                let outcomes: SmallVec<[_; 16]> = neighbors.remaining.iter().map(outcome).collect();
                if outcomes.iter().any(Option::is_some) {
                    representatives[column] = Some(*first_with.entry(outcomes).or_insert(column as u32));
                }
            }
        }
        representatives
    }
}

impl LoadAlgebra for TableColumns<'_> {
    type Load = u64;
    type ChoiceContext = ColumnContext;
    const HAS_DOMINANCE: bool = false;

    fn steps(&self) -> usize {
        3
    }

    fn choices(&self, rank: usize) -> usize {
        self.game.table(self.tree.players[rank]).strategies.len()
    }

    fn weight(&self, from: usize, to: usize) -> u64 {
        self.strides.weight(self.tree.players[from], self.tree.players[to])
    }

    fn total_weight(&self, rank: usize) -> u64 {
        let player = self.tree.players[rank];
        self.task.game.sources(player).map(|source| self.strides.weight(source, player)).sum()
    }

    fn no_load(&self) -> u64 {
        0
    }

    fn effect(&self, _: usize, choice: usize, stride: u64, _: usize) -> u64 {
        stride * choice as u64
    }

    fn add(load: &mut u64, more: &u64) {
        *load += more;
    }

    fn raise(load: &mut u64, other: &u64) {
        *load = (*load).max(*other);
    }

    fn choice_contexts(
        &self,
        rank: usize,
        room: Room<u64>,
        frontier: &Frontier,
    ) -> impl Iterator<Item = Self::ChoiceContext> {
        let (player, is_complete) = (self.tree.players[rank], room.tabled_weight + room.loose_weight == 0);
        // A table that is about to lose its only player has nothing to gain.
        let is_last_look = is_complete && frontier.scope.len() == 1;
        let merges = self.game.table(player).payoffs.len() <= MOST_CELLS && !is_last_look;
        let neighbors = merges.then(|| self.neighbors(player, frontier));
        (0..self.choices(rank)).map(move |strategy| {
            let representatives = neighbors.as_ref().map(|it| self.representatives(player, strategy, it));
            ColumnContext {
                player,
                strategy,
                is_complete,
                representatives: representatives.unwrap_or_default(),
            }
        })
    }

    /// The limit is the column that stands for `total`.
    fn assess(&self, context: &ColumnContext, &total: &u64) -> Option<Assessment<u64>> {
        let limit = match context.representatives.get(total as usize) {
            Some(&representative) => representative?.into(),
            None if context.is_complete => {
                self.outcome(context.player, context.strategy, total as usize).and(Some(total))?
            }
            None => total,
        };
        Some(Assessment { limit, remainder_bound: 0.0 })
    }

    fn trim(load: &mut u64, known: &u64, limit: &u64) {
        *load = limit - known;
    }

    fn dominates(&self, _: &ColumnContext, ours: &u64, theirs: &u64) -> bool {
        ours == theirs
    }

    fn term(&self, context: &ColumnContext, load: &u64, known: &u64) -> Score {
        let table = self.game.table(context.player);
        let cell = context.strategy * table.columns() + (load + known) as usize;
        match small_whole(&table.payoffs[cell]).filter(|_| self.has_whole_terms).map(i64::from) {
            Some(payoff) => Score::Whole(if self.task.goal.worst { -payoff } else { payoff }),
            None => self.ledger.term(|_| table.payoffs[cell].clone().into()),
        }
    }
}
