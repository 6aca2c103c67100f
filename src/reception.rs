//! Who disturbs whom under a plan, and how loudly, for pictures and reports. It is all in floats, and no verdict
//! rests on it.
//!
//! A *power* is in milliwatts if the game was made from levels, whatever its weights measure. In any other game
//! it is a weight. A site that is off the air has the strategy [`OFF_AIR`].

use itertools::Itertools;

use crate::error::Result;
use crate::format::plan::{PlanInForce, WrittenChannel};
use crate::format::survey::Survey;
use crate::format::wifi::{Band, Channel, NARROW};
use crate::game::{Game, Profile, Strategy, number};

/// Stands in a plan in force for a site whose channel is not known.
pub(crate) const OFF_AIR: Strategy = Strategy::Set(0);
/// Powers keep six digits, so one that was given as exactly a threshold may fall short of it by this share.
const ROUNDING: f64 = 1e-5;

pub(crate) struct Reception<'g> {
    pub game: &'g Game,
    /// Empty unless the game was imported.
    pub survey: Survey,
    /// The names of the channels that only the plan in force uses. They are numbered after the game's own, here and
    /// in the survey.
    pub retired: Vec<String>,
}

/// A neighbour that disturbs a player.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Conflict {
    pub source: usize,
    pub power: f64,
    /// Otherwise the two are on different channels, which overlap or are coupled.
    pub is_co_channel: bool,
}

/// How the sites that are on the air fare under a plan.
pub(crate) struct Figures {
    /// In milliwatts.
    pub power: Spread,
    /// As a share of the time.
    pub airtime: Spread,
    /// Whether no site hears a radio on its channel at the carrier-sense level or louder.
    pub is_clean: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    pub worst_site: usize,
    pub worst: f64,
    /// Of an even number of sites, the worse of the two in the middle.
    pub median: f64,
}

impl<'g> Reception<'g> {
    pub fn of(game: &'g Game) -> Result<Self> {
        Ok(Self { game, survey: Survey::of(game)?.unwrap_or_default(), ..Self::without_survey(game) })
    }

    pub fn without_survey(game: &'g Game) -> Self {
        Self { game, survey: Survey::default(), retired: Vec::new() }
    }

    /// The plan in force as it was on the air. A site stays on a channel that is barred or retired by now, so the
    /// result need not be a profile of the game.
    pub fn on_air(&mut self, today: &PlanInForce) -> Profile {
        let mut outdated = |player: usize| {
            let written = today.written[player].as_ref().filter(|_| !self.game.has_radios())?;
            self.known_channel(player, written)
                .or_else(|| self.add_retired(player, written))
                .map(Strategy::One)
        };
        let kept = today.strategies.iter().enumerate();
        kept.map(|(player, kept)| kept.or_else(|| outdated(player)).unwrap_or(OFF_AIR)).collect()
    }

    fn known_channel(&self, player: usize, written: &WrittenChannel) -> Option<usize> {
        let names = self.game.choice_names(player);
        let named = (0..names.len()).filter(|&index| names.label(index) == written.name);
        named.chain(self.survey.channels_meant(&written.name, written.width)).find(|&index| {
            self.survey.channels.get(index).is_none_or(|channel| {
                self.may_lie_in(channel.band, player, written)
                    && written.width.is_none_or(|width| width == channel.width)
            })
        })
    }

    fn may_lie_in(&self, band: Band, player: usize, written: &WrittenChannel) -> bool {
        [written.band, self.survey.band(player)].into_iter().flatten().all(|known| known == band)
    }

    /// Adds a Wi-Fi channel that the game lacks, and returns its number. Only levels can tell what it disturbs.
    fn add_retired(&mut self, player: usize, written: &WrittenChannel) -> Option<usize> {
        let channels = &self.survey.channels;
        let readings = Channel::readings_of_cell(&written.name).into_iter().filter(|_| self.has_levels());
        let read = readings
            .filter(|reading| self.may_lie_in(reading.band, player, written))
            .find(|reading| channels.iter().any(|channel| channel.band == reading.band))?;
        // A bare number is as wide as the channels that are left, which is how the plan's other rows were read.
        let mut widths =
            channels.iter().filter(|channel| channel.band == read.band).map(|channel| channel.width);
        let width = written.width.or(widths.all_equal_value().ok());
        let is_bare = read.width == NARROW && !written.name.contains('/');
        let widened = width.filter(|_| is_bare).and_then(|width| read.widened(width).first().copied());
        self.survey.channels.push(widened.unwrap_or(read));
        self.retired.push(format!("{} (retired)", written.name));
        Some(self.survey.channels.len() - 1)
    }

    /// The name of one of the player's choices, or of a retired channel.
    pub fn channel_name(&self, player: usize, channel: usize) -> String {
        let names = self.game.choice_names(player);
        channel
            .checked_sub(names.len())
            .map_or_else(|| names.label(channel), |beyond| self.retired[beyond].clone())
    }

    pub fn has_levels(&self) -> bool {
        self.survey.has_levels()
    }

    /// What one player and several are called.
    pub fn nouns(&self) -> [&'static str; 2] {
        match self.survey.site(0) {
            Some(_) => ["radio", "radios"],
            None if self.has_levels() => ["site", "sites"],
            None => ["player", "players"],
        }
    }

    /// Whether the two directions between players are told apart. Measured levels differ a little by direction,
    /// which is not worth two arrows, so the louder stands for both.
    pub fn is_directed(&self) -> bool {
        !self.has_levels() && self.game.congestion().is_none_or(|game| !game.is_undirected())
    }

