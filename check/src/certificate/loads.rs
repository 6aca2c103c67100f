//! The local rule: what a player's stability demands of its [loads](super::sources), and the one test of whether
//! its undecided neighbours can still meet those demands. Trees, tables and facts all ask [`Loads::may_stay`].

use std::cmp::Reverse;

use dashu_int::IBig;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::part::Part;
use super::sources::{Source, Supply, TableScaler, Weighed};
use crate::game::{
    Congestion, Coupling, Deviation, Game, Graphical, Kind, Objective, Rational, Strategy, Value,
};

const MOST_REMEMBERED: usize = 1 << 22;
/// Below this, bisection is as quick as a formula.
const FEW_LOADS: u64 = 256;
/// With an ε, a demand is rounded down to this many leading bits, which keeps its bisection short.
const DEMAND_BITS: u32 = 12;

pub struct Loads<'g> {
    pub game: &'g Game,
    pub lanes: usize,
    /// See [`Part::epsilon`].
    pub epsilon: Rational,
    /// False where an ε leaves stability no matter of one resource at a time, or lets it grow with congestion.
    makes_demands: bool,
    players: Vec<Player>,
    tables: Vec<&'g Coupling>,
    /// By lane, the demands that were last found.
    demands: Vec<u64>,
    /// Where the demands of (player, resource or none, load) start in `remembered`.
    known: FxHashMap<(usize, Option<usize>, u64), usize>,
    /// Each entry is the least load per lane, and then 1 if the player would rather switch off.
    remembered: Vec<u64>,
}

pub struct Player {
    /// Those who affect the player, heaviest first.
    pub sources: Vec<Source>,
    /// Each source's number and its place in `sources`, by rising number.
    places: Vec<(usize, usize)>,
    /// The supply of all sources.
    pub total: Supply,
    /// The work of going through all sources, in the budget's steps.
    pub steps: usize,
    /// The congestion that a load of 1 stands for.
    pub unit: Rational,
    /// A true load exceeds the rounded one by this at most; 0 unless the loads outgrow 61 bits.
    pub rounding: u64,
    /// Whether it uses exactly one resource, and only compares their loads.
    has_equal_resources: bool,
    /// The first player that has the same demands under the same loads.
    first_alike: usize,
}

impl<'g> Loads<'g> {
    pub fn new(game: &'g Game) -> Self {
        let congestion = game.congestion();
        let mut scaler = congestion.filter(|game| !game.is_orthogonal()).map(TableScaler::new);
        let (mut players, mut firsts) = (Vec::new(), FxHashMap::default());
        for player in 0..game.players() {
            let Weighed { mut sources, unit, rounding } = match (game.kind(), &mut scaler) {
                (_, Some(scaler)) => scaler.weigh(player),
                (Kind::Congestion(game), None) => Weighed::orthogonal(game, player),
                (Kind::Graphical(game), None) => Weighed::graphical(game, player),
            };
            sources.sort_by_key(|source| Reverse(source.supply.peak));
            let total: Supply = sources.iter().map(|source| source.supply).sum();
            let first_alike = congestion.filter(|game| !game.depends_on_player()).map_or(player, |game| {
                *firsts.entry((unit.clone(), total.peak + rounding, game.available(player))).or_insert(player)
            });
            players.push(Player {
                places: sources.iter().map(|source| source.player).zip(0..).sorted().collect(),
                has_equal_resources: congestion
                    .is_some_and(|game| !game.has_radios() && game.has_equal_resources(player)),
                steps: sources.iter().map(Source::steps).sum(),
                sources,
                total,
                unit,
                rounding,
                first_alike,
            });
        }
        let lanes = congestion.map_or(1, Congestion::resources);
        Self {
            game,
            lanes,
            epsilon: Rational::ZERO,
            makes_demands: true,
            players,
            tables: congestion.map_or(Vec::new(), Congestion::tables_in_use),
            demands: vec![0; lanes],
            known: FxHashMap::default(),
            remembered: Vec::new(),
        }
    }

    pub fn of(part: &'g Part) -> Self {
        let (game, epsilon) = (&*part.game, part.epsilon.clone());
        let never_loses = || Objective::Fair.require_meaning(game, false).is_ok();
        let makes_demands =
            epsilon.is_zero() || !game.has_radios() && (epsilon <= Rational::ONE || never_loses());
        Self { epsilon, makes_demands, ..Self::new(game) }
    }

