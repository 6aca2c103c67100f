//! The claim that nothing beats a profile by more than a gap.
//!
//! Each part starts with the trivial proof, and then with that from the run's own multipliers. While the slacks add
//! up to more than the gap, the scheduler lets its [methods](super::bounders) look for proofs with less.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use itertools::Itertools;

use super::bounders::{Facts, Refutations};
use super::descent::Descent;
use super::optimum::{Claimant, PartProof};
use super::refutation::Target;
use super::{Failure, facts};
use crate::budget::Limit;
use crate::certificate::part::Part;
use crate::compile::Rules;
use crate::game::number;
use crate::parallel;
use crate::schedule::{Crew, Entrant, Scheduler};
use crate::task::Task;
use crate::task::multipliers::Multipliers;
use crate::tuning::{Technique, Tunings};

/// The weight of the method that gave a part's proof, where each other one has 1.
const LEADING_WEIGHT: f64 = 6.0;
/// The share of the time that is kept for the checker, and how many times its expected time it must have.
const CHECKER_SHARE: f64 = 0.15;
const CHECKER_CAUTION: f64 = 1.5;

/// How much slack the parts may have together.
#[derive(Clone, Copy)]
pub(super) struct Allowed {
    pub gap: f64,
    /// Whether the profile is thought optimal, so that tables and trees should not use the gap.
    pub is_optimal: bool,
}

pub(super) struct Bounding {
    /// By part. `None` if some part has none.
    pub proofs: Option<Vec<PartProof>>,
    /// Whether their slacks are only rounding.
    pub is_exact: bool,
    /// Why their slacks pass the gap, if they do.
    pub failure: Option<Failure>,
}

/// The work on one part.
struct PartBound<'a> {
    /// The first is the one that could settle the part.
    entries: Vec<Entrant<'a, PartProof>>,
    /// How many of them run in the first round.
    first_round: usize,
    /// The place of the entry that gave the best proof.
    leader: usize,
    held: Option<PartProof>,
    /// A better one from the last round, which is taken if there is time to check it.
    found: Option<PartProof>,
    /// Whether no proof can have less slack.
    is_settled: &'a AtomicBool,
}

pub(super) fn run(claimant: &Claimant, parts: &[Part], allowed: Allowed) -> Bounding {
    let Crew { budget, threads, .. } = claimant.crew;
    let kept = budget.time_left().map(|left| left.mul_f64(CHECKER_SHARE));
    let working = &budget.sparing_time(CHECKER_SHARE);
    let share_of = |part: &Part| 0.999 * allowed.gap * part.members.len() as f64 / claimant.players() as f64;
    let targets_of = |part: &Part| {
        let slacks = [0.0, share_of(part)].into_iter().take(if allowed.is_optimal { 1 } else { 2 }).dedup();
        slacks.map(|slack| claimant.target(part, slack)).collect_vec()
    };
    let targets = parts.iter().map(targets_of).collect_vec();
    let rules = parallel::map(threads, parts.len(), |place| Rules::new(&parts[place].game));
    let settled = parts.iter().map(|_| AtomicBool::new(false)).collect_vec();
    let mut bounds = parallel::map(threads, parts.len(), |place| {
        let task = Task { threads, ..Task::plain(&rules[place], claimant.goal(), working) };
        PartBound::new(&parts[place], &targets[place], task, &settled[place])
    });
    let noise: f64 = targets.iter().map(|targets| number::to_f64(&targets[0].noise)).sum();
    let slack = |bounds: &[PartBound]| bounds.iter().map(PartBound::slack).sum::<f64>();
    let crew = Crew { budget: working, ..claimant.crew };
    let mut scheduler = Scheduler::new(crew);
    let failure = loop {
        let proofs = bounds.iter().filter_map(PartBound::best);
        let needed = proofs.map(|proof| proof.check_time).sum::<Duration>().mul_f64(CHECKER_CAUTION);
        if budget.time_left().is_some_and(|left| left < needed) {
            break Some(Limit::Time.into());
        }
        bounds.iter_mut().for_each(|bound| bound.held = bound.found.take().or(bound.held.take()));
        // An optimal profile gets a try at an exact proof, though a bound would meet the gap.
        let is_exact_due =
            allowed.is_optimal && scheduler.spent() == 0 && bounds.iter().any(PartBound::is_open);
        if slack(&bounds) <= allowed.gap * (1.0 + 1e-5) + noise && !is_exact_due {
            break None;
        } else if bounds.iter().all(|bound| bound.is_settled.load(Relaxed)) {
            break Some(Failure::Untrue("another profile beats the claimed one"));
        } else if let Err(limit) = working.check() {
            break Some(limit.into());
        } else if kept.is_some_and(|kept| kept < needed) {
            break Some(Limit::Time.into());
        } else if !bounds.iter().any(PartBound::is_open) {
            break Some(Limit::Incomplete.into());
        }
        play_round(&mut bounds, &mut scheduler, crew);
    };
    let is_exact = slack(&bounds) <= noise;
    Bounding { proofs: bounds.into_iter().map(|bound| bound.held).collect(), is_exact, failure }
}

