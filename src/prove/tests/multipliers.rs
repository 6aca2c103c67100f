//! Tables that multipliers prune, against the same tables without them.

use super::*;
use crate::certificate::clique::Clique;
use crate::certificate::loads::Loads;
use crate::certificate::tables::multipliers::TableMultipliers;
use crate::compile::Rules;
use crate::prove::descent::Descent;
use crate::prove::multipliers::{RegionEstimate, RoundedMultipliers};
use crate::prove::optimum::Claimant;
use crate::prove::refutation::goal;
use crate::schedule::Contender;
use crate::task::Task;

/// Wide enough for multipliers, and small enough to enumerate.
pub(super) fn crowd(rng: &mut impl Rng) -> Game {
    let rate = Parameter::by_resource((0..3).map(|_| rng.random_range(10..60_i64)));
    let mut builder = CongestionBuilder::new(8, 3, Payoff::Share { rate });
    for [a, b] in (0..8).array_combinations().filter(|_| rng.random_bool(0.8)) {
        builder.edge(a, b, 1);
    }
    builder.build().unwrap()
}

pub(super) fn random_multipliers(loads: &Loads, rng: &mut impl Rng) -> RoundedMultipliers {
    let (everyone, range) = ((0..loads.game.players()).collect_vec(), 10_i128.pow(rng.random_range(4..8)));
    let groups = (0..6).map(|size| everyone.choose_multiple(rng, 1 + size % 3).copied().collect_vec());
    let groups = groups.filter_map(|members| Clique::among(members, loads)).collect_vec();
    let mut multipliers = || (0..loads.lanes).map(|_| rng.random_range(-range..range).max(0)).collect_vec();
    let mut all = TableMultipliers::zero(loads).unwrap();
    all.demand = everyone.iter().map(|_| multipliers()).collect();
    all.capacity = groups.into_iter().map(|clique| (clique, multipliers())).collect();
    RoundedMultipliers { multipliers: all, unit: 1, estimates: Vec::new(), most_region_steps: u64::MAX }
}

/// The slack is one unit short of the true margin, so that the least excess in pruning loses the best competitor.
#[test]
fn no_multipliers_drop_a_competitor_that_beats_the_slack() {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(9));
    let (mut tried, mut pruned) = (0, 0);
    for game in games(300).filter(|game| Graph::of(game).components().len() == 1) {
        let (members, rules) = ((0..game.players()).collect_vec(), &Rules::new(&game));
        let part = Part::new(&game, &members);
        let (loads, equilibria) = (Loads::of(&part), testing::equilibria(&game));
        let Some(profile) = equilibria.choose(rng).filter(|_| TableMultipliers::zero(&loads).is_some())
        else {
            continue;
        };
        let mut plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
        let saturation = plan.saturations.last().unwrap().clone();
        for (objective, competitors) in senses(&game) {
            let (terms, scale) = (objective.terms(&game, profile), Rational::from(1_000_000));
            let mut aim = Aim { objective, competitors, terms, slack: Rational::ZERO, scale };
            let mut ceiling = |aim: &Aim, multipliers: Option<RoundedMultipliers>| {
                plan.multipliers = multipliers;
                filled(&plan, &part, Some(aim), &saturation).ceiling
            };
            let Some(truth) = ceiling(&aim, None).filter(|&truth| truth != ENDLESS) else { continue };
            let task = Task::plain(rules, goal(objective, competitors), budget);
            let best = |aim: &Aim| {
                let target = Target {
                    profile: profile.clone(),
                    aim: aim.clone(),
                    noise: Rational::ZERO,
                    hints: Default::default(),
                };
                RoundedMultipliers::find(&part, &target, &task, 0, 0).unwrap()
            };
            aim.slack = Rational::from(truth - 1) / &aim.scale;
            for multipliers in best(&aim).into_iter().chain([random_multipliers(&loads, rng)]) {
                assert_eq!(
                    ceiling(&aim, Some(multipliers)),
                    Some(truth),
                    "{competitors:?} {}",
                    game.to_json()
                );
                tried += 1;
            }
            aim.slack = Rational::from(truth) / &aim.scale;
            pruned += usize::from(ceiling(&aim, best(&aim)).is_none());
        }
    }
    assert!(tried > 500 && pruned > 100, "{tried} {pruned}");
}

#[test]
fn a_certificate_with_multipliers_states_the_slack_that_they_used() {
    let (budget, rng, mut with_multipliers) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(10), 0);
    for _ in 0..10 {
        let game = crowd(rng);
        let Some(profile) = testing::equilibria(&game).pop() else { continue };
        let value = goal(Objective::Welfare, Competitors::Better).score(&game, &profile).high;
        for spare in [0.01, 5.0] {
            let bound = value
                + spare
                + 1.01 * widest_margin(&game, Objective::Welfare, Competitors::Better, &profile);
            let verdict = Optimum::WithinGap { profile: profile.clone(), bound };
            let made = Certificate::of_best(&game, Objective::Welfare, &verdict, budget);
            let Ok(Certification::Made { certificate, claim }) = made else { panic!("{made:?}") };
            assert!(is_true(&game, &claim), "{}", game.to_json());
            with_multipliers += usize::from(certificate.as_text().contains("\ntolls "));
        }
    }
    assert!(with_multipliers > 5, "{with_multipliers}");
}