    /// Whether loads that meet the demands of `player` make it stable. Otherwise they may only fail to.
    pub fn is_exact(&self, player: usize) -> bool {
        self.players[player].rounding == 0 && self.epsilon.is_zero()
    }

    #[inline]
    pub fn player(&self, player: usize) -> &Player {
        &self.players[player]
    }

    /// `None` unless `source` affects `target`.
    #[inline]
    pub fn source(&self, source: usize, target: usize) -> Option<&Source> {
        let Player { sources, places, .. } = &self.players[target];
        Some(&sources[places[places.binary_search_by_key(&source, |pair| pair.0).ok()?].1])
    }

    /// Whether exchanging two resources leaves every edge's table as it is. The payoffs may still differ.
    pub fn tables_keep_swap(&self, a: usize, b: usize) -> bool {
        self.tables.iter().all(|table| table.is_kept_by_swap(a, b))
    }

    /// What `player` gets from `resource` under `load`.
    pub fn payoff(&self, game: &Congestion, player: usize, resource: usize, load: u64) -> Value {
        let (load, unit) = (Rational::from(load), &self.players[player].unit);
        game.payoff_under(player, resource, &if unit.is_one() { load } else { load * unit })
    }

    /// False only if `player` has a better response wherever sources of the `open` supply add to its loads, which
    /// are at least `load` without them. It uses all of `own`, and with radios perhaps some of the resources in the
    /// mask `undecided`. Where this is true, [`demands`](Self::demands) are the player's.
    #[inline]
    pub fn may_stay(
        &mut self,
        player: usize,
        own: Strategy,
        undecided: u64,
        load: impl Fn(usize) -> u64,
        open: Supply,
    ) -> bool {
        if let Kind::Graphical(game) = self.game.kind() {
            return open.peak > 0 || self.is_best_in_column(game, player, own, load(0) as usize);
        }
        if !self.find_demands(player, own, undecided, &load) {
            return false;
        }
        let (total, mut all_lacks, mut all_demands) = (self.players[player].total, 0_u64, 0_u64);
        for (lane, &demand) in self.demands.iter().enumerate() {
            let lack = demand.saturating_sub(load(lane));
            if lack > open.peak || demand > total.peak {
                return false;
            }
            all_lacks = all_lacks.saturating_add(lack);
            all_demands = all_demands.saturating_add(demand);
        }
        // A source with radios can serve many resources at once, so only single ones have a volume.
        let Strategy::One(lane) = own else { return true };
        all_lacks <= open.volume && all_demands.saturating_add(load(lane)) <= total.volume
    }

    fn is_best_in_column(&self, game: &Graphical, player: usize, own: Strategy, column: usize) -> bool {
        let table = game.table(player);
        let most =
            tolerated(table.payoffs[own.index() * table.columns() + column].clone().into(), &self.epsilon);
        table.payoffs[column..]
            .iter()
            .step_by(table.columns())
            .all(|payoff| Value::from(payoff.clone()) <= most)
    }

    /// By lane, the least load that keeps the player last asked about from moving there; at first all 0.
    #[inline]
    pub fn demands(&self) -> &[u64] {
        &self.demands
    }

    /// Works out [`demands`](Self::demands) for a player as in [`may_stay`](Self::may_stay). They never fall when
    /// its own load rises. Returns false if it would switch a radio off.
    #[inline]
    pub fn find_demands(
        &mut self,
        player: usize,
        own: Strategy,
        undecided: u64,
        load: impl Fn(usize) -> u64,
    ) -> bool {
        let Some(game) = self.game.congestion().filter(|_| self.makes_demands) else { return true };
        let Player { has_equal_resources, rounding, .. } = self.players[player];
        let perhaps_used = own.resources().chain(Strategy::Set(undecided).resources());
        let mut keeps_all = true;
        self.demands.fill(0);
        if has_equal_resources && self.epsilon.is_zero() {
            let level = load(own.index()).saturating_sub(rounding);
            game.available(player).iter().for_each(|&other| self.demands[other] = level);
        } else {
            let has_spare_radio =
                game.radios(player).is_some_and(|radios| perhaps_used.clone().count() < radios);
            for used in own.resources().map(Some).chain(has_spare_radio.then_some(None)) {
                let start = self.entry(game, player, used, used.map_or(0, &load));
                let entry = &self.remembered[start..=start + self.lanes];
                keeps_all &= entry[self.lanes] == 0;
                for (demand, level) in self.demands.iter_mut().zip(entry) {
                    *demand = level.saturating_sub(rounding).max(*demand);
                }
            }
        }
        perhaps_used.for_each(|resource| self.demands[resource] = 0);
        keeps_all
    }

