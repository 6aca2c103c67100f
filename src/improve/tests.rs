use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::LocalSearch;
use super::landscape::Landscape;
use super::pairs::{self, Candidates, PairAnnealing, PairCosts};
use super::regrets::LeastRegret;
use super::walker::Walker;
use crate::budget::{Budget, Limit};
use crate::compile::{Regret, Rules};
use crate::game::{CongestionBuilder, Game, Objective, Payoff, Strategy};
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;
use crate::task::{Goal, Task};
use crate::testing;

const BEST: Goal = Goal { objective: Some(Objective::Welfare), worst: false, stable: true };

fn with_task(game: &Game, goal: Goal, work: impl FnOnce(&Task)) {
    let (rules, budget) = (&Rules::new(game), &Budget::default());
    work(&Task::plain(rules, goal, budget));
}

/// Each game with one goal that has a meaning on it, by turns.
fn games_and_goals(count: u64) -> impl Iterator<Item = (Game, Goal)> {
    let objectives = [Objective::Welfare, Objective::Congestion, Objective::Fair];
    let goals = itertools::iproduct!(objectives, [(false, true), (true, true), (false, false)])
        .map(|(objective, (worst, stable))| Goal { objective: Some(objective), worst, stable })
        .chain([Goal::ANY_EQUILIBRIUM]);
    let has_meaning = |(game, goal): &(Game, Goal)| {
        goal.objective.is_none_or(|objective| objective.require_meaning(game, goal.stable).is_ok())
    };
    testing::small_games(count)
        .chain(testing::games_with_background(count))
        .chain(testing::coupled_games(count))
        .chain(testing::polymatrix_games(count / 4))
        .chain(testing::many_channel_games(count / 10))
        .zip(goals.cycle())
        .filter(has_meaning)
}

/// Whether no weight was rounded, as one is that differs from another in the 25th digit.
fn has_exact_loads(game: &Game) -> bool {
    let rules = Rules::new(game);
    (0..game.players()).all(|player| rules.class(player).exact)
}

fn is_near(ours: f64, theirs: f64, scale: f64) -> bool {
    ours == theirs || (ours - theirs).abs() <= 1e-9 * scale.abs().max(1.0)
}

/// A game like a maximum cut, whose weights span ten orders.
fn cut(players: usize, resources: usize, edges: impl IntoIterator<Item = (usize, usize)>, seed: u64) -> Game {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut builder = CongestionBuilder::new(players, resources, Payoff::least_congestion());
    for (a, b) in edges {
        builder.edge(a, b, rng.random_range(1..10_i64) * 10_i64.pow(rng.random_range(0..10)));
    }
    builder.directed(false);
    builder.build().unwrap()
}

#[test]
fn a_walker_foretells_its_moves_and_agrees_with_the_definitions() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for (game, goal) in games_and_goals(150).filter(|(game, _)| has_exact_loads(game)) {
        with_task(&game, goal, |task| {
            let mut walker = Walker::new(Landscape::of(task), game.first_profile());
            for player in (0..game.players()).cycle().take(12) {
                let (to, before) = (*game.strategies(player).choose(&mut rng).unwrap(), walker.score());
                if to == walker.profile[player] {
                    continue;
                }
                let (gain, effect) = (walker.gain(player, to), walker.effect(player, to));
                walker.shift(player, to);
                let (after, exact) = (walker.score(), goal.score(&game, &walker.profile));
                let scale = before.abs() + after.abs();
                assert!(is_near(gain, after - before, scale) && is_near(effect.gain, gain, scale));
                assert!(
                    exact.low.is_infinite()
                        || exact.high.is_infinite()
                        || is_near(after, exact.middle(), after)
                );
                for (other, &own) in walker.profile.iter().enumerate() {
                    let regret =
                        game.deviation(other, &walker.profile).map_or(0.0, |step| step.gain().to_f64());
                    let scale = regret + walker.payoff(other, own).abs();
                    assert!(is_near(walker.evaluations[other].regret, regret, scale));
                }
                if rng.random() { walker.undo() } else { walker.commit() }
            }
        });
    }
}

