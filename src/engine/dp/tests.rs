use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::game::{
    CongestionBuilder, Game, Graphical, Names, Number, Objective, Parameter, Payoff, Rational, Table,
};
use crate::question::tests::{assert_count, assert_optima, settings};
use crate::question::{
    Count, Optimum, best_equilibrium, count_equilibria, social_optimum, worst_equilibrium,
};
use crate::settings::Solver;
use crate::testing;

pub(super) fn sharing(
    players: usize,
    rates: &[i64],
    edges: impl IntoIterator<Item = (usize, usize)>,
) -> CongestionBuilder {
    let mut builder = CongestionBuilder::new(
        players,
        rates.len(),
        Payoff::Share { rate: Parameter::by_resource(rates.to_vec()) },
    );
    edges.into_iter().for_each(|(from, to)| _ = builder.edge(from, to, 1));
    builder
}

/// Users on a small grid who interfere within a range, so that cliques and twins are common.
pub(super) fn disk(seed: u64, players: usize, side: i32) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let points = (0..players).map(|_| [rng.random_range(0..side), rng.random_range(0..side)]).collect_vec();
    let rates = (0..3).map(|_| *[10, 12, 20, 30, 30, 60].choose(rng).unwrap()).collect_vec();
    let mut builder = match seed % 16 {
        10 => CongestionBuilder::new(
            players,
            2,
            Payoff::Exclusive { value: Parameter::by_resource(rates[..2].to_vec()) },
        ),
        _ => sharing(players, &rates, []),
    };
    for (a, b) in itertools::iproduct!(0..players, 0..players).filter(|(a, b)| a != b) {
        let is_near = (points[a][0] - points[b][0]).pow(2) + (points[a][1] - points[b][1]).pow(2) <= 5;
        match seed % 4 {
            _ if !is_near => {}
            0 if rng.random_bool(0.1) => {}
            1 => _ = builder.edge(a, b, 1 + (a * b) as i64 % 2),
            _ => _ = builder.edge(a, b, 1),
        }
    }
    if seed % 8 == 2 {
        builder.radios(vec![1; players]);
    }
    if seed % 5 == 3 {
        builder.background(Parameter::table((0..players).map(|_| {
            [0; 3].map(|_| rng.random_range(0..2)).into_iter().take(if seed % 16 == 10 { 2 } else { 3 })
        })));
    }
    builder.directed(true);
    builder.build().unwrap()
}

/// The best and worst equilibrium's and the best profile's welfare, and the count, agree between two engines.
fn assert_same(game: &Game, other: Solver) {
    for question in [best_equilibrium, worst_equilibrium, social_optimum] {
        let [ours, theirs] = [Solver::Dp, other].map(|solver| {
            match question(game, Objective::Welfare, &settings(solver)).unwrap().verdict {
                Optimum::Optimal(profile) => Some(game.welfare(&profile)),
                Optimum::NoEquilibrium => None,
                undecided => panic!("{undecided:?}"),
            }
        });
        assert_eq!(ours, theirs, "{}", game.to_json());
    }
    let [ours, theirs] =
        [Solver::Dp, other].map(|solver| count_equilibria(game, &settings(solver)).unwrap().verdict);
    assert_eq!(ours, theirs, "{}", game.to_json());
}

