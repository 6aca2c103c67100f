//! The blocks' multipliers, and the bound that these give.
//!
//! Each block has a multiplier for each of its features, and the multipliers of a feature sum to its coefficient. Under
//! that invariant the blocks' optima sum to a bound, whatever the multipliers, so only [`Consensus::evaluate`] has to
//! round upward. A block knows only an upper bound on a player's term, which is sound only under a multiplier that is
//! not negative. One feature in one block is a *slot*.
//!
//! Good multipliers come from the alternating direction method of multipliers, as in AD³ (Martins and others, 2015):
//! each block moves toward a mixture that the others agree with, and multipliers rise where it falls short.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::block::{Block, Oracle};
use super::hull::{Scratch, Slot};
use super::model::{Feature, Model};
use crate::budget::{Limit, Ticker};
use crate::game::Interval;
use crate::parallel;

/// Each update overshoots by this factor, which is known to speed the method up.
const OVERSHOOT: f64 = 1.6;
/// Blocks go to the threads in this many batches per thread, unless they have fewer slots than the next number.
const BATCHES: usize = 4;
const FEW_SLOTS: usize = 2000;

/// One feature, with the slots of the blocks that have it.
struct SharedFeature {
    feature: Feature,
    coefficient: f64,
    /// What the blocks agree on so far.
    value: f64,
    slots: SmallVec<[u32; 4]>,
    /// Whether it was in a block at the last `connect`.
    is_connected: bool,
}

/// A bound, with all that proves it.
pub(super) struct Evaluation {
    pub bound: f64,
    /// By slot.
    pub multipliers: Vec<f64>,
    /// By block: no configuration is worth more, but for rounding, which the bound allows for.
    pub optima: Vec<f64>,
}

pub(super) struct Consensus<'a> {
    pub model: Arc<Model<'a>>,
    pub blocks: Vec<Block<'a>>,
    pub slots: Vec<Slot>,
    /// The feature of each slot.
    owners: Vec<u32>,
    features: Vec<SharedFeature>,
    numbers: FxHashMap<Feature, u32>,
}

impl<'a> Consensus<'a> {
    pub fn new(model: Arc<Model<'a>>) -> Self {
        let features = model.features_of_score().collect_vec();
        let mut consensus = Self {
            model,
            blocks: Vec::new(),
            slots: Vec::new(),
            owners: Vec::new(),
            features: Vec::new(),
            numbers: FxHashMap::default(),
        };
        features.into_iter().for_each(|feature| _ = consensus.number(feature));
        consensus
    }

    fn number(&mut self, feature: Feature) -> u32 {
        *self.numbers.entry(feature).or_insert_with(|| {
            let coefficient = self.model.coefficient(feature);
            let value = if coefficient > 0.0 { self.model.most(feature) } else { 0.0 };
            self.features.push(SharedFeature {
                feature,
                coefficient,
                value,
                slots: SmallVec::new(),
                is_connected: false,
            });
            self.features.len() as u32 - 1
        })
    }

    /// What the blocks agree on so far; `None` if no block has the feature and the score does not count it.
    pub fn value(&self, feature: Feature) -> Option<f64> {
        Some(self.features[*self.numbers.get(&feature)? as usize].value)
    }

    /// Of the features that matter: those of the score, and those of some block.
    pub fn values(&self) -> impl Iterator<Item = (Feature, f64)> + Clone {
        let live =
            self.features.iter().filter(|shared| shared.coefficient != 0.0 || !shared.slots.is_empty());
        live.map(|shared| (shared.feature, shared.value))
    }

    pub fn is_in_a_block(&self, feature: Feature) -> bool {
        self.numbers.get(&feature).is_some_and(|&number| !self.features[number as usize].slots.is_empty())
    }

    /// The block gets the whole coefficient of each feature that no other has. It starts at `start`, which has each
    /// variable's choice in a profile that counts. Needs `connect` afterwards.
    pub fn add(&mut self, oracle: Oracle<'a>, start: Option<&[usize]>) {
        let (block, values) = Block::new(&self.model, oracle, self.slots.len(), start);
        for (&feature, point) in block.oracle.features().iter().zip(values) {
            let number = self.number(feature);
            let shared = &mut self.features[number as usize];
            let slot = match shared.slots.is_empty() {
                true => Slot { multiplier: shared.coefficient, target: point, point },
                false => Slot { multiplier: 0.0, target: shared.value, point },
            };
            shared.slots.push(self.slots.len() as u32);
            self.slots.push(slot);
            self.owners.push(number);
        }
        self.blocks.push(block);
    }

