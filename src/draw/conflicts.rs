//! The marks for a plan's conflicts: lines between players, and signs beside those whom no line can serve.

use itertools::Itertools;

use super::point::Point;
use super::scene::Scene;
use super::svg::{ALARM, INK, Key, LEAKAGE, PALE_ALARM, Pen, Svg, line_key};
use crate::game::Strategy;
use crate::reception::{Conflict, reaches, whole_decibels};

/// Which conflicts are marked, by their power.
#[derive(Debug, Clone, Copy)]
pub(super) struct Threshold {
    pub shown: f64,
    /// Conflicts from this power up to `shown` are drawn too, but hidden until a page's slider asks for them.
    pub hidden: f64,
}

impl Threshold {
    pub fn fixed(shown: f64) -> Self {
        Self { shown, hidden: shown }
    }
}

/// What a mark means. Later kinds are drawn on top.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum MarkKind {
    /// In a dense network, a line that is the worst of neither end.
    Lesser,
    AcrossChannels,
    CoChannel,
    /// The two discs are too close for a line.
    CloseRange,
    /// The source is on another floor, or outside the part that is drawn.
    OffMap,
    Background,
}

/// Its ends index the scene's players. They are equal for a sign beside one player.
pub(super) struct Mark {
    pub kind: MarkKind,
    from: usize,
    to: usize,
    pub power: f64,
}

/// The marks of `profile` from `least` power up, the loudest first.
pub(super) fn marks(scene: &Scene, profile: &[Strategy], least: f64) -> Vec<Mark> {
    let mut marks = Vec::new();
    for (to, &player) in scene.players.iter().enumerate() {
        let sign = |kind: MarkKind, at: usize, power: f64| Mark { kind, from: at, to: at, power };
        marks.push(sign(MarkKind::Background, to, scene.reception.background(player, profile)));
        for Conflict { source, power, is_co_channel } in scene.reception.conflicts(player, profile) {
            match scene.players.binary_search(&source) {
                Err(_) => marks.push(sign(MarkKind::OffMap, to, power)),
                Ok(from) if scene.are_too_close(from, to) => {
                    marks.extend([from, to].map(|end| sign(MarkKind::CloseRange, end, power)));
                }
                Ok(from) => {
                    let kind = if is_co_channel { MarkKind::CoChannel } else { MarkKind::AcrossChannels };
                    let (from, to) = if scene.directed { (from, to) } else { (from.min(to), from.max(to)) };
                    marks.push(Mark { kind, from, to, power });
                }
            }
        }
    }
    marks.retain(|mark| reaches(mark.power, least));
    marks.sort_by(|a, b| b.power.total_cmp(&a.power));
    let mut marks = marks.into_iter().unique_by(|mark| (mark.kind, mark.from, mark.to)).collect_vec();
    if scene.is_dense {
        fade_lesser_lines(&mut marks, scene);
    }
    marks
}

fn fade_lesser_lines(loudest_first: &mut [Mark], scene: &Scene) {
    let mut has_worse = vec![false; scene.players.len()];
    for line in loudest_first.iter_mut().filter(|mark| mark.from != mark.to) {
        let listeners = &[line.to, line.from][..if scene.directed { 1 } else { 2 }];
        if listeners.iter().all(|&end| has_worse[end]) {
            line.kind = MarkKind::Lesser;
        }
        listeners.iter().for_each(|&end| has_worse[end] = true);
    }
}

/// Marks of one kind and whole level form a group, so that a slider has few elements to hide.
pub(super) fn draw(svg: &mut Svg, scene: &Scene, corner: Point, profile: &[Strategy], threshold: Threshold) {
    let group = |mark: &Mark| (mark.kind, whole_decibels(mark.power), reaches(mark.power, threshold.shown));
    let marks = marks(scene, profile, threshold.hidden).into_iter().sorted_by_key(group);
    for ((_, level, is_shown), marks) in &marks.chunk_by(group) {
        let class = if is_shown { "" } else { r#" class="faint""# };
        svg.group(format_args!(r#"data-level="{level}"{class}"#), |svg| {
            for Mark { kind, from, to, power } in marks {
                if from == to {
                    kind.draw_beside(svg, corner + scene.points[to], scene.radius);
                } else {
                    scene.connect(svg, corner, from, to, kind.pen(scene.strength(power)));
                }
            }
        });
    }
}

impl MarkKind {
    fn pen(self, strength: f64) -> Pen {
        match self {
            Self::Lesser => Pen { colour: PALE_ALARM, width: 0.9 },
            Self::AcrossChannels => Pen { colour: LEAKAGE, width: 0.8 + 3.7 * strength },
            _ => Pen { colour: ALARM, width: 0.8 + 3.7 * strength },
        }
    }

    /// Draws the sign for a disc at `centre`.
    fn draw_beside(self, svg: &mut Svg, centre: Point, radius: f64) {
        let (aside, up) = (0.7 * radius + 3.0, -(0.9 * radius + 4.0));
        let size = (0.45 * radius).clamp(2.5, 5.5);
        match self {
            Self::OffMap => self.draw_sign(svg, centre + Point(aside, up), size),
            Self::Background => self.draw_sign(svg, centre + Point(-aside, up), size),
            _ => self.draw_sign(svg, centre, radius + 1.0),
        }
    }

    fn draw_sign(self, svg: &mut Svg, at: Point, size: f64) {
        let (corners, fill): (&[Point], _) = match self {
            Self::OffMap => (&[Point(0.0, -1.1), Point(1.1, 0.8), Point(-1.1, 0.8)], ALARM),
            Self::Background => {
                (&[Point(0.0, -1.1), Point(1.1, 0.0), Point(0.0, 1.1), Point(-1.1, 0.0)], INK)
            }
            _ => return svg.circle(at, size, "none", Pen { colour: ALARM, width: (0.3 * size).min(3.0) }),
        };
        let outline = corners.iter().map(|&corner| at + corner * size).join("L");
        svg.put(format_args!(r#"<path d="M{outline}Z" fill="{fill}"/>"#));
    }

    pub fn key(self, scene: &Scene) -> Key<'static> {
        let meaning = match (self, scene.reception.has_levels()) {
            (Self::CoChannel, true) => "same channel (thicker is louder)",
            (Self::CoChannel, false) if scene.is_weighted() => "conflict (thicker is stronger)",
            (Self::CoChannel, false) => "conflict",
            (Self::AcrossChannels, true) => "overlapping or adjacent channel",
            (Self::AcrossChannels, false) => "conflict across channels",
            (Self::Lesser, _) => "lesser conflict",
            (Self::CloseRange, _) => "conflict at close range",
            (Self::OffMap, _) => "conflict with a site off this map",
            (Self::Background, true) => "foreign network",
            (Self::Background, false) => "background load",
        };
        match self {
            Self::CloseRange => (Box::new(move |svg, at| self.draw_sign(svg, at, 8.0)), meaning.into()),
            Self::OffMap | Self::Background => {
                (Box::new(move |svg, at| self.draw_sign(svg, at, 5.5)), meaning.into())
            }
            _ => line_key(self.pen(0.5), scene.directed, meaning),
        }
    }
}
