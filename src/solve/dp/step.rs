//! The two operations on tables: joining two, and eliminating a player from one.
//!
//! Entries store only the load from eliminated players. What the scope's players put on each other follows
//! from the key, and is added as `known` wherever a load is judged.

use std::ops::Range;

use dashu_int::UBig;
use itertools::Itertools;
use smallvec::SmallVec;

use super::index::Index;
use super::rule::{Cut, Room, Rule};
use super::score::{Ledger, Score};
use super::table::{Sieve, Table};
use crate::budget::{Budget, Limit, Ticker};
use crate::game::Lists;
use crate::parallel;

/// Smaller steps are not worth a thread.
const ENTRIES_PER_SHARE: usize = 1500;
const MOST_SHARES: usize = 64;

/// What all steps of one pass share.
pub(super) struct Context<'a, R> {
    pub rule: &'a R,
    pub ledger: &'a Ledger,
    pub is_counting: bool,
    /// By rank; players with the same number are twins, whose choices must rise with their ranks.
    pub twins: &'a [usize],
    pub budget: &'a Budget,
    pub threads: usize,
}

/// Everything about a step's output that does not depend on the entry.
pub(super) struct Stage<'a, R: Rule> {
    context: &'a Context<'a, R>,
    width: usize,
    /// By slot, then choice.
    stalls: Lists<R::Stall<'a>>,
    /// The arcs within the scope: from which slot, to which, and where its effects by choice start.
    arcs: Vec<(usize, usize, usize)>,
    effects: Vec<R::Load>,
    twin_slots: Vec<(usize, usize)>,
    /// An entry whose score and outlooks sum to less is of no use.
    floor: f64,
}

/// One thread's output and buffers.
struct Share<'s, 'a, R: Rule> {
    stage: &'s Stage<'a, R>,
    table: Table<R::Load>,
    sieve: Sieve<'a, R>,
    ticker: Ticker<'a>,
    stalls: SmallVec<[&'s R::Stall<'a>; 16]>,
    known: Vec<R::Load>,
    loads: Vec<R::Load>,
    recent: Vec<Settled<R::Load>>,
    /// The highest score plus credit of any entry; kept only by eliminations.
    lead: f64,
}

#[derive(Clone)]
struct Settled<L> {
    given: Option<L>,
    settled: L,
    outlook: Option<f64>,
}

pub(super) struct Output<L> {
    pub table: Table<L>,
    pub lead: f64,
    pub steps: u64,
}

