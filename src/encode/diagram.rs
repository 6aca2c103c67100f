//! An inequality as a reduced decision diagram, on which unit propagation finds every consequence.
//!
//! Each node stands for a whole interval of bounds (Abío, Nieuwenhuis, Oliveras, Rodríguez-Carbonell and
//! Mayer-Eichberger, "A New Look at BDDs for Pseudo-Boolean Constraints"), so all bounds on one sum share nodes.

use std::collections::BTreeMap;

use super::model::{Model, constant};
use crate::budget::Limit;
use crate::sat::Lit;

pub(super) struct Diagram {
    terms: Vec<(i64, Lit)>,
    /// `tails[i]` is the sum of the weights from term `i` on.
    tails: Vec<i64>,
    /// Per term, the nodes by their `high`.
    nodes: Vec<BTreeMap<i64, Node>>,
}

/// `holds` implies that the remaining terms stay within a bound, which is the same for all in `low..=high`.
#[derive(Clone, Copy)]
struct Node {
    low: i64,
    high: i64,
    holds: Lit,
}

impl Diagram {
    /// The weights are positive, and their sum fits in 62 bits.
    pub fn new(terms: Vec<(i64, Lit)>) -> Self {
        let mut tails = vec![0; terms.len() + 1];
        (0..terms.len()).rev().for_each(|index| tails[index] = tails[index + 1] + terms[index].0);
        Self { nodes: vec![BTreeMap::new(); terms.len()], terms, tails }
    }

    /// No diagram of `terms` for `bound` has more nodes.
    pub fn size_bound(terms: &[(i64, Lit)], bound: i64) -> u64 {
        let mut tail: i64 = terms.iter().map(|(weight, _)| weight).sum();
        let narrowest = (bound + 1).min(tail - bound);
        let widths = terms.iter().enumerate().map(|(index, (weight, _))| {
            let subsets = 1_i64 << index.min(terms.len() - index).min(62);
            let width = subsets.min(narrowest).min(tail);
            tail -= weight;
            width.max(0) as u64
        });
        widths.fold(0, u64::saturating_add)
    }

    /// A literal that implies that the sum is at most `bound`.
    pub fn at_most(&mut self, model: &mut Model, bound: i64) -> Result<Lit, Limit> {
        let mut pending = Vec::new();
        loop {
            let Some(&(index, slack)) = pending.last() else {
                match self.find(0, bound) {
                    Some(root) => return Ok(root.holds),
                    None => pending.push((0, bound)),
                }
                continue;
            };
            let (weight, literal) = self.terms[index];
            match (self.find(index + 1, slack), self.find(index + 1, slack - weight)) {
                (None, _) => pending.push((index + 1, slack)),
                (_, None) => pending.push((index + 1, slack - weight)),
                (Some(without), Some(with)) => {
                    let mut holds = with.holds;
                    if holds != without.holds {
                        holds = model.fresh();
                        model.implies(&[holds], [without.holds]);
                        model.implies(&[holds, literal], [with.holds]);
                    }
                    let low = without.low.max(with.low.saturating_add(weight));
                    let high = without.high.min(with.high.saturating_add(weight));
                    self.nodes[index].insert(high, Node { low, high, holds });
                    pending.pop();
                    model.poll()?;
                }
            }
        }
    }

    fn find(&self, index: usize, slack: i64) -> Option<Node> {
        if slack < 0 {
            return Some(Node { low: i64::MIN, high: -1, holds: constant(false) });
        }
        if slack >= self.tails[index] {
            return Some(Node { low: self.tails[index], high: i64::MAX, holds: constant(true) });
        }
        self.nodes[index].range(slack..).next().map(|(_, node)| *node).filter(|node| node.low <= slack)
    }
}
