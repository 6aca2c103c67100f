//! A small game whose score is a sum over pairs, as one fact. Its multipliers are the terms of that sum, so the
//! remainder is next to nothing, and the search for the fact's limit is the whole proof.

use itertools::Itertools;

use crate::bound::ceiling;
use crate::compile;
use crate::game::{Objective, Rational, Strategy, number};
use crate::task::Task;
use crate::task::multipliers::{BlockMultipliers, Local, Multipliers};

/// Past this size the search of one cluster seldom ends.
const MOST_PLAYERS: usize = 36;

/// `None` unless the game is small and has linear payoffs and one radio each. `score` is that of the claimed profile.
pub(super) fn multipliers(task: &Task, score: f64) -> Option<Multipliers> {
    let (game, objective) = task.game.congestion().zip(task.goal.objective)?;
    let is_sum_over_pairs = compile::is_linear(game, objective) && !task.goal.worst && !game.has_radios();
    // On orthogonal resources a guided tree is quicker.
    if !is_sum_over_pairs || game.is_orthogonal() || task.game.players() > MOST_PLAYERS {
        return None;
    }
    let term = |player: usize, resource: usize, load: Rational| match objective {
        Objective::Congestion => -number::to_f64(&(load + game.background_on(player, resource))),
        _ => game.payoff_under(player, resource, &load).to_f64(),
    };
    // A pair that costs more than this loses to the claimed profile anyway.
    let fatal = 2.0 * (ceiling::sum(ceiling::per_player(task.game, task.goal).into_iter()) - score);
    let costs = |source: usize, target: usize| {
        let cost = move |((theirs, ours), load): ((usize, usize), Rational)| {
            ([theirs, ours], term(target, ours, Rational::ZERO) - term(target, ours, load))
        };
        game.pair_loads(source, target).into_iter().map(cost)
    };
    let cells = |a: usize, b: usize| {
        let both = costs(a, b).chain(costs(b, a).map(|([theirs, ours], cost)| ([ours, theirs], cost)));
        let sums = both.sorted_by_key(|cell| cell.0);
        let sums = sums.coalesce(|x, y| if x.0 == y.0 { Ok((x.0, x.1 + y.1)) } else { Err((x, y)) });
        sums.map(|(resources, cost)| (resources, cost.min(fatal))).collect_vec()
    };
    let players = task.game.players();
    let all = (0..players).map(|a| (0..players).map(|b| cells(a, b)).collect_vec()).collect_vec();
    let members =
        closely_linked_first(players, |a, b| all[a][b].iter().map(|cell| cell.1).fold(0.0, f64::max));
    let mut multipliers = Vec::new();
    for (member, &player) in members.iter().enumerate() {
        let alone =
            game.available(player).iter().map(|&resource| (resource, term(player, resource, Rational::ZERO)));
        let best = alone.clone().map(|it| it.1).fold(f64::MIN, f64::max);
        let uses = |(resource, term): (usize, f64)| {
            (Local::Uses { member, strategy: Strategy::One(resource) }, (term - best).max(-fatal))
        };
        multipliers.extend(alone.map(uses));
    }
    for [earlier, later] in (0..players).array_combinations() {
        let plays = |&(resources, cost): &([usize; 2], f64)| {
            (Local::Plays { earlier, later, strategies: resources.map(Strategy::One) }, -cost)
        };
        multipliers.extend(all[members[earlier]][members[later]].iter().map(plays));
    }
    let blocks = vec![BlockMultipliers { members, multipliers, capacity: None }];
    Some(Multipliers { bound: score, blocks, ..Multipliers::default() })
}

/// Each next player has the most `weight` to those before, so that choices show their cost early. Many middling
/// links say more than one strong one.
fn closely_linked_first(players: usize, weight: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let (mut order, mut rest) = (Vec::new(), (0..players).collect_vec());
    let link = |player: usize, others: &[usize]| {
        others.iter().map(|&other| weight(player, other).cbrt()).sum::<f64>()
    };
    while let Some(next) =
        rest.iter().map(|&it| link(it, &order) + 1e-3 * link(it, &rest)).position_max_by(f64::total_cmp)
    {
        order.push(rest.remove(next));
    }
    order
}
