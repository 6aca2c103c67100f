use itertools::Itertools;

use super::all;
use crate::settings::Settings;
use crate::theorems::trials::is_file_name;
use crate::theorems::{AnyClaim, TrialOutcome};

fn first_violation(claim: &dyn AnyClaim, dropped: &str, trials: usize) -> Option<usize> {
    let outcome = |trial| claim.outcome(trial, &[dropped.into()], &Settings::default()).unwrap();
    (0..trials).find(|&trial| matches!(outcome(trial), TrialOutcome::Violated(_)))
}

#[test]
fn names_are_distinct_and_fit_for_files() {
    let names = all().iter().map(|claim| claim.heading().name).collect_vec();
    assert!(names.iter().all_unique());
    assert!(names.iter().all(|name| is_file_name(name)));
}

#[test]
fn dropping_a_premise_lets_a_violation_in_unless_the_claim_says_why_not() {
    for claim in all().iter().filter(|claim| claim.heading().is_true) {
        for &(premise, why_spare) in &claim.heading().premises {
            let found =
                first_violation(claim.as_ref(), premise, if why_spare.is_some() { 50 } else { 20_000 });
            assert_eq!(found.is_none(), why_spare.is_some(), "{} without {premise}", claim.heading().name);
        }
    }
}
