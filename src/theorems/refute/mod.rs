//! Searching a whole class of games for one without an equilibrium, or with an improvement cycle.
//!
//! A game lacks either property just when one of its connected parts does, so connected graphs suffice.
//! The search goes in rounds. Each round admits the graphs of the next size, and gives every graph still open
//! a larger allowance of work. Allowances count steps, not seconds, so each machine finds the same game.
//!
//! The scheduler is of no use here. Its turns depend on the number of threads and on the other jobs, whereas a graph
//! must get the same allowances in every shard for their findings to join into those of a single run.

mod catalogue;
mod class;
mod proof;
mod rankings;
#[cfg(test)]
mod tests;

use std::num::NonZeroUsize;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use class::{Candidate, Verdict};
pub(crate) use class::{Class, PayoffClass, SavedEdge};
pub(crate) use proof::certify;

use super::{Attempt, enumerate, settle};
use crate::budget::Limit;
pub(crate) use crate::certificate::Property;
use crate::error::Result;
use crate::format::file;
use crate::game::{Game, Moves};
use crate::parallel;
use crate::settings::Settings;
use crate::shard::Shard;

/// A few milliseconds of work.
const FIRST_ALLOWANCE: u64 = 4_000_000;
const GROWTH: u64 = 4;
/// After a find, the graphs before it get this many more rounds.
const ROUNDS_AFTER_FIND: usize = 2;
const MAX_LISTED: usize = 10_000;
/// Leaves room for the rest of a certificate or shard in the longest file that can be read.
const MAX_REFUTATION_BYTES: usize = file::MAX_BYTES as usize / 16 * 15;

/// Whether `game` lacks `property`, decided by enumeration.
pub(crate) fn lacks(game: &Game, property: Property, settings: &Settings) -> Attempt<bool> {
    Ok(match property {
        Property::Exists => enumerate::equilibrium(game, settings)?.is_none(),
        Property::Fip => enumerate::cycle(game, Moves::Better, settings)?.is_some(),
        Property::BestResponseFip => enumerate::cycle(game, Moves::Best, settings)?.is_some(),
    })
}

/// What a search, or one shard of it, has established. Graphs are numbered from the smallest up.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Findings {
    /// The number of the first graph with a counterexample, and that game's file.
    pub counterexample: Option<(usize, String)>,
    /// How many graphs the class has, if the search got as far as listing them all.
    pub graphs: Option<usize>,
    /// How many graphs provably have no counterexample.
    pub cleared: usize,
    /// The first of the graphs left open, by number. None comes after the counterexample.
    pub undecided: Vec<(usize, Vec<SavedEdge>)>,
    /// The number of the first graph that a limit kept from being listed.
    pub unlisted_from: Option<usize>,
    pub limit: Option<Limit>,
    /// The cleared graphs with their refutations, as a certificate has them; `None` if they were not asked
    /// for, are too long, or are of no use beside a counterexample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refutations: Option<String>,
}

impl Findings {
    /// The findings of a single run from those of all its shards.
    pub fn join(parts: Vec<Self>) -> Self {
        let mut all = Self { refutations: Some(String::new()), ..Self::default() };
        for part in parts {
            all.counterexample = all.counterexample.into_iter().chain(part.counterexample).min();
            all.unlisted_from = all.unlisted_from.into_iter().chain(part.unlisted_from).min();
            all.graphs = all.graphs.or(part.graphs);
            all.cleared = all.cleared.saturating_add(part.cleared);
            all.undecided.extend(part.undecided);
            all.limit = all.limit.or(part.limit);
            all.add_refutations(part.refutations.as_deref());
        }
        let end = all.counterexample.as_ref().map_or(usize::MAX, |found| found.0);
        all.unlisted_from = all.unlisted_from.filter(|&first| first < end);
        all.undecided =
            all.undecided.into_iter().filter(|graph| graph.0 < end).sorted().take(MAX_LISTED).collect();
        all
    }

    fn add_refutations(&mut self, more: Option<&str>) {
        let both = self.refutations.take().zip(more);
        let fitting = both.filter(|(old, new)| old.len() + new.len() <= MAX_REFUTATION_BYTES);
        self.refutations = fitting.map(|(old, new)| old + new);
    }

    /// Whether every graph before the counterexample, if there is one, was cleared.
    pub fn leaves_nothing_open(&self) -> bool {
        self.undecided.is_empty() && self.unlisted_from.is_none()
    }

    /// Whether the class provably has no counterexample.
    pub fn is_proof(&self) -> bool {
        self.counterexample.is_none() && self.leaves_nothing_open() && self.graphs == Some(self.cleared)
    }
}

/// A graph without a verdict, and what its next try may spend.
struct OpenGraph {
    number: usize,
    graph: Candidate,
    allowance: u64,
}

