//! What `optimal-ne` and `social` share: an optimum, perhaps from a plan in force, with its certificate and plan.

use std::path::PathBuf;

use serde::Deserialize;

use super::Given;
use crate::error::{Error, Result};
use crate::format::plan;
use crate::game::{Game, Objective};
use crate::prove::certify_and_restate;
use crate::question::{Optimum, optimum, replan};
use crate::report::{Report, Sought};
use crate::settings::Settings;
use crate::task::Goal;

/// The options with which `optimal-ne` and `social` start from the plan in force.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Replanning {
    /// The plan in force, even one that no longer fits: change as few players as possible, and trade the gap for
    /// fewer still. A JSON list, or a file that holds one, a JSON answer or a .csv plan
    #[cfg_attr(feature = "cli", arg(long, value_name = "PROFILE"))]
    pub from: Option<Given>,
    /// Find the best that changes at most this many players of the plan in force
    #[cfg_attr(feature = "cli", arg(long, value_name = "K"))]
    pub max_changes: Option<usize>,
    /// The plan's column of channels, by its title or its number from 1 (default: channel)
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN"))]
    pub channel_column: Option<String>,
}

/// The options of the same names in both commands.
pub(super) struct Optimisation<'a> {
    pub objective: Objective,
    pub worst: bool,
    /// Whether only equilibria count.
    pub stable: bool,
    pub replanning: &'a Replanning,
    pub certificate: bool,
    pub plan: &'a Option<PathBuf>,
}

impl Optimisation<'_> {
    pub fn goal(&self) -> Goal {
        Goal { objective: Some(self.objective), worst: self.worst, stable: self.stable }
    }

    pub fn answer(&self, game: &Game, settings: &Settings) -> Result<Report> {
        self.require_fit(game)?;
        let &Replanning { ref from, max_changes, ref channel_column } = self.replanning;
        let (goal, solving, mut warnings) =
            (self.goal(), &settings.before_proving(self.certificate), Vec::new());
        let (mut answer, replanning) = match from {
            None => (optimum::solve(game, goal, solving)?, None),
            Some(given) => {
                let today = given.plan_in_force("from", game, channel_column.as_deref(), &mut warnings)?;
                let answer = replan::solve(game, goal, &today.strategies, max_changes, solving)?;
                let replan = answer.verdict.clone();
                (answer.map(|replan| replan.optimum), Some((today, replan)))
            }
        };
        let certification = self.certificate.then(|| certify_and_restate(game, goal, &mut answer, settings));
        let mut report = match (&replanning, max_changes) {
            (Some((today, _)), Some(most)) if answer.verdict == Optimum::NoEquilibrium => {
                let mut report = Report::of_too_few_changes(today, most);
                report.solver(&answer);
                report
            }
            _ => Report::of_optimum(game, self.sought(), &answer),
        };
        if let Some(most) = max_changes {
            report.key("max_changes", most);
        }
        if let Some((today, found)) = &replanning {
            report.add_changes(game, goal, today, found);
        }
        if let Some(certification) = certification {
            report.certify(certification?);
        }
        report.save_plan(game, self.plan)?;
        Ok(report.with_warnings(warnings))
    }

    fn require_fit(&self, game: &Game) -> Result<()> {
        let Replanning { from, max_changes, channel_column } = self.replanning;
        if from.is_none() && (max_changes.is_some() || channel_column.is_some()) {
            return Err(Error::unsupported(
                "`max_changes` and `channel_column` need the plan in force, `from`",
            ));
        }
        if self.certificate && max_changes.is_some() {
            return Err(Error::unsupported(
                "a certificate speaks of all profiles, so `certificate` does not go with `max_changes`",
            ));
        }
        self.plan.iter().try_for_each(|path| plan::require_fit(game, path))
    }

    fn sought(&self) -> Sought {
        let name = match (self.stable, self.worst, self.replanning.max_changes) {
            (false, _, None) => "social optimum",
            (false, _, Some(_)) => "best plan within the changes allowed",
            (true, false, None) => "best equilibrium",
            (true, false, Some(_)) => "best equilibrium within the changes allowed",
            (true, true, None) => "worst equilibrium",
            (true, true, Some(_)) => "worst equilibrium within the changes allowed",
        };
        Sought { name, objective: self.objective, worst: self.worst }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{from_value, json};

    use crate::commands::{OptimalNeOptions, SocialOptions};

    #[test]
    fn keywords_fill_the_shared_options_and_an_unknown_one_is_refused() {
        let keywords =
            json!({"from": [0, null], "max_changes": 2, "channel_column": "today", "certificate": true});
        let social: SocialOptions = from_value(keywords.clone()).unwrap();
        let stable: OptimalNeOptions = from_value(keywords).unwrap();
        assert!(social.certificate && stable.certificate && social.replanning == stable.replanning);
        assert_eq!(social.replanning.from, Some(json!([0, null]).into()));
        assert_eq!(social.replanning.max_changes, Some(2));
        assert_eq!(from_value::<SocialOptions>(json!({})).unwrap().replanning, Default::default());
        assert!(from_value::<SocialOptions>(json!({"worst": true})).is_err());
    }
}
