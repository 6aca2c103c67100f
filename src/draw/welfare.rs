//! The welfare of a run of dynamics, beside that of the extreme equilibria and of the optimum.

use itertools::Itertools;

use super::chart::{AxisScale, Chart, Series, Stroke};
use super::round_length;
use crate::dynamics::Timeline;
use crate::game::value::rounded;
use crate::game::{Interval, Profile};
use crate::question::Assurance;
use crate::question::anarchy::{Comparison, Extreme};
use crate::reception::{dbm_text, to_decibels};

/// If the welfare `is_power`, it is minus the milliwatts that all players hear, and is drawn in dBm.
pub(crate) fn welfare_plot(
    title: String,
    timeline: &Timeline,
    steps: u64,
    comparison: &Comparison<Profile>,
    is_power: bool,
) -> String {
    let spacing = round_length((steps as f64 / 6.0).max(1.0));
    let ticks = (0..=(steps as f64 / spacing).ceil().max(1.0) as u64).map(|index| index as f64 * spacing);
    let x_ticks = ticks.map(|step| (step, rounded(step))).collect_vec();
    let end = x_ticks[x_ticks.len() - 1].0;

    let mut heading = vec![title];
    let mut series = run_series(timeline);
    let mut extremes = vec![("optimum", &comparison.optimum)];
    match &comparison.equilibria {
        Some([best, worst]) => extremes.extend([("best equilibrium", best), ("worst equilibrium", worst)]),
        None => heading.push("The game has no pure Nash equilibrium.".into()),
    }
    for (look, (name, extreme)) in (1..).zip(extremes) {
        match &extreme.found {
            Some((_, welfare)) => series.push(Series {
                name: format!("{name}: {}", standing(*welfare, extreme, comparison.assurance, is_power)),
                look,
                stroke: Stroke::Reference,
                points: vec![[0.0, *welfare], [end, *welfare]],
            }),
            None => heading.push(format!("No {name} was found within the limits.")),
        }
    }
    if is_power {
        heading.extend(convert_to_dbm(&mut series));
    }
    let y_label = if is_power { "total interference (dBm)" } else { "welfare" };
    Chart { heading, x_label: "step", x_ticks, y_label, y_scale: AxisScale::Tight, series }.svg()
}

/// No interference at all has no level, so it is drawn under all else. Then this returns a note that says where.
fn convert_to_dbm(series: &mut [Series]) -> Option<String> {
    let mut powers = series.iter().flat_map(|series| &series.points).map(|&[_, welfare]| -welfare);
    let faintest = powers.clone().filter(|&power| power > 0.0).reduce(f64::min).unwrap_or(1e-9);
    let floor = 10.0 * (faintest.log10().floor() - 1.0);
    let note = powers
        .any(|power| power <= 0.0)
        .then(|| format!("The level {floor} dBm stands for no interference at all."));
    for [_, height] in series.iter_mut().flat_map(|series| &mut series.points) {
        *height = if *height < 0.0 { to_decibels(-*height) } else { floor };
    }
    note
}

/// The welfare after each step; in a long run, its mean and range over stretches of steps.
fn run_series(timeline: &Timeline) -> Vec<Series> {
    let stretches = timeline.stretches.iter();
    let means = stretches.clone().map(|stretch| [stretch.middle_step(), stretch.mean()]);
    let points = [[0.0, timeline.start]].into_iter().chain(means).collect();
    let mut curve = Series { name: "this run".into(), look: 0, stroke: Stroke::Curve, points };
    if stretches.clone().all(|stretch| stretch.lowest == stretch.highest) {
        return vec![curve];
    }
    curve.name = "mean of nearby steps".into();
    let top = stretches.clone().map(|stretch| [stretch.middle_step(), stretch.highest]);
    let bottom = stretches.rev().map(|stretch| [stretch.middle_step(), stretch.lowest]);
    let points = top.chain(bottom).collect();
    vec![Series { name: "range of nearby steps".into(), look: 0, stroke: Stroke::Area, points }, curve]
}

/// The `welfare` that was found, and whether it is proved to be the extreme.
fn standing(welfare: f64, extreme: &Extreme<Profile>, assurance: Assurance, is_power: bool) -> String {
    let Interval { low, high } = extreme.welfare;
    let is_proved = low == high && assurance == Assurance::Exact;
    let value = if is_power { dbm_text(-welfare) } else { super::five_digits(welfare) };
    format!("{value} ({})", if is_proved { "proved" } else { "found, not proved" })
}
