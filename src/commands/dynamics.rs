//! The command `dynamics`.

use std::convert::Infallible;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use serde_json::json;

use super::draw::{refuse_raster, with_usual_time_limit};
use super::frontend::{Command, Files, refuse_on_finite};
use super::{Given, queueing, values};
use crate::budget::Limit;
use crate::compile::Tolerance;
use crate::draw;
use crate::dynamics::{self, Dynamics, Ending, Process, Rule, Run, Timeline, Trace};
use crate::error::{Error, Result};
use crate::format::{self, file};
use crate::game::value::rounded;
use crate::game::{Game, Number, Objective, Profile, Strategy};
use crate::model::Model;
use crate::question::anarchy;
use crate::report::numbers::percent;
use crate::report::{Report, Status, number, profile_line};
use crate::settings::Settings;

/// A loop is also written as whole profiles unless they would hold more strategies than this.
const MOST_CYCLE_ENTRIES: usize = 1_000_000;
const MOST_PLAYERS_ON_A_LINE: usize = 30;
/// The share of a time limit that is kept for the values which a plot compares the run with.
const TIME_FOR_PLOT: f64 = 0.25;

/// Where dynamics begin. It parses from `first`, `random`, or the text of a [`Given`] profile.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Each player on its first strategy, or each user at its lowest threshold.
    First,
    /// A profile drawn from the seed.
    Random,
    /// This profile.
    #[serde(untagged)]
    Given(Given),
}

impl FromStr for Start {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        match text {
            "first" => Ok(Self::First),
            "random" => Ok(Self::Random),
            given => given.parse().map(Self::Given),
        }
    }
}

/// A rule for either kind of game. It converts from both kinds of rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
#[non_exhaustive]
pub enum AnyRule {
    /// A rule for finite games.
    Finite(Rule),
    /// A rule for queueing games.
    Queueing(queueing::Rule),
}

impl From<Rule> for AnyRule {
    fn from(rule: Rule) -> Self {
        Self::Finite(rule)
    }
}

impl From<queueing::Rule> for AnyRule {
    fn from(rule: queueing::Rule) -> Self {
        Self::Queueing(rule)
    }
}

impl TryFrom<String> for AnyRule {
    type Error = serde_json::Error;

    /// The fault of an unknown word lists the rules of finite games.
    fn try_from(word: String) -> Result<Self, Self::Error> {
        let word = json!(word);
        queueing::Rule::deserialize(&word)
            .map(Self::from)
            .or_else(|_| Rule::deserialize(&word).map(Self::from))
    }
}

