use itertools::Itertools;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

fn graph(vertices: usize, edges: &[(usize, usize)]) -> Graph {
    Graph::from_edges(vertices, edges.iter().copied())
}

fn is_planar(vertices: usize, edges: &[(usize, usize)]) -> bool {
    Embedding::of(&graph(vertices, edges)).unwrap().is_some()
}

fn grid(rows: usize, columns: usize) -> Vec<(usize, usize)> {
    let down = (columns..rows * columns).map(|vertex| (vertex - columns, vertex));
    down.chain((0..rows * columns).filter(|vertex| vertex % columns > 0).map(|vertex| (vertex - 1, vertex)))
        .collect()
}

/// A shuffled grid with diagonals, less some edges, plus `strays` random ones.
fn near_planar(rng: &mut impl Rng, strays: usize) -> (usize, Vec<(usize, usize)>) {
    let (rows, columns, kept) = (rng.random_range(2..9), rng.random_range(2..9), rng.random_range(0.4..1.0));
    let vertices = rows * columns;
    let mut edges = grid(rows, columns);
    edges.extend((columns..vertices).filter(|vertex| vertex % columns > 0).map(|v| (v - columns - 1, v)));
    edges.retain(|_| rng.random_bool(kept));
    edges.extend((0..strays).map(|_| (rng.random_range(0..vertices), rng.random_range(0..vertices))));
    let mut names = (0..vertices).collect_vec();
    names.shuffle(rng);
    let edges = edges.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (names[a], names[b]));
    (vertices, edges.unique_by(|&(a, b)| (a.min(b), a.max(b))).collect())
}

/// Every `yes` is proved by Euler's formula, so the right count proves every `no`.
#[test]
fn counts_the_labelled_planar_graphs() {
    for (vertices, planar) in [(1, 1), (2, 2), (4, 64), (5, 1023), (6, 32_071)] {
        let graphs = (0..vertices).array_combinations().map(|[a, b]| (a, b)).powerset();
        assert_eq!(graphs.filter(|edges| is_planar(vertices, edges)).count(), planar);
    }
}

#[test]
fn embeds_planar_graphs_with_levels_that_separate() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    for _ in 0..1000 {
        let (vertices, edges) = near_planar(rng, 0);
        let levels = outerplanar_levels(&graph(vertices, &edges)).unwrap().unwrap();
        assert!(edges.iter().all(|&(a, b)| levels[a].abs_diff(levels[b]) <= 1));
        let within_levels = edges.into_iter().filter(|&(a, b)| levels[a] == levels[b]).collect_vec();
        assert!(is_outerplanar(&graph(vertices, &within_levels)).unwrap());
    }
}

#[test]
fn a_grid_has_half_its_shorter_side_in_levels() {
    for (rows, columns) in [(1, 200_000), (2, 9), (3, 3), (4, 50), (30, 30)] {
        let levels = outerplanar_levels(&graph(rows * columns, &grid(rows, columns))).unwrap().unwrap();
        assert_eq!(levels.into_iter().max(), Some(rows.div_ceil(2)));
    }
}
