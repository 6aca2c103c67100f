//! Elimination orders by least fill. Removing a vertex links its neighbours, which form its *separator*;
//! a vertex with its separator is a bag of a tree decomposition.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Graph;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;

/// A sweep starts once nothing narrower than this is left to remove.
const SWEEP_FROM: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Elimination {
    pub order: Vec<usize>,
    /// In step with `order`.
    pub separators: Lists<usize>,
}

impl Elimination {
    /// No table over a wider separator has ever fitted, even for interchangeable players.
    pub const WIDEST: usize = 255;

    /// `None` if a separator would pass `widest`. A `variant` above 0 breaks near ties at random, and every
    /// eighth from 1 on *sweeps*: it keeps one front moving, which suits long strips and rings.
    pub fn find(
        graph: &Graph,
        widest: usize,
        variant: u64,
        ticker: &mut Ticker,
    ) -> Result<Option<Self>, Limit> {
        if graph.edge_count() > widest * graph.len() {
            return Ok(None);
        }
        let mut rest = Remainder::new(graph, variant, ticker)?;
        let mut found = Self { order: Vec::with_capacity(graph.len()), separators: Lists::default() };
        let sweeps = variant % 8 == 1;
        loop {
            let front = found
                .order
                .len()
                .checked_sub(1)
                .map(|last| &found.separators[last])
                .filter(|front| sweeps && front.len() > SWEEP_FROM);
            let next =
                front.and_then(|front| front.iter().copied().min_by_key(|&vertex| rest.priority(vertex)));
            let Some(vertex) = next.or_else(|| rest.pop()) else { break };
            let separator = rest.neighbors(vertex).collect::<SmallVec<[usize; 32]>>();
            if separator.len() > widest {
                return Ok(None);
            }
            rest.remove(vertex, &separator, ticker)?;
            found.order.push(vertex);
            found.separators.push(separator);
        }
        Ok(Some(found))
    }

    /// The separators that `order` gives. `None` if one is too wide.
    pub(super) fn along(
        graph: &Graph,
        order: Vec<usize>,
        ticker: &mut Ticker,
    ) -> Result<Option<Self>, Limit> {
        let (mut step_of, mut separators) = (vec![0; graph.len()], Lists::default());
        order.iter().enumerate().for_each(|(step, &vertex)| step_of[vertex] = step);
        let mut inherited = vec![Vec::new(); graph.len()];
        for (step, &vertex) in order.iter().enumerate() {
            let mut later = std::mem::take(&mut inherited[step]);
            later.extend(
                graph.neighbors(vertex).iter().map(|&other| step_of[other]).filter(|&other| other > step),
            );
            ticker.tick(20 + 5 * later.len())?;
            later.sort_unstable();
            later.dedup();
            if later.len() > Self::WIDEST {
                return Ok(None);
            }
            if let Some((&parent, rest)) = later.split_first() {
                inherited[parent].extend(rest);
            }
            separators.push(later.into_iter().map(|step| order[step]));
        }
        Ok(Some(Self { order, separators }))
    }

    pub fn width(&self) -> usize {
        self.separators.iter().map(<[_]>::len).max().unwrap_or(0)
    }

    /// The number of table rows, if each vertex of a bag multiplies them by `growth`.
    pub fn cost(&self, growth: f64) -> f64 {
        self.separators.iter().map(|separator| growth.powi(separator.len() as i32 + 1)).sum()
    }
}

#[derive(Clone)]
struct Vertex {
    /// Sorted. Removed vertices stay in it until they are half of it, so that a hub is cheap to update.
    listed: SmallVec<[u32; 4]>,
    degree: usize,
    /// The edges among its neighbours.
    triangles: usize,
    is_removed: bool,
}

struct Remainder {
    vertices: Vec<Vertex>,
    /// Vertices by priority; an entry whose priority has changed since is skipped.
    queue: BTreeMap<(usize, usize), Vec<u32>>,
    variant: u64,
}

impl Remainder {
    fn new(graph: &Graph, variant: u64, ticker: &mut Ticker) -> Result<Self, Limit> {
        let vertices = (0..graph.len()).map(|vertex| {
            let listed: SmallVec<_> = graph.neighbors(vertex).iter().map(|&other| other as u32).collect();
            Vertex { degree: listed.len(), listed, triangles: 0, is_removed: false }
        });
        let mut rest = Self { vertices: vertices.collect(), queue: BTreeMap::new(), variant };
        for a in 0..graph.len() {
            for &b in graph.neighbors(a).iter().take_while(|&&b| b < a) {
                rest.common(a, b, ticker)?.into_iter().for_each(|apex| rest.vertices[apex].triangles += 1);
            }
        }
        (0..graph.len()).rev().for_each(|vertex| rest.enqueue(vertex));
        Ok(rest)
    }

