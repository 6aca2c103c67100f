//! GraphML, read as a stream. Nested graphs are flattened.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;

use super::links::AttributedLinks;
use super::network::Network;
use super::nodes::Nodes;
use super::notes::Notes;
use super::options::Options;
use crate::error::{Error, Result, quoted};
use crate::format::text::{line_at, same_word};

/// A `<key>`: the name and default of an attribute.
struct Key {
    name: String,
    /// `node`, `edge` or `all`, among others.
    owner: String,
    default: Option<String>,
}

/// A `<node>` with its id, or an `<edge>` with its ends.
#[derive(Default)]
struct Element {
    offset: usize,
    ids: [String; 2],
    directed: bool,
    /// Values, by the index of their key.
    data: Vec<(usize, String)>,
}

/// What an open tag stands for.
#[derive(Clone, Copy)]
enum Open {
    Graph {
        directed: bool,
    },
    Node(usize),
    Edge(usize),
    Key(usize),
    /// A `<data>` or `<default>`, whose text is being collected.
    Value {
        key: usize,
    },
    Other,
}

#[derive(Default)]
struct Document {
    keys: Vec<Key>,
    key_ids: FxHashMap<String, usize>,
    nodes: Vec<Element>,
    edges: Vec<Element>,
    has_graph: bool,
    open: Vec<Open>,
    /// The text of the value that is open.
    value: String,
}

pub(super) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Network> {
    let place = |offset: usize| line_at(text, offset);
    let document = Document::parse(text).map_err(|(offset, cause)| Error::input(place(offset), cause))?;
    let (mut nodes, mut ids) = (Nodes::default(), FxHashMap::default());
    for (index, node) in document.nodes.iter().enumerate() {
        let id = node.ids[0].as_str();
        if ids.insert(id, index).is_some() {
            return Err(Error::input(place(node.offset), format!("the id {} is given twice", quoted(id))));
        }
        nodes.add(id, options, |name| document.attribute(node, "node", name));
    }
    let mut links = AttributedLinks::new(options, &place);
    for edge in &document.edges {
        let unknown = |id| Error::input(place(edge.offset), format!("no node has the id {}", quoted(id)));
        let [from, to] =
            edge.ids.each_ref().map(|id| ids.get(id.as_str()).copied().ok_or_else(|| unknown(id)));
        links.add([from?, to?], edge.directed, edge.offset, |name| document.attribute(edge, "edge", name))?;
    }
    nodes.into_network(links.finish(notes)?, options, notes)
}

impl Document {
    /// A fault comes with its byte offset.
    fn parse(text: &str) -> Result<Self, (usize, String)> {
        let (mut reader, mut document) = (Reader::from_str(text), Self::default());
        reader.config_mut().expand_empty_elements = true;
        loop {
            let offset = reader.buffer_position() as usize;
            let read = match reader.read_event() {
                Err(error) => {
                    return Err((reader.error_position() as usize, format!("malformed XML: {error}")));
                }
                Ok(Event::Eof) if !document.open.is_empty() => {
                    Err("the file ends before its tags are closed".into())
                }
                Ok(Event::Eof) if !document.has_graph => Err("the file has no <graph>".into()),
                Ok(Event::Eof) => return Ok(document),
                Ok(event) => document.take(event, offset),
            };
            read.map_err(|cause| (offset, cause))?;
        }
    }

