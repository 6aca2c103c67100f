//! Arguments in Markdown that a reader can check by hand, written from the game itself.

use itertools::Itertools;

use super::counterexamples::{Exhibit, Question};
use super::{Attempt, enumerate};
use crate::error::Error;
use crate::game::{Congestion, Deviation, Game, Moves, Rational, Strategy, Value};
use crate::solve::Settings;

pub fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows = rows.into_iter().map(|row| format!("| {} |\n", row.join(" | "))).join("");
    format!("| {} |\n|{}\n{rows}", header.join(" | "), "---|".repeat(header.len()))
}

fn exact(value: &Value) -> String {
    value.rational().map_or_else(|| value.to_string(), Rational::to_string)
}

fn profile_text(game: &Game, profile: &[Strategy]) -> String {
    profile.iter().enumerate().map(|(player, &strategy)| game.strategy_label(player, strategy)).join(" ")
}

/// Every congestion that `player` can meet, in rising order.
pub fn reachable_loads(game: &Congestion, player: usize) -> Vec<Rational> {
    game.incoming(player).fold(vec![Rational::ZERO], |loads, (_, weight)| {
        loads.iter().map(|load| load + weight).merge(loads.iter().cloned()).dedup().collect()
    })
}

/// The graph and the payoffs of a congestion game.
pub fn setting(game: &Game) -> String {
    let Some(rules) = game.congestion() else { return "The payoff tables are in `game.json`.\n".into() };
    let (players, undirected) = (0..game.players(), rules.is_undirected());
    let arcs =
        players.clone().flat_map(|to| rules.incoming(to).map(move |(from, weight)| (from, to, weight)));
    let mut edges =
        arcs.filter(|(from, to, _)| !undirected || from < to).sorted().map(|(from, to, weight)| {
            let weight = if weight.is_one() { String::new() } else { format!(" (weight {weight})") };
            format!("{from}{}{to}{weight}", if undirected { "–" } else { "→" })
        });
    let uses = match players.clone().map(|player| rules.radios(player)).collect::<Option<Vec<_>>>() {
        Some(radios) => format!(
            "The players have {} radios, and get the sum over their resources",
            radios.iter().join(", ")
        ),
        None => "Each player uses one resource".into(),
    };
    let rows = players.map(|player| {
        let loads = reachable_loads(rules, player);
        let payoffs = (0..rules.resources()).map(|r| match rules.available(player).contains(&r) {
            true => loads.iter().map(|load| exact(&rules.payoff().at(player, r, load))).join(", "),
            false => "not available".into(),
        });
        [player.to_string(), loads.iter().join(", ")].into_iter().chain(payoffs).collect()
    });
    let titles = (0..rules.resources()).map(|r| format!("payoffs on resource {r}")).collect_vec();
    let header = ["player", "congestion"].into_iter().chain(titles.iter().map(String::as_str)).collect_vec();
    format!("The edges are {}. {uses}.\n\n{}", edges.join(", "), table(&header, rows))
}

fn move_cells(game: &Game, step: &Deviation) -> [String; 3] {
    let payoffs = format!("{} → {}", exact(&step.before), exact(&step.after));
    [step.player.to_string(), game.strategy_label(step.player, step.to), payoffs]
}

/// Shows an improvement cycle, and an equilibrium if the game has one.
pub fn cycle(game: &Game, settings: &Settings) -> Attempt<Exhibit> {
    let cycle =
        enumerate::cycle(game, settings)?.ok_or_else(|| Error::Internal("the game has no cycle".into()))?;
    let steps = game.cycle_steps(&cycle, Moves::Better).map_err(Error::Internal)?;
    let rows = cycle
        .iter()
        .zip(&steps)
        .map(|(at, step)| [&[profile_text(game, at)][..], &move_cells(game, step)].concat());
    let mut argument = format!(
        "{}\nEach move below pays the mover, and the last one leads back to the first profile.\n\n{}",
        setting(game),
        table(&["profile", "player", "moves to", "payoff"], rows)
    );
    if let Some(profile) = enumerate::equilibrium(game, settings)? {
        argument += &format!("\nStill, the profile {} is an equilibrium.\n", profile_text(game, &profile));
    }
    Ok(Exhibit { game: game.to_json(), argument, certified: &[Question::Fip, Question::Exists] })
}
