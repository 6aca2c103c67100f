//! Passes over all words, each of which marks the profiles that meet a rule.
//!
//! An outer player's move keeps the bit and changes the word, and an inner player's move shifts the bit. Where
//! resources are equal, the last player takes only the first of each kind, and the other words are mirror images.
//!
//! A mark helps the words that come later in the same sweep. So each player's better strategies come first.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;

use super::preferences::Preferences;
use super::space::{Bits, Space};
use crate::budget::{Budget, Limit};
use crate::compile::{Tracker, symmetry};
use crate::game::{Lists, Strategy};
use crate::parallel;
use crate::schedule::Meter;
use crate::settings::Settings;

/// Each mirror holds 256 kB of tables.
const MOST_MIRRORS: usize = 16;
/// A thread takes this many words at a time.
const BATCH: usize = 512;
/// The threads wait for each other at a pause, which idles them for about half a batch each.
const BATCHES_PER_PAUSE: usize = 16;
/// Strategies are rated in this many profiles at most.
const SAMPLES: usize = 8;

/// Which profiles a sweep marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Marking {
    NoMove,
    AllMovesLeadToMarks,
    SomeMoveLeadsToMark,
    SomeMoveComesFromMark,
}

impl Marking {
    /// The digits before and after the move between a profile and its neighbour.
    #[inline]
    fn directed(self, own: usize, other: usize) -> [usize; 2] {
        if self == Self::SomeMoveComesFromMark { [other, own] } else { [own, other] }
    }
}

pub(super) struct Sweeper<'a> {
    space: &'a Space<'a>,
    budget: &'a Budget,
    /// Per player, the digits that are visited, in their order. A word's *position* counts in these.
    orders: Lists<usize>,
    mirrors: Vec<Mirror>,
    /// One per thread.
    cursors: Vec<Cursor<'a>>,
    sweeps: usize,
}

/// An exchange of two equal resources.
struct Mirror {
    /// It applies to the words in which the last player has this digit.
    original: usize,
    /// Per player and digit, the digit's image.
    digits: Lists<usize>,
    /// Per byte of a word and value of that byte, its image.
    bytes: Vec<[Bits; 256]>,
}

struct Cursor<'a> {
    space: &'a Space<'a>,
    preferences: Preferences<'a>,
    /// Per inner player and digit, the bits in which it has that digit.
    holding: Lists<Bits>,
    position: usize,
    word: usize,
    digits: Vec<usize>,
    inner_moves: Vec<InnerMove>,
}

/// The bits that one move links to the bit `distance` higher, modulo 256.
struct InnerMove {
    from: Bits,
    distance: u32,
}

impl<'a> Sweeper<'a> {
    /// For marks that no exchange of equal resources changes.
    pub fn symmetric(space: &'a Space<'a>, settings: &'a Settings) -> Self {
        Self::with_mirrors(space, Mirror::all(space), settings)
    }

    pub fn new(space: &'a Space<'a>, settings: &'a Settings) -> Self {
        Self::with_mirrors(space, Vec::new(), settings)
    }

    fn with_mirrors(space: &'a Space<'a>, mirrors: Vec<Mirror>, settings: &'a Settings) -> Self {
        let last = space.strides.len() - 1;
        let mut orders = best_first(space);
        orders[last]
            .retain(|&digit| mirrors.iter().all(|mirror| mirror.digits[last][mirror.original] != digit));
        let orders = orders.into_iter().collect();
        let cursors = (0..space.threads(settings)).map(|_| Cursor::new(space, &orders)).collect();
        Self { space, budget: &settings.budget, orders, mirrors, cursors, sweeps: 0 }
    }

    /// Sweeps until the rule marks no more.
    pub async fn exhaust(&mut self, rule: Marking, meter: &mut Meter<'_>) -> Result<(), Limit> {
        while self.sweep(rule, meter).await? > 0 {}
        Ok(())
    }

    /// One pass over all words. Returns the number of profiles that it has marked.
    pub async fn sweep(&mut self, rule: Marking, meter: &mut Meter<'_>) -> Result<u64, Limit> {
        self.sweeps += 1;
        self.budget.report(format!("exhaustive: sweep {}", self.sweeps));
        let positions: usize = self.orders.iter().skip(self.space.inner).map(<[_]>::len).product();
        let (between_pauses, mut marked) = (BATCH * BATCHES_PER_PAUSE * self.cursors.len(), 0);
        for first in (0..positions).step_by(between_pauses) {
            for (marks, steps) in self.sweep_over(first..positions.min(first + between_pauses), rule)? {
                marked += marks;
                meter.charge(steps).await?;
            }
        }
        Ok(marked)
    }

