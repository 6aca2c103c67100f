//! Lists all profiles of a [`Residual`] that are within the window, by bucket elimination (Dechter, 1999) on sparse
//! tables. Where the bound is good, few players are undecided and few rows matter, however wide the graph is.

use itertools::Itertools;

use super::closing::Closing;
use super::residual::{self, Residual};
use crate::budget::{Limit, Ticker};
use crate::graph::{Elimination, Graph};
use crate::schedule::Meter;

#[derive(Debug, Clone, Copy)]
struct Row {
    /// The players' choices, each in its own field of bits.
    key: u128,
    slack: i64,
}

/// A table whose rows are packed into keys.
struct Relation {
    /// The players' ranks in the elimination order, rising.
    scope: Vec<usize>,
    /// Their fields.
    mask: u128,
    rows: Vec<Row>,
}

/// An elimination order of the undecided players, and for each a field of bits that nobody in a table with it has.
pub(super) struct Joins {
    order: Vec<usize>,
    /// By player; `usize::MAX` if it is decided.
    ranks: Vec<usize>,
    /// By rank: the first bit of its field, and the ranks of its separator.
    shifts: Vec<u32>,
    separators: Vec<Vec<usize>>,
    field: u128,
}

/// The rows that are left to try for one player, and the slack without the row's own.
struct Branch<'t> {
    rows: &'t [Row],
    slack: i64,
}

impl Joins {
    /// `Limit::Memory` says that a key would not hold a table's choices.
    pub fn new(residual: &Residual, ticker: &mut Ticker) -> Result<Self, Limit> {
        let (players, mut ranks) =
            (residual.undecided_players().collect_vec(), vec![usize::MAX; residual.players()]);
        players.iter().enumerate().for_each(|(place, &player)| ranks[player] = place);
        let pairs = residual.tables.iter().flat_map(|table| table.scope.iter().array_combinations());
        let graph = Graph::from_edges(players.len(), pairs.map(|[&a, &b]| (ranks[a], ranks[b])));
        let most_choices = players.iter().map(|&player| residual.values(player).len()).fold(2, usize::max);
        let bits = most_choices.next_power_of_two().ilog2();
        let elimination =
            narrowest(&graph, (u128::BITS / bits) as usize - 1, ticker)?.ok_or(Limit::Memory)?;
        let order = elimination.order.iter().map(|&place| players[place]).collect_vec();
        order.iter().enumerate().for_each(|(rank, &player)| ranks[player] = rank);
        let ranked = |separator: &[usize]| separator.iter().map(|&place| ranks[players[place]]).collect_vec();
        let (separators, mut shifts) =
            (elimination.separators.iter().map(ranked).collect_vec(), vec![0; order.len()]);
        for rank in (0..order.len()).rev() {
            let taken =
                separators[rank].iter().fold(0_u128, |taken, &other| taken | 1 << (shifts[other] / bits));
            shifts[rank] = taken.trailing_ones() * bits;
        }
        Ok(Self { order, ranks, shifts, separators, field: (1 << bits) - 1 })
    }

    /// Whether it can serve another residual of the same blocks.
    pub fn suits(&self, residual: &Residual) -> bool {
        residual.undecided_players().eq(self.ranks.iter().positions(|&rank| rank != usize::MAX))
    }

