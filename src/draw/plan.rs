//! What a picture or a page of a network shows: a plan, the plan in force, and which part of them.

use itertools::Itertools;

use super::floor_plan::{Extent, FloorPlan};
use crate::error::{Error, Result, quoted};
use crate::format::wifi::Band;
use crate::game::{Game, Profile, Strategy};
use crate::reception::{Conflict, Reception, reaches};

const MAX_PLAYERS: usize = 100_000;
const MAX_EDGES: usize = 2_000_000;

pub(crate) struct PlanView<'r> {
    pub reception: &'r Reception<'r>,
    /// The players that are shown, in rising order.
    pub players: Vec<usize>,
    pub profile: Profile,
    pub before: Option<Before>,
    /// The least power of a conflict that is shown.
    pub threshold: f64,
    pub floor_plans: Vec<FloorPlan>,
    /// Present just if there are floor plans.
    pub extent: Option<Extent>,
}

/// The plan in force.
pub(crate) struct Before {
    /// See [`Reception::on_air`].
    pub profile: Profile,
    /// Each player's channel, as the plan names it.
    pub channels: Vec<String>,
}

impl PlanView<'_> {
    pub(super) fn is_changed(&self, player: usize) -> bool {
        self.before.as_ref().is_some_and(|before| before.profile[player] != self.profile[player])
    }

    /// The shown players whose channel is not that of the plan in force.
    pub(super) fn changed(&self) -> impl Iterator<Item = usize> {
        self.players.iter().copied().filter(|&player| self.is_changed(player))
    }

    /// The player's channel before and after.
    pub(super) fn change(&self, player: usize) -> [String; 2] {
        let after = self.reception.game.strategy_label(player, self.profile[player]);
        [self.before.as_ref().map_or(&after, |before| &before.channels[player]).clone(), after]
    }

    /// The conflicts among the shown players of one band, or of all, that reach the threshold. Where they are drawn as arrows, each
    /// direction counts.
    pub(super) fn conflicts(&self, profile: &[Strategy], band: Option<Band>) -> usize {
        let directed = self.reception.is_directed();
        let into = |&player: &usize| {
            let is_shown = |conflict: &Conflict| {
                reaches(conflict.power, self.threshold)
                    && self.players.binary_search(&conflict.source).is_ok()
            };
            let sources = self.reception.conflicts(player, profile).into_iter().filter(is_shown);
            sources.map(
                move |Conflict { source, .. }| {
                    if directed || source < player { (source, player) } else { (player, source) }
                },
            )
        };
        self.players
            .iter()
            .filter(|&&player| self.reception.is_in(player, band))
            .flat_map(into)
            .unique()
            .count()
    }

    /// The players of the whole game that gain by moving.
    pub(super) fn movers(&self) -> Vec<usize> {
        let game = self.reception.game;
        (0..game.players()).filter(|&player| game.deviation(player, &self.profile).is_some()).collect()
    }
}

/// The players at most `distance` from the one that `name` stands for, in rising order.
pub(crate) fn around(game: &Game, name: &str, distance: f64) -> Result<Vec<usize>> {
    let positions =
        game.positions.as_ref().ok_or_else(|| Error::unsupported("`around` needs a game with positions"))?;
    let named = (0..game.players()).find(|&player| game.player_names().get(player) == Some(name));
    let centre = named.or(name.parse().ok()).and_then(|player| positions.get(player));
    let [x, y] =
        centre.ok_or_else(|| Error::input("`around`", format!("no player is named {}", quoted(name))))?;
    Ok(positions.iter().positions(|[a, b]| (a - x).hypot(b - y) <= distance).collect())
}

/// The players on the floor that `option` names, in rising order.
pub(crate) fn on_floor(reception: &Reception, option: &str, floor: &str) -> Result<Vec<usize>> {
    let floors = (0..reception.game.players()).map(|player| reception.survey.floor(player));
    let players = floors.clone().positions(|own| own == Some(floor)).collect_vec();
    if !players.is_empty() {
        return Ok(players);
    }
    let known = floors.flatten().unique().take(20).map(quoted).join(", ");
    let known =
        if known.is_empty() { "the game has no floors".into() } else { format!("the floors are {known}") };
    Err(Error::input(option, format!("no floor is named {}; {known}", quoted(floor))))
}

pub(crate) fn require_drawable(game: &Game, players: &[usize]) -> Result<()> {
    let arcs: usize = players.iter().map(|&player| game.sources(player).len()).sum();
    if players.len() <= MAX_PLAYERS && arcs <= MAX_EDGES {
        return Ok(());
    }
    Err(Error::unsupported(format!(
        "a picture is limited to {MAX_PLAYERS} players and {MAX_EDGES} directed edges; draw a part with `around`"
    )))
}
