//! Finds a refutation for one part: the trivial one, or else by the run's facts, by tables or by a tree, whichever
//! comes first.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use itertools::Itertools;

use super::elimination::TableAttempts;
use super::facts::RoundedFacts;
use super::optimum::PartProof;
use super::text::Text;
use super::tree::Tree;
use super::{Failure, whole};
use crate::bound::ceiling;
use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::facts::gain_bounds::GainBounds;
use crate::certificate::gains::{Aim, Competitors, Gains};
use crate::certificate::part::Part;
use crate::compile::Rules;
use crate::game::{Game, Objective, Profile, Rational};
use crate::graph::Graph;
use crate::parallel;
use crate::schedule::{Contender, Crew, Entrant, Savings, race};
use crate::stats::Stats;
use crate::task::hints::Hints;
use crate::task::{Goal, Task};
use crate::tuning::{Technique, Tunings};

/// A tree for more players than this is tried only when tables are out of reach.
const TREE_PLAYERS: usize = 200;
/// Tables that are likely to fit get this many times the steps of a tree, and those that seldom do as many times fewer.
const FAVOURITE_WEIGHT: u64 = 64;
/// Other tables get one in so many steps beside a guided tree.
const MINOR_SHARE: u64 = 8;
/// Tables with keys of up to the first number of bits are likely to fit, and those past the second seldom do.
const NARROW_KEY_BITS: f64 = 10.0;
const WIDE_KEY_BITS: f64 = 24.0;
/// A tree waits for so many steps if `search` did not settle the part, or cannot guide it while facts may still do.
/// Its shortest turn can take seconds.
const TREE_DELAY: u64 = 2_000_000_000;
/// Each form of proof first gets so many steps, and then ever more, so that none keeps a quick one waiting.
const FIRST_SLICE: u64 = 2_000_000;
/// Up to this many profiles a tree is short, and a person can follow it.
const FEW_PROFILES: u64 = 100;
/// The steps in which a tree of so few profiles is found, or one that does without the slack that rounding left.
const SMALL_TREE_STEPS: u64 = 2_000_000;

/// An equilibrium of a part, which no other is to beat.
pub(super) struct Target {
    pub profile: Profile,
    /// Its slack is free to use.
    pub aim: Aim,
    /// How much more slack may be put down to rounding.
    pub noise: Rational,
    pub hints: Hints,
}

impl Target {
    pub fn goal(&self) -> Goal {
        goal(self.aim.objective, self.aim.competitors)
    }
}

pub(super) fn goal(objective: Objective, competitors: Competitors) -> Goal {
    Goal {
        objective: Some(objective),
        worst: competitors == Competitors::Worse,
        stable: competitors != Competitors::Any,
    }
}

pub(super) enum Outcome {
    /// The proof holds with this slack, which exceeds the target's if the profile is beaten.
    Proof { text: Text, slack: Rational },
    /// A proof by facts, which have a scale of their own.
    Facts(PartProof),
    /// The part was to have no equilibrium, and has one.
    Equilibrium,
}

impl Outcome {
    /// `check_time` is about what the checker will need, unless the proof says so itself.
    pub fn into_proof(self, target: &Target, check_time: Duration) -> Option<PartProof> {
        match self {
            Self::Proof { text, slack } => {
                let check_time = if text.lemmas.is_empty() { check_time } else { Duration::ZERO };
                Some(PartProof { text, slack, scale: target.aim.scale.clone(), check_time })
            }
            Self::Facts(proof) => Some(proof),
            Self::Equilibrium => None,
        }
    }
}

pub(super) struct Refuter<'a> {
    part: &'a Part<'a>,
    target: Option<&'a Target>,
    budget: &'a Budget,
    facts: Option<RoundedFacts<'a>>,
    tables: Option<TableAttempts<'a>>,
    tree: Tree<'a>,
    /// Facts and tables cannot pause, so they save up their steps.
    savings: Savings,
    /// The limits that have stopped each for good.
    facts_end: Option<Limit>,
    tables_end: Option<Limit>,
    tree_end: Option<Limit>,
    /// Whether the run's own tables have settled the part.
    do_tables_fit: bool,
    /// Whether tables that are likely to fit may take far more than their turn, as nothing else waits.
    is_alone: bool,
    spent: u64,
}

