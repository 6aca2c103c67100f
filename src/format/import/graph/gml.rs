//! GML, the Graph Modelling Language: keys with values, where a value may be a list in square brackets.

use std::borrow::Cow;

use super::attributed::AttributedLinks;
use super::links::stated_direction;
use super::nodes::{Ids, Nodes};
use crate::error::{Error, Result, quoted};
use crate::format::import::attributes::{Attributes, MAX_DEPTH, too_deep};
use crate::format::import::network::Network;
use crate::format::import::notes::Notes;
use crate::format::import::options::Options;
use crate::format::text::line_at;

/// A key and its value.
struct Entry<'a> {
    key: &'a str,
    offset: usize,
    value: GmlValue<'a>,
}

enum GmlValue<'a> {
    Plain(Cow<'a, str>),
    List(Vec<Entry<'a>>),
}

/// Whether `graph [` is among the first words.
pub(in crate::format::import) fn is_gml(text: &str) -> bool {
    let mut words = Words { text, offset: 0 };
    let first: Vec<_> = std::iter::from_fn(|| words.next().ok().flatten()).take(20).collect();
    first.chunks(2).any(|pair| matches!(pair, [key, "["] if key.eq_ignore_ascii_case("graph")))
}

pub(in crate::format::import) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Network> {
    let place = |offset: usize| line_at(text, offset);
    let fault = |offset: usize| move |cause: String| Error::input(line_at(text, offset), cause);
    let file = Words { text, offset: 0 }.list(0)?;
    let mut graphs = lists(&file, "graph");
    let (start, graph) = graphs.next().ok_or_else(|| Error::input("", "the file has no \"graph [\""))?;
    if let Some((offset, _)) = graphs.next() {
        return Err(fault(offset)(
            "the file holds more than one graph; save each in a file of its own".into(),
        ));
    }
    let directed = plain(graph, "directed").map_or(Some(false), |value| stated_direction("directed", value));
    let directed = directed.ok_or_else(|| fault(start)("\"directed\" must be 0 or 1".into()))?;
    let (mut nodes, mut ids) = (Nodes::new(options)?, Ids::default());
    for (offset, node) in lists(graph, "node") {
        let id = plain(node, "id")
            .or(plain(node, "label"))
            .ok_or_else(|| fault(offset)("the node has no id".into()))?;
        ids.add(id).and_then(|()| nodes.add(id, &attributes(node))).map_err(fault(offset))?;
    }
    let mut links = AttributedLinks::new(options, &place);
    for (offset, edge) in lists(graph, "edge") {
        let end = |key| plain(edge, key).ok_or_else(|| fault(offset)(format!("the edge has no {key}")));
        let ends = [end("source")?, end("target")?];
        links.add(|| ends.map(|id| ids.find(id, offset)), directed, offset, &attributes(edge), notes)?;
    }
    nodes.into_network(links.finish(notes)?, notes)
}

/// The lists under `key`, each with its offset.
fn lists<'e, 'a>(entries: &'e [Entry<'a>], key: &str) -> impl Iterator<Item = (usize, &'e [Entry<'a>])> {
    entries.iter().filter_map(move |entry| match &entry.value {
        GmlValue::List(list) if entry.key.eq_ignore_ascii_case(key) => Some((entry.offset, &list[..])),
        _ => None,
    })
}

fn plain<'e>(entries: &'e [Entry], key: &str) -> Option<&'e str> {
    entries.iter().find_map(|entry| match &entry.value {
        GmlValue::Plain(value) if entry.key.eq_ignore_ascii_case(key) => Some(&**value),
        _ => None,
    })
}

/// NetworkX writes a list as a run of one key, and drawing programs keep x and y under `graphics`.
fn attributes<'e>(entries: &'e [Entry]) -> Attributes<'e> {
    let mut attributes = Attributes::default();
    for Entry { key, value, .. } in entries {
        match (value, attributes.0.last_mut()) {
            (GmlValue::List(_), _) => {}
            (GmlValue::Plain(value), _) if value == "_networkx_list_start" => {}
            (GmlValue::Plain(value), Some((last, list))) if last == key => list.to_mut().extend([",", value]),
            (GmlValue::Plain(value), _) => attributes.push(*key, &**value),
        }
    }
    for (_, graphics) in lists(entries, "graphics") {
        for key in ["x", "y", "sourceArrow", "targetArrow"] {
            plain(graphics, key).into_iter().for_each(|value| attributes.push(key, value));
        }
    }
    attributes
}

struct Words<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Words<'a> {
    fn fault(&self, offset: usize, cause: impl Into<String>) -> Error {
        Error::input(line_at(self.text, offset), cause)
    }

    /// A bracket, a string with its quotes, or a bare word.
    fn next(&mut self) -> Result<Option<&'a str>> {
        let mut rest = self.text[self.offset..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, below)| below).trim_start();
        }
        let start = self.text.len() - rest.len();
        let length = match rest.bytes().next() {
            None => return Ok(None),
            Some(b'[' | b']') => 1,
            Some(b'"') => {
                2 + rest[1..]
                    .find('"')
                    .ok_or_else(|| self.fault(start, "a quote opens here and is never closed"))?
            }
            Some(_) => rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)).unwrap_or(rest.len()),
        };
        self.offset = start + length;
        Ok(Some(&rest[..length]))
    }

    /// Reads up to the closing bracket, or at depth 0 to the end.
    fn list(&mut self, depth: usize) -> Result<Vec<Entry<'a>>> {
        let (opening, mut entries) = (self.offset, Vec::new());
        if depth > MAX_DEPTH {
            return Err(self.fault(opening, too_deep()));
        }
        loop {
            let key = match self.next()? {
                None if depth == 0 => return Ok(entries),
                Some("]") if depth > 0 => return Ok(entries),
                None => return Err(self.fault(opening, "this bracket is never closed; is the file cut off?")),
                Some(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
                Some(word) => {
                    return Err(self.fault(self.offset, format!("expected a key, found {}", quoted(word))));
                }
            };
            let offset = self.offset;
            let value = match self.next()? {
                None | Some("]") => return Err(self.fault(offset, format!("{} has no value", quoted(key)))),
                Some("[") => GmlValue::List(self.list(depth + 1)?),
                Some(word) => {
                    let word = word.trim_matches('"').trim();
                    // NetworkX writes a number of NumPy 2 as `NP.FLOAT64(1.5)`.
                    let inside =
                        word.strip_prefix("NP.").and_then(|call| call.split_once('(')?.1.strip_suffix(')'));
                    let word = inside.unwrap_or(word);
                    GmlValue::Plain(html_escape::decode_html_entities(word))
                }
            };
            entries.push(Entry { key, offset, value });
        }
    }
}
