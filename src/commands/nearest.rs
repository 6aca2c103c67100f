//! The command `nearest`.

use std::path::PathBuf;

use serde::Deserialize;

use super::eval::add_deviations;
use super::frontend::{Command, Files, Shared, finite};
use crate::certificate::Certificate;
use crate::compile::Regret;
use crate::error::Result;
use crate::format::plan;
use crate::game::{Game, Value};
use crate::model::Model;
use crate::question::{self, Optimum};
use crate::report::numbers::Side;
use crate::report::{Report, Status, number};
use crate::settings::Settings;

/// Logarithms are taken to more bits than a float has.
const BITS: usize = 128;

/// Which profile is nearest to an equilibrium?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    It finds the least ε for which some profile passes `verify eval --epsilon`.\n\n\
    Example:\n  verify nearest instances/triangle.json")
)]
#[non_exhaustive]
pub struct NearestOptions {
    /// Also proves the verdict; see [`Report::certificate`]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
    /// Also write the profile found as CSV (site, channel, congestion, payoff), or for a map as .geojson
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub plan: Option<PathBuf>,
}

impl Command for NearestOptions {
    type Subject = Model;
    const SHARED: &[Shared] = &[Shared::Report, Shared::Limits, Shared::Gap, Shared::Tuning];

    fn files(&self) -> Files {
        Files::default().writes_beside("plan", self.plan.as_ref())
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        nearest(finite(model)?, self, settings)
    }
}

/// Which profile is nearest to an equilibrium? It is an ε-equilibrium, as [`eval`](super::eval) defines one, for
/// the least ε.
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// let report = commands::nearest(&game, &Default::default(), &Settings::default())?;
/// assert!(report["status"] == "optimal" && report["epsilon"].as_f64() > Some(0.0));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn nearest(game: &Game, options: &NearestOptions, settings: &Settings) -> Result<Report> {
    let settings = &settings.begin();
    options.files().check()?;
    options.plan.iter().try_for_each(|path| plan::require_fit(game, path))?;
    let answer = question::nearest(game, settings)?;
    let profile = answer.verdict.profile().expect("some profile is nearest");
    let regret = Regret::of_profile(game, profile);
    let (mut report, bound) = match answer.verdict {
        Optimum::Unknown { bound, limit, .. } => (Report::unknown(limit), Some(bound)),
        Optimum::WithinGap { bound, .. } => (
            Report::new(Status::WithinGap, "this is within the gap of the profile nearest to an equilibrium"),
            Some(bound),
        ),
        _ if regret.is_zero() => (Report::new(Status::Optimal, "this is a pure Nash equilibrium"), None),
        _ => (
            Report::new(
                Status::Optimal,
                "the game has no pure Nash equilibrium, and no profile is nearer to one",
            ),
            None,
        ),
    };
    add_epsilon(report.solver(&answer), &regret, bound);
    report.add_profile(game, profile);
    let deviations = Vec::from_iter((0..game.players()).filter_map(|player| game.deviation(player, profile)));
    add_deviations(&mut report, game, profile, &deviations);
    if options.certificate {
        let bound = report["bound"].as_f64().unwrap_or(0.0);
        let prove = || Certificate::of_nearest(game, profile, bound, &settings.budget);
        report.certify(settings.stats.proving(|| settings.pooled(prove))?);
    }
    report.save_plan(game, &options.plan)?;
    Ok(report)
}

/// Epsilon is rounded up, so that `eval` accepts the profile under the printed figure. Without a `bound` it is least.
fn add_epsilon(report: &mut Report, regret: &Regret, bound: Option<f64>) {
    let [low, high] = regret.bounds(BITS).map_or([f64::INFINITY; 2], |[low, high]| {
        [Side::Lower.bound_on(&low.into()), Side::Upper.bound_on(&high.into())]
    });
    report.key("epsilon", number(high));
    let exact = regret.exact().and_then(|exact| Value::from(exact).exact());
    exact.iter().for_each(|exact| _ = report.key("epsilon_exact", exact.to_string()));
    report.line(match high {
        f64::INFINITY => "epsilon: infinite, since a player who gets 0 could gain".into(),
        _ => format!("epsilon: {}", Side::Upper.text(high)),
    });
    match bound {
        None => _ = report.key("bound", number(low)).key("gap", 0),
        Some(bound) => {
            report.key("bound", number(bound)).line(format!("bound: {}", Side::Lower.text(bound)));
            report.add_gap(high, bound);
        }
    }
}

/// For an answer that has no equilibrium to show.
pub(super) fn point_to_nearest(report: &mut Report) {
    if report.profile().is_none() {
        report.line("next: `verify nearest` finds the profile that is nearest to an equilibrium");
    }
}
