//! The flag `--certificate`, which several commands share.

use std::path::{Path, PathBuf};

use super::options::Input;
use super::output::warn;
use crate::error::{Error, Result};
use crate::format::file;
use crate::report::Report;
use crate::shard::Shard;

#[derive(clap::Args)]
pub(super) struct Certify {
    /// Also write a proof of the verdict, for `verify check`
    #[arg(long, value_name = "FILE", num_args = 1)]
    certificate: Option<Option<PathBuf>>,
}

/// The flag as a command with `--shard` has it.
pub(super) fn beside_shard(flag: clap::Arg) -> clap::Arg {
    flag.num_args(0..=1).help(
        "Also write a proof of the verdict, for `verify check`. With --shard it takes no FILE: the shard keeps \
         its share for `verify merge --certificate FILE`",
    )
}

impl Certify {
    /// Where the certificate goes.
    pub fn path(&self) -> Option<&Path> {
        self.certificate.as_ref()?.as_deref()
    }

    /// A shard writes no certificate, since its share of the proof stays inside it. Any other run needs a file.
    pub fn fit_to(&mut self, shard: Option<Shard>) -> Result<()> {
        match (&mut self.certificate, shard) {
            (Some(None), None) => return Err(Error::input("--certificate", "name the certificate's file")),
            (Some(file), Some(_)) => {
                if let Some(path) = file.take() {
                    warn(&format!(
                        "the shard keeps its share of the proof; merging writes {}",
                        path.display()
                    ));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Refuses a file that cannot take the certificate, before any work is done. `others` are the
    /// command's other outputs.
    pub fn require_writable(&self, input: &Input, others: &[Option<&Path>]) -> Result<()> {
        file::require_beside_answer("--certificate", self.path(), &input.game)?;
        match self.path() {
            Some(path) if others.iter().flatten().any(|other| file::are_one_file(path, other)) => {
                Err(Error::input("--certificate", "another flag writes this file too; name another")
                    .in_file(path.display()))
            }
            _ => Ok(()),
        }
    }

    pub fn refuse_on_queueing(&self) -> Result<()> {
        let reason = "--certificate takes finite games only: a queueing game's equilibrium is numerical";
        self.certificate.as_ref().map_or(Ok(()), |_| Err(Error::unsupported(reason)))
    }

    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some()
    }

    /// Saves the report's certificate, if one was asked for.
    pub fn save(&self, report: &mut Report) -> Result<()> {
        self.path().iter().try_for_each(|path| report.save_certificate(path))
    }
}
