//! The whole improvement graph as a formula, which has a solution just when the graph has a cycle.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::CycleSought;
use super::graph::{Arrows, ImprovementGraph};
use crate::budget::{Budget, Limit};
use crate::compile::Rules;
use crate::game::{Game, Moves};
use crate::sat::{Lit, Sat};

/// Asks for a set of profiles, one variable each, in which every profile has a move to another.
pub(super) fn in_whole_graph(game: &Game, moves: Moves, budget: &Budget) -> CycleSought {
    budget.report("sat: the whole improvement graph".into());
    let (rules, mut sat) = (Rules::new(game), Sat::new(budget.ticker()));
    let mut graph = ImprovementGraph::new(&rules, Arrows::Improving(moves));
    let members = (0..game.profile_count().ok_or(Limit::Memory)?).map(|_| sat.fresh()).collect_vec();
    for (number, &member) in members.iter().enumerate() {
        graph.go_to(&[number as u64]);
        let successors = graph.successors().map(|next| members[next[0] as usize]);
        sat.add(&successors.chain([!member]).collect_vec())?;
    }
    // The set is not empty. As one long clause, that would be scanned again for each profile ruled out.
    let mut rest: Option<Lit> = None;
    for chunk in members.chunks(64) {
        let some = sat.fresh();
        sat.add(&chunk.iter().copied().chain(rest.replace(some)).chain([!some]).collect_vec())?;
    }
    sat.add(rest.as_slice())?;
    let Some(set) = sat.solve()? else { return Ok(None) };
    let (mut path, mut positions) = (Vec::new(), FxHashMap::default());
    let mut choices = (0..members.len()).collect_vec();
    loop {
        let number = choices.into_iter().find(|&next| set.holds(members[next])).ok_or(Limit::Incomplete)?;
        if let Some(first) = positions.insert(number, path.len()) {
            return Ok(Some(path.split_off(first)));
        }
        graph.go_to(&[number as u64]);
        choices = graph.successors().map(|next| next[0] as usize).collect();
        path.push(graph.profile().clone());
    }
}
