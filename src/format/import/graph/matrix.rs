//! A square table of what each row's player causes each column's, with or without names around it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::links::Links;
use crate::error::{Error, Result, counted, quoted};
use crate::format::import::network::{Edges, Network, distinct_names};
use crate::format::import::notes::Notes;
use crate::format::import::options::{Format, Options, PayoffType};
use crate::format::import::scale::Scale;
use crate::format::import::table::numbers::{Numbers, is_number};
use crate::format::import::table::{Row, Table, columns};
use crate::format::import::units::PowerUnit;
use crate::format::text::{is_missing, same_word, single_spaced};
use crate::game::Names;

pub(in crate::format::import) struct Matrix<'t, 'a> {
    table: &'t Table<'a>,
    size: usize,
    named_columns: bool,
    margin: RowHeading,
}

/// What stands before the values of a row.
#[derive(Clone, Copy, PartialEq)]
enum RowHeading {
    Nothing,
    Name,
    RowNumber,
}

/// How people write that one player does not hear another.
fn is_none(cell: &str) -> bool {
    is_missing(cell) || ["-inf", "-infinity"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

fn is_value(cell: &str) -> bool {
    is_none(cell) || is_number(cell)
}

impl<'t, 'a> Matrix<'t, 'a> {
    /// `None` if the table is something else, as it mostly is if it `is_titled` like a site list or an edge list.
    pub fn of(table: &'t Table<'a>, is_titled: bool, options: &Options) -> Result<Option<Self>> {
        let (first, is_asked) = (&table.header, options.format == Some(Format::Matrix) || options.transpose);
        // One row more than any matrix of this width has is enough to tell.
        let mut below: Vec<Row> = table.raw_rows().take(first.cells.len() + 1).try_collect()?;
        below.pop_if(|last| {
            last.is_total() && !first.cells.iter().any(|title| same_word(title, last.cell(0)))
        });
        if !options.no_header && is_labelled_twice(first, &below) {
            return Ok(Some(Self {
                table,
                size: below.len(),
                named_columns: true,
                margin: RowHeading::Name,
            }));
        }
        if is_titled && !is_asked {
            return Ok(None);
        }
        let has_text = |row: &Row| row.cells.iter().skip(1).any(|cell| !is_value(cell));
        let margin = match below.iter().all(|row| !is_value(row.cell(0))) {
            true if !below.is_empty() => RowHeading::Name,
            _ if !options.no_header && table.has_row_numbers() => RowHeading::RowNumber,
            _ => RowHeading::Nothing,
        };
        let named_columns = !options.no_header && (has_text(first) || margin == RowHeading::RowNumber);
        let rows = [first].into_iter().skip(named_columns.into()).chain(&below).collect_vec();
        let (size, skip) = (rows.len(), usize::from(margin != RowHeading::Nothing));
        // Blank cells at the ends of all rows may be values, or a spreadsheet's padding.
        let filled = rows.iter().map(|row| row.width() - skip).max().unwrap_or(0);
        let room = rows.iter().map(|row| row.cells.len() - skip).max().unwrap_or(0);
        let is_square = (filled..=room).contains(&size);
        // An edge list has three columns at most, and text in the second unless its nodes are numbered.
        let named_rows = margin == RowHeading::Name;
        let width = filled + usize::from(named_rows);
        let is_headed_by_rows = named_rows
            && first.cell(0).is_empty()
            && below.iter().any(|row| first.cells[1..].contains(&row.cells[0]));
        let is_surely_matrix = is_asked
            || is_headed_by_rows
            || (width > 3 && !below.iter().all(has_text) && (named_rows || !named_columns));
        if is_surely_matrix && !is_square {
            let rows = table.raw_rows().count() + usize::from(!named_columns);
            return Err(first
                .error(format!("a matrix must be square, but this has {rows} rows and {filled} columns")));
        }
        let is_empty = |cell: &str| is_none(cell) || cell.trim_matches(['0', '.', ',']).is_empty();
        let has_empty_diagonal =
            || rows.iter().enumerate().all(|(index, row)| is_empty(row.cell(index + skip)));
        let is_pairs = size + usize::from(named_rows) <= 2
            && !options.dbm
            && options.payoff != Some(PayoffType::Shannon)
            && !has_empty_diagonal();
        if !is_surely_matrix && (!is_square || is_pairs || rows.iter().any(|row| has_text(row))) {
            Ok(None)
        } else if is_surely_matrix || size > 3 || has_empty_diagonal() {
            Ok(Some(Self { table, size, named_columns, margin }))
        } else {
            Err(first
                .error("this may be a matrix or an edge list; add `format = matrix` or `format = edges`"))
        }
    }

    pub fn read(self, options: &Options, notes: &mut Notes) -> Result<Network> {
        let Self { table, size, named_columns, margin } = self;
        let (header, named_rows) = (&table.header, margin == RowHeading::Name);
        let titles =
            named_columns.then(|| &header.cells[header.width().saturating_sub(size)..header.width()]);
        let titles = titles.map(|titles| titles.iter().map(|title| single_spaced(title)).collect_vec());
        if titles.as_ref().is_some_and(|titles| titles.len() < size) {
            return Err(
                header.error(format!("the matrix has {size} rows, but only {} titles", header.width()))
            );
        }
        let mut body = if named_columns { table.clone() } else { table.clone().headerless() };
        body.header.cells = vec!["".into(); size + usize::from(margin != RowHeading::Nothing)];
        let (mut order, mut labels) =
            (titles.as_deref().filter(|_| named_rows).map(RowOrder::new), Vec::new());
        let player_of = |row: &Row| {
            labels.push(single_spaced(row.cell(0)));
            order.as_mut().map_or(Ok(labels.len() - 1), |order| order.take(&labels[labels.len() - 1]))
        };
        let edges = edges(&body, size, player_of, options, notes)?;
        let names = titles.or(named_rows.then_some(labels));
        Ok(Network::new(
            names.map_or(Names::Count(size), |names| distinct_names(names, "player", notes)),
            edges,
        ))
    }
}

/// Whether the first row and the first column hold the same names, with or without a corner between them.
fn is_labelled_twice(first: &Row, below: &[Row]) -> bool {
    let titles = match &first.cells[..first.width()] {
        [corner, titles @ ..] if titles.len() == below.len() && !is_number(corner) => titles,
        titles if below.iter().all(|row| row.cells.len() > first.cells.len()) => titles,
        _ => return false,
    };
    let labels = below.iter().map(|row| row.cell(0).to_lowercase()).sorted();
    !below.is_empty() && titles.iter().map(|title| title.to_lowercase()).sorted().eq(labels)
}

/// The edges in the last `size` columns of `body`.
pub(in crate::format::import) fn edges(
    body: &Table,
    size: usize,
    mut player_of: impl FnMut(&Row) -> Result<usize, String>,
    options: &Options,
    notes: &mut Notes,
) -> Result<Edges> {
    let (skip, place) = (body.header.cells.len() - size, |line| body.header.place_of(line));
    let (mut links, mut numbers) =
        (Links::new(options, &place), Numbers::new(body, skip..skip + size, options.decimal));
    let mut rows_read = 0;
    body.for_each(notes, |row, notes| {
        if row.is_total() && rows_read == size {
            notes.warn(columns::SKIPPED_TOTAL, || row.place());
            return Ok(());
        } else if row.is_total() {
            notes.warn("this looks like a row of totals, but was read as a player", || row.place());
        }
        rows_read += 1;
        let own = player_of(row).map_err(|cause| row.error(cause))?;
        if own >= size || row.cells.len() < size + skip {
            let values = counted(row.cells.len() - skip, "value", "values");
            return Err(row.error(format!("the row has {values}, but the matrix needs {size}")));
        }
        for other in (0..size).filter(|other| !is_none(row.cell(other + skip))) {
            let (cell, place) =
                (row.cell(other + skip), || format!("{}, column {}", row.place(), other + skip + 1));
            let weight = Scale::untitled(options).read(cell, options, |text| numbers.exact(text, row));
            let weight = weight.map_err(|cause| Error::input(place(), cause))?;
            let is_zero_dbm = options.dbm
                && weight.value.is_one()
                && PowerUnit::split(cell).1.is_none_or(|unit| unit == PowerUnit::Dbm);
            if is_zero_dbm && own != other {
                notes.warn("0 dBm is a strong signal of 1 mW; leave the cell blank for none", place);
            }
            let is_filler = weight.value.is_zero() || (is_zero_dbm && own == other);
            if !is_filler {
                links.add(
                    if options.transpose { [other, own] } else { [own, other] },
                    weight,
                    true,
                    row.line,
                )?;
            }
        }
        Ok(())
    })?;
    numbers.finish(notes);
    describe(options, notes);
    links.finish(notes)
}

pub(super) fn describe(options: &Options, notes: &mut Notes) {
    notes.remark(match options.transpose {
        true => "a matrix of what each column's player causes each row's",
        false => "a matrix of what each row's player causes each column's; `transpose` turns that round",
    });
}

/// Matches rows to columns by name, since a sorted sheet has them in different orders.
struct RowOrder(FxHashMap<String, Vec<usize>>);

impl RowOrder {
    fn new(titles: &[String]) -> Self {
        let mut columns = FxHashMap::<String, Vec<usize>>::default();
        for (column, title) in titles.iter().enumerate().rev() {
            columns.entry(title.to_lowercase()).or_default().push(column);
        }
        Self(columns)
    }

    fn take(&mut self, label: &str) -> Result<usize, String> {
        let column = self.0.get_mut(&label.to_lowercase()).and_then(Vec::pop);
        column.ok_or_else(|| format!("the row {} has no column of the same name", quoted(label)))
    }
}
