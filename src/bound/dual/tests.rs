//! The bound, and that of soft arc consistency, against enumeration after every round.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::model::Model;
use super::{Split, method};
use crate::bound::arc_consistency;
use crate::compile::PairTerms;
use crate::engine::exhaustive;
use crate::game::{CongestionBuilder, Game, Graphical, Names, Objective, Parameter, Payoff, Table, number};
use crate::question::Parts;
use crate::settings::Settings;
use crate::task::incumbent::Incumbent;
use crate::task::margin::Margin;
use crate::task::method::Method;
use crate::task::{Goal, Task};
use crate::testing;

const STEPS: u64 = 20_000_000;

/// A hub, a clique and random edges, with weights that tie or that span ten orders.
fn tangled_game(seed: u64) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let resources = rng.random_range(2..=3);
    let players = if resources == 2 { 12 } else { 8 };
    let rates = Parameter::by_resource((0..resources).map(|_| rng.random_range(2..=9)));
    let shares = [Parameter::constant(1), rates].map(|rate| Payoff::Share { rate });
    let payoffs = [&[Payoff::least_congestion()], &shares[..]].concat();
    let mut builder = CongestionBuilder::new(players, resources, payoffs.choose(rng).unwrap().clone());
    let weights =
        *[&["1"][..], &["1", "2", "3"], &["1e-10", "3e-7", "2e-4", "0.1", "1"]].choose(rng).unwrap();
    let (clique, has_hub) = (rng.random_range(0..7), rng.random_bool(0.5));
    for [a, b] in (0..players).array_combinations() {
        if b < clique || (has_hub && b + 1 == players) || b == a + 1 || rng.random_bool(0.2) {
            builder.edge(a, b, number::parse(weights.choose(rng).unwrap()).unwrap());
        }
    }
    builder.build().unwrap()
}

/// Tables on a ring with chords: random ones with ties, or a cut or a colouring, perhaps with tastes.
fn tables(seed: u64) -> Game {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let (count, kind) = (rng.random_range(2..=3), seed % 3);
    let players = if count == 2 { 12 } else { 8 };
    let table = |player: usize| {
        let neighbors = [1, players / 2, players - 1].map(|step| (player + step) % players).to_vec();
        let tastes = (0..count).map(|_| rng.random_range(0..=kind as i64 % 2)).collect_vec();
        let payoff = |cell: Vec<usize>| match kind {
            0 => rng.random_range(0..3).into(),
            _ => {
                (tastes[cell[0]] + cell[1..].iter().filter(|&&other| other != cell[0]).count() as i64).into()
            }
        };
        let payoffs = std::iter::repeat_n(0..count, 4).multi_cartesian_product().map(payoff).collect();
        Table { strategies: Names::Count(count), neighbors, payoffs }
    };
    Graphical::build(Names::Count(players), (0..players).map(table).collect()).unwrap()
}

/// Takes short turns from a poor profile, or from none, and says whether the gap was closed.
fn closes<'a>(task: &Task<'a>, mut dual: Box<dyn Method<'a> + 'a>, has_start: bool, steps: u64) -> bool {
    let optimum = exhaustive::optimize(task, None).best;
    let any = Task { goal: Goal { objective: None, ..task.goal }, ..*task };
    let poor = has_start.then(|| exhaustive::optimize(&any, None).best).flatten();
    let mut best = Incumbent::new(task, poor);
    let (margin, context) = (Margin::new(task), || format!("{:?} {}", task.goal, task.game.to_json()));
    while dual.spent() < steps {
        let end = dual.advance(&mut best, 1 + dual.spent() / 16);
        let is_optimal = match (&optimum, best.profile()) {
            (Some(optimum), Some(best)) => task.goal.compare(task.game, best, optimum).is_eq(),
            (optimum, best) => optimum.is_none() && best.is_none(),
        };
        let score = optimum.as_ref().map_or(f64::NEG_INFINITY, |it| task.goal.score(task.game, it).low);
        assert!(is_optimal || dual.bound() >= score, "{}", context());
        assert!(dual.hints().blocks.is_none_or(|multipliers| multipliers.bound >= score), "{}", context());
        if dual.bound() == f64::NEG_INFINITY || dual.bound() < margin.needed(best.score()) {
            assert!(is_optimal, "{}", context());
            return true;
        }
        if end.is_err() {
            break;
        }
    }
    false
}