#[cfg(feature = "cli")]
impl clap::ValueEnum for AnyRule {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: std::sync::LazyLock<Vec<AnyRule>> = std::sync::LazyLock::new(|| {
            let finite = Rule::value_variants().iter().copied().map(AnyRule::from);
            finite.chain(queueing::Rule::value_variants().iter().copied().map(AnyRule::from)).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
        match self {
            Self::Finite(rule) => rule.to_possible_value(),
            Self::Queueing(rule) => {
                let value = rule.to_possible_value()?;
                let help = format!("In a queueing game. {}", value.get_help()?);
                Some(value.help(help))
            }
        }
    }
}

/// Where does selfish switching lead?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify dynamics instances/disk-500.json --rule lgd --trace moves.csv\n  \
    verify dynamics instances/sinr-20.json --rule random-better --epsilon 0.05 --seed 7\n  \
    verify dynamics instances/four-links.json --rule logit --temperature 5 --final-temperature 0.1 --plot welfare.svg")
)]
#[non_exhaustive]
pub struct DynamicsOptions {
    /// Who moves next, and where (default: random-best; queueing games jacobi)
    #[cfg_attr(feature = "cli", arg(long, value_enum))]
    pub rule: Option<AnyRule>,
    /// Move only to gain more than this share of the payoff, such as 0.05
    #[serde(deserialize_with = "values::parsed")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "E", value_parser = values::exact_share))]
    pub epsilon: Option<Number>,
    /// The first profile: `random`, `first`, a JSON list, or a file that holds one (default: random; queueing games
    /// first)
    #[cfg_attr(feature = "cli", arg(long, value_name = "PROFILE"))]
    pub start: Option<Start>,
    /// Stop with `unknown` after this many steps (default: a million, or 100 per player if that is more; queueing
    /// games 1000). The logit rule takes them all
    #[cfg_attr(feature = "cli", arg(long, value_name = "N", visible_alias = "max-steps"))]
    pub step_limit: Option<u64>,
    /// Write each move to this CSV file
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub trace: Option<PathBuf>,
    /// Plot the welfare in this SVG file, beside the optimum and the best and worst equilibrium
    #[cfg_attr(feature = "cli", arg(long, value_name = "FILE"))]
    pub plot: Option<PathBuf>,
    /// The noise of the logit rule, in the unit of the payoffs
    #[cfg_attr(feature = "cli", arg(long, value_name = "T", allow_negative_numbers = true))]
    pub temperature: Option<f64>,
    /// Let the temperature fall to this by the last step, by the same factor in each step
    #[cfg_attr(feature = "cli", arg(long, value_name = "T", allow_negative_numbers = true))]
    pub final_temperature: Option<f64>,
    /// Stop when no user wants to move its threshold further than this (default: 1e-6)
    #[cfg_attr(feature = "cli", arg(long, value_name = "DISTANCE", help_heading = "Queueing games"))]
    pub tolerance: Option<f64>,
    /// The greatest age of what an asynchronous user knows of another (default: 3)
    #[cfg_attr(feature = "cli", arg(long, value_name = "ITERATIONS", help_heading = "Queueing games"))]
    pub staleness: Option<usize>,
}

impl Command for DynamicsOptions {
    type Subject = Model;

    fn files(&self) -> Files {
        let start = match &self.start {
            Some(Start::Given(given)) => given.file(),
            _ => None,
        };
        Files::default()
            .reads(start)
            .writes("trace", self.trace.as_ref())
            .writes_beside("plot", self.plot.as_ref())
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        match model {
            Model::Finite(game) => dynamics(game, self, settings),
            Model::Queueing(game) => queueing::dynamics(game, self, settings),
        }
    }
}

/// Where does selfish switching lead?
///
/// ```
/// use psne::{Game, Rule, Settings, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// let mut options = commands::DynamicsOptions::default();
/// options.rule = Some(Rule::Lgd.into());
/// let report = commands::dynamics(&game, &options, &Settings::default())?;
/// assert_eq!(report["loop"].as_array().map(Vec::len), Some(6));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn dynamics(game: &Game, options: &DynamicsOptions, settings: &Settings) -> Result<Report> {
    let settings = &settings.begin();
    refuse_on_finite(&[
        ("tolerance", options.tolerance.is_some()),
        ("staleness", options.staleness.is_some()),
    ])?;
    refuse_raster("plot", options.plot.as_deref())?;
    options.files().check()?;
    let rule = match options.rule {
        None => Rule::default(),
        Some(AnyRule::Finite(rule)) => rule,
        Some(AnyRule::Queueing(rule)) => {
            return Err(Error::unsupported(format!(
                "the rule {rule} is for queueing games; on a finite game use synchronous or random-best"
            )));
        }
    };
    let mut warnings = Vec::new();
    let start = match &options.start {
        None | Some(Start::Random) => None,
        Some(Start::First) => Some(game.first_profile()),
        Some(Start::Given(given)) => Some(given.profile("start", game, &mut warnings)?),
    };
    let DynamicsOptions { epsilon, step_limit, temperature, final_temperature, .. } = options.clone();
    let dynamics = Dynamics { rule, epsilon, start, step_limit, temperature, final_temperature };
    let mut timeline = (rule == Rule::Logit || options.plot.is_some()).then(|| Timeline::new(game.players()));
    let spared = if options.plot.is_some() { TIME_FOR_PLOT } else { 0.0 };
    let running = &Settings { budget: settings.budget.sparing_time(spared), ..settings.clone() };
    let (run, written) = match &options.trace {
        Some(path) => run_traced(game, &dynamics, running, &mut timeline, path)?,
        None => (run_untraced(game, &dynamics, running, &mut timeline)?, Ok(())),
    };
    let mut report = run_report(game, &dynamics, &run).with_warnings(warnings);
    report.saved(written)?;
    if let Some(timeline) = &timeline {
        if rule == Rule::Logit {
            add_logit_figures(&mut report, game, &dynamics, &run, timeline);
        }
        if let Some(path) = &options.plot {
            let picture =
                plot(game, &dynamics, &run, timeline, report.is_power(Objective::Welfare), settings)?;
            report.saved(file::write_text(path, &picture))?;
        }
    }
    Ok(report)
}

