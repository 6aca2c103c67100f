//! The rows of a table, grouped by the strategies of its scope, without those that another row covers.

use std::hash::Hasher;
use std::ops::Range;

use rustc_hash::FxHasher;

use crate::budget::{Limit, Ticker};
use crate::certificate::gains::ENDLESS;
use crate::certificate::sources::Supply;
use crate::game::Strategy;

#[derive(Default)]
pub(super) struct Table {
    /// The players that are still open here.
    pub scope: Vec<usize>,
    /// Per player of the scope, the supply of its sources that were closed in this table.
    pub counted: Vec<Supply>,
    /// The players closed in this table, listed only where multipliers need them.
    pub closed: Vec<usize>,
    /// Their share of the multipliers' own bound: their best net gains, and the multipliers of their cliques.
    pub closed_share: i128,
    /// Per group, a strategy for each player of the scope, and where its rows end.
    keys: Vec<Strategy>,
    ends: Vec<usize>,
    /// Per group, the most that a competitor with its key gains in all, if no loss is counted.
    pub bounds: Vec<i128>,
    /// Per group, the least by which the closed players fall short of their share. Empty if that is not known.
    pub losses: Vec<i128>,
    pub least_loss: i128,
    /// Per row, each player's loads from the closed players, and the sum of the closed players' gains.
    loads: Vec<u64>,
    pub gains: Vec<i128>,
    width: usize,
}

/// Which of two loads at one position of a row is better for a competitor.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Better {
    Lower,
    Higher,
    Neither,
}

/// Room for the rows of one group, while those that others cover are taken out.
#[derive(Default)]
pub(super) struct Sieve {
    /// Per position, the mask whose exclusive or makes lower better.
    flips: Vec<u64>,
    /// The positions at which only an equal load covers.
    pinned: Vec<usize>,
    flipped_loads: Vec<u64>,
    gains: Vec<i128>,
    kept: Vec<usize>,
}

/// Equal for equal keys, and seldom for others.
#[inline]
pub(super) fn fingerprint(key: &[Strategy], places: &[usize]) -> u64 {
    let mut hasher = FxHasher::default();
    for &place in places {
        hasher.write_u64(match key[place] {
            Strategy::One(index) => index as u64,
            Strategy::Set(mask) => mask,
        });
    }
    hasher.finish()
}

impl Table {
    pub fn new(scope: Vec<usize>, counted: Vec<Supply>, lanes: usize) -> Self {
        Self { width: scope.len() * lanes, scope, counted, ..Self::default() }
    }

    /// An open player with each of its strategies.
    pub fn of_player(player: usize, strategies: Vec<Strategy>, lanes: usize) -> Self {
        let count = strategies.len();
        Self {
            keys: strategies,
            ends: (1..=count).collect(),
            bounds: vec![ENDLESS; count],
            loads: vec![0; count * lanes],
            gains: vec![0; count],
            ..Self::new(vec![player], vec![Supply::default()], lanes)
        }
    }

    pub fn groups(&self) -> Range<usize> {
        0..self.ends.len()
    }

    #[inline]
    pub fn key(&self, group: usize) -> &[Strategy] {
        &self.keys[group * self.scope.len()..][..self.scope.len()]
    }

    #[inline]
    pub fn rows(&self, group: usize) -> Range<usize> {
        group.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[group]
    }

    #[inline]
    pub fn loads(&self, row: usize) -> &[u64] {
        &self.loads[row * self.width..][..self.width]
    }

    #[inline]
    pub fn loss(&self, group: usize) -> i128 {
        self.losses.get(group).copied().unwrap_or(0)
    }

    /// The rows that are in no group yet.
    #[inline]
    pub fn new_rows(&self) -> Range<usize> {
        self.ends.last().copied().unwrap_or(0)..self.gains.len()
    }

    #[inline]
    pub fn add_row(&mut self, loads: &[u64], gain: i128) {
        self.loads.extend_from_slice(loads);
        self.gains.push(gain);
    }

    /// Makes a group of the new rows.
    #[inline]
    pub fn end_group(&mut self, key: &[Strategy], bound: i128) {
        self.keys.extend_from_slice(key);
        self.ends.push(self.gains.len());
        self.bounds.push(bound);
    }

    /// Drops each new row that another covers.
    pub fn sift(&mut self, better: &[Better], sieve: &mut Sieve, ticker: &mut Ticker) -> Result<(), Limit> {
        let first = self.new_rows().start;
        sieve.restart(better);
        for row in self.new_rows() {
            sieve
                .flipped_loads
                .extend(self.loads(row).iter().zip(&sieve.flips).map(|(load, flip)| load ^ flip));
        }
        sieve.gains.extend(self.gains.drain(first..));
        self.loads.truncate(first * self.width);
        sieve.sift(ticker)?;
        for &row in &sieve.kept {
            self.loads.extend(sieve.row(row).iter().zip(&sieve.flips).map(|(load, flip)| load ^ flip));
            self.gains.push(sieve.gains[row]);
        }
        Ok(())
    }
}

impl Sieve {
    fn restart(&mut self, better: &[Better]) {
        self.flips.clear();
        self.flips.extend(better.iter().map(|&side| if side == Better::Higher { u64::MAX } else { 0 }));
        self.pinned.clear();
        self.pinned.extend((0..better.len()).filter(|&position| better[position] == Better::Neither));
        self.flipped_loads.clear();
        self.gains.clear();
    }

    #[inline]
    fn row(&self, row: usize) -> &[u64] {
        &self.flipped_loads[row * self.flips.len()..][..self.flips.len()]
    }

    /// A row covers another if its gain and each of its loads are at least as good.
    fn sift(&mut self, ticker: &mut Ticker) -> Result<(), Limit> {
        let mut kept = std::mem::take(&mut self.kept);
        let pins = |row: usize| {
            let loads = self.row(row);
            self.pinned.iter().map(move |&position| loads[position])
        };
        kept.clear();
        kept.extend(0..self.gains.len());
        // This order puts a row after all that cover it.
        kept.sort_unstable_by(|&a, &b| {
            pins(a)
                .cmp(pins(b))
                .then(self.gains[b].cmp(&self.gains[a]))
                .then_with(|| self.row(a).cmp(self.row(b)))
        });
        let (mut first_alike, mut count) = (0, 0);
        for index in 0..kept.len() {
            let row = kept[index];
            if count > 0 && pins(row).ne(pins(kept[count - 1])) {
                first_alike = count;
            }
            ticker.tick(50 + 2 * (count - first_alike))?;
            let covers = |&other: &usize| self.row(other).iter().zip(self.row(row)).all(|(a, b)| a <= b);
            if !kept[first_alike..count].iter().rev().any(covers) {
                kept[count] = row;
                count += 1;
            }
        }
        kept.truncate(count);
        self.kept = kept;
        Ok(())
    }
}
