//! Some players of a game, placed in a box, to be drawn under one profile or many.

use std::cmp::Reverse;
use std::f64::consts::TAU;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conflicts::{self, Threshold};
use super::frame::Frame;
use super::layout;
use super::palette::Palette;
use super::point::Point;
use super::svg::{FAINT, Key, Pen, Svg, line_key, shortened, text_width};
use crate::game::Strategy;
use crate::graph::Graph;
use crate::reception::{Reception, from_decibels, reaches};

/// Where weighted edges are more than this many times the players, only the strongest few are shown in grey.
const DENSE: usize = 6;
const STRONGEST: usize = 2;
const MOST_NAMED: usize = 60;
const MOST_SEPARATED: usize = 600;
pub(super) const LONGEST_NAME: usize = 22;
const NAME_SIZE: f64 = 12.0;
/// The levels in dBm that get the thinnest and the thickest line.
const LEVELS: [f64; 2] = [-90.0, -45.0];

/// Its ends index the scene's players.
struct Edge {
    from: usize,
    to: usize,
    power: f64,
}

pub(super) struct Scene<'r> {
    pub reception: &'r Reception<'r>,
    palette: &'r Palette<'r>,
    /// In rising order.
    pub players: Vec<usize>,
    /// The edges that are drawn in grey, whatever the profile.
    edges: Vec<Edge>,
    /// The powers that get the thinnest and the thickest line.
    power_range: [f64; 2],
    pub directed: bool,
    pub is_dense: bool,
    pub radius: f64,
    pub points: Vec<Point>,
    /// The centre and text of each name that is written.
    names: Vec<(Point, String)>,
    /// Where the frame's corner lies.
    pub origin: Point,
    /// The box round all of it, with its corner at (0, 0).
    pub size: Point,
}

/// Where a scene's players stand.
#[derive(Clone, Copy)]
pub(super) enum Placement {
    /// At the game's positions, in a frame that other scenes share.
    Within(Frame),
    /// At their positions if they have any, and else laid out, in a box of this size at most.
    Filling(Point),
}

impl<'r> Scene<'r> {
    /// Names are written if the players are few. Otherwise only `captions` are, which also replace names.
    pub fn new(
        reception: &'r Reception<'r>,
        palette: &'r Palette<'r>,
        players: Vec<usize>,
        placement: Placement,
        radius: f64,
        captions: &FxHashMap<usize, String>,
    ) -> Self {
        let (game, directed) = (reception.game, reception.is_directed());
        let mut edges = edges_among(reception, &players, directed);
        let [lightest, heaviest] =
            [edges.last(), edges.first()].map(|edge| edge.map_or(1.0, |edge| edge.power));
        let is_dense = heaviest > lightest && edges.len() > DENSE * players.len();
        if is_dense {
            keep_strongest(&mut edges, players.len(), directed);
        }
        let positions: Vec<Point> = match &game.positions {
            Some(positions) => players.iter().map(|&player| positions[player].into()).collect(),
            None => layout::lay_out(&Graph::from_edges(
                players.len(),
                edges.iter().map(|edge| (edge.from, edge.to)),
            )),
        };
        let frame = match placement {
            Placement::Within(frame) => frame,
            Placement::Filling(room) => Frame::around(&positions, room, game.positions.is_none()),
        };
        let mut points = positions.into_iter().map(|position| frame.place(position)).collect_vec();
        unstack(&mut points, radius);
        // On a planner's map, distance already says who could interfere.
        if reception.has_levels() && game.positions.is_some() {
            edges.clear();
        }
        let mut scene = Self {
            reception,
            palette,
            players,
            edges,
            power_range: if reception.has_levels() {
                LEVELS.map(from_decibels)
            } else {
                [lightest, heaviest]
            },
            directed,
            is_dense,
            radius,
            points,
            names: Vec::new(),
            origin: Point::default(),
            size: frame.size,
        };
        scene.write_names(captions);
        scene.crop();
        scene
    }

    fn write_names(&mut self, captions: &FxHashMap<usize, String>) {
        let captioned = self.players.iter().filter(|player| captions.contains_key(player)).count();
        for index in 0..self.players.len() {
            let player = self.players[index];
            let text = match captions.get(&player) {
                Some(caption) if captioned <= MOST_NAMED / 2 => caption.clone(),
                _ if self.players.len() <= MOST_NAMED => {
                    shortened(&self.reception.site_name(player), LONGEST_NAME)
                }
                _ => continue,
            };
            self.names.push((self.place_for(index, &text), text));
        }
    }

