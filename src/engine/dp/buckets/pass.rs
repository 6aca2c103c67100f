//! One pass over all buckets, children first. A bucket joins its children's tables, brings in the rest of
//! its separator, and eliminates its own player.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::algebra::{Frontier, LoadAlgebra};
use super::archive::{Archive, Message};
use super::known_losses::KnownLosses;
use super::operation::{Operation, PassContext, Seen};
use super::table::BucketTable;
use super::tree::BucketTree;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::task::score::Score;

/// Narrower tables are not worth a look at the regions.
const NARROWEST_PRUNED: usize = 4;

type Slots = SmallVec<[usize; 16]>;

pub(crate) struct Pass<'a, R: LoadAlgebra> {
    context: &'a PassContext<'a, R>,
    tree: &'a BucketTree,
    /// Only profiles that score this much are sought.
    target: f64,
    messages: FxHashMap<usize, Message<R::Load>>,
    /// The losses of all waiting messages. Their players are disjoint, so the losses add up.
    pub loss: f64,
    pub archive: Archive<R::Load>,
    pub known_losses: Option<KnownLosses<'a>>,
}

/// What the children not yet joined hold for the players of a bag.
struct PendingLoads<L> {
    /// By slot of the bag, then choice: for each child with that slot, last first, the most load from it on.
    loads: Vec<SmallVec<[L; 2]>>,
    first_choice: Slots,
    weights: SmallVec<[u64; 16]>,
}

impl<'a, R: LoadAlgebra> Pass<'a, R> {
    pub fn new(context: &'a PassContext<'a, R>, tree: &'a BucketTree, target: f64) -> Self {
        Self::resuming(context, tree, target, Archive::new(tree))
    }

    /// Takes over the messages that `archive` still holds.
    pub fn resuming(
        context: &'a PassContext<'a, R>,
        tree: &'a BucketTree,
        target: f64,
        archive: Archive<R::Load>,
    ) -> Self {
        Self { context, tree, target, messages: FxHashMap::default(), loss: 0.0, archive, known_losses: None }
    }

    /// The best score, or the count; `None` if no profile counts and reaches the target.
    pub fn run(&mut self, ticker: &mut Ticker) -> Result<Option<Score>, Limit> {
        let is_done = self.archive.recall(self.tree, &mut self.messages);
        for (done, &rank) in self.tree.schedule.iter().enumerate().filter(|&(_, &rank)| !is_done[rank]) {
            if done % (1 << 14) == (1 << 14) - 1 {
                self.context.budget.report(format!("dp: {done} of {} players", self.tree.players.len()));
            }
            let Some(message) = self.bucket(rank, ticker)? else { return Ok(None) };
            self.archive.offer(self.tree, rank, &message);
            self.messages.insert(rank, message);
        }
        let roots = self.tree.roots.iter().map(|root| &self.messages[root].table.rows.scores[0]);
        let score = roots.fold(Score::EMPTY, |score, root| self.context.ledger.combine(&score, root));
        Ok(Some(score).filter(|score| score.whole() as f64 >= self.target))
    }

    /// After a run that found a score: the choices that reach it, by player.
    pub fn choices(&self) -> Vec<usize> {
        self.archive.choices(self.tree)
    }

    /// How much more is known to be lost outside a bucket than the waiting tables show.
    fn loss_in_regions(
        &self,
        rank: usize,
        inputs: &[Message<R::Load>],
        ticker: &mut Ticker,
    ) -> Result<f64, Limit> {
        let is_wide = self.tree.separators[rank].len() >= NARROWEST_PRUNED;
        let Some(known) = self.known_losses.as_ref().filter(|_| is_wide) else { return Ok(0.0) };
        ticker.tick(known.steps())?;
        let waiting = self.messages.iter().map(|(&rank, message)| (rank, message.loss));
        let shown = self.loss - inputs.iter().map(|input| input.loss).sum::<f64>();
        Ok((known.outside(rank, waiting) - shown).max(0.0))
    }

