//! Random draws that never change: ChaCha's stream is fixed, while the samplers of `rand` may differ
//! between its releases.

use std::ops::RangeInclusive;

use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Debug, Clone)]
pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// Different purposes get unrelated draws from one seed.
    pub fn new(purpose: &str, seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        for (index, byte) in purpose.bytes().enumerate() {
            key[8 + index % 24] ^= byte;
        }
        Self(ChaCha8Rng::from_seed(key))
    }

    /// One of many unrelated sequences, so that a trial does not depend on those before it.
    pub fn stream(mut self, stream: u64) -> Self {
        self.0.set_stream(stream);
        self
    }

    /// Uniform on `0..count`, up to a bias of `count / 2^64`.
    pub fn below_u64(&mut self, count: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u64
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.below_u64(count as u64) as usize
    }

    pub fn count(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    pub fn whole(&mut self, range: RangeInclusive<i64>) -> i64 {
        range.start() + self.below_u64(range.end().abs_diff(*range.start()) + 1) as i64
    }

    /// Uniform from 0 up to, but not including, 1.
    pub fn unit(&mut self) -> f64 {
        self.below_u64(1 << 53) as f64 / (1_u64 << 53) as f64
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// `0..count` in random order.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).collect();
        for last in 1..count {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}
