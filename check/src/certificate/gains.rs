//! By how much a profile beats the claimed one: a sum of one *gain* per player, each rounded up.

use dashu_base::{BitTest, DivEuclid};
use dashu_int::{IBig, UBig};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::loads::Loads;
use crate::budget::{Limit, Ticker};
use crate::game::{Game, Interval, Kind, Objective, Payoff, Rational, Strategy, Value, number};

/// Gains are in units of `1 / scale`. Beyond this one counts as endless, so that no sum overflows.
pub(super) const LARGEST: i128 = 1 << 96;
pub const ENDLESS: i128 = i128::MAX;
const MOST_REMEMBERED: usize = 1 << 18;
/// A grid is sought among the terms at up to so many loads, and given up if its denominator outgrows so many bits.
const MOST_GRID_LOADS: u64 = 255;
const GRID_BITS: usize = 64;

/// The profiles that must not beat the claimed one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Competitors {
    /// Equilibria, by being better.
    Better,
    /// Equilibria, by being worse.
    Worse,
    /// All profiles, by being better. No rule may then rest on stability.
    Any,
}

/// That no competitor in a part beats the profile with these `terms` by more than `slack`.
#[derive(Clone)]
pub struct Aim {
    pub objective: Objective,
    pub competitors: Competitors,
    pub terms: Vec<Value>,
    pub slack: Rational,
    pub scale: Rational,
}

/// A player, its strategy, and the loads that its gain depends on.
type Situation<Load> = (usize, Strategy, Load);

pub struct Gains {
    /// `None` if the claim is that there is no equilibrium; every gain is then 0.
    pub aim: Option<Aim>,
    /// The largest sum of gains that the claim allows.
    pub allowed: i128,
    /// Whether the objective is a product, and the claimed one is 0.
    is_zero_product: bool,
    /// Whether some loss was too large to count in full. Sums then still bound the truth, but loosely.
    pub has_capped_loss: bool,
    known: FxHashMap<Situation<SmallVec<[u64; 2]>>, Option<i128>>,
    /// The same without radios, where one load is all and is quicker to look up.
    known_by_load: FxHashMap<Situation<u64>, Option<i128>>,
}

/// `load` to so many leading `bits`, rounded up or down. Gains at few distinct loads are quicker to work out.
#[inline]
pub(super) fn rounded_load(load: u64, bits: u32, is_up: bool) -> u64 {
    let trailing = load.checked_shr(bits).and_then(u64::checked_ilog2).map_or(0, |last| (2 << last) - 1);
    if is_up { load | trailing } else { load & !trailing }
}

#[inline]
pub(super) fn sum(a: i128, b: i128) -> i128 {
    if a.max(b) == ENDLESS { ENDLESS } else { a + b }
}

impl Gains {
    pub fn new(aim: Option<Aim>) -> Self {
        let allowed = aim.as_ref().map_or(-1, |aim| units((&aim.slack * &aim.scale).floor()).min(LARGEST));
        let is_zero_product = aim.as_ref().is_some_and(|aim| {
            aim.objective == Objective::Fair && aim.terms.iter().any(|term| term.sign().is_le())
        });
        Self {
            aim,
            allowed,
            is_zero_product,
            has_capped_loss: false,
            known: FxHashMap::default(),
            known_by_load: FxHashMap::default(),
        }
    }

    pub fn is_worst(&self) -> bool {
        self.aim.as_ref().is_some_and(Aim::is_worst)
    }

    /// Whether only equilibria matter.
    #[inline]
    pub fn needs_stability(&self) -> bool {
        self.aim.as_ref().is_none_or(|aim| aim.competitors != Competitors::Any)
    }

    /// No less than the gain of `player` on `strategy` when each lane that it uses carries at least
    /// (for the worst equilibrium: at most) the rounded `load`; a column must be exact.
    /// `None` if no such equilibrium beats the claimed one, whatever the others get.
    #[inline]
    pub fn of(
        &mut self,
        loads: &Loads,
        player: usize,
        strategy: Strategy,
        load: impl Fn(usize) -> u64,
    ) -> Option<i128> {
        let Some(aim) = &self.aim else { return Some(0) };
        let rounding = if aim.is_worst() { loads.player(player).rounding } else { 0 };
        let mut work_out = |used: &[u64]| {
            let gain = aim.gain(player, aim.term(loads, player, strategy, used), self.is_zero_product);
            self.has_capped_loss |= gain == Some(-LARGEST);
            gain
        };
        if self.known.len() + self.known_by_load.len() > MOST_REMEMBERED {
            self.known.clear();
            self.known_by_load.clear();
        }
        let Strategy::One(index) = strategy else {
            let used = strategy.resources().map(|lane| load(lane) + rounding).collect();
            return *self.known.entry((player, strategy, used)).or_insert_with_key(|key| work_out(&key.2));
        };
        let key =
            (player, strategy, load(if loads.game.congestion().is_some() { index } else { 0 }) + rounding);
        if let Some(&gain) = self.known_by_load.get(&key) {
            return gain;
        }
        *self.known_by_load.entry(key).or_insert(work_out(&[key.2]))
    }

