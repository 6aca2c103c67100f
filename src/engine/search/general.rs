//! The search space of any finite game: domains with a trail, and a queue of players to look at again.

use std::collections::VecDeque;
use std::sync::Arc;

use itertools::Itertools;

use super::space::{FailureWeights, Space, upper_sum};
use super::tables::StableCells;
use super::{footprints, loads};
use crate::compile::{Edge, Edges, FloatCosts, PlainWeights, Regret};
use crate::game::{Lists, Strategy};
use crate::task::Task;

/// Each failure counts this many times the one before.
const FAILURE_GROWTH: f32 = 1.003;
/// A long propagation polls the budget after so many steps.
const STEPS_PER_POLL: usize = 100_000;

/// What never changes during the search.
#[derive(Debug)]
pub(super) struct Structure {
    /// Sorted, so that a strategy's position can be looked up.
    pub strategies: Lists<Strategy>,
    /// Where each player's strategies start among all.
    first: Vec<usize>,
    /// With plain weights in a congestion game: per player, who affects it and by what weight, the heaviest first.
    plain_sources: Option<Lists<(usize, u64)>>,
    pub incoming: Edges,
    /// Under overlap or couplings: per player, its costs if it is to be stable and compares costs.
    pub costs: Vec<Option<FloatCosts>>,
    /// Per player, its share in the load of each whom it affects.
    influence: Lists<(usize, f32)>,
}

#[derive(Debug, Clone, Copy)]
enum TrailEntry {
    Removed { player: usize, choice: usize },
    Term { player: usize, before: f64 },
}

/// What looking at one player found.
#[derive(Debug, Clone, Default)]
pub(super) struct Revision {
    /// The player's choices that may still be stable, each with the highest term that it may give.
    pub viable: Vec<(usize, f64)>,
    /// Choices of other players that leave it unstable.
    pub refuted: Vec<(usize, usize)>,
    pub steps: usize,
    /// Buffers of the `tables` and `footprints` modules.
    pub open_cells: Vec<u64>,
    pub scratch: footprints::Scratch,
}

#[derive(Debug, Clone)]
pub(super) struct General<'a> {
    pub task: Task<'a>,
    pub structure: Arc<Structure>,
    /// If there is one, a player counts as stable while its regret is under it.
    pub threshold: Option<Arc<Regret>>,
    /// In a graphical game, by player.
    tables: Arc<[StableCells]>,
    is_open: Vec<bool>,
    pub sizes: Vec<usize>,
    /// Per player and resource: the open strategies that use it. With plain weights, also the load from the
    /// neighbours that must use it and from those that may.
    pub uses: Vec<usize>,
    pub certain: Vec<u64>,
    pub possible: Vec<u64>,
    /// Per player, the highest term when it was last looked at, and the choice that gave it.
    terms: Vec<f64>,
    favorites: Vec<usize>,
    bound: f64,
    trail: Vec<TrailEntry>,
    saves: Vec<usize>,
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    is_empty: bool,
    failures: FailureWeights,
    /// Buffers. An urgency is a player's weight of failures per open choice.
    revision: Revision,
    urgencies: Vec<f32>,
}

impl Structure {
    fn new(task: &Task) -> Self {
        let (game, rules, players) = (task.game, task.rules, 0..task.game.players());
        let strategies: Lists<_> =
            players.clone().map(|player| game.strategies(player).into_iter().sorted()).collect();
        let first = strategies.iter().scan(0, |next, list| Some(std::mem::replace(next, *next + list.len())));
        let incoming = rules.incoming();
        let heaviest_first = |list: &[(usize, u64)]| list.iter().copied().sorted_by_key(|edge| !edge.1);
        let plain_sources =
            plain_loads(task).map(|plain| plain.sources().iter().map(heaviest_first).collect());
        // A neighbour has its full influence unless the player can avoid it and all that are heavier.
        let decisive =
            |player| incoming.of(player).map(Edge::heaviest).k_largest(rules.lanes).last().unwrap_or(1);
        let decisive = players.clone().map(decisive).collect_vec();
        let share = |edge: Edge| match game.congestion() {
            Some(_) => (edge.player, (edge.heaviest() as f32 / decisive[edge.player] as f32).min(1.0)),
            None => (edge.player, 1.0),
        };
        let influence = players.clone().map(|player| rules.targets.of(player).map(share)).collect();
        let compares_differences = rules.plain().is_none() && task.goal.stable && !game.has_radios();
        let costs =
            players.filter(|_| compares_differences).map(|player| rules.preferences(player)).collect();
        Self { first: first.collect(), strategies, plain_sources, incoming, costs, influence }
    }
}

