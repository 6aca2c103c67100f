//! The command `theorems`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;
use serde_json::json;

use super::frontend::Command;
use super::values;
use crate::budget::Limit;
use crate::error::{Error, Result};
use crate::format::file;
use crate::report::{Report, Status};
use crate::settings::{Settings, Solver};
use crate::shard::{Shard, Shards};
use crate::theorems::claims;
use crate::theorems::trials::{ClaimVerdict, TrialCounts, TrialSetup};

/// Test the papers' claims on random games that meet their premises
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify theorems\n  \
    verify theorems two-resources-fip --without undirected")
)]
#[non_exhaustive]
pub struct TheoremsOptions {
    /// The claims to test (default: all)
    #[cfg_attr(feature = "cli", arg(value_name = "NAME"))]
    pub names: Vec<String>,
    /// Name the claims and their premises, and test nothing
    #[cfg_attr(feature = "cli", arg(long, conflicts_with_all = ["names", "shard", "output"]))]
    pub list: bool,
    /// Trials per claim (default: the claim's own, 200 for most)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub trials: Option<NonZeroUsize>,
    /// Drop this premise, to see whether the claim needs it
    #[cfg_attr(feature = "cli", arg(long, value_name = "PREMISE"))]
    pub without: Vec<String>,
    /// Run share I of N, counted from 1, and save it in the output for `verify merge`
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "I/N", requires = "output"))]
    pub shard: Option<Shard>,
    /// The folder for every violation (default: violations, for unexpected ones only)
    #[cfg_attr(feature = "cli", arg(short, long, value_name = "DIR"))]
    pub output: Option<PathBuf>,
}

impl Command for TheoremsOptions {
    type Subject = ();

    fn run(&self, (): &(), settings: &Settings) -> Result<Report> {
        theorems(self, settings)
    }
}

/// Tests the papers' claims on random games that meet their premises.
///
/// ```
/// use psne::{Settings, commands};
///
/// let mut options = commands::TheoremsOptions::default();
/// options.names = vec!["two-resources-fip".into()];
/// let report = commands::theorems(&options, &Settings::default())?;
/// assert_eq!(report["claims"][0]["result"], "holds");
/// # Ok::<(), psne::Error>(())
/// ```
pub fn theorems(options: &TheoremsOptions, settings: &Settings) -> Result<Report> {
    if options.list {
        return Ok(list_theorems());
    }
    let (settings, output) =
        (&Settings { solver: Solver::Exhaustive, ..settings.begin() }, options.output.as_deref());
    let plan = TrialSetup::new(
        &options.names,
        options.trials.map(NonZeroUsize::get),
        settings.seed,
        &options.without,
    )?;
    let Some(shard) = options.shard else {
        if output == Some(Path::new("-")) {
            return Err(Error::input("`output`", "violations are saved in a folder, not on standard output"));
        }
        return conclude(&plan, &plan.run(Shard::WHOLE, settings)?, output);
    };
    let tallies = shard.keep_or_compute("theorems", &plan, output, |earlier: Option<Vec<TrialCounts>>| {
        let mut tallies = plan.run(shard, settings)?;
        for (tally, earlier) in tallies.iter_mut().zip(earlier.unwrap_or_default()) {
            if tally.limit.is_some() && (earlier.limit.is_none() || earlier.trials > tally.trials) {
                *tally = earlier;
            }
        }
        let finished = tallies.iter().all(|tally| tally.limit.is_none());
        Ok((tallies, finished))
    })?;
    let is_broken = tallies.iter().any(|tally| tally.finding() == ClaimVerdict::Broken);
    Ok(Report::of_shard(shard, is_broken, tallies.iter().find_map(|tally| tally.limit)))
}

/// The report of the whole run that `shards` make up.
pub(super) fn merged(shards: &Shards, output: Option<&Path>) -> Result<Report> {
    let plan: TrialSetup = shards.run()?;
    let tallies =
        plan.join(shards.parts()?).ok_or_else(|| shards.fault("part", "these are not the run's claims"))?;
    conclude(&plan, &tallies, output)
}

