//! A report as text for a person. It fits a screen unless every row is asked for, and no name in it can
//! steer the terminal.

use std::borrow::Cow;
use std::fmt::{self, Write};

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::Report;

/// A table of more rows than this is cut to `ROWS_OF_A_LONG_TABLE`.
pub(super) const ROWS_ON_A_SCREEN: usize = 30;
const ROWS_OF_A_LONG_TABLE: usize = 10;
const WIDEST_COLUMN: usize = 40;

#[derive(Debug, Clone)]
pub(super) enum TextBlock {
    Line(String),
    /// The first row is the header. A screen has room for `shown` of the others.
    Table {
        rows: Vec<Vec<String>>,
        shown: usize,
    },
}

impl TextBlock {
    pub fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Self {
        let header = header.iter().map(|&title| title.into()).collect();
        let rows = std::iter::once(header).chain(rows).collect_vec();
        let shown = if rows.len() - 1 > ROWS_ON_A_SCREEN { ROWS_OF_A_LONG_TABLE } else { rows.len() - 1 };
        Self::Table { rows, shown }
    }

    /// The same, with every row shown.
    pub fn whole(self) -> Self {
        match self {
            Self::Table { rows, .. } => Self::Table { shown: rows.len() - 1, rows },
            line => line,
        }
    }

    fn is_cut(&self) -> bool {
        matches!(self, Self::Table { rows, shown } if shown + 1 < rows.len())
    }
}

fn write_table(out: &mut dyn Write, rows: &[Vec<String>], shown: usize) -> fmt::Result {
    let (rows, left_out) = rows.split_at(shown + 1);
    // A cell is measured as the terminal shows it: escaped, and with two columns for a wide character.
    let rows = rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect_vec()).collect_vec();
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths = (0..rows[0].len()).map(|column| width(column).min(WIDEST_COLUMN)).collect_vec();
    writeln!(out)?;
    for row in &rows {
        let padded = |(cell, width): (&Cow<str>, &usize)| {
            format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width())))
        };
        writeln!(out, "{}", row.iter().zip(&widths).map(padded).join("  ").trim_end())?;
    }
    if left_out.is_empty() { Ok(()) } else { writeln!(out, "… and {} more rows", left_out.len()) }
}

impl Report {
    /// Whether the text that fits a screen leaves rows out. [`Report::tabulate`] and `{:#}` bring them back.
    pub fn is_abridged(&self) -> bool {
        // A summary of the profile has several blocks, and its whole table one.
        self.overview.len() > 1 || self.evidence.iter().any(TextBlock::is_cut)
    }

    /// Writes the text, with every row if it `is_whole`. Lines outside tables pass through `reword`.
    pub(crate) fn write_text(
        &self,
        out: &mut dyn Write,
        is_whole: bool,
        reword: fn(&str) -> Cow<'_, str>,
    ) -> fmt::Result {
        let write_line = |out: &mut dyn Write, line: &str| writeln!(out, "{}", printable(&reword(line)));
        self.figures.iter().try_for_each(|line| write_line(out, line))?;
        self.overview.iter().chain(&self.evidence).try_for_each(|block| match block {
            TextBlock::Line(line) => write_line(out, line),
            TextBlock::Table { rows, shown } => {
                write_table(out, rows, if is_whole { rows.len() - 1 } else { *shown })
            }
        })
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate();
        self.write_text(f, is_whole, |line| line.into())
    }
}

/// Escapes control characters, so that a name cannot steer the terminal or forge a line.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect::<String>()
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Status;

    #[test]
    fn columns_line_up_under_wide_combining_and_escaped_characters() {
        let rows = ["会議室", "Cafe\u{301}", "a\tb"].map(|name| vec![name.into(), "6".into()]);
        let mut report = Report::new(Status::Yes, "done");
        report.table(&["site", "channel"], rows.into_iter());
        let table = "site    channel\n会議室  6\nCafe\u{301}    6\na\\tb    6\n";
        assert_eq!(report.to_string(), format!("yes: done\n\n{table}"));
    }
}
