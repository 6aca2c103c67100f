//! Wide graphs, in rounds of growing effort, with a profile and a bound at any time. Each round improves the
//! prices and the elimination order, tries for a proof, improves the profile, and tightens the bound.

use super::descent::Descent;
use super::model::Model;
use super::prices::Market;
use super::windows::Windows;
use super::{Layout, regions};
use crate::budget::{Limit, Ticker};
use crate::game::{Strategy, Tracker};
use crate::parallel;
use crate::solve::incumbent::Incumbent;
use crate::solve::margin::Margin;
use crate::solve::task::{Finding, Task};
use crate::solve::{Solver, local};

/// Below this width, plain tables are cheaper than finding prices.
const NARROWEST: usize = 5;
/// On many players the prices' gap, which adds up over all of them, is too large to prune narrow tables.
const MANY_PLAYERS: usize = 2000;
const NARROWEST_OF_MANY: usize = 8;
const FEWEST_ROUNDS: usize = 100;
const MOST_ROUNDS: usize = 3000;
const FIRST_EFFORT: u64 = 25_000_000;
/// A proof that looks within reach gets this many times the effort of a round's other steps.
const PROOF_SHARE: u64 = 14;
const EFFORT_GROWTH: f64 = 3.0;

pub(super) fn suits(task: &Task, layout: &Layout) -> bool {
    let narrowest = if task.game.players() > MANY_PLAYERS { NARROWEST_OF_MANY } else { NARROWEST };
    task.goal.objective.is_some() && layout.distinct_width().is_none_or(|width| width >= narrowest)
}

struct Campaign<'a, const W: usize> {
    task: &'a Task<'a>,
    model: &'a Model<W>,
    denominator: f64,
    margin: Margin<'a>,
    best: Incumbent<'a>,
    descent: Descent<'a, W>,
    ticker: Ticker<'a>,
}

pub(super) fn optimize<const W: usize>(
    task: &Task,
    layout: &Layout,
    model: &Model<W>,
    denominator: u64,
    start: Option<&[Strategy]>,
) -> Finding {
    let (denominator, market) = (denominator as f64, Market::new(model));
    let margin = Margin::with_grid(task, (1.0 / denominator).next_down());
    let best = Incumbent::new(task, start.map(<[_]>::to_vec));
    let descent = Descent::new(task, &market, layout.elimination.as_ref(), Some(&layout.twins));
    let mut campaign = Campaign { task, model, denominator, margin, best, descent, ticker: task.ticker() };
    // Progress on the last step may have closed the gap before a limit was noticed.
    let end =
        campaign.run(layout, &market).or_else(|limit| if campaign.is_closed() { Ok(()) } else { Err(limit) });
    margin.finding(Solver::Dp, campaign.best, (campaign.descent.bound / denominator).next_up(), end)
}

