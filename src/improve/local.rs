//! The search as engines call it. Nothing reaches an [`Incumbent`] before exact arithmetic has found it stable.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::search::{Fitness, Search};
use super::settle::Responses;
use crate::budget::Limit;
use crate::compile::{Tracker, is_potential};
use crate::game::{Interval, Kind, Profile};
use crate::task::Task;
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;

/// Per edge and per choice: the steps that best responses get to reach an equilibrium, those of checking a
/// profile exactly, and the memory of a search.
const SETTLING_STEPS: u64 = 60;
const CHECKING_STEPS: u64 = 3;
const BYTES_EACH: usize = 160;
/// The search polls the budget after so many steps.
pub(super) const STRETCH: u64 = 100_000;

/// A search that goes on from turn to turn.
pub(crate) struct LocalSearch<'a> {
    task: Task<'a>,
    /// Laid out in the first turn that has a use for it.
    search: Option<Box<Search<'a>>>,
    /// The fitness of the last profile that it offered, and the incumbent's score after its last turn.
    offered: Option<Fitness>,
    known: Option<Interval>,
    /// The steps spent in exact arithmetic.
    exact_steps: u64,
}

/// An equilibrium, if a few rounds of best responses reach one; any profile if the goal takes any.
pub(crate) fn first_profile(task: &Task) -> Option<Profile> {
    let (tracker, counts) = settled(task, task.game.first_profile(), 0);
    counts.then(|| tracker.profile().clone())
}

/// What to report if a limit comes first, for engines that may have no profile of their own until the end.
pub(crate) fn fallback(task: &Task, start: Option<Profile>) -> Option<Profile> {
    let may_take_long =
        task.goal.objective.is_some() && task.game.profile_count().is_none_or(|profiles| profiles > 1 << 20);
    start.or_else(|| may_take_long.then(|| first_profile(task)).flatten())
}

/// The edges and choices of a game.
pub(super) fn size(task: &Task) -> u64 {
    (task.rules.targets.count() + task.game.players() * task.rules.lanes) as u64
}

/// Where best responses lead from `guess`, given `more_steps` than usual, and whether that counts for the goal.
pub(super) fn settled<'a>(task: &Task<'a>, guess: Profile, more_steps: u64) -> (Tracker<'a>, bool) {
    let mut ticker = task.budget.ticker().allowing(more_steps + SETTLING_STEPS * size(task));
    let mut responses = Responses::new(task, guess);
    let end = responses.insist(&mut ChaCha8Rng::seed_from_u64(task.seed), &mut ticker);
    (responses.tracker, end.is_ok() || !task.goal.stable)
}

/// Asks for the memory of a search.
pub(super) fn reserve(task: &Task) -> Result<(), Limit> {
    let cells = match task.game.kind() {
        Kind::Graphical(game) => {
            (0..task.game.players()).map(|player| game.table(player).payoffs.len()).sum()
        }
        Kind::Congestion(_) => 0,
    };
    task.budget
        .reserve(BYTES_EACH.saturating_mul(size(task) as usize).saturating_add(cells * size_of::<f64>()))
}

/// Where every improving move also raises the score, the search can leave stability to the last best responses. It
/// then runs the same for the best equilibrium as for the social optimum.
fn needs_stability(Task { game, goal, .. }: &Task) -> bool {
    goal.stable && (goal.worst || !goal.objective.is_some_and(|objective| is_potential(game, objective)))
}

impl<'a> LocalSearch<'a> {
    pub fn new(task: &Task<'a>) -> Self {
        Self { task: *task, search: None, offered: None, known: None, exact_steps: 0 }
    }
}

impl<'a> Method<'a> for LocalSearch<'a> {
    fn spent(&self) -> u64 {
        self.exact_steps + self.search.as_ref().map_or(0, |search| search.steps())
    }

    /// Only the budget's limits are errors.
    fn advance(&mut self, best: &mut Incumbent<'a>, steps: u64) -> Result<(), Limit> {
        let task = self.task;
        let is_done = |best: &Incumbent| task.goal.objective.is_none() && best.profile().is_some();
        if self.search.is_none() {
            let start = best.profile().cloned().unwrap_or_else(|| {
                let (tracker, counts) = settled(&task, task.game.first_profile(), steps / 8);
                self.exact_steps += if counts { CHECKING_STEPS } else { SETTLING_STEPS } * size(&task);
                _ = counts && best.offer(&tracker);
                tracker.profile().clone()
            });
            if is_done(best) {
                return task.budget.check();
            }
            reserve(&task)?;
            let search = Search::new(&task, start, needs_stability(&task));
            (self.offered, self.known) = (best.profile().map(|_| search.best().fitness), best.score());
            self.search = Some(Box::new(search));
        }
        let search = self.search.as_mut().expect("it was just laid out");
        if let Some(profile) = best.profile().filter(|_| best.score() != self.known) {
            search.adopt(profile);
        }
        let (end, mut polled) = (search.steps().saturating_add(steps), task.budget.check());
        while search.steps() < end && polled.is_ok() && !is_done(best) {
            search.advance(end.min(search.steps() + STRETCH), u64::MAX);
            polled = task.budget.check();
            if task.goal.objective.is_none() {
                self.exact_steps += offer(&task, search, &mut self.offered, best);
            }
        }
        self.exact_steps += offer(&task, search, &mut self.offered, best);
        self.known = best.score();
        polled
    }
}

/// Offers the search's best profile, unless it is no better than the one `offered` before. Returns the steps spent.
fn offer(task: &Task, search: &Search, offered: &mut Option<Fitness>, best: &mut Incumbent) -> u64 {
    let solution = search.best();
    let is_new =
        best.profile().is_none() || offered.is_none_or(|offered| solution.fitness.gain_over(offered) > 0.0);
    if solution.fitness.unstable > 0 || !is_new {
        return 0;
    }
    *offered = Some(solution.fitness);
    let tracker = Tracker::new(task.rules, solution.profile.clone());
    if !task.goal.stable || (0..task.game.players()).all(|player| tracker.is_content(player)) {
        best.offer(&tracker);
    } else if let (tracker, true) = settled(task, solution.profile.clone(), 0) {
        // Floats took a tiny gain for a tie, or the search left stability aside.
        best.offer(&tracker);
    }
    CHECKING_STEPS * size(task)
}
