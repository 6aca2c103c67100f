//! Answers in a planner's units. For a game that was made from levels, the text speaks of dBm, airtime, sites and
//! channels. The JSON keeps its keys, and gains others.

use itertools::Itertools;
use serde_json::{Map, Value as Json, json};

use super::numbers::Side;
use super::{Report, number, readable};
use crate::format::survey::Weights;
use crate::game::{Game, Interval, Objective, Payoff, Strategy, Value};
use crate::reception::{Figures, OFF_AIR, Reception, Spread, airtime_text, dbm_text, to_decibels};

/// Which of a game's values are milliwatts, so that the text gives them in dBm.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Units {
    congestion_is_power: bool,
    /// A payoff is minus the milliwatts that the player hears.
    payoff_is_power: bool,
    is_weighted_by_load: bool,
}

impl Report {
    /// The levels that `game` was made from, if it was. From then on the text is in their units.
    pub(crate) fn levels<'g>(&mut self, game: &'g Game) -> Option<Reception<'g>> {
        let reception = match Reception::of(game) {
            Ok(reception) => Some(reception).filter(Reception::has_levels)?,
            Err(error) if self.warnings.contains(&error.to_string()) => return None,
            Err(error) => {
                self.warn(error.to_string());
                return None;
            }
        };
        let is_power = reception.survey.weights == Weights::Milliwatts;
        let is_cost = matches!(game.congestion()?.payoff(), Payoff::Linear { intercept, .. } if intercept.get(0, 0).is_zero());
        self.units = Units {
            congestion_is_power: is_power,
            payoff_is_power: is_power && is_cost,
            is_weighted_by_load: !reception.survey.loads.is_empty(),
        };
        Some(reception)
    }

    /// Adds the worst and the median site of the plan that the report gives, and whether it is clean.
    pub(super) fn add_figures(&mut self, reception: &Reception, profile: &[Strategy]) {
        let Some(Figures { is_clean, .. }) = self.add_spreads(reception, profile, "") else { return };
        self.key("clean", is_clean);
        if is_clean {
            let level = dbm_text(reception.usual_threshold());
            self.line(format!(
                "the plan is clean: no site hears another radio on its channel at {level} or louder"
            ));
        }
    }

    /// Adds the worst and the median site of the plan in force.
    pub(super) fn add_figures_before(&mut self, reception: &Reception, profile: &[Strategy]) {
        self.add_spreads(reception, profile, "_before");
    }

    /// The keys end in `suffix`. Where there are several bands, the text gives each alone, and so does `bands`.
    fn add_spreads(&mut self, reception: &Reception, profile: &[Strategy], suffix: &str) -> Option<Figures> {
        let whole = reception.figures(profile, None)?;
        self.keys.extend(figure_keys(&whole, suffix));
        for band in reception.bands() {
            let Some(figures) = reception.figures(profile, band) else { continue };
            let place = band.map_or(String::new(), |band| format!(" at {band}")) + &suffix.replace('_', " ");
            let text = |spread: Spread, show: fn(f64) -> String, ideal: f64| {
                if spread.worst == ideal {
                    return format!("{} at every site", show(ideal));
                }
                let site = reception.site_name(spread.worst_site);
                format!("worst {} ({site}), median {}", show(spread.worst), show(spread.median))
            };
            self.line(format!("interference{place}: {}", text(figures.power, dbm_text, 0.0)));
            self.line(format!("airtime{place}: {}", text(figures.airtime, airtime_text, 1.0)));
            if let Some(band) = band {
                let entry = &mut self.keys.entry("bands").or_insert(Json::Null)[band.to_string()];
                figure_keys(&figures, suffix).into_iter().for_each(|(key, value)| entry[key] = value);
                entry[format!("clean{suffix}")] = figures.is_clean.into();
                if figures.is_clean && !whole.is_clean && suffix.is_empty() {
                    self.line(format!("the plan is clean at {band}"));
                }
            }
        }
        Some(whole)
    }

    /// Whether the plan is clean and only power was optimised, so that all that is left to gain is under the noise.
    pub(crate) fn is_good_enough(&self) -> bool {
        let objective = self["objective"].as_str();
        let is_power = [Objective::Welfare, Objective::Congestion]
            .into_iter()
            .any(|sought| objective == Some(sought.key()) && self.is_power(sought));
        self["clean"] == true && is_power
    }

    /// Whether the value of `objective` is milliwatts, but for its sign.
    pub(crate) fn is_power(&self, objective: Objective) -> bool {
        match objective {
            Objective::Welfare => self.units.payoff_is_power,
            Objective::Congestion => self.units.congestion_is_power,
            Objective::Fair => false,
        }
    }

    /// What the text calls the value under `key`, and how it writes it.
    pub(super) fn value_text(&self, key: &str, value: &Value) -> [String; 2] {
        let (name, when) = key.strip_suffix("_before").map_or((key, ""), |name| (name, " before"));
        let name = match name {
            "welfare" if self.units.payoff_is_power => "total interference",
            "congestion" if self.units.congestion_is_power => "congestion",
            _ => return [key.replace('_', " "), readable(value)],
        };
        [format!("{name}{when}"), self.total_text(value.to_f64())]
    }

    /// A sum of all players' milliwatts, of either sign, as a level.
    pub(crate) fn total_text(&self, total: f64) -> String {
        dbm_text(total.abs()) + self.weighting()
    }

    /// What is known of a `welfare` that is minus the milliwatts of all players.
    pub(crate) fn total_range_text(&self, welfare: Interval) -> String {
        let ends = [(Side::Upper, welfare.high), (Side::Lower, welfare.low)];
        let mut bounds =
            ends.into_iter().filter_map(|(side, end)| level_bound(side, end, Objective::Welfare));
        match bounds.join(" and ") {
            _ if welfare.low == welfare.high => self.total_text(welfare.low),
            text if text.is_empty() => "not known".into(),
            text => text + self.weighting(),
        }
    }

    fn weighting(&self) -> &'static str {
        if self.units.is_weighted_by_load { ", weighted by load" } else { "" }
    }

    /// How much better a payoff or the value of `objective` is `after` than `before`, for a person.
    pub(crate) fn gain_text(&self, objective: Objective, before: &Value, after: &Value) -> String {
        match [before, after].map(|value| value.to_f64().abs()) {
            _ if !self.is_power(objective) => readable(&(after.clone() - before.clone())),
            [0.0, 0.0] => "0 dB".into(),
            [_, 0.0] => "all interference".into(),
            [0.0, _] => "none".into(),
            [before, after] => format!("{:.1} dB", to_decibels(before / after)),
        }
    }
}

