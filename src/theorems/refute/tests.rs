use super::*;
use crate::budget::Budget;
use crate::certificate::{Certificate, Check, Claim};
use crate::game::Moves;
use crate::prove::Certification;
use crate::testing;

fn search_whole(class: &Class) -> Findings {
    search(class, Wanted { smallest: true, refutations: true }, Shard::WHOLE, &Settings::default()).unwrap()
}

/// The text of the class's certificate, which the checker has accepted, and whether the property holds.
fn certified(class: &Class) -> (String, bool) {
    match certify(class, &search_whole(class), &Budget::default()).unwrap() {
        Certification::Made { certificate, claim: Claim::Class { holds, .. } } => {
            (certificate.as_text().into(), holds)
        }
        other => panic!("{class:?}: {other:?}"),
    }
}

#[track_caller]
fn assert_rejected(text: &str, reason: &str) {
    let check = Certificate::from_text(text).check_class(&Budget::default());
    assert!(matches!(&check, Check::Rejected(rejection) if rejection.reason.contains(reason)), "{check:?}");
}

/// The formula must admit every real counterexample, whatever its payoffs and ties.
#[test]
fn the_graph_of_any_random_counterexample_is_refuted_too() {
    let mut refuted = [0; 2];
    for game in (0..2500).map(|seed| testing::random_game(seed, 3..=4)) {
        let Some(rules) = game.congestion().filter(|rules| !rules.has_radios()) else { continue };
        let lacks = [testing::equilibria(&game).is_empty(), !testing::has_fip(&game, Moves::Better)];
        for (index, property) in
            [Property::Exists, Property::Fip].into_iter().enumerate().filter(|(i, _)| lacks[*i])
        {
            let class = Class::new(property, 0, rules.resources(), false).on_graph_of(&game, true).unwrap();
            let (_, found) =
                search_whole(&class).counterexample.unwrap_or_else(|| panic!("{}", game.to_json()));
            let found = Game::from_json(&found).unwrap();
            assert!(!testing::has_fip(&found, Moves::Better));
            assert!(property == Property::Fip || testing::equilibria(&found).is_empty());
            refuted[index] += 1;
        }
    }
    assert!(refuted.iter().all(|&count| count >= 8), "{refuted:?}");
}

#[test]
fn best_responses_cycle_on_the_graph_of_any_random_game_in_which_they_do() {
    let mut refuted = 0;
    for game in (0..2500).map(|seed| testing::random_game(seed, 3..=4)) {
        let Some(rules) = game.congestion().filter(|rules| !rules.has_radios()) else { continue };
        if !testing::has_fip(&game, Moves::Best) {
            let class = Class::new(Property::BestResponseFip, 0, rules.resources(), false)
                .on_graph_of(&game, true)
                .unwrap();
            let (_, found) =
                search_whole(&class).counterexample.unwrap_or_else(|| panic!("{}", game.to_json()));
            assert!(!testing::has_fip(&Game::from_json(&found).unwrap(), Moves::Best));
            refuted += 1;
        }
    }
    assert!(refuted >= 8, "{refuted}");
}

#[test]
fn two_players_can_cycle_by_better_responses_but_not_by_best_ones() {
    let [(better, better_holds), (best, best_holds)] = [Property::Fip, Property::BestResponseFip]
        .map(|property| certified(&Class::new(property, 2, 3, true)));
    assert!(!better_holds && best_holds);
    assert_rejected(&better.replace("class fip", "class fip-best"), "has no cycle of best responses");
    assert_rejected(&best.replace("class fip-best", "class fip"), "");
    assert!(!certified(&Class::new(Property::BestResponseFip, 3, 3, true)).1);
}

#[test]
fn classes_that_a_theorem_covers_are_cleared() {
    let two_resources = Class { max_weight: 2, ..Class::new(Property::Fip, 4, 2, true) };
    let equal = Class { payoffs: PayoffClass::EqualResources, ..Class::new(Property::Fip, 4, 3, true) };
    for class in [two_resources, equal, Class::new(Property::Exists, 2, 4, false)] {
        assert!(certified(&class).1, "{class:?}");
    }
}

#[test]
fn a_gap_in_the_shards_is_no_proof() {
    let class = Class::new(Property::Exists, 4, 2, true);
    let part = |shard: &str| {
        search(&class, Wanted::default(), shard.parse().unwrap(), &Settings::default()).unwrap()
    };
    assert!(Findings::join(vec![part("1/2"), part("2/2")]).is_proof());
    assert!(!Findings::join(vec![part("1/2")]).is_proof());
}

