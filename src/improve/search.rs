//! Large neighbourhood search on a [`Landscape`], with restarts.
//!
//! A *window* is a set of nearby players, and the *walker* holds the profile that moves change. A *run* anneals one
//! window of the current profile. Partition crossover keeps only the groups of moves that did no harm, so the current
//! profile never gets worse within a *descent*. A *round* is a series of runs with the same parameters, which bandits
//! choose.
//!
//! When a descent stalls, its profile is crossed with the best one so far. The next descent starts by scrambling a
//! region of the result, and centres its windows in that region.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::anneal::{Annealer, Operator, Parameters, Run};
use super::bandit::Bandits;
use super::crossover::Crossover;
use super::landscape::Landscape;
use super::pairs::PairCosts;
use super::repair::Kick;
use super::walker::Walker;
use super::window::Windows;
use crate::game::{Profile, Strategy};
use crate::task::Task;
use crate::tuning::Technique;

/// A round takes `SHORTEST_ROUND` + (all steps so far) / `ROUND_PARTS` steps.
const SHORTEST_ROUND: u64 = 20_000;
const ROUND_PARTS: u64 = 150;
/// The longest run, in rounds.
const LONGEST_RUN: u64 = 15;
/// The least time without a gain that ends a descent, in rounds.
const PATIENCE: u64 = 20;
/// Elimination cannot pause, so it gets no more steps than this at once.
const LONGEST_ELIMINATION: u64 = 30_000_000;
/// The steps that it takes to lay out the search, per edge and per choice.
const LAYOUT_STEPS: u64 = 12;
/// The least size that is asked of a window, in players.
const SMALLEST_WINDOW: usize = 8;
/// The least and the most players that a restart scrambles.
const REGION_SIZES: [f64; 2] = [20.0, 600.0];
const SCRAMBLE: Parameters = Parameters {
    operator: Operator::Scramble,
    kick: Kick::Alone,
    heat: 0.0,
    penalty: 0.0,
    steps_per_edge: 20,
};
/// Where pair annealing needs no regard for stability, long runs over all players do far better than windows alone.
/// One takes as many steps as all the work before it, whenever that work has grown by this factor.
const WHOLE_RUN_GROWTH: u64 = 4;
const WHOLE_RUN: Parameters = Parameters {
    operator: Operator::PairAnnealing,
    kick: Kick::Alone,
    heat: 0.4,
    penalty: 0.0,
    steps_per_edge: u64::MAX,
};
/// A gain below this share of the score is taken for rounding.
const NOISE: f64 = 1e-13;

/// Ranks profiles: fewer unstable players first, where that matters, and then the higher score.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fitness {
    pub unstable: usize,
    pub score: f64,
}