#[test]
fn finds_the_optimum_of_small_games_and_offers_only_what_counts() {
    for (game, goal) in games_and_goals(100) {
        let counting =
            testing::profiles(&game).filter(|profile| !goal.stable || game.is_equilibrium(profile));
        let optimum = counting.max_by(|a, b| goal.compare(&game, a, b));
        with_task(&game, goal, |task| {
            let (mut search, mut best) = (LocalSearch::new(task), Incumbent::new(task, None));
            let is_optimal = |best: &Incumbent| match (best.score(), &optimum) {
                (Some(ours), Some(optimum)) => {
                    let optimum = goal.score(&game, optimum);
                    ours.apart(optimum).is_none()
                        || is_near(ours.middle(), optimum.middle(), optimum.middle())
                }
                (ours, optimum) => ours.is_none() && optimum.is_none(),
            };
            let is_reached = (0..50).any(|_| search.advance(&mut best, 50_000).is_ok() && is_optimal(&best));
            assert!(is_reached || !has_exact_loads(&game), "{goal:?} {game:?}");
            assert!(best.profile().is_none_or(|profile| !goal.stable || game.is_equilibrium(profile)));
        });
    }
}

/// Calls `work` on each game and goal whose score is a sum over pairs, with the optimum over all profiles.
fn with_pair_costs(work: impl Fn(&Task, &PairCosts, &mut Walker, f64)) {
    let cuts = (0..20).map(|seed| {
        let edges = (0..6).array_combinations().map(|[a, b]| (a, b)).filter(|(a, b)| (a * b + seed) % 4 > 0);
        (cut(6, 2 + seed % 2, edges, seed as u64), BEST)
    });
    let mut count = 0;
    for (game, goal) in games_and_goals(200).chain(cuts).filter(|(game, _)| has_exact_loads(game)) {
        with_task(&game, goal, |task| {
            let mut walker = Walker::new(Landscape::of(task), game.first_profile());
            let Some(costs) = PairCosts::of(task, &walker.land, &mut 0) else { return };
            let scores = testing::profiles(&game).map(|profile| goal.score(&game, &profile).middle());
            work(task, &costs, &mut walker, scores.fold(f64::MIN, f64::max));
            count += 1;
        });
    }
    assert!(count > 150, "{count}");
}

/// Returns the gain.
fn make_moves(walker: &mut Walker, moves: impl IntoIterator<Item = (usize, Strategy)>) -> f64 {
    let before = walker.score();
    let mut profile = walker.profile.clone();
    moves.into_iter().for_each(|(player, to)| profile[player] = to);
    walker.jump(&profile);
    walker.score() - before
}

#[test]
fn elimination_is_exact_with_room_and_never_loses_without() {
    with_pair_costs(|task, costs, walker, optimum| {
        let (rng, everyone) = (&mut ChaCha8Rng::seed_from_u64(2), (0..task.game.players()).collect_vec());
        let some = everyone.iter().copied().step_by(2).rev().collect_vec();
        for (window, cells) in [(&some, 1000), (&everyone, 4), (&everyone, u64::MAX)] {
            let candidates = Candidates::of_window(window, walker, rng);
            let moves = pairs::best_moves(costs, &candidates, (cells, 0.0), (walker, task.budget), rng);
            assert!(make_moves(walker, moves) >= -1e-9 * optimum.abs().max(1.0));
        }
        let is_whole = walker.land.choices.iter().all(|choices| choices.len() <= 8);
        assert!(!is_whole || is_near(walker.score(), optimum, optimum), "{}", task.game.to_json());
        let (best, first) = (walker.profile.clone(), task.game.first_profile());
        let gain = -make_moves(walker, first.into_iter().enumerate());
        let mixture = Candidates::of_mixture(best.into_iter().enumerate(), walker);
        let moves = pairs::best_moves(costs, &mixture, (u64::MAX, 0.0), (walker, task.budget), rng);
        assert!(make_moves(walker, moves) >= gain - 1e-9 * (optimum.abs() + gain.abs()).max(1.0));
    });
}

