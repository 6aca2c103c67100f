//! The command `export`, and the DRAT proof that goes with its CNF formula.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;
use strum::VariantArray;

use super::frontend::{Command, Files, Shared, finite};
use super::values;
use crate::budget::{Budget, Limit};
use crate::compile::FactorGraph;
use crate::encode::export::{Export, Language, Request};
use crate::error::{Error, Result};
use crate::format::{dot, file, graphml, nfg, uai, wcsp};
use crate::game::{Game, Objective};
use crate::model::Model;
use crate::report::{Report, Status};
use crate::settings::Settings;

/// A format of another tool. It parses from its files' extension, such as `"lp"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive, parse_err_ty = Error, parse_err_fn = unknown_format)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum ExportFormat {
    /// Gambit's strategic form: every payoff of every profile.
    Nfg,
    /// The interference graph, for NetworkX, igraph or Gephi.
    Graphml,
    /// The interference graph, for Graphviz.
    #[strum(to_string = "dot", serialize = "gv")]
    Dot,
    /// The factor graph as a Markov network, whose most probable assignment is a best equilibrium.
    Uai,
    /// The factor graph for toulbar2, whose cheapest solution is a best equilibrium.
    Wcsp,
    /// The equilibria as DIMACS clauses, for SAT solvers.
    Cnf,
    /// The best equilibrium as exact inequalities, for pseudo-Boolean solvers.
    Opb,
    /// The best equilibrium as a 0-1 program in CPLEX's LP format.
    Lp,
    /// The same program in free MPS format.
    Mps,
}

fn unknown_format(_: &str) -> Error {
    Error::input(
        "`format`",
        format!("say which format to write: {}", ExportFormat::VARIANTS.iter().format(", ")),
    )
}

/// Write a game for another tool
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify export instances/triangle.json -o triangle.nfg\n  \
    verify export instances/four-links.json --format dot\n  \
    verify export instances/four-links.json --worst -o worst.lp")
)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write (default: the output's extension)
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_enum, ignore_case = true))]
    pub format: Option<ExportFormat>,
    /// What ranks the equilibria, in the formats that optimise
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub objective: Objective,
    /// The file to write, or - for standard output
    #[cfg_attr(feature = "cli", arg(short, long, value_name = "FILE", default_value = "-"))]
    pub output: Option<PathBuf>,
    /// Seek the worst equilibrium (opb, lp, mps)
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Encodings"))]
    pub worst: bool,
    /// Seek any equilibrium, as cnf always does
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Encodings", conflicts_with_all = ["worst", "objective"]))]
    pub no_objective: bool,
    /// Keep every equilibrium, not only some of those that differ by interchangeable resources
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Encodings"))]
    pub keep_symmetry: bool,
}

impl Command for ExportOptions {
    type Subject = Model;
    const SHARED: &[Shared] = &[Shared::Limits];

    fn files(&self) -> Files {
        Files::default().writes("output", self.output.as_ref())
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        export(finite(model)?, self, settings)
    }
}

/// Writes a game for another tool. The report's warnings say what the file states less than exactly. Without an
/// `output`, the report has the file's contents under `text`.
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let mut options = commands::ExportOptions::default();
/// options.format = Some("lp".parse()?);
/// let report = commands::export(&Game::load("instances/four-links.json")?, &options, &Settings::default())?;
/// assert!(report["text"].as_str().is_some_and(|program| program.contains("\nMaximize\n")));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn export(game: &Game, options: &ExportOptions, settings: &Settings) -> Result<Report> {
    let (budget, format) = (&settings.budget.begin(), options.checked_format()?);
    let encode = |language| options.encode(game, language, budget);
    // Whatever can refuse the game comes before `write`, so that a refusal prints nothing.
    match format {
        ExportFormat::Nfg => {
            let form = nfg::StrategicForm::of(game)?;
            options.write(budget, |out| form.write(out))
        }
        ExportFormat::Graphml => options.write(budget, |out| graphml::write(game, out)),
        ExportFormat::Dot => options.write(budget, |out| dot::write(game, out)),
        ExportFormat::Cnf => encode(Language::Cnf),
        ExportFormat::Opb => encode(Language::Opb),
        ExportFormat::Lp => encode(Language::Lp),
        ExportFormat::Mps => encode(Language::Mps),
        ExportFormat::Uai => {
            let graph = FactorGraph::of(game, options.objective)?;
            let network = uai::MarkovNetwork::of(&graph);
            let mut report = options.write(budget, |out| network.write(out))?;
            if let Some(note) = network.note() {
                report.warn(&note);
            }
            Ok(report)
        }
        ExportFormat::Wcsp => {
            let graph = FactorGraph::of(game, options.objective)?;
            let costs = wcsp::Costs::of(&graph);
            let mut report = options.write(budget, |out| costs.write(out))?;
            if !costs.is_exact {
                report.warn("costs are rounded to 50 bits, so nearly equal equilibria may swap places");
            }
            Ok(report)
        }
    }
}

