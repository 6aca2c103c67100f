//! Files to games and back, one file per format.

pub(crate) mod arcs;
pub(crate) mod dot;
pub(crate) mod file;
pub(crate) mod graphml;
pub(crate) mod json;
pub(crate) mod nfg;
pub(crate) mod profile;
mod read_game;
mod write_game;
pub(crate) mod xml;

use std::path::Path;

pub(crate) use read_game::finite_game;

use crate::error::Result;
use crate::game::Game;

/// The newest version of the instance format.
pub(crate) const VERSION: usize = 1;

impl Game {
    /// Reads a finite game from a file; `-` is standard input.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::read_with(path.as_ref(), Self::from_json)
    }
}
