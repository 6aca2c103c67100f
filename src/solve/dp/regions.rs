//! A bound for graphs too wide to solve whole: cut them into narrow regions, and solve each exactly.
//!
//! Constraints that cross a cut are replaced by their prices. A player may buy the load that it lacks from
//! its absent neighbours, who are paid the same for being there whether it is bought or not; and each
//! crossing clique sells its capacity, of which a profile never uses more than there is. So the regions' optima
//! and the crossing cliques' prices sum to a bound, at least as tight as the prices' own.

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::descent::solve_piece;
use super::model::{Absent, Choice, Model, Stance};
use super::prices::{Market, Prices};
use super::score::Score;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::graph::{Elimination, Graph};
use crate::parallel;
use crate::solve::task::Task;

/// Regions round to whole scores in a unit this much finer than the model's.
const FINENESS: f64 = 256.0;
/// Costs are only estimated, so a region may take this many times its share of the effort.
const OVERRUN: f64 = 3.0;
const PRICE_ROUNDS: usize = 400;

/// A bound on the model's scores from about `effort` steps, or a weaker one if a limit is reached.
pub(super) fn bound<const W: usize>(
    task: &Task,
    regions: &Lists<usize>,
    market: &Market<W>,
    prices: &Prices<W>,
    effort: u64,
) -> f64 {
    let mut region_of = vec![0; market.model.players()];
    regions
        .iter()
        .enumerate()
        .for_each(|(region, members)| members.iter().for_each(|&member| region_of[member] = region));
    let crosses = market
        .cliques
        .iter()
        .map(|members| !members.iter().map(|&member| region_of[member]).all_equal())
        .collect_vec();
    let losses = parallel::map(task.threads, regions.len(), |region| {
        let members = &regions[region];
        let is_inside = |player: usize| region_of[player] == region;
        let inner_cliques = members
            .iter()
            .flat_map(|&member| &market.cliques_of[member])
            .unique()
            .filter(|&&clique| !crosses[clique]);
        let priced = members.iter().map(|&member| prices.surplus[member]).sum::<f64>()
            + inner_cliques.flat_map(|&clique| prices.capacity[clique].as_flattened()).sum::<f64>();
        let steps = (effort as f64 * OVERRUN * members.len() as f64 / region_of.len() as f64) as u64;
        let mut ticker = task.budget.ticker().allowing(steps);
        let model = region_model(market, prices, members, is_inside, &crosses);
        let (bound, _) = solve_piece(task, &model, model.least_score() as f64, PRICE_ROUNDS, &mut ticker);
        (priced - bound.max(model.least_score() as f64) / FINENESS - prices.tolerance).max(0.0)
    });
    (prices.bound - losses.iter().sum::<f64>()).floor()
}

fn region_model<const W: usize>(
    market: &Market<W>,
    prices: &Prices<W>,
    members: &[usize],
    is_inside: impl Fn(usize) -> bool,
    crosses: &[bool],
) -> Model<W> {
    let (model, mut region) = (market.model, Model { is_worst: market.model.is_worst, ..Model::default() });
    for &player in members {
        let (inside, outside): (Vec<_>, Vec<_>) =
            model.sources[player].iter().partition(|source| is_inside(source.0));
        region.sources.push(
            inside
                .into_iter()
                .map(|(source, weight)| (members.partition_point(|&other| other < source), weight)),
        );
        // Incomes round up and costs down, so that the bound stays one.
        let costs = prices.demand[player].map(|word| word.map(|price| (price * FINENESS).floor()));
        let weight = outside.iter().map(|source: &(usize, u64)| source.1).sum();
        region.absent.push((weight > 0).then_some(Absent { weight, prices: costs }));
        let tariffs = market.tariffs(prices, player, |target| !is_inside(target), |clique| crosses[clique]);
        let priced = model.choices[player].iter().map(|choice| {
            let (start, tariff) = (region.stances.len() as u32, tariffs.on(choice.lane()));
            region.stances.extend(model.stances(choice).iter().enumerate().map(|(load, stance)| {
                let score = ((stance.score.whole() as f64 + tariff.at(load)) * FINENESS).ceil();
                Stance { score: Score::Whole(score as i64), ..*stance }
            }));
            Choice { stances: start..region.stances.len() as u32, ..*choice }
        });
        region.choices.push(priced.collect_vec());
    }
    region
}

/// Regions, largest first, that each cost at most `cost_per_player` per player. From single players up, the
/// two that are most tightly linked merge, unless the result would cost too much.
pub(super) fn partition(
    graph: &Graph,
    growth: f64,
    cost_per_player: f64,
    seed: u64,
    ticker: &mut Ticker,
) -> Result<Lists<usize>, Limit> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut regions = (0..graph.len()).map(|player| vec![player]).collect_vec();
    let mut region_of = (0..graph.len()).collect_vec();
    let mut refused = rustc_hash::FxHashSet::default();
    loop {
        let mut links: FxHashMap<[usize; 2], f64> = FxHashMap::default();
        for player in 0..graph.len() {
            ticker.tick(10 * graph.neighbors(player).len())?;
            let pairs = graph.neighbors(player).iter().map(|&other| [region_of[player], region_of[other]]);
            pairs.filter(|[a, b]| a < b).for_each(|pair| *links.entry(pair).or_default() += 1.0);
        }
        let state =
            |pair: [usize; 2], regions: &[Vec<usize>]| pair.map(|region| (region, regions[region].len()));
        let open = links.into_iter().filter(|&(pair, _)| !refused.contains(&state(pair, &regions)));
        let tightness = |(pair, edges): ([usize; 2], f64)| {
            (
                edges / (regions[pair[0]].len() * regions[pair[1]].len()) as f64 * rng.random_range(0.8..1.0),
                pair,
            )
        };
        let ranked = open.map(tightness).sorted_by(|a, b| b.0.total_cmp(&a.0)).collect_vec();
        if ranked.is_empty() {
            return Ok(regions
                .into_iter()
                .filter(|region| !region.is_empty())
                .sorted_by_key(|region| !region.len())
                .collect());
        }
        let mut has_changed = vec![false; graph.len()];
        for &(_, [a, b]) in &ranked[..ranked.len().div_ceil(8)] {
            if has_changed[a] || has_changed[b] {
                continue;
            }
            let merged = regions[a].iter().merge(&regions[b]).copied().collect_vec();
            let elimination = Elimination::find(&graph.induced(&merged), Elimination::WIDEST, 0, ticker)?;
            if elimination
                .is_some_and(|found| found.cost(growth) <= cost_per_player * merged.len().max(20) as f64)
            {
                std::mem::take(&mut regions[b]).into_iter().for_each(|player| region_of[player] = a);
                (regions[a], has_changed[a], has_changed[b]) = (merged, true, true);
            } else {
                refused.insert(state([a, b], &regions));
            }
        }
    }
}
