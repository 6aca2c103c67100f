use std::sync::Arc;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::deepening::{Deepening, SolvedRegions};
use super::partition::Partition;
use super::regions::Regions;
use super::rounds::Rounds;
use super::windows;
use crate::bound::states::{PrimalDual, Relaxation};
use crate::budget::{Budget, Limit};
use crate::compile::Rules;
use crate::engine::dp::decomposition::Decomposition;
use crate::engine::dp::refinement;
use crate::engine::dp::tests::disk;
use crate::engine::{exhaustive, search};
use crate::game::{Game, Lists, Objective, Profile, Strategy};
use crate::graph::{Graph, communities};
use crate::improve::local;
use crate::schedule::{Meter, finish};
use crate::task::incumbent::Incumbent;
use crate::task::method::pausable;
use crate::task::states::StateModel;
use crate::task::{Goal, Task};
use crate::testing;

/// Hands `test` the model of a game, for the best equilibrium or, on an odd number of players, the worst.
fn with_model(game: &Game, test: impl FnOnce(&Task, &StateModel<1>)) {
    let goal = Goal { objective: Some(Objective::Welfare), worst: game.players() % 2 == 1, stable: true };
    let (rules, budget) = (&Rules::new(game), &Budget::default());
    let task = Task { threads: 2, ..Task::plain(rules, goal, budget) };
    let model = StateModel::for_relaxation(&task, &mut Meter::unpausing(task.ticker())).unwrap().unwrap();
    test(&task, &model);
}

fn score_of(model: &StateModel<1>, profile: &[Strategy]) -> i64 {
    model.score(&model.choices_of(profile).unwrap()).unwrap()
}

#[test]
fn regions_bound_the_optimum_at_every_stage_and_end_on_it() {
    let (mut tighter, mut exact) = (0, 0);
    for seed in 0..160 {
        with_model(&disk(seed, 10 + seed as usize % 3, 5), |task, model| {
            let Some(best) = exhaustive::optimize(task, None).best else { return };
            let (optimum, ticker) = (score_of(model, &best) as f64, &mut Meter::unpausing(task.ticker()));
            let (relaxation, graph) = (Arc::new(Relaxation::new(model.clone())), Arc::new(model.graph()));
            let mut primal_dual = PrimalDual::new(&relaxation);
            primal_dual.run(5 << (seed % 7), ticker).unwrap();
            // Any cut must do, however many edges it crosses.
            let (rng, count) = (&mut ChaCha8Rng::seed_from_u64(seed), 2 + seed as usize % 5);
            let group = |player| if player < count { player } else { rng.random_range(0..count) };
            let groups = (0..model.players()).map(group).collect_vec();
            let groups = Lists::grouped(count, groups.iter().copied().zip(0..));
            let start = local::first_profile(task).and_then(|profile| model.choices_of(&profile));
            let start = start.as_deref().filter(|_| seed % 3 > 0);

            // Unions that look endlessly costly are never formed.
            for growth in [f64::MAX, model.growth()] {
                let partition = Partition::new(graph.clone(), growth, &groups, ticker).unwrap();
                let mut regions = Regions::new(&relaxation, &primal_dual.best, partition);
                for steps in [1, 1000, 1 << 30] {
                    let before = regions.bound();
                    regions.tighten(task, start, steps, 1e17).unwrap();
                    assert!((optimum..=before).contains(&regions.bound()), "{seed} {growth} {steps}");
                }
                // However the regions lie, their losses never prune the best profile.
                let elimination = Decomposition::new(task).unwrap().elimination;
                let mut deepening = Deepening::new(&relaxation, elimination.as_ref(), None);
                deepening.build_on(regions.solved());
                let found = finish(deepening.deepen(task, optimum, ticker)).unwrap();
                assert_eq!(model.score(&found.unwrap()), Some(optimum as i64), "{seed} {growth}");
                tighter +=
                    usize::from(growth == f64::MAX && regions.bound() < primal_dual.best.bound.floor());
                exact += usize::from(growth < f64::MAX && regions.bound() == optimum);
            }
        });
    }
    assert!(tighter > 15 && exact > 120, "{tighter} {exact}");
}

