//! Certificates that are moved, lent or damaged prove nothing false.

use proptest::prelude::{ProptestConfig, any, proptest};
use proptest::test_runner::RngSeed;

use super::*;

/// A word of each claim and rule, which the mutations must reach.
const KEYWORDS: &str = "equilibrium no-equilibrium fip no-fip weakly-acyclic trapped nearest best worst social \
    move theorem ranking potential blocks reaches tree < tables twins close tolls demand capacity region \
    prices cluster gains pairs uses cells clique rent gram by-pairs eliminate branch";

/// Counts the acceptances and the rejections, and fails if a false claim is accepted.
fn judge(game: &Game, text: &str, counts: &mut [usize; 2]) {
    match Certificate::from_text(text).check(game, &Budget::default()) {
        Check::Accepted(claim) => {
            assert!(is_true(game, &claim), "{}\n{text}", game.to_json());
            counts[0] += 1;
        }
        _ => counts[1] += 1,
    }
}

/// The game with one edge dropped or reweighted, one entry of a table changed, or another overlap or background.
fn nearby(game: &Game, rng: &mut impl Rng) -> Game {
    let mut json: serde_json::Value = serde_json::from_str(&game.to_json()).unwrap();
    let number = serde_json::Value::from(rng.random_range(0..4));
    if game.congestion().is_none() {
        let payoffs = json["players"][rng.random_range(0..game.players())]["payoffs"].as_array_mut().unwrap();
        let index = rng.random_range(0..payoffs.len());
        payoffs[index] = number;
    } else if let Some(resources) = game.resources().filter(|_| rng.random_bool(0.3)) {
        let mut overlap = (0..resources)
            .map(|r| (0..resources).map(|s| u8::from(r == s).into()).collect_vec())
            .collect_vec();
        overlap[rng.random_range(0..resources)][rng.random_range(0..resources)] = number;
        json["overlap"] = overlap.into();
    } else if let Some(congestion) = game.congestion().filter(|_| rng.random_bool(0.4)) {
        let mut loads = vec![vec![serde_json::Value::from(0); congestion.resources()]; game.players()];
        loads[rng.random_range(0..game.players())][rng.random_range(0..congestion.resources())] = number;
        json["background"] = loads.into();
    } else if let Some(edges) = json["edges"].as_array_mut().filter(|edges| !edges.is_empty()) {
        let index = rng.random_range(0..edges.len());
        let edge = edges[index].as_array_mut().unwrap();
        edge.splice(2..edge.len().min(3), [number]);
    }
    Game::from_json(&json.to_string()).unwrap()
}

#[test]
fn a_certificate_moved_to_another_game_proves_nothing_false() {
    let (rng, mut counts) = (&mut ChaCha8Rng::seed_from_u64(2), [0; 2]);
    for game in games(120) {
        let others = [(); 3].map(|()| nearby(&game, rng));
        for ((certificate, _), other) in certificates(&game).iter().cartesian_product(&others) {
            judge(other, certificate.as_text(), &mut counts);
        }
    }
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}

