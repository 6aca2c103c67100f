//! A network cut into maps, one per floor and band, each with a scale bar and perhaps a floor plan.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conflicts::Threshold;
use super::frame::Frame;
use super::palette::Palette;
use super::plan::PlanView;
use super::point::Point;
use super::scene::{LONGEST_NAME, Placement, Scene};
use super::svg::{CHANGED, INK, Key, NO_PEN, Pen, Svg, shortened};
use super::{five_digits, round_length};
use crate::error::{Error, Result, counted};
use crate::game::Strategy;

const MAX_MAPS: usize = 400;
/// The room under a map for its scale bar.
const SCALE_BAR: f64 = 30.0;

pub(super) struct Maps<'p> {
    plan: &'p PlanView<'p>,
    /// `None` if the game has no positions.
    frame: Option<Frame>,
    pub list: Vec<Map<'p>>,
}

pub(super) struct Map<'p> {
    /// Its floor and band, as far as they are known.
    pub title: String,
    pub scene: Scene<'p>,
    /// An index into the floor plans.
    floor_plan: Option<usize>,
}

impl<'p> Maps<'p> {
    pub fn of(plan: &'p PlanView<'p>, palette: &'p Palette<'p>) -> Result<Self> {
        let (reception, survey) = (plan.reception, &plan.reception.survey);
        let groups = plan
            .players
            .iter()
            .copied()
            .into_group_map_by(|&player| (survey.floor(player), survey.band(player)));
        if groups.len() > MAX_MAPS {
            return Err(Error::unsupported(format!(
                "{} maps are past the limit of {MAX_MAPS}; draw one `floor`",
                groups.len()
            )));
        }
        let (room, radius) =
            size_for(groups.values().map(Vec::len).max().unwrap_or(0), plan.extent.is_some());
        let frame = reception.game.positions.as_ref().map(|positions| {
            let corners = plan.extent.iter().flat_map(|extent| [extent.top_left, extent.bottom_right]);
            let all =
                plan.players.iter().map(|&player| positions[player].into()).chain(corners).collect_vec();
            Frame::around(&all, room, plan.extent.is_some_and(|extent| extent.y_grows_down()))
        });
        // The marks round a name keep a right-to-left script from reversing the arrow's two sides.
        let captions: FxHashMap<usize, String> = plan
            .changed()
            .map(|player| {
                let [old, new] = plan.change(player).map(|channel| shortened(&channel, 12));
                (
                    player,
                    format!(
                        "\u{2068}{}\u{2069}: {old} → {new}",
                        shortened(&reception.site_name(player), LONGEST_NAME)
                    ),
                )
            })
            .collect();
        // Floors with numbers come in their order, and the others as the game lists them.
        let first_players = plan.players.iter().rev().map(|&player| (survey.floor(player), player));
        let first_player: FxHashMap<_, _> = first_players.collect();
        let number = |floor: Option<&str>| floor.map_or(f64::INFINITY, |floor| floor.parse().unwrap_or(0.0));
        let groups = groups.into_iter().sorted_by(|((a, a_band), _), ((b, b_band), _)| {
            number(*a).total_cmp(&number(*b)).then((first_player[a], a_band).cmp(&(first_player[b], b_band)))
        });
        let list = groups.map(|((floor, band), players)| {
            let plan_of = |floor| plan.floor_plans.iter().position(|image| image.floor.as_deref() == floor);
            let placement = frame.map_or(Placement::Filling(room), Placement::Within);
            let unplaced = (first_player.len() > 1).then(|| "Floor unknown".into());
            let place =
                floor.map(floor_title).or(unplaced).into_iter().chain(band.map(|band| band.to_string()));
            Map {
                title: place
                    .chain([counted(players.len(), plan.reception.nouns()[0], plan.reception.nouns()[1])])
                    .join(" · "),
                scene: Scene::new(reception, palette, players, placement, radius, &captions),
                floor_plan: plan_of(floor).or_else(|| plan_of(None)),
            }
        });
        Ok(Self { plan, frame, list: list.collect() })
    }

    /// A box that holds any one of the maps, with the frames' corners at one place, and that place.
    fn common_box(&self) -> (Point, Point) {
        let corners =
            self.list.iter().flat_map(|Map { scene, .. }| [scene.origin * -1.0, scene.size - scene.origin]);
        let (low, size) = Point::bounds(&corners.collect_vec());
        (size + Point(0.0, if self.frame.is_some() { SCALE_BAR } else { 0.0 }), low * -1.0)
    }

