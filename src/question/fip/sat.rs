//! Improvement cycles by SAT: rings of growing length, and the whole improvement graph where it is small.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;

use super::jobs::{self, CaseVerdict, Job, Outcome};
use super::sat_graph::in_whole_graph;
use super::{CycleSought, Fip, Proofs, whole_cycle};
use crate::budget::{Budget, Limit};
use crate::certificate::paths::Paths;
use crate::certificate::paths::block::Block;
use crate::encode::{Cycle, Model, Translator};
use crate::error::{Error, Result};
use crate::game::{Game, Moves, Profile};
use crate::question::{Answer, Parts};
use crate::sat::Sat;
use crate::schedule::Meter;
use crate::settings::{Settings, Solver};
use crate::tuning::Technique;

/// The whole improvement graph is encoded for at most this many profiles.
const MOST_GRAPH_PROFILES: u64 = 1 << 20;
/// The solver cannot pause, so the whole graph is paid for in advance, at this many steps for each profile.
const STEPS_PER_PROFILE: u64 = 2_000;
/// A ring that need not be ruled out gets this many steps, times the square of its length.
const RING_STEPS: u64 = 20_000_000;
/// The most steps of a ring that is kept to uncrowded cycles. Those are found early or not at all.
const UNCROWDED_STEPS: u64 = 400_000_000;

/// Which cycles are sought.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Lengths {
    pub most: Option<usize>,
    pub shortest: bool,
}

/// The answer, and a length up to which there is provably no cycle.
pub(crate) fn decide(
    game: &Game,
    moves: Moves,
    settings: &Settings,
    lengths: Lengths,
) -> Result<(Answer<Fip>, usize)> {
    if !matches!(settings.solver, Solver::Auto | Solver::Sat) {
        return Err(Error::unsupported("`max_length` and `shortest` need `solver = sat` or `solver = auto`"));
    }
    let parts = Parts::of(game);
    let mut proofs = Proofs::new(Paths::All, settings);
    let open = proofs.open_parts(game, &parts);
    proofs.techniques.extend((!open.is_empty()).then_some(Technique::Sat));
    let mut solver = proofs.solver();
    let budget = &settings.budget;
    let searches = open.iter().map(|(_, part)| PartSearch::new(&part.game, moves, budget)).collect_vec();
    let mut found = None;
    let end = find_cycle(&searches, lengths, settings, &mut found);
    let cleared = searches.iter().map(PartSearch::cleared).min().unwrap_or(usize::MAX);
    let verdict = match found {
        Some((case, cycle)) => {
            solver = Solver::Sat.key();
            whole_cycle(game, parts.members(open[case].0), &cycle, moves)?
        }
        None if cleared == usize::MAX => proofs.verdict(game),
        None => Fip::Unknown(end.err().unwrap_or(Limit::Steps)),
    };
    Ok((Answer::exact(verdict, solver), cleared))
}

/// Leaves in `found` the shortest cycle that it meets, and the place of its part among `searches`.
fn find_cycle(
    searches: &[PartSearch],
    Lengths { most, shortest }: Lengths,
    settings: &Settings,
    found: &mut Option<(usize, Vec<Profile>)>,
) -> Result<(), Limit> {
    let of_length = |length| {
        let cycles = searches
            .iter()
            .enumerate()
            .map(|(case, search)| Ok(search.try_length(length, u64::MAX)?.map(|cycle| (case, cycle))));
        cycles.filter_map(Result::transpose).next().transpose()
    };
    let cases = searches.iter().map(|search| search.lineup(most.unwrap_or(usize::MAX))).collect();
    *found = match (jobs::settle(cases, settings.crew()), most) {
        (Outcome::Holds(_), _) => None,
        (Outcome::Fails { case, witness, .. }, _) => Some((case, witness)),
        (Outcome::Unknown(Limit::Incomplete), Some(most)) => of_length(most)?,
        (Outcome::Unknown(limit), _) => return Err(limit),
    };
    if shortest && let Some(known) = found.as_ref().map(|(_, cycle)| cycle.len()) {
        // Every length is ruled out in all parts before the next is tried, so the first cycle is a shortest one.
        let shorter = (1..known).map(of_length).find_map(Result::transpose).transpose()?;
        *found = shorter.or(found.take());
    }
    Ok(())
}

