//! An order of sets in which few of their members are met long before their own sets are done.

use rand::Rng;

use crate::budget::Limit;
use crate::game::Lists;
use crate::schedule::Meter;

/// The most steps of one call, for each pair of sets.
const MOST_STEPS_PER_PAIR: u64 = 10_000;
/// The first temperature, for the logarithm of the cost.
const TEMPERATURE: f64 = 0.08;

/// Improves `order` by annealing, for about `steps`. There is one set for each member. After the first k sets, let b be
/// the number of their members, less k. The cost is the sum of 2^b over all k.
pub(crate) async fn sweep_order(
    sets: &Lists<usize>,
    order: &mut Vec<usize>,
    steps: u64,
    rng: &mut (impl Rng + Send),
    meter: &mut Meter<'_>,
) -> Result<(), Limit> {
    let steps_per_move = 20 + sets.items().len() as u64 / 2;
    let moves = steps.min(MOST_STEPS_PER_PAIR * (sets.len() as u64).pow(2)) / steps_per_move;
    let (mut walker, mut is_met) = (order.clone(), vec![false; sets.len()]);
    let mut cost = log_cost(sets, &walker, &mut is_met);
    let mut least = cost;
    for left in (0..moves).rev() {
        let [from, to] = [(); 2].map(|()| rng.random_range(0..walker.len()));
        shift(&mut walker, from, to);
        let tolerance = -TEMPERATURE * left as f64 / moves as f64 * rng.random::<f64>().ln();
        match log_cost(sets, &walker, &mut is_met) {
            new if new <= cost + tolerance => cost = new,
            _ => shift(&mut walker, to, from),
        }
        if cost < least {
            least = cost;
            order.clone_from(&walker);
        }
        meter.charge(steps_per_move).await?;
    }
    Ok(())
}

fn shift(order: &mut Vec<usize>, from: usize, to: usize) {
    let set = order.remove(from);
    order.insert(to, set);
}

fn log_cost(sets: &Lists<usize>, order: &[usize], is_met: &mut [bool]) -> f64 {
    is_met.fill(false);
    let (mut rows, mut cost) = (1.0, 0.0);
    for &set in order {
        let new = sets[set].iter().filter(|&&member| !std::mem::replace(&mut is_met[member], true)).count();
        rows *= 0.5 * f64::from(1_u32 << new.min(31));
        cost += rows;
    }
    f64::ln(cost)
}
