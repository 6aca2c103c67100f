//! An option's value that is given in place or as a file, and is read once the game is known.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::format::import::Note;
use crate::format::json::Node;
use crate::format::plan::{PlanInForce, Reading};
use crate::format::{file, plan, profile};
use crate::game::{Game, Profile, Strategy};
use crate::queueing::Queueing;

/// A profile, a cycle or a graph for an option.
///
/// It converts from the value itself and from a file's path. As a flag's text it is JSON if it starts with `[` or
/// `{`, and else a path.
///
/// ```
/// use psne::Strategy;
/// use psne::commands::{Given, OptimalNeOptions};
///
/// let mut options = OptimalNeOptions::default();
/// options.replanning.from = Some(vec![Strategy::One(0), Strategy::One(1)].into());
/// options.replanning.from = Some(Given::from(std::path::Path::new("today.csv")));
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(from = "Json")]
pub struct Given(Source);

#[derive(Debug, Clone, PartialEq)]
enum Source {
    /// JSON that the user typed.
    Typed(String),
    /// A program's value as JSON, whose lines and columns nobody has seen.
    Value(String),
    File(PathBuf),
}

impl FromStr for Given {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        let is_json = text.trim_start().starts_with(['[', '{']);
        Ok(Self(if is_json { Source::Typed(text.into()) } else { Source::File(text.into()) }))
    }
}

/// A string is a path.
impl From<Json> for Given {
    fn from(value: Json) -> Self {
        Self(match value {
            Json::String(path) => Source::File(path.into()),
            value => Source::Value(value.to_string()),
        })
    }
}

impl From<&Path> for Given {
    fn from(path: &Path) -> Self {
        Self(Source::File(path.into()))
    }
}

impl From<Vec<Strategy>> for Given {
    fn from(profile: Profile) -> Self {
        profile::to_json(&profile).into()
    }
}

impl From<Vec<Profile>> for Given {
    fn from(cycle: Vec<Profile>) -> Self {
        cycle.iter().map(|profile| profile::to_json(profile)).collect::<Json>().into()
    }
}

/// The thresholds of a queueing game.
impl From<Vec<f64>> for Given {
    fn from(thresholds: Vec<f64>) -> Self {
        Json::from(thresholds).into()
    }
}

impl From<&Game> for Given {
    fn from(game: &Game) -> Self {
        Self(Source::Value(game.to_json()))
    }
}

impl Given {
    pub(super) fn file(&self) -> Option<&Path> {
        match &self.0 {
            Source::File(path) => Some(path),
            Source::Typed(_) | Source::Value(_) => None,
        }
    }

    /// Hands `parse` the text. A fault names the file, or else the `option`.
    pub(super) fn read<T>(
        &self,
        option: &str,
        warnings: &mut Vec<String>,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Result<T> {
        let in_option = |error: Error| error.in_file(format!("`{option}`"));
        match &self.0 {
            Source::Typed(text) => parse(text).map_err(in_option),
            Source::Value(text) => parse(text).map_err(without_line).map_err(in_option),
            Source::File(path) => {
                let file::Text { text, guess } = file::read_text(path, None)?;
                warnings.extend(guess.map(|guess| guess.to_string()));
                parse(&text).map_err(|error| error.in_file(file::display_name(path)))
            }
        }
    }

    /// Hands `read` a JSON list: the whole value, or what an earlier answer has under `key`.
    pub(super) fn read_list<T>(
        &self,
        option: &str,
        key: &str,
        warnings: &mut Vec<String>,
        read: impl FnOnce(Node) -> Result<T>,
    ) -> Result<T> {
        self.read(option, warnings, |text| {
            let root = Node::parse(text)?;
            read(if root.is_object() { root.object()?.require(key)? } else { root })
        })
    }

    /// A valid profile of `game`, from a JSON list, an answer or a plan.
    pub(super) fn profile(&self, option: &str, game: &Game, warnings: &mut Vec<String>) -> Result<Profile> {
        self.profile_in_column(option, game, None, warnings)
    }

    /// The same, where a plan has its channels in `column`.
    pub(super) fn profile_in_column(
        &self,
        option: &str,
        game: &Game,
        column: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<Profile> {
        match self.table(game, Reading { column, may_be_outdated: false }, warnings)? {
            Some(plan) => Ok(plan.profile().expect("an outdated plan is refused")),
            None => self.read_list(option, "profile", warnings, |node| profile::read(game, node)),
        }
    }

    /// The same for a plan that the game may have outgrown.
    pub(super) fn plan_in_force(
        &self,
        option: &str,
        game: &Game,
        column: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Result<PlanInForce> {
        match self.table(game, Reading { column, may_be_outdated: true }, warnings)? {
            Some(plan) => Ok(plan),
            None => self.read_list(option, "profile", warnings, |node| profile::read_in_force(game, node)),
        }
    }

    /// The plan, if the value names a table or a map.
    fn table(
        &self,
        game: &Game,
        reading: Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Option<PlanInForce>> {
        match self.file().filter(|path| reading.column.is_some() || plan::is_plan(path)) {
            Some(path) => {
                let (plan, notes) = plan::load(game, path, reading)?;
                pass_on(notes, warnings);
                Ok(Some(plan))
            }
            None if reading.column.is_some() => {
                Err(Error::unsupported("`channel_column` is for a plan in a file"))
            }
            None => Ok(None),
        }
    }

    /// Valid thresholds of `game`, from a JSON list or an answer.
    pub(super) fn thresholds(&self, option: &str, game: &Queueing) -> Result<Vec<f64>> {
        // Numbers read the same in every encoding that can be guessed.
        self.read_list(option, "profile", &mut Vec::new(), |node| {
            let thresholds = node.list(Node::float)?;
            game.validate(&thresholds).map_err(|error| node.locate(error)).map(|()| thresholds)
        })
    }
}

/// Adds the warnings among a reader's `notes` to `warnings`.
pub(super) fn pass_on(notes: Vec<Note>, warnings: &mut Vec<String>) {
    for note in notes {
        if let Note::Warning(fault) = note {
            warnings.push(fault.to_string());
        }
    }
}

/// Keeps of a fault's place only the path to the value.
fn without_line(mut error: Error) -> Error {
    if let Error::Input(fault) = &mut error
        && fault.place.starts_with("line ")
    {
        fault.place = fault.place.split_once(", at ").map_or("", |(_, path)| path).into();
    }
    error
}
