//! The command `refute`.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::frontend::{Command, Files};
use super::given::pass_on;
use super::{Given, MergeOptions, values};
use crate::budget::{Budget, Limit};
pub use crate::certificate::Property;
use crate::certificate::class::MAX_RESOURCES;
use crate::error::{Error, Result};
use crate::format::{file, import};
use crate::game::{Game, Moves};
use crate::report::{Report, Status, exact_json};
use crate::settings::{Settings, Solver};
use crate::shard::{Shard, Shards};
use crate::theorems::refute::{self, Class, Findings, PayoffClass, SavedEdge, Wanted};
use crate::theorems::{Subject, settle};

const GRAPHS_SHOWN: usize = 20;

/// Search all graphs and all falling payoffs of a class for a counterexample
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Example:\n  verify refute exists --players 5 --resources 3 --undirected -o game.json\n\n\
    Exit codes: 0 the class has no counterexample; 1 one was found; 3 graphs are undecided")
)]
#[non_exhaustive]
pub struct RefuteOptions {
    /// The conjecture
    #[cfg_attr(feature = "cli", arg(value_enum))]
    pub property: Property,
    /// For `fip`: the moves that players make
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub moves: Moves,
    /// The most players
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", required_unless_present = "graph"))]
    pub players: Option<usize>,
    /// The number of resources
    #[cfg_attr(feature = "cli", arg(long, value_name = "Q"))]
    pub resources: usize,
    /// Only graphs whose every edge acts equally both ways
    #[cfg_attr(feature = "cli", arg(long))]
    pub undirected: bool,
    /// Try the weights 1 to W on each edge (default: 1, or those of the one graph)
    #[cfg_attr(feature = "cli", arg(long, value_name = "W"))]
    pub max_weight: Option<u8>,
    /// Only this graph: a game, or a graph file that `verify import` reads
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub graph: Option<Given>,
    /// Only games in which each player has one payoff function for all resources
    #[cfg_attr(feature = "cli", arg(long))]
    pub equal_resources: bool,
    /// After a find, go on until every smaller graph is decided
    #[cfg_attr(feature = "cli", arg(long))]
    pub smallest: bool,
    /// Also proves the verdict; see [`Report::certificate`]. A shard keeps its share of the proof for merging
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
    /// Run share I of N, counted from 1, and save it in the output for `verify merge`
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "I/N", requires = "output"))]
    pub shard: Option<Shard>,
    /// The counterexample's file, or - for standard output (default: shown in the answer)
    #[cfg_attr(feature = "cli", arg(short, long, value_name = "GAME"))]
    pub output: Option<PathBuf>,
}

impl Command for RefuteOptions {
    type Subject = ();

    fn files(&self) -> Files {
        let game_file = self.output.as_ref().filter(|_| self.shard.is_none());
        Files::default()
            .reads_given(&self.graph)
            .writes("output", game_file)
            .writes_shard(self.shard, &self.output)
    }

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn game_file(&mut self) -> Option<&mut Option<PathBuf>> {
        Some(&mut self.output)
    }

    fn run(&self, (): &(), settings: &Settings) -> Result<Report> {
        refute(self, settings)
    }
}

/// What shapes the result, and so must be the same in all shards.
#[derive(Serialize, Deserialize)]
struct SearchRun {
    #[serde(flatten)]
    class: Class,
    smallest: bool,
}

