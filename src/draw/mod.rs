//! SVG pictures of a network, of an improvement cycle and of a small game's improvement graph; charts; and
//! a plan as an HTML page.

mod chart;
mod conflicts;
mod cycle;
mod floor_plan;
mod frame;
mod improvements;
mod layout;
mod maps;
mod network;
mod page;
mod palette;
mod plan;
mod point;
mod scene;
mod svg;
mod welfare;

pub(crate) use chart::{AxisScale, Chart, Series, Stroke};
pub(crate) use cycle::cycle;
pub(crate) use floor_plan::{Extent, FloorPlan};
pub(crate) use improvements::{improvements, sink};
pub(crate) use network::network;
pub(crate) use page::{ProvedFacts, Rank, page, require_pageable};
pub(crate) use plan::{Before, PlanView, around, on_floor, require_drawable};
pub(crate) use welfare::welfare_plot;

use crate::reception::{Reception, dbm_text};

/// A value in a caption: exact if that is short, else to five digits.
fn brief(value: &crate::game::Value) -> String {
    let exact = value.to_string();
    if exact.len() <= 8 {
        return exact;
    }
    format!("≈{}", five_digits(value.to_f64()))
}

fn power_text(reception: &Reception, power: f64) -> String {
    if reception.has_levels() { dbm_text(power) } else { five_digits(power) }
}

fn five_digits(value: f64) -> String {
    let short = format!("{value:.4e}");
    if value.abs() < 1e6 { crate::game::value::rounded(short.parse().unwrap_or(value)) } else { short }
}

/// The least of 1, 2 or 5 times a power of ten that is `least` or more.
fn round_length(least: f64) -> f64 {
    let decade = 10_f64.powf(least.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|size| size * decade >= least).unwrap_or(10.0)
}
