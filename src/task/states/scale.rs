//! Terms as whole scores over one denominator, exactly or rounded up.

use dashu_int::UBig;
use itertools::Itertools;

use crate::game::{Interval, Objective, Rational, Value, number};
use crate::task::Task;

/// Up to this size floats hold every sum of scores exactly, also in the finer unit of regions.
const FLOAT_RANGE: f64 = (1_u64 << 42) as f64;
/// The largest rounded score lies in this range, which is fine enough for any gap and leaves multipliers some room.
const ROUNDED_SIZES: [f64; 2] = [(1 << 12) as f64, (1 << 26) as f64];
/// A score that was rounded up has risen by less than this.
pub(super) const MOST_ROUNDING: i64 = 2;

/// Terms times `denominator`, signed so that more is better.
pub(super) struct ScoreScale {
    pub denominator: u64,
    pub scores: Vec<i64>,
    /// Which scores were rounded up.
    pub is_rounded: Vec<bool>,
}

impl ScoreScale {
    /// Exact scores whose sums fit in 64 bits.
    pub fn exact(task: &Task, terms: &[Value]) -> Option<Self> {
        Self::exact_within(task, &summands(task, terms)?, (1_u64 << 62) as f64)
    }

    /// Scores whose sums fit in a float. If those cannot all be exact, the terms with the smallest denominators
    /// are: good profiles seldom have the crowds that make large ones.
    pub fn for_floats(task: &Task, terms: &[Value]) -> Option<Self> {
        let Some(terms) = summands(task, terms) else { return Self::of_logarithms(task, terms) };
        Self::exact_within(task, &terms, FLOAT_RANGE).or_else(|| {
            let (size, [coarsest, _]) = (largest(&terms), ROUNDED_SIZES);
            let most = finest_denominator(task, size);
            let mut denominator = 1_u64;
            for bottom in
                terms.iter().filter_map(|term| u64::try_from(term.denominator()).ok()).sorted().dedup()
            {
                let missing = bottom / dashu_base::Gcd::gcd(denominator, bottom);
                denominator =
                    denominator.checked_mul(missing).filter(|&finer| finer <= most).unwrap_or(denominator);
            }
            denominator *= most / denominator;
            (denominator as f64 * size >= coarsest).then(|| Self::over(task, &terms, denominator))
        })
    }

    /// For the objective `fair`, and for payoffs that hold logarithms. `None` if a product may have a factor of 0.
    fn of_logarithms(task: &Task, terms: &[Value]) -> Option<Self> {
        let score = |term: &Value| task.goal.term(|| term.enclosure(), || -term.enclosure());
        let scores = terms.iter().map(score).collect_vec();
        let size = scores.iter().map(|score| score.high.abs().max(-score.low)).fold(0.0, f64::max);
        let denominator = finest_denominator(task, size);
        let whole = |score: &Interval| {
            let scaled = *score * Interval::point(denominator as f64);
            // Its callers count on a true score of more than the rounded one less `MOST_ROUNDING`.
            Some(scaled.high.ceil())
                .filter(|whole| whole - scaled.low < MOST_ROUNDING as f64)
                .map(|it| it as i64)
        };
        let scores: Vec<_> = scores.iter().map(whole).collect::<Option<_>>()?;
        let is_fine =
            denominator as f64 * size >= ROUNDED_SIZES[0] && denominator < 1 << f64::MANTISSA_DIGITS;
        is_fine.then(|| Self { denominator, is_rounded: vec![true; scores.len()], scores })
    }

    fn exact_within(task: &Task, terms: &[&Rational], range: f64) -> Option<Self> {
        let most = UBig::from((range / task.game.players() as f64 / largest(terms)) as u64);
        let finer = |scale, term: &&Rational| {
            Some(number::with_denominator_of(scale, term)).filter(|finer| *finer <= most)
        };
        let denominator = terms.iter().try_fold(UBig::ONE, finer)?;
        Some(Self::over(task, terms, denominator.try_into().ok()?))
    }

    fn over(task: &Task, terms: &[&Rational], denominator: u64) -> Self {
        let factor =
            Rational::from(if task.goal.worst { -i128::from(denominator) } else { denominator.into() });
        let scaled = terms.iter().map(|&term| term * &factor);
        let whole = |score: Rational| (i64::try_from(score.ceil()).expect("in range"), !score.is_int());
        let (scores, is_rounded) = scaled.map(whole).unzip();
        Self { denominator, scores, is_rounded }
    }
}

/// The largest denominator for terms of up to this `size`.
fn finest_denominator(task: &Task, size: f64) -> u64 {
    (ROUNDED_SIZES[1].min(FLOAT_RANGE / task.game.players() as f64) / size) as u64
}

/// `None` unless the objective is a sum of rational terms.
fn summands<'t>(task: &Task, terms: &'t [Value]) -> Option<Vec<&'t Rational>> {
    terms
        .iter()
        .map(|term| term.rational().filter(|_| task.goal.objective != Some(Objective::Fair)))
        .collect()
}

fn largest(terms: &[&Rational]) -> f64 {
    terms.iter().map(|term| number::to_f64(term).abs()).fold(f64::MIN_POSITIVE, f64::max)
}
