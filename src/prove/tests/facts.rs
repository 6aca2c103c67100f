//! Refutations by Lagrangian bounds, which certificates write after the word `prices`, against enumeration.

use super::*;
use crate::bound::dual;
use crate::certificate::clique::Clique;
use crate::certificate::facts::gain_bounds::GainBounds;
use crate::certificate::facts::{Cell, Cluster, Fact, Form, Sum, WHOLE, pairs};
use crate::compile::Rules;
use crate::prove;
use crate::prove::optimum::{Claimant, PartProof};
use crate::task::Task;
use crate::task::incumbent::Incumbent;

const SCALE: f64 = 1e6;

/// Connected games, each with one of its equilibria.
fn cases(count: u64) -> impl Iterator<Item = (Game, Profile)> {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let suits = |game: &Game| Graph::of(game).components().len() == 1;
    games(count).filter(suits).filter_map(move |game| {
        let profile = testing::equilibria(&game).choose(&mut rng)?.clone();
        Some((game, profile))
    })
}

pub(super) fn random_fact(bounds: &GainBounds, earlier: &Sum, rng: &mut impl Rng) -> Fact {
    let everyone = (0..bounds.players()).collect_vec();
    let size = rng.random_range(1..=everyone.len());
    let members = everyone.choose_multiple(rng, size).copied().collect_vec();
    let portions =
        members.iter().map(|&player| earlier.portion_left(player) * rng.random_range(0..=2) / 2).collect();
    let choices = members.iter().map(|&player| bounds.choices[player].len()).collect_vec();
    let (form, range) = (rng.random_range(0..6), 10_i64.pow(rng.random_range(0..8)));
    let numbers = |rng: &mut dyn rand::RngCore, count: usize, range: i64| {
        (0..count).map(|_| rng.random_range(-range..=range)).collect_vec()
    };
    let has_resources = bounds.one_resource_each().is_some();
    let clique = Clique::among(members.clone(), &bounds.loads).filter(|_| !bounds.gains.is_worst());
    let form = match clique {
        Some(clique) if has_resources && form < 2 => {
            let mut capacity = (0..bounds.loads.lanes).map(|_| rng.random_range(0..=range)).collect_vec();
            if form == 0 {
                capacity.fill(range / 2);
            }
            Form::Clique { clique, capacity }
        }
        _ if has_resources && form == 2 => {
            let vectors = (0..size).map(|member| numbers(rng, 1 + member, range.isqrt())).collect();
            return Fact { members, portions: vec![0; size], form: Form::Gram { vectors } };
        }
        _ => {
            let (uses, cells) =
                (rng.random_range(0..2) * choices.iter().sum::<usize>(), rng.random_range(0..2) * 6);
            let cell = |members: [usize; 2]| Cell {
                members,
                choices: members.map(|member| rng.random_range(0..choices[member])),
                multiplier: rng.random_range(-range..=range),
            };
            let cells = pairs(size).flat_map(|pair| [pair; 2]).take(cells).map(cell).collect();
            let pairs = numbers(rng, pairs(size).count(), range);
            Form::Cluster(Cluster { pairs, uses: numbers(rng, uses, range), cells })
        }
    };
    Fact { members, portions, form }
}

/// What `competitor` is worth to the fact by the definition, and how far floats may be off.
fn true_worth(
    fact: &Fact,
    game: &Game,
    aim: &Aim,
    competitor: &[Strategy],
    bounds: &GainBounds,
) -> (f64, f64) {
    let terms = aim.objective.terms(game, competitor);
    let gain = |player: usize| {
        let (new, old) = (&terms[player], &aim.terms[player]);
        let rise = match aim.objective {
            Objective::Fair => (new.to_f64() / old.to_f64()).ln(),
            _ => (new.clone() - old.clone()).to_f64(),
        };
        SCALE * if aim.competitors == Competitors::Worse { -rise } else { rise }
    };
    let counted = fact.members.iter().zip(&fact.portions).filter(|&(_, &portion)| portion > 0);
    let gains = counted.map(|(&player, &portion)| gain(player) * portion as f64 / WHOLE as f64).collect_vec();
    let error = 0.01 + 1e-12 * gains.iter().map(|gain| gain.abs()).sum::<f64>();
    (gains.iter().sum::<f64>() + prove::facts::worth(fact, competitor, bounds) as f64, error)
}

