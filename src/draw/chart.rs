//! Line and scatter plots. Series differ in shape as well as in colour, so they also survive a grey print.

use itertools::Itertools;

use super::point::Point;
use super::round_length;
use super::svg::{INK, Key, MARGIN, Pen, Svg};
use crate::game::value::rounded;

const AREA: Point = Point(560.0, 330.0);
const LEFT: f64 = MARGIN + 64.0;
/// Keeps markers off the axes.
const PADDING: f64 = 18.0;
/// Longer numbers would run into the axis's label, so they get an exponent.
const LARGEST_PLAIN: f64 = 1e7;
const GRID: Pen = Pen { colour: "#e3e5e8", width: 1.0 };
const AXIS: Pen = Pen { colour: INK, width: 1.0 };

/// Okabe and Ito's colours, each with the outline of a marker around the pen's place.
const LOOKS: [(&str, &str); 5] = [
    ("#0072b2", "m-4.5,0a4.5,4.5 0 1 0 9,0a4.5,4.5 0 1 0 -9,0"),
    ("#d55e00", "m0,-5.5l5,9h-10z"),
    ("#009e73", "m-4,-4h8v8h-8z"),
    ("#cc79a7", "m0,-6l6,6l-6,6l-6,-6z"),
    ("#444444", "m0,5.5l5,-9h-10z"),
];

pub(crate) struct Chart {
    /// The title, then any notes.
    pub heading: Vec<String>,
    pub x_label: &'static str,
    /// The places that get a tick, with their text. They span the x axis.
    pub x_ticks: Vec<(f64, String)>,
    pub y_label: &'static str,
    pub y_scale: AxisScale,
    pub series: Vec<Series>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AxisScale {
    FromZero,
    /// Spans just the data.
    Tight,
    /// Values below 1 are drawn at 1.
    Logarithmic,
}

pub(crate) struct Series {
    pub name: String,
    /// Picks the colour and the marker.
    pub look: usize,
    pub stroke: Stroke,
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stroke {
    Solid,
    /// With hollow markers.
    Dashed,
    /// Small markers, and no line.
    Scatter,
    /// A line without markers.
    Curve,
    /// A dashed line without markers, to compare with.
    Reference,
    /// The points are the outline of a pale area.
    Area,
}

impl Chart {
    pub fn svg(&self) -> String {
        let mut svg = Svg::new(LEFT + AREA.0 + MARGIN, &self.heading);
        svg.legend(self.series.iter().map(Series::key));
        let (y_ticks, corner) = (self.y_ticks(), Point(LEFT, svg.top + 10.0 + AREA.1));
        let share = |value: f64, ticks: &[(f64, String)]| match ticks {
            [(first, _), .., (last, _)] => (value - first) / (last - first),
            _ => 0.5,
        };
        let across = |x: f64| corner.0 + PADDING + share(x, &self.x_ticks) * (AREA.0 - 2.0 * PADDING);
        let up = |y: f64| corner.1 - share(y, &y_ticks) * AREA.1;
        for (y, text) in &y_ticks {
            svg.line(Point(LEFT, up(*y)), Point(LEFT + AREA.0, up(*y)), GRID);
            svg.text(Point(LEFT - 8.0, up(*y)), text, 12.0, r#"text-anchor="end""#);
        }
        for (x, text) in &self.x_ticks {
            svg.line(Point(across(*x), corner.1), Point(across(*x), corner.1 + 5.0), AXIS);
            svg.text(Point(across(*x), corner.1 + 16.0), text, 12.0, r#"text-anchor="middle""#);
        }
        svg.line(corner, corner + Point(AREA.0, 0.0), AXIS);
        svg.line(corner, corner - Point(0.0, AREA.1), AXIS);
        svg.text(corner + Point(AREA.0 / 2.0, 40.0), self.x_label, 13.0, r#"text-anchor="middle""#);
        let side = Point(MARGIN + 4.0, corner.1 - AREA.1 / 2.0);
        svg.text(
            side,
            self.y_label,
            13.0,
            &format!(r#"text-anchor="middle" transform="rotate(-90,{side})""#),
        );
        for series in &self.series {
            let places =
                series.points.iter().map(|&[x, y]| Point(across(x), up(self.height(y)))).collect_vec();
            series.draw(&mut svg, &places, &places);
        }
        svg.top = corner.1 + 50.0;
        svg.finish()
    }

    fn height(&self, value: f64) -> f64 {
        if self.y_scale == AxisScale::Logarithmic { value.max(1.0).log10() } else { value }
    }

    /// Round heights that span the data.
    fn y_ticks(&self) -> Vec<(f64, String)> {
        let heights = self.series.iter().flat_map(|series| &series.points).map(|&[_, y]| self.height(y));
        let (low, high) = heights.minmax().into_option().unwrap_or((0.0, 1.0));
        let low = if self.y_scale == AxisScale::Tight { low } else { low.min(0.0) };
        let is_flat = high - low <= 1e-6 * high.abs();
        let low = if is_flat { low - if low.is_normal() { low.abs() } else { 1.0 } } else { low };
        let step =
            if self.y_scale == AxisScale::Logarithmic { 1.0 } else { round_length((high - low) / 7.0) };
        let text = |height: f64| {
            let plain =
                rounded(if self.y_scale == AxisScale::Logarithmic { 10_f64.powf(height) } else { height });
            let is_long = high.abs().max(low.abs()) >= LARGEST_PLAIN && height != 0.0;
            if is_long { format!("{:e}", plain.parse().unwrap_or(height)) } else { plain }
        };
        let steps = (low / step).floor() as i64..=(high / step - 1e-6).ceil() as i64;
        steps.map(|index| index as f64 * step).map(|height| (height, text(height))).collect()
    }
}

impl Series {
    fn key(&self) -> Key<'_> {
        let sample =
            |svg: &mut Svg, at| self.draw(svg, &[at - Point(13.0, 0.0), at + Point(13.0, 0.0)], &[at]);
        (Box::new(sample), self.name.clone())
    }

    fn draw(&self, svg: &mut Svg, line: &[Point], marks: &[Point]) {
        let (colour, marker) = LOOKS[self.look % LOOKS.len()];
        let points = line.iter().join(" ");
        let (dashes, fill, opacity) = match self.stroke {
            Stroke::Solid | Stroke::Curve => ("none", colour, 1.0),
            Stroke::Dashed => ("5 4", "none", 1.0),
            // Lines that coincide still show, since their dashes differ.
            Stroke::Reference => (["12 6", "7 5", "2 4"][self.look % 3], "none", 1.0),
            Stroke::Scatter => ("none", "none", 0.6),
            Stroke::Area => {
                let width = if line.len() > 2 { 0 } else { 12 };
                return svg.put(format_args!(
                    r#"<polygon points="{points}" fill="{colour}" stroke="{colour}" stroke-width="{width}" opacity="0.18"/>"#
                ));
            }
        };
        if self.stroke != Stroke::Scatter {
            svg.put(format_args!(
                r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.8" stroke-dasharray="{dashes}"/>"#
            ));
        }
        if matches!(self.stroke, Stroke::Curve | Stroke::Reference) {
            return;
        }
        let outlines = marks.iter().map(|at| format!("M{at}{marker}")).join("");
        svg.put(format_args!(
            r#"<path d="{outlines}" fill="{fill}" stroke="{colour}" stroke-width="1.4" opacity="{opacity}"/>"#
        ));
    }
}
