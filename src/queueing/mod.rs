//! Queueing games (Guan, Melodia and Scutari): each user sends only when its best frequency fades above a
//! threshold of its choice, and loses packets to its deadline or to interference.
//!
//! The engines work on each user's chance that one frequency clears its threshold, not on the threshold,
//! because a user's loss is convex in that chance. docs/queueing.md derives what they rely on.

mod baseline;
mod build;
mod curvature;
pub(crate) mod dynamics;
mod enclosure;
mod equilibrium;
mod file;
mod gamma;
mod harm;
mod interference;
mod link;
mod model;
mod poisson;
mod ranges;
mod region;
mod relaxation;
mod root;
mod simulation;
mod slopes;
pub(crate) mod social;
#[cfg(test)]
mod tests;

pub(crate) use curvature::{Condition, uniqueness_condition};
pub(crate) use enclosure::{Enclosure, enclose};
pub use equilibrium::Stable;
pub(crate) use equilibrium::largest_gain;
pub use model::{Equation, Queueing};
pub(crate) use model::{Medium, Outcome, User};
pub use poisson::PoissonLinks;
pub(crate) use simulation::{Simulation, simulate};
pub use social::SocialOptimum;
