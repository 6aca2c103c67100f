//! Capacity constraints on cliques.
//!
//! If `j` members of a clique use one resource, each has the load of `j - 1` others. Where that leaves each with
//! at most `1 / j` of what the resource can yield, as under the payoffs `share` and `exclusive`, their scaled terms
//! sum to no more than that yield. So `k` members get at most the `k` highest yields. In an equilibrium each member
//! also gets a least term, since its load is capped. A clique of any size costs one sort, so crowds are never
//! enumerated.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Split;
use super::block::Oracle;
use super::consensus::Consensus;
use super::knapsack::{Knapsack, Limits};
use super::model::{Feature, Model};
use crate::bound::ceiling;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::graph::Graph;
use crate::task::terms::Terms;

/// Allows for the rounding of the scaled terms.
const ROUNDING: f64 = 1e-13;
/// A clique is added once the relaxation overfills it by this much.
const LEAST_VIOLATION: f64 = 0.02;

pub(super) struct Cliques {
    /// Links the players who load each other, and whose terms fall fast enough.
    graph: Graph,
    limits: Vec<Limits>,
    /// By player and resource, the most that its scaled term there can be, times the number of those who share.
    yields: Lists<f64>,
    added: FxHashSet<Vec<usize>>,
}

impl Cliques {
    /// `None` if no two neighbours have such terms.
    pub fn new(model: &Model) -> Option<Self> {
        // The argument needs each member to load the one resource that it uses.
        let (terms, plain) = (model.terms.as_ref()?, model.task.rules.plain()?);
        let has_one_resource_each = model.split == Split::ByNeighborhood && !terms.game.has_radios();
        if model.is_pairwise || model.task.goal.worst || !has_one_resource_each {
            return None;
        }
        let sources = plain.sources();
        let yields: Lists<_> =
            (0..model.players()).map(|player| yields(model, terms, &sources[player], player)).collect();
        let is_sharing = yields.iter().map(|own| own.iter().all(|&it| it <= 1.0 + ROUNDING)).collect_vec();
        let arcs = (0..model.players()).flat_map(|a| sources[a].iter().map(move |source| (a, source.0)));
        let is_mutual =
            |&(a, b): &(usize, usize)| a < b && is_sharing[a] && is_sharing[b] && plain.weight(a, b) > 0;
        let graph = Graph::from_edges(model.players(), arcs.filter(is_mutual));
        let limits = |player: usize| {
            let choices = model.choices[player].iter().enumerate();
            let at_caps =
                choices.filter_map(|(resource, it)| Some(terms.enclosure(player, resource, it.cap?).low));
            let least = at_caps.reduce(f64::min).map_or(0.0, |term| model.scaled(player, term));
            Limits { least: (least - ROUNDING).max(0.0), most: 1.0 }
        };
        (graph.edge_count() > 0).then(|| Self {
            graph,
            limits: (0..model.players()).map(limits).collect(),
            yields,
            added: FxHashSet::default(),
        })
    }

    /// Grows cliques greedily among the players to whom the relaxation gives most, and returns the overfilled ones.
    pub fn separate<'a>(
        &mut self,
        consensus: &Consensus,
        ticker: &mut Ticker,
    ) -> Result<Vec<Oracle<'a>>, Limit> {
        let players = self.graph.len();
        let terms = (0..players)
            .map(|p| consensus.value(term_of(p)).unwrap_or(1.0).max(self.limits[p].least))
            .collect_vec();
        let by_term = |a: &usize, b: &usize| terms[*b].total_cmp(&terms[*a]);
        let (mut is_covered, mut links, mut found) = (vec![false; players], vec![0; players], Vec::new());
        for first in (0..players).sorted_by(by_term) {
            let around = self.graph.neighbors(first);
            ticker.tick(4 + around.len())?;
            if is_covered[first] {
                continue;
            }
            let mut clique = vec![first];
            around.iter().for_each(|&other| links[other] = 1);
            for next in around.iter().copied().sorted_by(by_term) {
                if links[next] == clique.len() {
                    clique.push(next);
                    self.graph.neighbors(next).iter().for_each(|&other| links[other] += 1);
                    ticker.tick(4 + self.graph.neighbors(next).len() / 3)?;
                }
            }
            let Some((size, capacity)) = self.most_overfilled(&clique, &terms, ticker)? else { continue };
            clique.truncate(size);
            clique.sort_unstable();
            if self.added.insert(clique.clone()) {
                clique.iter().for_each(|&member| is_covered[member] = true);
                found.push(Oracle::Knapsack(Knapsack {
                    features: clique.iter().map(|&member| term_of(member)).collect(),
                    limits: clique.iter().map(|&member| self.limits[member]).collect(),
                    capacity,
                    yields: clique.iter().fold(vec![0.0; self.yields[first].len()], |mut yields, &member| {
                        self.raise(&mut yields, member);
                        yields
                    }),
                    is_filled: false,
                    last_cut: 0.0,
                }));
            }
        }
        Ok(found)
    }

    /// Raises each of `yields` to that of `member`, and says whether any rose.
    fn raise(&self, yields: &mut [f64], member: usize) -> bool {
        let mut has_risen = false;
        for (known, &own) in yields.iter_mut().zip(&self.yields[member]) {
            has_risen |= own > *known;
            *known = own.max(*known);
        }
        has_risen
    }

    /// How many of the first members of `clique` pass their capacity by most under `terms`, and that capacity.
    fn most_overfilled(
        &self,
        clique: &[usize],
        terms: &[f64],
        ticker: &mut Ticker,
    ) -> Result<Option<(usize, f64)>, Limit> {
        let (mut yields, mut highest) = (vec![0.0; self.yields[clique[0]].len()], Vec::new());
        let (mut sum, mut most, mut found) = (0.0, LEAST_VIOLATION, None);
        ticker.tick(2 * clique.len() * yields.len())?;
        for (size, &member) in (1..).zip(clique) {
            if self.raise(&mut yields, member) {
                highest = yields.iter().copied().sorted_by(|a, b| b.total_cmp(a)).collect();
            }
            let capacity = ceiling::sum(highest.iter().copied().take(size)) * (1.0 + ROUNDING);
            sum += terms[member];
            if sum - capacity > most {
                (most, found) = (sum - capacity, Some((size, capacity)));
            }
        }
        Ok(found)
    }
}

fn term_of(player: usize) -> Feature {
    Feature::Term { variable: player }
}

/// By resource, the most of `j` times the scaled term of `player` when `j - 1` of its `sources` join it there.
fn yields(model: &Model, terms: &Terms, sources: &[(usize, u64)], player: usize) -> Vec<f64> {
    let (lightest, mut yields) = (sources.iter().map(|source| source.1).min().unwrap_or(0), Vec::new());
    for (resource, &class) in terms.resource_classes.iter().enumerate() {
        let shared_with = |others: u64| {
            let term = terms.enclosure(player, resource, others * lightest).high;
            model.scaled(player, term) * (others + 1) as f64
        };
        let own = || match model.choices[player][resource].cap {
            Some(_) => (0..=sources.len() as u64).map(shared_with).fold(0.0, f64::max),
            None => 0.0,
        };
        yields.push(yields.get(class).copied().unwrap_or_else(own));
    }
    yields
}