/// Each run seeks a cycle for the steps given, and goes on to a longer ring once one is ruled out.
pub(super) fn rings_of_growing_length<'a>(
    block: &'a Block,
    moves: Moves,
    budget: &'a Budget,
) -> impl FnMut(u64) -> Result<Vec<Profile>, Limit> + Send + 'a {
    let mut length = Cycle::least_length(&block.game);
    move |allowance| {
        let cycle =
            Ring { game: &block.game, moves, length, is_uncrowded: false, allowance }.search(budget)?;
        length += 2;
        cycle.ok_or(Limit::Steps)
    }
}

/// The search for a cycle in one connected part.
struct PartSearch<'a> {
    game: &'a Game,
    moves: Moves,
    budget: &'a Budget,
    /// It has no cycle of this length or less. Its two jobs both raise this.
    cleared: AtomicUsize,
}

impl<'a> PartSearch<'a> {
    fn new(game: &'a Game, moves: Moves, budget: &'a Budget) -> Self {
        Self { game, moves, budget, cleared: AtomicUsize::new(Cycle::least_length(game) - 1) }
    }

    fn cleared(&self) -> usize {
        self.cleared.load(Relaxed)
    }

    /// The jobs that seek a cycle of at most `most` steps. They leave it to the caller to rule that length out.
    fn lineup(&self, most: usize) -> Vec<Job<'_, (), Vec<Profile>>> {
        let ticker = || self.budget.ticker();
        vec![
            Job::pausable(Technique::Sat, ticker(), |meter| self.try_graph(most, meter)),
            Job::pausable(Technique::Sat, ticker(), |meter| self.try_rings(most, meter)),
        ]
    }

    async fn try_graph(
        &self,
        most: usize,
        mut meter: Meter<'_>,
    ) -> Result<CaseVerdict<(), Vec<Profile>>, Limit> {
        let fits = |&profiles: &u64| profiles <= MOST_GRAPH_PROFILES && self.game.require_listable().is_ok();
        let profiles = self.game.profile_count().filter(fits).ok_or(Limit::Incomplete)?;
        meter.charge(STEPS_PER_PROFILE * profiles).await?;
        match in_whole_graph(self.game, self.moves, self.budget) {
            Ok(None) => {
                self.cleared.store(usize::MAX, Relaxed);
                Ok(CaseVerdict::Holds(()))
            }
            Ok(Some(cycle)) if cycle.len() <= most => Ok(CaseVerdict::Fails(cycle)),
            Ok(Some(_)) | Err(Limit::Memory) => Err(Limit::Incomplete),
            Err(limit) => Err(limit),
        }
    }

    /// Ruling a length out is often much harder than finding a longer cycle, so each gets only an allowance of work.
    async fn try_rings(
        &self,
        most: usize,
        mut meter: Meter<'_>,
    ) -> Result<CaseVerdict<(), Vec<Profile>>, Limit> {
        let mut length = 4;
        while length < most {
            let allowance = RING_STEPS * (length as u64).pow(2);
            meter.charge(allowance).await?;
            if let Some(cycle) = self.try_length(length, allowance)? {
                return Ok(CaseVerdict::Fails(cycle));
            }
            length += (length / 3).max(2);
        }
        Err(Limit::Incomplete)
    }

    /// A cycle of up to `length` steps, if `allowance` is enough to find one.
    fn try_length(&self, length: usize, allowance: u64) -> Result<Option<Vec<Profile>>, Limit> {
        if length <= self.cleared() {
            return Ok(None);
        }
        self.budget.report(format!("sat: cycles of up to {length} steps"));
        let whole = Ring { game: self.game, moves: self.moves, length, is_uncrowded: false, allowance };
        let has_spare_resource = self.game.congestion().is_some_and(|game| game.resources() > 2);
        let uncrowded = Ring { is_uncrowded: true, allowance: allowance.min(UNCROWDED_STEPS), ..whole };
        for ring in has_spare_resource.then_some(uncrowded).into_iter().chain([whole]) {
            match ring.search(self.budget) {
                Ok(Some(cycle)) => return Ok(Some(cycle)),
                Ok(None) if !ring.is_uncrowded => _ = self.cleared.fetch_max(length, Relaxed),
                Ok(None) | Err(Limit::Steps) => {}
                Err(limit) => return Err(limit),
            }
        }
        Ok(None)
    }
}

