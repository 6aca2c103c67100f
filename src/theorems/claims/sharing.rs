//! Channels shared equally among their users (Wang, Yin and Zhong), and linear payoffs.

use super::Claims;
use crate::error::Error;
use crate::game::{Game, Parameter, Payoff, Rational, Strategy};
use crate::settings::Settings;
use crate::theorems::premises::{self, FACTORING, LINEAR, ORTHOGONAL, SHARING, SINGLE_RADIO, UNDIRECTED};
use crate::theorems::{Attempt, Claim, TrialOutcome, enumerate, games, searches};

pub fn claims() -> Claims {
    let claim = |name, statement, test| {
        Claim::new(name, statement, games::congestion, test).given([UNDIRECTED, ORTHOGONAL])
    };
    vec![
        claim(
            "sharing-potential",
            "single-radio sharing on an undirected graph has a potential, if each rate is a number of the player \
             times one of the resource",
            delay_falls,
        )
        .within(SHARING)
        .given([SINGLE_RADIO, FACTORING])
        .boxed(),
        claim(
            "sharing-equilibrium",
            "sharing on an undirected graph has an equilibrium, however many radios the players have",
            enumerate::has_equilibrium,
        )
        .given_rare(SHARING, searches::undirected_weighted)
        .given_spare(FACTORING, "the proof needs it, but no table of rates without an equilibrium has been found")
        .boxed(),
        claim(
            "sharing-radios-fip",
            "sharing on an undirected graph is a potential game, however many radios the players have",
            enumerate::has_fip,
        )
        .given([SHARING, FACTORING])
        .refuted_by(searches::two_radio_cycle)
        .boxed(),
        claim(
            "sharing-table-fip",
            "single-radio sharing on an undirected graph is a potential game, whatever the table of rates",
            enumerate::has_fip,
        )
        .given([SHARING, SINGLE_RADIO])
        .refuted_by(searches::rate_table_cycle)
        .boxed(),
        claim(
            "linear-potential",
            "linear payoffs on an undirected graph have a potential, whatever the radios, if each slope is a \
             number of the player times one of the resource",
            linear_potential_falls,
        )
        .within(LINEAR)
        .given([FACTORING])
        .boxed(),
    ]
}

fn scale(game: &Game) -> Result<&Parameter, Error> {
    premises::scale(game).ok_or_else(|| Error::unsupported("the payoff has neither a rate nor a slope"))
}

/// Fewer idle players come first; then the sum over resources of (users + weight between them) / rate.
fn delay_falls(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let rate = scale(game)?;
    let term = |_, resource, load: Rational| match rate.get(0, resource) {
        rate if rate.is_zero() => Rational::ZERO,
        rate => (Rational::ONE + load / Rational::from(2)) / rate,
    };
    Ok(enumerate::falls(game, |profile| {
        let idle = profile.iter().filter(|&&strategy| strategy == Strategy::Set(0)).count();
        (idle, enumerate::sum_over_uses(game, profile, term))
    }))
}

/// With slope a(player) · b(resource): b times the weight within each resource, less each use's intercept / a.
pub(super) fn linear_potential_falls(game: &Game, _: &Settings) -> Attempt<TrialOutcome> {
    let Some(Payoff::Linear { intercept, slope }) = game.congestion().map(|rules| rules.payoff()) else {
        return Err(Error::unsupported("the payoff is not linear").into());
    };
    let term = |player, resource, load: Rational| {
        let own = if slope.get(player, 0).is_zero() {
            Rational::ONE
        } else {
            slope.get(0, 0) / slope.get(player, 0)
        };
        slope.get(0, resource) * load / Rational::from(2) - intercept.get(player, resource) * own
    };
    Ok(enumerate::falls(game, |profile| enumerate::sum_over_uses(game, profile, term)))
}
