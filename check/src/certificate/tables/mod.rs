//! A refutation by tables, which the checker fills in along the certificate's order of players.
//!
//! Invariant: for each equilibrium that beats the claimed one by more than the slack and has its twins in order, each
//! table has a row with the same strategies, no less gain, no more load where a player is (for the worst
//! equilibrium: the same), and no less load where it is not. Every step errs to the competitor's advantage.
//! In the sweep of a region this holds for those that lose less than its cutoff, with gains net of the payments
//! across its border.
//!
//! | Module | Job |
//! |---|---|
//! | `plan` | What the certificate says |
//! | `sweep` | Joins tables and closes players |
//! | `table` | Their rows, and which of them cover others |
//! | `evaluator` | What a row means for one open player |
//! | `multipliers` | What the players outside a table can add to it |
//! | `losses` | What regions among them are known to fall short of that |

mod evaluator;
mod losses;
pub mod multipliers;
mod plan;
mod sweep;
mod table;

use itertools::Itertools;

use super::Stop;
use super::gains::{self, Gains};
use super::lemma::{Finding, Lemma};
use super::loads::Loads;
use super::part::Part;
use super::reader::Reader;
use crate::budget::{Limit, Ticker};
use crate::game::{Rational, Value};
use crate::graph::Graph;
use evaluator::Evaluator;
use losses::Losses;
use multipliers::TableMultipliers;
pub use plan::{Region, Step, TablePlan, are_twins};
pub use sweep::Sweep;

/// A step may take this many times its stated rows, and the next number on top. The rows depend on the order of
/// the joins, which is the checker's own affair, and are only stated to stop a damaged plan early.
const ROW_FACTOR: usize = 16;
const SPARE_ROWS: usize = 4096;

/// The tables of one part: first those of any regions, and then those of all players.
pub struct Tables<'g> {
    part: &'g Part<'g>,
    graph: Graph,
    evaluator: Evaluator<'g>,
    losses: Losses,
    /// What has been swept so far.
    plan: TablePlan,
}

impl<'g> Tables<'g> {
    pub fn new(
        part: &'g Part<'g>,
        gains: Gains,
        family: Vec<usize>,
        multipliers: Option<TableMultipliers>,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        Ok(Self {
            part,
            graph: Graph::of(&part.game),
            evaluator: Evaluator::new(Loads::of(part), gains, multipliers.clone(), ticker)?,
            losses: Losses::default(),
            plan: TablePlan { family, multipliers, regions: Vec::new(), steps: Vec::new() },
        })
    }

    pub fn plan(&self) -> &TablePlan {
        &self.plan
    }

    pub fn gains(&self) -> &Gains {
        &self.evaluator.gains
    }

    pub fn set_saturation_load(&mut self, player: usize, load: u64) {
        self.evaluator.saturation_loads[player] = load;
    }

    /// No competitor gains more, by the multipliers and the regions so far. `None` if they give no finite bound.
    pub fn bound(&self) -> Option<i128> {
        Some(self.evaluator.lagrangian_bound()? - self.losses.among(&mut vec![true; self.graph.len()]))
    }

    /// Proves the loss of distinct `members`, whom `close_all` must close. The multipliers must give a finite bound.
    pub fn add_region<E>(
        &mut self,
        members: Vec<usize>,
        cutoff: i128,
        close_all: impl FnOnce(&mut Sweep) -> Result<(), E>,
    ) -> Result<(), E> {
        let bound = self.evaluator.lagrangian_bound().expect("a region has multipliers");
        let mut sweep = self.sweep(&members, bound - cutoff);
        close_all(&mut sweep)?;
        let (steps, last) = sweep.finish();
        let highest = last.and_then(|last| last.bounds.into_iter().max());
        let loss = highest.map_or(cutoff, |highest| bound.saturating_sub(highest).clamp(0, cutoff));
        self.losses.add(members, loss);
        self.plan.regions.push(Region { cutoff, steps });
        Ok(())
    }

