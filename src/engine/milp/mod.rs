//! The MILP engine: local search for a first plan, then a floating-point solver on the tight encoding.
//!
//! Each profile of the solver is rechecked exactly, and a false one is cut off. Its bound, and its claim that
//! nothing is better, rest on its floats: a finding of this engine ends as `Numerical`, never as `Proved`,
//! unless any equilibrium will do and it has one.

mod backend;

use std::time::Duration;

pub(crate) use backend::NAME as MILP_BACKEND;
use backend::Program;

use crate::budget::{Budget, Limit};
use crate::compile::Tracker;
use crate::encode::rows::LinearRow;
use crate::encode::{Fidelity, LinearGoal, Model, ObjectiveSum, Profiles};
use crate::game::{Objective, Profile};
use crate::improve::LocalSearch;
use crate::sat::{Assignment, Lit};
use crate::settings::Solver;
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;
use crate::task::{End, Finding, Goal, Task};

/// The solver counts no steps, so an allowance becomes time.
const SECONDS_PER_STEP: f64 = 1e-8;
/// Fewer players need no first plan.
const FEW_PLAYERS: usize = 10;
/// Steps of local search per player, and in all.
const FIRST_PLAN_STEPS: [u64; 2] = [500_000, 200_000_000];
/// The solver's bound is raised by this share, for its tolerances.
const BOUND_TOLERANCE: f64 = 1e-9;

pub(crate) fn optimize(task: &Task, start: Option<Profile>) -> Finding {
    let has_allowance = task.allowance < u64::MAX;
    let allowed = has_allowance.then(|| Duration::from_secs_f64(task.allowance as f64 * SECONDS_PER_STEP));
    let budget = &allowed.into_iter().fold(task.budget.clone(), Budget::with_time_limit);
    let mut run = CuttingLoop { task, budget, incumbent: Incumbent::new(task, start), bound: f64::INFINITY };
    let end = match run.solve() {
        Ok(end) => end,
        Err(Limit::Time) if has_allowance && task.budget.check().is_ok() => End::Stopped(Limit::Steps),
        Err(limit) => End::Stopped(limit),
    };
    let bound = run.incumbent.score().map_or(run.bound, |score| run.bound.max(score.high));
    Finding { bound, end, ..Finding::new(Solver::Milp, run.incumbent.into_profile(), Ok(())) }
}

struct CuttingLoop<'a> {
    task: &'a Task<'a>,
    budget: &'a Budget,
    incumbent: Incumbent<'a>,
    /// On the solver's word, no profile that beats the incumbent scores more.
    bound: f64,
}

