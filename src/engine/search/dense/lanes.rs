//! Vectors of `f32` with one lane per player, for a *block* of 16 players. Every instruction set computes the
//! same numbers lane by lane, so the search takes the same path on any processor.

use std::ops::{Add, Div, Mul, Sub};

pub(super) const LANES: usize = 16;

/// One number for each player of a block.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct LaneBlock(pub [f32; LANES]);

impl LaneBlock {
    pub const ZERO: Self = Self([0.0; LANES]);
}

/// The instructions in use. Holding a wide variant proves that the processor has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Detected),
    #[cfg(target_arch = "x86_64")]
    Avx512(Detected),
}

#[cfg(target_arch = "x86_64")]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Detected(());

/// Code that is written once for every instruction set. `run` must be `#[inline(always)]`, as must all that it
/// calls with `V`.
pub(super) trait Kernel {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

impl InstructionSet {
    /// What this processor offers, the widest last.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut, reason = "only x86-64 adds to it")]
        let mut sets = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1") {
            sets.push(Self::Avx2(Detected(())));
            sets.extend(is_x86_feature_detected!("avx512f").then_some(Self::Avx512(Detected(()))));
        }
        sets
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => kernel.run::<Portable>(),
            // SAFETY: only `available` makes a `Detected`, after it has found the features.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => unsafe { x86::run_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => unsafe { x86::run_avx512(kernel) },
        }
    }
}

/// A block in registers. A mask has a bit for each lane.
pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f32) -> Self;
    fn load(block: &LaneBlock) -> Self;
    fn store(self, block: &mut LaneBlock);
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The lanes that exceed `other`'s.
    fn above(self, other: Self) -> u16;
    /// `self` in the lanes of `mask`, and `other` in the rest.
    fn or_else(self, mask: u16, other: Self) -> Self;
    /// `self` in the lanes where it exceeds `limit`, and 0 in the rest.
    fn if_above(self, limit: Self) -> Self;
}

/// Implements [`Lanes`] for an array of registers, given what each operation does to one register.
macro_rules! lanes {
    (
        $name:ident([$register:ty; $count:literal]), |$a:ident, $b:ident, $mask:ident, $value:ident|
        splat: $splat:expr, add: $add:expr, sub: $sub:expr, mul: $mul:expr, div: $div:expr, min: $min:expr, max: $max:expr,
        above: $above:expr, or_else: $or_else:expr, if_above: $if_above:expr,
    ) => {
        #[derive(Clone, Copy)]
        struct $name([$register; $count]);

        impl Add for $name { lanes!(@zip add, $count, $a, $b, $add); }
        impl Sub for $name { lanes!(@zip sub, $count, $a, $b, $sub); }
        impl Mul for $name { lanes!(@zip mul, $count, $a, $b, $mul); }
        impl Div for $name { lanes!(@zip div, $count, $a, $b, $div); }

        impl Lanes for $name {
            lanes!(@method min, $count, $a, $b, $min);
            lanes!(@method max, $count, $a, $b, $max);
            lanes!(@method if_above, $count, $a, $b, $if_above);

            #[inline(always)]
            fn splat($value: f32) -> Self {
                Self([$splat; $count])
            }

            #[inline(always)]
            fn load(block: &LaneBlock) -> Self {
                // SAFETY: both types are 16 floats.
                Self(unsafe { std::mem::transmute::<LaneBlock, [$register; $count]>(*block) })
            }

            #[inline(always)]
            fn store(self, block: &mut LaneBlock) {
                // SAFETY: as for `load`.
                *block = unsafe { std::mem::transmute::<[$register; $count], LaneBlock>(self.0) };
            }

            #[inline(always)]
            fn above(self, other: Self) -> u16 {
                let mut mask = 0;
                for part in 0..$count {
                    let ($a, $b) = (self.0[part], other.0[part]);
                    mask |= $above << (part * LANES / $count);
                }
                mask
            }

            #[inline(always)]
            fn or_else(mut self, mask: u16, other: Self) -> Self {
                for part in 0..$count {
                    let ($a, $b, $mask) = (self.0[part], other.0[part], mask >> (part * LANES / $count));
                    self.0[part] = $or_else;
                }
                self
            }
        }
    };
    (@zip $method:ident, $($rest:tt)*) => {
        type Output = Self;
        lanes!(@method $method, $($rest)*);
    };
    (@method $method:ident, $count:literal, $a:ident, $b:ident, $body:expr) => {
        #[inline(always)]
        fn $method(mut self, other: Self) -> Self {
            for part in 0..$count {
                let ($a, $b) = (self.0[part], other.0[part]);
                self.0[part] = $body;
            }
            self
        }
    };
}

lanes! {
    Portable([f32; 16]), |a, b, mask, value|
    splat: value, add: a + b, sub: a - b, mul: a * b, div: a / b,
    min: if a < b { a } else { b },
    max: if a > b { a } else { b },
    above: u16::from(a > b),
    or_else: if mask & 1 == 1 { a } else { b },
    if_above: if a > b { a } else { 0.0 },
}

/// SAFETY, for the whole module: the vector types are private and reach a kernel only through the two
/// `run_` functions, whose callers have detected the features.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::ops::{Add, Div, Mul, Sub};

    use super::{Kernel, LANES, LaneBlock, Lanes};

    #[target_feature(enable = "avx2,bmi1")]
    pub fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Avx2>()
    }

    #[target_feature(enable = "avx512f,bmi1")]
    pub fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Avx512>()
    }

    lanes! {
        Avx2([__m256; 2]), |a, b, mask, value|
        splat: unsafe { _mm256_set1_ps(value) },
        add: unsafe { _mm256_add_ps(a, b) },
        sub: unsafe { _mm256_sub_ps(a, b) },
        mul: unsafe { _mm256_mul_ps(a, b) },
        div: unsafe { _mm256_div_ps(a, b) },
        min: unsafe { _mm256_min_ps(a, b) },
        max: unsafe { _mm256_max_ps(a, b) },
        above: unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_GT_OQ>(a, b)) as u16 },
        or_else: unsafe {
            let to_sign_bit = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            _mm256_blendv_ps(b, a, _mm256_castsi256_ps(_mm256_sllv_epi32(_mm256_set1_epi32(mask.into()), to_sign_bit)))
        },
        if_above: unsafe { _mm256_and_ps(a, _mm256_cmp_ps::<_CMP_GT_OQ>(a, b)) },
    }

    lanes! {
        Avx512([__m512; 1]), |a, b, mask, value|
        splat: unsafe { _mm512_set1_ps(value) },
        add: unsafe { _mm512_add_ps(a, b) },
        sub: unsafe { _mm512_sub_ps(a, b) },
        mul: unsafe { _mm512_mul_ps(a, b) },
        div: unsafe { _mm512_div_ps(a, b) },
        min: unsafe { _mm512_min_ps(a, b) },
        max: unsafe { _mm512_max_ps(a, b) },
        above: unsafe { _mm512_cmp_ps_mask::<_CMP_GT_OQ>(a, b) },
        or_else: unsafe { _mm512_mask_blend_ps(mask, b, a) },
        if_above: unsafe { _mm512_maskz_mov_ps(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(a, b), a) },
    }
}
