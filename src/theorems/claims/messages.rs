//! Max-product on trees and DAGs, as Wang, Yin and Zhong state it and as corrected.

use itertools::Itertools;

use super::Claims;
use crate::engine::messages::{flooded_optimum, paper_beliefs};
use crate::error::Error;
use crate::game::value::rounded;
use crate::game::{Game, Objective, Profile};
use crate::graph::Graph;
use crate::question;
use crate::settings::{Settings, Solver};
use crate::theorems::counterexamples::{Counterexample, Exhibit, Question};
use crate::theorems::premises::{ACYCLIC, NO_RADIOS, ORTHOGONAL, QUASI_TREE, UNDIRECTED};
use crate::theorems::{Attempt, Claim, Premise, TrialOutcome, argument, enumerate, games};

/// Components exchange no messages.
const CONNECTED: Premise<Game> =
    Premise { name: "connected", holds: |game| Graph::of(game).components().len() == 1 };

/// Whole payoffs add up without rounding, so that a tie between beliefs is one on every platform.
const WHOLE_PAYOFFS: Premise<Game> = Premise {
    name: "whole-payoffs",
    holds: |game| {
        enumerate::profiles(game).all(|profile| {
            (0..game.players())
                .all(|player| game.payoff(player, &profile).rational().is_some_and(|payoff| payoff.is_int()))
        })
    },
};

const NO_TIES: Premise<Game> = Premise {
    name: "no-ties",
    holds: |game| {
        enumerate::profiles(game).cartesian_product(0..game.players()).all(|(profile, player)| {
            game.strategies(player)
                .into_iter()
                .max_set_by_key(|&own| game.payoff_of(player, own, &profile))
                .len()
                == 1
        })
    },
};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "bp-trees",
            "on a tree, max-product with messages over both ends' strategies tells every player the best \
             equilibrium's welfare within the diameter's number of rounds",
            games::finite,
            corrected_is_exact,
        )
        .within(CONNECTED)
        .within(ORTHOGONAL)
        .given([QUASI_TREE])
        .boxed(),
        paper_on_trees().boxed(),
        paper_on_dags().boxed(),
        Claim::new(
            "paper-bp-dags-without-ties",
            "on a DAG whose best responses are unique, the published max-product finds the equilibrium",
            games::finite,
            paper_is_exact,
        )
        .within(CONNECTED)
        .within(ORTHOGONAL)
        .within(WHOLE_PAYOFFS)
        .given([ACYCLIC, NO_TIES])
        .trials(50)
        .boxed(),
    ]
}

fn paper_on_trees() -> Claim<Game> {
    let statement = "on an undirected tree, the published max-product finds a best equilibrium";
    Claim::new("paper-bp-trees", statement, games::congestion, paper_is_exact)
        .within(CONNECTED)
        .within(ORTHOGONAL)
        .within(NO_RADIOS)
        .given([UNDIRECTED, QUASI_TREE])
        .within(WHOLE_PAYOFFS)
        .known_false()
        .trials(50)
}

fn paper_on_dags() -> Claim<Game> {
    let statement = "on a DAG, the published max-product finds a best equilibrium";
    Claim::new("paper-bp-dags", statement, games::congestion, paper_is_exact)
        .within(CONNECTED)
        .within(ORTHOGONAL)
        .within(NO_RADIOS)
        .given([ACYCLIC])
        .within(WHOLE_PAYOFFS)
        .known_false()
        .trials(50)
}

pub const COUNTEREXAMPLES: [Counterexample; 2] = [
    Counterexample {
        name: "paper-bp-tree",
        summary: "The published max-product can miss the best equilibrium of an undirected tree",
        search: |settings| {
            let cause = "Over a two-way edge each end hears its own payoff back, so payoffs are counted again in \
                         every round and the beliefs grow without a fixed point.";
            exhibit(&paper_on_trees().counterexample(settings)?.0, cause)
        },
    },
    Counterexample {
        name: "paper-bp-dag",
        summary: "The published max-product can miss the best equilibrium of a DAG with ties",
        search: |settings| {
            let cause = "Messages only run along the edges. Where a player has several best responses, each \
                         player after it assumes the one that suits itself and those before it.";
            exhibit(&paper_on_dags().counterexample(settings)?.0, cause)
        },
    },
];

