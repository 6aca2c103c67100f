//! Runs bucket elimination with the load algebra that suits a game, refining a relaxation until it is exact enough.
//!
//! A hub's many loads would swell every table near it, so they are first judged in its favour. If the best profile
//! of that relaxation is stable and valued rightly, it is the best of the game. Otherwise the hubs that were
//! misjudged are judged more finely, and only the tables that depend on them are redone.

use dashu_int::UBig;
use itertools::Itertools;

use super::buckets::{Archive, BucketTree, LoadAlgebra, Pass, PassContext};
use super::decomposition::Decomposition;
use super::loads::{LargeLoads, SmallLoads, TableColumns};

use crate::budget::Limit;
use crate::compile::{PlainWeights, Tracker};
use crate::game::{Congestion, Kind, Profile, Strategy};
use crate::schedule::Meter;

use crate::task::Task;
use crate::task::score::Ledger;
use crate::task::states::{self, FULL, StateModel, own_cap};

/// A player with more neighbours is a hub.
const HUB_DEGREE: usize = 32;
/// A hub's needs are told apart up to a cap, which grows whenever the hub is misjudged.
const LEAST_CAP: u8 = 6;
/// Past this width a table may hold several hubs, whose loads multiply. They then start with no needs at all.
const WIDEST_WITH_NEEDS: usize = 3;
const CAP_GROWTH: u8 = 3;

pub(super) fn is_hub(task: &Task, player: usize) -> bool {
    task.game.sources(player).len() > HUB_DEGREE
}

/// The best profile that counts, if any does.
pub(super) async fn optimize(
    task: &Task<'_>,
    decomposition: &Decomposition,
    meter: &mut Meter<'_>,
) -> Result<Option<Profile>, Limit> {
    Ok(Refinement { task, decomposition, ledger: Ledger::new(task.goal), is_counting: false }
        .run(meter)
        .await?
        .best)
}

pub(super) async fn count(
    task: &Task<'_>,
    decomposition: &Decomposition,
    meter: &mut Meter<'_>,
) -> Result<UBig, Limit> {
    Ok(Refinement { task, decomposition, ledger: Ledger::new(task.goal), is_counting: true }
        .run(meter)
        .await?
        .count)
}

/// One run of the tables.
struct Refinement<'a> {
    task: &'a Task<'a>,
    decomposition: &'a Decomposition,
    ledger: Ledger,
    is_counting: bool,
}

/// What the tables end with: one of the two, as asked.
#[derive(Default)]
struct Solution {
    count: UBig,
    best: Option<Profile>,
}