/// Time goes where the slack is. The first round seeks no new multipliers, as most parts need none.
fn play_round(bounds: &mut [PartBound], scheduler: &mut Scheduler, crew: Crew) {
    let Tunings { even_share, direct_run, .. } = *crew.tunings;
    let open = bounds.iter_mut().filter(|bound| bound.is_open()).collect_vec();
    let (count, total) = (open.len() as f64, open.iter().map(|bound| bound.slack()).sum::<f64>());
    let (is_first, mut bids) = (scheduler.spent() == 0, Vec::new());
    for bound in open {
        let (slack, leader, first_round) = (bound.slack(), bound.leader, bound.first_round);
        let by_slack = Some(slack / total).filter(|share| share.is_finite()).unwrap_or(0.0);
        let share = even_share / count + (1.0 - even_share) * by_slack;
        let entries =
            bound.entries.iter_mut().enumerate().take(if is_first { first_round } else { usize::MAX });
        for (place, entry) in entries.filter(|(_, entry)| entry.state.is_ok()) {
            bids.push(entry.bid(share * if place == leader { LEADING_WEIGHT } else { 1.0 }));
        }
    }
    if is_first {
        let turns = bids.into_iter().map(|bid| (bid, (direct_run / count.sqrt()) as u64)).collect();
        parallel::pooled(crew.threads, || scheduler.direct_run(turns));
    } else {
        scheduler.round(bids, u64::MAX);
    }
    bounds.iter_mut().for_each(PartBound::review);
}

impl<'a> PartBound<'a> {
    /// The first of the `targets` has no slack.
    fn new(part: &'a Part<'a>, targets: &'a [Target], task: Task<'a>, is_settled: &'a AtomicBool) -> Self {
        let (target, technique) = (&targets[0], Technique::Certificate);
        let entries = vec![
            Entrant::new(technique, 1.0, Refutations::new(part, targets, task.budget, is_settled)),
            Entrant::new(technique, 1.0, Descent::new(part, target, task.budget)),
        ];
        let has_tables = target.hints.tables.is_some();
        let first_round =
            if target.hints.tables.as_ref().is_some_and(|hints| !hints.were_enough) { 2 } else { 1 };
        let mut bound = Self { entries, first_round, leader: 1, held: None, found: None, is_settled };
        let Ok(trivial) = facts::prove(part, target, &task, &Multipliers::default()) else { return bound };
        bound.offer(trivial);
        bound.held = bound.found.take();
        if let Some(Ok(proof)) =
            target.hints.blocks.as_ref().map(|known| facts::prove(part, target, &task, known))
        {
            bound.offer(proof);
        }
        if let Some(facts) = Facts::new(part, target, task, bound.slack()) {
            bound.entries.push(Entrant::new(technique, 1.0, facts));
            bound.leader = if has_tables { 1 } else { 2 };
        }
        bound
    }

    fn best(&self) -> Option<&PartProof> {
        self.found.as_ref().or(self.held.as_ref())
    }

    fn slack(&self) -> f64 {
        self.best().map_or(f64::INFINITY, |proof| number::to_f64(&proof.slack))
    }

    fn is_open(&self) -> bool {
        !self.is_settled.load(Relaxed) && self.entries.iter().any(|entry| entry.state.is_ok())
    }

    /// Says whether the proof is taken.
    fn offer(&mut self, proof: PartProof) -> bool {
        let is_taken = number::to_f64(&proof.slack) <= self.slack();
        self.is_settled.fetch_or(proof.slack.is_zero(), Relaxed);
        if is_taken {
            self.found = Some(proof);
        }
        is_taken
    }

    /// Takes in what the last turns found.
    fn review(&mut self) {
        for place in 0..self.entries.len() {
            let proof = self.entries[place].state.as_mut().ok().and_then(Option::take);
            if proof.is_some_and(|proof| self.offer(proof)) {
                self.leader = place;
            }
        }
    }
}
