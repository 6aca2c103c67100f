//! A picture of every profile of a small game, with an arrow for each improving move. It can also show just
//! one *sink*: a set of profiles that all lead to each other, and that no move leaves.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::palette::Palette;
use super::point::Point;
use super::svg::{ALARM, FAINT, INK, Key, MARGIN, Pen, Svg, line_key, shortened};
use super::{brief, layout};
use crate::error::{Error, Result, counted};
use crate::game::{Game, Moves, Profile};
use crate::graph::Graph;
use crate::reception::Reception;

const MAX_PROFILES: u64 = 256;
const MAX_PLAYERS: usize = 12;
const MAX_PLAYERS_IN_SINK: usize = 24;
/// Past this many arrows, the movers' names on them would hide the picture.
const MOST_LABELLED: usize = 40;
/// The radius of one player's disc in a profile's box.
const DISC: f64 = 8.0;
/// The fill and outline of an equilibrium's box, and of any other.
const STABLE: (&str, Pen) = ("#fff3bf", Pen { colour: INK, width: 3.0 });
const UNSTABLE: (&str, Pen) = ("#f6f7f8", Pen { colour: FAINT, width: 1.0 });
const ON_CYCLE: Pen = Pen { colour: ALARM, width: 2.2 };
const OFF_CYCLE: Pen = Pen { colour: "#80868b", width: 1.0 };

pub(crate) fn improvements(game: &Game, moves: Moves) -> Result<String> {
    if game.players() > MAX_PLAYERS || game.profile_count().is_none_or(|count| count > MAX_PROFILES) {
        return Err(Error::unsupported(format!(
            "the whole improvement graph is drawn up to the limit of {MAX_PROFILES} profiles and {MAX_PLAYERS} \
             players; `view = cycle` draws one cycle of a larger game"
        )));
    }
    let profiles =
        (0..game.players()).map(|player| game.strategies(player)).multi_cartesian_product().collect_vec();
    Ok(picture(game, &profiles, moves, format!("All {} responses", moves.key())))
}

/// Draws the sink that holds `member`: all profiles that moves lead to from there.
pub(crate) fn sink(game: &Game, member: &Profile, moves: Moves) -> Result<String> {
    let (mut profiles, mut done) = (vec![member.clone()], 0);
    while let Some(profile) = profiles.get(done).cloned() {
        if game.players() > MAX_PLAYERS_IN_SINK || profiles.len() as u64 > MAX_PROFILES {
            return Err(Error::unsupported(format!(
                "a sink is drawn up to the limit of {MAX_PROFILES} profiles and {MAX_PLAYERS_IN_SINK} players; \
                 `view = cycle` draws one cycle of a larger one"
            )));
        }
        let new = after_one_move(game, &profile, moves).filter(|next| !profiles.contains(next)).collect_vec();
        profiles.extend(new);
        done += 1;
    }
    Ok(picture(game, &profiles, moves, format!("A sink that no {} response leaves", moves.key())))
}

