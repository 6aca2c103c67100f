//! The limit of a fact on a few players, by trying their choices in order.
//!
//! A branch is cut when it cannot pass the limit so far, though each member got its best choice and the pairs of
//! undecided members their best multipliers. That last number comes from the same search on those pairs alone: a
//! Russian doll search (Verfaillie, Lemaître and Schiex, 1996).

use super::gain_bounds::GainBounds;
use super::shortfalls::Shortfalls;
use super::{Cluster, Fact, pairs, portion_of, shared_resources};
use crate::budget::{Limit, Ticker};
use crate::certificate::sources::{Source, Supply};
use crate::game::{Lists, Strategy};

/// One choice of one member, given the choices so far.
#[derive(Clone, Copy)]
struct Candidate {
    /// The multipliers of this choice, and of the pairs that it forms with earlier members.
    multipliers: i64,
    /// The fact's portion of the gain. `None` if no competitor has the member here.
    gain: Option<i64>,
}

impl Candidate {
    #[inline]
    fn worth(&self) -> Option<i64> {
        Some(self.multipliers + self.gain?)
    }
}

/// What is known once some members have chosen.
#[derive(Clone, Default)]
struct Level {
    /// By member and choice.
    candidates: Vec<Candidate>,
    /// By member and lane.
    loads: Vec<u64>,
}

struct Search<'s, 'g> {
    fact: &'s Fact,
    bounds: &'s mut GainBounds<'g>,
    /// By member, where its choices start among all; and at last their number.
    starts: Vec<usize>,
    /// The multipliers for sharing a resource, by the earlier member and then by the later.
    sharing: Vec<Vec<i64>>,
    /// By the earlier member's choice: a later member's choice, and the multiplier of the two.
    cells: Lists<(usize, i64)>,
    /// By member: the members that it affects, and how.
    targets: Vec<Vec<(usize, Source)>>,
    /// False while only the pairs count.
    counts_loads: bool,
    /// By the number of choices made.
    levels: Vec<Level>,
    /// By member: what all players who have not chosen can add to its loads, outsiders too.
    open: Vec<Supply>,
    chosen: Vec<Strategy>,
    choices: Vec<u32>,
    /// By member: the most that the pairs from it on are worth.
    dolls: Vec<i64>,
    /// Whether one unused resource stands for all unused ones.
    is_symmetric: bool,
    /// Only choices that are worth more are of interest.
    limit: i64,
    /// If these are to be listed, in place of raising `limit`: the fact's own limit, and their shortfalls from it.
    listed: Option<(i64, Shortfalls)>,
}

pub(super) fn limit(
    fact: &Fact,
    cluster: &Cluster,
    guess: i64,
    bounds: &mut GainBounds,
    ticker: &mut Ticker,
) -> Result<i64, Limit> {
    if fact.members.is_empty() {
        return Ok(guess.max(0));
    }
    let mut search = Search::new(fact, cluster, bounds);
    search.solve_dolls(ticker)?;
    search.count_loads(&cluster.uses);
    search.limit = guess;
    search.branch(0, 0, None, ticker)?;
    Ok(search.limit)
}

/// All choices of the members that may be a competitor's, and stay under the fact's `limit` by `room` at most.
pub(super) fn shortfalls(
    fact: &Fact,
    cluster: &Cluster,
    limit: i64,
    room: i64,
    bounds: &mut GainBounds,
    ticker: &mut Ticker,
) -> Result<Shortfalls, Limit> {
    let mut search = Search::new(fact, cluster, bounds);
    search.solve_dolls(ticker)?;
    search.count_loads(&cluster.uses);
    (search.limit, search.is_symmetric) = (limit.saturating_sub(room + 1), false);
    search.listed = Some((limit, Shortfalls::over(fact.members.clone())));
    search.branch(0, 0, None, ticker)?;
    Ok(search.listed.expect("it was set above").1)
}

