//! The configurations of a cluster that are worth most under given multipliers, by Russian doll search (Verfaillie,
//! Lemaître and Schiex, 1996).
//!
//! Members choose in order. Below a node, no configuration is worth more than each member's best choice given
//! those made, plus the most that the multipliers of pairs of undecided members can yield. That last number, a
//! *doll*, comes from the same search on those members alone.

use itertools::iproduct;

use super::Split;
use super::cluster::{Cluster, best_term};
use super::model::Model;
use crate::budget::{Limit, Ticker};
use crate::game::Strategy;
use crate::task::terms::{OpenLoad, Terms};

/// Rows are padded to a multiple of this, so that their loops run on vector instructions.
const LANES: usize = 4;

/// Takes the members' choices and their worth, and returns the worth that further ones must pass.
pub(super) type Visitor<'v> = dyn FnMut(&[usize], f64) -> f64 + 'v;

/// What a member's term was, before another member's choice changed it.
#[derive(Clone, Copy)]
struct Change {
    place: usize,
    term: f64,
}

/// Which of the configurations that differ only by renaming the choices are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    All,
    UpToSymmetry,
}

/// The members before `member` have chosen.
#[derive(Clone, Copy)]
struct Node {
    member: usize,
    /// They made only the first so many choices.
    used: usize,
    /// What their choices are worth.
    settled: f64,
    /// No configuration below is worth more than this plus the worth of the member's choice.
    bound_of_rest: f64,
    /// The member tries its first `count` choices in a circle, from the best on: `next`, and `left` in all.
    count: usize,
    next: usize,
    left: usize,
    /// If the load of its present choice was spread, the number of changes before that.
    changes: Option<usize>,
}

/// A *sheet* has a number for each choice, and within that for each member, in rows of `width`.
pub(super) struct DollSearch<'c> {
    model: &'c Model<'c>,
    cluster: &'c Cluster<'c>,
    size: usize,
    width: usize,
    /// The most choices that a member has.
    count: usize,
    has_tables: bool,
    /// What a member's choice adds to the worths of the later members: a sheet per member and choice. Where pairs
    /// have no tables, a row per member, which is added to the same choice.
    pair_worths: Vec<f64>,
    /// A sheet: what the choice is worth if it is made first. Minus infinity if it is ruled out.
    first_worths: Vec<f64>,
    /// The same for each depth, given the choices made. Only the entries of undecided members are kept current.
    worths: Vec<f64>,
    /// By member.
    term_multipliers: Vec<f64>,
    /// A sheet: the part of a worth that comes from the term.
    terms: Vec<f64>,
    /// By resource, then by member.
    loads: Vec<u64>,
    /// By member, the load of those who have not chosen or are outside.
    open: Vec<OpenLoad>,
    changes: Vec<Change>,
    /// Per member, the doll of those from it on. They are found from the last member backward.
    dolls: Vec<f64>,
    path: Vec<Node>,
    wanted: Wanted,
    choices: Vec<usize>,
    threshold: f64,
    /// `None` while loads are not followed.
    followed: Option<&'c Terms<'c>>,
    /// Whether, of the choices that nobody has made, only the first is tried.
    breaks_symmetry: bool,
}

impl<'c> DollSearch<'c> {
    /// No multiplier of a term may be negative.
    pub fn new(model: &'c Model<'c>, cluster: &'c Cluster<'c>, multipliers: &[f64], wanted: Wanted) -> Self {
        let size = cluster.members.len();
        let count = cluster.members.iter().map(|&variable| model.choices[variable].len()).fold(1, usize::max);
        let width = size.next_multiple_of(LANES);
        let mut search = Self {
            model,
            cluster,
            size,
            width,
            count,
            has_tables: cluster.pairs.iter().any(|pair| pair.table.is_some()),
            pair_worths: Vec::new(),
            first_worths: vec![0.0; count * width],
            worths: vec![0.0; count * width * (size + 1)],
            term_multipliers: Vec::new(),
            terms: Vec::new(),
            loads: Vec::new(),
            open: Vec::new(),
            changes: Vec::new(),
            dolls: vec![0.0; size + 1],
            path: Vec::with_capacity(size),
            wanted,
            choices: vec![0; size],
            threshold: 0.0,
            followed: None,
            breaks_symmetry: false,
        };
        for (choice, member) in iproduct!(0..count, 0..size) {
            if model.choices[cluster.members[member]].get(choice).is_none_or(|choice| choice.cap.is_none()) {
                search.first_worths[choice * width + member] = f64::NEG_INFINITY;
            }
        }
        for (&(member, choice), multiplier) in cluster.uses.iter().zip(multipliers) {
            search.first_worths[choice * width + member] = multiplier * cluster.copies;
        }
        search.lay_out_pairs(multipliers);
        if let Some(terms) = model.terms.as_ref().filter(|_| cluster.follows_loads()) {
            search.lay_out_terms(terms, &multipliers[cluster.uses.len()..]);
        }
        search
    }

