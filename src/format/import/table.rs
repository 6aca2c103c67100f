//! Finding a table in delimited text: its delimiter, its header, and the rows below.

use itertools::Itertools;

use super::notes::Notes;
use super::rows::{Row, Rows};
use crate::error::{Error, Result};

/// The semicolon comes before the comma, which may be the decimal mark.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// How far down the header may be.
const TOP_ROWS: usize = 50;
const SKIPPED_TITLE: &str = "skipped, as a title above the table";

#[derive(Debug, Clone)]
pub(crate) struct Table<'a> {
    pub header: Row<'a>,
    pub(super) below: Rows<'a>,
    /// The first row of a table without a header.
    first: Option<Row<'a>>,
}

impl<'a> Table<'a> {
    /// The table under the first row that `is_header` accepts. Spaces delimit only if nothing else does.
    pub fn with_header(text: &'a str, is_header: impl Fn(&Row) -> bool, notes: &mut Notes) -> Option<Self> {
        let tried = DELIMITERS.into_iter().filter(|&one| one != b' ' || likeliest_delimiter(text) == b' ');
        let found = tried.filter_map(|delimiter| Self::starting_at(Rows::new(text, delimiter), &is_header));
        let (mut table, titles) = found.min_by_key(|(table, _)| table.header.line)?;
        // NumPy writes its header as a comment.
        if table.below.delimiter == b' ' && table.header.cell(0) == "#" {
            table.header.cells.remove(0);
        }
        titles.iter().for_each(|title| notes.warn(SKIPPED_TITLE, || title.place()));
        Some(table)
    }

    /// The table that starts at the first row with several cells, which may turn out to be data.
    pub(super) fn from_first_row(text: &'a str, notes: &mut Notes) -> Result<Self> {
        let rows = Rows::new(text, likeliest_delimiter(text));
        let Some((table, titles)) =
            Self::starting_at(rows.clone(), |row| row.filled() > 1 && !is_comment(row))
        else {
            rows.take(TOP_ROWS).try_for_each(|row| row.map(drop))?;
            let cause = "this is no table, DIMACS graph, GraphML, node-link JSON or .nfg";
            return Err(Error::input("line 1", cause));
        };
        titles.iter().for_each(|title| notes.warn(SKIPPED_TITLE, || title.place()));
        Ok(table)
    }

    fn starting_at(mut below: Rows<'a>, is_header: impl Fn(&Row) -> bool) -> Option<(Self, Vec<Row<'a>>)> {
        let mut titles = Vec::new();
        while titles.len() < TOP_ROWS {
            match below.next()?.ok()? {
                header if is_header(&header) => return Some((Self { header, below, first: None }, titles)),
                title => titles.push(title),
            }
        }
        None
    }

    /// Takes the header for the first row of data; the columns are then known by number.
    pub(super) fn headerless(self) -> Self {
        let header = Row { line: self.header.line, cells: vec!["".into(); self.header.cells.len()] };
        Self { header, below: self.below, first: Some(self.header) }
    }

    /// The rows that are no comments, without any other check.
    pub(super) fn raw_rows(&self) -> impl Iterator<Item = Result<Row<'a>>> + use<'a> {
        self.first.clone().map(Ok).into_iter().chain(self.below.clone()).filter_ok(|row| !is_comment(row))
    }

    /// Visits each row of data.
    pub fn for_each(
        &self,
        notes: &mut Notes,
        mut visit: impl FnMut(&Row<'a>, &mut Notes) -> Result<()>,
    ) -> Result<()> {
        let columns = self.header.cells.len();
        for row in self.first.clone().map(Ok).into_iter().chain(self.below.clone()) {
            let row = row?;
            if row.cells == self.header.cells {
                notes.warn("skipped, as a repeat of the header", || row.place());
            } else if is_comment(&row) {
                notes.warn("skipped, as a comment", || row.place());
            } else if row.width() > columns {
                return Err(row.error(format!(
                    "the row has {} cells, but line {} has {columns}; a cell that holds {:?} needs quotes",
                    row.width(),
                    self.header.line,
                    self.below.delimiter as char
                )));
            } else {
                if row.cells.len() < self.header.width() {
                    notes.warn("fewer cells than the header; the last ones are taken as blank", || {
                        row.place()
                    });
                }
                visit(&row, notes)?;
            }
        }
        Ok(())
    }
}

/// A name may start with `#` too, so the mark must stand alone or before a space.
fn is_comment(row: &Row) -> bool {
    let first = row.cell(0);
    first.starts_with('#') && (row.filled() == 1 || first == "#" || first.starts_with("# "))
}

/// The first delimiter that gives most of the top rows the same number of cells.
fn likeliest_delimiter(text: &str) -> u8 {
    let agreement = |delimiter: u8| {
        let rows = Rows::new(text, delimiter).take(TOP_ROWS).flatten();
        let widths = rows.filter(|row| row.width() > 1 && !is_comment(row)).map(|row| row.cells.len());
        let agreeing = widths.counts().into_values().max().unwrap_or(0);
        // Names and titles hold spaces, so spaces must win clearly.
        if delimiter == b' ' { agreeing } else { 3 * agreeing }
    };
    DELIMITERS.into_iter().min_by_key(|&delimiter| std::cmp::Reverse(agreement(delimiter))).unwrap_or(b',')
}
