//! Powers, distances and frequencies with their units.

use crate::game::{Rational, number};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Dbm,
    Milliwatt,
    Watt,
}

impl Unit {
    /// The amount, and the unit that `text` ends in.
    pub fn split(text: &str) -> (&str, Option<Self>) {
        split_suffix(text, &[("dbm", Self::Dbm), ("mw", Self::Milliwatt), ("w", Self::Watt)])
    }

    pub fn milliwatts(self, amount: Rational) -> Result<Rational, String> {
        match self {
            Self::Dbm => from_decibels(number::to_f64(&amount)),
            _ if number::is_negative(&amount) => {
                Err("the value is negative; if it is in dBm, add --dbm".into())
            }
            Self::Milliwatt => Ok(amount),
            Self::Watt => Ok(amount * Rational::from(1000)),
        }
    }
}

/// Strips the first of `suffixes` that `text` ends in, in any letter case.
pub(super) fn split_suffix<'a, T: Copy>(text: &'a str, suffixes: &[(&str, T)]) -> (&'a str, Option<T>) {
    let text = text.trim();
    let split = |&(suffix, meaning): &(&str, T)| {
        let (amount, end) = text.split_at_checked(text.len().checked_sub(suffix.len())?)?;
        end.eq_ignore_ascii_case(suffix).then(|| (amount.trim_end(), Some(meaning)))
    };
    suffixes.iter().find_map(split).unwrap_or((text, None))
}

/// The decimal with six significant digits, so that a game does not hang on a float's last bits.
pub(super) fn six_digits(value: f64) -> Result<Rational, String> {
    number::parse(&format!("{value:.5e}"))
}

pub(super) fn from_decibels(level: f64) -> Result<Rational, String> {
    six_digits(10_f64.powf(plausible_level(level)? / 10.0))
}

fn plausible_level(level: f64) -> Result<f64, String> {
    if level.abs() <= 500.0 { Ok(level) } else { Err(format!("{level} dB is outside -500 to 500")) }
}

pub(super) fn decibels(text: &str) -> Result<f64, String> {
    plausible_level(number::to_f64(&number::parse(text)?))
}

pub(super) fn not_negative(text: &str) -> Result<Rational, String> {
    let value = number::parse(text)?;
    if number::is_negative(&value) { Err("must not be negative".into()) } else { Ok(value) }
}

fn scaled(text: &str, units: &[(&str, u32)]) -> Result<Rational, String> {
    let (amount, factor) = split_suffix(text, units);
    Ok(not_negative(amount)? * Rational::from(factor.unwrap_or(1)))
}

pub(super) fn metres(text: &str) -> Result<f64, String> {
    scaled(text, &[("km", 1000), ("m", 1)]).map(|value| number::to_f64(&value))
}

pub(super) fn hertz(text: &str) -> Result<Rational, String> {
    let value = scaled(text, &[("ghz", 1_000_000_000), ("mhz", 1_000_000), ("khz", 1000), ("hz", 1)])?;
    if value.is_zero() { Err("must be positive".into()) } else { Ok(value) }
}
