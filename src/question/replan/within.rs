//! The best profile that changes at most so many players.
//!
//! Local search finds it, with a penalty on each change that rises while there are too many and falls while there
//! is room. A tree search proves it. The two take turns of growing length, and the optimum without the limit bounds
//! the value meanwhile.

use super::{BRIEF_STEPS, Today, greedy, hurried, offer, renaming, solve_briefly};
use crate::bound::ceiling;
use crate::budget::Limit;
use crate::engine::search::near;
use crate::error::Result;
use crate::game::{Profile, Strategy};
use crate::improve::anchored::{Anchored, Penalty};
use crate::question::{Answer, Optimum, Parts};
use crate::settings::{Settings, Solver};
use crate::task::Task;

/// The steps of each search in the first round. A small game needs no more local search than the second number per
/// player, in any round.
const FIRST_STEPS: u64 = 2_000_000;
const LOCAL_STEPS_EACH: u64 = 5_000_000;
const GROWTH: u64 = 5;
/// Without a time limit, the search ends after so many rounds, in a few seconds.
const USUAL_ROUNDS: u32 = 4;
/// The optimum without the limit is sought after this round, which ends most small games.
const BOUNDING_ROUND: u32 = 2;

pub(super) fn best(
    parts: &Parts,
    task: &Task,
    today: Today,
    most: usize,
    settings: &Settings,
) -> Result<Answer<Optimum>> {
    let task = &Task { budget: &settings.budget, ..*task };
    let ceiling = ceiling::sum(ceiling::per_player(task.game, task.goal).into_iter());
    let mut search = LimitedChanges { task, today, most, best: None, ceiling, unlimited: None };
    let end = if most < today.forced() { Ok(()) } else { search.run(parts, settings)? };
    let bound = task.goal.value_of(search.ceiling);
    let verdict = match (end, search.is_within_gap(), search.best) {
        (Ok(()), _, best) => best.map_or(Optimum::NoEquilibrium, Optimum::Optimal),
        (Err(_), true, Some(profile)) => Optimum::WithinGap { profile, bound },
        (Err(limit), _, best) => Optimum::Unknown { best, bound, limit },
    };
    Ok(Answer::exact(verdict, Solver::Search.to_string()))
}

struct LimitedChanges<'t, 'a> {
    task: &'t Task<'a>,
    today: Today<'t>,
    most: usize,
    /// It counts for the goal, and has at most `most` changes.
    best: Option<Profile>,
    /// No profile scores more.
    ceiling: f64,
    /// The optimum without the limit, once it has been sought.
    unlimited: Option<Optimum>,
}

impl LimitedChanges<'_, '_> {
    /// The inner result is `Ok` once nothing beats the best profile.
    fn run(&mut self, parts: &Parts, settings: &Settings) -> Result<Result<(), Limit>> {
        let task = self.task;
        self.offer(self.today.mended);
        self.offer_improved(self.today.mended);
        let rounds = if task.budget.time_left().is_some() { u32::MAX } else { USUAL_ROUNDS };
        for round in 0..rounds {
            let steps = FIRST_STEPS.saturating_mul(GROWTH.saturating_pow(round));
            // The tree search ends a small game before local search has begun.
            if round > 0 {
                self.improve(steps.min(LOCAL_STEPS_EACH * task.game.players() as u64), round);
            }
            self.show_progress();
            match self.prove(steps) {
                Err(Limit::Steps) => {}
                end => return Ok(end),
            }
            if round == BOUNDING_ROUND {
                self.bound(parts, &hurried(settings, 0.3))?;
            }
            if self.is_limit_idle() {
                return Ok(Ok(()));
            }
            if self.is_within_gap() {
                break;
            }
        }
        Ok(Err(Limit::Steps))
    }

    fn offer(&mut self, profile: &[Strategy]) {
        if self.today.changes(profile) <= self.most {
            offer(self.task, &mut self.best, profile);
        }
    }

