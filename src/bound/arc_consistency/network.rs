//! A score that is a sum over pairs, as a *cost function network*: a table of losses for each player and for each
//! pair of neighbours.

use itertools::Itertools;

use crate::bound::ceiling;
use crate::budget::{Limit, Ticker};
use crate::compile::PairTerms;
use crate::game::{Interval, Lists, Strategy};
use crate::task::Task;

/// Rows are padded to a multiple of this, so that their loops run on vector instructions.
const LANES: usize = 4;
/// The gap is at most half this many units, and a larger loss counts as this.
pub(super) const PROHIBITIVE: i32 = 1 << 24;
/// A smaller gap counts as this, which keeps the unit in the range of floats.
const LEAST_GAP: f64 = 1e-200;

/// No profile scores more than `ceiling − unit · (the sum of its losses)`.
pub(super) struct Network {
    pub strategies: Lists<Strategy>,
    /// The length of a row; no player has more choices.
    pub width: usize,
    ceiling: f64,
    /// A power of two.
    unit: f64,
    /// By player and choice. A choice that the player lacks is prohibitive.
    pub own_losses: Vec<i32>,
    /// Per player, one for each neighbour.
    pub arcs: Lists<Arc>,
    /// By the number of an arc, then by the neighbour's choice, then by the player's.
    losses: Vec<i32>,
}

/// A pair, seen from one of its players. Its number as seen from the other is `number ^ 1`.
#[derive(Clone, Copy, Default)]
pub(super) struct Arc {
    pub neighbor: usize,
    pub number: usize,
}

impl Network {
    /// It tells apart only the profiles that score over `floor`. `Limit::Incomplete` says that the score is no sum over
    /// pairs, or that its numbers are out of range.
    pub fn new(task: &Task, floor: f64, ticker: &mut Ticker) -> Result<Self, Limit> {
        let terms = task.goal.objective.and_then(|objective| PairTerms::enclosed(task.rules, objective));
        let terms: PairTerms<Interval> = terms.filter(|_| !task.goal.worst).ok_or(Limit::Incomplete)?;
        let (strategies, pairs) = (task.rules.strategies(), task.rules.targets.pairs().collect_vec());
        let width = strategies.iter().map(<[_]>::len).fold(1, usize::max).next_multiple_of(LANES);
        task.budget.reserve(pairs.len() * width * width * (size_of::<f64>() + 2 * size_of::<i32>()))?;
        let alone = |(player, own): (usize, &[Strategy])| {
            own.iter().map(|&strategy| terms.alone(player, strategy).high).collect_vec()
        };
        let own_scores: Lists<_> = strategies.iter().enumerate().map(alone).collect();
        let mut pair_scores = Lists::default();
        for &[a, b] in &pairs {
            let cells = strategies[a].iter().cartesian_product(&strategies[b]);
            pair_scores.push(cells.map(|(&ours, &theirs)| terms.together([a, b], [ours, theirs]).high));
            ticker.tick(100 + 8 * strategies[a].len() * strategies[b].len())?;
        }
        let ceiling = ceiling::sum(own_scores.iter().chain(pair_scores.iter()).map(best));
        let lowest = |scores: &[f64]| scores.iter().copied().fold(f64::INFINITY, f64::min);
        let floor = floor.max(own_scores.iter().chain(pair_scores.iter()).map(lowest).sum());
        let unit = ((ceiling - floor).max(LEAST_GAP).log2().ceil() + 1.0).exp2() / f64::from(PROHIBITIVE);
        if !(unit.is_normal() && ceiling.is_finite()) {
            return Err(Limit::Incomplete);
        }
        let mut own_losses = vec![PROHIBITIVE; strategies.len() * width];
        for (row, scores) in own_losses.chunks_exact_mut(width).zip(own_scores.iter()) {
            row.iter_mut().zip(losses(scores, unit)).for_each(|(cell, loss)| *cell = loss);
        }
        let mut tables = vec![0; 2 * pairs.len() * width * width];
        for (pair, (&[a, b], scores)) in pairs.iter().zip(pair_scores.iter()).enumerate() {
            let cells = (0..strategies[a].len()).cartesian_product(0..strategies[b].len());
            for ((ours, theirs), loss) in cells.zip(losses(scores, unit)) {
                tables[(2 * pair * width + theirs) * width + ours] = loss;
                tables[((2 * pair + 1) * width + ours) * width + theirs] = loss;
            }
        }
        let arcs = pairs.iter().enumerate().flat_map(|(pair, &[a, b])| {
            [(a, Arc { neighbor: b, number: 2 * pair }), (b, Arc { neighbor: a, number: 2 * pair + 1 })]
        });
        let arcs = Lists::grouped(strategies.len(), arcs);
        Ok(Self { strategies, width, ceiling, unit, own_losses, arcs, losses: tables })
    }

    pub fn players(&self) -> usize {
        self.strategies.len()
    }

    /// By the player's choice, the pair's loss if the neighbour takes `theirs`.
    #[inline]
    pub fn row(&self, arc: Arc, theirs: usize) -> &[i32] {
        &self.losses[(arc.number * self.width + theirs) * self.width..][..self.width]
    }

    /// The most that a profile can lose and still score `needed`.
    pub fn affordable_loss(&self, needed: f64) -> i32 {
        ((self.ceiling - needed).next_up() / self.unit).clamp(-1.0, f64::from(PROHIBITIVE - 1)).floor() as i32
    }

    /// The most that a profile with this loss can score.
    pub fn score_after(&self, loss: i32) -> f64 {
        (self.ceiling - f64::from(loss) * self.unit).next_up()
    }
}

fn best(scores: &[f64]) -> f64 {
    scores.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// How far each score lies under the best, in whole units and rounded down.
fn losses(scores: &[f64], unit: f64) -> impl Iterator<Item = i32> {
    let best = best(scores);
    scores.iter().map(move |score| ((best - score).next_down() / unit).clamp(0.0, PROHIBITIVE.into()) as i32)
}
