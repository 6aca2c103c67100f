//! The command `exists`.

use std::path::PathBuf;

use super::cubes::run_shard;
use crate::certificate::Certificate;
use crate::error::Result;
use crate::game::Game;
use crate::question::{self, Answer, Existence};
use crate::report::{Report, Status};
use crate::settings::Settings;
use crate::shard::Shard;
use crate::task::Goal;

/// The options of [`exists`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExistsOptions {
    /// Also proves the verdict; see [`Report::certificate`]. A shard keeps its share of the proof for merging.
    pub certificate: bool,
    /// Works only on this share of the question, and saves it in `output` for [`merge`](super::merge()).
    pub shard: Option<Shard>,
    /// The shard's file, or its folder.
    pub output: Option<PathBuf>,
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
    if let Some(shard) = options.shard {
        let goal = Goal::ANY_EQUILIBRIUM;
        return run_shard(game, goal, shard, options.output.as_deref(), options.certificate, settings);
    }
    let answer = question::exists(game, settings)?;
    let mut report = existence_report(game, &answer);
    if options.certificate {
        report
            .certify(settings.pooled(|| Certificate::of_existence(game, &answer.verdict, &settings.budget))?);
    }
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