/// The weights of a congestion game on orthogonal resources.
fn plain_loads<'a>(task: &Task<'a>) -> Option<PlainWeights<'a>> {
    task.rules.plain().filter(|_| task.game.congestion().is_some())
}

fn stable_cells(task: &Task, threshold: Option<&Regret>) -> Arc<[StableCells]> {
    let of_game =
        |game| (0..task.game.players()).map(move |player| StableCells::new(task, game, player, threshold));
    task.game.graphical().into_iter().flat_map(of_game).collect()
}

impl<'a> General<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        let (rules, players, structure) = (task.rules, task.game.players(), Structure::new(task));
        let cells = if task.game.congestion().is_some() { players * rules.lanes } else { 0 };
        let loads = vec![0; if structure.plain_sources.is_some() { cells } else { 0 }];
        let mut space = Self {
            task: *task,
            threshold: None,
            tables: stable_cells(task, None),
            is_open: vec![true; structure.strategies.items().len()],
            sizes: structure.strategies.iter().map(<[_]>::len).collect(),
            structure: Arc::new(structure),
            uses: vec![0; cells],
            certain: loads.clone(),
            possible: loads,
            terms: vec![f64::INFINITY; players],
            favorites: vec![0; players],
            bound: f64::INFINITY,
            trail: Vec::new(),
            saves: Vec::new(),
            queue: (0..players).collect(),
            is_queued: vec![true; players],
            is_empty: false,
            failures: FailureWeights::new(players, FAILURE_GROWTH),
            revision: Revision::default(),
            urgencies: Vec::new(),
        };
        for player in 0..cells / rules.lanes {
            for resource in
                space.structure.strategies[player].iter().flat_map(|strategy| strategy.resources())
            {
                space.uses[player * rules.lanes + resource] += 1;
            }
            for resource in 0..rules.lanes {
                space.shift_loads(player, resource, (false, false));
            }
        }
        space
    }

    /// From now on a player counts as stable while its regret is under `threshold`, which must not rise.
    pub fn set_threshold(&mut self, threshold: &Regret) {
        self.threshold = Some(Arc::new(threshold.clone()));
        self.tables = stable_cells(&self.task, Some(threshold));
    }

    /// By position in the strategies of `player`, whether that choice is open.
    #[inline]
    pub fn open_choices(&self, player: usize) -> &[bool] {
        &self.is_open[self.structure.first[player]..][..self.structure.strategies[player].len()]
    }

    /// The open choices of `player`, as positions in its strategies.
    #[inline]
    pub fn choices(&self, player: usize) -> impl Iterator<Item = (usize, Strategy)> + Clone {
        let choices = self.structure.strategies[player].iter().zip(self.open_choices(player)).enumerate();
        choices.filter_map(|(choice, (&strategy, &is_open))| is_open.then_some((choice, strategy)))
    }

    /// Whether `player` may use `resource`, and whether it must.
    #[inline]
    pub fn usage(&self, player: usize, resource: usize) -> (bool, bool) {
        let uses = self.uses[player * self.task.rules.lanes + resource];
        (uses > 0, uses == self.sizes[player])
    }

    fn shift_loads(&mut self, player: usize, resource: usize, before: (bool, bool)) {
        let (after, rules) = (self.usage(player, resource), self.task.rules);
        let Some(plain) = rules.plain() else { return };
        for (loads, before, after) in
            [(&mut self.possible, before.0, after.0), (&mut self.certain, before.1, after.1)]
        {
            if before != after {
                for &(target, weight) in &plain.targets[player] {
                    let load = &mut loads[target * rules.lanes + resource];
                    *load = if after { *load + weight } else { *load - weight };
                }
            }
        }
    }

    /// Opens or closes a choice. At least one stays open.
    fn toggle(&mut self, player: usize, choice: usize, open: bool) {
        let (step, size) = (if open { 1 } else { -1 }, self.sizes[player]);
        self.is_open[self.structure.first[player] + choice] = open;
        self.sizes[player] = size.wrapping_add_signed(step);
        let (strategy, lanes) = (self.structure.strategies[player][choice], self.task.rules.lanes);
        let Some(game) = self.task.game.congestion() else { return };
        // With one radio, the other resources change only when the player gets or loses its last alternative.
        let is_only_change = !game.has_radios() && size.min(self.sizes[player]) > 1;
        for &resource in &game.available(player)
            [if is_only_change { choice..choice + 1 } else { 0..game.available(player).len() }]
        {
            let uses = &mut self.uses[player * lanes + resource];
            let before = (*uses > 0, *uses == size);
            *uses = uses.wrapping_add_signed(if strategy.uses(resource) { step } else { 0 });
            self.shift_loads(player, resource, before);
        }
    }

    fn close(&mut self, player: usize, choice: usize) {
        if !self.is_open[self.structure.first[player] + choice] {
            return;
        }
        if self.sizes[player] == 1 {
            self.is_empty = true;
            return;
        }
        self.toggle(player, choice, false);
        self.trail.push(TrailEntry::Removed { player, choice });
        for woken in self.task.rules.targets.players(player).chain([player]) {
            if !std::mem::replace(&mut self.is_queued[woken], true) {
                self.queue.push_back(woken);
            }
        }
    }

    /// Looks at the queued players until none is left. Returns `false` if the budget cut that short.
    fn work_off_queue(&mut self, spare: f64, revision: &mut Revision) -> bool {
        let mut next_poll = revision.steps + STEPS_PER_POLL;
        while let Some(player) = self.queue.pop_front().filter(|_| !self.is_empty) {
            // A second look at a table finds nothing that the first has not, so it does not wake itself.
            let is_table = !self.tables.is_empty();
            self.is_queued[player] = is_table;
            self.revise(player, spare, revision);
            self.is_queued[player] &= !is_table;
            if self.is_empty {
                self.failures.add([player].into_iter());
            }
            if revision.steps >= next_poll {
                next_poll = revision.steps + STEPS_PER_POLL;
                if self.task.budget.check().is_err() {
                    return false;
                }
            }
        }
        true
    }

    /// Queues the tables that have cells whose terms would cost more than `spare`.
    fn wake_costly_tables(&mut self, spare: f64) {
        for (player, table) in self.tables.iter().enumerate() {
            if table.falls_under(self.terms[player] - spare)
                && !std::mem::replace(&mut self.is_queued[player], true)
            {
                self.queue.push_back(player);
            }
        }
    }

    /// `spare` is how far the player's term may fall before the bound is too low.
    fn revise(&mut self, player: usize, spare: f64, revision: &mut Revision) {
        revision.viable.clear();
        revision.refuted.clear();
        let before = self.terms[player];
        match (self.task.game.congestion(), &self.structure.plain_sources) {
            (Some(game), Some(sources)) => loads::revise(self, game, player, &sources[player], revision),
            (Some(game), None) => footprints::revise(self, game, player, revision),
            (None, _) => self.tables[player].revise(self, (before - spare).next_down(), revision),
        }
        revision
            .viable
            .retain(|&(_, term)| (term + spare).partial_cmp(&before).is_none_or(|order| order.is_ge()));
        let Some(&(favorite, term)) = revision.viable.iter().min_by(|a, b| b.1.total_cmp(&a.1)) else {
            self.is_empty = true;
            return;
        };
        self.favorites[player] = favorite;
        if term < before {
            self.trail.push(TrailEntry::Term { player, before });
            self.terms[player] = term;
        }
        let mut viable = revision.viable.iter().map(|&(choice, _)| choice).peekable();
        for choice in 0..self.structure.strategies[player].len() {
            if viable.next_if_eq(&choice).is_none() {
                self.close(player, choice);
            }
        }
        revision.refuted.iter().for_each(|&(other, choice)| self.close(other, choice));
    }
}

