//! Reading a plan: any table or GeoJSON with a column of sites and one of channels, in any order of rows.

use std::collections::HashMap;

use itertools::Itertools;

use super::channels::{ChannelReader, Misfit};
use super::{PlanInForce, WrittenChannel, spelling};
use crate::error::{Error, Result, quoted};
use crate::format::import::{Notes, Row, Table, geojson};
use crate::format::json::Node;
use crate::format::survey::Survey;
use crate::format::text::{is_missing, with_plain_line_ends, words};
use crate::format::wifi::Band;
use crate::game::{Game, Strategy};

const SITE_TITLES: [&str; 6] = ["site", "name", "player", "ap name", "ap", "access point"];
const CHANNEL_TITLES: [&str; 5] = ["channel", "resource", "strategy", "primary", "primary channel"];
const BAND_TITLES: [&str; 1] = ["band"];
const WIDTH_TITLES: [&str; 4] = ["width", "width mhz", "channel width", "channel width mhz"];

/// How a plan is read.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reading<'a> {
    /// The column of channels, by its title or its number from 1. By default a usual title marks it.
    pub column: Option<&'a str>,
    /// Whether the plan may have rows and gaps that no longer fit the game. Otherwise those are faults.
    pub may_be_outdated: bool,
}

pub(in crate::format) fn read(
    game: &Game,
    text: &str,
    reading: Reading,
    notes: &mut Notes,
) -> Result<PlanInForce> {
    let text = with_plain_line_ends(text);
    let table = match text.trim_start().starts_with('{') {
        true => Some(geojson::table(Node::parse(&text)?)?),
        false => Table::with_header(&text, |row| Columns::of(row, reading.column).is_some(), notes),
    };
    let Some((columns, table)) =
        table.and_then(|table| Some((Columns::of(&table.header, reading.column)?, table)))
    else {
        let cause = match reading.column {
            Some(column) => format!("a plan needs the columns \"site\" and {}", quoted(column)),
            None => {
                "a plan needs the columns \"site\" and \"channel\"; `channel_column` names another".into()
            }
        };
        return Err(Error::input("line 1", cause));
    };
    let survey = Survey::of(game)?;
    let mut reader = RowReader::new(game, survey.as_ref(), columns, reading);
    table.for_each(notes, |row, notes| reader.read(row, notes))?;
    reader.finish(notes)
}

struct Columns {
    site: usize,
    channel: usize,
    band: Option<usize>,
    width: Option<usize>,
}

impl Columns {
    fn of(header: &Row, channel_column: Option<&str>) -> Option<Self> {
        let titles = header.cells.iter().map(|cell| words(cell).join(" ")).collect_vec();
        let find = |wanted: &[&str]| {
            wanted.iter().find_map(|wanted| titles.iter().position(|title| title == wanted))
        };
        let named = |name: &str| {
            let numbered =
                || name.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < titles.len());
            let exactly = header.cells.iter().position(|cell| cell == name);
            exactly.or_else(|| find(&[&words(name).join(" ")])).or_else(numbered)
        };
        let (site, usual) = (find(&SITE_TITLES)?, find(&CHANNEL_TITLES));
        let channel = channel_column.map_or(usual, named).filter(|&column| column != site)?;
        // Beside a usual column of channels, the band and the width describe that one.
        let describing = |titles: &[&str]| {
            find(titles)
                .filter(|_| usual.is_none_or(|usual| usual == channel) || find(&["primary"]) == Some(channel))
        };
        Some(Self { site, channel, band: describing(&BAND_TITLES), width: describing(&WIDTH_TITLES) })
    }
}

/// Gathers a plan from its rows.
struct RowReader<'a> {
    game: &'a Game,
    survey: Option<&'a Survey>,
    columns: Columns,
    reading: Reading<'a>,
    /// By the spelling of their name, the players who still wait for their row, the last first.
    waiting: HashMap<String, Vec<usize>>,
    /// By the spelling of its name, the players of a site that has one in each band.
    sites: HashMap<String, Vec<usize>>,
    has_row: Vec<bool>,
    plan: PlanInForce,
}

impl<'a> RowReader<'a> {
    fn new(game: &'a Game, survey: Option<&'a Survey>, columns: Columns, reading: Reading<'a>) -> Self {
        let (names, players) = (game.player_names(), 0..game.players());
        let site = |player| Some((spelling(survey?.site(player)?), player));
        Self {
            game,
            survey: survey.filter(|survey| !survey.channels.is_empty()),
            columns,
            reading,
            waiting: players.clone().rev().into_group_map_by(|&player| spelling(&names.label(player))),
            sites: players.filter_map(site).into_group_map(),
            has_row: vec![false; game.players()],
            plan: PlanInForce::empty(game.players()),
        }
    }

