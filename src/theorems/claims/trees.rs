//! Convergence on trees: play can always settle there, though it need not.

use super::Claims;
use crate::game::{CongestionBuilder, Game, Moves, Parameter, Payoff};
use crate::question::fip::{WeakFip, weak_fip};
use crate::settings::{Settings, Solver};
use crate::theorems::premises::{
    CONGESTION, NO_RADIOS, ORTHOGONAL, QUASI_TREE, SHARING, UNDIRECTED, UNIT_WEIGHTS,
};
use crate::theorems::{Attempt, Claim, Draw, TrialOutcome, enumerate, games};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "quasi-tree-weakly-acyclic",
            "in a congestion game on a quasi-tree, best responses can reach an equilibrium from every profile",
            games::finite,
            is_weakly_acyclic,
        )
        .given([QUASI_TREE, CONGESTION, ORTHOGONAL])
        .within(NO_RADIOS)
        .boxed(),
        Claim::new(
            "rated-tree-fip",
            "on a tree of unit weights where each player shares rates of its own, every improvement path ends",
            rated_tree,
            enumerate::has_fip,
        )
        .given([QUASI_TREE, UNDIRECTED, UNIT_WEIGHTS])
        .within(SHARING)
        .within(NO_RADIOS)
        .refuted_by(|_| Ok(cycling_path()))
        .boxed(),
    ]
}

fn is_weakly_acyclic(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let settings = Settings { solver: Solver::Exhaustive, ..settings.clone() };
    let violation = match weak_fip(game, Moves::Best, &settings)?.verdict {
        WeakFip::Yes { .. } => None,
        WeakFip::No { trapped, .. } => Some(format!("no path from {} ends", enumerate::text(&trapped))),
        WeakFip::Unknown(limit) => return Err(limit.into()),
    };
    Ok(TrialOutcome::new(violation, || enumerate::interacts(game)))
}

fn rated_tree(draw: &mut Draw) -> Game {
    let players = draw.random.count(3..=6);
    let rate = Parameter::table((0..players).map(|_| [(); 3].map(|()| draw.random.whole(10..=60))));
    let mut builder = CongestionBuilder::new(players, 3, Payoff::Share { rate });
    games::add_unit_edges(draw, &mut builder, players);
    builder.build().expect("a valid game")
}

/// The two inner players chase each other, while each end stays on its neighbour's fastest channel. Each of the two
/// in turn joins the other on that channel (7 to 8), is left there (12), takes its second one (13), is joined (6.5)
/// and falls back on the slowest (7).
fn cycling_path() -> Game {
    let rate = Parameter::table([[1_i64, 1, 1], [7, 24, 13], [7, 13, 24], [1, 1, 1]]);
    let mut builder = CongestionBuilder::new(4, 3, Payoff::Share { rate });
    builder.edge(0, 1, 1).edge(1, 2, 1).edge(2, 3, 1);
    builder.build().expect("a valid game")
}