fn run_report(game: &Game, dynamics: &Dynamics, run: &Run) -> Report {
    let rule = dynamics.rule.key();
    let mut report = match &run.ending {
        Ending::Equilibrium => {
            Report::new(Status::Yes, &format!("{rule} reached {}", tolerance_of(dynamics).equilibrium_name()))
        }
        Ending::Loop(steps) => Report::new(
            Status::No,
            &format!("from this start, {rule} repeats {} steps for ever", steps.len()),
        ),
        Ending::Finished => Report::new(Status::Yes, &format!("{rule} took all its steps")),
        Ending::Unknown(limit) => Report::unknown(*limit),
    };
    report.key("solver", "dynamics").key("assurance", "exact").key("rule", rule);
    if let Some(epsilon) = &dynamics.epsilon {
        report.key("epsilon", epsilon.to_f64());
    }
    let per_player = run.updates as f64 / game.players() as f64;
    report.fact("steps", run.steps).key("updates", run.updates);
    report.line(format!("updates: {} ({per_player:.2} per player)", run.updates));
    report.add_profile(game, &run.profile);
    if let Ending::Loop(steps) = &run.ending {
        add_loop_keys(&mut report, &run.profile, steps);
        add_loop_table(&mut report, game, run.profile.clone(), steps);
    }
    report
}

/// Shows the progress, and keeps the `timeline` if there is one.
fn observe(process: &Process, settings: &Settings, timeline: &mut Option<Timeline>) {
    if process.steps.is_multiple_of(4096) {
        settings.budget.report(format!("step {}: {} would move", process.steps, process.unsatisfied()));
    }
    if let Some(timeline) = timeline {
        timeline.record(process);
    }
}

fn run_untraced(
    game: &Game,
    dynamics: &Dynamics,
    settings: &Settings,
    timeline: &mut Option<Timeline>,
) -> Result<Run> {
    dynamics::run_observed(game, dynamics, settings, &mut |process| {
        observe(process, settings, timeline);
        Ok(())
    })
}

/// The run, and whether its trace was written. A run outlives its trace, unless the trace's reader has left.
fn run_traced(
    game: &Game,
    dynamics: &Dynamics,
    settings: &Settings,
    timeline: &mut Option<Timeline>,
    path: &Path,
) -> Result<(Run, Result<()>)> {
    let mut outcome = None;
    let written = file::write_with(path, |out| {
        let (mut trace, mut written) = (Trace::new(out, game.players()), Ok(()));
        let run = dynamics::run_observed(game, dynamics, settings, &mut |process| {
            observe(process, settings, timeline);
            if written.is_ok() {
                written = trace.record(process);
            }
            let has_left = written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
            if has_left { Err(Limit::Interrupt) } else { Ok(()) }
        });
        // A refused run leaves no file behind.
        if outcome.insert(run).is_err() { Err(ErrorKind::InvalidInput.into()) } else { written }
    });
    Ok((outcome.unwrap_or_else(|| run_untraced(game, dynamics, settings, timeline))?, written))
}

