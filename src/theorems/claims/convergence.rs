//! Synchronous updates and ε-moves (Wang, Yin and Zhong).

use itertools::{Itertools, iproduct};

use super::Claims;
use crate::budget::Limit;
use crate::compile::Tolerance;
use crate::dynamics::{Dynamics, Ending, Rule, run_dynamics};
use crate::game::{CongestionBuilder, Game, Parameter, Payoff, Profile, Rational, Strategy, Value, number};
use crate::generate::graphs;
use crate::settings::Settings;
use crate::theorems::counterexamples::{Counterexample, Exhibit, Question};
use crate::theorems::premises::{self, NO_RADIOS, SHARING, UNDIRECTED, UNIT_WEIGHTS};
use crate::theorems::{Attempt, Claim, Draw, Premise, TrialOutcome, argument, enumerate, games};

const COMPLETE: Premise<Game> = Premise {
    name: "complete",
    holds: |game| (0..game.players()).all(|player| game.sources(player).len() + 1 == game.players()),
};

const ALL_AVAILABLE: Premise<Game> = Premise {
    name: "all-available",
    holds: |game| {
        game.congestion()
            .is_some_and(|rules| (0..game.players()).all(|p| rules.available(p).len() == rules.resources()))
    },
};

const THREE_CHANNELS: Premise<Game> = Premise {
    name: "three-channels",
    holds: |game| {
        game.players() > 1 && common_scale(game).is_some_and(|rates| rates.len() == 3 && rates[1] < rates[0])
    },
};

const EQUAL_OUTER_RATES: Premise<Game> = Premise {
    name: "equal-outer-rates",
    holds: |game| common_scale(game).is_some_and(|rates| rates.first() == rates.last()),
};

/// The paper's cost, the inverse of a shared rate: a positive number of the resource times 1 + congestion.
const DELAYS: Premise<Game> = Premise {
    name: "delays",
    holds: |game| match game.congestion().map(|rules| rules.payoff()).zip(common_scale(game)) {
        Some((Payoff::Linear { intercept, .. }, delays)) => {
            iproduct!(0..game.players(), delays.iter().enumerate()).all(|(player, (r, &delay))| {
                number::is_positive(delay) && *intercept.get(player, r) == -delay
            })
        }
        _ => false,
    },
};

/// The rates or slopes by resource, if all players have the same.
fn common_scale(game: &Game) -> Option<Vec<&Rational>> {
    let (values, resources) = (premises::scale(game)?, game.congestion()?.resources());
    (0..game.players())
        .map(|player| (0..resources).map(|r| values.get(player, r)).collect_vec())
        .all_equal_value()
        .ok()
}

pub fn claims() -> Claims {
    let of_delays = |name, statement, test| {
        Claim::new(name, statement, delay_game, test)
            .within(DELAYS)
            .within(NO_RADIOS)
            .within(UNIT_WEIGHTS)
            .trials(60)
    };
    vec![
        Claim::new(
            "synchronous-oscillation",
            "on a complete graph with rates θ1 = θ3 > θ2, synchronous best responses loop from every start on the \
             first two channels, unless exactly one player starts on the first",
            three_channel_game,
            oscillates,
        )
        .within(SHARING)
        .within(NO_RADIOS)
        .within(UNIT_WEIGHTS)
        .within(ALL_AVAILABLE)
        .within(THREE_CHANNELS)
        .given([COMPLETE, EQUAL_OUTER_RATES])
        .trials(60)
        .boxed(),
        of_delays(
            "epsilon-costliest",
            "an ε-move by the player of highest delay cuts the potential by ε/n of itself, so (n/ε)·ln(Φmax/Φmin) \
             such moves are the most",
            |game, _| Ok(cuts_potential(game, true)),
        )
        .given([UNDIRECTED])
        .boxed(),
        of_delays(
            "epsilon-bounded-jump",
            "while a player of highest delay has no ε-move, any ε-move cuts the potential by ε/(n·2^Δ) of itself, \
             so (n·2^Δ/ε)·ln(Φmax/Φmin) such moves are the most",
            |game, _| Ok(cuts_potential(game, false)),
        )
        .given([UNDIRECTED, ALL_AVAILABLE])
        .boxed(),
    ]
}

fn sharing(players: usize, rates: [i64; 3], edges: graphs::Edges) -> Game {
    let mut builder =
        CongestionBuilder::new(players, 3, Payoff::Share { rate: Parameter::by_resource(rates) });
    edges.into_iter().for_each(|(a, b)| _ = builder.edge(a, b, 1));
    builder.build().expect("a valid game")
}

fn three_channel_game(draw: &mut Draw) -> Game {
    let (players, first) = (draw.random.count(2..=5), draw.random.whole(2..=60));
    let third = if draw.assumes(&EQUAL_OUTER_RATES) { first } else { draw.random.whole(1..=60) };
    let rates = [first, draw.random.whole(1..=first - 1), third];
    sharing(
        players,
        rates,
        if draw.assumes(&COMPLETE) {
            graphs::complete(players, false)
        } else {
            games::edges(draw, players, false)
        },
    )
}