    /// Offers every profile whose slack is within the closing's window.
    pub async fn run(
        &self,
        mut residual: Residual,
        closing: &mut Closing<'_, '_>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Limit> {
        let mut buckets = self.order.iter().map(|_| Vec::new()).collect_vec();
        for table in std::mem::take(&mut residual.tables) {
            buckets[table.scope.iter().map(|&player| self.ranks[player]).min().unwrap_or(0)]
                .push(self.packed(&table));
        }
        let mut joined = Vec::new();
        for (rank, &player) in self.order.iter().enumerate() {
            let mut own = residual::Table::over(&[player]);
            residual.choices(player).for_each(|(choice, cost)| own.push(&[choice], cost));
            let mut table = self.packed(&own);
            while let Some(next) = take_most_alike(&mut buckets[rank], &table) {
                table = join(&table, next, closing.width() - residual.lost, closing, meter)?;
                meter.pause().await;
            }
            let mask = table.mask & !(self.field << self.shifts[rank]);
            sort(&mut table.rows, mask, meter)?;
            let Some(least) = table.rows.iter().map(|row| row.slack).min() else { return Ok(()) };
            let groups = table.rows.chunk_by(|a, b| a.key & mask == b.key & mask);
            let rows = groups.map(|group| Row { key: group[0].key & mask, slack: group[0].slack - least });
            if let Some(&next) = table.scope.get(1) {
                buckets[next].push(Relation { scope: table.scope[1..].to_vec(), mask, rows: rows.collect() });
            }
            residual.lost += least;
            joined.push(Relation { mask, ..table });
        }
        self.list(&joined, &residual, closing, meter).await
    }

    fn packed(&self, table: &residual::Table) -> Relation {
        let shifts = table.scope.iter().map(|&player| self.shifts[self.ranks[player]]).collect_vec();
        let key =
            |row: &[u16]| row.iter().zip(&shifts).fold(0, |key, (&it, shift)| key | u128::from(it) << shift);
        Relation {
            scope: table.scope.iter().map(|&player| self.ranks[player]).sorted_unstable().collect(),
            mask: shifts.iter().fold(0, |mask, shift| mask | self.field << shift),
            rows: table.rows().map(|(row, slack)| Row { key: key(row), slack }).collect(),
        }
    }

    /// Chooses for the players in reverse. The tables hold the least slack to come, so no branch is a dead end.
    async fn list(
        &self,
        joined: &[Relation],
        residual: &Residual,
        closing: &mut Closing<'_, '_>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Limit> {
        let model = &*closing.consensus.model;
        let (mut profile, mut choices) = (residual.first_profile(model), vec![0; joined.len()]);
        let Some(last) = joined.len().checked_sub(1) else {
            return closing.scoreboard.offer(&profile, meter);
        };
        let (mut path, mut width) =
            (vec![self.branch(joined, last, &choices, residual.lost)], closing.width());
        while let Some(last) = path.last_mut() {
            meter.tick(30)?;
            let next = last.rows.split_off_first().map(|row| (row.key, last.slack + row.slack));
            let Some((key, slack)) = next.filter(|&(_, slack)| slack <= width) else {
                path.pop();
                continue;
            };
            let rank = joined.len() - path.len();
            choices[rank] = key >> self.shifts[rank] & self.field;
            profile[self.order[rank]] = model.choices[self.order[rank]][choices[rank] as usize].strategy;
            if let Some(next) = rank.checked_sub(1) {
                path.push(self.branch(joined, next, &choices, slack));
            } else {
                closing.scoreboard.offer(&profile, meter)?;
                meter.pause().await;
                width = closing.width();
            }
        }
        Ok(())
    }

    /// `choices` is by rank.
    fn branch<'t>(&self, joined: &'t [Relation], rank: usize, choices: &[u128], slack: i64) -> Branch<'t> {
        let Relation { rows, mask, .. } = &joined[rank];
        let fields = self.separators[rank].iter().map(|&other| choices[other] << self.shifts[other]);
        let key = fields.fold(0, |key, field| key | field) & mask;
        let rows = &rows[rows.partition_point(|row| row.key & mask < key)..];
        let rows = &rows[..rows.partition_point(|row| row.key & mask == key)];
        Branch { rows, slack: slack - rows.first().map_or(0, |row| row.slack) }
    }
}

/// The narrowest of a few elimination orders.
pub(super) fn narrowest(
    graph: &Graph,
    widest: usize,
    ticker: &mut Ticker,
) -> Result<Option<Elimination>, Limit> {
    const VARIANTS: u64 = 4;
    let found: Vec<_> =
        (0..VARIANTS).map(|variant| Elimination::find(graph, widest, variant, ticker)).try_collect()?;
    Ok(found.into_iter().flatten().min_by(|a, b| a.cost(1.5).total_cmp(&b.cost(1.5))))
}

/// The table that adds the fewest players to `joined`; the first is the one with the most players.
fn take_most_alike(bucket: &mut Vec<Relation>, joined: &Relation) -> Option<Relation> {
    let merit = |table: &Relation| match joined.scope.len() {
        1 => (0, table.mask.count_ones()),
        _ => (-((table.mask & !joined.mask).count_ones() as i32), (table.mask & joined.mask).count_ones()),
    };
    Some(bucket.swap_remove(bucket.iter().map(merit).position_max()?))
}

fn sort(rows: &mut [Row], mask: u128, ticker: &mut Ticker) -> Result<(), Limit> {
    ticker.tick(20 + 2 * rows.len() * (rows.len() + 1).ilog2() as usize)?;
    rows.sort_unstable_by_key(|row| (row.key & mask, row.slack));
    Ok(())
}

fn join(
    left: &Relation,
    mut right: Relation,
    width: i64,
    closing: &Closing,
    ticker: &mut Ticker,
) -> Result<Relation, Limit> {
    let (shared, mut rows) = (left.mask & right.mask, Vec::new());
    sort(&mut right.rows, shared, ticker)?;
    for ours in &left.rows {
        let first = right.rows.partition_point(|row| row.key & shared < ours.key & shared);
        let matches = right.rows[first..].iter().take_while(|row| row.key & shared == ours.key & shared);
        let sums = matches.map(|theirs| Row { key: ours.key | theirs.key, slack: ours.slack + theirs.slack });
        let before = rows.len();
        rows.extend(sums.take_while(|row| row.slack <= width));
        ticker.tick(20 + 4 * (rows.len() - before))?;
        closing.require_room(before, rows.len())?;
    }
    let scope = left.scope.iter().merge(&right.scope).dedup().copied().collect();
    Ok(Relation { scope, mask: left.mask | right.mask, rows })
}
