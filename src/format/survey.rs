//! What an import records for planners under the game's key `survey`: sites, floors, Wi-Fi channels and levels.
//!
//! No payoff depends on it. It lets a report speak of dBm and airtime, whichever of the two the game optimises.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::wifi::{Band, Channel, Span, WIDTHS};
use crate::error::{Error, Result};
use crate::game::{Game, Strategy, number};

/// The level in dBm from which a radio defers to frames on its primary channel.
const USUAL_CARRIER_SENSE: f64 = -82.0;

/// What the game's weights measure.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Weights {
    /// Received power.
    Milliwatts,
    /// Radios that take turns on the air.
    Airtime,
    /// Numbers without a unit.
    #[default]
    Plain,
}

/// Each list is empty where nothing is known, and else has an entry per player, or `channels` one per resource.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Survey {
    pub weights: Weights,
    /// Whether the game's positions are in metres.
    pub in_metres: bool,
    /// Whether foreign radios count by the transmit mask. Among channels that do not leak into each other, they
    /// count by the spectrum in common.
    pub(super) masked: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) carrier_sense: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub channels: Vec<Channel>,
    /// Kept only where a site is a player per band.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) sites: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) bands: Vec<Band>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) floors: Vec<String>,
    /// Relative to their mean.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<f64>,
    /// The players that each one hears, with their levels in dBm. A file leaves them out if they are its weights.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) heard: Vec<Vec<(usize, f64)>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) foreign: Vec<Vec<Foreign>>,
}

/// A radio outside the game, as one player hears it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Foreign {
    pub dbm: f64,
    /// One stretch, or two for 80+80 MHz.
    pub spectrum: Vec<Span>,
    /// The time that its beacon calls the channel busy, in 255ths.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub utilisation: Option<u8>,
}

impl Foreign {
    pub fn band(&self) -> Option<Band> {
        self.spectrum.first().and_then(|part| Band::of_frequency(part.centre()))
    }

    /// How much a radio on `receiver` must wait for this one, in 255ths of a radio that always sends.
    pub fn contention(&self, receiver: Span, carrier_sense: f64) -> u8 {
        let is_sensed = self.dbm >= carrier_sense && self.spectrum.iter().any(|part| part.meets(receiver));
        // Even an idle network sends beacons.
        if is_sensed { self.utilisation.unwrap_or(u8::MAX).max(1) } else { 0 }
    }
}

impl Survey {
    /// What `game` records, if it was imported from sites or levels.
    pub fn of(game: &Game) -> Result<Option<Self>> {
        let Some(text) = &game.survey else { return Ok(None) };
        let fault =
            |cause: &str| Error::input("survey", format!("{cause}; remove this key, or import again"));
        let mut survey: Self = serde_json::from_str(text)
            .map_err(|error| fault(error.to_string().split(" at line ").next().unwrap_or_default()))?;
        if let (Weights::Milliwatts, [], Some(network)) =
            (survey.weights, &survey.heard[..], game.congestion())
        {
            let heard = |player| {
                network.edges_into(player).map(|edge| (edge.source, dbm(number::to_f64(edge.weight))))
            };
            survey.heard = (0..game.players()).map(|player| heard(player).collect()).collect();
        }
        if survey.fits(game) {
            Ok(Some(survey))
        } else {
            Err(fault("it does not fit the players and channels"))
        }
    }

    fn fits(&self, game: &Game) -> bool {
        let Self { sites, bands, floors, loads, heard, foreign, channels, .. } = self;
        let lengths = [sites.len(), bands.len(), floors.len(), loads.len(), heard.len(), foreign.len()];
        game.congestion().is_some_and(|network| [0, network.resources()].contains(&channels.len()))
            && lengths.iter().all(|length| [0, game.players()].contains(length))
            && heard.iter().flatten().all(|&(source, _)| source < game.players())
            && channels.iter().all(|channel| WIDTHS.contains(&channel.width))
            && (foreign.is_empty() || !channels.is_empty())
    }

