//! Parameters that tune themselves, as in adaptive large neighbourhood search (Ropke and Pisinger, 2006).
//!
//! No one operator, temperature or size of window suits all games. So the search works in *rounds* of about equal
//! length, each with its own parameters. Each parameter is a multi-armed bandit: a value is drawn the more often, the
//! more its rounds have lately gained.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::anneal::{Annealer, Operator, Parameters};
use super::repair::{Helped, Kick};
use crate::tuning::{Technique, Tunings};

const SIZES: [usize; 6] = [12, 30, 80, 250, 800, 5000];
const HEATS: [f64; 4] = [0.0, 0.33, 0.67, 1.0];
const PENALTIES: [f64; 3] = [0.25, 0.7, 2.0];
const STEPS_PER_EDGE: [u64; 3] = [400, 1600, 6400];

/// What is left of a value's record after each round.
const MEMORY: f64 = 0.99;
/// Each value is credited with this much of the mean rate, so that none dies out.
const EXPLORATION: f64 = 0.1;
/// A round earns its gain over the usual gain, up to this.
const MOST_REWARD: f64 = 5.0;
/// The weight of the latest gain in the usual one, a geometric mean.
const LATEST_GAIN: f64 = 0.2;

/// One bandit for each parameter.
pub(super) struct Bandits {
    operator: Bandit<Operator>,
    kick: Bandit<Kick>,
    size: Bandit<usize>,
    heat: Bandit<f64>,
    penalty: Bandit<f64>,
    steps_per_edge: Bandit<u64>,
    usual_gain: Option<f64>,
}

impl Bandits {
    pub fn new(annealer: &Annealer, seeks_stability: bool, tunings: &Tunings) -> Self {
        let (land, has_pairs) = (&annealer.walker.land, annealer.pair_costs.is_some());
        let anneals_pairs = has_pairs && tunings.allows(Technique::PairAnnealing);
        let helps = seeks_stability && tunings.allows(Technique::Helpers);
        // Short rounds tell little, so what has done well on most games starts with the better odds.
        let free_odds: f64 = if seeks_stability { 1.0 } else { 12.0 };
        // On two choices the same tables hold far more players.
        let has_two_choices = land.choices.iter().all(|choices| choices.len() <= 2);
        let elimination_odds = if has_two_choices && !seeks_stability { 4.0 * free_odds } else { free_odds };
        let [unhelped_odds, helped_odds] = match land.sign < 0.0 {
            _ if anneals_pairs && !seeks_stability => [2.0, 0.0],
            true => [3.0, 8.0],
            false => [8.0, 3.0],
        };
        let mut operators = [
            (Operator::Repaired(Helped::Nobody), unhelped_odds, true),
            (Operator::PairAnnealing, 2.0 * free_odds, anneals_pairs),
            (Operator::Free, free_odds, land.objective.is_some() && !anneals_pairs),
            (Operator::Elimination, elimination_odds, annealer.eliminates),
            (Operator::Repaired(Helped::TheKicked), helped_odds, helps),
            (Operator::Repaired(Helped::Everyone), 1.0, helps),
        ];
        operators.sort_by(|a, b| b.1.total_cmp(&a.1));
        let operators =
            operators.into_iter().filter_map(|(operator, odds, suits)| suits.then_some((operator, odds)));
        let kicks = [Kick::Alone, Kick::Evicting, Kick::Swapping];
        let fitting = SIZES.partition_point(|&size| size < land.players());
        Self {
            operator: Bandit::with_odds(operators),
            kick: Bandit::new(
                kicks.into_iter().filter(|&kick| land.form.takes_one_resource() || kick == Kick::Alone),
            ),
            size: Bandit::new(SIZES.into_iter().take(fitting + 1).rev()),
            heat: Bandit::new(HEATS),
            penalty: Bandit::new(PENALTIES),
            steps_per_edge: Bandit::new(STEPS_PER_EDGE),
            usual_gain: None,
        }
    }

    /// The most players in a window.
    pub fn size(&self) -> usize {
        self.size.value()
    }

    pub fn parameters(&self) -> Parameters {
        Parameters {
            operator: self.operator.value(),
            kick: self.kick.value(),
            heat: self.heat.value(),
            penalty: self.penalty.value(),
            steps_per_edge: self.steps_per_edge.value(),
        }
    }

    /// Ends a round that was `length` times as long as planned, and draws the next parameters.
    pub fn learn(&mut self, gain: f64, length: f64, rng: &mut impl Rng) {
        let mut reward = 0.0;
        if gain > 0.0 && gain.is_finite() {
            let usual = self.usual_gain.map_or(gain, |usual| usual * (gain / usual).powf(LATEST_GAIN));
            (self.usual_gain, reward) = (Some(usual), (gain / usual).min(MOST_REWARD));
        }
        let record = Record { reward, length };
        self.operator.redraw(record, rng);
        self.kick.redraw(record, rng);
        self.size.redraw(record, rng);
        self.heat.redraw(record, rng);
        self.penalty.redraw(record, rng);
        self.steps_per_edge.redraw(record, rng);
    }
}

#[derive(Debug, Clone, Copy)]
struct Record {
    reward: f64,
    length: f64,
}

/// One parameter. It starts at its first value.
struct Bandit<T> {
    arms: Vec<Arm<T>>,
    current: usize,
}

struct Arm<T> {
    value: T,
    odds: f64,
    record: Record,
}

impl<T: Copy> Bandit<T> {
    fn new(values: impl IntoIterator<Item = T>) -> Self {
        Self::with_odds(values.into_iter().map(|value| (value, 1.0)))
    }

    fn with_odds(values: impl Iterator<Item = (T, f64)>) -> Self {
        let record = Record { reward: 1.0, length: 1.0 };
        Self { arms: values.map(|(value, odds)| Arm { value, odds, record }).collect(), current: 0 }
    }

    fn value(&self) -> T {
        self.arms[self.current].value
    }

    fn redraw(&mut self, latest: Record, rng: &mut impl Rng) {
        let mut total = Record { reward: 1.0, length: 0.0 };
        for (index, Arm { record, .. }) in self.arms.iter_mut().enumerate() {
            let share = f64::from(index == self.current);
            record.reward = MEMORY * record.reward + share * latest.reward;
            record.length = MEMORY * record.length + share * latest.length;
            total = Record { reward: total.reward + record.reward, length: total.length + record.length };
        }
        let mean = total.reward / total.length;
        let weight = |&index: &usize| {
            let Arm { odds, record: Record { reward, length }, .. } = self.arms[index];
            odds * ((reward + mean) / (length + 1.0) + EXPLORATION * mean).powi(2)
        };
        self.current =
            Vec::from_iter(0..self.arms.len()).choose_weighted(rng, weight).map_or(0, |&index| index);
    }
}
