//! Dynamic programming on a tree decomposition.
//!
//! Players are eliminated one by one. A table holds, for the players that still border the eliminated ones,
//! their strategies and the loads on them, never the strategies of eliminated neighbours.

mod auction;
mod counting;
mod descent;
mod guide;
mod index;
mod model;
mod packed;
mod pass;
mod plan;
mod prices;
mod regions;
mod rule;
mod score;
mod step;
mod sweep;
mod table;
mod tabled;
#[cfg(test)]
mod tests;
mod weighted;
mod wide;
mod windows;

use dashu_int::UBig;
use itertools::Itertools;

use super::task::{Finding, Tally, Task};
use super::{Solver, local, symmetry};
use crate::budget::{Limit, Ticker};
use crate::game::{Congestion, Game, Kind, Lists, Objective, Payoff, Profile, Strategy, Tracker};
use crate::graph::{Elimination, Graph};
use counting::Counting;
use model::{FULL, Model};
use pass::Pass;
use plan::Plan;
use rule::Rule;
use score::{Ledger, Score};
use step::Context;
use tabled::Tabled;
use weighted::Weighted;

/// A player with more neighbours is a hub. Its loads are first judged optimistically, and exactly only if
/// the profile found shows the need; a profile that passes is optimal, since the model was a relaxation.
const HUB_DEGREE: usize = 32;
/// The widest tables that have a chance without pruning by bounds.
const PLAIN_WIDTH: usize = 12;
const HUB_WIDTH: usize = 7;
const FIRST_CAP: u8 = 6;
const CAP_GROWTH: u8 = 3;

/// A game with its decomposition.
pub(super) struct Layout {
    graph: Graph,
    /// `None` if the graph is too wide.
    elimination: Option<Elimination>,
    /// By player, its lowest twin.
    twins: Vec<usize>,
}

impl Layout {
    pub fn new(task: &Task) -> Result<Self, Limit> {
        let graph = Graph::of(task.game);
        let elimination = Elimination::find(&graph, Elimination::WIDEST, 0, &mut task.budget.ticker())?;
        Ok(Self { twins: symmetry::twin_classes(task.game, &graph), graph, elimination })
    }

    /// The largest separator, where three or more twins count as two players.
    pub fn distinct_width(&self) -> Option<usize> {
        let distinct = |separator: &[usize]| match separator.len() {
            few @ ..3 => few,
            _ => separator
                .iter()
                .map(|&player| self.twins[player])
                .sorted_unstable()
                .dedup_with_count()
                .map(|run| run.0.min(2))
                .sum(),
        };
        self.elimination.as_ref()?.separators.iter().map(distinct).max()
    }
}

pub(super) fn has_many_twins(game: &Game) -> bool {
    2 * symmetry::twin_classes(game, &Graph::of(game)).into_iter().unique().count() <= game.players()
}

/// Whether the tables are likely to fit, or else to give good bounds.
pub(super) fn is_promising(task: &Task, layout: &Layout) -> bool {
    let has_whole_scores = match task.goal.objective {
        None | Some(Objective::Fair) => false,
        Some(Objective::Congestion) => true,
        Some(Objective::Welfare) => {
            !matches!(task.game.congestion().map(Congestion::payoff), Some(Payoff::Shannon { .. }))
        }
    };
    layout.distinct_width().is_some_and(|width| width <= PLAIN_WIDTH)
        || (has_whole_scores && model::suits(task, &task.rules.sources(), 16))
}

/// One run of the tables.
struct Job<'a> {
    task: &'a Task<'a>,
    layout: &'a Layout,
    ledger: Ledger,
    is_counting: bool,
    ticker: Ticker<'a>,
}

/// What a job ends with.
enum Outcome {
    Count(UBig),
    Best(Option<Profile>),
    Wide(Finding),
}

