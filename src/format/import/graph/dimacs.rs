//! DIMACS `.col` graphs: `p edge NODES EDGES`, then `e FROM TO` with nodes from 1.
//!
//! Under `p band`, the third number of an edge is how many channels apart its ends must be.

use itertools::Itertools;

use super::links::{Links, plain_weight};
use super::numbering::{Numbering, count, miscount};
use crate::error::{Error, Result, quoted};
use crate::format::import::network::{Measure, Network};
use crate::format::import::notes::Notes;
use crate::format::import::options::Options;
use crate::format::import::scale::Weight;
use crate::format::text::line_place;

/// What the `p` line declares.
#[derive(Clone, Copy)]
struct ProblemLine {
    nodes: Numbering,
    edges: usize,
    line: usize,
    has_separations: bool,
}

/// Whether the first line that is no comment is a problem line, or an edge that lacks one.
pub(in crate::format::import) fn is_dimacs(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !is_comment(line));
    match first.unwrap_or("").to_ascii_lowercase().split_whitespace().take(3).collect_vec()[..] {
        ["p", kind, _] => kind.starts_with(char::is_alphabetic) && kind.len() > 1,
        ["e", from, to] => from.parse::<u64>().is_ok() && to.parse::<u64>().is_ok(),
        _ => false,
    }
}

fn is_comment(line: &str) -> bool {
    line.starts_with(['c', 'C', '#', '%'])
}

pub(in crate::format::import) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Network> {
    let (mut links, mut problem, mut listed) = (Links::new(options, &line_place), None, 0);
    links.may_be_signed = true;
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        let (place, fault) = (|| line_place(line), |cause: String| Error::input(line_place(line), cause));
        let mut words = content.split_whitespace();
        match ([(); 5].map(|()| words.next()), problem) {
            _ if content.is_empty() || is_comment(content) => {}
            ([Some("p" | "P"), Some(kind), Some(nodes), Some(edges), None], None) => {
                if !["edge", "edges", "col", "band"].iter().any(|known| known.eq_ignore_ascii_case(kind)) {
                    return Err(fault(format!(
                        "expected a graph, \"p edge\" or \"p band\", found the problem {}",
                        quoted(kind)
                    )));
                }
                let nodes = Numbering::declared(nodes).map_err(fault)?;
                let has_separations = kind.eq_ignore_ascii_case("band") && !options.unweighted;
                if has_separations && options.dbm {
                    return Err(fault("`dbm` does not apply to the separations of \"p band\"".into()));
                }
                problem =
                    Some(ProblemLine { nodes, edges: count(edges).map_err(fault)?, line, has_separations });
            }
            (
                [Some("e" | "E"), Some(from), Some(to), weight, None],
                Some(ProblemLine { nodes, has_separations, .. }),
            ) => {
                weight.filter(|_| has_separations).map(count).transpose().map_err(fault)?;
                let [from, to] = [from, to].map(|word| nodes.index(word).map_err(fault));
                let weight = weight.map_or(Ok(Weight::ONE), |text| plain_weight(text, options));
                links.add([from?, to?], weight.map_err(fault)?, false, line)?;
                listed += 1;
            }
            ([Some("n" | "N"), ..], Some(_)) => notes.warn("a node's weight was ignored", place),
            ([Some("d" | "D" | "v" | "V" | "x" | "X"), ..], Some(_)) => {
                notes.warn("the geometry is not used: only the \"e\" lines make edges", place);
            }
            (_, problem) => {
                let wanted = if problem.is_some() { "e FROM TO" } else { "p edge NODES EDGES" };
                return Err(fault(format!("expected \"{wanted}\", found {}", quoted(content))));
            }
        }
    }
    let ProblemLine { nodes, edges, line, has_separations } =
        problem.ok_or_else(|| Error::input("", "the line \"p edge NODES EDGES\" is missing"))?;
    // Some published graphs count each edge in both directions, but list it once.
    if listed < edges && 2 * listed != edges {
        return Err(Error::input(line_place(line), miscount("edges", edges, listed)));
    }
    if listed != edges {
        notes
            .warn("the number of edges differs from the number of lines that list them", || line_place(line));
    }
    let mut edges = links.finish(notes)?;
    if has_separations {
        notes.remark("an edge costs 1 while its ends are fewer channels apart than its number");
        edges.measure = Measure::Separation;
    }
    Ok(Network::new(nodes.names(), edges))
}
