//! Running the trials of claims, and adding up those of several shards.

use std::num::NonZeroUsize;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{AnyClaim, TrialOutcome, claims, settle};
use crate::budget::Limit;
use crate::error::{Error, Result, quoted};
use crate::parallel;
use crate::settings::Settings;
use crate::shard::Shard;

/// Trials handed to the threads at a time.
const BATCH: usize = 4096;

/// All that shapes the result of a run.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct TrialSetup {
    pub claims: Vec<String>,
    pub trials: Option<usize>,
    pub seed: u64,
    pub without: Vec<String>,
}

/// What the trials of one claim gave.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TrialCounts {
    pub claim: String,
    pub expected_to_hold: bool,
    pub trials: usize,
    pub nontrivial: usize,
    pub violations: usize,
    pub first_violation: Option<Violation>,
    /// What cut the trials or the shrinking short.
    pub limit: Option<Limit>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub trial: usize,
    pub reason: String,
    pub replay: String,
    /// The shrunk subject's file, unless a limit came first.
    pub file: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ClaimVerdict {
    Holds,
    /// Violated, as expected.
    Refuted,
    /// Violated, against expectation.
    Broken,
    /// Cut short, or without a trial that could have failed.
    Undecided,
}

impl TrialSetup {
    /// No `names` means all claims, or with `without` all that have those premises.
    pub fn new(names: &[String], trials: Option<usize>, seed: u64, without: &[String]) -> Result<Self> {
        let (all, without) = (claims::all(), without.iter().cloned().sorted().dedup().collect_vec());
        let lacking = |claim: &dyn AnyClaim| {
            without.iter().find(|&name| claim.heading().premises.iter().all(|(premise, _)| premise != name))
        };
        for name in names {
            let claim = find(&all, name)?;
            if let Some(premise) = lacking(claim) {
                let known = claim.heading().premises.iter().map(|(premise, _)| premise).join(", ");
                let known = if known.is_empty() { "none" } else { &known };
                let cause = format!("{name} has no premise {}; its premises: {known}", quoted(premise));
                return Err(Error::input("`without`", cause));
            }
        }
        let chosen = all.iter().filter(|claim| lacking(claim.as_ref()).is_none());
        let mut claims = chosen.map(|claim| claim.heading().name.to_owned()).collect_vec();
        claims.retain(|name| names.is_empty() || names.contains(name));
        if claims.is_empty() {
            return Err(Error::input(
                "`without`",
                "no claim has these premises; `verify theorems --list` names them",
            ));
        }
        Ok(Self { claims, trials, seed, without })
    }

    pub fn run(&self, shard: Shard, settings: &Settings) -> Result<Vec<TrialCounts>> {
        let all = claims::all();
        self.claims.iter().map(|name| self.tally(find(&all, name)?, shard, settings)).collect()
    }

    fn tally(&self, claim: &dyn AnyClaim, shard: Shard, settings: &Settings) -> Result<TrialCounts> {
        let heading = claim.heading();
        let alone = Settings { threads: Some(NonZeroUsize::MIN), seed: self.seed, ..settings.clone() };
        let mut tally = TrialCounts {
            claim: heading.name.into(),
            expected_to_hold: heading.is_true,
            trials: 0,
            nontrivial: 0,
            violations: 0,
            first_violation: None,
            limit: None,
        };
        let mut trials = shard.tasks(self.trials.unwrap_or(heading.trials));
        while trials.len() > 0 && tally.limit.is_none() {
            settings.budget.report(format!("{}: {} trials", heading.name, tally.trials));
            let batch = trials.by_ref().take(BATCH).collect_vec();
            let outcome = |index| claim.outcome(batch[index], &self.without, &alone);
            for (&trial, outcome) in
                batch.iter().zip(parallel::map(settings.thread_count(), batch.len(), outcome))
            {
                let outcome = match settle(outcome)? {
                    Ok(outcome) => outcome,
                    Err(limit) => {
                        tally.limit = Some(limit);
                        continue;
                    }
                };
                tally.trials += 1;
                tally.nontrivial += usize::from(outcome != TrialOutcome::Trivial);
                let TrialOutcome::Violated(reason) = outcome else { continue };
                tally.violations += 1;
                if tally.first_violation.is_none() {
                    let replay = self.replay(heading.name, trial);
                    let shrunk = settle(claim.shrunk(trial, &self.without, &replay, &alone))?;
                    tally.limit = tally.limit.or(shrunk.as_ref().err().copied());
                    let (reason, file) = shrunk.map_or((reason, None), |[reason, file]| (reason, Some(file)));
                    tally.first_violation = Some(Violation { trial, reason, replay, file });
                }
            }
        }
        Ok(tally)
    }

    fn replay(&self, claim: &str, trial: usize) -> String {
        let without = self.without.iter().map(|premise| format!(" --without {premise}")).join("");
        format!("verify theorems {claim}{without} --seed {} --trials {}", self.seed, trial + 1)
    }

    /// The tallies of a single run from those of its shards, if each has one per claim.
    pub fn join(&self, parts: Vec<Vec<TrialCounts>>) -> Option<Vec<TrialCounts>> {
        let fits = |part: &Vec<TrialCounts>| part.iter().map(|tally| &tally.claim).eq(&self.claims);
        if !self.claims.iter().all(|name| is_file_name(name)) || !parts.iter().all(fits) {
            return None;
        }
        parts.into_iter().reduce(|sum, part| sum.into_iter().zip(part).map(|(a, b)| a.plus(b)).collect())
    }
}

/// A violation's file is named after its claim.
pub(super) fn is_file_name(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}

fn find<'a>(all: &'a [Box<dyn AnyClaim>], name: &str) -> Result<&'a dyn AnyClaim> {
    all.iter().map(AsRef::as_ref).find(|claim| claim.heading().name == name).ok_or_else(|| {
        Error::unsupported(format!("no claim is named {}; `verify theorems --list` names them", quoted(name)))
    })
}

impl TrialCounts {
    fn plus(self, other: Self) -> Self {
        let violations = self.first_violation.into_iter().chain(other.first_violation);
        Self {
            trials: self.trials.saturating_add(other.trials),
            nontrivial: self.nontrivial.saturating_add(other.nontrivial),
            violations: self.violations.saturating_add(other.violations),
            first_violation: violations.min_by_key(|violation| violation.trial),
            limit: self.limit.or(other.limit),
            ..self
        }
    }

    pub fn finding(&self) -> ClaimVerdict {
        match (self.expected_to_hold, self.violations > 0) {
            (true, true) => ClaimVerdict::Broken,
            (false, true) => ClaimVerdict::Refuted,
            (true, false) if self.limit.is_none() && self.nontrivial > 0 => ClaimVerdict::Holds,
            _ => ClaimVerdict::Undecided,
        }
    }
}
