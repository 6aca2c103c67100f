//! An inequality as a polynomial watchdog (Bailleux, Boufkhad and Roussel): the sum is added digit by digit,
//! with each column counted in unary. Unit propagation then fails as soon as the true terms pass the bound.

use dashu_base::BitTest;
use dashu_int::IBig;
use itertools::Itertools;

use super::model::{Inequality, Model, constant};
use crate::budget::Limit;
use crate::sat::Lit;

/// The size is quadratic in the terms, so longer sums go to an adder.
pub(super) const MOST_TERMS: usize = 64;

pub(super) fn require(model: &mut Model, inequality: &Inequality) -> Result<(), Limit> {
    let Inequality { guard, terms, bound } = inequality;
    let top = terms[0].0.bit_len() - 1;
    // With `padding` added, the sum passes the bound just when the top column counts more than `allowed`.
    let allowed: IBig = bound >> top;
    let padding: IBig = ((&allowed + 1_u8) << top) - 1_u8 - bound;
    let mut carries = Vec::new();
    for place in 0..=top {
        let present = terms.iter().filter(|(weight, _)| weight.bit(place)).map(|&(_, literal)| literal);
        let ones = present.chain(padding.bit(place).then_some(constant(true))).map(|literal| vec![literal]);
        let count = ones.tree_reduce(|a, b| unary_sum(model, &a, &b, 1)).unwrap_or_default();
        carries = unary_sum(model, &count, &carries, if place < top { 2 } else { 1 });
        model.poll()?;
    }
    let allowed = usize::try_from(allowed).expect("the bound is below the sum of the weights");
    model.implies(guard, [!carries[allowed]]);
    Ok(())
}

/// `(a + b) / divisor` in unary, where a number of at least `k` makes its first `k` literals true.
fn unary_sum(model: &mut Model, a: &[Lit], b: &[Lit], divisor: usize) -> Vec<Lit> {
    let sum = (0..(a.len() + b.len()) / divisor).map(|_| model.fresh()).collect_vec();
    let at_least = |number: &[Lit], k: usize| if k == 0 { constant(true) } else { number[k - 1] };
    for (i, j) in (0..=a.len()).cartesian_product(0..=b.len()).filter(|(i, j)| (i + j) % divisor == 0) {
        model.implies(&[at_least(a, i), at_least(b, j)], [at_least(&sum, (i + j) / divisor)]);
    }
    sum
}
