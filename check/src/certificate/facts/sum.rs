//! Facts added up, and the *remainder*: what they leave of the sum of the gains, which is bounded for each player and
//! each pair alone.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::gain_bounds::GainBounds;
use super::shortfalls::Shortfalls;
use super::{Fact, Form, WHOLE, dot, pairs, portion_of, shared_resources};
use crate::budget::{Limit, Ticker};
use crate::certificate::sources::Supply;
use crate::game::{Graphical, Rational, Strategy};

/// The sum of some facts.
pub struct Sum {
    /// Whether the remainder takes payoff tables as sums over pairs.
    pub splits_tables: bool,
    limits: i128,
    /// By player.
    portions: Vec<i64>,
    /// By player and choice; empty while they are all 0.
    uses: Vec<Vec<i128>>,
    /// The lower player comes first, here and in the keys of a `PairCost`.
    pairs: FxHashMap<[usize; 2], PairCost>,
}

/// What the remainder loses by the strategies of two players.
#[derive(Default)]
struct PairCost {
    per_shared_resource: i128,
    by_choices: FxHashMap<[usize; 2], i128>,
    /// For each resource that the one uses, and each that the other does.
    by_resources: FxHashMap<[usize; 2], i128>,
}

impl Sum {
    pub fn new(players: usize) -> Self {
        Self {
            splits_tables: false,
            limits: 0,
            portions: vec![0; players],
            uses: vec![Vec::new(); players],
            pairs: FxHashMap::default(),
        }
    }

    /// What the facts so far leave of the player's gain.
    pub fn portion_left(&self, player: usize) -> i64 {
        WHOLE - self.portions[player]
    }

    pub fn add(&mut self, fact: &Fact, limit: i128, bounds: &GainBounds) {
        self.limits += limit;
        for (&player, portion) in fact.members.iter().zip(&fact.portions) {
            self.portions[player] += portion;
        }
        let players = |places: [usize; 2]| places.map(|place| fact.members[place]);
        match &fact.form {
            Form::Clique { .. } => {}
            Form::Gram { vectors } => {
                for places @ [a, b] in pairs(fact.members.len()) {
                    self.pair(players(places)).per_shared_resource -= 2 * dot(&vectors[a], &vectors[b]);
                }
            }
            Form::Cluster(cluster) => {
                for (places, &multiplier) in pairs(fact.members.len()).zip(&cluster.pairs) {
                    self.pair(players(places)).per_shared_resource += i128::from(multiplier);
                }
                for cell in &cluster.cells {
                    let players = players(cell.members);
                    let cost = self.pair(players).by_choices.entry(in_order_of(players, cell.choices));
                    *cost.or_default() += i128::from(cell.multiplier);
                }
                let choices =
                    fact.members.iter().flat_map(|&p| (0..bounds.choices[p].len()).map(move |c| (p, c)));
                for ((player, choice), &multiplier) in choices.zip(&cluster.uses) {
                    self.uses[player].resize(bounds.choices[player].len(), 0);
                    self.uses[player][choice] += i128::from(multiplier);
                }
            }
        }
    }

    fn pair(&mut self, players: [usize; 2]) -> &mut PairCost {
        self.pairs.entry(in_order_of(players, players)).or_default()
    }

    /// No competitor has a larger sum of gains; `None` if there is no competitor. If `tables` is given, it gets the
    /// shortfalls of the remainder: a table for each player, and some for pairs.
    pub fn bound(
        mut self,
        bounds: &mut GainBounds,
        mut tables: Option<&mut Vec<Shortfalls>>,
        ticker: &mut Ticker,
    ) -> Result<Option<i128>, Limit> {
        let remainders = (0..bounds.players()).map(|player| self.remainders(player, bounds, ticker));
        let (mut remainders, mut bound): (Vec<_>, _) = (remainders.try_collect()?, self.limits);
        for (&players, cost) in &self.pairs {
            if cost.is_by_sharing(bounds) && tables.is_none() {
                bound -= cost.per_shared_resource.min(0);
                continue;
            }
            let cells = cost.move_to_players(players, &mut remainders, bounds, ticker)?;
            if let Some(tables) = tables.as_mut().filter(|_| cells.iter().any(|cell| cell.1 > 0)) {
                let mut table = Shortfalls::over(players.into());
                cells
                    .into_iter()
                    .try_for_each(|(choices, cost)| table.push(choices.map(|it| it as u32), cost))?;
                tables.push(table);
            }
        }
        for (player, remainders) in remainders.into_iter().enumerate() {
            let Some(highest) = remainders.iter().flatten().copied().max() else { return Ok(None) };
            bound += highest;
            if let Some(tables) = &mut tables {
                let shortfalls = remainders.into_iter().map(|remainder| Some(highest - remainder?));
                tables.push(Shortfalls::of_player(player, shortfalls.collect()));
            }
        }
        Ok(Some(bound))
    }

    /// By choice, the most that is left of the player's own; `None` where no competitor has it.
    fn remainders(
        &mut self,
        player: usize,
        bounds: &mut GainBounds,
        ticker: &mut Ticker,
    ) -> Result<Vec<Option<i128>>, Limit> {
        let (left, mut remainders) = (self.portion_left(player), Vec::new());
        let split = bounds.loads.game.graphical().filter(|_| self.splits_tables && left == WHOLE);
        for choice in 0..bounds.choices[player].len() {
            ticker.tick(20)?;
            let gain = match (bounds.highest_gain(player, choice), split) {
                (Some(_), Some(game)) => self.move_table_to_pairs(game, player, choice, bounds, ticker)?,
                (gain, _) => gain.map(|gain| portion_of(gain, left).into()),
            };
            remainders.push(gain.map(|gain| gain - self.uses[player].get(choice).unwrap_or(&0)));
        }
        if left == WHOLE {
            self.move_losses_to_pairs(player, bounds, ticker)?;
        }
        Ok(remainders)
    }

