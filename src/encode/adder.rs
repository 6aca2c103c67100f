//! A weighted sum as a binary number. Its size is linear in the bits of the weights, however large they are.

use std::collections::VecDeque;

use dashu_base::BitTest;
use dashu_int::IBig;

use super::model::{Model, constant};
use crate::budget::Limit;
use crate::sat::Lit;

/// The bits of the sum of positive `terms`, lowest first.
pub(super) fn sum(model: &mut Model, terms: &[(IBig, Lit)]) -> Result<Vec<Lit>, Limit> {
    let width = terms.iter().map(|(weight, _)| weight.bit_len()).max().unwrap_or(0);
    let (mut bits, mut carries) = (Vec::new(), Vec::new());
    while bits.len() < width || !carries.is_empty() {
        let present = terms.iter().filter(|(weight, _)| weight.bit(bits.len())).map(|&(_, literal)| literal);
        let mut column: VecDeque<Lit> = present.chain(carries.drain(..)).collect();
        while column.len() > 1 {
            let inputs = [(); 3].map(|()| column.pop_front().unwrap_or(constant(false)));
            let [parity, carry] = full_adder(model, inputs);
            column.push_back(parity);
            carries.push(carry);
            model.poll()?;
        }
        bits.push(column.pop_front().unwrap_or(constant(false)));
    }
    Ok(bits)
}

fn full_adder(model: &mut Model, inputs: [Lit; 3]) -> [Lit; 2] {
    let (parity, carry) = (model.fresh(), model.fresh());
    // Negating all inputs negates both outputs, so each clause comes with its mirror image.
    for mirrored in [false, true] {
        let [a, b, c] = inputs.map(|input| input ^ mirrored);
        let [parity, carry] = [parity ^ mirrored, carry ^ mirrored];
        model.implies(&[a, b, c], [parity]);
        for [x, y, z] in [[a, b, c], [b, c, a], [c, a, b]] {
            model.implies(&[x, y], [carry]);
            model.implies(&[x, !y, !z], [parity]);
        }
    }
    [parity, carry]
}

/// If all of `guard` holds, the number with these `bits` is at most `bound`, which has no more bits.
pub(super) fn require_at_most(model: &mut Model, guard: &[Lit], bits: &[Lit], bound: &IBig) {
    let mut ones_above = guard.to_vec();
    for (place, &bit) in bits.iter().enumerate().rev() {
        if bound.bit(place) { ones_above.push(bit) } else { model.implies(&ones_above, [!bit]) }
    }
}
