//! The checker of certificates, which trusts nothing in the file.
//!
//! The format and each rule's justification are in `docs/certificates.md`.

pub mod claims;
pub mod class;
pub mod clique;
pub mod facts;
pub mod gains;
mod lemma;
pub mod loads;
pub mod part;
pub mod paths;
pub mod potential;
mod reader;
pub mod sources;
pub mod tables;
pub mod tree;
pub mod worth;

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

pub use class::{GameClass, Property};
pub use lemma::Lemma;
pub use potential::{ClosedPath, PotentialKind};

use crate::budget::{Budget, Limit};
use crate::game::{Game, Moves, Number, Objective, Profile};

/// The first word of every certificate.
pub const MAGIC: &str = "verify-certificate";
/// The newest version of the format.
pub const VERSION: usize = 4;

/// What a certificate has proved.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum Claim {
    /// This profile is a pure Nash equilibrium.
    Equilibrium(Profile),
    /// The game has no pure Nash equilibrium.
    NoEquilibrium,
    /// Every path of these moves ends.
    Fip(Moves),
    /// These moves can go round in a cycle.
    NoFip(Moves),
    /// This is the strongest kind of potential that the game has.
    Potential(PotentialKind),
    /// From every profile, some path of these moves ends.
    WeaklyAcyclic(Moves),
    /// From `profile`, no path of these moves ends.
    Trapped { moves: Moves, profile: Profile },
    /// `profile` is an ε-equilibrium for ε = `epsilon`, and no profile is one for an ε under `bound`.
    Nearest { profile: Profile, epsilon: Number, bound: Number },
    /// No profile, stable or not, is better than `profile` by more than `tolerance`, in the unit of `Optimum`.
    SocialOptimum { profile: Profile, objective: Objective, tolerance: Number },
    /// `profile` is an equilibrium, and none is better (with `worst`: worse) by more than `tolerance`.
    /// That is in the objective's unit; for `Fair` it bounds the natural logarithm of the products' ratio.
    Optimum { profile: Profile, objective: Objective, worst: bool, tolerance: Number },
    /// About welfare: a `SocialOptimum`, and then the best and the worst `Optimum`, or `NoEquilibrium`.
    Anarchy(Vec<Claim>),
    /// Every game of `class` has `property`; or, unless it `holds`, some game lacks it.
    Class { class: GameClass, property: Property, holds: bool },
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equilibrium(_) => f.write_str("the profile is a pure Nash equilibrium"),
            Self::NoEquilibrium => f.write_str("the game has no pure Nash equilibrium"),
            Self::Fip(moves) => write!(f, "every path of {} responses ends", moves.key()),
            Self::NoFip(moves) => write!(f, "{} responses can go round in a cycle", moves.key()),
            Self::Potential(kind) => f.write_str(kind.words()),
            Self::WeaklyAcyclic(moves) => {
                write!(f, "from every profile, some path of {} responses ends", moves.key())
            }
            Self::Trapped { moves, .. } => {
                write!(f, "from the profile, no path of {} responses ends", moves.key())
            }
            Self::Nearest { epsilon, bound, .. } => {
                let [epsilon, bound] = [epsilon, bound].map(Number::to_f64);
                write!(
                    f,
                    "the profile is an ε-equilibrium for ε = {epsilon}, and none is for an ε under {bound}"
                )
            }
            Self::SocialOptimum { objective, tolerance, .. } => {
                let (objective, tolerance) = (objective.key(), tolerance.to_f64());
                write!(f, "no profile is better by more than {tolerance} in the objective `{objective}`")
            }
            Self::Optimum { objective, worst, tolerance, .. } => {
                let (objective, tolerance) = (objective.key(), tolerance.to_f64());
                let side = if *worst { "worse" } else { "better" };
                write!(
                    f,
                    "the profile is an equilibrium, and none is {side} by more than {tolerance} in the objective `{objective}`"
                )
            }
            Self::Anarchy(claims) => f.write_str(&itertools::join(claims, "; ")),
            Self::Class { class, property, holds } => {
                let which = if *holds { "every" } else { "some" };
                write!(f, "{which} game of {class} {}", property.words(*holds))
            }
        }
    }
}

/// The outcome of checking a certificate.
#[derive(Debug, Clone, PartialEq)]
pub enum Check {
    /// The claim is true of the game.
    Accepted(Claim),
    /// The certificate proves nothing about the game; its claim may still be true.
    Rejected(Rejection),
    /// A limit came first.
    Unknown(Limit),
}

/// The first step of a certificate that fails.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rejection {
    /// Its line and column.
    pub place: String,
    /// Why it fails.
    pub reason: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.place.is_empty() { "" } else { ": " };
        write!(f, "{}{separator}{}", self.place, self.reason)
    }
}

/// Why checking ended early.
#[derive(Debug)]
enum Stop {
    Rejected(Rejection),
    Limit(Limit),
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// Whether the certificate in `text` proves its claim about `game`.
pub fn check(game: &Game, text: &str, budget: &Budget) -> Check {
    check_with(game, text, &[], budget)
}

/// The same, without doing again the work behind `lemmas`, which must be about parts of this game.
pub fn check_with(game: &Game, text: &str, lemmas: &[Arc<Lemma>], budget: &Budget) -> Check {
    let lemmas = lemmas.iter().map(|lemma| (lemma.first_player(), &**lemma)).into_group_map();
    Check::of(claims::check(game, &lemmas, &mut reader::Reader::new(text), budget))
}

impl Check {
    fn of(outcome: Result<Claim, Stop>) -> Self {
        match outcome {
            Ok(claim) => Self::Accepted(claim),
            Err(Stop::Rejected(rejection)) => Self::Rejected(rejection),
            Err(Stop::Limit(limit)) => Self::Unknown(limit),
        }
    }
}