#[test]
fn short_turns_keep_a_bound_that_holds_and_end_in_a_proof() {
    let mut pauses = 0;
    for seed in 0..12 {
        with_model(&disk(seed, 14 + seed as usize % 2, 5), |task, model| {
            let Some(optimal) = search::optimize(task, None).best else { return };
            let decomposition = &Decomposition::new(task).unwrap();
            let mut rounds = pausable(task, |mut meter, board| async move {
                assert!(Rounds::new(task, decomposition, &board, model.clone()).run(&mut meter).await?);
                Ok(())
            });
            let mut best = Incumbent::new(task, None);
            while !rounds.is_exact() {
                assert!(rounds.bound() >= task.goal.score(task.game, &optimal).low, "{seed}");
                assert!(rounds.advance(&mut best, 20_000).is_ok() || rounds.is_exact());
                pauses += 1;
            }
            assert!(task.goal.compare(task.game, best.profile().unwrap(), &optimal).is_eq(), "{seed}");
        });
    }
    assert!(pauses > 24, "{pauses}");
}

#[test]
fn looking_ahead_at_waiting_tables_keep_the_optimum_of_plain_tables() {
    let mut wide = 0;
    for seed in 0..60 {
        with_model(&disk(seed, 44 + seed as usize % 3, 11), |task, model| {
            let (relaxation, decomposition) =
                (Arc::new(Relaxation::new(model.clone())), Decomposition::new(task).unwrap());
            let Some(best) =
                finish(refinement::optimize(task, &decomposition, &mut Meter::unpausing(task.ticker())))
                    .unwrap()
            else {
                return;
            };
            let (optimum, ticker) = (score_of(model, &best), &mut Meter::unpausing(task.ticker()));
            let mut deepening = Deepening::new(&relaxation, decomposition.elimination.as_ref(), None);
            deepening.primal_dual.run(20 << (seed % 4), ticker).unwrap();
            // With the optimum as the target, a penalty that is too high leaves nothing.
            let found = finish(deepening.deepen(task, optimum as f64, ticker)).unwrap();
            assert_eq!(found.and_then(|found| model.score(&found)), Some(optimum), "{seed}");
            wide += usize::from(decomposition.distinct_width() >= Some(6));
        });
    }
    assert!(wide >= 15, "{wide}");
}

#[test]
fn the_losses_of_regions_prune_the_tables_but_not_the_optimum() {
    let mut pruned = 0;
    for seed in 0..24 {
        with_model(&disk(seed, 60 + seed as usize % 2, 13), |task, model| {
            let (relaxation, decomposition) =
                (Arc::new(Relaxation::new(model.clone())), Decomposition::new(task).unwrap());
            let (graph, ticker) = (&decomposition.graph, &mut Meter::unpausing(task.ticker()));
            let fresh = || Deepening::new(&relaxation, decomposition.elimination.as_ref(), None);
            let mut plain = fresh();
            // Poor multipliers leave the regions much to lose.
            plain.primal_dual.run(30, ticker).unwrap();
            let Some(best) = finish(plain.deepen(task, model.least_score() as f64, ticker)).unwrap() else {
                return;
            };
            let optimum = model.score(&best).unwrap() as f64;
            let groups = communities(graph, 300, ticker).unwrap();
            let partition = Partition::new(graph.clone(), model.growth(), &groups, ticker).unwrap();
            let mut regions = Regions::new(&relaxation, &plain.primal_dual.best, partition);
            for highest_edge_cost in [2e4, 2e5, 2e6] {
                regions.tighten(task, None, 1 << 30, highest_edge_cost).unwrap();
                assert!(regions.bound() >= optimum, "{seed} {highest_edge_cost}");
                let steps_with = |solved| {
                    let (mut deepening, ticker) = (fresh(), &mut Meter::unpausing(task.ticker()));
                    deepening.build_on(solved);
                    let found = finish(deepening.deepen(task, optimum, ticker)).unwrap();
                    assert_eq!(
                        model.score(&found.unwrap()),
                        Some(optimum as i64),
                        "{seed} {highest_edge_cost}"
                    );
                    ticker.spent()
                };
                let uninformed = SolvedRegions { losses: Vec::new(), ..regions.solved() };
                pruned += usize::from(steps_with(regions.solved()) < steps_with(uninformed));
            }
        });
    }
    assert!(pruned >= 4, "{pruned}");
}

