//! An attempt to close the gap. A profile scores at most the bound less its *slack*, which is what it falls short of the
//! optimum in each block, summed. So a profile that reaches a target has a slack of at most bound − target, the
//! *window*. This offers all such profiles, and if that ends, the target is a bound.

use itertools::{Itertools, iproduct};

use super::branching::Branching;
use super::consensus::{Consensus, Evaluation};
use super::joins::Joins;
use super::model::Feature;
use super::pairs::neighboring;
use super::residual::{Residual, Table};
use super::scoreboard::{Scoreboard, Window};
use super::{Split, cover};
use crate::budget::{Limit, Ticker};
use crate::schedule::Meter;

/// A row of a table takes this many bytes at most, while the table grows.
const ROW_BYTES: usize = 96;
/// The first window is this share of the gap.
const FIRST_WINDOW: f64 = 1.0 / 16.0;
const WINDOW_GROWTH: f64 = 2.0;
/// The multiples of its steps that a closing may have spent after a narrow window, and after the whole gap.
const LEAST_EFFORT: f64 = 0.15;
const MOST_EFFORT: f64 = 6.0;
/// Branching passes over all rows at each node. So it takes no more than the cells of the game's own tables, and
/// `ROWS_PER_BLOCK` · (blocks + `SPARE_BLOCKS`).
const ROWS_PER_BLOCK: usize = 200;
const SPARE_BLOCKS: usize = 50;

pub(super) struct Closing<'c, 'a> {
    pub consensus: &'c Consensus<'a>,
    pub scoreboard: &'c Scoreboard<'a>,
    evaluation: &'c Evaluation,
    window: Window,
}

impl<'c, 'a> Closing<'c, 'a> {
    /// Its window is the whole gap.
    pub fn new(
        consensus: &'c Consensus<'a>,
        evaluation: &'c Evaluation,
        scoreboard: &'c Scoreboard<'a>,
    ) -> Self {
        let window = Window::new(&consensus.model, scoreboard, evaluation.bound, f64::NEG_INFINITY);
        Self { consensus, scoreboard, evaluation, window }
    }

    /// Lowers the bound through ever wider windows, until the gap is closed or a limit is reached. The further
    /// the windows get, the more they may spend: from a fraction of `steps` up to a multiple.
    pub async fn widen(mut self, steps: u64, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let (model, top, first_step) = (&*self.consensus.model, self.evaluation.bound, meter.spent());
        let mut clusters = self.consensus.blocks.iter().filter_map(|block| block.oracle.cluster());
        let is_coverable = model.players() <= cover::MOST_PLAYERS
            && !model.task.game.has_radios()
            && clusters.all(|cluster| cluster.members.len() == model.players());
        if model.split == Split::ByResource && !is_coverable {
            return Err(Limit::Incomplete);
        }
        let needed = |scoreboard: &Scoreboard| scoreboard.needed().max(model.floor);
        let mut width = (top - self.scoreboard.bound()).max(FIRST_WINDOW * (top - needed(self.scoreboard)));
        let (mut last_cost, mut joins) = (0, None);
        while !self.scoreboard.is_closed() {
            width *= WINDOW_GROWTH;
            let target = (top - width).min(self.scoreboard.bound()).max(needed(self.scoreboard));
            self.window = Window::new(model, self.scoreboard, top, target);
            let share_of_gap = ((top - target) / (top - needed(self.scoreboard))).min(1.0);
            let allowed = steps as f64 * (LEAST_EFFORT + MOST_EFFORT * share_of_gap.powi(2));
            let start = meter.spent();
            let left = (allowed as u64).checked_sub(start - first_step);
            meter.limit_to(left.filter(|&left| left >= 2 * last_cost).ok_or(Limit::Steps)?);
            if model.split == Split::ByResource {
                cover::run(&mut self, meter)?;
            } else if let Some(residual) = self.residual(usize::MAX, meter).await? {
                let known = joins.take().filter(|joins: &Joins| joins.suits(&residual));
                let found = known.map_or_else(|| Joins::new(&residual, meter), Ok)?;
                found.run(residual, &mut self, meter).await?;
                joins = Some(found);
            }
            self.scoreboard.lower_bound(self.window.final_bound());
            last_cost = meter.spent() - start;
        }
        Ok(())
    }

    /// `None` if the gap is closed without it. `Limit::Memory` if the window holds too many rows.
    pub async fn branching(mut self, meter: &mut Meter<'_>) -> Result<Option<Branching>, Limit> {
        let (model, blocks) = (&*self.consensus.model, self.consensus.blocks.len());
        let own_rows = model.cells.items().len() + model.pairs.cell_count();
        let Some(residual) =
            self.residual(own_rows + ROWS_PER_BLOCK * (blocks + SPARE_BLOCKS), meter).await?
        else {
            self.scoreboard.lower_bound(self.window.final_bound());
            return Ok(None);
        };
        meter.tick(10 * residual.cell_count())?;
        Ok(Some(Branching::new(residual.with_pair_variables(model), self.window)))
    }

