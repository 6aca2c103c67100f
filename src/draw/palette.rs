//! A colour for each channel, and the disc that shows a player's choice.

use std::f64::consts::{FRAC_PI_2, TAU};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::point::Point;
use super::svg::{INK, Key, Pen, Svg, shortened, text_width};
use crate::format::wifi::{Channel, NARROW};
use crate::game::Strategy;
use crate::reception::Reception;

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
/// Like the paper and the conflicts, which no channel should resemble.
const RESERVED: [[u8; 3]; 2] = [[0xff; 3], [0xd7, 0x19, 0x1c]];
/// More than these could not be told apart, so they repeat.
const MOST_COLOURS: usize = 64;
const MOST_IN_LEGEND: usize = 64;

/// Strategies of one name share a colour, whoever has them.
pub(super) struct Palette<'g> {
    reception: &'g Reception<'g>,
    labels: Vec<String>,
    colours: FxHashMap<String, [u8; 3]>,
    /// For Wi-Fi channels, what is written in place of the name: the primary channel, and any greater width.
    numbers: FxHashMap<String, String>,
}

impl<'g> Palette<'g> {
    pub fn new(reception: &'g Reception<'g>) -> Self {
        let Reception { game, survey, retired } = reception;
        let lists = (0..if game.congestion().is_some() { 1 } else { game.players() })
            .map(|player| game.choice_names(player));
        let labels = lists.flat_map(|names| (0..names.len()).map(|index| names.label(index)));
        let labels = labels.chain(retired.iter().cloned()).unique().collect_vec();
        let named = |label: &String| {
            NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(label)).map(|found| found.1)
        };
        let by_name = labels.iter().map(named).collect::<Option<Vec<_>>>();
        let colours = labels.iter().cloned().zip(by_name.unwrap_or_else(|| colours(labels.len()))).collect();
        let number = |channel: &Channel| match channel.width {
            NARROW => channel.primary.to_string(),
            width => format!("{}/{width}", channel.primary),
        };
        let numbers = labels.iter().cloned().zip(survey.channels.iter().map(number)).collect();
        Self { reception, labels, colours, numbers }
    }

    /// For a picture that does not show the plan in force, and so needs no key to its channels.
    pub fn without_retired(mut self) -> Self {
        self.labels.retain(|label| !self.reception.retired.contains(label));
        self
    }

    /// The names of the first [keys](Self::keys).
    pub fn listed_labels(&self) -> &[String] {
        &self.labels[..self.labels.len().min(MOST_IN_LEGEND)]
    }

    pub fn keys(&self) -> Vec<Key<'_>> {
        let noun = if self.reception.game.congestion().is_some() { "channel" } else { "strategy" };
        let mut keys: Vec<Key> = Vec::new();
        for label in self.listed_labels() {
            let sample = move |svg: &mut Svg, at| self.disc(svg, at, 9.0, std::slice::from_ref(label));
            keys.push((Box::new(sample), format!("{noun} {}", shortened(label, 24))));
        }
        if self.labels.len() > MOST_IN_LEGEND {
            keys.push((Box::new(|_, _| {}), format!("and {} more", self.labels.len() - MOST_IN_LEGEND)));
        }
        if self.reception.game.has_radios() {
            keys.push((Box::new(|svg, at| self.disc(svg, at, 9.0, &[])), "idle".into()));
        }
        keys
    }

    pub fn draw(&self, svg: &mut Svg, at: Point, radius: f64, player: usize, strategy: Strategy) {
        let labels = strategy.resources().map(|index| self.reception.channel_name(player, index));
        self.disc(svg, at, radius, &labels.collect_vec());
    }

    /// Several channels are slices, and none is a struck-out disc.
    fn disc(&self, svg: &mut Svg, at: Point, radius: f64, labels: &[String]) {
        let rim = Pen { colour: INK, width: (radius / 12.0).clamp(0.3, 1.0) };
        let fill = |label: &String| format!("#{:02x}", self.colours[label].iter().format(""));
        if let [label] = labels {
            return self.single(svg, at, radius, label, &fill(label), rim);
        }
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
            _ => svg.circle(at, radius, "none", rim),
        }
    }

    /// A short name is written in, where it fits. A large disc widens for a number such as 36/80.
    fn single(&self, svg: &mut Svg, at: Point, radius: f64, label: &str, fill: &str, rim: Pen) {
        let text = self.numbers.get(label).map_or(label, String::as_str);
        let length = text.chars().count();
        let size = (radius * if text.len() < 3 { 1.05 } else { 0.88 }).round();
        let is_widened = radius >= 10.0 && (4..=7).contains(&length) && text.starts_with(char::is_numeric);
        if is_widened {
            svg.frame(at, Point(text_width(text, size) + 5.0, 1.7 * radius), fill, rim);
        } else {
            svg.circle(at, radius, fill, rim);
        }
        if is_widened || radius >= 8.0 && length <= 3 {
            let ink = if brightness(self.colours[label].map(f64::from)) < 128.0 { "white" } else { "black" };
            svg.text(at, text, size, &format!(r#"text-anchor="middle" fill="{ink}""#));
        }
    }
}

/// The fixed colours, and then again and again the one that looks least like any in use.
fn colours(count: usize) -> Vec<[u8; 3]> {
    let levels = [0x28, 0x58, 0x88, 0xb8, 0xe8];
    let grid = itertools::iproduct!(levels, levels, levels).map(|(red, green, blue)| [red, green, blue]);
    let mut chosen = COLOURS.to_vec();
    while chosen.len() < count.min(MOST_COLOURS) {
        let room = |&colour: &[u8; 3]| {
            let taken = chosen.iter().chain(&RESERVED);
            taken.map(|&other| difference(colour, other)).fold(f64::INFINITY, f64::min)
        };
        chosen.extend(grid.clone().max_by(|a, b| room(a).total_cmp(&room(b))));
    }
    chosen.into_iter().cycle().take(count).collect()
}

/// How unlike two colours look: their distance in brightness and in the two axes of opposed colours.
fn difference(a: [u8; 3], b: [u8; 3]) -> f64 {
    let [red, green, blue] = [0, 1, 2].map(|part| f64::from(a[part]) - f64::from(b[part]));
    let (red_green, blue_yellow) = (red - green, blue - (red + green) / 2.0);
    (brightness([red, green, blue]).powi(2) + 0.25 * red_green.powi(2) + 0.16 * blue_yellow.powi(2)).sqrt()
}

fn brightness([red, green, blue]: [f64; 3]) -> f64 {
    0.3 * red + 0.59 * green + 0.11 * blue
}
