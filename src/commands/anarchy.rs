//! The command `anarchy`.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::frontend::{Command, Shared, refuse_on_queueing};
use crate::error::Result;
use crate::format;
use crate::game::value::rounded;
use crate::game::{Game, Interval, Objective, Profile, Rational, Value};
use crate::model::Model;
use crate::prove::certify_anarchy;
use crate::question::anarchy::{self, Comparison, Extreme, Price};
use crate::report::numbers::Side;
use crate::report::{Report, Status, number, readable};
use crate::settings::Settings;

/// What does selfishness cost? The prices of stability and anarchy
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(
    feature = "cli",
    derive(clap::Args),
    command(after_help = "\
    Examples:\n  verify anarchy instances/sinr-20.json --time-limit 60\n  \
    verify anarchy instances/queueing-5.json --json")
)]
#[non_exhaustive]
pub struct AnarchyOptions {
    /// Also proves all three values; see [`Report::certificate`]
    #[cfg_attr(feature = "cli", arg(skip))]
    pub certificate: bool,
}

impl Command for AnarchyOptions {
    type Subject = Model;
    const SHARED: &[Shared] = Shared::OPTIMISING;

    fn certificate(&mut self) -> Option<&mut bool> {
        Some(&mut self.certificate)
    }

    fn run(&self, model: &Model, settings: &Settings) -> Result<Report> {
        match model {
            Model::Finite(game) if self.certificate => certified_anarchy(game, settings),
            Model::Finite(game) => anarchy(game, settings),
            Model::Queueing(game) => {
                refuse_on_queueing(&[("certificate", self.certificate)])?;
                super::queueing::anarchy(game, settings)
            }
        }
    }
}

/// What does selfishness cost? The prices of stability and anarchy.
///
/// ```
/// use psne::{Game, Settings, commands};
///
/// let game = Game::load("instances/two-radio-cycle.json")?;
/// let report = commands::anarchy(&game, &Settings::default())?;
/// let [stability, anarchy] = ["price_of_stability", "price_of_anarchy"].map(|key| report[key]["low"].as_f64());
/// assert!(Some(1.0) <= stability && stability <= anarchy);
/// # Ok::<(), psne::Error>(())
/// ```
pub fn anarchy(game: &Game, settings: &Settings) -> Result<Report> {
    Ok(finite_report(game, &anarchy::of_finite(game, &settings.begin())?))
}

/// [`anarchy`], with one certificate that proves all three values; see [`Report::certificate`].
pub fn certified_anarchy(game: &Game, settings: &Settings) -> Result<Report> {
    let settings = &settings.begin();
    let mut answers = anarchy::extremes(game, &settings.before_proving(true))?;
    let certification = certify_anarchy(game, &mut answers, settings)?;
    let mut report = finite_report(game, &anarchy::compare(game, &answers));
    report.certify(certification);
    Ok(report)
}

fn finite_report(game: &Game, comparison: &Comparison<Profile>) -> Report {
    comparison_report(comparison, Some(game), |profile| format::profile::to_json(profile))
}

/// A finite `game` gives the units of the text.
pub(super) fn comparison_report<P>(
    comparison: &Comparison<P>,
    game: Option<&Game>,
    profile: impl Fn(&P) -> Json,
) -> Report {
    let is_point = |extreme: &Extreme<P>| extreme.welfare.low == extreme.welfare.high;
    let mut report = match (&comparison.equilibria, comparison.limit) {
        (None, _) => Report::new(Status::No, "the game has no pure Nash equilibrium"),
        (_, Some(limit)) => Report::unknown(limit),
        (Some(both), _) if both.iter().chain([&comparison.optimum]).all(is_point) => {
            Report::new(Status::Optimal, "the optimum and both extreme equilibria are proved")
        }
        _ => Report::new(Status::WithinGap, "all three total payoffs are known to within the gap"),
    };
    report.method(&comparison.solver, comparison.assurance);
    let is_power = game.and_then(|game| report.levels(game)).is_some() && report.is_power(Objective::Welfare);
    let stable = |index: usize| comparison.equilibria.as_ref().map(|both| &both[index]);
    let extremes = [
        ("optimum", Some(&comparison.optimum)),
        ("best equilibrium", stable(0)),
        ("worst equilibrium", stable(1)),
    ];
    for (name, extreme) in extremes {
        let (mut entry, text) = extreme
            .map_or((Json::Null, "none".into()), |extreme| range(extreme.welfare, extreme.exact.as_ref()));
        if let Some((found, welfare)) = extreme.and_then(|extreme| extreme.found.as_ref()) {
            (entry["welfare"], entry["profile"]) = (number(*welfare), profile(found));
        }
        let text = match extreme.filter(|_| is_power) {
            Some(extreme) => format!("total interference {}", report.total_range_text(extreme.welfare)),
            None => text,
        };
        report.key(&name.replace(' ', "_"), entry).line(format!("{name}: {text}"));
    }
    for ((name, which), price) in
        [("stability", "best"), ("anarchy", "worst")].into_iter().zip(comparison.prices())
    {
        let (entry, text) = price_forms(&price, which);
        report.key(&format!("price_of_{name}"), entry).line(format!("price of {name}: {text}"));
    }
    report
}

/// The price of the `which` equilibrium, for a script and for a person.
fn price_forms(price: &Price, which: &str) -> (Json, String) {
    let explanation = match price {
        Price::Within(interval) => return range(*interval, None),
        Price::Exactly(ratio) => {
            return range(Interval::point(Value::from(ratio.clone()).to_f64()), Some(ratio));
        }
        Price::NoEquilibrium => "undefined, since there is no equilibrium to divide by".into(),
        Price::NotPositive => format!(
            "undefined, since the {which} equilibrium's total payoff is zero or negative; compare the \
             totals by their difference"
        ),
        Price::Infinite => {
            format!("infinite, since the least cost is zero and the {which} equilibrium's is not")
        }
        Price::Undecided => {
            format!(
                "unknown, since it is not proved that the {which} equilibrium exists and that the divisor is above zero"
            )
        }
    };
    (json!({"low": null, "high": null, "explanation": explanation}), explanation)
}

fn range(Interval { low, high }: Interval, exact: Option<&Rational>) -> (Json, String) {
    let mut entry = json!({"low": number(low), "high": number(high)});
    let text = match exact {
        Some(exact) => {
            entry["exact"] = exact.to_string().into();
            readable(&exact.clone().into())
        }
        None if low == high => format!("≈{}", rounded(low)),
        None if low == f64::NEG_INFINITY => format!("at most {}", Side::Upper.text(high)),
        None if high == f64::INFINITY => format!("at least {}", Side::Lower.text(low)),
        None => format!("{} to {}", Side::Lower.text(low), Side::Upper.text(high)),
    };
    (entry, text)
}
