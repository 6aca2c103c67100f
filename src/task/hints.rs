//! What a run has learnt about one part, so that the prover need not find it again. Nothing here is trusted.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::multipliers::Multipliers;
use crate::graph::Elimination;

#[derive(Debug, Clone, Default)]
pub(crate) struct Hints {
    /// The multipliers, of a dual decomposition or the semidefinite bound, with the lowest bound.
    pub blocks: Option<Arc<Multipliers>>,
    pub tables: Option<Arc<TableHints>>,
    /// Whether the run gives no reason to think that `search` could settle the part, so that a tree is a long shot.
    pub is_beyond_search: bool,
}

impl Hints {
    /// Keeps, of each kind, those with the lower bound.
    pub fn absorb(&mut self, other: Self) {
        let blocks = self.blocks.take().into_iter().chain(other.blocks);
        self.blocks = blocks.min_by(|a, b| a.bound.total_cmp(&b.bound));
        self.tables = other.tables.or(self.tables.take());
    }
}

/// What `dp` prunes its tables by. The numbers are in the unit of the score, and the lists by resource.
#[derive(Debug)]
pub(crate) struct TableHints {
    pub order: Option<Elimination>,
    /// By player, the multipliers of the loads that it needs.
    pub demand: Vec<Vec<f64>>,
    /// The members of each clique, and the multipliers of its capacity.
    pub capacity: Vec<(Vec<usize>, Vec<f64>)>,
    /// Some players, and the least that any profile loses among them against these multipliers.
    pub regions: Vec<(Vec<usize>, f64)>,
    /// The steps that `dp` had spent by then.
    pub steps: u64,
    /// Whether they were enough for its proof.
    pub were_enough: bool,
}

/// The hints for the parts that have any, by their lowest players. They are no part of an answer's meaning.
#[derive(Debug, Clone, Default)]
pub(crate) struct RunHints(BTreeMap<usize, Hints>);

impl RunHints {
    pub const NONE: &Self = &Self(BTreeMap::new());

    /// Hints name players by their places among `members`, and a certificate takes those in rising order.
    pub fn add(&mut self, members: &[usize], hints: &Hints) {
        if (hints.blocks.is_some() || hints.tables.is_some()) && members.is_sorted() {
            self.0.insert(members[0], hints.clone());
        }
    }

    pub fn mark_beyond_search(&mut self) {
        self.0.values_mut().for_each(|hints| hints.is_beyond_search = true);
    }

    pub fn of_part(&self, lowest_player: usize) -> Hints {
        self.0.get(&lowest_player).cloned().unwrap_or_default()
    }
}

impl PartialEq for RunHints {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