/// What a search does beyond finding one counterexample.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wanted {
    /// A find ends the search only when all graphs before it are decided.
    pub smallest: bool,
    pub refutations: bool,
}

/// Searches the share of `shard`.
pub(crate) fn search(class: &Class, wanted: Wanted, shard: Shard, settings: &Settings) -> Result<Findings> {
    class.require_enumerable()?;
    let mut findings = Findings { refutations: wanted.refutations.then(String::new), ..Findings::default() };
    let (mut open, mut largest) = (Vec::<OpenGraph>::new(), Vec::new());
    let (mut listed, mut last_round) = (0, usize::MAX);
    for round in 0.. {
        if round < class.sizes() && findings.counterexample.is_none() {
            match class.next_size(&largest, &settings.budget) {
                Ok(graphs) => largest = graphs,
                Err(limit) => {
                    findings.limit = Some(limit);
                    break;
                }
            }
            let numbers = shard.tasks(listed + largest.len()).skip_while(|&number| number < listed);
            let admit = |number| OpenGraph {
                number,
                graph: largest[number - listed].clone(),
                allowance: FIRST_ALLOWANCE,
            };
            open.extend(numbers.map(admit));
            listed += largest.len();
            findings.graphs = (round + 1 == class.sizes()).then_some(listed);
        } else if open.is_empty() || round > last_round {
            break;
        }
        if let [last] = &mut open[..]
            && findings.graphs.is_some()
            && findings.counterexample.is_none()
        {
            // It keeps no other graph waiting.
            last.allowance = u64::MAX;
        }
        open = play_round(class, open, &mut findings, settings)?;
        if findings.limit.is_some() {
            break;
        }
        if findings.counterexample.is_some() && !wanted.smallest {
            last_round = last_round.min(round + ROUNDS_AFTER_FIND);
        }
    }
    findings.unlisted_from =
        (findings.graphs.is_none() && findings.counterexample.is_none()).then_some(listed);
    findings.undecided =
        open.iter().take(MAX_LISTED).map(|task| (task.number, class.edges(&task.graph))).collect();
    Ok(findings)
}

/// Tries each graph up to the first with a counterexample, and returns those before it that stay open.
fn play_round(
    class: &Class,
    open: Vec<OpenGraph>,
    findings: &mut Findings,
    settings: &Settings,
) -> Result<Vec<OpenGraph>> {
    let alone = Settings { threads: Some(NonZeroUsize::MIN), ..settings.clone() };
    let (first_find, stopped) = (AtomicUsize::new(usize::MAX), OnceLock::new());
    let written = findings.refutations.as_ref().map(|earlier| AtomicUsize::new(earlier.len()));
    let verdicts = parallel::map(settings.thread_count(), open.len(), |index| {
        if index > first_find.load(Relaxed) || stopped.get().is_some() {
            return None;
        }
        let OpenGraph { graph, allowance, .. } = &open[index];
        settings.budget.report(format!("graph {} of the {} still open", index + 1, open.len()));
        let room = written.as_ref().filter(|bytes| bytes.load(Relaxed) <= MAX_REFUTATION_BYTES);
        match settle(class.decide(graph, room.is_some(), *allowance, &alone)) {
            Ok(Ok(verdict)) => {
                match (&verdict, room) {
                    (Verdict::Counterexample(_), _) => _ = first_find.fetch_min(index, Relaxed),
                    (Verdict::Cleared(Some(proof)), Some(bytes)) => _ = bytes.fetch_add(proof.len(), Relaxed),
                    _ => {}
                }
                return Some(verdict);
            }
            Ok(Err(Limit::Steps)) => {}
            Ok(Err(limit)) => drop(stopped.set(Ok(limit))),
            Err(error) => drop(stopped.set(Err(error))),
        }
        None
    });
    findings.limit = stopped.into_inner().transpose()?;
    let mut still_open = Vec::new();
    for (task, verdict) in open.into_iter().zip(verdicts) {
        match verdict {
            None => still_open.push(OpenGraph { allowance: task.allowance.saturating_mul(GROWTH), ..task }),
            Some(Verdict::Cleared(refutation)) => {
                findings.cleared += 1;
                findings.add_refutations(refutation.as_deref());
            }
            Some(Verdict::Counterexample(game)) => {
                (findings.counterexample, findings.refutations) = (Some((task.number, game)), None);
                break;
            }
        }
    }
    Ok(still_open)
}

/// The first counterexample in a class that is known to have one.
pub(super) fn counterexample(class: &Class, settings: &Settings) -> Attempt<Game> {
    let findings = search(class, Wanted::default(), Shard::WHOLE, settings)?;
    match (findings.counterexample, findings.limit) {
        (Some((_, game)), None) => Ok(Game::from_json(&game)?),
        (_, limit) => Err(limit.unwrap_or(Limit::Incomplete).into()),
    }
}
