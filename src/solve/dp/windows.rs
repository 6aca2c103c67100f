//! Improves a profile by solving one window of players at a time exactly, while everyone else stands still.

use itertools::Itertools;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::descent::solve_piece;
use super::model::{Choice, Model, Stance};
use super::score::Score;
use crate::budget::Limit;
use crate::graph::Graph;
use crate::parallel;
use crate::solve::task::Task;

/// Scores are scaled by this, to leave room for noise that picks among ties at random.
const TIE_SCALE: i64 = 512;
const PRICE_ROUNDS: usize = 100;
/// Each thread gets a few windows at a time, so that one slow window does not idle the others.
const WINDOWS_PER_THREAD: usize = 3;

pub(super) struct Windows<'a, const W: usize> {
    task: &'a Task<'a>,
    model: &'a Model<W>,
    graph: &'a Graph,
    /// Grows while windows are solved within their steps, and shrinks when one is not.
    pub size: f64,
    rng: ChaCha8Rng,
}

impl<'a, const W: usize> Windows<'a, W> {
    pub fn new(task: &'a Task<'a>, model: &'a Model<W>, graph: &'a Graph) -> Self {
        Self { task, model, graph, size: 16.0, rng: ChaCha8Rng::seed_from_u64(task.seed) }
    }

    /// Spends about `effort` steps. `choices` is stable before and after, also when a limit is reached.
    pub fn improve(&mut self, choices: &mut [usize], effort: u64) -> Result<(), Limit> {
        let (players, mut spent) = (choices.len(), 0);
        let steps = (8 * (effort / players as u64)).max(1_000_000).min(effort / 4);
        while spent < effort {
            let batch = self.separate_windows();
            let results = parallel::map(self.task.threads, batch.len(), |index| {
                let (free, seed) = &batch[index];
                let (window, members) = self.window(choices, free, &mut ChaCha8Rng::seed_from_u64(*seed));
                let is_free = |member: &usize| free.binary_search(member).is_ok();
                let now = members
                    .iter()
                    .map(|member| if is_free(member) { choices[*member] } else { 0 })
                    .collect_vec();
                let mut ticker = self.task.budget.ticker().allowing(steps);
                let (_, result) = solve_piece(
                    self.task,
                    &window,
                    window.score(&now) as f64 + 1.0,
                    PRICE_ROUNDS,
                    &mut ticker,
                );
                let moves = |better: Option<Vec<usize>>| {
                    members
                        .iter()
                        .copied()
                        .zip(better.unwrap_or_default())
                        .filter(|(member, _)| is_free(member))
                        .collect_vec()
                };
                (result.map(moves), ticker.spent())
            });
            for (result, cost) in results {
                spent += cost.max(if result.is_ok() { 10_000 } else { steps });
                self.size =
                    (self.size * if result.is_ok() { 1.01 } else { 0.93 }).clamp(4.0, players.max(4) as f64);
                match result {
                    Ok(moves) => moves.into_iter().for_each(|(player, choice)| choices[player] = choice),
                    Err(Limit::Steps | Limit::Memory) => self.task.budget.check()?,
                    Err(limit) => return Err(limit),
                }
            }
        }
        Ok(())
    }

    /// Windows, each with a seed, whose players and neighbours do not overlap, so that all can change at once.
    fn separate_windows(&mut self) -> Vec<(Vec<usize>, u64)> {
        let (mut taken, mut batch) = (rustc_hash::FxHashSet::default(), Vec::new());
        let wanted = WINDOWS_PER_THREAD * self.task.threads;
        for _ in 0..3 * wanted {
            let free = self.ball();
            let members = self.members(&free);
            if batch.len() < wanted && members.iter().all(|member| !taken.contains(member)) {
                taken.extend(members);
                batch.push((free, self.rng.random()));
            }
        }
        batch
    }

    /// The players nearest to a random one, in rising order.
    fn ball(&mut self) -> Vec<usize> {
        let (mut ball, mut done, size) =
            (vec![self.rng.random_range(0..self.graph.len())], 0, self.size as usize);
        while done < ball.len() && ball.len() < size {
            let mut fresh = self
                .graph
                .neighbors(ball[done])
                .iter()
                .copied()
                .filter(|other| !ball.contains(other))
                .collect_vec();
            fresh.shuffle(&mut self.rng);
            ball.extend(fresh);
            done += 1;
        }
        ball.into_iter().take(size).sorted_unstable().collect()
    }

    fn members(&self, free: &[usize]) -> Vec<usize> {
        let neighbors = free.iter().flat_map(|&player| self.graph.neighbors(player));
        free.iter().chain(neighbors).copied().sorted_unstable().dedup().collect()
    }

    /// The model of the `free` players and of their neighbours, who keep their choices but must stay stable;
    /// and who they all are.
    fn window(&self, choices: &[usize], free: &[usize], rng: &mut impl Rng) -> (Model<W>, Vec<usize>) {
        let (model, members) = (self.model, self.members(free));
        let is_free = |player: usize| free.binary_search(&player).is_ok();
        let mut window = Model { is_worst: model.is_worst, ..Model::default() };
        let noise = (TIE_SCALE - 1) / free.len() as i64;
        for &player in &members {
            let moving = model.sources[player].iter().filter(|source| is_free(source.0));
            window.sources.push(
                moving.map(|&(source, weight)| (members.partition_point(|&other| other < source), weight)),
            );
            let fixed = model.loads(player, choices, |source| !is_free(source));
            let kept = if is_free(player) {
                &model.choices[player][..]
            } else {
                &model.choices[player][choices[player]..][..1]
            };
            let shifted = kept.iter().map(|choice| {
                let (start, bonus) = (
                    window.stances.len() as u32,
                    if is_free(player) { rng.random_range(0..=noise) } else { 0 },
                );
                let stances =
                    model.stances(choice).iter().skip(choice.lane().map_or(0, |lane| fixed.get(lane).into()));
                window.stances.extend(stances.map(|stance| Stance {
                    needs: stance.needs.minus(fixed),
                    score: Score::Whole(stance.score.whole() * TIE_SCALE + bonus),
                }));
                Choice { stances: start..window.stances.len() as u32, ..*choice }
            });
            window.choices.push(shifted.collect_vec());
        }
        (window, members)
    }
}
