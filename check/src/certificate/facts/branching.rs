//! Closes a [`Window`] that is too wide for elimination, by branch and bound.
//!
//! In each case, shortfalls are moved between the tables until more of them is certain, which takes it off the room.
//! This is min-sum diffusion (Werner, 2007) with soft minima. Floats only propose the moves and the splits. A move is
//! made in whole numbers, and what one table loses on some choices the others gain, so no profile's total changes.

use itertools::Itertools;

use super::gain_bounds::GainBounds;
use super::shortfalls::Shortfalls;
use super::window::{WIDEST, Window};
use crate::budget::{Limit, Ticker};

/// A row weighs 2^(−shortfall / temperature). The temperature is this share of the room, per table.
const TEMPERATURE: f64 = 0.35;
/// In temperatures: a move under the first size is lengthened by `OVERSHOOT`, and none is longer than the second.
const SMALL_MOVE: f64 = 2.0;
const LONGEST_MOVE: f64 = 30.0;
const OVERSHOOT: f64 = 1.6;
const SWEEPS: usize = 6;
/// A case is split once diffusion leaves more than this share of the room.
const STALLED: f64 = 0.8;
/// Tables agree on no pair of players with more combinations of choices.
const MOST_COMBINATIONS: usize = 128;
/// The weight of the latest split in a player's record.
const LEARNING_RATE: f64 = 0.2;

/// One or two players whom several tables have. A *value* is a combination of their choices.
struct Overlap {
    players: [usize; 2],
    /// By value, the logarithm of the weight that the tables last agreed on.
    beliefs: Vec<f64>,
    sides: Vec<Side>,
}

struct Side {
    table: usize,
    /// By row.
    values: Vec<u32>,
    /// By value, in temperatures: how far the shortfalls of its rows are to fall.
    moves: Vec<f64>,
    /// Room for a number per value.
    sums: Vec<f64>,
}