/// Searches all graphs and all falling payoffs of a class for a game that lacks the property.
/// The status is `yes` if the class provably has none, and `no` if one was found.
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let mut options = commands::RefuteOptions::default();
/// (options.players, options.resources) = (Some(4), 2);
/// let report = commands::refute(&options, &Settings::default())?;
/// assert_eq!(Game::from_json(&report["game"].to_string())?.players(), 3); // The directed triangle.
/// # Ok::<(), psne::Error>(())
/// ```
pub fn refute(options: &RefuteOptions, settings: &Settings) -> Result<Report> {
    let settings = &Settings { solver: Solver::Exhaustive, ..settings.begin() };
    options.files().check()?;
    let mut warnings = Vec::new();
    let run = SearchRun { class: options.class(&mut warnings)?, smallest: options.smallest };
    run.class.require_enumerable()?;
    let wanted = Wanted { smallest: run.smallest, refutations: options.certificate };
    let search = |shard| refute::search(&run.class, wanted, shard, settings);
    let Some(shard) = options.shard else {
        let proof_budget = options.certificate.then_some(&settings.budget);
        let report = conclude(&run.class, &search(Shard::WHOLE)?, options.output.as_deref(), proof_budget)?;
        return Ok(report.with_warnings(warnings));
    };
    let findings = shard.keep_or_compute("refute", &run, options.output.as_deref(), |earlier| {
        let mut findings = search(shard)?;
        let reach = |findings: &Findings| (findings.counterexample.is_some(), findings.cleared);
        if let Some(earlier) =
            earlier.filter(|earlier| findings.limit.is_some() && reach(earlier) > reach(&findings))
        {
            findings = earlier;
        }
        let finished = findings.limit.is_none();
        Ok((findings, finished))
    })?;
    Ok(Report::of_shard(shard, findings.counterexample.is_some(), findings.limit).with_warnings(warnings))
}

impl RefuteOptions {
    /// The one graph, from a game or from any file that `import` reads.
    fn graph(&self, warnings: &mut Vec<String>) -> Result<Option<Game>> {
        let Some(given) = &self.graph else { return Ok(None) };
        let mut notes = import::Notes::about(&given.file().map(file::display_name).unwrap_or_default());
        let game = given.read("graph", warnings, |text| {
            if !import::is_foreign(text) {
                return Game::from_json(text);
            }
            let channels = Some(import::Channels::Count(self.resources));
            let options = import::Options { channels, undirected: self.undirected, ..Default::default() };
            import::read_text(text, &options, &mut notes)
        })?;
        pass_on(notes.finish(), warnings);
        Ok(Some(game))
    }

    fn class(&self, warnings: &mut Vec<String>) -> Result<Class> {
        let resources = self.resources;
        let property = match (self.property, self.moves) {
            (Property::Exists, Moves::Best) => {
                return Err(Error::unsupported("`moves` goes with the conjecture fip only"));
            }
            (Property::Fip, Moves::Best) => Property::BestResponseFip,
            (property, _) => property,
        };
        if !(1..=MAX_RESOURCES).contains(&resources) {
            return Err(Error::input("`resources`", format!("must be from 1 to {MAX_RESOURCES}")));
        }
        if self.max_weight == Some(0) {
            return Err(Error::input("`max_weight`", "must be at least 1"));
        }
        let class = |players| Class {
            max_weight: self.max_weight.unwrap_or(1),
            payoffs: if self.equal_resources { PayoffClass::EqualResources } else { PayoffClass::Falling },
            ..Class::new(property, players, resources, self.undirected)
        };
        match (&self.graph(warnings)?, self.players) {
            (None, None | Some(0)) => Err(Error::input("`players`", "must be at least 1, or give `graph`")),
            (None, Some(players)) => Ok(class(players)),
            (Some(game), Some(players)) if players != game.players() => Err(Error::input(
                "`graph`",
                format!("it has {} players, but `players` is {players}", game.players()),
            )),
            (Some(game), _) => class(game.players()).on_graph_of(game, self.max_weight.is_none()),
        }
    }
}

