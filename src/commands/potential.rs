//! The command `potential`.

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::Given;
use super::frontend::{Command, Files, Shared, finite};
use crate::certificate::{Certificate, ClosedPath, PotentialKind};
use crate::error::{Error, Result};
use crate::format::profile::to_json;
use crate::game::{Game, Profile, Strategy, Value};
use crate::model::Model;
use crate::question::{self, Classification};
use crate::report::{Report, Status, number, profile_line};
use crate::settings::Settings;

/// The text names so many players of a list at most. The JSON has them all.
const MOST_SHOWN: usize = 12;

/// Is this an exact, a weighted, an ordinal or a generalized ordinal potential game?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "Example:\n  verify potential instances/four-links.json --certificate kind.cert")
)]
#[non_exhaustive]
pub struct PotentialOptions {
    /// Also give the potential's value in this profile or plan
    #[cfg_attr(feature = "cli", arg(long, value_name = "PROFILE"))]
    pub at: Option<Given>,
    /// Also proves the verdict; see [`Report::certificate`]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
}

impl Command for PotentialOptions {
    type Subject = Model;
    const SHARED: &[Shared] = &[Shared::Report, Shared::Limits, Shared::Tuning];

    fn files(&self) -> Files {
        Files::default().reads_given(&self.at)
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        potential(finite(model)?, self, settings)
    }
}

/// What is the strongest kind of potential that the game has? The status is `no` if it has none.
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// assert_eq!(commands::potential(&game, &Default::default(), &Settings::default())?["kind"], "none");
/// # Ok::<(), psne::Error>(())
/// ```
pub fn potential(game: &Game, options: &PotentialOptions, settings: &Settings) -> Result<Report> {
    let (settings, mut warnings) = (&settings.begin(), Vec::new());
    let at = options.at.as_ref().map(|given| given.profile("at", game, &mut warnings)).transpose()?;
    let answer = question::potential(game, settings)?;
    let found = &answer.verdict;
    let mut report = match found.limit {
        Some(limit) => Report::unknown(limit),
        None if found.at_least == PotentialKind::None => Report::new(Status::No, found.at_least.words()),
        None => Report::new(Status::Yes, found.at_least.words()),
    };
    match found.kind() {
        Some(kind) => report.fact("kind", kind.to_string()),
        None => {
            report.fact("at_least", found.at_least.to_string()).fact("at_most", found.at_most.to_string())
        }
    };
    report.solver(&answer).key("first_profile", to_json(&game.first_profile()));
    super::fip::add_reasons(&mut report, &found.theorems, &found.potentials);
    add_weights(&mut report, game, found);
    let values = found.values(game);
    if let Some(profile) = at {
        let listed = || Some(values.as_ref()?.iter().find(|(other, _)| *other == profile)?.1.clone());
        match found.value_at(game, &profile).or_else(listed) {
            Some(value) => _ = report.value("value", &value),
            None => warnings.push(
                "`at` gives no value: that takes weights, or a game with a potential and few profiles".into(),
            ),
        }
    }
    add_ruled_out(&mut report, game, found)?;
    values.into_iter().for_each(|values| add_values(&mut report, game, &values));
    if options.certificate {
        report.certify(settings.stats.proving(|| Certificate::of_potential(game, found, &settings.budget))?);
    }
    Ok(report.with_warnings(warnings))
}

/// A list of `player: item` for the text.
fn by_player(game: &Game, items: impl ExactSizeIterator<Item = (usize, String)>) -> String {
    let more = if items.len() > MOST_SHOWN {
        format!(", and {} more", items.len() - MOST_SHOWN)
    } else {
        String::new()
    };
    items
        .take(MOST_SHOWN)
        .map(|(player, item)| format!("{}: {item}", game.player_names().label(player)))
        .join(", ")
        + &more
}

