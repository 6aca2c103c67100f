//! The nodes of a graph file, whose attributes may name and place them.

use std::borrow::Cow;

use super::network::{Edges, Network, distinct_names};
use super::notes::Notes;
use super::numbers::float;
use super::options::Options;
use super::places::{self, Surface};
use crate::error::{Error, Result, quoted};
use crate::format::text::single_spaced;

#[derive(Default)]
pub(super) struct Nodes {
    names: Vec<String>,
    has_named_attribute: bool,
    on_sphere: Vec<[f64; 2]>,
    on_plane: Vec<[f64; 2]>,
}

impl Nodes {
    pub fn add<'v>(&mut self, id: &str, options: &Options, attribute: impl Fn(&str) -> Option<Cow<'v, str>>) {
        let first =
            |keys: &[&str]| keys.iter().find_map(|key| attribute(key).filter(|text| !text.trim().is_empty()));
        let name = options.name.as_deref().map_or_else(|| first(&["label", "name"]), |key| first(&[key]));
        self.has_named_attribute |= name.is_some();
        self.names.push(single_spaced(name.as_deref().unwrap_or(id)));
        let number = |keys: &[&str]| float(first(keys)?.trim()).ok();
        let degrees = || Some([number(&["longitude", "lon", "lng"])?, number(&["latitude", "lat"])?]);
        self.on_sphere.extend(degrees().filter(|[_, latitude]| latitude.abs() <= 90.0));
        let pair = || {
            let text = attribute("pos")?;
            let (x, y) = text.trim_matches(['[', ']', '(', ')', '!']).split_once(',')?;
            Some([float(x.trim()).ok()?, float(y.trim()).ok()?])
        };
        self.on_plane.extend(number(&["x"]).zip(number(&["y"])).map(<[f64; 2]>::from).or_else(pair));
    }

    pub fn into_network(self, edges: Edges, options: &Options, notes: &mut Notes) -> Result<Network> {
        if let Some(key) = options.name.as_deref().filter(|_| !self.has_named_attribute) {
            return Err(Error::input("", format!("--name: no node has the attribute {}", quoted(key))));
        }
        let placed = [(Surface::Sphere, self.on_sphere), (Surface::Plane, self.on_plane)];
        let complete = placed.iter().find(|(_, points)| points.len() == self.names.len());
        if complete.is_none() && placed.iter().any(|(_, points)| !points.is_empty()) {
            notes.remark("only some nodes have a position, so the game has none");
        }
        let positions = complete.map(|(surface, points)| places::on_map(*surface, points));
        Ok(Network { positions, ..Network::new(distinct_names(self.names, "node", notes), edges) })
    }
}
