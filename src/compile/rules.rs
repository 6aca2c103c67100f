//! A game compiled for fast comparisons: loads and costs in 64 bits, and payoffs in floats rounded outward.
//!
//! Where a player's weights span too many digits for that, they are rounded up, and its class is not `exact`.
//! Every interval still holds the true value.

use std::borrow::Cow;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::costs::{Cost, FloatCosts, float_costs, whole_costs};
use super::curves::{Estimate, FloatCurve};
use super::edges::{CompiledEdge, Edges, PlainWeights};
use super::loads::term_under;
use super::rounding::{EdgeCompiler, LoadScale};
use crate::game::number::{self, Rational};
use crate::game::{
    Congestion, Game, Graphical, Interval, Kind, Lists, Objective, Parameter, Payoff, Strategy, Value, limits,
};

/// A player's *load* is a whole number per lane. In a congestion game a lane is a resource, and the load is the sum of
/// the other players' footprints there, in the player's own unit. In a graphical game the one lane is the table's column.
#[derive(Debug)]
pub(crate) struct Rules<'g> {
    pub game: &'g Game,
    pub lanes: usize,
    /// Per player, the edges to those whom it affects.
    pub targets: Edges,
    most_loads: Vec<u64>,
    /// Per player, an index into `classes`.
    class_of: Vec<u32>,
    classes: Vec<Class>,
}

/// What players with the same unit and payoff functions share.
#[derive(Debug, Default)]
pub(crate) struct Class {
    /// The congestion that a load of 1 stands for.
    pub unit: Rational,
    unit_enclosure: Interval,
    /// Whether loads are exact. If not, they overstate the truth by up to `rounding_error`.
    pub exact: bool,
    rounding_error: u64,
    /// By resource, if the player always prefers the resource that costs less; else empty.
    pub costs: Cow<'static, [Cost<i64>]>,
    /// Per resource, the payoff as a function of congestion.
    pub estimates: Estimates,
    /// Per resource, the congestion from outside the game. Empty if there is none.
    background: Arc<[Interval]>,
    /// Graphical games: the rank of each cell of the table among all its cells.
    pub ranks: Vec<u32>,
}

/// A payoff for each resource. If they are all the same, it is stored once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Estimates(Arc<[Estimate]>);

impl Estimates {
    fn of(game: &Congestion, player: usize) -> Self {
        let stored = if game.payoff().depends_on_resource() { game.resources() } else { 1 };
        Self((0..stored).map(|resource| Estimate::of(game.payoff(), player, resource)).collect())
    }
}

impl std::ops::Index<usize> for Estimates {
    type Output = Estimate;

    #[inline]
    fn index(&self, resource: usize) -> &Estimate {
        self.0.get(resource).unwrap_or_else(|| &self.0[0])
    }
}

impl Class {
    /// Needs `costs`.
    #[inline]
    pub fn cost(&self, resource: usize, load: u64) -> i128 {
        self.costs[resource].at(load)
    }
}

impl<'g> Rules<'g> {
    pub fn new(game: &'g Game) -> Self {
        let (targets, most_loads, class_of, classes) = Default::default();
        let mut rules = Self { game, lanes: 1, targets, most_loads, class_of, classes };
        rules.targets = match game.kind() {
            Kind::Congestion(congestion) => rules.compile_congestion(congestion),
            Kind::Graphical(graphical) => rules.compile_graphical(graphical),
        };
        rules
    }

    #[inline]
    pub fn class(&self, player: usize) -> &Class {
        &self.classes[self.class_of[player] as usize]
    }

    /// Players with the same number have the same class and the same available resources.
    pub fn class_number(&self, player: usize) -> u32 {
        self.class_of[player]
    }

    /// Per player, the edges from those who affect it.
    pub fn incoming(&self) -> Edges {
        self.targets.reversed()
    }