/// What `site` hears under the plan in force and under the new one.
pub(super) fn interference_change(reception: &Reception, site: usize, plans: [&[Strategy]; 2]) -> String {
    let on_air = plans.into_iter().filter(|profile| profile[site] != OFF_AIR);
    on_air.map(|profile| dbm_text(reception.survey.power(site, profile))).join(" → ")
}

/// A bound in milliwatts, of either sign, as a level that is rounded away from what it bounds. `None` if it
/// says nothing.
pub(super) fn level_bound(side: Side, bound: f64, objective: Objective) -> Option<String> {
    let is_congestion = objective == Objective::Congestion;
    let power = if is_congestion { bound } else { -bound };
    let tenths = 10.0 * to_decibels(power);
    match (side == Side::Lower) == is_congestion {
        _ if !tenths.is_finite() || power < f64::MIN_POSITIVE => None,
        true => Some(format!("no less than {} dBm", tenths.floor() / 10.0)),
        false => Some(format!("no more than {} dBm", tenths.ceil() / 10.0)),
    }
}

fn figure_keys(figures: &Figures, suffix: &str) -> Map<String, Json> {
    let entry = |spread: Spread, convert: fn(f64) -> f64| {
        let [worst, median] = [spread.worst, spread.median].map(convert).map(number);
        json!({"worst": worst, "worst_site": spread.worst_site, "median": median})
    };
    let level = |power: f64| (100.0 * to_decibels(power)).round() / 100.0;
    Map::from_iter([
        (format!("interference_dbm{suffix}"), entry(figures.power, level)),
        (format!("airtime{suffix}"), entry(figures.airtime, |share| share)),
    ])
}