#[test]
fn a_proof_lent_to_a_lesser_equilibrium_fails() {
    let mut counts = [0; 2];
    for game in games(120) {
        let equilibria = testing::equilibria(&game);
        for (certificate, claim) in certificates(&game) {
            let Claim::Optimum { objective, worst, .. } = claim else { continue };
            let proof = certificate.as_text().split_once("\ntolerance").unwrap().1;
            let sides = [if worst { "worst" } else { "best" }, "social"];
            for (profile, side) in equilibria.iter().take(4).cartesian_product(sides) {
                let mut text =
                    Text::claiming(format_args!("{side} {}", objective.key())).with_profile(profile);
                let value = crate::certificate::worth::Worth::of(objective, &objective.terms(&game, profile))
                    .to_f64();
                text.line(format_args!("value ~{value} tolerance {}", proof.strip_suffix("end\n").unwrap()));
                judge(&game, text.finish().unwrap().as_text(), &mut counts);
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

/// The prover settles small games by plain trees and tables, so the other rules get certificates made for them.
fn certificates_with_every_rule() -> Vec<(Game, Certificate)> {
    let rng = &mut ChaCha8Rng::seed_from_u64(14);
    let of_verdicts =
        games(60).flat_map(|game| certificates(&game).into_iter().map(move |(made, _)| (game.clone(), made)));
    let mut all = of_verdicts.collect_vec();
    all.extend(facts::certificates_of_random_facts(60));
    all.extend(elimination::certificates_by_elimination(6));
    let made = |game: Game, made: Result<Certification>| match made {
        Ok(Certification::Made { certificate, .. }) => (game, certificate),
        other => panic!("{other:?}"),
    };
    for game in (1..5).map(odd_ring) {
        let profiles =
            testing::profiles(&game).map(|profile| (crate::least_epsilon(&game, &profile), profile));
        let (least, profile) = profiles.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        all.push(made(game.clone(), Certificate::of_nearest(&game, &profile, least, &Budget::default())));
    }
    let pair = r#"{"version": 1, "kind": "congestion", "players": 2, "resources": 2, "directed": false,
        "edges": [[0, 1]], "payoff": {"type": "share", "rate": 1}}"#;
    let potential = "verify-certificate 4 claim fip better part 0 potential better term 0 1 = 0 1 1 0 end";
    all.push((Game::from_json(pair).unwrap(), Certificate::from_text(potential)));
    for _ in 0..4 {
        let game = multipliers::crowd(rng);
        let Some(best) = testing::equilibria(&game).into_iter().max_by_key(|profile| game.welfare(profile))
        else {
            continue;
        };
        let certificate = regional::with_regions(&game, &best, rng).finish().unwrap();
        all.push((game, certificate));
    }
    all
}

#[test]
fn changed_words_prove_nothing_false() {
    let spare = [
        "0",
        "1",
        "2",
        "<",
        "!0",
        "!1",
        "0=0,1",
        "1=0,1,2",
        "best",
        "worst",
        "better",
        "fair",
        "1e-9",
        "twins 0 1",
        "social",
        "fip",
        "weakly-acyclic",
    ];
    let (rng, mut counts) = (&mut ChaCha8Rng::seed_from_u64(3), [0; 2]);
    let mut unmet = KEYWORDS.split_whitespace().collect_vec();
    for (game, certificate) in certificates_with_every_rule() {
        let original = certificate.as_text().split_whitespace().collect_vec();
        unmet.retain(|keyword| !original.contains(keyword));
        // A mutant of a true claim is seldom false, so half of them are also moved to another game.
        for game in [nearby(&game, rng), game].iter().flat_map(|game| [game; 12]) {
            let mut words = original.clone();
            let [here, there] = [(); 2].map(|()| rng.random_range(3..words.len()));
            let lowered = words[here].parse::<i64>().map_or(0, |number| number / 2 - 1).to_string();
            match rng.random_range(0..6) {
                0 => _ = words.drain(here..there.max(here + 1)),
                1 => words.swap(here, there),
                2 => words[here] = words[there],
                3 => words[here] = spare.choose(rng).unwrap(),
                4 => words[here] = &lowered,
                _ => words.insert(here, spare.choose(rng).unwrap()),
            }
            judge(game, &words.join(" "), &mut counts);
        }
    }
    assert!(unmet.is_empty(), "no certificate has {unmet:?}");
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn changed_bytes_cause_no_panic_and_prove_nothing_false(
        seed in 0..1000_u64,
        changes in proptest::collection::vec((any::<usize>(), any::<u8>(), 0..4), 40),
    ) {
        let game = if seed % 4 == 0 { game_of_twins(seed) } else { testing::random_game(seed, 2..=6) };
        for ((certificate, _), changes) in certificates(&game).iter().cartesian_product(changes.chunks(2)) {
            let mut bytes = certificate.as_text().as_bytes().to_vec();
            for &(place, byte, kind) in changes {
                let place = place % bytes.len();
                match kind {
                    0 => bytes[place] = byte,
                    1 => bytes[place] = b'0' + byte % 10,
                    2 => _ = bytes.splice(place..place, std::iter::repeat_n(b'9', usize::from(byte % 24))),
                    _ => _ = bytes.remove(place),
                }
            }
            judge(&game, &String::from_utf8_lossy(&bytes), &mut [0; 2]);
        }
    }
}
