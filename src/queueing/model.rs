//! A validated queueing game, and what a profile of thresholds pays in it.

use super::interference::Interference;
use super::link::{Choice, Link};
use crate::error::{Error, Result, quoted};
use crate::game::payoff::require_length;
use crate::game::value::rounded;

/// The gains between all pairs are kept, and a sweep over them must fit between two looks at the clock.
pub(crate) const MAX_USERS: usize = 2000;
const MAX_FREQUENCIES: usize = 4096;
const MAX_DEADLINE_SLOTS: f64 = 1e9;
const LEAST_LOAD: f64 = 1e-30;
/// Gains relative to the user's own signal: a lower one counts as 0, and a higher one is refused.
const GAIN_RANGE: [f64; 2] = [1e-100, 1e100];
/// A threshold may pass the end of its range by this share, as one printed with ten digits does.
const RANGE_TOLERANCE: f64 = 1e-9;

/// What all users share, in seconds and watts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Medium {
    pub frequencies: usize,
    pub slot: f64,
    pub fading: f64,
    pub path_loss_exponent: f64,
    pub sinr_threshold: f64,
    pub noise: f64,
}

/// A sender and its receiver, in metres, packets per second, seconds and watts.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct User {
    pub name: Option<String>,
    pub tx: [f64; 2],
    pub rx: [f64; 2],
    pub arrival_rate: f64,
    pub deadline: f64,
    pub power: f64,
}

/// A game in which each user picks the fading threshold above which it sends. A profile is one threshold
/// per user, and a payoff is a throughput in packets per second.
///
/// ```
/// use psne::{Queueing, Settings};
///
/// let game = Queueing::load("instances/queueing-5.json")?;
/// let mut settings = Settings::default();
/// settings.gap = 1e-6;
/// let (stable, best) = (game.equilibrium(&settings), game.social_optimum(&settings)?);
/// assert!(stable.welfare < best.welfare && best.bound <= best.welfare * (1.0 + 1e-6));
/// # Ok::<(), psne::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Queueing {
    pub(crate) name: Option<String>,
    pub(crate) description: Option<String>,
    pub(crate) medium: Medium,
    pub(crate) users: Vec<User>,
    pub(super) links: Vec<Link>,
}

/// The paper's two formulas for throughput.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Equation {
    /// rate × (1 − late) × (1 − spoiled)
    #[value(name = "18")]
    Product,
    /// rate × (1 − late − spoiled)
    #[default]
    #[value(name = "19")]
    Sum,
}

/// How one user fares under a profile.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Outcome {
    pub sends: f64,
    pub late: f64,
    pub spoiled: f64,
    pub throughput: f64,
}

impl Queueing {
    pub(crate) fn new(medium: Medium, users: Vec<User>) -> Result<Self> {
        medium.validate()?;
        require_user_count(users.len())?;
        let mut game = Self { name: None, description: None, medium, users, links: Vec::new() };
        (0..game.users()).try_for_each(|user| game.validate_user(user))?;
        game.links = (0..game.users()).map(|user| game.link(user)).collect::<Result<_>>()?;
        Ok(game)
    }

    /// The number of users.
    pub fn users(&self) -> usize {
        self.users.len()
    }

    /// The user's name, or else its index.
    pub(crate) fn label(&self, user: usize) -> String {
        self.users[user].name.clone().unwrap_or_else(|| user.to_string())
    }

    /// The lowest and highest threshold of `user` in the game. The social problem allows any from 0 up to
    /// the highest.
    ///
    /// # Panics
    /// If there is no such user.
    pub fn threshold_range(&self, user: usize) -> [f64; 2] {
        [(self.medium.fading / 2.0).sqrt(), self.threshold(self.links[user].least_clears())]
    }

    /// Each user's throughput by the paper's equation 19, or why `thresholds` is no profile.
    pub fn throughputs(&self, thresholds: &[f64]) -> Result<Vec<f64>> {
        self.validate(thresholds)?;
        Ok(self.outcomes(thresholds, Equation::Sum).iter().map(|outcome| outcome.throughput).collect())
    }

