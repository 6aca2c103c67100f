//! Tables of partial profiles. A *group* has one choice per player of the scope, its key; each of its
//! entries has one load per player of the scope, and a score.

use std::ops::Range;

use super::rule::Rule;
use super::score::{Ledger, Score};
use crate::budget::{Limit, Ticker};

#[derive(Debug, Clone)]
pub(super) struct Rows<L> {
    pub width: usize,
    pub loads: Vec<L>,
    pub scores: Vec<Score>,
    /// The entries of the step's two inputs; after an elimination, the entry and the eliminated choice.
    pub origins: Vec<[u32; 2]>,
}

#[derive(Debug, Clone)]
pub(super) struct Table<L> {
    keys: Vec<u16>,
    ends: Vec<u32>,
    pub rows: Rows<L>,
}

impl<L: Clone> Rows<L> {
    pub fn new(width: usize) -> Self {
        Self { width, loads: Vec::new(), scores: Vec::new(), origins: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.scores.len()
    }

    #[inline]
    pub fn loads(&self, entry: usize) -> &[L] {
        &self.loads[entry * self.width..][..self.width]
    }

    #[inline]
    pub fn push(&mut self, loads: &[L], score: Score, origin: [usize; 2]) {
        self.loads.extend_from_slice(loads);
        self.scores.push(score);
        self.origins.push(origin.map(|index| index as u32));
    }
}

impl<L: Clone> Table<L> {
    pub fn with_capacity(width: usize, entries: usize) -> Self {
        let (scores, origins) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        let rows = Rows { width, loads: Vec::with_capacity(width * entries), scores, origins };
        Self { keys: Vec::with_capacity(width * entries), ends: Vec::with_capacity(entries), rows }
    }

    /// One entry for each choice of one player, or with `None` the one entry about nobody.
    pub fn unit(choices: Option<usize>, no_load: L) -> Self {
        let (width, groups) = (usize::from(choices.is_some()), choices.unwrap_or(1));
        let rows = Rows {
            width,
            loads: vec![no_load; width * groups],
            scores: vec![Score::EMPTY; groups],
            origins: Vec::new(),
        };
        Self {
            keys: (0..width * groups).map(|choice| choice as u16).collect(),
            ends: (1..=groups as u32).collect(),
            rows,
        }
    }

    pub fn groups(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn key(&self, group: usize) -> &[u16] {
        &self.keys[group * self.rows.width..][..self.rows.width]
    }

    #[inline]
    pub fn entries(&self, group: usize) -> Range<usize> {
        group.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[group] as usize
    }

    /// Makes a group of the rows pushed since the last one, if there are any.
    pub fn close_group(&mut self, key: &[u16]) {
        if self.rows.len() > self.ends.last().map_or(0, |&end| end as usize) {
            self.keys.extend_from_slice(key);
            self.ends.push(self.rows.len() as u32);
        }
    }

    pub fn append(&mut self, mut other: Self) {
        let offset = self.rows.len() as u32;
        self.keys.append(&mut other.keys);
        self.ends.extend(other.ends.iter().map(|end| end + offset));
        self.rows.loads.append(&mut other.rows.loads);
        self.rows.scores.append(&mut other.rows.scores);
        self.rows.origins.append(&mut other.rows.origins);
    }
}

/// Thins out the rows of one group.
pub(super) struct Sieve<'a, R: Rule> {
    rule: &'a R,
    ledger: &'a Ledger,
    is_counting: bool,
    order: Vec<usize>,
    signatures: Vec<u128>,
    kept: Vec<(u128, usize)>,
    spare: Rows<R::Load>,
}

impl<'a, R: Rule> Sieve<'a, R> {
    pub fn new(rule: &'a R, ledger: &'a Ledger, is_counting: bool, width: usize) -> Self {
        let (order, signatures, kept) = Default::default();
        Self { rule, ledger, is_counting, order, signatures, kept, spare: Rows::new(width) }
    }

    /// Of the rows from `start` on, merges those with equal loads. Unless counting, also drops each that
    /// another covers with a score no lower: any completion of the one completes the other no worse.
    pub fn sift(
        &mut self,
        rows: &mut Rows<R::Load>,
        start: usize,
        stalls: &[&R::Stall<'_>],
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        if rows.len() <= start + 1 {
            return Ok(());
        }
        self.order.clear();
        self.order.extend(start..rows.len());
        if self.is_counting || !R::HAS_COVERS {
            ticker.tick(self.order.len() * 20)?;
            self.merge_equal(rows);
        } else {
            self.drop_covered(rows, stalls, ticker)?;
        }
        if self.order.len() == rows.len() - start {
            return Ok(());
        }
        for &entry in &self.order {
            let score = std::mem::replace(&mut rows.scores[entry], Score::EMPTY);
            self.spare.push(rows.loads(entry), score, rows.origins[entry].map(|index| index as usize));
        }
        rows.loads.truncate(start * rows.width);
        rows.scores.truncate(start);
        rows.origins.truncate(start);
        rows.loads.append(&mut self.spare.loads);
        rows.scores.append(&mut self.spare.scores);
        rows.origins.append(&mut self.spare.origins);
        Ok(())
    }

    fn merge_equal(&mut self, rows: &mut Rows<R::Load>) {
        self.order.sort_by_key(|&entry| rows.loads(entry));
        self.order.dedup_by(|next, kept| {
            let is_equal = rows.loads(*next) == rows.loads(*kept);
            if is_equal && self.is_counting {
                let [a, b] = [*next, *kept]
                    .map(|entry| std::mem::replace(&mut rows.scores[entry], Score::EMPTY).into_count());
                rows.scores[*kept] = Score::Count(Box::new(a + b));
            } else if is_equal && self.ledger.compare(&rows.scores[*next], &rows.scores[*kept]).is_gt() {
                *kept = *next;
            }
            is_equal
        });
    }

    fn drop_covered(
        &mut self,
        rows: &Rows<R::Load>,
        stalls: &[&R::Stall<'_>],
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        let (rule, ledger, start) = (self.rule, self.ledger, self.order[0]);
        let covers = |ours: usize, theirs: usize| {
            itertools::izip!(stalls, rows.loads(ours), rows.loads(theirs))
                .all(|(stall, ours, theirs)| rule.covers(stall, ours, theirs))
        };
        let signature = |&entry: &usize| {
            let parts = stalls.iter().zip(rows.loads(entry)).map(|(stall, load)| rule.signature(stall, load));
            parts.fold(0_u128, |all, part| all.rotate_left(43) | u128::from(part))
        };
        self.signatures.clear();
        self.signatures.extend(self.order.iter().map(signature));
        // Among equal scores, a row that covers another has at least its bits, and so tends to come first.
        let strength = |entry: usize| self.signatures[entry - start].count_ones();
        self.order.sort_unstable_by(|&a, &b| {
            ledger.compare(&rows.scores[b], &rows.scores[a]).then_with(|| strength(b).cmp(&strength(a)))
        });
        self.kept.clear();
        for &entry in &self.order {
            ticker.tick(10 + self.kept.len() * R::STEPS / 8)?;
            let signature = self.signatures[entry - start];
            if !self.kept.iter().any(|&(bits, kept)| signature & !bits == 0 && covers(kept, entry)) {
                self.kept.push((signature, entry));
            }
        }
        self.order.clear();
        self.order.extend(self.kept.iter().map(|kept| kept.1));
        Ok(())
    }
}