    fn take(&mut self, event: Event, offset: usize) -> Result<(), String> {
        match event {
            Event::Start(tag) => {
                let opened = self.start(&tag, offset)?;
                self.open.push(opened);
            }
            Event::End(_) => self.end(),
            Event::Text(text) => self.value += &text,
            Event::CData(text) => self.value += &text,
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                self.value += &quick_xml::escape::unescape(&entity)
                    .map_err(|_| format!("the entity {} is not one of XML's own", quoted(&entity)))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart, offset: usize) -> Result<Open, String> {
        let name = tag.local_name().into_inner();
        let get = |key: &str| -> Result<Option<String>, String> {
            let malformed = |error: &dyn std::fmt::Display| format!("malformed XML in <{name}>: {error}");
            let Some(found) = tag.try_get_attribute(key).map_err(|error| malformed(&error))? else {
                return Ok(None);
            };
            Ok(Some(
                found
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map_err(|error| malformed(&error))?
                    .trim()
                    .into(),
            ))
        };
        let require = |key: &str| get(key)?.ok_or_else(|| format!("<{name}> has no {key}"));
        let choice = |key: &str, [no, yes]: [&[&str]; 2]| match get(key)?.map(|word| word.to_lowercase()) {
            Some(word) if !yes.contains(&&*word) && !no.contains(&&*word) => {
                Err(format!("{key} must be {} or {}, not {}", yes[0], no[0], quoted(&word)))
            }
            word => Ok(word.map(|word| yes.contains(&&*word))),
        };
        Ok(match (name, self.open.last().copied()) {
            ("graphml", None) => Open::Other,
            (_, None) => return Err(format!("expected <graphml>, found {}", quoted(name))),
            ("hyperedge", _) => return Err("a hyperedge has no meaning here; list its pairs as edges".into()),
            ("key", _) if self.open.len() == 1 => {
                let (id, owner) = (require("id")?, get("for")?.unwrap_or("all".into()));
                self.keys.push(Key { name: get("attr.name")?.unwrap_or(id.clone()), owner, default: None });
                self.key_ids.insert(id, self.keys.len() - 1);
                Open::Key(self.keys.len() - 1)
            }
            ("graph", _) => {
                if std::mem::replace(&mut self.has_graph, true) && self.open.len() == 1 {
                    return Err("the file holds more than one graph; save each in a file of its own".into());
                }
                Open::Graph {
                    directed: choice("edgedefault", [&["undirected"], &["directed"]])?.unwrap_or(false),
                }
            }
            ("node", Some(Open::Graph { .. })) => {
                self.nodes.push(Element {
                    offset,
                    ids: [require("id")?, String::new()],
                    ..Element::default()
                });
                Open::Node(self.nodes.len() - 1)
            }
            ("edge", Some(Open::Graph { directed })) => {
                let directed = choice("directed", [&["false", "0"], &["true", "1"]])?.unwrap_or(directed);
                self.edges.push(Element {
                    offset,
                    ids: [require("source")?, require("target")?],
                    directed,
                    data: Vec::new(),
                });
                Open::Edge(self.edges.len() - 1)
            }
            ("node" | "edge", _) => return Err(format!("<{name}> must stand directly inside <graph>")),
            ("default", Some(Open::Key(key))) => self.open_value(key),
            ("data", Some(Open::Node(_) | Open::Edge(_))) => {
                let id = require("key")?;
                self.open_value(
                    *self.key_ids.get(&id).ok_or_else(|| format!("no <key> has the id {}", quoted(&id)))?,
                )
            }
            _ => Open::Other,
        })
    }

    fn open_value(&mut self, key: usize) -> Open {
        self.value.clear();
        Open::Value { key }
    }

    fn end(&mut self) {
        let Some(Open::Value { key }) = self.open.pop() else { return };
        let value = self.value.trim().to_owned();
        match self.open.last() {
            Some(&Open::Node(node)) => self.nodes[node].data.push((key, value)),
            Some(&Open::Edge(edge)) => self.edges[edge].data.push((key, value)),
            _ => self.keys[key].default = Some(value),
        }
    }

    /// NetworkX writes several keys with one name, one per type of value.
    fn attribute<'d>(&'d self, element: &'d Element, owner: &str, name: &str) -> Option<Cow<'d, str>> {
        let own = element.data.iter().find(|(key, _)| same_word(&self.keys[*key].name, name));
        let fits = |key: &&Key| (key.owner == owner || key.owner == "all") && same_word(&key.name, name);
        let default = || self.keys.iter().filter(fits).find_map(|key| key.default.as_ref());
        own.map(|(_, value)| value).or_else(default).map(Cow::from)
    }
}
