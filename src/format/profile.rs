//! Profiles as JSON: an index per player, or a list of them in a game with radios.

use super::json::Node;
use super::plan::{PlanInForce, WrittenChannel};
use super::read_game::Resolver;
use crate::error::Result;
use crate::game::payoff::require_length;
use crate::game::{Game, Profile, Strategy};

/// Reads a valid profile of `game`; names may stand for indices.
pub(crate) fn read(game: &Game, node: Node) -> Result<Profile> {
    let profile: Profile = entries(game, node)?.map(|(_, strategy)| strategy).collect::<Result<_>>()?;
    game.validate(&profile).map_err(|error| node.locate(error))?;
    Ok(profile)
}

/// The same for a plan that may be outdated. A player must change if its entry is `null`, a name that the game
/// lacks, or a strategy that it may not use.
pub(crate) fn read_in_force(game: &Game, node: Node) -> Result<PlanInForce> {
    let mut plan = PlanInForce::empty(game.players());
    for (player, (entry, strategy)) in entries(game, node)?.enumerate() {
        let names = game.choice_names(player);
        let is_retired = |item: Node| {
            item.string().is_ok_and(|name| (0..names.len()).all(|index| names.label(index) != name))
        };
        let items = entry.array().unwrap_or_else(|_| vec![entry]);
        match strategy {
            Ok(strategy) if game.objection(player, strategy).is_none() => {
                plan.strategies[player] = Some(strategy)
            }
            Ok(barred) => plan.outdate(player, WrittenChannel::named(game.strategy_label(player, barred))),
            Err(_) if entry.text() == "null" => {}
            Err(_) if items.iter().copied().any(is_retired) => {
                plan.outdate(player, WrittenChannel::named(entry.string().unwrap_or(entry.text().into())));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(plan)
}

/// Each player's entry, with the strategy that it names.
fn entries<'a>(game: &'a Game, node: Node<'a>) -> Result<impl Iterator<Item = (Node<'a>, Result<Strategy>)>> {
    let entries = node.array()?;
    require_length("", entries.len(), game.players(), "player").map_err(|error| node.locate(error))?;
    let resources = game.congestion().map(|game| Resolver::new("resource", game.resource_names()));
    let strategy = move |player: usize, entry: Node| match &resources {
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
    };
    Ok(entries.into_iter().enumerate().map(move |(player, entry)| (entry, strategy(player, entry))))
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