    fn read(&mut self, row: &Row, notes: &mut Notes) -> Result<()> {
        let (name, cell) = (spelling(row.cell(self.columns.site)), row.cell(self.columns.channel));
        let channels = self.channel_reader(row);
        if let Some(players) = self.sites.get(&name).cloned() {
            return self.read_site(row, &players, &channels);
        }
        match self.waiting.get_mut(&name) {
            Some(players) => {
                // The last player of a name stays, since a table of radios has a row for each address.
                let player =
                    if let [last] = players[..] { last } else { players.pop().expect("a name has a player") };
                self.enter(row, player, cell, channels.strategy(player, cell))
            }
            None if row.is_total() || row.cells.iter().all(|cell| is_missing(cell)) => {
                notes.warn("skipped, as a row of totals or dashes", || row.place());
                Ok(())
            }
            None if self.reading.may_be_outdated => {
                let place = || format!("{} ({})", row.place(), quoted(row.cell(self.columns.site)));
                notes.warn("skipped, as a site that the game does not have", place);
                Ok(())
            }
            None => Err(self.fault(row, "is not in the game")),
        }
    }

    fn channel_reader(&self, row: &Row) -> ChannelReader<'a> {
        let band = self.columns.band.and_then(|column| Band::named(row.cell(column)));
        let megahertz =
            |cell: &str| cell.split(|c: char| !c.is_ascii_digit()).find_map(|digits| digits.parse().ok());
        let width = self.columns.width.and_then(|column| megahertz(row.cell(column)));
        ChannelReader { game: self.game, survey: self.survey, band, width }
    }

    /// A row of a site with a player in each band: it has one of its channels, or lists them all.
    fn read_site(&mut self, row: &Row, players: &[usize], channels: &ChannelReader) -> Result<()> {
        let cell = row.cell(self.columns.channel);
        let is_whole = players.iter().any(|&player| channels.strategy(player, cell).is_ok());
        let pieces = if is_whole {
            vec![cell]
        } else {
            cell.split([' ', ',', ';']).filter(|piece| !piece.is_empty()).collect()
        };
        for piece in pieces {
            let readings = players.iter().map(|&player| (player, channels.strategy(player, piece)));
            let (fitting, misfits): (Vec<_>, Vec<_>) = readings.partition(|(_, strategy)| strategy.is_ok());
            if fitting.len() > 1 {
                return Err(
                    row.error(format!("{} is a channel in two bands; add a column \"band\"", quoted(piece)))
                );
            }
            let meant = self.survey.map(|survey| (survey, survey.channels_meant(piece, None)));
            let is_in_band = |player: usize| {
                meant.as_ref().is_some_and(|(survey, meant)| {
                    let band = channels.band.or(meant.first().map(|&index| survey.channels[index].band));
                    band.is_none_or(|band| survey.band(player) == Some(band))
                })
            };
            let concerned = if fitting.is_empty() {
                misfits.into_iter().filter(|(player, _)| is_in_band(*player)).collect()
            } else {
                fitting
            };
            concerned
                .into_iter()
                .try_for_each(|(player, strategy)| self.enter(row, player, piece, strategy))?;
        }
        Ok(())
    }

    fn enter(
        &mut self,
        row: &Row,
        player: usize,
        written: &str,
        strategy: Result<Strategy, Misfit>,
    ) -> Result<()> {
        self.has_row[player] = true;
        match strategy {
            Ok(strategy)
                if self.plan.strategies[player]
                    .replace(strategy)
                    .is_some_and(|earlier| earlier != strategy) =>
            {
                Err(self.fault(row, "is listed twice, with different channels"))
            }
            Ok(_) => Ok(()),
            Err(Misfit::Outdated(_)) if self.reading.may_be_outdated => {
                let ChannelReader { band, width, .. } = self.channel_reader(row);
                self.plan.outdate(player, WrittenChannel { name: written.into(), band, width });
                Ok(())
            }
            Err(Misfit::Outdated(cause) | Misfit::Ambiguous(cause)) => Err(row.error(cause)),
        }
    }

    fn fault(&self, row: &Row, cause: &str) -> Error {
        row.error(format!("the site {} {cause}", quoted(row.cell(self.columns.site))))
    }

    fn finish(self, notes: &mut Notes) -> Result<PlanInForce> {
        let name = |player| quoted(&self.game.player_names().label(player));
        for player in self.has_row.iter().positions(|has_row| !has_row) {
            // A plan that knows none of the sites is the wrong file.
            if !self.reading.may_be_outdated || (player == 0 && !self.has_row.contains(&true)) {
                return Err(Error::input("", format!("the site {} has no row", name(player))));
            }
            notes.warn("taken as new, since the plan has no row for it", || name(player));
        }
        Ok(self.plan)
    }
}
