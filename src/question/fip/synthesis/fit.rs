//! Seeks values under which each of a list of sums is at least 1, by minimising the squares of their shortfalls
//! with limited-memory BFGS (Liu and Nocedal).
//!
//! Where no such values exist, the shortfalls at the minimum weigh the sums so that they cancel. Those with a
//! shortfall are then the ones that stand in each other's way.

use std::collections::VecDeque;

use itertools::izip;

use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::schedule::Meter;

/// A shortfall up to this counts as none.
pub(super) const TOLERATED: f64 = 0.5;
const MEMORY: usize = 5;
/// The minimum counts as reached if this many iterations cut the loss by less than 1%.
const PATIENCE: usize = 50;

/// A summand: the value at `after`, less that at `before`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Difference {
    pub after: u32,
    pub before: u32,
}

pub(super) struct Iterate {
    pub values: Vec<f64>,
    /// One per sum.
    pub shortfalls: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
}

/// One past iteration.
struct Secant {
    step: Vec<f64>,
    gradient_change: Vec<f64>,
    curvature: f64,
}

/// The point reached, and whether the search is stuck there with shortfalls left.
pub(super) async fn fit(
    sums: &Lists<Difference>,
    start: Vec<f64>,
    iterations: usize,
    meter: &mut Meter<'_>,
) -> Result<(Iterate, bool), Limit> {
    let (mut point, mut history, mut earlier_loss) =
        (Iterate::at(start, sums, meter)?, VecDeque::new(), f64::INFINITY);
    for iteration in 0..iterations {
        if point.shortfalls.iter().all(|&shortfall| shortfall <= TOLERATED) {
            break;
        }
        if iteration % PATIENCE == 0 && point.loss > 0.99 * std::mem::replace(&mut earlier_loss, point.loss) {
            return Ok((point, true));
        }
        meter.pause().await;
        let uphill = newton_step(&point.gradient, &history);
        let (slope, mut length) = (dot(&uphill, &point.gradient), 1.0);
        let next = loop {
            let values = izip!(&point.values, &uphill).map(|(value, up)| value - length * up).collect();
            let next = Iterate::at(values, sums, meter)?;
            if next.loss <= point.loss - 1e-4 * length * slope || length < 1e-9 {
                break next;
            }
            length *= 0.3;
        };
        let (step, gradient_change) =
            (less(&next.values, &point.values), less(&next.gradient, &point.gradient));
        let curvature = dot(&step, &gradient_change);
        if curvature > 1e-14 {
            history.truncate(MEMORY - 1);
            history.push_front(Secant { step, gradient_change, curvature });
        }
        point = next;
    }
    Ok((point, false))
}

impl Iterate {
    fn at(values: Vec<f64>, sums: &Lists<Difference>, ticker: &mut Ticker) -> Result<Self, Limit> {
        ticker.tick(sums.items().len() / 2 + 4 * values.len())?;
        let (mut gradient, mut shortfalls) = (vec![0.0; values.len()], Vec::with_capacity(sums.len()));
        for sum in sums.iter() {
            let total: f64 =
                sum.iter().map(|term| values[term.after as usize] - values[term.before as usize]).sum();
            let shortfall = (1.0 - total).max(0.0);
            shortfalls.push(shortfall);
            if shortfall > 0.0 {
                for term in sum {
                    gradient[term.after as usize] -= shortfall;
                    gradient[term.before as usize] += shortfall;
                }
            }
        }
        Ok(Self { loss: dot(&shortfalls, &shortfalls) / 2.0, values, shortfalls, gradient })
    }
}

/// The gradient times the inverse of the Hessian that `history`, newest first, suggests.
fn newton_step(gradient: &[f64], history: &VecDeque<Secant>) -> Vec<f64> {
    let (mut step, mut shares) = (gradient.to_vec(), Vec::new());
    for secant in history {
        let share = dot(&secant.step, &step) / secant.curvature;
        izip!(&mut step, &secant.gradient_change).for_each(|(step, change)| *step -= share * change);
        shares.push(share);
    }
    let scale = history
        .front()
        .map_or(0.05, |last| last.curvature / dot(&last.gradient_change, &last.gradient_change));
    step.iter_mut().for_each(|step| *step *= scale);
    for (secant, share) in history.iter().zip(shares).rev() {
        let correction = share - dot(&secant.gradient_change, &step) / secant.curvature;
        izip!(&mut step, &secant.step).for_each(|(step, past)| *step += correction * past);
    }
    step
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    izip!(a, b).map(|(a, b)| a * b).sum()
}

fn less(a: &[f64], b: &[f64]) -> Vec<f64> {
    izip!(a, b).map(|(a, b)| a - b).collect()
}
