//! Claims about the radio model of Wang, Yin and Zhong, rather than about play.

use itertools::{Itertools, iproduct};
use serde_json::json;

use super::Claims;
use crate::game::{Parameter, Payoff, Rational};
use crate::settings::Settings;
use crate::theorems::{Attempt, Claim, Draw, Premise, Subject, TrialOutcome};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "csma-share",
            "the CSMA/CA integral against p contenders equals the FDMA share, rate / (1 + p)",
            Contention::draw,
            Contention::gets_its_share,
        )
        .given([EQUAL_WINDOWS])
        .boxed(),
        Claim::new(
            "range-acyclic",
            "where each user disturbs all within its range, a graph without two-cycles has no longer cycle",
            UserPlaces::draw,
            UserPlaces::has_no_long_cycle,
        )
        .given([NO_TWO_CYCLES])
        .boxed(),
    ]
}

/// Each list that lacks one of `items`, from the index `first` on.
fn one_fewer<T: Clone>(items: &[T], first: usize) -> impl Iterator<Item = Vec<T>> {
    (first..items.len()).map(|gone| [&items[..gone], &items[gone + 1..]].concat())
}

/// Users who each wait a uniform time within their window; the first to finish gets the channel.
struct Contention {
    rate: i64,
    /// The user's own window, then its contenders'.
    windows: Vec<i64>,
}

const EQUAL_WINDOWS: Premise<Contention> =
    Premise { name: "equal-windows", holds: |contention| contention.windows.iter().all_equal() };

impl Subject for Contention {
    fn file(&self, description: &str) -> String {
        format!(
            "{:#}\n",
            json!({"version": 1, "kind": "contention", "description": description, "rate": self.rate, "windows": self.windows})
        )
    }

    fn simpler(&self) -> Vec<Self> {
        let with = |rate, windows| Self { rate, windows };
        let halved = self.windows.iter().map(|window| (window + 1) / 2).collect();
        let fewer = one_fewer(&self.windows, 1).chain([halved]).map(|windows| with(self.rate, windows));
        fewer.chain([with(1, self.windows.clone())]).collect()
    }
}

impl Contention {
    fn draw(draw: &mut Draw) -> Self {
        let (is_equal, random) = (draw.assumes(&EQUAL_WINDOWS), &mut draw.random);
        let (rate, own, users) = (random.whole(1..=60), random.whole(1..=1024), random.count(1..=20));
        Self {
            rate,
            windows: (0..users).map(|_| if is_equal { own } else { random.whole(1..=1024) }).collect(),
        }
    }

    /// Multiplies out the chance that all contenders wait longer than x, and integrates term by term.
    fn gets_its_share(&self, _: &Settings) -> Attempt<TrialOutcome> {
        let mut coefficients = vec![Rational::from(self.rate) / Rational::from(self.windows[0])];
        for &window in &self.windows[1..] {
            coefficients.push(Rational::ZERO);
            for power in (1..coefficients.len()).rev() {
                coefficients[power] =
                    &coefficients[power] - &coefficients[power - 1] / Rational::from(window);
            }
        }
        let end = Rational::from(*self.windows.iter().min().expect("the user's own window"));
        let terms = coefficients.into_iter().enumerate().rev();
        let integral =
            terms.fold(Rational::ZERO, |sum, (power, c)| (sum + c / Rational::from(power + 1)) * &end);
        let contenders = Rational::from(self.windows.len() - 1);
        let share = Payoff::Share { rate: Parameter::constant(self.rate) }.at(0, 0, &contenders);
        let differs = share.rational() != Some(&integral);
        let violation = differs.then(|| format!("the integral is {integral}, and the share {share}"));
        Ok(TrialOutcome::new(violation, || self.windows.len() > 1))
    }
}

/// Each user's `[x, y, range]`.
struct UserPlaces(Vec<[i64; 3]>);

const NO_TWO_CYCLES: Premise<UserPlaces> =
    Premise { name: "no-two-cycles", holds: |layout| layout.two_cycle().is_none() };

impl Subject for UserPlaces {
    fn file(&self, description: &str) -> String {
        let users = self.0.iter().map(|[x, y, range]| json!({"x": x, "y": y, "range": range})).collect_vec();
        format!("{:#}\n", json!({"version": 1, "kind": "layout", "description": description, "users": users}))
    }

    fn simpler(&self) -> Vec<Self> {
        let halved = self.0.iter().map(|user| user.map(|length| length / 2)).collect();
        one_fewer(&self.0, 0).chain([halved]).map(Self).collect()
    }
}

impl UserPlaces {
    fn draw(draw: &mut Draw) -> Self {
        let users = draw.random.count(3..=8);
        let mut layout = Self((0..users).map(|_| [100; 3].map(|most| draw.random.whole(0..=most))).collect());
        while let Some((a, b)) = layout.two_cycle().filter(|_| draw.assumes(&NO_TWO_CYCLES)) {
            let range = &mut layout.0[draw.random.pick(&[a, b])][2];
            *range = *range * 9 / 10;
        }
        layout
    }

    fn reaches(&self, from: usize, to: usize) -> bool {
        let ([x, y, range], [other_x, other_y, _]) = (self.0[from], self.0[to]);
        from != to && (x - other_x).pow(2) + (y - other_y).pow(2) < range.pow(2)
    }

    fn two_cycle(&self) -> Option<(usize, usize)> {
        iproduct!(0..self.0.len(), 0..self.0.len()).find(|&(a, b)| self.reaches(a, b) && self.reaches(b, a))
    }

    /// Tries every simple path. Non-trivial where one has two edges, so that a third could close it.
    fn has_no_long_cycle(&self, _: &Settings) -> Attempt<TrialOutcome> {
        let users = 0..self.0.len();
        let (mut paths, mut outcome) =
            (users.clone().map(|user| vec![user]).collect_vec(), TrialOutcome::Trivial);
        while let Some(path) = paths.pop() {
            let last = path[path.len() - 1];
            if path.len() > 2 {
                if self.reaches(last, path[0]) {
                    return Ok(TrialOutcome::Violated(format!("the users {path:?} form a cycle")));
                }
                outcome = TrialOutcome::Held;
            }
            let onward = users.clone().filter(|user| self.reaches(last, *user) && !path.contains(user));
            paths.extend(onward.map(|user| [&path[..], &[user]].concat()));
        }
        Ok(outcome)
    }
}
