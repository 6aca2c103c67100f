//! Hands the open parts of a game to the scheduler, and watches the game as a whole: for the progress line, and to
//! stop as soon as the sum of the parts is within the gap.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::auto::{self, Portfolio};
use super::parts::Parts;
use crate::compile::Rules;
use crate::game::{Objective, Profile};
use crate::parallel;
use crate::settings::Settings;
use crate::task::{End, Finding, Goal, Task};

/// What the parts that are no longer open contribute.
struct Settled {
    profile: Profile,
    score: f64,
    bound: f64,
}

pub(super) fn run(parts: &Parts, goal: Goal, settings: &Settings, findings: &mut [Finding]) {
    let waiting = findings.iter().positions(|finding| matches!(finding.end, End::Stopped(_))).collect_vec();
    let (threads, budget) = (settings.thread_count(), &settings.budget);
    // All open parts stay in memory together, so none is taken on once a limit is reached.
    let games =
        parallel::map(threads, waiting.len(), |place| budget.check().map(|()| parts.game(waiting[place])));
    let compile =
        |place: usize| budget.check().and(games[place].as_deref().map_err(|&limit| limit)).map(Rules::new);
    let rules = parallel::map(threads, waiting.len(), compile);
    let started = parallel::map(threads, waiting.len(), |place| {
        let rules = budget.check().and(rules[place].as_ref().map_err(|&limit| limit))?;
        let task = Task { threads, ..parts.task(rules, goal, settings) };
        Ok(Portfolio::new(&task, settings.solver, findings[waiting[place]].best.clone()))
    });
    let is_whole_game_known = started.iter().all(Result::is_ok);
    let (mut open, mut portfolios) = (Vec::new(), Vec::new());
    for (part, started) in waiting.into_iter().zip(started) {
        match started {
            Ok(portfolio) => {
                open.push(part);
                portfolios.push(portfolio);
            }
            Err(limit) => findings[part].end = End::Stopped(limit),
        }
    }
    let mut settled = None;
    auto::run(&mut portfolios, |portfolios| {
        if !is_whole_game_known {
            return ControlFlow::Continue(());
        }
        let settled = settled.get_or_insert_with(|| Settled::of(parts, goal, findings));
        watch(parts, goal, settings, settled, open.iter().copied().zip(portfolios))
    });
    for (&part, portfolio) in open.iter().zip(portfolios) {
        let finding = portfolio.into_finding();
        findings[part] = Finding { bound: finding.bound.min(findings[part].bound), ..finding };
    }
}

impl Settled {
    fn of(parts: &Parts, goal: Goal, findings: &[Finding]) -> Self {
        let mut settled = Self { profile: parts.whole().first_profile(), score: 0.0, bound: 0.0 };
        for (part, finding) in findings.iter().enumerate() {
            if let (Some(profile), End::Proved | End::WithinGap) = (&finding.best, finding.end) {
                let score = goal.score(&parts.game(part), profile);
                parts.place(part, profile, &mut settled.profile);
                settled.score += score.low;
                settled.bound += if finding.end == End::Proved { score.high } else { finding.bound };
            }
        }
        settled
    }
}

fn watch<'p, 'a: 'p>(
    parts: &Parts,
    goal: Goal,
    settings: &Settings,
    settled: &mut Settled,
    open: impl Iterator<Item = (usize, &'p Portfolio<'a>)>,
) -> ControlFlow<()> {
    let (mut score, mut bound) = (Some(settled.score), settled.bound);
    for (part, portfolio) in open {
        let own = portfolio.best.score();
        score = score.zip(own).map(|(sum, own)| sum + own.low);
        bound += own.map_or(portfolio.bound, |own| portfolio.bound.max(own.high));
        portfolio.best.profile().iter().for_each(|profile| parts.place(part, profile, &mut settled.profile));
    }
    let Some(objective) = goal.objective else { return ControlFlow::Continue(()) };
    let gap = score.map(|score| match objective {
        Objective::Fair => ((bound - score) / settled.profile.len() as f64).exp_m1(),
        _ => (bound - score) / score.abs(),
    });
    if score.is_some() {
        settings.budget.report_profile(&settled.profile);
    }
    settings.budget.report_values(score.map(|score| goal.value_of(score)), Some(goal.value_of(bound)), gap);
    // These sums are rough, so they must be well within the gap.
    if gap.is_some_and(|gap| gap + 1e-9 < 0.999 * settings.gap) {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}