    /// Spends on `profile` the changes that it has left.
    fn offer_improved(&mut self, profile: &[Strategy]) {
        self.offer(&greedy::improved(self.task, self.today.anchor, profile.to_vec(), self.most));
    }

    fn score(&self) -> Option<f64> {
        self.best.as_ref().map(|best| self.task.goal.score(self.task.game, best).low)
    }

    fn is_within_gap(&self) -> bool {
        let Task { gap, goal, game, .. } = *self.task;
        gap > 0.0
            && self
                .score()
                .is_some_and(|score| self.ceiling - score <= goal.slack(gap, score, game.players()))
    }

    fn show_progress(&self) {
        let Task { budget, goal, .. } = *self.task;
        budget.report(format!("at most {} changes", self.most));
        self.best.iter().for_each(|best| budget.report_profile(best));
        budget.report_values(
            self.score().map(|score| goal.value_of(score)),
            Some(goal.value_of(self.ceiling)),
            None,
        );
    }

    fn improve(&mut self, steps: u64, round: u32) {
        let (today, task) =
            (self.today, &Task { seed: self.task.seed.wrapping_add(round.into()), ..*self.task });
        let start = self.best.clone().unwrap_or_else(|| today.mended.to_vec());
        let mut penalty = Penalty::between(task, today.anchor, today.mended, &start, 1.0);
        let Ok(mut search) = Anchored::new(task, today.anchor, start, steps) else { return };
        let mut record: Option<(Profile, f64)> = None;
        while let Ok(reached) = search.turn(penalty.value()) {
            let fitting = reached.filter(|(profile, _)| today.changes(profile) <= self.most);
            penalty.step(fitting.is_none());
            if let Some((profile, score)) = fitting
                && record.as_ref().is_none_or(|(_, record)| score > *record)
            {
                record = Some((profile.to_vec(), score));
            }
        }
        if let Some((profile, _)) = record {
            self.offer(&profile);
            self.offer_improved(&profile);
        }
    }

    /// Replaces the best profile by better ones, until there is none.
    fn prove(&mut self, steps: u64) -> Result<(), Limit> {
        let task = &Task { allowance: steps, ..*self.task };
        let mut ticker = task.ticker();
        loop {
            let floor = self.score().unwrap_or(f64::NEG_INFINITY);
            let is_better = |profile: &[Strategy]| {
                self.best.as_ref().is_none_or(|best| task.goal.compare(task.game, profile, best).is_gt())
            };
            match near::with_changes_within(
                task,
                self.today.anchor,
                self.most,
                floor,
                is_better,
                &mut ticker,
            )? {
                Some(better) => self.best = Some(better),
                None => return Ok(()),
            }
        }
    }

    /// Lowers the ceiling by solving without the limit.
    fn bound(&mut self, parts: &Parts, settings: &Settings) -> Result<()> {
        let Task { game, goal, .. } = *self.task;
        let verdict = solve_briefly(parts, goal, self.best.as_ref(), BRIEF_STEPS, settings)?.verdict;
        if let Some(profile) = verdict.profile() {
            self.offer(&renaming::nearest(game, profile, self.today.anchor));
        }
        self.ceiling = self.ceiling.min(match &verdict {
            Optimum::WithinGap { bound, .. } | Optimum::Unknown { bound, .. } => goal.value_of(*bound),
            Optimum::Optimal(optimum) => goal.score(game, optimum).high,
            Optimum::NoEquilibrium => f64::INFINITY,
        });
        self.unlimited = Some(verdict);
        Ok(())
    }

    /// Whether nothing beats the best profile even without the limit.
    fn is_limit_idle(&self) -> bool {
        match (&self.unlimited, &self.best) {
            (Some(Optimum::Optimal(optimum)), Some(best)) => {
                self.task.goal.compare(self.task.game, best, optimum).is_ge()
            }
            (unlimited, _) => *unlimited == Some(Optimum::NoEquilibrium),
        }
    }
}
