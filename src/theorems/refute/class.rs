//! A class of games, and its graphs from the smallest up.

use itertools::{Itertools, repeat_n};
use serde::{Deserialize, Serialize};

use super::catalogue::{self, Code};
use super::rankings::{self, Decided};
use super::{Property, proof};
use crate::budget::{Budget, Limit};
use crate::certificate::GameClass;
use crate::certificate::class::formula::Formula;
use crate::certificate::class::graphs::{WeightedEdge, WeightedGraph};
use crate::error::{Error, Result};
use crate::format::arcs::Arcs;
use crate::game::{CongestionBuilder, Game, Payoff, Rational, number};
use crate::settings::Settings;
use crate::theorems::enumerate::reachable_loads;
use crate::theorems::{Attempt, rules_of};

const MAX_GRAPHS: f64 = 2e6;
const MAX_LITERALS: f64 = 3e7;

/// `(from, to, weight)`, with the weight as a game file could give it.
pub(crate) type SavedEdge = (usize, usize, String);

/// Congestion games in which every player may use every resource, one at a time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Class {
    pub property: Property,
    /// The most players; with `graph`, just this many.
    pub players: usize,
    pub resources: usize,
    pub undirected: bool,
    /// Each edge takes every weight from 1 to this; at 1, `graph` keeps its own.
    pub max_weight: u8,
    /// The one graph to search, in place of all.
    pub graph: Option<Vec<SavedEdge>>,
    pub payoffs: PayoffClass,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PayoffClass {
    /// Any strictly falling function for each player and resource.
    Falling,
    /// One such function per player. It then only compares congestion, so the payoff -x stands for all.
    EqualResources,
    /// Sharing without ties, with a table of whole rates up to this.
    RateTable(usize),
}

/// One weighted graph of a class.
#[derive(Debug, Clone)]
pub(super) struct Candidate {
    players: usize,
    code: Code,
}

pub(super) enum Verdict {
    /// No game on the graph is a counterexample. With it comes the graph's part of a certificate, if asked for.
    Cleared(Option<String>),
    /// The file of one that is.
    Counterexample(String),
}

impl Class {
    /// All graphs with unit weights, and all payoffs.
    pub fn new(property: Property, players: usize, resources: usize, undirected: bool) -> Self {
        Self {
            property,
            players,
            resources,
            undirected,
            max_weight: 1,
            graph: None,
            payoffs: PayoffClass::Falling,
        }
    }

    /// Narrows the class to the graph of `game`, with its own weights or else with none.
    pub fn on_graph_of(mut self, game: &Game, keep_weights: bool) -> Result<Self> {
        if !game.congestion().is_some_and(|game| game.is_orthogonal()) {
            return Err(Error::input("`graph`", "it must be a congestion game without overlap or couplings"));
        }
        let arcs = Arcs::of(game);
        if self.undirected && arcs.directed {
            return Err(Error::input("`graph`", "the graph is directed, but `undirected` was given"));
        }
        (self.players, self.undirected) = (game.players(), !arcs.directed);
        let weight = |weight: &Rational| if keep_weights { weight.to_string() } else { "1".into() };
        self.graph = Some(arcs.list.into_iter().map(|(from, to, w)| (from, to, weight(w))).collect());
        Ok(self)
    }

    /// Refuses a class that no machine could search.
    pub fn require_enumerable(&self) -> Result<()> {
        let refuse = |what: String, remedy: &str| {
            Err(Error::unsupported(format!("the class is too large to enumerate: {what}; use {remedy}")))
        };
        let about = |count: f64| if count < 1e99 { format!("about {count:.1e}") } else { "over 1e99".into() };
        let formula = |loads| rankings::size(self.property, self.players, self.resources, loads);
        let literals = match self.payoffs {
            _ if formula(1.0) > MAX_LITERALS => formula(1.0),
            PayoffClass::EqualResources => 0.0,
            _ => formula(self.most_loads()?),
        };
        if literals > MAX_LITERALS {
            let what =
                format!("one graph takes {} literals, past the limit of {MAX_LITERALS:e}", about(literals));
            return refuse(what, "fewer players, resources or weights");
        }
        let graphs = match &self.graph {
            Some(edges) => f64::from(self.max_weight).powi(edges.len() as i32),
            None => catalogue::estimate(self.players, !self.undirected, self.max_weight),
        };
        if graphs > MAX_GRAPHS {
            let what = format!("it has {} graphs, past the limit of {MAX_GRAPHS:e}", about(graphs));
            return refuse(what, "fewer players, a lower `max_weight`, `undirected` or `graph`");
        }
        Ok(())
    }

    /// No player of the class can meet more congestions than this.
    fn most_loads(&self) -> Result<f64> {
        let whole = |degree: usize| (degree * usize::from(self.max_weight) + 1).min(1 << degree) as f64;
        let Some(edges) = &self.graph else { return Ok(whole(self.players - 1)) };
        let lightest = Candidate { players: self.players, code: vec![1; edges.len()].into() };
        let game = self.game(&lightest, Payoff::least_congestion())?;
        let rules = rules_of(&game);
        let loads = |player| match self.max_weight {
            1 => reachable_loads(rules, player).len() as f64,
            _ => whole(rules.incoming(player).len()),
        };
        Ok((0..self.players).map(loads).fold(1.0, f64::max))
    }

