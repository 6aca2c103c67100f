//! Cycle constraints for two choices: going round any cycle, the choice changes an even number of times.
//!
//! A cycle that the relaxation gets wrong is a short path between the two copies of a player in a doubled graph
//! (Barahona and Mahjoub, 1986). It is added as triangles, whose chords are features that cost nothing (Sontag and
//! Jaakkola, 2007). They follow one elimination order, so that they do not widen the graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::block::Oracle;
use super::cluster::{Agreement, Cluster};
use super::consensus::Consensus;
use super::joins::narrowest;
use super::model::Feature;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::graph::Elimination;

/// In these units, a cycle with an odd number of changes is at least this long in every profile.
const WHOLE: u32 = 1 << 16;
const LEAST_VIOLATION: u32 = WHOLE / 64;
/// Each edge counts a little, so that of equally wrong cycles the one with the fewest is found.
const HOP: u32 = WHOLE / 512;
const MOST_VISITS: usize = 400;
const STEPS_PER_SLOT: usize = 400;

#[derive(Default)]
pub(super) struct Cycles {
    /// Per player, its place in the elimination order. Empty until it is needed.
    ranks: Vec<usize>,
    added: FxHashSet<[usize; 3]>,
    /// The player from whom the next search starts.
    next: usize,
}

/// A player, reached after an even or an odd number of changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Visit {
    player: usize,
    is_odd: bool,
}

#[derive(Clone, Copy)]
struct Path {
    length: u32,
    previous: Visit,
}

impl Cycles {
    /// Takes about as many steps as the multipliers do between two calls, and goes on from there next time.
    pub fn separate<'a>(
        &mut self,
        consensus: &Consensus<'a>,
        ticker: &mut Ticker,
    ) -> Result<Vec<Oracle<'a>>, Limit> {
        let model = &*consensus.model;
        if self.ranks.is_empty() {
            self.ranks = (0..model.graph.len()).collect();
            let order = narrowest(&model.graph, Elimination::WIDEST, ticker)?
                .into_iter()
                .flat_map(|found| found.order);
            order.enumerate().for_each(|(rank, player)| self.ranks[player] = rank);
        }
        let arcs = consensus.values().flat_map(|(feature, sharing)| {
            let Feature::Pair { variables: [a, b], .. } = feature else { return None };
            let sharing = (sharing.clamp(0.0, 1.0) * f64::from(WHOLE)) as u32;
            Some([(a, (b, sharing)), (b, (a, sharing))])
        });
        let graph = Lists::grouped(self.ranks.len(), arcs.flatten());
        let (mut is_covered, mut found) = (vec![false; graph.len()], Vec::new());
        let last_step =
            ticker.spent() + (STEPS_PER_SLOT * (consensus.slots.len() + graph.items().len())) as u64;
        for _ in 0..graph.len() {
            let first = self.next;
            if ticker.spent() > last_step {
                break;
            }
            self.next = (first + 1) % graph.len();
            if is_covered[first] {
                continue;
            }
            let Some(mut cycle) = violated_cycle(&graph, first, ticker)? else { continue };
            let known = found.len();
            cycle.iter().for_each(|&player| is_covered[player] = true);
            while cycle.len() >= 3 {
                let place = cycle.iter().position_min_by_key(|player| self.ranks[*player]).unwrap_or(0);
                let mut triangle = [cycle.len() - 1, 0, 1].map(|step| cycle[(place + step) % cycle.len()]);
                triangle.sort_unstable();
                if triangle.iter().all_unique() && self.added.insert(triangle) {
                    let cluster = Cluster::new(model, triangle.to_vec(), Vec::new(), Agreement::AllPairs);
                    found.push(Oracle::of(model, cluster));
                }
                cycle.remove(place);
            }
            ticker.tick(500 * (found.len() - known))?;
        }
        Ok(found)
    }
}

/// Dijkstra's search from `first`, until two paths of unlike parity meet. A player may repeat in the result.
fn violated_cycle(
    graph: &Lists<(usize, u32)>,
    first: usize,
    ticker: &mut Ticker,
) -> Result<Option<Vec<usize>>, Limit> {
    let start = Visit { player: first, is_odd: false };
    let mut paths = FxHashMap::from_iter([(start, Path { length: 0, previous: start })]);
    let mut queue = BinaryHeap::from([Reverse((0, start))]);
    for _ in 0..MOST_VISITS {
        let Some(Reverse((length, visit))) = queue.pop() else { break };
        if length > paths[&visit].length {
            continue;
        }
        let twin = Visit { is_odd: !visit.is_odd, ..visit };
        if paths.get(&twin).is_some_and(|other| other.length + length < WHOLE - LEAST_VIOLATION) {
            let back = |end: Visit| {
                std::iter::successors(Some(end), |visit| (*visit != start).then(|| paths[visit].previous))
            };
            let mut cycle = back(twin).skip(1).map(|visit| visit.player).collect_vec();
            cycle.pop();
            cycle.reverse();
            cycle.extend(back(visit).map(|visit| visit.player));
            return Ok(Some(cycle));
        }
        ticker.tick(20 + 10 * graph[visit.player].len())?;
        for &(player, sharing) in &graph[visit.player] {
            for (is_odd, step) in [(visit.is_odd, WHOLE - sharing), (!visit.is_odd, sharing)] {
                let (next, length) = (Visit { player, is_odd }, length + step + HOP);
                if length < WHOLE - LEAST_VIOLATION
                    && paths.get(&next).is_none_or(|known| length < known.length)
                {
                    paths.insert(next, Path { length, previous: visit });
                    queue.push(Reverse((length, next)));
                }
            }
        }
    }
    Ok(None)
}
