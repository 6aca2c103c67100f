//! Ever lower bounds from tables with multipliers, as `dp` finds them on a wide graph.
//!
//! The multipliers give a bound at once, and each region takes its loss off that. After the last region, each proof
//! aims a little further under the bound than the one before, for as long as the tables stay small enough.

use std::time::Duration;

use super::filling::Filling;
use super::optimum::{PartProof, slack_for};
use super::refutation::Target;
use super::tables::Plan;
use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::gains::ENDLESS;
use crate::certificate::part::Part;
use crate::schedule::{Contender, Savings};

/// The first step under the bound, as a share of its slack, and how each next one grows.
const FIRST_DEPTH: f64 = 1.0 / 64.0;
const DEPTH_GROWTH: f64 = 1.6;

pub(super) struct Descent<'a> {
    part: &'a Part<'a>,
    target: &'a Target,
    budget: &'a Budget,
    plan: Option<Plan>,
    filling: Option<Filling<'a>>,
    /// How far under the bound of the multipliers and regions the next proof aims, as a share of that bound.
    depth: f64,
    /// The proof with the least slack since the last turn.
    lowest: Option<PartProof>,
    savings: Savings,
    spent: u64,
    end: Option<Limit>,
}

impl Contender<PartProof> for Descent<'_> {
    fn advance(&mut self, steps: u64) -> Result<Option<PartProof>, Limit> {
        self.end.map_or(Ok(()), Err)?;
        self.spent = self.spent.saturating_add(steps);
        self.end = self.work(steps).err().filter(|&limit| limit != Limit::Steps);
        Ok(self.lowest.take())
    }

    fn spent(&self) -> u64 {
        self.spent
    }
}

impl<'a> Descent<'a> {
    pub fn new(part: &'a Part<'a>, target: &'a Target, budget: &'a Budget) -> Self {
        let (plan, filling, savings) = (None, None, Savings::default());
        Self {
            part,
            target,
            budget,
            plan,
            filling,
            depth: FIRST_DEPTH,
            lowest: None,
            savings,
            spent: 0,
            end: None,
        }
    }

    /// Works for about `steps`. Any limit but [`Limit::Steps`] is the end.
    fn work(&mut self, steps: u64) -> Result<(), Limit> {
        let &mut Self { part, target, budget, .. } = self;
        let steps_for_tables = self.savings.add(steps);
        let plan = match &mut self.plan {
            Some(plan) => plan,
            none => none.insert(Plan::new(part, Some(target), &mut budget.ticker())?),
        };
        if let Some(steps) = steps_for_tables
            && plan.prepare(part, Some(target), steps, 0, budget)?
        {
            self.filling = None;
        }
        plan.multipliers.as_ref().ok_or(Limit::Incomplete)?;
        let is_new = self.filling.is_none();
        let filling = match &mut self.filling {
            Some(filling) => filling,
            none => none.insert(Filling::new(plan, part, Some(&target.aim), &mut budget.ticker())?),
        };
        let (before, mut on_regions) = (filling.bound().ok_or(Limit::Incomplete)?, 0);
        let mut end = Ok(Some(0));
        while let Ok(Some(spent)) = end {
            on_regions += spent;
            if on_regions > steps {
                break;
            }
            end = filling.sweep_region(plan, budget);
        }
        self.spent = self.spent.saturating_add(on_regions.saturating_sub(steps));
        // At the bound itself no table is filled, so this succeeds even after a limit.
        if is_new || filling.bound() < Some(before) {
            self.prove(0.0, &mut budget.ticker())?;
        }
        match (end?, steps_for_tables) {
            (None, Some(steps)) => self.descend(&mut budget.ticker().allowing(steps)),
            _ => Ok(()),
        }
    }

    fn descend(&mut self, ticker: &mut Ticker) -> Result<(), Limit> {
        loop {
            self.prove(self.depth, ticker)?;
            self.depth *= DEPTH_GROWTH;
        }
    }

    /// Aims under the bound by this share of it. [`Limit::Incomplete`] once no proof can have less slack.
    fn prove(&mut self, depth: f64, ticker: &mut Ticker) -> Result<(), Limit> {
        let (plan, filling) = self.plan.as_ref().zip(self.filling.as_mut()).ok_or(Limit::Incomplete)?;
        let (aim, top) = (&self.target.aim, filling.bound().ok_or(Limit::Incomplete)?);
        let slack = slack_for(aim, (top as f64 * (1.0 - depth).max(0.0)) as i128);
        let floor = (&slack * &aim.scale).floor().try_into().map_err(|_| Limit::Incomplete)?;
        let filled = filling.fill(plan, floor, plan.tight_saturation(), ticker)?;
        let excess = filled.ceiling.filter(|&ceiling| ceiling > floor);
        if excess == Some(ENDLESS) {
            return Err(Limit::Incomplete);
        }
        let slack = excess.map_or(slack, |ceiling| slack_for(aim, ceiling));
        let (text, scale) = (filled.text, aim.scale.clone());
        self.lowest = Some(PartProof { text, slack, scale, check_time: Duration::ZERO });
        if floor == 0 || excess.is_some() { Err(Limit::Incomplete) } else { Ok(()) }
    }
}