impl<'a, R: Rule> Stage<'a, R> {
    /// `seen(slot)` is the weight on a slot's player from eliminated players, in this table and in those
    /// still to be joined; `tabled(slot, choice)` is the most load that the latter hold.
    pub fn new<'t>(
        context: &'a Context<'a, R>,
        cut: &Cut,
        target: f64,
        seen: impl Fn(usize) -> [u64; 2],
        tabled: impl Fn(usize, usize) -> Option<&'t R::Load>,
    ) -> Self
    where
        R::Load: 't,
    {
        let (rule, scope) = (context.rule, cut.scope);
        let floor = target - rule.outlook(cut);
        let (stalls, arcs, effects, twin_slots) = Default::default();
        let mut stage = Self { context, width: scope.len(), stalls, arcs, effects, twin_slots, floor };
        for (slot, &rank) in scope.iter().enumerate() {
            let [sealed_weight, tabled_weight] = seen(slot);
            let mut loose_weight = rule.total_weight(rank) - sealed_weight - tabled_weight;
            for (from, &source) in scope.iter().enumerate() {
                if let weight @ 1.. = rule.weight(source, rank) {
                    loose_weight -= weight;
                    stage.arcs.push((from, slot, stage.effects.len()));
                    stage.effects.extend(
                        (0..rule.choices(source)).map(|choice| rule.effect(source, choice, weight, rank)),
                    );
                }
            }
            let tabled = &|choice| tabled(slot, choice);
            stage.stalls.push(rule.stalls(rank, Room { tabled, tabled_weight, loose_weight }, cut));
            let twin = scope[..slot].iter().rposition(|&other| context.twins[other] == context.twins[rank]);
            stage.twin_slots.extend(twin.map(|earlier| (earlier, slot)));
        }
        stage
    }

    /// Splits `0..items` over threads, and strings their tables together in order.
    fn run(
        &self,
        items: usize,
        entries: usize,
        allowance: u64,
        fill: impl Fn(&mut Share<R>, Range<usize>) -> Result<(), Limit> + Sync,
    ) -> Result<Output<R::Load>, Limit> {
        let Context { rule, ledger, is_counting, budget, threads, .. } = *self.context;
        let shares =
            if threads > 1 { (entries / ENTRIES_PER_SHARE).min(items).clamp(1, MOST_SHARES) } else { 1 };
        let work = |index: usize| {
            let mut share = Share {
                stage: self,
                table: Table::with_capacity(self.width, (entries / shares).min(2 * ENTRIES_PER_SHARE)),
                sieve: Sieve::new(rule, ledger, is_counting, self.width),
                ticker: budget.ticker().allowing(allowance / shares.div_ceil(4) as u64).started(),
                stalls: SmallVec::new(),
                known: vec![rule.no_load(); self.width],
                loads: vec![rule.no_load(); self.width],
                recent: vec![Settled { given: None, settled: rule.no_load(), outlook: None }; self.width],
                lead: f64::NEG_INFINITY,
            };
            fill(&mut share, items * index / shares..items * (index + 1) / shares)?;
            Ok(Output { steps: share.ticker.spent(), table: share.table, lead: share.lead })
        };
        if shares == 1 {
            return work(0);
        }
        let mut whole =
            Output { table: Table::with_capacity(self.width, 0), lead: f64::NEG_INFINITY, steps: 0 };
        for part in parallel::map(threads, shares, work).into_iter().collect::<Result<Vec<_>, Limit>>()? {
            budget.check()?;
            whole.table.append(part.table);
            (whole.lead, whole.steps) = (whole.lead.max(part.lead), whole.steps + part.steps);
        }
        Ok(whole)
    }

    /// Every pair of entries that agree on the players of both scopes. `slots` gives each input's places
    /// in the output.
    pub fn join(
        &self,
        tables: [&Table<R::Load>; 2],
        slots: [&[usize]; 2],
        allowance: u64,
    ) -> Result<Output<R::Load>, Limit> {
        let [left, right] = tables;
        let shared: SmallVec<[[usize; 2]; 16]> = slots[0]
            .iter()
            .enumerate()
            .filter_map(|(i, slot)| Some([i, slots[1].binary_search(slot).ok()?]))
            .collect();
        let projected: Vec<u16> = (0..right.groups())
            .flat_map(|group| shared.iter().map(move |at| right.key(group)[at[1]]))
            .collect();
        let index = Index::new(right.groups(), |group| &projected[group * shared.len()..][..shared.len()]);
        let fresh: SmallVec<[usize; 16]> =
            slots[1].iter().copied().filter(|slot| !slots[0].contains(slot)).collect();
        let entries = left.rows.len().saturating_mul(right.rows.len()) / index.groups.len().max(1);
        self.run(left.groups(), entries, allowance, |share, groups| {
            let (mut key, mut common): (SmallVec<[u16; 32]>, SmallVec<[u16; 32]>) =
                (smallvec::smallvec![0; self.width], SmallVec::new());
            for ours in groups {
                share.ticker.tick(10)?;
                common.clear();
                common.extend(shared.iter().map(|at| left.key(ours)[at[0]]));
                slots[0].iter().zip(left.key(ours)).for_each(|(&slot, &choice)| key[slot] = choice);
                for &theirs in index.get(&common) {
                    slots[1].iter().zip(right.key(theirs)).for_each(|(&slot, &choice)| key[slot] = choice);
                    if self.twin_slots.iter().any(|&(earlier, later)| key[earlier] > key[later]) {
                        continue;
                    }
                    let start = share.open_group(&key)?;
                    for a in left.entries(ours) {
                        for b in right.entries(theirs) {
                            fresh.iter().for_each(|&slot| share.loads[slot] = self.context.rule.no_load());
                            slots[0]
                                .iter()
                                .zip(left.rows.loads(a))
                                .for_each(|(&slot, load)| share.loads[slot].clone_from(load));
                            slots[1]
                                .iter()
                                .zip(right.rows.loads(b))
                                .for_each(|(&slot, load)| R::add(&mut share.loads[slot], load));
                            share.offer(
                                || self.context.ledger.combine(&left.rows.scores[a], &right.rows.scores[b]),
                                [a, b],
                            )?;
                        }
                    }
                    share.close_group(&key, start)?;
                }
            }
            Ok(())
        })
    }

    /// Removes the first player of `table`, which `before` made and where that player has no room left.
    /// If `twins` marks the slots of all its twins, each key stands for all their arrangements.
    pub fn eliminate(
        &self,
        before: &Self,
        table: &Table<R::Load>,
        twins: &[usize],
        allowance: u64,
    ) -> Result<Output<R::Load>, Limit> {
        let Context { rule, ledger, .. } = *self.context;
        let index = Index::new(table.groups(), |group| &table.key(group)[1..]);
        self.run(index.groups.len(), table.rows.len(), allowance, |share, merged| {
            for groups in merged.map(|number| &index.groups[number]) {
                let key = &table.key(groups[0])[1..];
                let start = share.open_group(key)?;
                for &group in groups {
                    let (whole_key, mut known) = (table.key(group), rule.no_load());
                    let effect = |&(from, _, first): &(usize, usize, usize)| {
                        &before.effects[first + usize::from(whole_key[from])]
                    };
                    before
                        .arcs
                        .iter()
                        .take_while(|arc| arc.1 == 0)
                        .for_each(|arc| R::add(&mut known, effect(arc)));
                    let (choice, ways) =
                        (usize::from(whole_key[0]), arrangements(twins.iter().map(|&slot| whole_key[slot])));
                    for entry in table.entries(group) {
                        let loads = table.rows.loads(entry);
                        share.loads.clone_from_slice(&loads[1..]);
                        before
                            .arcs
                            .iter()
                            .filter(|arc| arc.0 == 0)
                            .for_each(|arc| R::add(&mut share.loads[arc.1 - 1], effect(arc)));
                        let term = || {
                            ledger.combine(&ways, &rule.term(&before.stalls[0][choice], &loads[0], &known))
                        };
                        share
                            .offer(|| ledger.combine(&table.rows.scores[entry], &term()), [entry, choice])?;
                    }
                }
                share.close_group(key, start)?;
                share.note_lead(start);
            }
            Ok(())
        })
    }
}

