//! Attempts at a refutation by tables. A sweep cannot pause, so each attempt starts it afresh with more steps. The
//! losses of regions are kept.

use super::filling::{Filled, Filling};
use super::optimum::slack_for;
use super::refutation::{Outcome, Target};
use super::tables::Plan;
use crate::budget::{Budget, Limit};
use crate::certificate::gains::{Competitors, ENDLESS};
use crate::certificate::part::Part;
use crate::game::Rational;

/// The steps of the tables, for each one on their order and their multipliers.
const TABLES_PER_PREPARATION: u64 = 4;
/// The same for regions. The steps of `dp`, which finds them, achieve more than the checker's.
const TABLES_PER_REGIONS: u64 = 16;

pub(super) struct TableAttempts<'a> {
    part: &'a Part<'a>,
    target: Option<&'a Target>,
    budget: &'a Budget,
    pub plan: Plan,
    filling: Option<Filling<'a>>,
    /// How many of the plan's choices of saturation loads have proved too loose.
    too_loose: usize,
}

impl<'a> TableAttempts<'a> {
    pub fn new(part: &'a Part<'a>, target: Option<&'a Target>, budget: &'a Budget) -> Result<Self, Limit> {
        let plan = Plan::new(part, target, &mut budget.ticker())?;
        Ok(Self { part, target, budget, plan, filling: None, too_loose: 0 })
    }

    /// [`Limit::Steps`] if a longer attempt may succeed.
    pub fn attempt(&mut self, steps: u64) -> Result<Outcome, Limit> {
        let &mut Self { part, target, budget, ref mut plan, .. } = self;
        let (aim, region_steps) = (target.map(|target| &target.aim), steps / TABLES_PER_REGIONS);
        if plan.prepare(part, target, steps / TABLES_PER_PREPARATION, region_steps, budget)? {
            self.filling = None;
        }
        let filling = match &mut self.filling {
            Some(filling) => filling,
            none => none.insert(Filling::new(plan, part, aim, &mut budget.ticker())?),
        };
        let mut steps_left = steps;
        while filling.bound() > Some(filling.allowed())
            && let Some(spent) = filling.sweep_region(plan, budget)?
        {
            steps_left = steps_left.checked_sub(spent).ok_or(Limit::Steps)?;
        }
        // Without stability all saturation loads give the same tables, and loose ones hide what tables lose.
        if plan.multipliers.is_some() || aim.is_some_and(|aim| aim.competitors == Competitors::Any) {
            self.too_loose = self.too_loose.max(plan.saturations.len() - 1);
        }
        for saturation in &plan.saturations[self.too_loose..] {
            let filled =
                match filling.fill(plan, filling.allowed(), saturation, &mut budget.ticker().allowing(steps))
                {
                    Err(Limit::Memory) if plan.can_find_larger_regions(region_steps) => Err(Limit::Steps),
                    filled => filled,
                }?;
            self.too_loose += 1;
            let is_tight = plan.is_exact && self.too_loose == plan.saturations.len();
            if let Some(outcome) = outcome(filled, is_tight, plan, target) {
                return Ok(outcome);
            }
        }
        Err(Limit::Incomplete)
    }
}

/// `None` if the tables leave more room than the truth may. They do not if they are `is_tight`.
fn outcome(filled: Filled, is_tight: bool, plan: &Plan, target: Option<&Target>) -> Option<Outcome> {
    let slack = match (filled.ceiling, target) {
        (None, _) => Rational::ZERO,
        (Some(_), None) => return is_tight.then_some(Outcome::Equilibrium),
        (Some(ENDLESS), _) => return None,
        (Some(ceiling), Some(Target { aim, noise, .. })) => {
            let is_true_margin = is_tight && !filled.may_be_rounding;
            Some(slack_for(aim, ceiling)).filter(|slack| is_true_margin || *slack <= &aim.slack + noise)?
        }
    };
    // Multipliers have dropped the rows that stay within the target's slack.
    let used = target.filter(|_| plan.multipliers.is_some()).map(|target| target.aim.slack.clone());
    Some(Outcome::Proof { text: filled.text, slack: slack.max(used.unwrap_or_default()) })
}
