//! Finds a refutation by cases, piece by piece.
//!
//! A *piece* is what one search closes of a case within a quota of steps. The cases that it leaves open become pieces
//! of their own, so threads share the work and no turn is wasted. The pieces do not depend on the number of threads.
//!
//! | Module | Job |
//! |---|---|
//! | `search` | The walk over the cases of one piece |
//! | `reasons` | Which of the earlier steps a step needs |
//! | `probing` | What to rule out and where to split, in games that the `search` engine cannot guide |

mod probing;
mod reasons;
mod search;

use std::sync::{Mutex, OnceLock, PoisonError};

use itertools::Itertools;

use super::Failure;
use super::refutation::{Outcome, Target};
use super::text::{MOST_BYTES, Text};
use crate::budget::{Budget, Limit};
use crate::certificate::gains::Aim;
use crate::certificate::part::Part;
use crate::certificate::tree::{Domain, bits};
use crate::compile::Rules;
use crate::engine::search::{Cause, Guide};
use crate::game::number;
use crate::parallel;
use crate::task::{Goal, Task};
use search::{Halt, Lessons, Search, Step};

/// Short searches from the root teach which players fail, before the first splits are made for good.
const PROBES: usize = 3;
const LEAST_QUOTA: u64 = 200_000;
const MOST_QUOTA: u64 = 5_000_000;
/// Threads wait for each other after so many pieces, most of which are small.
const PIECES_PER_ROUND: usize = 64;

pub(super) struct Tree<'a> {
    part: &'a Part<'a>,
    target: Option<&'a Target>,
    /// An equilibrium that beats the target raises this slack.
    aim: Option<Aim>,
    /// Off where a short proof matters more than a quick one.
    pub is_guided: bool,
    can_be_guided: OnceLock<bool>,
    pub least_quota: u64,
    probes_left: usize,
    lessons: Lessons,
    /// The first are those of the cases that were asked for.
    pieces: Vec<Vec<Stretch>>,
    /// The cases that no piece closes yet, each with its place in `pieces`.
    open: Vec<(usize, Vec<Domain>)>,
    bytes: usize,
    spent: u64,
}

/// Some steps, and the piece whose steps come next.
struct Stretch {
    text: Text,
    next: Option<usize>,
}

/// What one search leaves. Its stretches point into its own `open`.
struct Piece {
    stretches: Vec<Stretch>,
    open: Vec<Vec<Domain>>,
    aim: Option<Aim>,
    lessons: Lessons,
    spent: u64,
}

impl<'a> Tree<'a> {
    pub fn new(part: &'a Part<'a>, target: Option<&'a Target>) -> Self {
        Self {
            part,
            target,
            aim: target.map(|target| target.aim.clone()),
            is_guided: true,
            can_be_guided: OnceLock::new(),
            least_quota: LEAST_QUOTA,
            probes_left: PROBES,
            lessons: Lessons::new(part.members.len()),
            pieces: vec![Vec::new()],
            open: vec![(0, Vec::new())],
            bytes: 0,
            spent: 0,
        }
    }

    /// Works for about `allowance` more steps. After [`Limit::Steps`] it can go on.
    pub fn advance(&mut self, allowance: u64, budget: &Budget) -> Result<Outcome, Limit> {
        match self.close_open_cases(allowance, budget) {
            Ok(()) => {}
            Err(Halt::Equilibrium) => return Ok(Outcome::Equilibrium),
            Err(Halt::Limit(limit)) => return Err(limit),
        }
        let mut text = Text::default();
        text.line("tree").word(self.text(0).as_str());
        Ok(Outcome::Proof { text, slack: self.aim.as_ref().map(|aim| aim.slack.clone()).unwrap_or_default() })
    }

    /// In place of the whole part: the steps that close each of `cases` without any slack.
    /// [`Limit::Incomplete`] if rounding leaves some.
    pub fn close_each(mut self, cases: Vec<Vec<Domain>>, budget: &Budget) -> Result<Vec<Text>, Failure> {
        let count = cases.len();
        self.pieces.resize_with(count, Vec::new);
        (self.open, self.probes_left) = (cases.into_iter().enumerate().collect(), 0);
        match self.close_open_cases(u64::MAX, budget) {
            Err(Halt::Limit(limit)) => Err(limit.into()),
            Ok(()) if self.aim.as_ref().is_none_or(|aim| aim.slack.is_zero()) => {
                Ok((0..count).map(|case| self.text(case)).collect())
            }
            Ok(())
                if self
                    .aim
                    .as_ref()
                    .zip(self.target)
                    .is_some_and(|(aim, target)| aim.slack <= target.noise) =>
            {
                Err(Limit::Incomplete.into())
            }
            _ => Err(Failure::Untrue("a cube holds an equilibrium that its search missed")),
        }
    }

