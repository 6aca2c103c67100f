//! Several methods work on one question, and the first answer wins.
//!
//! A question may fall into *cases*, each with methods of its own. They all share one queue, so that a hard case
//! hides no easy answer in another.

use std::borrow::BorrowMut;

use super::{Account, Bid, Crew, Pausable, Scheduler};
use crate::budget::Limit;
use crate::tuning::Technique;

/// Each run of a method that cannot pause is this many times as long as the last, so that little is lost.
const RESTART_GROWTH: u64 = 4;

/// A way to an answer, in turns.
pub(crate) trait Contender<T>: Send {
    /// Works for about `steps` more. After an answer or an error it gets no further turn.
    fn advance(&mut self, steps: u64) -> Result<Option<T>, Limit>;

    /// The steps of all its turns.
    fn spent(&self) -> u64;

    /// Whether it can use more than one thread.
    fn is_parallel(&self) -> bool {
        false
    }

    /// What it has found so far, where part of an answer is of use.
    fn partial(&self) -> Option<T> {
        None
    }
}

/// A contender with its account, and the end of its last turn.
pub(crate) struct Entrant<'a, T> {
    pub contender: Box<dyn Contender<T> + 'a>,
    pub account: Account,
    /// Its weight at the start.
    pub weight: f64,
    /// How its last turn ended. After an answer or an error it must not bid again.
    pub state: Result<Option<T>, Limit>,
}

/// The first answer to a case and who gave it, or else the limit that stopped the work on it.
type Ending<T> = Result<(Technique, T), Limit>;

impl<'a, T: Send> Entrant<'a, T> {
    pub fn new(technique: Technique, weight: f64, contender: impl Contender<T> + 'a) -> Self {
        Self::boxed(technique, weight, Box::new(contender))
    }

    pub fn boxed(technique: Technique, weight: f64, contender: Box<dyn Contender<T> + 'a>) -> Self {
        Self { contender, account: Account::new(technique), weight, state: Ok(None) }
    }

    /// Its claim on a round in which it has this `weight`.
    pub fn bid(&mut self, weight: f64) -> Bid<'_> {
        let Self { contender, account, state, .. } = self;
        let is_parallel = contender.is_parallel();
        let work = move |steps| {
            let before = contender.spent();
            *state = contender.advance(steps);
            contender.spent() - before
        };
        Bid { is_parallel, ..Bid::new(account, weight, work) }
    }

    /// Runs the entrants of all `cases`, and returns how each case ended. That is when each has an answer or no
    /// entrant left, or as soon as some answer `is_decisive`. The first entrant of each case has a direct run.
    ///
    /// An entrant is dropped once it has no more to do, which frees its memory unless it was only lent.
    pub fn race_cases<E: BorrowMut<Self>>(
        mut cases: Vec<Vec<E>>,
        crew: Crew,
        weight: impl Fn(&Self) -> f64,
        is_decisive: impl Fn(&T) -> bool,
    ) -> Vec<Ending<T>> {
        let Crew { budget, tunings, .. } = crew;
        for entrants in &mut cases {
            entrants.retain(|entrant| tunings.allows(entrant.borrow().account.technique));
        }
        let mut endings: Vec<_> = cases.iter().map(|_| Err(Limit::Incomplete)).collect();
        let mut scheduler = Scheduler::new(crew);
        let steps = (tunings.direct_run / cases.len() as f64).max(tunings.direct_run_per_player) as u64;
        let favourites = cases.iter_mut().filter_map(|entrants| entrants.first_mut());
        scheduler.direct_run(favourites.map(|entrant| (entrant.borrow_mut().bid(1.0), steps)).collect());
        loop {
            for (entrants, ending) in cases.iter_mut().zip(&mut endings) {
                Self::review(entrants, ending, crew);
            }
            if endings.iter().flatten().any(|(_, answer)| is_decisive(answer)) {
                return endings;
            }
            if let Err(limit @ (Limit::Time | Limit::Interrupt)) = budget.check() {
                return endings.into_iter().map(|ending| ending.or(Err(limit))).collect();
            }
            let running = cases.iter_mut().flatten().map(E::borrow_mut);
            let bids: Vec<_> = running.map(|entrant| entrant.bid(weight(entrant))).collect();
            if bids.is_empty() {
                return endings;
            }
            scheduler.round(bids, u64::MAX);
        }
    }

    /// Notes in `ending` what the last round brought for one case, and keeps the `entrants` that go on.
    fn review<E: BorrowMut<Self>>(entrants: &mut Vec<E>, ending: &mut Ending<T>, crew: Crew) {
        entrants.retain_mut(|entrant| {
            let Self { account, state, .. } = entrant.borrow_mut();
            let Err(known_limit) = ending else { return false };
            match state.as_mut().map(Option::take) {
                Ok(None) => return true,
                Ok(Some(answer)) => {
                    crew.stats.record(account.technique, |row| row.proofs += 1);
                    *ending = Ok((account.technique, answer));
                }
                // A limit of the budget tells a user more than one of the method's own, so it stands.
                Err(&mut limit) => match (*known_limit, limit) {
                    (Limit::Incomplete, _) | (_, Limit::Time | Limit::Memory | Limit::Interrupt) => {
                        *known_limit = limit;
                    }
                    _ => {}
                },
            }
            false
        });
        if ending.is_ok() {
            entrants.clear();
        }
    }
}

/// A race with one case and fixed weights.
pub(crate) fn race<T: Send>(entrants: &mut [Entrant<T>], crew: Crew) -> Ending<T> {
    let case = entrants.iter_mut().collect();
    Entrant::race_cases(vec![case], crew, |entrant| entrant.weight, |_| true).remove(0)
}

impl<T> Contender<T> for Pausable<'_, Result<T, Limit>> {
    fn advance(&mut self, steps: u64) -> Result<Option<T>, Limit> {
        self.resume(steps).transpose()
    }

    fn spent(&self) -> u64 {
        Pausable::spent(self)
    }

    fn is_parallel(&self) -> bool {
        self.is_parallel
    }
}

/// Saves up steps for code that cannot pause, until they pay for a much longer run than the last.
#[derive(Default)]
pub(crate) struct Savings {
    saved: u64,
    last_run: u64,
}

impl Savings {
    /// The steps of the next run, once there are enough.
    pub fn add(&mut self, steps: u64) -> Option<u64> {
        self.saved = self.saved.saturating_add(steps);
        if self.saved / RESTART_GROWTH < self.last_run {
            return None;
        }
        self.last_run = std::mem::take(&mut self.saved);
        Some(self.last_run)
    }
}

/// Gives turns to code that cannot pause, by starting it afresh with ever more steps.
pub(crate) struct Restarting<Run> {
    run: Run,
    savings: Savings,
    spent: u64,
}

impl<Run> Restarting<Run> {
    /// `run` takes an allowance of steps, and gives `Limit::Steps` if that was too little.
    pub fn new(run: Run) -> Self {
        Self { run, savings: Savings::default(), spent: 0 }
    }
}

impl<T, Run: FnMut(u64) -> Result<T, Limit> + Send> Contender<T> for Restarting<Run> {
    /// Pays for a run in advance, so that a long one never takes time that is not yet its own.
    fn advance(&mut self, steps: u64) -> Result<Option<T>, Limit> {
        self.spent += steps;
        let Some(allowance) = self.savings.add(steps) else { return Ok(None) };
        match (self.run)(allowance) {
            Err(Limit::Steps) => Ok(None),
            end => end.map(Some),
        }
    }

    fn spent(&self) -> u64 {
        self.spent
    }
}
