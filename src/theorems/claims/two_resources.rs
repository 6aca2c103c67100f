//! Two resources on an undirected graph, and the on/off games of OFDMA (Southwell, Huang and Shou).

use itertools::Itertools;

use super::Claims;
use crate::error::Error;
use crate::game::{Congestion, CongestionBuilder, Game, Moves, Payoff, Rational, Strategy, number};
use crate::settings::Settings;
use crate::theorems::premises::{
    NO_RADIOS, ORTHOGONAL, RADIO_PER_RESOURCE, STRICTLY_FALLING, TWO_RESOURCES, UNDIRECTED,
};
use crate::theorems::{Attempt, Claim, TrialOutcome, enumerate, games, rules_of, searches};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "two-resources-fip",
            "with two resources on an undirected graph, every improvement path ends",
            games::congestion,
            enumerate::has_fip,
        )
        .given([UNDIRECTED, TWO_RESOURCES, NO_RADIOS, ORTHOGONAL])
        .boxed(),
        Claim::new(
            "two-resources-potential",
            "with two resources on an undirected graph, the potential built from thresholds falls with each move",
            games::congestion,
            potential_falls,
        )
        .given([UNDIRECTED, TWO_RESOURCES, NO_RADIOS, ORTHOGONAL])
        .given_spare(STRICTLY_FALLING, "where payoffs tie over a range of loads, any load in it is a threshold")
        .boxed(),
        Claim::new(
            "ofdma-split",
            "with a radio for each resource, the equilibria are the combinations of those of one on/off game per \
             resource, and on an undirected graph each such game has the finite improvement property",
            games::congestion,
            splits_by_resource,
        )
        .given([UNDIRECTED, RADIO_PER_RESOURCE, ORTHOGONAL])
        .boxed(),
        Claim::new(
            "ofdma-fip",
            "with a radio for each resource on an undirected graph, every improvement path ends, even where a \
             move switches several resources at once",
            games::congestion,
            enumerate::has_fip,
        )
        .given([UNDIRECTED, RADIO_PER_RESOURCE, ORTHOGONAL])
        .refuted_by(searches::ofdma_cycle)
        .boxed(),
    ]
}

/// V is the weight of the edges within resource 1, less the thresholds of its users.
fn potential_falls(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let rules = rules_of(game);
    let thresholds: Option<Vec<_>> = (0..game.players()).map(|player| threshold(rules, player)).collect();
    let thresholds = thresholds.ok_or_else(|| Error::unsupported("a threshold is not rational"))?;
    let term = |player: usize, resource, load: Rational| match resource {
        1 => load / Rational::from(2) - &thresholds[player],
        _ => Rational::ZERO,
    };
    Ok(enumerate::falls(game, |profile| enumerate::sum_over_uses(game, profile, term)))
}

/// The load on resource 1 at which `player` is indifferent, when resource 0 carries the rest of its weight.
fn threshold(game: &Congestion, player: usize) -> Option<Rational> {
    if !game.available(player).starts_with(&[0, 1]) {
        return Some(Rational::ZERO);
    }
    let (total, costs) = (game.total_weight(player), crate::compile::affine_costs(game, player));
    // Positive where the player prefers resource 1, and straight between the corners.
    let advantage = |load: &Rational| match &costs {
        Some(costs) => {
            Some(&costs[0].base + &costs[0].slope * (&total - load) - &costs[1].base - &costs[1].slope * load)
        }
        None => (game.payoff_under(player, 1, load) - game.payoff_under(player, 0, &(&total - load)))
            .rational()
            .cloned(),
    };
    let mut corners = vec![Rational::ZERO, total.clone()];
    if let Payoff::Piecewise { points } = game.payoff() {
        corners.extend(points[player][0].0.iter().map(|[x, _]| &total - x));
        corners.extend(points[player][1].0.iter().map(|[x, _]| x.clone()));
    }
    corners.retain(|load| !number::is_negative(load) && *load <= total);
    if let Payoff::Exclusive { .. } = game.payoff() {
        corners.push(&total / Rational::from(2));
    }
    let points: Vec<_> =
        corners.into_iter().sorted().map(|x| advantage(&x).map(|y| (x, y))).collect::<Option<_>>()?;
    Some(match points.iter().position(|(_, y)| !number::is_positive(y)) {
        None => total + Rational::ONE,
        Some(0) if number::is_negative(&points[0].1) => Rational::NEG_ONE,
        Some(0) => Rational::ZERO,
        Some(next) => {
            let ((x0, y0), (x1, y1)) = (&points[next - 1], &points[next]);
            x0 + (x1 - x0) * y0 / (y0 - y1)
        }
    })
}

fn splits_by_resource(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let resources = rules_of(game).resources();
    let (mut combined, mut interacts) = (vec![vec![Strategy::Set(0); game.players()]], false);
    for resource in 0..resources {
        let part = on_off_game(game, resource)?;
        if enumerate::cycle(&part, Moves::Better, settings)?.is_some() {
            return Ok(TrialOutcome::Violated(format!("the on/off game of resource {resource} has a cycle")));
        }
        interacts |= enumerate::interacts(&part);
        let pairs = combined.into_iter().cartesian_product(enumerate::equilibria(&part));
        let join = |(a, b): (Strategy, Strategy)| Strategy::set(a.resources().chain(b.resources()));
        combined = pairs.map(|(ours, theirs)| ours.into_iter().zip(theirs).map(join).collect()).collect();
    }
    let differs = !combined.into_iter().sorted().eq(enumerate::equilibria(game).into_iter().sorted());
    Ok(TrialOutcome::new(differs.then(|| "the equilibria are not those of the on/off games".into()), || {
        interacts
    }))
}

/// The game in which each player who may use `resource` switches it on or off, and nothing else.
fn on_off_game(game: &Game, resource: usize) -> Result<Game, Error> {
    let (rules, players) = (rules_of(game), game.players());
    let mut builder = CongestionBuilder::new(players, rules.resources(), rules.payoff().clone());
    builder.directed(true).available(vec![vec![resource]; players]);
    builder.radios((0..players).map(|player| rules.available(player).contains(&resource).into()).collect());
    for to in 0..players {
        rules.incoming(to).for_each(|(from, weight)| _ = builder.edge(from, to, weight.clone()));
    }
    builder.build()
}
