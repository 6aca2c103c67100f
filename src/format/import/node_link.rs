//! Node-link JSON, as NetworkX, NetJSON and D3 write it.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::links::AttributedLinks;
use super::network::Network;
use super::nodes::Nodes;
use super::notes::Notes;
use super::options::Options;
use crate::error::{Result, quoted};
use crate::format::json::{Node, Object};

pub(super) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Network> {
    let root = Node::parse(text)?;
    let graph = root.object()?;
    let (mut nodes, mut ids) = (Nodes::default(), FxHashMap::default());
    for (index, node) in graph.require("nodes")?.items()?.enumerate() {
        let object = node.is_object().then(|| node.object()).transpose()?;
        // D3's links point at nodes without an id by their index.
        let id = match object.as_ref().map_or(Some(node), |object| object.get("id")) {
            Some(id) => (id.is_string(), plain(id)),
            None => (false, index.to_string().into()),
        };
        nodes.add(&id.1, options, |key| attribute(object.as_ref()?, key));
        if let Some(first) = ids.insert(id.clone(), index) {
            return Err(node.error(format!("nodes[{first}] has the id {} too", quoted(&id.1))));
        }
    }
    let (key, listed) = match (graph.get("links"), graph.get("edges")) {
        (Some(_), Some(edges)) => return Err(edges.error("the file has both \"links\" and \"edges\"")),
        (None, Some(edges)) => ("edges", edges),
        _ => ("links", graph.require("links")?),
    };
    let directed = graph.get("directed").map_or(Ok(false), Node::boolean)?;
    let place = |index: usize| format!("{key}[{index}]");
    let mut links = AttributedLinks::new(options, &place);
    for (index, link) in listed.items()?.enumerate() {
        let link = link.object()?;
        let end = |key: &str| {
            let end = link.require(key)?;
            // 7 and "7" are one node, unless the file has both.
            let found =
                [end.is_string(), !end.is_string()].into_iter().find_map(|kind| ids.get(&(kind, plain(end))));
            found.copied().ok_or_else(|| end.error(format!("no node has the id {}", quoted(&plain(end)))))
        };
        let added = links.add([end("source")?, end("target")?], directed, index, |key| attribute(&link, key));
        added.map_err(|error| root.locate(error))?;
    }
    nodes.into_network(links.finish(notes)?, options, notes)
}

/// A string's content, or any other value without its spaces: NetworkX's ids may be lists.
fn plain(value: Node<'_>) -> Cow<'_, str> {
    match value.text() {
        text if value.is_string() => value.string().unwrap_or(text.into()),
        text if value.is_array() || value.is_object() => text.split_whitespace().collect::<String>().into(),
        text => text.into(),
    }
}

/// NetJSON keeps most attributes under `properties`, and coordinates under `location`.
fn attribute<'a>(owner: &Object<'a>, key: &str) -> Option<Cow<'a, str>> {
    let within =
        |owner: &Object<'a>, name: &str| owner.get(name).filter(|value| value.is_object())?.object().ok();
    let located = |owner: &Object<'a>| within(owner, "location")?.get(key);
    let value = owner.get(key).or_else(|| located(owner)).or_else(|| {
        let properties = within(owner, "properties")?;
        properties.get(key.strip_prefix("properties.").unwrap_or(key)).or_else(|| located(&properties))
    });
    value.filter(|value| value.text() != "null").map(plain)
}
