//! Picks the methods for one connected part, from the shape of its graph.

use crate::budget::Limit;
use crate::engine::dp::{self, Decomposition};
use crate::settings::Solver;
use crate::task::Task;

/// Search is hopeless on more players than this, unless it need only find one profile.
const SEARCHABLE_PLAYERS: usize = 120;
/// Tables under this width are small, and over the next one they need good bounds.
const NARROW: usize = 8;
const WIDE: usize = 16;
/// On so few players search beats tables of long numbers, unless those are this many times narrower than the game.
const FEW_PLAYERS: usize = 40;
const PLAYERS_PER_WIDTH: usize = 5;
/// Up to so many players, even a dense part may be narrow, and its whole loads tie too often for search.
const TABULAR_PLAYERS: usize = 16;
/// With more neighbours than this on average, a player's comparisons make clauses that SAT is slow on.
const SAT_DEGREE: usize = 12;

/// `None` for a dense graph: it has no use for a decomposition, which would cost more than many searches.
pub(super) fn decomposition(task: &Task) -> Result<Option<Decomposition>, Limit> {
    let players = task.game.players();
    let is_dense = players > 8 && 2 * task.rules.targets.items().len() > players * players;
    let is_tabular =
        players <= TABULAR_PLAYERS && task.goal.objective.is_some() && dp::has_whole_entries(task);
    (!is_dense || is_tabular || dp::has_many_twins(task.game)).then(|| Decomposition::new(task)).transpose()
}

/// The exact engines worth a turn, the likeliest first.
pub(super) fn engines(task: &Task, decomposition: Option<&Decomposition>) -> Vec<Solver> {
    let Some(decomposition) = decomposition else { return vec![Solver::Search] };
    let (players, width) = (task.game.players(), decomposition.distinct_width().unwrap_or(usize::MAX));
    let is_promising = dp::is_promising(task, decomposition);
    let is_too_long_for_search = players > FEW_PLAYERS || width < players / PLAYERS_PER_WIDTH;
    let suits_tables = match dp::has_whole_entries(task) {
        true => width < NARROW || (is_promising && width < players / 2),
        false => (width < NARROW || is_promising) && width < players / 2 && is_too_long_for_search,
    };
    if is_promising && players > SEARCHABLE_PLAYERS {
        vec![Solver::Dp]
    } else if suits_tables {
        vec![Solver::Dp, Solver::Search]
    } else if width < WIDE {
        vec![Solver::Search, Solver::Dp]
    } else {
        vec![Solver::Search]
    }
}

/// Whether `engine` is likely enough to settle the part to have it alone for a while.
pub(super) fn deserves_head_start(task: &Task, engine: Solver) -> bool {
    engine != Solver::Search || task.game.players() <= SEARCHABLE_PLAYERS
}

/// Learned clauses pay where the graph is too tangled for tables, yet each player has few neighbours.
pub(super) fn suits_sat(task: &Task, decomposition: Option<&Decomposition>) -> bool {
    task.goal.stable
        && decomposition.is_some_and(|found| found.distinct_width().is_none_or(|width| width >= NARROW))
        && task.rules.targets.items().len() <= SAT_DEGREE * task.game.players()
}
