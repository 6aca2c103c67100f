//! The states of all players, and what a profile scores by them.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::builder::StateBuilder;
use super::packed::Packed;
use super::scale::{MOST_ROUNDING, ScoreScale};
use super::state::{Absent, Choice, State};
use crate::budget::{Limit, Ticker};
use crate::compile::{PlainWeights, symmetry, weight_among};
use crate::game::value::ValuePool;
use crate::game::{Congestion, Lists, Strategy, Value};
use crate::graph::Graph;
use crate::task::Task;
use crate::task::score::{Ledger, Score};

/// The largest load that a lane tells apart.
pub(crate) const FULL: u8 = 120;

#[derive(Debug, Clone, Default)]
pub(crate) struct StateModel<const W: usize> {
    /// Per player, who affects it and by what weight, by rising index.
    pub sources: Lists<(usize, u64)>,
    pub choices: Lists<Choice>,
    pub states: Vec<State<W>>,
    /// Per player; empty where nobody is left out.
    pub absent: Vec<Option<Absent<W>>>,
    /// Whether a higher own load may score more.
    pub is_worst: bool,
    /// Whether each player has one choice per resource, and renaming the resources changes nothing.
    pub has_alike_resources: bool,
    /// What whole scores are multiples of; `None` if scores are nodes of a ledger.
    pub denominator: Option<u64>,
    /// Whether some cap may hide a difference, so that the model is a relaxation of the game.
    pub is_capped: bool,
    /// By state, whether its score was rounded up; empty if none was.
    pub is_rounded: Vec<bool>,
}

/// The words of a `Packed` that the game's model takes, if it has one. Heavy loads need unit weights, which can be
/// capped.
pub(crate) fn words(task: &Task) -> Option<usize> {
    let game = task.game.congestion()?;
    let words = Some(game.resources().div_ceil(8)).filter(|&words| words <= 2)?;
    let is_small = |(player, sources): (usize, &[(usize, u64)])| {
        let total: u64 = sources.iter().map(|source| source.1).sum();
        task.rules.class(player).exact
            && game.radios(player).unwrap_or(1) <= 1
            && (total <= FULL.into() || total == sources.len() as u64)
    };
    task.rules.plain()?.sources().iter().enumerate().all(is_small).then_some(words)
}

impl<const W: usize> StateModel<W> {
    /// Loads above a player's cap count as enough for any need, and as no worse than the cap.
    pub fn new(
        task: &Task,
        game: &Congestion,
        plain: PlainWeights,
        caps: &[u8],
        ledger: &Ledger,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let (mut model, terms) = Self::unscored(task, game, plain, caps, ticker)?;
        match ScoreScale::exact(task, &terms) {
            Some(scale) => model.score_by(&scale),
            None => {
                let scores = terms.into_iter().map(|term| ledger.term(|_| term)).collect_vec();
                model
                    .states
                    .iter_mut()
                    .for_each(|state| state.score = scores[state.score.whole() as usize].clone());
            }
        }
        Ok(model)
    }

    /// The model that the Lagrangian relaxation needs: no load is capped, and floats hold every sum of its whole
    /// scores. Scores may be rounded up for that, which keeps any bound on them a bound. `None` if there is none.
    pub fn for_relaxation(task: &Task, ticker: &mut Ticker) -> Result<Option<Self>, Limit> {
        let Some((game, plain)) = task.game.congestion().zip(task.rules.plain()) else { return Ok(None) };
        let caps = vec![FULL; task.game.players()];
        let (mut model, terms) = Self::unscored(task, game, plain, &caps, ticker)?;
        let Some(scale) = ScoreScale::for_floats(task, &terms).filter(|_| !model.is_capped) else {
            return Ok(None);
        };
        model.score_by(&scale);
        Ok(Some(model))
    }