    fn bucket(&mut self, rank: usize, ticker: &mut Ticker) -> Result<Option<Message<R::Load>>, Limit> {
        let (context, tree, algebra) = (self.context, self.tree, self.context.algebra);
        let bag: Slots = std::iter::once(rank).chain(tree.separators[rank].iter().copied()).collect();
        let children = &tree.children[rank];
        let slot_of =
            |member: &usize| bag.binary_search(member).expect("a child's separator is in its parent's bag");
        let child_slots: Lists<_> =
            children.iter().map(|&child| tree.separators[child].iter().map(slot_of)).collect();
        let messages = children
            .iter()
            .map(|child| self.messages.remove(child).expect("children come first"))
            .collect_vec();
        let target = self.target + self.loss_in_regions(rank, &messages, ticker)?;
        let mut pending = PendingLoads::new(algebra, &bag, &child_slots, &messages);
        let newcomers = (0..bag.len()).filter(|slot| !child_slots.items().contains(slot)).collect::<Slots>();
        let inputs = messages.into_iter().map(Some).chain(newcomers.iter().map(|_| None));
        let input_slots = child_slots.iter().chain(newcomers.chunks(1));

        let (mut table, mut present) = (BucketTable::unit(None, algebra.no_load()), Slots::new());
        let mut seen: SmallVec<[u64; 16]> = smallvec::smallvec![0; bag.len()];
        let (mut origins, mut last_operation, mut loss) = (Vec::new(), None, 0.0);
        for (index, (message, slots)) in inputs.zip(input_slots).enumerate() {
            let input = match message {
                Some(message) => {
                    pending.release(slots, &message.seen);
                    slots.iter().zip(&message.seen).for_each(|(&slot, weight)| seen[slot] += weight);
                    loss += message.loss;
                    message.table
                }
                None => BucketTable::unit(Some(algebra.choices(bag[slots[0]])), algebra.no_load()),
            };
            // An only child's table was judged just as a join would judge it, and a lone player can wait.
            let is_judged = index == 0 && (children.len() == 1 || (children.is_empty() && bag.len() > 1));
            let joined: Slots = present.iter().merge(slots).dedup().copied().collect();
            if is_judged && joined.len() < bag.len() {
                (table, present) = (input, joined);
                origins.push(Vec::new());
                continue;
            }
            let places = |slots: &[usize]| {
                slots.iter().map(|slot| joined.partition_point(|other| other < slot)).collect::<Slots>()
            };
            let scope: Slots = joined.iter().map(|&slot| bag[slot]).collect();
            let frontier = Frontier {
                scope: &scope,
                eliminated: tree.first[rank]..children.get(index).map_or(rank, |child| child + 1),
            };
            let weights =
                |slot: usize| Seen { here: seen[joined[slot]], pending: pending.weights[joined[slot]] };
            let operation =
                Operation::new(context, &frontier, target + self.loss - loss, weights, |slot, choice| {
                    pending.load(joined[slot], choice)
                });
            table = match is_judged {
                true => input,
                false => {
                    let output = operation.join(
                        [&table, &input],
                        [&places(&present), &places(slots)],
                        ticker.left(),
                    )?;
                    ticker.tick(output.steps as usize + 100 * scope.len())?;
                    output.table
                }
            };
            if table.groups() == 0 {
                return Ok(None);
            }
            origins.push(std::mem::take(&mut table.rows.origins));
            (present, last_operation) = (joined, Some(operation));
        }

        let frontier = Frontier { scope: &bag[1..], eliminated: tree.first[rank]..rank + 1 };
        let seen: SmallVec<_> =
            bag.iter().zip(seen).skip(1).map(|(&member, seen)| seen + algebra.weight(rank, member)).collect();
        let operation = Operation::new(
            context,
            &frontier,
            target + self.loss - loss,
            |slot| Seen { here: seen[slot], pending: 0 },
            |_, _| None,
        );
        let is_twin = |slot: &usize| context.is_counting && context.twins[bag[*slot]] == rank;
        let twins: Slots = (0..bag.len()).filter(is_twin).collect();
        let before = last_operation.expect("a bag holds its own player");
        let mut output = operation.eliminate(&before, &table, &twins, ticker.left())?;
        ticker.tick(output.steps as usize + 100 * bag.len())?;
        let entries = std::mem::take(&mut output.table.rows.origins);
        if !context.is_counting {
            self.archive.record(rank, children.len(), &entries, &origins);
        }
        let total_loss =
            if output.lead.is_finite() { (algebra.promise(&frontier) - output.lead).max(loss) } else { loss };
        self.loss += total_loss - loss;
        Ok((output.table.groups() > 0).then_some(Message { table: output.table, seen, loss: total_loss }))
    }
}

impl<L: Clone> PendingLoads<L> {
    fn new<R: LoadAlgebra<Load = L>>(
        algebra: &R,
        bag: &[usize],
        child_slots: &Lists<usize>,
        messages: &[Message<L>],
    ) -> Self {
        let mut first_choice: Slots = smallvec::smallvec![0];
        bag.iter().for_each(|&member| {
            first_choice.push(first_choice[first_choice.len() - 1] + algebra.choices(member))
        });
        let loads = vec![SmallVec::new(); first_choice[bag.len()]];
        let mut pending = Self { loads, first_choice, weights: smallvec::smallvec![0; bag.len()] };
        for (child, Message { table, seen, .. }) in messages.iter().enumerate().rev() {
            for (column, &slot) in child_slots[child].iter().enumerate() {
                pending.weights[slot] += seen[column];
                let stacks = &mut pending.loads[pending.first_choice[slot]..pending.first_choice[slot + 1]];
                let mut most: SmallVec<[L; 8]> = smallvec::smallvec![algebra.no_load(); stacks.len()];
                // The first child is joined before anything asks about it.
                for group in (0..table.groups()).filter(|_| child > 0 && seen[column] > 0) {
                    let most = &mut most[usize::from(table.key(group)[column])];
                    table.entries(group).for_each(|entry| R::raise(most, &table.rows.loads(entry)[column]));
                }
                for (stack, mut load) in stacks.iter_mut().zip(most) {
                    stack.last().into_iter().for_each(|later| R::add(&mut load, later));
                    stack.push(load);
                }
            }
        }
        pending
    }

    fn release(&mut self, slots: &[usize], seen: &[u64]) {
        for (&slot, weight) in slots.iter().zip(seen) {
            self.weights[slot] -= weight;
            self.loads[self.first_choice[slot]..self.first_choice[slot + 1]]
                .iter_mut()
                .for_each(|stack| _ = stack.pop());
        }
    }

    fn load(&self, slot: usize, choice: usize) -> Option<&L> {
        self.loads[self.first_choice[slot] + choice].last()
    }
}
