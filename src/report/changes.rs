//! What a new plan changes in the plan in force, and what that gains.

use serde_json::json;

use super::levels::interference_change;
use super::numbers::percent;
use super::{Report, Status, number, readable};
use crate::error::counted;
use crate::format::plan::PlanInForce;
use crate::format::profile::strategy_json;
use crate::game::{Game, Objective, Profile, Strategy, Value};
use crate::improve::anchored::changes;
use crate::question::replan::Replan;
use crate::reception::Reception;
use crate::task::Goal;

fn forced(today: &PlanInForce) -> usize {
    today.strategies.iter().filter(|kept| kept.is_none()).count()
}

impl Report {
    /// The answer where nothing that was asked for lies within `most` changes.
    pub(crate) fn of_too_few_changes(today: &PlanInForce, most: usize) -> Self {
        let (forced, allowed) = (forced(today), counted(most, "change", "changes"));
        let mut report = match forced > most {
            true => {
                Self::new(Status::No, &format!("no plan lies within {allowed}, since {forced} must be made"))
            }
            false => Self::new(Status::No, &format!("no equilibrium lies within {allowed}")),
        };
        report.key("forced_changes", forced).line(match forced > most {
            true => "next: raise `max_changes`",
            false => "next: raise `max_changes`, or ask `verify social`, which needs no equilibrium",
        });
        report
    }

    pub(crate) fn add_changes(&mut self, game: &Game, goal: Goal, today: &PlanInForce, found: &Replan) {
        let (Some(to), Some(objective)) = (found.optimum.profile(), goal.objective) else { return };
        let levels = self.levels(game).map(|mut reception| (reception.on_air(today), reception));
        if let Some((before, reception)) = &levels {
            self.add_figures_before(reception, before);
        }
        let (count, fewest, forced) = (changes(to, &today.strategies), found.fewest, forced(today));
        self.key("changes", count).key("changes_bound", fewest).key("keep", count == 0).line(match count {
            0 => "changes: 0; the plan in force is good enough, so keep it".into(),
            _ if count == fewest => format!("changes: {count} (the fewest possible)"),
            _ => format!("changes: {count} (the fewest found; no fewer than {fewest} will do)"),
        });
        self.key("forced_changes", forced);
        if forced > 0 {
            let figures = if levels.is_some() { "the total \"before\"" } else { "\"before\"" };
            self.line(format!(
                "forced changes: {forced}; {figures} is the plan in force with only these made"
            ));
        }
        self.add_gain(game, objective, [&found.mended, to]);
        if !goal.worst && goal.compare(game, to, &found.mended).is_lt() {
            self.key("worse_than_before", true).line(
                "next: this equilibrium is worse than the plan in force; where one owner sets all channels, \
                 `verify social` with `from` needs no equilibrium and never loses",
            );
        }
        if let Some(other) = &found.passed_over {
            self.add_passed_over(game, goal, changes(other, &today.strategies), [to, other]);
        }
        self.add_changed(game, today, levels.as_ref(), [&found.mended, to]);
    }

    /// Names the best plan found, unless it gains nothing over the one that is advised.
    fn add_passed_over(&mut self, game: &Game, goal: Goal, count: usize, [advised, other]: [&[Strategy]; 2]) {
        if goal.compare(game, other, advised).is_gt() {
            let welfare = game.welfare(other);
            let value = self.value_text("welfare", &welfare).join(" ");
            self.key("passed_over", json!({"changes": count, "welfare": number(welfare.to_f64())})).line(format!(
                "passed over: a plan with {value} and {count} changes, which gain little each; `max_changes` allows more"
            ));
        }
    }

    /// Where the game has `levels`, they come with the plan in force as it was on the air.
    fn add_changed(
        &mut self,
        game: &Game,
        today: &PlanInForce,
        levels: Option<&(Profile, Reception)>,
        [mended, to]: [&[Strategy]; 2],
    ) {
        let changed =
            Vec::from_iter((0..to.len()).filter(|&player| today.strategies[player] != Some(to[player])));
        // A player who must change had no payoff in this game.
        let gain = |player: usize| {
            today.strategies[player].map(|_| game.payoff(player, to) - game.payoff(player, mended))
        };
        let entry = |&player: &usize| {
            json!({
                "player": player, "from": today.strategies[player].map(strategy_json), "to": strategy_json(to[player]),
                "gain": gain(player).map(|gain| number(gain.to_f64())), "was": today.label(game, player),
            })
        };
        let row = |&player: &usize| {
            let gain = match (levels, gain(player)) {
                (Some((before, reception)), Some(_)) => interference_change(reception, player, [before, to]),
                (Some((before, reception)), None) => {
                    format!("must change; {}", interference_change(reception, player, [before, to]))
                }
                (None, Some(gain)) => readable(&gain),
                (None, None) => "must change".into(),
            };
            vec![
                game.player_names().label(player),
                today.label(game, player),
                game.strategy_label(player, to[player]),
                gain,
            ]
        };
        self.key("changed", changed.iter().map(entry).collect::<Vec<_>>());
        if !changed.is_empty() {
            let effect = if levels.is_some() { "interference" } else { "own gain" };
            self.table(&["change", "from", "to", effect], changed.iter().map(row));
        }
    }

    /// The objective's value before, and how much better it is after.
    fn add_gain(&mut self, game: &Game, objective: Objective, plans: [&[Strategy]; 2]) {
        let [before, after] = plans.map(|profile| objective.terms(game, profile));
        self.value("welfare_before", &game.welfare(plans[0]));
        if objective == Objective::Fair {
            let [before, after] =
                [before, after].map(|factors| factors.iter().map(|factor| factor.to_f64().ln()).sum::<f64>());
            let gain = if before == after { 0.0 } else { after - before };
            self.key("log_product_before", number(before)).key("gain", number(gain));
            self.line(format!("gain: {} of the product before", percent(gain.exp_m1())));
            return;
        }
        let [before, after]: [Value; 2] = [before, after].map(|terms| terms.into_iter().sum());
        if objective == Objective::Congestion {
            self.value("congestion_before", &-before.clone());
        }
        let text = self.gain_text(objective, &before, &after);
        let gain = after - before.clone();
        let share = Some(gain.to_f64() / before.to_f64().abs()).filter(|share| share.is_normal());
        let share = share.map_or(String::new(), |share| format!(" ({})", percent(share)));
        self.key("gain", number(gain.to_f64())).line(format!("gain: {text}{share}"));
    }
}