    fn close_open_cases(&mut self, allowance: u64, budget: &Budget) -> Result<(), Halt> {
        let rules = (self.is_guided && self.part.epsilon.is_zero()).then(|| Rules::new(&self.part.game));
        let guide = rules.as_ref().and_then(|rules| self.guide(rules, budget));
        let (end, idle) = (self.spent.saturating_add(allowance), Mutex::new(Vec::new()));
        while !self.open.is_empty() {
            if self.spent >= end {
                return Err(Limit::Steps.into());
            }
            let cases = self.open.split_off(self.open.len().saturating_sub(PIECES_PER_ROUND));
            let pieces = parallel::map(parallel::threads_at_hand(), cases.len(), |index| {
                let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
                let used = idle().pop();
                let mut search = used.map_or_else(|| Search::new(self.part, guide.clone(), budget), Ok)?;
                let piece = self.piece(&mut search, &cases[index].1);
                idle().push(search);
                piece
            });
            let probes_left = self.probes_left;
            self.attach(cases, pieces.into_iter().try_collect()?)?;
            if (probes_left, self.probes_left) == (1, 0) {
                self.select_start(guide.clone())?;
            }
        }
        Ok(())
    }

    /// Whether the `search` engine can guide it, which makes it many times as fast.
    pub fn has_guide(&self, budget: &Budget) -> bool {
        let can_guide = || self.guide(&Rules::new(&self.part.game), budget).is_some();
        self.part.epsilon.is_zero() && *self.can_be_guided.get_or_init(can_guide)
    }

    /// Turns what the probes have taught into the start of the smallest tree.
    fn select_start(&mut self, guide: Option<Guide>) -> Result<(), Limit> {
        if let Some((mut guide, experience)) = guide.zip(self.lessons.experience.as_mut()) {
            guide.recall(experience);
            guide.select_start()?;
            *experience = guide.experience();
        }
        Ok(())
    }

    fn guide<'t>(&self, rules: &'t Rules, budget: &'t Budget) -> Option<Guide<'t>> {
        // The engine bounds the worst equilibrium by a rule that the checker lacks.
        let Some(target) = self.target.filter(|target| !target.goal().worst) else {
            return Guide::new(&Task::plain(rules, Goal::ANY_EQUILIBRIUM, budget), f64::NEG_INFINITY);
        };
        let score = target.goal().score(&self.part.game, &target.profile).low;
        Guide::new(&Task::plain(rules, target.goal(), budget), score + number::to_f64(&target.aim.slack))
    }

    fn piece(&self, search: &mut Search, case: &[Domain]) -> Result<Piece, Halt> {
        let quota = (self.spent / 64).clamp(self.least_quota, MOST_QUOTA);
        let steps = search.run(case, self.aim.as_ref(), &self.lessons, quota)?;
        let (mut stretches, mut open, mut text) = (Vec::new(), Vec::new(), Text::default());
        let name = |player: usize| self.part.members[player];
        for step in steps.into_iter().rev() {
            match step {
                Step::Split { player, choices } => {
                    text.word(format_args!("{}={}", name(player), bits(choices).format(",")));
                }
                Step::Close(Cause::Unstable(player)) => _ = text.word(format_args!("!{}", name(player))),
                Step::Close(Cause::Bounded) => _ = text.word("<"),
                Step::Open(case) => {
                    stretches.push(Stretch { text: std::mem::take(&mut text), next: Some(open.len()) });
                    open.push(case.into_vec());
                }
            }
        }
        stretches.push(Stretch { text, next: None });
        let (aim, spent) = (search.case.gains.aim.clone(), search.ticker.spent());
        Ok(Piece { stretches, open, aim, lessons: search.lessons(), spent })
    }

    fn attach(&mut self, cases: Vec<(usize, Vec<Domain>)>, pieces: Vec<Piece>) -> Result<(), Limit> {
        self.spent += pieces.iter().map(|piece| piece.spent).sum::<u64>();
        if let Some(longest) = pieces.iter().max_by_key(|piece| piece.spent) {
            self.lessons = longest.lessons.clone();
        }
        if self.probes_left > 0 && !pieces[0].open.is_empty() {
            (self.probes_left, self.open) = (self.probes_left - 1, cases);
            return Ok(());
        }
        for ((place, _), Piece { mut stretches, open, aim, .. }) in cases.into_iter().zip(pieces) {
            let first = self.pieces.len();
            self.pieces.resize_with(first + open.len(), Vec::new);
            self.open.extend((first..self.pieces.len()).zip(open).rev());
            for stretch in &mut stretches {
                stretch.next = stretch.next.map(|next| first + next);
                self.bytes += stretch.text.len();
            }
            self.pieces[place] = stretches;
            self.aim = self.aim.take().into_iter().chain(aim).max_by(|a, b| a.slack.cmp(&b.slack));
        }
        if self.bytes > MOST_BYTES { Err(Limit::Memory) } else { Ok(()) }
    }

    fn text(&mut self, first: usize) -> Text {
        let mut take = |place: usize| std::mem::take(&mut self.pieces[place]).into_iter().rev();
        let (mut text, mut waiting) = (Text::default(), take(first).collect_vec());
        while let Some(stretch) = waiting.pop() {
            text.append(&stretch.text);
            waiting.extend(stretch.next.into_iter().flat_map(&mut take));
        }
        text
    }
}
