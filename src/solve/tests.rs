//! Every engine against plain enumeration.

use itertools::Itertools;

use super::*;
use crate::game::{Number, Profile};
use crate::testing;

pub(super) fn settings(solver: Solver) -> Settings {
    Settings { solver, threads: 2.try_into().ok(), ..Settings::default() }
}

/// Asks `solver` for every optimum that has a meaning on `game`.
pub(super) fn assert_optima(game: &Game, solver: Solver) {
    let (equilibria, profiles) = (testing::equilibria(game), testing::profiles(game).collect_vec());
    let objectives = [None, Some(Objective::Welfare), Some(Objective::Fair), Some(Objective::Congestion)];
    for (objective, (worst, stable)) in
        objectives.into_iter().cartesian_product([(false, true), (true, true), (false, false)])
    {
        let goal = Goal { objective, worst, stable };
        if solver == Solver::Bp && !stable {
            continue;
        }
        if objective.map_or(worst || !stable, |objective| objective.require_meaning(game, stable).is_err()) {
            continue;
        }
        let context = || format!("{solver:?} {goal:?} {}", game.to_json());
        let candidates = if stable { &equilibria } else { &profiles };
        let wanted = candidates.iter().max_by(|a, b| goal.compare(game, a, b));
        let answer = optimum::solve(game, goal, &settings(solver))
            .unwrap_or_else(|error| panic!("{error} {}", context()));
        assert_eq!(answer.assurance, Assurance::Exact);
        match (answer.verdict, wanted) {
            (Optimum::NoEquilibrium, None) => {}
            (Optimum::Optimal(found), Some(wanted)) => {
                assert!(
                    goal.compare(game, &found, wanted).is_eq(),
                    "{found:?} for {wanted:?}: {}",
                    context()
                );
                let ceiling = ceiling::sum(ceiling::per_player(game, goal).into_iter());
                assert!(ceiling >= goal.score(game, wanted).low, "{}", context());
            }
            (verdict, wanted) => panic!("{verdict:?} for {wanted:?}: {}", context()),
        }
    }
}

pub(super) fn assert_count(game: &Game, solver: Solver) {
    let wanted = Count::Exact(Number::from(testing::equilibria(game).len() as i64));
    assert_eq!(
        count_equilibria(game, &settings(solver)).unwrap().verdict,
        wanted,
        "{solver:?} {}",
        game.to_json()
    );
}

pub(super) fn assert_listing(game: &Game, solver: Solver) {
    let mut listed: Vec<Profile> = Vec::new();
    let keep = |profile: &[Strategy]| {
        listed.push(profile.to_vec());
        ControlFlow::Continue(())
    };
    let verdict = list_equilibria(game, &settings(solver), keep).unwrap().verdict;
    assert_eq!(verdict, Count::Exact(Number::from(listed.len() as i64)));
    listed.sort();
    assert_eq!(
        listed,
        testing::equilibria(game).into_iter().sorted().collect_vec(),
        "{solver:?} {}",
        game.to_json()
    );
}

#[test]
fn a_gap_or_an_allowance_leaves_a_bound_that_holds() {
    let mut stopped_early = 0;
    for (seed, solver) in (0..60).cartesian_product([Solver::Search, Solver::Dp, Solver::Exhaustive]) {
        let game = testing::random_game(seed, 7..=8);
        let goal = Goal { objective: Some(Objective::Welfare), worst: seed % 2 == 0, stable: true };
        let Some(best) =
            optimum::solve(&game, goal, &settings(Solver::Dp)).unwrap().verdict.profile().cloned()
        else {
            continue;
        };
        let optimum = goal.score(&game, &best).low;
        let allowed = Parts::of(&game);
        if allowed.len() == 1 {
            let finding = allowed.with_task(0, goal, &settings(solver), |task| {
                engines::optimize(solver, &task::Task { allowance: 1, ..task }, None)
            });
            assert!(finding.unwrap().bound >= optimum, "{solver:?} {seed}");
        }
        match optimum::solve(&game, goal, &Settings { gap: 0.3, ..settings(solver) }).unwrap().verdict {
            Optimum::WithinGap { profile, bound } => {
                let (score, bound) = (goal.score(&game, &profile).high, goal.value_of(bound));
                assert!(optimum <= bound && bound - score <= 0.3 * score.abs(), "{solver:?} {seed}");
                stopped_early += 1;
            }
            Optimum::Optimal(profile) => {
                assert!(goal.compare(&game, &profile, &best).is_eq(), "{solver:?} {seed}")
            }
            other => panic!("{other:?} {solver:?} {seed}"),
        }
    }
    assert!(stopped_early > 10, "{stopped_early}");
}

#[test]
fn auto_agrees_with_enumeration() {
    for game in (0..120).map(|seed| testing::random_game(1000 + seed, 3..=7)) {
        assert_optima(&game, Solver::Auto);
        assert_count(&game, Solver::Auto);
    }
}

#[test]
fn exhaustive_agrees_with_enumeration() {
    for game in testing::small_games(200).chain(
        (0..300)
            .map(|seed| testing::random_game(seed, 9..=10))
            .filter(|game| game.congestion().is_none())
            .take(12),
    ) {
        assert_optima(&game, Solver::Exhaustive);
        assert_count(&game, Solver::Exhaustive);
        assert_listing(&game, Solver::Exhaustive);
    }
}

#[test]
fn sat_agrees_with_enumeration() {
    testing::small_games(150).for_each(|game| assert_optima(&game, Solver::Sat));
}

#[test]
fn milp_agrees_with_enumeration() {
    testing::small_games(40).for_each(|game| assert_optima(&game, Solver::Milp));
}
