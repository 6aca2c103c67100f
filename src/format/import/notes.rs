//! What an import tells its user besides the game.

use std::fmt;

use itertools::Itertools;

use super::options::Options;
use crate::error::{Error, Fault, Result};

const PLACES_SHOWN: usize = 5;

/// Something to tell the user. It displays as one line that starts with `note:` or `warning:`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// A choice that was made, such as the columns in use.
    Remark(String),
    /// Something doubtful or left out, with its places.
    Warning(Fault),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Remark(remark) => write!(f, "note: {remark}"),
            Self::Warning(fault) => write!(f, "warning: {fault}"),
        }
    }
}

/// The notes so far.
#[derive(Debug, Default)]
pub(crate) struct Notes {
    file: Option<String>,
    finished: Vec<Note>,
    tallies: Vec<WarnedPlaces>,
    skipped: usize,
}

/// The places that one warning holds for.
#[derive(Debug)]
struct WarnedPlaces {
    cause: &'static str,
    first_places: Vec<String>,
    count: usize,
}

impl Notes {
    pub fn about(file: &str) -> Self {
        Self { file: Some(file.into()), ..Self::default() }
    }

    /// No notes, about the same file.
    pub(super) fn fresh(&self) -> Self {
        Self { file: self.file.clone(), ..Self::default() }
    }

    pub(super) fn remark(&mut self, remark: impl Into<String>) {
        self.finished.push(Note::Remark(remark.into()));
    }

    /// All the places of one cause share a line.
    pub fn warn(&mut self, cause: &'static str, place: impl FnOnce() -> String) {
        let index = self.tallies.iter().position(|tally| tally.cause == cause).unwrap_or_else(|| {
            self.tallies.push(WarnedPlaces { cause, first_places: Vec::new(), count: 0 });
            self.tallies.len() - 1
        });
        let tally = &mut self.tallies[index];
        tally.first_places.extend((tally.count < PLACES_SHOWN).then(place));
        tally.count += 1;
    }

    /// With `skip_incomplete`, turns the fault of one row, network or scan into a warning. Else it is passed on.
    pub(super) fn skip_or_refuse(&mut self, error: Error, options: &Options) -> Result<()> {
        let mut fault = match error {
            Error::Input(fault) if options.skip_incomplete => fault,
            error => return Err(error),
        };
        self.skipped += 1;
        if self.skipped > PLACES_SHOWN {
            self.warn("skipped, as unreadable too", || fault.place);
        } else {
            let cause = fault.cause.split("; `skip_incomplete`").next().unwrap_or_default();
            fault.cause = format!("skipped: {cause}");
            fault.file = fault.file.or_else(|| self.file.clone());
            self.pass_on(Some(fault));
        }
        Ok(())
    }

    /// A warning that was worded elsewhere.
    pub fn pass_on(&mut self, warning: Option<Fault>) {
        self.finished.extend(warning.map(Note::Warning));
    }

    /// Takes in the notes about another file, without the remarks that were already made.
    pub(super) fn append(&mut self, other: Self) {
        for note in other.finish() {
            if matches!(note, Note::Warning(_)) || !self.finished.contains(&note) {
                self.finished.push(note);
            }
        }
    }

    pub fn finish(mut self) -> Vec<Note> {
        for WarnedPlaces { cause, first_places, count } in self.tallies {
            let more = count - first_places.len();
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            let place = format!("{}{more}", first_places.iter().format(", "));
            self.finished.push(Note::Warning(Fault { file: self.file.clone(), place, cause: cause.into() }));
        }
        self.finished.sort_by_key(|note| matches!(note, Note::Warning(_)));
        self.finished
    }
}