    /// The bytes that a search of `size` members with `count` choices takes.
    pub fn bytes(model: &Model, size: usize, count: usize) -> usize {
        let sheets = size * if model.pairs.has_tables() { count + 1 } else { 1 };
        sheets * count * size.next_multiple_of(LANES) * size_of::<f64>()
    }

    fn lay_out_pairs(&mut self, multipliers: &[f64]) {
        let (Self { model, cluster, size, width, count, .. }, sheet) = (&*self, self.first_worths.len());
        let (model, cluster, size, width, count) = (*model, *cluster, *size, *width, *count);
        if !self.has_tables {
            self.pair_worths = vec![0.0; size * width];
            for pair in &cluster.pairs {
                self.pair_worths[pair.earlier * width + pair.later] =
                    multipliers[pair.first_feature] * cluster.copies;
            }
            return;
        }
        self.pair_worths = vec![0.0; size * count * sheet];
        for pair in &cluster.pairs {
            let [rows, columns] =
                [pair.earlier, pair.later].map(|it| model.choices[cluster.members[it]].len());
            for first in 0..rows {
                let start = (pair.earlier * count + first) * sheet + pair.later;
                let (worths, mut best) = (&mut self.pair_worths[start..], f64::NEG_INFINITY);
                for second in 0..columns {
                    let feature = pair.feature(model, [first, second]);
                    worths[second * width] =
                        feature.map_or(0.0, |(feature, value)| value * multipliers[feature]);
                    best = best.max(worths[second * width]);
                }
                // What every answer yields is counted with the choice, where it prunes earlier.
                (0..columns).for_each(|second| worths[second * width] -= best);
                self.first_worths[first * width + pair.earlier] += best;
            }
        }
    }

    fn lay_out_terms(&mut self, terms: &Terms, multipliers: &[f64]) {
        let (model, cluster) = (self.model, self.cluster);
        self.term_multipliers = vec![0.0; self.size];
        for (&member, multiplier) in cluster.terms.iter().zip(multipliers) {
            debug_assert!(*multiplier >= 0.0 || multiplier.is_nan(), "a cluster may overrate a term");
            self.term_multipliers[member] = multiplier * cluster.copies;
        }
        self.loads = vec![0; model.task.rules.lanes * self.width];
        self.open = cluster.members.iter().map(|&variable| terms.totals[model.player(variable)]).collect();
        self.terms = vec![f64::NEG_INFINITY; self.first_worths.len()];
        for member in 0..self.size {
            for choice in 0..model.choices[cluster.members[member]].len() {
                let place = choice * self.width + member;
                self.terms[place] = self.term_worth(terms, member, choice);
                self.first_worths[place] += self.terms[place];
            }
        }
    }

    /// Shows `visit` the configurations worth more than `threshold`.
    pub fn run(mut self, threshold: f64, ticker: &mut Ticker, visit: &mut Visitor) -> Result<(), Limit> {
        for first in (1..self.size.saturating_sub(1)).rev() {
            self.begin_doll(first);
            self.descend(ticker, &mut |_, worth| worth)?;
            self.dolls[first] = self.threshold;
        }
        self.worths[..self.first_worths.len()].copy_from_slice(&self.first_worths);
        self.followed = self.model.terms.as_ref().filter(|_| self.cluster.follows_loads());
        self.breaks_symmetry = self.wanted == Wanted::UpToSymmetry && self.model.is_symmetric;
        self.enter(0, 0, 0.0, f64::INFINITY);
        ticker.tick((self.pair_worths.len() + self.worths.len()) / 4)?;
        self.threshold = threshold;
        self.descend(ticker, visit)
    }

    /// Starts the search for the doll of the members from `first` on, unless the last doll will do.
    fn begin_doll(&mut self, first: usize) {
        let (sheet, has_tables) = (self.first_worths.len(), self.has_tables);
        let length = self.pair_worths.len() / self.size;
        let own = &self.pair_worths[first * length..][..length];
        self.threshold = self.dolls[first + 1];
        // The largest dolls take longer to find than they save.
        let is_too_large = first < self.size / 4 && own.iter().all(|&worth| worth <= 0.0);
        if is_too_large || own.iter().all(|&worth| worth == 0.0) {
            return;
        }
        // Without tables, pairs cannot tell the choices apart.
        self.breaks_symmetry = !has_tables && self.model.split == Split::ByNeighborhood;
        if has_tables {
            self.threshold = f64::NEG_INFINITY;
        } else if self.breaks_symmetry {
            // The last doll's choices, with the best choice of the new member, are worth this at least.
            self.threshold += own.iter().sum::<f64>() / self.count as f64;
        }
        for (worth, &first_worth) in self.worths[first * sheet..].iter_mut().zip(&self.first_worths) {
            *worth = if has_tables && first_worth == f64::NEG_INFINITY { first_worth } else { 0.0 };
        }
        self.enter(first, 0, 0.0, f64::INFINITY);
    }

