//! A claim: premises, a way to draw what meets them, and a test of the conclusion.

use rustc_hash::FxHashSet;

use super::{Attempt, Stop};
use crate::error::Error;
use crate::generate::Random;
use crate::settings::Settings;

/// A sampler that meets the premises less than once in this many draws is broken.
const MAX_DRAWS: usize = 10_000;
const MAX_DRAWS_FOR_VIOLATION: usize = 1_000_000;

/// What a claim is about: a finite game, or anything else that can be saved.
pub(crate) trait Subject: Sized + 'static {
    /// The text of its file, which should hold `description`.
    fn file(&self, description: &str) -> String;

    /// What one simplifying step can make of it, the boldest steps first.
    fn simpler(&self) -> Vec<Self> {
        Vec::new()
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum TrialOutcome {
    /// The conclusion held, but could hardly have failed.
    Trivial,
    Held,
    /// How the conclusion failed.
    Violated(String),
}

impl TrialOutcome {
    pub fn new(violation: Option<String>, is_nontrivial: impl FnOnce() -> bool) -> Self {
        match violation {
            Some(reason) => Self::Violated(reason),
            None if is_nontrivial() => Self::Held,
            None => Self::Trivial,
        }
    }
}

pub(crate) struct Premise<S> {
    /// The name that `without` takes.
    pub name: &'static str,
    pub holds: fn(&S) -> bool,
}

/// The source of one trial's subject.
pub(crate) struct Draw {
    pub random: Random,
    assumed: Vec<&'static str>,
}

impl Draw {
    /// Whether the subject must meet `premise`. One that does not is drawn again.
    pub fn assumes<S>(&self, premise: &Premise<S>) -> bool {
        self.assumed.contains(&premise.name)
    }
}

/// What the harness knows of a claim, whatever its subject.
pub(crate) struct Heading {
    pub name: &'static str,
    pub statement: &'static str,
    pub is_true: bool,
    /// Without `trials`.
    pub trials: usize,
    /// Each premise's name and, if dropping it lets no violation in, why.
    pub premises: Vec<(&'static str, Option<&'static str>)>,
}

type SubjectSearch<S> = fn(&Settings) -> Attempt<S>;

pub(crate) struct Claim<S> {
    heading: Heading,
    premises: Vec<Premise<S>>,
    draw: fn(&mut Draw) -> S,
    test: fn(&S, &Settings) -> Attempt<TrialOutcome>,
    /// What the first trial tests: with the named premise dropped, or else always.
    searches: Vec<(Option<&'static str>, SubjectSearch<S>)>,
}

impl<S: Subject> Claim<S> {
    /// A claim that is expected to hold. `test` must not rely on the claim itself.
    pub fn new(
        name: &'static str,
        statement: &'static str,
        draw: fn(&mut Draw) -> S,
        test: fn(&S, &Settings) -> Attempt<TrialOutcome>,
    ) -> Self {
        let heading = Heading { name, statement, is_true: true, trials: 200, premises: Vec::new() };
        Self { heading, premises: Vec::new(), draw, test, searches: Vec::new() }
    }

    /// Adds premises that are each needed: a unit test drops each in turn and expects a violation.
    pub fn given(mut self, premises: impl IntoIterator<Item = Premise<S>>) -> Self {
        for premise in premises {
            self.heading.premises.push((premise.name, None));
            self.premises.push(premise);
        }
        self
    }

    /// Adds a needed premise whose violations are too rare to draw. Once it is dropped, the first trial
    /// tests what `search` finds.
    pub fn given_rare(mut self, premise: Premise<S>, search: SubjectSearch<S>) -> Self {
        self.searches.push((Some(premise.name), search));
        self.given([premise])
    }

    /// Adds a premise that cannot be dropped, since the conclusion has no meaning without it.
    pub fn within(mut self, premise: Premise<S>) -> Self {
        self.premises.push(premise);
        self
    }

    /// Adds a premise without which the trials still find no violation, for the reason `why`.
    pub fn given_spare(mut self, premise: Premise<S>, why: &'static str) -> Self {
        self.heading.premises.push((premise.name, Some(why)));
        self.premises.push(premise);
        self
    }

    /// Expects a violation. The first trial draws until it has one.
    pub fn known_false(mut self) -> Self {
        self.heading.is_true = false;
        self
    }

    /// Expects a violation that is too rare to draw. The first trial tests what `search` finds.
    pub fn refuted_by(mut self, search: SubjectSearch<S>) -> Self {
        self.searches.push((None, search));
        self.known_false()
    }

    /// The number of trials without `trials`, in place of 200.
    pub fn trials(mut self, trials: usize) -> Self {
        self.heading.trials = trials;
        self
    }

    pub fn boxed(self) -> Box<dyn AnyClaim> {
        Box::new(self)
    }

    /// A minimal violation of a claim known to be false, and how it fails: a ready named counterexample.
    pub fn counterexample(&self, settings: &Settings) -> Attempt<(S, String)> {
        self.minimal_violation(0, &[], settings)
    }

    fn admits(&self, subject: &S, dropped: &[String]) -> bool {
        self.premises.iter().all(|premise| is_listed(dropped, premise.name) || (premise.holds)(subject))
    }

    fn subject(&self, trial: usize, dropped: &[String], settings: &Settings) -> Attempt<S> {
        let seeks_violation = trial == 0 && !self.heading.is_true;
        let mut searches = self.searches.iter().filter(|_| trial == 0);
        if let Some((_, search)) = searches.find(|(name, _)| name.is_none_or(|name| is_listed(dropped, name)))
        {
            return search(settings);
        }
        let mut draw = Draw {
            random: Random::new(self.heading.name, settings.seed).stream(trial as u64),
            assumed: self.premises.iter().map(|p| p.name).filter(|name| !is_listed(dropped, name)).collect(),
        };
        for _ in 0..if seeks_violation { MAX_DRAWS_FOR_VIOLATION } else { MAX_DRAWS } {
            settings.budget.check()?;
            let subject = (self.draw)(&mut draw);
            if self.admits(&subject, dropped)
                && (!seeks_violation || self.violation(&subject, settings)?.is_some())
            {
                return Ok(subject);
            }
        }
        let wanted = if seeks_violation { "violates" } else { "meets the premises of" };
        Err(Error::Internal(format!("no draw {wanted} {}", self.heading.name)).into())
    }

    fn violation(&self, subject: &S, settings: &Settings) -> Attempt<Option<String>> {
        Ok(match (self.test)(subject, settings)? {
            TrialOutcome::Violated(reason) => Some(reason),
            TrialOutcome::Trivial | TrialOutcome::Held => None,
        })
    }

    /// Simplifies a trial's subject until no step keeps both the premises and the violation.
    fn minimal_violation(
        &self,
        trial: usize,
        dropped: &[String],
        settings: &Settings,
    ) -> Attempt<(S, String)> {
        let mut subject = self.subject(trial, dropped, settings)?;
        let mut reason = self
            .violation(&subject, settings)?
            .ok_or_else(|| Error::Internal(format!("trial {trial} of {} holds", self.heading.name)))?;
        let mut seen = FxHashSet::from_iter([subject.file("")]);
        'shrinking: loop {
            for simpler in subject.simpler() {
                if !self.admits(&simpler, dropped) || !seen.insert(simpler.file("")) {
                    continue;
                }
                settings.budget.check()?;
                match self.violation(&simpler, settings) {
                    Ok(Some(how)) => {
                        (subject, reason) = (simpler, how);
                        continue 'shrinking;
                    }
                    // A step may leave the games that the test takes.
                    Ok(None) | Err(Stop::Error(Error::Unsupported(_))) => {}
                    Err(stop) => return Err(stop),
                }
            }
            return Ok((subject, reason));
        }
    }
}

fn is_listed(names: &[String], name: &str) -> bool {
    names.iter().any(|listed| listed == name)
}

/// A [`Claim`] of any subject. A trial depends on the seed, its number and the `dropped` premises alone.
pub(crate) trait AnyClaim: Sync {
    fn heading(&self) -> &Heading;

    fn outcome(&self, trial: usize, dropped: &[String], settings: &Settings) -> Attempt<TrialOutcome>;

    /// How a violated trial fails once shrunk, and its file, whose description ends in `replay`.
    fn shrunk(
        &self,
        trial: usize,
        dropped: &[String],
        replay: &str,
        settings: &Settings,
    ) -> Attempt<[String; 2]>;
}

impl<S: Subject> AnyClaim for Claim<S> {
    fn heading(&self) -> &Heading {
        &self.heading
    }

    fn outcome(&self, trial: usize, dropped: &[String], settings: &Settings) -> Attempt<TrialOutcome> {
        (self.test)(&self.subject(trial, dropped, settings)?, settings)
    }

    fn shrunk(
        &self,
        trial: usize,
        dropped: &[String],
        replay: &str,
        settings: &Settings,
    ) -> Attempt<[String; 2]> {
        let (subject, reason) = self.minimal_violation(trial, dropped, settings)?;
        let file = subject.file(&format!("Violates {}: {reason}. Found by `{replay}`.", self.heading.name));
        Ok([reason, file])
    }
}
