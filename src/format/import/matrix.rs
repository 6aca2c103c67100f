//! A square table of what each row's player causes each column's, with or without names around it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::links::{self, Links};
use super::network::{Network, distinct_names};
use super::notes::Notes;
use super::numbers::{Numbers, is_number};
use super::options::{Options, PayoffType, Source};
use super::rows::Row;
use super::table::Table;
use super::units::Unit;
use crate::error::{Error, Result, quoted};
use crate::format::text::{line_place, single_spaced};
use crate::game::Names;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    size: usize,
    named_columns: bool,
    named_rows: bool,
}

/// How people write that one player does not hear another.
fn is_none(cell: &str) -> bool {
    ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "-inf", "-infinity", "none", "null"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(cell))
}

fn is_value(cell: &str) -> bool {
    is_none(cell) || is_number(cell)
}

/// The shape of the matrix, or `None` if the table is something else, as it mostly is if it `is_titled`
/// like a site list or an edge list.
pub(super) fn shape(table: &Table, is_titled: bool, options: &Options) -> Result<Option<Shape>> {
    let (first, is_asked) = (&table.header, options.format == Some(Source::Matrix) || options.transpose);
    // One row more than any matrix of this width has is enough to tell.
    let below: Vec<Row> = table.raw_rows().take(first.cells.len() + 1).try_collect()?;
    if !options.no_header && is_labelled_twice(first, &below) {
        return Ok(Some(Shape { size: below.len(), named_columns: true, named_rows: true }));
    }
    if is_titled && !is_asked {
        return Ok(None);
    }
    let has_text = |row: &Row| row.cells.iter().skip(1).any(|cell| !is_value(cell));
    let named_columns = !options.no_header && has_text(first);
    let named_rows = !below.is_empty() && below.iter().all(|row| !is_value(row.cell(0)));
    let rows = [first].into_iter().skip(named_columns.into()).chain(&below).collect_vec();
    let (size, skip) = (rows.len(), usize::from(named_rows));
    // Blank cells at the ends of all rows may be values, or a spreadsheet's padding.
    let filled = rows.iter().map(|row| row.width() - skip).max().unwrap_or(0);
    let room = rows.iter().map(|row| row.cells.len() - skip).max().unwrap_or(0);
    let (shape, is_square) = (Shape { size, named_columns, named_rows }, (filled..=room).contains(&size));
    // An edge list has three columns at most, and text in the second unless its nodes are numbered.
    let is_surely_matrix =
        is_asked || (filled + skip > 3 && !below.iter().all(has_text) && (named_rows || !named_columns));
    if is_surely_matrix && !is_square {
        let rows = table.raw_rows().count() + usize::from(!named_columns);
        return Err(
            first.error(format!("a matrix must be square, but this has {rows} rows and {filled} columns"))
        );
    }
    let is_empty = |cell: &str| is_none(cell) || cell.trim_matches(['0', '.', ',']).is_empty();
    let has_empty_diagonal = || rows.iter().enumerate().all(|(index, row)| is_empty(row.cell(index + skip)));
    let is_pairs = size + skip <= 2
        && !options.dbm
        && options.payoff != Some(PayoffType::Shannon)
        && !has_empty_diagonal();
    if !is_surely_matrix && (!is_square || is_pairs || rows.iter().any(|row| has_text(row))) {
        Ok(None)
    } else if is_surely_matrix || size > 3 || has_empty_diagonal() {
        Ok(Some(shape))
    } else {
        Err(first.error("this may be a matrix or an edge list; add --format matrix or --format edges"))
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

pub(super) fn read(table: &Table, shape: Shape, options: &Options, notes: &mut Notes) -> Result<Network> {
    let Shape { size, named_columns, named_rows } = shape;
    let (header, skip) = (&table.header, usize::from(named_rows));
    let titles = named_columns.then(|| &header.cells[header.width().saturating_sub(size)..header.width()]);
    let titles = titles.map(|titles| titles.iter().map(|title| single_spaced(title)).collect_vec());
    if titles.as_ref().is_some_and(|titles| titles.len() < size) {
        return Err(header.error(format!("the matrix has {size} rows, but only {} titles", header.width())));
    }
    let mut body = if named_columns { table.clone() } else { table.clone().headerless() };
    body.header.cells = vec!["".into(); size + skip];
    let (mut links, mut numbers) =
        (Links::new(options, &line_place), Numbers::new(&body, skip..skip + size, options.decimal));
    let (mut players, mut labels) = (titles.as_deref().map(RowOrder::new), Vec::new());
    body.for_each(notes, |row, notes| {
        let label = if named_rows { single_spaced(row.cell(0)) } else { String::new() };
        let own = match &mut players {
            Some(players) if named_rows => players.take(&label).map_err(|cause| row.error(cause))?,
            _ => labels.len(),
        };
        labels.push(label);
        if own >= size || row.cells.len() < size + skip {
            return Err(row.error(format!(
                "the row has {} values, but the matrix needs {size}",
                row.cells.len() - skip
            )));
        }
        for other in (0..size).filter(|other| !is_none(row.cell(other + skip))) {
            let (cell, place) =
                (row.cell(other + skip), || format!("{}, column {}", row.place(), other + skip + 1));
            let weight = links::weight(cell, options.unit(), |text| numbers.exact(text, row));
            let weight = weight.map_err(|cause| Error::input(place(), cause))?;
            let is_zero_dbm =
                options.dbm && weight.is_one() && Unit::split(cell).1.is_none_or(|unit| unit == Unit::Dbm);
            if is_zero_dbm && own != other {
                notes.warn("0 dBm is a strong signal of 1 mW; leave the cell blank for none", place);
            }
            let is_filler = weight.is_zero() || (is_zero_dbm && own == other);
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
    notes.remark(match options.transpose {
        true => "a matrix of what each column's player causes each row's",
        false => "a matrix of what each row's player causes each column's; --transpose turns that round",
    });
    let names = titles.or(named_rows.then_some(labels));
    let names = names.map_or(Names::Count(size), |names| distinct_names(names, "player", notes));
    Ok(Network::new(names, links.finish(notes)?))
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
