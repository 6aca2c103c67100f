//! Tables of partial profiles. A *group* has one choice per player of the scope, its key; each of its
//! entries has one load per player of the scope, and a score.

use std::ops::Range;

use crate::budget::{Budget, Limit};
use crate::task::score::Score;

#[derive(Debug, Clone)]
pub(super) struct Rows<L> {
    pub width: usize,
    pub loads: Vec<L>,
    pub scores: Vec<Score>,
    /// The entries of the operation's two inputs; after an elimination, the entry and the eliminated choice.
    pub origins: Vec<[u32; 2]>,
}

#[derive(Debug, Clone)]
pub(super) struct BucketTable<L> {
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

impl<L: Clone> BucketTable<L> {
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

    /// Makes a group of the rows pushed since the last one.
    pub fn close_group(&mut self, key: &[u16]) {
        self.keys.extend_from_slice(key);
        self.ends.push(self.rows.len() as u32);
    }

    /// The `parts` in order.
    pub fn concatenated(width: usize, parts: Vec<Self>, budget: &Budget) -> Result<Self, Limit> {
        let mut whole = Self::with_capacity(width, 0);
        let (groups, rows) =
            (parts.iter().map(Self::groups).sum(), parts.iter().map(|part| part.rows.len()).sum());
        whole.keys.reserve_exact(width * groups);
        whole.ends.reserve_exact(groups);
        whole.rows.loads.reserve_exact(width * rows);
        whole.rows.scores.reserve_exact(rows);
        whole.rows.origins.reserve_exact(rows);
        for part in parts {
            budget.check()?;
            whole.append(part);
        }
        Ok(whole)
    }

    fn append(&mut self, mut other: Self) {
        let offset = self.rows.len() as u32;
        self.keys.append(&mut other.keys);
        self.ends.extend(other.ends.iter().map(|end| end + offset));
        self.rows.loads.append(&mut other.rows.loads);
        self.rows.scores.append(&mut other.rows.scores);
        self.rows.origins.append(&mut other.rows.origins);
    }
}