/// No move may lead out of `profiles`.
fn picture(game: &Game, profiles: &[Profile], moves: Moves, title: String) -> String {
    let successors = successors(game, profiles, moves);
    let arrows = successors.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |&to| (from, to)));
    let hops = (0..profiles.len()).map(|start| layout::hops_from(&successors, start)).collect_vec();
    let is_on_cycle = |&(from, to): &(usize, usize)| hops[to][from] != u32::MAX;
    let card = Point(game.players() as f64 * (2.0 * DISC + 3.0) + 9.0, 2.0 * DISC + 12.0);
    let mut points = layout::lay_out(&Graph::from_edges(profiles.len(), arrows.clone()));
    let side = (card.0 + 85.0) * (profiles.len() as f64).sqrt();
    let frame = Frame::around(&points, Point(side, side), true);
    points.iter_mut().for_each(|point| *point = frame.place(*point));
    layout::separate(&mut points, Point(1.3 * card.0 + 45.0, card.1 + 55.0));
    let (low, size) = Point::bounds(&points);

    let reception = Reception::without_survey(game);
    let palette = Palette::new(&reception);
    let stable = successors.iter().filter(|all| all.is_empty()).count();
    let mut svg = Svg::new(
        size.0 + card.0 + 2.0 * MARGIN,
        &heading(game, title, profiles.len(), stable, arrows.clone().any(|arrow| is_on_cycle(&arrow))),
    );
    let stable_key: Key =
        (Box::new(|svg, at| svg.frame(at, Point(22.0, 16.0), STABLE.0, STABLE.1)), "equilibrium".into());
    let keys = [stable_key, line_key(OFF_CYCLE, true, "move"), line_key(ON_CYCLE, true, "move on a cycle")];
    svg.legend(palette.keys().into_iter().chain(keys));
    let shift = Point((svg.width() - size.0) / 2.0, svg.top + card.1) - low;
    let at = |profile: usize| points[profile] + shift;
    for arrow @ (from, to) in arrows.clone().sorted_by_key(is_on_cycle) {
        let along = (at(to) - at(from)).direction();
        let clear = along * ((card.0 / along.0.abs()).min(card.1 / along.1.abs()) / 2.0 + 3.0);
        svg.arrow(at(from) + clear, at(to) - clear, if is_on_cycle(&arrow) { ON_CYCLE } else { OFF_CYCLE });
    }
    for (from, to) in arrows.clone().take(if arrows.count() <= MOST_LABELLED { usize::MAX } else { 0 }) {
        let mover =
            (0..game.players()).find(|&player| profiles[from][player] != profiles[to][player]).unwrap_or(0);
        svg.label(at(from) * 0.55 + at(to) * 0.45, &shortened(&game.player_names().label(mover), 12), 12.0);
    }
    for (index, profile) in profiles.iter().enumerate() {
        let choices =
            profile.iter().enumerate().map(|(player, &choice)| game.strategy_label(player, choice)).join(" ");
        svg.group(format_args!(r#"class="profile""#), |svg| {
            svg.tip(&format!("{choices}: welfare {}", brief(&game.welfare(profile))));
            let (fill, pen) = if successors[index].is_empty() { STABLE } else { UNSTABLE };
            svg.frame(at(index), card, fill, pen);
            for (player, &strategy) in profile.iter().enumerate() {
                let across = (player as f64 - (game.players() - 1) as f64 / 2.0) * (2.0 * DISC + 3.0);
                palette.draw(svg, at(index) + Point(across, 0.0), DISC, player, strategy);
            }
        });
    }
    svg.top += size.1 + 2.0 * card.1;
    svg.finish()
}

/// Per profile, the profiles that one move leads to.
fn successors(game: &Game, profiles: &[Profile], moves: Moves) -> Vec<Vec<usize>> {
    let index: FxHashMap<&Profile, usize> = profiles.iter().zip(0..).collect();
    profiles
        .iter()
        .map(|profile| after_one_move(game, profile, moves).map(|next| index[&next]).collect())
        .collect()
}

fn after_one_move(game: &Game, profile: &Profile, moves: Moves) -> impl Iterator<Item = Profile> {
    let switches = (0..game.players())
        .flat_map(|player| game.strategies(player).into_iter().map(move |to| (player, to)));
    let next = switches.map(|(player, to)| [&profile[..player], &[to], &profile[player + 1..]].concat());
    next.filter(move |next| game.improvement(profile, next, moves).is_ok())
}

fn heading(game: &Game, title: String, profiles: usize, stable: usize, has_cycle: bool) -> [String; 3] {
    let profiles = counted(profiles, "profile", "profiles");
    let ending = if has_cycle { "moves can cycle" } else { "every path ends" };
    let order =
        (0..game.players()).map(|player| shortened(&game.player_names().label(player), 12)).join(", ");
    [
        title,
        format!("{profiles}, {}; {ending}", counted(stable, "equilibrium", "equilibria")),
        format!("Each box is a profile of the players {order}."),
    ]
}
