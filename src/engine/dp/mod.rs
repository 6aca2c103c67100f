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

use dashu_int::UBig;
use itertools::Itertools;

use crate::compile::symmetry;
use crate::game::{Game, Objective, Profile};
use crate::graph::{Graph, topological_order};
use crate::improve::local;
use crate::settings::Solver;
use crate::task::method::Method;
use crate::task::{Finding, Tally, Task, states};
use acyclic::SweptProfile;
pub(crate) use buckets::RegionLoss;
pub(crate) use decomposition::Decomposition;
use pairwise::Pairwise;
pub(crate) use wide::region_losses;

/// The widest tables that have a chance without pruning by bounds.
const PLAIN_WIDTH: usize = 12;

pub(crate) fn has_many_twins(game: &Game) -> bool {
    2 * symmetry::twin_classes(game, &Graph::of(game)).into_iter().unique().count() <= game.players()
}

/// Whether the tables are likely to fit, or else to give good bounds.
pub(crate) fn is_promising(task: &Task, decomposition: &Decomposition) -> bool {
    decomposition.distinct_width().is_some_and(|width| width <= PLAIN_WIDTH)
        || (task.goal.objective.is_some() && has_whole_entries(task))
        || matches!(Pairwise::new(task, decomposition), Ok(Some(_)))
}

/// Whether loads and scores are small whole numbers. Other tables are some ten times as slow and as large.
pub(crate) fn has_whole_entries(task: &Task) -> bool {
    let has_whole_scores = match task.goal.objective {
        Some(Objective::Fair) => false,
        None | Some(Objective::Congestion) => true,
        Some(Objective::Welfare) => task.rules.has_rational_payoffs(),
    };
    has_whole_scores && states::words(task, &task.rules.sources()).is_some()
}

/// The engine in turns. `None` where it takes one pass that cannot pause, for which there is [`optimize`].
pub(crate) fn method<'a>(task: &Task<'a>, decomposition: &Decomposition) -> Option<Box<dyn Method<'a> + 'a>> {
    let may_be_swept = task.goal.stable && topological_order(task.game).is_some();
    if may_be_swept || Pairwise::new(task, decomposition).ok()?.is_some() {
        return None;
    }
    wide::method(task, decomposition).ok()?
}

pub(crate) fn optimize(task: &Task, decomposition: &Decomposition, start: Option<Profile>) -> Finding {
    let start = local::fallback(task, start);
    let proved = |best| Finding::new(Solver::Dp, best, Ok(()));
    let attempt = || {
        let sweep = if task.goal.stable { acyclic::sweep(task)? } else { None };
        if let Some(sweep) = sweep.filter(|sweep| sweep.is_unique || task.goal.objective.is_none()) {
            return Ok(proved(Some(sweep.profile)));
        }
        if let Some(pairwise) = Pairwise::new(task, decomposition)? {
            return Ok(proved(Some(pairwise.solve()?)));
        }
        match wide::method(task, decomposition)? {
            Some(mut rounds) => Ok(super::run_alone(&mut *rounds, Solver::Dp, task, start.clone())),
            None => refinement::optimize(task, decomposition).map(proved),
        }
    };
    attempt().unwrap_or_else(|limit| Finding::new(Solver::Dp, start, Err(limit)))
}

pub(crate) fn count(task: &Task, decomposition: &Decomposition) -> Tally {
    let count = acyclic::sweep(task).and_then(|swept| match swept {
        Some(SweptProfile { is_unique: true, .. }) => Ok(UBig::ONE),
        _ => refinement::count(task, decomposition),
    });
    Tally {
        end: count.as_ref().map(drop).map_err(|&limit| limit),
        count: count.unwrap_or_default(),
        solver: Solver::Dp,
    }
}
