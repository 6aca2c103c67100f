//! A congestion game with one radio per player and small whole loads, as a list of *states* per player.
//!
//! A state is a resource with a load on it, the term that this gives, and the load that each other resource then
//! needs for the player to stay. A profile is stable just if every player's loads meet the needs of its state.
//!
//! The model counts on each neighbour to load one resource only, so it is built from `PlainWeights`.

mod builder;
mod model;
mod packed;
mod scale;
mod state;
mod window;

pub(crate) use builder::own_cap;
pub(crate) use model::{FULL, StateModel, words};
pub(crate) use packed::{Packed, PerLane};
pub(crate) use state::{Absent, Choice, State};
