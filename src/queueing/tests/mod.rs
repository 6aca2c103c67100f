//! Seeded random games, far wilder than the paper's, against plain sampling.

mod bounds;
mod equilibria;
mod formulas;

use super::link::Choice;
use super::region::Region;
use super::{Medium, Queueing, User};
use crate::generate::Random;

/// Games with shared spots, no noise or crushing noise, tiny loads, and deadlines of 1 to 1000 slots.
fn wild_games(count: u64, most_users: usize) -> impl Iterator<Item = (u64, Queueing, Random)> {
    (0..count).map(move |seed| {
        let mut random = Random::new("wild", seed);
        (seed, wild_game(&mut random, most_users), random)
    })
}

fn wild_game(random: &mut Random, most_users: usize) -> Queueing {
    let medium = Medium {
        frequencies: random.pick(&[1, 2, 2, 3, 10, 60, 4096]),
        slot: 0.002,
        fading: random.pick(&[0.5, 0.5, 3.0]),
        path_loss_exponent: random.pick(&[0.0, 2.0, 3.0, 3.0, 5.0]),
        sinr_threshold: random.pick(&[0.1, 1.0, 10.0, 10.0, 1000.0]),
        noise: random.pick(&[0.0, 0.0, 1e-10, 1e-10, 1e-7, 1e-3]),
    };
    let (side, count) = (random.pick(&[0.0, 50.0, 200.0, 200.0, 1000.0]), random.count(1..=most_users));
    let mut spot = [0.0; 2];
    let user = |_| {
        let tx = if random.chance(0.2) { spot } else { [side * random.unit(), side * random.unit()] };
        let reach = random.pick(&[0.0, 20.0, 100.0, 100.0]);
        spot = tx.map(|axis| axis + reach * (random.unit() - 0.5));
        User {
            name: None,
            tx,
            rx: spot,
            arrival_rate: random.pick(&[1e-6, 1.0, 100.0, 100.0, 200.0, 300.0]) * (0.1 + 0.9 * random.unit()),
            deadline: random.pick(&[0.002, 0.01, 0.05, 0.05, 2.0]),
            power: random.pick(&[0.001, 0.5, 0.5, 0.5, 20.0]),
        }
    };
    Queueing::new(medium, (0..count).map(user).collect()).unwrap()
}

fn sample_game() -> Queueing {
    Queueing::load("instances/queueing-5.json").unwrap()
}

/// A point of `region`, often on its faces.
fn point_in(game: &Queueing, region: &Region, random: &mut Random) -> Vec<Choice> {
    let mut between =
        |[low, high]: [f64; 2]| (low + (high - low) * (1.6 * random.unit() - 0.3)).clamp(low, high);
    game.links.iter().zip(&region.0).map(|(link, &range)| link.at(between(range))).collect()
}

/// `count + 1` evenly spaced points.
fn grid([low, high]: [f64; 2], count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |index| (low + (high - low) * index as f64 / count as f64).min(high))
}

#[track_caller]
fn assert_close(found: f64, wanted: f64, relative: f64, absolute: f64) {
    assert!((found - wanted).abs() <= relative * wanted.abs() + absolute, "{found} is not {wanted}");
}
