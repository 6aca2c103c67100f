//! How the waiting tables, and the regions swept before, drop rows of a new table.
//!
//! A row's bound counts each outside player at its best net gain. A waiting table knows better about its closed
//! players. In each group they fall short of their share of that bound by a *loss*:
//!
//! loss = their share − the most, over its rows, of their gain plus the net payments of the scope to them.
//!
//! No player is closed in two tables, and no clique has closed members in two. So the losses of the waiting tables
//! add up, and add to those of regions without such a player. A competitor has its key in every table, so a new row
//! is charged the least loss among the groups that agree with it, and is dropped if none does.
//!
//! The row that stands in for a competitor may put less load on a player's own resource. Take the player at that
//! load throughout: it gains no less, needs no more, and pays the closed players just what they are credited.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Sweep;
use super::view::View;
use crate::budget::{Limit, Ticker};
use crate::certificate::clique::Clique;
use crate::certificate::gains;
use crate::certificate::tables::multipliers::Payments;
use crate::certificate::tables::table::{Table, fingerprint};
use crate::game::Strategy;

/// A table that is offered fewer rows is not worth a look at the waiting ones.
const FEWEST_ROWS: usize = 100;
/// Of the tables that one player has been in, only so many of the latest are looked at. A hub has thousands.
const LATEST_TABLES: usize = 16;

/// What the bound of a row must exceed, by its key.
pub(super) struct Floors {
    /// For every key.
    pub least: i128,
    /// The same before the losses of `neighbors` are added.
    base: i128,
    neighbors: Vec<Neighbor>,
}

/// A waiting table that shares players with the new one.
struct Neighbor {
    /// Where these are in the new table's scope.
    places: Vec<usize>,
    /// The least loss, by the fingerprint of their strategies.
    losses: FxHashMap<u64, i128>,
}

impl Floors {
    /// `None` if no competitor has this key.
    #[inline]
    pub fn at(&self, key: &[Strategy]) -> Option<i128> {
        let loss = |neighbor: &Neighbor| neighbor.losses.get(&fingerprint(key, &neighbor.places)).copied();
        let losses: Option<i128> = self.neighbors.iter().map(loss).sum();
        Some(self.least.max(self.base + losses?))
    }
}

impl Sweep<'_, '_> {
    /// For the empty `table`, which will be offered about so many `rows`.
    pub(super) fn floors(&self, table: &Table, rows: usize, ticker: &mut Ticker) -> Result<Floors, Limit> {
        let steps = if rows < FEWEST_ROWS { Vec::new() } else { self.neighbors(table, rows) };
        let (mut neighbors, mut their_loss) = (Vec::new(), 0);
        for waiting in steps.iter().filter_map(|&step| self.tables[step].as_ref()) {
            let shared =
                |(theirs, player)| Some((theirs, table.scope.iter().position(|ours| ours == player)?));
            let (theirs, places): (Vec<_>, _) = waiting.scope.iter().enumerate().filter_map(shared).unzip();
            let mut losses = FxHashMap::default();
            for group in waiting.groups() {
                let least = losses.entry(fingerprint(waiting.key(group), &theirs)).or_insert(gains::LARGEST);
                *least = waiting.loss(group).min(*least);
            }
            ticker.tick(10 * waiting.groups().len())?;
            neighbors.push(Neighbor { places, losses });
            their_loss += waiting.least_loss;
        }
        let (mut with_neighbors, mut any) = (self.waiting_loss, 0);
        if !self.losses.is_empty() {
            ticker.tick(3 * (self.graph.len() + self.losses.steps()))?;
            let lossy = self.tables.iter().positions(|it| it.as_ref().is_some_and(|it| it.least_loss > 0));
            let all = lossy.chain(steps.iter().copied()).collect_vec();
            with_neighbors = self.loss_outside(table, &all).max(self.loss_outside(table, &steps));
            any = self.loss_outside(table, &[]);
        }
        let least = self.floor + with_neighbors.max(any);
        Ok(Floors { least, base: self.floor + with_neighbors - their_loss, neighbors })
    }

    /// The steps of some waiting tables that share a player with `table`, and have `most_groups` together at most.
    fn neighbors(&self, table: &Table, mut most_groups: usize) -> Vec<usize> {
        let lists = table.scope.iter().filter_map(|&player| self.tables_of[player].as_ref());
        let steps = lists.flat_map(|steps| steps.iter().rev().take(LATEST_TABLES));
        let sized = steps.filter_map(|&step| Some((self.tables[step].as_ref()?.groups().len(), step)));
        let affordable = |(groups, step): (usize, usize)| {
            most_groups = most_groups.checked_sub(groups)?;
            Some(step)
        };
        sized.sorted_unstable().dedup().map_while(affordable).collect()
    }

    /// The losses of the regions that keep clear of `table` and of the closed players of the tables in `favored`,
    /// plus the least losses of the waiting tables that keep clear of these regions. That includes the favoured ones.
    fn loss_outside(&self, table: &Table, favored: &[usize]) -> i128 {
        let favored = favored.iter().filter_map(|&step| self.tables[step].as_ref());
        let reserved = favored.flat_map(|waiting| &waiting.closed);
        let mut is_free = self.is_member.clone();
        table
            .scope
            .iter()
            .chain(&table.closed)
            .chain(reserved.clone())
            .for_each(|&player| is_free[player] = false);
        let of_regions = self.losses.among(&mut is_free);
        reserved.for_each(|&player| is_free[player] = true);
        let is_clear = |waiting: &&Table| waiting.closed.iter().all(|&player| is_free[player]);
        of_regions
            + self.tables.iter().flatten().filter(is_clear).map(|waiting| waiting.least_loss).sum::<i128>()
    }

    /// By place in the scope of `table`, the payments with its closed players and their cliques. `None` without
    /// multipliers.
    pub(super) fn closed_payments(&self, table: &Table) -> Option<Vec<Payments>> {
        let (lagrangian, mut is_closed) =
            (self.evaluator.lagrangian.as_ref()?, vec![false; self.graph.len()]);
        table.closed.iter().for_each(|&player| is_closed[player] = true);
        let is_theirs = |clique: &[usize]| {
            clique.iter().any(|&member| is_closed[member])
                && clique.iter().all(|&member| self.is_member[member])
        };
        let payments = |&player: &usize| {
            lagrangian.payments(player, self.evaluator.loads.lanes, |other| is_closed[other], is_theirs)
        };
        Some(table.scope.iter().map(payments).collect())
    }

    /// `view` is still at that group.
    pub(super) fn loss_of_last_group(&mut self, table: &Table, view: &View, payments: &[Payments]) -> i128 {
        let (lanes, mut most) = (self.evaluator.loads.lanes, i128::MIN);
        for row in table.rows(table.groups().len() - 1) {
            let mut received = 0;
            for (place, (open, &own)) in view.open_players.iter().zip(&view.key).enumerate() {
                let [loads, inner] =
                    [table.loads(row), &view.inner].map(|all| &all[place * lanes..][..lanes]);
                let (Payments { earned, capacity }, used) = (&payments[place], own.index());
                received += self.evaluator.paid_for(open, own, loads, inner, table.counted[place].peak)
                    - earned[used];
                // One more unit makes up for the rounding of the share.
                if capacity[used] > 0 {
                    received += Clique::share(capacity[used], 1 + loads[used] + inner[used]) + 1;
                }
            }
            most = most.max(gains::sum(table.gains[row], received));
        }
        table.closed_share.saturating_sub(most).clamp(0, gains::LARGEST)
    }
}
