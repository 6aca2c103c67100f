//! The commands on a queueing game. Their answers rest on floating point, and say so.
//!
//! No gap of 0 can be reached here, so that default of the settings stands for 1e-4.

mod dynamics;
mod eval;
mod figures;
mod uniqueness;

use serde_json::json;

pub use crate::queueing::Equation;
pub use crate::queueing::dynamics::Rule;
pub use crate::queueing::social::Bounding;
pub use dynamics::dynamics;
pub use eval::eval;
use figures::{add_float, add_profile};
use uniqueness::Uniqueness;

use super::SocialOptions;
use super::anarchy::comparison_report;
use super::frontend::refuse_on_queueing;
use crate::error::{Error, Result};
use crate::game::Objective;
use crate::question::{self, Assurance};
use crate::queueing::{self, Queueing};
use crate::report::numbers::Side;
use crate::report::{Report, Status, number};
use crate::settings::{Settings, Solver};

const USUAL_GAP: f64 = 1e-4;

/// Refuses an engine for finite games, and fills in the gap.
fn adapted(settings: &Settings) -> Result<Settings> {
    if settings.solver != Solver::Auto {
        return Err(Error::unsupported(format!(
            "`solver = {}` is for finite games; leave it out, and this queueing game gets its own method",
            settings.solver.key()
        )));
    }
    Ok(Settings { gap: if settings.gap == 0.0 { USUAL_GAP } else { settings.gap }, ..settings.begin() })
}

/// Finds an equilibrium, which every queueing game has, and says whether it is the only one.
///
/// ```
/// use psne::{Queueing, Settings, commands};
///
/// let game = Queueing::load("instances/queueing-5.json")?;
/// assert_eq!(commands::queueing::exists(&game, &Settings::default())?["unique"], true);
/// # Ok::<(), psne::Error>(())
/// ```
pub fn exists(game: &Queueing, settings: &Settings) -> Result<Report> {
    let settings = &adapted(settings)?;
    let (stable, uniqueness) = (game.equilibrium(settings), Uniqueness::of(game, settings));
    let mut report = match stable.limit {
        None => Report::new(Status::Yes, "a pure Nash equilibrium exists"),
        Some(limit) => Report::unknown(limit),
    };
    report.method("best-response", Assurance::Numerical);
    add_float(&mut report, "welfare", stable.welfare);
    add_float(&mut report, "largest_gain", stable.largest_gain);
    uniqueness.add_to(&mut report, game);
    add_profile(&mut report, game, &stable.thresholds, Equation::Sum);
    Ok(report)
}

/// Which thresholds give the most throughput in all, stable or not?
///
/// ```
/// use psne::{Queueing, Settings, commands};
///
/// let game = Queueing::load("instances/queueing-5.json")?;
/// let report = commands::queueing::social(&game, &Default::default(), &Settings::default())?;
/// assert!(report["status"] == "within-gap" && report["gap"].as_f64() <= Some(1e-4));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn social(game: &Queueing, options: &SocialOptions, settings: &Settings) -> Result<Report> {
    refuse_on_queueing(&[
        ("objective", options.objective != Objective::Welfare),
        ("certificate", options.certificate),
        ("plan", options.plan.is_some()),
        ("from", options.replanning.from.is_some()),
        ("max_changes", options.replanning.max_changes.is_some()),
        ("channel_column", options.replanning.channel_column.is_some()),
    ])?;
    let optimum = queueing::social::optimize(game, options.bound.unwrap_or_default(), &adapted(settings)?)?;
    let mut report = match optimum.limit {
        None => Report::new(Status::WithinGap, "this is within the gap of the social optimum"),
        Some(limit) => Report::unknown(limit),
    };
    report.method("branch-and-bound", Assurance::Numerical);
    add_float(&mut report, "welfare", optimum.welfare);
    report.key("bound", number(optimum.bound)).line(format!("bound: {}", Side::Upper.text(optimum.bound)));
    report.add_gap(optimum.welfare, optimum.bound);
    add_profile(report.fact("nodes", optimum.nodes), game, &optimum.thresholds, Equation::Sum);
    Ok(report)
}

/// What does selfishness cost? The prices of stability and anarchy, as intervals.
///
/// ```
/// use psne::{Queueing, Settings, commands};
///
/// let game = Queueing::load("instances/queueing-5.json")?;
/// let report = commands::queueing::anarchy(&game, &Settings::default())?;
/// assert!(report["price_of_anarchy"]["low"].as_f64() > Some(1.0));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn anarchy(game: &Queueing, settings: &Settings) -> Result<Report> {
    let comparison = question::anarchy::of_queueing(game, &adapted(settings)?)?;
    Ok(comparison_report(&comparison, None, |thresholds| json!(thresholds)))
}

/// The size and load of the game.
pub fn info(game: &Queueing) -> Report {
    let mut report = Report::new(Status::Yes, "this is a valid queueing game");
    report.key("kind", "queueing").fact("players", game.users());
    report.fact("offered_packets_per_second", game.offered());
    report.line("auto: best responses for `exists`, branch-and-bound for `social`");
    report
}
