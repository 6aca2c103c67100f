//! The most load that the children not yet joined hold for the players of a bag.

use smallvec::SmallVec;

use super::algebra::LoadAlgebra;
use super::archive::Message;
use super::bucket::Slots;
use crate::game::Lists;

pub(super) struct PendingLoads<L> {
    /// By slot of the bag, then choice: for each child with that slot, last first, the most load from it on.
    loads: Vec<SmallVec<[L; 2]>>,
    first_choice: Slots,
    pub weights: SmallVec<[u64; 16]>,
}

impl<L: Clone> PendingLoads<L> {
    pub fn new<R: LoadAlgebra<Load = L>>(
        algebra: &R,
        bag: &[usize],
        child_slots: &Lists<usize>,
        messages: &[&Message<L>],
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

    pub fn release(&mut self, slots: &[usize], seen: &[u64]) {
        for (&slot, weight) in slots.iter().zip(seen) {
            self.weights[slot] -= weight;
            self.loads[self.first_choice[slot]..self.first_choice[slot + 1]]
                .iter_mut()
                .for_each(|stack| _ = stack.pop());
        }
    }

    pub fn load(&self, slot: usize, choice: usize) -> Option<&L> {
        self.loads[self.first_choice[slot] + choice].last()
    }
}