pub(super) fn optimize(task: &Task, layout: &Layout, start: Option<Profile>) -> Finding {
    let start = local::fallback(task, start);
    let outcome = match task.goal.stable.then(|| sweep::sweep(task)).transpose().map(Option::flatten) {
        Ok(Some((profile, is_unique))) if is_unique || task.goal.objective.is_none() => {
            Ok(Outcome::Best(Some(profile)))
        }
        Ok(_) => Job::new(task, layout, false).run(start.as_deref()),
        Err(limit) => Err(limit),
    };
    match outcome {
        Ok(Outcome::Best(best)) => Finding::new(Solver::Dp, best, Ok(())),
        Ok(Outcome::Wide(finding)) => finding,
        other => Finding::new(Solver::Dp, start, Err(other.err().unwrap_or(Limit::Incomplete))),
    }
}

pub(super) fn count(task: &Task, layout: &Layout) -> Tally {
    let outcome = sweep::sweep(task).and_then(|swept| match swept {
        Some((_, true)) => Ok(Outcome::Count(UBig::ONE)),
        _ => Job::new(task, layout, true).run(None),
    });
    match outcome {
        Ok(Outcome::Count(count)) => Tally { count, end: Ok(()), solver: Solver::Dp },
        other => Tally {
            count: UBig::ZERO,
            end: Err(other.err().unwrap_or(Limit::Incomplete)),
            solver: Solver::Dp,
        },
    }
}

/// By rank, the lowest rank among each player's twins.
fn twin_ranks(plan: &Plan, twins: &[usize]) -> Vec<usize> {
    let mut lowest = vec![usize::MAX; twins.len()];
    let first_seen = |(rank, &player): (usize, &usize)| {
        lowest[twins[player]] = lowest[twins[player]].min(rank);
        lowest[twins[player]]
    };
    plan.players.iter().enumerate().map(first_seen).collect()
}

impl<'a> Job<'a> {
    fn new(task: &'a Task<'a>, layout: &'a Layout, is_counting: bool) -> Self {
        Self { task, layout, ledger: Ledger::new(task.goal), is_counting, ticker: task.ticker() }
    }

    fn run(&mut self, start: Option<&[Strategy]>) -> Result<Outcome, Limit> {
        let (task, sources) = (self.task, self.task.rules.sources());
        let game = match task.game.kind() {
            Kind::Congestion(game) => game,
            Kind::Graphical(game) => {
                let plan = self.plan()?;
                let rule = Tabled { task, game, plan: &plan, ledger: &self.ledger, sources: &sources };
                let found =
                    pass(task, self.layout, &plan, &self.ledger, self.is_counting, &rule, &mut self.ticker)?;
                return Ok(self.outcome(found, |choices| choices.into_iter().map(Strategy::One).collect()));
            }
        };
        let counted = if model::suits(task, &sources, 8) {
            self.run_counting::<1>(game, &sources, start)?
        } else if model::suits(task, &sources, 16) {
            self.run_counting::<2>(game, &sources, start)?
        } else {
            None
        };
        counted.map_or_else(|| self.run_weighted(game, &sources), Ok)
    }

    fn plan(&self) -> Result<Plan, Limit> {
        self.layout.elimination.as_ref().map(Plan::new).ok_or(Limit::Memory)
    }

    fn outcome(
        &self,
        found: Option<(Score, Vec<usize>)>,
        profile: impl FnOnce(Vec<usize>) -> Profile,
    ) -> Outcome {
        match self.is_counting {
            true => Outcome::Count(found.map_or(UBig::ZERO, |(score, _)| score.into_count())),
            false => Outcome::Best(found.map(|(_, choices)| profile(choices))),
        }
    }

    fn is_hub(&self, sources: &[(usize, u64)]) -> bool {
        !self.is_counting && sources.len() > HUB_DEGREE
    }

