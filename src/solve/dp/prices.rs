//! Prices for a linear relaxation of a [`Model`], in which each player mixes its stances.
//!
//! Two families of constraints hold in every profile that counts, for each resource:
//! - *Demand*: a player's neighbours put at least the load there that its stance has or needs.
//! - *Capacity*: if `j` members of a clique use it, each has a load of `j - 1` or more, so the sum of
//!   `1 / (1 + load)` over them is at most 1.
//!
//! Any prices from 0 up on these give a bound: the capacity prices plus each player's best stance, net of
//! prices. So the floating-point method that finds good prices needs no trust.

use itertools::Itertools;

use super::model::Model;
use crate::budget::{Limit, Ticker};
use crate::game::Lists;
use crate::graph::{Graph, maximal_cliques};

/// Who takes part in which constraint.
#[derive(Debug)]
pub(super) struct Market<'a, const N: usize> {
    pub model: &'a Model<N>,
    pub targets: Lists<(usize, u64)>,
    pub cliques: Lists<usize>,
    pub cliques_of: Lists<usize>,
}

/// In whole score units, by resource.
#[derive(Debug, Clone)]
pub(super) struct Prices<const N: usize> {
    /// By player.
    pub demand: Vec<[f64; N]>,
    /// By clique.
    pub capacity: Vec<[f64; N]>,
    /// By player, its best stance net of prices.
    pub surplus: Vec<f64>,
    /// More than the rounding error of any sum of these numbers that a bound takes.
    pub tolerance: f64,
    pub bound: f64,
}

/// What a player on one resource earns for the demand that it meets, and pays for the capacity that it takes.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tariff {
    pub earned: f64,
    pub rent: f64,
}

impl Tariff {
    #[inline]
    pub fn at(self, own_load: usize) -> f64 {
        self.earned - self.rent / (own_load + 1) as f64
    }
}

impl<'a, const N: usize> Market<'a, N> {
    /// Needs a model with whole scores that is not capped.
    pub fn new(model: &'a Model<N>) -> Self {
        let players = model.players();
        let arcs = (0..players)
            .flat_map(|to| model.sources[to].iter().map(move |&(from, weight)| (from, (to, weight))));
        let mutual = arcs
            .clone()
            .map(|(from, (to, _))| (from, to))
            .filter(|&(from, to)| from < to && model.weight(to, from) > 0);
        let cliques = maximal_cliques(&Graph::from_edges(players, mutual));
        let memberships = cliques
            .iter()
            .enumerate()
            .flat_map(|(clique, members)| members.iter().map(move |&member| (member, clique)));
        Self {
            model,
            targets: Lists::grouped(players, arcs),
            cliques_of: Lists::grouped(players, memberships),
            cliques,
        }
    }

    /// By resource, the tariffs of `player` from the neighbours and cliques that the tests accept.
    pub fn tariffs(
        &self,
        prices: &Prices<N>,
        player: usize,
        has_neighbor: impl Fn(usize) -> bool,
        has_clique: impl Fn(usize) -> bool,
    ) -> [Tariff; N] {
        let mut tariffs = [Tariff::default(); N];
        for &(target, weight) in self.targets[player].iter().filter(|target| has_neighbor(target.0)) {
            tariffs
                .iter_mut()
                .zip(&prices.demand[target])
                .for_each(|(tariff, price)| tariff.earned += price * weight as f64);
        }
        for &clique in self.cliques_of[player].iter().filter(|&&clique| has_clique(clique)) {
            tariffs.iter_mut().zip(&prices.capacity[clique]).for_each(|(tariff, price)| tariff.rent += price);
        }
        tariffs
    }

    /// Each stance of `player`, in order, with its lane, own load and score net of these prices.
    pub fn net_scores(
        &self,
        player: usize,
        demand: [f64; N],
        tariffs: [Tariff; N],
    ) -> impl Iterator<Item = f64> {
        self.model.choices[player].iter().flat_map(move |choice| {
            self.model.stances(choice).iter().enumerate().map(move |(load, stance)| {
                let needs: f64 =
                    stance.needs.iter().zip(demand).map(|(&need, price)| f64::from(need) * price).sum();
                let own = choice
                    .lane
                    .map(usize::from)
                    .map_or(0.0, |lane| tariffs[lane].at(load) - demand[lane] * load as f64);
                stance.score.whole() as f64 + own - needs
            })
        })
    }

    fn appraise(&self, demand: Vec<[f64; N]>, capacity: Vec<[f64; N]>) -> Prices<N> {
        let mut prices = Prices { demand, capacity, surplus: Vec::new(), tolerance: 0.0, bound: 0.0 };
        let players = 0..self.model.players();
        let surplus = players.clone().map(|player| {
            let tariffs = self.tariffs(&prices, player, |_| true, |_| true);
            self.net_scores(player, prices.demand[player], tariffs).fold(f64::NEG_INFINITY, f64::max)
        });
        prices.surplus = surplus.collect();
        let capacity: f64 = prices.capacity.as_flattened().iter().sum();
        let largest =
            self.model.stances.iter().map(|stance| stance.score.whole().abs()).max().unwrap_or(0) as f64;
        let size = largest * players.len() as f64
            + 256.0 * (capacity + prices.demand.as_flattened().iter().sum::<f64>());
        prices.tolerance =
            size * f64::EPSILON * 4.0 * (players.len() + N * prices.capacity.len() + 256) as f64;
        prices.bound = prices.surplus.iter().sum::<f64>() + capacity + prices.tolerance;
        prices
    }
}

