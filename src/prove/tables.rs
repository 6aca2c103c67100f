//! Plans a refutation by tables: the twins, the order, the multipliers, and how closely to follow each player.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::multipliers::RoundedMultipliers;
use super::refutation::Target;
use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::loads::{Loads, first_where};
use crate::certificate::part::Part;
use crate::certificate::tables::are_twins;
use crate::compile::Rules;
use crate::game::{Game, Strategy};
use crate::graph::{Elimination, Graph, OrderSearch};
use crate::task::Task;

/// Past this width, more orders are tried, and multipliers may pay.
const NARROW: usize = 4;
const MOST_ORDERING_PER_PLAYER: u64 = 50_000;
/// The steps that the order and the multipliers each get, per combination of strategies in the tables.
const STEPS_PER_KEY: f64 = 8.0;
/// The same for regions, which fewer steps than the next number would not get under way.
const REGION_STEPS_PER_KEY: f64 = 4.0;
const FEWEST_REGION_STEPS: u64 = 10_000_000;

pub(super) struct Plan {
    pub graph: Graph,
    /// By how much a table grows with each player.
    pub growth: f64,
    orders: OrderSearch,
    /// Whether the order and the multipliers are those of the run, which has spent more on them than the prover would.
    is_from_run: bool,
    pub multipliers: Option<RoundedMultipliers>,
    pub family: Vec<usize>,
    /// Ever closer choices of each player's saturation load; the last loses nothing.
    pub saturations: Vec<Vec<u64>>,
    /// Whether a row that is left under the last of those stands for a true equilibrium.
    pub is_exact: bool,
}

impl Plan {
    pub fn new(part: &Part, target: Option<&Target>, ticker: &mut Ticker) -> Result<Self, Limit> {
        let game = &*part.game;
        let (graph, mut loads) = (Graph::of(game), Loads::of(part));
        let hints = target.and_then(|target| target.hints.tables.as_deref());
        let elimination = match hints.and_then(|hints| hints.order.clone()) {
            Some(known) => known,
            None => Elimination::find(&graph, Elimination::WIDEST, 0, ticker)?.ok_or(Limit::Memory)?,
        };
        let players = 0..game.players();
        let full: Vec<_> = players.clone().map(|p| most_borne(&mut loads, p, ticker)).try_collect()?;
        let near_profile = |profile: &[Strategy], extra: u64| {
            let saturation = |player: usize| {
                let sources = &loads.player(player).sources;
                let load_on = |lane| {
                    sources.iter().map(|source| source.load(profile[source.player], lane)).sum::<u64>()
                };
                let own = profile[player].resources().map(load_on).max().unwrap_or(0);
                full[player].min(own + extra * sources.first().map_or(0, |source| source.supply.peak))
            };
            players.clone().map(saturation).collect_vec()
        };
        let loose =
            target.into_iter().flat_map(|target| [0, 1].map(|extra| near_profile(&target.profile, extra)));
        let saturations = loose.chain([full.clone()]).dedup().collect_vec();
        let is_exact = players.clone().all(|player| loads.is_exact(player));
        let family = families(game, &graph, ticker)?;
        let growth = Rules::new(game).mean_strategies();
        let multipliers =
            hints.zip(target).and_then(|(hints, target)| RoundedMultipliers::of(hints, &loads, &target.aim));
        let (orders, is_from_run) = (OrderSearch::new(elimination, growth), hints.is_some());
        Ok(Self { graph, growth, orders, is_from_run, multipliers, family, saturations, is_exact })
    }

    pub fn order(&self) -> &Elimination {
        &self.orders.best
    }

    /// The saturation loads that lose nothing.
    pub fn tight_saturation(&self) -> &[u64] {
        &self.saturations[self.saturations.len() - 1]
    }