/// Calls `test` on each sense of each case whose gains are small enough for multipliers, and counts the calls.
pub(super) fn for_each_aim(
    count: u64,
    mut test: impl FnMut(&Game, &Profile, &Aim, &mut GainBounds),
) -> usize {
    let (budget, mut calls) = (Budget::default(), 0);
    for (game, profile) in cases(count) {
        let members = (0..game.players()).collect_vec();
        let part = Part::new(&game, &members);
        for (objective, competitors) in senses(&game) {
            let (terms, scale) = (objective.terms(&game, &profile), Rational::from(SCALE as i64));
            let aim = Aim { objective, competitors, terms, slack: Rational::ZERO, scale };
            let gains = Gains::new(Some(aim.clone()));
            if let Ok(mut bounds) = GainBounds::new(&part, gains, &mut budget.ticker()).unwrap() {
                test(&game, &profile, &aim, &mut bounds);
                calls += 1;
            }
        }
    }
    calls
}

/// Bounds that are proved by three random facts each, with no slack to spare.
pub(super) fn certificates_of_random_facts(count: u64) -> Vec<(Game, Certificate)> {
    let (budget, rng, mut all) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(15), Vec::new());
    for_each_aim(count, |game, profile, aim, bounds| {
        let claimant = Claimant::new(game, aim.objective, aim.competitors, profile, budget).unwrap();
        let (mut sum, mut text, ticker) = (Sum::new(game.players()), Text::default(), &mut budget.ticker());
        text.line("prices");
        for _ in 0..3 {
            let fact = random_fact(bounds, &sum, rng);
            let limit = fact.limit(-(1 << 50), bounds, ticker).unwrap();
            sum.add(&fact, limit, bounds);
            prove::facts::write_fact(&fact, limit as i64, &claimant.parts().next().unwrap(), &mut text);
        }
        let slack = Rational::from(sum.bound(bounds, None, ticker).unwrap().unwrap_or(0).max(0)) / &aim.scale;
        let proof = PartProof { text, slack, scale: aim.scale.clone(), check_time: Default::default() };
        let made = checked(game, claimant.text(Some(vec![proof])), budget);
        let Ok(Certification::Made { certificate, .. }) = made else { panic!("{made:?}") };
        all.push((game.clone(), certificate));
    });
    all
}

#[test]
fn any_facts_hold_of_each_competitor_and_bound_the_true_margin() {
    let (budget, rng) = (Budget::default(), &mut ChaCha8Rng::seed_from_u64(7));
    let aims = for_each_aim(300, |game, profile, aim, bounds| {
        let is_any = aim.competitors == Competitors::Any;
        let mut competitors =
            if is_any { testing::profiles(game).collect() } else { testing::equilibria(game) };
        // A product of 0 beats nothing, and nothing is worse than it.
        let is_positive = |profile: &Profile| game.payoffs(profile).iter().all(|term| term.sign().is_gt());
        competitors.retain(|competitor| {
            aim.objective != Objective::Fair || is_positive(competitor) && is_positive(profile)
        });
        let mut sum = Sum::new(game.players());
        for _ in 0..rng.random_range(0..4) {
            let fact = random_fact(bounds, &sum, rng);
            let limit = fact.limit(i64::MIN, bounds, &mut budget.ticker()).unwrap();
            for competitor in &competitors {
                let (worth, error) = true_worth(&fact, game, aim, competitor, bounds);
                assert!(
                    worth <= limit as f64 + error,
                    "{worth} > {limit} for {competitor:?}, {}",
                    game.to_json()
                );
            }
            sum.add(&fact, limit, bounds);
        }
        let truth = widest_margin(game, aim.objective, aim.competitors, profile);
        let bound = sum.bound(bounds, None, &mut budget.ticker()).unwrap().unwrap_or(0).max(0) as f64 / SCALE;
        assert!(
            bound >= truth * (1.0 - 1e-9),
            "{bound} for {truth}, {:?}, {}",
            aim.competitors,
            game.to_json()
        );
    });
    assert!(aims > 500, "{aims}");
}

