//! A profile in a report: a row per player where that fits a screen, and else the players per resource and
//! those who are worst off.

use itertools::Itertools;

use super::text::{ROWS_ON_A_SCREEN, TextBlock};
use super::{Report, readable};
use crate::format;
use crate::game::{Game, Strategy, Value};
use crate::reception::{Reception, airtime_text, dbm_text};

const WORST_OFF_SHOWN: usize = 5;

impl Report {
    /// Adds `profile` with its welfare, and returns the payoffs and their sum.
    pub(crate) fn add_profile(&mut self, game: &Game, profile: &[Strategy]) -> (Vec<Value>, Value) {
        let payoffs = (0..game.players()).map(|player| game.payoff(player, profile)).collect_vec();
        let welfare = payoffs.iter().cloned().sum();
        let levels = self.levels(game);
        self.value("welfare", &welfare);
        if let Some(reception) = &levels {
            self.add_figures(reception, profile);
        }
        self.overview = match game.players() {
            ..=ROWS_ON_A_SCREEN => vec![whole_table(game, levels.as_ref(), profile)],
            _ => summary(game, levels.as_ref(), profile, &payoffs),
        };
        self.keep_profile(profile);
        (payoffs, welfare)
    }

    /// Leaves the profile's table out of the text.
    pub(crate) fn hide_profile(&mut self) -> &mut Self {
        self.overview.clear();
        self
    }

    /// Adds `profile` for scripts alone.
    pub(crate) fn keep_profile(&mut self, profile: &[Strategy]) -> &mut Self {
        self.profile = Some(profile.to_vec());
        self.key("profile", format::profile::to_json(profile))
    }

    /// Puts a row per player in the text, in place of the summary of a large profile.
    ///
    /// # Panics
    /// If the report's profile is not one of `game`.
    pub fn tabulate(&mut self, game: &Game) {
        if let Some(profile) = self.profile.clone().filter(|_| self.overview.len() > 1) {
            self.overview = vec![whole_table(game, self.levels(game).as_ref(), &profile)];
        }
    }
}

fn whole_table(game: &Game, levels: Option<&Reception>, profile: &[Strategy]) -> TextBlock {
    match levels {
        Some(reception) => site_table(reception, profile, "site", 0..game.players()),
        None => player_table(game, profile, "player", 0..game.players()),
    }
}

fn site_table(
    reception: &Reception,
    profile: &[Strategy],
    title: &str,
    sites: impl Iterator<Item = usize>,
) -> TextBlock {
    let Reception { game, survey, .. } = reception;
    let row = |site: usize| {
        vec![
            game.player_names().label(site),
            game.strategy_label(site, profile[site]),
            dbm_text(survey.power(site, profile)),
            airtime_text(survey.airtime(site, profile)),
        ]
    };
    TextBlock::table(&[title, "channel", "interference", "airtime"], sites.map(row)).whole()
}

fn player_table(
    game: &Game,
    profile: &[Strategy],
    title: &str,
    players: impl Iterator<Item = usize>,
) -> TextBlock {
    let row = |player: usize| {
        let mut row = vec![game.player_names().label(player), game.strategy_label(player, profile[player])];
        row.extend(game.congestion().map(|game| readable(&game.congestion(player, profile).into())));
        row.push(readable(&game.payoff(player, profile)));
        row
    };
    let header: &[&str] = match game.congestion() {
        Some(_) => &[title, "resource", "congestion", "payoff"],
        None => &[title, "strategy", "payoff"],
    };
    TextBlock::table(header, players.map(row)).whole()
}

fn summary(
    game: &Game,
    levels: Option<&Reception>,
    profile: &[Strategy],
    payoffs: &[Value],
) -> Vec<TextBlock> {
    let usage = match game.congestion() {
        Some(congestion) => {
            let mut users = vec![0_usize; congestion.resources()];
            profile.iter().flat_map(|strategy| strategy.resources()).for_each(|used| users[used] += 1);
            let row = |(resource, count): (usize, &usize)| {
                vec![congestion.resource_names().label(resource), count.to_string()]
            };
            let header = if levels.is_some() { ["channel", "sites"] } else { ["resource", "players"] };
            TextBlock::table(&header, users.iter().enumerate().map(row))
        }
        None => TextBlock::Line(format!("players: {}", game.players())),
    };
    let merit = |player: usize| match levels {
        Some(reception) => -reception.survey.power(player, profile),
        None => payoffs[player].to_f64(),
    };
    let worst_off = (0..game.players()).map(merit).enumerate();
    let worst_off = worst_off.k_smallest_by(WORST_OFF_SHOWN, |a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
    let worst_off = worst_off.map(|(player, _)| player);
    let table = match levels {
        Some(reception) => site_table(reception, profile, "worst off", worst_off),
        None => player_table(game, profile, "worst off", worst_off),
    };
    vec![usage, table]
}

/// A profile on one line: `a=1 b=6`, or just the strategies where players have no names.
pub(crate) fn profile_line(game: &Game, profile: &[Strategy]) -> String {
    let entry = |(player, &strategy): (usize, &Strategy)| match game.player_names().get(player) {
        Some(name) => format!("{name}={}", game.strategy_label(player, strategy)),
        None => game.strategy_label(player, strategy),
    };
    profile.iter().enumerate().map(entry).join(" ")
}