    /// Refuses anything but one threshold per user, from 0 up to its highest.
    pub(crate) fn validate(&self, thresholds: &[f64]) -> Result<()> {
        require_length("", thresholds.len(), self.users(), "user")?;
        for (user, &threshold) in thresholds.iter().enumerate() {
            let [_, highest] = self.threshold_range(user);
            if !(0.0..=highest * (1.0 + RANGE_TOLERANCE)).contains(&threshold) {
                let cause = format!(
                    "{}: the threshold {} must be from 0 to {}, above which its queue grows for ever",
                    self.subject(user),
                    rounded(threshold),
                    rounded(highest)
                );
                return Err(Error::input(format!("[{user}]"), cause));
            }
        }
        Ok(())
    }

    /// Whether the game, and not only the social problem, lets `user` pick this valid threshold.
    pub(crate) fn allows(&self, user: usize, threshold: f64) -> bool {
        threshold >= self.threshold_range(user)[0] * (1.0 - RANGE_TOLERANCE)
    }

    pub(crate) fn outcomes(&self, thresholds: &[f64], equation: Equation) -> Vec<Outcome> {
        let choices = self.choices(thresholds);
        let situations = itertools::izip!(&self.links, &choices, self.interference(&choices));
        situations
            .map(|(link, &choice, interference)| outcome(link, choice, interference, equation))
            .collect()
    }

    /// The total throughput of a valid profile.
    pub(crate) fn welfare(&self, thresholds: &[f64]) -> f64 {
        self.total(&self.choices(thresholds))
    }

    /// The sum of the arrival rates, which no total throughput exceeds.
    pub(crate) fn offered(&self) -> f64 {
        self.links.iter().map(|link| link.rate).sum()
    }

    pub(super) fn total(&self, choices: &[Choice]) -> f64 {
        let situations = itertools::izip!(&self.links, choices, self.interference(choices));
        situations
            .map(|(link, &choice, interference)| link.rate * (1.0 - link.loss(choice, interference)))
            .sum()
    }

    pub(super) fn threshold(&self, clears: f64) -> f64 {
        (self.medium.fading * clears.ln().abs()).sqrt()
    }

    pub(super) fn thresholds(&self, choices: &[Choice]) -> Vec<f64> {
        choices.iter().map(|choice| (self.medium.fading * choice.level).sqrt()).collect()
    }

    pub(super) fn choice(&self, user: usize, threshold: f64) -> Choice {
        self.links[user].at_level(threshold * threshold / self.medium.fading)
    }

    pub(super) fn choices(&self, thresholds: &[f64]) -> Vec<Choice> {
        thresholds.iter().enumerate().map(|(user, &threshold)| self.choice(user, threshold)).collect()
    }

    pub(super) fn activity(&self, choices: &[Choice]) -> Vec<f64> {
        self.links.iter().zip(choices).map(|(link, &choice)| link.active(choice)).collect()
    }

    pub(super) fn interference(&self, choices: &[Choice]) -> Vec<Interference> {
        let active = self.activity(choices);
        self.links.iter().map(|link| Interference::matching(&link.gains, &active)).collect()
    }

    fn subject(&self, user: usize) -> String {
        subject(user, self.users[user].name.as_deref())
    }

