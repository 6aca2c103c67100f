//! Named counterexamples. Each is found afresh by a search; none is stored.

use itertools::{Itertools, iproduct};

use super::{Attempt, argument, enumerate};
use crate::budget::Limit;
use crate::game::{CongestionBuilder, Game, Parameter, Payoff};
use crate::solve::Settings;

pub(crate) struct Counterexample {
    pub name: &'static str,
    /// What it shows, as a sentence without its full stop.
    pub summary: &'static str,
    /// Must give the same exhibit on every platform. It runs on one thread, with seed 0.
    pub search: fn(&Settings) -> Attempt<Exhibit>,
}

/// What `proofs/` keeps of a counterexample.
pub(crate) struct Exhibit {
    /// The text of the game's file.
    pub game: String,
    /// Markdown that lets a reader check the claim by hand.
    pub argument: String,
    /// The questions about a finite game whose answers get a certificate.
    pub certified: &'static [Question],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Question {
    Exists,
    Fip,
    OptimalNe,
}

pub(crate) fn all() -> Vec<Counterexample> {
    let mut all = Vec::new();
    all.extend(SPATIAL);
    all
}

const SPATIAL: [Counterexample; 1] = [Counterexample {
    name: "two-radio-cycle",
    summary: "Sharing on an undirected graph can cycle once a player has two radios",
    search: |settings| argument::cycle(&two_radio_cycle(settings)?, settings),
}];

/// The first sharing game with a cycle among three players on a path, by resources and then by highest rate.
pub(super) fn two_radio_cycle(settings: &Settings) -> Attempt<Game> {
    for (resources, top) in iproduct!(2..=4, 1..=10_i64) {
        let rates = (1..=top).combinations_with_replacement(resources).filter(|rates| rates.contains(&top));
        for (rates, owner) in rates.cartesian_product(0..2) {
            let mut builder =
                CongestionBuilder::new(3, resources, Payoff::Share { rate: Parameter::by_resource(rates) });
            builder.radios((0..3).map(|player| if player == owner { 2 } else { 1 }).collect());
            builder.edge(0, 1, 1).edge(1, 2, 1);
            let game = builder.build()?;
            if enumerate::cycle(&game, settings)?.is_some() {
                return Ok(game);
            }
        }
    }
    Err(Limit::Incomplete.into())
}
