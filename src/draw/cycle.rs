//! An improvement cycle, with one panel per step.

use itertools::Itertools;

use super::brief;
use super::conflicts::Threshold;
use super::palette::Palette;
use super::point::Point;
use super::scene::{Placement, Scene};
use super::svg::{MARGIN, Pen, Svg, halo_key, shortened, text_width};
use crate::error::{Error, Result};
use crate::game::{Deviation, Game, Moves, Profile};
use crate::reception::Reception;

/// A larger game is cut down to those who move and those who affect them.
const MOST_SHOWN_WHOLE: usize = 30;
/// Steps times what each panel holds.
const MAX_SHAPES: usize = 500_000;
const CAPTION: f64 = 50.0;
const GAP: f64 = 12.0;

/// The moves around a cycle that a user gave.
fn steps(game: &Game, cycle: &[Profile], moves: Moves) -> Result<Vec<Deviation>> {
    game.cycle_steps(cycle, moves)
        .map_err(|cause| Error::input("", format!("this is no improvement cycle: {cause}")))
}

pub(crate) fn cycle(game: &Game, cycle: &[Profile], moves: Moves) -> Result<String> {
    let steps = steps(game, cycle, moves)?;
    let players = match game.players() {
        few @ ..=MOST_SHOWN_WHOLE => (0..few).collect_vec(),
        _ => steps
            .iter()
            .flat_map(|step| game.sources(step.player).chain([step.player]))
            .sorted()
            .dedup()
            .collect(),
    };
    let shapes: usize = players.iter().map(|&player| 1 + game.sources(player).len()).sum();
    if shapes.saturating_mul(steps.len()) > MAX_SHAPES {
        let steps = steps.len();
        return Err(Error::unsupported(format!(
            "the {steps} panels are past the limit of {MAX_SHAPES} players and edges in all; `verify fip` lists the steps"
        )));
    }
    let mut heading = vec![
        format!("A cycle of {} {} responses", steps.len(), moves.key()),
        "Each panel shows the profile before its move; the last move leads back to the first panel.".into(),
    ];
    if players.len() < game.players() {
        heading.push(format!(
            "Shown are the {} of {} players who move or affect a mover.",
            players.len(),
            game.players()
        ));
    }
    let (side, radius) =
        if players.len() <= 6 { (130.0, 13.0) } else { (340.0, if players.len() <= 60 { 8.0 } else { 4.0 }) };
    let reception = Reception::of(game)?;
    let palette = Palette::new(&reception);
    let placement = Placement::Filling(Point(side, side));
    let scene = Scene::new(&reception, &palette, players, placement, radius, &Default::default());
    let captions = steps
        .iter()
        .zip(cycle)
        .enumerate()
        .map(|(index, (step, from))| caption(game, index, step, from))
        .collect_vec();
    let widest = captions.iter().flatten().map(|line| text_width(line, 13.0)).fold(scene.size.0, f64::max);
    let panel = Point(widest + 2.0 * GAP, scene.size.1 + CAPTION + GAP);
    let columns = (steps.len() as f64).sqrt().ceil().min(4.0) as usize;
    let columns = if steps.len() <= 4 && side < 200.0 { steps.len() } else { columns };
    let mut svg = Svg::new(columns as f64 * (panel.0 + GAP) - GAP + 2.0 * MARGIN, &heading);
    let marks = Scene::keys(&[&scene], &cycle.iter().map(Vec::as_slice).collect_vec(), 0.0);
    svg.legend(palette.keys().into_iter().chain(marks).chain([halo_key("moves next")]));
    let first = Point(MARGIN, svg.top + 4.0);
    for (index, [action, payoff]) in captions.iter().enumerate() {
        let corner = first
            + Point((index % columns) as f64 * (panel.0 + GAP), (index / columns) as f64 * (panel.1 + GAP));
        svg.frame(corner + panel * 0.5, panel, "none", Pen { colour: "#ddd", width: 1.0 });
        svg.text(corner + Point(GAP, 17.0), action, 13.0, r#"font-weight="bold""#);
        svg.text(corner + Point(GAP, 35.0), payoff, 13.0, "");
        scene.draw(
            &mut svg,
            corner + Point((panel.0 - scene.size.0) / 2.0, CAPTION),
            &cycle[index],
            &[steps[index].player],
            Threshold::fixed(0.0),
        );
        svg.top = corner.1 + panel.1;
    }
    Ok(svg.finish())
}

fn caption(game: &Game, index: usize, step: &Deviation, from: &Profile) -> [String; 2] {
    let player = step.player;
    let who = game.player_names().get(player).map_or(format!("player {player}"), |name| shortened(name, 22));
    let [old, new] =
        [from[player], step.to].map(|strategy| shortened(&game.strategy_label(player, strategy), 16));
    [
        format!("{}. {who}: {old} → {new}", index + 1),
        format!("payoff {}, gains {}", brief(&step.before), brief(&step.gain())),
    ]
}
