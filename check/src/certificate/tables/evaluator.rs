//! What the loads of a row mean for one open player: whether it can still be stable, which of them no longer
//! matter, and how much it can gain.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::multipliers::{Lagrangian, Payments, TableMultipliers};
use crate::budget::{Limit, Ticker};
use crate::certificate::clique::Clique;
use crate::certificate::gains::{self, Gains};
use crate::certificate::loads::Loads;
use crate::certificate::sources::Supply;
use crate::game::Strategy;

/// The evaluations of so many lanes still fit a processor's second cache.
const MOST_CACHED_LANES: usize = 1 << 14;

pub(super) struct Evaluator<'g> {
    pub loads: Loads<'g>,
    pub gains: Gains,
    /// By player. Once another resource carries enough to keep the player from moving at this own load, it is
    /// recorded as full. That merges rows and only relaxes stability, so any value is sound.
    pub saturation_loads: Vec<u64>,
    /// `None` without multipliers, or if their own bound is endless.
    pub lagrangian: Option<Lagrangian>,
    /// With multipliers, by player: its highest gain net of payments in any stable state.
    pub best_net_gains: Vec<i128>,
    /// Their sum, plus all that the cliques hand out.
    bound: i128,
    /// With multipliers, by player and resource: the most load under which it can be stable there.
    stable_load_limits: Vec<Vec<u64>>,
    /// A player meets the same few loads over and over. Each evaluation lies where the hash of its key points.
    cache: Vec<Evaluation>,
    /// By place in the cache, and then by lane.
    cached_lanes: Vec<Lane>,
    next_id: usize,
}

/// A player in the scope of one table.
pub(super) struct OpenPlayer {
    /// Tells it from the same player in other tables.
    id: usize,
    player: usize,
    /// What its sources outside the table can add.
    unseen: Supply,
    /// With the players outside the table.
    payments: Payments,
}

impl OpenPlayer {
    pub fn pays_capacity(&self, lane: usize) -> bool {
        self.payments.capacity[lane] > 0
    }
}

#[derive(Clone, Default)]
struct Evaluation {
    /// The id of an open player, and its strategy.
    key: Option<(usize, Strategy)>,
    /// The player's highest gain net of payments, or 0 without multipliers; `None` if it cannot become stable.
    bound: Option<i128>,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    load: u64,
    /// The load to raise it to; 0 leaves it as it is.
    raised: u64,
    /// With multipliers, the most that the player may come to need on a lane that it does not use.
    most_needed: u64,
}

impl<'g> Evaluator<'g> {
    pub fn new(
        loads: Loads<'g>,
        gains: Gains,
        multipliers: Option<TableMultipliers>,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let (players, lanes) = (loads.game.players(), loads.lanes);
        let cached = (16 * players).min(MOST_CACHED_LANES / lanes).next_power_of_two();
        let mut evaluator = Self {
            lagrangian: multipliers.map(|multipliers| Lagrangian::new(multipliers, &loads)),
            loads,
            gains,
            saturation_loads: vec![0; players],
            best_net_gains: Vec::new(),
            bound: 0,
            stable_load_limits: Vec::new(),
            cache: vec![Evaluation::default(); cached],
            cached_lanes: vec![Lane::default(); cached * lanes],
            next_id: 0,
        };
        (0..players).try_for_each(|player| evaluator.add_to_bound(player, ticker))?;
        evaluator.lagrangian.take_if(|_| evaluator.bound == gains::ENDLESS);
        Ok(evaluator)
    }

    fn add_to_bound(&mut self, player: usize, ticker: &mut Ticker) -> Result<(), Limit> {
        let Some(lagrangian) = &self.lagrangian else { return Ok(()) };
        let handed_out = lagrangian.handed_out(player, |clique| clique[0] == player);
        let open = self.open_player(player, self.loads.player(player).total, |_| true);
        let unloaded = vec![0; self.loads.lanes];
        let (mut best_net_gain, mut limits) = (None, unloaded.clone());
        for own in self.loads.game.strategies(player) {
            ticker.tick((100 + unloaded.len()) * (1 + open.unseen.peak as usize))?;
            let (best, most_load) = self.best_state(&open, own, &unloaded);
            best_net_gain = best_net_gain.max(best);
            limits[own.index()] = most_load;
        }
        // Without a stable state there is no competitor, and any number will do.
        self.best_net_gains.push(best_net_gain.unwrap_or(0));
        self.stable_load_limits.push(limits);
        self.bound = gains::sum(self.bound, gains::sum(self.best_net_gains[player], handed_out));
        Ok(())
    }

    /// No competitor gains more, by the multipliers alone.
    pub fn lagrangian_bound(&self) -> Option<i128> {
        self.lagrangian.as_ref().map(|_| self.bound)
    }

    pub fn open_player(
        &mut self,
        player: usize,
        unseen: Supply,
        is_outside: impl Fn(usize) -> bool,
    ) -> OpenPlayer {
        let reaches_outside = |clique: &[usize]| clique.iter().any(|&member| is_outside(member));
        let payments = (self.lagrangian.as_ref())
            .map(|lagrangian| lagrangian.payments(player, self.loads.lanes, &is_outside, reaches_outside));
        self.next_id += 1;
        OpenPlayer { id: self.next_id, player, unseen, payments: payments.unwrap_or_default() }
    }

    /// The bound on the player's net gain under `loads` and `inner` together; `None` if it cannot become stable.
    /// Raises each saturated lane of `loads` to the most that it can carry, so that rows merge.
    #[inline(always)]
    pub fn evaluate(
        &mut self,
        open: &OpenPlayer,
        own: Strategy,
        loads: &mut [u64],
        inner: &[u64],
    ) -> Option<i128> {
        let slot = self.look_up(open, own, loads, inner);
        let lanes = &self.cached_lanes[slot * loads.len()..];
        for (load, lane) in loads.iter_mut().zip(lanes) {
            *load = if lane.raised > 0 { lane.raised } else { *load };
        }
        self.cache[slot].bound
    }

