use std::path::PathBuf;

use super::report::{Report, Status};
use crate::budget::Limit;
use crate::error::{Result, quoted};
use crate::shard::{Shard, Shards};

/// Join the shards of one run into its result
#[derive(clap::Args)]
#[command(after_help = "Example:\n  verify theorems --shard 1/2 -o shards/\n  \
                        verify theorems --shard 2/2 -o shards/\n  verify merge shards")]
pub(super) struct Args {
    /// Every shard's file, or folders that hold them as shard-*.json
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    /// What -o would be in a run without shards
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let (shards, output) = (Shards::load(&self.shards)?, self.output.as_deref());
        match shards.command() {
            "theorems" => super::theorems::merge(&shards, output, self.json),
            "refute" => super::refute::merge(&shards, output, self.json),
            "reproduce" => super::reproduce::merge(&shards, output, self.json),
            other => Err(shards.fault("command", format!("{} has no shards", quoted(other)))),
        }
    }
}

/// What a shard's own run prints: whether it found a violation, or else was cut short by a `limit`.
pub(super) fn report_shard(
    shard: Shard,
    is_violated: bool,
    limit: Option<Limit>,
    json: bool,
) -> Result<Status> {
    let mut report = match limit {
        _ if is_violated => Report::new(json, Status::No, "this shard found a counterexample"),
        Some(limit) => Report::unknown(json, limit),
        None => Report::new(json, Status::Yes, "this shard is finished, which alone proves nothing"),
    };
    report.key("shard", shard.to_string());
    report.line(format!("shard {shard} is saved; `verify merge` joins all shards into the result")).print()
}
