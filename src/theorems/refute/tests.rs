use super::*;
use crate::game::Moves;
use crate::testing;

fn search_whole(class: &Class) -> Findings {
    search(class, true, Shard::WHOLE, &Settings::default()).unwrap()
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
    assert!(refuted.iter().all(|&count| count >= 10), "{refuted:?}");
}

#[test]
fn classes_that_a_theorem_covers_are_cleared() {
    let two_resources = Class { max_weight: 2, ..Class::new(Property::Fip, 4, 2, true) };
    let equal = Class { payoffs: Payoffs::EqualResources, ..Class::new(Property::Fip, 5, 3, true) };
    for class in [two_resources, equal, Class::new(Property::Exists, 2, 4, false)] {
        assert!(search_whole(&class).is_proof(), "{class:?}");
    }
}

#[test]
fn a_gap_in_the_shards_is_no_proof() {
    let class = Class::new(Property::Exists, 4, 2, true);
    let part = |shard: &str| search(&class, false, shard.parse().unwrap(), &Settings::default()).unwrap();
    assert!(Findings::join(vec![part("1/2"), part("2/2")]).is_proof());
    assert!(!Findings::join(vec![part("1/2")]).is_proof());
}
