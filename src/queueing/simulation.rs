//! The system that the paper's formulas approximate, slot by slot.
//!
//! Packets arrive as a Poisson stream and wait in order. A user with a waiting packet sends it on its best
//! frequency if that clears the threshold. Every path fades anew in each slot. As in the paper, a late
//! packet is still sent, and dropped by the receiver, and nothing is sent twice.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::link::Link;
use super::model::{Outcome, Queueing};
use crate::budget::Limit;
use crate::settings::Settings;

/// The standard error comes from the totals of this many stretches of the run.
const STRETCHES: u64 = 20;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Simulation {
    pub slots: u64,
    /// Per user: the share of all slots in which it sent, the shares of its sent packets that were late
    /// and spoiled, and the packets per second that were neither.
    pub outcomes: Vec<Outcome>,
    /// The standard error of the total throughput; NaN before two stretches have ended.
    pub standard_error: f64,
    /// What ended the run early, if anything did.
    pub limit: Option<Limit>,
}

#[derive(Default, Clone)]
struct Queue {
    /// When the oldest unsent packet arrives, in slots. Later ones are drawn as they are needed.
    head: f64,
    sent: u64,
    late: u64,
    spoiled: u64,
    delivered: u64,
}

/// A packet in the air.
struct Packet {
    frequency: usize,
    user: usize,
    level: f64,
}

fn exponential(rng: &mut impl Rng) -> f64 {
    -(1.0 - rng.random::<f64>()).ln()
}

/// Runs `slots` slots from empty queues under a valid profile.
pub(crate) fn simulate(game: &Queueing, thresholds: &[f64], slots: u64, settings: &Settings) -> Simulation {
    let (rng, mut ticker) = (&mut ChaCha8Rng::seed_from_u64(settings.seed), settings.budget.ticker());
    let choices = game.choices(thresholds);
    let empty = |link: &Link| Queue { head: exponential(rng) / link.load, ..Queue::default() };
    let mut queues: Vec<_> = game.links.iter().map(empty).collect();
    let (stretch, mut marks, mut air) = ((slots / STRETCHES).max(1), vec![0], Vec::new());
    let (mut slot, mut limit) = (0, None);
    while slot < slots && limit.is_none() {
        air.clear();
        for (user, (queue, choice)) in queues.iter().zip(&choices).enumerate() {
            // A uniform draw is the chance of a better best frequency than this slot's.
            let rank = if queue.head <= slot as f64 { rng.random() } else { 1.0 };
            if rank < choice.sends {
                let level = -(-(f64::ln_1p(-rank) / game.links[user].frequencies).exp_m1()).ln();
                air.push(Packet { frequency: rng.random_range(0..game.medium.frequencies), user, level });
            }
        }
        slot += 1;
        air.sort_by_key(|packet| packet.frequency);
        for co_channel in air.chunk_by(|a, b| a.frequency == b.frequency) {
            for packet in co_channel {
                receive(
                    &game.links[packet.user],
                    &mut queues[packet.user],
                    packet.level,
                    co_channel,
                    slot,
                    rng,
                );
            }
        }
        if slot % stretch == 0 {
            marks.push(queues.iter().map(|queue| queue.delivered).sum());
        }
        limit = ticker.tick(game.users() + air.len() * air.len()).err().filter(|_| slot < slots);
    }
    let share = |part: u64, whole: u64| part as f64 / whole.max(1) as f64;
    let outcome = |queue: &Queue| Outcome {
        sends: share(queue.sent, slot),
        late: share(queue.late, queue.sent),
        spoiled: share(queue.spoiled, queue.sent),
        throughput: share(queue.delivered, slot) / game.medium.slot,
    };
    let rates = marks.windows(2).map(|pair| share(pair[1] - pair[0], stretch) / game.medium.slot);
    let standard_error = standard_error(&rates.collect::<Vec<_>>());
    Simulation { slots: slot, outcomes: queues.iter().map(outcome).collect(), standard_error, limit }
}

/// Settles the packet at the head of `queue`, which was sent at fading `level` in the slot that ends `now`.
fn receive(link: &Link, queue: &mut Queue, level: f64, co_channel: &[Packet], now: u64, rng: &mut impl Rng) {
    let interference: f64 = co_channel.iter().map(|packet| link.gains[packet.user] * exponential(rng)).sum();
    let (late, spoiled) = (now as f64 - queue.head > link.patience, level < link.noise + interference);
    queue.head += exponential(rng) / link.load;
    queue.sent += 1;
    queue.late += u64::from(late);
    queue.spoiled += u64::from(spoiled);
    queue.delivered += u64::from(!late && !spoiled);
}

fn standard_error(samples: &[f64]) -> f64 {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    (samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count * (count - 1.0))).sqrt()
}