impl Window {
    /// Whether some profile that fits the room may beat the slack.
    pub(super) fn branch(self, bounds: &mut GainBounds, ticker: &mut Ticker) -> Result<bool, Limit> {
        // By player, the share of the room that its splits have lately taken.
        let mut records = vec![0.5; bounds.players()];
        let mut open = vec![(self, None)];
        while let Some((mut case, split)) = open.pop() {
            let before = case.room;
            let overlaps = case.tighten(ticker)?;
            if let Some(player) = split {
                let taken = 1.0 - (case.room + 1) as f64 / (before + 1) as f64;
                records[player] += LEARNING_RATE * (taken.clamp(0.0, 1.0) - records[player]);
            }
            if case.room < 0 {
                continue;
            }
            let Some((player, choice)) = case.next_split(&overlaps, &records) else {
                if case.has_counterexample(&[], bounds, ticker)? {
                    return Ok(true);
                }
                continue;
            };
            for (mut case, takes) in [(case.clone(), false), (case, true)] {
                case.is_left[player]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(other, it)| *it &= (other == choice) == takes);
                open.push((case, Some(player)));
            }
        }
        Ok(false)
    }

    /// Returns the overlaps of the last diffusion.
    fn tighten(&mut self, ticker: &mut Ticker) -> Result<Vec<Overlap>, Limit> {
        let (mut overlaps, mut before) = (Vec::new(), f64::INFINITY);
        self.propagate(ticker)?;
        while self.room >= 0 && (self.room as f64) < STALLED * before {
            (before, overlaps) = (self.room as f64, self.overlaps(ticker)?);
            self.diffuse(&mut overlaps, ticker)?;
            self.propagate(ticker)?;
        }
        Ok(overlaps)
    }

    fn overlaps(&self, ticker: &mut Ticker) -> Result<Vec<Overlap>, Limit> {
        let count =
            |[a, b]: [usize; 2]| self.is_left[a].len() * if a == b { 1 } else { self.is_left[b].len() };
        let mut places = Vec::new();
        for (number, Shortfalls { scope, .. }) in self.tables.iter().enumerate() {
            ticker.tick(20 * scope.len().pow(2))?;
            let all = (0..scope.len())
                .cartesian_product(0..scope.len())
                .map(|(a, b)| ([scope[a], scope[b]], number, [a, b]));
            places.extend(all.filter(|&([a, b], ..)| a == b || a < b && count([a, b]) <= MOST_COMBINATIONS));
        }
        places.sort_unstable();
        let overlap = |run: &[([usize; 2], usize, [usize; 2])]| {
            let (players, zeros) = (run[0].0, vec![0.0; count(run[0].0)]);
            let side = |&(_, table, [a, b]): &(_, usize, [usize; 2])| {
                let value = |row: &[u32]| {
                    if a == b { row[a] } else { row[a] * self.is_left[players[1]].len() as u32 + row[b] }
                };
                let values = self.tables[table].rows().map(value).collect();
                Side { table, values, moves: zeros.clone(), sums: zeros.clone() }
            };
            Overlap { players, sides: run.iter().map(side).collect(), beliefs: zeros }
        };
        Ok(places.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1).map(overlap).collect())
    }

    fn diffuse(&mut self, overlaps: &mut [Overlap], ticker: &mut Ticker) -> Result<(), Limit> {
        let temperature = (TEMPERATURE * self.room as f64 / (self.tables.len() + 4) as f64).max(1.0);
        let mut shortfalls =
            self.tables.iter().map(|table| table.shortfalls().map(i128::from).collect_vec()).collect_vec();
        let weigh = |shortfall: &i128| (-(*shortfall as i64) as f64 / temperature).exp2();
        let mut weights = shortfalls.iter().map(|table| table.iter().map(weigh).collect_vec()).collect_vec();
        for _ in 0..SWEEPS {
            overlaps.iter_mut().try_for_each(|overlap| ticker.tick(overlap.balance(&mut weights)))?;
        }
        for overlap in overlaps.iter() {
            // The last table takes what the others give.
            let (mut given, mut taken) = (vec![0; overlap.beliefs.len()], Vec::new());
            for (place, side) in overlap.sides.iter().enumerate() {
                taken.clear();
                match place + 1 < overlap.sides.len() {
                    true => taken
                        .extend(side.moves.iter().map(|length| i128::from((length * temperature) as i64))),
                    false => taken.extend(given.iter().map(|given: &i128| -given)),
                }
                given.iter_mut().zip(&taken).for_each(|(given, taken)| *given += taken);
                for (shortfall, &value) in shortfalls[side.table].iter_mut().zip(&side.values) {
                    *shortfall -= taken[value as usize];
                }
            }
        }
        let mut room = i128::from(self.room);
        for (table, shortfalls) in self.tables.iter_mut().zip(shortfalls) {
            let least = shortfalls.iter().copied().min().unwrap_or(0);
            table.set_shortfalls(shortfalls.into_iter().map(|shortfall| shortfall - least));
            room -= least;
        }
        self.room = Some(room.max(-1)).filter(|&room| room < WIDEST).ok_or(Limit::Memory)? as i64;
        Ok(())
    }

    /// The likeliest choice of an undecided player who is in doubt, and on whom much depends.
    fn next_split(&self, overlaps: &[Overlap], records: &[f64]) -> Option<(usize, usize)> {
        let (mut reach, mut beliefs) = (vec![0.0; records.len()], vec![&[][..]; records.len()]);
        for table in &self.tables {
            table.scope.iter().for_each(|&player| reach[player] += (table.rows().len() as f64).log2());
        }
        for overlap in overlaps.iter().filter(|overlap| overlap.players[0] == overlap.players[1]) {
            beliefs[overlap.players[0]] = &overlap.beliefs;
        }
        let candidate = |player: usize| {
            let left = self.is_left[player].iter().positions(|&is_left| is_left);
            let beliefs = left.map(|choice| (choice, beliefs[player].get(choice).copied().unwrap_or(0.0)));
            let (choice, best) = beliefs.clone().max_by(|a, b| a.1.total_cmp(&b.1))?;
            let doubt = 1.0 - 1.0 / beliefs.map(|(_, belief)| (belief - best).exp2()).sum::<f64>();
            Some(((doubt + 0.01) * reach[player] * records[player], (player, choice)))
        };
        let undecided = (0..records.len()).filter(|&player| self.is_undecided(player));
        undecided.filter_map(candidate).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, split)| split)
    }
}

impl Overlap {
    /// Moves toward where all its tables give each value the same weight. Returns the work done.
    fn balance(&mut self, weights: &mut [Vec<f64>]) -> usize {
        for side in &mut self.sides {
            side.sums.fill(0.0);
            side.values
                .iter()
                .zip(&weights[side.table])
                .for_each(|(&value, weight)| side.sums[value as usize] += weight);
        }
        for (value, belief) in self.beliefs.iter_mut().enumerate() {
            let (mut sum, mut least, mut most) = (0.0, f64::MAX, f64::MIN);
            for side in &mut self.sides {
                let logarithm = side.sums[value].clamp(1e-300, 1e300).log2();
                (side.sums[value], sum, least, most) =
                    (logarithm, sum + logarithm, least.min(logarithm), most.max(logarithm));
            }
            *belief = sum / self.sides.len() as f64;
            let length =
                if most - least < SMALL_MOVE { OVERSHOOT } else { (LONGEST_MOVE / (most - least)).min(1.0) };
            for side in &mut self.sides {
                let step = length * (*belief - side.sums[value]);
                side.moves[value] += step;
                side.sums[value] = step.exp2();
            }
        }
        for side in &self.sides {
            side.values
                .iter()
                .zip(&mut weights[side.table])
                .for_each(|(&value, weight)| *weight *= side.sums[value as usize]);
        }
        self.sides.iter().map(|side| 10 + side.values.len() + 8 * side.sums.len()).sum()
    }
}
