//! The command `fip`.

use serde::Deserialize;
use serde_json::json;

use super::frontend::{Command, Shared, finite};
use crate::certificate::Certificate;
use crate::certificate::paths::{TREE, TREE_PREMISES};
use crate::error::{Error, Result};
use crate::format;
use crate::game::value::rounded;
use crate::game::{Game, Moves, Profile};
use crate::graph::FipTheorem;
use crate::model::Model;
use crate::question::fip::sat::Lengths;
use crate::question::fip::{self as question, Fip, Potentials, Sink, WeakFip};
use crate::report::{Report, Status, exact_json, number, profile_line};
use crate::settings::{Settings, Solver};

/// Does every improvement path end?
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify fip instances/two-radio-cycle.json --moves best\n  \
    verify fip instances/triangle.json --weak")
)]
#[non_exhaustive]
pub struct FipOptions {
    /// The moves that players make
    #[cfg_attr(feature = "cli", arg(long, value_enum, default_value_t))]
    pub moves: Moves,
    /// Ask only whether some path reaches an equilibrium from every profile
    #[cfg_attr(feature = "cli", arg(long, conflicts_with_all = ["max_length", "shortest"]))]
    pub weak: bool,
    /// Search by SAT for cycles of at most this many steps
    #[cfg_attr(feature = "cli", arg(long, value_name = "STEPS"))]
    pub max_length: Option<usize>,
    /// Search by SAT for a shortest cycle
    #[cfg_attr(feature = "cli", arg(long))]
    pub shortest: bool,
    /// Also proves the verdict; see [`Report::certificate`]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
}

impl Command for FipOptions {
    type Subject = Model;
    const SHARED: &[Shared] = Shared::DECIDING;

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        fip(finite(model)?, self, settings)
    }
}

/// Does every improvement path end? With `weak`: does one from every profile?
///
/// ```
/// use psne::{Game, Settings, Status, commands};
///
/// let game = Game::load("instances/triangle.json")?;
/// let report = commands::fip(&game, &Default::default(), &Settings::default())?;
/// assert!(report.status() == Status::No && report["cycle"].is_array());
/// # Ok::<(), psne::Error>(())
/// ```
pub fn fip(game: &Game, options: &FipOptions, settings: &Settings) -> Result<Report> {
    let (settings, moves) = (&settings.begin(), options.moves);
    let lengths = Lengths { most: options.max_length, shortest: options.shortest };
    if options.weak {
        if lengths.shortest || lengths.most.is_some() {
            return Err(Error::unsupported(
                "`max_length` and `shortest` are about cycles, and do not go with `weak`",
            ));
        }
        return weak(game, options, settings);
    }
    let (answer, cleared) = if settings.solver == Solver::Sat || lengths.shortest || lengths.most.is_some() {
        let (answer, cleared) = question::sat::decide(game, moves, settings, lengths)?;
        (answer, Some(cleared))
    } else {
        (question::fip(game, moves, settings)?, None)
    };
    let responses = format!("{} responses", moves.key());
    let mut report = match &answer.verdict {
        Fip::Yes { .. } => {
            Report::new(Status::Yes, &format!("every path of {responses} ends in an equilibrium"))
        }
        Fip::No(cycle) => {
            Report::new(Status::No, &format!("{responses} can cycle, in {} steps", cycle.len()))
        }
        Fip::Unknown(limit) => Report::unknown(*limit),
    };
    report.solver(&answer);
    if let Some(cleared) = cleared {
        add_lengths(&mut report, &answer.verdict, cleared);
    }
    match &answer.verdict {
        Fip::Yes { theorems, potentials, most_moves } => {
            add_reasons(&mut report, theorems, potentials);
            if let Some(moves) = *most_moves {
                report.key("most_moves", moves).line(format!("no path has more than {moves} moves"));
            }
        }
        Fip::No(cycle) => add_cycle(&mut report, game, cycle, moves)?,
        Fip::Unknown(_) => {}
    }
    if options.certificate {
        let prove = || Certificate::of_fip(game, moves, &answer.verdict, &settings.budget);
        report.certify(settings.stats.proving(prove)?);
    }
    Ok(report)
}

