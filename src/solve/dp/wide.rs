//! Wide graphs: tables pruned by prices, in rounds of growing effort, with a profile and a bound at any time.
//!
//! A pass seeks only profiles that reach a target just under the bound. If it finds none, the target is the
//! new bound, and the next pass aims lower. The first pass that finds a profile finds the best.

use super::counting::Counting;
use super::guide::Guide;
use super::model::Model;
use super::pass::Pass;
use super::plan::Plan;
use super::prices::{Auction, Market};
use super::score::Ledger;
use super::step::Context;
use super::{Layout, twin_ranks};
use crate::budget::{Limit, Ticker};
use crate::game::{Profile, Strategy, Tracker};
use crate::solve::incumbent::Incumbent;
use crate::solve::margin::Margin;
use crate::solve::task::{Finding, Task};
use crate::solve::{Solver, local};

/// Below this width, plain tables are cheaper than finding prices.
const NARROWEST: usize = 5;
const FIRST_ROUNDS: usize = 150;
const FIRST_EFFORT: u64 = 40_000_000;

pub(super) fn suits(task: &Task, layout: &Layout) -> bool {
    task.goal.objective.is_some() && layout.distinct_width().is_none_or(|width| width >= NARROWEST)
}

struct Campaign<'a, const N: usize> {
    task: &'a Task<'a>,
    layout: &'a Layout,
    model: &'a Model<N>,
    denominator: f64,
    margin: Margin<'a>,
    best: Incumbent<'a>,
    /// In whole units: no profile that counts scores more, except perhaps within the gap of `best`.
    bound: f64,
    /// How far under the prices' bound the next pass aims.
    reach: f64,
    ticker: Ticker<'a>,
}

pub(super) fn optimize<const N: usize>(
    task: &Task,
    layout: &Layout,
    model: &Model<N>,
    denominator: u64,
    start: Option<&[Strategy]>,
) -> Finding {
    let denominator = denominator as f64;
    let margin = Margin::with_grid(task, (1.0 / denominator).next_down());
    let (best, ticker) = (Incumbent::new(task, start.map(<[_]>::to_vec)), task.ticker());
    let mut campaign =
        Campaign { task, layout, model, denominator, margin, best, bound: f64::INFINITY, reach: 0.0, ticker };
    let end = campaign.run();
    margin.finding(Solver::Dp, campaign.best, (campaign.bound / denominator).next_up(), end)
}

impl<const N: usize> Campaign<'_, N> {
    /// The least whole score still worth finding.
    fn needed(&self) -> f64 {
        let Some(choices) = self.best.profile().and_then(|profile| self.model.choices_of(profile)) else {
            return self.model.least_score() as f64;
        };
        let within_gap = (self.margin.needed(self.best.score()) * self.denominator).next_down().ceil();
        within_gap.max((self.model.score(&choices) + 1) as f64)
    }

    fn is_closed(&self) -> bool {
        self.bound < self.needed()
    }

    fn offer(&mut self, profile: Profile) {
        self.best.offer(&Tracker::new(self.task.rules, profile));
    }

    fn run(&mut self) -> Result<(), Limit> {
        let market = Market::new(self.model);
        let mut auction = Auction::new(&market);
        let plan = self.layout.elimination.as_ref().map(Plan::new);
        let (mut rounds, mut effort) = (FIRST_ROUNDS, FIRST_EFFORT);
        self.reach = auction.unit / 16.0;
        loop {
            self.bound = self.bound.min(auction.best.bound.floor());
            auction.run(rounds, &mut self.ticker)?;
            self.bound = self.bound.min(auction.best.bound.floor());
            if let Some(plan) = plan.as_ref().filter(|_| !self.is_closed()) {
                self.deepen(plan, &Guide::new(&market, &auction.best, plan), auction.best.bound, effort)?;
            }
            if !self.is_closed() {
                local::improve(self.task, &mut self.best, effort, (self.bound - 0.5) / self.denominator);
                self.ticker.tick(effort as usize)?;
            }
            if self.is_closed() {
                return Ok(());
            }
            self.task.report("dp", self.best.score(), Some(self.bound / self.denominator));
            (rounds, effort) = (rounds * 2, effort.saturating_mul(2));
        }
    }

    /// Lowers the target pass by pass, for `effort` steps or until the tables outgrow memory.
    fn deepen(&mut self, plan: &Plan, guide: &Guide<N>, priced_bound: f64, effort: u64) -> Result<(), Limit> {
        let (task, twins) = (self.task, &twin_ranks(plan, &self.layout.twins));
        let (rule, ledger) = (&Counting::new(self.model, plan, Some(guide)), &Ledger::new(task.goal));
        let context =
            Context { rule, ledger, is_counting: false, twins, budget: task.budget, threads: task.threads };
        let (mut ticker, mut last_cost) =
            (task.budget.ticker().allowing(effort.min(self.ticker.left())), u64::MAX);
        while !self.is_closed() {
            let (target, before) =
                ((priced_bound - self.reach).floor().min(self.bound).max(self.needed()), ticker.spent());
            let mut pass = Pass::new(&context, plan, target);
            let result = pass.run(&mut ticker);
            self.bound = self.bound.min((priced_bound - pass.loss).floor().max(target - 1.0));
            match result {
                Ok(Some(score)) => {
                    self.offer(self.model.strategies(&pass.choices(), task.game.has_radios()));
                    self.bound = score.whole() as f64;
                }
                Ok(None) => self.bound = target - 1.0,
                Err(Limit::Steps | Limit::Memory) => break,
                Err(limit) => return Err(limit),
            }
            // Tables grow exponentially with the reach, so it grows fast only while they do not.
            let cost = ticker.spent() - before;
            self.reach =
                (priced_bound - target).max(self.reach) * if cost / 2 < last_cost { 2.0 } else { 1.4 };
            last_cost = cost;
        }
        if self.is_closed() { Ok(()) } else { self.ticker.tick(effort as usize) }
    }
}
