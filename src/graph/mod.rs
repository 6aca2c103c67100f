//! The graph of who affects whom, and its structure.
//!
//! Engines read flat, sorted neighbour lists, which cost one pass over a game's edges to build. Users' graphs
//! are those of `petgraph`, whose algorithms also check ours in the tests.

mod branch_decomposition;
mod cliques;
mod communities;
mod elimination;
mod max_sum;
mod order_search;
mod planar;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use cliques::maximal_cliques;
pub(crate) use communities::communities;
pub(crate) use elimination::Elimination;
pub(crate) use max_sum::{ScoreTable, max_sum};
pub(crate) use order_search::OrderSearch;
pub(crate) use planar::outerplanar_levels;
pub(crate) use psne_check::graph::{FipTheorem, Graph, topological_order};
pub(crate) use sweep::sweep_order;
