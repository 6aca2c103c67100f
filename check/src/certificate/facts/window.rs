//! What a sum of facts leaves open: the few choices that come near the facts' limits.
//!
//! A competitor's sum of gains is at most the facts' bound less its *shortfalls*: how far it stays under the limit of
//! each cluster, and under the highest remainder of each player and pair. None of these is negative. So one that
//! beats the slack has shortfalls that fit a *window*, whose width is the bound less the slack.
//!
//! Invariant: each competitor that beats the slack has a row in every table, and the shortfalls of these rows add up
//! to `room` at most. The profiles that are left in the end are judged one by one.

use itertools::Itertools;

use super::gain_bounds::GainBounds;
use super::shortfalls::Shortfalls;
use super::{Closing, FactList, Form, cluster};
use crate::budget::{Limit, Ticker};
use crate::certificate::gains;
use crate::certificate::lemma::{Finding, Lemma};
use crate::certificate::part::Part;
use crate::certificate::sources::Supply;
use crate::game::Profile;

/// No window is wider, so that two shortfalls add up without overflow.
pub(super) const WIDEST: i128 = 1 << 61;

#[derive(Clone)]
pub struct Window {
    /// The players in none of these have just one choice left.
    pub(super) tables: Vec<Shortfalls>,
    /// Negative once no competitor is left.
    pub(super) room: i64,
    /// By player and choice, whether a competitor may still make it.
    pub(super) is_left: Vec<Vec<bool>>,
}

impl Window {
    /// Lists and filters the rows of the window that `list` leaves above the slack of `bounds`. The limits of its
    /// facts are taken on trust.
    pub fn new(list: &FactList, bounds: &mut GainBounds, ticker: &mut Ticker) -> Result<Self, Limit> {
        let is_left = bounds.choices.iter().map(|choices| vec![true; choices.len()]).collect();
        let mut window = Self { tables: Vec::new(), room: -1, is_left };
        let Some(bound) = list.sum(bounds).bound(bounds, Some(&mut window.tables), ticker)? else {
            return Ok(window);
        };
        let allowed = bounds.gains.allowed_on_grid(&bounds.loads, ticker)?;
        let width = Some(bound - allowed - 1).filter(|&width| width < WIDEST).ok_or(Limit::Memory)?;
        window.room = width.max(-1) as i64;
        if window.room < 0 {
            return Ok(window);
        }
        for (fact, limit) in list.facts.iter().filter(|(fact, _)| !fact.members.is_empty()) {
            if let Form::Cluster(multipliers) = &fact.form {
                window.tables.push(cluster::shortfalls(
                    fact,
                    multipliers,
                    *limit,
                    window.room,
                    bounds,
                    ticker,
                )?);
            }
        }
        // Renaming the resources puts any one player on the first.
        let hub = (0..bounds.players()).max_by_key(|&player| bounds.loads.player(player).sources.len());
        if let Some(hub) = hub.filter(|_| bounds.can_exchange_resources(0..bounds.players())) {
            window.is_left[hub][1..].fill(false);
        }
        window.propagate(ticker)?;
        Ok(window)
    }

    pub(super) fn is_undecided(&self, player: usize) -> bool {
        self.is_left[player].iter().filter(|&&is_left| is_left).count() > 1
    }

    /// Drops rows and choices for as long as that shows anything, and then the columns of the decided players.
    pub(super) fn propagate(&mut self, ticker: &mut Ticker) -> Result<(), Limit> {
        while self.room >= 0 && self.filter(ticker)? {}
        let is_undecided = (0..self.is_left.len()).map(|player| self.is_undecided(player)).collect_vec();
        self.tables.iter_mut().for_each(|table| table.retain_players(|player| is_undecided[player]));
        self.tables.retain(|table| !table.scope.is_empty());
        Ok(())
    }

    /// The undecided players of each table.
    pub fn scopes(&self) -> impl Iterator<Item = &[usize]> + Clone {
        self.tables.iter().filter(|_| self.room >= 0).map(|table| &table.scope[..])
    }

    /// Drops each choice whose least shortfalls in all tables together exceed the room, and the rows that have it.
    /// Says whether it dropped a choice.
    fn filter(&mut self, ticker: &mut Ticker) -> Result<bool, Limit> {
        let mut least = self.is_left.iter().map(|left| vec![0_i64; left.len()]).collect_vec();
        for table in &mut self.tables {
            ticker.tick(table.steps())?;
            let is_left = &self.is_left;
            table.retain_rows(self.room, |player, choice| is_left[player][choice]);
            self.room = table.take_least().map_or(-1, |least| self.room - least);
            for (column, &player) in table.scope.iter().enumerate() {
                let here = table.least_by_choice(column, least[player].len());
                least[player].iter_mut().zip(here).for_each(|(sum, here)| *sum = sum.saturating_add(here));
            }
        }
        let mut has_dropped = false;
        for (is_left, least) in self.is_left.iter_mut().flatten().zip(least.into_iter().flatten()) {
            has_dropped |= least > self.room && std::mem::take(is_left);
        }
        Ok(has_dropped)
    }

    /// Goes through the profiles that fit, in the way that `list` says. The window must have been made from its facts.
    /// `None` if a profile is left that may beat the slack.
    pub fn close(
        mut self,
        part: &Part,
        list: &FactList,
        bounds: &mut GainBounds,
        ticker: &mut Ticker,
    ) -> Result<Option<Lemma>, Limit> {
        let may_be_beaten = match &list.closing {
            _ if self.room < 0 => false,
            Some(Closing::Eliminate(order)) => {
                let order = order.iter().copied().chain(0..bounds.players()).unique().collect_vec();
                let buckets = self.eliminate(&order, ticker)?;
                self.room >= 0 && self.has_counterexample(&buckets, bounds, ticker)?
            }
            _ => self.branch(bounds, ticker)?,
        };
        if may_be_beaten {
            return Ok(None);
        }
        let slack = bounds.gains.aim.as_ref().map(|aim| aim.slack.clone()).unwrap_or_default();
        Ok(Some(Lemma::new(part, &bounds.gains, Finding::Closed { list: list.clone(), slack })))
    }
}

/// False only if `profile` is no competitor, or does not beat the claimed one by more than the slack.
pub(super) fn may_beat_slack(
    profile: &Profile,
    bounds: &mut GainBounds,
    ticker: &mut Ticker,
) -> Result<bool, Limit> {
    let (game, mut loads, mut sum) = (bounds.loads.game, vec![0; bounds.loads.lanes], 0);
    for (player, &own) in profile.iter().enumerate() {
        ticker.tick(100 + loads.len() + bounds.loads.player(player).steps)?;
        loads.fill(0);
        let sources = &bounds.loads.player(player).sources;
        sources.iter().for_each(|source| source.add_to(&mut loads, profile[source.player]));
        let stays = bounds.may_stay(player, own, |lane| loads[lane], Supply::default());
        let gain = stays.then(|| bounds.gains.of(&bounds.loads, player, own, |lane| loads[lane])).flatten();
        let Some(gain) = gain else { return Ok(false) };
        sum = gains::sum(sum, gain);
    }
    if sum <= bounds.gains.allowed {
        return Ok(false);
    }
    // Rounding leaves it open, so the game's definition decides.
    ticker.tick(3000 * profile.len())?;
    Ok(bounds.gains.is_beaten_by(game, profile)
        && (!bounds.gains.needs_stability() || game.is_equilibrium(profile)))
}
