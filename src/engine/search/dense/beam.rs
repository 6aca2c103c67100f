//! Beam search for equilibria that are too rare for best responses to reach. It proves nothing.
//!
//! The tree is walked level by level, and each level keeps only the nodes below which the most equilibria are
//! expected. So no early decision is ever final, as it all but is in a depth-first walk.

use itertools::Itertools;

use super::Dense;
use super::node::SearchNode;
use crate::budget::{Limit, Ticker};
use crate::compile::Tracker;
use crate::engine::search::Cube;
use crate::engine::search::space::Space;
use crate::game::Strategy;
use crate::parallel;
use crate::task::incumbent::Incumbent;
use crate::task::margin::Margin;

/// Threads take a level in pieces of this many nodes.
const PIECE: usize = 32;
/// A bound that is one standard deviation higher counts as much as e to this power times the equilibria.
const BOUND_WEIGHT: f64 = 1.5;

/// A node, as no more than its domains.
struct BeamNode {
    /// By group, then resource.
    users: Box<[u64]>,
    /// Whom to branch on; `None` at a leaf.
    player: Option<usize>,
    /// The resources that decisions have given, and the logarithm of the number of ways to rename them.
    mentioned: u64,
    renamings: f64,
    /// The logarithm of the equilibria expected below it and its renamings.
    promise: f64,
    bound: f64,
}

/// Offers `best` what a beam of `width` nodes finds in `cubes`, and returns the steps taken. `root` is not yet propagated.
pub(super) fn search(
    root: &Dense,
    cubes: &[Cube],
    classes: &[usize],
    width: usize,
    margin: &Margin,
    best: &mut Incumbent,
) -> Result<u64, Limit> {
    let (task, mut ticker) = (root.task, root.task.budget.ticker());
    let (mut level, mut space) = (Vec::new(), root.clone());
    for cube in cubes {
        space.save();
        cube.iter().for_each(|&(player, strategy)| space.assign(player, strategy));
        let mentioned = cube.iter().fold(0, |mask, (_, strategy)| mask | 1 << strategy.index());
        level.extend(
            space.candidate(f64::NEG_INFINITY, &mut ticker)?.map(|node| BeamNode { mentioned, ..node }),
        );
        space.restore();
    }
    loop {
        for leaf in level.iter().filter(|candidate| candidate.player.is_none()) {
            space.enter(root.node(), leaf);
            let profile = (0..task.game.players()).flat_map(|player| space.open_strategies(player)).collect();
            best.offer_if_it_counts(&Tracker::new(task.rules, profile), &mut ticker)?;
        }
        level.retain(|candidate| candidate.player.is_some());
        let needed = margin.needed(best.score());
        if level.is_empty() || needed == f64::INFINITY {
            return Ok(ticker.spent());
        }
        keep_best(&mut level, width);
        let pieces = level.chunks(PIECE).collect_vec();
        let results = parallel::map(task.threads, pieces.len(), |piece| {
            let ticker = &mut task.budget.ticker();
            root.children(pieces[piece], classes, needed, ticker).map(|children| (children, ticker.spent()))
        });
        level = Vec::new();
        for result in results {
            let (children, steps) = result?;
            level.extend(children);
            ticker.tick(steps as usize)?;
        }
    }
}

fn keep_best(level: &mut Vec<BeamNode>, width: usize) {
    let mean = |of: &dyn Fn(f64) -> f64| {
        level.iter().map(|candidate| of(candidate.bound)).sum::<f64>() / level.len() as f64
    };
    let center = mean(&|bound| bound);
    let weight = Some(BOUND_WEIGHT / mean(&|bound| (bound - center).powi(2)).sqrt())
        .filter(|weight| weight.is_finite());
    let merit = |candidate: &BeamNode| {
        candidate.promise + weight.map_or(0.0, |weight| weight * (candidate.bound - center))
    };
    level.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    level.truncate(width);
}

impl Dense<'_> {
    fn enter(&mut self, root: &SearchNode, candidate: &BeamNode) {
        let (resources, node) = (self.network.resources, &mut self.nodes[self.depth]);
        node.copy_from(root);
        for (group, users) in node.groups.iter_mut().zip(candidate.users.chunks(resources)) {
            group.users[..resources].copy_from_slice(users);
        }
    }

    /// Propagates, and describes the node unless it fails.
    fn candidate(&mut self, needed: f64, ticker: &mut Ticker) -> Result<Option<BeamNode>, Limit> {
        let mut steps = 0;
        let is_alive = self.propagate(needed, &mut steps);
        ticker.tick(if is_alive { 2 * steps } else { steps })?;
        Ok(is_alive.then(|| {
            let player = self.choose().map(|(player, _)| player);
            let (promise, network, node) = (self.promise(), &*self.network, self.node());
            let users =
                node.groups.iter().flat_map(|group| &group.users[..network.resources]).copied().collect();
            BeamNode { users, player, mentioned: 0, renamings: 0.0, promise, bound: node.bound }
        }))
    }

    fn children(
        &self,
        parents: &[BeamNode],
        classes: &[usize],
        needed: f64,
        ticker: &mut Ticker,
    ) -> Result<Vec<BeamNode>, Limit> {
        let (mut space, mut children) = (self.clone(), Vec::new());
        for parent in parents {
            space.enter(self.node(), parent);
            let mut steps = 0;
            let is_alive = space.propagate(needed, &mut steps);
            ticker.tick(3 * steps)?;
            let Some(player) = parent.player.filter(|_| is_alive) else { continue };
            for (resource, alike) in
                space.node().distinct_resources(player, parent.mentioned, classes).collect_vec()
            {
                let renamings = parent.renamings + (alike as f64).ln();
                space.save();
                space.assign(player, Strategy::One(resource));
                if let Some(child) = space.candidate(needed, ticker)? {
                    let mentioned = parent.mentioned | 1 << resource;
                    children.push(BeamNode {
                        mentioned,
                        renamings,
                        promise: child.promise + renamings,
                        ..child
                    });
                }
                space.restore();
            }
        }
        Ok(children)
    }
}
