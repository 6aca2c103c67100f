//! Every connected weighted graph, once up to isomorphism, by orderly generation (Read; Faradžev).
//!
//! A graph's *code* lists its weights vertex by vertex: for each vertex, those of its [`slots`] with the
//! earlier ones, 0 where there is no edge. The catalogue holds the greatest code of each graph. Without its
//! last vertex such a code is again the greatest of a connected graph, so each size grows from the one before.

use itertools::{Itertools, repeat_n};

use crate::budget::{Limit, Ticker};

pub(super) type Code = Box<[u8]>;

/// The edge that each place of a code stands for.
pub(super) fn slots(vertices: usize, directed: bool) -> impl Iterator<Item = (usize, usize)> {
    let pairs = (0..vertices).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    pairs.flat_map(move |(a, b)| [(a, b), (b, a)].into_iter().take(1 + usize::from(directed)))
}

/// A little less than the number of graphs on `vertices`, most of which have no symmetry.
pub(super) fn estimate(vertices: usize, directed: bool, max_weight: u8) -> f64 {
    let states = (f64::from(max_weight) + 1.0).powi(1 + i32::from(directed));
    (1..vertices).map(|earlier| states.powi(earlier as i32) / (earlier + 1) as f64).product()
}

/// The graphs on `vertices`, from all the `smaller` ones on one vertex fewer.
pub(super) fn grow(
    smaller: &[Code],
    vertices: usize,
    directed: bool,
    max_weight: u8,
    ticker: &mut Ticker,
) -> Result<Vec<Code>, Limit> {
    let slots = slots(vertices, directed).collect_vec();
    let mut graph =
        Labelling { vertices, directed, weights: vec![0; vertices * vertices], order: Vec::new() };
    let columns = repeat_n(0..=max_weight, slots.len() - smaller[0].len()).multi_cartesian_product();
    let (columns, mut grown) = (columns.skip(1).collect_vec(), Vec::new());
    for (start, column) in smaller.iter().cartesian_product(&columns) {
        ticker.tick(slots.len())?;
        for (&(from, to), &weight) in slots.iter().zip(start.iter().chain(column)) {
            graph.weights[from * vertices + to] = weight;
        }
        if !graph.can_be_beaten() {
            grown.push([&start[..], column].concat().into());
        }
    }
    Ok(grown)
}

struct Labelling {
    vertices: usize,
    directed: bool,
    weights: Vec<u8>,
    /// The first vertices of another order, whose code so far equals ours.
    order: Vec<usize>,
}

impl Labelling {
    fn link(&self, a: usize, b: usize) -> [u8; 2] {
        let (a, b) = if self.directed || a < b { (a, b) } else { (b, a) };
        [self.weights[a * self.vertices + b], self.weights[b * self.vertices + a]]
    }

    /// Whether some way to complete `order` gives a greater code.
    fn can_be_beaten(&mut self) -> bool {
        let place = self.order.len();
        // The newest vertex is the likeliest to belong earlier.
        (0..self.vertices).rev().any(|next| {
            if self.order.contains(&next) {
                return false;
            }
            let theirs = self.order.iter().map(|&earlier| self.link(earlier, next));
            let comparison = theirs.cmp((0..place).map(|earlier| self.link(earlier, place)));
            if comparison.is_ne() {
                return comparison.is_gt();
            }
            self.order.push(next);
            let is_beaten = self.can_be_beaten();
            self.order.pop();
            is_beaten
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;

    fn counts(most: usize, directed: bool, max_weight: u8) -> Vec<usize> {
        let (budget, mut graphs) = (Budget::default(), vec![Code::default()]);
        let sizes = (2..=most).map(|vertices| {
            graphs = grow(&graphs, vertices, directed, max_weight, &mut budget.ticker()).unwrap();
            graphs.len()
        });
        sizes.collect()
    }

    #[test]
    fn counts_the_connected_graphs_and_digraphs() {
        assert_eq!(counts(7, false, 1), [1, 2, 6, 21, 112, 853]);
        assert_eq!(counts(5, true, 1), [2, 13, 199, 9364]);
    }

    #[test]
    fn counts_weighted_graphs_as_trying_every_order_does() {
        for (vertices, directed, max_weight) in [(3, false, 3), (4, false, 2), (3, true, 2)] {
            let slots = slots(vertices, directed).collect_vec();
            let form = |code: Vec<u8>| {
                let edges = slots.iter().zip(code).filter(|(_, weight)| *weight > 0).collect_vec();
                let graph = crate::graph::Graph::from_edges(vertices, edges.iter().map(|(slot, _)| **slot));
                let renamed = (0..vertices).permutations(vertices).map(|name| {
                    let ends = |a: usize, b: usize| if directed || a < b { (a, b) } else { (b, a) };
                    edges.iter().map(|&(&(a, b), w)| (ends(name[a], name[b]), w)).sorted().collect_vec()
                });
                renamed.min().filter(|_| graph.components().len() == 1)
            };
            let codes = repeat_n(0..=max_weight, slots.len()).multi_cartesian_product();
            assert_eq!(
                counts(vertices, directed, max_weight).pop(),
                Some(codes.filter_map(form).unique().count())
            );
        }
    }
}