impl<const W: usize> Campaign<'_, W> {
    fn choices(&self) -> Option<Vec<usize>> {
        self.best.profile().and_then(|profile| self.model.choices_of(profile))
    }

    /// The least whole score still worth finding.
    fn needed(&self) -> f64 {
        let Some(choices) = self.choices() else { return self.model.least_score() as f64 };
        let within_gap = (self.margin.needed(self.best.score()) * self.denominator).next_down().ceil();
        within_gap.max((self.model.score(&choices) + 1) as f64)
    }

    fn is_closed(&self) -> bool {
        self.descent.bound < self.needed()
    }

    fn offer(&mut self, choices: &[usize]) {
        self.best.offer(&Tracker::new(
            self.task.rules,
            self.model.strategies(choices, self.task.game.has_radios()),
        ));
    }

    /// Says whether work is left.
    fn pause(&mut self, steps: u64) -> Result<bool, Limit> {
        self.task.report("dp", self.best.score(), Some(self.descent.bound / self.denominator));
        self.ticker.tick(steps as usize).map(|()| !self.is_closed())
    }

    fn run(&mut self, layout: &Layout, market: &Market<W>) -> Result<(), Limit> {
        let (task, mut effort) = (self.task, FIRST_EFFORT);
        let mut windows = Windows::new(task, self.model, &layout.graph);
        self.prepare(layout, effort)?;
        self.anneal((self.descent.cost() as u64 / 32).min(effort / 2), 1)?;
        // Each step is skipped once the gap is closed.
        while self.prove(effort)? {
            let started = task.budget.elapsed();
            let is_open = self.anneal(effort, task.threads)?
                && self.polish(&mut windows, effort)?
                && self.tighten(layout, market, 3 * effort)?;
            if !is_open {
                break;
            }
            // A round that the deadline cuts short gains little, so the last ones are sized to fit.
            let fitting = task
                .budget
                .time_left()
                .map_or(f64::INFINITY, |left| 0.7 * left.div_duration_f64(task.budget.elapsed() - started));
            effort = ((effort as f64 * fitting.min(EFFORT_GROWTH)) as u64).clamp(FIRST_EFFORT, u64::MAX >> 8);
            self.prepare(layout, effort)?;
        }
        Ok(())
    }

    /// Spends on the order and the prices in proportion to what a proof would cost.
    fn prepare(&mut self, layout: &Layout, effort: u64) -> Result<(), Limit> {
        let worthwhile = |descent: &Descent<W>, share: u64| (descent.cost() as u64 / share).min(effort);
        self.descent.improve_plan(&layout.graph, worthwhile(&self.descent, 8) / 4, &mut self.ticker)?;
        let rounds = worthwhile(&self.descent, 6) as usize / self.descent.auction.round_steps();
        self.descent.improve_prices(rounds.clamp(FEWEST_ROUNDS, MOST_ROUNDS), &mut self.ticker)
    }

    fn prove(&mut self, effort: u64) -> Result<bool, Limit> {
        let share = match self.descent.cost() / (PROOF_SHARE * effort) as f64 {
            ..1.0 => PROOF_SHARE * effort,
            // Pruning and poor estimates may still bring it within reach.
            ..100.0 => effort,
            _ => FIRST_EFFORT / 4,
        };
        let steps = share.min(self.ticker.left());
        match self.descent.descend(self.needed(), &mut self.task.budget.ticker().allowing(steps)) {
            Ok(found) => found.iter().for_each(|choices| self.offer(choices)),
            Err(Limit::Steps | Limit::Memory) => return self.pause(steps + 1),
            Err(limit) => return Err(limit),
        }
        Ok(false)
    }

    fn anneal(&mut self, steps: u64, runs: usize) -> Result<bool, Limit> {
        let enough = (self.descent.bound - 0.5) / self.denominator;
        let results = parallel::map(runs, runs, |run| {
            let mut best = self.best.clone();
            local::improve(
                &Task { seed: self.task.seed.wrapping_add(run as u64), ..*self.task },
                &mut best,
                steps,
                enough,
            );
            best
        });
        results.iter().for_each(|result| _ = self.best.absorb(result));
        self.pause(steps)
    }

    fn polish(&mut self, windows: &mut Windows<W>, steps: u64) -> Result<bool, Limit> {
        if let Some(mut choices) = self.choices() {
            let end = windows.improve(&mut choices, steps);
            self.offer(&choices);
            end?;
        }
        self.pause(steps)
    }

    fn tighten(&mut self, layout: &Layout, market: &Market<W>, steps: u64) -> Result<bool, Limit> {
        let (task, cost_per_player) = (self.task, steps as f64 / layout.graph.len() as f64);
        let regions = regions::partition(
            &layout.graph,
            self.model.growth(),
            cost_per_player,
            task.seed ^ steps,
            &mut task.budget.ticker(),
        )?;
        let bound = regions::bound(task, &regions, market, &self.descent.auction.best, steps);
        self.descent.bound = self.descent.bound.min(bound);
        self.pause(steps)
    }
}
