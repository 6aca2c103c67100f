//! Looks at one player of a graphical game: a choice, its own or a neighbour's, stays open only if some open cell of
//! the player's table that holds a best response uses it.
//!
//! The cells are held in bit sets, so one machine word tests 64 of them.

use std::cmp::Reverse;

use itertools::Itertools;

use super::general::{General, Revision};
use crate::compile::Regret;
use crate::game::{Graphical, Interval, Lists};
use crate::task::Task;

/// The cells of one player's table that count for the goal, numbered by falling term.
#[derive(Debug)]
pub(super) struct StableCells {
    /// The player and its neighbours, each with the place of its first choice in `sets`.
    scope: Vec<(usize, usize)>,
    /// By member of the scope and choice, the cells that use it: each word that is not 0, with its index.
    sets: Lists<(usize, u64)>,
    count: usize,
    /// By cell; empty if there is no objective.
    terms: Vec<f64>,
}

impl StableCells {
    /// With a `threshold`, a cell is stable if the player's regret there is under it.
    pub fn new(task: &Task, game: &Graphical, player: usize, threshold: Option<&Regret>) -> Self {
        let (table, ranks, goal) = (game.table(player), &task.rules.class(player).ranks, task.goal);
        let mut cells = Vec::new();
        for first in 0..table.columns() {
            let column = (first..ranks.len()).step_by(table.columns());
            let best = column.clone().max_by_key(|&cell| ranks[cell]).unwrap_or(first);
            let regret = |cell: usize| {
                Regret::of_move(table.payoffs[cell].clone().into(), table.payoffs[best].clone().into())
            };
            let is_tolerated = |cell| threshold.is_some_and(|threshold| regret(cell) < *threshold);
            cells.extend(
                column.filter(|&cell| !goal.stable || ranks[cell] == ranks[best] || is_tolerated(cell)),
            );
        }
        let mut terms = Vec::new();
        if goal.objective.is_some() {
            cells.sort_by_key(|&cell| Reverse(if goal.worst { !ranks[cell] } else { ranks[cell] }));
            let term =
                |&cell: &usize| goal.term(|| Interval::of(&table.payoffs[cell]), || Interval::ZERO).high;
            terms = cells.iter().map(term).collect_vec();
        }
        let (mut scope, mut sets) = (Vec::new(), Lists::default());
        for (member, stride) in std::iter::once((player, table.columns())).chain(game.strides(player)) {
            let choices = game.table(member).strategies.len();
            scope.push((member, sets.len()));
            bit_sets(choices, cells.iter().map(|cell| cell / stride % choices))
                .into_iter()
                .for_each(|set| sets.push(set));
        }
        Self { scope, sets, count: cells.len(), terms }
    }

    /// Whether some cell has a term under `least_term`.
    pub fn falls_under(&self, least_term: f64) -> bool {
        self.terms.last().is_some_and(|&lowest| lowest < least_term)
    }

    /// Cells with a term under `least_term` count as closed.
    pub fn revise(&self, space: &General, least_term: f64, revision: &mut Revision) {
        let count = match self.falls_under(least_term) {
            true => self.terms.partition_point(|&term| term >= least_term),
            false => self.count,
        };
        let open_cells = &mut revision.open_cells;
        open_cells.clear();
        open_cells.resize(count / 64, u64::MAX);
        open_cells.push((1 << (count % 64)) - 1);
        open_cells.resize(self.count / 64 + 1, 0);
        revision.steps += 10 + 2 * self.sets.len() + self.sets.items().len() / 4;
        for &(member, first) in &self.scope {
            for (choice, _) in space.open_choices(member).iter().enumerate().filter(|(_, is_open)| !**is_open)
            {
                self.sets[first + choice].iter().for_each(|&(index, word)| open_cells[index] &= !word);
            }
        }
        let first_open_cell = |set: usize| {
            self.sets[set].iter().find_map(|&(index, word)| {
                let open = open_cells[index] & word;
                (open != 0).then(|| 64 * index + open.trailing_zeros() as usize)
            })
        };
        for (choice, _) in space.choices(self.scope[0].0) {
            let term = |cell: usize| self.terms.get(cell).copied().unwrap_or(0.0);
            revision.viable.extend(first_open_cell(choice).map(|cell| (choice, term(cell))));
        }
        for &(neighbor, first) in self.scope[1..].iter().filter(|(neighbor, _)| space.sizes[*neighbor] > 1) {
            let unused =
                space.choices(neighbor).filter(|&(choice, _)| first_open_cell(first + choice).is_none());
            revision.refuted.extend(unused.map(|(choice, _)| (neighbor, choice)));
        }
    }
}

/// For each of so many `values`, the set of the places at which `sequence` has it.
fn bit_sets(values: usize, sequence: impl Iterator<Item = usize>) -> Vec<Vec<(usize, u64)>> {
    let mut sets = vec![Vec::new(); values];
    for (place, value) in sequence.enumerate() {
        let (index, bit) = (place / 64, 1 << (place % 64));
        match sets[value].last_mut() {
            Some((last, word)) if *last == index => *word |= bit,
            _ => sets[value].push((index, bit)),
        }
    }
    sets
}