    /// Returns for each thread the profiles that it has marked, and its steps.
    fn sweep_over(&mut self, positions: Range<usize>, rule: Marking) -> Result<Vec<(u64, u64)>, Limit> {
        let (space, next) = (self.space, AtomicUsize::new(positions.start));
        let shares = parallel::each(&mut self.cursors, |cursor| {
            let (mut ticker, mut marked) = (self.budget.ticker(), 0);
            let starts = std::iter::repeat_with(|| next.fetch_add(BATCH, Relaxed))
                .take_while(|&start| start < positions.end);
            for position in starts.flat_map(|start| start..positions.end.min(start + BATCH)) {
                cursor.go_to(position, &self.orders);
                let before = space.unmarked(cursor.word);
                let after = if before == 0 { before } else { cursor.still_unmarked(before, rule) };
                ticker.tick(5 + std::mem::take(&mut cursor.preferences.steps))?;
                if after != before {
                    space.leave_unmarked(cursor.word, after);
                    let mut copies = 1;
                    for mirror in
                        self.mirrors.iter().filter(|mirror| cursor.digits.last() == Some(&mirror.original))
                    {
                        mirror.copy(space, &cursor.digits, after);
                        copies += 1;
                    }
                    marked += u64::from((before ^ after).count_ones()) * copies;
                }
            }
            Ok((marked, ticker.spent()))
        });
        shares.into_iter().collect()
    }
}

/// Per player, its digits by what they pay while all the others hold one digit, each in turn.
fn best_first(space: &Space) -> Vec<Vec<usize>> {
    let samples = space.strategies.iter().map(<[_]>::len).fold(1, usize::max).min(SAMPLES);
    let all_on = |digit: usize| space.strategies.iter().map(|list| list[digit % list.len()]).collect();
    let trackers = (0..samples).map(|digit| Tracker::new(space.rules, all_on(digit))).collect_vec();
    let order = |(player, list): (usize, &[Strategy])| {
        let mean_payoff = |&own: &Strategy| {
            trackers.iter().map(|tracker| tracker.payoff(player, own).middle()).sum::<f64>()
        };
        let rated = list.iter().map(mean_payoff).enumerate().sorted_by(|a, b| b.1.total_cmp(&a.1));
        rated.map(|(digit, _)| digit).collect()
    };
    space.strategies.iter().enumerate().map(order).collect()
}

impl Mirror {
    /// One for each resource of the last player that equals a lower one.
    fn all(space: &Space) -> Vec<Self> {
        let (classes, last) = (symmetry::resource_classes(space.rules.game), space.strides.len() - 1);
        let resources = space.strategies[last].iter().map(|strategy| strategy.index());
        let repeats = resources.filter(|&resource| {
            last >= space.inner && classes.get(resource).is_some_and(|&lowest| lowest < resource)
        });
        repeats.take(MOST_MIRRORS).map(|resource| Self::new(space, classes[resource], resource)).collect()
    }

    fn new(space: &Space, lower: usize, higher: usize) -> Self {
        let digit =
            |list: &[Strategy], resource: usize| list.partition_point(|other| other.index() < resource);
        let exchanged = |resource: usize| {
            if resource == lower || resource == higher { lower + higher - resource } else { resource }
        };
        let images =
            |list: &[Strategy]| list.iter().map(|own| digit(list, exchanged(own.index()))).collect_vec();
        let digits: Lists<usize> = space.strategies.iter().map(images).collect();
        let mut bytes = vec![[Bits::ZERO; 256]; space.width.div_ceil(8)];
        for bit in 0..space.width {
            let share = |player: usize| {
                digits[player][space.digit(bit as u64, player)] as u64 * space.strides[player]
            };
            let image = Bits::ONE << (0..space.inner).map(share).sum::<u64>();
            (0..256).filter(|byte| byte >> (bit % 8) & 1 == 1).for_each(|byte| bytes[bit / 8][byte] |= image);
        }
        Self { original: digit(&space.strategies[space.strides.len() - 1], lower), digits, bytes }
    }

