//! A picture of a game's network, with each player coloured by its strategy in one profile.

use super::maps::Maps;
use super::palette::Palette;
use super::plan::PlanView;
use super::point::Point;
use super::svg::{MARGIN, Pen, Svg, halo_key, shortened};
use super::{brief, power_text};
use crate::error::{Result, counted};
use crate::reception::{airtime_text, dbm_text, reaches};

/// Maps stand side by side as long as they fit in this width.
const WIDEST_ROW: f64 = 1500.0;
const MAP_TITLE: f64 = 30.0;
const GAP: f64 = 12.0;

pub(crate) fn network(plan: &PlanView, title: &str) -> Result<String> {
    let (reception, game) = (plan.reception, plan.reception.game);
    let palette = Palette::new(reception).without_retired();
    let maps = Maps::of(plan, &palette)?;
    // A managed network's sites do not move by themselves, so its map does not ring them.
    let movers = if reception.has_levels() { Vec::new() } else { plan.movers() };
    let mut heading = vec![title.to_owned(), format!("{}; {}", counts(plan), outcome(plan, movers.len()))];
    heading.extend(game.name.as_deref().map(|name| shortened(name, 80)));

    let is_titled = maps.list.len() > 1 || reception.survey.floor(plan.players[0]).is_some();
    let inset = if is_titled { Point(GAP, MAP_TITLE) } else { Point::default() };
    let cell = maps.size() + Point(2.0 * inset.0, inset.1);
    let fitting = ((WIDEST_ROW / cell.0) as usize).clamp(1, maps.list.len());
    // An even number of columns keeps a floor's two bands in one row.
    let columns = if fitting > 2 && reception.survey.site(0).is_some() { fitting / 2 * 2 } else { fitting };
    let width = columns as f64 * (cell.0 + GAP) - GAP;
    let mut svg = Svg::new((width + 2.0 * MARGIN).max(520.0), &heading);
    let marks = maps.keys(&[&plan.profile], plan.threshold);
    svg.legend(
        palette.keys().into_iter().chain(marks).chain((!movers.is_empty()).then(|| halo_key("would move"))),
    );
    maps.define_floor_plans(&mut svg);
    let first = Point((svg.width() - width) / 2.0, svg.top + 8.0);
    for (index, map) in maps.list.iter().enumerate() {
        let (column, row) = ((index % columns) as f64, (index / columns) as f64);
        let corner = first + Point(column * (cell.0 + GAP), row * (cell.1 + GAP));
        if is_titled {
            svg.frame(corner + cell * 0.5, cell, "none", Pen { colour: "#ddd", width: 1.0 });
            svg.text(corner + Point(GAP, 17.0), &map.title, 13.0, r#"font-weight="bold""#);
        }
        maps.draw(&mut svg, map, corner + inset, &movers);
        svg.top = corner.1 + cell.1;
    }
    Ok(svg.finish())
}

fn counts(plan: &PlanView) -> String {
    let (reception, game, [one, many]) = (plan.reception, plan.reception.game, plan.reception.nouns());
    let mut counts = counted(game.players(), one, many);
    if plan.players.len() < game.players() {
        counts = format!("{} of {counts}", plan.players.len());
    }
    if game.congestion().is_some() {
        counts += &format!(", {}", counted(plan.conflicts(&plan.profile, None), "conflict", "conflicts"));
        if plan.threshold > 0.0 {
            counts += &format!(" from {} up", power_text(reception, plan.threshold));
        }
    }
    if game.congestion().is_some_and(|game| game.background().is_some()) && !reception.has_levels() {
        let is_loaded =
            |&&player: &&usize| reaches(reception.background(player, &plan.profile), plan.threshold);
        counts += &format!(", {} under background load", plan.players.iter().filter(is_loaded).count());
    }
    if plan.before.is_some() {
        counts += &format!(", {}", counted(plan.changed().count(), "change", "changes"));
    }
    counts
}

/// How the whole game fares.
fn outcome(plan: &PlanView, movers: usize) -> String {
    if let Some(figures) = plan.reception.figures(&plan.profile, None) {
        let (power, airtime) = (dbm_text(figures.power.worst), airtime_text(figures.airtime.worst));
        return format!("worst interference {power}, least airtime {airtime}");
    }
    let stability = match movers {
        0 => "no player gains by moving".into(),
        count => format!("{} would move", counted(count, "player", "players")),
    };
    format!("welfare {}; {stability}", brief(&plan.reception.game.welfare(&plan.profile)))
}
