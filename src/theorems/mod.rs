//! Claims tested on random games, and the search for counterexamples.
//!
//! To add a claim, build a [`Claim`] in a file under `claims/` and list it in [`claims::all`]. To add a named
//! counterexample, list a [`Counterexample`] in [`counterexamples::all`]; `proofs/` then gets it too.

mod argument;
mod claim;
pub(crate) mod claims;
mod constructions;
pub(crate) mod counterexamples;
pub(crate) mod enumerate;
mod games;
mod premises;
pub(crate) mod proofs;
pub(crate) mod refute;
mod searches;
mod shrink;
pub(crate) mod trials;

pub(crate) use claim::{AnyClaim, Claim, Draw, Premise, Subject, TrialOutcome};
pub use constructions::{dag_equilibrium, quasi_tree_equilibrium};

use crate::budget::Limit;
use crate::error::Error;
use crate::game::{Congestion, Game};

/// Why a test or a search gave no result; `?` turns both a limit and an error into it.
#[derive(Debug)]
pub(crate) enum Stop {
    Limit(Limit),
    Error(Error),
}

pub(crate) type Attempt<T> = Result<T, Stop>;

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// For a game that was drawn or built as a congestion game.
fn rules_of(game: &Game) -> &Congestion {
    game.congestion().expect("a congestion game")
}

/// Parts the limit, which is an outcome, from the error.
pub(crate) fn settle<T>(attempt: Attempt<T>) -> Result<Result<T, Limit>, Error> {
    match attempt {
        Ok(value) => Ok(Ok(value)),
        Err(Stop::Limit(limit)) => Ok(Err(limit)),
        Err(Stop::Error(error)) => Err(error),
    }
}
