//! The edges of a graph as a file lists them: some twice, some as self-loops, some with weights.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::network::{Edges, MAX_EDGES, too_many_edges};
use super::notes::Notes;
use super::options::{Options, PayoffType};
use super::selection::Selection;
use super::units::Unit;
use crate::error::{Error, Result, counted, quoted};
use crate::game::{Rational, number};

/// One edge as listed. `at` is whatever the reader can turn into a place, such as a line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    ends: [u32; 2],
    at: u32,
    weight: u32,
    directed: bool,
}

pub(super) struct Links<'o> {
    options: &'o Options,
    place: &'o dyn Fn(usize) -> String,
    list: Vec<Link>,
    weights: FxHashMap<Rational, u32>,
}

impl<'o> Links<'o> {
    pub fn new(options: &'o Options, place: &'o dyn Fn(usize) -> String) -> Self {
        Self { options, place, list: Vec::new(), weights: FxHashMap::default() }
    }

    /// Adds an edge that the file calls `directed` or not; the flags overrule the file.
    pub fn add(&mut self, ends: [usize; 2], weight: Rational, directed: bool, at: usize) -> Result<()> {
        if self.list.len() == MAX_EDGES {
            return Err(Error::input((self.place)(at), too_many_edges()));
        }
        let (next, options) = (self.weights.len() as u32, self.options);
        let weight =
            *self.weights.entry(if options.unweighted { Rational::ONE } else { weight }).or_insert(next);
        let directed = (directed || options.directed) && !options.undirected;
        self.list.push(Link { ends: ends.map(|end| end as u32), at: at as u32, weight, directed });
        Ok(())
    }

    /// Counts repeats once, and drops self-loops, which in a Shannon game are the signals.
    pub fn finish(mut self, notes: &mut Notes) -> Result<Edges> {
        let mut edges = Edges { directed: self.list.iter().any(|link| link.directed), ..Edges::default() };
        edges.weights = vec![Rational::ZERO; self.weights.len()];
        self.weights.into_iter().for_each(|(weight, index)| edges.weights[index as usize] = weight);
        for index in 0..self.list.len() {
            let link @ Link { ends: [from, to], .. } = self.list[index];
            if !edges.directed {
                self.list[index].ends = [from.min(to), from.max(to)];
            } else if !link.directed && from != to {
                self.list.push(Link { ends: [to, from], ..link });
            }
        }
        self.list.sort_unstable();
        let (mut repeats, place) = (0, |link: &Link| (self.place)(link.at as usize));
        for same in self.list.chunk_by(|a, b| a.ends == b.ends) {
            let first @ Link { ends: [from, to], weight, .. } = same[0];
            if from == to && self.options.payoff != Some(PayoffType::Shannon) {
                same.iter().for_each(|link| notes.warn("a self-loop was dropped", || place(link)));
                continue;
            }
            if let Some(other) = same.iter().find(|link| link.weight != weight) {
                let fix = if first.directed { "--where" } else { "--directed, --where" };
                let cause = format!(
                    "this edge has another weight at {}; settle it, or add {fix} or --unweighted",
                    place(&first)
                );
                return Err(Error::input(place(other), cause));
            }
            repeats += same.len() - 1;
            if from == to {
                edges.signals.insert(from as usize, edges.weights[weight as usize].clone());
            } else {
                edges.list.push([from, to, weight]);
            }
        }
        if repeats > 0 {
            notes.remark(counted(repeats, "repeated edge counts once", "repeated edges count once"));
        }
        Ok(edges)
    }
}

/// The weight that `text` states, with `read` for its number. A unit in the text overrules `unit`.
pub(super) fn weight(
    text: &str,
    unit: Unit,
    read: impl FnOnce(&str) -> Result<Rational, String>,
) -> Result<Rational, String> {
    match Unit::split(text) {
        (amount, Some(stated)) if amount.ends_with(|c: char| c.is_ascii_digit()) => {
            stated.milliwatts(read(amount)?)
        }
        _ => unit.milliwatts(read(text)?),
    }
}

/// The links of a graph file, whose attributes select and weigh them.
pub(super) struct AttributedLinks<'o> {
    links: Links<'o>,
    selection: Selection<'o>,
    weighted: usize,
    first_without_weight: Option<usize>,
}

impl<'o> AttributedLinks<'o> {
    pub fn new(options: &'o Options, place: &'o dyn Fn(usize) -> String) -> Self {
        let (links, selection) = (Links::new(options, place), Selection::new(&options.conditions));
        Self { links, selection, weighted: 0, first_without_weight: None }
    }

    pub fn add<'v>(
        &mut self,
        ends: [usize; 2],
        directed: bool,
        at: usize,
        attribute: impl Fn(&str) -> Option<Cow<'v, str>>,
    ) -> Result<()> {
        if !self.selection.keeps(&attribute) {
            return Ok(());
        }
        let options = self.links.options;
        let stated = match &options.weight {
            _ if options.unweighted => None,
            Some(key) => attribute(key),
            None => exact_or_rounded(attribute("weight_exact"), attribute("weight")),
        };
        let fault = |cause| Error::input((self.links.place)(at), cause);
        let weight = match stated {
            Some(text) => {
                self.weighted += 1;
                weight(&text, options.unit(), number::parse).map_err(fault)?
            }
            None if options.weight.is_some() || (options.dbm && !options.unweighted) => {
                return Err(fault(format!(
                    "the link has no {}",
                    quoted(options.weight.as_deref().unwrap_or("weight"))
                )));
            }
            None => {
                self.first_without_weight.get_or_insert(at);
                Rational::ONE
            }
        };
        self.links.add(ends, weight, directed, at)
    }

    pub fn finish(self, notes: &mut Notes) -> Result<Edges> {
        self.selection.finish("links", notes)?;
        if self.weighted > 0 {
            let key = self.links.options.weight.as_deref().unwrap_or("weight");
            notes.remark(format!("weights from the attribute {}; --unweighted ignores them", quoted(key)));
            if let Some(at) = self.first_without_weight {
                notes.warn("links without a weight, such as this one, count as 1", || (self.links.place)(at));
            }
        }
        self.links.finish(notes)
    }
}

/// The fraction that `export` wrote beside a rounded weight, unless the weight was edited since.
fn exact_or_rounded<'v>(exact: Option<Cow<'v, str>>, rounded: Option<Cow<'v, str>>) -> Option<Cow<'v, str>> {
    let float = |text: &str| super::numbers::float(text.trim()).ok();
    exact.filter(|exact| rounded.as_deref().is_none_or(|rounded| float(rounded) == float(exact))).or(rounded)
}
