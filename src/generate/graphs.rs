//! Random graphs as lists of edges, each in time linear in its size.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Random;

pub(crate) type Edges = Vec<(usize, usize)>;

/// Each vertex joins an earlier one: any, or with `hubs` one in proportion to its degree.
pub(crate) fn tree(random: &mut Random, vertices: usize, hubs: bool) -> Edges {
    let mut edges = Edges::with_capacity(vertices);
    for vertex in 1..vertices {
        let parent = if hubs && vertex > 1 {
            let (a, b) = random.pick(&edges);
            random.pick(&[a, b])
        } else {
            random.below(vertex)
        };
        edges.push((parent, vertex));
    }
    edges
}

/// The arcs of a tree whose edges each point one way, the other or both.
pub(crate) fn quasi_tree(random: &mut Random, vertices: usize, hubs: bool) -> Edges {
    let edges = tree(random, vertices, hubs);
    let ways = |(a, b)| {
        let (skipped, taken) = random.pick(&[(0, 1), (1, 1), (0, 2)]);
        [(a, b), (b, a)].into_iter().skip(skipped).take(taken)
    };
    edges.into_iter().flat_map(ways).collect()
}

pub(crate) fn pair_count(vertices: usize, directed: bool) -> u64 {
    vertices as u64 * (vertices as u64 - 1) / if directed { 1 } else { 2 }
}

/// `count` of all possible edges, by Floyd's sampling. Undirected edges have their lower end first.
pub(crate) fn sample(random: &mut Random, vertices: usize, directed: bool, count: u64) -> Edges {
    let (pairs, mut taken) = (pair_count(vertices, directed), FxHashSet::default());
    let edges = (pairs - count..pairs).map(|last| {
        let index = Some(random.below_u64(last + 1)).filter(|index| !taken.contains(index)).unwrap_or(last);
        taken.insert(index);
        let pair = if directed { index / 2 } else { index };
        let high = (8 * pair + 1).isqrt().div_ceil(2);
        let (low, high) = ((pair - high * (high - 1) / 2) as usize, high as usize);
        if directed && index % 2 == 1 { (high, low) } else { (low, high) }
    });
    edges.collect()
}

/// `count` arcs that all follow one hidden order.
pub(crate) fn dag(random: &mut Random, vertices: usize, count: u64) -> Edges {
    let order = random.permutation(vertices);
    sample(random, vertices, false, count).into_iter().map(|(a, b)| (order[a], order[b])).collect()
}

pub(super) fn cycle(vertices: usize) -> Edges {
    (0..vertices).map(|vertex| (vertex, (vertex + 1) % vertices)).collect()
}

pub(crate) fn complete(vertices: usize, directed: bool) -> Edges {
    let pairs = (0..vertices).cartesian_product(0..vertices);
    pairs.filter(|&(a, b)| a < b || (directed && a > b)).collect()
}

/// A grid of rows of `width` with one diagonal per cell, each edge kept with probability `density`.
pub(super) fn mesh(random: &mut Random, vertices: usize, width: usize, density: f64) -> Edges {
    let mut edges = Edges::new();
    for vertex in 0..vertices {
        let (above, left) = (vertex.checked_sub(width), (vertex % width > 0).then(|| vertex - 1));
        edges.extend(above.into_iter().chain(left).map(|other| (other, vertex)));
        edges.extend(above.zip(left).map(|(above, left)| random.pick(&[(above - 1, vertex), (above, left)])));
    }
    edges.retain(|_| random.chance(density));
    edges
}

/// `levels` nested rings of three vertices or more. Each edge of a random triangulation of the space
/// between and inside them is kept with probability `density`.
pub(super) fn rings(random: &mut Random, vertices: usize, levels: usize, density: f64) -> Edges {
    let starts = (0..=levels as u64).map(|level| (level * vertices as u64 / levels as u64) as usize);
    let rings = starts.tuple_windows().map(|(start, end)| start..end).collect_vec();
    let mut edges = Edges::new();
    for (outer, inner) in rings.iter().tuple_windows() {
        let (mut a, mut b) = (outer.start, inner.start);
        edges.push((a, b));
        while a + 1 < outer.end || b + 1 < inner.end {
            let (outer_left, inner_left) = (outer.end - 1 - a, inner.end - 1 - b);
            *(if random.below(outer_left + inner_left) < outer_left { &mut a } else { &mut b }) += 1;
            edges.push((a, b));
        }
    }
    let mut polygons = vec![(rings[levels - 1].start, vertices - 1)];
    while let Some((first, last)) = polygons.pop() {
        let apex = random.count(first + 1..=last - 1);
        for chord in [(first, apex), (apex, last)].into_iter().filter(|(a, b)| b - a > 1) {
            edges.push(chord);
            polygons.push(chord);
        }
    }
    edges.retain(|_| random.chance(density));
    for ring in rings {
        edges.extend(cycle(ring.len()).into_iter().map(|(a, b)| (ring.start + a, ring.start + b)));
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sampling_every_edge_gives_the_complete_graph() {
        for (vertices, directed) in (1..12).cartesian_product([false, true]) {
            let edges = sample(&mut Random::new("", 0), vertices, directed, pair_count(vertices, directed));
            assert_eq!(edges.into_iter().sorted().collect_vec(), complete(vertices, directed));
        }
    }

    #[test]
    fn one_full_ring_is_a_maximal_outerplanar_graph() {
        for vertices in 3..30 {
            let edges = rings(&mut Random::new("", vertices as u64), vertices, 1, 1.0);
            let chords = edges.iter().map(|&(a, b)| (a.min(b), a.max(b))).unique().collect_vec();
            assert_eq!(chords.len(), 2 * vertices - 3);
            let mut pairs = chords.iter().cartesian_product(&chords);
            assert!(!pairs.any(|((a, b), (c, d))| a < c && c < b && b < d));
        }
    }
}
