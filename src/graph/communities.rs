//! Tightly knit groups with few edges between them, by the Louvain method (Blondel and others, 2008).

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Graph;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;

const MOST_SWEEPS: usize = 20;

/// Groups, each in rising order. Two belong together if they share more than one edge per `scale` of the
/// product of their *volumes*, the sums of their degrees.
pub(crate) fn communities(graph: &Graph, scale: u64, ticker: &mut Ticker) -> Result<Lists<usize>, Limit> {
    let mut group_of = (0..graph.len()).collect_vec();
    let mut groups = graph.len();
    loop {
        let level = Level::of(graph, &group_of, groups);
        let mut merged = (0..groups).collect_vec();
        level.regroup(&mut merged, scale, ticker)?;
        group_of.iter_mut().for_each(|group| *group = merged[*group]);
        if std::mem::replace(&mut groups, renumber(&mut group_of)) == groups {
            break;
        }
    }
    // Early merges tie vertices to groups that they no longer fit best.
    Level::of(graph, &(0..graph.len()).collect_vec(), graph.len()).regroup(&mut group_of, scale, ticker)?;
    Ok(Lists::grouped(renumber(&mut group_of), group_of.iter().copied().zip(0..)))
}

/// Closes the gaps between the numbers in use, and counts those.
fn renumber(group_of: &mut [usize]) -> usize {
    let mut numbers = FxHashMap::default();
    for group in group_of {
        let next = numbers.len();
        *group = *numbers.entry(*group).or_insert(next);
    }
    numbers.len()
}

/// A graph whose nodes are groups.
struct Level {
    /// Another node, once for each edge to it.
    links: Lists<usize>,
    volumes: Vec<i64>,
}

impl Level {
    fn of(graph: &Graph, node_of: &[usize], nodes: usize) -> Self {
        let arcs = (0..graph.len())
            .flat_map(|from| graph.neighbors(from).iter().map(move |&to| (node_of[from], node_of[to])));
        let mut volumes = vec![0; nodes];
        arcs.clone().for_each(|(from, _)| volumes[from] += 1);
        Self { links: Lists::grouped(nodes, arcs.filter(|(from, to)| from != to)), volumes }
    }

    /// Moves one node at a time to the group that suits it best.
    fn regroup(&self, group_of: &mut [usize], scale: u64, ticker: &mut Ticker) -> Result<(), Limit> {
        let (mut volumes, mut edges) = (vec![0; group_of.len()], vec![0; group_of.len()]);
        group_of.iter().zip(&self.volumes).for_each(|(&group, volume)| volumes[group] += volume);
        for _ in 0..MOST_SWEEPS {
            let mut has_moved = false;
            for (node, links) in self.links.iter().enumerate() {
                ticker.tick(10 + 3 * links.len())?;
                let (own, volume) = (group_of[node], self.volumes[node]);
                volumes[own] -= volume;
                links.iter().for_each(|&other| edges[group_of[other]] += scale as i64);
                let groups = links.iter().map(|&other| group_of[other]).chain([own]);
                let best = groups.max_by_key(|&group| edges[group] - volume * volumes[group]).unwrap_or(own);
                links.iter().for_each(|&other| edges[group_of[other]] = 0);
                volumes[best] += volume;
                (group_of[node], has_moved) = (best, has_moved || best != own);
            }
            if !has_moved {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    #[test]
    fn cuts_a_ring_of_cliques_between_them() {
        let cliques = (0..30).flat_map(|a| (a - a % 5..a).map(move |b| (a, b)));
        let ring =
            Graph::from_edges(30, cliques.chain((0..6).map(|clique| (5 * clique, (5 * clique + 6) % 30))));
        let found = |scale| communities(&ring, scale, &mut Budget::default().ticker()).unwrap();
        assert_eq!(found(100), (0..6).map(|clique| 5 * clique..5 * clique + 5).collect());
        assert_eq!((found(1).len(), found(100_000).len()), (30, 1));
    }
}
