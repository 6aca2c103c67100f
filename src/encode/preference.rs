//! One player's comparison of two resources, as constraints on who else uses them.
//!
//! A *load* here is the player's congestion as a whole number, in a unit that divides all its weights.

use std::cell::OnceCell;

use dashu_base::DivEuclid;
use dashu_int::IBig;
use itertools::Itertools;

use super::model::{Model, Terms, common_divisor, constant, negated};
use crate::budget::Limit;
use crate::game::{Congestion, Payoff, Rational, Value, number};
use crate::sat::Lit;

/// Steps of a staircase that cannot have one per load. Each is a quarter below the last.
const COARSE_LEVELS: usize = 24;

/// A resource as one player sees it.
#[derive(Clone)]
pub(super) struct Side {
    /// `None` for an idle radio, which pays 0.
    pub resource: Option<usize>,
    /// For each source of the player, whether it is there.
    pub users: Vec<Lit>,
    /// Other constraints keep the load within this.
    pub most: IBig,
}

impl Side {
    pub const IDLE: Self = Self { resource: None, users: Vec::new(), most: IBig::ZERO };
}

/// Loads in rising order, from the least to the greatest possible.
#[derive(Clone)]
pub(super) struct Levels {
    pub loads: Vec<IBig>,
    /// Whether they give every payoff that can occur.
    pub are_all: bool,
}

/// From load `first` to `last`, the player prefers the lower `cost[0] + cost[1] * load`.
struct Piece {
    first: IBig,
    last: IBig,
    cost: [Rational; 2],
}

pub(super) struct Preference<'g> {
    game: &'g Congestion,
    player: usize,
    weights: Vec<IBig>,
    unit: Rational,
    total: IBig,
    /// Per available resource, as in `Piece`, where one line holds for all loads.
    costs: Option<Vec<[IBig; 2]>>,
    all_levels: OnceCell<Levels>,
}

impl<'g> Preference<'g> {
    pub fn new(game: &'g Congestion, player: usize) -> Self {
        let (weights, scale) = whole(game.incoming(player).map(|(_, weight)| weight));
        let divisor = common_divisor(weights.iter());
        let weights = weights.into_iter().map(|weight| weight / &divisor).collect_vec();
        let unit = Rational::from(divisor) / scale;
        let costs = game.affine_costs(player).map(|costs| {
            let costs = costs.into_iter().flat_map(|[base, slope]| [base, slope * &unit]).collect_vec();
            whole(costs.iter()).0.chunks(2).map(|cost| [cost[0].clone(), cost[1].clone()]).collect()
        });
        Self { game, player, total: weights.iter().sum(), weights, unit, costs, all_levels: OnceCell::new() }
    }

    pub fn side(&self, resource: usize, users: Vec<Lit>) -> Side {
        Side { resource: Some(resource), users, most: self.total.clone() }
    }

    pub fn payoff(&self, side: &Side, load: &IBig) -> Value {
        let congestion = Rational::from(load.clone()) * &self.unit;
        side.resource.map_or(Value::ZERO, |r| self.game.payoff().at(self.player, r, &congestion))
    }

    /// The load on `side`, without sources that cannot be there.
    fn load(&self, side: &Side) -> Terms {
        let terms = self.weights.iter().cloned().zip(side.users.iter().copied());
        terms.filter(|(weight, _)| *weight <= side.most).collect()
    }

    /// A literal that can be true just when the load on `side` is below `load`.
    pub fn below(&self, model: &mut Model, side: &Side, load: &IBig) -> Lit {
        model.condition(self.load(side), load - 1_u8)
    }

    /// A literal that can be true just when the load on `side` is above `load`.
    pub fn above(&self, model: &mut Model, side: &Side, load: &IBig) -> Lit {
        if *load >= side.most {
            constant(false)
        } else {
            model.condition(negated(self.load(side)), -load - 1_u8)
        }
    }