    /// Credits each pair with what the neighbour's choice adds to the gain on `choice`, while the other neighbours
    /// are on their first. Returns the most that this leaves of the gain in any column. Any credits would be sound.
    fn move_table_to_pairs(
        &mut self,
        game: &Graphical,
        player: usize,
        choice: usize,
        bounds: &mut GainBounds,
        ticker: &mut Ticker,
    ) -> Result<Option<i128>, Limit> {
        let (columns, mut gains) = (game.table(player).columns(), Vec::new());
        for column in 0..columns {
            ticker.tick(100)?;
            gains.push(bounds.gain(player, choice, |_| column as u64, Supply::default()).map(i128::from));
        }
        let mut rest = gains.clone();
        for (source, stride) in game.strides(player) {
            let count = game.table(source).strategies.len();
            let credit =
                |theirs: usize| gains[theirs * stride].zip(gains[0]).map_or(0, |(gain, first)| gain - first);
            for theirs in 0..count {
                let cost = self
                    .pair([source, player])
                    .by_choices
                    .entry(in_order_of([source, player], [theirs, choice]));
                *cost.or_default() -= credit(theirs);
            }
            for (column, rest) in rest.iter_mut().enumerate() {
                *rest = rest.map(|rest| rest - credit(column / stride % count));
            }
        }
        // Only the gains of stable columns are known to be in range.
        let stays = |&column: &usize| {
            bounds.may_stay(player, Strategy::One(choice), |_| column as u64, Supply::default())
        };
        Ok((0..columns).filter(stays).filter_map(|column| rest[column]).max())
    }

    /// The highest gain is that under no load. From there a straight line falls by a fixed amount per neighbour.
    fn move_losses_to_pairs(
        &mut self,
        player: usize,
        bounds: &GainBounds,
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        let Some(game) = bounds.loads.game.congestion() else { return Ok(()) };
        let slopes: Option<Vec<_>> = (0..game.resources()).map(|r| bounds.slope(player, r)).collect();
        let Some(slopes) = slopes else { return Ok(()) };
        let own_slopes = game.available(player).iter().map(|&resource| &slopes[resource]);
        let (flattest, steepest) = own_slopes.minmax().into_option().expect("available sets are not empty");
        let loss = |load: &Rational, slope: &Rational| {
            i128::from(i64::try_from((load * slope).floor()).unwrap_or(i64::MAX))
        };
        for (source, weight) in game.incoming(player) {
            let players = [source, player];
            if game.is_orthogonal() && flattest == steepest {
                self.pair(players).per_shared_resource += loss(weight, flattest);
                continue;
            }
            for ((theirs, ours), load) in game.pair_loads(source, player) {
                ticker.tick(300)?;
                let cost = self.pair(players).by_resources.entry(in_order_of(players, [theirs, ours]));
                *cost.or_default() += loss(&load, &slopes[ours]);
            }
        }
        Ok(())
    }
}

impl PairCost {
    /// Whether the cost is `per_shared_resource` or 0.
    fn is_by_sharing(&self, bounds: &GainBounds) -> bool {
        self.by_choices.is_empty() && self.by_resources.is_empty() && !bounds.loads.game.has_radios()
    }

    /// Takes the least cost under each choice of the one player off its `remainders`, and then does so for the other.
    /// Returns the costs that are left, which are not negative, for all choices that a competitor may have.
    fn move_to_players(
        &self,
        players: [usize; 2],
        remainders: &mut [Vec<Option<i128>>],
        bounds: &GainBounds,
        ticker: &mut Ticker,
    ) -> Result<Vec<([usize; 2], i128)>, Limit> {
        let [ours, theirs] = players.map(|player| {
            let choices = bounds.choices[player].iter().copied().enumerate();
            choices.filter(|&(choice, _)| remainders[player][choice].is_some()).collect_vec()
        });
        let mut cells = Vec::new();
        for (&(a, first), &(b, second)) in iproduct!(&ours, &theirs) {
            ticker.tick(20)?;
            cells.push((
                [a, b],
                self.of_strategies(first, second) + self.by_choices.get(&[a, b]).unwrap_or(&0),
            ));
        }
        for (side, player) in players.into_iter().enumerate() {
            let mut least = vec![None; remainders[player].len()];
            for &(choices, cost) in &cells {
                least[choices[side]] = Some(least[choices[side]].map_or(cost, |least: i128| least.min(cost)));
            }
            cells.iter_mut().for_each(|(choices, cost)| *cost -= least[choices[side]].unwrap_or(0));
            for (remainder, least) in remainders[player].iter_mut().zip(least) {
                *remainder = remainder.map(|remainder| remainder - least.unwrap_or(0));
            }
        }
        Ok(cells)
    }

    fn of_strategies(&self, first: Strategy, second: Strategy) -> i128 {
        let resources = iproduct!(first.resources(), second.resources());
        let by_resources: i128 = resources.filter_map(|(r, s)| self.by_resources.get(&[r, s])).sum();
        by_resources + self.per_shared_resource * i128::from(shared_resources(first, second))
    }
}

/// Two players' items, with that of the lower player first.
fn in_order_of([a, b]: [usize; 2], [first, second]: [usize; 2]) -> [usize; 2] {
    if a < b { [first, second] } else { [second, first] }
}
