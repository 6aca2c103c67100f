//! The part of a model in which only a few players may move.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::model::StateModel;
use super::packed::Packed;
use super::state::{Choice, State};
use crate::game::Strategy;
use crate::graph::Graph;

impl<const W: usize> StateModel<W> {
    /// The model in which the players of `window` alone may leave `profile`, and the score of `profile` in it. `None`
    /// if some player of that model has no state in `profile`.
    ///
    /// The window's players come first, and then the others whom they affect. The loads from outside the window are
    /// fixed, so they are taken off the states. `graph` is that of this model.
    pub fn window(&self, window: &[usize], graph: &Graph, profile: &[Strategy]) -> Option<(Self, i64)> {
        let places: FxHashMap<usize, usize> = window.iter().copied().zip(0..).collect();
        let lane_of = |player: usize| profile[player].resources().next();
        let affected =
            |&player: &usize| graph.neighbors(player).iter().filter(move |&&it| self.weight(player, it) > 0);
        let rim = window.iter().flat_map(affected).filter(|&other| !places.contains_key(other)).unique();
        let (mut inner, mut present) = (Self { is_worst: self.is_worst, ..Self::default() }, Vec::new());
        for (place, &player) in window.iter().chain(rim).enumerate() {
            let (mut sources, mut fixed) = (SmallVec::<[_; 16]>::new(), Packed::ZERO);
            for &(source, weight) in &self.sources[player] {
                match places.get(&source) {
                    Some(&place) => sources.push((place, weight)),
                    None => fixed = fixed.plus(Packed::only(lane_of(source), weight)),
                }
            }
            sources.sort_unstable();
            inner.sources.push(sources);
            let is_open = |choice: &&Choice| place < window.len() || choice.lane() == lane_of(player);
            let open = self.choices[player].iter().filter(is_open);
            let open: SmallVec<[_; 8]> =
                open.filter_map(|choice| inner.add_under_load(choice, self.states(choice), fixed)).collect();
            present.push(open.iter().position(|choice| choice.lane() == lane_of(player))?);
            inner.choices.push(open);
        }
        let score = inner.score(&present)?;
        Some((inner, score))
    }

    /// Adds what is left of a choice's `states` when the loads start from `fixed`. `None` if nothing is.
    fn add_under_load(&mut self, choice: &Choice, states: &[State<W>], fixed: Packed<W>) -> Option<Choice> {
        let own_load = choice.lane().map_or(0, |lane| fixed.get(lane));
        let left = states.get(own_load.into()..).filter(|left| !left.is_empty())?;
        let first_state = self.states.len() as u32;
        self.states
            .extend(left.iter().map(|state| State { needs: state.needs.minus(fixed), ..state.clone() }));
        Some(Choice { first_state, states: left.len() as u8, ..*choice })
    }
}
