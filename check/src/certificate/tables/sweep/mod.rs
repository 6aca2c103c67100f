//! The two operations on tables, joining two and closing a player, and the order in which they come.
//!
//! A table *waits* from the step that makes it until the first player of its scope is closed.

mod pruning;
mod view;

use itertools::Itertools;

use super::evaluator::{Evaluator, OpenPlayer};
use super::losses::Losses;
use super::plan::Step;
use super::table::{Sieve, Table, fingerprint};
use crate::budget::{Limit, Ticker};
use crate::certificate::gains;
use crate::certificate::sources::Supply;
use crate::game::Strategy;
use crate::graph::Graph;

pub struct Sweep<'s, 'g> {
    evaluator: &'s mut Evaluator<'g>,
    graph: &'s Graph,
    /// Players with the same entry are twins, and take their strategies in the order of their numbers.
    family: &'s [usize],
    losses: &'s Losses,
    /// By player, whether this sweep closes it.
    is_member: Vec<bool>,
    /// In a region's sweep, each member as it stands to the players outside it. Empty in a sweep of all players.
    border: Vec<Option<OpenPlayer>>,
    /// With multipliers, a row is dropped unless its bound is above this.
    floor: i128,
    /// By step, its table while that waits.
    tables: Vec<Option<Table>>,
    /// The sum of their least losses.
    waiting_loss: i128,
    /// Per open player, the tables that it has been in.
    tables_of: Vec<Option<Vec<usize>>>,
    /// Whether it is known that no competitor is left, so that the remaining steps have nothing to do.
    is_refuted: bool,
    steps: Vec<Step>,
    /// The most rows that a table may have; past them a step ends with [`Limit::Incomplete`].
    most_rows: usize,
    peak_rows: usize,
    sieve: Sieve,
    /// 0 for each lane.
    unloaded: Vec<u64>,
}

impl<'s, 'g> Sweep<'s, 'g> {
    pub(super) fn new(
        evaluator: &'s mut Evaluator<'g>,
        graph: &'s Graph,
        family: &'s [usize],
        losses: &'s Losses,
        members: &[usize],
        floor: i128,
    ) -> Self {
        let (mut is_member, mut border) = (vec![false; graph.len()], Vec::new());
        members.iter().for_each(|&member| is_member[member] = true);
        for &member in members.iter().filter(|_| members.len() < graph.len()) {
            let sources = evaluator.loads.player(member).sources.iter();
            let unseen = sources.filter(|source| !is_member[source.player]).map(|source| source.supply).sum();
            border.resize_with(graph.len(), || None);
            border[member] = Some(evaluator.open_player(member, unseen, |player| !is_member[player]));
        }
        let known_loss = losses.among(&mut is_member.clone());
        Self {
            is_refuted: evaluator.lagrangian_bound().is_some_and(|bound| bound - known_loss <= floor),
            unloaded: vec![0; evaluator.loads.lanes],
            tables_of: is_member.iter().map(|&is_member| is_member.then(Vec::new)).collect(),
            evaluator,
            graph,
            family,
            losses,
            is_member,
            border,
            floor,
            tables: Vec::new(),
            waiting_loss: 0,
            steps: Vec::new(),
            most_rows: 0,
            peak_rows: 0,
            sieve: Sieve::default(),
        }
    }

    /// Joins all that is known about the open `player` and closes it. Returns the rows of the table that this leaves.
    /// After an error the sweep cannot be finished.
    pub fn close(&mut self, player: usize, most_rows: usize, ticker: &mut Ticker) -> Result<usize, Limit> {
        (self.most_rows, self.peak_rows) = (most_rows, 0);
        let table = if self.is_refuted { Table::default() } else { self.eliminate(player, ticker)? };
        self.tables_of[player].take().expect("a player is closed once");
        for &member in &table.scope {
            self.tables_of[member].as_mut().expect("a scope is open").push(self.tables.len());
        }
        let (rows, saturation_load) = (table.gains.len(), self.evaluator.saturation_loads[player]);
        self.steps.push(Step { player, saturation_load, rows: self.peak_rows });
        self.is_refuted |= rows == 0;
        self.waiting_loss += table.least_loss;
        self.tables.push(Some(table));
        Ok(rows)
    }

    /// The steps that were taken, and the last table.
    pub(super) fn finish(mut self) -> (Vec<Step>, Option<Table>) {
        assert!(self.tables_of.iter().all(Option::is_none), "a sweep closes all its members");
        (self.steps, self.tables.pop().flatten())
    }