impl Fitness {
    /// The gain over `other`: the fall in unstable players if their numbers differ, and else the rise in score. It is
    /// 0 unless this one is better.
    pub fn gain_over(self, other: Self) -> f64 {
        match self.score - other.score {
            _ if self.unstable != other.unstable => other.unstable.saturating_sub(self.unstable) as f64,
            gain if gain > NOISE * other.score.abs() => gain,
            _ => 0.0,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Solution {
    pub profile: Profile,
    /// A pass over all players computes it, so a large game does that only now and then. The profile may be better.
    pub fitness: Fitness,
}

/// The state of one descent. Its times are readings of the walker's count of steps.
struct Descent {
    /// Where windows have their centres; empty for anywhere.
    region: Vec<usize>,
    start: u64,
    last_gain: u64,
    round_start: u64,
    round_fitness: Fitness,
    /// When the fitness was last computed.
    last_count: u64,
}

pub(super) struct Search<'a> {
    annealer: Annealer<'a>,
    crossover: Crossover,
    windows: Windows,
    bandits: Bandits,
    seeks_stability: bool,
    /// The profile between runs.
    current: Solution,
    /// The best solution of the earlier descents.
    best: Solution,
    descent: Descent,
    run: Option<Run>,
    /// The steps at which the next run over all players is due.
    next_whole_run: u64,
}

impl Descent {
    fn new(region: Vec<usize>, now: u64, fitness: Fitness) -> Self {
        Self { region, start: now, last_gain: now, round_start: now, round_fitness: fitness, last_count: now }
    }
}

impl<'a> Search<'a> {
    pub fn new(task: &Task<'a>, start: Profile, seeks_stability: bool) -> Self {
        let mut walker = Walker::new(Landscape::of(task), start.clone());
        walker.steps +=
            LAYOUT_STEPS * (walker.land.targets.count() + walker.land.choices.items().len()) as u64;
        let pair_costs = PairCosts::of(task, &walker.land, &mut walker.steps);
        let current = Solution { profile: start, fitness: fitness(&walker, seeks_stability) };
        let mut annealer = Annealer::new(walker, task.budget, task.seed);
        let has_whole_runs =
            pair_costs.is_some() && !seeks_stability && task.tunings.allows(Technique::PairAnnealing);
        annealer.eliminates = pair_costs.as_ref().is_some_and(PairCosts::is_sparse)
            && task.tunings.allows(Technique::WindowElimination);
        annealer.pair_costs = pair_costs;
        Self {
            crossover: Crossover::new(current.profile.len(), seeks_stability),
            descent: Descent::new(Vec::new(), annealer.walker.steps, current.fitness),
            windows: Windows::new(&annealer.walker.land),
            bandits: Bandits::new(&annealer, seeks_stability, task.tunings),
            annealer,
            seeks_stability,
            best: current.clone(),
            current,
            run: None,
            next_whole_run: if has_whole_runs { SHORTEST_ROUND } else { u64::MAX },
        }
    }

    pub fn steps(&self) -> u64 {
        self.annealer.walker.steps
    }

    pub fn best(&self) -> &Solution {
        if self.best.fitness.gain_over(self.current.fitness) > 0.0 { &self.best } else { &self.current }
    }

    /// Goes on from the best mixture of `profile` and its own.
    pub fn adopt(&mut self, profile: &[Strategy]) {
        self.drop_run();
        self.cross_with_best();
        // The walker now holds the old best or better, so `best` is free to carry `profile` into the crossover.
        self.best.profile.copy_from_slice(profile);
        self.cross_with_best();
        self.descend(Vec::new());
    }

    /// Goes on from its best profile, after a `change` to the walker or its landscape.
    pub fn alter(&mut self, change: impl FnOnce(&mut Walker)) {
        self.drop_run();
        self.cross_with_best();
        change(&mut self.annealer.walker);
        self.annealer.walker.evaluate_everyone();
        self.descend(Vec::new());
        self.best = self.current.clone();
    }

    /// Works until `steps()` is `until`. No run is planned past `horizon`, at which the caller may stop for good.
    pub fn advance(&mut self, until: u64, horizon: u64) {
        while self.steps() < until {
            let mut run = self.run.take().unwrap_or_else(|| self.next_run(horizon));
            if !self.annealer.resume(&mut run, until) {
                self.run = Some(run);
                return;
            }
            let moved = self.conclude(&run);
            self.crossover.cross(&mut self.annealer.walker, &self.current.profile, &moved);
            moved
                .iter()
                .for_each(|&player| self.current.profile[player] = self.annealer.walker.profile[player]);
            self.review();
        }
    }

    fn round_length(&self) -> u64 {
        SHORTEST_ROUND + self.steps() / ROUND_PARTS
    }

    /// Starts the next run. Its window shrinks until each edge can get the steps that the parameters ask for.
    fn next_run(&mut self, horizon: u64) -> Run {
        if self.steps() >= self.next_whole_run {
            self.next_whole_run = WHOLE_RUN_GROWTH * self.steps();
            let steps = self.steps().min(horizon.saturating_sub(self.steps()));
            return self.begin(WHOLE_RUN, 0, usize::MAX, steps);
        }
        let parameters = self.bandits.parameters();
        let mut most_steps = (LONGEST_RUN * self.round_length()).min(horizon.saturating_sub(self.steps()));
        if parameters.operator == Operator::Elimination {
            most_steps = most_steps.min(LONGEST_ELIMINATION);
        }
        let (players, region) = (self.current.profile.len(), self.descent.region.len());
        let degree = 1 + self.annealer.walker.land.targets.count() / players;
        let affordable = (most_steps / parameters.steps_per_edge) as usize / degree;
        let size = self.bandits.size().min(affordable).min(if region > 0 { 2 * region } else { players });
        let centre = self.centre();
        self.begin(parameters, centre, size.max(SMALLEST_WINDOW), most_steps)
    }

    fn begin(&mut self, parameters: Parameters, centre: usize, size: usize, most_steps: u64) -> Run {
        let window = self.windows.around(centre, size, &mut self.annealer.rng);
        let walker = &mut self.annealer.walker;
        let edges: usize = window.iter().map(|&player| 1 + walker.land.targets.degree(player)).sum();
        walker.steps += 300 + edges as u64;
        self.annealer.begin(
            parameters,
            window,
            parameters.steps_per_edge.saturating_mul(edges as u64).min(most_steps),
        )
    }

    /// The centre of the next window. It is an unstable player if stability is sought and there is one. Otherwise it
    /// is a random player of the region.
    fn centre(&mut self) -> usize {
        let (players, Annealer { walker, rng, .. }) = (self.current.profile.len(), &mut self.annealer);
        let any = self.descent.region.choose(rng).copied().unwrap_or_else(|| rng.random_range(0..players));
        if !self.seeks_stability || walker.unstable == 0 {
            return any;
        }
        let distance =
            (any..players).chain(0..any).position(|player| walker.is_unstable(player)).unwrap_or(0);
        walker.steps += distance as u64;
        (any + distance) % players
    }

    /// Ends a run, and returns who moved in it.
    fn conclude(&mut self, run: &Run) -> Vec<usize> {
        if self.seeks_stability {
            self.annealer.settle(20 + 3 * run.window.len());
        }
        self.annealer.moved.take()
    }

    fn drop_run(&mut self) {
        if let Some(run) = self.run.take() {
            self.conclude(&run);
            self.annealer.walker.jump(&self.current.profile);
        }
    }

    /// Between runs: ends the round and the descent, if their time has come.
    fn review(&mut self) {
        let (now, round, players) = (self.steps(), self.round_length(), self.current.profile.len() as u64);
        // Working out the fitness takes a step per player, so it waits at least that long.
        if now - self.descent.last_count < players {
            return;
        }
        self.annealer.walker.steps += players / 4;
        (self.current.fitness, self.descent.last_count) =
            (fitness(&self.annealer.walker, self.seeks_stability), now);
        let descent = &mut self.descent;
        if now - descent.round_start < round {
            return;
        }
        let gain = self.current.fitness.gain_over(descent.round_fitness);
        self.bandits.learn(gain, (now - descent.round_start) as f64 / round as f64, &mut self.annealer.rng);
        (descent.round_start, descent.round_fitness) = (now, self.current.fitness);
        if gain > 0.0 {
            descent.last_gain = now;
        } else if now - descent.last_gain > (PATIENCE * round).max((descent.last_gain - descent.start) / 2) {
            self.restart();
        }
    }

    /// Crosses the walker with `best`, and leaves the result in both. It is no worse than either.
    fn cross_with_best(&mut self) {
        let (walker, everyone) = (&mut self.annealer.walker, Vec::from_iter(0..self.current.profile.len()));
        self.crossover.cross(walker, &self.best.profile, &everyone);
        walker.steps += 2 * everyone.len() as u64;
        self.best =
            Solution { profile: walker.profile.clone(), fitness: fitness(walker, self.seeks_stability) };
    }

    /// Ends the descent, and starts one on a scrambled region whose size is log-uniform within `REGION_SIZES`.
    fn restart(&mut self) {
        self.cross_with_best();
        let [least, most] = REGION_SIZES;
        let size = least * (most / least).powf(self.annealer.rng.random());
        self.descent.region.clear();
        let centre = self.centre();
        let mut run = self.begin(SCRAMBLE, centre, size as usize, u64::MAX);
        self.annealer.resume(&mut run, u64::MAX);
        self.conclude(&run);
        self.descend(run.window);
    }

    /// Starts a descent from where the walker is.
    fn descend(&mut self, region: Vec<usize>) {
        let walker = &self.annealer.walker;
        self.current =
            Solution { profile: walker.profile.clone(), fitness: fitness(walker, self.seeks_stability) };
        self.descent = Descent::new(region, walker.steps, self.current.fitness);
    }
}

fn fitness(walker: &Walker, seeks_stability: bool) -> Fitness {
    Fitness { unstable: if seeks_stability { walker.unstable } else { 0 }, score: walker.score() }
}