    /// Each state's score is left as an index into the terms.
    fn unscored(
        task: &Task,
        game: &Congestion,
        plain: PlainWeights,
        caps: &[u8],
        ticker: &mut Ticker,
    ) -> Result<(Self, Vec<Value>), Limit> {
        let sources = plain.sources();
        let has_alike_resources = symmetry::resource_classes(task.game).iter().all_equal_value().is_ok();
        let mut model = Self { is_worst: task.goal.worst, has_alike_resources, ..Self::default() };
        let (mut pool, mut first_alike) = (ValuePool::default(), FxHashMap::default());
        for (player, &cap) in caps.iter().enumerate() {
            let total = sources[player].iter().map(|source| source.1).sum();
            // Only a search among all profiles asks how many neighbours there are.
            let only_targets =
                plain.targets[player].iter().filter(|arc| weight_among(&sources[player], arc.0) == 0);
            let neighbors = (!task.goal.stable).then(|| sources[player].len() + only_targets.count());
            let key = (task.rules.class_number(player), total, cap, game.radios(player), neighbors);
            let like =
                if game.depends_on_player() { player } else { *first_alike.entry(key).or_insert(player) };
            let choices: SmallVec<[Choice; 8]> = if like == player {
                let (before, states) = (model.states.len(), &mut model.states);
                let mut builder =
                    StateBuilder { task, game, player, total, cap, neighbors, states, pool: &mut pool };
                let choices = game
                    .strategies(player)
                    .into_iter()
                    .filter_map(|strategy| builder.choice(strategy))
                    .collect();
                ticker.tick(100 * (model.states.len() - before))?;
                choices
            } else {
                model.choices[like].into()
            };
            model.choices.push(choices);
        }
        model.sources = sources;
        model.choices = (0..caps.len()).map(|player| model.reachable_choices(player)).collect();
        // Needs rise with the own load, so the last state has the highest.
        let meets_cap = |choice: &Choice, cap: u8| {
            let needs =
                model.states(choice).last().map_or(Packed::ZERO, |state| state.needs_elsewhere(choice));
            choice.is_open_ended || cap == 0 || !Packed::splat(u64::from(cap) - 1).reaches(needs)
        };
        model.is_capped = model
            .choices
            .iter()
            .zip(caps)
            .any(|(choices, &cap)| choices.iter().any(|choice| meets_cap(choice, cap)));
        Ok((model, pool.values))
    }

    fn score_by(&mut self, scale: &ScoreScale) {
        let term = |state: &State<W>| state.score.whole() as usize;
        if scale.is_rounded.contains(&true) {
            self.is_rounded = self.states.iter().map(|state| scale.is_rounded[term(state)]).collect();
        }
        self.states.iter_mut().for_each(|state| state.score = Score::Whole(scale.scores[term(state)]));
        self.denominator = Some(scale.denominator);
    }

    /// The choices of `player` without the states that need more sharers than can bear to share with it, or more load
    /// on a resource than those who may stay there can give. Around a hub, that rules out most states.
    fn reachable_choices(&self, player: usize) -> SmallVec<[Choice; 8]> {
        let (mut most_shared, mut supply) = ([[0; 8]; W], Packed::ZERO);
        for &(source, weight) in &self.sources[player] {
            let caused = self.weight(player, source);
            for choice in &self.choices[source] {
                supply = supply.plus(Packed::only(choice.lane(), weight));
                let shared = choice.lane().filter(|_| choice.is_open_ended || caused < choice.states.into());
                shared.into_iter().for_each(|lane| most_shared.as_flattened_mut()[lane] += weight);
            }
        }
        let cut = |choice: &Choice| {
            let loads = choice.lane().map_or(1, |lane| most_shared.as_flattened()[lane] + 1);
            // A player keeps all its choices, even one that no state is left for.
            let supplied =
                self.states(choice).iter().take_while(|state| supply.reaches(state.needs)).count().max(1);
            match loads.min(supplied as u64) {
                // An open end stands for several loads, so its score is not that of its own load.
                count if count < choice.states.into() => {
                    Choice { states: count as u8, is_open_ended: false, ..*choice }
                }
                _ => *choice,
            }
        };
        self.choices[player].iter().map(cut).collect()
    }

    pub fn players(&self) -> usize {
        self.choices.len()
    }

    /// About how much one more player in a separator multiplies a table's work: by its choices, and more
    /// where its needs make loads matter.
    pub fn growth(&self) -> f64 {
        let has_needs = |choice: &Choice| {
            self.states(choice).iter().any(|state| state.needs_elsewhere(choice) != Packed::ZERO)
        };
        let choices = self.choices.items();
        choices.len() as f64 / self.players() as f64 * if choices.iter().any(has_needs) { 1.45 } else { 1.0 }
    }

