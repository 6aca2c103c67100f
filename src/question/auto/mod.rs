//! Exact engines, bounds and local search at work on the parts of a game, under the scheduler.
//!
//! | Module | Job |
//! |---|---|
//! | `lineup` | Which methods a part gets |
//! | `weights` | How they share its time |
//! | `portfolio`, `entry` | What all of them, and each, have shown |

mod entry;
mod first_equilibrium;
mod lineup;
mod portfolio;
mod weights;

use std::cmp::Reverse;
use std::ops::ControlFlow;

use itertools::Itertools;
use lineup::{Prior, Role, Shape};
pub(super) use portfolio::Portfolio;

use crate::budget::Limit;
use crate::engine::exhaustive::Exhaustive;
use crate::engine::occupancy::Crowd;
use crate::engine::{components, dp, exhaustive, search};
use crate::game::Profile;
use crate::parallel;
use crate::schedule::{self, Entrant, Scheduler};
use crate::settings::Solver;
use crate::task::{Finding, Tally, Task};
use crate::tuning::Technique;

/// Up to this many profiles, listing them is cheaper than setting up anything else.
const FEW_PROFILES: u64 = 16;
/// Engines are often done with so few players before they would call for a second thread.
const FEW_PLAYERS: usize = 64;

fn is_tiny(solver: Solver, task: &Task) -> bool {
    solver == Solver::Auto
        && task.tunings.allows(Technique::Exhaustive)
        && task.game.profile_count().is_some_and(|profiles| profiles <= FEW_PROFILES)
}

/// The engine that `auto` tries first on a connected game.
pub(super) fn favorite(task: &Task) -> Result<Solver, Limit> {
    if is_tiny(Solver::Auto, task) {
        return Ok(Solver::Exhaustive);
    }
    let lineup = Shape::of(task, Solver::Auto, true)?.lineup(Solver::Auto);
    let engine = lineup.into_iter().find(|(row, _)| row.role == Role::Engine);
    Ok(engine.map_or(Solver::Search, |(row, _)| row.solver))
}

pub(super) fn optimize(task: &Task, start: Option<Profile>) -> Finding {
    optimize_with(Solver::Auto, task, start)
}

/// `solver` is one that [`Solver::is_scheduled`].
pub(super) fn optimize_with(solver: Solver, task: &Task, start: Option<Profile>) -> Finding {
    if is_tiny(solver, task) {
        return exhaustive::optimize(task, start);
    }
    let mut only = Portfolio::new(task, solver, start);
    run(std::slice::from_mut(&mut only), |_| ControlFlow::Continue(()));
    only.into_finding()
}

/// Works until no part is open, one has no equilibrium, or `watch`, which sees each round's result, breaks.
pub(super) fn run(parts: &mut [Portfolio], mut watch: impl FnMut(&[Portfolio]) -> ControlFlow<()>) {
    let Some(task) = parts.first().map(|part| part.task) else { return };
    let mut scheduler = Scheduler::new(task.crew());
    run_favorites(&mut scheduler, parts, &task);
    while parts.iter().any(Portfolio::is_open)
        && !parts.iter().any(Portfolio::is_refuted)
        && watch(parts).is_continue()
    {
        let mut open = parts.iter_mut().filter(|part| part.is_open()).collect_vec();
        let shares = weights::of_parts(&open.iter().map(|part| part.gap()).collect_vec(), task.tunings);
        let bids = open.iter_mut().zip(shares).flat_map(|(part, share)| part.bids(share)).collect();
        scheduler.round(bids, task.allowance.saturating_sub(scheduler.spent()).max(1));
        open.into_iter().for_each(Portfolio::review);
    }
}

/// Gives the likeliest method of each part its direct run.
fn run_favorites(scheduler: &mut Scheduler, parts: &mut [Portfolio], task: &Task) {
    let mut open = parts.iter_mut().filter(|part| part.is_open()).collect_vec();
    let players: usize = open.iter().map(|part| part.task.game.players()).sum();
    let per_player = (task.tunings.direct_run / players as f64).max(task.tunings.direct_run_per_player);
    let turns = open.iter_mut().filter_map(|part| {
        let steps = (per_player * part.task.game.players() as f64) as u64;
        Some((part.favorite()?, steps.min(task.allowance)))
    });
    let turns = turns.collect();
    parallel::pooled(if players > FEW_PLAYERS { task.threads } else { 1 }, || scheduler.direct_run(turns));
    open.into_iter().for_each(Portfolio::review);
}

/// Races the engines that can count. `solver` is `Auto` or one of them.
pub(super) fn count(solver: Solver, task: &Task) -> Tally {
    if is_tiny(solver, task) {
        return exhaustive::count(task);
    }
    let shape = match Shape::of(task, solver, true) {
        Ok(shape) => shape,
        Err(limit) => return Tally { count: Default::default(), end: Err(limit), solver },
    };
    let (mut entrants, mut names) = (Vec::new(), Vec::new());
    let has_components = solver == Solver::Auto && components::suits(task.game);
    let mut lineup = shape.lineup(solver);
    if has_components {
        // Plain search meets each equilibrium, while the cache and the tables meet many at once.
        for (row, prior) in &mut lineup {
            match row.technique {
                Technique::Search => *prior = Prior::Possible.min(*prior),
                Technique::Dp => *prior = Prior::Likely.max(*prior),
                _ => {}
            }
        }
        lineup.sort_by_key(|&(_, prior)| Reverse(prior));
    }
    let has_tables = lineup.iter().any(|(row, _)| row.technique == Technique::Dp);
    for (row, prior) in lineup {
        let (technique, weight) = (row.technique, weights::of_prior(prior, task.tunings));
        entrants.push(match (technique, &shape.decomposition) {
            (Technique::Dp, Some(found)) => Entrant::new(technique, weight, dp::counter(task, found)),
            (Technique::Search, _) => Entrant::boxed(technique, weight, search::counter(task)),
            (Technique::Exhaustive, _) => Entrant::new(technique, weight, Exhaustive::new(task)),
            (Technique::Occupancy, _) => match Crowd::new(task) {
                Some(crowd) => Entrant::new(technique, weight, crowd.counter()),
                None => continue,
            },
            _ => continue,
        });
        names.push((technique, row.solver));
    }
    if has_components {
        // Plain search does not see that different columns of a table ask the same of a player.
        let is_only_hope = task.game.graphical().is_some() && !has_tables;
        let prior = if is_only_hope { Prior::Certain } else { Prior::Likely };
        let weight = weights::of_prior(prior, task.tunings);
        entrants.push(Entrant::new(Technique::Components, weight, components::counter(task)));
        names.push((Technique::Components, Solver::Search));
    }
    let name = |winner| names.iter().find(|name| name.0 == winner).map_or(solver, |name| name.1);
    match schedule::race(&mut entrants, task.crew()) {
        Ok((winner, count)) => Tally { count, end: Ok(()), solver: name(winner) },
        Err(limit) => {
            let at_least = entrants.iter().filter_map(|entrant| entrant.contender.partial()).max();
            Tally { count: at_least.unwrap_or_default(), end: Err(limit), solver }
        }
    }
}
