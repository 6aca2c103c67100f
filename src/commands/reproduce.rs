//! The command `reproduce`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value as Json};

use super::frontend::Command;
use super::values;
use crate::budget::Limit;
use crate::error::{Error, Result};
use crate::experiments::{Experiment, ExperimentSetup, MAX_NETWORKS, Results, Table};
use crate::format::file;
use crate::report::{Report, Status};
use crate::settings::{Settings, Solver};
use crate::shard::{Shard, Shards};

/// Rerun a paper's experiment, and write its data as CSV and its plots as SVG
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify reproduce convergence --quick -o results\n  \
    verify reproduce existence --shard 1/4 -o shards   # and so on, then:\n  \
    verify merge shards -o results")
)]
#[non_exhaustive]
pub struct ReproduceOptions {
    /// The experiment
    #[cfg_attr(feature = "cli", arg(value_enum))]
    pub experiment: Experiment,
    /// The folder to write to
    #[cfg_attr(feature = "cli", arg(short, long, value_name = "DIR"))]
    pub output: PathBuf,
    /// Use few networks, for a result in seconds
    #[cfg_attr(feature = "cli", arg(long))]
    pub quick: bool,
    /// Random networks per point (default: 1000, 100, 11 and 20, in the order of the experiments)
    #[cfg_attr(feature = "cli", arg(long, value_name = "N"))]
    pub networks: Option<u32>,
    /// Give up on one network's exact answer after this long (default: 5, or 0.5 if quick)
    #[cfg_attr(feature = "cli", arg(long, value_name = "SECONDS"))]
    pub proof_time: Option<f64>,
    /// Run share I of N, counted from 1, and save it in the output for `verify merge`
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "I/N"))]
    pub shard: Option<Shard>,
}

impl Command for ReproduceOptions {
    type Subject = ();

    fn run(&self, (): &(), settings: &Settings) -> Result<Report> {
        reproduce(self, settings)
    }
}

/// Reruns a paper's experiment, and writes its data as CSV and its plots as SVG to the folder `output`.
///
/// ```
/// use psne::{Settings, commands};
///
/// let (folder, mut options) = (tempfile::tempdir().unwrap(), commands::ReproduceOptions::default());
/// (options.experiment, options.networks) = (commands::Experiment::Convergence, Some(1));
/// options.output = folder.path().into();
/// let report = commands::reproduce(&options, &Settings::default())?;
/// assert!(report["status"] == "yes" && folder.path().join("convergence.csv").exists());
/// # Ok::<(), psne::Error>(())
/// ```
pub fn reproduce(options: &ReproduceOptions, settings: &Settings) -> Result<Report> {
    let (settings, size) =
        (&Settings { solver: Solver::Auto, ..settings.begin() }, usize::from(!options.quick));
    let (experiment, output) = (options.experiment, options.output.as_path());
    let plan = ExperimentSetup {
        experiment,
        networks: options.networks.unwrap_or(experiment.design().networks[size]),
        seed: settings.seed,
        proof_seconds: options.proof_time.unwrap_or([0.5, 5.0][size]),
    };
    if !(1..=MAX_NETWORKS).contains(&plan.networks) {
        return Err(Error::input("`networks`", format!("must be from 1 to {MAX_NETWORKS}")));
    }
    if !(0.0..f64::INFINITY).contains(&plan.proof_seconds) {
        return Err(Error::input("`proof_time`", "must be a number from 0 up"));
    }
    make_folder(output)?;
    let Some(shard) = options.shard else {
        let (results, limit) = plan.run(Shard::WHOLE, Vec::new(), settings)?;
        return conclude(&plan, results, limit, output);
    };
    let mut limit = None;
    shard.keep_or_compute("reproduce", &plan, Some(output), |earlier| {
        let (results, reached) = plan.run(shard, earlier.unwrap_or_default(), settings)?;
        limit = reached;
        Ok((results, limit.is_none()))
    })?;
    Ok(Report::of_shard(shard, false, limit))
}

fn make_folder(path: &Path) -> Result<()> {
    if path == Path::new("-") || path == Path::new("") {
        return Err(Error::input("`output`", "an experiment writes several files, so name a folder"));
    }
    file::make_folder(path)
}

/// The report of the whole run that `shards` make up.
pub(super) fn merged(shards: &Shards, output: Option<&Path>) -> Result<Report> {
    let output =
        output.ok_or_else(|| Error::input("`output`", "name the folder for the experiment's files"))?;
    let (plan, results): (ExperimentSetup, Results) = (shards.run()?, shards.parts::<Results>()?.concat());
    let limit = (results.len() < plan.tasks()).then_some(Limit::Incomplete);
    make_folder(output).and_then(|()| conclude(&plan, results, limit, output))
}

fn conclude(plan: &ExperimentSetup, results: Results, limit: Option<Limit>, folder: &Path) -> Result<Report> {
    let (design, finished) = (plan.experiment.design(), results.len());
    let table =
        plan.table(results).ok_or_else(|| Error::input("part", "these rows are not the experiment's"))?;
    let summary = table.summary();
    let mut report = match limit {
        None => Report::new(Status::Yes, &format!("the experiment `{}` is finished", design.name)),
        Some(limit) => Report::unknown(limit),
    };
    report
        .key("experiment", design.name)
        .key("networks", finished)
        .line(format!("networks: {finished} of {}", plan.tasks()));
    let mut files = Vec::new();
    let mut save = |ending: &str, fill: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        let path = folder.join(format!("{}{ending}", design.name));
        let is_saved = report.saved(file::write_with(&path, fill))?;
        files.extend(is_saved.then(|| path.display().to_string()));
        Result::<()>::Ok(())
    };
    // A run that got nowhere leaves an earlier run's files alone.
    if finished > 0 {
        save(".csv", &|out| table.write_csv(out))?;
        save("-summary.csv", &|out| summary.write_csv(out))?;
        for (name, chart) in (design.charts)(&table, &summary) {
            save(&format!("-{name}.svg"), &|out| out.write_all(chart.svg().as_bytes()))?;
        }
    }
    files.iter().for_each(|file| _ = report.line(format!("wrote {file}")));
    add_summary(report.key("files", files), &summary);
    Ok(report)
}

fn add_summary(report: &mut Report, summary: &Table) {
    let object =
        |row: &Vec<Json>| summary.columns.iter().cloned().zip(row.iter().cloned()).collect::<Map<_, _>>();
    report.key("summary", summary.rows.iter().map(object).collect_vec());
    let short = |value: f64| format!("{value:.*}", if value.abs() < 10.0 { 4 } else { 1 });
    report.whole_table(&summary.columns.iter().map(String::as_str).collect_vec(), summary.texts(short));
}
