//! The search space of any finite game: domains with a trail, and a queue of players to look at again.

use std::collections::VecDeque;
use std::sync::Arc;

use super::space::{Blame, Space, upper_sum};
use super::{loads, tables};
use crate::compile::Regret;
use crate::game::{Kind, Lists, Strategy};
use crate::task::Task;

const BLAME_GROWTH: f32 = 1.003;

/// What never changes during the search.
#[derive(Debug)]
pub(super) struct Structure {
    /// Sorted, so that a strategy's position can be looked up.
    pub strategies: Lists<Strategy>,
    /// Where each player's strategies start among all.
    first: Vec<usize>,
    /// Per player, who affects it and by what weight, the heaviest first.
    pub sources: Lists<(usize, u64)>,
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
}

#[derive(Debug, Clone)]
pub(super) struct General<'a> {
    pub task: Task<'a>,
    pub structure: Arc<Structure>,
    /// If there is one, a player counts as stable while its regret is under it.
    pub threshold: Option<Arc<Regret>>,
    is_open: Vec<bool>,
    pub sizes: Vec<usize>,
    /// Per player and resource: the open strategies that use it, and the load from the neighbours that must
    /// use it and from those that may.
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
    blame: Blame,
}

impl<'a> General<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        let (game, rules, players) = (task.game, task.rules, task.game.players());
        let strategies: Lists<_> =
            (0..players).map(|player| itertools::sorted(game.strategies(player))).collect();
        let heaviest_first =
            |list: &[(usize, u64)]| itertools::Itertools::sorted_by_key(list.iter().copied(), |arc| !arc.1);
        let sources: Lists<_> = rules.sources().iter().map(heaviest_first).collect();
        let share = |&(target, weight): &(usize, u64)| {
            let typical = sources[target][(rules.lanes - 1).min(sources[target].len() - 1)].1;
            (
                target,
                if game.congestion().is_some() { (weight as f32 / typical as f32).min(1.0) } else { 1.0 },
            )
        };
        let influence = rules.targets.iter().map(|targets| targets.iter().map(share)).collect();
        let first = strategies
            .iter()
            .scan(0, |next, list| Some(std::mem::replace(next, *next + list.len())))
            .collect();
        let cells = if game.congestion().is_some() { players * rules.lanes } else { 0 };
        let mut space = Self {
            task: *task,
            threshold: None,
            is_open: vec![true; strategies.items().len()],
            sizes: strategies.iter().map(<[_]>::len).collect(),
            structure: Arc::new(Structure { strategies, first, sources, influence }),
            uses: vec![0; cells],
            certain: vec![0; cells],
            possible: vec![0; cells],
            terms: vec![f64::INFINITY; players],
            favorites: vec![0; players],
            bound: f64::INFINITY,
            trail: Vec::new(),
            saves: Vec::new(),
            queue: (0..players).collect(),
            is_queued: vec![true; players],
            is_empty: false,
            blame: Blame::new(players, BLAME_GROWTH),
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

    /// The open choices of `player`, as positions in its strategies.
    pub fn choices(&self, player: usize) -> impl Iterator<Item = (usize, Strategy)> + Clone {
        let (strategies, is_open) =
            (&self.structure.strategies[player], &self.is_open[self.structure.first[player]..]);
        strategies.iter().copied().enumerate().filter(move |&(choice, _)| is_open[choice])
    }

    /// Whether `player` may use `resource`, and whether it must.
    #[inline]
    pub fn usage(&self, player: usize, resource: usize) -> (bool, bool) {
        let uses = self.uses[player * self.task.rules.lanes + resource];
        (uses > 0, uses == self.sizes[player])
    }

    fn shift_loads(&mut self, player: usize, resource: usize, before: (bool, bool)) {
        let (after, rules) = (self.usage(player, resource), self.task.rules);
        for (loads, before, after) in
            [(&mut self.possible, before.0, after.0), (&mut self.certain, before.1, after.1)]
        {
            if before != after {
                for &(target, weight) in &rules.targets[player] {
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
        for &resource in self.task.game.congestion().map_or(&[][..], |game| game.available(player)) {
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
        for woken in self.task.rules.targets[player].iter().map(|arc| arc.0).chain([player]) {
            if !std::mem::replace(&mut self.is_queued[woken], true) {
                self.queue.push_back(woken);
            }
        }
    }

    /// `spare` is how far the player's term may fall before the bound is too low.
    fn revise(&mut self, player: usize, spare: f64, revision: &mut Revision) {
        revision.viable.clear();
        revision.refuted.clear();
        match self.task.game.kind() {
            Kind::Congestion(game) => loads::revise(self, game, player, revision),
            Kind::Graphical(game) => tables::revise(self, game, player, revision),
        }
        let before = self.terms[player];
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
        for change in self.trail.split_off(length).into_iter().rev() {
            match change {
                TrailEntry::Removed { player, choice } => self.toggle(player, choice, true),
                TrailEntry::Term { player, before } => self.terms[player] = before,
            }
        }
        // The first save precedes all propagation, so going back to it wakes everyone.
        self.queue = (0..if self.saves.is_empty() { self.sizes.len() } else { 0 }).collect();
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
        let mut revision = Revision {
            steps: self.sizes.len() + self.structure.influence.items().len() / 4,
            ..Revision::default()
        };
        let spare = upper_sum(&self.terms) - needed;
        let mut looks = 0_usize;
        while let Some(player) = self.queue.pop_front().filter(|_| !self.is_empty) {
            self.is_queued[player] = false;
            self.revise(player, spare, &mut revision);
            if self.is_empty {
                self.blame.add([player].into_iter());
            }
            looks += 1;
            // Stopping early only keeps too much; the caller then meets the limit itself.
            if looks.is_multiple_of(1024) && self.task.budget.check().is_err() {
                break;
            }
        }
        *steps += revision.steps;
        self.bound = upper_sum(&self.terms);
        !self.is_empty && self.bound >= needed
    }

    fn bound(&self) -> f64 {
        self.bound
    }

    fn open_strategies(&self, player: usize) -> impl Iterator<Item = Strategy> {
        self.choices(player).map(|(_, strategy)| strategy)
    }

    fn blame(&mut self) -> &mut Blame {
        &mut self.blame
    }

    fn choose(&mut self) -> Option<(usize, Strategy)> {
        let urgency = |player: usize| self.blame.weights()[player] / self.sizes[player] as f32;
        let score = |player: usize| {
            let influence: f32 =
                self.structure.influence[player].iter().map(|&(target, share)| share * urgency(target)).sum();
            (influence + self.blame.weights()[player]) / self.sizes[player] as f32
        };
        let free = (0..self.sizes.len()).filter(|&player| self.sizes[player] > 1);
        let (player, _) = free.map(|player| (player, score(player))).min_by(|a, b| b.1.total_cmp(&a.1))?;
        let (_, strategy) =
            self.choices(player).min_by_key(|&(choice, _)| choice != self.favorites[player])?;
        Some((player, strategy))
    }
}
