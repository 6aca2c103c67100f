//! The table of methods that `auto` knows: when each applies, how likely it is to help, and how it starts.

use std::sync::Arc;

use super::first_equilibrium::FirstEquilibrium;
use crate::bound::dual::{self, Split};
use crate::bound::{arc_consistency, semidefinite};
use crate::budget::Limit;
use crate::compile;
use crate::engine::dp::{self, Decomposition};
use crate::engine::exhaustive::Exhaustive;
use crate::engine::occupancy::Crowd;
use crate::engine::search;
use crate::game::Congestion;
use crate::improve::{LocalSearch, beam, settle};
use crate::settings::Solver;
use crate::task::Task;
use crate::task::method::Method;
use crate::tuning::Technique;

/// Search is hopeless on more players than this, unless it need only find one profile.
const SEARCHABLE_PLAYERS: usize = 120;
/// Tables up to this width are slow only at a hub.
const THIN: usize = 3;
/// Tables under this width are small.
const NARROW: usize = 8;
/// Tables from this width on fit only if good multipliers prune them.
const WIDE: usize = 16;
/// On so few players, search beats tables whose entries need long numbers, unless there are `PLAYERS_PER_WIDTH` players
/// for each unit of width.
const FEW_PLAYERS: usize = 40;
const PLAYERS_PER_WIDTH: usize = 5;
/// Up to so many players, even a dense part may be narrow. With small whole loads, so many of its profiles tie that
/// search prunes little.
const TABULAR_PLAYERS: usize = 16;
/// A table of `dp` with fewer cells than this takes less time than any search.
const FEW_CELLS: f64 = 1e6;
/// With more neighbours than this on average, a player's comparisons make clauses that SAT is slow on.
const SAT_DEGREE: usize = 12;
/// With more than this, the semidefinite bound does better on a cut than cycles do.
const SPARSE_DEGREE: usize = 8;

/// One method. Of those with the highest prior, the first in [`METHODS`] gets the direct run.
pub(super) struct Row {
    pub technique: Technique,
    /// Its name in options and answers.
    pub solver: Solver,
    pub role: Role,
    /// `None` if its premises fail.
    pub prior: fn(&Shape) -> Option<Prior>,
    /// `None` if setting it up shows that they fail after all.
    pub start: for<'a> fn(&Shape<'a>) -> Option<Box<dyn Method<'a> + 'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It can settle a part alone.
    Engine,
    /// It can prove only that a known profile is best.
    Bound,
    /// It proves nothing.
    Heuristic,
}

/// What is expected of a method before its first turn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Prior {
    /// It gets turns only when no other method can settle the part.
    LastResort,
    Unlikely,
    Possible,
    Likely,
    /// It will finish, though it has nothing to show until then.
    Certain,
}

pub(super) const METHODS: &[Row] = &[
    Row {
        technique: Technique::Exhaustive,
        solver: Solver::Exhaustive,
        role: Role::Engine,
        prior: |shape| is_strategic_form(&shape.task).then_some(Prior::Certain),
        start: |shape| Some(Box::new(Exhaustive::new(&shape.task))),
    },
    Row {
        technique: Technique::Occupancy,
        solver: Solver::Dp,
        role: Role::Engine,
        prior: |shape| Crowd::new(&shape.task).map(|_| Prior::Certain),
        start: |shape| Some(Crowd::new(&shape.task)?.method()),
    },
    Row {
        technique: Technique::Dynamics,
        solver: Solver::Search,
        role: Role::Heuristic,
        // Best responses often settle at once where SAT would first spend long on its clauses.
        prior: |shape| shape.task.game.congestion().and(sat_prior(shape)),
        start: |shape| Some(settle::dynamics(&shape.task)),
    },
    Row {
        technique: Technique::Sat,
        solver: Solver::Sat,
        role: Role::Engine,
        prior: sat_prior,
        start: |shape| Some(Box::new(FirstEquilibrium::new(&shape.task))),
    },
    Row {
        technique: Technique::Dual,
        solver: Solver::Dual,
        role: Role::Bound,
        prior: dual_prior,
        start: |shape| Some(dual::method(&shape.task, Split::ByNeighborhood)),
    },
    Row {
        technique: Technique::ArcConsistency,
        solver: Solver::Dual,
        role: Role::Bound,
        prior: arc_consistency_prior,
        start: |shape| Some(arc_consistency::method(&shape.task)),
    },
    Row {
        technique: Technique::Dp,
        solver: Solver::Dp,
        role: Role::Engine,
        prior: dp_prior,
        start: |shape| Some(dp::method(&shape.task, shape.decomposition.clone()?)),
    },
    Row {
        technique: Technique::Search,
        solver: Solver::Search,
        role: Role::Engine,
        prior: |shape| Some(search_prior(shape)),
        start: |shape| Some(search::method(&shape.task)),
    },
    Row {
        technique: Technique::DualByResource,
        solver: Solver::Dual,
        role: Role::Bound,
        prior: |shape| Split::ByResource.suits(&shape.task).then_some(Prior::Possible),
        start: |shape| Some(dual::method(&shape.task, Split::ByResource)),
    },
    Row {
        technique: Technique::Semidefinite,
        solver: Solver::Dual,
        role: Role::Bound,
        prior: |shape| match semidefinite::is_promising(&shape.task) {
            true => Some(Prior::Likely),
            false => semidefinite::might_suit(&shape.task).then_some(Prior::Possible),
        },
        start: |shape| semidefinite::method(&shape.task),
    },
    Row {
        technique: Technique::ExactWindows,
        solver: Solver::Dp,
        role: Role::Heuristic,
        prior: |shape| {
            let is_wide = shape.decomposition.is_some() && shape.width >= NARROW;
            (is_wide && dp::windows::suits(&shape.task)).then_some(Prior::Possible)
        },
        start: |shape| Some(dp::windows::method(&shape.task)),
    },
    Row {
        technique: Technique::TableBeam,
        solver: Solver::Search,
        role: Role::Heuristic,
        prior: |shape| beam::suits(&shape.task).then_some(Prior::Possible),
        start: |shape| Some(beam::method(&shape.task)),
    },
    Row {
        technique: Technique::LocalSearch,
        solver: Solver::Search,
        role: Role::Heuristic,
        prior: |_| Some(Prior::Possible),
        start: |shape| Some(Box::new(LocalSearch::new(&shape.task))),
    },
];