/// Names the claims and their premises.
fn list_theorems() -> Report {
    let claims = claims::all();
    let (mut report, mut entries) =
        (Report::new(Status::Yes, &format!("{} claims", claims.len())), Vec::new());
    for claim in claims.iter().map(|claim| claim.heading()) {
        let premises = claim.premises.iter().map(|(name, _)| *name).collect_vec();
        let standing = if claim.is_true { "" } else { " (false)" };
        report.line("").line(format!("{}{standing}", claim.name)).line(format!("  {}", claim.statement));
        if !premises.is_empty() {
            report.line(format!("  premises: {}", premises.join(", ")));
        }
        for (name, why) in claim.premises.iter().filter_map(|&(name, why)| Some((name, why?))) {
            report.line(format!("  no violation is expected without {name}: {why}"));
        }
        entries.push(json!({
            "claim": claim.name, "statement": claim.statement, "expected_to_hold": claim.is_true, "premises": premises,
        }));
    }
    report.key("claims", entries);
    report
}

fn result(tally: &TrialCounts) -> [&'static str; 2] {
    match tally.finding() {
        ClaimVerdict::Holds => ["holds"; 2],
        ClaimVerdict::Refuted => ["refuted", "false, as expected"],
        ClaimVerdict::Broken => ["broken", "BROKEN"],
        ClaimVerdict::Undecided if tally.limit.is_some() => ["undecided", "undecided: cut short"],
        ClaimVerdict::Undecided => ["undecided", "undecided: needs more trials"],
    }
}

/// Saves the violations and makes the table.
fn conclude(plan: &TrialSetup, tallies: &[TrialCounts], output: Option<&Path>) -> Result<Report> {
    let with = |finding| tallies.iter().filter(move |tally| tally.finding() == finding);
    let mut report = match (with(ClaimVerdict::Broken).count(), with(ClaimVerdict::Undecided).next()) {
        (0, None) => Report::new(Status::Yes, "every claim behaved as expected"),
        (0, Some(_)) => match tallies.iter().find_map(|tally| tally.limit) {
            Some(limit) => Report::unknown(limit),
            None => Report::unknown_since(Limit::Steps, "some claims need more `trials`"),
        },
        (broken, _) => Report::new(Status::No, &format!("{broken} of {} claims broke", tallies.len())),
    };
    let rows = tallies.iter().map(|tally| {
        let counts = [tally.trials, tally.nontrivial, tally.violations].map(|count| count.to_string());
        [&[tally.claim.clone()][..], &counts, &[result(tally)[1].into()]].concat()
    });
    report.whole_table(&["claim", "trials", "non-trivial", "violations", "result"], rows);
    let mut entries = Vec::new();
    for tally in tallies {
        let mut entry = json!({
            "claim": tally.claim, "trials": tally.trials, "nontrivial": tally.nontrivial,
            "violations": tally.violations, "result": result(tally)[0],
        });
        if let Some(violation) = &tally.first_violation {
            entry["violation"] =
                json!({"trial": violation.trial, "reason": violation.reason, "replay": violation.replay});
            if let Some(folder) = output.or(tally.expected_to_hold.then_some(Path::new("violations"))) {
                report.line("").line(format!("{}: {}", tally.claim, violation.reason));
                report.line(format!("  replay: {}", violation.replay));
                if let Some(text) = &violation.file {
                    let path = folder.join(format!("{}-seed-{}.json", tally.claim, plan.seed));
                    if report.saved(file::write_with_folders(&path, text))? {
                        report.line(format!("  saved: {}", path.display()));
                        entry["violation"]["file"] = path.display().to_string().into();
                    }
                }
            }
        }
        entries.push(entry);
    }
    report.key("seed", plan.seed).key("claims", entries);
    Ok(report)
}