    /// If `guard` holds, the player is content on `side`; this bounds its load there, and lowers `most`.
    ///
    /// Each other resource needs some load to be no better. Where everyone uses one resource, the `j`
    /// heaviest sources cover at most `j` resources, and the other sources must supply all the rest.
    pub fn limit_load(&self, model: &mut Model, guard: Lit, side: &mut Side) {
        let (Some(costs), Some([base, slope])) = (&self.costs, self.cost(side)) else { return };
        let heaviest = self.weights.iter().sorted().rev().collect_vec();
        let is_possible = |load: &IBig| {
            let own = base + slope * load;
            let need = |(&r, [base, slope]): (&usize, &[IBig; 2])| match r {
                _ if Some(r) == side.resource => load.clone(),
                _ if slope.is_zero() => IBig::ZERO,
                _ => -(base - &own).div_euclid(slope).min(IBig::ZERO),
            };
            let needs = self.game.available(self.player).iter().zip(costs).map(need).sorted().collect_vec();
            let mut spare = &self.total - needs.iter().sum::<IBig>();
            spare >= IBig::ZERO
                && needs.iter().rev().zip(&heaviest).all(|(need, &weight)| {
                    spare += need - weight;
                    spare >= IBig::ZERO
                })
        };
        let (mut possible, mut impossible) = (IBig::NEG_ONE, &self.total + 1_u8);
        while &possible + 1_u8 < impossible {
            let middle: IBig = (&possible + &impossible) >> 1;
            if is_possible(&middle) { possible = middle } else { impossible = middle }
        }
        model.at_most(&[guard], self.load(side), possible.clone());
        side.most = possible;
    }

    fn cost(&self, side: &Side) -> Option<&[IBig; 2]> {
        let index = self.game.available(self.player).binary_search(&side.resource?).ok()?;
        Some(&self.costs.as_ref()?[index])
    }

    /// If all of `guard` holds, `ours` pays no less than `theirs`, or with `strictly` more.
    pub fn require(
        &self,
        model: &mut Model,
        guard: &[Lit],
        [ours, theirs]: [&Side; 2],
        strictly: bool,
    ) -> Result<(), Limit> {
        let comparison = Comparison { preference: self, guard, ours, theirs, strictly };
        let is_flat =
            |side: &Side| side.resource.is_none_or(|r| !self.game.payoff().falls_strictly(self.player, r));
        match (self.cost(ours).zip(self.cost(theirs)), self.game.payoff()) {
            _ if ours.most < IBig::ZERO => {}
            (Some((our_cost, their_cost)), _) => comparison.by_lines(model, guard, our_cost, their_cost),
            // These payoffs are 0 under every load if they are flat, and else positive under every load.
            (_, Payoff::Share { .. } | Payoff::Shannon { .. }) if is_flat(ours) || is_flat(theirs) => {
                if !comparison.accepts(&self.payoff(ours, &IBig::ZERO), &self.payoff(theirs, &IBig::ZERO)) {
                    model.implies(guard, []);
                }
            }
            (_, Payoff::Linear { .. }) => comparison.by_pieces(model)?,
            (_, Payoff::Piecewise { .. }) if self.weights.iter().any(|weight| !weight.is_one()) => {
                comparison.by_pieces(model)?;
            }
            _ => comparison.by_levels(model)?,
        }
        model.poll()
    }

    pub fn levels(&self, model: &Model, side: &Side) -> Levels {
        let compute = || self.levels_up_to(&side.most, model.most_levels);
        if side.most == self.total { self.all_levels.get_or_init(compute).clone() } else { compute() }
    }

    fn levels_up_to(&self, most: &IBig, limit: usize) -> Levels {
        let ends = [&IBig::ZERO, self.weights.iter().min().unwrap_or(most), most].map(IBig::clone);
        let listed = |between: Vec<IBig>, are_all| {
            let loads = between.into_iter().chain(ends).filter(|load| (&IBig::ZERO..=most).contains(&load));
            Levels { loads: loads.sorted().dedup().collect(), are_all }
        };
        if matches!(self.game.payoff(), Payoff::Exclusive { .. }) || *most < IBig::ZERO {
            return listed(Vec::new(), true);
        }
        let mut loads = vec![IBig::ZERO];
        for weight in &self.weights {
            let raised = loads.iter().map(|load| load + weight).take_while(|load| load <= most).collect_vec();
            loads = loads.into_iter().merge(raised).dedup().collect();
            if loads.len() > limit {
                let falling = std::iter::successors(Some(most.clone()), |load| Some(load * 3_u8 / 4_u8));
                return listed(falling.take(COARSE_LEVELS).collect(), false);
            }
        }
        Levels { loads, are_all: true }
    }