impl<'s, 'g> Search<'s, 'g> {
    fn new(fact: &'s Fact, cluster: &Cluster, bounds: &'s mut GainBounds<'g>) -> Self {
        let (size, mut starts) = (fact.members.len(), vec![0]);
        for (member, &player) in fact.members.iter().enumerate() {
            starts.push(starts[member] + bounds.choices[player].len());
        }
        let mut sharing = vec![vec![0; size]; size];
        for ([earlier, later], &multiplier) in pairs(size).zip(&cluster.pairs) {
            sharing[earlier][later] = multiplier;
        }
        let cells = cluster.cells.iter().map(|cell| {
            let [earlier, later] = [0, 1].map(|side| starts[cell.members[side]] + cell.choices[side]);
            (earlier, (later, cell.multiplier))
        });
        let level = Level {
            candidates: vec![Candidate { multipliers: 0, gain: Some(0) }; starts[size]],
            loads: vec![0; size * bounds.loads.lanes],
        };
        Self {
            cells: Lists::grouped(starts[size], cells),
            targets: vec![Vec::new(); size],
            counts_loads: false,
            levels: vec![level; size + 1],
            open: fact.members.iter().map(|&player| bounds.loads.player(player).total).collect(),
            chosen: vec![Strategy::One(0); size],
            choices: vec![0; size],
            listed: None,
            dolls: vec![0; size + 1],
            is_symmetric: cluster.cells.is_empty() && bounds.one_resource_each().is_some(),
            limit: 0,
            fact,
            bounds,
            starts,
            sharing,
        }
    }

    fn solve_dolls(&mut self, ticker: &mut Ticker) -> Result<(), Limit> {
        for first in (1..self.chosen.len()).rev() {
            // Any start is sound. This one saves time: the new member's best choice is no worse than its average one.
            let own_cells =
                (self.starts[first]..self.starts[first + 1]).flat_map(|choice| &self.cells[choice]);
            let at_least = own_cells.map(|cell| cell.1.min(0)).chain(self.sharing[first].iter().copied());
            let choices = (self.starts[first + 1] - self.starts[first]) as i64;
            self.limit = self.dolls[first + 1] + at_least.sum::<i64>() / choices;
            self.branch(first, 0, None, ticker)?;
            self.dolls[first] = self.limit;
        }
        Ok(())
    }

    /// From now on the gains, stability and `uses` count beside the pairs.
    fn count_loads(&mut self, uses: &[i64]) {
        let (members, unloaded) = (&self.fact.members, vec![0; self.bounds.loads.lanes]);
        for (member, &player) in members.iter().enumerate() {
            let affected =
                |(place, &target)| Some((place, self.bounds.loads.source(player, target)?.clone()));
            self.targets[member] = members.iter().enumerate().filter_map(affected).collect();
            for (choice, place) in (self.starts[member]..self.starts[member + 1]).enumerate() {
                let gain = self.gain(member, choice, &unloaded);
                self.levels[0].candidates[place] =
                    Candidate { multipliers: uses.get(place).map_or(0, |&m| m), gain };
            }
        }
        self.counts_loads = true;
        self.is_symmetric = self.is_symmetric
            && uses.is_empty()
            && self.bounds.can_exchange_resources(members.iter().copied());
    }

    /// Tries the choices of `member`. Those of the earlier ones are all below `used`, and are worth `bound` at most.
    fn branch(
        &mut self,
        member: usize,
        used: usize,
        bound: Option<i64>,
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        let choices = self.starts[member + 1] - self.starts[member];
        let of_others = bound.zip(self.best_worth(&self.levels[member], member)).map(|(all, own)| all - own);
        for choice in 0..if self.is_symmetric { choices.min(used + 1) } else { choices } {
            let worth = self.levels[member].candidates[self.starts[member] + choice].worth();
            if worth.is_none_or(|worth| of_others.is_some_and(|others| others + worth <= self.limit)) {
                continue;
            }
            ticker.tick(4 * self.levels[member].candidates.len())?;
            for (target, source) in &self.targets[member] {
                self.open[*target] = self.open[*target] - source.supply;
            }
            match self.choose(member, choice).filter(|&bound| bound > self.limit && !self.unsettles(member)) {
                Some(worth) if member + 1 == self.chosen.len() => match &mut self.listed {
                    Some((limit, table)) => {
                        table.push(
                            self.choices.iter().copied(),
                            (i128::from(*limit) - i128::from(worth)).max(0),
                        )?;
                    }
                    None => self.limit = worth,
                },
                Some(bound) => self.branch(member + 1, used.max(choice + 1), Some(bound), ticker)?,
                None => {}
            }
            for (target, source) in &self.targets[member] {
                self.open[*target] = self.open[*target] + source.supply;
            }
        }
        Ok(())
    }