    /// Sweeps all players, whom `close_all` must close. With multipliers, rows that cannot come to gain more than
    /// `floor` are dropped. Returns the highest sum of gains that is left, if any is.
    pub fn close_part<E>(
        &mut self,
        floor: i128,
        close_all: impl FnOnce(&mut Sweep) -> Result<(), E>,
    ) -> Result<(Option<i128>, Lemma), E> {
        let mut sweep = self.sweep(&(0..self.graph.len()).collect_vec(), floor);
        close_all(&mut sweep)?;
        let (steps, last) = sweep.finish();
        let ceiling = last.and_then(|last| last.gains.into_iter().max());
        self.plan.steps = steps;
        let finding = Finding::Tables { plan: self.plan.clone(), floor, ceiling };
        Ok((ceiling, Lemma::new(self.part, self.gains(), finding)))
    }

    fn sweep(&mut self, members: &[usize], floor: i128) -> Sweep<'_, 'g> {
        Sweep::new(&mut self.evaluator, &self.graph, &self.plan.family, &self.losses, members, floor)
    }
}

pub(super) fn check(
    part: &Part,
    gains: Gains,
    findings: &[&Finding],
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    let (plan, places) = TablePlan::read(part, &Graph::of(&part.game), reader, ticker)?;
    let (allowed, scale) = (gains.allowed, gains.aim.as_ref().map(|aim| aim.scale.clone()));
    let ceiling = match findings.first() {
        // Without multipliers no row is dropped for its gain, so the floor does not matter.
        Some(Finding::Tables { plan: swept, floor, ceiling })
            if *swept == plan && (*floor == allowed || plan.multipliers.is_none()) =>
        {
            *ceiling
        }
        _ => replay(part, gains, plan, &places, ticker)?,
    };
    match (ceiling.filter(|&ceiling| ceiling > allowed), scale) {
        (None, _) => Ok(()),
        (Some(_), None) => Err(reader.reject("the tables leave room for an equilibrium")),
        (Some(ceiling), Some(scale)) => {
            let excess = Value::from(Rational::from(ceiling) / scale);
            let excess = if ceiling == gains::ENDLESS { "any amount".into() } else { excess.to_string() };
            Err(reader
                .reject(format!("the tables leave room to beat the profile by {excess}, past the slack")))
        }
    }
}

/// Fills the tables of `plan`, and returns the highest sum of gains that they leave.
fn replay(
    part: &Part,
    gains: Gains,
    plan: TablePlan,
    mut places: &[Reader],
    ticker: &mut Ticker,
) -> Result<Option<i128>, Stop> {
    let allowed = gains.allowed;
    let mut tables = Tables::new(part, gains, plan.family, plan.multipliers, ticker)?;
    for Region { cutoff, steps } in &plan.regions {
        if tables.evaluator.lagrangian_bound().is_none() {
            return Err(places[0].reject("a region needs `tolls` with a finite bound"));
        }
        ticker.tick(20 * (part.members.len() + tables.losses.steps()))?;
        steps.iter().for_each(|step| tables.set_saturation_load(step.player, step.saturation_load));
        let members = steps.iter().map(|step| step.player).collect();
        tables.add_region(members, *cutoff, |sweep| follow(steps, places, sweep, ticker))?;
        places = &places[steps.len()..];
    }
    plan.steps.iter().for_each(|step| tables.set_saturation_load(step.player, step.saturation_load));
    Ok(tables.close_part(allowed, |sweep| follow(&plan.steps, places, sweep, ticker))?.0)
}

fn follow(steps: &[Step], places: &[Reader], sweep: &mut Sweep, ticker: &mut Ticker) -> Result<(), Stop> {
    for (&Step { player, rows, .. }, place) in steps.iter().zip(places) {
        let most_rows = rows.saturating_mul(ROW_FACTOR).saturating_add(SPARE_ROWS);
        sweep.close(player, most_rows, ticker).map_err(|limit| match limit {
            Limit::Incomplete => {
                place.reject(format!("this step takes far more than its stated {rows} rows"))
            }
            limit => limit.into(),
        })?;
    }
    Ok(())
}