fn add_logit_figures(report: &mut Report, game: &Game, dynamics: &Dynamics, run: &Run, timeline: &Timeline) {
    let temperatures =
        [("temperature", dynamics.temperature), ("final_temperature", dynamics.final_temperature)];
    for (key, temperature) in temperatures {
        temperature.into_iter().for_each(|temperature| _ = report.key(key, number(temperature)));
    }
    if let Some((welfare, share)) = timeline.averages() {
        let line = match report.is_power(Objective::Welfare) {
            true => format!("mean total interference: {}", report.total_text(welfare)),
            false => format!("mean welfare: {}", rounded(welfare)),
        };
        report.key("mean_welfare", number(welfare)).line(line);
        report
            .key("share_in_equilibrium", number(share))
            .line(format!("share in equilibrium: {}", percent(share)));
    }
    let tolerance = tolerance_of(dynamics);
    let is_stable =
        (0..game.players()).all(|player| tolerance.deviation(game, player, &run.profile).is_none());
    let verb = if is_stable { "is" } else { "is not" };
    report.key("ends_in_equilibrium", is_stable);
    report.line(format!("the last profile {verb} {}", tolerance.equilibrium_name()));
}

fn tolerance_of(dynamics: &Dynamics) -> Tolerance {
    Tolerance::new(dynamics.epsilon.clone().map(|share| share.0).unwrap_or_default())
}

/// The run's welfare beside the optimum and the extreme equilibria, as far as the time left proves them.
fn plot(
    game: &Game,
    dynamics: &Dynamics,
    run: &Run,
    timeline: &Timeline,
    is_power: bool,
    settings: &Settings,
) -> Result<String> {
    let comparison = anarchy::of_finite(game, &with_usual_time_limit(settings))?;
    let title = match (dynamics.temperature.map(rounded), dynamics.final_temperature.map(rounded)) {
        (Some(first), Some(last)) => format!("Log-linear learning, cooling from {first} to {last}"),
        (Some(fixed), None) => format!("Log-linear learning at temperature {fixed}"),
        (None, _) if is_power => format!("Interference under the rule {}", dynamics.rule.key()),
        (None, _) => format!("Welfare under the rule {}", dynamics.rule.key()),
    };
    Ok(draw::welfare_plot(title, timeline, run.steps, &comparison, is_power))
}

fn add_loop_keys(report: &mut Report, start: &Profile, steps: &[Vec<(usize, Strategy)>]) {
    let entry = |&(player, to): &(usize, Strategy)| json!({"player": player, "to": format::profile::strategy_json(to)});
    report
        .key("loop", steps.iter().map(|step| step.iter().map(entry).collect::<Vec<_>>()).collect::<Vec<_>>());
    if steps.len().saturating_mul(start.len()) <= MOST_CYCLE_ENTRIES {
        let profiles = steps.iter().scan(start.clone(), |profile, step| {
            let before = format::profile::to_json(profile);
            step.iter().for_each(|&(player, to)| profile[player] = to);
            Some(before)
        });
        report.key("cycle", profiles.collect::<Vec<_>>());
    }
}

fn add_loop_table(report: &mut Report, game: &Game, mut profile: Profile, steps: &[Vec<(usize, Strategy)>]) {
    if game.players() <= MOST_PLAYERS_ON_A_LINE {
        report.hide_profile().line(format!("start and end: {}", profile_line(game, &profile)));
    }
    let moves =
        steps.iter().zip(1_usize..).flat_map(|(step, number)| step.iter().map(move |&one| (number, one)));
    let rows = moves.map(|(number, (player, to))| {
        let [from, to] = [std::mem::replace(&mut profile[player], to), to]
            .map(|choice| game.strategy_label(player, choice));
        vec![number.to_string(), game.player_names().label(player), from, to]
    });
    report.table(&["step", "player", "from", "to"], rows);
}
