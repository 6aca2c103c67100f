//! The flag `--certificate`, which three commands share.

use std::path::{Path, PathBuf};

use super::notice;
use super::options::{Input, watched};
use super::report::{Report, number};
use crate::budget::Budget;
use crate::certificate::Claim;
use crate::error::{Error, Result};
use crate::format::file;
use crate::prove::Certification;

#[derive(clap::Args)]
pub(super) struct Certify {
    /// Also write a proof of the verdict, for `verify check`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

impl Certify {
    /// Refuses a file that cannot take the certificate, before any work is done. `others` are the
    /// command's other outputs.
    pub fn require_writable(&self, input: &Input, others: &[Option<&Path>]) -> Result<()> {
        file::require_beside_answer("--certificate", self.certificate.as_deref(), &input.game)?;
        match &self.certificate {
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

    /// Saves what `prove` makes, if a certificate was asked for. Failing to make one leaves the verdict as it is.
    pub fn write(
        &self,
        report: &mut Report,
        budget: &Budget,
        prove: impl FnOnce(&Budget) -> Result<Certification>,
    ) -> Result<()> {
        let Some(path) = &self.certificate else { return Ok(()) };
        let name = path.display().to_string();
        match watched(budget, || prove(budget))? {
            Certification::Made { certificate, claim } => {
                certificate.save(path)?;
                report.key("certificate", name.as_str()).line("").line(format!("certificate: {name}"));
                if let Claim::Optimum { tolerance, .. } = claim {
                    report.key("tolerance", number(tolerance.to_f64()));
                    if tolerance.to_f64() > 0.0 {
                        report.line(format!("tolerance: {:e}", tolerance.to_f64()));
                    }
                }
            }
            Certification::Unknown(limit) => {
                let stale = if path.is_file() { ", and still holds what it held before" } else { "" };
                notice(&format!("warning: no certificate, as {limit}; {name} was not written{stale}"));
                report.key("certificate", ()).key("certificate_limit", limit.key());
            }
        }
        Ok(())
    }
}
