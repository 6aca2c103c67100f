//! Points on the plane or on the Earth, as `[x, y]` in metres or `[longitude, latitude]` in degrees.

use std::f64::consts::PI;

use super::numbers::{self, Mark};
use super::units::split_suffix;
use crate::error::quoted;
use crate::game::{Rational, number};

/// The Earth's mean radius in metres.
const RADIUS: f64 = 6_371_008.8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Surface {
    Plane,
    Sphere,
}

pub(super) fn squared_chord(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]) * (a[axis] - b[axis])).sum()
}

impl Surface {
    /// The point in space, where straight lines order distances as the surface does.
    pub fn in_space(self, [x, y]: [f64; 2]) -> [f64; 3] {
        if self == Self::Plane {
            return [x, y, 0.0];
        }
        let ((sin_lon, cos_lon), (sin_lat, cos_lat)) = (x.to_radians().sin_cos(), y.to_radians().sin_cos());
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].map(|part| part * RADIUS)
    }

    /// The straight line through space between points `distance` apart.
    pub fn chord(self, distance: f64) -> f64 {
        match self {
            Self::Plane => distance,
            Self::Sphere => 2.0 * RADIUS * (distance / RADIUS / 2.0).min(PI / 2.0).sin(),
        }
    }

    pub fn distance(self, a: [f64; 3], b: [f64; 3]) -> f64 {
        let chord = squared_chord(a, b).sqrt();
        match self {
            Self::Plane => chord,
            Self::Sphere => 2.0 * RADIUS * (chord / RADIUS / 2.0).min(1.0).asin(),
        }
    }
}

/// Whether two points of the plane are at most `range` apart, by the decimals that the floats were read from.
/// Sites on a grid often lie at exactly the range, where floats alone would keep some edges and lose others.
pub(super) fn is_exactly_within(a: [f64; 3], b: [f64; 3], range: f64) -> bool {
    let values = [a[0], a[1], b[0], b[1], range];
    let micrometres = values.map(|value| (value * 1e6).round());
    if values.iter().zip(micrometres).all(|(&value, whole)| whole.abs() < 1e15 && whole / 1e6 == value) {
        let [ax, ay, bx, by, range] = micrometres.map(|whole| whole as i128);
        return (ax - bx).pow(2) + (ay - by).pow(2) <= range.pow(2);
    }
    let [ax, ay, bx, by, range] =
        values.map(|value| number::parse(&format!("{value:e}")).unwrap_or(Rational::ZERO));
    (ax - bx).sqr() + (ay - by).sqr() <= range.sqr()
}

/// Positions for pictures, in metres. The Earth is mapped keeping distances from the points' centre.
pub(super) fn on_map(surface: Surface, points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    if surface == Surface::Plane {
        return points.to_vec();
    }
    let in_space = points.iter().map(|&point| surface.in_space(point)).collect::<Vec<_>>();
    let sum = [0, 1, 2].map(|axis| in_space.iter().map(|point| point[axis]).sum::<f64>());
    let (sin_lon, cos_lon) = sum[1].atan2(sum[0]).sin_cos();
    let (sin_lat, cos_lat) = sum[2].atan2(sum[0].hypot(sum[1])).sin_cos();
    let mapped = |[x, y, z]: [f64; 3]| {
        let outward = x * cos_lon + y * sin_lon;
        let (east, north) = (y * cos_lon - x * sin_lon, z * cos_lat - outward * sin_lat);
        let aside = east.hypot(north).max(1e-9);
        let stretch = RADIUS * aside.atan2(outward * cos_lat + z * sin_lat) / aside;
        [east, north].map(|metres| (metres * stretch * 100.0).round() / 100.0 + 0.0)
    };
    in_space.into_iter().map(mapped).collect()
}

/// A longitude (axis 0) or latitude (axis 1), such as `-73.98`, `73,98° W` or `73°58'48"W`.
pub(super) fn degrees(text: &str, axis: usize) -> Result<f64, String> {
    let (name, limit, sides) =
        [("longitude", 360.0, [("e", 1.0), ("w", -1.0)]), ("latitude", 90.0, [("n", 1.0), ("s", -1.0)])]
            [axis];
    let value = text.parse().ok().or_else(|| {
        let (amount, side) = split_suffix(text, &sides);
        let parts = amount.split_terminator(['°', 'º', '\'', '′', '’', '"', '″', '”']).map(|part| {
            let mark = if part.contains(',') { Mark::Comma } else { Mark::Point };
            numbers::float(&numbers::respelled(part.trim(), mark).ok()?).ok()
        });
        let parts: Vec<f64> = parts.collect::<Option<_>>()?;
        let (whole, sixtieths) = parts.split_first()?;
        let is_negative = amount.starts_with(['-', '−']);
        let is_sound = sixtieths.len() <= 2 && sixtieths.iter().all(|part| (0.0..60.0).contains(part));
        let lacks_minutes = sixtieths.len() == 1 && amount.ends_with(['"', '″', '”']);
        let per_degree = [60.0, 3600.0].into_iter().skip(lacks_minutes.into());
        let size = whole.abs() + sixtieths.iter().zip(per_degree).map(|(part, per)| part / per).sum::<f64>();
        (is_sound && !(is_negative && side.is_some()))
            .then(|| size * side.unwrap_or(if is_negative { -1.0 } else { 1.0 }))
    });
    match value {
        Some(value) if value.abs() <= limit => Ok(value),
        Some(value) if value.is_finite() => {
            Err(format!("the {name} {value} is outside -{limit} to {limit} degrees"))
        }
        _ => Err(format!("{} is not a {name} in degrees", quoted(text))),
    }
}