/// Each game gets one objective, in turn. Returns the share of the runs that ended in a proof.
fn share_closed(games: impl Iterator<Item = Game>, without: &[&str]) -> f64 {
    let objectives = [Objective::Welfare, Objective::Fair, Objective::Welfare, Objective::Congestion];
    let (mut ends, mut settings) = (Vec::new(), Settings::default());
    without.iter().for_each(|technique| settings.tunings.switch_off(technique).unwrap());
    for (number, (game, objective)) in games.zip(objectives.into_iter().cycle()).enumerate() {
        let parts = Parts::of(&game);
        for (worst, stable) in [(false, true), (true, true), (false, false)] {
            let goal = Goal { objective: Some(objective), worst, stable };
            if objective.require_meaning(&game, stable).is_ok() {
                parts.with_task(parts.len() - 1, goal, &settings, |task| {
                    let has_start = number % 3 > 0;
                    ends.push(closes(&task, method(&task, Split::ByNeighborhood), has_start, STEPS));
                    if without == ["dual-branching"] {
                        // Blocks of one resource cannot see stability, so only their bound is tested.
                        closes(&task, method(&task, Split::ByResource), has_start, STEPS / 50);
                        let is_closed = closes(&task, arc_consistency::method(&task), true, STEPS);
                        let is_pairwise = PairTerms::enclosed(task.rules, objective).is_some() && !worst;
                        ends.extend(is_pairwise.then_some(is_closed));
                    }
                });
            }
        }
    }
    assert!(ends.len() > 30, "{}", ends.len());
    ends.iter().filter(|&&is_closed| is_closed).count() as f64 / ends.len() as f64
}

/// Both ways of closing the gap must do so alone.
fn assert_closes<Games: Iterator<Item = Game>>(games: impl Fn() -> Games) {
    for without in ["dual-branching", "dual-listing"] {
        let closed = share_closed(games(), &[without]);
        assert!(closed > 0.9, "{closed} without {without}");
    }
}

#[test]
fn holds_on_small_games_of_every_kind() {
    assert_closes(|| testing::small_games(80).chain(testing::games_with_background(40)));
}

#[test]
fn holds_with_overlap_and_couplings() {
    assert_closes(|| {
        testing::coupled_games(80).chain((0..12).map(|seed| testing::random_coupled_game(seed, 7..=8)))
    });
}

#[test]
fn holds_on_many_channels() {
    assert_closes(|| testing::many_channel_games(16));
}

#[test]
fn holds_on_tables() {
    assert_closes(|| testing::polymatrix_games(20).chain((0..24).map(tables)));
}

#[test]
fn a_cut_gets_the_same_features_as_tables_and_as_a_congestion_game() {
    let ring = |player: usize| vec![(player + 1) % 5, (player + 4) % 5];
    let payoffs =
        (0..8).map(|cell: i64| -i64::from(cell >> 2 == cell & 1) - i64::from(cell >> 2 == cell >> 1 & 1));
    let table = |player| Table {
        strategies: Names::Count(2),
        neighbors: ring(player),
        payoffs: payoffs.clone().map_into().collect(),
    };
    let mut builder = CongestionBuilder::new(5, 2, Payoff::least_congestion());
    (0..5).for_each(|player| _ = builder.edge(player, (player + 1) % 5, 1));
    let goal = Goal { objective: Some(Objective::Welfare), worst: false, stable: true };
    for game in
        [Graphical::build(Names::Count(5), (0..5).map(table).collect()).unwrap(), builder.build().unwrap()]
    {
        Parts::of(&game).with_task(0, goal, &Settings::default(), |task| {
            let model = Model::new(&task, Split::ByNeighborhood, &mut task.ticker()).unwrap();
            assert!(
                model.is_pairwise && model.is_symmetric && !model.needs_payoffs && !model.pairs.has_tables()
            );
            assert!(
                model.constant.abs() < 1e-9
                    && model.pairs.links.items().iter().all(|link| (link + 2.0).abs() < 1e-9)
            );
        });
    }
}

#[test]
fn holds_where_clusters_overlap() {
    assert_closes(|| {
        let with_background = (0..12).map(|seed| testing::random_game_with_background(seed, 7..=8));
        (0..24).map(|seed| testing::random_game(seed, 7..=8)).chain(with_background)
    });
}

#[test]
fn holds_with_hubs_cliques_ties_and_weights_of_ten_orders() {
    assert_closes(|| (0..36).map(tangled_game));
}
