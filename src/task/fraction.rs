//! Fractions in machine words, for sums that are too many to keep as rationals of any size.

use std::cmp::Ordering;
use std::num::NonZeroU32;

use dashu_base::Gcd;

use crate::game::Rational;

/// Not always in lowest terms.
#[derive(Debug, Clone, Copy)]
pub(super) struct SmallFraction {
    numerator: i64,
    denominator: NonZeroU32,
}

impl SmallFraction {
    pub const ZERO: Self = Self { numerator: 0, denominator: NonZeroU32::MIN };

    /// `None` if it does not fit, here and in a sum.
    pub fn new(value: &Rational) -> Option<Self> {
        let denominator = NonZeroU32::new(value.denominator().try_into().ok()?)?;
        Some(Self { numerator: value.numerator().try_into().ok()?, denominator })
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let (ours, theirs) = (self.denominator.get(), other.denominator.get());
        let common = if ours == theirs { ours } else { ours.gcd(theirs) };
        let numerator = self.times(theirs / common) + other.times(ours / common);
        let denominator = NonZeroU32::new(ours.checked_mul(theirs / common)?)?;
        Some(Self { numerator: numerator.try_into().ok()?, denominator })
    }

    pub fn compare(self, other: Self) -> Ordering {
        self.times(other.denominator.get()).cmp(&other.times(self.denominator.get()))
    }

    fn times(self, factor: u32) -> i128 {
        i128::from(self.numerator) * i128::from(factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn adds_and_ranks_as_rationals_do_or_gives_up(tops: [i64; 2], bottoms: [u32; 2], cuts: [u8; 2]) {
            let [a, b] = [0, 1].map(|k| {
                Rational::from(tops[k] >> (cuts[k] % 64)) / Rational::from((bottoms[k] >> (cuts[k] / 8)).max(1))
            });
            let [x, y] = [&a, &b].map(|value| SmallFraction::new(value).unwrap());
            assert_eq!(x.compare(y), a.cmp(&b));
            let sum = x.plus(y).map(|sum| Rational::from(sum.numerator) / Rational::from(sum.denominator.get()));
            assert!(sum.is_none_or(|sum| sum == a + b));
        }
    }
}
