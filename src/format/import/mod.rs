//! Site lists, tables and graph files, turned into games. Whatever is guessed or left out gets a note.

mod columns;
mod dimacs;
mod edge_list;
mod graphml;
mod links;
mod matrix;
mod nearby;
mod network;
mod node_link;
mod nodes;
mod notes;
mod numbers;
mod options;
mod path_loss;
mod places;
mod rows;
mod selection;
mod sites;
mod table;
#[cfg(test)]
mod tests;
mod units;

use std::borrow::Cow;

pub(crate) use notes::Notes;
pub(crate) use options::Options;
use options::Source;
pub(super) use rows::Row;
pub(super) use table::Table;

use super::json::Node;
use super::nfg;
use crate::error::{Error, Result};
use crate::game::Game;

pub(crate) fn import(text: &str, options: &Options, notes: &mut Notes) -> Result<Game> {
    let text = &*with_plain_line_ends(text);
    if text.trim().is_empty() {
        return Err(Error::input("", "the file is empty"));
    }
    let source = options.format.map_or_else(|| recognise(text), |named| Ok(Some(named)))?;
    let read = match source {
        Some(source @ (Source::Game | Source::Nfg)) => {
            options.require_fit(source)?;
            return if source == Source::Nfg { nfg::read(text) } else { Game::from_json(text) };
        }
        Some(Source::Dimacs) => dimacs::read,
        Some(Source::Graphml) => graphml::read,
        Some(Source::NodeLink) => node_link::read,
        Some(Source::Sites | Source::Edges | Source::Matrix) | None => read_table,
    };
    source.map(|source| options.require_fit(source)).transpose()?;
    read(text, options, notes)?.into_game(options, notes)
}

/// Also drops the end-of-file mark that old DOS tools add.
pub(super) fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    let text = text.trim_end_matches(['\x1a', '\0']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// Goes by the content, since extensions mislead and standard input has none. `None` is some kind of table.
fn recognise(text: &str) -> Result<Option<Source>> {
    Ok(match text.trim_start().as_bytes()[0] {
        b'{' if Node::parse(text)?.object()?.get("nodes").is_some() => Some(Source::NodeLink),
        b'{' => Some(Source::Game),
        b'<' if text.trim_start().starts_with("<?") || text.contains("<graph") => Some(Source::Graphml),
        _ if nfg::is_nfg(text) => Some(Source::Nfg),
        _ => dimacs::is_dimacs(text).then_some(Source::Dimacs),
    })
}

/// Whether `text`, which is no game, looks like something that `import` reads.
pub(crate) fn is_foreign(text: &str) -> bool {
    !text.trim().is_empty() && recognise(text).is_ok_and(|source| source != Some(Source::Game))
}

fn read_table(text: &str, options: &Options, notes: &mut Notes) -> Result<network::Network> {
    let allows = |source| options.format.is_none_or(|named| named == source);
    let is_sites = |header: &Row| allows(Source::Sites) && sites::is_header(header, options);
    let is_edges = |header: &Row| allows(Source::Edges) && edge_list::is_header(header, options);
    let is_known = |row: &Row| !options.no_header && row.filled() > 1 && (is_sites(row) || is_edges(row));
    let (mut table, is_titled) = match Table::with_header(text, is_known, notes) {
        Some(table) => (table, true),
        None => (Table::from_first_row(text, notes)?, false),
    };
    // A matrix may well have players named x and y, or node1 and node2.
    let may_be_matrix = allows(Source::Matrix) && !options.speaks_of_sites() && options.source.is_none();
    if may_be_matrix && let Some(shape) = matrix::shape(&table, is_titled, options)? {
        options.require_fit(Source::Matrix)?;
        return matrix::read(&table, shape, options, notes);
    }
    if options.speaks_of_sites() || (is_titled && !is_edges(&table.header)) {
        options.require_fit(Source::Sites)?;
        if options.no_header {
            table = table.headerless();
        }
        return sites::read(table, options, notes);
    }
    options.require_fit(Source::Edges)?;
    edge_list::read(table, options, notes)
}
