//! Twenty links on five channels under random better responses (Southwell, Huang and Shou).

use super::table::flag;
use super::{Design, Row, Table, TaskLimits};
use crate::draw::{AxisScale, Chart, Series, Stroke};
use crate::dynamics::{Dynamics, Ending, Rule, Run, run_observed};
use crate::error::Result;
use crate::game::{Game, Moves, Objective, Profile, Strategy};
use crate::generate::SinrLinks;
use crate::question::fip::{Fip, fip};
use crate::question::{Optimum, best_equilibrium};

pub(super) const SIDES: [u32; 10] = [50, 100, 150, 200, 250, 300, 350, 400, 450, 500];
/// The paper's two horizons.
const SHORT_RUN: u64 = 500;
const LONG_RUN: u64 = 2000;
/// A scatter plot shows this many networks per side at most.
const MOST_DOTS: usize = 30;

pub(super) const CONVERGENCE: Design = Design {
    name: "convergence",
    cases: SIDES.len(),
    networks: [10, 1000],
    columns: &[
        "side_m",
        "seed",
        "converged_in_500",
        "converged_in_2000",
        "slots",
        "rate_mbps",
        "rate_converged_mbps",
        "rate_unconverged_mbps",
    ],
    measure: measure_convergence,
    charts: convergence_charts,
};

pub(super) const EXISTENCE: Design = Design {
    name: "existence",
    cases: SIDES.len(),
    networks: [2, 100],
    columns: &[
        "side_m",
        "seed",
        "decided",
        "no_equilibrium",
        "cycle_found",
        "converged_in_2000",
        "best_rate_mbps",
        "share_of_best",
    ],
    measure: measure_existence,
    charts: existence_charts,
};

pub(super) fn network(case: usize, attempt: &TaskLimits) -> Result<Game> {
    SinrLinks { side: SIDES[case].into(), ..SinrLinks::default() }.game(attempt.settings.seed)
}

/// The network, its long run, and its profile at the end of the short one.
fn simulate(case: usize, attempt: &TaskLimits) -> Result<(Game, Run, Profile)> {
    let game = network(case, attempt)?;
    let dynamics = Dynamics { rule: Rule::RandomBetter, step_limit: Some(LONG_RUN), ..Dynamics::default() };
    let mut early = None;
    let run = run_observed(&game, &dynamics, &attempt.settings, &mut |process| {
        if process.steps == SHORT_RUN {
            early = Some(process.tracker.profile().clone());
        }
        Ok(())
    })?;
    let early = early.unwrap_or_else(|| run.profile.clone());
    Ok((game, run, early))
}

fn mean_megabits(game: &Game, profile: &[Strategy]) -> f64 {
    game.welfare(profile).to_f64() / game.players() as f64 / 1e6
}

fn measure_convergence(case: usize, attempt: &TaskLimits) -> Result<Vec<Row>> {
    let (game, run, early) = simulate(case, attempt)?;
    let (slots, rate) =
        ((run.ending == Ending::Equilibrium).then_some(run.steps), mean_megabits(&game, &early));
    let is_early = slots.is_some_and(|slots| slots <= SHORT_RUN);
    Ok(vec![vec![
        SIDES[case].into(),
        attempt.settings.seed.into(),
        flag(is_early),
        flag(slots.is_some()),
        slots.into(),
        rate.into(),
        is_early.then_some(rate).into(),
        (!is_early).then_some(rate).into(),
    ]])
}

fn measure_existence(case: usize, attempt: &TaskLimits) -> Result<Vec<Row>> {
    let (game, run, _) = simulate(case, attempt)?;
    let (has_none, best) = match best_equilibrium(&game, Objective::Welfare, &attempt.proving())?.verdict {
        Optimum::Optimal(profile) => (Some(false), Some(mean_megabits(&game, &profile))),
        Optimum::NoEquilibrium => (Some(true), None),
        _ => (None, None),
    };
    let has_cycle = has_none == Some(true)
        || matches!(fip(&game, Moves::Better, &attempt.proving())?.verdict, Fip::No(_));
    let reached = (run.ending == Ending::Equilibrium).then(|| mean_megabits(&game, &run.profile));
    Ok(vec![vec![
        SIDES[case].into(),
        attempt.settings.seed.into(),
        flag(has_none.is_some()),
        flag(has_none),
        flag(has_cycle),
        flag(reached.is_some()),
        best.into(),
        reached.zip(best).map(|(reached, best)| reached / best).into(),
    ]])
}

pub(super) fn chart(title: &str, y_label: &'static str, y_scale: AxisScale, series: Vec<Series>) -> Chart {
    Chart {
        heading: vec![
            title.into(),
            "20 links on 5 channels; one random better response per time slot".into(),
        ],
        x_label: "side of the square (m)",
        x_ticks: SIDES.iter().map(|&side| (side.into(), side.to_string())).collect(),
        y_label,
        y_scale,
        series,
    }
}

pub(super) fn line(summary: &Table, look: usize, name: &str, column: &str, factor: f64) -> Series {
    Series {
        name: name.into(),
        look,
        stroke: Stroke::Solid,
        points: summary.points("side_m", column, factor),
    }
}

pub(super) fn dots(table: &Table, look: usize, name: &str, column: &str, factor: f64) -> Series {
    let first = |side: u32| {
        let mut rows = table.only("side_m", side);
        rows.rows.truncate(MOST_DOTS);
        rows.points("side_m", column, factor)
    };
    Series {
        name: name.into(),
        look,
        stroke: Stroke::Scatter,
        points: SIDES.into_iter().flat_map(first).collect(),
    }
}

fn convergence_charts(table: &Table, summary: &Table) -> Vec<(&'static str, Chart)> {
    let time = vec![
        dots(table, 0, "one run", "slots", 1.0),
        line(summary, 1, "mean of the runs that converged in 2,000 slots", "slots", 1.0),
    ];
    let share = vec![
        line(summary, 0, "within 500 slots", "converged_in_500", 100.0),
        line(summary, 1, "within 2,000 slots", "converged_in_2000", 100.0),
    ];
    let rate = vec![
        dots(table, 0, "converged", "rate_converged_mbps", 1.0),
        dots(table, 1, "not converged", "rate_unconverged_mbps", 1.0),
        line(summary, 4, "mean of all runs", "rate_mbps", 1.0),
    ];
    vec![
        ("time", chart("Convergence time", "time slots (logarithmic)", AxisScale::Logarithmic, time)),
        ("share", chart("Runs that reach an equilibrium", "share of runs (%)", AxisScale::FromZero, share)),
        ("rate", chart("Rate after 500 slots", "mean rate per link (Mbit/s)", AxisScale::FromZero, rate)),
    ]
}

fn existence_charts(table: &Table, summary: &Table) -> Vec<(&'static str, Chart)> {
    let shares = vec![
        line(summary, 2, "has an improvement cycle", "cycle_found", 100.0),
        line(summary, 1, "has no equilibrium", "no_equilibrium", 100.0),
        line(summary, 0, "converged in 2,000 slots", "converged_in_2000", 100.0),
    ];
    let distance = vec![
        dots(table, 0, "one run", "share_of_best", 100.0),
        line(summary, 1, "mean", "share_of_best", 100.0),
    ];
    vec![
        ("shares", chart("Why runs do not converge", "share of networks (%)", AxisScale::FromZero, shares)),
        (
            "distance",
            chart(
                "The equilibrium reached against the best one",
                "total rate (% of the best equilibrium's)",
                AxisScale::Tight,
                distance,
            ),
        ),
    ]
}
