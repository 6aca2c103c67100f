//! Users on a square kilometre who share five channels, under each update rule (Wang, Yin and Zhong).

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::table::flag;
use super::{Design, Row, Table, TaskLimits};
use crate::draw::{AxisScale, Chart, Series, Stroke};
use crate::dynamics::{Dynamics, Ending, Rule, random_profile, run_dynamics};
use crate::error::Result;
use crate::game::Objective;
use crate::generate::RangeUsers;
use crate::question::{Optimum, best_equilibrium};

const USERS: [u32; 4] = [100, 200, 500, 1000];
/// At 1,000 users the graph is one component, too wide for a proof in seconds.
const MOST_USERS_TO_PROVE: u32 = 500;
/// The paper's rules, each local one in the look of its global twin.
const PLOTTED: [(Rule, usize, Stroke); 8] = [
    (Rule::RandomBest, 4, Stroke::Solid),
    (Rule::RandomBetter, 3, Stroke::Dashed),
    (Rule::Lcd, 0, Stroke::Solid),
    (Rule::Llcd, 0, Stroke::Dashed),
    (Rule::Lgd, 1, Stroke::Solid),
    (Rule::Llgd, 1, Stroke::Dashed),
    (Rule::Lrd, 2, Stroke::Solid),
    (Rule::Llrd, 2, Stroke::Dashed),
];

pub(super) const RULES: Design = Design {
    name: "rules",
    cases: USERS.len(),
    networks: [1, 11],
    columns: &[
        "users",
        "rule",
        "seed",
        "converged",
        "gain",
        "updates_per_user",
        "best_proved",
        "share_of_best",
    ],
    measure,
    charts,
};

/// Every rule starts from the same profile of random access.
fn measure(case: usize, attempt: &TaskLimits) -> Result<Vec<Row>> {
    let (users, seed) = (USERS[case], attempt.settings.seed);
    let game = RangeUsers { players: users as usize, ..RangeUsers::default() }.game(seed)?;
    let start = random_profile(&game, &mut ChaCha8Rng::seed_from_u64(!seed));
    let proof = (users <= MOST_USERS_TO_PROVE)
        .then(|| best_equilibrium(&game, Objective::Welfare, &attempt.proving()));
    let best = match proof.transpose()?.map(|answer| answer.verdict) {
        Some(Optimum::Optimal(profile)) => Some(game.welfare(&profile).to_f64()),
        _ => None,
    };
    let random_access = game.welfare(&start).to_f64();
    let row = |&rule: &Rule| {
        let step_limit = (rule == Rule::Synchronous).then_some(200);
        let run = run_dynamics(
            &game,
            &Dynamics { rule, start: Some(start.clone()), step_limit, ..Dynamics::default() },
            &attempt.settings,
        )?;
        let welfare = game.welfare(&run.profile).to_f64();
        Ok(vec![
            users.into(),
            rule.key().into(),
            seed.into(),
            flag(run.ending == Ending::Equilibrium),
            (welfare / random_access - 1.0).into(),
            (run.updates as f64 / f64::from(users)).into(),
            flag(best.is_some()),
            best.map(|best| welfare / best).into(),
        ])
    };
    Rule::IMPROVING.iter().map(row).collect()
}

fn charts(_: &Table, summary: &Table) -> Vec<(&'static str, Chart)> {
    let chart = |title: &str, y_label, y_scale, column, factor| {
        let series = PLOTTED.map(|(rule, look, stroke)| Series {
            name: rule.key(),
            look,
            stroke,
            points: summary.only("rule", rule.key()).points("users", column, factor),
        });
        let shown =
            USERS.into_iter().filter(|&users| column != "share_of_best" || users <= MOST_USERS_TO_PROVE);
        Chart {
            heading: vec![
                title.into(),
                "1 km², range 50 m, 5 channels of 10 to 60 Mbit/s; means over the networks".into(),
            ],
            x_label: "users",
            x_ticks: shown.map(|users| (users.into(), users.to_string())).collect(),
            y_label,
            y_scale,
            series: series.into(),
        }
    };
    vec![
        ("gain", chart("Gain over random access", "gain in total rate (%)", AxisScale::Tight, "gain", 100.0)),
        (
            "updates",
            chart(
                "Updates until equilibrium",
                "updates per user",
                AxisScale::FromZero,
                "updates_per_user",
                1.0,
            ),
        ),
        (
            "distance",
            chart(
                "The equilibrium reached against the best one",
                "total rate (% of the best equilibrium's)",
                AxisScale::Tight,
                "share_of_best",
                100.0,
            ),
        ),
    ]
}
