//! Elimination and branching over the rows that facts leave, and the lemmas that spare the checker a second run.

use std::sync::Arc;

use super::facts::{for_each_aim, random_fact};
use super::*;
use crate::bound::dual;
use crate::certificate::facts::gain_bounds::GainBounds;
use crate::certificate::facts::{Closing, FactList, Window};
use crate::compile::Rules;
use crate::prove::facts::RoundedFacts;
use crate::prove::optimum::{Claimant, PartProof};
use crate::task::Task;
use crate::task::incumbent::Incumbent;
use crate::task::multipliers::Multipliers;

/// Whatever the facts and the order are, the rule must decide just as enumeration does.
#[test]
fn a_window_accepts_a_slack_just_above_the_true_margin_and_none_under_it() {
    let (budget, rng, mut counts) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(16), [0; 2]);
    for_each_aim(200, |game, profile, aim, bounds| {
        let (members, ticker) = ((0..game.players()).collect_vec(), &mut budget.ticker());
        let order = members.choose_multiple(rng, 4).copied().collect();
        let closing = if rng.random() { Closing::Eliminate(order) } else { Closing::Branch };
        let mut list = FactList { splits_tables: rng.random(), facts: Vec::new(), closing: Some(closing) };
        for _ in 0..rng.random_range(0..5) {
            let fact = random_fact(bounds, &list.sum(bounds), rng);
            let limit = fact.limit(-(1 << 50), bounds, ticker).unwrap();
            list.facts.push((fact, limit as i64));
        }
        let part = Part::new(game, &members);
        let mut is_accepted = |slack: f64| {
            let slack = number::parse(&format!("{slack:.9e}")).unwrap();
            let gains = Gains::new(Some(Aim { slack, ..aim.clone() }));
            let bounds = &mut GainBounds::new(&part, gains, ticker).unwrap().unwrap();
            Window::new(&list, bounds, ticker).unwrap().close(&part, &list, bounds, ticker).unwrap().is_some()
        };
        let truth = widest_margin(game, aim.objective, aim.competitors, profile);
        let context =
            || format!("{truth}, {:?} {:?} {profile:?}, {}", aim.objective, aim.competitors, game.to_json());
        assert_eq!(is_accepted(0.0), truth == 0.0, "{}", context());
        if (1e-30..1e7).contains(&truth) {
            assert!(!is_accepted(truth * (1.0 - 1e-6)), "{}", context());
            // Where loads are rounded, only a margin of 0 is judged exactly.
            let is_exact = members.iter().all(|&player| bounds.loads.is_exact(player));
            assert!(!is_exact || is_accepted(truth * (1.0 + 1e-6) + 1e-4), "{}", context());
        }
        counts[usize::from(truth > 0.0)] += 1;
    });
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

/// A ring with chords, in which each payoff is a sum over the player's pairs.
fn polymatrix(players: usize, rng: &mut impl Rng) -> Game {
    let table = |player: usize| {
        let neighbors = [1, players / 2, players - 1].map(|step| (player + step) % players);
        let cells = [(); 3].map(|()| [(); 9].map(|()| rng.random_range(0..100_i64)));
        let payoff = |cell: usize| {
            let of_pair =
                |place: usize| cells[place][cell / 27 * 3 + cell / 3_usize.pow(2 - place as u32) % 3];
            Rational::from((0..3).map(of_pair).sum::<i64>())
        };
        Table {
            strategies: Names::Count(3),
            neighbors: neighbors.into(),
            payoffs: (0..81).map(payoff).collect(),
        }
    };
    Graphical::build(Names::Count(players), (0..players).map(table).collect()).unwrap()
}

/// They are far from the best, and so leave a window.
fn first_multipliers(task: &Task, profile: &[Strategy]) -> Arc<Multipliers> {
    let (mut dual, best) =
        (dual::relaxation(task).unwrap(), &mut Incumbent::new(task, Some(profile.to_vec())));
    while dual.advance(best, 100_000).is_ok() && dual.hints().blocks.is_none() {}
    dual.hints().blocks.unwrap()
}

/// The proof that no profile has more welfare than `profile`, by the multipliers of the dual and an elimination.
fn by_elimination(claimant: &Claimant, game: &Game, profile: &[Strategy]) -> Result<PartProof, Limit> {
    let (part, rules) = (claimant.parts().next().unwrap(), &Rules::new(game));
    let task = Task::plain(rules, claimant.goal(), claimant.crew.budget);
    let (target, multipliers) = (claimant.target(&part, 0.0), first_multipliers(&task, profile));
    RoundedFacts::new(&part, &target, &task, &multipliers)?.close(u64::MAX, task.budget)
}

