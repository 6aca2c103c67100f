//! Writes the certificate for a verdict, whichever engine reached it.
//!
//! Nothing here is trusted: each certificate passes the checker before it is handed over. Where the prover has
//! already run one of the checker's costly rules on just the steps that the file holds, the checker takes its own
//! [`Lemma`](crate::certificate::Lemma) for that.

mod anarchy;
mod bound;
mod bounders;
mod cubes;
mod descent;
mod elimination;
mod facts;
mod filling;
mod multipliers;
mod nearest;
mod optimum;
mod paths;
mod potential;
mod ranking;
mod refutation;
mod restate;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod tree;
mod whole;

use crate::budget::{Budget, Limit};
use crate::certificate::gains::Competitors;
use crate::certificate::paths::Paths;
use crate::certificate::{Certificate, Check, Claim, check_with};
use crate::error::{Error, Result};
use crate::game::{Game, Moves, Objective, Rational, Strategy};
use crate::question::fip::{Fip, WeakFip};
use crate::question::{Classification, Existence, Optimum};
use crate::task::hints::RunHints;
pub(crate) use anarchy::certify_anarchy;
pub(crate) use cubes::{certify_joined, cube_steps};
use refutation::plain_crew;
pub(crate) use restate::certify_and_restate;
use text::Text;

/// The outcome of making a certificate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum Certification {
    /// The checker has accepted `certificate` as a proof of `claim`.
    #[non_exhaustive]
    Made { certificate: Certificate, claim: Claim },
    /// The verdict is undecided, or a limit came before its proof.
    Unknown(Limit),
}

/// Why there is no proof.
#[derive(Debug)]
enum Failure {
    Limit(Limit),
    /// The verdict is wrong, for this reason.
    Untrue(&'static str),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// Each of these fails with [`Error::Internal`] if the verdict turns out not to be true of the game.
impl Certificate {
    /// Proves a verdict of [`exists`](crate::exists).
    pub fn of_existence(game: &Game, verdict: &Existence, budget: &Budget) -> Result<Certification> {
        let text = match verdict {
            Existence::Yes(profile) => Ok(Text::claiming("equilibrium").with_profile(profile)),
            Existence::No => {
                refutation::no_equilibrium(game, &Rational::ZERO, Text::claiming("no-equilibrium"), budget)
            }
            Existence::Unknown(limit) => Err((*limit).into()),
        };
        checked(game, text, budget)
    }

    /// Proves a verdict of [`fip`](crate::fip()).
    pub fn of_fip(game: &Game, moves: Moves, verdict: &Fip, budget: &Budget) -> Result<Certification> {
        let text = match verdict {
            Fip::Yes { potentials, .. } => paths::ending(game, Paths::All, moves, potentials, budget),
            Fip::No(profiles) => paths::cycle(moves, profiles),
            Fip::Unknown(limit) => Err((*limit).into()),
        };
        checked(game, text, budget)
    }

    /// Proves a verdict of [`potential`](crate::potential()).
    pub fn of_potential(game: &Game, verdict: &Classification, budget: &Budget) -> Result<Certification> {
        checked(game, potential::text(game, verdict, budget), budget)
    }

    /// Proves a verdict of [`weak_fip`](crate::weak_fip).
    pub fn of_weak_fip(
        game: &Game,
        moves: Moves,
        verdict: &WeakFip,
        budget: &Budget,
    ) -> Result<Certification> {
        let text = match verdict {
            WeakFip::Yes { potentials, .. } => {
                paths::ending(game, Paths::OneFromEachProfile, moves, potentials, budget)
            }
            WeakFip::No { trapped, .. } => {
                game.validate(trapped)?;
                paths::trap(game, moves, trapped, budget)
            }
            WeakFip::Unknown(limit) => Err((*limit).into()),
        };
        checked(game, text, budget)
    }

    /// Proves how near `profile` is to stable, and that no profile is an ε-equilibrium for an ε under `bound`.
    /// Both numbers are rounded outward in their ninth digit.
    pub fn of_nearest(
        game: &Game,
        profile: &[Strategy],
        bound: f64,
        budget: &Budget,
    ) -> Result<Certification> {
        game.validate(profile)?;
        checked(game, nearest::text(game, profile, bound, budget), budget)
    }

    /// Proves a verdict of [`social_optimum`](crate::social_optimum).
    pub fn of_social(
        game: &Game,
        objective: Objective,
        verdict: &Optimum,
        budget: &Budget,
    ) -> Result<Certification> {
        optimum::certify(game, objective, Competitors::Any, verdict, RunHints::NONE, plain_crew(budget))
    }

    /// Proves a verdict of [`best_equilibrium`](crate::best_equilibrium).
    pub fn of_best(
        game: &Game,
        objective: Objective,
        verdict: &Optimum,
        budget: &Budget,
    ) -> Result<Certification> {
        optimum::certify(game, objective, Competitors::Better, verdict, RunHints::NONE, plain_crew(budget))
    }

    /// Proves a verdict of [`worst_equilibrium`](crate::worst_equilibrium).
    pub fn of_worst(
        game: &Game,
        objective: Objective,
        verdict: &Optimum,
        budget: &Budget,
    ) -> Result<Certification> {
        optimum::certify(game, objective, Competitors::Worse, verdict, RunHints::NONE, plain_crew(budget))
    }
}

fn checked(game: &Game, text: Result<Text, Failure>, budget: &Budget) -> Result<Certification> {
    let (lemmas, certificate) = match text.and_then(|text| Ok((text.lemmas.clone(), text.finish()?))) {
        Ok(finished) => finished,
        Err(Failure::Limit(limit)) => return Ok(Certification::Unknown(limit)),
        Err(Failure::Untrue(reason)) => {
            return Err(Error::Internal(format!("the verdict is wrong: {reason}")));
        }
    };
    match check_with(game, certificate.as_text(), &lemmas, budget) {
        Check::Accepted(claim) => Ok(Certification::Made { certificate, claim }),
        Check::Unknown(limit) => Ok(Certification::Unknown(limit)),
        Check::Rejected(rejection) => Err(Error::Internal(format!("the verdict's proof fails: {rejection}"))),
    }
}