fn too_large() -> Error {
    Error::unsupported("the game is too large for message passing")
}

fn diameter(graph: &Graph) -> usize {
    let eccentricity = |start: usize| {
        let wider = |ball: &Vec<usize>| {
            let around = ball.iter().flat_map(|&player| graph.neighbors(player)).chain(ball);
            Some(around.copied().unique().collect_vec()).filter(|wider| wider.len() > ball.len())
        };
        std::iter::successors(Some(vec![start]), wider).count() - 1
    };
    (0..graph.len()).map(eccentricity).max().unwrap_or(0)
}

fn corrected_is_exact(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let welfares = enumerate::equilibria(game).iter().map(|profile| game.welfare(profile)).collect_vec();
    let (best, rounds) = (welfares.iter().max().cloned(), diameter(&Graph::of(game)));
    let believed = flooded_optimum(game, rounds).ok_or_else(too_large)?;
    let answer = question::best_equilibrium(
        game,
        Objective::Welfare,
        &Settings { solver: Solver::Bp, ..settings.clone() },
    )?;
    settings.budget.check()?;
    let violation = match believed.iter().position(|belief| *belief != best) {
        Some(player) => Some(format!("after {rounds} rounds player {player} believes in another welfare")),
        None => (answer.verdict.profile().map(|profile| game.welfare(profile)) != best)
            .then(|| "the profile read off the messages is no best equilibrium".into()),
    };
    Ok(TrialOutcome::new(violation, || !welfares.iter().all_equal()))
}

/// More than the diameter or the longest path, and as many as `--solver bp-paper` takes at most.
fn paper_rounds(game: &Game) -> usize {
    game.players() + 1
}

fn best_equilibria(game: &Game) -> Vec<Profile> {
    enumerate::equilibria(game).into_iter().max_set_by_key(|profile| game.welfare(profile))
}

/// Ties between beliefs may be broken in whichever way is kindest to the claim.
fn paper_is_exact(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let (beliefs, best) =
        (paper_beliefs(game, paper_rounds(game)).ok_or_else(too_large)?, best_equilibria(game));
    let is_favoured = |profile: &Profile| {
        beliefs.iter().enumerate().all(|(player, belief)| {
            let mut own =
                game.strategies(player).into_iter().zip(belief).filter(|(own, _)| *own == profile[player]);
            own.all(|(_, weight)| belief.iter().all(|other| other <= weight))
        })
    };
    let misses = !best.is_empty() && !best.iter().any(is_favoured);
    let violation =
        misses.then(|| "no best equilibrium has every player on a strategy of highest belief".into());
    Ok(TrialOutcome::new(violation, || !best.is_empty() && enumerate::interacts(game)))
}

fn exhibit(game: &Game, cause: &str) -> Attempt<Exhibit> {
    let equilibria = enumerate::equilibria(game)
        .into_iter()
        .map(|profile| vec![argument::profile_text(game, &profile), game.welfare(&profile).to_string()]);
    let text = |weight: &f64| if weight.is_finite() { rounded(*weight) } else { "impossible".into() };
    let round = |round: usize| {
        let beliefs = paper_beliefs(game, round).ok_or_else(too_large)?;
        let cells = beliefs.iter().map(|belief| belief.iter().map(text).join(", "));
        Ok::<_, Error>(std::iter::once(round.to_string()).chain(cells).collect())
    };
    let rounds: Vec<Vec<String>> = (1..=paper_rounds(game)).map(round).try_collect()?;
    let titles = (0..game.players()).map(|player| format!("player {player}")).collect_vec();
    let header = ["round"].into_iter().chain(titles.iter().map(String::as_str)).collect_vec();
    let argument = format!(
        "{}\nThese are all the equilibria.\n\n{}\nIn each round, a player's belief in one of its available resources \
         is the most that its payoff and the last beliefs of those who affect it can add up to, where that resource \
         is a best response. The paper takes it for the best welfare of an equilibrium with that choice.\n\n{}\n\
         No best equilibrium has every player on a resource of highest belief. {cause}\n\n\
         `verify optimal-ne game.json --solver bp-paper` shows the failure.\n",
        argument::setting(game),
        argument::table(&["profile", "welfare"], equilibria),
        argument::table(&header, rounds)
    );
    Ok(Exhibit { game: game.to_json(), argument, certified: &[Question::OptimalNe] })
}