    #[inline]
    fn worth_of(&self, member: usize, choice: usize) -> f64 {
        self.worths[member * self.first_worths.len() + choice * self.width + member]
    }

    #[inline]
    fn enter(&mut self, member: usize, used: usize, settled: f64, bound: f64) {
        let count = self.count.min(if self.breaks_symmetry { used + 1 } else { usize::MAX });
        let better =
            |best, next| if self.worth_of(member, next) > self.worth_of(member, best) { next } else { best };
        let next = (1..count).fold(0, better);
        let bound_of_rest = bound - self.worth_of(member, next);
        self.path.push(Node {
            member,
            used,
            settled,
            bound_of_rest,
            count,
            next,
            left: count,
            changes: None,
        });
    }

    /// Works off the path.
    fn descend(&mut self, ticker: &mut Ticker, visit: &mut Visitor) -> Result<(), Limit> {
        while let Some(mut node) = self.path.pop() {
            let member = node.member;
            if let Some(changes) = node.changes.take() {
                self.take_back_load(member, self.choices[member], changes);
            }
            let Some(choice) = self.next_choice(&mut node) else { continue };
            self.choices[member] = choice;
            let mut steps = 5 + (self.size - member + 2) * (self.count + 1) / 16;
            let mut settled = node.settled + self.worth_of(member, choice);
            let mut bound = settled + self.choose(member, choice) + self.dolls[member + 1];
            // Loads only lower the bound, so they are not spread if it is too low already.
            if let Some(terms) = self.followed.filter(|_| bound > self.threshold) {
                node.changes = Some(self.changes.len());
                let (change, spreading) = self.spread_load(terms, member, choice);
                steps += 6 + spreading + (self.size - member) * self.count / 4;
                settled += change;
                bound = settled + self.best_worths(member + 1) + self.dolls[member + 1];
            }
            self.path.push(node);
            if bound > self.threshold
                && !self.followed.is_some_and(|it| self.unsettles(it, member, &mut steps))
            {
                match member + 1 == self.size {
                    true => self.threshold = visit(&self.choices, bound),
                    false => self.enter(member + 1, node.used.max(choice + 1), settled, bound),
                }
            }
            ticker.tick(steps)?;
        }
        Ok(())
    }

    /// The next one that has a chance.
    #[inline]
    fn next_choice(&self, node: &mut Node) -> Option<usize> {
        while node.left > 0 {
            let choice = node.next;
            (node.next, node.left) = (if choice + 1 == node.count { 0 } else { choice + 1 }, node.left - 1);
            let worth = self.worth_of(node.member, choice);
            if worth > f64::NEG_INFINITY && node.bound_of_rest + worth > self.threshold {
                return Some(choice);
            }
        }
        None
    }

    /// Fills the next depth with the worths of pairs, and returns the sum of its undecided members' best worths.
    #[inline]
    fn choose(&mut self, member: usize, choice: usize) -> f64 {
        let (chunks, sheet) = (self.width / LANES, self.first_worths.len());
        let (node, next) = self.worths[member * sheet..][..2 * sheet].split_at_mut(sheet);
        let (node, next) = (node.as_chunks::<LANES>().0, next.as_chunks_mut::<LANES>().0);
        if self.has_tables {
            let added = self.pair_worths[(member * self.count + choice) * sheet..].as_chunks::<LANES>().0;
            add_and_sum_best(node, next, [member, chunks, self.count], |row, chunk| {
                Some(added[row * chunks + chunk])
            })
        } else {
            let added = self.pair_worths[member * self.width..].as_chunks::<LANES>().0;
            let shared = if self.model.is_counted(choice) { choice } else { usize::MAX };
            add_and_sum_best(node, next, [member, chunks, self.count], |row, chunk| {
                (row == shared).then(|| added[chunk])
            })
        }
    }

    /// The sum of the best worths of the members from `depth` on.
    fn best_worths(&self, depth: usize) -> f64 {
        let node = &self.worths[depth * self.first_worths.len()..][..self.first_worths.len()];
        let best = |member: usize| {
            let worths = node[member..].iter().step_by(self.width);
            worths.fold(f64::NEG_INFINITY, |best, &worth| if worth > best { worth } else { best })
        };
        (depth..self.size).map(best).sum()
    }

    #[inline]
    fn strategy(&self, member: usize, choice: usize) -> Strategy {
        self.model.choices[self.cluster.members[member]][choice].strategy
    }

