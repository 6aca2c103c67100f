//! Makes a verdict say just what its certificate proves, since the prover's bound is seldom the engines' own.

use std::time::Duration;

use super::bound::Allowed;
use super::optimum::{Claimant, certify};
use super::{Certification, Failure, checked};
use crate::certificate::Claim;
use crate::certificate::gains::Competitors;
use crate::error::Result;
use crate::game::{Game, Interval};
use crate::question::{Answer, Optimum};
use crate::schedule::Crew;
use crate::settings::{Settings, Solver};
use crate::task::Goal;

/// Without a time limit, the bound of an undecided run gets as long as the run took, and this at least.
const LEAST_TIME: Duration = Duration::from_secs(10);

/// Proves `verdict`, or a bound that serves as well, and rewrites the verdict to say what was proved. Under a gap
/// any bound within it serves, and for an undecided verdict the best one that there is time for.
pub(crate) fn certify_and_restate(
    game: &Game,
    goal: Goal,
    answer: &mut Answer<Optimum>,
    settings: &Settings,
) -> Result<Certification> {
    settings.stats.proving(|| settings.pooled(|| prove(game, goal, answer, settings)))
}

fn prove(
    game: &Game,
    goal: Goal,
    Answer { verdict, hints, solver, .. }: &mut Answer<Optimum>,
    settings: &Settings,
) -> Result<Certification> {
    let objective = goal.objective.unwrap_or_default();
    let competitors = match goal {
        Goal { stable: false, .. } => Competitors::Any,
        Goal { worst: true, .. } => Competitors::Worse,
        _ => Competitors::Better,
    };
    if matches!(verdict, Optimum::Unknown { .. }) || !solver.contains(&Solver::Search.key()) {
        hints.mark_beyond_search();
    }
    let is_optimal = matches!(verdict, Optimum::Optimal(_));
    let Some(profile) = verdict.profile().filter(|_| !is_optimal || settings.gap > 0.0).cloned() else {
        return certify(game, objective, competitors, verdict, hints, settings.crew());
    };
    let mut budget = settings.budget.clone();
    let undecided =
        if let Optimum::Unknown { bound, limit, .. } = *verdict { Some((bound, limit)) } else { None };
    if undecided.is_some() && budget.time_left().is_none() {
        budget = budget.with_time_limit(settings.budget.elapsed().max(LEAST_TIME));
    }
    let mut claimant = Claimant::new(game, objective, competitors, &profile, &budget)?;
    (claimant.hints, claimant.crew) = (hints, Crew { budget: &budget, ..settings.crew() });
    let score = goal.score(game, &profile);
    let wanted = Some(goal.slack(settings.gap, score.low, game.players()))
        .filter(|gap| gap.is_finite())
        .unwrap_or(0.0);
    let known = undecided.map(|(bound, _)| claimant.gap_to(bound)).filter(|gap| gap.is_finite());
    let allowed = Allowed { gap: known.unwrap_or(wanted * (1.0 - 1e-4)), is_optimal };
    let attempt = claimant.bound(allowed);
    let text = match attempt.failure {
        None => claimant.text(attempt.proofs),
        Some(Failure::Limit(_)) if undecided.is_some() && attempt.proofs.is_some() => {
            claimant.text(attempt.proofs)
        }
        // With no bound of its own, the verdict never said that its profile is unbeaten.
        Some(Failure::Untrue(_)) if undecided.is_some() && known.is_none() => claimant.text(attempt.proofs),
        Some(failure) => Err(failure),
    };
    let certification = checked(game, text, &settings.budget)?;
    if let Certification::Made { claim, .. } = &certification
        && let Claim::Optimum { tolerance, .. } | Claim::SocialOptimum { tolerance, .. } = claim
    {
        let bound = goal.value_of((score + Interval::of(&tolerance.0)).high);
        *verdict = match undecided {
            _ if tolerance.0.is_zero() || is_optimal && attempt.is_exact => Optimum::Optimal(profile),
            Some((_, limit)) if tolerance.to_f64() > wanted => {
                Optimum::Unknown { best: Some(profile), bound, limit }
            }
            _ => Optimum::WithinGap { profile, bound },
        };
    }
    Ok(certification)
}