    pub fn size(&self) -> Point {
        self.common_box().0
    }

    /// The legend of the lines and signs under any of `profiles`.
    pub fn keys(&self, profiles: &[&[Strategy]], least: f64) -> Vec<Key<'static>> {
        let mut keys = Scene::keys(&self.list.iter().map(|map| &map.scene).collect_vec(), profiles, least);
        if self.plan.changed().next().is_some() {
            keys.push((
                Box::new(|svg, at| svg.circle(at, 9.0, CHANGED, NO_PEN)),
                "changes its channel".into(),
            ));
        }
        keys
    }

    /// Defines each floor plan once, however many maps show it.
    pub fn define_floor_plans(&self, svg: &mut Svg) {
        let Some((frame, extent)) = self.frame.zip(self.plan.extent) else { return };
        let Point(x, y) = frame.place(extent.top_left);
        let Point(width, height) = frame.place(extent.bottom_right) - Point(x, y);
        for index in self.list.iter().filter_map(|map| map.floor_plan).unique() {
            svg.put(format_args!(
                r#"<defs><image id="floor-plan-{index}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" preserveAspectRatio="none" opacity="0.55" href="{}"/></defs>"#,
                self.plan.floor_plans[index].address
            ));
        }
    }

    /// Draws what a map shows under any profile, in a box with this `corner`, and returns the scene's corner.
    pub fn draw_ground(&self, svg: &mut Svg, map: &Map, corner: Point) -> Point {
        let (size, origin) = self.common_box();
        if let Some(index) = map.floor_plan {
            let Point(x, y) = corner + origin;
            svg.put(format_args!(r##"<use href="#floor-plan-{index}" x="{x:.1}" y="{y:.1}"/>"##));
        }
        if let Some(frame) = self.frame.filter(|frame| frame.size.length() > 0.0) {
            self.draw_scale_bar(svg, corner + Point(12.0, size.1 - 10.0), frame);
        }
        let (scene, corner) = (&map.scene, corner + origin - map.scene.origin);
        for (&player, &point) in scene.players.iter().zip(&scene.points) {
            if self.plan.is_changed(player) {
                svg.circle(corner + point, 1.35 * scene.radius + 3.0, CHANGED, NO_PEN);
            }
        }
        corner
    }

    fn draw_scale_bar(&self, svg: &mut Svg, start: Point, frame: Frame) {
        let length = round_length(50.0 / frame.scale());
        let (end, pen) = (start + Point(length * frame.scale(), 0.0), Pen { colour: INK, width: 1.2 });
        svg.line(start, end, pen);
        for tick in [start, end] {
            svg.line(tick - Point(0.0, 4.0), tick + Point(0.0, 4.0), pen);
        }
        let unit = if self.plan.reception.survey.in_metres { " m" } else { "" };
        svg.text(end + Point(7.0, 0.0), &format!("{}{unit}", five_digits(length)), 12.0, "");
    }

    /// Draws a whole map under the plan.
    pub fn draw(&self, svg: &mut Svg, map: &Map, corner: Point, movers: &[usize]) {
        let corner = self.draw_ground(svg, map, corner);
        map.scene.draw(svg, corner, &self.plan.profile, movers, Threshold::fixed(self.plan.threshold));
    }
}

/// The room for a map and the radius of its discs. Up to 600 players, a disc holds its channel's number.
fn size_for(players: usize, has_floor_plan: bool) -> (Point, f64) {
    match players {
        ..=6 if !has_floor_plan => (Point(260.0, 260.0), 16.0),
        ..=30 => (Point(560.0, 560.0), 13.0),
        31..=150 => (Point(1160.0, 860.0), 11.0),
        151..=600 => (Point(1400.0, 1400.0), 11.0),
        601..=2000 => (Point(1600.0, 1600.0), 5.0),
        _ => (Point(1600.0, 1600.0), 3.0),
    }
}

/// A floor that is named "Basement" needs no word in front.
fn floor_title(floor: &str) -> String {
    let floor = shortened(floor, 40);
    if floor.chars().filter(|character| character.is_alphabetic()).count() > 2 {
        floor
    } else {
        format!("Floor {floor}")
    }
}
