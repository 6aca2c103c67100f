//! Better profiles by solving one *window* of nearby players exactly, while all others stay where they are. This is
//! large neighbourhood search (Shaw, 1998), and proves nothing.
//!
//! A window is as large as its allowance of steps will pay for. The allowance doubles whenever a pass over the whole
//! graph gains nothing.

use std::sync::Arc;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::deepening::Deepening;
use crate::bound::states::Relaxation;
use crate::budget::Limit;
use crate::compile::{self, Tracker};
use crate::game::{Interval, Profile};
use crate::graph::{Elimination, Graph};
use crate::schedule::Meter;
use crate::task::Task;
use crate::task::method::{Board, Method, pausable};
use crate::task::states::{self, StateModel};

const FIRST_SIZE: f64 = 20.0;
const LEAST_SIZE: f64 = 4.0;
/// The size grows by the first factor after a window that took under a third of its allowance, and shrinks by the
/// second after one that the allowance did not settle.
const GROWTH: f64 = 1.1;
const SHRINKAGE: f64 = 0.85;
/// The elimination order and the multipliers each get this share of the steps that the tables are expected to take.
const PREPARATION: f64 = 1.0 / 32.0;
/// The steps of laying out a window's model, and of exchanging profiles with the other methods, for each player.
const LAYOUT_STEPS: usize = 3000;
const EXCHANGE_STEPS: u64 = 100;

struct Windows<'t, 'a, const W: usize> {
    task: &'t Task<'a>,
    model: StateModel<W>,
    graph: Graph,
    rng: ChaCha8Rng,
    /// `None` until some method has found one.
    profile: Option<Profile>,
    /// The best score of all methods at the last exchange, and the steps spent by then.
    known: Option<Interval>,
    exchanged_at: u64,
    has_news: bool,
    size: f64,
    allowance: u64,
}

/// Whether the task has a model that windows can be cut from. Local search has quicker windows of its own for a sum
/// over pairs.
pub(crate) fn suits(task: &Task) -> bool {
    let Some((game, objective)) = task.game.congestion().zip(task.goal.objective) else { return false };
    !compile::is_linear(game, objective) && states::words(task).is_some()
}

pub(crate) fn method<'a>(&task: &Task<'a>) -> Box<dyn Method<'a> + 'a> {
    pausable(&task, move |mut meter, board| async move {
        match states::words(&task).ok_or(Limit::Incomplete)? {
            1 => Windows::<1>::new(&task, &mut meter)?.run(&board, &mut meter).await,
            _ => Windows::<2>::new(&task, &mut meter)?.run(&board, &mut meter).await,
        }
    })
}

impl<'t, 'a, const W: usize> Windows<'t, 'a, W> {
    fn new(task: &'t Task<'a>, meter: &mut Meter) -> Result<Self, Limit> {
        let model = StateModel::for_relaxation(task, meter)?.ok_or(Limit::Incomplete)?;
        Ok(Self {
            task,
            graph: model.graph(),
            model,
            rng: ChaCha8Rng::seed_from_u64(task.seed),
            profile: None,
            known: None,
            exchanged_at: 0,
            has_news: false,
            size: FIRST_SIZE,
            allowance: task.tunings.first_window as u64,
        })
    }

    /// Ends once a window has held every player.
    async fn run(mut self, board: &Board<'a>, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let mut centres = Vec::from_iter(0..self.graph.len());
        loop {
            centres.shuffle(&mut self.rng);
            let (mut is_covered, mut has_gained) = (vec![false; centres.len()], false);
            for &centre in &centres {
                if is_covered[centre] {
                    continue;
                }
                self.exchange(board, meter).await?;
                let window = self.around(centre);
                // The rim of a window is held by the players outside, so only its inner half counts as seen.
                window[..window.len() / 2].iter().for_each(|&player| is_covered[player] = true);
                let end = self.improve(&window, meter).await?;
                has_gained |= end == Some(true);
                if end.is_some() && window.len() == centres.len() {
                    self.offer(board);
                    return Ok(());
                }
            }
            if !has_gained {
                self.allowance = self.allowance.saturating_mul(2);
            }
        }
    }