fn synchronous_ending(game: &Game, start: Profile, settings: &Settings) -> Attempt<Ending> {
    let dynamics = Dynamics { rule: Rule::Synchronous, start: Some(start), ..Dynamics::default() };
    match run_dynamics(game, &dynamics, settings)?.ending {
        Ending::Unknown(limit) => Err(limit.into()),
        ending => Ok(ending),
    }
}

fn oscillates(game: &Game, settings: &Settings) -> Attempt<TrialOutcome> {
    let on = |profile: &Profile, channel| profile.iter().filter(|own| own.uses(channel)).count();
    for start in enumerate::profiles(game).filter(|profile| on(profile, 0) != 1 && on(profile, 2) == 0) {
        if synchronous_ending(game, start.clone(), settings)? == Ending::Equilibrium {
            return Ok(TrialOutcome::Violated(format!(
                "the start {} reaches an equilibrium",
                enumerate::text(&start)
            )));
        }
    }
    Ok(TrialOutcome::Held)
}

pub const COUNTEREXAMPLE: Counterexample = Counterexample {
    name: "synchronous-oscillation",
    summary: "Synchronous best responses can oscillate in a game where every improvement path ends",
    search: |settings| {
        for (players, top) in iproduct!(1..=4, 2..=4) {
            let game = sharing(players, [top, 1, top], graphs::complete(players, false));
            if let Ending::Loop(steps) = synchronous_ending(&game, game.first_profile(), settings)? {
                return Ok(loop_exhibit(&game, &steps));
            }
        }
        Err(Limit::Incomplete.into())
    },
};

/// Every player moves in every step of the loop.
fn loop_exhibit(game: &Game, steps: &[Vec<(usize, Strategy)>]) -> Exhibit {
    let profiles = steps.iter().map(|step| step.iter().map(|&(_, to)| to).collect_vec()).collect_vec();
    let rows = profiles.iter().rev().circular_tuple_windows().map(|(now, next)| {
        let payoffs = [game.payoff(0, now), game.payoff_of(0, next[0], now)].map(|payoff| payoff.to_string());
        [&[argument::profile_text(game, now), game.strategy_label(0, next[0])][..], &payoffs].concat()
    });
    let argument = format!(
        "{}\nThe players are alike, so all see the same free channel of highest rate, and all move there at once.\n\n{}\n\
         One at a time they would stop: the game has a potential.\n\n\
         `verify dynamics game.json --rule synchronous --start first` shows the loop.\n",
        argument::setting(game),
        argument::table(&["profile", "each moves to", "each gets", "and expects"], rows)
    );
    Exhibit { game: game.to_json(), argument, certified: &[Question::Fip] }
}

fn delay_game(draw: &mut Draw) -> Game {
    let (players, resources) = (draw.random.count(2..=4), draw.random.count(2..=3));
    let slowest = (0..resources).map(|_| draw.random.pick(&[3, 6, 2000])).collect_vec();
    let delays = slowest.into_iter().map(|slowest| draw.random.whole(1..=slowest)).collect_vec();
    let intercept = Parameter::by_resource(delays.iter().map(|delay| -delay));
    let mut builder = CongestionBuilder::new(
        players,
        resources,
        Payoff::Linear { intercept, slope: Parameter::by_resource(delays) },
    );
    games::add_unit_edges(draw, &mut builder, players);
    if !draw.assumes(&ALL_AVAILABLE) {
        let subset = |_| draw.random.permutation(resources)[..draw.random.count(1..=resources)].to_vec();
        builder.available((0..players).map(subset).collect());
    }
    builder.build().expect("a valid game")
}

/// Tries every ε-move of a costliest player, or else every ε-move made while a costliest player has none.
fn cuts_potential(game: &Game, by_costliest: bool) -> TrialOutcome {
    let (delays, players) = (common_scale(game).unwrap_or_default(), 0..game.players());
    let potential = |profile: &[Strategy]| {
        enumerate::sum_over_uses(game, profile, |_, r, load| {
            delays[r] * (Rational::ONE + load / Rational::from(2))
        })
    };
    let degree = players.clone().map(|player| game.sources(player).len()).max().unwrap_or(0);
    let divisor = Rational::from(if by_costliest { game.players() } else { game.players() << degree });
    let mut tested = false;
    for switch in enumerate::switches(game).filter(|switch| switch.improves) {
        let (from, to) = (&switch.from, &switch.to);
        let costliest = players.clone().min_set_by_key(|&player| game.payoff(player, from));
        let [before, after]: [Value; 2] = [from, to].map(|profile| game.payoff(switch.player, profile));
        for epsilon in [2, 4, 10].map(|parts| Rational::ONE / Rational::from(parts)) {
            let tolerance = Tolerance::new(epsilon.clone());
            let is_covered = match by_costliest {
                true => costliest.contains(&switch.player),
                false => costliest.iter().any(|&player| tolerance.deviation(game, player, from).is_none()),
            };
            if is_covered && tolerance.is_passed(&before, &after) {
                tested = true;
                if potential(to) > potential(from) * (Rational::ONE - &epsilon / &divisor) {
                    return TrialOutcome::Violated(format!(
                        "with ε = {epsilon}, too small a cut: {}",
                        switch.describe()
                    ));
                }
            }
        }
    }
    TrialOutcome::new(None, || tested)
}
