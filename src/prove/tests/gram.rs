//! The semidefinite bound as a certificate.

use super::*;
use crate::bound::semidefinite;
use crate::compile::Rules;
use crate::prove;
use crate::prove::optimum::Claimant;
use crate::task::Task;
use crate::task::incumbent::Incumbent;

#[test]
fn the_checker_accepts_nearly_all_of_the_semidefinite_bound() {
    let (budget, rng) = (&Budget::default(), &mut ChaCha8Rng::seed_from_u64(8));
    for (players, channels, orders) in [(12, 2, 1), (14, 3, 1), (16, 5, 3), (20, 4, 10)] {
        let mut builder = CongestionBuilder::new(players, channels, Payoff::least_congestion());
        for [a, b] in (0..players).array_combinations() {
            builder.edge(a, b, rng.random_range(1..10_i64) * 10_i64.pow(rng.random_range(0..orders)));
        }
        builder.directed(false);
        let game = builder.build().unwrap();
        let profile = (0..players).map(|player| Strategy::One(player % channels)).collect_vec();
        let claimant = Claimant::new(&game, Objective::Welfare, Competitors::Any, &profile, budget).unwrap();
        let (part, rules) = (claimant.parts().next().unwrap(), Rules::new(&game));
        let task = Task::plain(&rules, claimant.goal(), budget);
        let mut method = semidefinite::relaxation(&task).unwrap();
        method.advance(&mut Incumbent::new(&task, None), u64::MAX).unwrap_err();
        let multipliers = method.hints().blocks.unwrap();
        let proof = prove::facts::prove(&part, &claimant.target(&part, 0.0), &task, &multipliers).unwrap();
        let certified = claimant.goal().score(&game, &profile).high + number::to_f64(&proof.slack);
        assert!(method.bound() < 0.0 && certified < 0.99 * method.bound(), "{certified}, {}", method.bound());
        let made = checked(&game, claimant.text(Some(vec![proof])), budget);
        assert!(matches!(made, Ok(Certification::Made { .. })), "{made:?}");
    }
}
