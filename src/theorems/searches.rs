//! The searches behind the counterexamples to conjectures on congestion games.

use itertools::{Itertools, iproduct};

use super::counterexamples::Counterexample;
use super::refute::{self, Class, PayoffClass, Property};
use super::{Attempt, argument, enumerate};
use crate::budget::Limit;
use crate::game::{CongestionBuilder, Game, Moves, Parameter, Payoff};
use crate::settings::Settings;

pub const COUNTEREXAMPLES: [Counterexample; 7] = [
    Counterexample {
        name: "triangle",
        summary: "A game on a directed graph can lack an equilibrium, even with two equal resources",
        search: |settings| argument::no_equilibrium(&triangle(settings)?),
    },
    Counterexample {
        name: "undirected-weighted",
        summary: "An undirected game of three players with weights up to 3 can lack an equilibrium",
        search: |settings| argument::no_equilibrium(&undirected_weighted(settings)?),
    },
    Counterexample {
        name: "undirected-unit",
        summary: "An undirected game of five players with unit weights can lack an equilibrium",
        search: |settings| {
            let class = Class::new(Property::Exists, 5, 3, true);
            argument::no_equilibrium(&refute::counterexample(&class, settings)?)
        },
    },
    Counterexample {
        name: "equilibrium-without-fip",
        summary: "An undirected game can have an equilibrium and still cycle",
        search: |settings| argument::cycle(&undirected_cycle(settings)?, settings),
    },
    Counterexample {
        name: "two-radio-cycle",
        summary: "Sharing on an undirected graph can cycle once a player has two radios",
        search: |settings| argument::cycle(&two_radio_cycle(settings)?, settings),
    },
    Counterexample {
        name: "rate-table-cycle",
        summary: "Single-radio sharing on an undirected graph can cycle if each player has its own rates",
        search: |settings| argument::cycle(&rate_table_cycle(settings)?, settings),
    },
    Counterexample {
        name: "ofdma-cycle",
        summary: "With a radio for each resource, moves that switch two resources at once can cycle",
        search: |settings| argument::cycle(&ofdma_cycle(settings)?, settings),
    },
];

fn triangle(settings: &Settings) -> Attempt<Game> {
    let class = Class { payoffs: PayoffClass::EqualResources, ..Class::new(Property::Exists, 3, 2, false) };
    refute::counterexample(&class, settings)
}

pub fn undirected_weighted(settings: &Settings) -> Attempt<Game> {
    refute::counterexample(&Class { max_weight: 3, ..Class::new(Property::Exists, 3, 3, true) }, settings)
}

/// Every game of this class has an equilibrium, as `refute exists` proves.
pub fn undirected_cycle(settings: &Settings) -> Attempt<Game> {
    refute::counterexample(&Class::new(Property::Fip, 4, 3, true), settings)
}

pub fn rate_table_cycle(settings: &Settings) -> Attempt<Game> {
    let class = Class { payoffs: PayoffClass::RateTable(24), ..Class::new(Property::Fip, 4, 3, true) };
    refute::counterexample(&class, settings)
}

/// Three players on a path, by resources and then by highest rate.
pub fn two_radio_cycle(settings: &Settings) -> Attempt<Game> {
    let rates = iproduct!(2..=4, 1..=10_i64).flat_map(|(resources, top)| {
        (1..=top).combinations_with_replacement(resources).filter(move |rates| rates.contains(&top))
    });
    let builders = rates.cartesian_product([[2, 1, 1], [1, 2, 1]]).map(|(rates, radios)| {
        let mut path =
            CongestionBuilder::new(3, rates.len(), Payoff::Share { rate: Parameter::by_resource(rates) });
        path.radios(radios.into()).edge(0, 1, 1).edge(1, 2, 1);
        path
    });
    first_with_cycle(builders, settings)
}

/// Two players on two resources with linear payoffs, by highest slope.
pub fn ofdma_cycle(settings: &Settings) -> Attempt<Game> {
    let slopes = (1..=5_i64).flat_map(|top| itertools::repeat_n(1..=top, 4).multi_cartesian_product());
    let builders = slopes.cartesian_product(1..=5).map(|(slopes, intercept)| {
        let slope = Parameter::table(slopes.chunks(2).map(<[i64]>::to_vec));
        let mut pair =
            CongestionBuilder::new(2, 2, Payoff::Linear { intercept: Parameter::constant(intercept), slope });
        pair.radios(vec![2; 2]).edge(0, 1, 1);
        pair
    });
    first_with_cycle(builders, settings)
}

fn first_with_cycle(builders: impl Iterator<Item = CongestionBuilder>, settings: &Settings) -> Attempt<Game> {
    for builder in builders {
        let game = builder.build()?;
        if enumerate::cycle(&game, Moves::Better, settings)?.is_some() {
            return Ok(game);
        }
    }
    Err(Limit::Incomplete.into())
}
