//! What the waiting tables say about the keys of another, which shares some of their players.
//!
//! A key that agrees with none of a waiting table's leads nowhere. One that agrees only with poor ones must make up for
//! more than that table's least loss. No two tables own the same loss, so these *penalties* add up.

use itertools::Itertools;
use smallvec::SmallVec;

use super::archive::Message;

/// A hint has at most this many cells for each key of its table. Keys that share a cell get the lower penalty.
const CELLS_PER_KEY: usize = 8;
/// Odd, and with powers that scatter keys evenly: 2^64 over the golden ratio.
const SCRAMBLER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A waiting table, with its scope.
pub(super) type Neighbor<'m, L> = (&'m [usize], &'m Message<L>);

#[derive(Default)]
pub(super) struct Hints {
    hints: Vec<Hint>,
    /// What stands in for the operation's floor once the penalties are added.
    pub floor: f64,
    pub steps: usize,
}

struct Hint {
    /// The shared slots, each with a factor for its choice. The top bits of the sum name a cell.
    factors: SmallVec<[(usize, u64); 8]>,
    shift: u32,
    penalties: Vec<f32>,
}

impl Hints {
    /// For an operation on `scope` with about `entries`, which pay for reading as many keys of the `neighbors`.
    /// Those come smallest first.
    pub fn new<L: Clone>(
        neighbors: &[Neighbor<L>],
        scope: &[usize],
        choices: impl Fn(usize) -> usize,
        entries: usize,
        floor: f64,
    ) -> Self {
        let mut hints = Self { floor, ..Self::default() };
        let mut keys_read = 0;
        for &(separator, message) in neighbors {
            let shared = separator
                .iter()
                .enumerate()
                .filter_map(|(column, rank)| Some((column, scope.binary_search(rank).ok()?, choices(*rank))));
            let shared = shared.collect_vec();
            if !shared.is_empty() && keys_read + message.table.groups() <= entries {
                keys_read += message.table.groups();
                hints.steps += message.table.groups() * (2 + shared.len());
                hints.hints.extend(Hint::new(message, &shared));
            }
        }
        hints
    }

    /// The floor for the entries with `key`; infinite if there should be none.
    #[inline]
    pub fn floor_at(&self, key: &[u16]) -> f64 {
        let penalty = |hint: &Hint| f64::from(hint.penalties[hint.cell(|_, slot| key[slot])]);
        self.hints.iter().map(penalty).sum::<f64>() + self.floor
    }

    pub fn is_empty(&self) -> bool {
        self.hints.is_empty()
    }
}

impl Hint {
    /// `shared` has each shared player's column in `message`, its slot and its number of choices. `None` if no key
    /// has a penalty.
    fn new<L: Clone>(message: &Message<L>, shared: &[(usize, usize, usize)]) -> Option<Self> {
        let keys = shared.iter().fold(1_usize, |keys, shared| keys.saturating_mul(shared.2));
        let cells = keys.min(CELLS_PER_KEY * message.table.groups()).max(2).next_power_of_two();
        let (shift, is_hashed) = (u64::BITS - cells.ilog2(), keys > cells);
        let mut factor = if is_hashed { SCRAMBLER } else { 1 << shift };
        let factors = shared.iter().map(|&(_, slot, choices)| {
            let next = factor.wrapping_mul(if is_hashed { SCRAMBLER } else { choices as u64 });
            (slot, std::mem::replace(&mut factor, next))
        });
        let mut hint = Self { factors: factors.collect(), shift, penalties: vec![f32::INFINITY; cells] };
        for group in 0..message.table.groups() {
            let (key, loss) = (message.table.key(group), message.losses[group]);
            let cell = hint.cell(|place, _| key[shared[place].0]);
            hint.penalties[cell] =
                hint.penalties[cell].min(((loss - message.loss) as f32).next_down().max(0.0));
        }
        hint.penalties.iter().take(keys).any(|&penalty| penalty > 0.0).then_some(hint)
    }

    /// `choice` takes a place among the shared players, and its slot.
    #[inline]
    fn cell(&self, choice: impl Fn(usize, usize) -> u16) -> usize {
        let terms = self.factors.iter().enumerate();
        let sum = terms.fold(0_u64, |sum, (place, &(slot, factor))| {
            sum.wrapping_add(factor.wrapping_mul(choice(place, slot).into()))
        });
        (sum >> self.shift) as usize
    }
}
