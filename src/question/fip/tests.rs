//! Every method against the improvement graph, and the checker against false potentials.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::*;
use crate::certificate::part::Part;
use crate::certificate::paths::potential::{Examiner, Potential};
use crate::game::{CongestionBuilder, GraphicalBuilder, Parameter, Payoff, Strategy};
use crate::schedule::{Meter, finish};
use crate::{Budget, Certificate, Certification, Check, testing};

const BOTH: [Moves; 2] = [Moves::Better, Moves::Best];

fn games(count: u64) -> impl Iterator<Item = Game> + Clone {
    let plain = testing::small_games(count).chain(testing::games_with_background(count / 2));
    plain.chain(testing::coupled_games(count / 2)).collect_vec().into_iter()
}

fn successors(game: &Game, profile: &[Strategy], moves: Moves) -> Vec<Profile> {
    let of_player = |player: usize| {
        let responses = testing::responses(game, player, profile, moves).into_iter();
        responses.map(move |to| [&profile[..player], &[to], &profile[player + 1..]].concat())
    };
    (0..game.players()).flat_map(of_player).collect()
}

/// Per profile the profiles that one move leads to, all numbered as vertices are, by the game's definition.
pub(super) fn numbered_successors(game: &Game, moves: Moves) -> Vec<Vec<usize>> {
    let key = |profile: &Profile| profile.iter().rev().copied().collect_vec();
    let profiles = testing::profiles(game).sorted_by_key(key).collect_vec();
    let numbers: FxHashMap<&Profile, usize> = profiles.iter().zip(0..).collect();
    profiles.iter().map(|from| successors(game, from, moves).iter().map(|to| numbers[to]).collect()).collect()
}

/// Settings under which `auto` cannot just enumerate a small game.
fn without(techniques: &[&str]) -> Settings {
    let mut settings = Settings { threads: Some(std::num::NonZeroUsize::MIN), ..Settings::default() };
    techniques.iter().for_each(|name| settings.tunings.switch_off(name).unwrap());
    settings
}

/// The profiles from which no path ends.
pub(crate) fn trapped(game: &Game, moves: Moves) -> FxHashSet<Profile> {
    let mut stuck =
        testing::profiles(game).map(|profile| (successors(game, &profile, moves), profile)).collect_vec();
    loop {
        let profiles: FxHashSet<_> = stuck.iter().map(|(_, profile)| profile.clone()).collect();
        stuck.retain(|(next, _)| !next.is_empty() && next.iter().all(|next| profiles.contains(next)));
        if stuck.len() == profiles.len() {
            return profiles;
        }
    }
}

fn reach(game: &Game, start: &Profile, moves: Moves) -> FxHashSet<Profile> {
    let (mut seen, mut waiting) = (FxHashSet::from_iter([start.clone()]), vec![start.clone()]);
    while let Some(profile) = waiting.pop() {
        waiting
            .extend(successors(game, &profile, moves).into_iter().filter(|next| seen.insert(next.clone())));
    }
    seen
}

/// Players share rates of their own, from 10 to 60, on three channels. The arcs are two-way unless `one_way`.
fn rated(seed: u64, players: usize, two_way: &[(usize, usize)], one_way: &[(usize, usize)]) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let rate = Parameter::table((0..players).map(|_| [(); 3].map(|()| rng.random_range(10..=60_i64))));
    let mut builder = CongestionBuilder::new(players, 3, Payoff::Share { rate });
    let arcs = two_way.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).chain(one_way.iter().copied());
    arcs.for_each(|(from, to)| _ = builder.directed(true).edge(from, to, 1));
    builder.build().unwrap()
}

fn path(players: usize) -> Vec<(usize, usize)> {
    (1..players).map(|player| (player - 1, player)).collect()
}

fn certificate(made: Result<Certification>) -> Certificate {
    let Ok(Certification::Made { certificate, .. }) = made else { panic!("{made:?}") };
    certificate
}

fn synthesise(game: &Game, moves: Moves) -> Result<CaseVerdict<Potential, Vec<Profile>>, Limit> {
    let (members, settings) = ((0..game.players()).collect_vec(), Settings::default());
    let meter = &mut Meter::unpausing(settings.budget.ticker().allowing(3_000_000));
    finish(synthesis::synthesise(&Block::whole(&Part::new(game, &members)), moves, &settings, meter))
}

#[test]
fn auto_and_exhaustive_agree_with_the_improvement_graph() {
    let mut cyclic = 0;
    for (game, moves) in games(300).cartesian_product(BOTH) {
        let wanted = testing::has_fip(&game, moves);
        cyclic += usize::from(!wanted);
        for solver in [Solver::Auto, Solver::Exhaustive] {
            let verdict = fip(&game, moves, &Settings { solver, ..Settings::default() }).unwrap().verdict;
            assert!(
                matches!((verdict, wanted), (Fip::Yes { .. }, true) | (Fip::No(_), false)),
                "{}",
                game.to_json()
            );
        }
    }
    assert!(cyclic >= 30, "only {cyclic} games had a cycle");
}