    /// The most that the player pays a table's closed players for the `loads` that they put on it, which are
    /// `counted` at most. It has what is on its own resource. On another it needs only what `inner` leaves lacking.
    pub fn paid_for(
        &mut self,
        open: &OpenPlayer,
        own: Strategy,
        loads: &[u64],
        inner: &[u64],
        counted: u64,
    ) -> i128 {
        let slot = self.look_up(open, own, loads, inner);
        let needed = |lane: usize| match own.uses(lane) {
            true => loads[lane],
            false => {
                let lacking =
                    self.cached_lanes[slot * loads.len() + lane].most_needed.saturating_sub(inner[lane]);
                loads[lane].min(counted).min(lacking)
            }
        };
        let multipliers = self.demand_multipliers(open.player).iter().enumerate();
        multipliers.map(|(lane, multiplier)| multiplier * i128::from(needed(lane))).sum()
    }

    /// The place in the cache that then holds the evaluation.
    #[inline(always)]
    fn look_up(&mut self, open: &OpenPlayer, own: Strategy, loads: &[u64], inner: &[u64]) -> usize {
        debug_assert_eq!(loads.len(), inner.len());
        let (key, mut hasher) = ((open.id, own), FxHasher::default());
        let totals = || loads.iter().zip(inner).map(|(load, inner)| load + inner);
        key.hash(&mut hasher);
        totals().for_each(|load| hasher.write_u64(load));
        let slot = hasher.finish() as usize & (self.cache.len() - 1);
        let known = &self.cached_lanes[slot * loads.len()..];
        if self.cache[slot].key != Some(key) || totals().zip(known).any(|(load, lane)| load != lane.load) {
            self.remember(slot, open, own, &totals().collect::<SmallVec<[u64; 16]>>());
        }
        slot
    }

    #[inline(never)]
    fn remember(&mut self, slot: usize, open: &OpenPlayer, own: Strategy, loads: &[u64]) {
        let (&OpenPlayer { id, player, unseen, .. }, lanes) = (open, slot * loads.len()..);
        let (bound, most_extra) = match self.lagrangian {
            Some(_) => self.best_state(open, own, loads),
            None => (self.may_stay(player, own, |lane| loads[lane], unseen).then_some(0), 0),
        };
        self.cache[slot] = Evaluation { key: Some((id, own)), bound };
        for (lane, &load) in self.cached_lanes[lanes.clone()].iter_mut().zip(loads) {
            *lane = Lane { load, ..Lane::default() };
        }
        if bound.is_none() || self.loads.game.congestion().is_none() {
            return;
        }
        let (lanes, has_demands) =
            (&mut self.cached_lanes[lanes][..loads.len()], self.gains.needs_stability());
        if has_demands && self.lagrangian.is_some() {
            self.loads.find_demands(player, own, 0, |lane| loads[lane] + most_extra);
            lanes.iter_mut().zip(self.loads.demands()).for_each(|(lane, &demand)| lane.most_needed = demand);
        }
        if has_demands {
            let limit = self.stable_load_limits.get(player).map_or(u64::MAX, |limits| limits[own.index()]);
            let saturation_load = self.saturation_loads[player].min(limit);
            let own_load = |lane: usize| saturation_load.clamp(loads[lane], loads[lane] + unseen.peak);
            self.loads.find_demands(player, own, 0, own_load);
        }
        let full = self.loads.player(player).total.peak;
        for (index, (lane, demand)) in lanes.iter_mut().zip(self.loads.demands()).enumerate() {
            if !own.uses(index) && lane.load >= full.min(*demand) {
                lane.raised = full;
            }
        }
    }

    /// With multipliers: tries each extra load that outside players may put on `own`. Returns the highest gain net
    /// of payments, and the most extra load under which the player may be stable.
    fn best_state(&mut self, open: &OpenPlayer, own: Strategy, loads: &[u64]) -> (Option<i128>, u64) {
        let (&OpenPlayer { player, unseen, ref payments, .. }, used) = (open, own.index());
        let (mut best, mut most_extra) = (None, 0);
        for extra in 0..=unseen.peak {
            let load = |lane: usize| loads[lane] + if lane == used { extra } else { 0 };
            // Demands rise with the own load, so no later state is stable either.
            if !self.may_stay(player, own, load, unseen - Supply::of_weight(extra)) {
                break;
            }
            let demands = self.loads.demands();
            let needed =
                |lane: usize| if lane == used { extra } else { demands[lane].saturating_sub(loads[lane]) };
            let multipliers = self.demand_multipliers(player).iter().enumerate();
            let paid: i128 =
                multipliers.map(|(lane, multiplier)| multiplier * i128::from(needed(lane))).sum();
            let net = payments.earned[used] - Clique::share(payments.capacity[used], 1 + load(used)) - paid;
            let gain = self.gains.of(&self.loads, player, own, load);
            best = best.max(gain.map(|gain| gains::sum(gain, net)));
            most_extra = extra;
        }
        (best, most_extra)
    }

    fn demand_multipliers(&self, player: usize) -> &[i128] {
        self.lagrangian.as_ref().map_or(&[], |lagrangian| &lagrangian.multipliers.demand[player])
    }

    /// Where stability does not matter, nothing is ever demanded.
    #[inline]
    pub fn may_stay(
        &mut self,
        player: usize,
        own: Strategy,
        load: impl Fn(usize) -> u64,
        unseen: Supply,
    ) -> bool {
        !self.gains.needs_stability() || self.loads.may_stay(player, own, 0, load, unseen)
    }
}
