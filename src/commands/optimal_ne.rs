//! The command `optimal-ne`.

use std::path::PathBuf;

use serde::Deserialize;

use super::cubes::run_shard;
use super::frontend::{Command, Files, Shared, finite};
use super::nearest::point_to_nearest;
use super::optimum::{Optimisation, Replanning};
use super::values;
use crate::engine::planar;
use crate::error::{Error, Result};
use crate::game::{Game, Objective};
use crate::model::Model;
use crate::report::Report;
use crate::settings::{Settings, Solver};
use crate::shard::Shard;

const USUAL_EPSILON: f64 = 0.2;

/// Which equilibrium is best, or worst?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify optimal-ne instances/disk-500.json\n  \
    verify optimal-ne instances/sinr-20.json --worst --objective fair --json")
)]
#[non_exhaustive]
pub struct OptimalNeOptions {
    /// Find the worst equilibrium
    #[cfg_attr(feature = "cli", arg(long))]
    pub worst: bool,
    /// What ranks the equilibria
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub objective: Objective,
    /// The plan to start from
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub replanning: Replanning,
    /// With the solver `planar`: reach 1 − E of the best welfare (default: 0.2)
    #[cfg_attr(feature = "cli", arg(long, value_name = "E", conflicts_with = "gap"))]
    pub epsilon: Option<f64>,
    /// Also proves the verdict; see [`Report::certificate`]. A shard keeps its share of the proof for merging
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
    /// Also write the profile found as CSV (site, channel, congestion, payoff), or for a map as .geojson
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub plan: Option<PathBuf>,
    /// Run share I of N, counted from 1, and save it in the output for `verify merge`
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "I/N", requires = "output", conflicts_with = "plan"))]
    pub shard: Option<Shard>,
    /// The shard's file, or its folder
    #[cfg_attr(feature = "cli", arg(short, long, value_name = "PATH", requires = "shard"))]
    pub output: Option<PathBuf>,
}

impl Command for OptimalNeOptions {
    type Subject = Model;
    const SHARED: &[Shared] = Shared::OPTIMISING;

    fn files(&self) -> Files {
        Files::default()
            .reads_given(&self.replanning.from)
            .writes_beside("plan", self.plan.as_ref())
            .writes_shard(self.shard, &self.output)
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        optimal_ne(finite(model)?, self, settings)
    }
}

/// Which equilibrium is best, or worst?
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/two-radio-cycle.json")?;
/// let mut options = commands::OptimalNeOptions::default();
/// options.certificate = true;
/// let report = commands::optimal_ne(&game, &options, &Settings::default())?;
/// assert!(report["status"] == "optimal" && report["gap"] == 0 && report.certificate().is_some());
/// # Ok::<(), psne::Error>(())
/// ```
pub fn optimal_ne(game: &Game, options: &OptimalNeOptions, settings: &Settings) -> Result<Report> {
    let settings = &Settings { gap: gap(options.epsilon, settings)?, ..settings.begin() };
    let OptimalNeOptions { objective, worst, .. } = *options;
    let optimisation = Optimisation {
        objective,
        worst,
        stable: true,
        replanning: &options.replanning,
        certificate: options.certificate,
        plan: &options.plan,
    };
    options.files().check()?;
    if let Some(shard) = options.shard {
        if options.replanning != Replanning::default() {
            return Err(Error::unsupported("`shard` does not go with `from`"));
        }
        return run_shard(
            game,
            optimisation.goal(),
            shard,
            options.output.as_deref(),
            options.certificate,
            settings,
        );
    }
    let mut report = optimisation.answer(game, settings)?;
    if options.replanning.max_changes.is_none() {
        point_to_nearest(&mut report);
    }
    if settings.solver == Solver::Planar
        && (worst || objective != Objective::Welfare || !planar::has_guarantee(game))
    {
        report.warn(
            "running the layer heuristic, which has no guarantee; the guarantee is for the best welfare under \
             the `exclusive` payoff with mutual interference, and radios or more channels than neighbours",
        );
    }
    Ok(report)
}

/// The relative gap to work to. A value within 1 − ε of its bound is within ε / (1 − ε) of itself.
fn gap(epsilon: Option<f64>, settings: &Settings) -> Result<f64> {
    let refuse = |cause| Err(Error::input("`epsilon`", cause));
    match (settings.solver, epsilon) {
        (_, Some(share)) if !(0.0..1.0).contains(&share) => {
            refuse("must be from 0 up to, but not including, 1")
        }
        (Solver::Planar, None) if settings.gap != 0.0 => Ok(settings.gap),
        (Solver::Planar, _) => Ok(1.0 / (1.0 - epsilon.unwrap_or(USUAL_EPSILON)) - 1.0),
        (_, None) => Ok(settings.gap),
        (_, Some(_)) => refuse("belongs to `solver = planar`; other engines take `gap`"),
    }
}
