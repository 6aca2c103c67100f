//! The claim that an equilibrium is the best or the worst, or a profile the best of all, part by part.

use std::cmp::Reverse;
use std::time::Duration;

use dashu_base::BitTest;
use dashu_int::UBig;
use itertools::Itertools;

use super::bound::{self, Allowed, Bounding};
use super::refutation::{self, Outcome, Refuter, Target};
use super::text::{Text, spelled};
use super::{Certification, Failure, checked};
use crate::budget::{Budget, Limit};
use crate::certificate::Certificate;
use crate::certificate::claims::fewest_to_prove;
use crate::certificate::gains::{Aim, Competitors};
use crate::certificate::part::Part;
use crate::certificate::worth::Worth;
use crate::error::Result;
use crate::game::{Game, Objective, Rational, Strategy, Value, number};
use crate::graph::Graph;
use crate::parallel;
use crate::question::cubes::JoinedTree;
use crate::question::{Existence, Optimum};
use crate::schedule::Crew;
use crate::task::Goal;
use crate::task::hints::RunHints;

/// The share of the terms' size that rounding may cost.
const NOISE: f64 = 1e-12;
/// A scale turns the largest term into about this many bits.
const TERM_BITS: f64 = 80.0;
const DENOMINATOR_BITS: usize = 64;
/// Longer values are stated approximately.
const MOST_DIGITS: usize = 200;

/// A proof that no competitor in one part gains more than `slack`.
pub(super) struct PartProof {
    pub text: Text,
    pub slack: Rational,
    pub scale: Rational,
    /// About what the checker will need.
    pub check_time: Duration,
}

/// Proves just what the verdict says.
pub(super) fn certify(
    game: &Game,
    objective: Objective,
    competitors: Competitors,
    verdict: &Optimum,
    hints: &RunHints,
    crew: Crew,
) -> Result<Certification> {
    let budget = crew.budget;
    let (profile, bound) = match verdict {
        Optimum::Optimal(profile) => (profile, None),
        Optimum::WithinGap { profile, bound } => (profile, Some(*bound)),
        Optimum::NoEquilibrium => return Certificate::of_existence(game, &Existence::No, budget),
        Optimum::Unknown { limit, .. } => return Ok(Certification::Unknown(*limit)),
    };
    let claimant = Claimant { hints, crew, ..Claimant::new(game, objective, competitors, profile, budget)? };
    let gap = bound.map(|bound| claimant.gap_to(bound)).filter(|gap| gap.is_finite()).unwrap_or(0.0);
    if gap == 0.0 {
        return checked(game, claimant.exact_text(&[]), budget);
    }
    let attempt = claimant.bound(Allowed { gap, is_optimal: false });
    checked(game, attempt.failure.map_or_else(|| claimant.text(attempt.proofs), Err), budget)
}

/// The profile that nothing is to beat, and in what sense.
pub(super) struct Claimant<'a> {
    game: &'a Game,
    objective: Objective,
    competitors: Competitors,
    profile: &'a [Strategy],
    terms: Vec<Value>,
    worth: Worth,
    /// The members of the parts that need a proof.
    parts: Vec<Vec<usize>>,
    pub crew: Crew<'a>,
    pub hints: &'a RunHints,
}

impl<'a> Claimant<'a> {
    pub fn new(
        game: &'a Game,
        objective: Objective,
        competitors: Competitors,
        profile: &'a [Strategy],
        budget: &'a Budget,
    ) -> Result<Self> {
        game.validate(profile)?;
        game.require_listable()?;
        objective.require_meaning(game, competitors != Competitors::Any)?;
        let (terms, fewest) = (objective.terms(game, profile), fewest_to_prove(game, objective, competitors));
        let components = Graph::of(game).components();
        let parts = components.iter().filter(|members| members.len() >= fewest).map(<[_]>::to_vec).collect();
        Ok(Self {
            game,
            objective,
            competitors,
            profile,
            worth: Worth::of(objective, &terms),
            terms,
            parts,
            crew: refutation::plain_crew(budget),
            hints: RunHints::NONE,
        })
    }

