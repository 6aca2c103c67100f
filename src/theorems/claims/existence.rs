//! Which graphs guarantee an equilibrium (Southwell, Huang and Shou), and the shortcuts that `fip` takes.

use super::Claims;
use crate::error::Result;
use crate::game::{Game, Profile};
use crate::graph::FipTheorem;
use crate::settings::Settings;
use crate::theorems::premises::{
    ACYCLIC, CONGESTION, NO_RADIOS, ORTHOGONAL, QUASI_TREE, STRICTLY_FALLING, UNDIRECTED,
};
use crate::theorems::{
    Attempt, Claim, Premise, TrialOutcome, dag_equilibrium, enumerate, games, quasi_tree_equilibrium,
    searches,
};

const SHORTCUT: Premise<Game> = Premise { name: "shortcut", holds: |game| FipTheorem::find(game).is_some() };

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "dag-equilibrium",
            "on a directed graph without cycles, best responses in topological order give an equilibrium",
            games::finite,
            |game, settings| constructs(game, dag_equilibrium(game), settings),
        )
        .given([ACYCLIC])
        .boxed(),
        Claim::new(
            "dag-fip",
            "on a directed graph without cycles, every improvement path ends",
            games::finite,
            enumerate::has_fip,
        )
        .given([ACYCLIC])
        .boxed(),
        Claim::new(
            "quasi-tree-equilibrium",
            "in a congestion game on a quasi-tree, induction on the leaves gives an equilibrium",
            games::finite,
            |game, settings| constructs(game, quasi_tree_equilibrium(game), settings),
        )
        .given([QUASI_TREE, CONGESTION, ORTHOGONAL])
        .within(NO_RADIOS)
        .boxed(),
        Claim::new(
            "always-equilibrium",
            "every congestion game has an equilibrium",
            games::congestion,
            enumerate::has_equilibrium,
        )
        .given([NO_RADIOS, STRICTLY_FALLING, ORTHOGONAL])
        .known_false()
        .boxed(),
        Claim::new(
            "undirected-equilibrium",
            "every congestion game on an undirected graph has an equilibrium",
            games::congestion,
            enumerate::has_equilibrium,
        )
        .given([UNDIRECTED, NO_RADIOS, STRICTLY_FALLING, ORTHOGONAL])
        .refuted_by(searches::undirected_weighted)
        .boxed(),
        Claim::new(
            "undirected-fip",
            "in every congestion game on an undirected graph, every improvement path ends",
            games::congestion,
            enumerate::has_fip,
        )
        .given([UNDIRECTED, NO_RADIOS, STRICTLY_FALLING, ORTHOGONAL])
        .refuted_by(searches::undirected_cycle)
        .boxed(),
        Claim::new(
            "fip-shortcuts",
            "where `verify fip` answers by a theorem, enumeration agrees",
            games::finite,
            enumerate::has_fip,
        )
        .given([SHORTCUT])
        .boxed(),
    ]
}

/// Enumeration decides existence. A construction refuses only games outside the premises.
fn constructs(game: &Game, constructed: Result<Profile>, settings: &Settings) -> Attempt<TrialOutcome> {
    match constructed.ok().filter(|profile| !game.is_equilibrium(profile)) {
        Some(profile) => {
            Ok(TrialOutcome::Violated(format!("{} is no equilibrium", enumerate::text(&profile))))
        }
        None => enumerate::has_equilibrium(game, settings),
    }
}