    /// The centre of `text` beside the `index`th player, on the side where it covers least.
    fn place_for(&self, index: usize, text: &str) -> Point {
        let (at, half) = (self.points[index], half_size(text));
        let reach = half + Point(1.0, 1.0) * (self.radius + 6.0);
        let others = self.edges.iter().filter(|edge| edge.from == index || edge.to == index);
        let lines =
            others.map(|edge| (self.points[edge.from + edge.to - index] - at).direction()).collect_vec();
        let clutter = |side: &Point| {
            let centre = at + Point(side.0 * reach.0, side.1 * reach.1);
            let hits = |other: Point, room: Point| {
                (other.0 - centre.0).abs() < half.0 + room.0 && (other.1 - centre.1).abs() < half.1 + room.1
            };
            let discs =
                self.points.iter().filter(|&&point| hits(point, Point(self.radius, self.radius))).count();
            let names = self.names.iter().filter(|(other, text)| hits(*other, half_size(text))).count();
            10 * (discs + names) + lines.iter().filter(|line| line.dot(*side) > 0.6).count()
        };
        let sides = [1.0, 3.0, 0.0, 2.0].map(|quarter| Point::at_angle(quarter * TAU / 4.0));
        let side = sides.into_iter().min_by_key(clutter).unwrap_or_default();
        at + Point(side.0 * reach.0, side.1 * reach.1)
    }

    fn crop(&mut self) {
        let centres = self.points.iter().copied().chain([self.origin, self.size]);
        let discs = centres.map(|point| (point, Point(1.0, 1.0) * (self.radius + 8.0)));
        let boxes = discs.chain(self.names.iter().map(|(at, text)| (*at, half_size(text))));
        let low;
        (low, self.size) = Point::bounds(&boxes.flat_map(|(at, half)| [at - half, at + half]).collect_vec());
        let all = self.points.iter_mut().chain(self.names.iter_mut().map(|(at, _)| at));
        all.chain([&mut self.origin]).for_each(|point| *point = *point - low);
    }

    /// Whether a line between two of the scene's players would be too short to see.
    pub fn are_too_close(&self, from: usize, to: usize) -> bool {
        (self.points[from] - self.points[to]).length() < 2.0 * self.radius + 4.0
    }

    pub fn is_weighted(&self) -> bool {
        self.power_range[0] < self.power_range[1]
    }

    /// From 0 for the lightest to 1 for the heaviest, on a logarithmic scale; 0.5 if all edges are alike.
    pub fn strength(&self, power: f64) -> f64 {
        let [lightest, heaviest] = self.power_range;
        let strength = (power / lightest).ln() / (heaviest / lightest).ln();
        if strength.is_finite() { strength.clamp(0.0, 1.0) } else { 0.5 }
    }

