//! Puts a question about improvement paths to the scheduler.
//!
//! The question holds of a game just when it holds in each of several *cases*, such as its blocks. A *job* is one
//! method on one case.

use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::paths::block::Block;
use crate::certificate::potential::{Weighting, weigh};
use crate::schedule::{Crew, Entrant, Meter, Pausable, Restarting};
use crate::settings::Settings;
use crate::tuning::{Technique, Tunings};

/// A method that may never end gives up after this many steps, and as many more per mover. That way a run without a
/// time limit ends too.
const STEPS_TO_GIVE_UP: [u64; 2] = [30_000_000_000, 30_000_000];
/// A block with at most this many profiles is enumerated before any other method is set up.
const FEW_PROFILES: u64 = 100_000;

/// What a method shows about a case.
pub(crate) enum CaseVerdict<Proof, Witness> {
    Holds(Proof),
    Fails(Witness),
}

/// How the question ends.
pub(crate) enum Outcome<Proof, Witness> {
    /// With each case's proof, in the order of the cases.
    Holds(Vec<(Technique, Proof)>),
    Fails {
        case: usize,
        technique: Technique,
        witness: Witness,
    },
    Unknown(Limit),
}

pub(crate) type Job<'a, Proof, Witness> = Entrant<'a, CaseVerdict<Proof, Witness>>;

pub(crate) fn has_few_profiles(block: &Block, settings: &Settings) -> bool {
    settings.tunings.allows(Technique::Exhaustive)
        && block.game.profile_count().is_some_and(|count| count <= FEW_PROFILES)
}

/// The steps after which a method that may never end gives up on `block`.
pub(crate) fn steps_to_give_up(block: &Block) -> u64 {
    STEPS_TO_GIVE_UP[0] + STEPS_TO_GIVE_UP[1] * block.movers.len() as u64
}

impl<'a, Proof: Send + 'a, Witness: Send + 'a> Job<'a, Proof, Witness> {
    pub fn pausable<Work>(
        technique: Technique,
        ticker: Ticker<'a>,
        start: impl FnOnce(Meter<'a>) -> Work,
    ) -> Self
    where
        Work: Future<Output = Result<CaseVerdict<Proof, Witness>, Limit>> + Send + 'a,
    {
        let work = Pausable::new(ticker, start);
        Self::new(technique, 1.0, if technique == Technique::Exhaustive { work.in_parallel() } else { work })
    }

    /// For a method on `block` that cannot pause. `run` takes an allowance of steps.
    pub fn restarting(
        technique: Technique,
        block: &Block,
        mut run: impl FnMut(u64) -> Result<CaseVerdict<Proof, Witness>, Limit> + Send + 'a,
    ) -> Self {
        let give_up = steps_to_give_up(block);
        let run = move |steps| if steps > give_up { Err(Limit::Incomplete) } else { run(steps) };
        Self::new(technique, 1.0, Restarting::new(run))
    }

    /// A method that can only find a counterexample does so early or seldom, so its weight falls as it goes.
    fn weight_now(&self, tunings: &Tunings) -> f64 {
        let likely = self.weight * tunings.likely_weight;
        match self.account.technique {
            Technique::Walk | Technique::Windows | Technique::Sat => {
                (likely / (1.0 + self.account.spent as f64 / tunings.cycle_patience)).max(1.0)
            }
            _ => likely,
        }
    }
}

/// A weighted potential answers every question about improvement paths.
pub(crate) fn by_weights<'a, Proof: Send + 'a, Witness: Send + 'a>(
    block: &'a Block,
    budget: &'a Budget,
    proof: fn() -> Proof,
) -> Job<'a, Proof, Witness> {
    Job::restarting(Technique::Weights, block, move |steps| {
        match weigh(block, &mut budget.ticker().allowing(steps))? {
            Weighting::Neither(_) => Err(Limit::Incomplete),
            Weighting::Exact | Weighting::Weighted { .. } => Ok(CaseVerdict::Holds(proof())),
        }
    })
}

/// Runs the jobs of all cases, until one case fails or each has a proof. The first job of each has a direct run.
pub(crate) fn settle<'a, Proof: Send + 'a, Witness: Send + 'a>(
    cases: Vec<Vec<Job<'a, Proof, Witness>>>,
    crew: Crew,
) -> Outcome<Proof, Witness> {
    let fails = |finding: &_| matches!(finding, CaseVerdict::Fails(_));
    let endings = Job::race_cases(cases, crew, |job| job.weight_now(crew.tunings), fails);
    let (mut proofs, mut first_limit) = (Vec::new(), None);
    for (case, ending) in endings.into_iter().enumerate() {
        match ending {
            Ok((technique, CaseVerdict::Fails(witness))) => {
                return Outcome::Fails { case, technique, witness };
            }
            Ok((technique, CaseVerdict::Holds(proof))) => proofs.push((technique, proof)),
            // Giving up is no limit that a user could raise.
            Err(Limit::Steps) => _ = first_limit.get_or_insert(Limit::Incomplete),
            Err(limit) => _ = first_limit.get_or_insert(limit),
        }
    }
    first_limit.map_or(Outcome::Holds(proofs), Outcome::Unknown)
}