    fn fault(&self, user: usize, key: &str, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("users[{user}].{key}"), format!("{}: {cause}", self.subject(user)))
    }

    fn validate_user(&self, index: usize) -> Result<()> {
        let (user, slot) = (&self.users[index], self.medium.slot);
        let amounts =
            [("arrival_rate", user.arrival_rate), ("deadline", user.deadline), ("power", user.power)];
        if let Some((key, value)) = amounts.into_iter().find(|&(_, value)| !is_positive(value)) {
            return Err(self.fault(index, key, format!("{key} must be above 0, but is {}", rounded(value))));
        }
        let (load, rate) = (user.arrival_rate * slot, rounded(user.arrival_rate));
        let (key, cause) = if load >= 1.0 {
            let most = rounded(1.0 / slot);
            (
                "arrival_rate",
                format!("the slots cannot serve {rate} packets/s; the rate must be below {most}"),
            )
        } else if load < LEAST_LOAD {
            ("arrival_rate", format!("{rate} packets/s is under the limit of {LEAST_LOAD:e} per slot"))
        } else if user.deadline / slot > MAX_DEADLINE_SLOTS {
            ("deadline", format!("the deadline is past the limit of {MAX_DEADLINE_SLOTS:e} slots"))
        } else {
            return Ok(());
        };
        Err(self.fault(index, key, cause))
    }

    fn link(&self, index: usize) -> Result<Link> {
        let (user, medium) = (&self.users[index], self.medium);
        let received = |from: &User| {
            let distance = (from.tx[0] - user.rx[0]).hypot(from.tx[1] - user.rx[1]);
            from.power / (1.0 + distance.powf(medium.path_loss_exponent))
        };
        let unit = received(user) / medium.sinr_threshold;
        let gain = |(other, from)| match received(from) / unit {
            gain if other == index || gain < GAIN_RANGE[0] => 0.0,
            gain => gain,
        };
        let link = Link {
            rate: user.arrival_rate,
            load: user.arrival_rate * medium.slot,
            patience: user.deadline / medium.slot,
            noise: medium.noise / medium.fading / unit,
            frequencies: medium.frequencies as f64,
            gains: self.users.iter().enumerate().map(gain).collect(),
        };
        if !unit.is_normal() || link.gains.iter().any(|&gain| gain > GAIN_RANGE[1]) {
            let cause = "its signal is too weak to compute with; check the distance and path_loss_exponent";
            return Err(self.fault(index, "tx", cause));
        }
        let [least, most] = link.game_range();
        if least > most {
            let cause = format!(
                "the threshold range is empty: {} packets/s need a threshold of at most {}, and the lowest \
                 is {}; lower the rate to {} or add frequencies",
                rounded(link.rate),
                rounded(self.threshold(least)),
                rounded(self.threshold(most)),
                rounded(link.at(most).sends / medium.slot * (1.0 - RANGE_TOLERANCE))
            );
            return Err(self.fault(index, "arrival_rate", cause));
        }
        Ok(link)
    }
}

impl Medium {
    fn validate(&self) -> Result<()> {
        if !(1..=MAX_FREQUENCIES).contains(&self.frequencies) {
            return Err(Error::input("frequencies", format!("must be from 1 to {MAX_FREQUENCIES}")));
        }
        for (key, value, may_be_zero) in [
            ("slot", self.slot, false),
            ("fading", self.fading, false),
            ("path_loss_exponent", self.path_loss_exponent, true),
            ("sinr_threshold", self.sinr_threshold, false),
            ("noise", self.noise, true),
        ] {
            if !(is_positive(value) || may_be_zero && value == 0.0) {
                let wanted = if may_be_zero { "from 0 up" } else { "above 0" };
                return Err(Error::input(key, format!("{key} must be {wanted}, but is {}", rounded(value))));
            }
        }
        Ok(())
    }
}

pub(super) fn outcome(
    link: &Link,
    choice: Choice,
    interference: Interference,
    equation: Equation,
) -> Outcome {
    let (late, spoiled) = (link.late(choice), link.spoiled(choice, interference));
    let delivered = match equation {
        Equation::Product => (1.0 - late) * (1.0 - spoiled),
        Equation::Sum => 1.0 - late - spoiled,
    };
    Outcome { sends: choice.sends, late, spoiled, throughput: link.rate * delivered }
}

pub(super) fn require_user_count(count: usize) -> Result<()> {
    if (1..=MAX_USERS).contains(&count) {
        return Ok(());
    }
    Err(Error::input("users", format!("a queueing game has 1 to {MAX_USERS} users, not {count}")))
}

/// What a message calls a user.
pub(super) fn subject(user: usize, name: Option<&str>) -> String {
    name.map_or_else(|| format!("user {user}"), |name| format!("user {}", quoted(name)))
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}
