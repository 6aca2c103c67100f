//! Rows with one float per player, and sets of players as bits.

use std::ops::{Index, IndexMut};

use super::lanes::{LANES, LaneBlock};

/// A set of players has a `u64` for each *group* of this many.
pub(super) const GROUP: usize = 64;
pub(super) const BLOCKS_PER_GROUP: usize = GROUP / LANES;

/// The positions of the ones in `mask`.
#[inline(always)]
pub(super) fn bits(mut mask: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

/// Of a group's mask, the part for one of its blocks.
#[inline(always)]
pub(super) fn block_bits(mask: u64, block: usize) -> u16 {
    (mask >> (block % BLOCKS_PER_GROUP * LANES)) as u16
}

/// The reverse of [`block_bits`].
#[inline(always)]
pub(super) fn group_bits(mask: u16, block: usize) -> u64 {
    u64::from(mask) << (block % BLOCKS_PER_GROUP * LANES)
}

/// Indexed by row, which gives its blocks, or by row and player.
#[derive(Debug, Clone)]
pub(super) struct Matrix {
    blocks: Vec<LaneBlock>,
    width: usize,
}

impl Matrix {
    pub fn filled(rows: usize, players: usize, value: f32) -> Self {
        let width = players.div_ceil(LANES);
        Self { blocks: vec![LaneBlock([value; LANES]); rows * width], width }
    }

    #[inline(always)]
    pub fn block(&self, row: usize, block: usize) -> &LaneBlock {
        &self.blocks[row * self.width + block]
    }

    #[inline(always)]
    pub fn block_mut(&mut self, row: usize, block: usize) -> &mut LaneBlock {
        &mut self.blocks[row * self.width + block]
    }
}

impl Index<usize> for Matrix {
    type Output = [LaneBlock];

    #[inline(always)]
    fn index(&self, row: usize) -> &[LaneBlock] {
        &self.blocks[row * self.width..][..self.width]
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f32;

    #[inline(always)]
    fn index(&self, (row, player): (usize, usize)) -> &f32 {
        &self.block(row, player / LANES).0[player % LANES]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, (row, player): (usize, usize)) -> &mut f32 {
        &mut self.block_mut(row, player / LANES).0[player % LANES]
    }
}