#[test]
fn a_descent_ends_at_the_true_margin() {
    let (budget, rng, mut ended) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(11), 0);
    for _ in 0..10 {
        let game = crowd(rng);
        let Some(profile) = testing::equilibria(&game).pop() else { continue };
        for competitors in [Competitors::Better, Competitors::Worse] {
            let claimant = Claimant::new(&game, Objective::Welfare, competitors, &profile, budget).unwrap();
            let part = claimant.parts().next().unwrap();
            let target = claimant.target(&part, 0.0);
            let Ok(Some(proof)) = Descent::new(&part, &target, budget).advance(u64::MAX) else {
                continue;
            };
            let (slack, truth) = (
                number::to_f64(&proof.slack),
                widest_margin(&game, Objective::Welfare, competitors, &profile),
            );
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

/// Too large to enumerate, but with many tables that wait, and tables large enough to look at them.
#[test]
fn the_losses_of_waiting_tables_drop_no_competitor_that_beats_the_slack() {
    let (budget, rng, mut tried) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(19), 0);
    while tried < 150 {
        let spots: Vec<(f64, f64)> = (0..26).map(|_| rng.random()).collect();
        let rate = Parameter::by_resource((0..3).map(|_| rng.random_range(10..60_i64)));
        let mut builder = CongestionBuilder::new(spots.len(), 3, Payoff::Share { rate });
        let (is_directed, heaviest) = (rng.random_bool(0.3), rng.random_range(1..=2_i64));
        builder.directed(is_directed);
        for [a, b] in (0..spots.len()).array_combinations() {
            if f64::hypot(spots[a].0 - spots[b].0, spots[a].1 - spots[b].1) < 0.28 {
                builder.edge(a, b, rng.random_range(1..=heaviest));
                if is_directed && rng.random_bool(0.8) {
                    builder.edge(b, a, 1);
                }
            }
        }
        let game = builder.build().unwrap();
        let crate::Existence::Yes(profile) = crate::exists(&game, &Default::default()).unwrap().verdict
        else {
            continue;
        };
        let (members, rules) = ((0..game.players()).collect_vec(), &Rules::new(&game));
        let part = Part::new(&game, &members);
        let mut plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
        if Graph::of(&game).components().len() > 1 || plan.order().width() > 6 {
            continue;
        }
        for competitors in [Competitors::Better, Competitors::Worse, Competitors::Any] {
            let (objective, scale) = (Objective::Welfare, Rational::from(1_000_000));
            let terms = objective.terms(&game, &profile);
            let mut aim = Aim { objective, competitors, terms, slack: Rational::ZERO, scale };
            plan.multipliers = None;
            let truth = filled(&plan, &part, Some(&aim), plan.tight_saturation()).ceiling.unwrap();
            let solve = match competitors {
                Competitors::Better => crate::best_equilibrium,
                Competitors::Worse => crate::worst_equilibrium,
                Competitors::Any => crate::social_optimum,
            };
            let answer = solve(&game, objective, &Default::default()).unwrap();
            let widest = margin(
                &game,
                objective,
                competitors == Competitors::Worse,
                answer.verdict.profile().unwrap(),
                &profile,
            );
            assert!((truth as f64 / 1e6 - widest).abs() < 1e-4, "{truth} for {widest}, {}", game.to_json());
            aim.slack = Rational::from(truth - 1) / &aim.scale;
            let task = Task::plain(rules, goal(objective, competitors), budget);
            let hints = crate::engine::dp::find_hints(&task, &profile, 300_000, 0).unwrap().unwrap();
            let mut multipliers = RoundedMultipliers::of(&hints, &Loads::of(&part), &aim).unwrap();
            for has_regions in [false, true] {
                let around = |player: usize| RegionEstimate {
                    members: plan.graph.neighbors(player).iter().copied().merge([player]).collect(),
                    loss: 20_000_000,
                };
                multipliers.estimates =
                    members.iter().step_by(3).filter(|_| has_regions).map(|&it| around(it)).collect();
                plan.multipliers = Some(RoundedMultipliers { most_region_steps: u64::MAX, ..multipliers });
                for saturation in [plan.tight_saturation(), &vec![1; members.len()]] {
                    let ceiling = filled(&plan, &part, Some(&aim), saturation).ceiling;
                    assert!(
                        ceiling >= Some(truth),
                        "{ceiling:?} for {truth}, {competitors:?} {}",
                        game.to_json()
                    );
                }
                multipliers = plan.multipliers.take().unwrap();
            }
            tried += 1;
        }
    }
}
