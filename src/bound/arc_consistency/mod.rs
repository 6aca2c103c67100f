//! Branch and bound with soft arc consistency (Cooper and others, 2010), for a score that is a sum over pairs with
//! large tables, as in frequency assignment.
//!
//! Blocks of several players are too expensive there, and a bound on single pairs is weak until choices are ruled
//! out. So this search works at each node only with single pairs, in whole numbers. It splits a player's choices in
//! halves, since adjacent channels mostly interfere alike. It is blind to stability, which only the
//! profiles at its leaves are tested for.
//!
//! | Module | Job |
//! |---|---|
//! | `network` | The score as tables of losses |
//! | `node` | Moving losses between the tables, which raises the loss that every profile is known to have |

mod network;
mod node;

use itertools::Itertools;

use crate::budget::Limit;
use crate::compile::{self, Tracker};
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::margin::Margin;
use crate::task::method::{Board, Method, pausable};
use network::Network;
use node::{Node, Workspace};

/// In a graphical game with fewer choices, the clusters of dual decomposition are cheap, and see more.
const MANY_CHOICES: f64 = 6.0;
/// Each node passes over all tables, and the tree must be finished to show anything. These sizes are past that.
const MOST_PLAYERS: usize = 60;
const MOST_CELLS: f64 = 1e7;
/// A player with more choices left gets them split in halves, and any other one tries its best choice first.
const MOST_UNSPLIT: usize = 4;
/// A node gets a further sweep while the last one took this share of the loss that was still affordable.
const LEAST_PROGRESS: f64 = 0.5;

/// Whether it is worth a try.
pub(crate) fn suits(task: &Task) -> bool {
    let (Task { game, rules, goal, .. }, Some(objective)) = (task, task.goal.objective) else { return false };
    let choices = rules.mean_strategies();
    let has_large_tables = match game.congestion() {
        // Where neighbours matter only on the same channel, a table is far too general.
        Some(game) => compile::is_linear(game, objective) && rules.plain().is_none(),
        None => choices >= MANY_CHOICES,
    };
    let cells = choices * choices * rules.targets.count() as f64;
    has_large_tables && !goal.worst && game.players() <= MOST_PLAYERS && cells <= MOST_CELLS
}

pub(crate) fn method<'a>(&task: &Task<'a>) -> Box<dyn Method<'a> + 'a> {
    pausable(&task, move |mut meter, board| async move {
        let margin = Margin::new(&task);
        let floor = board.lock().best.score().map_or(f64::NEG_INFINITY, |score| score.low);
        let network = Network::new(&task, floor, &mut meter)?;
        Search::new(task, &network).run(margin, &board, &mut meter).await
    })
}

struct Search<'n, 'a> {
    task: Task<'a>,
    network: &'n Network,
    work: Workspace,
    /// The nodes that wait, each with its share of the whole tree and the player whose choices were last split. The
    /// last one is next.
    open: Vec<(Node, f64, Option<usize>)>,
    /// By player, how often it took part in a dead end (Boussemart and others, 2004).
    failures: Vec<f64>,
    /// The player whose split last led to a dead end. It is split again first (Lecoutre and others, 2009).
    culprit: Option<usize>,
}

impl<'n, 'a> Search<'n, 'a> {
    fn new(task: Task<'a>, network: &'n Network) -> Self {
        let failures = network.arcs.iter().map(|arcs| 1.0 + arcs.len() as f64).collect();
        let open = vec![(Node::root(network), 1.0, None)];
        Self { task, network, work: Workspace::new(network), open, failures, culprit: None }
    }

    async fn run(
        mut self,
        margin: Margin<'a>,
        board: &Board<'a>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Limit> {
        let (mut finished, start) = (0.0, meter.spent());
        while let Some((mut node, share, split)) = self.open.pop() {
            let affordable = self.network.affordable_loss(margin.needed(board.lock().best.score()));
            match self.tighten(&mut node, affordable).map(|()| self.choose(&node)) {
                Ok(Some(player)) => self.split(node, share, player)?,
                Ok(None) => {
                    finished += share;
                    self.offer(&node, board, meter)?;
                }
                Err(player) => {
                    finished += share;
                    [Some(player), split].into_iter().flatten().for_each(|it| self.failures[it] += 1.0);
                    self.culprit = split;
                }
            }
            {
                let (least, mut standing) = (self.open.iter().map(|open| open.0.lost).min(), board.lock());
                standing.bound = least.map_or(f64::NEG_INFINITY, |least| self.network.score_after(least));
                let spent = (meter.spent() - start) as f64;
                standing.steps_to_proof =
                    (finished > 0.0).then(|| spent * (1.0 - finished).max(0.0) / finished);
            }
            meter.charge(50 + std::mem::take(&mut self.work.steps) as u64).await?;
        }
        Ok(())
    }

    /// Sweeps back and forth while that pays. The error is a player who has no choice left.
    fn tighten(&mut self, node: &mut Node, affordable: i32) -> Result<(), usize> {
        loop {
            let before = node.lost;
            node.sweep(self.network, affordable, true, &mut self.work)?;
            node.sweep(self.network, affordable, false, &mut self.work)?;
            if f64::from(node.lost - before) <= LEAST_PROGRESS * f64::from(affordable - before) {
                return Ok(());
            }
        }
    }

    /// The player whose choices to split; `None` if all have chosen.
    fn choose(&self, node: &Node) -> Option<usize> {
        let is_free = |player: &usize| node.sizes[*player] > 1;
        let urgency = |player: usize| self.failures[player] / node.sizes[player] as f64;
        let most_urgent =
            || (0..self.network.players()).filter(is_free).max_by(|&a, &b| urgency(a).total_cmp(&urgency(b)));
        self.culprit.filter(is_free).or_else(most_urgent)
    }

    /// The half with the player's best choice comes first.
    fn split(&mut self, node: Node, share: f64, player: usize) -> Result<(), Limit> {
        let choices = node.choices(self.network, player).collect_vec();
        let (best, _) = *choices.iter().min_by_key(|(_, loss)| *loss).expect("the player is free");
        let middle = choices[choices.len() / 2].0;
        let is_with_best = |choice: usize| match choices.len() {
            ..=MOST_UNSPLIT => choice == best,
            _ => (choice < middle) == (best < middle),
        };
        self.task.budget.reserve(node.bytes())?;
        self.work.steps += node.bytes() / 64;
        for (mut child, side) in [(node.clone(), false), (node, true)] {
            child.restrict(self.network, player, |choice| is_with_best(choice) == side);
            let share = share * child.sizes[player] as f64 / choices.len() as f64;
            self.open.push((child, share, Some(player)));
        }
        Ok(())
    }

    fn offer(&self, leaf: &Node, board: &Board<'a>, meter: &mut Meter) -> Result<(), Limit> {
        let strategies = self.network.strategies.iter().enumerate().flat_map(|(player, strategies)| {
            leaf.choices(self.network, player).map(|(choice, _)| strategies[choice])
        });
        let tracker = Tracker::new(self.task.rules, strategies.collect());
        board.lock().best.offer_if_it_counts(&tracker, meter).map(drop)
    }
}
