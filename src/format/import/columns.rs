//! Finding a column by the user's word, or by its usual titles, and naming it in messages.

use itertools::Itertools;

use super::notes::Notes;
use super::options::Options;
use super::rows::Row;
use super::units::Unit;
use crate::error::{Error, Result, quoted};
use crate::format::text::same_word;

/// The usual titles of a column: a prefix and a stem in either order, then a suffix. Earlier stems are preferred.
#[derive(Clone, Copy)]
pub(super) struct Titles {
    pub flag: &'static str,
    pub prefixes: &'static [&'static str],
    pub stems: &'static [&'static str],
    pub suffixes: &'static [&'static str],
}

impl Titles {
    pub const fn new(flag: &'static str, stems: &'static [&'static str]) -> Self {
        Self { flag, prefixes: &[""], stems, suffixes: &[""] }
    }

    /// The column that the flag's value `named` means, else the one with a usual title.
    pub fn find(&self, header: &Row, named: &Option<String>) -> Result<Option<usize>> {
        if let Some(named) = named {
            return by_name(header, self.flag, named).map(Some);
        }
        let titles = header.cells.iter().map(|title| bare(title)).collect_vec();
        let matches = |stem: &&str| titles.iter().positions(|title| self.fits(title, stem)).collect_vec();
        match self.stems.iter().map(matches).find(|columns| !columns.is_empty()).as_deref() {
            Some([first, second, ..]) => Err(two_fit(header, self.flag, [*first, *second])),
            found => Ok(found.map(|columns| columns[0])),
        }
    }

    /// Whether `row`, taken as a header, has this column at least once.
    pub fn is_in(&self, row: &Row, named: &Option<String>) -> bool {
        match named {
            Some(named) => titled(row, named).next().is_some() || numbered(row, named).is_some(),
            None => !matches!(self.find(row, &None), Ok(None)),
        }
    }

    /// The unit that a title such as `Power (dBm)` or `power_w` ends in.
    pub fn unit_of(&self, title: &str) -> Option<Unit> {
        let last = title.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty())?;
        let (rest, unit) = Unit::split(last);
        // Many words end in w, so it means watts only alone or after a usual title, as in `TxPowerW`.
        let in_watts = Self { suffixes: &["w"], ..*self };
        let is_usual = |text: &str| self.stems.iter().any(|stem| in_watts.fits(&bare(text), stem));
        unit.filter(|&unit| unit != Unit::Watt || rest.is_empty() || is_usual(last) || is_usual(title))
    }

    fn fits(&self, title: &str, stem: &str) -> bool {
        let after = |first: &str, second: &str| title.strip_prefix(first)?.strip_prefix(second);
        let mut ends = self.prefixes.iter().flat_map(|prefix| [after(prefix, stem), after(stem, prefix)]);
        ends.any(|end| end.is_some_and(|end| self.suffixes.contains(&end)))
    }
}

/// Only the letters and digits, in lower case: `Tx X (m)` becomes `txxm`.
pub(super) fn bare(title: &str) -> String {
    title.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn titled(header: &Row, named: &str) -> impl Iterator<Item = usize> {
    let exact = header.cells.iter().any(|title| title == named);
    header.cells.iter().positions(move |title| match exact {
        true => title == named,
        false => same_word(title, named) || (!bare(named).is_empty() && bare(title) == bare(named)),
    })
}

fn numbered(header: &Row, named: &str) -> Option<usize> {
    named.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < header.cells.len())
}

pub(super) fn by_name(header: &Row, flag: &str, named: &str) -> Result<usize> {
    match titled(header, named).take(2).collect_vec()[..] {
        [first, second] => Err(two_fit(header, flag, [first, second])),
        ref found => found.first().copied().or_else(|| numbered(header, named)).ok_or_else(|| {
            header.error(format!("{flag}: there is no column {}; {}", quoted(named), listing(header)))
        }),
    }
}

/// Refuses to take a row of data for the header, as columns given by number would allow.
pub(super) fn require_titles(header: &Row, columns: &[usize]) -> Result<()> {
    if columns.iter().all(|&column| super::numbers::is_number(header.cell(column))) {
        return Err(
            header.error("this row holds numbers where titles should be; if it is data, add --no-header")
        );
    }
    Ok(())
}

fn two_fit(header: &Row, flag: &str, columns: [usize; 2]) -> Error {
    let [first, second] = columns.map(|column| format!("{} ({})", column + 1, quoted(header.cell(column))));
    header.error(format!("columns {first} and {second} both fit; give {flag} the number of one"))
}

pub(super) fn listing(header: &Row) -> String {
    let more = if header.cells.len() > 30 { ", …" } else { "" };
    format!("the row reads {}{more}", header.cells.iter().take(30).map(|title| quoted(title)).format(", "))
}

/// What messages call a column.
pub(super) fn title(header: &Row, column: usize) -> String {
    match header.cell(column) {
        "" => format!("column {}", column + 1),
        title => format!("column {}", quoted(title)),
    }
}

pub(super) fn fault(header: &Row, row: &Row, column: usize, cause: impl Into<String>) -> Error {
    Error::input(format!("{}, {}", row.place(), title(header, column)), cause)
}

/// Refuses or skips a row whose cell in `column` is blank.
pub(super) fn incomplete(
    header: &Row,
    row: &Row,
    column: usize,
    options: &Options,
    notes: &mut Notes,
) -> Result<()> {
    if !options.skip_incomplete {
        return Err(fault(header, row, column, "the cell is blank; fill it in, or add --skip-incomplete"));
    }
    notes.warn("skipped, as incomplete", || row.place());
    Ok(())
}
