use itertools::Itertools;

use super::*;
use crate::certificate::part::Part;
use crate::game::{CongestionBuilder, Game, Payoff};
use crate::question::fip::sink;
use crate::question::fip::tests::numbered_successors;
use crate::schedule::finish;
use crate::testing;

/// Three equal channels on a directed graph, so that words have mirror images and moves can cycle.
fn symmetric_game(seed: usize) -> Game {
    let mut builder = CongestionBuilder::new(7, 3, Payoff::least_congestion());
    for (from, to) in (0..7).cartesian_product(0..7).filter(|(from, to)| from != to) {
        builder.directed(true).edge(from, to, ((seed + 3 * from + 1) * (seed + to * to + 2) % 7 / 3) as i64);
    }
    builder.build().unwrap()
}

/// What the rule marks in the end, when it is applied profile by profile.
fn plain_marks(successors: &[Vec<usize>], rule: Marking) -> Vec<bool> {
    let mut marks = successors.iter().map(Vec::is_empty).collect_vec();
    loop {
        let meets_rule = |next: &Vec<usize>| match rule {
            Marking::SomeMoveLeadsToMark => next.is_empty() || next.iter().any(|&next| marks[next]),
            _ => next.iter().all(|&next| marks[next]),
        };
        let grown = successors.iter().map(meets_rule).collect_vec();
        if std::mem::replace(&mut marks, grown) == marks {
            return marks;
        }
    }
}

#[test]
fn sweeps_mark_just_the_profiles_that_their_rule_says() {
    let random = (0..24).flat_map(|seed| {
        [
            testing::random_game(seed, 4..=7),
            testing::random_game_with_background(seed, 4..=7),
            testing::random_coupled_game(seed, 4..=7),
        ]
    });
    let (settings, mut mixed) = (Settings::default(), 0);
    for (game, moves) in
        random.chain((0..5).map(symmetric_game)).cartesian_product([Moves::Better, Moves::Best])
    {
        let (members, rules) = ((0..game.players()).collect_vec(), Rules::new(&game));
        let (part, meter) = (Part::new(&game, &members), &mut Meter::unpausing(settings.budget.ticker()));
        let (block, successors) = (Block::whole(&part), numbered_successors(&game, moves));
        for rule in [Marking::AllMovesLeadToMarks, Marking::SomeMoveLeadsToMark] {
            let space = finish(Space::new(&rules, &block, moves, &settings.budget, meter)).unwrap();
            let mut sweeper = Sweeper::symmetric(&space, &settings);
            finish(sweeper.sweep(Marking::NoMove, meter)).unwrap();
            finish(sweeper.exhaust(rule, meter)).unwrap();
            let is_marked =
                |number: usize| space.is_marked((number / space.width * 256 + number % space.width) as u64);
            let wanted = plain_marks(&successors, rule);
            assert_eq!(
                (0..successors.len()).map(is_marked).collect_vec(),
                wanted,
                "{rule:?} {moves:?} {}",
                game.to_json()
            );
            mixed += usize::from(!wanted.iter().all_equal());
        }
    }
    assert!(mixed >= 4, "{mixed}");
}

#[test]
fn sweeps_find_the_sinks_that_tarjan_s_algorithm_does() {
    let (settings, mut large) = (Settings::default(), 0);
    let games = (0..40).map(|seed| testing::random_game(seed, 5..=6)).chain((0..12).map(symmetric_game));
    for (game, moves) in games.zip([Moves::Better, Moves::Best].into_iter().cycle()) {
        let (members, rules) = ((0..game.players()).collect_vec(), Rules::new(&game));
        let (part, meter) = (Part::new(&game, &members), &mut Meter::unpausing(settings.budget.ticker()));
        let sink =
            finish(find_sink(&Block::whole(&part), game.first_profile(), moves, &settings, meter)).unwrap();
        let mut graph = ImprovementGraph::new(&rules, Arrows::Improving(moves));
        graph.go_to_profile(&sink.member);
        let plain = finish(sink::find(&game, &mut graph, meter)).unwrap();
        let reached = sink::trap_size(&game, &sink.member, moves, meter).unwrap();
        assert_eq!((sink.size, reached.unwrap_or(1)), (plain.size, plain.size), "{}", game.to_json());
        let is_near = |a: &f64, b: &f64| (a - b).abs() <= 1e-9 * a.abs();
        assert!(
            is_near(sink.welfare.start(), plain.welfare.start())
                && is_near(sink.welfare.end(), plain.welfare.end())
        );
        large += usize::from(sink.size > 1);
    }
    assert!(large >= 1, "{large}");
}
