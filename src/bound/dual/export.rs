//! Restates the blocks' multipliers in the game's own terms, for a certificate.

use itertools::{Itertools, iproduct};

use super::block::Oracle;
use super::cluster::Cluster;
use super::consensus::{Consensus, Evaluation};
use super::knapsack::Knapsack;
use super::model::{Feature, Model};
use crate::task::multipliers::{BlockMultipliers, Local, Multipliers};

/// Needs variables that are players.
pub(super) fn multipliers(consensus: &Consensus, evaluation: &Evaluation) -> Multipliers {
    let blocks = consensus.blocks.iter().filter_map(|block| {
        let multipliers = &evaluation.multipliers[block.slots.clone()];
        match &block.oracle {
            Oracle::Knapsack(clique) => Some(of_clique(&consensus.model, clique, multipliers)),
            oracle => Some(of_cluster(&consensus.model, oracle.cluster()?, multipliers)),
        }
    });
    Multipliers { bound: evaluation.bound, blocks: blocks.collect(), ..Multipliers::default() }
}

fn of_cluster(model: &Model, cluster: &Cluster, multipliers: &[f64]) -> BlockMultipliers {
    let choices = |member: usize| &model.choices[cluster.members[member]];
    let uses = cluster
        .uses
        .iter()
        .map(|&(member, choice)| Local::Uses { member, strategy: choices(member)[choice].strategy });
    let mut list = uses.zip(multipliers.iter().copied()).collect_vec();
    for (place, &member) in (cluster.uses.len()..).zip(&cluster.terms) {
        list.push((Local::Term { member }, multipliers[place] / model.coefficient(cluster.features[place])));
    }
    for pair in &cluster.pairs {
        let (earlier, later) = (pair.earlier, pair.later);
        if pair.table.is_none() {
            list.push((Local::Shares { earlier, later }, multipliers[pair.first_feature]));
            continue;
        }
        for (s, t) in iproduct!(0..choices(earlier).len(), 0..choices(later).len()) {
            let strategies = [choices(earlier)[s].strategy, choices(later)[t].strategy];
            let multiplier = pair.feature(model, [s, t]).map(|(feature, value)| value * multipliers[feature]);
            list.extend(
                multiplier.map(|multiplier| (Local::Plays { earlier, later, strategies }, multiplier)),
            );
        }
    }
    BlockMultipliers { members: cluster.members.clone(), multipliers: list, capacity: None }
}

fn of_clique(model: &Model, clique: &Knapsack, multipliers: &[f64]) -> BlockMultipliers {
    let player =
        |feature: &Feature| if let Feature::Term { variable } = *feature { Some(variable) } else { None };
    let shares = clique.features.iter().zip(multipliers).map(|(&term, it)| it / model.coefficient(term));
    // More capacity would go to the member with the highest multiplier among those who get less than they could.
    let values = clique.best(multipliers);
    let unfilled = values.iter().zip(&clique.limits).positions(|(&value, limits)| value < limits.most);
    let cut = unfilled.map(|member| multipliers[member]).fold(0.0, f64::max);
    // The members fill only so many resources, so one is worth what it yields beyond the last of those.
    let highest_first = clique.yields.iter().copied().sorted_by(|a, b| b.total_cmp(a));
    let last_filled =
        highest_first.chain(std::iter::repeat(0.0)).nth(values.len().saturating_sub(1)).unwrap_or(0.0);
    BlockMultipliers {
        members: clique.features.iter().filter_map(player).collect(),
        multipliers: (0..).map(|member| Local::Term { member }).zip(shares).collect(),
        capacity: Some(clique.yields.iter().map(|it| cut * (it - last_filled).max(0.0)).collect()),
    }
}
