//! Beam search on the tables of a graphical game: dynamic programming along one order of the players, which keeps only
//! the most promising partial profiles. Where payoffs have no pattern, annealing finds no slope to follow, and this
//! does better.
//!
//! A partial profile's *promise* sums, over all tables, a soft maximum of the terms of the stable cells that agree with
//! it. So a table counts for more, the more good cells it has left. Each beam is twice as wide as the last.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use crate::budget::Limit;
use crate::compile::Tracker;
use crate::game::{Graphical, Interval, Lists, Profile, Strategy};
use crate::graph::sweep_order;
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::method::{Method, pausable};

/// On more players, a beam has lost its variety long before its end. Each choice is held in a byte.
const MOST_PLAYERS: usize = 200;
const MOST_CELLS: usize = 1 << 12;
const FIRST_WIDTH: usize = 256;
/// The temperature of the soft maximum, as a share of the mean distance of a stable cell's term from its table's best.
const TEMPERATURE: f64 = 0.9;
/// The steps of one child, and those that the search for an order gets for each partial profile in the beam.
const STEPS_PER_CHILD: usize = 6;
const ORDERING_STEPS: u64 = 1000;

/// Whether the game is small enough.
pub(crate) fn suits(task: &Task) -> bool {
    let Some(game) = task.game.graphical().filter(|_| task.goal.objective.is_some()) else { return false };
    let is_small = |player: usize| {
        game.table(player).payoffs.len() <= MOST_CELLS
            && u8::try_from(game.table(player).strategies.len()).is_ok()
    };
    task.game.players() <= MOST_PLAYERS && (0..task.game.players()).all(is_small)
}

/// Needs a task that it [`suits`].
pub(crate) fn method<'a>(&task: &Task<'a>) -> Box<dyn Method<'a> + 'a> {
    pausable(&task, move |mut meter, board| async move {
        let (game, players) = (task.game.graphical().ok_or(Limit::Incomplete)?, task.game.players());
        let scopes: Lists<_> = (0..players).map(|player| task.game.sources(player).chain([player])).collect();
        let (weights, rng) = (&weights(&task, game), &mut ChaCha8Rng::seed_from_u64(task.seed));
        let (mut tables, mut width) = (Vec::from_iter(0..players), FIRST_WIDTH);
        loop {
            task.budget.sparing_memory(2).reserve(width * (2 * players + 100))?;
            sweep_order(&scopes, &mut tables, ORDERING_STEPS * width as u64, rng, &mut meter).await?;
            let order = tables.iter().flat_map(|&table| &scopes[table]).copied().unique().collect_vec();
            let levels = Level::along(&order, game, &scopes, weights, rng);
            meter.tick(20 * weights.items().len())?;
            let (profile, was_full) = best_profile(&levels, width, &mut meter).await?;
            if let Some(profile) = profile {
                board.lock().best.offer_if_it_counts(&Tracker::new(task.rules, profile), &mut meter)?;
            }
            if !was_full {
                return Ok(());
            }
            width *= 2;
        }
    })
}

/// By player and cell of its table, e^(term / temperature), where the best term is 0. A cell that does not count has 0.
fn weights(task: &Task, game: &Graphical) -> Lists<f64> {
    let losses = |player: usize| {
        let (table, ranks) = (game.table(player), &task.rules.class(player).ranks);
        let term = |cell: usize| {
            let column = ranks[cell % table.columns()..].iter().step_by(table.columns());
            let counts = !task.goal.stable || column.max() == Some(&ranks[cell]);
            let term = task.goal.term(|| Interval::of(&table.payoffs[cell]), || Interval::ZERO).high;
            if counts { term } else { f64::NEG_INFINITY }
        };
        let best = (0..ranks.len()).map(term).fold(f64::MIN, f64::max);
        (0..ranks.len()).map(|cell| best - term(cell)).collect_vec()
    };
    let losses: Lists<_> = (0..task.game.players()).map(losses).collect();
    let finite = losses.items().iter().filter(|loss| loss.is_finite());
    let temperature =
        (TEMPERATURE * finite.clone().sum::<f64>() / finite.count() as f64).max(f64::MIN_POSITIVE);
    losses.iter().map(|losses| losses.iter().map(|loss| (-loss / temperature).exp())).collect()
}

/// What happens when one player chooses.
struct Level {
    player: usize,
    choices: usize,
    /// One for each table that the player is in.
    updates: Vec<Update>,
    /// The players so far who are in a table that is still open, each with a random factor for hashing its choice.
    frontier: Vec<(usize, u64)>,
}