    /// `None` if some edge acts through a table.
    #[inline]
    pub fn plain(&self) -> Option<PlainWeights<'_>> {
        self.targets.plain()
    }

    /// No lane of `player` ever carries more.
    #[inline]
    pub fn most_load(&self, player: usize) -> u64 {
        self.most_loads[player]
    }

    /// How far a load of `player` may overstate the truth. A load is 0 only if the truth is.
    #[inline]
    pub fn rounding_error(&self, player: usize) -> u64 {
        self.class(player).rounding_error
    }

    /// By resource, the payoff of `player` in plain floats. Empty in a graphical game.
    pub fn float_curves(&self, player: usize) -> Vec<FloatCurve> {
        let Some(game) = self.game.congestion() else { return Vec::new() };
        let (unit, mut curves) =
            (number::to_f64(&self.class(player).unit), vec![FloatCurve::FORBIDDEN; self.lanes]);
        for &resource in game.available(player) {
            curves[resource] = FloatCurve::of(game, player, resource, unit);
        }
        curves
    }

    /// Per player, its strategies. Needs `Game::require_listable`.
    pub fn strategies(&self) -> Lists<Strategy> {
        (0..self.game.players()).map(|player| self.game.strategies(player)).collect()
    }

    /// Whether `player` only compares loads, and its term is the same on each of its resources.
    pub fn has_equal_resources(&self, player: usize) -> bool {
        self.game.congestion().is_some_and(|game| game.has_equal_resources(player))
    }

    /// `None` unless `player` always prefers the resource that costs less.
    pub fn preferences(&self, player: usize) -> Option<FloatCosts> {
        let class = self.class(player);
        let excess = 2.0 * class.rounding_error as f32;
        Some(FloatCosts { costs: float_costs(self.game.congestion()?, player, &class.unit)?, excess })
    }

    /// The geometric mean of the players' numbers of strategies.
    pub fn mean_strategies(&self) -> f64 {
        let logs = (0..self.game.players()).map(|player| (self.game.strategy_count(player) as f64).ln());
        (logs.sum::<f64>() / self.game.players() as f64).exp()
    }

    /// Whether no payoff holds a logarithm.
    pub fn has_rational_payoffs(&self) -> bool {
        !matches!(self.game.congestion().map(Congestion::payoff), Some(Payoff::Shannon { .. }))
    }

    /// The load past which more changes no payoff.
    pub fn saturating_load(&self) -> Option<u64> {
        matches!(self.game.congestion()?.payoff(), Payoff::Exclusive { .. }).then_some(1)
    }

    /// Holds the congestion from the other players that `load` stands for, without background.
    #[inline]
    pub fn congestion(&self, player: usize, load: u64) -> Interval {
        let class = self.class(player);
        if load == 0 {
            return Interval::ZERO;
        }
        let least = load.saturating_sub(class.rounding_error);
        let units = Interval::around(least as f64).hull(Interval::around(load as f64));
        let congestion = units * class.unit_enclosure;
        Interval { low: congestion.low.max(f64::MIN_POSITIVE), ..congestion }
    }

    /// Holds the congestion of `player` on `resource` under `load`, background included.
    #[inline]
    pub fn congestion_on(&self, player: usize, resource: usize, load: u64) -> Interval {
        let from_players = self.congestion(player, load);
        match self.class(player).background.get(resource) {
            Some(&background) if load == 0 => background,
            Some(&background) if background != Interval::ZERO => from_players + background,
            _ => from_players,
        }
    }

    /// Holds the payoff of `player` on `resource` under `load`.
    #[inline]
    pub fn payoff(&self, player: usize, resource: usize, load: u64) -> Interval {
        self.class(player).estimates[resource].over(self.congestion_on(player, resource, load))
    }

    /// The payoff of `player` on `resource` under `load`. Needs an exact class of a congestion game.
    pub fn exact_payoff(&self, player: usize, resource: usize, load: u64) -> Value {
        self.exact_term(Objective::Welfare, player, resource, load)
    }

    /// What using `resource` under `load` adds to the player's term. Needs an exact class of a congestion game.
    pub fn exact_term(&self, objective: Objective, player: usize, resource: usize, load: u64) -> Value {
        let game = self.game.congestion().expect("only congestion games have resources");
        term_under(objective, game, player, resource, Rational::from(load) * &self.class(player).unit)
    }

    fn compile_congestion(&mut self, game: &Congestion) -> Edges {
        self.lanes = game.resources();
        let shareable = !game.depends_on_player();
        let mut shared: FxHashMap<(Rational, u64, &[usize]), u32> = FxHashMap::default();
        let mut compiler = EdgeCompiler::default();
        for player in 0..self.game.players() {
            let LoadScale { unit, most_load, error } = compiler.add(game, player);
            let exact = error == 0;
            self.most_loads.push(most_load);
            let fresh = self.classes.len() as u32;
            let class = match shareable {
                true => *shared.entry((unit.clone(), error, game.available(player))).or_insert(fresh),
                false => fresh,
            };
            if class == fresh {
                let background =
                    |load: &Parameter| (0..self.lanes).map(|r| Interval::of(load.get(player, r))).collect();
                // Classes that differ only in their units share what does not depend on those.
                let (estimates, background) = match self.classes.first().filter(|_| shareable) {
                    Some(first) => (first.estimates.clone(), first.background.clone()),
                    None => {
                        (Estimates::of(game, player), game.background().map(background).unwrap_or_default())
                    }
                };
                self.classes.push(Class {
                    costs: exact.then(|| small_costs(game, player, &unit)).flatten().unwrap_or_default(),
                    estimates,
                    background,
                    unit_enclosure: Interval::of(&unit),
                    unit,
                    exact,
                    rounding_error: error,
                    ranks: Default::default(),
                });
            }
            self.class_of.push(class);
        }
        Edges::outgoing(self.game.players(), &compiler.edges, compiler.tables, false)
    }

    fn compile_graphical(&mut self, game: &Graphical) -> Edges {
        let mut edges = Vec::new();
        for player in 0..self.game.players() {
            edges.extend(game.strides(player).map(|(source, stride)| CompiledEdge {
                source: source as u32,
                target: player as u32,
                weight: stride as u64,
                table_number: 0,
            }));
            self.most_loads.push(game.table(player).columns() as u64 - 1);
            self.class_of.push(player as u32);
            self.classes.push(Class {
                ranks: ranks(&game.table(player).payoffs),
                exact: true,
                ..Class::default()
            });
        }
        Edges::outgoing(self.game.players(), &edges, Vec::new(), true)
    }
}

