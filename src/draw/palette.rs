//! A colour for each channel, and the disc that shows a player's choice.

use std::f64::consts::{FRAC_PI_2, TAU};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::point::Point;
use super::svg::{INK, Key, Pen, Svg, shortened};
use crate::game::{Game, Strategy};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without the red that marks conflicts.
const COLOURS: [[u8; 3]; 7] = [
    [0x00, 0x72, 0xb2],
    [0xe6, 0x9f, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xf0, 0xe4, 0x42],
    [0x56, 0xb4, 0xe9],
    [0x44, 0x44, 0x44],
];
/// A channel named "white" should not be drawn in orange.
const NAMED: [(&str, [u8; 3]); 7] = [
    ("black", [0x22; 3]),
    ("white", [0xff; 3]),
    ("red", [0xd5, 0x5e, 0x00]),
    ("blue", COLOURS[0]),
    ("orange", COLOURS[1]),
    ("green", COLOURS[2]),
    ("yellow", COLOURS[4]),
];
const MOST_IN_LEGEND: usize = 24;

/// Strategies of one name share a colour, whoever has them.
pub(super) struct Palette<'g> {
    game: &'g Game,
    labels: Vec<String>,
    colours: FxHashMap<String, [u8; 3]>,
}

impl<'g> Palette<'g> {
    pub fn new(game: &'g Game) -> Self {
        let lists = (0..if game.congestion().is_some() { 1 } else { game.players() })
            .map(|player| game.choice_names(player));
        let labels =
            lists.flat_map(|names| (0..names.len()).map(|index| names.label(index))).unique().collect_vec();
        let named = |label: &String| {
            NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(label)).map(|found| found.1)
        };
        let colours = labels.iter().map(named).collect::<Option<Vec<_>>>();
        let colours = colours.unwrap_or_else(|| (0..labels.len()).map(colour).collect());
        Self { game, colours: labels.iter().cloned().zip(colours).collect(), labels }
    }

    pub fn keys(&self) -> Vec<Key<'_>> {
        let noun = if self.game.congestion().is_some() { "channel" } else { "strategy" };
        let mut keys: Vec<Key> = Vec::new();
        for label in self.labels.iter().take(MOST_IN_LEGEND) {
            let sample = move |svg: &mut Svg, at| self.disc(svg, at, 9.0, std::slice::from_ref(label));
            keys.push((Box::new(sample), format!("{noun} {}", shortened(label, 24))));
        }
        if self.labels.len() > MOST_IN_LEGEND {
            keys.push((Box::new(|_, _| {}), format!("and {} more", self.labels.len() - MOST_IN_LEGEND)));
        }
        if self.game.has_radios() {
            keys.push((Box::new(|svg, at| self.disc(svg, at, 9.0, &[])), "idle".into()));
        }
        keys
    }

    pub fn draw(&self, svg: &mut Svg, at: Point, radius: f64, player: usize, strategy: Strategy) {
        let labels = strategy.resources().map(|index| self.game.choice_names(player).label(index));
        self.disc(svg, at, radius, &labels.collect_vec());
    }

    /// Several channels are slices, and none is a struck-out disc. A short name is written in, where it fits.
    fn disc(&self, svg: &mut Svg, at: Point, radius: f64, labels: &[String]) {
        let rim = Pen { colour: INK, width: (radius / 12.0).clamp(0.3, 1.0) };
        let fill = |label: &String| format!("#{:02x}", self.colours[label].iter().format(""));
        svg.circle(at, radius, &labels.first().map_or("white".into(), fill), rim);
        for (slice, label) in labels.iter().enumerate().skip(1) {
            let edge = |slice: usize| {
                at + Point::at_angle(TAU * slice as f64 / labels.len() as f64 - FRAC_PI_2) * radius
            };
            let (start, end, fill) = (edge(slice), edge(slice + 1), fill(label));
            svg.put(format_args!(
                r#"<path d="M{at}L{start}A{radius},{radius} 0 0 1 {end}Z" fill="{fill}"/>"#
            ));
        }
        match labels {
            [] => svg.line(at - Point(0.7, -0.7) * radius, at + Point(0.7, -0.7) * radius, rim),
            [label] if radius >= 8.0 && label.chars().count() <= 3 => {
                let [red, green, blue] = self.colours[label].map(f64::from);
                let ink = if 0.3 * red + 0.59 * green + 0.11 * blue < 128.0 { "white" } else { "black" };
                let size = (radius * if label.len() < 3 { 1.05 } else { 0.85 }).round();
                svg.text(at, label, size, &format!(r#"text-anchor="middle" fill="{ink}""#));
            }
            [_] => {}
            _ => svg.circle(at, radius, "none", rim),
        }
    }
}

/// Past the fixed colours, hues a golden angle apart, light and dark in turn.
fn colour(index: usize) -> [u8; 3] {
    COLOURS.get(index).copied().unwrap_or_else(|| {
        let (hue, level) = (Point::seed(index).direction(), [105.0, 180.0][index % 2]);
        [0.0, 1.0, 2.0].map(|third| (level + 70.0 * hue.dot(Point::at_angle(third * TAU / 3.0))) as u8)
    })
}
