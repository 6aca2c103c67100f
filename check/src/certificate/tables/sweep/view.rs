//! How the rows of a new table are judged, one group after another.

use itertools::Itertools;

use super::Sweep;
use crate::budget::{Limit, Ticker};
use crate::certificate::gains::{self, ENDLESS};
use crate::certificate::sources::Source;
use crate::certificate::tables::evaluator::OpenPlayer;
use crate::certificate::tables::table::{Better, Table};
use crate::game::Strategy;

/// How one player of a scope affects another; both are given by their places.
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    pub source: Source,
}

/// What the rows of one group share.
pub(super) struct View {
    pub open_players: Vec<OpenPlayer>,
    /// What the players outside the table add to a row's bound. It is endless without multipliers.
    outside_bound: i128,
    /// Places of twins, the lower number first.
    twins: Vec<(usize, usize)>,
    pub key: Vec<Strategy>,
    /// The length of the key's *stem*, which many groups in a row have in common.
    stem: usize,
    /// The arcs from the stem, and the others.
    arcs: [Vec<Arc>; 2],
    /// The loads that the stem puts on the scope; empty until they are needed.
    stem_loads: Vec<u64>,
    /// The loads that the scope puts on itself.
    pub inner: Vec<u64>,
    lanes: usize,
    floor: i128,
    /// The highest bound of the group's rows, if it has any.
    highest_bound: Option<i128>,
    better: Vec<Better>,
}

impl View {
    #[inline]
    pub fn start_key(&mut self, stem: &[Strategy]) {
        self.key[..self.stem].copy_from_slice(stem);
        self.stem_loads.clear();
    }

    /// Puts `strategies` at `places`. False if one contradicts the stem, or if twins are out of order.
    #[inline]
    pub fn complete_key(&mut self, places: &[usize], strategies: &[Strategy]) -> bool {
        for (&place, &strategy) in places.iter().zip(strategies) {
            if place >= self.stem {
                self.key[place] = strategy;
            } else if self.key[place] != strategy {
                return false;
            }
        }
        self.twins.iter().all(|&(a, b)| self.key[a] <= self.key[b])
    }

    /// Starts the group of the present key, whose rows must have a bound above `floor`.
    #[inline]
    pub fn enter(&mut self, floor: i128) {
        let spread = |arcs: &[Arc], loads: &mut [u64]| {
            for arc in arcs {
                arc.source.add_to(&mut loads[arc.to * self.lanes..], self.key[arc.from]);
            }
        };
        if self.stem_loads.is_empty() {
            self.stem_loads.resize(self.inner.len(), 0);
            spread(&self.arcs[0], &mut self.stem_loads);
        }
        self.inner.copy_from_slice(&self.stem_loads);
        spread(&self.arcs[1], &mut self.inner);
        (self.floor, self.highest_bound) = (floor, None);
    }
}

impl Sweep<'_, '_> {
    pub(super) fn arcs(&self, scope: &[usize]) -> Vec<Arc> {
        let arc = |(to, from): (usize, usize)| {
            Some(Arc { from, to, source: self.evaluator.loads.source(scope[from], scope[to])?.clone() })
        };
        (0..scope.len()).cartesian_product(0..scope.len()).filter_map(arc).collect()
    }

