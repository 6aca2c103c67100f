//! Closes a [`Window`] by bucket elimination (Dechter, 1999). Where the facts' bound is good, few players are undecided
//! and few rows fit the room, however wide the graph is.

use itertools::Itertools;

use super::gain_bounds::GainBounds;
use super::shortfalls::Shortfalls;
use super::window::{Window, may_beat_slack};
use crate::budget::{Limit, Ticker};

/// All that was known about one player when it was eliminated.
pub(super) struct Bucket {
    /// The player comes first in its scope.
    table: Shortfalls,
    /// Each row with the key of the other players' choices, by rising key and then by rising shortfall.
    index: Vec<(u128, usize)>,
}

impl Window {
    /// `order` has every player once.
    pub(super) fn eliminate(&mut self, order: &[usize], ticker: &mut Ticker) -> Result<Vec<Bucket>, Limit> {
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &player)| ranks[player] = rank);
        let (mut waiting, mut buckets) = (order.iter().map(|_| Vec::new()).collect_vec(), Vec::new());
        let file = |table: Shortfalls, waiting: &mut [Vec<Shortfalls>]| {
            if let Some(first) = table.scope.iter().map(|&player| ranks[player]).min() {
                waiting[first].push(table);
            }
        };
        self.tables.drain(..).for_each(|table| file(table, &mut waiting));
        let choices = self.is_left.iter().map(Vec::len).collect_vec();
        for (rank, &player) in order.iter().enumerate() {
            let mut tables = std::mem::take(&mut waiting[rank]);
            if tables.is_empty() || self.room < 0 {
                continue;
            }
            let mut table = Shortfalls::of_player(player, vec![Some(0); choices[player]]);
            while let Some(next) = tables.iter().position_max_by_key(|other| table.likeness(other)) {
                table = table.join(&tables.swap_remove(next), self.room, &choices, ticker)?;
            }
            self.room = table.take_least().map_or(-1, |least| self.room - least);
            let index = table.index(&(1..table.scope.len()).collect_vec(), &choices, ticker)?;
            let mut rest = Shortfalls::over(table.scope[1..].to_vec());
            for &(_, row) in index.iter().dedup_by(|a, b| a.0 == b.0) {
                rest.push(table.row(row)[1..].iter().copied(), table.shortfall(row))?;
            }
            file(rest, &mut waiting);
            buckets.push(Bucket { table, index });
        }
        Ok(buckets)
    }

    /// Goes through all profiles that fit the room, by choosing for the players in reverse. A bucket's least
    /// shortfall under the choices so far has been counted by a later bucket, so only the excess counts here.
    pub(super) fn has_counterexample(
        &self,
        buckets: &[Bucket],
        bounds: &mut GainBounds,
        ticker: &mut Ticker,
    ) -> Result<bool, Limit> {
        let counts = self.is_left.iter().map(Vec::len).collect_vec();
        let first_left = |left: &Vec<bool>| left.iter().position(|&it| it).unwrap_or(0);
        let mut choices = self.is_left.iter().map(first_left).collect_vec();
        // Each entry is the number of buckets that are still to choose, the choice just made, and the room left.
        let mut open = vec![(buckets.len(), None, self.room)];
        while let Some((undecided, choice, room)) = open.pop() {
            if let Some((player, choice)) = choice {
                choices[player] = choice;
            }
            let Some(Bucket { table, index }) = buckets[..undecided].last() else {
                let profile =
                    choices.iter().zip(bounds.choices.iter()).map(|(&choice, all)| all[choice]).collect();
                if may_beat_slack(&profile, bounds, ticker)? {
                    return Ok(true);
                }
                continue;
            };
            let key =
                Shortfalls::key(table.scope[1..].iter().map(|&player| (choices[player], counts[player])));
            let rows = index[index.partition_point(|entry| entry.0 < key)..].iter();
            let mut least = None;
            for &(_, row) in rows.take_while(|entry| entry.0 == key) {
                ticker.tick(30)?;
                let excess = table.shortfall(row) - *least.get_or_insert(table.shortfall(row));
                if excess <= room {
                    open.push((
                        undecided - 1,
                        Some((table.scope[0], table.row(row)[0] as usize)),
                        room - excess,
                    ));
                }
            }
        }
        Ok(false)
    }
}