impl ExportOptions {
    /// The format, if the other options fit it.
    fn checked_format(&self) -> Result<ExportFormat> {
        use ExportFormat::{Cnf, Lp, Mps, Opb};
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let format = self.format.map_or_else(|| extension.unwrap_or_default().parse(), Ok)?;
        let ranks = self.worst || self.objective != Objective::default();
        let misfit = match format {
            Cnf if ranks => "a CNF formula has no objective; use `format = opb`, lp or mps",
            Cnf | Opb | Lp | Mps if ranks && self.no_objective => {
                "`no_objective` goes with neither `worst` nor `objective`"
            }
            Cnf | Opb | Lp | Mps => return Ok(format),
            _ if self.worst || self.no_objective || self.keep_symmetry => {
                "`worst`, `no_objective` and `keep_symmetry` need `format = cnf`, opb, lp or mps"
            }
            _ => return Ok(format),
        };
        Err(Error::unsupported(misfit))
    }

    fn encode(&self, game: &Game, language: Language, budget: &Budget) -> Result<Report> {
        let objective = (language != Language::Cnf && !self.no_objective).then_some(self.objective);
        let request = Request { objective, worst: self.worst, keeps_symmetry: self.keep_symmetry };
        let export = match Export::new(game, language, request, budget)? {
            Ok(export) => export,
            Err(limit) => {
                return Ok(Report::unknown_since(
                    limit,
                    &format!("{limit} while the game was encoded, so nothing was written"),
                ));
            }
        };
        let mut report = self.write(budget, |out| export.write(out))?;
        export.caveats().into_iter().for_each(|caveat| _ = report.warn(caveat));
        Ok(report)
    }

    /// Writing a large file takes seconds, so a limit or a signal ends it, and leaves no file.
    fn write(&self, budget: &Budget, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Report> {
        let mut limit = None;
        let written = Report::of_document("the game is exported", &self.output, |out| {
            let mut out = BufWriter::new(Limited { out, budget, limit: &mut limit });
            fill(&mut out).and_then(|()| out.flush())
        });
        limit.map_or(written, |limit| {
            Ok(Report::unknown_since(limit, &format!("{limit} while the file was written")))
        })
    }
}

/// A writer that fails once the budget is used up, and notes the limit.
struct Limited<'a> {
    out: &'a mut dyn Write,
    budget: &'a Budget,
    limit: &'a mut Option<Limit>,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        *self.limit = self.limit.or(self.budget.check().err());
        if self.limit.is_some() { Err(io::ErrorKind::Other.into()) } else { self.out.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Backs the `no` of [`exists`](super::exists()) with a DRAT refutation of the CNF formula that [`export`]
/// writes, and names its file in the report. After any other verdict, or at a limit, a warning says why there
/// is no file.
pub(super) fn save_drat(report: &mut Report, game: &Game, path: &Path, budget: &Budget) -> Result<()> {
    let obstacle = match report.status() {
        Status::No => match write_drat(game, budget, path) {
            Ok(obstacle) => obstacle,
            Err(error) => return report.saved(Err(error)).map(drop),
        },
        _ => Some("only the verdict `no` has one".into()),
    };
    report.key("drat", obstacle.is_none().then(|| path.display().to_string()));
    match obstacle {
        Some(obstacle) => report.warn(format!("no DRAT proof was written: {obstacle}")),
        None => report.line(format!("DRAT proof: {}", path.display())),
    };
    Ok(())
}

/// Returns what stood in the way, if anything did.
fn write_drat(game: &Game, budget: &Budget, path: &Path) -> Result<Option<String>> {
    let formula = match Export::new(game, Language::Cnf, Request::default(), budget) {
        Ok(Ok(formula)) => formula,
        Ok(Err(limit)) => return Ok(Some(limit.to_string())),
        Err(refusal) => return Ok(Some(refusal.to_string())),
    };
    budget.report("sat: writing the DRAT proof".into());
    let mut is_refuted: Result<bool, Limit> = Ok(true);
    let written = file::write_with(path, |proof| {
        is_refuted = formula.refute(budget, proof)?;
        // An error keeps the draft from becoming the file.
        if is_refuted == Ok(true) { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
    });
    match is_refuted {
        Ok(true) => written.map(|()| None),
        Ok(false) => Err(Error::unsupported("the game has an equilibrium, so its formula has no refutation")),
        Err(limit) => Ok(Some(limit.to_string())),
    }
}