/// The restarted primal-dual hybrid gradient method with Halpern's anchoring (Lu and Yang, 2024).
pub(super) struct Auction<'a, const N: usize> {
    market: &'a Market<'a, N>,
    columns: Lists<Column<N>>,
    /// What a score of 1 in the columns is in whole units.
    pub unit: f64,
    /// Step sizes by player, and by row: demand rows first, then capacity rows.
    primal_steps: Vec<f32>,
    dual_steps: Vec<f32>,
    now: Point<N>,
    anchor: Point<N>,
    next: Point<N>,
    since_restart: usize,
    rounds: usize,
    pub best: Prices<N>,
}

#[derive(Clone)]
struct Column<const N: usize> {
    score: f32,
    /// The own lane, with 1 for supply and the share of capacity; both 0 if idle.
    lane: usize,
    supply: f32,
    share: f32,
    demand: [f32; N],
}

#[derive(Clone)]
struct Point<const N: usize> {
    mix: Vec<f32>,
    prices: Vec<[f32; N]>,
}

#[inline(always)]
fn add_scaled<const N: usize>(sum: &mut [f32; N], factor: f32, row: &[f32; N]) {
    *sum = std::array::from_fn(|lane| sum[lane] + factor * row[lane]);
}

fn knob(name: &str, default: f32) -> f32 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

impl<'a, const N: usize> Auction<'a, N> {
    pub fn new(market: &'a Market<'a, N>) -> Self {
        let (model, players) = (market.model, market.model.players());
        let scores = model.stances.iter().map(|stance| stance.score.whole());
        let unit = scores.minmax().into_option().map_or(1, |(least, most)| (most - least).max(1)) as f64;
        let column = |lane: Option<usize>, load: usize, stance: &super::model::Stance<N>| Column {
            score: (stance.score.whole() as f64 / unit) as f32,
            lane: lane.unwrap_or(0),
            supply: if lane.is_some() { 1.0 } else { 0.0 },
            share: if lane.is_some() { 1.0 / (load + 1) as f32 } else { 0.0 },
            demand: std::array::from_fn(|other| {
                if Some(other) == lane { load as f32 } else { stance.needs[other].into() }
            }),
        };
        let columns: Lists<_> = (model.choices.iter())
            .map(|choices| {
                choices.iter().flat_map(|choice| {
                    model
                        .stances(choice)
                        .iter()
                        .enumerate()
                        .map(|(load, stance)| column(choice.lane.map(usize::from), load, stance))
                })
            })
            .collect();
        // Steps of one over each row's and column's sum keep the method stable (Pock and Chambolle, 2011).
        let (balance, damp, boost) = (knob("BAL", 4.0), knob("DAMP", 0.25), knob("BOOST", 1.0));
        let weight = |list: &[(usize, u64)]| list.iter().map(|arc| arc.1 as f32).sum::<f32>();
        let primal_steps = (0..players).map(|player| {
            let demand =
                columns[player].iter().map(|column| column.demand.iter().sum::<f32>()).fold(0.0, f32::max);
            boost * balance
                / (damp * (demand + weight(&market.targets[player])) + market.cliques_of[player].len() as f32)
                    .max(1.0)
        });
        let demand_steps = (0..players).map(|player| {
            let row = |lane: usize| columns[player].iter().map(|column| column.demand[lane]).sum::<f32>();
            let supply = |&(source, weight): &(usize, u64)| weight as f32 * most_stances(model, source);
            damp / ((0..N).map(row).fold(1.0, f32::max)
                + model.sources[player].iter().map(supply).sum::<f32>())
        });
        let harmonic = |&member: &usize| 1.0 + most_stances(model, member).ln();
        let capacity_steps =
            market.cliques.iter().map(|members| 1.0 / members.iter().map(harmonic).sum::<f32>());
        let dual_steps = demand_steps.chain(capacity_steps).map(|step| step / balance).collect_vec();
        let mix = columns
            .iter()
            .flat_map(|columns| std::iter::repeat_n(1.0 / columns.len() as f32, columns.len()))
            .collect();
        let now = Point { mix, prices: vec![[0.0; N]; dual_steps.len()] };
        let best = market.appraise(vec![[0.0; N]; players], vec![[0.0; N]; market.cliques.len()]);
        let primal_steps = primal_steps.collect();
        Self {
            market,
            columns,
            unit,
            primal_steps,
            dual_steps,
            anchor: now.clone(),
            next: now.clone(),
            now,
            since_restart: 0,
            rounds: 0,
            best,
        }
    }

    /// The work of one round, in the budget's steps.
    pub fn round_steps(&self) -> usize {
        4 * self.columns.items().len() + self.market.targets.items().len() + self.market.cliques.items().len()
    }

