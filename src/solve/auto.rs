//! Picks the engines for one connected part, from the shape of its graph.

use super::dp::{self, Layout};
use super::task::{End, Finding, Tally, Task};
use super::{Solver, exhaustive, search};
use crate::budget::Limit;
use crate::game::Profile;

/// Up to this many profiles, listing them is cheaper than setting up anything else.
const FEW_PROFILES: u64 = 16;
/// Search is hopeless on more players than this, unless it need only find one profile.
const SEARCHABLE_PLAYERS: usize = 120;
/// Where it is unclear which engine is faster, the favourite first gets this many steps, about a second.
const FIRST_TURN: u64 = 300_000_000;
const TURN_GROWTH: u64 = 6;
const RIVAL_SHARE: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Lineup {
    Search,
    /// The tables, and search only if they outgrow memory.
    Tables,
    /// Growing turns for both, the favourite first.
    Contest(Solver, Solver),
}

fn is_tiny(task: &Task) -> bool {
    task.game.profile_count().is_some_and(|profiles| profiles <= FEW_PROFILES)
}

/// A dense graph has no use for a decomposition, and finding one would cost more than many searches.
fn layout(task: &Task) -> Result<(Lineup, Option<Layout>), Limit> {
    let players = task.game.players();
    let is_dense = players > 8 && 2 * task.rules.targets.items().len() > players * players;
    if is_dense && !dp::has_many_twins(task.game) {
        return Ok((Lineup::Search, None));
    }
    let layout = Layout::new(task)?;
    let lineup = match layout.distinct_width() {
        _ if players > SEARCHABLE_PLAYERS && dp::is_promising(task, &layout) => Lineup::Tables,
        Some(width) if width < 8 || (2 * width < players && dp::is_promising(task, &layout)) => {
            Lineup::Contest(Solver::Dp, Solver::Search)
        }
        Some(width) if width < 16 => Lineup::Contest(Solver::Search, Solver::Dp),
        _ => Lineup::Search,
    };
    Ok((lineup, Some(layout)))
}

/// The engine that `auto` tries first on a connected game.
pub(super) fn favorite(task: &Task) -> Result<Solver, Limit> {
    Ok(match layout(task)?.0 {
        _ if is_tiny(task) => Solver::Exhaustive,
        Lineup::Search => Solver::Search,
        Lineup::Tables => Solver::Dp,
        Lineup::Contest(favorite, _) => favorite,
    })
}

/// Gives the engines their turns until `play`, which returns how a turn ended, has an answer.
fn take_turns(
    task: &Task,
    lineup: Lineup,
    mut play: impl FnMut(Solver, &Task) -> Result<(), Limit>,
) -> Result<(), Limit> {
    let (favorite, rival) = match lineup {
        Lineup::Search => return play(Solver::Search, task),
        Lineup::Tables => (Solver::Dp, None),
        Lineup::Contest(favorite, rival) => (favorite, Some(rival)),
    };
    let mut turn = if rival.is_some() { FIRST_TURN } else { u64::MAX };
    loop {
        for (solver, steps) in
            std::iter::once((favorite, turn)).chain(rival.map(|rival| (rival, turn / RIVAL_SHARE)))
        {
            match play(solver, &Task { allowance: steps.min(task.allowance), ..*task }) {
                Err(Limit::Steps) if steps < task.allowance => {}
                Err(Limit::Memory) if solver == Solver::Dp => return play(Solver::Search, task),
                end => return end,
            }
        }
        turn = turn.saturating_mul(TURN_GROWTH);
    }
}

pub(super) fn optimize(task: &Task, start: Option<Profile>) -> Finding {
    if is_tiny(task) {
        return exhaustive::optimize(task, start);
    }
    if task.goal.objective.is_none()
        && let Some(profile) = super::local::first_profile(task)
    {
        return Finding::new(Solver::Search, Some(profile), Ok(()));
    }
    let (lineup, layout) = match layout(task) {
        Ok(found) => found,
        Err(limit) => return Finding::new(Solver::Auto, start, Err(limit)),
    };
    let mut finding = Finding::new(Solver::Auto, start, Err(Limit::Steps));
    take_turns(task, lineup, |solver, task| {
        let next = match layout.as_ref().filter(|_| solver == Solver::Dp) {
            Some(layout) => dp::optimize(task, layout, finding.best.take()),
            None => search::optimize(task, finding.best.take()),
        };
        finding = Finding { bound: next.bound.min(finding.bound), ..next };
        if let End::Stopped(limit) = finding.end { Err(limit) } else { Ok(()) }
    })
    .ok();
    finding
}

pub(super) fn count(task: &Task) -> Tally {
    if is_tiny(task) {
        return exhaustive::count(task);
    }
    let mut tally = Tally { count: Default::default(), end: Ok(()), solver: Solver::Auto };
    tally.end = layout(task).and_then(|(lineup, layout)| {
        take_turns(task, lineup, |solver, task| {
            let next = layout
                .as_ref()
                .filter(|_| solver == Solver::Dp)
                .map_or_else(|| search::count(task), |layout| dp::count(task, layout));
            tally = Tally { count: next.count.max(std::mem::take(&mut tally.count)), ..next };
            tally.end
        })
    });
    tally
}