    /// Of the window, in its units. It shrinks as better profiles are found.
    pub fn width(&mut self) -> i64 {
        self.window.width(self.scoreboard)
    }

    /// `None` if no profile is in the window.
    async fn residual(
        &mut self,
        mut most_rows: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Residual>, Limit> {
        let model = &*self.consensus.model;
        let mut tables = self.tables_outside_blocks(meter)?;
        for (number, block) in self.consensus.blocks.iter().enumerate() {
            let Some(cluster) = block.oracle.cluster() else { continue };
            let mut table = Table::over(&cluster.members);
            self.near_optima(number, most_rows, meter, |choices, slack| table.push(choices, slack))?;
            most_rows -= table.slacks.len();
            tables.push(table);
            meter.pause().await;
        }
        let mut residual = Residual::new(model, tables);
        if model.is_symmetric {
            // Renaming the choices puts any one player on the first.
            let hub = (0..model.players()).max_by_key(|&player| model.graph.neighbors(player).len());
            hub.into_iter().for_each(|hub| residual.restrict(hub, |choice| choice == 0));
        }
        Ok(residual.propagate(self.width(), meter)?.then_some(residual))
    }

    /// The bound counts each feature that no block has at its best, so these have slack of their own.
    fn tables_outside_blocks(&self, ticker: &mut Ticker) -> Result<Vec<Table>, Limit> {
        let (model, mut tables) = (&*self.consensus.model, Vec::new());
        if !model.is_pairwise {
            return Ok(tables);
        }
        for variable in (0..model.players()).filter(|_| !model.is_symmetric) {
            let mut table = Table::over(&[variable]);
            for (choice, it) in model.counted_choices(variable) {
                let is_in_a_block = self.consensus.is_in_a_block(Feature::Uses { variable, choice });
                table.push(&[choice], self.window.units(if is_in_a_block { 0.0 } else { -it.coefficient }));
            }
            tables.push(table);
        }
        for variables @ [a, b] in neighboring(&model.graph) {
            let feature = |class| Feature::Pair { variables, class };
            let classes = 0..model.pairs.class_count(variables);
            let coefficients = classes.map(|class| model.coefficient(feature(class))).collect_vec();
            if self.consensus.is_in_a_block(feature(0)) || coefficients.iter().all(|&it| it == 0.0) {
                continue;
            }
            let best: f64 = coefficients.iter().map(|coefficient| coefficient.max(0.0)).sum();
            let (classes, mut table) = (model.pairs.table(variables), Table::over(&variables));
            ticker.tick(30 + 4 * model.choices[a].len() * model.choices[b].len())?;
            for (s, t) in iproduct!(0..model.choices[a].len(), 0..model.choices[b].len()) {
                let class = classes.map_or((s == t).then_some((0, 1.0)), |classes| classes.at([s, t]));
                let score = class.map_or(0.0, |(class, value)| coefficients[class] * value);
                table.push(&[s, t], self.window.units(best - score));
            }
            tables.push(table);
        }
        Ok(tables)
    }

    /// Shows `keep` each configuration of a block whose slack, on one resource, is within the window.
    /// `Limit::Memory` says that there are over `most_rows`, or more than would fit.
    pub fn near_optima(
        &self,
        number: usize,
        most_rows: usize,
        ticker: &mut Ticker,
        mut keep: impl FnMut(&[usize], i64),
    ) -> Result<(), Limit> {
        let (block, optimum) = (&self.consensus.blocks[number], self.evaluation.optima[number]);
        let copies = block.oracle.cluster().map_or(1.0, |cluster| cluster.copies);
        let threshold = (optimum - self.window.width_in_score() * copies).next_down();
        let multipliers = &self.evaluation.multipliers[block.slots.clone()];
        let (mut rows, mut room) = (0, Ok(()));
        block.list(&self.consensus.model, multipliers, threshold, ticker, &mut |choices, worth| {
            keep(choices, self.window.units((optimum - worth) / copies));
            rows += 1;
            room = room.and(if rows > most_rows {
                Err(Limit::Memory)
            } else {
                self.require_room(rows - 1, rows)
            });
            if room.is_ok() { threshold } else { f64::INFINITY }
        })?;
        room.and(ticker.tick(10 * multipliers.len() + 10 * rows))
    }

    /// Asks for memory whenever a table passes a power of two, which is when its list grows.
    pub fn require_room(&self, rows_before: usize, rows: usize) -> Result<(), Limit> {
        let has_doubled = rows_before.leading_zeros() != rows.leading_zeros();
        if has_doubled { self.consensus.model.task.budget.reserve(2 * rows * ROW_BYTES) } else { Ok(()) }
    }
}
