//! Counts equilibria by search with component caching, as model counters do.
//!
//! Each player's stability is a constraint on it and its neighbours. Once some players are placed, the others fall into
//! *components* that no constraint links, and the count is the product of theirs. A component's count depends only on
//! what is left of its constraints, so it is kept for each later branch that leaves the same.

mod constraint;

use std::collections::VecDeque;

use dashu_int::UBig;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::budget::Limit;
use crate::compile::Tracker;
use crate::game::{Game, Lists};
use crate::schedule::{Contender, Meter, Pausable};
use crate::task::Task;
use constraint::{Constraint, Residual};

/// The recursion can get as deep as there are players. Larger games can only be counted if they are narrow.
const MOST_PLAYERS: usize = 1000;
/// Each residual of a constraint is found by a pass over its cells.
const MOST_CELLS: u128 = 1 << 14;
/// The player to branch on is the one in most constraints, where one that is nearly closed counts for more.
const CLOSING_BONUS: f64 = 4.0;
/// For each thread beyond the first, the top of the tree is split this often.
const CUBES_PER_THREAD: usize = 64;
/// What the cache holds for a component, beside its key.
const BYTES_PER_ENTRY: usize = 100;

/// Whether every player's table is small, and the strategies of it and its neighbours fit in one word.
pub(crate) fn suits(game: &Game) -> bool {
    let has_small_table = |player: usize| {
        let sizes = game.sources(player).chain([player]).map(|member| game.strategy_count(member));
        sizes.clone().fold(1, u128::saturating_mul) <= MOST_CELLS
            && sizes.sum::<u128>() <= u128::from(u64::BITS)
    };
    game.players() <= MOST_PLAYERS && (0..game.players()).all(has_small_table)
}

/// Needs a game that it [`suits`].
pub(crate) fn counter<'a>(&task: &Task<'a>) -> impl Contender<UBig> + use<'a> {
    let counter = Pausable::new(task.budget.ticker(), move |mut meter| async move {
        let share = |thread: usize| {
            Pausable::new(task.budget.ticker(), move |meter| async move {
                Counter::new(task, meter).await?.count_share(thread).await
            })
        };
        let counts = meter.side_by_side(task.threads, (0..task.threads).map(share).collect()).await;
        counts.into_iter().map(|(count, _)| count).sum::<Result<UBig, Limit>>()
    });
    counter.in_parallel()
}

/// Free players whom constraints link.
struct Component {
    players: Vec<usize>,
    /// The numbers of those constraints' residuals, in rising order.
    key: Vec<u32>,
    /// The player to branch on.
    pivot: usize,
}

struct Counter<'a> {
    task: Task<'a>,
    meter: Meter<'a>,
    /// By player, its own.
    constraints: Vec<Constraint>,
    /// Per player, each constraint that it is a member of, with the place of its strategies there. Its own is the first.
    memberships: Lists<(usize, u32)>,
    /// By constraint: the open strategies of its members, and its residual when it was last looked at.
    states: Vec<(u64, Residual)>,
    trail: Vec<(usize, (u64, Residual))>,
    queue: VecDeque<usize>,
    /// The number of the last search for components that reached each player, and each constraint.
    visits: Vec<[u64; 2]>,
    visit: u64,
    residuals: u32,
    cache: FxHashMap<Box<[u32]>, UBig>,
    cache_bytes: usize,
}

impl<'a> Counter<'a> {
    async fn new(task: Task<'a>, mut meter: Meter<'a>) -> Result<Self, Limit> {
        let (players, strategies) = (task.game.players(), task.rules.strategies());
        let (mut tracker, mut constraints) =
            (Tracker::new(task.rules, task.game.first_profile()), Vec::new());
        for player in 0..players {
            constraints.push(Constraint::new(task.game, &mut tracker, &strategies, player, &mut meter)?);
            meter.pause().await;
        }
        let own = (0..players).map(|player| (player, (player, 0)));
        let others = constraints.iter().enumerate().flat_map(|(index, constraint)| {
            constraint.members[1..].iter().map(move |member| (member.player, (index, member.shift)))
        });
        Ok(Self {
            task,
            meter,
            memberships: Lists::grouped(players, own.chain(others)),
            states: constraints
                .iter()
                .map(|constraint| (constraint.all_open(), Residual::default()))
                .collect(),
            constraints,
            trail: Vec::new(),
            queue: VecDeque::new(),
            visits: vec![[0; 2]; players],
            visit: 0,
            residuals: 0,
            cache: FxHashMap::default(),
            cache_bytes: 0,
        })
    }

