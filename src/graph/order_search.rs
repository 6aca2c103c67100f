//! The search for a cheap elimination order, which can be taken up again when the tables turn out to deserve more.

use super::{Elimination, Graph};
use crate::budget::{Limit, Ticker};

/// In steps per vertex: a shorter run of annealing gains nothing, and a longer one no more than several would.
const SHORTEST_RUN: u64 = 500;
const LONGEST_RUN: u64 = 8000;

#[derive(Debug, Clone)]
pub(crate) struct OrderSearch {
    pub best: Elimination,
    /// Of `best`; see `Elimination::cost`.
    pub cost: f64,
    growth: f64,
    tries: u64,
}

impl OrderSearch {
    pub fn new(first: Elimination, growth: f64) -> Self {
        Self { cost: first.cost(growth), best: first, growth, tries: 0 }
    }

    /// Takes about `steps`, in turns of least fill and of annealing. Says whether it found a cheaper order.
    pub fn improve(&mut self, graph: &Graph, steps: u64, ticker: &mut Ticker) -> Result<bool, Limit> {
        let (end, before, vertices) = (ticker.spent().saturating_add(steps), self.cost, graph.len() as u64);
        while ticker.spent() < end {
            self.tries += 1;
            self.offer(Elimination::find(graph, Elimination::WIDEST, self.tries, ticker)?);
            let run = end.saturating_sub(ticker.spent()).min(LONGEST_RUN * vertices);
            if run >= SHORTEST_RUN * vertices {
                self.offer(self.best.annealed(graph, run, self.tries, ticker)?);
            }
        }
        Ok(self.cost < before)
    }

    fn offer(&mut self, found: Option<Elimination>) {
        if let Some(better) = found.filter(|found| found.cost(self.growth) < self.cost) {
            (self.cost, self.best) = (better.cost(self.growth), better);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use itertools::Itertools;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::Budget;

    fn scattered(seed: u64, vertices: usize, neighbors: f64) -> Graph {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let points: Vec<(f64, f64)> = (0..vertices).map(|_| rng.random()).collect();
        let is_near = |&(a, b): &(usize, usize)| {
            let squared = (points[a].0 - points[b].0).powi(2) + (points[a].1 - points[b].1).powi(2);
            std::f64::consts::PI * squared * (vertices as f64) < neighbors
        };
        Graph::from_edges(vertices, (0..vertices).flat_map(|a| (0..a).map(move |b| (a, b))).filter(is_near))
    }

    fn least_fill(graph: &Graph) -> Elimination {
        Elimination::find(graph, Elimination::WIDEST, 0, &mut Budget::default().ticker()).unwrap().unwrap()
    }

    #[test]
    fn an_annealed_order_has_the_separators_that_removing_its_vertices_gives() {
        for seed in 0..120 {
            let graph = scattered(seed, 1 + seed as usize % 40, 1.0 + (seed % 11) as f64);
            let found =
                least_fill(&graph).annealed(&graph, 100 << (seed % 9), seed, &mut Budget::default().ticker());
            let Elimination { order, separators } = found.unwrap().unwrap();
            assert!(order.iter().copied().sorted().eq(0..graph.len()));
            let mut near: Vec<BTreeSet<_>> =
                (0..graph.len()).map(|v| graph.neighbors(v).iter().copied().collect()).collect();
            for (vertex, separator) in order.into_iter().zip(separators.iter()) {
                assert!(separator.iter().sorted().eq(&near[vertex]), "{seed}");
                for &other in separator {
                    near[other].extend(separator);
                    near[other].retain(|&linked| linked != other && linked != vertex);
                }
            }
        }
    }

    #[test]
    fn annealing_beats_least_fill_on_range_based_graphs() {
        let gain = |seed| {
            let graph = scattered(seed, 400, 9.0);
            let mut orders = OrderSearch::new(least_fill(&graph), 2.0);
            let before = orders.cost;
            orders.improve(&graph, 3_000_000, &mut Budget::default().ticker()).unwrap();
            before / orders.cost
        };
        let gains = (0..4).map(gain).collect_vec();
        assert!(gains.iter().all(|&gain| gain >= 1.0) && gains.iter().product::<f64>() > 16.0, "{gains:?}");
    }
}