/// What the priors are judged by.
pub(super) struct Shape<'a> {
    pub task: Task<'a>,
    /// `None` for a dense graph, where finding one would take longer than searching the game.
    pub decomposition: Option<Arc<Decomposition>>,
    /// Whether a feasible profile is known: an equilibrium, if the goal asks for one.
    has_profile: bool,
    /// That of the decomposition; `usize::MAX` if there is none.
    width: usize,
    /// Whether the tables of `dp` are likely to fit, or else to give good bounds.
    has_promising_tables: bool,
    /// Whether they are also likely to beat search.
    suits_tables: bool,
}

impl<'a> Shape<'a> {
    /// Knows nothing about the graph.
    pub fn unexplored(task: &Task<'a>) -> Self {
        Self {
            task: *task,
            decomposition: None,
            has_profile: false,
            width: usize::MAX,
            has_promising_tables: false,
            suits_tables: false,
        }
    }

    /// Looks at the graph as far as `solver` needs it.
    pub fn of(task: &Task<'a>, solver: Solver, has_profile: bool) -> Result<Self, Limit> {
        let mut shape = Self { has_profile, ..Self::unexplored(task) };
        if solver == Solver::Dp {
            shape.decomposition = Some(Arc::new(Decomposition::new(task)?));
        } else if solver == Solver::Auto && shape.may_be_narrow() {
            shape.judge_tables(Decomposition::within_reach(task)?);
        }
        Ok(shape)
    }

    fn players(&self) -> usize {
        self.task.game.players()
    }

    fn arcs(&self) -> usize {
        self.task.rules.targets.count()
    }

    fn is_dense(&self) -> bool {
        self.players() > 8 && 2 * self.arcs() > self.players().pow(2)
    }

    fn may_be_narrow(&self) -> bool {
        let (task, players) = (&self.task, self.players());
        let is_tabular =
            || players <= TABULAR_PLAYERS && task.goal.objective.is_some() && dp::has_whole_entries(task);
        !self.is_dense() || is_tabular() || dp::has_many_twins(task.game)
    }

    fn judge_tables(&mut self, decomposition: Decomposition) {
        let (players, width) = (self.players(), decomposition.distinct_width().unwrap_or(usize::MAX));
        let is_promising = dp::is_promising(&self.task, &decomposition);
        // Several radios give each player so many strategies that even a short search is long.
        let is_too_long_for_search = players > FEW_PLAYERS
            || width < players / PLAYERS_PER_WIDTH
            || (width <= THIN && self.task.game.has_radios() && !decomposition.relies_on_twins());
        self.suits_tables = if dp::has_whole_entries(&self.task) {
            width < NARROW || (is_promising && width < players / 2)
        } else {
            (width < NARROW || is_promising) && width < players / 2 && is_too_long_for_search
        };
        self.has_promising_tables = is_promising;
        self.width = width;
        self.decomposition = Some(Arc::new(decomposition));
    }

