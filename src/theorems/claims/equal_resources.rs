//! Resources that are all alike to each player (Southwell, Huang and Shou).

use itertools::Itertools;

use super::Claims;
use crate::game::{Game, Rational, Strategy};
use crate::settings::Settings;
use crate::theorems::premises::{
    EQUAL_RESOURCES, NO_RADIOS, ORTHOGONAL, STRICTLY_FALLING, SYMMETRIC_TABLES, UNDIRECTED,
};
use crate::theorems::{Attempt, Claim, TrialOutcome, enumerate, games, rules_of};

const STILL_LOWERS: &str = "a payoff that never rises can only improve where congestion is lower";

pub fn claims() -> Claims {
    let claim = |name, statement, test| {
        Claim::new(name, statement, games::congestion, test).given([EQUAL_RESOURCES, NO_RADIOS])
    };
    let undirected = |name, statement, test| {
        claim(name, statement, test)
            .given([UNDIRECTED, SYMMETRIC_TABLES])
            .given_spare(STRICTLY_FALLING, STILL_LOWERS)
            .boxed()
    };
    vec![
        claim(
            "improving-lowers-congestion",
            "with equal resources, a move pays just when it lowers the mover's congestion",
            improving_lowers_congestion,
        )
        .given([STRICTLY_FALLING])
        .boxed(),
        claim(
            "congestion-bound",
            "with equal resources, a player's congestion in equilibrium is at most its total weight divided by \
             the number of its resources",
            congestion_is_bounded,
        )
        .given([STRICTLY_FALLING, ORTHOGONAL])
        .boxed(),
        undirected(
            "total-congestion-potential",
            "with equal resources on an undirected graph, total congestion falls with each improving move",
            |game, _| Ok(enumerate::falls(game, |profile| total_congestion(game, profile))),
        ),
        undirected(
            "equal-resources-fip",
            "with equal resources on an undirected graph, every improvement path ends",
            enumerate::has_fip,
        ),
        undirected(
            "least-congestion-equilibrium",
            "with equal resources on an undirected graph, each profile of least total congestion is an equilibrium",
            least_congestion_is_stable,
        ),
    ]
}

fn congestion(game: &Game, player: usize, profile: &[Strategy]) -> Rational {
    rules_of(game).congestion(player, profile)
}

fn total_congestion(game: &Game, profile: &[Strategy]) -> Rational {
    enumerate::sum_over_uses(game, profile, |_, _, load| load)
}

fn improving_lowers_congestion(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let violation = enumerate::switches(game).find_map(|switch| {
        let lowers =
            congestion(game, switch.player, &switch.to) < congestion(game, switch.player, &switch.from);
        let what = if lowers {
            "lowers its congestion without paying"
        } else {
            "pays without lowering its congestion"
        };
        (lowers != switch.improves).then(|| format!("{} {what}", switch.describe()))
    });
    Ok(TrialOutcome::new(violation, || enumerate::switches(game).any(|switch| switch.improves)))
}

/// Non-trivial where a player with a choice is congested in some equilibrium.
fn congestion_is_bounded(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let (rules, mut is_congested) = (rules_of(game), false);
    let mut cases = enumerate::equilibria(game).into_iter().cartesian_product(0..game.players());
    let violation = cases.find_map(|(profile, player)| {
        let (load, choices) = (congestion(game, player, &profile), rules.available(player).len());
        let bound = rules.total_weight(player) / Rational::from(choices);
        is_congested |= choices > 1 && !load.is_zero();
        let place = || enumerate::text(&profile);
        (load > bound)
            .then(|| format!("in {}, player {player} has congestion {load}, above {bound}", place()))
    });
    Ok(TrialOutcome::new(violation, || is_congested))
}

/// Non-trivial where no profile is free of congestion.
fn least_congestion_is_stable(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let least = enumerate::profiles(game).min_set_by_key(|profile| total_congestion(game, profile));
    let unstable = least.iter().find(|profile| !game.is_equilibrium(profile));
    let violation =
        unstable.map(|at| format!("{} has least congestion, but is no equilibrium", enumerate::text(at)));
    Ok(TrialOutcome::new(violation, || !total_congestion(game, &least[0]).is_zero()))
}
