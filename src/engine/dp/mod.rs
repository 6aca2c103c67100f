//! Dynamic programming on a tree decomposition.
//!
//! | Module | Job |
//! |---|---|
//! | `buckets` | Bucket elimination itself, for any way of writing loads |
//! | `loads` | Those ways: a byte per resource, numbers of any size, and columns of a payoff table |
//! | `refinement` | Picks one, and repeats the elimination until no hub is misjudged |
//! | `wide` | Graphs on which plain tables do not fit |
//! | `pairwise` | Scores that need no loads |
//! | `acyclic` | Graphs that need no tables |

mod acyclic;
mod buckets;
mod decomposition;
mod loads;
mod pairwise;
mod refinement;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;

use dashu_int::UBig;
use itertools::Itertools;

use crate::budget::{Budget, Limit};
use crate::compile::{Tracker, symmetry};
use crate::game::{Game, Objective, Profile};
use crate::graph::Graph;
use crate::schedule::{Contender, Meter, Pausable};
use crate::task::method::{Board, Method, pausable};
use crate::task::{Task, states};
pub(crate) use decomposition::Decomposition;
use pairwise::Pairwise;
pub(crate) use wide::{find_hints, windows};

/// The widest tables that have a chance without pruning by bounds.
const PLAIN_WIDTH: usize = 12;
/// Tables grow until they meet the memory limit, which is noticed a little late. So they leave one part in this many
/// to the methods that run beside them.
const MEMORY_RESERVE: usize = 10;

pub(crate) fn has_many_twins(game: &Game) -> bool {
    2 * symmetry::twin_classes(game, &Graph::of(game)).into_iter().unique().count() <= game.players()
}

/// Whether the tables are likely to fit, or else to give good bounds.
pub(crate) fn is_promising(task: &Task, decomposition: &Decomposition) -> bool {
    decomposition.distinct_width().is_some_and(|width| width <= PLAIN_WIDTH)
        || (task.goal.objective.is_some() && states::words(task).is_some())
        || Pairwise::terms(task, decomposition).is_some()
}

/// Whether loads and scores are small whole numbers. Other tables are some ten times as slow and as large.
pub(crate) fn has_whole_entries(task: &Task) -> bool {
    let has_whole_scores = match task.goal.objective {
        Some(Objective::Fair) => false,
        None | Some(Objective::Congestion) => true,
        Some(Objective::Welfare) => task.rules.has_rational_payoffs(),
    };
    has_whole_scores && states::words(task).is_some()
}

fn table_budget(task: &Task) -> Budget {
    task.budget.sparing_memory(MEMORY_RESERVE)
}

/// Seeks the best profile.
pub(crate) fn method<'a>(&task: &Task<'a>, decomposition: Arc<Decomposition>) -> Box<dyn Method<'a> + 'a> {
    pausable(&task, move |mut meter, board| async move {
        board.lock().is_parallel = true;
        optimize(&Task { budget: &table_budget(&task), ..task }, &decomposition, &board, &mut meter).await
    })
}

async fn optimize(
    task: &Task<'_>,
    decomposition: &Decomposition,
    board: &Board<'_>,
    meter: &mut Meter<'_>,
) -> Result<(), Limit> {
    let sweep = if task.goal.stable { acyclic::sweep(task, meter)? } else { None };
    let best: Option<Profile> =
        if let Some(sweep) = sweep.filter(|sweep| sweep.is_unique || task.goal.objective.is_none()) {
            Some(sweep.profile)
        } else if let Some(pairwise) = Pairwise::new(task, decomposition, meter).await? {
            board.lock().steps_to_proof = Some(pairwise.steps() as f64);
            Some(pairwise.solve(meter).await?)
        } else if wide::close_gap(task, decomposition, board, meter).await? {
            return Ok(());
        } else {
            refinement::optimize(task, decomposition, meter).await?
        };
    let mut standing = board.lock();
    best.into_iter().for_each(|best| _ = standing.best.offer(&Tracker::new(task.rules, best)));
    standing.prove();
    Ok(())
}

/// Counts the equilibria.
pub(crate) fn counter<'a>(&task: &Task<'a>, decomposition: &'a Decomposition) -> impl Contender<UBig> + 'a {
    let counter = Pausable::new(task.budget.ticker(), move |mut meter| async move {
        let task = &Task { budget: &table_budget(&task), ..task };
        match acyclic::sweep(task, &mut meter)? {
            Some(sweep) if sweep.is_unique => Ok(UBig::ONE),
            _ => refinement::count(task, decomposition, &mut meter).await,
        }
    });
    counter.in_parallel()
}