    /// The methods that `solver` runs, each with its prior, the likeliest first.
    ///
    /// `dual` runs the bounds and the heuristics, with search as its last resort. Any other engine that is named runs
    /// alone and as such, but for the heuristics, which feed it profiles if there is an objective.
    pub fn lineup(&self, solver: Solver) -> Vec<(&'static Row, Prior)> {
        let prior = |row: &Row| match (solver, row.role) {
            (Solver::Auto, _) | (Solver::Dual, Role::Bound | Role::Heuristic) => (row.prior)(self),
            (Solver::Dual, Role::Engine) => (row.solver == Solver::Search).then_some(Prior::LastResort),
            (_, Role::Heuristic) => (row.prior)(self).and(self.task.goal.objective).map(|_| Prior::Unlikely),
            _ => (row.solver == solver && row.technique != Technique::Occupancy).then_some(Prior::Certain),
        };
        let allowed = METHODS.iter().filter(|row| self.task.tunings.allows(row.technique));
        let mut lineup: Vec<_> = allowed.filter_map(|row| Some((row, prior(row)?))).collect();
        lineup.sort_by_key(|&(_, prior)| std::cmp::Reverse(prior));
        lineup
    }
}

/// Whether some payoff table has a cell for every profile, so that visiting them all costs no more than reading it.
fn is_strategic_form(task: &Task) -> bool {
    let players = task.game.players();
    task.game.graphical().is_some()
        && (0..players).any(|player| task.game.sources(player).len() + 1 == players)
}

/// A graphical game's own tables give a bound at little cost, which is often tight however wide the graph is. So do the
/// cycles of a sparse cut.
fn dual_prior(shape: &Shape) -> Option<Prior> {
    let Task { game, goal, .. } = shape.task;
    let is_sparse_cut = |congestion: &Congestion| {
        let is_free_of_stability = |objective| !goal.stable || compile::is_potential(game, objective);
        let is_pairwise =
            |objective| compile::is_linear(congestion, objective) && is_free_of_stability(objective);
        (congestion.resources() == 2 && !goal.worst && shape.arcs() <= SPARSE_DEGREE * shape.players())
            && goal.objective.is_some_and(is_pairwise)
    };
    let is_likely = shape.decomposition.is_some()
        && game.congestion().map_or(shape.width >= NARROW, |game| shape.width >= WIDE && is_sparse_cut(game));
    let prior = if is_likely { Prior::Likely } else { Prior::Possible };
    Split::ByNeighborhood.suits(&shape.task).then_some(prior)
}

fn arc_consistency_prior(shape: &Shape) -> Option<Prior> {
    let cells = shape.task.rules.mean_strategies().powf(shape.width as f64 + 1.0);
    arc_consistency::suits(&shape.task).then_some(match shape.players() {
        ..=FEW_PLAYERS if cells > FEW_CELLS => Prior::Likely,
        ..=FEW_PLAYERS => Prior::Possible,
        _ => Prior::Unlikely,
    })
}

fn dp_prior(shape: &Shape) -> Option<Prior> {
    let is_too_large_for_search = shape.has_promising_tables && shape.players() > SEARCHABLE_PLAYERS;
    match shape.width {
        ..=THIN if is_too_large_for_search || shape.suits_tables => Some(Prior::Certain),
        _ if is_too_large_for_search || shape.suits_tables => Some(Prior::Likely),
        ..WIDE => Some(Prior::Possible),
        _ => None,
    }
}

fn search_prior(shape: &Shape) -> Prior {
    match shape.players() {
        ..=SEARCHABLE_PLAYERS if semidefinite::is_promising(&shape.task) => Prior::Unlikely,
        ..=SEARCHABLE_PLAYERS if shape.suits_tables => Prior::Possible,
        // Sets of resources make the tree wide, and only the kernel for single radios is quick on dense games.
        ..=SEARCHABLE_PLAYERS if shape.is_dense() && shape.task.game.has_radios() => Prior::Possible,
        ..=SEARCHABLE_PLAYERS => Prior::Likely,
        _ if shape.has_promising_tables => Prior::LastResort,
        _ if shape.has_profile => Prior::Unlikely,
        _ => Prior::Possible,
    }
}

/// Learned clauses pay where the graph is too tangled for tables, yet each player has few neighbours.
fn sat_prior(shape: &Shape) -> Option<Prior> {
    let is_tangled = shape.decomposition.is_some() && shape.width >= NARROW;
    let is_sparse = shape.arcs() <= SAT_DEGREE * shape.players();
    // Clauses say little about a table of payoffs that its bit sets do not, and are several times as slow.
    let is_for_search = shape.task.game.graphical().is_some() && shape.players() <= SEARCHABLE_PLAYERS;
    let prior = if is_for_search { Prior::Unlikely } else { Prior::Likely };
    (shape.task.goal.stable && !shape.has_profile && is_tangled && is_sparse).then_some(prior)
}