    #[inline]
    pub fn absent(&self, player: usize) -> Option<&Absent<W>> {
        self.absent.get(player)?.as_ref()
    }

    pub fn graph(&self) -> Graph {
        let arcs = |player| self.sources[player].iter().map(move |source| (source.0, player));
        Graph::from_edges(self.players(), (0..self.players()).flat_map(arcs))
    }

    #[inline]
    pub fn states(&self, choice: &Choice) -> &[State<W>] {
        &self.states[choice.first_state as usize..][..choice.states.into()]
    }

    pub fn weight(&self, from: usize, to: usize) -> u64 {
        weight_among(&self.sources[to], from)
    }

    /// The loads on `player`, given each player's choice.
    pub fn loads(&self, player: usize, choice_of: impl Fn(usize) -> usize) -> Packed<W> {
        let effect = |&(source, weight): &(usize, u64)| {
            Packed::only(self.choices[source][choice_of(source)].lane(), weight)
        };
        self.sources[player].iter().map(effect).fold(Packed::ZERO, Packed::plus)
    }

    /// The whole score of a profile; `None` unless it is stable. Needs a model that is not capped.
    pub fn score(&self, choices: &[usize]) -> Option<i64> {
        let term = |(player, &index): (usize, &usize)| {
            let (choice, loads) = (self.choices[player][index], self.loads(player, |other| choices[other]));
            let own_load = choice.lane().map_or(0, |lane| loads.get(lane));
            let states = self.states(&choice).get(usize::from(own_load)..)?;
            match self.absent(player) {
                Some(absent) => absent.best_purchase(states, loads),
                None => {
                    states.first().filter(|state| loads.reaches(state.needs)).map(|state| state.score.whole())
                }
            }
        };
        choices.iter().enumerate().map(term).sum()
    }

    /// The whole score of a stable profile with every term rounded down, and so no more than its true one.
    pub fn score_rounded_down(&self, choices: &[usize]) -> Option<i64> {
        let is_rounded = |&(player, &index): &(usize, &usize)| {
            let (choice, loads) = (self.choices[player][index], self.loads(player, |other| choices[other]));
            self.is_rounded
                [choice.first_state as usize + usize::from(choice.lane().map_or(0, |lane| loads.get(lane)))]
        };
        let score = self.score(choices)?;
        let rounded = choices.iter().enumerate().filter(|it| !self.is_rounded.is_empty() && is_rounded(it));
        Some(score - MOST_ROUNDING * rounded.count() as i64)
    }

    /// No profile has a lower whole score.
    pub fn least_score(&self) -> i64 {
        let least = |choices: &[Choice]| {
            choices.iter().flat_map(|choice| self.states(choice)).map(|state| state.score.whole()).min()
        };
        let most_bought = |absent: &Absent<W>| {
            (absent.weight as f64 * absent.multipliers.as_flattened().iter().sum::<f64>()) as i64
        };
        self.choices.iter().filter_map(least).sum::<i64>()
            - self.absent.iter().flatten().map(most_bought).sum::<i64>()
    }

    pub fn strategies(&self, choices: &[usize], has_radios: bool) -> Vec<Strategy> {
        let strategy = |(player, &choice): (usize, &usize)| match self.choices[player][choice].lane() {
            Some(lane) if !has_radios => Strategy::One(lane),
            lane => Strategy::set(lane),
        };
        choices.iter().enumerate().map(strategy).collect()
    }

    /// The choices of a profile that counts for the goal, unless it needs a state that was dropped as useless.
    pub fn choices_of(&self, profile: &[Strategy]) -> Option<Vec<usize>> {
        let position = |(choices, strategy): (&[Choice], &Strategy)| {
            choices.iter().position(|choice| choice.lane() == strategy.resources().next())
        };
        let choices: Vec<_> = self.choices.iter().zip(profile).map(position).collect::<Option<_>>()?;
        self.score(&choices).map(|_| choices)
    }
}
