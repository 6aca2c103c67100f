//! A plan as one HTML page that needs no network. All of it is written here, so it also reads without its script.
//!
//! Users' text gets in only through `Escaped`, or as JSON that the script puts into text nodes.

mod findings;
mod hover;
mod tables;

use itertools::Itertools;

pub(crate) use findings::{ProvedFacts, Rank};

use super::conflicts::Threshold;
use super::maps::Maps;
use super::palette::Palette;
use super::plan::PlanView;
use super::point::Point;
use super::power_text;
use super::svg::{Key, Svg};
use crate::error::{Error, Result, counted};
use crate::format::xml::Escaped;
use crate::game::{Profile, Strategy};
use crate::reception::{from_decibels, whole_decibels};

const MAX_PLAYERS: usize = 10_000;
/// The slider reaches this far under the threshold, in decibels, in a game made from levels.
const SLIDER_DEPTH: f64 = 15.0;
/// Even a fault in our escaping could not make the page fetch anything.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(crate) fn require_pageable(players: &[usize]) -> Result<()> {
    if players.len() <= MAX_PLAYERS {
        return Ok(());
    }
    Err(Error::unsupported(format!(
        "an HTML report is limited to {MAX_PLAYERS} players; draw one `floor`, a part with `around`, or SVG"
    )))
}

pub(crate) fn page(plan: &PlanView, proof: &ProvedFacts) -> Result<String> {
    let game = plan.reception.game;
    let palette = Palette::new(plan.reception);
    let maps = Maps::of(plan, &palette)?;
    let title = Escaped(game.name.as_deref().unwrap_or(match game.congestion() {
        Some(_) => "Channel plan",
        None => "Profile",
    }));
    let sections = [
        findings::cards(plan),
        findings::proved(plan, proof),
        maps_section(plan, &maps, &palette),
        tables::changes(plan),
        tables::all_players(plan),
    ];
    Ok(format!(
        include_str!("page.html"),
        policy = POLICY,
        title = title,
        style = include_str!("page.css"),
        scope = scope(plan),
        sections = sections.concat(),
        version = env!("CARGO_PKG_VERSION"),
        data = hover::data(plan),
        script = include_str!("page.js"),
    ))
}

/// The profiles that the page can show, under the names that its style and script know them by.
fn views<'p>(plan: &'p PlanView) -> Vec<(&'static str, &'p Profile)> {
    let before = plan.before.as_ref().map(|before| ("before", &before.profile));
    before.into_iter().chain([("after", &plan.profile)]).collect()
}

/// What the page covers, such as "120 sites on 3 floors, 2.4 GHz and 5 GHz, 12 channels".
fn scope(plan: &PlanView) -> String {
    let (game, survey, [one, many]) = (plan.reception.game, &plan.reception.survey, plan.reception.nouns());
    let mut parts = vec![counted(game.players(), one, many)];
    let floors = (0..game.players()).filter_map(|player| survey.floor(player)).unique().count();
    parts.extend((floors > 0).then(|| counted(floors, "floor", "floors")));
    let bands = (0..game.players()).filter_map(|player| survey.band(player)).unique().sorted().join(" and ");
    parts.extend((!bands.is_empty()).then_some(bands));
    parts.extend(game.congestion().map(|game| counted(game.resources(), "channel", "channels")));
    if plan.players.len() < game.players() {
        parts.push(format!("the maps and tables show {} of the {many}", plan.players.len()));
    }
    parts.join(" · ")
}

fn maps_section(plan: &PlanView, maps: &Maps, palette: &Palette) -> String {
    let depth = if plan.reception.has_levels() { SLIDER_DEPTH } else { f64::INFINITY };
    let hidden = plan.threshold.min(plan.reception.usual_threshold()) * from_decibels(-depth);
    let threshold = Threshold { shown: plan.threshold, hidden };
    let profiles = views(plan).into_iter().map(|view| view.1.as_slice()).collect_vec();
    let switch = plan.before.as_ref().map_or("", |_| {
        r#"<span class="switch"><label><input type="radio" name="view" id="before"> Before</label><label><input type="radio" name="view" id="after" checked> After</label></span>"#
    });
    let mut definitions = Svg::fragment();
    maps.define_floor_plans(&mut definitions);
    let size = maps.size();
    let figures = maps.list.iter().map(|map| {
        let mut svg = Svg::fragment();
        let corner = maps.draw_ground(&mut svg, map, Point::default());
        for (view, profile) in views(plan) {
            svg.group(format_args!(r#"class="{view}""#), |svg| {
                map.scene.draw(svg, corner, profile, &[], threshold)
            });
        }
        format!("<figure><figcaption>{}</figcaption>{}</figure>\n", Escaped(&map.title), svg.inline(size))
    });
    format!(
        r#"<section id="maps"><h2>Maps</h2>
<div class="controls">{switch}{slider}<span class="hint">Point at a {noun} to see whom it hears.</span></div>
{channels}<ul class="legend">{marks}</ul>
<div class="definitions">{definitions}</div>
<div class="maps" style="--width: {width:.0}px">
{figures}</div></section>
"#,
        slider = slider(plan, &profiles, hidden),
        noun = plan.reception.nouns()[0],
        channels = channel_legend(plan, palette),
        marks = maps
            .keys(&profiles, hidden)
            .into_iter()
            .map(|key| format!("<li>{}</li>", key_html(key)))
            .join(""),
        definitions = definitions.inline(Point::default()),
        width = size.0,
        figures = figures.collect::<String>(),
    )
}

/// The control for the threshold, in whole decibels. Where all conflicts are alike there is none.
fn slider(plan: &PlanView, profiles: &[&[Strategy]], hidden: f64) -> String {
    let reception = plan.reception;
    let powers = plan.players.iter().cartesian_product(profiles).flat_map(|(&player, profile)| {
        let conflicts = reception.conflicts(player, profile).into_iter().map(|conflict| conflict.power);
        conflicts.chain([reception.background(player, profile)])
    });
    let powers = powers.filter(|&power| power > 0.0).map(|power| power.max(hidden));
    let levels = powers.chain((plan.threshold > 0.0).then_some(plan.threshold)).map(whole_decibels);
    let Some((lowest, highest)) = levels.minmax().into_option().filter(|(low, high)| low < high) else {
        return String::new();
    };
    let value = whole_decibels(plan.threshold).max(lowest);
    let shown = if plan.threshold > 0.0 { power_text(reception, plan.threshold) } else { "0".into() };
    format!(
        r#"<label>Conflicts from <input type="range" id="threshold" min="{lowest}" max="{highest}" value="{value}" autocomplete="off"> <output>{shown}</output></label>"#
    )
}

/// Pointing at a channel picks out its players.
fn channel_legend(plan: &PlanView, palette: &Palette) -> String {
    let item = |(label, key): (&String, Key)| {
        format!(r#"<li data-channel="{}">{}</li>"#, Escaped(label), key_html((key.0, label.clone())))
    };
    let noun = if plan.reception.game.congestion().is_some() { "Channels" } else { "Strategies" };
    let items = palette.listed_labels().iter().zip(palette.keys()).map(item).join("");
    format!(r#"<ul class="legend channels"><li>{noun}</li>{items}</ul>"#)
}

fn key_html((sample, meaning): Key) -> String {
    let mut svg = Svg::fragment();
    sample(&mut svg, Point(13.0, 11.0));
    format!("{}<bdi>{}</bdi>", svg.inline(Point(26.0, 22.0)), Escaped(&meaning))
}