    /// The legend of the lines and signs that some of `scenes` has under some of `profiles`.
    pub fn keys(scenes: &[&Self], profiles: &[&[Strategy]], least: f64) -> Vec<Key<'static>> {
        let grey = scenes.iter().find(|scene| !scene.edges.is_empty()).map(|scene| {
            let meaning = match scene.reception.game.congestion() {
                None => "affects",
                Some(_) if scene.is_dense => "would interfere (the strongest only)",
                Some(_) => "would interfere",
            };
            line_key(Pen { colour: FAINT, width: 1.2 }, scene.directed, meaning)
        });
        let marks = scenes.iter().cartesian_product(profiles).flat_map(|(scene, profile)| {
            conflicts::marks(scene, profile, least).into_iter().map(move |mark| (mark.kind, scene))
        });
        let kinds = marks.unique_by(|mark| mark.0).sorted_by_key(|mark| mark.0);
        grey.into_iter().chain(kinds.map(|(kind, scene)| kind.key(scene))).collect()
    }

    pub fn connect(&self, svg: &mut Svg, corner: Point, from: usize, to: usize, pen: Pen) {
        let pen = Pen { width: pen.width * (self.radius / 10.0).clamp(0.5, 1.0), ..pen };
        let (from, to) = (corner + self.points[from], corner + self.points[to]);
        if self.directed {
            // Each arrow keeps to its right, so that two opposite ones both show.
            let along = (to - from).direction();
            let (aside, clear) = (along.turned() * (0.25 * self.radius), along * (self.radius + 1.0));
            svg.arrow(from + aside + clear, to + aside - clear, pen);
        } else {
            svg.line(from, to, pen);
        }
    }

    /// Draws the scene with its corner at `corner`, and with a ring round each player of `movers`.
    pub fn draw(
        &self,
        svg: &mut Svg,
        corner: Point,
        profile: &[Strategy],
        movers: &[usize],
        threshold: Threshold,
    ) {
        for &Edge { from, to, power } in &self.edges {
            if reaches(power, threshold.shown) && !self.are_too_close(from, to) {
                self.connect(
                    svg,
                    corner,
                    from,
                    to,
                    Pen { colour: FAINT, width: 0.6 + 1.2 * self.strength(power) },
                );
            }
        }
        conflicts::draw(svg, self, corner, profile, threshold);
        // Where discs overlap, the rare channels should not be buried.
        let users = self.players.iter().counts_by(|&player| profile[player]);
        for (&player, &point) in self
            .players
            .iter()
            .zip(&self.points)
            .sorted_by_key(|&(&player, _)| Reverse(users[&profile[player]]))
        {
            svg.group(format_args!(r#"data-site="{player}""#), |svg| {
                svg.tip(&self.tip(player, profile));
                self.palette.draw(svg, corner + point, self.radius, player, profile[player]);
                if movers.binary_search(&player).is_ok() {
                    svg.halo(corner + point, self.radius + 4.5 * (self.radius / 10.0).clamp(0.5, 1.0));
                }
            });
        }
        self.names.iter().for_each(|(at, text)| svg.label(corner + *at, text, NAME_SIZE));
    }

    fn tip(&self, player: usize, profile: &[Strategy]) -> String {
        let (reception, game) = (self.reception, self.reception.game);
        let choice = match profile[player] {
            Strategy::One(channel) => reception.channel_name(player, channel),
            several => game.strategy_label(player, several),
        };
        let mut tip = format!("{}: {choice}", game.player_names().label(player));
        let background = reception.background(player, profile);
        if background > 0.0 {
            tip += &format!(", background {}", super::power_text(reception, background));
        }
        tip
    }
}

fn half_size(name: &str) -> Point {
    Point(text_width(name, NAME_SIZE), NAME_SIZE) * 0.5
}

/// The heaviest first. Unless they are `directed`, two players have one edge, the heavier.
fn edges_among(reception: &Reception, players: &[usize], directed: bool) -> Vec<Edge> {
    let into = |(to, &player): (usize, &usize)| {
        let heard = reception.heard(player).into_iter();
        heard.filter_map(move |(source, power)| {
            Some(Edge { from: players.binary_search(&source).ok()?, to, power })
        })
    };
    let ends = |edge: &Edge| {
        if directed || edge.from < edge.to { (edge.from, edge.to) } else { (edge.to, edge.from) }
    };
    let edges = players.iter().enumerate().flat_map(into).sorted_by(|a, b| b.power.total_cmp(&a.power));
    edges.unique_by(ends).collect()
}

fn keep_strongest(heaviest_first: &mut Vec<Edge>, players: usize, directed: bool) {
    let mut heavier = vec![0; players];
    heaviest_first.retain(|&Edge { from, to, .. }| {
        let is_kept = heavier[to] < STRONGEST || (!directed && heavier[from] < STRONGEST);
        heavier[to] += 1;
        heavier[from] += usize::from(!directed);
        is_kept
    });
}

/// Access points share poles and rooms. Among very many, only those on one spot are moved, to keep the map true.
fn unstack(points: &mut [Point], radius: f64) {
    let mut stacked = FxHashMap::<_, usize>::default();
    for point in points.iter_mut() {
        let below = stacked.entry((point.0.to_bits(), point.1.to_bits())).or_default();
        *point = *point + Point::seed(*below) * (1.5 * radius);
        *below += 1;
    }
    if points.len() <= MOST_SEPARATED {
        let gap = if points.len() <= MOST_NAMED { 3.4 } else { 2.2 };
        layout::separate(points, Point(1.0, 1.0) * (gap * radius));
    }
}
