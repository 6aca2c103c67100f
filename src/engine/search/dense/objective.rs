//! The bound of a node: each player gets the best term that its loads still allow.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::matrix::{GROUP, Matrix, bits};
use super::network::FloatGame;
use super::node::{SearchNode, certain, supply};
use super::propagation::{CEILING, FLOOR};
use crate::engine::search::space::upper_sum;
use crate::game::Lists;
use crate::task::Task;

/// Terms are tabulated by a load's exponent and first five binary digits.
const DROPPED_DIGITS: u32 = 18;
/// A game meets few of the exponents, so each has a page of buckets that is made on demand.
const PAGES: usize = 64;
const BUCKETS_PER_PAGE: usize = 1 << 5;

type Page = OnceLock<Box<[AtomicU64; BUCKETS_PER_PAGE]>>;

#[derive(Debug)]
pub(super) struct TermBounds<'a> {
    task: Task<'a>,
    /// By player, whether its loads are small whole numbers, which `f32` adds exactly.
    is_unrounded: Vec<bool>,
    /// Whether each player's term is the same on all its resources, and its cost there is the load.
    is_even: bool,
    /// By player, resource unless `is_even`, and bucket of loads: the highest term, filled on demand by any thread.
    /// Its bits are stored flipped, so that zero means unknown.
    terms: Box<[Page]>,
}

impl<'a> TermBounds<'a> {
    pub fn new(task: &Task<'a>, network: &FloatGame, sources: &Lists<(usize, u64)>) -> Self {
        let is_small = |sources: &[(usize, u64)]| {
            sources.iter().map(|source| source.1).sum::<u64>() < 1 << f32::MANTISSA_DIGITS
        };
        let is_even = network.has_equal_resources
            && (0..network.players).all(|player| task.rules.has_equal_resources(player));
        let rows = network.players * if is_even { 1 } else { network.resources };
        let terms = (0..rows * PAGES).map(|_| Page::new()).collect();
        Self { task: *task, is_unrounded: sources.iter().map(is_small).collect(), is_even, terms }
    }

    /// The highest term of `player` at a load of at least `load`; for the worst profile, of at most `load`.
    #[inline(always)]
    fn term(&self, network: &FloatGame, player: usize, resource: usize, load: f32) -> f64 {
        let load = match (self.task.goal.worst, self.is_unrounded[player]) {
            (true, _) => (load * (1.0 + network.error)).min((1_u64 << 63) as f32),
            (false, true) => load,
            (false, false) if load > 0.0 => (load * (1.0 - network.error)).max(1.0),
            (false, false) => 0.0,
        };
        let prefix = load.to_bits() >> DROPPED_DIGITS;
        let bucket = (prefix + 1).saturating_sub(1_f32.to_bits() >> DROPPED_DIGITS) as usize;
        let row = if self.is_even { player } else { player * network.resources + resource };
        let page = self.terms[row * PAGES + bucket / BUCKETS_PER_PAGE].get_or_init(Box::default);
        let stored = &page[bucket % BUCKETS_PER_PAGE];
        if stored.load(Relaxed) == 0 {
            stored.store(
                !self.bucket_term(player, resource, (bucket > 0).then_some(prefix)).to_bits(),
                Relaxed,
            );
        }
        f64::from_bits(!stored.load(Relaxed))
    }

    /// The highest term over the loads that start with `prefix`, or else at no load.
    #[cold]
    fn bucket_term(&self, player: usize, resource: usize, prefix: Option<u32>) -> f64 {
        let Task { rules, goal, game, .. } = self.task;
        let first_whole = |prefix: u32| f32::from_bits(prefix << DROPPED_DIGITS).ceil() as u64;
        let load = prefix
            .map_or(0, |prefix| if goal.worst { first_whole(prefix + 1) - 1 } else { first_whole(prefix) });
        let resource = if self.is_even { game.strategies(player)[0].index() } else { resource };
        goal.term(|| rules.payoff(player, resource, load), || rules.congestion_on(player, resource, load))
            .high
    }

    /// The highest term of `player` on `resource`.
    #[inline(always)]
    fn term_on(
        &self,
        network: &FloatGame,
        node: &SearchNode,
        bounds: &Matrix,
        player: usize,
        resource: usize,
    ) -> f64 {
        let mut load = node.loads[(certain(resource), player)];
        if self.task.goal.worst {
            let rise = (bounds[(CEILING, player)] - network.bases[(resource, player)]).max(0.0);
            load = (load + node.loads[(supply(resource), player)])
                .min(rise * network.widths[(resource, player)]);
        }
        self.term(network, player, resource, load)
    }

    /// Sets the node's bound, and drops the resources that would take it under `needed`. Says whether that placed a player.
    pub fn prune(
        &self,
        network: &FloatGame,
        node: &mut SearchNode,
        bounds: &Matrix,
        needed: f64,
        highest: &mut Vec<f64>,
    ) -> bool {
        let (resources, is_plain) = (network.resources, self.is_even && !self.task.goal.worst);
        highest.clear();
        highest.extend((0..network.players).map(|player| {
            match is_plain {
                true => self.term(network, player, 0, bounds[(FLOOR, player)]),
                false => bits(node.domain(player, resources))
                    .map(|resource| self.term_on(network, node, bounds, player, resource))
                    .fold(f64::NEG_INFINITY, f64::max),
            }
        }));
        node.bound = upper_sum(highest);
        if node.bound < needed || needed == f64::NEG_INFINITY {
            return false;
        }
        let (spare, mut has_placed) = (node.bound - needed, false);
        for group in 0..node.groups.len() {
            for player in bits(node.groups[group].free).map(|bit| group * GROUP + bit) {
                // Most players can afford even the highest load at which they would stay.
                let affords = |term: f64| {
                    (term + spare).partial_cmp(&highest[player]).is_none_or(|order| order.is_ge())
                };
                if is_plain
                    && network.is_stable
                    && affords(self.term(network, player, 0, bounds[(CEILING, player)].floor()))
                {
                    continue;
                }
                for resource in bits(node.domain(player, resources)) {
                    if !affords(self.term_on(network, node, bounds, player, resource)) {
                        node.remove(player, resource);
                        has_placed |= node.domain(player, resources).count_ones() <= 1;
                    }
                }
            }
        }
        has_placed
    }
}