    /// Writes the image of the word with the outer `digits`.
    fn copy(&self, space: &Space, digits: &[usize], unmarked: Bits) {
        let share = |player: usize| self.digits[player][digits[player]] * space.word_stride(player);
        let bytes = self.bytes.iter().zip(unmarked.to_le_bytes());
        let image = bytes.fold(Bits::ZERO, |image, (table, byte)| image | table[usize::from(byte)]);
        space.leave_unmarked((space.inner..digits.len()).map(share).sum(), image);
    }
}

impl<'a> Cursor<'a> {
    /// Starts at position 0.
    fn new(space: &'a Space<'a>, orders: &Lists<usize>) -> Self {
        let bits = |player: usize, digit: usize| {
            (0..space.width as u64)
                .filter(|&bit| space.digit(bit, player) == digit)
                .map(|bit| Bits::ONE << bit)
                .sum::<Bits>()
        };
        let holding = (0..space.inner)
            .map(|player| (0..space.strategies[player].len()).map(move |digit| bits(player, digit)));
        let (preferences, digits) = (Preferences::new(space), vec![0; space.strides.len()]);
        let mut cursor = Self {
            space,
            preferences,
            holding: holding.collect(),
            position: 0,
            word: 0,
            digits,
            inner_moves: Vec::new(),
        };
        (space.inner..orders.len()).for_each(|player| cursor.set(player, orders[player][0]));
        cursor
    }

    fn go_to(&mut self, position: usize, orders: &Lists<usize>) {
        let (mut old, mut new) = (std::mem::replace(&mut self.position, position), position);
        for player in self.space.inner.. {
            if old == new {
                break;
            }
            let order = &orders[player];
            self.set(player, order[new % order.len()]);
            (old, new) = (old / order.len(), new / order.len());
        }
    }

    fn set(&mut self, player: usize, digit: usize) {
        let (stride, before) =
            (self.space.word_stride(player), std::mem::replace(&mut self.digits[player], digit));
        self.word = self.word - before * stride + digit * stride;
        self.preferences.set(player, digit);
    }

    /// What is left of the word's `unmarked` profiles when the rule has been applied until it marks no more.
    fn still_unmarked(&mut self, mut unmarked: Bits, rule: Marking) -> Bits {
        let targets = |unmarked: Bits| match rule {
            Marking::NoMove => Bits::MAX,
            Marking::AllMovesLeadToMarks => unmarked,
            Marking::SomeMoveLeadsToMark | Marking::SomeMoveComesFromMark => !unmarked,
        };
        let by_outer = self.with_outer_move(unmarked, rule, targets);
        self.list_inner_moves(unmarked & !by_outer, rule);
        loop {
            let by_inner =
                self.inner_moves.iter().map(|step| step.from & targets(unmarked).rotate_right(step.distance));
            let with_move = by_inner.fold(by_outer, |all, some| all | some);
            let left = unmarked
                & if matches!(rule, Marking::NoMove | Marking::AllMovesLeadToMarks) {
                    with_move
                } else {
                    !with_move
                };
            if std::mem::replace(&mut unmarked, left) == left {
                return left;
            }
        }
    }

    /// The profiles of `among` that an outer player's move links to a target. `targets` finds those of a word
    /// from its unmarked profiles.
    #[inline]
    fn with_outer_move(&mut self, among: Bits, rule: Marking, targets: impl Fn(Bits) -> Bits) -> Bits {
        let (space, mut without) = (self.space, among);
        for &player in space.movers.iter().filter(|&&player| player >= space.inner) {
            let (own, stride) = (self.digits[player], space.word_stride(player));
            for to in (0..space.strategies[player].len()).filter(|&to| to != own) {
                let candidates = without & targets(space.unmarked(self.word - own * stride + to * stride));
                without &= !self.preferences.moves(player, rule.directed(own, to), candidates);
            }
            if without == 0 {
                break;
            }
        }
        among & !without
    }

    fn list_inner_moves(&mut self, among: Bits, rule: Marking) {
        self.inner_moves.clear();
        for &player in self.space.movers.iter().take_while(|&&player| player < self.space.inner) {
            let (holding, stride) = (&self.holding[player], self.space.strides[player] as u32);
            for (own, &bits) in holding.iter().enumerate().filter(|&(_, bits)| among & *bits != 0) {
                for to in (0..holding.len()).filter(|&to| to != own) {
                    let from = self.preferences.moves(player, rule.directed(own, to), among & bits);
                    let distance = (to as u32).wrapping_sub(own as u32).wrapping_mul(stride) % Bits::BITS;
                    self.inner_moves.extend((from != 0).then_some(InnerMove { from, distance }));
                }
            }
        }
    }
}
