//! What selfishness costs on the networks of twenty links (Southwell, Huang and Shou).

use super::convergence::{SIDES, chart, dots, line, network};
use super::table::flag;
use super::{Design, Row, Table, TaskLimits};
use crate::draw::{AxisScale, Chart};
use crate::error::Result;
use crate::question::anarchy::{self, Price};

pub(super) const ANARCHY: Design = Design {
    name: "anarchy",
    cases: SIDES.len(),
    networks: [1, 20],
    columns: &["side_m", "seed", "decided", "optimal_rate_mbps", "price_of_stability", "price_of_anarchy"],
    measure,
    charts,
};

fn measure(case: usize, attempt: &TaskLimits) -> Result<Vec<Row>> {
    let game = network(case, attempt)?;
    let comparison = anarchy::of_finite(&game, &attempt.proving())?;
    let is_decided = comparison.limit.is_none();
    // Rates are logarithms, so a proved price is an interval of no width.
    let [stability, anarchy] = comparison.prices().map(|price| match price {
        Price::Within(price) if is_decided => Some(price.middle()),
        _ => None,
    });
    let rate = comparison.optimum.welfare.middle() / game.players() as f64 / 1e6;
    Ok(vec![vec![
        SIDES[case].into(),
        attempt.settings.seed.into(),
        flag(is_decided),
        is_decided.then_some(rate).into(),
        stability.into(),
        anarchy.into(),
    ]])
}

fn charts(table: &Table, summary: &Table) -> Vec<(&'static str, Chart)> {
    let prices = vec![
        dots(table, 0, "price of stability", "price_of_stability", 1.0),
        dots(table, 1, "price of anarchy", "price_of_anarchy", 1.0),
        line(summary, 0, "its mean", "price_of_stability", 1.0),
        line(summary, 1, "its mean", "price_of_anarchy", 1.0),
    ];
    let mut chart = chart(
        "What selfishness costs",
        "the optimum's rate over the equilibrium's",
        AxisScale::Tight,
        prices,
    );
    chart.heading[1] = "20 links on 5 channels".into();
    vec![("prices", chart)]
}
