//! The scores of partial profiles, for engines that add and rank millions of them. Every ranking is exact.
//!
//! Where the terms have a small common denominator, a score is a whole number. Otherwise it is a node of a
//! [`Ledger`], a shared graph of sums. Floats rank most pairs of nodes, and small fractions most ties. Any other close
//! call expands both sums, cancels what they share and compares the rest exactly.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use dashu_int::UBig;
use rustc_hash::FxHashMap;

use super::Goal;
use super::fraction::SmallFraction;
use crate::budget::{Limit, Ticker};
use crate::game::value::ValuePool;
use crate::game::{Interval, Objective, Value};

#[derive(Debug, Clone)]
pub(crate) enum Score {
    /// The score times a common denominator. `Whole(0)` is also the empty score of the other forms.
    Whole(i64),
    /// A node of the [`Ledger`], where there is no small common denominator.
    Node(u32),
    /// A number of partial profiles.
    Count(Box<UBig>),
}

impl Score {
    pub const EMPTY: Self = Self::Whole(0);

    pub fn into_count(self) -> UBig {
        if let Self::Count(count) = self { *count } else { UBig::ONE }
    }

    #[inline]
    pub fn whole(&self) -> i64 {
        if let Self::Whole(score) = self { *score } else { 0 }
    }
}

/// The work, in the budget's steps, of a new sum, of a term, and of each term in an exact comparison.
const SUM_STEPS: usize = 25;
const TERM_STEPS: usize = 150;
/// Logarithms take so many times longer than fractions.
const LOGARITHM_FACTOR: usize = 8;

/// The first two nodes: no terms, and a product that has a factor of 0 or less.
const EMPTY: u32 = 0;
const RUINED: u32 = 1;

/// Scores as a shared graph of sums; for the objective `fair`, of products.
#[derive(Debug)]
pub(crate) struct Ledger {
    goal: Goal,
    book: Mutex<Book>,
    /// The work that no ticker has been charged for yet.
    steps: AtomicUsize,
}

#[derive(Debug, Default)]
struct Book {
    terms: ValuePool,
    /// Each node comes after its parts. A sum that is a small fraction is also kept as one.
    nodes: Vec<(LedgerNode, Interval, Option<SmallFraction>)>,
    known: FxHashMap<LedgerNode, u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum LedgerNode {
    Empty,
    /// It absorbs any other factor. Otherwise cancelling a shared 0 would tell two products of 0 apart.
    Ruined,
    Term(u32),
    Sum(u32, u32),
    /// Found equal to an earlier node, so that sums of the two become one node from now on.
    Alias(u32),
}

impl Book {
    fn node(&mut self, node: LedgerNode, enclosure: Interval, sum: Option<SmallFraction>) -> u32 {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push((node, enclosure, sum));
            self.nodes.len() as u32 - 1
        })
    }

    fn index(&self, score: &Score) -> u32 {
        let mut index = if let Score::Node(index) = score { *index } else { EMPTY };
        while let LedgerNode::Alias(earlier) = self.nodes[index as usize].0 {
            index = earlier;
        }
        index
    }

    /// The terms that only `ours` has, and those that only `theirs` has.
    fn difference(&self, ours: u32, theirs: u32) -> [Vec<Value>; 2] {
        let mut pending = BTreeMap::from([(ours, 1_i64), (theirs, -1)]);
        let mut sides = [Vec::new(), Vec::new()];
        while let Some((index, times)) = pending.pop_last() {
            let mut expand = |part| *pending.entry(part).or_default() += times;
            match self.nodes[index as usize].0 {
                _ if times == 0 => {}
                LedgerNode::Empty | LedgerNode::Ruined => {}
                LedgerNode::Term(term) => {
                    let value = self.terms.values[term as usize].clone();
                    sides[usize::from(times < 0)]
                        .extend(std::iter::repeat_n(value, times.unsigned_abs() as usize));
                }
                LedgerNode::Sum(a, b) => [a, b].into_iter().for_each(expand),
                LedgerNode::Alias(earlier) => expand(earlier),
            }
        }
        sides
    }
}

impl Ledger {
    pub fn new(goal: Goal) -> Self {
        let mut book = Book::default();
        book.node(LedgerNode::Empty, Interval::ZERO, Some(SmallFraction::ZERO));
        book.node(LedgerNode::Ruined, goal.term(|| Interval::ZERO, || Interval::ZERO), None);
        Self { goal, book: Mutex::new(book), steps: AtomicUsize::new(0) }
    }

    /// Charges `ticker` for the ledger's work since the last call.
    #[inline]
    pub fn charge(&self, ticker: &mut Ticker) -> Result<(), Limit> {
        if self.steps.load(Relaxed) == 0 { Ok(()) } else { ticker.tick(self.steps.swap(0, Relaxed)) }
    }

