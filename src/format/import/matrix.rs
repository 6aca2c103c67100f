//! A square table of what each row's player causes each column's, with or without names around it.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::links::{self, Links};
use super::network::{Network, distinct_names};
use super::notes::Notes;
use super::numbers::{Numbers, is_number};
use super::options::{Options, Source};
use super::rows::Row;
use super::table::Table;
use super::units::Unit;
use crate::error::{Error, Result, quoted};
use crate::format::text::single_spaced;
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

/// The shape of the matrix, or `None` if the table is better read as an edge list.
pub(super) fn shape(table: &Table, options: &Options) -> Result<Option<Shape>> {
    let (first, is_asked) = (&table.header, options.format == Some(Source::Matrix) || options.transpose);
    // One row more than any matrix of this width has is enough to tell.
    let below: Vec<Row> = table.raw_rows().take(first.cells.len() + 2).try_collect()?;
    let titles = &first.cells[first.width().saturating_sub(below.len())..first.width()];
    let titles_match = titles
        .iter()
        .map(|title| title.to_lowercase())
        .sorted()
        .eq(below.iter().map(|row| row.cell(0).to_lowercase()).sorted());
    let has_corner = first.width() == below.len() + 1;
    let is_text = |row: &Row, from: usize| row.cells.iter().skip(from).any(|cell| !is_value(cell));
    let named_rows = (titles_match
        && (!has_corner || !is_number(first.cell(0)))
        && below.iter().any(|row| row.cells.len() > below.len()))
        || (!below.is_empty() && below.iter().all(|row| !is_value(row.cell(0))));
    let named_columns = !options.no_header && (is_text(first, 1) || (named_rows && titles_match));
    let size = below.len() + usize::from(!named_columns);
    let shape = Shape { size, named_columns, named_rows };
    let rows = || [first].into_iter().skip(usize::from(named_columns)).chain(&below);
    let columns = rows().map(Row::width).chain([first.width()]).max().unwrap_or(0) - usize::from(named_rows);
    let is_square = (columns..=first.cells.len() - usize::from(named_rows && !named_columns)).contains(&size)
        || columns == size;
    let is_wide = first.width() > 3;
    if !is_square {
        if is_asked
            || (is_wide
                && !below.is_empty()
                && !rows().any(|row| is_text(row, 1))
                && (named_rows || !named_columns))
        {
            let rows = table.raw_rows().count() + usize::from(!named_columns);
            return Err(first
                .error(format!("a matrix must be square, but this has {rows} rows and {columns} columns")));
        }
        return Ok(None);
    }
    if is_asked || (named_rows && named_columns && titles_match) {
        return Ok(Some(shape));
    }
    if rows().any(|row| is_text(row, usize::from(named_rows))) {
        return Ok((is_wide && !named_columns).then_some(shape));
    }
    let is_empty = |cell: &str| is_none(cell) || cell.trim_matches(['0', '.', ',']).is_empty();
    if is_wide || rows().enumerate().all(|(index, row)| is_empty(row.cell(index + usize::from(named_rows)))) {
        return Ok(Some(shape));
    }
    Err(first.error("this may be a matrix or an edge list; add --format matrix or --format edges"))
}

pub(super) fn read(table: &Table, shape: Shape, options: &Options, notes: &mut Notes) -> Result<Network> {
    let Shape { size, named_columns, named_rows } = shape;
    let (header, skip) = (&table.header, usize::from(named_rows));
    let titles = named_columns.then(|| &header.cells[header.width().saturating_sub(size)..header.width()]);
    let titles = titles.map(|titles| titles.iter().map(|title| single_spaced(title)).collect_vec());
    if titles.as_ref().is_some_and(|titles| titles.len() < size) {
        return Err(header.error(format!("the matrix has {size} rows, but only {} titles", header.width())));
    }
    let place = |line: usize| format!("line {line}");
    let (mut links, mut numbers) = (Links::new(options, &place), Numbers::new(table, options.decimal));
    let mut body = if named_columns { table.clone() } else { table.clone().headerless() };
    body.header.cells = vec!["".into(); size + skip];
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
            let is_zero_dbm = options.unit() == Unit::Dbm && weight.is_one();
            if is_zero_dbm && own != other {
                notes.warn("0 dBm is a strong signal of 1 mW; leave the cell blank for none", place);
            }
            if !weight.is_zero() && !(is_zero_dbm && own == other) {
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
    numbers.finish()?;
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
