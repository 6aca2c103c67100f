use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::json;

use super::options::{Limits, watched};
use super::report::{Report, Status};
use crate::error::{Error, Result, quoted};
use crate::format::file;
use crate::solve::{Settings, Solver};
use crate::theorems::{counterexamples, settle};

/// Find a named counterexample afresh, by search
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  verify counterexample --list\n  verify counterexample triangle -o triangle.json"
)]
pub(super) struct Args {
    /// The counterexample
    #[arg(required_unless_present = "list")]
    name: Option<String>,
    /// Name the counterexamples
    #[arg(long, conflicts_with_all = ["name", "output"])]
    list: bool,
    /// The game's file, or - for standard output
    #[arg(short, long, value_name = "GAME", default_value = "-")]
    output: PathBuf,
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let settings =
            Settings { threads: Some(NonZeroUsize::MIN), seed: 0, ..self.limits.settings(Solver::Auto) };
        let all = counterexamples::all();
        let Some(name) = self.name else {
            let mut report = Report::new(self.json, Status::Yes, &format!("{} counterexamples", all.len()));
            report.table(&["name", "shows"], all.iter().map(|one| vec![one.name.into(), one.summary.into()]));
            let entries: Vec<_> =
                all.iter().map(|one| json!({"name": one.name, "shows": one.summary})).collect();
            return report.key("counterexamples", entries).print();
        };
        let wanted = all.iter().find(|one| one.name == name).ok_or_else(|| {
            Error::unsupported(format!("no counterexample is named {}; --list names them", quoted(&name)))
        })?;
        match settle(watched(&settings.budget, || (wanted.search)(&settings)))? {
            Ok(exhibit) => file::write_text(&self.output, &exhibit.game).map(|()| Status::Yes),
            Err(limit) => Report::unknown(self.json, limit).print(),
        }
    }
}