/// The report of the whole run that `shards` make up.
pub(super) fn merged(shards: &Shards, options: &MergeOptions, settings: &Settings) -> Result<Report> {
    let (SearchRun { class, .. }, mut parts) = (shards.run()?, shards.parts::<Findings>()?);
    let settings = &Settings { solver: Solver::Exhaustive, ..settings.clone() };
    if options.certificate
        && parts.iter().all(|part| part.counterexample.is_none() && part.leaves_nothing_open())
    {
        // A shard that ran without `certificate` is searched again.
        for (shard, part) in shards.names().zip(&mut parts).filter(|(_, part)| part.refutations.is_none()) {
            *part =
                refute::search(&class, Wanted { refutations: true, ..Wanted::default() }, shard, settings)?;
        }
    }
    let findings = Findings::join(parts);
    if let Some((_, text)) = &findings.counterexample {
        let game = Game::from_json(text).map_err(|error| shards.fault("part", error.to_string()))?;
        let is_small = class.require_enumerable().is_ok() && game.players() <= class.players;
        match if is_small {
            settle(crate::theorems::refute::lacks(&game, class.property, settings))?
        } else {
            Ok(false)
        } {
            Ok(true) => {}
            Ok(false) => return Err(shards.fault("part", "the counterexample of this run fails its recheck")),
            Err(limit) => return Ok(Report::unknown(limit)),
        }
    }
    conclude(&class, &findings, options.output.as_deref(), options.certificate.then_some(&settings.budget))
}

/// The report, with a certificate if there is a budget for one.
fn conclude(
    class: &Class,
    findings: &Findings,
    output: Option<&Path>,
    proof_budget: Option<&Budget>,
) -> Result<Report> {
    let mut report = verdict(class, findings, output)?;
    if let Some(budget) = proof_budget {
        report.certify(refute::certify(class, findings, budget)?);
    }
    Ok(report)
}

fn verdict(class: &Class, findings: &Findings, output: Option<&Path>) -> Result<Report> {
    let [has, lacks] = [true, false].map(|holds| class.property.words(holds));
    let Some((_, text)) = &findings.counterexample else {
        let mut report = match findings.is_proof() {
            true => Report::new(Status::Yes, &format!("every game of the class {has}")),
            false => Report::unknown(findings.limit.unwrap_or(Limit::Incomplete)),
        };
        let total = findings.graphs.map_or(String::new(), |graphs| format!(" of {graphs}"));
        report.key("graphs", findings.graphs).key("cleared", findings.cleared);
        report.line(format!("graphs without a counterexample: {}{total}", findings.cleared));
        add_undecided(&mut report, class, findings);
        return Ok(report);
    };
    let game = Game::from_json(text)?;
    let text = game.file(&format!("This game {lacks}."));
    let mut report = Report::new(Status::No, &format!("a game of {} players {lacks}", game.players()));
    report.key("players", game.players()).key("smallest", findings.leaves_nothing_open());
    report.key("game", exact_json(&text));
    report.line(match findings.leaves_nothing_open() {
        true => "smallest: no earlier graph of the class has one, by players, then edges, then total weight",
        false => "some smaller graphs are undecided; `smallest` goes on until none is",
    });
    add_undecided(&mut report, class, findings);
    match output {
        Some(path) if report.saved(file::write_text(path, &text))? => {
            report.line(format!("saved: {}", path.display()));
        }
        _ => text.lines().for_each(|line| _ = report.line(line)),
    }
    Ok(report)
}

fn add_undecided(report: &mut Report, class: &Class, findings: &Findings) {
    let graphs = findings.undecided.iter().map(|(_, edges)| edges);
    let edge_json = |(from, to, weight): &SavedEdge| {
        json!([from, to, weight.parse::<u32>().map_or(json!(weight), Json::from)])
    };
    let edge_text = |(from, to, weight): &SavedEdge| {
        let weight = if weight == "1" { String::new() } else { format!(":{weight}") };
        format!("{from}{}{to}{weight}", if class.undirected { "-" } else { ">" })
    };
    let solver = if class.payoffs == PayoffClass::EqualResources { "exhaustive" } else { "sat" };
    report.key("solver", solver).key("assurance", "exact");
    report.key(
        "undecided",
        graphs.clone().map(|edges| edges.iter().map(edge_json).collect::<Json>()).collect::<Json>(),
    );
    for edges in graphs.clone().take(GRAPHS_SHOWN) {
        report.line(format!("undecided: {}", edges.iter().map(edge_text).join(" ")));
    }
    if graphs.len() > GRAPHS_SHOWN {
        report.line("undecided: more graphs, which `json` lists");
    }
    if findings.unlisted_from.is_some() {
        report.line("undecided: all graphs of the sizes that the search did not reach");
    }
}
