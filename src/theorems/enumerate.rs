//! Answers by plain enumeration, which rests on no theorem.

use itertools::Itertools;

use super::{Attempt, TrialOutcome, rules_of};
use crate::compile::{Rules, Tracker};
use crate::game::{Congestion, Game, Moves, Profile, Rational, Strategy};
use crate::question::fip::{self, Fip};
use crate::question::{self, Existence};
use crate::settings::{Settings, Solver};

pub fn profiles(game: &Game) -> impl Iterator<Item = Profile> + use<> {
    (0..game.players()).map(|player| game.strategies(player)).multi_cartesian_product()
}

pub fn equilibria(game: &Game) -> Vec<Profile> {
    profiles(game).filter(|profile| game.is_equilibrium(profile)).collect()
}

/// One player's switch, improving or not.
pub struct Switch {
    pub player: usize,
    pub from: Profile,
    pub to: Profile,
    pub improves: bool,
}

impl Switch {
    pub fn describe(&self) -> String {
        format!("the move of player {} from {} to {}", self.player, text(&self.from), text(&self.to))
    }
}

pub fn text(profile: &[Strategy]) -> String {
    crate::format::profile::to_json(profile).to_string()
}

pub fn switches(game: &Game) -> impl Iterator<Item = Switch> {
    profiles(game).cartesian_product(0..game.players()).flat_map(move |(from, player)| {
        let before = game.payoff(player, &from);
        let others = game.strategies(player).into_iter().filter(|&other| other != from[player]).collect_vec();
        others.into_iter().map(move |other| {
            let mut to = from.clone();
            to[player] = other;
            Switch { player, improves: game.payoff(player, &to) > before, from: from.clone(), to }
        })
    })
}

/// Whether some improving move unsettles a player who was content. Without that, play ends at once.
pub fn interacts(game: &Game) -> bool {
    let rules = Rules::new(game);
    let (mut tracker, mut responses) = (Tracker::new(&rules, game.first_profile()), Vec::new());
    profiles(game).any(|profile| {
        profile.iter().enumerate().for_each(|(player, &strategy)| tracker.set(player, strategy));
        let (content, restless): (Vec<_>, Vec<_>) = (0..game.players()).partition(|&p| tracker.is_content(p));
        restless.into_iter().any(|mover| {
            tracker.responses(mover, Moves::Better, &mut responses);
            let unsettles = responses.iter().any(|&strategy| {
                tracker.set(mover, strategy);
                content.iter().any(|&player| !tracker.is_content(player))
            });
            tracker.set(mover, profile[mover]);
            unsettles
        })
    })
}

fn exhaustive(settings: &Settings) -> Settings {
    Settings { solver: Solver::Exhaustive, ..settings.clone() }
}

pub fn cycle(game: &Game, moves: Moves, settings: &Settings) -> Attempt<Option<Vec<Profile>>> {
    match fip::fip(game, moves, &exhaustive(settings))?.verdict {
        Fip::Yes { .. } => Ok(None),
        Fip::No(cycle) => Ok(Some(cycle)),
        Fip::Unknown(limit) => Err(limit.into()),
    }
}

pub fn equilibrium(game: &Game, settings: &Settings) -> Attempt<Option<Profile>> {
    match question::exists(game, &exhaustive(settings))?.verdict {
        Existence::Yes(profile) => Ok(Some(profile)),
        Existence::No => Ok(None),
        Existence::Unknown(limit) => Err(limit.into()),
    }
}

/// The conclusion "every improvement path ends".
pub fn has_fip(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let violation = cycle(game, Moves::Better, settings)?
        .map(|cycle| format!("better responses cycle in {} steps", cycle.len()));
    Ok(TrialOutcome::new(violation, || interacts(game)))
}

/// The conclusion "there is an equilibrium".
pub fn has_equilibrium(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let violation = equilibrium(game, settings)?.is_none().then(|| "the game has no equilibrium".into());
    Ok(TrialOutcome::new(violation, || interacts(game)))
}

/// The conclusion "`potential` falls with each improving move".
pub fn falls<P: Ord>(game: &Game, potential: impl Fn(&[Strategy]) -> P) -> TrialOutcome {
    let values: rustc_hash::FxHashMap<_, _> = profiles(game).map(|at| (at.clone(), potential(&at))).collect();
    let rising = switches(game).find(|switch| switch.improves && values[&switch.to] >= values[&switch.from]);
    let violation =
        rising.map(|switch| format!("{} pays, but the potential does not fall", switch.describe()));
    TrialOutcome::new(violation, || interacts(game))
}

/// The sum of `term(player, resource, congestion)` over every use of a resource.
pub fn sum_over_uses(
    game: &Game,
    profile: &[Strategy],
    term: impl Fn(usize, usize, Rational) -> Rational,
) -> Rational {
    let uses = profile.iter().enumerate().flat_map(|(p, strategy)| strategy.resources().map(move |r| (p, r)));
    let rules = rules_of(game);
    uses.fold(Rational::ZERO, |sum, (p, r)| sum + term(p, r, rules.load(p, r, profile)))
}

/// Every load that the others can put on a resource of `player` in an orthogonal game, in rising order.
pub fn reachable_loads(game: &Congestion, player: usize) -> Vec<Rational> {
    game.incoming(player).fold(vec![Rational::ZERO], |loads, (_, weight)| {
        loads.iter().map(|load| load + weight).merge(loads.iter().cloned()).dedup().collect()
    })
}
