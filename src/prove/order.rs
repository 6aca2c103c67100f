//! An order in which to close players that keeps tables narrow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::budget::{Limit, Ticker};
use crate::graph::Graph;

/// Past this many neighbours, all pairs of them are taken to be unlinked.
const COUNTED_DEGREE: usize = 32;

/// Always the vertex whose neighbours lack the fewest links among themselves.
pub(super) fn least_fill(graph: &Graph, ticker: &mut Ticker) -> Result<Vec<usize>, Limit> {
    let mut links: Vec<FxHashSet<usize>> =
        (0..graph.len()).map(|v| graph.neighbors(v).iter().copied().collect()).collect();
    let cost = |links: &[FxHashSet<usize>], vertex: usize| match links[vertex].len() {
        degree if degree > COUNTED_DEGREE => (degree * degree, degree),
        degree => (
            links[vertex]
                .iter()
                .cartesian_product(&links[vertex])
                .filter(|(a, b)| a < b && !links[**a].contains(b))
                .count(),
            degree,
        ),
    };
    let mut costs = (0..graph.len()).map(|vertex| Some(cost(&links, vertex))).collect_vec();
    let mut queue: BinaryHeap<_> = costs.iter().copied().zip(0..).map(Reverse).collect();
    let mut order = Vec::new();
    while let Some(Reverse((queued, vertex))) = queue.pop() {
        if costs[vertex] != queued {
            continue;
        }
        costs[vertex] = None;
        order.push(vertex);
        let neighbors = std::mem::take(&mut links[vertex]);
        for &neighbor in &neighbors {
            ticker.tick(4 * neighbors.len())?;
            links[neighbor].remove(&vertex);
            links[neighbor].extend(neighbors.iter().filter(|&&other| other != neighbor));
        }
        let is_narrow = |&&neighbor: &&usize| links[neighbor].len() <= COUNTED_DEGREE;
        let beyond = neighbors.iter().filter(is_narrow).flat_map(|&neighbor| &links[neighbor]);
        for &near in neighbors.iter().chain(beyond).unique() {
            ticker.tick(links[near].len().min(COUNTED_DEGREE).pow(2))?;
            let now = Some(cost(&links, near));
            if std::mem::replace(&mut costs[near], now) != now {
                queue.push(Reverse((now, near)));
            }
        }
    }
    Ok(order)
}