    #[inline]
    fn term_worth(&self, terms: &Terms, member: usize, choice: usize) -> f64 {
        let load_on = |resource: usize| self.loads[resource * self.width + member];
        let term =
            best_term(self.model, terms, self.cluster.members[member], choice, load_on, self.open[member]);
        term.map_or(f64::NEG_INFINITY, |term| self.term_multipliers[member] * term)
    }

    /// Updates the undecided members' worths. Returns the change in those of the others, and the steps taken.
    fn spread_load(&mut self, terms: &Terms, member: usize, choice: usize) -> (f64, usize) {
        let (model, cluster, strategy) = (self.model, self.cluster, self.strategy(member, choice));
        // The worst profile hopes for load, so it also loses hope on the resources that get none.
        let is_worst = model.task.goal.worst;
        let choices_are_resources = model.split == Split::ByNeighborhood && !terms.game.has_radios();
        let (mut change, mut steps) = (0.0, 0);
        for target in &cluster.targets[member] {
            let other = target.member;
            self.open[other] = self.open[other].minus(target.open);
            let mut is_loaded = false;
            target.edge.footprint(strategy).for_each(|(resource, load)| {
                self.loads[resource * self.width + other] += load;
                is_loaded = true;
                if choices_are_resources && !is_worst {
                    change += self.update_term(terms, member, other, resource);
                }
                steps += 4;
            });
            if is_worst || (is_loaded && !choices_are_resources) {
                let count = model.choices[cluster.members[other]].len();
                change +=
                    (0..count).map(|choice| self.update_term(terms, member, other, choice)).sum::<f64>();
                steps += 3 * count;
            }
        }
        (change, steps)
    }

    /// After `member` has chosen, works out the term of a choice of `other` anew. Returns its change if that choice
    /// was made already.
    #[inline]
    fn update_term(&mut self, terms: &Terms, member: usize, other: usize, choice: usize) -> f64 {
        let place = choice * self.width + other;
        let before = self.terms[place];
        if before == f64::NEG_INFINITY || (other < member && self.choices[other] != choice) {
            return 0.0;
        }
        self.terms[place] = self.term_worth(terms, other, choice);
        self.changes.push(Change { place, term: before });
        if other < member {
            return self.terms[place] - before;
        }
        self.worths[(member + 1) * self.first_worths.len() + place] += self.terms[place] - before;
        0.0
    }

    fn take_back_load(&mut self, member: usize, choice: usize, changes: usize) {
        let strategy = self.strategy(member, choice);
        for target in &self.cluster.targets[member] {
            let other = target.member;
            self.open[other] = self.open[other].plus(target.open);
            target
                .edge
                .footprint(strategy)
                .for_each(|(resource, load)| self.loads[resource * self.width + other] -= load);
        }
        self.changes.drain(changes..).rev().for_each(|change| self.terms[change.place] = change.term);
    }

    /// Whether the choice of `member` leaves it, or one who chose before, sure to move.
    fn unsettles(&self, terms: &Terms, member: usize, steps: &mut usize) -> bool {
        let is_unstable = |other: usize| {
            let load_on = |resource: usize| self.loads[resource * self.width + other];
            let risky = self.cluster.least_risky_loads[other];
            // A risky load above 0 comes only with choices that are resources.
            let is_at_risk = risky == 0 || (risky < u64::MAX && load_on(self.choices[other]) >= risky);
            let strategy = self.strategy(other, self.choices[other]);
            *steps += if is_at_risk { self.model.task.rules.lanes } else { 0 };
            is_at_risk && terms.is_unstable(self.cluster.members[other], strategy, load_on, self.open[other])
        };
        let earlier =
            self.cluster.targets[member].iter().map(|it| it.member).take_while(|&other| other < member);
        earlier.chain([member]).any(is_unstable)
    }
}

/// Copies a sheet of `count` rows of `chunks` chunks, with what is `added` to each, for the members after `member`.
/// Returns the sum of those members' best entries.
#[inline(always)]
fn add_and_sum_best(
    sheet: &[[f64; LANES]],
    next: &mut [[f64; LANES]],
    [member, chunks, count]: [usize; 3],
    added: impl Fn(usize, usize) -> Option<[f64; LANES]>,
) -> f64 {
    let mut sums = [0.0; LANES];
    for chunk in (member + 1) / LANES..chunks {
        let mut best = [f64::NEG_INFINITY; LANES];
        for row in 0..count {
            let mut worths = sheet[row * chunks + chunk];
            if let Some(added) = added(row, chunk) {
                worths = std::array::from_fn(|lane| worths[lane] + added[lane]);
            }
            next[row * chunks + chunk] = worths;
            best =
                std::array::from_fn(|lane| if worths[lane] > best[lane] { worths[lane] } else { best[lane] });
        }
        sums = std::array::from_fn(|lane| {
            sums[lane] + if chunk * LANES + lane > member { best[lane] } else { 0.0 }
        });
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
