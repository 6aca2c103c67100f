//! Certificates against enumeration: true verdicts are proved, and nothing proves a false claim.

mod coupled;
mod elimination;
mod facts;
mod forgeries;
mod gram;
mod multipliers;
mod pieces;
mod premises;
mod regional;
mod sharded;

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::filling::{Filled, Filling};
use super::refutation::{Outcome, Target};
use super::tables::Plan;
use super::tree::Tree;
use super::*;
use crate::certificate::gains::{Aim, ENDLESS, Gains};
use crate::certificate::part::Part;
use crate::certificate::tree::Case;
use crate::game::{
    CongestionBuilder, Graphical, Names, Parameter, Payoff, Profile, Rational, Strategy, Table, Value, number,
};
use crate::graph::Graph;
use crate::question::fip::tests::trapped;
use crate::testing;

const OBJECTIVES: [Objective; 3] = [Objective::Welfare, Objective::Fair, Objective::Congestion];

fn senses(game: &Game) -> impl Iterator<Item = (Objective, Competitors)> {
    let all =
        OBJECTIVES.into_iter().cartesian_product([Competitors::Better, Competitors::Worse, Competitors::Any]);
    all.filter(|&(objective, competitors)| {
        objective.require_meaning(game, competitors != Competitors::Any).is_ok()
    })
}

/// By how much the strongest of `competitors` beats `profile`.
fn widest_margin(game: &Game, objective: Objective, competitors: Competitors, profile: &[Strategy]) -> f64 {
    let all = if competitors == Competitors::Any {
        testing::profiles(game).collect()
    } else {
        testing::equilibria(game)
    };
    all.iter()
        .map(|competitor| margin(game, objective, competitors == Competitors::Worse, competitor, profile))
        .fold(0.0, f64::max)
}

/// By how much `competitor` beats `profile`: roughly, but with the exact sign.
fn margin(
    game: &Game,
    objective: Objective,
    worst: bool,
    competitor: &[Strategy],
    profile: &[Strategy],
) -> f64 {
    let (high, low) = if worst { (profile, competitor) } else { (competitor, profile) };
    let (high, low) = (objective.terms(game, high), objective.terms(game, low));
    let size = match objective {
        Objective::Fair => high.iter().zip(&low).map(|(a, b)| (a.to_f64() / b.to_f64()).ln()).sum(),
        _ => high.iter().zip(&low).map(|(a, b)| a.clone() - b.clone()).sum::<Value>().to_f64(),
    };
    if objective.compare(high, low).is_gt() { size.max(f64::MIN_POSITIVE) } else { 0.0 }
}

fn is_true(game: &Game, claim: &Claim) -> bool {
    match claim {
        Claim::Class { .. } => false,
        Claim::Anarchy(claims) => claims.iter().all(|claim| is_true(game, claim)),
        Claim::Potential(kind) => {
            crate::potential(game, &Default::default()).unwrap().verdict.kind() == Some(*kind)
        }
        Claim::Equilibrium(profile) => game.is_equilibrium(profile),
        Claim::NoEquilibrium => testing::equilibria(game).is_empty(),
        Claim::Fip(moves) => testing::has_fip(game, *moves),
        Claim::NoFip(moves) => !testing::has_fip(game, *moves),
        Claim::Nearest { profile, epsilon, bound } => {
            let is_within = |profile: &Profile, epsilon: &crate::Number| {
                let tolerance = crate::compile::Tolerance::new(epsilon.0.clone());
                (0..game.players()).all(|player| tolerance.deviation(game, player, profile).is_none())
            };
            is_within(profile, epsilon)
                && (bound.0.is_zero() || !testing::profiles(game).any(|other| is_within(&other, bound)))
        }
        Claim::WeaklyAcyclic(moves) => trapped(game, *moves).is_empty(),
        Claim::Trapped { moves, profile } => trapped(game, *moves).contains(profile),
        Claim::Optimum { profile, objective, worst, tolerance } => {
            let competitors = if *worst { Competitors::Worse } else { Competitors::Better };
            game.is_equilibrium(profile)
                && widest_margin(game, *objective, competitors, profile) <= tolerance.to_f64()
        }
        Claim::SocialOptimum { profile, objective, tolerance } => {
            widest_margin(game, *objective, Competitors::Any, profile) <= tolerance.to_f64()
        }
    }
}