impl<'a> Refuter<'a> {
    pub fn new(part: &'a Part<'a>, target: Option<&'a Target>, budget: &'a Budget) -> Self {
        let mut tree = Tree::new(part, target);
        tree.is_guided = !is_tiny(part);
        let hints = target.map(|target| &target.hints);
        let do_tables_fit =
            hints.and_then(|hints| hints.tables.as_ref()).is_some_and(|hints| hints.were_enough);
        let has_facts = hints.is_some_and(|hints| hints.blocks.is_some() || has_couplings(part));
        Self {
            part,
            target,
            budget,
            facts: None,
            tables: None,
            tree,
            savings: Savings::default(),
            facts_end: (!has_facts).then_some(Limit::Incomplete),
            tables_end: None,
            tree_end: None,
            do_tables_fit,
            is_alone: false,
            spent: 0,
        }
    }

    /// The turns are those of one thread, so that the file does not depend on the number of threads. A tree still uses
    /// all that are at hand.
    pub fn finish(mut self, crew: Crew) -> Result<Outcome, Limit> {
        self.is_alone = true;
        Ok(race(&mut [Entrant::new(Technique::Certificate, 1.0, self)], Crew { threads: 1, ..crew })?.1)
    }

    pub fn without_trees(self) -> Self {
        Self { tree_end: Some(Limit::Incomplete), ..self }
    }

    /// For where tables are tried elsewhere, so that a large part still gets no tree.
    pub fn without_tables(self) -> Self {
        let tree_end =
            self.tree_end.or((self.part.members.len() > TREE_PLAYERS).then_some(Limit::Incomplete));
        Self { tables_end: Some(Limit::Incomplete), tree_end, ..self }
    }

    fn try_short_proofs(&mut self) -> Result<Option<Outcome>, Limit> {
        if is_tiny(self.part)
            && let Some(outcome) = self.try_tree(SMALL_TREE_STEPS)?
        {
            return Ok(Some(outcome));
        }
        match self.target {
            Some(target) if is_trivially_unbeaten(self.part, target, &mut self.budget.ticker())? => {
                let mut text = Text::default();
                text.line("prices");
                Ok(Some(Outcome::Proof { text, slack: Rational::ZERO }))
            }
            _ => Ok(None),
        }
    }

    fn wants_tree(&self) -> bool {
        self.tree_end.is_none() && (self.part.members.len() <= TREE_PLAYERS || self.tables_end.is_some())
    }

    fn try_tree(&mut self, steps: u64) -> Result<Option<Outcome>, Limit> {
        if !self.wants_tree() {
            return Ok(None);
        }
        survived(self.tree.advance(steps, self.budget), &mut self.tree_end)
    }

    fn try_facts(&mut self, steps: u64) -> Result<Option<Outcome>, Limit> {
        let Some(target) = self.target.filter(|_| self.facts_end.is_none()) else { return Ok(None) };
        // The search of one large cluster is the whole proof there.
        let is_favourite = self.is_alone && has_couplings(self.part);
        let steps = steps.saturating_mul(if is_favourite { FAVOURITE_WEIGHT } else { 1 });
        let mut attempt = || {
            let facts = match &mut self.facts {
                Some(facts) => facts,
                none => {
                    let (rules, threads) = (&Rules::new(&self.part.game), parallel::threads_at_hand());
                    let task = Task { threads, ..Task::plain(rules, target.goal(), self.budget) };
                    let score = task.goal.score(task.game, &target.profile).low;
                    let wants_whole = self.is_alone || target.hints.blocks.is_none();
                    let facts = match wants_whole.then(|| whole::multipliers(&task, score)).flatten() {
                        Some(whole) => {
                            RoundedFacts::new(self.part, target, &Task { allowance: steps, ..task }, &whole)
                        }
                        None => {
                            let multipliers = target.hints.blocks.as_ref().ok_or(Limit::Incomplete)?;
                            RoundedFacts::new(self.part, target, &task, multipliers)
                        }
                    };
                    none.insert(facts?)
                }
            };
            facts.close(steps, self.budget).map(Outcome::Facts)
        };
        survived(attempt(), &mut self.facts_end)
    }

