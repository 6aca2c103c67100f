//! The plan that a network runs today, which the game may have outgrown.

use crate::format::wifi::Band;
use crate::game::{Game, Profile, Strategy};

/// What each player uses today. A player *must change* if the plan gives it nothing that the game allows: its
/// channel is barred, retired or on `auto`, or it is new.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PlanInForce {
    /// `None` for a player who must change.
    pub strategies: Vec<Option<Strategy>>,
    /// What the plan says of such a player, if anything.
    pub written: Vec<Option<WrittenChannel>>,
}

/// A channel as a plan names it, with what the other columns of its row say.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WrittenChannel {
    pub name: String,
    pub band: Option<Band>,
    pub width: Option<u32>,
}

impl WrittenChannel {
    pub(in crate::format) fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), band: None, width: None }
    }
}

impl PlanInForce {
    /// A plan that has nothing for any of so many players.
    pub(in crate::format) fn empty(players: usize) -> Self {
        Self { strategies: vec![None; players], written: vec![None; players] }
    }

    /// Notes that the plan puts `player` on something that it cannot keep.
    pub(in crate::format) fn outdate(&mut self, player: usize, written: WrittenChannel) {
        self.written[player] = Some(written).filter(|written| !written.name.is_empty());
    }

    /// The player's strategy as the plan names it, also where the game no longer has it.
    pub fn label(&self, game: &Game, player: usize) -> String {
        match self.strategies[player] {
            Some(strategy) => game.strategy_label(player, strategy),
            None => self.written[player].as_ref().map_or("none", |written| &written.name).into(),
        }
    }

    /// The plan as a profile, unless some player must change.
    pub fn profile(&self) -> Option<Profile> {
        self.strategies.iter().copied().collect()
    }
}