impl Space for General<'_> {
    fn save(&mut self) {
        self.saves.push(self.trail.len());
    }

    fn restore(&mut self) {
        let length = self.saves.pop().expect("every restore follows a save");
        while self.trail.len() > length
            && let Some(change) = self.trail.pop()
        {
            match change {
                TrailEntry::Removed { player, choice } => self.toggle(player, choice, true),
                TrailEntry::Term { player, before } => self.terms[player] = before,
            }
        }
        // The first save precedes all propagation, so going back to it wakes everyone.
        self.queue.clear();
        self.queue.extend(0..if self.saves.is_empty() { self.sizes.len() } else { 0 });
        self.is_queued.fill(self.saves.is_empty());
        self.is_empty = false;
    }

    fn assign(&mut self, player: usize, strategy: Strategy) {
        for choice in 0..self.structure.strategies[player].len() {
            if self.structure.strategies[player][choice] != strategy {
                self.close(player, choice);
            }
        }
    }

    fn remove(&mut self, player: usize, strategy: Strategy) {
        if let Ok(choice) = self.structure.strategies[player].binary_search(&strategy) {
            self.close(player, choice);
        }
    }

    fn propagate(&mut self, needed: f64, steps: &mut usize) -> bool {
        let mut revision = std::mem::take(&mut self.revision);
        revision.steps = self.sizes.len() + self.structure.influence.items().len() / 4;
        self.bound = upper_sum(&self.terms);
        loop {
            let before = self.bound;
            // Stopping early only keeps too much; the caller then meets the limit itself.
            let may_go_on = self.work_off_queue(before - needed, &mut revision) && !self.is_empty;
            self.bound = upper_sum(&self.terms);
            if may_go_on && (needed..before).contains(&self.bound) {
                self.wake_costly_tables(self.bound - needed);
            }
            if !may_go_on || self.queue.is_empty() {
                break;
            }
        }
        *steps += revision.steps;
        self.revision = revision;
        !self.is_empty && self.bound >= needed
    }

    fn bound(&self) -> f64 {
        self.bound
    }

    fn open_strategies(&self, player: usize) -> impl Iterator<Item = Strategy> {
        self.choices(player).map(|(_, strategy)| strategy)
    }

    fn failures(&mut self) -> &mut FailureWeights {
        &mut self.failures
    }

    fn choose(&mut self) -> Option<(usize, Strategy)> {
        let urgency = |(weight, &size): (&f32, &usize)| weight / size as f32;
        self.urgencies.clear();
        self.urgencies.extend(self.failures.weights().iter().zip(&self.sizes).map(urgency));
        let score = |player: usize| {
            let on_others = self.structure.influence[player].iter();
            let influence: f32 = on_others.map(|&(target, share)| share * self.urgencies[target]).sum();
            (influence + self.failures.weights()[player]) / self.sizes[player] as f32
        };
        let free = (0..self.sizes.len()).filter(|&player| self.sizes[player] > 1);
        let (player, _) = free.map(|player| (player, score(player))).min_by(|a, b| b.1.total_cmp(&a.1))?;
        let (_, strategy) =
            self.choices(player).min_by_key(|&(choice, _)| choice != self.favorites[player])?;
        Some((player, strategy))
    }
}
