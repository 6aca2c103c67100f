//! Graphs too wide for plain tables: tables pruned by prices, with annealing and regional bounds beside them.

mod crossing;
mod deepening;
mod partition;
mod regions;
mod rounds;
#[cfg(test)]
mod tests;

use super::decomposition::Decomposition;
use super::refinement;
use crate::budget::Limit;
use crate::task::Task;
use crate::task::method::Method;
use crate::task::states::{self, StateModel};
pub(crate) use regions::region_losses;
use rounds::Rounds;

/// Below this width, plain tables are cheaper than finding prices. For few players on many resources it is one less.
const NARROWEST: usize = 5;
const FEW_PLAYERS: usize = 200;
const MANY_RESOURCES: usize = 5;
/// On many players the prices' gap, which adds up over all of them, is too large to prune narrow tables.
const MANY_PLAYERS: usize = 2000;
const NARROWEST_OF_MANY: usize = 8;
/// Up to this width, judging hubs optimistically gains more than prices, which need exact loads. So it does up to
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

/// `None` if the game has no model for prices, or plain tables are likely to be faster.
pub(super) fn method<'a>(
    task: &Task<'a>,
    decomposition: &Decomposition,
) -> Result<Option<Box<dyn Method<'a> + 'a>>, Limit> {
    if task.goal.objective.is_none() || prefers_plain_tables(task, decomposition) {
        return Ok(None);
    }
    match states::words(task, &task.rules.sources()) {
        Some(1) => rounds::<1>(task, decomposition),
        Some(_) => rounds::<2>(task, decomposition),
        None => Ok(None),
    }
}

fn rounds<'a, const W: usize>(
    task: &Task<'a>,
    decomposition: &Decomposition,
) -> Result<Option<Box<dyn Method<'a> + 'a>>, Limit> {
    let model = StateModel::<W>::for_prices(task, &mut task.budget.ticker())?;
    Ok(model.map(|model| Box::new(Rounds::new(task, decomposition, model)) as _))
}