    /// No less than `allowed`. Where all terms are multiples of one fraction, so is the margin of any competitor, and
    /// a sum of gains under the next multiple above the slack does not beat the slack.
    pub(super) fn allowed_on_grid(&self, loads: &Loads, ticker: &mut Ticker) -> Result<i128, Limit> {
        let Some(aim) = &self.aim else { return Ok(self.allowed) };
        let Some(denominator) = aim.denominator(loads, ticker)? else { return Ok(self.allowed) };
        let next = Rational::from_parts((&aim.slack * &denominator).floor() + 1, denominator);
        Ok(units((next * &aim.scale).ceil() - 1).min(LARGEST))
    }

    /// Whether `profile` beats the claimed one at all, decided from the game's definition.
    pub fn is_beaten_by(&self, game: &Game, profile: &[Strategy]) -> bool {
        self.aim.as_ref().is_none_or(|aim| {
            let order = aim.objective.compare(aim.objective.terms(game, profile), aim.terms.clone());
            if aim.is_worst() { order.is_lt() } else { order.is_gt() }
        })
    }
}

impl Aim {
    fn is_worst(&self) -> bool {
        self.competitors == Competitors::Worse
    }

    /// The player's term of the objective, which never rises with a load.
    fn term(&self, loads: &Loads, player: usize, strategy: Strategy, used: &[u64]) -> Value {
        match loads.game.kind() {
            Kind::Graphical(game) => {
                let table = game.table(player);
                table.payoffs[strategy.index() * table.columns() + used[0] as usize].clone().into()
            }
            Kind::Congestion(game) => {
                let on = |(resource, &load): (usize, &u64)| match self.objective {
                    Objective::Congestion => {
                        let weight = Rational::from(load) * &loads.player(player).unit;
                        (-(weight + game.background_on(player, resource))).into()
                    }
                    _ => loads.payoff(game, player, resource, load),
                };
                strategy.resources().zip(used).map(on).reduce(|a, b| a + b).unwrap_or(Value::ZERO)
            }
        }
    }

    /// A common denominator of every term that a player can have, if a short one is found.
    fn denominator(&self, loads: &Loads, ticker: &mut Ticker) -> Result<Option<UBig>, Limit> {
        let mut denominator = UBig::ONE;
        for player in 0..loads.game.players() {
            let (choices, most_load) = match loads.game.kind() {
                _ if self.objective == Objective::Fair || loads.player(player).rounding > 0 => {
                    return Ok(None);
                }
                Kind::Graphical(game) => (
                    (0..game.table(player).strategies.len()).collect(),
                    game.table(player).columns() as u64 - 1,
                ),
                Kind::Congestion(game) => match (game.payoff(), loads.player(player).total.peak) {
                    // Two loads tell all about a straight line.
                    _ if self.objective == Objective::Congestion => (game.available(player).to_vec(), 1),
                    (Payoff::Linear { .. }, _) => (game.available(player).to_vec(), 1),
                    (_, peak @ ..=MOST_GRID_LOADS) => (game.available(player).to_vec(), peak),
                    _ => return Ok(None),
                },
            };
            for (choice, load) in itertools::iproduct!(choices, 0..=most_load) {
                ticker.tick(100)?;
                match self.term(loads, player, Strategy::One(choice), &[load]).rational() {
                    Some(term) if denominator.bit_len() <= GRID_BITS => {
                        denominator = number::with_denominator_of(denominator, term);
                    }
                    _ => return Ok(None),
                }
            }
        }
        Ok(Some(denominator))
    }

    fn gain(&self, player: usize, term: Value, is_zero_product: bool) -> Option<i128> {
        let (high, low) =
            if self.is_worst() { (&self.terms[player], &term) } else { (&term, &self.terms[player]) };
        let is_product = self.objective == Objective::Fair;
        if is_product && (is_zero_product || term.sign().is_le()) {
            // No competitor has a negative product. So 0 is never above another, and any other is endlessly so.
            let higher_is_zero = if self.is_worst() { is_zero_product } else { term.sign().is_le() };
            return (!higher_is_zero).then_some(ENDLESS);
        }
        Some(match (high.rational(), low.rational()) {
            (Some(high), Some(low)) if !is_product => units(scaled_difference(high, low, &self.scale)),
            _ if high == low => 0,
            _ => {
                let score = |term: &Value| self.objective.score(term.enclosure());
                let gain = ((score(high) - score(low)) * Interval::of(&self.scale)).high.ceil();
                if gain < LARGEST as f64 { (gain as i128).max(-LARGEST) } else { ENDLESS }
            }
        })
    }
}

/// (`high` − `low`) · `scale`, rounded up. No fraction is reduced on the way, which would take most of the time.
fn scaled_difference(high: &Rational, low: &Rational, scale: &Rational) -> IBig {
    let difference = high.numerator() * low.denominator() - low.numerator() * high.denominator();
    let denominator = IBig::from(high.denominator() * low.denominator() * scale.denominator());
    -(-difference * scale.numerator()).div_euclid(denominator)
}

/// No less than `amount`, and small enough to sum or else endless.
fn units(amount: IBig) -> i128 {
    i128::try_from(amount.max((-LARGEST).into())).ok().filter(|&amount| amount <= LARGEST).unwrap_or(ENDLESS)
}
