//! The whole improvement graph, in one mark per profile.
//!
//! Sweeps mark up to 256 profiles at once, but take a pass for every few moves of the longest path. Depth-first
//! search takes one pass, profile by profile. So sweeps go on while they pay, and the search finishes.

mod preferences;
mod space;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use space::{Space, WORD_BITS};
use sweep::{Marking, Sweeper};

use super::CycleSought;
use super::depth_first::{DepthFirst, Heights};
use super::graph::{Arrows, ImprovementGraph, Vertex};
use super::sink::{PartSink, WelfareExtremes};
use crate::budget::{Budget, Limit};
use crate::certificate::paths::block::Block;
use crate::compile::{Rules, Tracker};
use crate::game::{Moves, Profile};
use crate::schedule::{Meter, Pausable};
use crate::settings::Settings;

/// Steps of depth-first search before any sweep. They finish a small game, and find a cycle where there are many.
const STEPS_BEFORE_SWEEPS: u64 = 1_000_000;
/// With fewer profiles to a word than this, a sweep is no faster than the search.
const LEAST_WIDTH: usize = 8;
/// What the search spends per profile and player, in the sweeps' steps.
const SEARCH_STEPS: f64 = 6.0;
const WORDS_PER_REPORT: usize = 1 << 14;

/// For the search, a mark means that every path from the profile ends, whichever thread set it. No height is kept.
impl Heights for &Space<'_> {
    #[inline]
    fn height(&self, vertex: &[u64]) -> Option<u32> {
        self.is_marked(vertex[0]).then_some(0)
    }

    #[inline]
    fn finish(&mut self, vertex: Vertex, _: u32) {
        self.mark(vertex[0]);
    }
}

/// Here a mark means that every path from the profile ends.
pub(super) async fn find_cycle(
    block: &Block<'_>,
    moves: Moves,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> CycleSought {
    let (rules, budget) = (Rules::new(&block.game), &settings.budget);
    let space = Space::new(&rules, block, moves, budget, meter).await?;
    match search(&space, 1, budget, STEPS_BEFORE_SWEEPS, meter).await {
        Err(Limit::Steps) => {}
        search => return search,
    }
    if space.width >= LEAST_WIDTH {
        let mut sweeper = Sweeper::symmetric(&space, settings);
        // In profiles of the search: the sweeps may spend what they save it, and half of its whole cost in advance.
        let mut allowance = space.profiles as f64 / 2.0;
        while allowance > 0.0 {
            let before = meter.spent();
            let marked = sweeper.sweep(Marking::AllMovesLeadToMarks, meter).await?;
            if marked == 0 {
                break;
            }
            allowance +=
                marked as f64 - (meter.spent() - before) as f64 / (SEARCH_STEPS * block.members.len() as f64);
        }
    }
    search(&space, space.threads(settings), budget, u64::MAX, meter).await
}

/// Depth-first search from every unmarked profile, for up to `allowance` steps on each thread.
async fn search(
    space: &Space<'_>,
    threads: usize,
    budget: &Budget,
    allowance: u64,
    meter: &mut Meter<'_>,
) -> CycleSought {
    let has_cycle = &AtomicBool::new(false);
    let start = |thread: usize| {
        Pausable::new(budget.ticker().allowing(allowance), move |meter| {
            search_from(space, thread * space.words() / threads, has_cycle, budget, meter)
        })
    };
    let jobs = (0..threads).map(start).collect();
    let mut end = Ok(None);
    for (result, _) in meter.side_by_side(threads, jobs).await {
        match result {
            Ok(Some(cycle)) => return Ok(Some(cycle)),
            Ok(None) => {}
            Err(limit) => end = Err(limit),
        }
    }
    end
}

/// One thread's search. It starts at its own share of the words, and then helps with the others'.
async fn search_from(
    space: &Space<'_>,
    first_word: usize,
    has_cycle: &AtomicBool,
    budget: &Budget,
    mut meter: Meter<'_>,
) -> CycleSought {
    let graph = ImprovementGraph::new(space.rules, Arrows::Improving(space.moves));
    let mut graph = graph.moving_only(space.movers).with_strides(&space.strides);
    let steps_per_start = graph.steps_per_profile();
    let mut search = DepthFirst::new(&mut graph, space);
    for word in (first_word..space.words()).chain(0..first_word) {
        if first_word == 0 && word.is_multiple_of(WORDS_PER_REPORT) {
            budget.report(format!("exhaustive: {}% of the profiles", 100 * word / space.words()));
        }
        meter.charge(1).await?;
        while let Some(root) = space.first_unmarked(word) {
            meter.tick(steps_per_start)?;
            search.graph.go_to(&[root]);
            let cycle = search.find_cycle(usize::MAX, &mut meter).await?;
            if cycle.is_some() || has_cycle.load(Relaxed) {
                has_cycle.store(true, Relaxed);
                return Ok(cycle);
            }
        }
    }
    Ok(None)
}

/// A profile from which no path ends, if there is one. Here a mark means that some path does.
pub(super) async fn find_trapped(
    block: &Block<'_>,
    moves: Moves,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Result<Option<Profile>, Limit> {
    let rules = Rules::new(&block.game);
    let space = Space::new(&rules, block, moves, &settings.budget, meter).await?;
    let mut sweeper = Sweeper::symmetric(&space, settings);
    if sweeper.sweep(Marking::NoMove, meter).await? > 0 {
        sweeper.exhaust(Marking::SomeMoveLeadsToMark, meter).await?;
    }
    Ok(space.any_unmarked())
}

/// A sink that `member` leads to. All that a profile leads to is one if all of it leads back.
pub(super) async fn find_sink(
    block: &Block<'_>,
    mut member: Profile,
    moves: Moves,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Result<PartSink, Limit> {
    let rules = Rules::new(&block.game);
    loop {
        let reached = Space::new(&rules, block, moves, &settings.budget, meter).await?;
        let returning = Space::new(&rules, block, moves, &settings.budget, meter).await?;
        reached.mark(reached.number(&member));
        Sweeper::new(&reached, settings).exhaust(Marking::SomeMoveComesFromMark, meter).await?;
        (0..reached.words()).for_each(|word| returning.leave_unmarked(word, reached.marked(word)));
        returning.mark(reached.number(&member));
        Sweeper::new(&returning, settings).exhaust(Marking::SomeMoveLeadsToMark, meter).await?;
        match returning.any_unmarked() {
            Some(further) => member = further,
            None => return measure(&reached, member, meter).await,
        }
    }
}

/// Counts the marked profiles, `member` among them, and finds their range of welfare.
async fn measure(space: &Space<'_>, member: Profile, meter: &mut Meter<'_>) -> Result<PartSink, Limit> {
    let mut tracker = Tracker::new(space.rules, member.clone());
    let (mut extremes, mut size) = (WelfareExtremes::at(&tracker), 0);
    for word in (0..space.words()).filter(|&word| space.marked(word) != 0) {
        let mut changing = 0..member.len();
        let first = word as u64 * WORD_BITS;
        for number in (first..first + space.width as u64).filter(|&number| space.is_marked(number)) {
            meter.charge(20 * member.len() as u64).await?;
            for player in std::mem::replace(&mut changing, 0..space.inner) {
                let strategy = space.strategies[player][space.digit(number, player)];
                if tracker.profile()[player] != strategy {
                    tracker.set(player, strategy);
                }
            }
            extremes.offer(&tracker);
            size += 1;
        }
    }
    Ok(PartSink { member, size, welfare: extremes.range(space.rules.game) })
}
