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
    pub fn new(width: usize) -> Self {
        Self { keys: Vec::new(), ends: Vec::new(), rows: Rows::new(width) }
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
    pub rule: &'a R,
    pub ledger: &'a Ledger,
    pub is_counting: bool,
    pub order: Vec<usize>,
    pub kept: Vec<usize>,
    pub spare: Rows<R::Load>,
}

impl<R: Rule> Sieve<'_, R> {
    /// From this many rows on, merging equal ones by sorting is cheaper than comparing all pairs.
    const MANY: usize = 12;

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
        if self.is_counting || self.order.len() >= Self::MANY {
            ticker.tick(self.order.len() * 20)?;
            self.merge_equal(rows);
        }
        if !self.is_counting {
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
        let (rule, ledger) = (self.rule, self.ledger);
        let covers = |ours: usize, theirs: usize| {
            itertools::izip!(stalls, rows.loads(ours), rows.loads(theirs))
                .all(|(stall, ours, theirs)| rule.covers(stall, ours, theirs))
        };
        let rank = |a: usize, b: usize| ledger.compare(&rows.scores[a], &rows.scores[b]);
        self.order.sort_by(|&a, &b| rank(b, a));
        self.kept.clear();
        for &entry in &self.order {
            ticker.tick(2 * self.kept.len())?;
            if !self.kept.iter().any(|&kept| covers(kept, entry)) {
                self.kept.retain(|&kept| !(covers(entry, kept) && rank(entry, kept).is_eq()));
                self.kept.push(entry);
            }
        }
        std::mem::swap(&mut self.order, &mut self.kept);
        Ok(())
    }
}
