//! A sparse table: some combinations of a few players' choices, each with a shortfall.

use itertools::Itertools;

use crate::budget::{Limit, Ticker};

/// A table of so many choices takes 256 MiB.
const MOST_CELLS: usize = 1 << 26;

#[derive(Clone)]
pub struct Shortfalls {
    /// Distinct players, one for each column.
    pub(super) scope: Vec<usize>,
    /// By row, and then by column.
    choices: Vec<u32>,
    /// By row. Lowering one is always sound, so that one out of range may be cut off.
    shortfalls: Vec<i64>,
}

impl Shortfalls {
    pub(super) fn over(scope: Vec<usize>) -> Self {
        Self { scope, choices: Vec::new(), shortfalls: Vec::new() }
    }

    /// A row for each choice that has a shortfall.
    pub(super) fn of_player(player: usize, by_choice: Vec<Option<i128>>) -> Self {
        let rows =
            (0..).zip(by_choice).filter_map(|(choice, shortfall)| Some((choice, narrowed(shortfall?))));
        let (choices, shortfalls) = rows.unzip();
        Self { scope: vec![player], choices, shortfalls }
    }

    pub(super) fn push(
        &mut self,
        row: impl IntoIterator<Item = u32>,
        shortfall: impl Into<i128>,
    ) -> Result<(), Limit> {
        self.choices.extend(row);
        self.shortfalls.push(narrowed(shortfall.into()));
        if self.choices.len() > MOST_CELLS { Err(Limit::Memory) } else { Ok(()) }
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[u32] {
        &self.choices[row * self.scope.len()..][..self.scope.len()]
    }

    #[inline]
    pub(super) fn shortfall(&self, row: usize) -> i64 {
        self.shortfalls[row]
    }

    /// The scope must not be empty.
    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.choices.chunks_exact(self.scope.len())
    }

    pub(super) fn shortfalls(&self) -> impl Iterator<Item = i64> {
        self.shortfalls.iter().copied()
    }

    pub(super) fn set_shortfalls(&mut self, shortfalls: impl Iterator<Item = i128>) {
        self.shortfalls.iter_mut().zip(shortfalls).for_each(|(old, new)| *old = narrowed(new));
    }

    /// The work of one pass, in the budget's steps.
    pub(super) fn steps(&self) -> usize {
        50 + 2 * self.choices.len()
    }

    /// Keeps the rows that fit `room`, and in which each player's choice `is_left`.
    pub(super) fn retain_rows(&mut self, room: i64, is_left: impl Fn(usize, usize) -> bool) {
        let (columns, mut kept) = (self.scope.len(), 0);
        for row in 0..self.shortfalls.len() {
            let mut choices = self.scope.iter().zip(self.row(row));
            if self.shortfalls[row] <= room
                && choices.all(|(&player, &choice)| is_left(player, choice as usize))
            {
                self.choices.copy_within(row * columns..(row + 1) * columns, kept * columns);
                self.shortfalls[kept] = self.shortfalls[row];
                kept += 1;
            }
        }
        self.choices.truncate(kept * columns);
        self.shortfalls.truncate(kept);
    }

    /// Drops the columns of the other players, each of whom must have the same choice in every row.
    pub(super) fn retain_players(&mut self, keeps: impl Fn(usize) -> bool) {
        if self.scope.iter().all(|&player| keeps(player)) {
            return;
        }
        let mut players = self.scope.iter().cycle();
        self.choices.retain(|_| players.next().is_some_and(|&player| keeps(player)));
        self.scope.retain(|&player| keeps(player));
    }

    /// Lowers the shortfalls by their least, and returns that; `None` if there is no row.
    pub(super) fn take_least(&mut self) -> Option<i64> {
        let least = self.shortfalls.iter().copied().min()?;
        self.shortfalls.iter_mut().for_each(|shortfall| *shortfall -= least);
        Some(least)
    }

    /// By choice in one column, the least shortfall of a row with it; the largest number if there is none.
    pub(super) fn least_by_choice(&self, column: usize, choices: usize) -> Vec<i64> {
        let mut least = vec![i64::MAX; choices];
        for (row, &shortfall) in self.shortfalls.iter().enumerate() {
            let least = &mut least[self.row(row)[column] as usize];
            *least = shortfall.min(*least);
        }
        least
    }

    /// One number for some choices, each given with the number of its player's choices.
    #[inline]
    pub(super) fn key(choices: impl Iterator<Item = (usize, usize)>) -> u128 {
        choices.fold(0, |key, (choice, count)| key * count as u128 + choice as u128)
    }

    #[inline]
    fn key_of(&self, row: usize, columns: &[usize], counts: &[usize]) -> u128 {
        Self::key(columns.iter().map(|&column| (self.row(row)[column] as usize, counts[self.scope[column]])))
    }

    /// Each row with the key of some `columns`, by rising key and then by rising shortfall. `counts` has the number
    /// of each player's choices.
    pub(super) fn index(
        &self,
        columns: &[usize],
        counts: &[usize],
        ticker: &mut Ticker,
    ) -> Result<Vec<(u128, usize)>, Limit> {
        let mut radices = columns.iter().map(|&column| counts[self.scope[column]] as u128);
        radices.try_fold(1, u128::checked_mul).ok_or(Limit::Memory)?;
        ticker.tick(self.steps() + 30 * self.shortfalls.len())?;
        let mut index =
            (0..self.shortfalls.len()).map(|row| (self.key_of(row, columns, counts), row)).collect_vec();
        index.sort_unstable_by_key(|&(key, row)| (key, self.shortfalls[row]));
        Ok(index)
    }

    /// The higher this is, the sooner `other` should be joined. The first is the widest, and each next one brings
    /// the fewest new players.
    pub(super) fn likeness(&self, other: &Self) -> (isize, usize) {
        let shared = other.scope.iter().filter(|player| self.scope.contains(player)).count();
        let new = other.scope.len() - shared;
        if self.scope.len() == 1 { (new as isize, 0) } else { (-(new as isize), shared) }
    }

    /// Each two rows that agree on the players of both tables, and fit `room` together.
    pub(super) fn join(
        &self,
        other: &Self,
        room: i64,
        counts: &[usize],
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let ours_of = |theirs: usize| self.scope.iter().position(|&player| player == other.scope[theirs]);
        let (theirs, new): (Vec<_>, Vec<_>) =
            (0..other.scope.len()).partition(|&column| ours_of(column).is_some());
        let ours = theirs.iter().filter_map(|&column| ours_of(column)).collect_vec();
        let index = other.index(&theirs, counts, ticker)?;
        let mut joined =
            Self::over(self.scope.iter().copied().chain(new.iter().map(|&it| other.scope[it])).collect());
        for (row, &shortfall) in self.shortfalls.iter().enumerate() {
            ticker.tick(20 + ours.len())?;
            let key = self.key_of(row, &ours, counts);
            for &(its_key, partner) in &index[index.partition_point(|entry| entry.0 < key)..] {
                let sum = shortfall + other.shortfalls[partner];
                if its_key != key || sum > room {
                    break;
                }
                ticker.tick(5 + joined.scope.len())?;
                joined.choices.extend_from_slice(self.row(row));
                joined.push(new.iter().map(|&column| other.row(partner)[column]), sum)?;
            }
        }
        Ok(joined)
    }
}

fn narrowed(shortfall: i128) -> i64 {
    debug_assert!(shortfall >= 0);
    shortfall.min(i64::MAX.into()) as i64
}