    /// Removes blocks. Each leaves its multipliers to its heir, and the bound cannot rise if that has all its features.
    /// `heirs` is by block. Needs `connect` afterwards.
    pub fn retire(&mut self, heirs: &FxHashMap<usize, usize>) {
        let is_leaving =
            self.blocks.iter().enumerate().flat_map(|(number, block)| {
                std::iter::repeat_n(heirs.contains_key(&number), block.slots.len())
            });
        let is_leaving = is_leaving.collect_vec();
        for (number, block) in self.blocks.iter().enumerate() {
            let Some(&heir) = heirs.get(&number) else { continue };
            for slot in block.slots.clone() {
                let others =
                    self.features[self.owners[slot] as usize].slots.iter().map(|&other| other as usize);
                let staying = others.filter(|&other| !is_leaving[other]);
                if let Some(other) = staying.max_by_key(|other| self.blocks[heir].slots.contains(other)) {
                    self.slots[other].multiplier += self.slots[slot].multiplier;
                }
            }
        }
        self.features.iter_mut().for_each(|shared| shared.slots.clear());
        let (slots, owners) = (std::mem::take(&mut self.slots), std::mem::take(&mut self.owners));
        for (number, mut block) in std::mem::take(&mut self.blocks).into_iter().enumerate() {
            if heirs.contains_key(&number) {
                continue;
            }
            let first = self.slots.len();
            for slot in block.slots.clone() {
                self.features[owners[slot] as usize].slots.push(self.slots.len() as u32);
                self.slots.push(slots[slot]);
                self.owners.push(owners[slot]);
            }
            block.slots = first..self.slots.len();
            self.blocks.push(block);
        }
    }

    /// Shares the coefficients of features that are new to the blocks evenly, and tells each block which of its
    /// features others have too. Returns the work done.
    pub fn connect(&mut self) -> usize {
        for shared in
            self.features.iter_mut().filter(|shared| !shared.is_connected && !shared.slots.is_empty())
        {
            let share = shared.coefficient / shared.slots.len() as f64;
            shared.slots.iter().for_each(|&slot| self.slots[slot as usize].multiplier = share);
            shared.is_connected = true;
        }
        for block in &mut self.blocks {
            let owners = self.owners[block.slots.clone()].iter();
            block
                .hull
                .set_metric(owners.map(|&owner| f32::from(self.features[owner as usize].slots.len() > 1)));
        }
        10 * self.slots.len()
    }

    /// One step of the method, on the configurations met so far. Multipliers move by `penalty` per unit of
    /// disagreement. Returns the work done.
    pub fn iterate(&mut self, penalty: f64) -> usize {
        let approach = |block: &mut Block, slots: &mut [Slot], scratch: &mut Scratch| {
            block.approach(slots, penalty, scratch)
        };
        let work: usize = self.for_blocks(approach).into_iter().sum();
        let mut offers = Vec::new();
        for shared in &mut self.features {
            match shared.slots[..] {
                [] => {}
                [only] => {
                    let slot = &mut self.slots[only as usize];
                    (shared.value, slot.target) = (slot.point, slot.point);
                }
                _ => shared.settle(&mut self.slots, penalty, &mut offers),
            }
        }
        work + 3 * self.slots.len() + 4 * self.features.len()
    }