/// A certificate of each verdict about `game`.
fn certificates(game: &Game) -> Vec<(Certificate, Claim)> {
    let budget = &Budget::default();
    let settings = &crate::Settings { solver: crate::Solver::Exhaustive, ..Default::default() };
    let mut all =
        vec![Certificate::of_existence(game, &crate::exists(game, settings).unwrap().verdict, budget)];
    for moves in [Moves::Better, Moves::Best] {
        all.push(Certificate::of_weak_fip(
            game,
            moves,
            &crate::weak_fip(game, moves, settings).unwrap().verdict,
            budget,
        ));
        all.push(Certificate::of_fip(
            game,
            moves,
            &crate::fip(game, moves, settings).unwrap().verdict,
            budget,
        ));
    }
    for (objective, competitors) in senses(game) {
        let solve = match competitors {
            Competitors::Better => crate::best_equilibrium,
            Competitors::Worse => crate::worst_equilibrium,
            Competitors::Any => crate::social_optimum,
        };
        all.push(optimum::certify(
            game,
            objective,
            competitors,
            &solve(game, objective, settings).unwrap().verdict,
            RunHints::NONE,
            plain_crew(budget),
        ));
    }
    let made = |outcome| match outcome {
        // The prover's own check may have rested on lemmas.
        Ok(Certification::Made { certificate, claim }) => {
            assert_eq!(certificate.check(game, budget), Check::Accepted(claim.clone()));
            (certificate, claim)
        }
        other => panic!("{other:?} for {}", game.to_json()),
    };
    all.into_iter().map(made).collect()
}

/// Tables in which the regions of `plan` are swept.
fn with_regions_swept<'a>(plan: &Plan, part: &'a Part<'a>, aim: Option<&Aim>) -> Filling<'a> {
    let budget = &Budget::default();
    let mut filling = Filling::new(plan, part, aim, &mut budget.ticker()).unwrap();
    while filling.sweep_region(plan, budget).unwrap().is_some() {}
    filling
}

fn filled(plan: &Plan, part: &Part, aim: Option<&Aim>, saturation: &[u64]) -> Filled {
    let mut filling = with_regions_swept(plan, part, aim);
    filling.fill(plan, filling.allowed(), saturation, &mut Budget::default().ticker()).unwrap()
}

/// Cliques of twins with a few links between them.
fn game_of_twins(seed: u64) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let families = (0..6).map(|_| rng.random_range(0..3_usize)).collect_vec();
    let weights = (0..9).map(|_| rng.random_range(0..3_i64)).collect_vec();
    let rate = Parameter::by_resource((0..3).map(|_| *[6_i64, 12].choose(rng).unwrap()));
    let mut builder = CongestionBuilder::new(6, 3, Payoff::Share { rate });
    for (from, to) in (0..6).cartesian_product(0..6).filter(|(from, to)| from != to) {
        builder.directed(true).edge(from, to, weights[3 * families[from] + families[to]]);
    }
    builder.build().unwrap()
}

fn games(count: u64) -> impl Iterator<Item = Game> {
    let larger = (0..count / 10).map(|seed| testing::random_game(seed, 6..=7));
    testing::small_games(count)
        .chain(testing::games_with_background(count / 2))
        .chain(testing::coupled_games(count / 2))
        .chain(larger)
        .chain((0..count / 10).map(game_of_twins))
}

#[test]
fn every_verdict_is_proved_and_small_sums_exactly() {
    for game in games(120) {
        for (certificate, claim) in certificates(&game) {
            assert!(is_true(&game, &claim), "{}\n{}", game.to_json(), certificate.as_text());
            if let Claim::Optimum { tolerance, .. } = claim {
                assert!(tolerance.0.is_zero(), "{}\n{}", game.to_json(), certificate.as_text());
            }
        }
    }
}

/// In the only other equilibrium of this ring, player 0 loses more than the rest gain together.
#[test]
fn a_loss_or_gain_beyond_the_scale_does_not_discredit_a_true_verdict() {
    for [claimed, loser, winner] in [["0", "-1e9", "2e5"], ["1e-100", "-9e-100", "2e-100"]] {
        let table = |player: usize| {
            let payoffs = [claimed, "-1e10", "-1e10", if player == 0 { loser } else { winner }];
            let payoffs = payoffs.map(|payoff| number::parse(payoff).unwrap()).into();
            Table { strategies: Names::Count(2), neighbors: vec![(player + 1) % 8], payoffs }
        };
        let game = Graphical::build(Names::Count(8), (0..8).map(table).collect()).unwrap();
        let verdict = Optimum::Optimal(game.first_profile());
        let outcome = Certificate::of_best(&game, Objective::Welfare, &verdict, &Budget::default());
        let Ok(Certification::Made { claim: Claim::Optimum { tolerance, .. }, .. }) = outcome else {
            panic!("{outcome:?} for {claimed}");
        };
        assert!(tolerance.0.is_zero());
    }
}