impl Refinement<'_> {
    async fn run(&self, meter: &mut Meter<'_>) -> Result<Solution, Limit> {
        let task = self.task;
        let game = match task.game.kind() {
            Kind::Congestion(game) => game,
            Kind::Graphical(game) => {
                let tree = self.tree(meter).await?;
                let algebra = TableColumns::new(task, game, &tree, &self.ledger);
                let profile = |choices: Vec<_>| choices.into_iter().map(Strategy::One).collect();
                return Ok(self.pass(&tree, &algebra, Archive::new(&tree), meter, profile).await?.0);
            }
        };
        let counted = match states::words(task).zip(task.rules.plain()) {
            Some((1, plain)) => self.run_small::<1>(game, plain, meter).await?,
            Some((_, plain)) => self.run_small::<2>(game, plain, meter).await?,
            None => None,
        };
        match counted {
            Some(solution) => Ok(solution),
            None => self.run_large(game, meter).await,
        }
    }

    async fn tree(&self, meter: &mut Meter<'_>) -> Result<BucketTree, Limit> {
        let orders = self.decomposition.cheap_order(self.task.rules.mean_strategies(), meter).await?;
        Ok(BucketTree::new(&orders.ok_or(Limit::Memory)?.best))
    }

    /// One pass. `profile` reads the best choices, which are by player.
    async fn pass<R: LoadAlgebra>(
        &self,
        tree: &BucketTree,
        algebra: &R,
        archive: Archive<R::Load>,
        meter: &mut Meter<'_>,
        profile: impl FnOnce(Vec<usize>) -> Profile,
    ) -> Result<(Solution, Archive<R::Load>), Limit> {
        let (&Self { task, is_counting, .. }, twins) = (self, &tree.twin_ranks(&self.decomposition.twins));
        let (ledger, budget) = (&self.ledger, task.budget);
        let context = PassContext { algebra, ledger, is_counting, twins, budget, threads: task.threads };
        let mut pass = Pass::resuming(&context, tree, archive);
        let solution = match pass.run(meter).await? {
            None => Solution::default(),
            Some(score) if is_counting => Solution { count: score.into_count(), best: None },
            Some(_) => Solution { best: Some(profile(pass.choices())), ..Solution::default() },
        };
        Ok((solution, pass.archive))
    }

    fn is_judged_optimistically(&self, player: usize) -> bool {
        !self.is_counting && is_hub(self.task, player)
    }

    /// `None` if some load outgrows a lane.
    async fn run_small<const W: usize>(
        &self,
        game: &Congestion,
        plain: PlainWeights<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Solution>, Limit> {
        let (task, tree, sources) = (self.task, self.tree(meter).await?, plain.sources());
        let first_cap = if tree.separators.iter().all(|separator| separator.len() <= WIDEST_WITH_NEEDS) {
            LEAST_CAP
        } else {
            0
        };
        let is_capped = |player| {
            self.is_judged_optimistically(player) && sources[player].iter().all(|source| source.1 == 1)
        };
        let mut caps =
            (0..sources.len()).map(|player| if is_capped(player) { first_cap } else { FULL }).collect_vec();
        let mut earlier = None;
        loop {
            let model = StateModel::<W>::new(task, game, plain, &caps, &self.ledger, meter)?;
            if self.is_counting && model.is_capped {
                return Ok(None);
            }
            let archive = match earlier {
                // Scores over another denominator would not add up.
                Some((archive, denominator)) if denominator == model.denominator => archive,
                _ if model.is_capped => Archive::saving(&tree),
                _ => Archive::new(&tree),
            };
            let mut algebra = SmallLoads::new(&model, &tree, None);
            if !self.is_counting {
                algebra = algebra.breaking_symmetry(&tree.twin_ranks(&self.decomposition.twins));
            }
            let profile = |choices: Vec<_>| model.strategies(&choices, game.has_radios());
            let (solution, mut archive) = self.pass(&tree, &algebra, archive, meter, profile).await?;
            let (Some(profile), true) = (&solution.best, model.is_capped) else {
                return Ok(Some(solution));
            };
            let tracker = Tracker::new(task.rules, profile.clone());
            let is_misjudged = |&player: &usize| {
                let is_overrated = |lane| {
                    task.goal.objective.is_some()
                        && tracker.loads(player)[lane] + u64::from(task.goal.worst) > own_cap(caps[player])
                };
                profile[player].resources().any(is_overrated)
                    || (task.goal.stable && !tracker.is_content(player))
            };
            let misjudged = (0..profile.len()).filter(is_misjudged).collect_vec();
            if misjudged.is_empty() {
                return Ok(Some(solution));
            }
            if misjudged.iter().any(|&player| caps[player] == FULL) {
                return Ok(None);
            }
            misjudged.iter().for_each(|&player| {
                caps[player] = caps[player].saturating_mul(CAP_GROWTH).clamp(LEAST_CAP, FULL)
            });
            archive.forget(&tree, &misjudged);
            earlier = Some((archive, model.denominator));
        }
    }

    async fn run_large(&self, game: &Congestion, meter: &mut Meter<'_>) -> Result<Solution, Limit> {
        let (task, tree) = (self.task, self.tree(meter).await?);
        let mut excused = (0..task.game.players())
            .map(|player| task.goal.stable && self.is_judged_optimistically(player))
            .collect_vec();
        let mut archive = if excused.contains(&true) { Archive::saving(&tree) } else { Archive::new(&tree) };
        loop {
            let algebra = LargeLoads::new(task, game, &tree, &self.ledger, &excused, meter)?;
            let strategy = |(&rank, choice): (&usize, usize)| algebra.strategies[rank][choice];
            let profile = |choices| tree.ranks.iter().zip(choices).map(strategy).collect();
            let solution;
            (solution, archive) = self.pass(&tree, &algebra, archive, meter, profile).await?;
            let Some(profile) = &solution.best else { return Ok(solution) };
            let restless = (0..profile.len())
                .filter(|&p| excused[p] && task.game.deviation(p, profile).is_some())
                .collect_vec();
            if restless.is_empty() {
                return Ok(solution);
            }
            archive.forget(&tree, &restless);
            restless.into_iter().for_each(|player| excused[player] = false);
        }
    }
}