    /// `None` if some load outgrows a lane.
    fn run_counting<const W: usize>(
        &mut self,
        game: &Congestion,
        sources: &Lists<(usize, u64)>,
        start: Option<&[Strategy]>,
    ) -> Result<Option<Outcome>, Limit> {
        let (task, layout) = (self.task, self.layout);
        // Prices need exact loads. On a narrow graph, judging hubs optimistically gains more, except for the
        // worst profile, which seeks high loads.
        let has_hub = !task.goal.worst && sources.iter().any(|sources| self.is_hub(sources));
        let is_narrow = layout.distinct_width().is_some_and(|width| width <= HUB_WIDTH);
        if !self.is_counting && wide::suits(task, layout) && !(has_hub && is_narrow) {
            let model = Model::<W>::new(
                task,
                game,
                sources.clone(),
                &vec![FULL; sources.len()],
                &self.ledger,
                &mut self.ticker,
            )?;
            if let Some(denominator) =
                model.denominator.filter(|_| !model.is_capped && model.has_small_scores())
            {
                return Ok(Some(Outcome::Wide(wide::optimize(task, layout, &model, denominator, start))));
            }
        }
        let is_capped =
            |sources: &[(usize, u64)]| self.is_hub(sources) && sources.iter().all(|source| source.1 == 1);
        let mut caps =
            sources.iter().map(|sources| if is_capped(sources) { FIRST_CAP } else { FULL }).collect_vec();
        let plan = self.plan()?;
        loop {
            let model = Model::<W>::new(task, game, sources.clone(), &caps, &self.ledger, &mut self.ticker)?;
            if self.is_counting && model.is_capped {
                return Ok(None);
            }
            let rule = Counting::new(&model, &plan, None);
            let found = pass(task, layout, &plan, &self.ledger, self.is_counting, &rule, &mut self.ticker)?;
            let outcome = self.outcome(found, |choices| model.strategies(&choices, game.has_radios()));
            let (Outcome::Best(Some(profile)), true) = (&outcome, model.is_capped) else {
                return Ok(Some(outcome));
            };
            let tracker = Tracker::new(task.rules, profile.clone());
            let is_misjudged = |&player: &usize| {
                let is_overrated = |lane| {
                    task.goal.objective.is_some()
                        && tracker.loads(player)[lane] + u64::from(task.goal.worst)
                            > model::own_cap(caps[player])
                };
                profile[player].resources().any(is_overrated)
                    || (task.goal.stable && !tracker.is_content(player))
            };
            let misjudged = (0..profile.len()).filter(is_misjudged).collect_vec();
            if misjudged.is_empty() {
                return Ok(Some(outcome));
            }
            if misjudged.iter().any(|&player| caps[player] == FULL) {
                return Ok(None);
            }
            misjudged
                .into_iter()
                .for_each(|player| caps[player] = caps[player].saturating_mul(CAP_GROWTH).min(FULL));
        }
    }

    fn run_weighted(&mut self, game: &Congestion, sources: &Lists<(usize, u64)>) -> Result<Outcome, Limit> {
        let (task, plan) = (self.task, self.plan()?);
        let mut excused =
            sources.iter().map(|sources| task.goal.stable && self.is_hub(sources)).collect_vec();
        loop {
            let rule = Weighted::new(task, game, &plan, &self.ledger, sources, &excused);
            let found =
                pass(task, self.layout, &plan, &self.ledger, self.is_counting, &rule, &mut self.ticker)?;
            let strategy = |(&rank, choice): (&usize, usize)| rule.strategies[rank][choice];
            let outcome =
                self.outcome(found, |choices| plan.ranks.iter().zip(choices).map(strategy).collect());
            let Outcome::Best(Some(profile)) = &outcome else { return Ok(outcome) };
            let restless = (0..profile.len())
                .filter(|&p| excused[p] && task.game.deviation(p, profile).is_some())
                .collect_vec();
            if restless.is_empty() {
                return Ok(outcome);
            }
            restless.into_iter().for_each(|player| excused[player] = false);
        }
    }
}

/// The best score with its choices by player, or the count.
fn pass<R: Rule>(
    task: &Task,
    layout: &Layout,
    plan: &Plan,
    ledger: &Ledger,
    is_counting: bool,
    rule: &R,
    ticker: &mut Ticker,
) -> Result<Option<(Score, Vec<usize>)>, Limit> {
    let twins = &twin_ranks(plan, &layout.twins);
    let context = Context { rule, ledger, is_counting, twins, budget: task.budget, threads: task.threads };
    let mut pass = Pass::new(&context, plan, f64::NEG_INFINITY);
    Ok(pass.run(ticker)?.map(|score| (score, if is_counting { Vec::new() } else { pass.choices() })))
}
