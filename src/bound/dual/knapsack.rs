//! A block whose features lie between limits and have a bounded sum. It says that a player uses one resource, or
//! that the members of a clique share at most one whole of each.

use itertools::Itertools;

use super::hull::{Configuration, Slot};
use super::model::Feature;

/// A projection is found in this many steps at most. It need not be exact.
const MOST_STEPS: usize = 12;

#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub least: f64,
    pub most: f64,
}

pub(super) struct Knapsack {
    pub features: Vec<Feature>,
    /// In step with `features`.
    pub limits: Vec<Limits>,
    pub capacity: f64,
    /// For a clique: by resource, the most that its members' features add up to there. The capacity is the sum of the
    /// highest, one for each member.
    pub yields: Vec<f64>,
    /// Whether the sum always reaches the capacity.
    pub is_filled: bool,
    /// By how much the last projection lowered each value.
    pub last_cut: f64,
}

impl Knapsack {
    /// Moves to the point `x` with the most `multipliers · x - penalty / 2 · |x - targets|²`, by Newton's method on the
    /// multiplier of the capacity. Returns the work done.
    pub fn approach(&mut self, slots: &mut [Slot], penalty: f64) -> usize {
        let per_penalty = 1.0 / penalty;
        let wish = |slot: &Slot| slot.target + slot.multiplier * per_penalty;
        let (least, most) = slots.iter().map(wish).minmax().into_option().unwrap_or_default();
        let mut low = if self.is_filled { least - self.capacity } else { 0.0 };
        let (mut high, mut steps) = (most.max(low), 0);
        let mut cut = self.last_cut.max(low).min(high);
        while steps < MOST_STEPS {
            let (mut excess, mut free) = (-self.capacity, 0.0);
            for (slot, limits) in slots.iter_mut().zip(&self.limits) {
                slot.point = (wish(slot) - cut).max(limits.least).min(limits.most);
                excess += slot.point;
                free += f64::from(limits.least < slot.point && slot.point < limits.most);
            }
            steps += 1;
            if excess.abs() < 1e-7 || (excess < 0.0 && cut <= low) {
                break;
            }
            *(if excess > 0.0 { &mut low } else { &mut high }) = cut;
            let next = (cut + excess / free).max(if self.is_filled { f64::MIN } else { 0.0 });
            cut = if (low..high).contains(&next) { next } else { low.midpoint(high) };
        }
        self.last_cut = cut;
        20 + steps * slots.len()
    }

    /// The values that are worth most: what the lower limits leave goes to the highest multipliers first.
    pub fn best(&self, multipliers: &[f64]) -> Configuration {
        let mut values = self.limits.iter().map(|limits| limits.least).collect_vec();
        let mut room = self.capacity - values.iter().sum::<f64>();
        let wanted = (0..multipliers.len()).filter(|&place| self.is_filled || multipliers[place] > 0.0);
        for place in wanted.sorted_unstable_by(|&a, &b| multipliers[b].total_cmp(&multipliers[a])) {
            let added = room.min(self.limits[place].most - values[place]).max(0.0);
            values[place] += added;
            room -= added;
        }
        values
    }
}
