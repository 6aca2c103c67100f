//! Random improvement paths, watched for a repeated profile. Finding none proves nothing.

use std::hash::BuildHasher;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::budget::Limit;
use crate::certificate::paths::block::Block;
use crate::compile::{Rules, Tracker};
use crate::game::{Lists, Moves, Profile, Strategy};
use crate::schedule::Meter;
use crate::settings::Settings;

/// Walks until a cycle closes or the meter stops it.
pub(super) async fn find_cycle(
    block: &Block<'_>,
    moves: Moves,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Result<Vec<Profile>, Limit> {
    let rules = &Rules::new(&block.game);
    let (movers, rng) = (&block.movers, ChaCha8Rng::seed_from_u64(settings.seed));
    let mut walker = RandomWalk { rules, movers, moves, strategies: rules.strategies(), rng };
    let mut walks = 0_u64;
    loop {
        if walks.is_multiple_of(256) {
            settings.budget.report(format!("walk: no cycle in {walks} walks"));
        }
        // Frozen players keep a walk from wandering off, and keep its cycles short.
        let moving_share = if walks.is_multiple_of(2) { walker.rng.random_range(0.15..1.0) } else { 1.0 };
        if let Some(cycle) = walker.walk(moving_share, meter).await? {
            return Ok(cycle);
        }
        walks += 1;
    }
}

struct RandomWalk<'a> {
    rules: &'a Rules<'a>,
    movers: &'a [usize],
    moves: Moves,
    strategies: Lists<Strategy>,
    rng: ChaCha8Rng,
}

impl RandomWalk<'_> {
    async fn walk(
        &mut self,
        moving_share: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Profile>>, Limit> {
        let (players, rng) = (self.strategies.len(), &mut self.rng);
        meter.charge((20 * players + 2 * self.rules.targets.count()) as u64).await?;
        let start =
            self.strategies.iter().map(|strategies| strategies[rng.random_range(0..strategies.len())]);
        let mut tracker = Tracker::new(self.rules, start.collect());
        let mut candidates: Vec<usize> =
            self.movers.iter().copied().filter(|_| rng.random_bool(moving_share)).collect();
        // Frozen players count as waiting for ever, so they are never queued.
        let mut is_waiting = vec![true; players];
        let (mut path, mut responses, mut hash) = (Vec::new(), Vec::new(), 0);
        let mut seen = FxHashMap::from_iter([(hash, 0)]);
        while !candidates.is_empty() && path.len() < 1000 + 50 * players {
            // On a large graph, staying near the last mover closes a cycle before others disturb it.
            let chosen = rng.random_range(candidates.len().saturating_sub(32)..candidates.len());
            let player = candidates[chosen];
            meter
                .charge((15 + 3 * self.strategies[player].len() + self.rules.targets.degree(player)) as u64)
                .await?;
            tracker.responses(player, self.moves, &mut responses);
            let Some(&next) = responses.choose(rng) else {
                is_waiting[candidates.swap_remove(chosen)] = false;
                continue;
            };
            let last = tracker.profile()[player];
            path.push((player, last));
            hash ^= fingerprint(player, last) ^ fingerprint(player, next);
            tracker.set(player, next);
            let woken = self.rules.targets.players(player);
            candidates.extend(woken.filter(|&target| !std::mem::replace(&mut is_waiting[target], true)));
            if let Some(cycle) =
                seen.insert(hash, path.len()).and_then(|first| closed(tracker.profile(), &path[first..]))
            {
                return Ok(Some(cycle));
            }
        }
        Ok(None)
    }
}

fn fingerprint(player: usize, strategy: Strategy) -> u64 {
    let hash = FxBuildHasher.hash_one((player, strategy));
    (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The profiles before each of the moves that led to `end`, if they began there too.
fn closed(end: &Profile, moves: &[(usize, Strategy)]) -> Option<Vec<Profile>> {
    let undone = moves.iter().rev().scan(end.clone(), |profile, &(player, before)| {
        profile[player] = before;
        Some(profile.clone())
    });
    let mut cycle: Vec<Profile> = undone.collect();
    cycle.reverse();
    (cycle[0] == *end).then_some(cycle)
}