#[test]
fn each_search_for_a_cycle_finds_one_by_itself() {
    let methods = ["walk", "windows", "sat", "potential", "exhaustive", "weights"];
    let cyclic = games(100).filter(|game| !testing::has_fip(game, Moves::Better)).collect_vec();
    assert!(cyclic.len() >= 10, "{}", cyclic.len());
    for (game, method) in cyclic.iter().cartesian_product(&methods[..2]) {
        let settings = without(&methods.into_iter().filter(|other| other != method).collect_vec());
        let answer = fip(game, Moves::Better, &settings).unwrap();
        assert!(matches!(answer.verdict, Fip::No(_)) && answer.solver == *method, "{}", game.to_json());
    }
}

#[test]
fn the_search_ranks_each_profile_by_its_longest_path() {
    let budget = Budget::default();
    for (game, moves) in games(60).cartesian_product(BOTH) {
        let (members, meter) = ((0..game.players()).collect_vec(), &mut Meter::unpausing(budget.ticker()));
        let part = Part::new(&game, &members);
        match finish(ranking::longest_paths(&Block::whole(&part), Arrows::Improving(moves), &budget, meter))
            .unwrap()
        {
            Err(cycle) => assert!(game.cycle_steps(&cycle, moves).is_ok(), "{}", game.to_json()),
            Ok(ranks) => {
                let longest =
                    |next: Vec<usize>| next.into_iter().map(|next| ranks[next] + 1).max().unwrap_or(0);
                assert_eq!(numbered_successors(&game, moves).into_iter().map(longest).collect_vec(), ranks);
            }
        }
    }
}

#[test]
fn weak_verdicts_and_sinks_agree_with_the_improvement_graph() {
    let mut sinks = 0;
    for (game, moves) in games(300).cartesian_product(BOTH) {
        let (stuck, context) = (trapped(&game, moves), game.to_json());
        let verdict = weak_fip(&game, moves, &Settings::default()).unwrap().verdict;
        certificate(Certificate::of_weak_fip(&game, moves, &verdict, &Budget::default()));
        let WeakFip::No { trapped, sink: Some(sink) } = verdict else {
            assert!(stuck.is_empty() && matches!(verdict, WeakFip::Yes { .. }), "{context}");
            continue;
        };
        let members = reach(&game, &trapped, moves);
        assert!(stuck.contains(&trapped) && sink.profiles == (members.len() as i64).into(), "{context}");
        assert!(members.iter().take(4).all(|member| reach(&game, member, moves) == members), "{context}");
        let (least, most) =
            members.iter().map(|member| game.welfare(member).to_f64()).minmax().into_option().unwrap();
        let is_near = |a: f64, b: &f64| (a - b).abs() <= 1e-9 * most.abs().max(least.abs());
        assert!(is_near(least, sink.welfare.start()) && is_near(most, sink.welfare.end()), "{context}");
        sinks += 1;
    }
    assert!(sinks >= 8, "{sinks}");
}

#[test]
fn synthesis_finds_a_potential_or_a_cycle_as_enumeration_does() {
    let mut counts = [0; 3];
    for (game, moves) in games(120).cartesian_product(BOTH) {
        let has_fip = testing::has_fip(&game, moves);
        match synthesise(&game, moves) {
            Ok(CaseVerdict::Holds(_)) if has_fip => counts[0] += 1,
            Ok(CaseVerdict::Fails(cycle)) if game.cycle_steps(&cycle, moves).is_ok() => counts[1] += 1,
            Ok(_) => panic!("{moves:?} {}", game.to_json()),
            Err(_) => counts[2] += 1,
        }
    }
    assert!(counts[0] > 250 && counts[1] >= 5 && counts[2] <= 2 * counts[1], "{counts:?}");
}

/// Each player of the ring wants to copy the one before, but the first to differ. So every cycle moves them all.
#[test]
fn a_game_whose_only_cycles_are_long_gets_no_potential() {
    let ring = |players: usize| {
        let mut builder = GraphicalBuilder::new(vec![2; players]);
        for player in 0..players {
            let payoffs: [i64; 4] = if player == 0 { [0, 1, 1, 0] } else { [1, 0, 0, 1] };
            builder.table(player, [(player + players - 1) % players], payoffs);
        }
        builder.build().unwrap()
    };
    assert!(
        matches!(synthesise(&ring(6), Moves::Better), Ok(CaseVerdict::Fails(cycle)) if cycle.len() >= 12)
    );
    let settings = Settings::default();
    assert!(
        matches!(fip(&ring(60), Moves::Better, &settings).unwrap().verdict, Fip::No(cycle) if cycle.len() >= 120)
    );
    assert!(matches!(weak_fip(&ring(60), Moves::Best, &settings).unwrap().verdict, WeakFip::No { .. }));
}

