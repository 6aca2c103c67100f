//! What one player of a competing profile can gain, and whether it can be stable, when only part of its load is known.
//!
//! A player's *choices* are what facts list numbers for: all resources if it uses exactly one, available or not, and
//! else its strategies in rising order.

use itertools::Itertools;

use super::LARGEST;
use crate::budget::{Limit, Ticker};
use crate::certificate::gains::{Gains, rounded_load};
use crate::certificate::loads::{Loads, first_where};
use crate::certificate::part::Part;
use crate::certificate::sources::Supply;
use crate::game::{Congestion, Kind, Lists, Objective, Payoff, Rational, Strategy};

/// Loads are rounded to this many leading bits, to the competitor's advantage, so that few gains are worked out.
const LEADING_BITS: u32 = 11;

pub struct GainBounds<'g> {
    pub loads: Loads<'g>,
    pub gains: Gains,
    /// By player and choice.
    pub choices: Lists<Strategy>,
    /// By player and choice; `None` where no competitor has the player.
    extremes: Lists<Option<Extremes>>,
}

/// The most load under which a player can be stable on a choice, and its highest gain there.
#[derive(Clone, Copy)]
struct Extremes {
    load: u64,
    gain: i128,
}

impl<'g> GainBounds<'g> {
    /// The inner error says why facts do not apply.
    pub fn new(
        part: &'g Part,
        gains: Gains,
        ticker: &mut Ticker,
    ) -> Result<Result<Self, &'static str>, Limit> {
        if gains.aim.is_none() {
            return Ok(Err("prices bound an objective, and this claim has none"));
        }
        let mut bounds =
            Self { loads: Loads::of(part), gains, choices: Lists::default(), extremes: Lists::default() };
        let one_resource_each = bounds.one_resource_each();
        for player in 0..part.members.len() {
            let choices = match one_resource_each {
                Some(game) => (0..game.resources()).map(Strategy::One).collect(),
                None => part.game.strategies(player).into_iter().sorted().collect_vec(),
            };
            let mut extremes = Vec::new();
            for (choice, &strategy) in choices.iter().enumerate() {
                ticker.tick(30)?;
                let is_like_first = |game| choice > 0 && are_alike(game, player, 0, choice);
                extremes.push(match one_resource_each.is_some_and(is_like_first) {
                    true => extremes[0],
                    false => bounds.find_extremes(player, strategy, ticker)?,
                });
            }
            if extremes.iter().flatten().any(|extremes| extremes.gain > i128::from(LARGEST)) {
                return Ok(Err("at this scale a gain is too large for facts"));
            }
            bounds.choices.push(choices);
            bounds.extremes.push(extremes);
        }
        Ok(Ok(bounds))
    }

    fn find_extremes(
        &mut self,
        player: usize,
        own: Strategy,
        ticker: &mut Ticker,
    ) -> Result<Option<Extremes>, Limit> {
        let total = self.loads.player(player).total;
        let most_load = match self.loads.game.kind() {
            Kind::Graphical(game) => {
                let mut best = None;
                for column in 0..game.table(player).columns() as u64 {
                    ticker.tick(300 * game.table(player).strategies.len())?;
                    if self.may_stay(player, own, |_| column, Supply::default()) {
                        best = best.max(self.gains.of(&self.loads, player, own, |_| column));
                    }
                }
                return Ok(best.map(|gain| Extremes { load: u64::MAX, gain }));
            }
            Kind::Congestion(game) if game.has_radios() => Some(total.peak),
            Kind::Congestion(game) if game.available(player).binary_search(&own.index()).is_err() => None,
            Kind::Congestion(_) => {
                let is_too_much = |load: u64| {
                    let rest = Supply { volume: total.volume - load, ..total };
                    !self.may_stay(player, own, |lane| if own.uses(lane) { load } else { 0 }, rest)
                };
                first_where(total.peak + 1, is_too_much).checked_sub(1)
            }
        };
        let trials = if self.gains.needs_stability() { (total.peak + 1).ilog2() as usize } else { 0 };
        ticker.tick(2000 + 100 * trials * self.loads.lanes)?;
        let extremes = |load| Some(Extremes { load, gain: self.rounded_gain(player, own, |_| 0, |_| load)? });
        Ok(most_load.and_then(extremes))
    }

    pub fn players(&self) -> usize {
        self.choices.len()
    }

    /// The game, if its choices are resources.
    #[inline]
    pub fn one_resource_each(&self) -> Option<&'g Congestion> {
        self.loads.game.congestion().filter(|game| !game.has_radios())
    }

    /// Whether all resources are open to each of `players`, and the same to it and to every edge's table.
    pub fn can_exchange_resources(&self, mut players: impl Iterator<Item = usize>) -> bool {
        self.one_resource_each().is_some_and(|game| {
            players.all(|player| (0..game.resources()).all(|resource| are_alike(game, player, 0, resource)))
                && (1..game.resources()).all(|resource| self.loads.tables_keep_swap(0, resource))
        })
    }

    /// `None` if no competitor has `player` on `choice`.
    pub fn highest_gain(&self, player: usize, choice: usize) -> Option<i64> {
        Some(narrowed(self.extremes[player][choice]?.gain))
    }

    /// False only if no competitor has `player` on `choice` under `loads` or more.
    #[inline]
    pub fn bears(&self, player: usize, choice: usize, loads: &[u64]) -> bool {
        let is_resource = self.one_resource_each().is_some();
        self.extremes[player][choice].is_some_and(|most| !is_resource || loads[choice] <= most.load)
    }

    /// No less than the player's gain in a competitor where it has `loads`, and `open` may be added to them.
    #[inline]
    pub fn gain(
        &mut self,
        player: usize,
        choice: usize,
        load: impl Fn(usize) -> u64,
        open: Supply,
    ) -> Option<i64> {
        let (most, own) = (self.extremes[player][choice]?, self.choices[player][choice]);
        let gain = match self.loads.game.kind() {
            Kind::Graphical(_) if open.peak > 0 => most.gain,
            Kind::Graphical(_) => self.gains.of(&self.loads, player, own, load)?,
            Kind::Congestion(_) if own.resources().any(|lane| load(lane) > most.load) => return None,
            Kind::Congestion(_) => {
                self.rounded_gain(player, own, &load, |lane| most.load.min(load(lane) + open.peak))?
            }
        };
        Some(narrowed(gain))
    }

    /// The highest gain in a congestion game, where each lane's load lies between `least` and `most`.
    #[inline]
    fn rounded_gain(
        &mut self,
        player: usize,
        own: Strategy,
        least: impl Fn(usize) -> u64,
        most: impl Fn(usize) -> u64,
    ) -> Option<i128> {
        let is_worst = self.gains.is_worst();
        let load =
            |lane| rounded_load(if is_worst { most(lane) } else { least(lane) }, LEADING_BITS, is_worst);
        self.gains.of(&self.loads, player, own, load)
    }

    /// False only if no competitor has `player` on `own`, wherever `open` is added to its loads.
    #[inline]
    pub fn may_stay(
        &mut self,
        player: usize,
        own: Strategy,
        load: impl Fn(usize) -> u64,
        open: Supply,
    ) -> bool {
        // A lower own load demands less, and fewer distinct ones are quicker.
        let is_congestion = self.loads.game.congestion().is_some();
        let rounded = |lane| match load(lane) {
            load if is_congestion && own.uses(lane) => rounded_load(load, LEADING_BITS, false),
            load => load,
        };
        !self.gains.needs_stability() || self.loads.may_stay(player, own, 0, rounded, open)
    }

    /// If the player's gain falls in a straight line with its load on `resource`: by how much per unit of congestion.
    pub fn slope(&self, player: usize, resource: usize) -> Option<Rational> {
        let aim = self.gains.aim.as_ref().filter(|_| !self.gains.is_worst())?;
        match (aim.objective, self.loads.game.congestion()?.payoff()) {
            (Objective::Congestion, _) => Some(aim.scale.clone()),
            (Objective::Welfare, Payoff::Linear { slope, .. }) => {
                Some(slope.get(player, resource) * &aim.scale)
            }
            _ => None,
        }
    }
}

/// Whether `player` may use both resources, and has the same payoff on them.
fn are_alike(game: &Congestion, player: usize, a: usize, b: usize) -> bool {
    let is_available = |resource| game.available(player).binary_search(&resource).is_ok();
    is_available(a) && is_available(b) && game.is_same((player, a), (player, b))
}

/// Still no less than the true gain, which is at most `LARGEST`.
#[inline]
fn narrowed(gain: i128) -> i64 {
    gain.clamp((-LARGEST).into(), LARGEST.into()) as i64
}