    /// Solves each block exactly under today's multipliers, and remembers the configurations found. No block may take
    /// more than `most_steps`.
    pub fn evaluate(&mut self, most_steps: u64, ticker: &mut Ticker) -> Result<Evaluation, Limit> {
        let (model, multipliers) =
            (&*self.model.clone(), self.slots.iter().map(|slot| slot.multiplier).collect_vec());
        let (budget, failure) = (model.task.budget, OnceLock::new());
        let solved = self.for_blocks(|block, _, _| {
            // One block that fails makes the others' work useless.
            failure.get().copied().map_or(Ok(()), Err)?;
            let ticker = budget.ticker().allowing(most_steps);
            // Solving a small block takes less time than the first reading of the clock, so it skips that.
            let mut ticker = if block.slots.len() > 10 { ticker } else { ticker.started() };
            let optimum = block.solve(model, &multipliers[block.slots.clone()], &mut ticker);
            let optimum = optimum.map_err(|limit| *failure.get_or_init(|| limit))?;
            Ok((optimum, ticker.spent() as usize))
        });
        let (mut sum, mut optima) = (Interval::point(model.constant), Vec::new());
        for (block, solved) in self.blocks.iter().zip(solved) {
            let (optimum, work) = solved?;
            ticker.tick(work + 4 * block.slots.len())?;
            sum = sum
                + Interval::point(optimum)
                + Interval::point(block.oracle.rounding(model, &multipliers[block.slots.clone()]));
            optima.push(optimum);
        }
        for shared in &self.features {
            // What the multipliers fall short of the coefficient, by rounding or because no block has the feature.
            let paid = shared.slots.iter().map(|&slot| Interval::point(multipliers[slot as usize]));
            let rest = paid.fold(Interval::point(shared.coefficient), |rest, multiplier| rest - multiplier);
            if rest.high > 0.0 {
                sum = sum + rest * Interval::point(model.most(shared.feature));
            }
        }
        let is_sound = !sum.high.is_nan() && multipliers.iter().all(|multiplier| multiplier.is_finite());
        Ok(Evaluation { bound: if is_sound { sum.high } else { f64::INFINITY }, multipliers, optima })
    }

    pub fn is_parallel(&self) -> bool {
        self.slots.len() > FEW_SLOTS
    }

    fn for_blocks<T: Send>(
        &mut self,
        work: impl Fn(&mut Block<'a>, &mut [Slot], &mut Scratch) -> T + Sync,
    ) -> Vec<T> {
        let threads = if self.is_parallel() { self.model.task.threads } else { 1 };
        let size = self.blocks.len().div_ceil(if threads > 1 { BATCHES * threads } else { 1 }).max(1);
        let mut rest = &mut self.slots[..];
        let batches = self.blocks.chunks_mut(size).map(|blocks| {
            let count: usize = blocks.iter().map(|block| block.slots.len()).sum();
            (blocks, rest.split_off_mut(..count).expect("blocks take up the slots in order"))
        });
        let work_off = |(blocks, slots): (&mut [Block<'a>], &mut [Slot])| {
            let (first, mut scratch) = (blocks[0].slots.start, Scratch::default());
            let each = |block: &mut Block<'a>| {
                let own = block.slots.start - first..block.slots.end - first;
                work(block, &mut slots[own], &mut scratch)
            };
            blocks.iter_mut().map(each).collect_vec()
        };
        let batches = batches.collect_vec();
        parallel::pooled(threads, || parallel::each(batches, work_off)).into_iter().concat()
    }
}

impl SharedFeature {
    /// ADMM's update. Each of the k blocks *offers* its point − its multiplier / penalty. The agreed value is
    /// (Σ offers + coefficient / penalty) / k, at which the new multipliers sum to the coefficient. For a term only the
    /// offers up to that value count, since the other blocks would get negative multipliers.
    #[inline]
    fn settle(&mut self, slots: &mut [Slot], penalty: f64, offers: &mut Vec<f64>) {
        let per_penalty = 1.0 / penalty;
        offers.clear();
        offers.extend(self.slots.iter().map(|&slot| {
            let Slot { multiplier, target, point } = slots[slot as usize];
            target + OVERSHOOT * (point - target) - multiplier * per_penalty
        }));
        self.value = (offers.iter().sum::<f64>() + self.coefficient * per_penalty) / offers.len() as f64;
        let is_term = matches!(self.feature, Feature::Term { .. });
        let level_of = |ceiling: f64| {
            let binding = offers.iter().filter(|&&offer| offer <= ceiling);
            let (sum, count) = binding.fold((0.0, 0.0), |(sum, count), offer| (sum + offer, count + 1.0));
            (sum + self.coefficient * per_penalty) / count
        };
        while is_term && level_of(self.value) < self.value {
            self.value = level_of(self.value);
        }
        for (&slot, &offer) in self.slots.iter().zip(offers.iter()) {
            let slot = &mut slots[slot as usize];
            slot.target = if is_term { self.value.max(offer) } else { self.value };
            slot.multiplier = penalty * (slot.target - offer);
        }
    }
}
