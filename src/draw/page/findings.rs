//! The top of the page: the plan's figures, and what is and is not proved of it.

use itertools::Itertools;

use crate::draw::plan::PlanView;
use crate::draw::svg::shortened;
use crate::draw::{brief, five_digits, power_text};
use crate::error::counted;
use crate::format::survey::Weights;
use crate::format::wifi::Band;
use crate::format::xml::Escaped;
use crate::game::{Objective, Strategy};
use crate::reception::{Figures, airtime_text, dbm_text};

/// What is known of a plan beyond what the page works out itself. Only an exact engine's verdict or an accepted
/// certificate may be put here, never what a file says of itself.
#[derive(Debug, Clone, Default)]
pub(crate) struct ProvedFacts {
    pub rank: Option<Rank>,
    pub has_no_equilibrium: bool,
    /// Otherwise a solver found it while the page was made.
    pub is_certified: bool,
}

/// No profile, or no equilibrium, is better than the plan by more than `tolerance`; or with `worst`, worse.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rank {
    pub among_equilibria: bool,
    pub worst: bool,
    pub objective: Objective,
    /// As in a certificate's claim.
    pub tolerance: f64,
}

/// One figure of a plan.
struct CardFigure {
    title: String,
    text: String,
    /// The more the better.
    merit: f64,
    /// The player that it is about.
    player: Option<usize>,
}

