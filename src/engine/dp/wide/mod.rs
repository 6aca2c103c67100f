//! Graphs too wide for plain tables: tables pruned by Lagrange multipliers, and bounds from regions.

mod deepening;
mod hints;
mod partition;
mod regions;
mod rounds;
#[cfg(test)]
mod tests;
pub(crate) mod windows;

use super::decomposition::Decomposition;
use super::refinement;
use crate::budget::Limit;
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::method::Board;
use crate::task::states::{self, StateModel};
use crate::tuning::Technique;
pub(crate) use hints::find_hints;
use rounds::Rounds;

/// Below this width, plain tables are cheaper than finding multipliers. For few players on many resources it is one less.
const NARROWEST: usize = 5;
const FEW_PLAYERS: usize = 200;
const MANY_RESOURCES: usize = 5;
/// On many players the multipliers' gap, which adds up over all of them, is too large to prune narrow tables.
const MANY_PLAYERS: usize = 2000;
const NARROWEST_OF_MANY: usize = 8;
/// Up to this width, judging hubs optimistically gains more than multipliers, which need exact loads. So it does up to
/// this many keys in a table, if a hub has several times more neighbours than any table has players.
const WIDEST_WITH_HUBS: usize = 7;
const MOST_KEYS_WITH_HUBS: f64 = 2e4;

fn prefers_plain_tables(task: &Task, decomposition: &Decomposition) -> bool {
    let Some((elimination, width)) = decomposition.elimination.as_ref().zip(decomposition.distinct_width())
    else {
        return false;
    };
    let players = task.game.players();
    // Optimism is of little help with the worst profile, which seeks high loads.
    let hubs = (0..players).filter(|&player| refinement::is_hub(task, player) && !task.goal.worst);
    let suits_hubs = |degree: usize| {
        width <= WIDEST_WITH_HUBS
            || (degree > 4 * elimination.width()
                && (task.rules.lanes as f64).powi(width as i32) <= MOST_KEYS_WITH_HUBS)
    };
    let narrowest = match players {
        ..=FEW_PLAYERS if task.rules.lanes >= MANY_RESOURCES => NARROWEST - 1,
        _ if players > MANY_PLAYERS => NARROWEST_OF_MANY,
        _ => NARROWEST,
    };
    width < narrowest || hubs.map(|hub| task.game.sources(hub).len()).max().is_some_and(suits_hubs)
}

/// Says whether it closed the gap. It does not if the game has no model for multipliers, if plain tables are likely to be
/// faster, or if the rounding of scores hides the rest.
pub(super) async fn close_gap(
    task: &Task<'_>,
    decomposition: &Decomposition,
    board: &Board<'_>,
    meter: &mut Meter<'_>,
) -> Result<bool, Limit> {
    let is_wanted = task.goal.objective.is_some() && task.tunings.allows(Technique::Pruning);
    if !is_wanted || prefers_plain_tables(task, decomposition) {
        return Ok(false);
    }
    match states::words(task) {
        Some(1) => rounds::<1>(task, decomposition, board, meter).await,
        Some(_) => rounds::<2>(task, decomposition, board, meter).await,
        None => Ok(false),
    }
}

async fn rounds<const W: usize>(
    task: &Task<'_>,
    decomposition: &Decomposition,
    board: &Board<'_>,
    meter: &mut Meter<'_>,
) -> Result<bool, Limit> {
    match StateModel::<W>::for_relaxation(task, meter)? {
        Some(model) => Rounds::new(task, decomposition, board, model).run(meter).await,
        None => Ok(false),
    }
}
