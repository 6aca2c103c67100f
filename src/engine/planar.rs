//! Baker's scheme: leave out every k-th outerplanar level, solve the strips between exactly, and let the
//! players settle.
//!
//! Under [`has_guarantee`] a best profile has no conflict, and from such a profile each improving move
//! raises the welfare; so the best profile is the best equilibrium, and settling never loses. Each player is
//! left out in one of the k shifts, so the strips' optima sum to at least k − 1 times the optimum. That is
//! the bound, and the best shift reaches 1 − 1/k of it. k grows from 2 until the bound meets the gap.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::budget::Limit;
use crate::error::{Error, Result};
use crate::game::{Game, Interval, Objective, Payoff, Profile, Strategy};
use crate::graph::{Graph, outerplanar_levels};
use crate::improve::LocalSearch;
use crate::improve::settle::settle;
use crate::settings::Solver;
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;
use crate::task::{End, Finding, Goal, Task};

/// The heuristic gives up on a guess after this many moves per player.
const PATIENCE: usize = 200;

/// After each width of strips, local search gets up to so many turns, each of so many steps per player.
const POLISHING_TURNS: usize = 10;
const POLISHING_STEPS: u64 = 1_000;

/// Finds the best profile of a game, connected or not, for a goal; `None` if no profile counts.
pub(crate) type ExactSolver = fn(&Task, &Game, Goal) -> Result<Result<Option<Profile>, Limit>>;

/// Whether the game is q-state independent set, or colouring with more channels than neighbours.
pub(crate) fn has_guarantee(game: &Game) -> bool {
    game.congestion().is_some_and(|congestion| {
        let can_avoid =
            |p: usize| congestion.has_radios() || congestion.available(p).len() > game.sources(p).len();
        let is_mutual = |p: usize| game.sources(p).all(|source| congestion.weight(p, source).is_some());
        matches!(congestion.payoff(), Payoff::Exclusive { .. })
            && congestion.is_orthogonal()
            && congestion.background().is_none()
            && (0..game.players()).all(|player| can_avoid(player) && is_mutual(player))
    })
}

/// The level of each player, or the refusal of a graph that is not planar.
pub(crate) fn levels(game: &Game) -> Result<Vec<usize>> {
    let reason =
        "the interference graph is not planar, so it has no levels to cut along; use `solver = auto`";
    outerplanar_levels(&Graph::of(game))?.ok_or_else(|| Error::unsupported(reason))
}

pub(crate) fn optimize(task: &Task, start: Option<Profile>, exact: ExactSolver) -> Result<Finding> {
    let levels = levels(task.game)?;
    let is_guaranteed =
        task.goal.objective == Some(Objective::Welfare) && !task.goal.worst && has_guarantee(task.game);
    if !is_guaranteed {
        task.goal.require_stable(Solver::Planar)?;
    }
    let (best, rng) = (Incumbent::new(task, start), ChaCha8Rng::seed_from_u64(task.seed));
    let local_search = Some(LocalSearch::new(task));
    let mut scheme =
        Scheme { task, exact, levels, is_guaranteed, best, local_search, bound: f64::INFINITY, rng };
    let end = match scheme.run() {
        Ok(end) => end,
        Err(Abort::Limit(limit)) => End::Stopped(limit),
        Err(Abort::Fault(error)) => return Err(error),
    };
    Ok(Finding {
        bound: scheme.bound,
        end,
        ..Finding::new(Solver::Planar, scheme.best.into_profile(), Ok(()))
    })
}

enum Abort {
    Limit(Limit),
    Fault(Error),
}

struct Scheme<'a> {
    task: &'a Task<'a>,
    exact: ExactSolver,
    levels: Vec<usize>,
    is_guaranteed: bool,
    best: Incumbent<'a>,
    local_search: Option<LocalSearch<'a>>,
    bound: f64,
    rng: ChaCha8Rng,
}