    fn note_work<'v>(&self, terms: impl IntoIterator<Item = &'v Value>) {
        let steps = |term: &Value| TERM_STEPS * if term.rational().is_some() { 1 } else { LOGARITHM_FACTOR };
        self.steps.fetch_add(terms.into_iter().map(steps).sum(), Relaxed);
    }

    fn book(&self) -> MutexGuard<'_, Book> {
        self.book.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The score of one of the objective's terms.
    pub fn term(&self, value: impl FnOnce(Objective) -> Value) -> Score {
        let Some(objective) = self.goal.objective else { return Score::EMPTY };
        let value = value(objective);
        self.note_work([&value]);
        if objective == Objective::Fair && value.sign().is_le() {
            return Score::Node(RUINED);
        }
        let (enclosure, mut book) =
            (self.goal.term(|| value.enclosure(), || -value.enclosure()), self.book());
        let sum = value.rational().filter(|_| objective != Objective::Fair).and_then(SmallFraction::new);
        let term = book.terms.index(value);
        Score::Node(book.node(LedgerNode::Term(term), enclosure, sum))
    }

    /// The terms of a score that is a sum.
    pub fn terms(&self, score: &Score) -> Vec<Value> {
        let book = self.book();
        let [terms, _] = book.difference(book.index(score), EMPTY);
        terms
    }

    /// The score of two partial profiles together.
    #[inline]
    pub fn combine(&self, a: &Score, b: &Score) -> Score {
        match (a, b) {
            (Score::Whole(a), Score::Whole(b)) => Score::Whole(a + b),
            _ => self.combine_large(a, b),
        }
    }

    fn combine_large(&self, a: &Score, b: &Score) -> Score {
        match (a, b) {
            (Score::Whole(_), other) | (other, Score::Whole(_)) => other.clone(),
            (Score::Count(a), Score::Count(b)) => Score::Count(Box::new(&**a * &**b)),
            _ => {
                let mut book = self.book();
                let (a, b) = (book.index(a), book.index(b));
                if a == RUINED || b == RUINED {
                    return Score::Node(RUINED);
                }
                self.steps.fetch_add(SUM_STEPS, Relaxed);
                let [(_, ours, our_sum), (_, theirs, their_sum)] =
                    [a, b].map(|index| book.nodes[index as usize]);
                let sum = our_sum.zip(their_sum).and_then(|(ours, theirs)| ours.plus(theirs));
                Score::Node(book.node(LedgerNode::Sum(a.min(b), a.max(b)), ours + theirs, sum))
            }
        }
    }

    #[inline]
    pub fn compare(&self, ours: &Score, theirs: &Score) -> Ordering {
        match (ours, theirs) {
            (Score::Whole(ours), Score::Whole(theirs)) => ours.cmp(theirs),
            _ => self.compare_nodes(ours, theirs),
        }
    }

    fn compare_nodes(&self, ours: &Score, theirs: &Score) -> Ordering {
        let mut book = self.book();
        let (ours, theirs) = (book.index(ours), book.index(theirs));
        if ours == theirs {
            return Ordering::Equal;
        }
        if ours == RUINED || theirs == RUINED {
            return if (ours == RUINED) == self.goal.worst { Ordering::Greater } else { Ordering::Less };
        }
        let enclosures = [ours, theirs].map(|index| book.nodes[index as usize].1);
        enclosures[0].apart(enclosures[1]).unwrap_or_else(|| {
            let order = match [ours, theirs].map(|index| book.nodes[index as usize].2) {
                [Some(ours), Some(theirs)] if self.goal.worst => theirs.compare(ours),
                [Some(ours), Some(theirs)] => ours.compare(theirs),
                _ => {
                    let [only_ours, only_theirs] = book.difference(ours, theirs);
                    self.note_work(only_ours.iter().chain(&only_theirs));
                    self.goal.compare_terms(only_ours, only_theirs)
                }
            };
            if order.is_eq() {
                book.nodes[ours.max(theirs) as usize].0 = LedgerNode::Alias(ours.min(theirs));
            }
            order
        })
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::game::Rational;

    #[test]
    fn ranks_sums_and_products_as_the_goal_does_also_with_factors_up_to_zero() {
        // The last two differ by less than floats can tell.
        let values =
            [-2, 0, 1, 2, 3, 6, 1_i64 << 60, (1 << 60) + 1].map(|value| Value::from(Rational::from(value)));
        let lists = values.iter().cloned().combinations_with_replacement(2).collect_vec();
        let objectives = [Objective::Welfare, Objective::Fair, Objective::Congestion];
        for (objective, worst) in itertools::iproduct!(objectives, [false, true]) {
            let goal = Goal { objective: Some(objective), worst, stable: true };
            let ledger = Ledger::new(goal);
            let score = |terms: &[Value]| {
                terms
                    .iter()
                    .fold(Score::EMPTY, |sum, term| ledger.combine(&sum, &ledger.term(|_| term.clone())))
            };
            for (ours, theirs) in itertools::iproduct!(&lists, &lists) {
                let wanted = goal.compare_terms(ours.clone(), theirs.clone());
                assert_eq!(ledger.compare(&score(ours), &score(theirs)), wanted, "{ours:?} {theirs:?}");
            }
        }
    }
}