/// An odd ring of one-way links on two like channels, which seldom has an equilibrium.
fn odd_ring(seed: u64) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let (players, [one, ten]) =
        (if seed.is_multiple_of(3) { 5 } else { 3 }, [1, 10].map(Parameter::constant));
    let payoff = match seed % 4 {
        0 => Payoff::Share { rate: Parameter::by_resource([10, 11]) },
        1 => Payoff::Linear { intercept: Parameter::by_resource([-1, -2]), slope: ten },
        2 => Payoff::Linear { intercept: ten, slope: Parameter::by_resource([3, 4]) },
        _ => Payoff::Shannon { bandwidth: one.clone(), signal: ten, noise_density: one },
    };
    let mut builder = CongestionBuilder::new(players, 2, payoff);
    for player in 0..players {
        let [heavy, light] =
            [10_000..50_000_i64, 1..5000].map(|range| Rational::from(rng.random_range(range)));
        builder.directed(true).edge(player, (player + 1) % players, heavy / Rational::from(10_000));
        builder.edge((player + 1) % players, player, light / Rational::from(10_000));
    }
    if seed.is_multiple_of(5) {
        builder.radios(vec![1; players]);
    }
    builder.build().unwrap()
}

#[test]
fn the_least_epsilon_is_proved_and_no_higher_bound_is() {
    let (budget, mut proved) = (Budget::default(), 0);
    let games = testing::small_games(200)
        .chain(testing::games_with_background(100))
        .chain(testing::coupled_games(200))
        .chain((0..24).map(odd_ring));
    for game in
        games.filter(|game| crate::exists(game, &Default::default()).unwrap().verdict == Existence::No)
    {
        let epsilon = |profile: &Profile| {
            let deviations = (0..game.players()).filter_map(|player| game.deviation(player, profile));
            deviations.map(|step| step.gain().to_f64() / step.before.to_f64().abs()).fold(0.0, f64::max)
        };
        let all = testing::profiles(&game).map(|profile| (epsilon(&profile), profile));
        let (least, profile) = all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        if !(1e-6..1e6).contains(&least) {
            continue;
        }
        let made = Certificate::of_nearest(&game, &profile, least, &budget);
        assert!(
            matches!(&made, Ok(Certification::Made { claim, .. }) if is_true(&game, claim)),
            "{}",
            game.to_json()
        );
        assert!(
            Certificate::of_nearest(&game, &profile, 1.001 * least, &budget).is_err(),
            "{}",
            game.to_json()
        );
        let members = (0..game.players()).collect_vec();
        let part =
            Part::new(&game, &members).tolerating(&number::parse(&format!("{:e}", 1.001 * least)).unwrap());
        if Graph::of(&game).components().len() == 1 {
            let plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
            let filled = filled(&plan, &part, None, plan.tight_saturation());
            assert!(filled.ceiling.is_some(), "{}", game.to_json());
        }
        proved += 1;
    }
    assert!(proved >= 8, "{proved}");
}

/// Both channels pay this player 6, so both are equilibria, but only one is free of congestion.
#[test]
fn a_lone_player_under_background_load_needs_a_proof_of_least_congestion() {
    let mut builder = CongestionBuilder::new(1, 2, Payoff::Share { rate: Parameter::by_resource([12, 6]) });
    builder.background(Parameter::by_resource([1, 0]));
    let game = builder.build().unwrap();
    let forged = "verify-certificate 1 claim best congestion profile 0 value 1 tolerance 0 end";
    assert!(matches!(Certificate::from_text(forged).check(&game, &Budget::default()), Check::Rejected(_)));
    assert!(certificates(&game).iter().all(|(_, claim)| is_true(&game, claim)));
}

