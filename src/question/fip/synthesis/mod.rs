//! Synthesises a potential of local terms, as provers of termination synthesise ranking functions.
//!
//! Each move in each of its surroundings asks that a sum of the tables' cells rise: a linear inequality. The
//! checker's dynamic program names the violated ones, and least squares adjusts the cells near them. A
//! lexicographic potential is a solution too, with each level scaled above the next, so one system covers both.
//!
//! Inequalities that contradict each other mark a *window* of a few players. Either those can cycle, and a search
//! that starts from these very moves is likely to show it, or the terms there are too narrow and are widened.
//!
//! Floats only propose. The cells are whole numbers, and are returned only once the checker finds no fault.

mod fit;
mod terms;

use std::collections::BTreeSet;

use fit::{Difference, TOLERATED};
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arrows, ImprovementGraph};
use super::jobs::CaseVerdict;
use super::window;
use crate::budget::{Limit, Ticker};
use crate::certificate::paths::block::Block;
use crate::certificate::paths::potential::{Examiner, Fault, Potential};
use crate::compile::Rules;
use crate::game::{Game, Lists, Moves, Profile};
use crate::graph::Graph;
use crate::schedule::Meter;
use crate::settings::Settings;

/// The rise that least squares aims at, in the cells' whole numbers.
const UNIT: f64 = 1024.0;
/// Every move raises a finished potential by this much at least.
const LEAST_RISE: i64 = 256;
/// A player's inequalities take part for this many rounds after a fault nearby.
const ACTIVE_ROUNDS: usize = 3;
/// The steps that one examination may take at first, and the factor by which they grow when that is too little.
const FIRST_ALLOWANCE: u64 = 200_000;
const GROWTH: u64 = 4;
const WINDOW_PLAYERS: usize = 10;
/// A window takes in neighbours with at least this share of its first player's shortfall.
const WINDOW_SHARE: f64 = 1.0 / 12.0;
/// The first search in a window ends after so many steps of work, or so many starts.
const WINDOW_STEPS: u64 = 30_000_000;
const WINDOW_STARTS: u64 = 600;

/// That the potential must rise along one move.
struct Inequality {
    fault: Fault,
    rise: Vec<Difference>,
    /// As of the last fit.
    shortfall: f64,
}

#[derive(Default)]
struct PlayerInequalities {
    is_mover: bool,
    inequalities: Vec<Inequality>,
    /// The last round in which they take part.
    active_until: usize,
    /// How many windows it has been in.
    windows: u64,
}

struct Synthesis<'a> {
    game: &'a Game,
    graph: Graph,
    /// For the searches in windows.
    improvements: ImprovementGraph<'a>,
    examiner: Examiner<'a>,
    /// The steps that one examination may take.
    allowance: u64,
    potential: Potential,
    players: Vec<PlayerInequalities>,
    /// The movers whose terms have changed since they were examined.
    unexamined: BTreeSet<usize>,
    settings: &'a Settings,
    rng: ChaCha8Rng,
}