    fn neighbors(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.vertices[vertex]
            .listed
            .iter()
            .map(|&other| other as usize)
            .filter(|&other| !self.vertices[other].is_removed)
    }

    fn common(&self, a: usize, b: usize, ticker: &mut Ticker) -> Result<SmallVec<[usize; 32]>, Limit> {
        let (small, large) = if self.vertices[a].degree < self.vertices[b].degree { (a, b) } else { (b, a) };
        ticker.tick(4 * self.vertices[small].degree)?;
        let listed = &self.vertices[large].listed;
        Ok(self.neighbors(small).filter(|&other| listed.binary_search(&(other as u32)).is_ok()).collect())
    }

    fn priority(&self, vertex: usize) -> (usize, usize) {
        let Vertex { degree, triangles, .. } = self.vertices[vertex];
        let fill = degree * degree.saturating_sub(1) / 2 - triangles;
        if self.variant <= 1 {
            return (fill, degree);
        }
        let noise = (FxBuildHasher.hash_one((self.variant, vertex, fill)) >> 24) as usize % 64;
        (fill * (64 + noise), degree)
    }

    fn enqueue(&mut self, vertex: usize) {
        self.queue.entry(self.priority(vertex)).or_default().push(vertex as u32);
    }

    fn pop(&mut self) -> Option<usize> {
        loop {
            let mut first = self.queue.first_entry()?;
            let priority = *first.key();
            match first.get_mut().pop().map(|vertex| vertex as usize) {
                None => _ = first.remove(),
                Some(vertex) if !self.vertices[vertex].is_removed && self.priority(vertex) == priority => {
                    return Some(vertex);
                }
                Some(_) => {}
            }
        }
    }

    fn remove(&mut self, vertex: usize, separator: &[usize], ticker: &mut Ticker) -> Result<(), Limit> {
        ticker.tick(20 + separator.len().pow(2))?;
        let mut changed: SmallVec<[usize; 32]> = separator.into();
        for (index, &a) in separator.iter().enumerate() {
            for &b in &separator[..index] {
                if self.vertices[a].listed.binary_search(&(b as u32)).is_ok() {
                    continue;
                }
                let common = self.common(a, b, ticker)?;
                common.iter().for_each(|&apex| self.vertices[apex].triangles += 1);
                for (end, other) in [(a, b as u32), (b, a as u32)] {
                    let end = &mut self.vertices[end];
                    end.listed.insert(end.listed.partition_point(|&listed| listed < other), other);
                    end.degree += 1;
                    end.triangles += common.len();
                }
                changed.extend(common);
            }
        }
        self.vertices[vertex].is_removed = true;
        for &neighbor in separator {
            self.vertices[neighbor].degree -= 1;
            self.vertices[neighbor].triangles -= separator.len() - 1;
            if self.vertices[neighbor].listed.len() > 2 * self.vertices[neighbor].degree {
                self.vertices[neighbor].listed = self.neighbors(neighbor).map(|other| other as u32).collect();
            }
        }
        changed.sort_unstable();
        changed.dedup();
        changed.into_iter().filter(|&other| other != vertex).for_each(|other| self.enqueue(other));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;

    fn width(vertices: usize, edges: impl Iterator<Item = (usize, usize)> + Clone) -> Option<usize> {
        let found =
            Elimination::find(&Graph::from_edges(vertices, edges), 10, 0, &mut Budget::default().ticker());
        found.unwrap().map(|elimination| elimination.width())
    }

    #[test]
    fn finds_the_known_widths() {
        assert_eq!(width(5000, (1..5000).map(|leaf| (0, leaf))), Some(1));
        assert_eq!(width(50, (0..50).map(|vertex| (vertex, (vertex + 1) % 50))), Some(2));
        let ladder = (3..90).map(|v| (v - 3, v)).chain((0..90).filter(|v| v % 3 > 0).map(|v| (v - 1, v)));
        assert_eq!(width(90, ladder), Some(3));
        assert_eq!(width(12, (0..12).flat_map(|a| (0..a).map(move |b| (a, b)))), None);
    }
}