    /// Where the run has left no order and multipliers, spends on each in proportion to what the tables would cost,
    /// and `most_steps` at most. Looks for regions with a loss for `region_steps` at most. Says whether the
    /// multipliers are new.
    pub fn prepare(
        &mut self,
        part: &Part,
        target: Option<&Target>,
        most_steps: u64,
        region_steps: u64,
        budget: &Budget,
    ) -> Result<bool, Limit> {
        if self.is_from_run || self.orders.best.width() <= NARROW {
            return Ok(false);
        }
        let (game, mut ticker) = (&*part.game, budget.ticker());
        let worthwhile = |orders: &OrderSearch| most_steps.min((STEPS_PER_KEY * orders.cost) as u64);
        let most_on_order = MOST_ORDERING_PER_PLAYER * game.players() as u64;
        while ticker.spent() < worthwhile(&self.orders).clamp(1, most_on_order) {
            self.orders.improve(&self.graph, ticker.spent().max(1), &mut ticker)?;
        }
        // With multipliers each table costs the checker a look at every player.
        let pays = self.orders.cost > 5.0 * game.players().pow(2) as f64;
        let Some(target) = target.filter(|_| pays) else { return Ok(false) };
        let rules = &Rules::new(game);
        let (steps, task) = (worthwhile(&self.orders), &Task::plain(rules, target.goal(), budget));
        let region_steps = region_steps.min(self.most_region_steps());
        let region_steps = if region_steps < FEWEST_REGION_STEPS { 0 } else { region_steps };
        self.multipliers = RoundedMultipliers::find(part, target, task, steps, region_steps)?;
        Ok(self.multipliers.is_some())
    }

    /// The most steps that regions are worth.
    fn most_region_steps(&self) -> u64 {
        (REGION_STEPS_PER_KEY * self.orders.cost) as u64
    }

    /// Whether preparing for longer than `region_steps` may still make the tables fit.
    pub fn can_find_larger_regions(&self, region_steps: u64) -> bool {
        !self.is_from_run && self.multipliers.is_some() && region_steps < self.most_region_steps()
    }

    /// The binary logarithm of the most combinations of strategies in one table, with twins counted once.
    pub fn key_bits(&self, game: &Game) -> f64 {
        let bits = |(player, separator): (&usize, &[usize])| {
            let distinct = separator.iter().chain([player]).unique_by(|&&member| self.family[member]);
            distinct.map(|&member| (game.strategy_count(member) as f64).log2()).sum()
        };
        self.orders.best.order.iter().zip(self.orders.best.separators.iter()).map(bits).fold(0.0, f64::max)
    }
}

/// The most load that `player` can bear on one resource in an equilibrium, or more.
fn most_borne(loads: &mut Loads, player: usize, ticker: &mut Ticker) -> Result<u64, Limit> {
    let total = loads.player(player).total;
    let Some(game) = loads.game.congestion().filter(|game| !game.has_radios()) else { return Ok(total.peak) };
    let mut most = 0;
    for &own in game.available(player) {
        let mut is_too_much = |load| {
            !loads.may_stay(player, Strategy::One(own), 0, |lane| if lane == own { load } else { 0 }, total)
        };
        if most < total.peak && !is_too_much(most + 1) {
            most = first_where(total.peak, |load| is_too_much(load + 1));
        }
        ticker.tick(100 + 20 * loads.lanes)?;
    }
    Ok(most)
}

/// Per player, the first of its twins among its neighbours. Others never meet in a table.
fn families(game: &Game, graph: &Graph, ticker: &mut Ticker) -> Result<Vec<usize>, Limit> {
    let (mut firsts, mut family) = (FxHashMap::<Vec<usize>, Vec<usize>>::default(), Vec::new());
    for player in 0..game.players() {
        let circle = graph.neighbors(player).iter().copied().merge([player]).collect_vec();
        let candidates = firsts.entry(circle).or_default();
        ticker.tick(20 * (1 + candidates.len()))?;
        let first = candidates.iter().copied().find(|&first| are_twins(game, graph, first, player));
        candidates.extend(first.is_none().then_some(player));
        family.push(first.unwrap_or(player));
    }
    Ok(family)
}