/// A row of figures for each band.
pub(super) fn cards(plan: &PlanView) -> String {
    let rows = plan.reception.bands().into_iter().map(|band| {
        let heading = band.map_or(String::new(), |band| format!(r#"<h2 class="band">{band}</h2>"#));
        format!("{heading}<div class=\"cards\">{}</div>\n", cards_of_band(plan, band))
    });
    let note = plan.reception.has_levels().then(|| {
        format!(
            "<p class=\"note\">Interference is the power that a {} hears on its channel. Airtime is its share of \
             the time if it takes turns with every radio that it hears there at {} or louder.</p>\n",
            plan.reception.nouns()[0],
            dbm_text(plan.reception.usual_threshold())
        )
    });
    rows.chain(note).collect()
}

fn cards_of_band(plan: &PlanView, band: Option<Band>) -> String {
    let (reception, [one, many]) = (plan.reception, plan.reception.nouns());
    let before = plan.before.as_ref().map_or(Vec::new(), |before| readings(plan, &before.profile, band));
    let changes = plan.before.is_some().then(|| {
        let players = (0..plan.profile.len()).filter(|&player| reception.is_in(player, band));
        let count = players.clone().filter(|&player| plan.is_changed(player)).count();
        card("Changes", &count.to_string(), "", &[format!("of {}", counted(players.count(), one, many))])
    });
    let figures = readings(plan, &plan.profile, band).into_iter().map(|new| {
        let old = before.iter().find(|old| old.title == new.title);
        let trend = match old.filter(|old| old.text != new.text) {
            Some(old) if new.merit > old.merit => "better",
            Some(old) if new.merit < old.merit => "worse",
            _ => "",
        };
        let site = new.player.map(|player| format!("at {}", shortened(&reception.site_name(player), 40)));
        let notes = site.into_iter().chain(old.map(|old| format!("before: {}", old.text)));
        card(&new.title, &new.text, trend, &notes.collect_vec())
    });
    changes.into_iter().chain(figures).collect()
}

fn card(title: &str, figure: &str, class: &str, notes: &[String]) -> String {
    let notes = notes.iter().map(|note| format!("<span>{}</span>", Escaped(note))).join("");
    format!(r#"<div class="card"><h3>{title}</h3><b class="{class}">{figure}</b>{notes}</div>"#)
}

fn readings(plan: &PlanView, profile: &[Strategy], band: Option<Band>) -> Vec<CardFigure> {
    let (reception, game) = (plan.reception, plan.reception.game);
    let mut readings = Vec::new();
    let mut add = |title: &str, text: String, merit: f64, player: Option<usize>| {
        readings.push(CardFigure { title: title.into(), text, merit, player });
    };
    if let Some(Figures { power, airtime, .. }) = reception.figures(profile, band) {
        // A change under the noise that matters is neither good nor bad.
        let merit = |power: f64| -power.max(reception.usual_threshold());
        add(
            "Worst interference",
            dbm_text(power.worst),
            merit(power.worst),
            (power.worst > 0.0).then_some(power.worst_site),
        );
        add("Median interference", dbm_text(power.median), merit(power.median), None);
        add(
            "Least airtime",
            airtime_text(airtime.worst),
            airtime.worst,
            (airtime.worst < 1.0).then_some(airtime.worst_site),
        );
        add("Median airtime", airtime_text(airtime.median), airtime.median, None);
    } else if !reception.has_levels() && game.validate(profile).is_ok() {
        let welfare = game.welfare(profile);
        add("Welfare", brief(&welfare), welfare.to_f64(), None);
    }
    if game.congestion().is_some() {
        let conflicts = plan.conflicts(profile, band);
        let from = (plan.threshold > 0.0).then(|| format!(" from {}", power_text(reception, plan.threshold)));
        add(
            &format!("Conflicts{}", from.unwrap_or_default()),
            conflicts.to_string(),
            -(conflicts as f64),
            None,
        );
    }
    readings
}

pub(super) fn proved(plan: &PlanView, proof: &ProvedFacts) -> String {
    let (reception, [one, many]) = (plan.reception, plan.reception.nouns());
    let source = if proof.is_certified {
        "The certificate was checked when this page was made."
    } else {
        "An exact solver found this when the page was made."
    };
    let mut items = vec![match proof.rank {
        Some(rank) => (true, format!("{} {source}", rank.statement(plan))),
        None => (false, "It is not proved that this plan is the best.".into()),
    }];
    if proof.has_no_equilibrium {
        items.push((true, format!("No plan is stable. {source}")));
    }
    items.push(match plan.movers().len() {
        0 => (true, format!("The plan is stable: no {one} gains by changing alone. This was checked exactly.")),
        movers => {
            let movers = counted(movers, one, many);
            (false, format!("The plan is not stable: {movers} would gain by changing alone. That matters only where {many} choose for themselves."))
        }
    });
    for band in reception.bands() {
        if reception.figures(&plan.profile, band).is_some_and(|figures| figures.is_clean) {
            let place = band.map_or(String::new(), |band| format!(" at {band}"));
            let level = dbm_text(reception.usual_threshold());
            let text = format!(
                "The plan is clean{place}: no {one} hears another on its channel at {level} or louder."
            );
            items.push((true, text));
        }
    }
    if plan.changed().next().is_some() {
        items.push((false, "It is not proved here that the changes are the fewest possible.".into()));
    }
    let item = |(is_proved, text): &(bool, String)| {
        format!(r#"<li class="{}">{text}</li>"#, if *is_proved { "yes" } else { "open" })
    };
    let note = if reception.has_levels() {
        "<p class=\"note\">All of this holds for the levels as they were measured.</p>"
    } else {
        ""
    };
    format!(
        "<section id=\"proved\"><h2>What is proved</h2><ul class=\"proved\">{}</ul>{note}</section>\n",
        items.iter().map(item).join("")
    )
}

impl Rank {
    fn statement(self, plan: &PlanView) -> String {
        let others = if self.among_equilibria { "No stable plan" } else { "No plan, stable or not," };
        let side = if self.worst { "worse" } else { "better" };
        let measure = match self.objective {
            Objective::Welfare => "the sum of the payoffs",
            Objective::Fair => "the product of the payoffs",
            _ => "the total congestion",
        };
        let weights = match plan.reception.survey.weights {
            Weights::Milliwatts => " The game counts interference as received power.",
            Weights::Airtime => " The game counts interference as lost airtime.",
            Weights::Plain => "",
        };
        format!("{others} is {side} in {measure}{}.{weights}", self.margin(plan))
    }

    /// The tolerance as a percentage, rounded up so that the statement stays true.
    fn margin(self, plan: &PlanView) -> String {
        if self.tolerance == 0.0 {
            return String::new();
        }
        let share = match self.objective {
            Objective::Fair => self.tolerance.exp_m1(),
            objective => {
                let terms = objective.terms(plan.reception.game, &plan.profile);
                self.tolerance / terms.iter().map(|term| term.to_f64()).sum::<f64>().abs()
            }
        };
        match share {
            ..1e-6 => " by more than a millionth".into(),
            ..1e3 => format!(" by more than {}%", five_digits((share * 1e4).next_up().ceil() / 100.0)),
            _ => format!(
                " by more than {:e}{}",
                self.tolerance,
                if self.objective == Objective::Fair { " in its logarithm" } else { "" }
            ),
        }
    }
}
