//! The command `exists`.

use std::path::PathBuf;

use serde::Deserialize;

use super::cubes::run_shard;
use super::export::save_drat;
use super::frontend::{Command, Files, Shared, finite, refuse_on_queueing};
use super::values;
use crate::certificate::Certificate;
use crate::error::Result;
use crate::format::plan;
use crate::game::Game;
use crate::model::Model;
use crate::question::{self, Answer, Existence};
use crate::report::{Report, Status};
use crate::settings::Settings;
use crate::shard::Shard;
use crate::task::Goal;

/// Is there a pure Nash equilibrium?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Example:\n  verify exists instances/triangle.json")
)]
#[non_exhaustive]
pub struct ExistsOptions {
    /// On `no`, write a DRAT refutation of the formula that `export --format cnf` writes
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE", conflicts_with = "shard"))]
    pub drat: Option<PathBuf>,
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

impl Command for ExistsOptions {
    type Subject = Model;
    const SHARED: &[Shared] = Shared::DECIDING;

    fn files(&self) -> Files {
        Files::default()
            .writes_beside("plan", self.plan.as_ref())
            .writes_beside("drat", self.drat.as_ref())
            .writes_shard(self.shard, &self.output)
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        let Model::Queueing(game) = model else { return exists(finite(model)?, self, settings) };
        refuse_on_queueing(&[
            ("certificate", self.certificate),
            ("plan", self.plan.is_some()),
            ("shard", self.shard.is_some()),
            ("drat", self.drat.is_some()),
        ])?;
        super::queueing::exists(game, settings)
    }
}

/// Is there a pure Nash equilibrium?
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/four-links.json")?;
/// let report = commands::exists(&game, &Default::default(), &Settings::default())?;
/// assert!(report.profile().is_some_and(|profile| game.is_equilibrium(profile)));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn exists(game: &Game, options: &ExistsOptions, settings: &Settings) -> Result<Report> {
    let settings = &settings.begin();
    options.files().check()?;
    options.plan.iter().try_for_each(|path| plan::require_fit(game, path))?;
    if let Some(shard) = options.shard {
        let goal = Goal::ANY_EQUILIBRIUM;
        return run_shard(game, goal, shard, options.output.as_deref(), options.certificate, settings);
    }
    let answer = question::exists(game, settings)?;
    let mut report = existence_report(game, &answer);
    if options.certificate {
        let prove = || Certificate::of_existence(game, &answer.verdict, &settings.budget);
        report.certify(settings.stats.proving(|| settings.pooled(prove))?);
    }
    report.save_plan(game, &options.plan)?;
    options.drat.iter().try_for_each(|path| save_drat(&mut report, game, path, &settings.budget))?;
    Ok(report)
}

pub(super) fn existence_report(game: &Game, answer: &Answer<Existence>) -> Report {
    let mut report = match answer.verdict {
        Existence::Yes(_) => Report::new(Status::Yes, "a pure Nash equilibrium exists"),
        Existence::No => Report::new(Status::No, "the game has no pure Nash equilibrium"),
        Existence::Unknown(limit) => Report::unknown(limit),
    };
    report.solver(answer);
    if let Existence::Yes(profile) = &answer.verdict {
        report.add_profile(game, profile);
    }
    super::nearest::point_to_nearest(&mut report);
    report
}
