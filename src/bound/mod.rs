//! Relaxations. Each gives a score that no profile passes.

pub(crate) mod arc_consistency;
pub(crate) mod ceiling;
pub(crate) mod dual;
pub(crate) mod semidefinite;
pub(crate) mod states;