/// Two players on one resource, with the payoff given in JSON.
fn pair(payoff: &str, weight: u8) -> Game {
    let start = r#""version": 1, "kind": "congestion", "players": 2, "resources": 1, "directed": false"#;
    Game::from_json(&format!(r#"{{{start}, "edges": [[0, 1, {weight}]], "payoff": {payoff}}}"#)).unwrap()
}

#[test]
fn a_value_beyond_the_range_of_floats_must_still_be_right() {
    let just_over_1 = format!("1.{}1", "0".repeat(399));
    let tiny = pair(&format!(r#"{{"type": "linear", "intercept": "{just_over_1}", "slope": 1}}"#), 1);
    let cliff = format!(r#"[[[0, 1], [1, 1], ["{just_over_1}", 0]]]"#);
    let huge = pair(&format!(r#"{{"type": "piecewise", "points": [{cliff}, {cliff}]}}"#), 2);
    for (game, objective, right, wrong) in [
        (&tiny, "fair", "-1842.0680743952366", "-inf"),
        (&tiny, "welfare", "2e-400", "0"),
        (&huge, "welfare", "-2e400", "-inf"),
    ] {
        let is_accepted = |value: &str| {
            let claim = format!("claim best {objective} profile 0 0 value ~{value} tolerance 0");
            let text = format!("verify-certificate 1 {claim} part 0 slack 0 scale 1 tree < end");
            matches!(Certificate::from_text(text).check(game, &Budget::default()), Check::Accepted(_))
        };
        assert!(is_accepted(right) && !is_accepted(wrong), "{right}");
        assert!(certificates(game).iter().all(|(_, claim)| is_true(game, claim)));
    }
}

/// The rates are near 1e-200, and differ in their 500th digit.
#[test]
fn products_of_tiny_rates_are_told_apart_to_2048_bits() {
    let signal = format!(r#"[["1e-100", "1.{}1e-100"], ["1e-100", "1e-100"]]"#, "0".repeat(499));
    let payoff =
        format!(r#""type": "shannon", "bandwidth": "1e100", "noise_density": "1e100", "signal": {signal}"#);
    let start = r#""version": 1, "kind": "congestion", "players": 2, "resources": 2, "directed": false"#;
    let game =
        Game::from_json(&format!(r#"{{{start}, "edges": [[0, 1]], "payoff": {{{payoff}}}}}"#)).unwrap();
    let is_accepted = |profile: &str| {
        let claim = format!("claim best fair profile {profile} value ~-920.301011356455 tolerance 0");
        let text =
            format!("verify-certificate 1 {claim} part 0 slack 0 scale 1 tree 0=0 1=0 !1 < 1=0 < !1 end");
        matches!(Certificate::from_text(text).check(&game, &Budget::default()), Check::Accepted(_))
    };
    assert!(is_accepted("1 0") && !is_accepted("0 1"));
}

/// The heart of soundness: aimed at any equilibrium, neither form gives less than the true margin.
#[test]
fn tables_and_trees_bound_the_true_margin() {
    let (budget, rng, mut beaten) = (Budget::default(), &mut ChaCha8Rng::seed_from_u64(1), 0);
    for game in games(400).filter(|game| Graph::of(game).components().len() == 1) {
        let (members, equilibria) = ((0..game.players()).collect_vec(), testing::equilibria(&game));
        let part = Part::new(&game, &members);
        let plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
        let fill = |aim: Option<&Aim>, saturation: &[u64]| filled(&plan, &part, aim, saturation).ceiling;
        let tree = |target: Option<&Target>| Tree::new(&part, target).advance(u64::MAX, &budget).unwrap();
        let (full, saturated) = (plan.saturations.last().unwrap(), vec![0; members.len()]);
        assert_eq!(matches!(tree(None), Outcome::Equilibrium), !equilibria.is_empty(), "{}", game.to_json());
        let Some(profile) = equilibria.choose(rng) else {
            assert!(!plan.is_exact || fill(None, full).is_none(), "{}", game.to_json());
            continue;
        };
        assert!(fill(None, full).and(fill(None, &saturated)).is_some(), "{}", game.to_json());
        for (objective, competitors) in senses(&game) {
            let truth = widest_margin(&game, objective, competitors, profile);
            beaten += usize::from(truth > 0.0);
            let (terms, scale) = (objective.terms(&game, profile), number::parse("1e12").unwrap());
            let aim = Aim { objective, competitors, terms, slack: Rational::ZERO, scale };
            let from_tables = |saturation: &[u64]| match fill(Some(&aim), saturation) {
                Some(ENDLESS) => f64::INFINITY,
                ceiling => ceiling.unwrap_or(0) as f64 / 1e12,
            };
            let from_tree = match tree(Some(&Target {
                profile: profile.clone(),
                aim: aim.clone(),
                noise: Rational::ZERO,
                hints: Default::default(),
            })) {
                Outcome::Proof { slack, .. } => number::to_f64(&slack),
                _ => f64::INFINITY,
            };
            let (bounds, context) =
                ([from_tables(full), from_tables(&saturated), from_tree], (objective, competitors, profile));
            let is_endless = objective == Objective::Fair && truth > 0.0 && bounds[0].is_infinite();
            let is_tight = !plan.is_exact || is_endless || bounds[0] <= truth * (1.0 + 1e-9) + 1e-9;
            let is_sound = bounds.iter().all(|&bound| bound >= truth * (1.0 - 1e-9));
            assert!(is_sound && is_tight, "{bounds:?} for {truth}, {context:?}, {}", game.to_json());
        }
    }
    assert!(beaten > 200, "only {beaten} profiles were beaten");
}

/// The prover drops steps on this ground.
#[test]
fn a_player_that_is_unstable_in_a_case_is_so_in_each_narrower_one() {
    let (rng, mut unstable) = (&mut ChaCha8Rng::seed_from_u64(5), 0);
    for _ in 0..4000 {
        let mut builder = CongestionBuilder::new(10, 5, Payoff::least_congestion());
        (1..10).for_each(|source| _ = builder.edge(source, 0, rng.random_range(1..20_i64)));
        let game = builder.build().unwrap();
        let part = Part::new(&game, &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
        let (mut case, mut was_unstable) = (Case::whole(&part, Gains::new(None)).unwrap(), false);
        case.take(0, 0);
        for _ in 0..80 {
            let (player, choice) = (rng.random_range(1..10), 1 << rng.random_range(0..5));
            case.shun(player, choice & case.domains[player].open());
            let is_unstable = case.is_unstable(0);
            assert!(is_unstable || !was_unstable, "{:?} in {}", case.domains, game.to_json());
            was_unstable = is_unstable;
        }
        unstable += usize::from(was_unstable);
    }
    assert!(unstable > 1000, "{unstable}");
}

#[test]
fn one_file_proves_the_three_values_of_anarchy_and_none_may_be_missing() {
    let (settings, mut counts) = (&crate::Settings::default(), [0; 2]);
    for game in games(30).chain((1..3).map(odd_ring)) {
        let mut answers = crate::question::anarchy::extremes(&game, settings).unwrap();
        let made = certify_anarchy(&game, &mut answers, settings);
        let Ok(Certification::Made { certificate, claim: Claim::Anarchy(claims) }) = made else {
            panic!("{made:?}")
        };
        assert!(claims.iter().all(|claim| is_true(&game, claim)), "{}", game.to_json());
        counts[claims.len() - 2] += 1;
        let cut_short = format!("{}\nend", certificate.as_text().rsplit_once("\nclaim ").unwrap().0);
        for forged in [cut_short, certificate.as_text().replace("social welfare", "social congestion")] {
            assert!(matches!(
                Certificate::from_text(forged).check(&game, &settings.budget),
                Check::Rejected(_)
            ));
        }
    }
    assert!(counts.iter().all(|&count| count > 1), "{counts:?}");
}

#[test]
fn a_wrong_verdict_gets_no_certificate() {
    let (game, budget) = (game_of_twins(1), &Budget::default());
    let equilibria = testing::equilibria(&game);
    let (least, most) =
        equilibria.iter().minmax_by_key(|profile| game.welfare(profile)).into_option().unwrap();
    assert!(game.welfare(least) < game.welfare(most));
    let outcomes = [
        Certificate::of_existence(&game, &Existence::No, budget),
        Certificate::of_existence(&game, &Existence::Yes(game.first_profile()), budget),
        Certificate::of_best(&game, Objective::Welfare, &Optimum::Optimal(least.clone()), budget),
        Certificate::of_worst(&game, Objective::Welfare, &Optimum::Optimal(most.clone()), budget),
        Certificate::of_fip(&game, Moves::Better, &Fip::No(vec![least.clone(), most.clone()]), budget),
    ];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Internal(_)))), "{outcomes:?}");

    let bound = game.welfare(most).to_f64();
    let within_gap = Optimum::WithinGap { profile: least.clone(), bound };
    let outcome = Certificate::of_best(&game, Objective::Welfare, &within_gap, budget).unwrap();
    assert!(matches!(outcome, Certification::Made { claim, .. } if is_true(&game, &claim)));
}

/// Closing the hub of a star first takes a table over all its leaves.
#[test]
fn a_plan_whose_tables_far_outgrow_their_stated_rows_is_stopped() {
    let mut builder = CongestionBuilder::new(31, 3, Payoff::least_congestion());
    (1..31).for_each(|leaf| _ = builder.edge(0, leaf, 1));
    let steps = (0..31).map(|player| format!("close {player} 9 5")).join(" ");
    let text = format!("verify-certificate 4 claim no-equilibrium part 0 tables {steps} end");
    let check = Certificate::from_text(text).check(&builder.build().unwrap(), &Budget::default());
    assert!(matches!(&check, Check::Rejected(it) if it.reason.contains("its stated 5 rows")), "{check:?}");
}