    /// The number of sizes that the graphs come in.
    pub(super) fn sizes(&self) -> usize {
        if self.graph.is_some() { 1 } else { self.players }
    }

    /// The graphs of the size after that of `smaller`, or of the first size: by edges, then by total weight.
    pub(super) fn next_size(&self, smaller: &[Candidate], budget: &Budget) -> Result<Vec<Candidate>, Limit> {
        let (players, mut codes): (_, Vec<Code>) = match (&self.graph, smaller.first()) {
            (Some(edges), _) => {
                let weightings = repeat_n(1..=self.max_weight, edges.len()).multi_cartesian_product();
                (self.players, weightings.map(Code::from).collect())
            }
            (None, None) => (1, vec![Code::default()]),
            (None, Some(&Candidate { players, .. })) => {
                budget.report(format!("listing the graphs of {} players", players + 1));
                let codes = smaller.iter().map(|graph| graph.code.clone()).collect_vec();
                let ticker = &mut budget.ticker();
                (
                    players + 1,
                    catalogue::grow(&codes, players + 1, !self.undirected, self.max_weight, ticker)?,
                )
            }
        };
        codes.sort_by_cached_key(|code| {
            code.iter()
                .fold((0_u32, 0_u32), |(edges, sum), &w| (edges + u32::from(w > 0), sum + u32::from(w)))
        });
        Ok(codes.into_iter().map(|code| Candidate { players, code }).collect())
    }

    pub(super) fn edges(&self, graph: &Candidate) -> Vec<SavedEdge> {
        let slots = match &self.graph {
            Some(edges) if self.max_weight == 1 => return edges.clone(),
            Some(edges) => edges.iter().map(|&(from, to, _)| (from, to)).collect_vec(),
            None => catalogue::slots(graph.players, !self.undirected).collect(),
        };
        let edges = slots.into_iter().zip(&graph.code).filter(|(_, weight)| **weight > 0);
        edges.map(|((from, to), weight)| (from, to, weight.to_string())).sorted().collect()
    }

    /// The class as the checker has it.
    pub(super) fn games(&self) -> Result<GameClass> {
        let Self { players, resources, undirected, max_weight, .. } = *self;
        let graph = self.graph.as_deref().map(|edges| network(players, edges)).transpose()?;
        let equal_resources = self.payoffs == PayoffClass::EqualResources;
        Ok(GameClass { players, resources, undirected, max_weight, equal_resources, graph })
    }

    fn game(&self, graph: &Candidate, payoff: Payoff) -> Result<Game> {
        let mut builder = CongestionBuilder::new(graph.players, self.resources, payoff);
        builder.directed(!self.undirected);
        for edge in network(graph.players, &self.edges(graph))?.edges {
            builder.edge(edge.from, edge.to, edge.weight);
        }
        builder.build()
    }

    /// Settles `graph`, or stops past `steps` with that limit.
    pub(super) fn decide(
        &self,
        graph: &Candidate,
        proves: bool,
        steps: u64,
        settings: &Settings,
    ) -> Attempt<Verdict> {
        if self.payoffs == PayoffClass::EqualResources {
            let plain = self.game(graph, Payoff::least_congestion())?;
            if super::lacks(&plain, self.property, settings)? {
                return Ok(Verdict::Counterexample(plain.to_json()));
            } else if !proves {
                return Ok(Verdict::Cleared(None));
            }
        }
        let (network, budget) = (network(graph.players, &self.edges(graph))?, &settings.budget);
        let mut ticker = budget.ticker().allowing(steps);
        let formula = Formula::new(&self.games()?, self.property, &network, &mut ticker)?;
        let solved = match self.payoffs {
            PayoffClass::RateTable(most) => rankings::solve_by_rates(formula, most, ticker)?,
            _ => rankings::solve(&formula, proves, ticker.left(), budget)?,
        };
        let game = match solved {
            Decided::Refuted(lrat) => {
                return Ok(Verdict::Cleared(proves.then(|| proof::graph_line(&network) + &lrat)));
            }
            Decided::Payoffs(payoff) => self.game(graph, payoff)?,
        };
        match super::lacks(&game, self.property, settings)? {
            true => Ok(Verdict::Counterexample(game.to_json())),
            false => Err(Error::Internal("a counterexample failed its recheck".into()).into()),
        }
    }
}

fn network(players: usize, edges: &[SavedEdge]) -> Result<WeightedGraph> {
    let exact = |(from, to, weight): &SavedEdge| {
        let weight = number::parse(weight).map_err(|cause| Error::input("edges", cause))?;
        Ok(WeightedEdge { from: *from, to: *to, weight })
    };
    edges.iter().map(exact).process_results(|edges| WeightedGraph::new(players, edges))
}
