//! The shape of throughput in a queueing game.

use itertools::Itertools;

use super::Claims;
use crate::error::Error;
use crate::queueing::{Equation, Medium, PoissonLinks, Queueing, User};
use crate::settings::Settings;
use crate::theorems::counterexamples::{Counterexample, Exhibit};
use crate::theorems::{Attempt, Claim, Draw, Subject, TrialOutcome, argument};

/// Packets per second by which a claim must fail: far past rounding.
const MARGIN: f64 = 1e-6;

pub const COUNTEREXAMPLE: Counterexample = Counterexample {
    name: "queueing-concavity",
    summary: "In a queueing game, throughput need not be concave in the user's own threshold",
    search: lone_user,
};

pub fn claims() -> Claims {
    vec![
        Claim::new(
            "queueing-concavity",
            "in a queueing game, throughput is concave in the user's own threshold",
            network,
            |game, _| Ok(concavity(game, |point| point.threshold)),
        )
        .known_false()
        .boxed(),
        Claim::new(
            "queueing-concavity-in-sending",
            "in a queueing game, throughput is concave in the user's own sending probability",
            network,
            |game, _| Ok(concavity(game, |point| point.sends)),
        )
        .boxed(),
        Claim::new(
            "queueing-backing-off",
            "in a queueing game, a user who raises its threshold never lowers another's throughput",
            network,
            |game, _| Ok(backing_off(game)),
        )
        .known_false()
        .boxed(),
    ]
}

impl Subject for Queueing {
    fn file(&self, description: &str) -> String {
        let mut game = self.clone();
        (game.name, game.description) = (None, Some(description.into()));
        game.to_json()
    }

    fn simpler(&self) -> Vec<Self> {
        let fewer =
            self.users.iter().cloned().combinations(self.users() - 1).map(|users| (self.medium, users));
        let quiet = (Medium { noise: 0.0, ..self.medium }, self.users.clone());
        fewer.chain([quiet]).filter_map(|(medium, users)| Self::new(medium, users).ok()).collect()
    }
}

fn network(draw: &mut Draw) -> Queueing {
    let random = &mut draw.random;
    let links = PoissonLinks {
        users: Some(random.count(1..=5)),
        frequencies: random.pick(&[1, 2, 10]),
        max_rate: random.pick(&[60.0, 180.0]),
        deadline: random.pick(&[0.01, 0.02, 0.05]),
        ..PoissonLinks::default()
    };
    links.game(random.below_u64(u64::MAX)).expect("the slots serve these rates")
}

#[derive(Clone, Copy)]
struct Point {
    threshold: f64,
    sends: f64,
    late: f64,
    throughput: f64,
}

/// The thresholds of `user` that are whole multiples of `1 / parts`.
fn thresholds(game: &Queueing, user: usize, parts: f64) -> impl Iterator<Item = f64> {
    let [lowest, highest] = game.threshold_range(user);
    let all = (0..).map(move |index| f64::from(index) / parts);
    all.skip_while(move |&threshold| threshold < lowest).take_while(move |&threshold| threshold <= highest)
}

/// How `user` fares at those thresholds, while the others keep their lowest.
fn curve(game: &Queueing, user: usize, parts: f64) -> Vec<Point> {
    let mut profile = vec![game.threshold_range(user)[0]; game.users()];
    let point = |threshold| {
        profile[user] = threshold;
        let outcome = game.outcomes(&profile, Equation::Sum)[user];
        Point { threshold, sends: outcome.sends, late: outcome.late, throughput: outcome.throughput }
    };
    thresholds(game, user, parts).map(point).collect()
}