    /// Offers its gains, and takes over a better profile of the other methods. Waits until there is any profile.
    async fn exchange(&mut self, board: &Board<'a>, meter: &mut Meter<'_>) -> Result<(), Limit> {
        let steps = EXCHANGE_STEPS * self.graph.len() as u64;
        while self.profile.is_none() || meter.spent() - self.exchanged_at >= 4 * steps {
            let is_ours = self.offer(board);
            let score = board.lock().best.score();
            if !is_ours && score != self.known {
                self.profile = board.lock().best.profile().cloned();
            }
            self.known = score;
            meter.charge(steps).await?;
            self.exchanged_at = meter.spent();
        }
        Ok(())
    }

    /// Says whether its profile became the best.
    fn offer(&mut self, board: &Board<'a>) -> bool {
        let news = self.profile.as_ref().filter(|_| std::mem::take(&mut self.has_news));
        news.is_some_and(|profile| board.lock().best.offer(&Tracker::new(self.task.rules, profile.clone())))
    }

    /// The players nearest to `centre`, breadth first.
    fn around(&mut self, centre: usize) -> Vec<usize> {
        let (mut window, mut inside, mut next) = (vec![centre], FxHashSet::from_iter([centre]), 0);
        while (next + 1..self.size as usize).contains(&window.len()) {
            let first_new = window.len();
            window.extend(self.graph.neighbors(window[next]).iter().filter(|&&other| inside.insert(other)));
            window[first_new..].shuffle(&mut self.rng);
            next += 1;
        }
        window.truncate(self.size as usize);
        window
    }

    /// Says whether the window had better choices; `None` if its allowance did not settle that.
    async fn improve(&mut self, window: &[usize], meter: &mut Meter<'_>) -> Result<Option<bool>, Limit> {
        let (profile, start) = (self.profile.as_mut().expect("an exchange waits for one"), meter.spent());
        meter.charge((LAYOUT_STEPS * window.len()) as u64).await?;
        let Some((model, score)) = self.model.window(window, &self.graph, profile) else {
            return Ok(None);
        };
        let (relaxation, needed) = (Arc::new(Relaxation::new(model)), score + 1);
        meter.limit_to(self.allowance);
        let end = best_choices(&Task { threads: 1, ..*self.task }, &relaxation, needed as f64, meter).await;
        meter.lift_limit();
        let better = match end {
            Err(Limit::Steps | Limit::Memory) => {
                self.size = LEAST_SIZE.max(SHRINKAGE * self.size);
                return Ok(None);
            }
            end => end?,
        };
        if 3 * (meter.spent() - start) < self.allowance {
            self.size = (GROWTH * self.size).min(self.graph.len() as f64);
        }
        if let Some(choices) = &better {
            let strategies = relaxation.model.strategies(choices, self.task.game.has_radios());
            window.iter().zip(strategies).for_each(|(&player, strategy)| profile[player] = strategy);
        }
        self.has_news |= better.is_some();
        Ok(Some(better.is_some()))
    }
}

/// The best choices of a window's model, if they score `needed` or more.
async fn best_choices<const W: usize>(
    task: &Task<'_>,
    relaxation: &Arc<Relaxation<W>>,
    needed: f64,
    meter: &mut Meter<'_>,
) -> Result<Option<Vec<usize>>, Limit> {
    let graph = relaxation.model.graph();
    let elimination = Elimination::find(&graph, Elimination::WIDEST, 0, meter)?;
    let mut deepening = Deepening::new(relaxation, elimination.as_ref(), None);
    let steps = (PREPARATION * deepening.cost().min(meter.left() as f64)) as u64;
    deepening.improve_multipliers(steps, meter).await?;
    if deepening.bound >= needed {
        deepening.improve_order(&graph, steps, meter)?;
    }
    deepening.deepen(task, needed, meter).await
}