fn best_welfare(builder: CongestionBuilder) -> String {
    let game = builder.build().unwrap();
    match best_equilibrium(&game, Objective::Welfare, &settings(Solver::Dp)).unwrap().verdict {
        Optimum::Optimal(profile) => game.welfare(&profile).to_string(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn agrees_with_enumeration() {
    for game in testing::small_games(500).chain((0..30).map(|seed| testing::random_game(seed, 6..=7))) {
        assert_optima(&game, Solver::Dp);
        assert_count(&game, Solver::Dp);
    }
}

#[test]
fn agrees_with_enumeration_under_tables_and_on_many_channels() {
    for game in testing::coupled_games(300).chain(testing::many_channel_games(8)) {
        assert_optima(&game, Solver::Dp);
        assert_count(&game, Solver::Dp);
    }
}

#[test]
fn pruning_by_multipliers_and_twins_keeps_the_optimum() {
    (0..60).for_each(|seed| assert_same(&disk(seed, 9, 4), Solver::Exhaustive));
    (60..72).for_each(|seed| assert_same(&disk(seed, 14, 6), Solver::Search));
}

/// Each player looks at three or four others, and cares only for its own choice and the sum or the highest of theirs.
fn tables_with_equal_columns(seed: u64) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let (players, choices) = if seed.is_multiple_of(2) { (13, 2) } else { (8, 3) };
    let table = |player: usize| {
        let (others, count) =
            ((0..players).filter(|&other| other != player).collect_vec(), rng.random_range(3..=4));
        let neighbors = others.choose_multiple(rng, count).copied().collect_vec();
        let levels: [[i64; 9]; 3] = rng.random::<[[u8; 9]; 3]>().map(|row| row.map(|it| (it % 3).into()));
        let payoff = |cell: Vec<usize>| {
            let seen = if player.is_multiple_of(2) {
                cell[1..].iter().sum()
            } else {
                *cell[1..].iter().max().unwrap()
            };
            Rational::from(levels[cell[0]][seen]) / Rational::from(1 + seed % 3 / 2)
        };
        let payoffs =
            std::iter::repeat_n(0..choices, 1 + count).multi_cartesian_product().map(payoff).collect();
        Table { strategies: Names::Count(choices), neighbors, payoffs }
    };
    Graphical::build(Names::Count(players), (0..players).map(table).collect()).unwrap()
}

#[test]
fn merging_equivalent_columns_keeps_the_optima_and_the_count() {
    for game in (0..48).map(tables_with_equal_columns) {
        assert_same(&game, Solver::Exhaustive);
        // Tables of the same games prune by the bound in `search`.
        assert_same(&game, Solver::Search);
    }
}

#[test]
fn rates_without_a_small_common_denominator_keep_the_optimum() {
    for seed in 0..40 {
        // Rates that differ by less than the rounding, or whole ones and a rare fraction that good profiles avoid.
        let rates =
            [["10.000000000000000003", "10.000000000000000001", "10"], ["30", "20", "1/100000000000031"]];
        let rate =
            Parameter::by_resource(rates[seed as usize % 2].map(|rate| rate.parse::<Number>().unwrap()));
        let mut builder = CongestionBuilder::new(9, 3, Payoff::Share { rate });
        disk(4 * seed + 3, 9, 4).edges().for_each(|edge| _ = builder.edge(edge.from, edge.to, edge.weight));
        assert_same(&builder.build().unwrap(), Solver::Exhaustive);
    }
}

#[test]
fn hubs_judged_optimistically_end_up_exact() {
    for seed in 0..12 {
        // Most of the hub's 60 neighbours are pinned, which leaves few profiles but high loads.
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut star = sharing(61, &[30, 20, 12], []);
        (1..61).for_each(|leaf| {
            _ = star.edge(0, leaf, if seed % 2 == 0 { 1 } else { rng.random_range(100..103) })
        });
        star.available(
            (0..61).map(|p| if p < 7 { vec![0, 1, 2] } else { vec![rng.random_range(0..3)] }).collect(),
        );
        assert_same(&star.build().unwrap(), Solver::Exhaustive);
    }
}

/// A path of hubs, each with 40 leaves that have one channel, or seldom all.
fn caterpillar(seed: u64, hubs: usize) -> Game {
    let (rng, players) = (&mut ChaCha8Rng::seed_from_u64(seed), 41 * hubs);
    let mut builder = sharing(players, &[30, 20, 12], []);
    for player in 1..players {
        let hub = if player < hubs { player - 1 } else { player % hubs };
        builder.edge(hub, player, if seed.is_multiple_of(2) { 1 } else { rng.random_range(100..103) });
    }
    let available = |player| match player < hubs || player >= players - 3 {
        true => vec![0, 1, 2],
        false => vec![*[0, 0, 0, 1, 1, 2].choose(rng).unwrap()],
    };
    builder.available((0..players).map(available).collect());
    builder.build().unwrap()
}

#[test]
fn messages_saved_from_a_pass_with_misjudged_hubs_keep_the_optimum() {
    (0..16).for_each(|seed| assert_same(&caterpillar(seed, 5), Solver::Exhaustive));
}

#[test]
fn a_hub_of_a_thousand_a_clique_of_twins_and_a_long_path_are_solved() {
    let star = || sharing(1001, &[54; 5], (1..=1000).map(|leaf| (0, leaf)));
    assert_eq!(best_welfare(star()), "54054");
    let count = count_equilibria(&star().build().unwrap(), &settings(Solver::Dp)).unwrap().verdict;
    assert_eq!(count, Count::Exact(Number((dashu_int::UBig::from(4_u8).pow(1000) * 5_u8).into())));
    let clique = || sharing(16, &[54; 4], (0..16).flat_map(|a| (0..a).map(move |b| (a, b))));
    assert_eq!(best_welfare(clique()), "216");
    let count = count_equilibria(&clique().build().unwrap(), &settings(Solver::Dp)).unwrap().verdict;
    assert_eq!(count, Count::Exact(63_063_000.into()));
    assert_eq!(best_welfare(sharing(30_000, &[3, 2], (1..30_000).map(|next| (next - 1, next)))), "75000");
}

/// A clique of five hubs, each with 33 leaves that have one channel, but for one leaf.
#[test]
fn hubs_that_start_without_needs_end_up_exact() {
    for seed in 0..8 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let edges =
            (0..5).array_combinations().map(|[a, b]| (a, b)).chain((5..170).map(|leaf| (leaf % 5, leaf)));
        let mut builder = sharing(170, &[30, 20, 12], edges);
        builder.available(
            (0..170).map(|p| if p < 6 { vec![0, 1, 2] } else { vec![rng.random_range(0..3)] }).collect(),
        );
        assert_same(&builder.build().unwrap(), Solver::Exhaustive);
    }
}

#[test]
fn fixing_some_players_on_equal_channels_keeps_the_optimum() {
    for seed in 0..40 {
        let mut builder = sharing(8, &[12; 4][..2 + seed as usize % 3], []);
        disk(seed, 8, 4).edges().for_each(|edge| _ = builder.edge(edge.from, edge.to, edge.weight));
        builder.directed(true);
        assert_same(&builder.build().unwrap(), Solver::Search);
    }
}

/// A grid has no odd cycle, so two channels part all neighbours, whatever the weights.
#[test]
fn sums_over_pairs_need_no_loads() {
    let (rng, side) = (&mut ChaCha8Rng::seed_from_u64(1), 9);
    let mut grid = CongestionBuilder::new(side * side, 2, Payoff::least_congestion());
    for player in 0..side * side {
        let earlier = [player.checked_sub(side), (player % side > 0).then(|| player - 1)];
        earlier
            .into_iter()
            .flatten()
            .for_each(|other| _ = grid.edge(other, player, rng.random_range(1..1_000_000)));
    }
    let game = grid.build().unwrap();
    for question in [best_equilibrium, social_optimum] {
        let Optimum::Optimal(profile) =
            question(&game, Objective::Welfare, &settings(Solver::Dp)).unwrap().verdict
        else {
            panic!()
        };
        assert_eq!(game.welfare(&profile).to_string(), "0");
    }
}

/// While a hub is excused from being stable, its payoff may be negative, and a product then ranks nothing.
#[test]
fn the_worst_product_survives_a_hub_with_negative_terms() {
    for seed in 0..10 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let payoff = Payoff::Linear { intercept: Parameter::constant(2000), slope: Parameter::constant(1) };
        let mut fan = CongestionBuilder::new(41, 3, payoff);
        (1..41).for_each(|leaf| _ = fan.edge(0, leaf, rng.random_range(100..140)));
        (2..6).for_each(|leaf| _ = fan.edge(leaf - 1, leaf, 7));
        let pinned = |rng: &mut ChaCha8Rng| vec![*[0, 0, 0, 0, 1, 2].choose(rng).unwrap()];
        fan.available((0..41).map(|p| if p < 5 { vec![0, 1, 2] } else { pinned(rng) }).collect());
        assert_optima(&fan.build().unwrap(), Solver::Dp);
    }
}
