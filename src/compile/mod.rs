//! The one form of a game that engines, bounds, encodings and dynamics read. It is derived from `game`, and the
//! checker never sees it.
//!
//! | Need | Read |
//! |---|---|
//! | Loads in 64 bits, and payoffs in floats rounded outward | [`Rules`] |
//! | What a neighbour's strategy adds to a player's loads | [`Edges`], [`Edge`] |
//! | The premise that a neighbour loads only what it uses | [`PlainWeights`] |
//! | One profile that changes, with exact answers | [`Tracker`] |
//! | Loads of any size, with nothing rounded | [`ExactLoads`] |
//! | The load that keeps a player from moving | `Rules::deterrent`, and [`Cost`] |
//! | A payoff as a curve over the load | [`Estimate`], [`FloatCurve`] |
//! | Resources and players that can be swapped | [`symmetry`] |
//! | An objective that is a sum over pairs | [`PairTerms`], [`is_potential`] |
//!
//! Everything here counts background, overlap and couplings, so nothing that reads this form needs to name them. A
//! method that relies on a premise holds the value that stands for it, which only this module can make.

mod costs;
mod curves;
mod edges;
mod factors;
mod loads;
mod pairs;
mod regret;
mod rounding;
mod rules;
mod stability;
pub(crate) mod symmetry;
mod threshold;
mod tolerance;
mod tracker;
mod whole;

pub(crate) use costs::{Cost, FloatCosts, affine_costs};
pub(crate) use curves::{Estimate, FloatCurve};
pub(crate) use edges::{Edge, Edges, PlainWeights, weight_among};
pub(crate) use factors::{Factor, FactorGraph, for_each_stable_cell};
pub(crate) use loads::{ExactLoads, Piece};
pub(crate) use pairs::{PairTerms, is_linear, is_potential};
pub(crate) use regret::Regret;
pub(crate) use rules::{Class, Rules, small_whole};
pub(crate) use tolerance::Tolerance;
pub(crate) use tracker::Tracker;