/// Social optima of polymatrix games. Each is proved by elimination, and then by branching.
pub(super) fn certificates_by_elimination(players: usize) -> Vec<(Game, Certificate)> {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(17));
    let certified = |_| {
        let game = polymatrix(players, rng);
        let answer = crate::social_optimum(&game, Objective::Welfare, &Default::default()).unwrap();
        let profile = answer.verdict.profile().unwrap();
        let claimant = Claimant::new(&game, Objective::Welfare, Competitors::Any, profile, budget).unwrap();
        let proof = by_elimination(&claimant, &game, profile).unwrap();
        let certificate = claimant.text(Some(vec![proof])).unwrap().finish().unwrap();
        let facts = certificate.as_text().trim_end_matches("\nend\n").split("\neliminate ").next().unwrap();
        let branching = format!("{facts} branch end");
        [(game.clone(), certificate), (game, Certificate::from_text(branching))]
    };
    (0..5).flat_map(certified).collect()
}

#[test]
fn the_optimum_of_a_polymatrix_game_is_proved_without_tolerance() {
    for (game, certificate) in certificates_by_elimination(40) {
        let check = certificate.check(&game, &Budget::default());
        assert!(
            matches!(&check, Check::Accepted(Claim::SocialOptimum { tolerance, .. }) if tolerance.0.is_zero()),
            "{check:?}"
        );
        assert!(certificate.as_text().contains("prices by-pairs"));
    }
}

#[test]
fn a_lemma_vouches_for_no_other_profile_slack_or_plan() {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(18));
    let game = polymatrix(6, rng);
    let (least, most) = testing::profiles(&game).minmax_by_key(|it| game.welfare(it)).into_option().unwrap();
    let claimant =
        |profile| Claimant::new(&game, Objective::Welfare, Competitors::Any, profile, budget).unwrap();
    let (right, wrong) = (claimant(&most), claimant(&least));
    let part = right.parts().next().unwrap();
    let plan = Plan::new(&part, None, &mut budget.ticker()).unwrap();
    let by_tables = |claimant: &Claimant| {
        let aim = claimant.target(&part, 0.0).aim;
        let text = filled(&plan, &part, Some(&aim), plan.tight_saturation()).text;
        PartProof { text, slack: Rational::ZERO, scale: aim.scale, check_time: Default::default() }
    };
    let is_made = |claimant: &Claimant, proof: PartProof| {
        assert!(!proof.text.lemmas.is_empty());
        checked(&game, claimant.text(Some(vec![proof])), budget).is_ok()
    };
    let by_facts = || by_elimination(&right, &game, &most).unwrap();
    assert!(is_made(&right, by_tables(&right)) && is_made(&right, by_facts()));
    assert!(!is_made(&wrong, by_tables(&right)) && !is_made(&wrong, by_facts()));
    assert!(!is_made(&wrong, by_tables(&wrong)));
    assert_eq!(by_elimination(&wrong, &game, &least).err(), Some(Limit::Incomplete));
}

/// Games too large to enumerate, whose windows hold many profiles.
#[test]
fn a_wide_window_keeps_the_best_profile() {
    let (budget, rng, mut closed) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(20), 0);
    for (competitors, players) in
        [Competitors::Any, Competitors::Better].into_iter().cartesian_product([12, 14, 16, 18, 20])
    {
        let game = polymatrix(players, rng);
        let solve =
            if competitors == Competitors::Any { crate::social_optimum } else { crate::best_equilibrium };
        let [best, poor] = [solve, crate::worst_equilibrium].map(|solve| {
            solve(&game, Objective::Welfare, &Default::default()).unwrap().verdict.profile().cloned()
        });
        let Some((best, poor)) = best.zip(poor).filter(|(best, poor)| best != poor) else { continue };
        let truth = (game.welfare(&best) - game.welfare(&poor)).to_f64() as i64;
        let claimant = Claimant::new(&game, Objective::Welfare, competitors, &poor, budget).unwrap();
        let (part, rules) = (claimant.parts().next().unwrap(), &Rules::new(&game));
        let task = Task::plain(rules, claimant.goal(), budget);
        let multipliers = first_multipliers(&task, &best);
        for (closing, slack) in ["branch", "eliminate 0"].into_iter().cartesian_product([truth - 1, truth]) {
            let mut proof =
                crate::prove::facts::prove(&part, &claimant.target(&part, 0.0), &task, &multipliers).unwrap();
            proof.text.line(closing);
            proof.slack = slack.into();
            let check = claimant.text(Some(vec![proof])).unwrap().finish().unwrap().check(&game, budget);
            match check {
                Check::Accepted(_) => assert_eq!(slack, truth, "{closing}"),
                Check::Rejected(it) => {
                    assert!(slack < truth && it.reason.contains("leave a profile"), "{it}")
                }
                Check::Unknown(limit) => panic!("{limit}"),
            }
            closed += 1;
        }
    }
    assert!(closed >= 8, "{closed}");
}
