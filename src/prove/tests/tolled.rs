//! Tables that tolls prune, against the same tables without them.

use super::*;
use crate::certificate::loads::Loads;
use crate::certificate::tables::tolls::{Clique, Tolls};
use crate::compile::Rules;
use crate::prove::descent::Descent;
use crate::prove::optimum::Claimant;
use crate::prove::refutation::goal;
use crate::prove::tolls::TollList;
use crate::task::Task;

/// Wide enough for tolls, and small enough to enumerate.
pub(super) fn crowd(rng: &mut impl Rng) -> Game {
    let rate = Parameter::by_resource((0..3).map(|_| rng.random_range(10..60_i64)));
    let mut builder = CongestionBuilder::new(8, 3, Payoff::Share { rate });
    for [a, b] in (0..8).array_combinations().filter(|_| rng.random_bool(0.8)) {
        builder.edge(a, b, 1);
    }
    builder.build().unwrap()
}

pub(super) fn random_tolls(loads: &Loads, rng: &mut impl Rng) -> TollList {
    let (everyone, range) = ((0..loads.game.players()).collect_vec(), 10_i128.pow(rng.random_range(4..8)));
    let groups = (0..6).map(|size| everyone.choose_multiple(rng, 1 + size % 3).copied().collect_vec());
    let groups = groups.filter(|members| loads.load_each_other(members)).collect_vec();
    let mut tolls = || (0..loads.lanes).map(|_| rng.random_range(-range..range).max(0)).collect_vec();
    let demand = everyone.iter().map(|_| tolls()).collect();
    let cliques = groups.into_iter().map(|members| Clique { members, capacity: tolls() }).collect();
    TollList { tolls: Tolls { demand, cliques }, unit: 1, bound: f64::INFINITY, hunches: Vec::new() }
}

/// The slack is one unit short of the true margin, so that the least excess in pruning loses the best rival.
#[test]
fn no_tolls_drop_a_rival_that_beats_the_slack() {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(9));
    let (mut tried, mut pruned) = (0, 0);
    for game in games(300).filter(|game| Graph::of(game).components().len() == 1) {
        let (members, rules) = ((0..game.players()).collect_vec(), &Rules::new(&game));
        let part = Part::new(&game, &members);
        let (loads, equilibria) = (Loads::of(&part), testing::equilibria(&game));
        let Some(profile) = equilibria.choose(rng).filter(|_| Tolls::suit(&loads)) else { continue };
        let mut plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
        let care = plan.cares.last().unwrap().clone();
        for (objective, rivals) in senses(&game) {
            let (terms, scale) = (objective.terms(&game, profile), Rational::from(1_000_000));
            let mut aim = Aim { objective, rivals, terms, slack: Rational::ZERO, scale };
            let mut ceiling = |aim: &Aim, tolls: Option<TollList>| {
                plan.tolls = tolls;
                plan.fill(&part, Some(aim), &care, &mut budget.ticker()).unwrap().ceiling
            };
            let Some(truth) = ceiling(&aim, None).filter(|&truth| truth != ENDLESS) else { continue };
            let task = Task::plain(rules, goal(objective, rivals), budget);
            let best = |aim: &Aim| {
                let target = Target { profile: profile.clone(), aim: aim.clone(), noise: Rational::ZERO };
                TollList::find(&part, &target, &task, 0, 0).unwrap()
            };
            aim.slack = Rational::from(truth - 1) / &aim.scale;
            for tolls in best(&aim).into_iter().chain([random_tolls(&loads, rng)]) {
                assert_eq!(ceiling(&aim, Some(tolls)), Some(truth), "{rivals:?} {}", game.to_json());
                tried += 1;
            }
            aim.slack = Rational::from(truth) / &aim.scale;
            pruned += usize::from(ceiling(&aim, best(&aim)).is_none());
        }
    }
    assert!(tried > 500 && pruned > 100, "{tried} {pruned}");
}

#[test]
fn a_certificate_with_tolls_states_the_slack_that_they_used() {
    let (budget, rng, mut tolled) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(10), 0);
    for _ in 0..10 {
        let game = crowd(rng);
        let Some(profile) = testing::equilibria(&game).pop() else { continue };
        let value = goal(Objective::Welfare, Rivals::Better).score(&game, &profile).high;
        for spare in [0.01, 5.0] {
            let bound =
                value + spare + 1.01 * widest_margin(&game, Objective::Welfare, Rivals::Better, &profile);
            let verdict = Optimum::WithinGap { profile: profile.clone(), bound };
            let made = Certificate::of_best(&game, Objective::Welfare, &verdict, budget);
            let Ok(Certification::Made { certificate, claim }) = made else { panic!("{made:?}") };
            assert!(is_true(&game, &claim), "{}", game.to_json());
            tolled += usize::from(certificate.as_text().contains("\ntolls "));
        }
    }
    assert!(tolled > 5, "{tolled}");
}

#[test]
fn a_descent_ends_at_the_true_margin() {
    let (budget, rng, mut ended) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(11), 0);
    for _ in 0..10 {
        let game = crowd(rng);
        let Some(profile) = testing::equilibria(&game).pop() else { continue };
        for rivals in [Rivals::Better, Rivals::Worse] {
            let claimant = Claimant::new(&game, Objective::Welfare, rivals, &profile, budget).unwrap();
            let part = claimant.parts().next().unwrap();
            let target = claimant.target(&part, 0.0);
            let Some(proof) = Descent::new(&part, &target).advance(u64::MAX, budget) else { continue };
            let (slack, truth) =
                (number::to_f64(&proof.slack), widest_margin(&game, Objective::Welfare, rivals, &profile));
            assert!(
                truth <= slack && slack <= truth * (1.0 + 1e-4),
                "{slack} for {truth}, {}",
                game.to_json()
            );
            let made = checked(&game, claimant.text(Some(vec![proof])), budget);
            assert!(matches!(made, Ok(Certification::Made { .. })), "{made:?} for {}", game.to_json());
            ended += 1;
        }
    }
    assert!(ended > 5, "{ended}");
}
