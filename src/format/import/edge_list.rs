//! A table with one edge per row.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::{self, Titles};
use super::links::{self, Links};
use super::network::Network;
use super::notes::Notes;
use super::numbers::{Numbers, is_number};
use super::options::Options;
use super::rows::Row;
use super::selection::Selection;
use super::table::Table;
use super::units::Unit;
use crate::error::{Result, quoted};
use crate::format::text::{line_place, single_spaced};
use crate::game::{Names, Rational};

const ENDINGS: &[&str] = &["", "id", "name", "node", "site", "ap"];
const SOURCE: Titles = Titles {
    suffixes: ENDINGS,
    ..Titles::new(
        "--source",
        &["source", "from", "src", "tx", "transmitter", "sender", "interferer", "node1", "nodea"],
    )
};
const TARGET: Titles = Titles {
    suffixes: ENDINGS,
    ..Titles::new(
        "--target",
        &["target", "to", "dst", "dest", "destination", "rx", "receiver", "victim", "node2", "nodeb"],
    )
};
const WEIGHT: Titles = Titles {
    suffixes: &["", "dbm", "mw", "w"],
    ..Titles::new("--weight", &["weight", "interference", "rssi", "rxpower", "power", "signal", "dbm"])
};

pub(super) fn is_header(row: &Row, options: &Options) -> bool {
    // Such names may also be nodes: in a list without a header, or above a matrix.
    let names_nodes = (row.cell(0).ends_with('1') && is_number(row.cell(2)))
        || row.cells.iter().any(|cell| matches!(&*columns::bare(cell), "node3" | "nodec"));
    (options.source.is_some() || !names_nodes)
        && SOURCE.is_in(row, &options.source)
        && TARGET.is_in(row, &options.target)
}

pub(super) fn read(table: Table, options: &Options, notes: &mut Notes) -> Result<Network> {
    let (table, ends, weight) = layout(table, options)?;
    let header = &table.header;
    let [source, target] = ends.map(|column| columns::title(header, column));
    let way = if options.directed { "one way" } else { "both ways unless --directed" };
    notes.remark(format!("edges from {source} to {target}, acting {way}"));
    let unit = weight.and_then(|column| WEIGHT.unit_of(header.cell(column))).unwrap_or(options.unit());
    notes.remark(match weight {
        Some(column) if unit == Unit::Dbm => {
            format!("weights in dBm from {}", columns::title(header, column))
        }
        Some(column) => format!("weights from {}", columns::title(header, column)),
        None if options.dbm && !options.unweighted => {
            return Err(header.error("--dbm needs weights; name their column with --weight"));
        }
        None => "every edge has the weight 1".into(),
    });
    let (mut links, mut numbers) =
        (Links::new(options, &line_place), Numbers::new(&table, weight, options.decimal));
    let (mut selection, mut nodes) =
        (Selection::in_table(&options.conditions, header)?, NodeNames::default());
    table.for_each(notes, |row, notes| {
        if let Some(&blank) = ends.iter().find(|&&column| row.cell(column).is_empty()) {
            return columns::incomplete(header, row, blank, options, notes);
        }
        let nodes = ends.map(|column| nodes.index(&row.cells[column], row.line));
        if !selection.keeps_row(row) {
            return Ok(());
        }
        let weight = weight.map_or(Ok(Rational::ONE), |column| {
            links::weight(row.cell(column), unit, |text| numbers.exact(text, row))
                .map_err(|cause| columns::fault(header, row, column, cause))
        })?;
        links.add(nodes, weight, false, row.line)
    })?;
    numbers.finish(notes);
    selection.finish("rows", notes)?;
    Ok(Network::new(nodes.finish(notes), links.finish(notes)?))
}

/// The table, and the columns of the ends and of the weight. Without known titles they are the first three.
fn layout<'a>(table: Table<'a>, options: &Options) -> Result<(Table<'a>, [usize; 2], Option<usize>)> {
    let is_titled = !options.no_header && is_header(&table.header, options);
    let is_named = options.source.is_some();
    let has_header = is_titled || (!options.no_header && (is_named || starts_with_titles(&table)?));
    let third = (!is_titled && !is_named && table.header.width() == 3).then_some(2);
    let table = if has_header { table } else { table.headerless() };
    let find = |titles: Titles, named| titles.find(&table.header, named);
    let ends = match is_titled || is_named {
        true => [find(SOURCE, &options.source)?.unwrap_or(0), find(TARGET, &options.target)?.unwrap_or(1)],
        false => [0, 1],
    };
    if is_named {
        columns::require_titles(&table.header, &ends)?;
    }
    let weight = if options.unweighted { None } else { find(WEIGHT, &options.weight)?.or(third) };
    Ok((table, ends, weight.filter(|column| !ends.contains(column))))
}

/// Whether a first row without known titles is a header, as far as the rows below tell.
fn starts_with_titles(table: &Table) -> Result<bool> {
    let first = &table.header;
    let is_misplaced = |titles: Titles| matches!(titles.find(first, &None), Ok(Some(0 | 1)));
    if first.width() > 3 || is_misplaced(WEIGHT) {
        let cause = "found no coordinates, no ends of edges and no square matrix; name the columns with \
                     --lat and --lon, --x and --y, or --source and --target";
        return Err(first.error(format!("{cause}; {}", columns::listing(first))));
    }
    let below: Vec<Row> = table.raw_rows().take(1000).try_collect()?;
    let is_numeric_below = |column| !below.is_empty() && below.iter().all(|row| is_number(row.cell(column)));
    if let Some(column) = (0..first.width()).rfind(|&column| is_numeric_below(column)) {
        return Ok(!is_number(first.cell(column)));
    }
    let recurs = |row: &Row| (0..2).cartesian_product(0..2).any(|(a, b)| row.cell(a) == first.cell(b));
    if first.cells.iter().any(|cell| is_number(cell)) || table.raw_rows().flatten().any(|row| recurs(&row)) {
        return Ok(false);
    }
    Err(first.error(format!(
        "{} and {} may be titles or an edge; add --source 1 --target 2 for titles, or --no-header",
        quoted(first.cell(0)),
        quoted(first.cell(1))
    )))
}

/// The nodes in the order of their first mention, each with that line.
#[derive(Default)]
struct NodeNames<'a> {
    indices: FxHashMap<Cow<'a, str>, usize>,
    listed: Vec<(String, usize)>,
}

impl<'a> NodeNames<'a> {
    #[expect(clippy::ptr_arg, reason = "a borrowed name is kept without a copy")]
    fn index(&mut self, name: &Cow<'a, str>, line: usize) -> usize {
        let is_plain = name.bytes().all(|byte| byte.is_ascii_graphic());
        let name = if is_plain { name.clone() } else { single_spaced(name).into() };
        *self.indices.entry(name).or_insert_with_key(|name| {
            self.listed.push((name.to_string(), line));
            self.listed.len() - 1
        })
    }

    fn finish(self, notes: &mut Notes) -> Names {
        let lettered = self.listed.iter().filter(|(name, _)| name.contains(char::is_alphabetic));
        let mut seen = rustc_hash::FxHashSet::default();
        for (name, line) in lettered.filter(|(name, _)| !seen.insert(name.to_lowercase())) {
            let cause = "differs from an earlier name only in letter case, and is taken as another node";
            notes.warn(cause, || format!("line {line} ({})", quoted(name)));
        }
        Names::List(self.listed.into_iter().map(|(name, _)| name).collect())
    }
}