    fn try_tables(&mut self, steps: u64) -> Result<Option<Outcome>, Limit> {
        if self.tables_end.is_some() {
            return Ok(None);
        }
        let Some(outcome) = survived(self.attempt_tables(steps), &mut self.tables_end)? else {
            return Ok(None);
        };
        let is_rounded = matches!((&outcome, self.target), (Outcome::Proof { slack, .. }, Some(target))
            if *slack > target.aim.slack && *slack <= &target.aim.slack + &target.noise);
        let exact = if is_rounded { self.try_tree(SMALL_TREE_STEPS)? } else { None };
        Ok(exact.or(Some(outcome)))
    }

    fn attempt_tables(&mut self, steps: u64) -> Result<Outcome, Limit> {
        let (has_tree, has_facts) = (self.wants_tree(), self.facts_end.is_none());
        let tables = match &mut self.tables {
            Some(tables) => tables,
            none => none.insert(TableAttempts::new(self.part, self.target, self.budget)?),
        };
        let key_bits = tables.plan.key_bits(&self.part.game);
        let favoured = steps.saturating_mul(if self.is_alone { FAVOURITE_WEIGHT } else { 1 });
        tables.attempt(match key_bits {
            _ if self.do_tables_fit && self.is_alone => u64::MAX,
            _ if self.do_tables_fit => steps.saturating_mul(FAVOURITE_WEIGHT),
            ..=NARROW_KEY_BITS => favoured,
            WIDE_KEY_BITS.. if has_tree || has_facts => steps / FAVOURITE_WEIGHT,
            _ if has_tree && self.tree.has_guide(self.budget) => steps / MINOR_SHARE,
            _ if has_facts => steps,
            _ => favoured,
        })
    }

    /// One slice of steps for each form of proof.
    fn try_each(&mut self, steps: u64) -> Result<Option<Outcome>, Limit> {
        let forms = match self.do_tables_fit {
            true => [Self::try_tables, Self::try_facts],
            false => [Self::try_facts, Self::try_tables],
        };
        for (steps, try_form) in self.savings.add(steps).into_iter().cartesian_product(forms) {
            if let Some(outcome) = try_form(self, steps)? {
                return Ok(Some(outcome));
            }
        }
        let is_long_shot = self.target.is_some_and(|target| target.hints.is_beyond_search)
            || self.facts_end.is_none() && self.wants_tree() && !self.tree.has_guide(self.budget);
        let outcome = if is_long_shot && self.spent < TREE_DELAY { None } else { self.try_tree(steps)? };
        match (outcome, self.facts_end.and(self.tables_end), self.tree_end) {
            (None, Some(limit), Some(_)) => Err(limit),
            (outcome, ..) => Ok(outcome),
        }
    }
}

