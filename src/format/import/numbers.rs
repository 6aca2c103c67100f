//! Numbers as spreadsheets write them, with either decimal mark and with thousands in groups.
//!
//! `1,234` can be read two ways. It is taken as a decimal, and refused at the end unless the table's other
//! numbers, or else its delimiter, bear that out.

use std::borrow::Cow;

use super::rows::Row;
use super::table::Table;
use crate::error::{Error, Result, quoted};
use crate::game::{Rational, number};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Mark {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Mark {
    fn character(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

pub(super) struct Numbers {
    given: Option<Mark>,
    usual: Mark,
    /// Per mark, whether some number can only have it as its decimal mark.
    proved: [bool; 2],
    /// Per mark, the first number that may have it between thousands, with its line.
    doubted: [Option<(usize, String)>; 2],
}

impl Numbers {
    pub fn new(table: &Table, given: Option<Mark>) -> Self {
        let usual = if table.below.delimiter == b';' { Mark::Comma } else { Mark::Point };
        Self { given, usual, proved: [false; 2], doubted: [None, None] }
    }

    pub fn exact(&mut self, text: &str, row: &Row) -> Result<Rational, String> {
        number::parse(&self.plain(text, row)?)
    }

    pub fn float(&mut self, text: &str, row: &Row) -> Result<f64, String> {
        float(&self.plain(text, row)?)
    }

    /// The number with a decimal point and no groups.
    fn plain<'t>(&mut self, text: &'t str, row: &Row) -> Result<Cow<'t, str>, String> {
        let mark = match (self.given, text.bytes().rfind(|byte| matches!(byte, b'.' | b','))) {
            (Some(given), _) => given,
            (None, None) => Mark::Point,
            (None, Some(last)) => {
                let last = if last == b'.' { Mark::Point } else { Mark::Comma };
                let mark = if text.matches(last.character()).count() > 1 { last.other() } else { last };
                if !self.proved[mark as usize] {
                    if mark == last && !text.contains(mark.other().character()) && is_grouped(text) {
                        self.doubted[mark as usize].get_or_insert_with(|| (row.line, text.into()));
                    } else {
                        self.proved[mark as usize] = true;
                    }
                }
                mark
            }
        };
        respelled(text, mark)
    }

    /// Refuses the table if one of its numbers may have been misread.
    pub fn finish(self) -> Result<()> {
        for (mark, doubted) in [Mark::Point, Mark::Comma].into_iter().zip(self.doubted) {
            let is_borne_out =
                !self.proved[mark.other() as usize] && (self.proved[mark as usize] || mark == self.usual);
            if let Some((line, text)) = doubted.filter(|_| !is_borne_out) {
                let cause =
                    "may be a decimal or a number of thousands; add --decimal point or --decimal comma";
                return Err(Error::input(format!("line {line}"), format!("{} {cause}", quoted(&text))));
            }
        }
        Ok(())
    }
}

/// Whether `text` is one to three digits and then groups of three.
fn is_grouped(text: &str) -> bool {
    let mut groups =
        text.trim_start_matches(['+', '-', '−']).split(|c| c == '.' || c == ',' || SPACERS.contains(&c));
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0') && is_digits(first))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

pub(super) fn respelled(text: &str, mark: Mark) -> Result<Cow<'_, str>, String> {
    if text.is_empty() {
        return Err("the cell is blank".into());
    }
    if mark == Mark::Point && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e' | b'E'))
    {
        return Ok(text.into());
    }
    let (whole, fraction) = text.split_once(mark.character()).unwrap_or((text, ""));
    let is_separator = |c: char| c == mark.other().character() || SPACERS.contains(&c);
    if fraction.contains(is_separator) || (whole.contains(is_separator) && !is_grouped(whole)) {
        return Err(format!("{} is not a number", quoted(text)));
    }
    let plain = text.chars().filter(|&c| !is_separator(c)).map(|c| match c {
        ',' => '.',
        '−' => '-',
        _ => c,
    });
    Ok(plain.collect::<String>().into())
}

/// A float in the range that games allow.
pub(super) fn float(text: &str) -> Result<f64, String> {
    let plain = text.parse().ok().filter(|value: &f64| (1e-99..1e99).contains(&value.abs()));
    plain.map_or_else(|| number::parse(text).map(|exact| number::to_f64(&exact)), Ok)
}

/// Whether `text` is a number under either decimal mark, with or without a unit of power.
pub(super) fn is_number(text: &str) -> bool {
    let (text, _) = super::units::Unit::split(text);
    [Mark::Point, Mark::Comma]
        .into_iter()
        .any(|mark| respelled(text, mark).is_ok_and(|text| float(&text).is_ok()))
}
