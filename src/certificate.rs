//! A certificate as users hold it. Its checker is the crate `psne-check`, and its prover is `prove/`.

use std::path::Path;

pub use psne_check::certificate::class::{GameClass, Property};
pub use psne_check::certificate::{Check, Claim, ClosedPath, PotentialKind, Rejection};
pub(crate) use psne_check::certificate::{
    Lemma, MAGIC, VERSION, check_with, claims, class, clique, facts, gains, loads, part, paths, potential,
    tables, tree, worth,
};

use crate::budget::Budget;
use crate::error::Result;
use crate::format::file;
use crate::game::Game;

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
        psne_check::certificate::check(game, &self.text, budget)
    }

    /// Whether the certificate proves its claim about a class of games.
    pub fn check_class(&self, budget: &Budget) -> Check {
        class::check(&self.text, budget)
    }

    /// Whether the claim is about a class, so that it is checked without a game.
    pub fn is_about_class(&self) -> bool {
        class::is_claimed_by(&self.text)
    }
}