/// With any tables, the dynamic program finds a fault just when some move has one.
#[test]
fn the_checker_finds_the_least_rise_of_any_potential() {
    let (rng, budget) = (&mut ChaCha8Rng::seed_from_u64(7), Budget::default());
    for (game, moves) in games(120).cartesian_product(BOTH) {
        let members = (0..game.players()).collect_vec();
        let part = Part::new(&game, &members);
        let block = Block::whole(&part);
        let (examiner, mut potential) = (Examiner::new(&block, moves), Potential::zero(members.len()));
        for _ in 0..6 {
            let scope = members.iter().copied().filter(|_| rng.random_bool(0.5)).collect_vec();
            let cells = scope.iter().map(|&player| examiner.strategies[player].len()).product();
            potential.add(
                &scope,
                &examiner.strategies,
                (0..cells).map(|_| rng.random_range(-50..50)).collect(),
            );
        }
        let value = |profile: &Profile| {
            let digit = |player: usize| examiner.strategies[player].binary_search(&profile[player]).unwrap();
            potential.terms.iter().map(|term| potential.values[term.cell(digit)]).sum::<i64>()
        };
        let mover = rng.random_range(0..members.len());
        let rises = |from: Profile| {
            let after = |to| value(&[&from[..mover], &[to], &from[mover + 1..]].concat());
            testing::responses(&game, mover, &from, moves)
                .into_iter()
                .map(|to| after(to) - value(&from))
                .min()
        };
        let has_fault = |least| {
            examiner.digits(mover).any(|start| {
                !examiner.faults(&potential, start, least, &mut budget.ticker()).unwrap().is_empty()
            })
        };
        let is_rounded = crate::certificate::loads::Loads::new(&game).player(mover).rounding > 0;
        let least = testing::profiles(&game).filter_map(rises).min();
        assert!(least.is_none_or(|least| has_fault(least + 1)), "{}", game.to_json());
        assert!(is_rounded || !has_fault(least.unwrap_or(i64::MAX)), "{}", game.to_json());
    }
}

#[test]
fn large_games_get_certified_potentials_that_prove_nothing_of_other_games() {
    let (settings, budget) = (Settings::default(), Budget::default());
    // The second game is two paths, one of which disturbs the other.
    let two_paths = path(40).into_iter().filter(|&edge| edge != (19, 20)).collect_vec();
    for (two_way, one_way) in [(&path(40), &[][..]), (&two_paths, &[(3, 25), (7, 31)])] {
        let game = rated(1, 40, two_way, one_way);
        let answer = fip(&game, Moves::Better, &settings).unwrap();
        assert!(
            answer.solver == "potential" && matches!(answer.verdict, Fip::Yes { most_moves: Some(40..), .. })
        );
        let proof = certificate(Certificate::of_fip(&game, Moves::Better, &answer.verdict, &budget));
        assert_eq!(proof.as_text().contains("blocks"), !one_way.is_empty());
        assert!(matches!(proof.check(&rated(2, 40, two_way, one_way), &budget), Check::Rejected(_)));
    }
    let ring = rated(1, 30, &[path(30), vec![(0, 29)]].concat(), &[]);
    let answer = weak_fip(&ring, Moves::Better, &settings).unwrap();
    let proof = certificate(Certificate::of_weak_fip(&ring, Moves::Better, &answer.verdict, &budget));
    assert!(proof.as_text().contains("potential best"));
}

/// On this path best responses end, and better ones can cycle.
#[test]
fn forged_claims_about_paths_fail_for_the_right_reason() {
    let rate = Parameter::table([[1_i64, 1, 1], [7, 24, 13], [7, 13, 24], [1, 1, 1]]);
    let mut builder = CongestionBuilder::new(4, 3, Payoff::Share { rate });
    builder.edge(0, 1, 1).edge(1, 2, 1).edge(2, 3, 1);
    let (game, triangle) = (builder.build().unwrap(), Game::load("instances/triangle.json").unwrap());
    assert!(matches!(synthesise(&game, Moves::Better), Ok(CaseVerdict::Fails(_))));
    assert!(matches!(synthesise(&game, Moves::Best), Ok(CaseVerdict::Holds(_))));
    for (game, claim, reason) in [
        (&game, "fip better part 0 potential best", "says nothing of the other better responses"),
        (&game, "fip better part 0 potential better term 1 = 0 2 1", "does not rise when player 0 moves"),
        (&game, "fip better part 0 potential better term 1 1 = 0", "a higher player"),
        (&game, "fip better part 0 theorem tree", "expected one of"),
        (&game, "fip better part 0 blocks", "the proof for `block 0`"),
        (&game, "trapped better profile 1 0 1 2 part 0 reaches 81", "to an equilibrium"),
        (&triangle, "weakly-acyclic best part 0 theorem tree", "premise fails"),
        (
            &triangle,
            "weakly-acyclic best part 0 ranking 1 0 0 0 0 0 0 1",
            "no move from profile 1 lowers the rank",
        ),
        (&triangle, "trapped best profile 0 0 1 part 0 reaches 5", "more than 5 profiles"),
        (
            &triangle,
            "social welfare profile 0 0 0 value -3 tolerance 0 part 0 slack 0 scale 1 tree 0=0,1 2=0 !0",
            "not shown to be unstable",
        ),
    ] {
        let check = Certificate::from_text(format!("verify-certificate 2 claim {claim} end"))
            .check(game, &Budget::default());
        assert!(
            matches!(&check, Check::Rejected(rejection) if rejection.reason.contains(reason)),
            "{claim}: {check:?}"
        );
    }
}
