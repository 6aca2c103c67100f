//! Local search. It gives good profiles, and proves nothing.
//!
//! | Layer | Modules |
//! |---|---|
//! | What others call, exact | [`local`], [`settle`] |
//! | The same for other questions | [`anchored`], [`regrets`] |
//! | Which window to work on, and how | [`search`], [`window`], [`bandit`] |
//! | The work on one window | [`anneal`], [`repair`], [`crossover`] |
//! | The same where the score is a sum over pairs | [`pairs`] |
//! | A method of its own, for payoff tables | [`beam`] |
//! | The game in floats | [`walker`], [`landscape`] |

pub(crate) mod anchored;
mod anneal;
mod bandit;
pub(crate) mod beam;
mod crossover;
mod landscape;
pub(crate) mod local;
mod pairs;
mod regrets;
mod repair;
mod search;
pub(crate) mod settle;
mod sparse_set;
#[cfg(test)]
mod tests;
mod walker;
mod window;

pub(crate) use local::LocalSearch;
pub(crate) use regrets::{LeastRegret, within_epsilon};
