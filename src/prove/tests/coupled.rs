//! Proofs that lean on orthogonal resources. Each holds of the plain game, and its claim is false with the tables.

use super::*;

/// `keys` are the edges and the payoff, and `tables` the keys that the second game has on top.
fn assert_fails_with_tables(keys: &str, tables: &str, proof: &str, reason: &str) {
    let game =
        |more: &str| Game::from_json(&format!(r#"{{"version": 1, "kind": "congestion", {keys}{more}}}"#));
    let (plain, coupled) = (game("").unwrap(), game(&format!(", {tables}")).unwrap());
    let certificate = Certificate::from_text(format!("verify-certificate 4 claim {proof} end"));
    let check = certificate.check(&plain, &Budget::default());
    let Check::Accepted(claim) = check else { panic!("{check:?}") };
    assert!(is_true(&plain, &claim) && !is_true(&coupled, &claim));
    let check = certificate.check(&coupled, &Budget::default());
    assert!(matches!(&check, Check::Rejected(rejection) if rejection.reason.contains(reason)), "{check:?}");
}

const LEAST_CONGESTION: &str = r#""payoff": {"type": "linear", "intercept": 0, "slope": 1}"#;

/// The first player disturbs the second, who earns 1 on channel 0 and 2 on the others, less its congestion.
const FOLLOWER: &str = r#""players": 2, "resources": 3, "directed": true, "edges": [[0, 1, 2]],
    "payoff": {"type": "linear", "intercept": [[3, 3, 3], [1, 2, 2]], "slope": 1}"#;

/// On channel 1 the first player also fills channel 2, so that the second must make do with channel 0.
const SPILL: &str = r#""overlap": [[1, 0, 0], [0, 1, 1], [0, 0, 1]]"#;

#[test]
fn one_neighbor_can_fill_two_channels() {
    let claim = "worst welfare profile 0 1 value 5 tolerance 0 part 0 slack 0 scale 1";
    for (refutation, reason) in [
        ("tree 1=0 !1 1=1 0=0 < 0=1 !1 < 0=0 < 0=1 < !1", "not shown to be unstable"),
        ("tables close 0 9 99 close 1 9 99", "leave room"),
        ("prices cluster 2 0 1 gains 1073741824 1073741824 <= 0", "not shown to hold"),
        ("tables tolls 1 close 0 9 99 close 1 9 99", "takes orthogonal resources"),
    ] {
        assert_fails_with_tables(FOLLOWER, SPILL, &format!("{claim} {refutation}"), reason);
    }
}

#[test]
fn equal_channels_cannot_be_swapped_against_the_table() {
    let keys = format!(
        r#""players": 3, "resources": 2, "directed": false, "edges": [[0, 1], [1, 2], [0, 2]], {LEAST_CONGESTION}"#
    );
    let claim = "social welfare profile 0 0 1 value -2 tolerance 1 part 0 slack 1 scale 1";
    let members = "3 0 1 2 gains 1073741824 1073741824 1073741824";
    for (refutation, reason) in [
        ("tree 0=0,1 1=0 < 2=0 < <", "not interchangeable"),
        (&format!("prices cluster {members} <= 0"), "not shown to hold"),
        (&format!("prices clique {members} rent 2 <= 1"), "not shown to hold"),
    ] {
        // Those who share the second channel do not disturb each other.
        assert_fails_with_tables(
            &keys,
            r#""overlap": [[1, 0], [0, 0]]"#,
            &format!("{claim} {refutation}"),
            reason,
        );
    }
}

#[test]
fn players_with_equal_weights_and_other_tables_are_no_twins() {
    let game = |second: &str| {
        let edges = format!(r#""directed": true, "edges": [[0, 1, 1, "first"], [1, 0, 1, "{second}"]]"#);
        let couplings = r#""couplings": {"first": [[1, 0], [0, 1]], "second": [[0, 1], [1, 0]]}"#;
        let start = r#""version": 1, "kind": "congestion", "players": 2, "resources": 2"#;
        Game::from_json(&format!("{{{start}, {edges}, {couplings}, {LEAST_CONGESTION}}}")).unwrap()
    };
    let are_twins = |game: &Game| crate::certificate::tables::are_twins(game, &Graph::of(game), 0, 1);
    assert!(are_twins(&game("first")) && !are_twins(&game("second")));
}

/// Under this table each player wants to be one channel ahead of the other.
#[test]
fn theorems_on_undirected_graphs_need_players_who_load_each_other_equally() {
    let keys =
        format!(r#""players": 2, "resources": 3, "directed": false, "edges": [[0, 1]], {LEAST_CONGESTION}"#);
    let chase = r#""overlap": [[1, 0, 1], [1, 1, 0], [0, 1, 1]]"#;
    for proof in [
        "fip better part 0 theorem equal-resources",
        "fip better part 0 theorem linear-potential",
        "weakly-acyclic best part 0 theorem tree",
    ] {
        assert_fails_with_tables(&keys, chase, proof, "premise fails");
    }
    let potential = "fip better part 0 potential better term 0 1 = -1 0 0 0 -1 0 0 0 -1";
    assert_fails_with_tables(&keys, chase, potential, "does not rise");
}

#[test]
fn a_small_network_on_overlapping_channels_is_proved_as_one_fact() {
    let rng = &mut ChaCha8Rng::seed_from_u64(21);
    let row =
        |own: usize| (0..8_usize).map(|other| 4_usize.saturating_sub(own.abs_diff(other))).collect_vec();
    for payoff in [
        LEAST_CONGESTION,
        r#""payoff": {"type": "linear", "intercept": {"by_resource": [9, 0, 4, 7, 1, 0, 3, 8]}, "slope": 2}"#,
    ] {
        let edges = (0..9).array_combinations().map(|[a, b]| [a, b, rng.random_range(1..50)]).collect_vec();
        let start = r#""version": 1, "kind": "congestion", "players": 9, "resources": 8, "directed": false"#;
        let overlap = (0..8).map(row).collect_vec();
        let game =
            Game::from_json(&format!(r#"{{{start}, "edges": {edges:?}, "overlap": {overlap:?}, {payoff}}}"#))
                .unwrap();
        let (budget, answer) =
            (&Budget::default(), crate::social_optimum(&game, Objective::Welfare, &Default::default()));
        let made = Certificate::of_social(&game, Objective::Welfare, &answer.unwrap().verdict, budget);
        let Ok(Certification::Made { certificate, claim }) = made else { panic!("{made:?}") };
        assert!(matches!(&claim, Claim::SocialOptimum { tolerance, .. } if tolerance.0.is_zero()));
        assert!(certificate.as_text().contains("\ncluster 9 "), "{}", certificate.as_text());
        assert_eq!(certificate.check(&game, budget), Check::Accepted(claim));
    }
}