    /// Fills the next level, and returns its bound.
    fn choose(&mut self, member: usize, choice: usize) -> Option<i64> {
        let mut level = std::mem::take(&mut self.levels[member + 1]);
        level.candidates.copy_from_slice(&self.levels[member].candidates);
        self.chosen[member] = self.bounds.choices[self.fact.members[member]][choice];
        self.choices[member] = choice as u32;
        for place in (self.starts[member]..self.starts[member + 1])
            .filter(|&place| place != self.starts[member] + choice)
        {
            level.candidates[place].gain = None;
        }
        self.add_multipliers(member, choice, &mut level.candidates);
        let mut bound = self.bound(&level, member + 1);
        // Loads only lower the bound, so they are not added if it is too low already.
        if self.counts_loads && bound > Some(self.limit) {
            level.loads.copy_from_slice(&self.levels[member].loads);
            self.add_loads(member, &mut level);
            bound = self.bound(&level, member + 1);
        }
        self.levels[member + 1] = level;
        bound
    }

    fn add_multipliers(&self, member: usize, choice: usize, candidates: &mut [Candidate]) {
        for (later, &multiplier) in self.sharing[member].iter().enumerate().skip(member + 1) {
            let theirs = &mut candidates[self.starts[later]..self.starts[later + 1]];
            if self.bounds.one_resource_each().is_some() {
                theirs[choice].multipliers += multiplier;
                continue;
            }
            for (candidate, &strategy) in
                theirs.iter_mut().zip(&self.bounds.choices[self.fact.members[later]])
            {
                candidate.multipliers += multiplier * shared_resources(self.chosen[member], strategy);
            }
        }
        for &(later, multiplier) in &self.cells[self.starts[member] + choice] {
            candidates[later].multipliers += multiplier;
        }
    }

    fn add_loads(&mut self, member: usize, level: &mut Level) {
        let lanes = self.bounds.loads.lanes;
        // For the worst equilibrium gains rise with load, and the member can no longer bring any to the other lanes.
        let changes_all = self.bounds.gains.is_worst() || self.bounds.one_resource_each().is_none();
        let targets = std::mem::take(&mut self.targets[member]);
        for (target, source) in &targets {
            let (loads, strategy) = (&mut level.loads[target * lanes..][..lanes], self.chosen[member]);
            source.add_to(loads, strategy);
            let candidates = &mut level.candidates[self.starts[*target]..self.starts[target + 1]];
            let choices = candidates.len();
            let mut update = |choice: usize| {
                candidates[choice].gain =
                    candidates[choice].gain.and_then(|_| self.gain(*target, choice, loads));
            };
            if changes_all {
                (0..choices).for_each(update);
            } else {
                source.for_each_load(strategy, |lane, _| update(lane));
            }
        }
        self.targets[member] = targets;
    }

    #[inline]
    fn gain(&mut self, member: usize, choice: usize, loads: &[u64]) -> Option<i64> {
        let (player, portion) = (self.fact.members[member], self.fact.portions[member]);
        if portion == 0 {
            return self.bounds.bears(player, choice, loads).then_some(0);
        }
        Some(portion_of(self.bounds.gain(player, choice, |lane| loads[lane], self.open[member])?, portion))
    }

    /// No competitor with the first `decided` choices is worth more.
    fn bound(&self, level: &Level, decided: usize) -> Option<i64> {
        let best = (0..self.chosen.len()).map(|member| self.best_worth(level, member));
        Some(best.sum::<Option<i64>>()? + self.dolls[decided])
    }

    #[inline]
    fn best_worth(&self, level: &Level, member: usize) -> Option<i64> {
        let mut best = i64::MIN;
        for candidate in &level.candidates[self.starts[member]..self.starts[member + 1]] {
            best = best.max(candidate.worth().unwrap_or(i64::MIN));
        }
        (best > i64::MIN).then_some(best)
    }

    /// Whether the choice of `member` leaves it, or one whom it affects, sure to move.
    fn unsettles(&mut self, member: usize) -> bool {
        let lanes = self.bounds.loads.lanes;
        let earlier =
            self.targets[member].iter().map(|&(target, _)| target).filter(|&target| target < member);
        self.counts_loads
            && earlier.chain([member]).any(|other| {
                let (player, loads) =
                    (self.fact.members[other], &self.levels[member + 1].loads[other * lanes..]);
                !self.bounds.may_stay(player, self.chosen[other], |lane| loads[lane], self.open[other])
            })
    }
}