/// The three neighbouring points whose middle lies furthest below its chord, and how far.
fn deepest_sag(curve: &[Point], axis: fn(&Point) -> f64) -> Option<([Point; 3], f64)> {
    let sag = |(a, b, c): (Point, Point, Point)| {
        let share = (axis(&b) - axis(&a)) / (axis(&c) - axis(&a));
        ([a, b, c], a.throughput + share * (c.throughput - a.throughput) - b.throughput)
    };
    curve.iter().copied().tuple_windows().map(sag).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn concavity(game: &Queueing, axis: fn(&Point) -> f64) -> TrialOutcome {
    let violation = (0..game.users()).find_map(|user| {
        let (points, sag) = deepest_sag(&curve(game, user, 50.0), axis).filter(|found| found.1 > MARGIN)?;
        let [a, b, c] = points.map(|point| point.threshold);
        Some(format!(
            "with any others at their lowest thresholds, user {user} gets {sag:.6} packets/s less at {b} than \
             on the chord from {a} to {c}"
        ))
    });
    TrialOutcome::new(violation, || game.users() > 1)
}

fn backing_off(game: &Queueing) -> TrialOutcome {
    let violation = (0..game.users()).find_map(|user| {
        let mut profile = vec![game.threshold_range(user)[0]; game.users()];
        let payoffs = |threshold| {
            profile[user] = threshold;
            (threshold, game.outcomes(&profile, Equation::Sum))
        };
        thresholds(game, user, 20.0).map(payoffs).tuple_windows().find_map(|((from, before), (to, after))| {
            let loss = |other: usize| before[other].throughput - after[other].throughput;
            let victim = (0..game.users()).find(|&other| other != user && loss(other) > MARGIN)?;
            Some(format!(
                "with the others at their lowest thresholds, user {victim} loses {:.6} packets/s when user \
                 {user} goes from {from} to {to}",
                loss(victim)
            ))
        })
    });
    TrialOutcome::new(violation, || game.users() > 1)
}

/// Shortens the deadline of one user without noise until the sag shows in a hand calculation.
fn lone_user(_: &Settings) -> Attempt<Exhibit> {
    let medium = Medium {
        frequencies: 10,
        slot: 0.002,
        fading: 0.5,
        path_loss_exponent: 3.0,
        sinr_threshold: 10.0,
        noise: 0.0,
    };
    for deadline in (1..=5).rev().map(|hundredths| f64::from(hundredths) / 100.0) {
        let user =
            User { name: None, tx: [0.0; 2], rx: [60.0, 0.0], arrival_rate: 20.0, deadline, power: 0.5 };
        let game = Queueing::new(medium, vec![user])?;
        let sag = deepest_sag(&curve(&game, 0, 10.0), |point| point.threshold);
        if let Some((points, sag)) = sag.filter(|found| found.1 > 0.25) {
            return Ok(Exhibit {
                argument: sag_argument(&game, points, sag),
                game: game.to_json(),
                certified: &[],
            });
        }
    }
    Err(Error::Internal("no deadline breaks concavity".into()).into())
}

fn sag_argument(game: &Queueing, points: [Point; 3], sag: f64) -> String {
    let (Medium { frequencies, slot, fading, .. }, user) = (game.medium, &game.users[0]);
    let (rate, deadline, [lowest, highest]) = (user.arrival_rate, user.deadline, game.threshold_range(0));
    let row = |point: Point| {
        [point.threshold, point.sends, point.late, point.throughput].map(|value| format!("{value:.3}")).into()
    };
    format!(
        "Guan, Melodia and Scutari prove that an equilibrium exists by claiming this concavity. Take one user \
         and no noise, so that no packet is spoiled.\n\nAt a threshold β from {lowest} to {highest:.3} it sends \
         with probability φ = 1 − (1 − exp(−β²/{fading}))^{frequencies}, is late with probability \
         exp(−(φ/{slot} − {rate})·{deadline}), and gets {rate}·(1 − late) packets/s.\n\n{}\nThe middle \
         throughput is {sag:.2} below the mean of the other two, so throughput is not concave. An equilibrium \
         exists all the same, because [throughput is concave in φ](../../docs/queueing.md#the-bound).\n",
        argument::table(&["β", "φ", "late", "throughput"], points.map(row))
    )
}