impl CuttingLoop<'_> {
    fn solve(&mut self) -> Result<End, Limit> {
        let (task, Goal { objective, worst, stable }) = (self.task, self.task.goal);
        if objective.is_none() && self.incumbent.profile().is_some() {
            return Ok(End::Proved);
        }
        let start = self.first_plan();
        let mut model = Model::new(self.budget.ticker());
        let aim = LinearGoal { objective, worst, stable, breaks_symmetry: true, start: start.as_deref() };
        let profiles = Profiles::tight(&mut model, task.game, aim)?;
        let score = objective
            .map(|objective| ObjectiveSum::new(&mut model, &profiles, objective, worst))
            .transpose()?;
        let (gains, offset) = score.as_ref().map(ObjectiveSum::in_floats).unwrap_or_default();
        // The score of a product is its logarithm, where a relative gap means something else.
        let gap = if objective == Some(Objective::Fair) { 0.0 } else { 0.99 * task.gap.min(1.0) };
        let mut program = Program { gains, offset, gap, seed: task.seed, ..Program::default() };
        for round in 1_u64.. {
            self.budget.report(format!("milp: round {round} on {MILP_BACKEND}"));
            model.take_rows(&mut program.rows)?;
            program.is_whole = model.leaders();
            if let Some(start) = start.as_ref().filter(|_| round == 1) {
                program.start = self.completed(program.clone(), profiles.facts(start))?;
            }
            let solved = program.clone().solve(self.budget)?;
            if score.as_ref().is_some_and(ObjectiveSum::is_bounded) && solved.bound.is_finite() {
                self.bound = self.bound.min(solved.bound + BOUND_TOLERANCE * solved.bound.abs());
            }
            let Some(values) = solved.values else {
                return match solved.is_finished {
                    false => Err(Limit::Time),
                    // Nothing was cut off yet, so the solver has lost a true solution.
                    true if round == 1 && self.incumbent.profile().is_some() => Err(Limit::Incomplete),
                    true => Ok(End::Numerical),
                };
            };
            let solution = Assignment(values.iter().map(|&value| value > 0.5).collect());
            let profile = profiles.profile(&solution).ok_or(Limit::Incomplete)?;
            let counts = profiles.admits(&mut model, &profile)?;
            let is_record = counts && self.incumbent.offer(&Tracker::new(task.rules, profile.clone()));
            match &score {
                None if counts => return Ok(End::Proved),
                _ if !solved.is_finished => return Err(Limit::Time),
                Some(score) if counts && score.fidelity != Fidelity::Coarse => {
                    return Ok(if gap > 0.0 { End::WithinGap } else { End::Numerical });
                }
                Some(_) if gap > 0.0 && self.is_within_gap() => return Ok(End::WithinGap),
                // The staircase flattered this profile, so another may be better.
                Some(score) if counts => {
                    if is_record {
                        score.require_above(&mut model, &profile, 0.0);
                    }
                    profiles.exclude(&mut model, &profile);
                    score.exclude_dominated(&mut model, &profile);
                    program.start = None;
                }
                _ => {}
            }
        }
        Err(Limit::Steps)
    }

    fn is_within_gap(&self) -> bool {
        let slack = |score: f64| 0.99 * self.task.goal.slack(self.task.gap, score, self.task.game.players());
        self.incumbent.score().is_some_and(|score| self.bound <= score.low + slack(score.low))
    }

    fn first_plan(&mut self) -> Option<Profile> {
        let (task, players) = (self.task, self.task.game.players());
        if task.goal.objective.is_none() || players < FEW_PLAYERS {
            return None;
        }
        let [each, most] = FIRST_PLAN_STEPS;
        let steps = (each * players as u64).min(most).min(task.allowance / 4);
        // The encoding meets a limit of the budget at its own first poll.
        LocalSearch::new(task).advance(&mut self.incumbent, steps).ok();
        self.incumbent.profile().cloned()
    }

    /// The best solution in which `facts` hold. With every choice fixed, the solver has it at once.
    fn completed(&self, mut program: Program, facts: Vec<Lit>) -> Result<Option<Vec<f64>>, Limit> {
        program.rows.extend(facts.into_iter().map(LinearRow::of_fact));
        Ok(program.solve(self.budget)?.values)
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::compile::Rules;
    use crate::testing;

    /// No exact engine stands behind the solver here, so only ties closer than its tolerances may be missed.
    #[test]
    fn finds_the_optimum_and_a_bound_on_its_own() {
        let games = testing::small_games(40)
            .chain(testing::games_with_background(40))
            .chain(testing::coupled_games(30));
        let games = games.chain((0..6).map(|seed| testing::random_game(seed, FEW_PLAYERS..=FEW_PLAYERS)));
        let mut claims = 0;
        for game in games {
            let (rules, budget) = (&Rules::new(&game), &Budget::default());
            let is_large = game.players() == FEW_PLAYERS;
            for (worst, stable) in iproduct!([false, true], [true, false]).take(if is_large { 1 } else { 3 })
            {
                let goal = Goal { objective: Some(Objective::Welfare), worst, stable };
                let task = Task::plain(rules, goal, budget);
                let finding = optimize(&task, None);
                let counted =
                    if stable { testing::equilibria(&game) } else { testing::profiles(&game).collect() };
                let best = counted.iter().max_by(|a, b| goal.compare(&game, a, b));
                if finding.end == End::Numerical {
                    assert_eq!(finding.best.is_some(), best.is_some(), "{}", game.to_json());
                    claims += 1;
                }
                let (Some(found), Some(best)) = (&finding.best, best) else { continue };
                let scores = || counted.iter().map(|profile| goal.score(&game, profile).low.abs());
                let wanted = goal.score(&game, best).low - 1e-6 * scores().fold(1.0, f64::max);
                assert!(counted.contains(found) && finding.bound >= wanted, "{}", game.to_json());
                assert!(finding.end != End::Numerical || goal.score(&game, found).high >= wanted);
            }
        }
        assert!(claims > 310, "{claims}");
    }
}