    /// Where the demands of one radio start in `remembered`. It is on the resource `used`, or switched off.
    #[inline]
    fn entry(&mut self, game: &Congestion, player: usize, used: Option<usize>, load: u64) -> usize {
        let key = (self.players[player].first_alike, used, load);
        self.known.get(&key).copied().unwrap_or_else(|| self.remember(game, key))
    }

    #[cold]
    fn remember(
        &mut self,
        game: &Congestion,
        key @ (player, used, load): (usize, Option<usize>, u64),
    ) -> usize {
        if self.remembered.len() > MOST_REMEMBERED {
            self.known.clear();
            self.remembered.clear();
        }
        let (start, available) = (self.remembered.len(), game.available(player));
        let Player { total, rounding, ref unit, .. } = self.players[player];
        let never = total.peak + rounding + 1;
        let current = used.map_or(Value::ZERO, |resource| self.payoff(game, player, resource, load));
        let (current, is_plain) = (tolerated(current, &self.epsilon), self.epsilon.is_zero());
        let own = used
            .and_then(|used| available.binary_search(&used).ok())
            .filter(|_| total.peak > FEW_LOADS && is_plain);
        let affine = own.and_then(|own| Some((own, game.affine_costs(player)?)));
        let mut entry = vec![0; self.lanes + 1];
        for (index, &other) in available.iter().enumerate() {
            let deters = |level| self.payoff(game, player, other, level) <= current;
            entry[other] = match &affine {
                Some((own, costs)) if !costs[index][1].is_zero() => {
                    let ([own_base, own_slope], [base, slope]) = (&costs[*own], &costs[index]);
                    let level =
                        ((own_base + own_slope * unit * Rational::from(load) - base) / slope / unit).ceil();
                    u64::try_from(level.max(IBig::ZERO)).map_or(never, |level| level.min(never))
                }
                _ if index > 0 && game.is_same((player, available[0]), (player, other)) => {
                    entry[available[0]]
                }
                _ if is_plain => first_where(never, deters),
                _ => roughly_first_where(never, deters).min(never),
            };
        }
        entry[self.lanes] = u64::from(game.has_radios() && current.sign().is_lt());
        self.remembered.extend(entry);
        self.known.insert(key, start);
        start
    }
}

/// The least number below `end` from which on `holds` is true, else `end`.
pub fn first_where(mut end: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    let mut start = 0;
    while start < end {
        let middle = start + (end - start) / 2;
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    end
}

/// No more than `first_where`, and the same in the leading bits. It rises whenever that does.
fn roughly_first_where(end: u64, mut holds: impl FnMut(u64) -> bool) -> u64 {
    let length = first_where(u64::from(end.ilog2()) + 1, |bits| holds((1 << bits) - 1)) as u32;
    let dropped = length.saturating_sub(DEMAND_BITS);
    first_where(1 << (length - dropped), |leading| holds(((leading + 1) << dropped) - 1)) << dropped
}

/// The most that another strategy may pay a player who gets `payoff`, and leave it stable.
pub(super) fn tolerated(payoff: Value, epsilon: &Rational) -> Value {
    if epsilon.is_zero() {
        return payoff;
    }
    let factor = if payoff.sign().is_lt() { Rational::ONE - epsilon } else { Rational::ONE + epsilon };
    payoff.times(&factor)
}

/// The move by which `player` gains more than `epsilon` tolerates.
pub(super) fn deviation(
    game: &Game,
    player: usize,
    profile: &[Strategy],
    epsilon: &Rational,
) -> Option<Deviation> {
    game.deviation(player, profile).filter(|step| step.after > tolerated(step.before.clone(), epsilon))
}