    fn eliminate(&mut self, player: usize, ticker: &mut Ticker) -> Result<Table, Limit> {
        // A step that fails has used up some tables, so nothing may follow it.
        assert_eq!(self.tables.len(), self.steps.len(), "no step follows one that has failed");
        self.tables.push(None);
        let waiting = self.tables_of[player].iter().flatten();
        let waiting = waiting.filter_map(|&step| Some((self.tables[step].as_ref()?.scope.len(), step)));
        let mut waiting = waiting.sorted_unstable().map(|(_, step)| step);
        let mut table = match waiting.next() {
            Some(step) => self.take(step),
            None => self.alone(player),
        };
        for step in waiting {
            let other = self.take(step);
            table = self.join(&table, &other, ticker)?;
        }
        while let Some(neighbor) = self.next_neighbor(player, &table.scope) {
            table = self.join(&table, &self.alone(neighbor), ticker)?;
        }
        let table = self.without(&table, player, ticker)?;
        self.tables.pop();
        Ok(table)
    }

    fn take(&mut self, step: usize) -> Table {
        let table = self.tables[step].take().expect("the table waits");
        self.waiting_loss -= table.least_loss;
        table
    }

    fn alone(&self, player: usize) -> Table {
        Table::of_player(player, self.evaluator.loads.game.strategies(player), self.evaluator.loads.lanes)
    }

    /// An open neighbour that `scope` lacks. The one with the most edges into it rules out the most rows.
    fn next_neighbor(&self, player: usize, scope: &[usize]) -> Option<usize> {
        let is_missing = |neighbor: &usize| self.tables_of[*neighbor].is_some() && !scope.contains(neighbor);
        let edges =
            |&neighbor: &usize| scope.iter().filter(|&&member| self.graph.has_edge(neighbor, member)).count();
        self.graph.neighbors(player).iter().copied().filter(is_missing).rev().max_by_key(edges)
    }

    fn join(&mut self, left: &Table, right: &Table, ticker: &mut Ticker) -> Result<Table, Limit> {
        let (lanes, old) = (self.evaluator.loads.lanes, left.scope.len());
        let (mut scope, mut counted) = (left.scope.clone(), left.counted.clone());
        scope.extend(right.scope.iter().filter(|player| !left.scope.contains(player)));
        counted.resize(scope.len(), Supply::default());
        let places =
            right.scope.iter().filter_map(|player| scope.iter().position(|p| p == player)).collect_vec();
        for (&place, &supply) in places.iter().zip(&right.counted) {
            counted[place] = counted[place] + supply;
        }
        let (theirs, ours): (Vec<_>, Vec<_>) =
            places.iter().copied().enumerate().filter(|at| at.1 < old).unzip();
        let partners = right.groups().map(|group| (fingerprint(right.key(group), &theirs), group));
        let partners = partners.sorted_unstable().collect_vec();
        ticker.tick(10 * (scope.len() * (scope.len() + lanes) + partners.len()))?;

        let mut joined = Table::new(scope, counted, lanes);
        joined.closed = [&left.closed[..], &right.closed].concat();
        joined.closed_share = left.closed_share + right.closed_share;
        let distinct = partners.chunk_by(|a, b| a.0 == b.0).count().max(1);
        let floors =
            self.floors(&joined, left.gains.len().saturating_mul(right.gains.len()) / distinct, ticker)?;
        let (mut view, mut row) = (self.view(&joined, old, ticker)?, vec![0; joined.scope.len() * lanes]);
        for group in left.groups() {
            let wanted = fingerprint(left.key(group), &ours);
            let first = partners.partition_point(|partner| partner.0 < wanted);
            view.start_key(left.key(group));
            for &(_, partner) in partners[first..].iter().take_while(|partner| partner.0 == wanted) {
                ticker.tick(10 + places.len())?;
                if !view.complete_key(&places, right.key(partner)) {
                    continue;
                }
                // The left table's bound counts the right one's closed players at their best.
                let floor = floors.at(&view.key);
                let Some(floor) = floor.filter(|floor| left.bounds[group] > floor + right.loss(partner))
                else {
                    continue;
                };
                view.enter(floor);
                for (a, b) in left.rows(group).cartesian_product(right.rows(partner)) {
                    ticker.tick(row.len())?;
                    let (known, new) = row.split_at_mut(old * lanes);
                    known.copy_from_slice(left.loads(a));
                    new.fill(0);
                    for (&place, loads) in places.iter().zip(right.loads(b).chunks_exact(lanes)) {
                        row[place * lanes..].iter_mut().zip(loads).for_each(|(sum, load)| *sum += load);
                    }
                    self.offer(&mut view, &mut row, gains::sum(left.gains[a], right.gains[b]), &mut joined);
                }
                self.leave(&mut view, &mut joined, ticker)?;
            }
            ticker.tick(10)?;
        }
        Ok(joined)
    }