fn weak(game: &Game, options: &FipOptions, settings: &Settings) -> Result<Report> {
    let answer = question::weak_fip(game, options.moves, settings)?;
    let responses = format!("{} responses", options.moves.key());
    let mut report = match &answer.verdict {
        WeakFip::Yes { .. } => {
            Report::new(Status::Yes, &format!("{responses} can reach an equilibrium from every profile"))
        }
        WeakFip::No { .. } => {
            Report::new(Status::No, &format!("from this profile, {responses} reach no equilibrium"))
        }
        WeakFip::Unknown(limit) => Report::unknown(*limit),
    };
    report.solver(&answer);
    match &answer.verdict {
        WeakFip::Yes { theorems, potentials } => add_reasons(&mut report, theorems, potentials),
        WeakFip::No { trapped, sink } => {
            report.add_profile(game, trapped);
            add_sink(&mut report, sink.as_ref());
        }
        WeakFip::Unknown(_) => {}
    }
    if options.certificate {
        let prove = || Certificate::of_weak_fip(game, options.moves, &answer.verdict, &settings.budget);
        report.certify(settings.stats.proving(prove)?);
    }
    Ok(report)
}

pub(super) fn add_reasons(report: &mut Report, theorems: &[&str], potentials: &Potentials) {
    report.key("theorems", theorems);
    let all = FipTheorem::ALL
        .map(|theorem| (theorem.key(), theorem.premises()))
        .into_iter()
        .chain([(TREE, TREE_PREMISES)]);
    for (_, premises) in all.filter(|(key, _)| theorems.contains(key)) {
        report.line(format!("theorem: {premises}"));
    }
    if potentials.has_weights() {
        report.line("weights: an exact or weighted potential, which `verify potential` shows");
    }
    if let terms @ 1.. = potentials.terms() {
        let widest = potentials.widest_term();
        report.key("potential", json!({"terms": terms, "widest_term": widest}));
        report.line(format!("potential: {terms} terms, each over {widest} players or fewer"));
    }
}

fn add_sink(report: &mut Report, sink: Option<&Sink>) {
    let Some(Sink { profiles, welfare }) = sink else {
        report.key("sink", ()).line("sink: not explored within the limits");
        return;
    };
    let [least, most] = [*welfare.start(), *welfare.end()];
    report.key("sink", json!({"profiles": exact_json(&profiles.to_string()), "least_welfare": number(least), "most_welfare": number(most)}));
    report.line(format!(
        "sink: {profiles} profiles, with welfare from {} to {}",
        rounded(least),
        rounded(most)
    ));
}

/// Says that no cycle has `cleared` steps or fewer, and what follows for the cycle found.
fn add_lengths(report: &mut Report, verdict: &Fip, cleared: usize) {
    let line = match verdict {
        Fip::Yes { .. } => return,
        Fip::No(cycle) if cycle.len() - 1 <= cleared => "no cycle is shorter".to_owned(),
        _ => format!("no cycle has {cleared} steps or fewer"),
    };
    report.key("no_cycle_up_to", cleared).line(line);
    if let Fip::No(cycle) = verdict {
        report.key("shortest", cycle.len() - 1 <= cleared);
    }
}

fn add_cycle(report: &mut Report, game: &Game, cycle: &[Profile], moves: Moves) -> Result<()> {
    report.key("cycle", cycle.iter().map(|profile| format::profile::to_json(profile)).collect::<Vec<_>>());
    let steps = game.cycle_steps(cycle, moves).map_err(Error::Internal)?;
    let rows = steps.iter().zip(cycle).enumerate().map(|(index, (step, profile))| {
        vec![
            (index + 1).to_string(),
            game.player_names().label(step.player),
            game.strategy_label(step.player, profile[step.player]),
            game.strategy_label(step.player, step.to),
            format!("{} → {}", step.before, step.after),
            step.gain().to_string(),
        ]
    });
    report.line(format!("start and end: {}", profile_line(game, &cycle[0])));
    report.table(&["step", "player", "from", "to", "payoff", "gain"], rows);
    Ok(())
}
