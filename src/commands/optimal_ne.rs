//! The command `optimal-ne`.

use std::path::PathBuf;

use super::cubes::run_shard;
use super::nearest::point_to_nearest;
use crate::engine::planar;
use crate::error::{Error, Result};
use crate::game::{Game, Objective, Profile};
use crate::prove::certify_and_restate;
use crate::question::{Answer, fewest_changes, optimum};
use crate::report::{Report, Sought};
use crate::settings::{Settings, Solver};
use crate::shard::Shard;
use crate::task::Goal;

const USUAL_EPSILON: f64 = 0.2;

/// The options of [`optimal_ne`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OptimalNeOptions {
    /// What ranks the equilibria; welfare by default.
    pub objective: Objective,
    /// Finds the worst equilibrium.
    pub worst: bool,
    /// With [`Solver::Planar`]: reaches 1 − ε of the best welfare; 0.2 by default, unless a gap is set.
    pub epsilon: Option<f64>,
    /// The plan in force. Of the best equilibria, or those within the gap, finds one that changes the fewest players.
    pub from: Option<Profile>,
    /// Also proves the verdict; see [`Report::certificate`]. A shard keeps its share of the proof for merging.
    pub certificate: bool,
    /// Works only on this share of the question, and saves it in `output` for [`merge`](super::merge()).
    pub shard: Option<Shard>,
    /// The shard's file, or its folder.
    pub output: Option<PathBuf>,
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
    let goal = Goal { objective: Some(objective), worst, stable: true };
    if let Some(shard) = options.shard {
        if options.from.is_some() {
            return Err(Error::unsupported("`shard` does not go with `from`"));
        }
        return run_shard(game, goal, shard, options.output.as_deref(), options.certificate, settings);
    }
    let solving = &settings.before_proving(options.certificate);
    let (mut answer, retuning) = match &options.from {
        None => (optimum::solve(game, goal, solving)?, None),
        Some(from) => {
            let Answer { verdict, solver, assurance } = fewest_changes::solve(game, goal, from, solving)?;
            (Answer { verdict: verdict.optimum.clone(), solver, assurance }, Some((from, verdict)))
        }
    };
    let certification =
        options.certificate.then(|| certify_and_restate(game, goal, &mut answer.verdict, settings));
    let name = if worst { "worst equilibrium" } else { "best equilibrium" };
    let mut report = Report::of_optimum(game, Sought { name, objective, worst }, &answer);
    retuning.iter().for_each(|(from, found)| report.add_changes(game, objective, from, found));
    point_to_nearest(&mut report);
    if settings.solver == Solver::Planar
        && (worst || objective != Objective::Welfare || !planar::has_guarantee(game))
    {
        report.warn(
            "running the layer heuristic, which has no guarantee; the guarantee is for the best welfare under \
             the `exclusive` payoff with mutual interference, and radios or more channels than neighbours",
        );
    }
    if let Some(certification) = certification {
        report.certify(certification?);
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
