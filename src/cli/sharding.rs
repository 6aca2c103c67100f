//! The flags with which `exists` and `optimal-ne` run one share of a question.

use std::path::PathBuf;

use super::options::Input;
use crate::error::{Error, Result};
use crate::format::file;
use crate::shard::Shard;

#[derive(clap::Args)]
pub(super) struct Sharding {
    /// Run share I of N, counted from 1, and save it in -o for `verify merge`
    #[arg(long, value_name = "I/N", requires = "output", conflicts_with = "plan")]
    pub shard: Option<Shard>,
    /// The shard's file, or its folder
    #[arg(short, long, value_name = "PATH", requires = "shard")]
    pub output: Option<PathBuf>,
}

impl Sharding {
    pub fn require_writable(&self, input: &Input) -> Result<()> {
        let file = self.output.iter().find(|output| output.is_file());
        file.map_or(Ok(()), |output| file::require_writable(output, &input.game))
    }

    pub fn refuse_on_queueing(&self) -> Result<()> {
        self.shard.map_or(Ok(()), |_| Err(Error::unsupported("--shard takes finite games only")))
    }
}