impl<R: Rule> Share<'_, '_, R> {
    #[inline]
    fn open_group(&mut self, key: &[u16]) -> Result<usize, Limit> {
        let stage = self.stage;
        self.stalls.clear();
        self.stalls
            .extend(key.iter().enumerate().map(|(slot, &choice)| &stage.stalls[slot][usize::from(choice)]));
        self.recent.iter_mut().for_each(|recent| recent.given = None);
        self.known.fill(stage.context.rule.no_load());
        for &(from, to, first) in &stage.arcs {
            R::add(&mut self.known[to], &stage.effects[first + usize::from(key[from])]);
        }
        self.ticker.tick(10 + stage.arcs.len() * R::STEPS / 8).map(|()| self.table.rows.len())
    }

    /// Keeps `self.loads` as an entry, unless some player cannot become stable or the outlook is too low.
    #[inline]
    fn offer(&mut self, score: impl FnOnce() -> Score, origin: [usize; 2]) -> Result<(), Limit> {
        let rule = self.stage.context.rule;
        let players = itertools::izip!(&self.stalls, &mut self.loads, &self.known, &mut self.recent);
        let outlooks = players.map(|(stall, load, known, recent)| {
            // Entries of one group often agree on a player's load.
            if recent.given.as_ref() != Some(load) {
                recent.given = Some(load.clone());
                recent.settled.clone_from(load);
                recent.outlook = rule.settle(stall, &mut recent.settled, known);
            }
            load.clone_from(&recent.settled);
            recent.outlook
        });
        if let Some(outlook) = outlooks.sum::<Option<f64>>() {
            let score = score();
            if score.whole() as f64 + outlook >= self.stage.floor {
                self.table.rows.push(&self.loads, score, origin);
            }
        }
        self.ticker.tick(R::STEPS * (1 + self.loads.len()))
    }

    #[inline]
    fn close_group(&mut self, key: &[u16], start: usize) -> Result<(), Limit> {
        self.sieve.sift(&mut self.table.rows, start, &self.stalls, &mut self.ticker)?;
        self.table.close_group(key);
        Ok(())
    }

    fn note_lead(&mut self, start: usize) {
        let (rule, rows) = (self.stage.context.rule, &self.table.rows);
        for entry in (start..rows.len()).filter(|_| self.stage.floor.is_finite()) {
            let players = itertools::izip!(&self.stalls, rows.loads(entry), &self.known);
            let credit: f64 = players.map(|(stall, load, known)| rule.credit(stall, load, known)).sum();
            self.lead = self.lead.max(rows.scores[entry].whole() as f64 + credit);
        }
    }
}

/// In how many orders a rising list of choices can be dealt out.
fn arrangements(choices: impl ExactSizeIterator<Item = u16>) -> Score {
    if choices.len() < 2 {
        return Score::EMPTY;
    }
    let runs = choices.dedup_with_count().flat_map(|(length, _)| 1..=length);
    Score::Count(Box::new(runs.zip(1_usize..).fold(UBig::ONE, |ways, (in_run, dealt)| ways * dealt / in_run)))
}
