//! DIMACS `.col` graphs: `p edge NODES EDGES`, then `e FROM TO` with nodes from 1.

use itertools::Itertools;

use super::links::{self, Links};
use super::network::Network;
use super::notes::Notes;
use super::options::Options;
use crate::error::{Error, Result, quoted};
use crate::format::text::line_place;
use crate::game::{Names, Rational, limits, number};

/// Whether the first line that is no comment is a problem line, or an edge that lacks one.
pub(super) fn is_dimacs(text: &str) -> bool {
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

pub(super) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Network> {
    let (mut links, mut problem, mut listed) =
        (Links::new(options, &line_place), None::<([usize; 2], usize)>, 0);
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        let fault = |cause: String| Error::input(line_place(line), cause);
        let mut words = content.split_whitespace();
        match ([(); 5].map(|()| words.next()), problem) {
            _ if content.is_empty() || is_comment(content) => {}
            ([Some("p" | "P"), Some(kind), Some(nodes), Some(edges), None], None) => {
                problem = Some((sizes(kind, nodes, edges).map_err(fault)?, line));
            }
            ([Some("e" | "E"), Some(from), Some(to), weight, None], Some(([nodes, _], _))) => {
                let node = |word: &str| {
                    let found = word.parse().ok().filter(|node| (1..=nodes).contains(node));
                    let cause = || format!("expected a node from 1 to {nodes}, found {}", quoted(word));
                    found.map(|node: usize| node - 1).ok_or_else(|| fault(cause()))
                };
                let weight = weight
                    .filter(|_| !options.unweighted)
                    .map_or(Ok(Rational::ONE), |text| links::weight(text, options.unit(), number::parse));
                links.add([node(from)?, node(to)?], weight.map_err(fault)?, false, line)?;
                listed += 1;
            }
            ([Some("n" | "N"), ..], Some(_)) => {
                notes.warn("a node's weight was ignored", || line_place(line))
            }
            (_, problem) => {
                let wanted = if problem.is_some() { "e FROM TO" } else { "p edge NODES EDGES" };
                return Err(fault(format!("expected \"{wanted}\", found {}", quoted(content))));
            }
        }
    }
    let ([nodes, declared], line) =
        problem.ok_or_else(|| Error::input("", "the line \"p edge NODES EDGES\" is missing"))?;
    // Some published graphs count each edge in both directions, but list it once.
    if listed < declared && 2 * listed != declared {
        let cause = format!("{declared} edges are declared, but only {listed} follow; is the file cut off?");
        return Err(Error::input(line_place(line), cause));
    }
    if listed != declared {
        notes
            .warn("the number of edges differs from the number of lines that list them", || line_place(line));
    }
    Ok(Network::new(Names::List((1..=nodes).map(|node| node.to_string()).collect()), links.finish(notes)?))
}

fn sizes(kind: &str, nodes: &str, edges: &str) -> Result<[usize; 2], String> {
    if !["edge", "edges", "col"].iter().any(|known| known.eq_ignore_ascii_case(kind)) {
        return Err(format!("expected a graph, \"p edge\", found the problem {}", quoted(kind)));
    }
    let count =
        |word: &str| word.parse::<usize>().map_err(|_| format!("expected a count, found {}", quoted(word)));
    match count(nodes)? {
        nodes if nodes > limits::PLAYERS => {
            Err(format!("{nodes} nodes are past the limit of {}", limits::PLAYERS))
        }
        nodes => Ok([nodes, count(edges)?]),
    }
}