    /// The players that can affect `player`, each with the most power that it arrives with.
    pub fn heard(&self, player: usize) -> Vec<(usize, f64)> {
        match self.game.congestion() {
            Some(_) if self.has_levels() => {
                self.survey.heard(player).iter().map(|&(source, dbm)| (source, from_decibels(dbm))).collect()
            }
            Some(game) => {
                game.incoming(player).map(|(source, weight)| (source, number::to_f64(weight))).collect()
            }
            None => self.game.sources(player).map(|source| (source, 1.0)).collect(),
        }
    }

    /// The neighbours that disturb `player` in `profile`. A graphical game has no such notion.
    pub fn conflicts(&self, player: usize, profile: &[Strategy]) -> Vec<Conflict> {
        let Some(game) = self.game.congestion() else { return Vec::new() };
        let conflict = |(source, heard): (usize, f64)| {
            let (theirs, ours) = (profile[source], profile[player]);
            let power: f64 = if self.has_levels() {
                let pairs = theirs.resources().cartesian_product(ours.resources());
                pairs.map(|(from, to)| heard * self.share_received(from, to)).sum()
            } else {
                ours.resources()
                    .map(|used| number::to_f64(&game.load_from(source, theirs, player, used)))
                    .sum()
            };
            let is_co_channel = theirs.resources().any(|used| ours.uses(used));
            (power > 0.0).then_some(Conflict { source, power, is_co_channel })
        };
        self.heard(player).into_iter().filter_map(conflict).collect()
    }

    /// Radios with any spectrum in common take turns, so they count in full. Others count by what leaks.
    fn share_received(&self, from: usize, to: usize) -> f64 {
        match (self.survey.channels.get(from), self.survey.channels.get(to)) {
            (Some(from), Some(to)) if from.span().meets(to.span()) => 1.0,
            _ => self.survey.leak(from, to),
        }
    }

    /// The power from outside the game on the channels that `player` uses.
    pub fn background(&self, player: usize, profile: &[Strategy]) -> f64 {
        let on_channel = |used: usize| match self.game.congestion() {
            Some(_) if self.has_levels() => self.survey.foreign_power(player, used),
            Some(game) => number::to_f64(game.background_on(player, used)),
            None => 0.0,
        };
        profile[player].resources().map(on_channel).sum()
    }

    /// The least power that matters: that of the carrier-sense level, or any in a game without levels.
    pub fn usual_threshold(&self) -> f64 {
        if self.has_levels() { from_decibels(self.survey.carrier_sense()) } else { 0.0 }
    }

    /// The bands to give figures for. Without levels in several bands, the one entry `None` stands for all players.
    pub fn bands(&self) -> Vec<Option<Band>> {
        let bands =
            (0..self.game.players()).map(|player| self.survey.band(player)).unique().sorted().collect_vec();
        if self.has_levels() && bands.len() > 1 { bands } else { vec![None] }
    }

    pub fn is_in(&self, player: usize, band: Option<Band>) -> bool {
        band.is_none() || self.survey.band(player) == band
    }

    /// The player's name, without its band.
    pub fn site_name(&self, player: usize) -> String {
        self.survey.site(player).map_or_else(|| self.game.player_names().label(player), Into::into)
    }

    /// The figures of one band, or of all. `None` unless the game was made from levels and some site is on the air.
    pub fn figures(&self, profile: &[Strategy], band: Option<Band>) -> Option<Figures> {
        let is_counted =
            |&site: &usize| self.has_levels() && self.is_in(site, band) && profile[site] != OFF_AIR;
        let sites = (0..profile.len()).filter(is_counted);
        let power = Spread::of(sites.clone().map(|site| (site, self.survey.power(site, profile))), 1.0)?;
        let airtime = Spread::of(sites.clone().map(|site| (site, self.survey.airtime(site, profile))), -1.0)?;
        let is_quiet = |site: usize| {
            let powers = self.conflicts(site, profile).into_iter().map(|conflict| conflict.power);
            !powers
                .chain([self.background(site, profile)])
                .any(|power| reaches(power, self.usual_threshold()))
        };
        let is_clean = airtime.worst >= 1.0 && sites.clone().all(is_quiet);
        Some(Figures { power, airtime, is_clean })
    }
}

impl Spread {
    /// A site is the worse off, the greater `sign` times its value is.
    fn of(values: impl Iterator<Item = (usize, f64)>, sign: f64) -> Option<Self> {
        let worst_first = values.sorted_by(|a, b| (sign * b.1).total_cmp(&(sign * a.1))).collect_vec();
        let &(worst_site, worst) = worst_first.first()?;
        Some(Self { worst_site, worst, median: worst_first[(worst_first.len() - 1) / 2].1 })
    }
}

/// Whether `power` is there at all, and is `threshold` or more.
pub(crate) fn reaches(power: f64, threshold: f64) -> bool {
    power > 0.0 && power * (1.0 + ROUNDING) >= threshold
}

/// The whole decibels that `power` [reaches].
pub(crate) fn whole_decibels(power: f64) -> i32 {
    to_decibels(power * (1.0 + ROUNDING)).floor() as i32
}

pub(crate) fn to_decibels(power: f64) -> f64 {
    10.0 * power.log10()
}

pub(crate) fn from_decibels(level: f64) -> f64 {
    10_f64.powf(level / 10.0)
}

/// Milliwatts as a level for a person.
pub(crate) fn dbm_text(power: f64) -> String {
    if power > 0.0 { format!("{:.1} dBm", to_decibels(power)).replace(".0 ", " ") } else { "none".into() }
}

pub(crate) fn airtime_text(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}
