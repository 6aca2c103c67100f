//! A profile as a plan: each site's channel, congestion and payoff, as CSV for a spreadsheet or GeoJSON for a map.

mod channels;
mod in_force;
mod read;

use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;
use serde_json::json;
use unicode_normalization::UnicodeNormalization;

use super::decimal;
use super::file::{self, Text};
use super::import::{Note, Notes};
use super::map::Map;
use super::survey::Survey;
use super::text::single_spaced;
use super::wifi::Channel;
use crate::error::{Error, Result};
use crate::game::{Game, Profile, Strategy, Value};
pub(crate) use in_force::{PlanInForce, WrittenChannel};
pub(crate) use read::Reading;
pub(super) use read::read;

/// Between the channels of a site with several radios.
const AND: &str = " + ";

/// Writes each site's channel, congestion and payoff: as GeoJSON points if `path` ends in `.geojson`, and
/// else as CSV. The points of an imported game have the coordinates that were imported.
pub fn save_plan(game: &Game, profile: &[Strategy], path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    game.validate(profile)?;
    require_fit(game, path)?;
    Survey::of(game)?;
    file::write_with(path, |out| {
        if is_map(path) { write_map(game, profile, out) } else { write(game, profile, out) }
    })
}

/// Reads a profile from any table or GeoJSON with the columns `site` (or `name`) and `channel`.
pub fn load_plan(game: &Game, path: impl AsRef<Path>) -> Result<Profile> {
    let (plan, _) = load(game, path.as_ref(), Reading::default())?;
    Ok(plan.profile().expect("an outdated plan is refused"))
}

/// Refuses a map of a game without positions.
pub(crate) fn require_fit(game: &Game, path: &Path) -> Result<()> {
    if is_map(path) && game.positions.is_none() {
        return Err(Error::input("", "a map needs positions, and the game has none; name a .csv file")
            .in_file(path.display()));
    }
    Ok(())
}

/// What a plan says of one site.
struct SiteRow {
    site: String,
    channel: String,
    congestion: Option<Value>,
    payoff: Value,
    /// The Wi-Fi channels to configure.
    radios: Vec<Channel>,
}

/// The columns of a plan for Wi-Fi, after the others.
const RADIO_TITLES: [&str; 3] = ["band", "primary", "width"];

/// One per resource, or none unless the game was imported with the channels of Wi-Fi.
fn wifi_channels(game: &Game) -> Vec<Channel> {
    Survey::of(game).ok().flatten().map_or(Vec::new(), |survey| survey.channels)
}

impl SiteRow {
    /// The cells under [`RADIO_TITLES`]. The width is in MHz.
    fn radio_cells(&self) -> [String; 3] {
        let radios = || self.radios.iter();
        [
            radios().map(|radio| radio.band).join(AND),
            radios().map(|radio| radio.primary).join(AND),
            radios().map(|radio| radio.width).join(AND),
        ]
    }
}

/// Names pass through `text`.
fn entries(game: &Game, profile: &[Strategy], text: fn(&str) -> String) -> impl Iterator<Item = SiteRow> {
    let channels = wifi_channels(game);
    profile.iter().enumerate().map(move |(player, strategy)| SiteRow {
        site: text(&game.player_names().label(player)),
        channel: strategy.resources().map(|index| text(&game.choice_names(player).label(index))).join(AND),
        congestion: game.congestion().map(|game| game.congestion(player, profile).into()),
        payoff: game.payoff(player, profile),
        radios: strategy.resources().filter_map(|index| channels.get(index).copied()).collect(),
    })
}

pub(super) fn write(game: &Game, profile: &[Strategy], out: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    let more = if wifi_channels(game).is_empty() { 0 } else { RADIO_TITLES.len() };
    table.write_record(["site", "channel", "congestion", "payoff"].iter().chain(&RADIO_TITLES[..more]))?;
    for entry in entries(game, profile, cell_text) {
        let radio_cells = entry.radio_cells().into_iter().take(more);
        let congestion = entry.congestion.as_ref().map(decimal).unwrap_or_default();
        let cells = [entry.site, entry.channel, congestion, decimal(&entry.payoff)];
        table.write_record(cells.into_iter().chain(radio_cells))?;
    }
    table.flush()
}

/// One feature to a line.
fn write_map(game: &Game, profile: &[Strategy], out: &mut dyn Write) -> io::Result<()> {
    let map = Map::stated_in(game.description.as_deref().unwrap_or(""));
    let positions = game.positions.iter().flatten();
    let features = entries(game, profile, str::to_owned).zip(positions).map(|(entry, &position)| {
        let congestion = entry.congestion.as_ref().map(Value::to_f64);
        let mut properties =
            json!({"site": entry.site, "channel": entry.channel, "congestion": congestion, "payoff": entry.payoff.to_f64()});
        for (title, cell) in RADIO_TITLES.into_iter().zip(entry.radio_cells()).filter(|(_, cell)| !cell.is_empty()) {
            properties[title] = cell.parse::<u32>().map_or(cell.into(), Into::into);
        }
        let geometry = map.coordinates(position).map(|point| json!({"type": "Point", "coordinates": point}));
        json!({"type": "Feature", "geometry": geometry, "properties": properties})
    });
    writeln!(out, "{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}", features.format(",\n"))
}

/// A name as a cell holds it. One that is blank or has control characters stands in quotes, with escapes. A leading
/// apostrophe keeps a spreadsheet from running a name as a formula, and the reader from skipping it as a comment.
fn cell_text(name: &str) -> String {
    match name.split_whitespace().next() {
        Some(_) if name.contains(char::is_control) => format!("{name:?}"),
        None => format!("{name:?}"),
        Some(word) if word == "#" || word.starts_with(['=', '+', '-', '@']) => format!("'{name}"),
        Some(_) => name.into(),
    }
}

/// What is left of a name, or of its cell, after a trip through a spreadsheet, or through macOS, which
/// takes accents apart from their letters.
fn spelling(name: &str) -> String {
    single_spaced(cell_text(name.trim_start_matches('\'')).trim_start_matches('\'')).nfc().collect()
}

fn has_extension(path: &Path, known: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(known))
}

fn is_map(path: &Path) -> bool {
    has_extension(path, "geojson")
}

pub(crate) fn is_plan(path: &Path) -> bool {
    is_map(path) || has_extension(path, "csv") || has_extension(path, "tsv")
}

/// The plan in a file, and the warnings about it.
pub(crate) fn load(game: &Game, path: &Path, reading: Reading) -> Result<(PlanInForce, Vec<Note>)> {
    let (Text { text, guess }, name) = (file::read_text(path, None)?, file::display_name(path));
    let mut notes = Notes::about(&name);
    notes.pass_on(guess);
    let plan = read(game, &text, reading, &mut notes).map_err(|error| error.in_file(name))?;
    Ok((plan, notes.finish()))
}
