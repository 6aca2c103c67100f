//! Planar embeddings, and the outerplanar levels that Baker's scheme cuts along.

mod left_right;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::Graph;
use crate::error::{Error, Result};
use crate::game::Lists;

/// Each edge as two darts, one each way, numbered by tail.
struct Darts {
    starts: Vec<usize>,
    heads: Vec<u32>,
    twins: Vec<usize>,
}

impl Darts {
    fn of(graph: &Graph) -> Self {
        let (mut starts, mut heads) = (vec![0], Vec::new());
        for vertex in 0..graph.len() {
            heads.extend(graph.neighbors(vertex).iter().map(|&head| head as u32));
            starts.push(heads.len());
        }
        // Neighbour lists are sorted, so the darts into a vertex come in the order of those out of it.
        let mut unpaired = starts.clone();
        let twin = |&head: &u32| {
            unpaired[head as usize] += 1;
            unpaired[head as usize] - 1
        };
        Self { twins: heads.iter().map(twin).collect(), starts, heads }
    }

    fn len(&self) -> usize {
        self.heads.len()
    }

    fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    fn leaving(&self, vertex: usize) -> Range<usize> {
        self.starts[vertex]..self.starts[vertex + 1]
    }

    fn twin(&self, dart: usize) -> usize {
        self.twins[dart]
    }

    fn head(&self, dart: usize) -> usize {
        self.heads[dart] as usize
    }

    fn tail(&self, dart: usize) -> usize {
        self.head(self.twin(dart))
    }
}

/// A drawing without crossings, as the vertices around each face. Each component has its own outer face.
#[derive(Debug)]
struct Embedding {
    faces: Lists<usize>,
}

impl Embedding {
    /// `None` if the graph is not planar. An embedding that fails Euler's formula is an internal error.
    fn of(graph: &Graph) -> Result<Option<Self>> {
        if graph.len() > 2 && graph.edge_count() > 3 * graph.len() - 6 {
            return Ok(None);
        }
        let darts = Darts::of(graph);
        let Some(next) = left_right::rotation(&darts) else { return Ok(None) };
        let (mut faces, mut is_traced) = (Lists::default(), vec![false; darts.len()]);
        for first in 0..darts.len() {
            if !is_traced[first] {
                let walk = std::iter::successors(Some(first), |&dart| Some(next[darts.twin(dart)]));
                let around = walk.take_while(|&dart| !std::mem::replace(&mut is_traced[dart], true));
                faces.push(around.map(|dart| darts.tail(dart)));
            }
        }
        (0..graph.len())
            .filter(|&vertex| graph.neighbors(vertex).is_empty())
            .for_each(|alone| faces.push([alone]));
        let is_one_ring = |vertex: usize| {
            let leaving = darts.leaving(vertex);
            let ring =
                leaving.clone().scan(leaving.start, |dart, _| Some(std::mem::replace(dart, next[*dart])));
            ring.skip(1).all(|dart| dart != leaving.start && leaving.contains(&dart))
        };
        let meets_euler = graph.len() + faces.len() == graph.edge_count() + 2 * graph.components().len();
        if meets_euler && (0..graph.len()).all(is_one_ring) {
            return Ok(Some(Self { faces }));
        }
        Err(Error::Internal("a planar embedding failed Euler's formula".into()))
    }

    /// Per vertex: 1 on the outer face, 2 on the outer face of what remains without those, and so on.
    /// Each component's longest face is taken as its outer one.
    fn levels(&self, vertices: usize) -> Vec<usize> {
        let corners =
            self.faces.iter().enumerate().flat_map(|(face, around)| around.iter().map(move |&v| (v, face)));
        let faces_at = Lists::grouped(vertices, corners);
        let (mut levels, mut is_open) = (vec![0; vertices], vec![false; self.faces.len()]);
        let mut longest_first = Vec::from_iter(0..self.faces.len());
        longest_first.sort_by_key(|&face| std::cmp::Reverse(self.faces[face].len()));
        let mut queue = std::collections::VecDeque::new();
        for outer in longest_first {
            queue.push_back((outer, 1));
            while let Some((face, level)) = queue.pop_front() {
                if std::mem::replace(&mut is_open[face], true) {
                    continue;
                }
                for &vertex in &self.faces[face] {
                    if levels[vertex] == 0 {
                        levels[vertex] = level;
                        queue.extend(faces_at[vertex].iter().map(|&inner| (inner, level + 1)));
                    }
                }
            }
        }
        levels
    }
}

/// The outerplanar level of each vertex, from 1; `None` if the graph is not planar. Neighbours' levels differ
/// by 1 at most. An outerplanar graph gets one level; for others another drawing may need fewer.
pub(crate) fn outerplanar_levels(graph: &Graph) -> Result<Option<Vec<usize>>> {
    let Some(embedding) = Embedding::of(graph)? else { return Ok(None) };
    let levels = embedding.levels(graph.len());
    let is_flat = levels.iter().all(|&level| level == 1) || is_outerplanar(graph)?;
    Ok(Some(if is_flat { vec![1; graph.len()] } else { levels }))
}

/// Whether the graph stays planar with one more vertex that is joined to all.
fn is_outerplanar(graph: &Graph) -> Result<bool> {
    let apex = graph.len();
    let edges = (0..apex).flat_map(|a| graph.neighbors(a).iter().copied().chain([apex]).map(move |b| (a, b)));
    Ok(graph.edge_count() < 2 * apex && Embedding::of(&Graph::from_edges(apex + 1, edges))?.is_some())
}