impl Contender<Outcome> for Refuter<'_> {
    fn advance(&mut self, steps: u64) -> Result<Option<Outcome>, Limit> {
        if self.spent == 0
            && let Some(outcome) = self.try_short_proofs()?
        {
            return Ok(Some(outcome));
        }
        let end = self.spent.saturating_add(steps.max(1));
        while self.spent < end {
            let slice = (4 * self.spent).max(FIRST_SLICE).min(end - self.spent);
            self.spent += slice;
            if let Some(outcome) = self.try_each(slice)? {
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    fn spent(&self) -> u64 {
        self.spent
    }
}

/// For a call that has only a budget.
pub(super) fn plain_crew(budget: &Budget) -> Crew<'_> {
    Crew { threads: parallel::threads_at_hand(), budget, tunings: &Tunings::DEFAULT, stats: Stats::OFF }
}

/// Whether every player has the best term that it could have anywhere, which `prices` proves without a fact.
fn is_trivially_unbeaten(part: &Part, target: &Target, ticker: &mut Ticker) -> Result<bool, Limit> {
    if !ceiling::is_reached(&part.game, target.goal(), &target.profile) {
        return Ok(false);
    }
    let Ok(bounds) = GainBounds::new(part, Gains::new(Some(target.aim.clone())), ticker)? else {
        return Ok(false);
    };
    let cannot_gain =
        |p: usize| (0..bounds.choices[p].len()).all(|choice| bounds.highest_gain(p, choice) <= Some(0));
    Ok((0..bounds.players()).all(cannot_gain))
}

fn has_couplings(part: &Part) -> bool {
    part.game.congestion().is_some_and(|game| !game.is_orthogonal())
}

fn is_tiny(part: &Part) -> bool {
    part.game.profile_count().is_some_and(|profiles| profiles <= FEW_PROFILES)
}

/// Notes in `end` a limit that stops one method for good, and passes on those that stop all.
fn survived(result: Result<Outcome, Limit>, end: &mut Option<Limit>) -> Result<Option<Outcome>, Limit> {
    match result {
        Ok(outcome) => return Ok(Some(outcome)),
        Err(Limit::Steps) => {}
        Err(limit @ (Limit::Memory | Limit::Incomplete)) => *end = Some(limit),
        Err(limit) => return Err(limit),
    }
    Ok(None)
}

/// Adds to `text` a part without an ε-equilibrium. The parts take turns, so that a hard one hides no easy refutation.
pub(super) fn no_equilibrium(
    game: &Game,
    epsilon: &Rational,
    mut text: Text,
    budget: &Budget,
) -> Result<Text, Failure> {
    game.require_listable().map_err(|_| Limit::Incomplete)?;
    let components = Graph::of(game).components();
    let mut parts: Vec<_> = components
        .iter()
        .filter(|members| members.len() > 1)
        .map(|members| Part::new(game, members).tolerating(epsilon))
        .collect();
    parts.sort_by_key(|part| part.members.len());
    let settled = &AtomicUsize::new(0);
    let entrant = |part| {
        Entrant::new(
            Technique::Certificate,
            1.0,
            Disproof { refuter: Refuter::new(part, None, budget), settled },
        )
    };
    match race(&mut parts.iter().map(entrant).collect_vec(), Crew { threads: 1, ..plain_crew(budget) }) {
        Ok((_, proof)) => {
            text.append(&proof);
            Ok(text)
        }
        Err(_) if settled.load(Relaxed) == parts.len() => Err(Failure::Untrue("the game has an equilibrium")),
        Err(limit) => Err(limit.into()),
    }
}

/// Seeks the proof that a part has no equilibrium. If it has one, it is counted as `settled` and leaves the race.
struct Disproof<'a> {
    refuter: Refuter<'a>,
    settled: &'a AtomicUsize,
}

impl Contender<Text> for Disproof<'_> {
    fn advance(&mut self, steps: u64) -> Result<Option<Text>, Limit> {
        match self.refuter.advance(steps)? {
            None => Ok(None),
            Some(Outcome::Equilibrium) => {
                self.settled.fetch_add(1, Relaxed);
                Err(Limit::Incomplete)
            }
            Some(Outcome::Proof { text: proof, .. } | Outcome::Facts(PartProof { text: proof, .. })) => {
                let mut text = Text::default();
                text.line(format_args!("part {}", self.refuter.part.members[0])).append(&proof);
                Ok(Some(text))
            }
        }
    }

    fn spent(&self) -> u64 {
        self.refuter.spent()
    }
}