    /// For the empty `table`, whose keys have a stem of this length.
    pub(super) fn view(&mut self, table: &Table, stem: usize, ticker: &mut Ticker) -> Result<View, Limit> {
        let (scope, size, lanes) = (&table.scope, table.scope.len(), self.evaluator.loads.lanes);
        let (arcs, pairs) = (self.arcs(scope), (0..size).cartesian_product(0..size));
        let mut unseen = (0..size)
            .map(|place| self.evaluator.loads.player(scope[place]).total - table.counted[place])
            .collect_vec();
        arcs.iter().for_each(|arc| unseen[arc.to] = unseen[arc.to] - arc.source.supply);
        let (mut is_outside, outside_bound) = (Vec::new(), self.outside_bound(table, ticker)?);
        if self.evaluator.lagrangian.is_some() {
            is_outside.resize(self.graph.len(), true);
            scope.iter().chain(&table.closed).for_each(|&player| is_outside[player] = false);
        }
        let open_player =
            |(&player, unseen)| self.evaluator.open_player(player, unseen, |other| is_outside[other]);
        let open_players = scope.iter().zip(unseen).map(open_player).collect();
        let twins =
            pairs.filter(|&(a, b)| scope[a] < scope[b] && self.family[scope[a]] == self.family[scope[b]]);
        let (from_stem, others) = arcs.into_iter().partition(|arc| arc.from < stem);
        Ok(View {
            open_players,
            outside_bound,
            twins: twins.collect(),
            key: vec![Strategy::One(0); size],
            stem,
            arcs: [from_stem, others],
            stem_loads: Vec::new(),
            inner: vec![0; size * lanes],
            lanes,
            floor: self.floor,
            highest_bound: None,
            better: vec![Better::Neither; size * lanes],
        })
    }

    /// The best net gains of the players outside `table`, plus what the cliques that reach them hand out.
    fn outside_bound(&self, table: &Table, ticker: &mut Ticker) -> Result<i128, Limit> {
        let Some((lagrangian, mut bound)) =
            self.evaluator.lagrangian.as_ref().zip(self.evaluator.lagrangian_bound())
        else {
            return Ok(ENDLESS);
        };
        for &player in &table.scope {
            ticker.tick(2 * lagrangian.steps(player))?;
            let lies_in_scope = |clique: &[usize]| {
                clique[0] == player && clique.iter().all(|member| table.scope.contains(member))
            };
            bound -= self.evaluator.best_net_gains[player] + lagrangian.handed_out(player, lies_in_scope);
        }
        ticker.tick(table.closed.len())?;
        Ok(bound - table.closed_share)
    }

    /// Adds a row to the current group, unless a player of the scope cannot become stable in it, or the multipliers show
    /// that it cannot come to pass the floor.
    #[inline]
    pub(super) fn offer(&mut self, view: &mut View, row: &mut [u64], gain: i128, table: &mut Table) {
        let mut bound = gains::sum(gain, view.outside_bound);
        // The player that has joined last is the likeliest to fail.
        for (place, (open, &own)) in view.open_players.iter().zip(&view.key).enumerate().rev() {
            let lanes = place * view.lanes..(place + 1) * view.lanes;
            let Some(its_bound) =
                self.evaluator.evaluate(open, own, &mut row[lanes.clone()], &view.inner[lanes])
            else {
                return;
            };
            bound = gains::sum(bound, its_bound);
        }
        if bound > view.floor {
            view.highest_bound = view.highest_bound.max(Some(bound));
            table.add_row(row, gain);
        }
    }

    /// Ends the current group, and says whether it has a row.
    #[inline]
    pub(super) fn leave(
        &mut self,
        view: &mut View,
        table: &mut Table,
        ticker: &mut Ticker,
    ) -> Result<bool, Limit> {
        let Some(bound) = view.highest_bound else { return Ok(false) };
        if table.new_rows().len() > 1 {
            self.orient(view, &table.scope);
            table.sift(&view.better, &mut self.sieve, ticker)?;
        }
        table.end_group(&view.key, bound);
        self.peak_rows = self.peak_rows.max(table.gains.len());
        if self.peak_rows > self.most_rows { Err(Limit::Incomplete) } else { Ok(true) }
    }

    /// Works out which loads are better under the present key. The columns of a graphical game have no order.
    fn orient(&self, view: &mut View, scope: &[usize]) {
        if self.evaluator.loads.game.congestion().is_none() {
            return;
        }
        view.better.fill(Better::Higher);
        for (place, (&player, strategy)) in scope.iter().zip(&view.key).enumerate() {
            let border = self.border.get(player).and_then(Option::as_ref);
            for lane in strategy.resources() {
                // A lower load raises the share of a clique that reaches out of the region.
                let is_pinned =
                    self.evaluator.gains.is_worst() || border.is_some_and(|open| open.pays_capacity(lane));
                view.better[place * view.lanes + lane] =
                    if is_pinned { Better::Neither } else { Better::Lower };
            }
        }
    }
}