    /// The open strategies of `player`, a bit for each.
    fn domain(&self, player: usize) -> u64 {
        self.states[player].0 & self.constraints[player].members[0].field
    }

    /// The equilibria of one thread. Each thread cuts the top of the tree into the same cubes, and takes its turns.
    async fn count_share(&mut self, thread: usize) -> Result<UBig, Limit> {
        let (everyone, threads) = (Vec::from_iter(0..self.task.game.players()), self.task.threads);
        self.queue.extend(&everyone);
        if !self.propagate()? {
            return Ok(UBig::ZERO);
        }
        let (root, mut cubes) = (self.trail.len(), VecDeque::from([Vec::new()]));
        for _ in 0..CUBES_PER_THREAD * (threads - 1) {
            let Some(cube) = cubes.pop_front() else { break };
            cube.iter().for_each(|&(player, choice)| self.restrict(player, choice));
            if self.propagate()? {
                match self.split(&everyone)?.1.iter().max_by_key(|component| component.players.len()) {
                    Some(&Component { pivot, .. }) => {
                        let longer = |choice| [&cube[..], &[(pivot, choice)]].concat();
                        cubes.extend(single_bits(self.domain(pivot)).map(longer));
                    }
                    None => cubes.push_back(cube),
                }
            }
            self.undo_to(root);
        }
        let mut sum = UBig::ZERO;
        for cube in cubes.into_iter().skip(thread).step_by(threads) {
            cube.iter().for_each(|&(player, choice)| self.restrict(player, choice));
            sum += self.count_among(&everyone).await?;
            self.undo_to(root);
        }
        Ok(sum)
    }

    fn undo_to(&mut self, length: usize) {
        self.trail.drain(length..).rev().for_each(|(index, state)| self.states[index] = state);
    }

    /// The stable ways to place `players`, who are linked to no other free player.
    async fn count_among(&mut self, players: &[usize]) -> Result<UBig, Limit> {
        if !self.propagate()? {
            return Ok(UBig::ZERO);
        }
        let (mut product, components) = self.split(players)?;
        for component in components {
            product *= match self.cache.get(&component.key[..]) {
                Some(known) => known.clone(),
                None => Box::pin(self.count_component(component)).await?,
            };
            if product.is_zero() {
                break;
            }
        }
        Ok(product)
    }

    async fn count_component(&mut self, component: Component) -> Result<UBig, Limit> {
        self.meter.pause().await;
        let (mut sum, depth) = (UBig::ZERO, self.trail.len());
        for choice in single_bits(self.domain(component.pivot)) {
            self.restrict(component.pivot, choice);
            sum += self.count_among(&component.players).await?;
            self.undo_to(depth);
        }
        self.remember(&component.key, sum.clone());
        Ok(sum)
    }

    /// Forgets all counts if the memory would not hold as many again.
    fn remember(&mut self, key: &[u32], count: UBig) {
        self.cache_bytes += BYTES_PER_ENTRY + size_of_val(key);
        if self.cache.len() == self.cache.capacity()
            && self.task.budget.reserve(2 * self.cache_bytes).is_err()
        {
            self.cache.clear();
            self.cache_bytes = 0;
        }
        self.cache.insert(key.into(), count);
    }

    /// Closes the strategies of `player` that are not `kept`.
    fn restrict(&mut self, player: usize, kept: u64) {
        let closed = self.domain(player) & !kept;
        for &(index, shift) in self.memberships[player].iter().filter(|_| closed != 0) {
            self.trail.push((index, self.states[index]));
            self.states[index].0 &= !(closed << shift);
            self.queue.push_back(index);
        }
    }

