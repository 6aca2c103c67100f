//! Four policies for the queueing game (Guan, Melodia and Scutari).

use super::table::flag;
use super::{Design, Row, Table, TaskLimits};
use crate::draw::{AxisScale, Chart, Series, Stroke};
use crate::error::Result;
use crate::queueing::PoissonLinks;
use crate::queueing::dynamics::{self, Rule, Schedule};
use crate::settings::Settings;

const GAP: f64 = 1e-3;
/// The paper reads convergence off a plot.
const TOLERANCE: f64 = 1e-3;

/// A name, and the range of arrival rates.
type Traffic = (&'static str, [f64; 2]);
const LOW: Traffic = ("low", [20.0, 60.0]);
const MODERATE: Traffic = ("moderate", [20.0, 180.0]);
const HIGH: Traffic = ("high", [140.0, 180.0]);

/// Frequencies, load and users.
const CASES: [(usize, Traffic, usize); 13] = [
    (10, LOW, 5),
    (10, LOW, 10),
    (10, LOW, 15),
    (10, LOW, 20),
    (2, MODERATE, 5),
    (2, MODERATE, 10),
    (2, MODERATE, 15),
    (2, MODERATE, 20),
    (2, MODERATE, 50),
    (2, LOW, 15),
    (2, LOW, 50),
    (2, HIGH, 15),
    (2, HIGH, 50),
];

const POLICIES: [(&str, &str, Stroke); 4] = [
    ("equilibrium", "equilibrium_pps", Stroke::Solid),
    ("pricing", "pricing_pps", Stroke::Dashed),
    ("aggressive", "aggressive_pps", Stroke::Solid),
    ("optimum (best point found)", "optimum_pps", Stroke::Dashed),
];

pub(super) const QUEUEING: Design = Design {
    name: "queueing",
    cases: CASES.len(),
    networks: [1, 20],
    columns: &[
        "frequencies",
        "load",
        "users",
        "seed",
        "equilibrium_pps",
        "pricing_pps",
        "aggressive_pps",
        "optimum_pps",
        "proved_gap",
        "share_of_optimum",
        "pricing_gain",
        "iterations",
        "converged",
    ],
    measure,
    charts,
};

fn measure(case: usize, attempt: &TaskLimits) -> Result<Vec<Row>> {
    let ((frequencies, (load, [min_rate, max_rate]), users), settings) = (CASES[case], &attempt.settings);
    let game =
        PoissonLinks { users: Some(users), frequencies, min_rate, max_rate, ..PoissonLinks::default() }
            .game(settings.seed)?;
    let schedule = Schedule { tolerance: TOLERANCE, ..Schedule::default() };
    let runs = [Rule::Jacobi, Rule::Pricing, Rule::Aggressive]
        .map(|rule| dynamics::run(&game, rule, &schedule, settings));
    let [equilibrium, pricing, aggressive] = runs.each_ref().map(|run| run.last().welfare());
    let social = game.social_optimum(&Settings { gap: GAP, ..attempt.proving() })?;
    let optimum = social.welfare.max(equilibrium).max(pricing);
    Ok(vec![vec![
        frequencies.into(),
        load.into(),
        users.into(),
        settings.seed.into(),
        equilibrium.into(),
        pricing.into(),
        aggressive.into(),
        optimum.into(),
        (social.bound / optimum - 1.0).into(),
        (equilibrium / optimum).into(),
        (pricing / equilibrium - 1.0).into(),
        (runs[0].trace.len() - 1).into(),
        flag(runs.iter().all(|run| run.limit.is_none())),
    ]])
}

/// Each policy's throughput. `points` gives them for a column, and `x_ticks` names their places.
fn throughputs(
    title: &str,
    x_label: &'static str,
    x_ticks: Vec<(f64, String)>,
    points: impl Fn(&str) -> Vec<[f64; 2]>,
) -> Chart {
    let series = POLICIES.into_iter().enumerate().map(|(look, (name, column, stroke))| Series {
        name: name.into(),
        look,
        stroke,
        points: points(column),
    });
    let mut heading = vec![
        title.into(),
        "Means over the networks; slot, deadline, power and noise are our assumptions".into(),
    ];
    let loss = points("share_of_optimum")
        .into_iter()
        .fold(0.0, |loss, [_, share]| f64::max(loss, 100.0 * (1.0 - share)));
    if loss < 2.0 {
        heading.push(format!("The equilibrium is within {loss:.2}% of the optimum, so three lines overlap"));
    }
    Chart {
        heading,
        x_label,
        x_ticks,
        y_label: "total throughput (packets/s)",
        y_scale: AxisScale::FromZero,
        series: series.collect(),
    }
}

fn charts(_: &Table, summary: &Table) -> Vec<(&'static str, Chart)> {
    let setting =
        |frequencies: usize, load: Traffic| summary.only("frequencies", frequencies).only("load", load.0);
    let by_users = |title, rows: Table| {
        let ticks =
            rows.points("users", "users", 1.0).into_iter().map(|[users, _]| (users, users.to_string()));
        throughputs(title, "users", ticks.collect(), |column| rows.points("users", column, 1.0))
    };
    let by_load = |title, users: usize| {
        let loads = [0.0, 1.0, 2.0].into_iter().zip([LOW, MODERATE, HIGH]);
        let ticks = loads.clone().map(|(x, (_, [least, most]))| (x, format!("{least} to {most}")));
        throughputs(title, "arrival rate per user (packets/s)", ticks.collect(), |column| {
            let point = |(x, load)| {
                Some([x, setting(2, load).only("users", users).points("users", column, 1.0).first()?[1]])
            };
            loads.clone().filter_map(point).collect()
        })
    };
    let settings = [(10, LOW), (2, LOW), (2, MODERATE), (2, HIGH)].into_iter().enumerate();
    let shares = settings.map(|(look, (frequencies, load))| Series {
        name: format!("{frequencies} frequencies, {} load", load.0),
        look,
        stroke: Stroke::Solid,
        points: setting(frequencies, load).points("users", "share_of_optimum", 100.0),
    });
    let mut anarchy = Chart {
        y_label: "throughput (% of the best point found)",
        y_scale: AxisScale::Tight,
        series: shares.collect(),
        ..by_users("The equilibrium against the optimum", setting(2, MODERATE))
    };
    anarchy.heading.truncate(2);
    vec![
        ("10-frequencies", by_users("Low load on 10 frequencies", setting(10, LOW))),
        ("2-frequencies", by_users("Moderate load on 2 frequencies", setting(2, MODERATE))),
        ("15-users", by_load("15 users on 2 frequencies", 15)),
        ("50-users", by_load("50 users on 2 frequencies", 50)),
        ("anarchy", anarchy),
    ]
}
