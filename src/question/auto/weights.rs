//! How the time of a round is shared: among parts by their gaps, and within a part by what each method has given.
//!
//! A *part* is an independent subgame, and its *gap* is its upper bound minus its best score.
//!
//! A method's weight is the highest that it can claim for one of five reasons: its prior, a low bound, a recent
//! profile, a near proof, or being the likely method while the gap is many times the score. It is at least 1, since a
//! proof shows nothing until it ends. Only a last resort gets 0. [`Tunings`] has the numbers.

use itertools::Itertools;

use super::entry::Entry;
use super::lineup::{Prior, Role};
use crate::tuning::{Technique, Tunings};

/// Bounds that differ by less than this share of the score differ only in their rounding.
const ROUNDING: f64 = 1e-6;
/// From this relative gap on, no proof is in sight.
const WIDE_GAP: f64 = 0.1;
/// Past this one, the bounds say nothing about the plan.
const MEANINGLESS_GAP: f64 = 2.0;

/// Each part's share of a round: even / parts + (1 − even) · gap / Σ gaps, where even is `even_share`.
///
/// A part without a profile or a bound has an infinite gap, which counts as the largest finite one.
pub(super) fn of_parts(gaps: &[f64], tunings: &Tunings) -> Vec<f64> {
    let largest = gaps.iter().copied().filter(|gap| gap.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
    // The epsilon keeps the total positive when all gaps are 0.
    let gaps = gaps.iter().map(|gap| (gap / largest).min(1.0) + f64::EPSILON).collect_vec();
    let (total, even) = (gaps.iter().sum::<f64>(), tunings.even_share);
    gaps.iter().map(|gap| even / gaps.len() as f64 + (1.0 - even) * gap / total).collect()
}

/// Where a part stands.
pub(super) struct Progress {
    /// Of the best profile, if there is one.
    pub score: Option<f64>,
    pub bound: f64,
    /// The trivial bound. A method has shown nothing until it gets under this.
    pub ceiling: f64,
    /// The steps of all its methods.
    pub spent: u64,
}

impl Progress {
    fn is_under_ceiling(&self, bound: f64) -> bool {
        bound < self.ceiling - ROUNDING * self.score.unwrap_or(self.ceiling).abs()
    }
}

/// Each entry's share of its part's time; 0 for a last resort.
pub(super) fn of_methods(entries: &[Entry], part: &Progress, tunings: &Tunings) -> Vec<f64> {
    let nearest = nearest_proof(entries, part, tunings);
    let lowest_bound = entries.iter().map(Entry::bound).fold(f64::INFINITY, f64::min);
    let weight = |(place, entry): (usize, &Entry)| {
        if entry.prior == Prior::LastResort {
            return 0.0;
        }
        // A profile is recent if it came in the last three quarters of the part's steps.
        let has_improved = entry.improved_at.is_some_and(|steps| steps >= part.spent / 4);
        // No bound will close a gap of many times the score, so only the likely engine can settle the part. It loses
        // this claim when another method is nearest to a proof.
        let is_only_hope = entry.prior == Prior::Likely && nearest.is_none_or(|nearest| nearest == place);
        let bound = Some(entry.bound()).filter(|&bound| part.is_under_ceiling(bound));
        let claims = [
            prior_weight(entry, part, tunings),
            bound
                .map_or(0.0, |bound| tunings.lowest_bound_weight * nearness(bound, lowest_bound, part.score)),
            if has_improved { tunings.improving_weight } else { 0.0 },
            if nearest == Some(place) { tunings.near_proof_weight } else { 0.0 },
            if is_only_hope { relative_gap(part).powi(3).min(tunings.only_hope_weight) } else { 0.0 },
        ];
        let is_for_plans = entry.row.role == Role::Heuristic && nearest.is_none();
        claims.into_iter().fold(1.0, f64::max)
            * if is_for_plans { wide_gap_factor(part, tunings) } else { 1.0 }
    };
    let weights = entries.iter().enumerate().map(weight).collect_vec();
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

/// The weight that a method starts with.
pub(super) fn of_prior(prior: Prior, tunings: &Tunings) -> f64 {
    match prior {
        Prior::LastResort | Prior::Unlikely => 1.0,
        Prior::Possible => tunings.possible_weight,
        Prior::Likely => tunings.likely_weight,
        Prior::Certain => tunings.near_proof_weight,
    }
}

/// The starting weight / (1 + steps / patience), so a prior fades with the work that fails to bear it out.
fn prior_weight(entry: &Entry, part: &Progress, tunings: &Tunings) -> f64 {
    let steps_left = entry.method.as_ref().and_then(|method| method.steps_to_proof());
    let is_hopeless = part.score.is_some() && steps_left.is_none_or(|steps| steps > tunings.hopeless_tree);
    let patience = match (entry.prior, entry.row.technique) {
        (Prior::Certain, _) => f64::INFINITY,
        // The bound of a depth-first search hardly moves until the search ends, so it says nothing about its prospects.
        (_, Technique::Search | Technique::ArcConsistency) if is_hopeless => tunings.bound_patience,
        (_, Technique::Search | Technique::ArcConsistency) => tunings.patience,
        _ if part.is_under_ceiling(entry.bound()) => tunings.bound_patience,
        _ => tunings.patience,
    };
    of_prior(entry.prior, tunings) / (1.0 + entry.account.spent as f64 / patience)
}

/// ((lowest − score) / (bound − score))³: 1 for the lowest bound, and steeply less for the others. It is 0 unless the
/// bound is finite and above a known score.
fn nearness(bound: f64, lowest: f64, score: Option<f64>) -> f64 {
    match score {
        Some(score) if bound.is_finite() && bound > score => ((lowest - score) / (bound - score)).powi(3),
        _ => 0.0,
    }
}

/// The wider the gap, the less likely a proof, and the more the answer is worth what its plan is. So the weight of
/// local search is multiplied by a factor that rises from 1, without a gap, to `wide_gap_factor`.
fn wide_gap_factor(part: &Progress, tunings: &Tunings) -> f64 {
    match relative_gap(part) {
        gap if gap > MEANINGLESS_GAP => 1.0,
        gap => 1.0 + (tunings.wide_gap_factor - 1.0) * (gap / WIDE_GAP).clamp(0.0, 1.0),
    }
}

/// (bound − score) / |score|, or 0 where that is not defined.
fn relative_gap(part: &Progress) -> f64 {
    match part.score {
        Some(score) if score.is_normal() && part.bound.is_finite() => (part.bound - score) / score.abs(),
        _ => 0.0,
    }
}

/// The index of the entry that expects to finish first, if it needs at most `proof_reach` times the part's steps.
fn nearest_proof(entries: &[Entry], part: &Progress, tunings: &Tunings) -> Option<usize> {
    let guess = |(place, entry): (usize, &Entry)| Some((place, entry.method.as_ref()?.steps_to_proof()?));
    let guesses = entries.iter().enumerate().filter_map(guess);
    let within_reach = guesses.filter(|&(_, steps)| steps <= tunings.proof_reach * part.spent as f64);
    within_reach.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
}
