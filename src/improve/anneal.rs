//! One *run* over a window of players, most often of simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983). The
//! operators differ in what they do about stability.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::landscape::Form;
use super::pairs::{self, Candidates, PairAnnealing, PairCosts};
use super::repair::{Helped, Kick};
use super::sparse_set::SparseSet;
use super::walker::Walker;
use crate::budget::Budget;
use crate::game::{Lists, Objective, Strategy};

/// So many random moves give a window its scale.
const SAMPLES: usize = 24;
/// The coolest and the hottest first temperature, as shares of the scale.
const FIRST_TEMPERATURES: [f64; 2] = [0.15, 2.5];
/// A move that loses this many times the temperature is refused without a draw.
const HOPELESS: f64 = 12.0;
/// Elimination takes about this many steps per edge and per cell of a table.
const STEPS_PER_CELL: u64 = 4;
const MOST_CELLS: u64 = 2048;
/// The noise that breaks ties in elimination, as a share of the scale.
const TIE_BREAK: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    /// Kicks, judged by the score alone.
    Free,
    /// A kick and the repair of what it upsets, judged together.
    Repaired(Helped),
    /// Random moves, which start a search afresh.
    Scramble,
    /// The two operators of [`pairs`].
    PairAnnealing,
    Elimination,
}

/// How a run goes about its window.
#[derive(Debug, Clone, Copy)]
pub(super) struct Parameters {
    pub operator: Operator,
    pub kick: Kick,
    /// From 0 for the coolest first temperature to 1 for the hottest.
    pub heat: f64,
    /// What a unit of regret costs in the choice of a helper, as a share of what a unit of payoff is typically worth in score.
    pub penalty: f64,
    pub steps_per_edge: u64,
}

pub(super) struct Run {
    parameters: Parameters,
    pub window: Vec<usize>,
    /// What a move in the window typically changes in the score.
    pub scale: f64,
    first_temperature: f64,
    /// What a unit of regret costs in score.
    pub penalty: f64,
    /// The walker's steps at the start and at the end.
    start: u64,
    end: u64,
    /// The place in the window whose turn is next.
    next: usize,
    /// While it lasts, the walker stays where the run began.
    pair_annealing: Option<PairAnnealing>,
}

pub(super) struct Annealer<'a> {
    pub walker: Walker<'a>,
    pub rng: ChaCha8Rng,
    /// Per player, those who affect it, each with the heaviest load that it can cause.
    pub sources: Lists<(usize, u64)>,
    /// Everyone whose move was kept, until the owner takes them.
    pub moved: SparseSet,
    pub pair_costs: Option<PairCosts>,
    /// Whether the pair costs suit elimination.
    pub eliminates: bool,
    budget: &'a Budget,
}

impl<'a> Annealer<'a> {
    pub fn new(walker: Walker<'a>, budget: &'a Budget, seed: u64) -> Self {
        let (players, targets) = (walker.land.players(), walker.land.targets);
        let edges = |source| targets.of(source).map(move |edge| (edge.player, (source, edge.heaviest())));
        Self {
            walker,
            rng: ChaCha8Rng::seed_from_u64(seed),
            sources: Lists::grouped(players, (0..players).flat_map(edges)),
            moved: SparseSet::new(players),
            pair_costs: None,
            eliminates: false,
            budget,
        }
    }