struct Update {
    /// The table's members who chose before, each with its stride in `gains`.
    earlier: Vec<(usize, usize)>,
    /// By their choices and then the player's, the change in the table's promise.
    gains: Vec<f32>,
}

impl Level {
    fn along(
        order: &[usize],
        game: &Graphical,
        scopes: &Lists<usize>,
        weights: &Lists<f64>,
        rng: &mut impl Rng,
    ) -> Vec<Self> {
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &player)| places[player] = place);
        let count = |player: usize| game.table(player).strategies.len();
        let level =
            |&player: &usize| Self { player, choices: count(player), updates: vec![], frontier: vec![] };
        let (mut levels, mut last_needed) = (order.iter().map(level).collect_vec(), vec![0; order.len()]);
        for (owner, scope) in scopes.iter().enumerate() {
            let members = game.strides(owner).chain([(owner, game.table(owner).columns())]);
            let members = members.sorted_by_key(|&(member, _)| places[member]).collect_vec();
            let offsets =
                members.iter().map(|&(member, stride)| (0..count(member)).map(move |it| it * stride));
            let cells = offsets.multi_cartesian_product().map(|offsets| offsets.into_iter().sum::<usize>());
            let mut sums = cells.map(|cell| weights[owner][cell]).collect_vec();
            for (place, &(member, _)) in members.iter().enumerate().rev() {
                let before = sums.chunks(count(member)).map(|sums| sums.iter().sum::<f64>()).collect_vec();
                let gain = |(cell, sum): (usize, &f64)| (sum / before[cell / count(member)]).ln() as f32;
                let earlier = members[..place].iter().rev().scan(count(member), |stride, &(other, _)| {
                    Some((other, std::mem::replace(stride, *stride * count(other))))
                });
                let update =
                    Update { earlier: earlier.collect(), gains: sums.iter().enumerate().map(gain).collect() };
                levels[places[member]].updates.push(update);
                sums = before;
            }
            let end = scope.iter().map(|&member| places[member]).max().unwrap_or(0);
            scope.iter().for_each(|&member| last_needed[member] = end.max(last_needed[member]));
        }
        for (place, level) in levels.iter_mut().enumerate() {
            let frontier = order[..=place].iter().filter(|&&player| last_needed[player] > place);
            level.frontier = frontier.map(|&player| (player, rng.random())).collect();
        }
        levels
    }
}

/// The profile at the end of a beam of this `width`, if any is left, and whether the width made it drop any. Of the
/// partial profiles that agree on the frontier, only the most promising goes on.
async fn best_profile(
    levels: &[Level],
    width: usize,
    meter: &mut Meter<'_>,
) -> Result<(Option<Profile>, bool), Limit> {
    let (players, mut was_full) = (levels.len(), false);
    let (mut profiles, mut promises) = (vec![0_u8; players], vec![0.0_f32]);
    let (mut children, mut next, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for level in levels {
        children.clear();
        for (parent, (profile, &promise)) in profiles.chunks_exact(players).zip(&promises).enumerate() {
            let first = children.len();
            children.extend((0..level.choices as u8).map(|choice| (promise, parent as u32, choice)));
            for Update { earlier, gains } in &level.updates {
                let row: usize =
                    earlier.iter().map(|&(other, stride)| usize::from(profile[other]) * stride).sum();
                children[first..].iter_mut().zip(&gains[row..]).for_each(|(child, gain)| child.0 += gain);
            }
        }
        meter.charge((STEPS_PER_CHILD * children.len()) as u64).await?;
        children.retain(|child| child.0.is_finite());
        if children.len() > width {
            children.select_nth_unstable_by(width, |a, b| b.0.total_cmp(&a.0));
            children.truncate(width);
            was_full = true;
        }
        children.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        next.clear();
        promises.clear();
        seen.clear();
        for &(promise, parent, choice) in &children {
            let first = next.len();
            next.extend_from_slice(&profiles[parent as usize * players..][..players]);
            next[first + level.player] = choice;
            let parts = level
                .frontier
                .iter()
                .map(|&(player, factor)| factor.wrapping_mul(next[first + player].into()));
            match seen.insert(parts.fold(0, u64::wrapping_add)) {
                true => promises.push(promise),
                false => next.truncate(first),
            }
        }
        std::mem::swap(&mut profiles, &mut next);
        meter.charge(((12 + level.frontier.len() / 8) * children.len()) as u64).await?;
    }
    let best =
        profiles.get(..players).map(|best| best.iter().map(|&choice| Strategy::One(choice.into())).collect());
    Ok((best, was_full))
}