#[test]
fn a_cluster_of_all_players_gives_the_true_margin() {
    let (budget, mut beaten) = (Budget::default(), 0);
    for_each_aim(200, |game, profile, aim, bounds| {
        let (members, players) = ((0..game.players()).collect(), game.players());
        if (0..players)
            .any(|player| !bounds.loads.is_exact(player) || bounds.loads.player(player).total.peak > 2000)
        {
            return;
        }
        let form = Form::Cluster(Cluster::default());
        let fact = Fact { members, portions: vec![WHOLE; players], form };
        let limit = fact.limit(0, bounds, &mut budget.ticker()).unwrap() as f64 / SCALE;
        let truth = widest_margin(game, aim.objective, aim.competitors, profile);
        assert!((limit - truth).abs() <= 1e-4 + 1e-9 * truth, "{limit} for {truth}, {}", game.to_json());
        beaten += usize::from(truth > 0.0);
    });
    assert!(beaten > 50, "{beaten}");
}

#[test]
fn the_multipliers_of_the_dual_prove_its_bound() {
    let (budget, mut proved, mut close) = (&Budget::default(), 0, 0);
    for (game, profile) in cases(100) {
        let rules = &Rules::new(&game);
        for (objective, competitors) in senses(&game) {
            let claimant = Claimant::new(&game, objective, competitors, &profile, budget).unwrap();
            let (part, goal) = (claimant.parts().next().unwrap(), claimant.goal());
            let task = Task::plain(rules, goal, budget);
            let Some(mut dual) = dual::relaxation(&task) else { continue };
            _ = dual.advance(&mut Incumbent::new(&task, Some(profile.clone())), 300_000);
            let Ok(proof) = prove::facts::prove(
                &part,
                &claimant.target(&part, 0.0),
                &task,
                &dual.hints().blocks.unwrap_or_default(),
            ) else {
                continue;
            };
            let (slack, score) = (number::to_f64(&proof.slack), goal.score(&game, &profile).low);
            let made = checked(&game, claimant.text(Some(vec![proof])), budget);
            assert!(
                matches!(&made, Ok(Certification::Made { claim, .. }) if is_true(&game, claim)),
                "{made:?} for {}",
                game.to_json()
            );
            proved += 1;
            close += usize::from(slack <= dual.bound() - score + 1e-3 * (1.0 + score.abs()));
        }
    }
    assert!(proved > 150 && 10 * close > 9 * proved, "{close} of {proved}");
}

#[test]
fn an_undecided_verdict_is_restated_as_what_its_certificate_proves() {
    let mut beaten = 0;
    for game in games(40) {
        let Some(profile) = testing::equilibria(&game).pop() else { continue };
        for (objective, competitors) in senses(&game).filter(|&(objective, _)| objective != Objective::Fair) {
            let (goal, truth) = (
                refutation::goal(objective, competitors),
                widest_margin(&game, objective, competitors, &profile),
            );
            // Such a gain is beyond the scale that the profile's own terms set.
            if truth > 1e6 {
                continue;
            }
            let bound = goal.value_of(f64::INFINITY);
            let mut answer = crate::Answer::exact(
                Optimum::Unknown { best: Some(profile.clone()), bound, limit: Limit::Time },
                "auto",
            );
            let made = certify_and_restate(&game, goal, &mut answer, &Default::default());
            assert!(
                matches!(&made, Ok(Certification::Made { claim, .. }) if is_true(&game, claim)),
                "{made:?} for {}",
                game.to_json()
            );
            let value = goal.value_of(goal.score(&game, &profile).low);
            match answer.verdict {
                Optimum::Optimal(_) => assert_eq!(truth, 0.0, "{}", game.to_json()),
                Optimum::Unknown { bound, .. } => {
                    assert!((bound - value).abs() >= truth * (1.0 - 1e-9), "{}", game.to_json());
                }
                other => panic!("{other:?}"),
            }
            beaten += usize::from(truth > 0.0);
        }
    }
    assert!(beaten > 50, "{beaten}");
}
