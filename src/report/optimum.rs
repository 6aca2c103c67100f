//! The report on an optimisation: the objective's value, the bound, and the gap between them.

use super::levels::level_bound;
use super::numbers::{Side, percent};
use super::{Report, Status, number};
use crate::game::value::rounded;
use crate::game::{Game, Interval, Objective, Rational, Strategy, Value};
use crate::question::{Answer, Optimum};

/// A product of more payoffs is not written out exactly.
const MOST_EXACT_FACTORS: usize = 64;

/// What was optimised.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sought {
    /// Such as "best equilibrium".
    pub name: &'static str,
    pub objective: Objective,
    pub worst: bool,
}

impl Sought {
    fn side(self) -> Side {
        if self.worst == (self.objective == Objective::Congestion) { Side::Upper } else { Side::Lower }
    }
}

/// An objective's value on one profile.
pub(crate) enum Attained {
    Sum(Value),
    Product { factors: Vec<Value>, exact: Option<Value>, log: f64 },
}

impl Report {
    pub(crate) fn of_optimum(game: &Game, sought: Sought, answer: &Answer<Optimum>) -> Self {
        let name = sought.name;
        let (mut report, bound) = match answer.verdict {
            Optimum::Optimal(_) => (Self::new(Status::Optimal, &format!("this is the {name}")), None),
            Optimum::WithinGap { bound, .. } => {
                (Self::new(Status::WithinGap, &format!("this is within the gap of the {name}")), Some(bound))
            }
            Optimum::NoEquilibrium => (Self::new(Status::No, "the game has no pure Nash equilibrium"), None),
            Optimum::Unknown { bound, limit, .. } => (Self::unknown(limit), Some(bound)),
        };
        report.solver(answer).key("objective", sought.objective.key());
        let attained =
            answer.verdict.profile().map(|profile| report.add_objective(game, sought.objective, profile));
        let lines_before_bound = report.figures.len();
        match (bound, &attained) {
            (Some(bound), _) => report.add_open_bound(sought, bound, attained.as_ref()),
            (None, Some(attained)) => report.add_attained_bound(sought.side(), attained),
            (None, None) => {}
        }
        // A gap of 100% would alarm a planner, though all that is left to gain is under the noise.
        if report.status == Status::Unknown && report.is_good_enough() && !sought.worst {
            report.figures.truncate(lines_before_bound);
            report.figures[0] = format!("unknown: the plan is clean, though not proved the {name}");
        }
        report
    }

    /// Adds `profile` with its welfare and the objective's value.
    pub(crate) fn add_objective(
        &mut self,
        game: &Game,
        objective: Objective,
        profile: &[Strategy],
    ) -> Attained {
        let (payoffs, welfare) = self.add_profile(game, profile);
        match objective {
            Objective::Welfare => Attained::Sum(welfare),
            Objective::Congestion => {
                let total = -objective.terms(game, profile).into_iter().sum::<Value>();
                self.value("congestion", &total);
                Attained::Sum(total)
            }
            Objective::Fair => self.add_product(payoffs),
        }
    }

    fn add_product(&mut self, factors: Vec<Value>) -> Attained {
        let log: f64 = factors.iter().map(|factor| factor.to_f64().ln()).sum();
        let multiply = |product: Rational, factor: &Value| Some(product * factor.rational()?);
        let is_short = factors.len() <= MOST_EXACT_FACTORS;
        let exact =
            is_short.then(|| factors.iter().try_fold(Rational::ONE, multiply)).flatten().map(Value::from);
        match &exact {
            Some(product) => self.value("product", product),
            None => self
                .key("product", number(log.exp()))
                .line(format!("product: ≈{}", product_text(log, f64::round))),
        };
        self.key("log_product", number(log));
        Attained::Product { factors, exact, log }
    }

    /// A proved optimum is its own bound, but for the rounding to a float.
    fn add_attained_bound(&mut self, side: Side, attained: &Attained) {
        match attained {
            Attained::Sum(value) => self.key("bound", number(side.bound_on(value))),
            Attained::Product { factors, exact, log } => {
                let logs: Interval = factors.iter().map(|factor| factor.enclosure().ln()).sum();
                let end = if side == Side::Upper { logs.high } else { logs.low };
                let log = if log.is_finite() { end } else { *log };
                let bound = exact.as_ref().map_or_else(|| side.exp(log), |product| side.bound_on(product));
                self.key("bound", number(bound)).key("log_bound", number(log))
            }
        }
        .key("gap", 0);
    }

    /// For a product, `bound` is a natural logarithm.
    fn add_open_bound(&mut self, sought: Sought, bound: f64, attained: Option<&Attained>) {
        let side = sought.side();
        let text = if sought.objective == Objective::Fair {
            self.key("bound", number(side.exp(bound))).key("log_bound", number(bound));
            match side {
                _ if bound.abs() < LARGEST_FLOAT_LOG || bound.is_infinite() => side.text(side.exp(bound)),
                Side::Upper => product_text(bound, f64::ceil),
                Side::Lower => product_text(bound, f64::floor),
            }
        } else {
            self.key("bound", number(bound));
            if self.is_power(sought.objective) {
                level_bound(side, bound, sought.objective).unwrap_or("none yet".into())
            } else {
                side.text(bound)
            }
        };
        self.line(format!("bound: {text}"));
        match attained {
            Some(Attained::Sum(value)) => self.add_gap(value.to_f64(), bound),
            Some(&Attained::Product { log, .. }) if log == bound => self.add_gap(1.0, 1.0),
            // The gap is that of the geometric mean.
            Some(Attained::Product { log, factors, .. }) => {
                self.add_gap(1.0, ((bound - log) / factors.len() as f64).exp())
            }
            None => {}
        }
    }

    /// The distance from a profile's `value` to the `bound`, as a share of the value.
    pub(crate) fn add_gap(&mut self, value: f64, bound: f64) {
        let gap = if value == bound { 0.0 } else { ((bound - value) / value).abs() };
        self.key("gap", number(gap)).line(format!("gap: {}", percent(gap)));
    }
}

/// Numbers with a natural logarithm of this size are still well inside the range of floats.
const LARGEST_FLOAT_LOG: f64 = 690.0;

/// A product from its natural logarithm. Past the range of floats it has seven digits, as `round` cuts them.
fn product_text(log: f64, round: fn(f64) -> f64) -> String {
    if log.abs() < LARGEST_FLOAT_LOG || !log.is_finite() {
        return rounded(log.exp());
    }
    let digits = log / std::f64::consts::LN_10;
    format!("{:.6}e{}", round(10_f64.powf(digits - digits.floor() + 6.0)) / 1e6, digits.floor())
}