    pub(super) fn record_in(&self, game: &mut Game) {
        debug_assert!(self.fits(game));
        game.survey = Some(serde_json::to_string(self).expect("a survey has only text keys"));
    }

    /// The name of the player's site, where a site is a player per band.
    pub fn site(&self, player: usize) -> Option<&str> {
        self.sites.get(player).map(String::as_str)
    }

    pub fn band(&self, player: usize) -> Option<Band> {
        let of_all = || self.channels.iter().map(|channel| channel.band).all_equal_value().ok();
        self.bands.get(player).copied().or_else(of_all)
    }

    pub fn floor(&self, player: usize) -> Option<&str> {
        self.floors.get(player).map(String::as_str).filter(|floor| !floor.is_empty())
    }

    /// The resources that a plan's cell such as `36`, `36/80` or `36E` can mean, at `width` MHz if that is known.
    /// A bare number means a channel of any width with this primary channel, if it fits none exactly.
    pub fn channels_meant(&self, text: &str, width: Option<u32>) -> Vec<usize> {
        let mut meant = Vec::new();
        for reading in Channel::readings_of_cell(text) {
            let is_bare = reading.width == WIDTHS[0];
            let covers =
                |channel: &Channel| channel.span().holds(reading.span()) && channel.band == reading.band;
            let width_is =
                |wanted: u32| self.channels.iter().positions(move |one| covers(one) && one.width == wanted);
            let mut found = width_is(width.filter(|_| is_bare).unwrap_or(reading.width)).collect_vec();
            if found.is_empty() && is_bare && width.is_none() && !text.contains('/') {
                found.extend(self.channels.iter().positions(covers));
            }
            if found.iter().any(|&index| self.channels[index].primary == reading.primary) {
                found.retain(|&index| self.channels[index].primary == reading.primary);
            }
            meant.extend(found);
        }
        meant
    }

    /// Whether the game was made from levels, so that the methods below have something to go by.
    pub fn has_levels(&self) -> bool {
        !self.heard.is_empty()
    }

    /// The level in dBm from which radios take turns.
    pub fn carrier_sense(&self) -> f64 {
        self.carrier_sense.unwrap_or(USUAL_CARRIER_SENSE)
    }

    /// The players that `player` hears, with their levels in dBm.
    pub fn heard(&self, player: usize) -> &[(usize, f64)] {
        self.heard.get(player).map_or(&[], Vec::as_slice)
    }

    /// The share of a level on the channel `from` that reaches the channel `to`.
    pub fn leak(&self, from: usize, to: usize) -> f64 {
        self.spans(from, to).map_or(f64::from(from == to), |[from, to]| from.leak_into(to))
    }

    fn spans(&self, from: usize, to: usize) -> Option<[Span; 2]> {
        Some([self.channels.get(from)?.span(), self.channels.get(to)?.span()])
    }

    /// The share of a foreign radio's level that reaches a receiver.
    pub(super) fn foreign_leak(&self, radio: &Foreign, receiver: Span) -> f64 {
        let leak =
            |part: &Span| if self.masked { part.leak_into(receiver) } else { part.share_with(receiver) };
        radio.spectrum.iter().map(leak).fold(0.0, f64::max)
    }

    fn sum_over_foreign(&self, player: usize, channel: usize, term: impl Fn(&Foreign, Span) -> f64) -> f64 {
        let radios = self.foreign.get(player).into_iter().flatten();
        radios.fold(0.0, |sum, radio| sum + term(radio, self.channels[channel].span()))
    }

    /// The milliwatts that `player` gets on `channel` from radios outside the game.
    pub fn foreign_power(&self, player: usize, channel: usize) -> f64 {
        self.sum_over_foreign(player, channel, |radio, span| {
            milliwatts(radio.dbm) * self.foreign_leak(radio, span)
        })
    }

