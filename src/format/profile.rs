//! Profiles as JSON: an index per player, or a list of them in a game with radios.

use super::json::Node;
use super::read_game::Resolver;
use crate::error::Result;
use crate::game::payoff::require_length;
use crate::game::{Game, Profile, Strategy};

/// Reads a valid profile of `game`; names may stand for indices.
pub(crate) fn read(game: &Game, node: Node) -> Result<Profile> {
    let entries = node.array()?;
    require_length("", entries.len(), game.players(), "player").map_err(|error| node.locate(error))?;
    let resources = game.congestion().map(|game| Resolver::new("resource", game.resource_names()));
    let strategies = entries.into_iter().enumerate().map(|(player, entry)| match &resources {
        Some(resolver) if game.has_radios() => {
            let listed = entry.list(|resource| resolver.index(resource))?;
            let set = Strategy::set(listed.iter().copied());
            if set.resources().count() < listed.len() {
                Err(entry.error("a resource is listed twice"))
            } else {
                Ok(set)
            }
        }
        Some(resolver) => resolver.index(entry).map(Strategy::One),
        None => Resolver::new("strategy", game.choice_names(player)).index(entry).map(Strategy::One),
    });
    let profile: Profile = strategies.collect::<Result<_>>()?;
    game.validate(&profile).map_err(|error| node.locate(error))?;
    Ok(profile)
}

pub(crate) fn strategy_json(strategy: Strategy) -> serde_json::Value {
    match strategy {
        Strategy::One(index) => index.into(),
        Strategy::Set(_) => strategy.resources().collect(),
    }
}

pub(crate) fn to_json(profile: &[Strategy]) -> serde_json::Value {
    profile.iter().copied().map(strategy_json).collect()
}