    pub fn players(&self) -> usize {
        self.game.players()
    }

    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.parts.iter().map(|members| Part::new(self.game, members))
    }

    pub fn goal(&self) -> Goal {
        refutation::goal(self.objective, self.competitors)
    }

    pub fn gap_to(&self, bound: f64) -> f64 {
        (bound - self.worth.to_f64()).abs()
    }

    pub fn bound(&self, allowed: Allowed) -> Bounding {
        bound::run(self, &self.parts().collect::<Vec<_>>(), allowed)
    }

    /// Seeks a proof only for the parts that have none among `trees`.
    pub fn exact_text(&self, trees: &[JoinedTree]) -> Result<Text, Failure> {
        let prove = |place: usize| {
            let part = Part::new(self.game, &self.parts[place]);
            let target = self.target(&part, 0.0);
            let outcome = match trees.iter().find(|tree| tree.first_player == part.members[0]) {
                Some(tree) => Outcome::Proof { text: tree.text(), slack: Rational::ZERO },
                None => Refuter::new(&part, Some(&target), self.crew.budget).finish(self.crew)?,
            };
            let proof =
                outcome.into_proof(&target, Duration::ZERO).filter(|proof| proof.slack <= target.noise);
            proof.ok_or(Failure::Untrue("another profile beats the claimed one"))
        };
        // The largest parts go first, so that no thread is left alone with one at the end.
        let places = (0..self.parts.len()).sorted_by_key(|&place| Reverse(self.parts[place].len())).collect();
        let mut proofs = parallel::consume(self.crew.threads, places, |place| (place, prove(place)));
        proofs.sort_by_key(|proof| proof.0);
        self.text(Some(proofs.into_iter().map(|proof| proof.1).collect::<Result<_, _>>()?))
    }

    /// The whole certificate, from a proof for each part.
    pub fn text(&self, proofs: Option<Vec<PartProof>>) -> Result<Text, Failure> {
        let proofs = proofs.ok_or(Limit::Incomplete)?;
        let side = match self.competitors {
            Competitors::Better => "best",
            Competitors::Worse => "worst",
            Competitors::Any => "social",
        };
        let mut text =
            Text::claiming(format_args!("{side} {}", self.objective.key())).with_profile(self.profile);
        let tolerance = number::sum(proofs.iter().map(|proof| proof.slack.clone()).collect::<Vec<_>>());
        text.line("value").word(self.value()).line("tolerance").word(spelled(&tolerance));
        for (members, proof) in self.parts.iter().zip(&proofs) {
            let (slack, scale) = (spelled(&proof.slack), spelled(&proof.scale));
            text.line(format_args!("part {} slack {slack} scale {scale}", members[0])).append(&proof.text);
        }
        Ok(text)
    }

    fn value(&self) -> String {
        let exact = if let Worth::Sum(value) = &self.worth { value.rational().map(spelled) } else { None };
        let is_readable = |exact: &String| exact.len() <= MOST_DIGITS && number::parse(exact).is_ok();
        exact.filter(is_readable).unwrap_or_else(|| self.worth.rounded())
    }

    pub fn target(&self, part: &Part, slack: f64) -> Target {
        let (terms, profile) = (part.pick(&self.terms), part.pick(self.profile));
        let size_of = |term: &Value| match self.objective {
            Objective::Fair => {
                1.0 + Some(term.to_f64().ln().abs()).filter(|size| size.is_finite()).unwrap_or(0.0)
            }
            _ => term.to_f64().abs(),
        };
        let size: f64 = terms.iter().map(size_of).sum();
        let exact_terms =
            terms.iter().filter_map(Value::rational).filter(|_| self.objective != Objective::Fair);
        let size = if size > 0.0 { size } else { fallback_size(&part.game) };
        let scale = scale(exact_terms, size);
        let aim = Aim {
            objective: self.objective,
            competitors: self.competitors,
            terms,
            slack: decimal_above(slack),
            scale,
        };
        Target {
            profile,
            aim,
            noise: decimal_above(NOISE * size),
            hints: self.hints.of_part(part.members[0]),
        }
    }
}

/// A size for the terms where the profile's are all 0.
fn fallback_size(game: &Game) -> f64 {
    let weights = game.congestion().map(|congestion| (0..game.players()).map(|p| congestion.total_weight(p)));
    weights.and_then(Iterator::max).filter(number::is_positive).map_or(1.0, |weight| number::to_f64(&weight))
}

/// A multiple of the terms' denominators and of small numbers, so that ties with the profile round to ties.
fn scale<'a>(terms: impl Iterator<Item = &'a Rational>, size: f64) -> Rational {
    let mut terms = terms.cloned().peekable();
    let small =
        (2..=32).map(|n| Rational::ONE / Rational::from(n)).take(if terms.peek().is_some() { 32 } else { 0 });
    let multiple = terms.chain(small).fold(UBig::ONE, |multiple, next| {
        let grown = number::with_denominator_of(multiple.clone(), &next);
        if grown.bit_len() <= DENOMINATOR_BITS { grown } else { multiple }
    });
    let room = (TERM_BITS - multiple.bit_len() as f64 - size.log2()) * std::f64::consts::LOG10_2;
    let power = number::parse(&format!("1e{}", room.floor().clamp(-99.0, 80.0))).expect("a power in range");
    power * Rational::from(multiple)
}

/// A short decimal that is no less than `value`, and that a certificate may hold.
fn decimal_above(value: f64) -> Rational {
    let short =
        if value > 0.0 { format!("{:.6e}", (value * (1.0 + 1e-6)).clamp(1e-99, 1e99)) } else { "0".into() };
    number::parse(&short).expect("a number in range")
}

/// The slack that allows a sum of gains of `ceiling`.
pub(super) fn slack_for(aim: &Aim, ceiling: i128) -> Rational {
    decimal_above(number::to_f64(&(Rational::from(ceiling) / &aim.scale)))
}
