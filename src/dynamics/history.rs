//! Notices the first repeated profile at a constant cost per move. A hash suggests it, and the moves confirm it.

use rustc_hash::FxHashMap;

use super::process::Move;
use crate::game::{Lists, Strategy};

pub(super) struct History {
    steps: Lists<Move>,
    hash: u64,
    /// The number of steps after which each hash was last seen.
    seen: FxHashMap<u64, usize>,
}

impl History {
    pub fn new() -> Self {
        Self { steps: Lists::default(), hash: 0, seen: FxHashMap::from_iter([(0, 0)]) }
    }

    /// Adds the step that led to `profile`, and returns the steps since `profile` was last met, if it was.
    pub fn record(&mut self, step: &[Move], profile: &[Strategy]) -> Option<Vec<Vec<(usize, Strategy)>>> {
        for &Move { player, from, to } in step {
            self.hash ^= scrambled(player, from) ^ scrambled(player, to);
        }
        self.steps.push(step.iter().copied());
        let since = self.seen.insert(self.hash, self.steps.len())?..self.steps.len();
        let moves = since.clone().rev().flat_map(|index| &self.steps[index]);
        let earliest: FxHashMap<usize, Strategy> = moves.map(|step| (step.player, step.from)).collect();
        let listed = |index: usize| self.steps[index].iter().map(|step| (step.player, step.to)).collect();
        earliest.iter().all(|(&player, &from)| profile[player] == from).then(|| since.map(listed).collect())
    }
}

/// Two rounds of the SplitMix64 finaliser.
fn scrambled(player: usize, strategy: Strategy) -> u64 {
    let mix = |x: u64| {
        let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ x >> 31
    };
    let code = match strategy {
        Strategy::One(index) => index as u64,
        Strategy::Set(mask) => mask,
    };
    mix(mix(player as u64 + 1) ^ code)
}