fn add_weights(report: &mut Report, game: &Game, found: &Classification) {
    let Some(weights) = &found.weights else { return };
    report.key("weights", weights.iter().map(|weight| number(weight.to_f64())).collect::<Json>());
    if !found.has_rounded_weights {
        report.key("weights_exact", weights.iter().map(ToString::to_string).collect::<Json>());
    }
    let mut summand = "its gain";
    if found.at_least == PotentialKind::Weighted {
        let shown = weights.iter().map(|weight| Value::from(weight.0.clone()).to_string());
        report.line(format!("weights: {}", by_player(game, shown.enumerate())));
        summand = "its gain divided by its weight";
    }
    report.line(format!(
        "potential: the players leave their first strategies in turn, and each adds {summand}"
    ));
}

fn add_values(report: &mut Report, game: &Game, values: &[(Profile, Value)]) {
    let entry = |(profile, value): &(Profile, Value)| {
        with_exact(json!({"profile": to_json(profile)}), "value", value)
    };
    report.key("values", values.iter().map(entry).collect::<Json>());
    let rows = values.iter().map(|(profile, value)| vec![profile_line(game, profile), value.to_string()]);
    report.table(&["profile", "potential"], rows);
}

/// Adds `value` to an object as a number, and in lowest terms where it is rational.
fn with_exact(mut object: Json, key: &str, value: &Value) -> Json {
    object[key] = number(value.to_f64());
    value.exact().into_iter().for_each(|exact| object[format!("{key}_exact")] = exact.to_string().into());
    object
}

fn add_ruled_out(report: &mut Report, game: &Game, found: &Classification) -> Result<()> {
    let (mut first, mut all, mut rows) = (game.first_profile(), serde_json::Map::new(), Vec::new());
    for (index, (kind, paths)) in found.ruled_out.iter().enumerate() {
        // A cycle that rules out several kinds is shown once, under the weakest.
        let is_shown = found.ruled_out.get(index + 1).is_none_or(|(_, next)| next != paths);
        report.line(format!("not {kind}: {}", reason(*kind, paths.len())));
        let mut entries = Vec::new();
        for path in paths {
            let gains = path
                .gains(game, &mut first)
                .ok_or_else(|| Error::Internal("a cycle failed its recheck".into()))?;
            entries.push(path_json(path, &gains));
            let labelled = |&(player, own): &(usize, Strategy)| (player, game.strategy_label(player, own));
            let mut opening = Some([kind.to_string(), by_player(game, path.start.iter().map(labelled))]);
            for ((player, to), gain) in path.moves.iter().map(labelled).zip(gains).filter(|_| is_shown) {
                let [kind, start] = opening.take().unwrap_or_default();
                rows.push(vec![kind, game.player_names().label(player), to, gain.to_string(), start]);
            }
        }
        all.insert(kind.to_string(), entries.into());
    }
    report.key("ruled_out", all);
    if !rows.is_empty() {
        report.table(
            &["not", "player", "moves to", "gain", "start (others on their first strategies)"],
            rows.into_iter(),
        );
    }
    Ok(())
}

fn reason(kind: PotentialKind, paths: usize) -> String {
    match kind {
        PotentialKind::Exact => "the gains around a cycle do not add up to 0".into(),
        PotentialKind::Weighted if paths > 1 => {
            format!("{paths} cycles call for weights that contradict each other")
        }
        PotentialKind::Weighted => "under no weights do the gains around a cycle add up to 0".into(),
        PotentialKind::Ordinal => "around a cycle no move loses, and some move gains".into(),
        _ => "around a cycle every move gains".into(),
    }
}

fn path_json(path: &ClosedPath, gains: &[Value]) -> Json {
    let strategy = |own: Strategy| to_json(&[own])[0].take();
    let start = path.start.iter().map(|&(player, own)| json!([player, strategy(own)]));
    let moves = path.moves.iter().zip(gains);
    let moves = moves
        .map(|(&(player, to), gain)| with_exact(json!({"player": player, "to": strategy(to)}), "gain", gain));
    json!({"start": start.collect::<Json>(), "moves": moves.collect::<Json>()})
}