    pub fn run(&mut self, rounds: usize, ticker: &mut Ticker) -> Result<(), Limit> {
        let mut flows = vec![[[0.0; N]; 3]; self.columns.len()];
        let restart = knob("RESTART", 0.3);
        for _ in 0..rounds {
            ticker.tick(self.round_steps())?;
            self.move_mix(&mut flows);
            self.move_prices(&flows);
            (self.rounds, self.since_restart) = (self.rounds + 1, self.since_restart + 1);
            if self.since_restart as f32 >= 20.0 + restart * self.rounds as f32 {
                self.since_restart = 0;
                self.now.clone_from(&self.next);
                self.anchor.clone_from(&self.next);
                continue;
            }
            let pull = 1.0 / (self.since_restart + 1) as f32;
            let blend = |now: &mut [f32], next: &[f32], anchor: &[f32]| {
                itertools::izip!(now, next, anchor).for_each(|(now, next, anchor)| {
                    *now = (1.0 - pull) * (2.0 * next - *now) + pull * anchor
                });
            };
            blend(&mut self.now.mix, &self.next.mix, &self.anchor.mix);
            blend(
                self.now.prices.as_flattened_mut(),
                self.next.prices.as_flattened(),
                self.anchor.prices.as_flattened(),
            );
        }
        let mut rows =
            self.next.prices.iter().map(|row| row.map(|price| f64::from(price.max(0.0)) * self.unit));
        let prices = self.market.appraise(rows.by_ref().take(self.columns.len()).collect(), rows.collect());
        if prices.bound < self.best.bound {
            self.best = prices;
        }
        Ok(())
    }

    /// Leaves in `flows` each player's supply, share and demand under the mix reflected about the new one.
    fn move_mix(&mut self, flows: &mut [[[f32; N]; 3]]) {
        let (market, prices, players, mut start) = (self.market, &self.now.prices, self.columns.len(), 0);
        for (player, columns) in self.columns.iter().enumerate() {
            let (mut earned, mut rent) = ([0.0; N], [0.0; N]);
            market.targets[player]
                .iter()
                .for_each(|&(target, weight)| add_scaled(&mut earned, weight as u32 as f32, &prices[target]));
            market.cliques_of[player]
                .iter()
                .for_each(|&clique| add_scaled(&mut rent, 1.0, &prices[players + clique]));
            let (now, next) =
                (&self.now.mix[start..][..columns.len()], &mut self.next.mix[start..][..columns.len()]);
            for (column, now, next) in itertools::izip!(columns, now, &mut *next) {
                let costs: [f32; N] = std::array::from_fn(|lane| column.demand[lane] * prices[player][lane]);
                let cost: f32 = (0..N / 2).map(|lane| costs[lane] + costs[lane + N / 2]).sum();
                let net = column.score + column.supply * earned[column.lane]
                    - column.share * rent[column.lane]
                    - cost;
                *next = now + self.primal_steps[player] * net;
            }
            project(next);
            let [mut supply, mut share, mut demand] = [[0.0; N]; 3];
            for (column, now, next) in itertools::izip!(columns, now, &*next) {
                let reflected = 2.0 * next - now;
                supply[column.lane] += reflected * column.supply;
                share[column.lane] += reflected * column.share;
                add_scaled(&mut demand, reflected, &column.demand);
            }
            flows[player] = [supply, share, demand];
            start += columns.len();
        }
    }

    fn move_prices(&mut self, flows: &[[[f32; N]; 3]]) {
        let (market, players) = (self.market, self.columns.len());
        for (row, next) in self.next.prices.iter_mut().enumerate() {
            let mut excess = if row < players { flows[row][2] } else { [-1.0; N] };
            match row.checked_sub(players) {
                None => market.model.sources[row].iter().for_each(|&(source, weight)| {
                    add_scaled(&mut excess, -(weight as u32 as f32), &flows[source][0])
                }),
                Some(clique) => market.cliques[clique]
                    .iter()
                    .for_each(|&member| add_scaled(&mut excess, 1.0, &flows[member][1])),
            }
            let mut price = self.now.prices[row];
            add_scaled(&mut price, self.dual_steps[row], &excess);
            *next = price.map(|price| if price > 0.0 { price } else { 0.0 });
        }
    }
}

fn most_stances<const N: usize>(model: &Model<N>, player: usize) -> f32 {
    model.choices[player].iter().map(|choice| choice.stances.len()).max().unwrap_or(1) as f32
}

/// Moves to the nearest point whose coordinates are from 0 up and sum to 1.
#[inline]
fn project(point: &mut [f32]) {
    let mut level = point.iter().copied().fold(f32::MIN, f32::max) - 1.0;
    let mut count = usize::MAX;
    loop {
        let (sum, above) = point.iter().fold((0.0, 0), |(sum, above), &x| {
            (sum + if x > level { x } else { 0.0 }, above + usize::from(x > level))
        });
        if above >= count || above == 0 {
            break;
        }
        (level, count) = ((sum - 1.0) / above as f32, above);
    }
    point.iter_mut().for_each(|x| *x = (*x - level).max(0.0));
}