    /// Closes `player`, all of whose neighbours in the sweep are closed in `table` or in its scope.
    fn without(&mut self, table: &Table, player: usize, ticker: &mut Ticker) -> Result<Table, Limit> {
        let (lanes, whole) = (self.evaluator.loads.lanes, self.arcs(&table.scope));
        let place = table.scope.iter().position(|&member| member == player).expect("its own table");
        let incoming = whole.iter().filter(|arc| arc.to == place).collect_vec();
        let outgoing = whole.iter().filter(|arc| arc.from == place).collect_vec();
        let (mut scope, mut counted) = (table.scope.clone(), table.counted.clone());
        outgoing.iter().for_each(|arc| counted[arc.to] = counted[arc.to] + arc.source.supply);
        scope.remove(place);
        counted.remove(place);
        let mut rest = Table::new(scope, counted, lanes);
        if let Some(lagrangian) = &self.evaluator.lagrangian {
            // A clique goes with the first of its members to be closed, unless it reaches out of the sweep.
            let is_open = |clique: &[usize]| clique.iter().all(|&member| self.tables_of[member].is_some());
            let share = self.evaluator.best_net_gains[player] + lagrangian.handed_out(player, is_open);
            rest.closed = [&table.closed[..], &[player]].concat();
            rest.closed_share = table.closed_share + share;
        }
        let (floor, mut view) = (self.floors(&rest, 0, ticker)?.least, self.view(&rest, 0, ticker)?);
        let (mut row, mut own, closed_payments) = (Vec::new(), vec![0; lanes], self.closed_payments(&rest));
        let staying = (0..table.scope.len()).filter(|&other| other != place).collect_vec();
        let others = |group: usize| staying.iter().map(move |&other| table.key(group)[other]);
        let mut groups =
            table.groups().map(|group| (fingerprint(table.key(group), &staying), group)).collect_vec();
        groups.sort_unstable();
        // Should two keys have one fingerprint, a key may get several groups. That only costs rows.
        for run in groups.chunk_by(|a, b| others(a.1).eq(others(b.1))) {
            view.key.iter_mut().zip(others(run[0].1)).for_each(|(ours, theirs)| *ours = theirs);
            view.enter(floor);
            for (key, source) in
                run.iter().flat_map(|&(_, group)| table.rows(group).map(move |row| (table.key(group), row)))
            {
                ticker.tick(20 + table.scope.len() * lanes)?;
                table.loads(source).clone_into(&mut row);
                own.copy_from_slice(&row[place * lanes..][..lanes]);
                incoming.iter().for_each(|arc| arc.source.add_to(&mut own, key[arc.from]));
                let Some(gain) = self.closing_gain(player, key[place], &mut own) else { continue };
                outgoing.iter().for_each(|arc| arc.source.add_to(&mut row[arc.to * lanes..], key[place]));
                row.drain(place * lanes..(place + 1) * lanes);
                self.offer(&mut view, &mut row, gains::sum(table.gains[source], gain), &mut rest);
            }
            if self.leave(&mut view, &mut rest, ticker)?
                && let Some(payments) = &closed_payments
            {
                rest.losses.push(self.loss_of_last_group(&rest, &view, payments));
            }
        }
        rest.least_loss = rest.losses.iter().copied().min().unwrap_or(0);
        Ok(rest)
    }

    /// `None` if the player would move. In a region it takes its best state under the loads from outside.
    #[inline]
    fn closing_gain(&mut self, player: usize, own: Strategy, loads: &mut [u64]) -> Option<i128> {
        if let Some(Some(open)) = self.border.get(player) {
            return self.evaluator.evaluate(open, own, loads, &self.unloaded);
        }
        let stays = self.evaluator.may_stay(player, own, |lane| loads[lane], Supply::default());
        stays.then(|| self.evaluator.gains.of(&self.evaluator.loads, player, own, |lane| loads[lane]))?
    }
}