    /// The straight pieces of a linear or piecewise payoff that hold a load.
    fn pieces(&self, side: &Side) -> Vec<Piece> {
        let everywhere = |cost| vec![Piece { first: IBig::ZERO, last: side.most.clone(), cost }];
        match (side.resource, self.game.payoff()) {
            (Some(r), Payoff::Linear { intercept, slope }) => {
                everywhere([-intercept.get(self.player, r), slope.get(self.player, r) * &self.unit])
            }
            (Some(r), Payoff::Piecewise { points }) => {
                let points = &points[self.player][r].0;
                let pieces = points.windows(2).enumerate().map(|(index, ends)| {
                    let ([x0, y0], [x1, y1]) = (&ends[0], &ends[1]);
                    let slope = (y0 - y1) / (x1 - x0);
                    let mut last = side.most.clone();
                    if index + 2 < points.len() {
                        last = last.min((x1 / &self.unit).ceil() - 1_u8);
                    }
                    Piece {
                        first: (x0 / &self.unit).ceil(),
                        last,
                        cost: [-y0 - &slope * x0, slope * &self.unit],
                    }
                });
                pieces.filter(|piece| piece.first <= piece.last).collect()
            }
            _ => everywhere([Rational::ZERO; 2]),
        }
    }
}

/// `numbers` times the least scale that makes all whole, and that scale.
pub(super) fn whole<'a>(numbers: impl Iterator<Item = &'a Rational> + Clone) -> (Vec<IBig>, Rational) {
    let scale = number::common_denominator(numbers.clone());
    (numbers.map(|number| number::scaled(number, &scale)).collect(), scale.into())
}

struct Comparison<'a> {
    preference: &'a Preference<'a>,
    guard: &'a [Lit],
    ours: &'a Side,
    theirs: &'a Side,
    strictly: bool,
}

impl Comparison<'_> {
    fn accepts(&self, ours: &Value, theirs: &Value) -> bool {
        if self.strictly { ours > theirs } else { ours >= theirs }
    }

    fn by_lines(&self, model: &mut Model, guard: &[Lit], ours: &[IBig; 2], theirs: &[IBig; 2]) {
        let bound = &theirs[0] - &ours[0] - u8::from(self.strictly);
        // A source this heavy on their side settles the comparison alone.
        let enough = (&ours[1] * &self.ours.most - &bound).max(IBig::ZERO);
        let (our_load, their_load) = (self.preference.load(self.ours), self.preference.load(self.theirs));
        let our_terms = our_load.into_iter().map(|(weight, user)| (weight * &ours[1], user));
        let their_terms =
            their_load.into_iter().map(|(weight, user)| (-(weight * &theirs[1]).min(enough.clone()), user));
        if !enough.is_zero() {
            model.at_most(guard, our_terms.chain(their_terms).collect(), bound);
        }
    }

    /// One inequality for each pair of pieces, which binds unless a load lies outside its piece.
    fn by_pieces(&self, model: &mut Model) -> Result<(), Limit> {
        let preference = self.preference;
        let (our_pieces, their_pieces) = (preference.pieces(self.ours), preference.pieces(self.theirs));
        for (ours, theirs) in our_pieces.iter().cartesian_product(&their_pieces) {
            let (worst, best) =
                (preference.payoff(self.ours, &ours.last), preference.payoff(self.theirs, &theirs.first));
            if !self.accepts(&worst, &best) {
                let mut guard = self.guard.to_vec();
                for (side, piece) in [(self.ours, ours), (self.theirs, theirs)] {
                    guard.push(!preference.below(model, side, &piece.first));
                    guard.push(!preference.above(model, side, &piece.last));
                }
                let (costs, _) = whole(ours.cost.iter().chain(&theirs.cost));
                let [a, b, c, d] = costs.try_into().expect("two costs of two numbers");
                self.by_lines(model, &guard, &[a, b], &[c, d]);
            }
            model.poll()?;
        }
        Ok(())
    }

    /// A staircase: each load on our side calls for more than some load on theirs.
    fn by_levels(&self, model: &mut Model) -> Result<(), Limit> {
        let preference = self.preference;
        let [ours, theirs] = [self.ours, self.theirs].map(|side| preference.levels(model, side));
        model.is_relaxed |= !(ours.are_all && theirs.are_all);
        let mut rivals =
            theirs.loads.iter().map(|load| (load, preference.payoff(self.theirs, load))).peekable();
        for load in &ours.loads {
            let payoff = preference.payoff(self.ours, load);
            let tempting = rivals.peeking_take_while(|(_, rival)| !self.accepts(&payoff, rival));
            if let Some((too_little, _)) = tempting.last() {
                let escapes = [
                    preference.below(model, self.ours, load),
                    preference.above(model, self.theirs, too_little),
                ];
                model.implies(self.guard, escapes);
            }
            model.poll()?;
        }
        Ok(())
    }
}