    /// Closes every strategy that some constraint has no cell for, and says whether each has a cell left.
    fn propagate(&mut self) -> Result<bool, Limit> {
        while let Some(index) = self.queue.pop_front() {
            let (open, last) = self.states[index];
            if open == last.supported {
                continue;
            }
            let residual = self.constraints[index].residual(open, &mut self.residuals, &mut self.meter)?;
            if residual.supported == 0 {
                self.queue.clear();
                return Ok(false);
            }
            // Whoever queued the constraint has put its last state on the trail.
            self.states[index].1 = residual;
            for place in (0..self.constraints[index].members.len()).filter(|_| residual.supported != open) {
                let member = self.constraints[index].members[place];
                self.restrict(member.player, residual.supported >> member.shift);
            }
        }
        Ok(true)
    }

    /// The ways to place those of `players` whom nothing constrains, and the components of the other free ones.
    fn split(&mut self, players: &[usize]) -> Result<(UBig, SmallVec<[Component; 2]>), Limit> {
        let (mut ways, mut components) = (UBig::ONE, SmallVec::new());
        self.visit += 1;
        self.meter.tick(50 + 15 * players.len())?;
        for &player in players {
            let choices = self.domain(player).count_ones();
            if choices > 1 && self.visits[player][0] != self.visit {
                match self.component_of(player, players.len()) {
                    alone if alone.key.is_empty() => ways *= choices,
                    component => components.push(component),
                }
            }
        }
        Ok((ways, components))
    }

    /// It has at most `most_players`.
    fn component_of(&mut self, first: usize, most_players: usize) -> Component {
        let (players, key) = (Vec::with_capacity(most_players), Vec::with_capacity(2 * most_players));
        let mut component = Component { players, key, pivot: first };
        component.players.push(first);
        let (mut reached, mut highest) = (0, f64::NEG_INFINITY);
        self.visits[first][0] = self.visit;
        while let Some(&player) = component.players.get(reached) {
            let mut urgency = 0.0;
            for &(index, shift) in &self.memberships[player] {
                let Residual { linked, number, .. } = self.states[index].1;
                if linked >> shift & 1 == 0 {
                    continue;
                }
                // A constraint whose own player is placed is soon met or broken, the sooner the less it links.
                urgency +=
                    if linked & 1 == 0 { 1.0 + CLOSING_BONUS / f64::from(linked.count_ones()) } else { 1.0 };
                if std::mem::replace(&mut self.visits[index][1], self.visit) != self.visit {
                    component.key.push(number);
                    let members = self.constraints[index].members.iter().filter(|it| linked & it.field != 0);
                    let is_new = |&other: &usize| {
                        std::mem::replace(&mut self.visits[other][0], self.visit) != self.visit
                    };
                    component.players.extend(members.map(|member| member.player).filter(is_new));
                }
            }
            if urgency > highest {
                (highest, component.pivot) = (urgency, player);
            }
            reached += 1;
        }
        component.key.sort_unstable();
        component
    }
}

/// Each bit of `word` as a word of its own.
fn single_bits(word: u64) -> impl Iterator<Item = u64> {
    let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| 1 << rest.trailing_zeros())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::compile::Rules;
    use crate::game::{CongestionBuilder, Payoff};
    use crate::task::Goal;
    use crate::testing;

    fn count_in_short_turns(game: &Game) -> UBig {
        let (rules, budget) = (Rules::new(game), Budget::default());
        let threads = 1 + game.players() % 3;
        let mut counter = counter(&Task { threads, ..Task::plain(&rules, Goal::ANY_EQUILIBRIUM, &budget) });
        std::iter::repeat_with(|| counter.advance(1000).unwrap()).flatten().next().unwrap()
    }

    #[test]
    fn agrees_with_enumeration() {
        let larger = (0..40).map(|seed| testing::random_game(seed, 7..=8));
        let games = testing::small_games(200).chain(testing::coupled_games(100)).chain(larger);
        for game in games.filter(suits) {
            assert_eq!(
                count_in_short_turns(&game),
                testing::equilibria(&game).len().into(),
                "{}",
                game.to_json()
            );
        }
    }

    #[test]
    fn counts_the_colourings_of_a_long_ring() {
        let players = MOST_PLAYERS;
        let mut ring = CongestionBuilder::new(players, 3, Payoff::least_congestion());
        (0..players).for_each(|player| _ = ring.edge(player, (player + 1) % players, 1));
        assert_eq!(count_in_short_turns(&ring.build().unwrap()), (UBig::ONE << players) + 2_u8);
    }
}