#[test]
fn a_window_holds_just_the_stable_profiles_that_agree_outside_it() {
    let mut compared = 0;
    for seed in 0..60 {
        with_model(&disk(seed, 8 + seed as usize % 2, 4), |task, model| {
            let equilibria = testing::equilibria(task.game);
            let Some(base) = equilibria.last() else { return };
            let window = (0..model.players()).filter(|player| player % 4 != seed as usize % 4).collect_vec();
            let (inner, base_score) = model.window(&window, &model.graph(), base).unwrap();
            let agrees =
                |profile: &&Profile| (0..base.len()).all(|p| window.contains(&p) || profile[p] == base[p]);
            let gain = |profile: &Profile| score_of(model, profile) - score_of(model, base);
            let wanted = equilibria.iter().filter(agrees).map(gain).sorted().collect_vec();
            let all = inner.choices.iter().map(|choices| 0..choices.len()).multi_cartesian_product();
            let found = all.filter_map(|choices| Some(inner.score(&choices)? - base_score)).sorted();
            assert_eq!(found.collect_vec(), wanted, "{seed}");
            compared += wanted.len();
        });
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn exact_windows_grow_until_they_reach_the_optimum() {
    let is_connected = |(_, game): &(u64, Game)| Graph::of(game).components().len() == 1;
    let games = (0..).map(|seed| (seed, disk(seed, 24 + seed as usize % 5, 9)));
    for (seed, game) in games.filter(is_connected).take(8) {
        with_model(&game, |task, _| {
            let Some(start) = local::first_profile(task) else { return };
            let mut best = Incumbent::new(task, Some(start));
            assert_eq!(windows::method(task).advance(&mut best, 1 << 30), Err(Limit::Incomplete));
            let (decomposition, meter) =
                (Decomposition::new(task).unwrap(), &mut Meter::unpausing(task.ticker()));
            let optimum = finish(refinement::optimize(task, &decomposition, meter)).unwrap().unwrap();
            assert!(task.game.is_equilibrium(best.profile().unwrap()), "{seed}");
            assert!(task.goal.compare(task.game, best.profile().unwrap(), &optimum).is_eq(), "{seed}");
        });
    }
}

#[test]
fn rounded_logarithms_keep_the_bound_on_a_product() {
    let mut modelled = 0;
    for seed in 0..60 {
        let (game, budget) = (disk(seed, 9, 5), &Budget::default());
        let goal = Goal { objective: Some(Objective::Fair), worst: seed % 2 == 1, stable: true };
        let rules = &Rules::new(&game);
        let task = Task::plain(rules, goal, budget);
        let Some(model) = StateModel::<1>::for_relaxation(&task, &mut task.ticker()).unwrap() else {
            continue;
        };
        for profile in testing::equilibria(&game) {
            let (choices, score) = (model.choices_of(&profile).unwrap(), goal.score(&game, &profile));
            let wholes = [model.score_rounded_down(&choices), model.score(&choices)];
            let [low, high] = wholes.map(|whole| whole.unwrap() as f64 / model.denominator.unwrap() as f64);
            assert!(low <= score.high && score.low <= high && high - low < 1e-4, "{seed}");
        }
        modelled += 1;
    }
    assert!(modelled > 15, "{modelled}");
}