fn small_costs(game: &Congestion, player: usize, unit: &Rational) -> Option<Cow<'static, [Cost<i64>]>> {
    static LOADS_THEMSELVES: [Cost<i64>; limits::RESOURCES] = [Cost { base: 0, slope: 1 }; limits::RESOURCES];
    let is_constant = !game.payoff().depends_on_resource() && game.background().is_none();
    if is_constant && game.payoff().falls_strictly(player, 0) || game.has_equal_resources(player) {
        return Some(Cow::Borrowed(&LOADS_THEMSELVES[..game.resources()]));
    }
    let small = |Cost { base, slope }| {
        Some(Cost { base: i64::try_from(base).ok()?, slope: i64::try_from(slope).ok()? })
    };
    whole_costs(game, player, unit)?.into_iter().map(small).collect::<Option<Vec<_>>>().map(Cow::Owned)
}

/// Whole numbers that are ordered as `values` are.
fn ranks(values: &[Rational]) -> Vec<u32> {
    if let Some(ranks) = values.iter().map(|value| Some(small_whole(value)?.abs_diff(i32::MIN))).collect() {
        return ranks;
    }
    // Rounding keeps order, so only equal floats need the exact comparison.
    let mut order = values.iter().map(number::to_f64).zip(0_usize..).collect_vec();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| values[a.1].cmp(&values[b.1])));
    let mut ranks = vec![0; values.len()];
    for pair in order.windows(2) {
        ranks[pair[1].1] = ranks[pair[0].1] + u32::from(values[pair[0].1] != values[pair[1].1]);
    }
    ranks
}

/// The value, if it is a whole number that fits in 32 bits.
pub(crate) fn small_whole(value: &Rational) -> Option<i32> {
    i32::try_from(value.numerator()).ok().filter(|_| value.is_int())
}
