//! The command `social`.

use std::path::PathBuf;

use serde::Deserialize;

use super::frontend::{Command, Files, Shared, refuse_on_finite};
use super::optimum::{Optimisation, Replanning};
use super::queueing::Bounding;
use crate::error::Result;
use crate::game::{Game, Objective};
use crate::model::Model;
use crate::report::Report;
use crate::settings::Settings;

/// What is the best profile, stable or not?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify social instances/four-links.json\n  \
    verify social game.json --from today.csv --max-changes 20 --plan new.csv\n  \
    verify social instances/queueing-5.json --gap 1e-6")
)]
#[non_exhaustive]
pub struct SocialOptions {
    /// What ranks the profiles of a finite game
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub objective: Objective,
    /// The plan to start from
    #[serde(flatten)]
    #[cfg_attr(feature = "cli", command(flatten))]
    pub replanning: Replanning,
    /// How a box of thresholds is bounded, in a queueing game (default: second-order)
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub bound: Option<Bounding>,
    /// Also proves the verdict; see [`Report::certificate`]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
    /// Also write the profile found as CSV (site, channel, congestion, payoff), or for a map as .geojson
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub plan: Option<PathBuf>,
}

impl Command for SocialOptions {
    type Subject = Model;
    const SHARED: &[Shared] = Shared::OPTIMISING;

    fn files(&self) -> Files {
        Files::default().reads_given(&self.replanning.from).writes_beside("plan", self.plan.as_ref())
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        match model {
            Model::Finite(game) => social(game, self, settings),
            Model::Queueing(game) => super::queueing::social(game, self, settings),
        }
    }
}

/// What is the best profile, stable or not?
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// let report = commands::social(&game, &Default::default(), &Settings::default())?;
/// assert_eq!(report["welfare_exact"], "-1");
/// # Ok::<(), psne::Error>(())
/// ```
pub fn social(game: &Game, options: &SocialOptions, settings: &Settings) -> Result<Report> {
    refuse_on_finite(&[("bound", options.bound.is_some())])?;
    options.files().check()?;
    let optimisation = Optimisation {
        objective: options.objective,
        worst: false,
        stable: false,
        replanning: &options.replanning,
        certificate: options.certificate,
        plan: &options.plan,
    };
    optimisation.answer(game, &settings.begin())
}