    /// A random number below `count`, or 0. It is quicker than `random_range`, and a little biased.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.rng.random::<u32>()) * count as u64) >> 32) as usize
    }

    /// A random strategy other than its own, if `player` has one. With radios, one radio changes.
    #[inline]
    pub fn other_strategy(&mut self, player: usize) -> Option<Strategy> {
        let (own, count) = (self.walker.profile[player], self.walker.land.choices[player].len());
        if let Form::Radios(radios) = &self.walker.land.form {
            let (radios, in_use) = (radios[player], own.resources().count());
            let (place, dropped) = (self.below(count), self.below(radios));
            let toggled = *self.walker.land.choices[player].get(place).filter(|_| radios > 0)?;
            let dropped = if own.uses(toggled) { Some(toggled) } else { own.resources().nth(dropped) };
            let dropped = dropped.filter(|_| own.uses(toggled) || in_use == radios);
            return Some(Strategy::set(own.resources().chain([toggled]).filter(|&r| Some(r) != dropped)));
        }
        let place = if count > 2 { self.below(count - 1) } else { 0 };
        let choices = &self.walker.land.choices[player];
        let choice = if choices[place] == own.index() { choices[count - 1] } else { choices[place] };
        (count > 1).then_some(Strategy::One(choice))
    }

    /// A run of `steps`. Weights may span many orders, so each window measures its own scale.
    pub fn begin(&mut self, parameters: Parameters, window: Vec<usize>, steps: u64) -> Run {
        let (mut in_score, mut in_payoff) = (Vec::new(), Vec::new());
        for _ in 0..SAMPLES.min(window.len()) {
            let player = window[self.below(window.len())];
            let Some(to) = self.other_strategy(player) else { continue };
            let walker = &mut self.walker;
            in_score.push(walker.gain(player, to).abs());
            in_payoff.push((walker.payoff(player, to) - walker.payoff(player, walker.profile[player])).abs());
        }
        let (in_score, in_payoff) = (median_change(in_score), median_change(in_payoff));
        let (scale, score_per_payoff) = match self.walker.land.objective {
            Some(Objective::Welfare) => (in_score, 1.0),
            Some(_) if in_score > 0.0 && in_payoff > 0.0 => (in_score, in_score / in_payoff / 2.0),
            _ => (in_payoff, 1.0),
        };
        let costs = self.pair_costs.as_ref().filter(|_| parameters.operator == Operator::PairAnnealing);
        let pair_annealing = costs.map(|costs| {
            PairAnnealing::new(costs, &window, parameters.heat, &mut self.walker, &mut self.rng)
        });
        let [coolest, hottest] = FIRST_TEMPERATURES;
        Run {
            parameters,
            window,
            scale,
            first_temperature: scale * coolest * (hottest / coolest).powf(parameters.heat),
            penalty: parameters.penalty * score_per_payoff,
            start: self.walker.steps,
            end: self.walker.steps + steps,
            next: 0,
            pair_annealing,
        }
    }

    /// Goes on until the walker's steps reach `until`, and says whether the run is over.
    pub fn resume(&mut self, run: &mut Run, until: u64) -> bool {
        let operator = run.parameters.operator;
        if operator == Operator::Elimination {
            let candidates = Candidates::of_window(&run.window, &self.walker, &mut self.rng);
            self.eliminate(&candidates, run);
            return true;
        }
        let ends_when_stable = self.walker.land.objective.is_none() && operator != Operator::Scramble;
        while self.walker.steps < run.end.min(until) {
            let left = (run.end - self.walker.steps) as f64 / (run.end - run.start) as f64;
            if let Some(annealing) = &mut run.pair_annealing {
                self.walker.steps += annealing.sweep(1.0 - left, &mut self.rng);
                continue;
            } else if ends_when_stable && self.walker.unstable == 0 {
                return true;
            }
            self.propose(run, run.window[run.next], run.first_temperature * left * left);
            run.next = if run.next + 1 < run.window.len() { run.next + 1 } else { 0 };
        }
        let is_over = self.walker.steps >= run.end;
        if let Some(annealing) = run.pair_annealing.take_if(|_| is_over) {
            let strategies = annealing.finish(&mut self.walker.steps);
            let before = run.window.iter().map(|&player| (player, self.walker.profile[player])).collect_vec();
            self.make_moves(run.window.iter().copied().zip(strategies));
            if self.eliminates {
                // The new profile may be better in some places only.
                self.eliminate(&Candidates::of_mixture(before.into_iter(), &self.walker), run);
            }
        }
        is_over
    }

    #[inline]
    fn propose(&mut self, run: &Run, player: usize, temperature: f64) {
        let Parameters { operator, kick, .. } = run.parameters;
        self.walker.steps += 6;
        let Some(to) = self.other_strategy(player) else { return };
        // Half of the kicks move one player, whatever the parameters.
        let kick = if kick != Kick::Alone && self.rng.random() { kick } else { Kick::Alone };
        let gain = match (operator, kick) {
            (Operator::Scramble, _) => return self.make_moves([(player, to)]),
            (Operator::Repaired(helped), _) => self.kick_and_repair(player, to, kick, helped, run),
            (Operator::Free, Kick::Evicting | Kick::Swapping) => Some(self.kick(player, to, kick)),
            _ => {
                // A single move is judged before it is made, since most are refused.
                let gain = self.walker.gain(player, to);
                let accepted = self.accepts(gain, temperature).then_some((player, to));
                return self.make_moves(accepted);
            }
        };
        match gain {
            Some(gain) if self.accepts(gain, temperature) => self.keep(),
            _ => self.walker.undo(),
        }
    }

    /// The rule of Metropolis.
    #[inline]
    fn accepts(&mut self, gain: f64, temperature: f64) -> bool {
        gain >= 0.0
            || (gain > -HOPELESS * temperature
                && self.rng.random::<f32>() < ((gain / temperature) as f32).exp())
    }

    fn eliminate(&mut self, candidates: &Candidates, run: &Run) {
        let Some(costs) = &self.pair_costs else { return };
        let (cells, noise) =
            ((run.parameters.steps_per_edge / STEPS_PER_CELL).min(MOST_CELLS), TIE_BREAK * run.scale);
        let moves = pairs::best_moves(
            costs,
            candidates,
            (cells, noise),
            (&mut self.walker, self.budget),
            &mut self.rng,
        );
        self.make_moves(moves);
    }

    #[inline]
    fn make_moves(&mut self, moves: impl IntoIterator<Item = (usize, Strategy)>) {
        for (player, to) in moves {
            if self.walker.profile[player] != to {
                self.walker.shift(player, to);
                self.keep();
            }
        }
    }

    /// Makes the walker's moves final.
    pub fn keep(&mut self) {
        self.walker.moves.iter().for_each(|&(player, _)| self.moved.insert(player));
        self.walker.commit();
    }
}

/// The median of the changes that are finite and more than rounding, or 0.
pub(super) fn median_change(mut changes: Vec<f64>) -> f64 {
    let largest = changes.iter().copied().filter(|change| change.is_finite()).fold(0.0, f64::max);
    changes.retain(|&change| change > 1e-13 * largest && change <= largest);
    changes.sort_unstable_by(f64::total_cmp);
    changes.get(changes.len() / 2).copied().unwrap_or(0.0)
}