/// One search for cycles of up to `length` steps, which is at least `Cycle::least_length`.
#[derive(Clone, Copy)]
struct Ring<'a> {
    game: &'a Game,
    moves: Moves,
    length: usize,
    is_uncrowded: bool,
    allowance: u64,
}

impl Ring<'_> {
    fn search(self, budget: &Budget) -> CycleSought {
        let (mut model, mut translator) =
            (Model::new(budget.ticker().allowing(self.allowance)), Translator::default());
        let cycles = Cycle::new(&mut model, self.game, self.moves, self.length)?;
        if self.is_uncrowded {
            cycles.require_uncrowded(&mut model)?;
        }
        let mut sat = Sat::new(budget.ticker().allowing(self.allowance));
        while let Some(solution) = translator.solve(&mut model, &mut sat)? {
            if let Some(cycle) = cycles.admitted(&mut model, &solution)? {
                return Ok(Some(cycle));
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::question::fip::tests::numbered_successors;
    use crate::testing;

    /// By breadth-first search from every profile.
    fn girth(game: &Game, moves: Moves) -> Option<usize> {
        let arrows = numbered_successors(game, moves);
        let back_to = |start: usize| {
            let (mut front, mut is_seen) = (vec![start], vec![false; arrows.len()]);
            (1..).find_map(|steps| {
                let next = front.iter().flat_map(|&from| &arrows[from]).copied();
                front = next.filter(|&to| !std::mem::replace(&mut is_seen[to], true)).collect();
                (is_seen[start] || front.is_empty()).then_some(is_seen[start].then_some(steps))
            })?
        };
        (0..arrows.len()).filter_map(back_to).min()
    }

    #[test]
    fn verdicts_and_shortest_cycles_agree_with_the_improvement_graph() {
        let (settings, mut cyclic) = (Settings { solver: Solver::Sat, ..Settings::default() }, 0);
        for (game, moves) in testing::small_games(250)
            .chain(testing::games_with_background(120))
            .chain(testing::coupled_games(120))
            .cartesian_product([Moves::Better, Moves::Best])
        {
            let context = format!("{moves:?} {}", game.to_json());
            let ask = |most, shortest| decide(&game, moves, &settings, Lengths { most, shortest }).unwrap();
            let ring = |length| {
                Ring { game: &game, moves, length, is_uncrowded: false, allowance: u64::MAX }
                    .search(&settings.budget)
                    .unwrap()
            };
            let Some(girth) = girth(&game, moves) else {
                assert!(testing::has_fip(&game, moves), "{context}");
                assert!(matches!(ask(None, false).0.verdict, Fip::Yes { .. }), "{context}");
                assert_eq!(ring(Cycle::least_length(&game)), None, "{context}");
                continue;
            };
            cyclic += 1;
            assert!(girth >= Cycle::least_length(&game), "{context}");
            assert!(matches!(ask(None, false).0.verdict, Fip::No(_)), "{context}");
            assert!(ring(girth + 2).is_some(), "{context}");
            let (Answer { verdict: Fip::No(cycle), .. }, cleared) = ask(None, true) else {
                panic!("{context}")
            };
            assert_eq!((cycle.len(), cleared), (girth, girth - 1), "{context}");
            assert_eq!(ask(Some(girth - 1), false).0.verdict, Fip::Unknown(Limit::Steps), "{context}");
        }
        assert!(cyclic >= 25, "only {cyclic} games had a cycle");
    }
}
