//! Preferences between resources as straight lines.
//!
//! Most payoffs are a falling function, the same on all of a player's resources, of a line in the load: a share
//! `rate / (1 + x)` is one over `(1 + x) / rate`. The player then prefers the resource whose line, its *cost*,
//! is lower, and a comparison needs no division or logarithm.

use dashu_int::IBig;
use itertools::Itertools;

use crate::game::{Congestion, Payoff, Rational, number};

/// The line `base + slope * load`. The slope is not negative, and the base holds any background.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Cost<N> {
    pub base: N,
    pub slope: N,
}

impl Cost<i64> {
    #[inline]
    pub fn at(self, load: u64) -> i128 {
        i128::from(self.base) + i128::from(self.slope) * i128::from(load as i64)
    }

    /// The least load at which it is `level` or more; `u64::MAX` if there is none.
    #[inline]
    pub fn load_reaching(self, level: i128) -> u64 {
        let lack = (level - i128::from(self.base)).max(0).unsigned_abs();
        let load = match self.slope.unsigned_abs() {
            0 if lack > 0 => return u64::MAX,
            0 | 1 => lack,
            // Dividing in 128 bits takes many times as long.
            slope => u64::try_from(lack)
                .map_or_else(|_| lack.div_ceil(slope.into()), |it| it.div_ceil(slope).into()),
        };
        load.try_into().unwrap_or(u64::MAX)
    }
}

/// A cost for each available resource, over the weight of the other players there. `None` if the preferences
/// of `player` have no such form.
pub(crate) fn affine_costs(game: &Congestion, player: usize) -> Option<Vec<Cost<Rational>>> {
    let (payoff, available) = (game.payoff(), game.available(player));
    let has_one_function = payoff.falls_strictly(player, available[0])
        && available[1..].iter().all(|&r| payoff.is_same((player, available[0]), (player, r)));
    let over = |base: Rational, divisor: &Rational| {
        number::is_positive(divisor).then(|| Cost { base: base / divisor, slope: Rational::ONE / divisor })
    };
    let without_background = |r: usize| match payoff {
        _ if has_one_function => Some(Cost { base: Rational::ZERO, slope: Rational::ONE }),
        Payoff::Linear { intercept, slope } => {
            Some(Cost { base: -intercept.get(player, r), slope: slope.get(player, r).clone() })
        }
        Payoff::Share { rate } => over(Rational::ONE, rate.get(player, r)),
        Payoff::Shannon { bandwidth, signal, noise_density }
            if bandwidth.get(player, r) == bandwidth.get(player, available[0]) =>
        {
            over(noise_density.get(player, r) * bandwidth.get(player, r), signal.get(player, r))
        }
        _ => None,
    };
    let cost = |&r: &usize| {
        let Cost { base, slope } = without_background(r)?;
        Some(Cost { base: base + &slope * game.background_on(player, r), slope })
    };
    available.iter().map(cost).collect()
}

/// One player's costs in floats, over the loads of [`Rules`](super::Rules).
#[derive(Debug)]
pub(crate) struct FloatCosts {
    /// By resource; `None` where it is not available. The least base is 0, and the steepest slope 1.
    pub costs: Vec<Option<Cost<f32>>>,
    /// How far rounded weights may overstate a load.
    pub excess: f32,
}

/// Each number is the nearest float. `None` also if some slope is next to nothing beside another.
pub(super) fn float_costs(
    game: &Congestion,
    player: usize,
    unit: &Rational,
) -> Option<Vec<Option<Cost<f32>>>> {
    const GENTLEST_SLOPE: f32 = 1e-6;
    // A resource with this base costs more than another does under any load.
    const HIGHEST_BASE: f32 = 1e20;
    let (available, mut floats) = (game.available(player), vec![None; game.resources()]);
    if game.has_equal_resources(player) {
        available.iter().for_each(|&resource| floats[resource] = Some(Cost { base: 0.0, slope: 1.0 }));
        return Some(floats);
    }
    let costs = affine_costs(game, player)?;
    let least = costs.iter().map(|cost| &cost.base).min()?;
    let steepest = costs.iter().map(|cost| &cost.slope).max().filter(|slope| number::is_positive(slope))?;
    for (&resource, Cost { base, slope }) in available.iter().zip(&costs) {
        let [base, slope] =
            [(base - least) / (steepest * unit), slope / steepest].map(|value| number::to_f64(&value) as f32);
        floats[resource] = Some(Cost {
            base: base.min(HIGHEST_BASE),
            slope: Some(slope).filter(|&slope| slope >= GENTLEST_SLOPE)?,
        });
    }
    Some(floats)
}

/// The costs in whole numbers, over loads in `unit`, by resource. What the player may not use costs 0.
pub(super) fn whole_costs(game: &Congestion, player: usize, unit: &Rational) -> Option<Vec<Cost<IBig>>> {
    if game.has_equal_resources(player) {
        return Some(vec![Cost { base: IBig::ZERO, slope: IBig::ONE }; game.resources()]);
    }
    let per_unit = |Cost { base, slope }| Cost { base, slope: slope * unit };
    let costs: Vec<Cost<Rational>> = affine_costs(game, player)?.into_iter().map(per_unit).collect_vec();
    let scale = number::common_denominator(costs.iter().flat_map(|cost| [&cost.base, &cost.slope]));
    let mut whole = vec![Cost::default(); game.resources()];
    for (&resource, Cost { base, slope }) in game.available(player).iter().zip(&costs) {
        whole[resource] = Cost { base: number::scaled(base, &scale), slope: number::scaled(slope, &scale) };
    }
    Some(whole)
}
