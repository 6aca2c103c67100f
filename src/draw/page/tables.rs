//! The page's tables: the changes to make, and all players.

use itertools::Itertools;

use super::views;
use crate::draw::brief;
use crate::draw::plan::PlanView;
use crate::format::wifi::NARROW;
use crate::format::xml::Escaped;
use crate::game::Strategy;
use crate::reception::{OFF_AIR, Reception, airtime_text, dbm_text};

/// A figure by which one player fares.
#[derive(Clone, Copy)]
pub(super) enum PlayerFigure {
    Interference,
    Airtime,
    Payoff,
}

impl PlayerFigure {
    pub fn all(reception: &Reception) -> &'static [Self] {
        if reception.has_levels() { &[Self::Interference, Self::Airtime] } else { &[Self::Payoff] }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Interference => "Interference",
            Self::Airtime => "Airtime",
            Self::Payoff => "Payoff",
        }
    }

    /// `None` where the plan in force leaves it undefined.
    pub fn text(self, reception: &Reception, player: usize, profile: &[Strategy]) -> Option<String> {
        let game = reception.game;
        if profile[player] == OFF_AIR && !game.has_radios() {
            return None;
        }
        match self {
            Self::Interference => Some(dbm_text(reception.survey.power(player, profile))),
            Self::Airtime => Some(airtime_text(reception.survey.airtime(player, profile))),
            Self::Payoff => {
                let is_defined = game.congestion().is_some()
                    || game.sources(player).all(|source| profile[source] != OFF_AIR);
                is_defined.then(|| brief(&game.payoff(player, profile)))
            }
        }
    }
}

pub(super) fn choice_title(plan: &PlanView) -> &'static str {
    if plan.reception.game.congestion().is_some() { "Channel" } else { "Strategy" }
}

pub(super) fn changes(plan: &PlanView) -> String {
    if plan.before.is_none() {
        return String::new();
    }
    let changed = plan.changed().collect_vec();
    let body = if changed.is_empty() {
        "<p>None: keep the plan in force.</p>".into()
    } else {
        table(plan, &changed)
    };
    format!("<section id=\"changes\"><h2>Changes</h2>{body}</section>\n")
}

pub(super) fn all_players(plan: &PlanView) -> String {
    let (open, many) = (if plan.before.is_none() { " open" } else { "" }, plan.reception.nouns()[1]);
    format!(
        "<details id=\"all\"{open}><summary><h2>All {many}</h2></summary>{}</details>\n",
        table(plan, &plan.players)
    )
}

fn table(plan: &PlanView, players: &[usize]) -> String {
    let (reception, survey) = (plan.reception, &plan.reception.survey);
    let has_floors = players.iter().any(|&player| survey.floor(player).is_some());
    let has_widths = survey.channels.iter().any(|channel| channel.width > NARROW);
    let mut header = vec!["Name"];
    header.extend(has_floors.then_some("Floor"));
    header.push(choice_title(plan));
    header.extend(has_widths.then_some("Primary channel and width"));
    header.extend(PlayerFigure::all(reception).iter().map(|measure| measure.title()));
    let row = |&player: &usize| {
        let mut cells = vec![reception.game.player_names().label(player)];
        cells.extend(has_floors.then(|| survey.floor(player).unwrap_or_default().into()));
        cells.push(plan.change(player).iter().dedup().join(" → "));
        cells.extend(has_widths.then(|| {
            let channels = plan.profile[player].resources().map(|used| survey.channels[used]);
            channels.map(|channel| format!("{}, {} MHz", channel.primary, channel.width)).join("; ")
        }));
        cells.extend(PlayerFigure::all(reception).iter().map(|measure| {
            let texts =
                views(plan).into_iter().filter_map(|(_, profile)| measure.text(reception, player, profile));
            texts.dedup().join(" → ")
        }));
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| format!("<td>{}</td>", Escaped(cell))).join(""))
    };
    format!(
        "<div class=\"table\"><table><thead><tr><th>{}</th></tr></thead><tbody>\n{}</tbody></table></div>",
        header.join("</th><th>"),
        players.iter().map(row).join("")
    )
}
