//! An answer in two forms: the keys of one JSON object for scripts, and text for a person.
//!
//! A command adds each fact to both. The text names no flag: where it points to an option, it writes the
//! option's name in backticks, which the command line turns into the flag.

mod changes;
mod levels;
pub(crate) mod numbers;
mod optimum;
mod profile;
mod text;

use std::fmt;
use std::ops::Index;
use std::path::Path;

use serde_json::{Map, Value as Json};

pub(crate) use numbers::{exact_json, number, readable};
pub(crate) use optimum::Sought;
pub(crate) use profile::profile_line;
use text::TextBlock;
pub(crate) use text::printable;

use crate::budget::Limit;
use crate::certificate::{Certificate, Claim};
use crate::engine::milp::MILP_BACKEND;
use crate::error::Result;
use crate::game::{Profile, Value};
use crate::prove::Certification;
use crate::question::{Answer, Assurance};
use crate::shard::Shard;

/// The verdict of a [`Report`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The answer is yes, or the job is done.
    Yes,
    /// The answer is no.
    No,
    /// Nothing beats the profile found.
    Optimal,
    /// The bound is within the requested gap of the profile found.
    WithinGap,
    /// A limit came first.
    Unknown,
}

/// The value of the JSON key `status`.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Yes => "yes",
            Self::No => "no",
            Self::Optimal => "optimal",
            Self::WithinGap => "within-gap",
            Self::Unknown => "unknown",
        })
    }
}

/// What a [command](crate::commands) answers.
///
/// It serialises to the command's JSON object, whose keys it is indexed by. `{}` shows it as text that fits
/// a screen, and `{:#}` with every row of its tables.
///
/// ```
/// use psne::{Game, Settings, Status, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// let report = commands::exists(&game, &Default::default(), &Settings::default())?;
/// assert_eq!(report.status(), Status::No);
/// assert_eq!(report["assurance"], "exact");
/// assert!(serde_json::to_string(&report)?.starts_with(r#"{"status":"no","#));
/// assert!(report.to_string().starts_with("no: the game has no pure Nash equilibrium\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Report {
    status: Status,
    limit: Option<Limit>,
    keys: Map<String, Json>,
    /// The text is the verdict with its figures, then the profile, then whatever follows the first table.
    figures: Vec<String>,
    overview: Vec<TextBlock>,
    evidence: Vec<TextBlock>,
    profile: Option<Profile>,
    certification: Option<Certification>,
    warnings: Vec<String>,
    units: levels::Units,
}

impl Report {
    /// The verdict.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What left the verdict [`Status::Unknown`].
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// The profile found in a finite game; when undecided, the best so far.
    pub fn profile(&self) -> Option<&Profile> {
        self.profile.as_ref()
    }

    /// The proof of the verdict, if one was asked for and no limit came before it.
    pub fn certificate(&self) -> Option<&Certificate> {
        match &self.certification {
            Some(Certification::Made { certificate, .. }) => Some(certificate),
            _ => None,
        }
    }

    /// What the caller should know beside the answer, such as a guess about an input.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The value of a JSON key, if the answer has it.
    pub fn get(&self, key: &str) -> Option<&Json> {
        self.keys.get(key)
    }

    /// The JSON keys with their values, in the order in which they are printed.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &Json)> {
        self.keys.iter().map(|(key, value)| (key.as_str(), value))
    }

    /// Writes the certificate that was asked for, and names its file in the report. If a limit came before
    /// the proof, the file is left alone and a warning says so.
    pub fn save_certificate(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        match &self.certification {
            Some(Certification::Made { certificate, claim }) => {
                certificate.save(path)?;
                let margin = tolerance(claim).filter(|&margin| margin > 0.0);
                let lines = [String::new(), format!("certificate: {name}")].into_iter();
                let lines = lines.chain(margin.map(|margin| format!("tolerance: {margin:e}")));
                self.evidence.extend(lines.map(TextBlock::Line));
                self.key("certificate", name);
            }
            Some(Certification::Unknown(limit)) => {
                let stale = if path.is_file() { ", and still holds what it held before" } else { "" };
                self.warn(format!("no certificate, as {limit}; {name} was not written{stale}"));
            }
            None => _ = self.warn(format!("no certificate was asked for, so {name} was not written")),
        }
        Ok(())
    }
}

fn tolerance(claim: &Claim) -> Option<f64> {
    match claim {
        Claim::Optimum { tolerance, .. } | Claim::SocialOptimum { tolerance, .. } => Some(tolerance.to_f64()),
        _ => None,
    }
}