impl Scheme<'_> {
    fn run(&mut self) -> Result<End, Abort> {
        let depth = self.levels.iter().copied().max().unwrap_or(1);
        for period in (2..=depth).filter(|_| self.task.gap > 0.0) {
            self.task.budget.report(format!("planar: strips of {} of the {depth} levels", period - 1));
            if !self.is_guaranteed {
                self.try_shift(period, 0)?;
                // Without a bound to stop at, the strips get as wide as the guarantee would need.
                let is_widest = (period - 1) as f64 * self.task.gap >= 1.0 - 1e-9;
                if is_widest || (self.task.goal.objective.is_none() && self.best.profile().is_some()) {
                    return Ok(End::Stopped(Limit::Incomplete));
                }
                continue;
            }
            let total: Interval =
                (0..period).map(|shift| self.try_shift(period, shift)).sum::<Result<_, _>>()?;
            self.bound = self.bound.min((total / Interval::point((period - 1) as f64)).high);
            if self.polish_into_gap() {
                return Ok(End::WithinGap);
            }
        }
        // One strip holds every level.
        let whole = self.solve(self.task.game)?;
        self.best = Incumbent::new(self.task, whole);
        Ok(End::Proved)
    }

    /// Whether local search brings the best profile within the gap. That costs far less than wider strips.
    fn polish_into_gap(&mut self) -> bool {
        let steps = POLISHING_STEPS * self.task.game.players() as u64;
        for _ in 0..POLISHING_TURNS {
            if self.is_within_gap() {
                return true;
            }
            // A search that has met a limit gets no further turn. The strips may need less memory than it does.
            self.local_search.take_if(|search| search.advance(&mut self.best, steps).is_err());
        }
        self.is_within_gap()
    }

    fn is_within_gap(&self) -> bool {
        let Task { goal, gap, game, .. } = *self.task;
        // The margin outlasts the rounding when the parts' bounds are summed.
        let slack = |score: f64| goal.slack(gap, score, game.players()) * (1.0 - 1e-6);
        self.best.score().is_some_and(|score| self.bound - score.low <= slack(score.low))
    }

    /// Solves the strips between the levels that are `shift` modulo `period`, and returns their welfare.
    fn try_shift(&mut self, period: usize, shift: usize) -> Result<Interval, Abort> {
        let game = self.task.game;
        let (left_out, kept): (Vec<usize>, Vec<usize>) =
            (0..game.players()).partition(|&player| self.levels[player] % period == shift);
        let random = |player| *game.strategies(player).choose(&mut self.rng).expect("there is a strategy");
        let mut guess: Profile =
            if self.is_guaranteed { game.first_profile() } else { (0..game.players()).map(random).collect() };
        let strips = match game.graphical() {
            Some(tables) => tables.conditioned(&kept, &guess),
            None => game.restricted(&kept),
        };
        let mut welfare = Interval::ZERO;
        if let Some(profile) = self.solve(&strips)? {
            welfare = (0..kept.len()).map(|player| strips.payoff(player, &profile).enclosure()).sum();
            kept.iter().zip(profile).for_each(|(&player, strategy)| guess[player] = strategy);
        }
        if self.is_guaranteed && !game.has_radios() {
            // A free channel each, so that nobody in the strips is disturbed. An empty set disturbs nobody.
            left_out.iter().for_each(|&player| guess[player] = Strategy::Set(0));
            left_out.iter().for_each(|&player| guess[player] = game.best_strategy(player, &guess).0);
        }
        let (patience, ticker) =
            (if self.is_guaranteed { usize::MAX } else { PATIENCE }, &mut self.task.budget.ticker());
        if let Some(tracker) =
            settle(self.task, guess, patience, &mut self.rng, ticker).map_err(Abort::Limit)?
        {
            self.best.offer(&tracker);
        }
        Ok(welfare)
    }

    /// `None` if `game` has no equilibrium.
    fn solve(&self, game: &Game) -> Result<Option<Profile>, Abort> {
        let goal = Goal { stable: !self.is_guaranteed, ..self.task.goal };
        (self.exact)(self.task, game, goal).map_err(Abort::Fault)?.map_err(Abort::Limit)
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::game::{CongestionBuilder, Parameter};
    use crate::question::{Optimum, best_equilibrium};
    use crate::settings::Settings;

    /// Three nested triangles, with some edges missing.
    fn nested_triangles(seed: u64) -> Game {
        let (rng, is_colouring) = (&mut ChaCha8Rng::seed_from_u64(seed), seed.is_multiple_of(3));
        let channels = if is_colouring { 5 } else { 2 };
        let values: Vec<Vec<i64>> =
            (0..9).map(|_| (0..channels).map(|_| rng.random_range(1..30)).collect()).collect();
        let mut builder =
            CongestionBuilder::new(9, channels, Payoff::Exclusive { value: Parameter::table(values) });
        let edges = (0..9).map(|v| (v, v / 3 * 3 + (v + 1) % 3)).chain((3..9).map(|v| (v - 3, v)));
        edges.filter(|_| rng.random_bool(0.95)).for_each(|(a, b)| _ = builder.edge(a, b, 1));
        if !is_colouring {
            builder.radios(vec![1 + seed as usize % 2; 9]);
        }
        builder.build().unwrap()
    }

    #[test]
    fn the_best_equilibrium_lies_between_the_answer_and_its_bound() {
        let mut approximate = 0;
        for seed in 0..24 {
            let game = nested_triangles(seed);
            let solve = |solver, gap| {
                best_equilibrium(&game, Objective::Welfare, &Settings { solver, gap, ..Settings::default() })
                    .unwrap()
                    .verdict
            };
            let best = game.welfare(solve(Solver::Search, 0.0).profile().unwrap()).to_f64();
            for gap in [0.0, 0.25, 1.0] {
                match solve(Solver::Planar, gap) {
                    Optimum::Optimal(profile) => assert_eq!(game.welfare(&profile).to_f64(), best),
                    Optimum::WithinGap { profile, bound } => {
                        assert!(best <= bound && bound <= game.welfare(&profile).to_f64() * (1.0 + gap));
                        approximate += 1;
                    }
                    other => panic!("{other:?} on {}", game.to_json()),
                }
            }
        }
        assert!(approximate >= 24);
    }
}
