//! Work that the checker has done once, and need not do again in the same process.
//!
//! The prover finds its steps by running the checker's rules, and the costly ones leave a [`Lemma`]. Only those
//! rules can make one. When the finished certificate is checked, it is read in full and each premise is tested as
//! always. The rule itself is skipped if what was read equals what the lemma is about. A file never holds a lemma.

use super::facts::{Fact, FactList};
use super::gains::{Aim, Gains};
use super::part::Part;
use super::tables::TablePlan;
use crate::game::Rational;

/// What one rule has shown about one part of a game.
pub struct Lemma {
    members: Vec<usize>,
    epsilon: Rational,
    aim: Option<Aim>,
    pub(super) finding: Finding,
}

pub(super) enum Finding {
    /// These tables end with the highest gain `ceiling`, if rows are dropped at `floor`.
    Tables { plan: TablePlan, floor: i128, ceiling: Option<i128> },
    /// Each of these facts holds with its limit.
    Limits(Vec<(Fact, i64)>),
    /// If the limits of these facts hold, their window has nothing that beats `slack`.
    Closed { list: FactList, slack: Rational },
}

impl Lemma {
    pub(super) fn new(part: &Part, gains: &Gains, finding: Finding) -> Self {
        let (members, epsilon) = (part.members.to_vec(), part.epsilon.clone());
        Self { members, epsilon, aim: gains.aim.clone(), finding }
    }

    pub(super) fn first_player(&self) -> usize {
        self.members[0]
    }

    /// Whether it is about this part and these gains, whatever the slack.
    pub(super) fn is_about(&self, part: &Part, gains: &Gains) -> bool {
        let has_same_gains = match (&self.aim, &gains.aim) {
            (Some(ours), Some(theirs)) => {
                (ours.objective, ours.competitors, &ours.scale, &ours.terms)
                    == (theirs.objective, theirs.competitors, &theirs.scale, &theirs.terms)
            }
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        self.members == part.members && self.epsilon == part.epsilon && has_same_gains
    }
}