/// How commands fill a report.
impl Report {
    /// Opens with the verdict: the status, then `headline`.
    pub(crate) fn new(status: Status, headline: &str) -> Self {
        Self {
            status,
            limit: None,
            keys: Map::from_iter([("status".into(), status.to_string().into())]),
            figures: vec![format!("{status}: {headline}")],
            overview: Vec::new(),
            evidence: Vec::new(),
            profile: None,
            certification: None,
            warnings: Vec::new(),
            units: levels::Units::default(),
        }
    }

    pub(crate) fn unknown(limit: Limit) -> Self {
        Self::unknown_since(limit, &limit.to_string())
    }

    /// For a command that can say better than `limit` does why it is undecided.
    pub(crate) fn unknown_since(limit: Limit, reason: &str) -> Self {
        let mut report = Self { limit: Some(limit), ..Self::new(Status::Unknown, reason) };
        report.key("limit", limit.key());
        report
    }

    /// What a shard's own run answers: whether it found a violation, or else was cut short by a `limit`.
    pub(crate) fn of_shard(shard: Shard, is_violated: bool, limit: Option<Limit>) -> Self {
        let mut report = match limit {
            _ if is_violated => Self::new(Status::No, "this shard found a counterexample"),
            Some(limit) => Self::unknown(limit),
            None => Self::new(Status::Yes, "this shard is finished, which alone proves nothing"),
        };
        report.key("shard", shard.to_string());
        report.line(format!("shard {shard} is saved; `verify merge` joins all shards into the result"));
        report
    }

    pub(crate) fn key(&mut self, key: &str, value: impl Into<Json>) -> &mut Self {
        self.keys.insert(key.into(), value.into());
        self
    }

    pub(crate) fn line(&mut self, line: impl Into<String>) -> &mut Self {
        if self.evidence.is_empty() {
            self.figures.push(line.into());
        } else {
            self.evidence.push(TextBlock::Line(line.into()));
        }
        self
    }

    /// One value under the same name in both forms.
    pub(crate) fn fact(&mut self, key: &str, value: impl Into<Json> + ToString) -> &mut Self {
        self.line(format!("{}: {}", key.replace('_', " "), value.to_string())).key(key, value)
    }

    /// A blank line, then aligned columns under `header`. Only the first rows of a long table fit a screen.
    pub(crate) fn table(&mut self, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> &mut Self {
        self.evidence.push(TextBlock::table(header, rows));
        self
    }

    /// A table that is the answer itself, so that none of its rows is ever left out.
    pub(crate) fn whole_table(
        &mut self,
        header: &[&str],
        rows: impl Iterator<Item = Vec<String>>,
    ) -> &mut Self {
        self.evidence.push(TextBlock::table(header, rows).whole());
        self
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) -> &mut Self {
        self.warnings.push(warning.into());
        self
    }

    pub(crate) fn solver<V>(&mut self, answer: &Answer<V>) -> &mut Self {
        self.method(&answer.solver, answer.assurance)
    }

    /// Names what answered, and what its verdict rests on. An undecided answer has no verdict, so it only
    /// says if its bound is numerical.
    pub(crate) fn method(&mut self, solver: &str, assurance: Assurance) -> &mut Self {
        let assurance = match assurance {
            Assurance::Exact => "exact",
            Assurance::Numerical => "numerical",
        };
        self.key("solver", solver).key("assurance", assurance);
        self.line(match self.status {
            Status::Unknown if assurance == "exact" => format!("solver: {solver}"),
            _ => format!("solver: {solver} ({assurance})"),
        });
        if solver.contains("milp") {
            self.key("milp_backend", MILP_BACKEND).line(format!("MILP back end: {MILP_BACKEND}"));
        }
        self
    }

    /// The value as a number under `key`, and in lowest terms under `key_exact` where it is rational.
    pub(crate) fn value(&mut self, key: &str, value: &Value) -> &mut Self {
        self.key(key, number(value.to_f64()));
        if let Some(exact) = value.exact() {
            self.key(&format!("{key}_exact"), exact.to_string());
        }
        self.line(self.value_text(key, value).join(": "))
    }

    /// Keeps the outcome of proving the verdict. A proof that a limit cut short leaves the verdict as it is.
    pub(crate) fn certify(&mut self, certification: Certification) -> &mut Self {
        match &certification {
            Certification::Made { claim, .. } => {
                tolerance(claim).into_iter().for_each(|margin| _ = self.key("tolerance", number(margin)));
            }
            Certification::Unknown(limit) => {
                _ = self.key("certificate", ()).key("certificate_limit", limit.key())
            }
        }
        self.certification = Some(certification);
        self
    }
}

/// A key that the answer lacks gives `null`.
impl Index<&str> for Report {
    type Output = Json;

    fn index(&self, key: &str) -> &Json {
        self.get(key).unwrap_or(&Json::Null)
    }
}

impl serde::Serialize for Report {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.keys.serialize(serializer)
    }
}