/// Works until it finds a potential or a cycle, or the meter stops it.
pub(super) async fn synthesise(
    block: &Block<'_>,
    moves: Moves,
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Result<CaseVerdict<Potential, Vec<Profile>>, Limit> {
    let (game, rules) = (&*block.game, Rules::new(&block.game));
    let (graph, examiner) = (Graph::of(game), Examiner::new(block, moves));
    let potential = terms::first(block, &graph, &examiner.strategies, meter).await?;
    let mut players = (0..graph.len()).map(|_| PlayerInequalities::default()).collect_vec();
    block.movers.iter().for_each(|&mover| players[mover].is_mover = true);
    let synthesis = Synthesis {
        game,
        graph,
        improvements: ImprovementGraph::new(&rules, Arrows::Improving(moves)),
        examiner,
        allowance: FIRST_ALLOWANCE,
        potential,
        players,
        unexamined: block.movers.iter().copied().collect(),
        settings,
        rng: ChaCha8Rng::seed_from_u64(settings.seed),
    };
    synthesis.run(meter).await
}

/// The most moves in a row that a synthesised potential allows.
pub(super) fn most_moves(potential: &Potential) -> u128 {
    let spread =
        |cells: &[i64]| cells.iter().minmax().into_option().map_or(0, |(low, high)| high.abs_diff(*low));
    let total: u128 =
        potential.terms.iter().map(|term| u128::from(spread(&potential.values[term.cells.clone()]))).sum();
    total / LEAST_RISE as u128
}

impl Synthesis<'_> {
    async fn run(mut self, meter: &mut Meter<'_>) -> Result<CaseVerdict<Potential, Vec<Profile>>, Limit> {
        let mut round = 0;
        loop {
            round += 1;
            let faulty = self.examine(meter).await?;
            if faulty.is_empty() {
                return Ok(CaseVerdict::Holds(self.potential));
            }
            self.settings
                .budget
                .report(format!("potential: round {round}, {} players with moves left", faulty.len()));
            let mut stuck = Vec::new();
            for cluster in self.clusters(&faulty, round) {
                // The first clusters span the game and are mostly easy, so a hard spot must not hold them up.
                stuck.extend(self.fit(&cluster, (60 * round).min(1000), meter).await?);
            }
            let windows = self.windows(stuck);
            for window in &windows {
                if let Some(cycle) = self.search_window(window, meter).await? {
                    return Ok(CaseVerdict::Fails(cycle));
                }
            }
            windows.iter().try_for_each(|window| self.widen(window, meter))?;
        }
    }

    /// Turns faults into inequalities, and returns the movers that had any.
    async fn examine(&mut self, meter: &mut Meter<'_>) -> Result<Vec<usize>, Limit> {
        let mut faulty = Vec::new();
        for mover in std::mem::take(&mut self.unexamined) {
            let mut faults = Vec::new();
            for start in self.examiner.digits(mover) {
                faults.extend(self.faults(start, meter).await?);
            }
            faulty.extend((!faults.is_empty()).then_some(mover));
            for fault in faults {
                let (known, terms) = (&mut self.players[mover].inequalities, &self.potential.terms_of[mover]);
                meter.tick(20 * terms.len() + known.len())?;
                let digits: FxHashMap<usize, usize> = fault.before.iter().copied().collect();
                let difference = |&term: &usize| {
                    let cell = |own: usize| {
                        self.potential.terms[term]
                            .cell(|player| if player == mover { own } else { digits[&player] })
                    };
                    Difference { after: cell(fault.to) as u32, before: cell(digits[&mover]) as u32 }
                };
                let rise = terms.iter().map(difference).collect_vec();
                if known.iter().all(|other| other.rise != rise) {
                    known.push(Inequality { fault, rise, shortfall: 0.0 });
                }
            }
        }
        Ok(faulty)
    }

    /// The examiner cannot pause, and on a dense game it runs long. So a longer run than any before is paid for in
    /// advance, which lets the searches for a cycle go first.
    async fn faults(&mut self, start: (usize, usize), meter: &mut Meter<'_>) -> Result<Vec<Fault>, Limit> {
        loop {
            let mut ticker = self.settings.budget.ticker().allowing(self.allowance).started();
            let faults = self.examiner.faults(&self.potential, start, LEAST_RISE, &mut ticker);
            meter.charge(ticker.spent()).await?;
            if !matches!(faults, Err(Limit::Steps)) {
                return faults;
            }
            self.allowance *= GROWTH;
            meter.charge(self.allowance).await?;
        }
    }

    /// The movers that share a term with `player`, with repeats.
    fn partners(&self, player: usize) -> Vec<usize> {
        let scopes =
            self.potential.terms_of[player].iter().flat_map(|&term| &self.potential.terms[term].scope);
        scopes.map(|&(other, _)| other).filter(|&other| self.players[other].is_mover).collect()
    }

    /// The active movers around the `faulty` ones, in groups that share no term.
    fn clusters(&mut self, faulty: &[usize], round: usize) -> Vec<Vec<usize>> {
        for &mover in faulty {
            self.partners(mover)
                .into_iter()
                .for_each(|other| self.players[other].active_until = round + ACTIVE_ROUNDS - 1);
        }
        let (mut seen, mut clusters) = (FxHashSet::default(), Vec::new());
        for &root in faulty {
            let (mut cluster, mut waiting) = (Vec::new(), vec![root]);
            while let Some(mover) = waiting.pop() {
                if self.players[mover].active_until >= round && seen.insert(mover) {
                    cluster.push(mover);
                    waiting.extend(self.partners(mover));
                }
            }
            clusters.extend((!cluster.is_empty()).then_some(cluster));
        }
        clusters
    }

    /// Adjusts the cells in the cluster's inequalities. Returns the movers whose inequalities stay violated for good.
    async fn fit(
        &mut self,
        cluster: &[usize],
        iterations: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<usize>, Limit> {
        let (mut cells, mut places, mut sums) = (Vec::new(), FxHashMap::default(), Lists::default());
        let mut place = |cell: u32| {
            *places.entry(cell).or_insert_with(|| {
                cells.push(cell as usize);
                cells.len() as u32 - 1
            })
        };
        for inequality in cluster.iter().flat_map(|&mover| &self.players[mover].inequalities) {
            meter.tick(10 * inequality.rise.len())?;
            sums.push(
                inequality
                    .rise
                    .iter()
                    .map(|term| Difference { after: place(term.after), before: place(term.before) }),
            );
        }
        let start = cells.iter().map(|&cell| self.potential.values[cell] as f64 / UNIT).collect();
        let (point, is_stuck) = fit::fit(&sums, start, iterations, meter).await?;
        cells
            .iter()
            .zip(point.values)
            .for_each(|(&cell, value)| self.potential.values[cell] = (value * UNIT).round() as i64);
        let (mut shortfalls, mut stuck) = (point.shortfalls.into_iter(), Vec::new());
        for &mover in cluster {
            self.unexamined.extend(self.partners(mover));
            let inequalities = &mut self.players[mover].inequalities;
            inequalities
                .iter_mut()
                .zip(&mut shortfalls)
                .for_each(|(inequality, shortfall)| inequality.shortfall = shortfall);
            stuck.extend(
                (is_stuck && inequalities.iter().any(|inequality| inequality.shortfall > TOLERATED))
                    .then_some(mover),
            );
        }
        Ok(stuck)
    }

    /// Grows a window from each stuck mover whose shortfall no neighbour's exceeds, largest shortfalls first.
    fn windows(&self, stuck: Vec<usize>) -> Vec<Vec<usize>> {
        let (shortfall, mut taken, mut windows) =
            (|player: usize| self.players[player].shortfall(), FxHashSet::default(), Vec::new());
        for centre in stuck.into_iter().sorted_by(|&a, &b| shortfall(b).total_cmp(&shortfall(a))) {
            if taken.contains(&centre)
                || self.graph.neighbors(centre).iter().any(|&other| shortfall(other) > shortfall(centre))
            {
                continue;
            }
            let mut window = vec![centre];
            while window.len() < WINDOW_PLAYERS {
                let around = window
                    .iter()
                    .flat_map(|&player| self.graph.neighbors(player))
                    .filter(|other| !window.contains(other));
                let worst = around.copied().max_by(|&a, &b| shortfall(a).total_cmp(&shortfall(b)));
                let Some(next) = worst.filter(|&next| shortfall(next) > WINDOW_SHARE * shortfall(centre))
                else {
                    break;
                };
                window.push(next);
            }
            taken.extend(window.iter().copied());
            windows.push(window);
        }
        windows
    }

    /// Searches for a cycle of the window's first few players, in surroundings drawn from the violated inequalities.
    async fn search_window(
        &mut self,
        window: &[usize],
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Profile>>, Limit> {
        window.iter().for_each(|&player| self.players[player].windows += 1);
        let effort = self.players[window[0]].windows.pow(3);
        let end = meter.spent().saturating_add(effort.saturating_mul(WINDOW_STEPS));
        for _ in 0..effort * WINDOW_STARTS {
            if meter.spent() >= end || window.len() < 2 {
                break;
            }
            let movers = &window[..self.rng.random_range(2..=window.len())];
            window::shuffle_around(self.game, movers, &mut self.improvements, &mut self.rng, meter)?;
            for &mover in movers.iter().rev() {
                let inequalities = &self.players[mover].inequalities;
                meter.tick(inequalities.len())?;
                let drawn = inequalities.choose_weighted(&mut self.rng, |inequality| inequality.shortfall);
                for &(player, digit) in drawn.iter().flat_map(|inequality| &inequality.fault.before) {
                    if player == mover || self.game.sources(mover).contains(&player) {
                        self.improvements.set(player, digit);
                    }
                }
            }
            if let Some(cycle) = window::search(movers, &mut self.improvements, meter).await? {
                return Ok(Some(cycle));
            }
        }
        Ok(None)
    }

    /// Adds wider terms. The inequalities of their players lack them, and are found again.
    fn widen(&mut self, window: &[usize], ticker: &mut Ticker) -> Result<(), Limit> {
        let strategies = &self.examiner.strategies;
        let scopes = terms::wider(&self.potential, &self.graph, strategies, window, |player| {
            self.players[player].shortfall()
        });
        for scope in &scopes {
            let cells = terms::cell_count(scope, strategies).ok_or(Limit::Memory)?;
            ticker.tick(cells)?;
            self.potential.add(scope, strategies, vec![0; cells]);
        }
        for player in scopes.into_iter().flatten() {
            self.players[player].inequalities.clear();
            self.unexamined.extend(self.players[player].is_mover.then_some(player));
        }
        Ok(())
    }
}

impl PlayerInequalities {
    /// How far its inequalities are from being met.
    fn shortfall(&self) -> f64 {
        self.inequalities.iter().map(|inequality| inequality.shortfall).sum()
    }
}