#[test]
fn cold_pair_annealing_never_loses_and_leaves_no_single_move_that_gains() {
    with_pair_costs(|task, costs, walker, optimum| {
        let (rng, rounding) = (&mut ChaCha8Rng::seed_from_u64(3), 1e-9 * optimum.abs().max(1.0));
        for first in [1, 0] {
            let window = (first..task.game.players()).rev().collect_vec();
            let strategies = PairAnnealing::new(costs, &window, 0.0, walker, rng).finish(&mut 0);
            assert!(make_moves(walker, window.iter().copied().zip(strategies)) >= -rounding);
            for &player in &window {
                let own = walker.profile[player];
                let mut others = task.game.strategies(player).into_iter().filter(|&to| to != own);
                assert!(others.all(|to| walker.gain(player, to) <= rounding), "{}", task.game.to_json());
            }
        }
    });
}

#[test]
fn reaches_the_least_regret_of_nearly_all_small_games() {
    let (mut count, mut reached) = (0, 0);
    for (game, _) in games_and_goals(100).filter(|(game, _)| has_exact_loads(game)) {
        let regret = |profile: &[Strategy]| Regret::of_profile(&game, profile);
        let least = testing::profiles(&game).map(|profile| regret(&profile)).min().unwrap();
        with_task(&game, Goal::ANY_EQUILIBRIUM, |task| {
            let mut search = LeastRegret::new(task, game.first_profile()).unwrap();
            let is_reached = (0..100).any(|_| (search.advance(3000), regret(search.profile())).1 == least);
            assert!(regret(search.profile()) <= regret(&game.first_profile()));
            (count, reached) = (count + 1, reached + usize::from(is_reached));
        });
    }
    assert!(100 * reached >= 98 * count, "{reached} of {count}");
}

#[test]
fn cuts_every_edge_of_a_grid_and_takes_up_what_others_find() {
    let side = 12;
    let across = (1..side * side).filter(|p| p % side > 0).map(|p| (p - 1, p));
    let game = cut(side * side, 2, across.chain((side..side * side).map(|p| (p - side, p))), 3);
    let chessboard = (0..side * side).map(|p| Strategy::One((p / side + p) % 2)).collect_vec();
    with_task(&game, BEST, |task| {
        let (mut search, mut best) = (LocalSearch::new(task), Incumbent::new(task, None));
        let is_cut = |best: &Incumbent| game.welfare(best.profile().unwrap()).to_f64() == 0.0;
        assert!((0..100).any(|_| search.advance(&mut best, 500_000).is_ok() && is_cut(&best)));

        let mut search = LocalSearch::new(task);
        search.advance(&mut Incumbent::new(task, None), 1).unwrap();
        search.advance(&mut Incumbent::new(task, Some(chessboard)), 1).unwrap();
        let mut own = Incumbent::new(task, None);
        search.advance(&mut own, 1).unwrap();
        assert!(is_cut(&own));
    });
}

#[test]
fn a_beam_that_drops_nothing_finds_the_best_equilibrium() {
    let (mut runs, mut optimal) = (0, 0);
    let games = testing::small_games(300).chain(testing::polymatrix_games(20));
    for (game, worst) in itertools::iproduct!(games.filter(|game| game.graphical().is_some()), [false, true])
    {
        let (rules, budget) = (&Rules::new(&game), &Budget::default());
        let goal = Goal { objective: Some(Objective::Welfare), worst, stable: true };
        let task = &Task::plain(rules, goal, budget);
        let mut best = Incumbent::new(task, None);
        assert_eq!(super::beam::method(task).advance(&mut best, u64::MAX), Err(Limit::Incomplete));
        let optimum = testing::equilibria(&game).into_iter().max_by(|a, b| goal.compare(&game, a, b));
        assert_eq!(best.profile().is_some(), optimum.is_some(), "{}", game.to_json());
        if let Some((found, optimum)) = best.profile().zip(optimum) {
            assert!(game.is_equilibrium(found), "{}", game.to_json());
            runs += 1;
            optimal += usize::from(goal.compare(&game, found, &optimum).is_eq());
        }
    }
    assert!(runs > 80 && optimal == runs, "{optimal} of {runs}");
}
