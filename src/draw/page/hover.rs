//! What the page's script shows of the player under the pointer.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value as Json, json};

use super::tables::PlayerFigure;
use super::views;
use crate::draw::plan::PlanView;
use crate::draw::power_text;
use crate::game::Strategy;
use crate::reception::{reaches, whole_decibels};

const MOST_HEARD: usize = 12;

/// JSON that is safe inside a `script` element.
pub(super) fn data(plan: &PlanView) -> String {
    let (reception, game) = (plan.reception, plan.reception.game);
    let heard = plan.players.iter().flat_map(|&player| reception.heard(player)).map(|(source, _)| source);
    let named: BTreeSet<usize> = heard.chain(plan.players.iter().copied()).collect();
    let site = |player: usize| {
        let mut site = json!({"name": game.player_names().label(player)});
        for (view, profile) in views(plan) {
            site[view] = if plan.players.binary_search(&player).is_ok() {
                details(plan, player, profile)
            } else {
                json!({})
            };
            site[view]["channels"] =
                profile[player].resources().map(|used| reception.channel_name(player, used)).collect();
        }
        (player.to_string(), site)
    };
    let sites: Map<String, Json> = named.into_iter().map(site).collect();
    json!({"inDbm": reception.has_levels(), "sites": sites}).to_string().replace('<', "\\u003c")
}

/// Each entry of `hears` is a source, the power that it is heard with, and the level of their conflict if any.
fn details(plan: &PlanView, player: usize, profile: &[Strategy]) -> Json {
    let reception = plan.reception;
    let conflicts: FxHashMap<usize, f64> = reception
        .conflicts(player, profile)
        .into_iter()
        .map(|conflict| (conflict.source, conflict.power))
        .collect();
    // The conflicts that a map shows must not give way to louder neighbours on other channels.
    let is_shown =
        |source: usize| conflicts.get(&source).is_some_and(|&power| reaches(power, plan.threshold));
    let mut heard = reception.heard(player);
    heard.sort_by(|a, b| is_shown(b.0).cmp(&is_shown(a.0)).then(b.1.total_cmp(&a.1)));
    let more = heard.len().saturating_sub(MOST_HEARD);
    let entry = |(source, power): (usize, f64)| {
        let text = reception.game.congestion().map_or(String::new(), |_| power_text(reception, power));
        json!([source, text, conflicts.get(&source).copied().map(whole_decibels)])
    };
    let hears = heard.into_iter().take(MOST_HEARD).map(entry).collect_vec();
    json!({"summary": summary(plan, player, profile), "hears": hears, "more": more})
}

fn summary(plan: &PlanView, player: usize, profile: &[Strategy]) -> Vec<String> {
    let reception = plan.reception;
    let [old, new] = plan.change(player);
    let choice = if plan.is_changed(player) { format!("{old} → {new}") } else { new };
    let floor = reception.survey.floor(player).map_or(String::new(), |floor| format!(", floor {floor}"));
    let measures = PlayerFigure::all(reception).iter().filter_map(|measure| {
        Some(format!("{} {}", measure.title(), measure.text(reception, player, profile)?))
    });
    let background = reception.background(player, profile);
    let outside = if reception.has_levels() { "Foreign networks" } else { "Background" };
    let background = (background > 0.0).then(|| format!("{outside} {}", power_text(reception, background)));
    let lines = [format!("{} {choice}{floor}", super::tables::choice_title(plan))].into_iter();
    lines.chain([measures.chain(background).join(" · ")]).collect()
}
