//! The tree of buckets that an elimination order gives. A player's bucket holds it and its *separator*, the
//! neighbours that it has when it is eliminated; its parent is the bucket of the first of those to go.
//!
//! Players are renumbered by *rank*, their place in a depth-first walk that visits children first, so every subtree
//! is a range of ranks.

use itertools::Itertools;

use crate::game::Lists;
use crate::graph::Elimination;

#[derive(Debug, Clone)]
pub(crate) struct BucketTree {
    /// By rank.
    pub players: Vec<usize>,
    /// By player.
    pub ranks: Vec<usize>,
    /// By rank: the ranks in its separator, rising, and those of its children, the widest first.
    pub separators: Lists<usize>,
    pub children: Lists<usize>,
    /// By rank: the lowest rank in its subtree.
    pub first: Vec<usize>,
    pub roots: Vec<usize>,
    /// For a pass without a target. Narrow subtrees come first, and may show cheaply that no profile counts.
    pub schedule: Vec<usize>,
}

impl BucketTree {
    pub fn new(elimination: &Elimination) -> Self {
        let Elimination { order, separators } = elimination;
        let count = order.len();
        let mut step_of = vec![0; count];
        order.iter().enumerate().for_each(|(step, &player)| step_of[player] = step);
        // The roots hang from one more node, `count`.
        let parents = separators
            .iter()
            .map(|separator| separator.iter().map(|&m| step_of[m]).min().unwrap_or(count))
            .collect_vec();
        let widths = separators.iter().map(<[_]>::len).collect_vec();
        let by_width = Lists::grouped(
            Elimination::WIDEST + 1,
            (0..count).map(|step| (Elimination::WIDEST - widths[step], step)),
        );
        let below = Lists::grouped(count + 1, by_width.items().iter().map(|&step| (parents[step], step)));
        let (mut sizes, mut widest) = (vec![1; count + 1], widths);
        widest.push(0);
        for step in 0..count {
            sizes[parents[step]] += sizes[step];
            widest[parents[step]] = widest[parents[step]].max(widest[step]);
        }
        let mut rank_of = vec![count; count + 1];
        for step in (0..=count).rev() {
            let mut next = rank_of[step] + 1 - sizes[step];
            for &child in &below[step] {
                next += sizes[child];
                rank_of[child] = next - 1;
            }
        }
        let mut steps = vec![0; count];
        (0..count).for_each(|step| steps[rank_of[step]] = step);
        let ranks = step_of.iter().map(|&step| rank_of[step]).collect_vec();
        let schedule = Lists::grouped(widest[count] + 1, (0..count).map(|rank| (widest[steps[rank]], rank)));
        let mut sorted: Lists<_> =
            steps.iter().map(|&step| separators[step].iter().map(|&m| ranks[m])).collect();
        sorted.sort_each();
        Self {
            players: steps.iter().map(|&step| order[step]).collect(),
            separators: sorted,
            children: steps.iter().map(|&step| below[step].iter().map(|&child| rank_of[child])).collect(),
            first: steps.iter().map(|&step| rank_of[step] + 1 - sizes[step]).collect(),
            roots: below[count].iter().map(|&root| rank_of[root]).collect(),
            schedule: schedule.items().to_vec(),
            ranks,
        }
    }

    /// By rank, the lowest rank among each player's twins.
    pub fn twin_ranks(&self, twins: &[usize]) -> Vec<usize> {
        let mut lowest = vec![usize::MAX; twins.len()];
        let first_seen = |(rank, &player): (usize, &usize)| {
            lowest[twins[player]] = lowest[twins[player]].min(rank);
            lowest[twins[player]]
        };
        self.players.iter().enumerate().map(first_seen).collect()
    }
}
