//! Checks a game's parameters, and turns each user into the link that the formulas use.

use super::link::Link;
use super::model::{Medium, Queueing, RANGE_TOLERANCE, User};
use crate::error::{Error, Result};
use crate::game::value::rounded;

/// The gains between all pairs are kept, and a sweep over them must fit between two looks at the clock.
pub(super) const MAX_USERS: usize = 2000;
const MAX_FREQUENCIES: usize = 4096;
const MAX_DEADLINE_SLOTS: f64 = 1e9;
const LEAST_LOAD: f64 = 1e-30;
/// Gains relative to the user's own signal: a lower one counts as 0, and a higher one is refused.
const GAIN_RANGE: [f64; 2] = [1e-100, 1e100];

impl Queueing {
    pub(crate) fn new(medium: Medium, users: Vec<User>) -> Result<Self> {
        medium.validate()?;
        require_user_count(users.len())?;
        let mut game = Self { name: None, description: None, medium, users, links: Vec::new() };
        (0..game.users()).try_for_each(|user| game.validate_user(user))?;
        game.links = (0..game.users()).map(|user| game.link(user)).collect::<Result<_>>()?;
        Ok(game)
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

pub(super) fn require_user_count(count: usize) -> Result<()> {
    if (1..=MAX_USERS).contains(&count) {
        return Ok(());
    }
    Err(Error::input("users", format!("a queueing game has 1 to {MAX_USERS} users, not {count}")))
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}