#[test]
fn every_small_class_gets_a_certificate_of_its_verdict() {
    use PayoffClass::{EqualResources, Falling};
    let properties = [Property::Exists, Property::Fip];
    for (property, players, resources, undirected, payoffs) in
        itertools::iproduct!(properties, 1..=3, 1..=3, [true, false], [Falling, EqualResources])
    {
        let has_triangle = players == 3 && resources > 1 && !undirected;
        let can_cycle = property == Property::Fip && payoffs == Falling && players > 1 && resources == 3;
        let holds = certified(&Class { payoffs, ..Class::new(property, players, resources, undirected) }).1;
        // Three radios in a ring find three equal resources enough for an equilibrium.
        if !(has_triangle && resources == 3 && payoffs == EqualResources) {
            assert_eq!(
                holds,
                !has_triangle && !can_cycle,
                "{property:?} {players} {resources} {undirected} {payoffs:?}"
            );
        }
    }
}

#[test]
fn a_proof_for_one_class_is_none_for_a_class_with_a_counterexample() {
    let (text, _) = certified(&Class::new(Property::Exists, 3, 3, true));
    assert_rejected(&text.replace("players 3", "players 5"), "no proof for the graph of 4 players");
    assert_rejected(
        &text.replace("max-weight 1", "max-weight 3"),
        "no proof for the graph of 2 players [0-1:2]",
    );
    assert_rejected(&text.replace(" undirected", " directed"), "");
    assert_rejected(&text.replace("exists", "fip"), "");
    let last = text.rfind("graph").unwrap();
    assert_rejected(&format!("{}end", &text[..last]), "no proof for the graph of 3 players [0-1 0-2 1-2]");
    assert_rejected(&format!("{text}end"), "nothing after `end`");
    assert_rejected(text.trim_end_matches("0\nend\n"), "cut off");
    assert_rejected(&text.replace("players 3", "players 99"), "1 to 15");

    let (text, _) =
        certified(&Class { payoffs: PayoffClass::EqualResources, ..Class::new(Property::Fip, 2, 3, true) });
    assert_rejected(&text.replace(" equal-resources", ""), "");

    let triangle = Game::load("instances/undirected-triangle.json").unwrap();
    let unit = Class::new(Property::Exists, 3, 3, true).on_graph_of(&triangle, false).unwrap();
    let (text, _) = certified(&Class { max_weight: 2, ..unit.clone() });
    assert_rejected(&text.replace("max-weight 2", "max-weight 3"), "no proof for the graph");
    assert_rejected(&certified(&unit).0.replacen("1 2 1\n", "1 2 3\n", 1), "no proof for the graph");
}

#[test]
fn a_counterexample_must_be_one_and_be_of_the_class() {
    let claim = |property: &str, class: &str, graph: &str, payoffs: &str| {
        let head = format!("verify-certificate 1 claim class {property} fails resources 2 {class}");
        format!("{head} graph {graph} {} end", payoffs.repeat(3))
    };
    let (class, ring, equal) =
        ("players 3 max-weight 1 directed", "3 3  0 1 1  1 2 1  2 0 1", "payoffs 1 0 payoffs 1 0 ");
    for property in ["exists", "fip"] {
        let check =
            Certificate::from_text(claim(property, class, ring, equal)).check_class(&Budget::default());
        assert!(matches!(check, Check::Accepted(Claim::Class { holds: false, .. })), "{check:?}");
        assert_rejected(&claim(property, class, ring, "payoffs 3 2 payoffs 1 0 "), "the game has");
    }
    for (class, graph, payoffs, reason) in [
        ("players 2 max-weight 1 directed", ring, equal, "1 to 2 players"),
        ("players 3 max-weight 1 undirected", ring, equal, "rising order"),
        ("players 3 max-weight 1 directed only graph 3 1  0 1 1", ring, equal, "not one of the class"),
        ("players 3 max-weight 2 directed only graph 3 1  0 1 1", ring, equal, "not one of the class"),
        ("players 3 max-weight 1 directed equal-resources", ring, "payoffs 3 1 payoffs 2 0 ", "differ"),
        (class, "3 3  0 1 2  1 2 1  2 0 1", equal, "not one of the class"),
        (class, "3 3  0 0 1  1 2 1  2 0 1", equal, "two of the players"),
        (class, "3 3  0 1 1  0 1 1  2 0 1", equal, "rising order"),
        (class, ring, "payoffs 0 1 payoffs 0 1 ", "do not fall"),
    ] {
        assert_rejected(&claim("exists", class, graph, payoffs), reason);
    }
}