    /// The milliwatts that `player` hears on its channel, from all radios.
    pub fn power(&self, player: usize, profile: &[Strategy]) -> f64 {
        let on_channel = |to: usize| {
            let ours = self.senders(player, profile).map(|(from, dbm)| milliwatts(dbm) * self.leak(from, to));
            self.foreign_power(player, to) + ours.sum::<f64>()
        };
        profile[player].resources().map(on_channel).sum()
    }

    /// The share of the time that `player` may send: 1 / (1 + the radios that it must wait for).
    pub fn airtime(&self, player: usize, profile: &[Strategy]) -> f64 {
        let threshold = self.carrier_sense();
        let on_channel = |to: usize| {
            let meets = |from: usize| self.spans(from, to).map_or(from == to, |[from, to]| from.meets(to));
            let ours = self.senders(player, profile).filter(|&(from, dbm)| dbm >= threshold && meets(from));
            let foreign = self.sum_over_foreign(player, to, |radio, span| {
                f64::from(radio.contention(span, threshold)) / 255.0
            });
            1.0 / (1.0 + ours.count() as f64 + foreign)
        };
        profile[player].resources().map(on_channel).sum()
    }

    /// The channel and the level of each of the game's radios that `player` hears.
    fn senders(&self, player: usize, profile: &[Strategy]) -> impl Iterator<Item = (usize, f64)> {
        let heard = self.heard(player).iter();
        heard.flat_map(move |&(source, dbm)| profile[source].resources().map(move |channel| (channel, dbm)))
    }
}

/// To four decimals, which gives back the level that a power of six digits was made from.
pub(super) fn dbm(milliwatts: f64) -> f64 {
    (milliwatts.log10() * 1e5).round() / 1e4
}

fn milliwatts(dbm: f64) -> f64 {
    10_f64.powf(dbm / 10.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::import::{Notes, Options, read_text};
    use crate::testing;

    fn imported(carrier_sense: Option<f64>) -> Game {
        let table = "ap,neighbour,channel,width,signal\na,b,36,20,-50\nb,a,36,20,-85\nb,c,44,20,-82\nc,a,36,20,-61\n\
                     a,bakery,44,40,-70\nc,flat,36,20,-90\n";
        let options =
            Options { channels: "36,40,44,36+40".parse().ok(), carrier_sense, ..Options::default() };
        Game::from_json(&read_text(table, &options, &mut Notes::default()).unwrap().to_json()).unwrap()
    }

    #[test]
    fn either_game_records_the_payoffs_of_both() {
        let (of_power, of_airtime) = (imported(None), imported(Some(-82.0)));
        for survey in [&of_power, &of_airtime].map(|game| Survey::of(game).unwrap().unwrap()) {
            for (profile, player) in
                testing::profiles(&of_power).flat_map(|x| [0, 1, 2].map(|p| (x.clone(), p)))
            {
                let power = -of_power.payoff(player, &profile).to_f64();
                assert!((survey.power(player, &profile) - power).abs() <= 1e-5 * power);
                let rate = f64::from(survey.channels[profile[player].index()].width / 20);
                assert_eq!(
                    rate * survey.airtime(player, &profile),
                    of_airtime.payoff(player, &profile).to_f64()
                );
            }
        }
    }

    #[test]
    fn a_plans_cell_finds_its_channel() {
        let survey = Survey::of(&imported(None)).unwrap().unwrap();
        let meant = [("36", None), ("36", Some(40)), ("40-", None), ("5220", None), ("36/80", None)];
        assert_eq!(
            meant.map(|(text, width)| survey.channels_meant(text, width)),
            [&[0][..], &[3], &[3], &[2], &[]]
        );
        assert_eq!(
            [survey.channels_meant("40.0", Some(40)), survey.channels_meant("40.5", None)],
            [vec![3], vec![]]
        );
    }

    #[test]
    fn a_record_that_does_not_fit_its_game_is_refused() {
        let mut game = imported(None);
        for text in [r#"{"floors": ["1"]}"#, r#"{"heard": [[[3, -50]], [], []]}"#, r#"{"weights": 1}"#] {
            game.survey = Some(text.into());
            assert!(Survey::of(&game).is_err(), "{text}");
        }
    }
}
