//! Certificates and their checker, which imports no engine and trusts nothing in the file.
//!
//! The format and each rule's justification are in `docs/certificates.md`.

pub(crate) mod claims;
pub(crate) mod class;
pub(crate) mod gains;
pub(crate) mod loads;
pub(crate) mod part;
pub(crate) mod paths;
pub(crate) mod prices;
mod reader;
pub(crate) mod tables;
pub(crate) mod tree;
pub(crate) mod worth;

use std::fmt;
use std::path::Path;

pub use class::{GameClass, Property};

use crate::budget::{Budget, Limit};
use crate::error::Result;
use crate::format::file;
use crate::game::{Game, Moves, Number, Objective, Profile};

/// The first word of every certificate.
pub(crate) const MAGIC: &str = "verify-certificate";
/// The newest version of the format.
pub(crate) const VERSION: usize = 3;

/// A claim about a game with its proof, as text. It means nothing until [`check`](Self::check) accepts it.
///
/// ```
/// use psne::{Budget, Certificate, Certification, Check, Claim, Game, Settings};
///
/// let (game, budget) = (Game::load("instances/triangle.json")?, Budget::default());
/// let answer = psne::exists(&game, &Settings::default())?;
/// let made = Certificate::of_existence(&game, &answer.verdict, &budget)?;
/// let Certification::Made { certificate, .. } = made else {
///     panic!("three players are within every limit");
/// };
/// let folder = tempfile::tempdir()?;
/// certificate.save(folder.path().join("triangle.cert"))?;
///
/// let received = Certificate::load(folder.path().join("triangle.cert"))?;
/// assert_eq!(received.check(&game, &budget), Check::Accepted(Claim::NoEquilibrium));
/// let other = Game::load("instances/four-links.json")?;
/// assert!(matches!(received.check(&other, &budget), Check::Rejected(_)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Certificate {
    text: String,
}

/// What a certificate has proved.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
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
    /// From every profile, some path of these moves ends.
    WeaklyAcyclic(Moves),
    /// From `profile`, no path of these moves ends.
    #[non_exhaustive]
    Trapped { moves: Moves, profile: Profile },
    /// `profile` is an ε-equilibrium for ε = `epsilon`, and no profile is one for an ε under `bound`.
    #[non_exhaustive]
    Nearest { profile: Profile, epsilon: Number, bound: Number },
    /// No profile, stable or not, is better than `profile` by more than `tolerance`, in the unit of `Optimum`.
    #[non_exhaustive]
    SocialOptimum { profile: Profile, objective: Objective, tolerance: Number },
    /// `profile` is an equilibrium, and none is better (with `worst`: worse) by more than `tolerance`.
    /// That is in the objective's unit; for `Fair` it bounds the natural logarithm of the products' ratio.
    #[non_exhaustive]
    Optimum { profile: Profile, objective: Objective, worst: bool, tolerance: Number },
    /// Every game of `class` has `property`; or, unless it `holds`, some game lacks it.
    #[non_exhaustive]
    Class { class: GameClass, property: Property, holds: bool },
}

/// The outcome of checking a certificate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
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
#[non_exhaustive]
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

impl Certificate {
    /// Takes any text; only checking reads it.
    pub fn from_text(text: impl Into<String>) -> Self {
        Self { text: text.into() }
    }

    /// The text of the file.
    pub fn as_text(&self) -> &str {
        &self.text
    }

    /// Reads a text file; `-` is standard input.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::read_with(path.as_ref(), |text| Ok(Self::from_text(text)))
    }

    /// Writes the file whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write_text(path.as_ref(), &self.text)
    }

    /// Whether the certificate proves its claim about `game`.
    pub fn check(&self, game: &Game, budget: &Budget) -> Check {
        match claims::check(game, &mut reader::Reader::new(&self.text), budget) {
            Ok(claim) => Check::Accepted(claim),
            Err(Stop::Rejected(rejection)) => Check::Rejected(rejection),
            Err(Stop::Limit(limit)) => Check::Unknown(limit),
        }
    }
}
