//! Tables that the losses of regions prune, against the same tables without them.

use super::multipliers::{crowd, random_multipliers};
use super::*;
use crate::certificate::loads::Loads;
use crate::certificate::tables::multipliers::TableMultipliers;
use crate::compile::Rules;
use crate::prove::multipliers::RegionEstimate;
use crate::prove::multipliers::RoundedMultipliers;
use crate::prove::optimum::{Claimant, PartProof};
use crate::prove::refutation::goal;
use crate::task::Task;

/// Some are nested, some overlap, and some are not connected.
fn random_estimates(players: usize, rng: &mut impl Rng) -> Vec<RegionEstimate> {
    let estimate = |_| {
        let size = rng.random_range(1..=players);
        let members = rand::seq::index::sample(rng, players, size).into_iter().sorted().collect();
        RegionEstimate { members, loss: 10_i128.pow(rng.random_range(5..12)) }
    };
    (0..6).map(estimate).sorted_by_key(|estimate| estimate.members.len()).collect()
}

/// The slack is one unit short of the true margin, so that the least excess in a loss drops the best competitor.
#[test]
fn no_region_drops_a_competitor_that_beats_the_slack() {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(12));
    let crowds = (0..20).map(|_| crowd(rng)).collect_vec();
    let (mut tried, mut lossy) = (0, 0);
    for game in games(200).chain(crowds).filter(|game| Graph::of(game).components().len() == 1) {
        let (members, rules) = ((0..game.players()).collect_vec(), &Rules::new(&game));
        let (part, ticker) = (Part::new(&game, &members), &mut budget.ticker());
        let (loads, equilibria) = (Loads::of(&part), testing::equilibria(&game));
        let Some(profile) = equilibria.choose(rng).filter(|_| TableMultipliers::zero(&loads).is_some())
        else {
            continue;
        };
        for (objective, competitors) in senses(&game) {
            let mut plan = Plan::new(&part, None, ticker).unwrap();
            let (terms, scale) = (objective.terms(&game, profile), Rational::from(1_000_000));
            let mut aim = Aim { objective, competitors, terms, slack: Rational::ZERO, scale };
            let saturation = plan.saturations.last().unwrap().clone();
            let ceiling = filled(&plan, &part, Some(&aim), &saturation).ceiling;
            let Some(truth) = ceiling.filter(|&truth| truth != ENDLESS) else { continue };
            aim.slack = Rational::from(truth - 1) / &aim.scale;
            let target =
                Target { profile: profile.clone(), aim, noise: Rational::ZERO, hints: Default::default() };
            let task = Task::plain(rules, goal(objective, competitors), budget);
            let best = RoundedMultipliers::find(&part, &target, &task, 0, 0).unwrap();
            for multipliers in
                best.into_iter().chain([random_multipliers(&loads, rng), random_multipliers(&loads, rng)])
            {
                plan.multipliers = Some(RoundedMultipliers {
                    estimates: random_estimates(game.players(), rng),
                    most_region_steps: u64::MAX,
                    ..multipliers
                });
                let before = Filling::new(&plan, &part, Some(&target.aim), ticker).unwrap().bound();
                let mut filling = with_regions_swept(&plan, &part, Some(&target.aim));
                let ceiling = filling.fill(&plan, filling.allowed(), &saturation, ticker).unwrap().ceiling;
                assert_eq!(ceiling, Some(truth), "{competitors:?} {}", game.to_json());
                tried += 1;
                lossy += usize::from(filling.bound() < before);
            }
        }
    }
    assert!(tried > 500 && lossy > 300, "{tried} {lossy}");
}

/// The proof that `profile` is the best, with the regions of `dp` and some at random.
pub(super) fn with_regions(game: &Game, profile: &[Strategy], rng: &mut impl Rng) -> Text {
    let (budget, rules) = (&Budget::default(), &Rules::new(game));
    let claimant = Claimant::new(game, Objective::Welfare, Competitors::Better, profile, budget).unwrap();
    let (part, ticker) = (claimant.parts().next().unwrap(), &mut budget.ticker());
    let (target, mut plan) = (claimant.target(&part, 0.0), Plan::new(&part, None, ticker).unwrap());
    let task = Task::plain(rules, claimant.goal(), budget);
    let mut multipliers = RoundedMultipliers::find(&part, &target, &task, 0, 1_000_000).unwrap().unwrap();
    multipliers.estimates.extend(random_estimates(game.players(), rng));
    plan.multipliers = Some(multipliers);
    let text = filled(&plan, &part, Some(&target.aim), &plan.saturations[0]).text;
    let proof =
        PartProof { text, slack: Rational::ZERO, scale: target.aim.scale, check_time: Default::default() };
    claimant.text(Some(vec![proof])).unwrap()
}

#[test]
fn regions_prove_the_best_equilibrium_and_no_other() {
    let (rng, mut counts) = (&mut ChaCha8Rng::seed_from_u64(13), [0; 2]);
    for _ in 0..12 {
        let game = crowd(rng);
        for profile in testing::equilibria(&game).choose_multiple(rng, 3) {
            let certificate = with_regions(&game, profile, rng).finish().unwrap();
            let is_best = widest_margin(&game, Objective::Welfare, Competitors::Better, profile) == 0.0;
            let check = certificate.check(&game, &Budget::default());
            assert_eq!(matches!(check, Check::Accepted(_)), is_best, "{check:?} for {}", game.to_json());
            counts[usize::from(is_best)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 3), "{counts:?}");
}
