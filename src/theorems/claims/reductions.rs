//! The reductions that make the best equilibrium hard to find. The graph problems are solved on the graph
//! alone, and the games by enumeration.

use itertools::{Itertools, iproduct};

use super::Claims;
use crate::game::{CongestionBuilder, Game, Parameter, Payoff, Rational, Value};
use crate::graph::Graph;
use crate::settings::Settings;
use crate::theorems::premises::{NO_RADIOS, UNDIRECTED};
use crate::theorems::{Attempt, Claim, Draw, Premise, TrialOutcome, enumerate, games, rules_of};

fn resources(game: &Game) -> usize {
    rules_of(game).resources()
}

fn payoff(game: &Game) -> &Payoff {
    rules_of(game).payoff()
}

const THREE_RESOURCES: Premise<Game> =
    Premise { name: "three-resources", holds: |game| resources(game) == 3 };

const PAYS_MINUS_CONGESTION: Premise<Game> =
    Premise { name: "pays-minus-congestion", holds: |game| *payoff(game) == Payoff::least_congestion() };

const UNIT_VALUES: Premise<Game> = Premise {
    name: "unit-values",
    holds: |game| *payoff(game) == Payoff::Exclusive { value: Parameter::constant(1) },
};

const MAY_IDLE: Premise<Game> = Premise { name: "may-idle", holds: Game::has_radios };

const EXCLUSIVE: Premise<Game> =
    Premise { name: "exclusive", holds: |game| matches!(payoff(game), Payoff::Exclusive { .. }) };

const RESOURCES_ABOVE_DEGREE: Premise<Game> = Premise {
    name: "resources-above-degree",
    holds: |game| (0..game.players()).all(|player| game.sources(player).len() < resources(game)),
};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "three-colouring-reduction",
            "with three resources and the payoff -x, the best equilibrium has welfare 0 just when the graph has a \
             3-colouring (Southwell, Huang and Shou)",
            colouring_game,
            decides_three_colouring,
        )
        .given([THREE_RESOURCES, PAYS_MINUS_CONGESTION])
        .given_spare(UNDIRECTED, "a proper colouring is free of congestion whichever way the edges point")
        .boxed(),
        Claim::new(
            "independent-set-reduction",
            "with one exclusive resource of value 1, the equilibria are the maximal independent sets, and the best \
             welfare is the size of a largest (Wang, Yin and Zhong)",
            independent_set_game,
            finds_independent_sets,
        )
        .given([UNDIRECTED, UNIT_VALUES, MAY_IDLE])
        .boxed(),
        Claim::new(
            "weighted-colouring-reduction",
            "with more exclusive resources than any player has neighbours, the best equilibrium is a proper \
             colouring of greatest weight (Wang, Yin and Zhong)",
            weighted_colouring_game,
            finds_heaviest_colouring,
        )
        .given([UNDIRECTED, RESOURCES_ABOVE_DEGREE, EXCLUSIVE])
        .within(NO_RADIOS)
        .boxed(),
    ]
}

fn on_random_graph(draw: &mut Draw, mut builder: CongestionBuilder, players: usize) -> Game {
    games::add_unit_edges(draw, &mut builder, players);
    builder.build().expect("a valid game")
}

fn random_values(draw: &mut Draw, players: usize, resources: usize) -> Parameter {
    Parameter::table((0..players).map(|_| (0..resources).map(|_| draw.random.whole(1..=9)).collect_vec()))
}

fn colouring_game(draw: &mut Draw) -> Game {
    let (players, resources) = (draw.random.count(4..=6), if draw.assumes(&THREE_RESOURCES) { 3 } else { 2 });
    let payoff = match draw.assumes(&PAYS_MINUS_CONGESTION) {
        true => Payoff::least_congestion(),
        false => Payoff::Share { rate: random_values(draw, players, resources) },
    };
    on_random_graph(draw, CongestionBuilder::new(players, resources, payoff), players)
}

fn independent_set_game(draw: &mut Draw) -> Game {
    let players = draw.random.count(3..=8);
    let value =
        if draw.assumes(&UNIT_VALUES) { Parameter::constant(1) } else { random_values(draw, players, 1) };
    let mut builder = CongestionBuilder::new(players, 1, Payoff::Exclusive { value });
    if draw.assumes(&MAY_IDLE) {
        builder.radios(vec![1; players]);
    }
    on_random_graph(draw, builder, players)
}

fn weighted_colouring_game(draw: &mut Draw) -> Game {
    let (players, resources) = (draw.random.count(3..=4), draw.random.count(2..=4));
    let value = random_values(draw, players, resources);
    let payoff =
        if draw.assumes(&EXCLUSIVE) { Payoff::Exclusive { value } } else { Payoff::Share { rate: value } };
    on_random_graph(draw, CongestionBuilder::new(players, resources, payoff), players)
}

fn best_welfare(game: &Game) -> Option<Value> {
    enumerate::equilibria(game).iter().map(|profile| game.welfare(profile)).max()
}

fn proper_colourings(graph: &Graph, colours: usize) -> Vec<Vec<usize>> {
    (0..graph.len()).fold(vec![Vec::new()], |partial, vertex| {
        let longer = iproduct!(&partial, 0..colours).filter(|(earlier, colour)| {
            graph.neighbors(vertex).iter().all(|&other| earlier.get(other) != Some(colour))
        });
        longer.map(|(earlier, colour)| [&earlier[..], &[colour]].concat()).collect()
    })
}

/// Non-trivial where two colours are too few.
fn decides_three_colouring(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let graph = Graph::of(game);
    let is_colourable = !proper_colourings(&graph, 3).is_empty();
    let differs = is_colourable != (best_welfare(game) == Some(Value::ZERO));
    let violation = differs.then(|| "the best welfare does not tell whether a 3-colouring exists".into());
    Ok(TrialOutcome::new(violation, || proper_colourings(&graph, 2).is_empty()))
}

/// Non-trivial where the maximal sets differ in size.
fn finds_independent_sets(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let (graph, vertices) = (Graph::of(game), 0..game.players());
    let is_maximal = |set: &Vec<usize>| {
        vertices
            .clone()
            .all(|v| set.contains(&v) != graph.neighbors(v).iter().any(|other| set.contains(other)))
    };
    let maximal = vertices.clone().powerset().filter(is_maximal).sorted().collect_vec();
    let senders =
        enumerate::equilibria(game).into_iter().map(|at| at.iter().positions(|s| s.uses(0)).collect_vec());
    let largest = maximal.iter().map(Vec::len).max().map(|size| Value::from(Rational::from(size)));
    let violation = if senders.sorted().collect_vec() != maximal {
        Some("the equilibria are not the maximal independent sets".into())
    } else {
        (best_welfare(game) != largest).then(|| "the best welfare is not the size of a largest set".into())
    };
    Ok(TrialOutcome::new(violation, || !maximal.iter().map(Vec::len).all_equal()))
}

/// Non-trivial where not everyone can have its favourite colour.
fn finds_heaviest_colouring(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let value = |(player, colour)| payoff(game).at(player, colour, &Rational::ZERO);
    let colourings = proper_colourings(&Graph::of(game), resources(game)).into_iter();
    let heaviest = colourings.map(|colours| colours.into_iter().enumerate().map(value).sum::<Value>()).max();
    let favourites = (0..game.players()).filter_map(|p| (0..resources(game)).map(|r| value((p, r))).max());
    let violation = (best_welfare(game) != heaviest)
        .then(|| "the best welfare is not that of a heaviest colouring".into());
    Ok(TrialOutcome::new(violation, || heaviest < Some(favourites.sum())))
}
