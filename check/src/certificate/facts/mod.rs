//! A Lagrangian bound: the sum of the gains is split into local *facts* and a remainder. A certificate lists the facts
//! after the word `prices`.
//!
//! A fact puts multipliers on what a few players do, and limits what any competitor is worth to it. The limits and
//! the remainder add up to a bound whatever the multipliers are, so nothing here depends on how they were found.
//!
//! | Module | Job |
//! |---|---|
//! | `read`, `gain_bounds` | A fact as it is written, and what one player can gain |
//! | `cluster`, `sum` | The limit of a fact on a few players, and the bound that all facts give |
//! | `window`, `shortfalls` | The choices that this bound leaves open |
//! | `elimination`, `branching` | The two ways to go through them |

mod branching;
mod cluster;
mod elimination;
pub mod gain_bounds;
mod read;
mod shortfalls;
mod sum;
mod window;

use itertools::Itertools;

use super::Stop;
use super::clique::Clique;
use super::gains::Gains;
use super::lemma::{Finding, Lemma};
use super::part::Part;
use super::reader::Reader;
use super::sources::Supply;
use crate::budget::{Limit, Ticker};
use crate::game::Strategy;
use gain_bounds::GainBounds;
pub use read::{MOST_CHOICES, MOST_CLUSTER_MEMBERS};
pub use sum::Sum;
pub use window::Window;

/// No multiplier or gain is larger, so that a cluster's sums fit in 64 bits.
pub const LARGEST: i64 = 1 << 48;
/// A fact's portion of a player's gain is a multiple of one part in this.
pub const WHOLE: i64 = 1 << 30;
/// No coordinate of a vector is larger in size.
pub const LARGEST_COORDINATE: i64 = 1 << 26;

/// What a certificate says after the word `prices`.
#[derive(Clone, Default, PartialEq)]
pub struct FactList {
    /// Whether the remainder takes payoff tables as sums over pairs.
    pub splits_tables: bool,
    /// Each with its limit.
    pub facts: Vec<(Fact, i64)>,
    /// `None` if the sum alone is enough.
    pub closing: Option<Closing>,
}

/// How to go through the profiles that the sum of the facts leaves.
#[derive(Clone, PartialEq)]
pub enum Closing {
    /// These players first, and then the others.
    Eliminate(Vec<usize>),
    Branch,
}

/// A profile is *worth*, to a fact, its portions of the members' gains plus the multipliers of what they do.
#[derive(Clone, PartialEq)]
pub struct Fact {
    /// Distinct players.
    pub members: Vec<usize>,
    /// By member, from 0 to `WHOLE`.
    pub portions: Vec<i64>,
    pub form: Form,
}

#[derive(Clone, PartialEq)]
pub enum Form {
    /// Its limit is found by trying the members' choices.
    Cluster(Cluster),
    /// The members may be far too many to try. `capacity` is by resource and not negative; any values give a limit.
    Clique { clique: Clique, capacity: Vec<i64> },
    /// Each member has a vector, and two that share a resource are worth −2 times the product of theirs. It takes
    /// no portion of a gain. This is how a semidefinite bound is stated.
    Gram { vectors: Vec<Vec<i64>> },
}

/// The multipliers of a cluster. An empty list is all 0.
#[derive(Clone, Default, PartialEq)]
pub struct Cluster {
    /// For each resource that two members share, in the order of [`pairs`].
    pub pairs: Vec<i64>,
    /// By member, and then by choice.
    pub uses: Vec<i64>,
    pub cells: Vec<Cell>,
}

/// The multiplier that counts when two members both make a given choice.
#[derive(Clone, PartialEq)]
pub struct Cell {
    /// Places among the fact's members, the earlier first.
    pub members: [usize; 2],
    pub choices: [usize; 2],
    pub multiplier: i64,
}

/// The places of two members: (0, 1), (0, 2) and so on, then (1, 2).
pub fn pairs(size: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..size).array_combinations()
}

/// In a graphical game: 1 for two strategies of the same index.
#[inline]
pub fn shared_resources(a: Strategy, b: Strategy) -> i64 {
    a.resources().filter(|&resource| b.uses(resource)).count() as i64
}

/// Rounded up.
#[inline]
fn portion_of(gain: i64, portion: i64) -> i64 {
    -(-i128::from(gain) * i128::from(portion)).div_euclid(WHOLE.into()) as i64
}

/// Missing coordinates are 0.
pub fn dot(a: &[i64], b: &[i64]) -> i128 {
    a.iter().zip(b).map(|(a, b)| i128::from(a * b)).sum()
}

impl FactList {
    pub fn sum(&self, bounds: &GainBounds) -> Sum {
        let mut sum = Sum::new(bounds.players());
        sum.splits_tables = self.splits_tables;
        self.facts.iter().for_each(|(fact, limit)| sum.add(fact, (*limit).into(), bounds));
        sum
    }
}

impl Fact {
    /// No less than `guess`, nor than the worth of any competitor. A good guess saves time.
    pub fn limit(&self, guess: i64, bounds: &mut GainBounds, ticker: &mut Ticker) -> Result<i128, Limit> {
        let limit = match &self.form {
            Form::Cluster(cluster) => cluster::limit(self, cluster, guess, bounds, ticker)?.into(),
            Form::Clique { clique, capacity } => self.clique_limit(clique, capacity, bounds, ticker)?,
            Form::Gram { vectors } => gram_limit(vectors, bounds.loads.lanes, ticker)?,
        };
        Ok(limit.max(guess.into()))
    }

    /// The multipliers of all resources, plus the most that each member can keep after paying its share.
    fn clique_limit(
        &self,
        clique: &Clique,
        capacity: &[i64],
        bounds: &mut GainBounds,
        ticker: &mut Ticker,
    ) -> Result<i128, Limit> {
        debug_assert!(bounds.one_resource_each().is_some() && !bounds.gains.is_worst());
        let resources = bounds.loads.lanes;
        assert_eq!(capacity.len(), resources);
        let mut limit: i128 = capacity.iter().copied().map(i128::from).sum();
        for (&player, &portion) in self.members.iter().zip(&self.portions) {
            ticker.tick(20 * self.members.len() * resources)?;
            let mut kept = -2 * i128::from(LARGEST);
            for (sharers, load) in (1..).zip(clique.least_loads(player, &bounds.loads)) {
                let net_gain = |(resource, &multiplier): (usize, &i64)| {
                    let gain = bounds.gain(player, resource, |_| load, Supply::default())?;
                    Some(i128::from(portion_of(gain, portion)) - Clique::share(multiplier.into(), sharers))
                };
                let Some(net_gain) = capacity.iter().enumerate().filter_map(net_gain).max() else { break };
                kept = kept.max(net_gain);
            }
            limit += kept;
        }
        Ok(limit)
    }
}

/// Let s(r) be the sum of the vectors on resource r, and s that of all. By Cauchy and Schwarz, the sum of |s(r)|² is
/// at least |s|² / `resources`. It is also the sum of the vectors' squares, less what the profile is worth.
fn gram_limit(vectors: &[Vec<i64>], resources: usize, ticker: &mut Ticker) -> Result<i128, Limit> {
    let mut total = vec![0_i128; vectors.iter().map(Vec::len).max().unwrap_or(0)];
    let mut squares = 0;
    for vector in vectors {
        // This also pays for the products with the other vectors, when the fact is added.
        ticker.tick((20 + vector.len()) * vectors.len())?;
        squares += dot(vector, vector);
        total.iter_mut().zip(vector).for_each(|(sum, &coordinate)| *sum += i128::from(coordinate));
    }
    let total_square: u128 = total.iter().map(|sum| sum.unsigned_abs().pow(2)).sum();
    Ok(squares - total_square.div_ceil(resources as u128) as i128)
}

/// The limit of each fact, which comes with a guess as for [`Fact::limit`]. [`Limit::Incomplete`] if one is too large.
pub fn limits(
    part: &Part,
    mut facts: Vec<(Fact, i64)>,
    bounds: &mut GainBounds,
    ticker: &mut Ticker,
) -> Result<(Vec<(Fact, i64)>, Lemma), Limit> {
    for (fact, limit) in &mut facts {
        *limit = fact.limit(*limit, bounds, ticker)?.try_into().map_err(|_| Limit::Incomplete)?;
    }
    Ok((facts.clone(), Lemma::new(part, &bounds.gains, Finding::Limits(facts))))
}

pub(super) fn check(
    part: &Part,
    gains: Gains,
    findings: &[&Finding],
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    let (allowed, slack, start) = (gains.allowed, gains.aim.as_ref().map(|aim| aim.slack.clone()), *reader);
    let bounds = &mut GainBounds::new(part, gains, ticker)?.map_err(|cause| reader.reject(cause))?;
    let mut list = read_facts(part, bounds, findings, reader, ticker)?;
    if reader.skip("branch") {
        list.closing = Some(Closing::Branch);
    } else if reader.skip("eliminate") {
        let count: usize = reader.whole()?;
        list.closing =
            Some(Closing::Eliminate((0..count).map(|_| part.player(reader.word()?, reader)).try_collect()?));
    } else if list.sum(bounds).bound(bounds, None, ticker)?.is_some_and(|bound| bound > allowed) {
        return Err(start.reject("the facts and the remainder add up to more than the slack"));
    } else {
        return Ok(());
    }
    let is_known = |finding: &&Finding| matches!(finding, Finding::Closed { list: known, slack: its } if *known == list && Some(its) == slack.as_ref());
    if findings.iter().any(is_known)
        || Window::new(&list, bounds, ticker)?.close(part, &list, bounds, ticker)?.is_some()
    {
        return Ok(());
    }
    Err(reader.reject("the facts leave a profile that beats the slack"))
}

/// Reads the facts, and tests their limits.
fn read_facts(
    part: &Part,
    bounds: &mut GainBounds,
    findings: &[&Finding],
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<FactList, Stop> {
    let mut known = findings.iter().flat_map(|finding| match finding {
        Finding::Limits(facts) => &facts[..],
        _ => &[],
    });
    let mut list = FactList { splits_tables: reader.skip("by-pairs"), ..FactList::default() };
    let mut portions_left = vec![WHOLE; bounds.players()];
    while let Some(fact) = read::fact(part, bounds, reader)? {
        for (&player, portion) in fact.members.iter().zip(&fact.portions) {
            portions_left[player] -= portion;
            if portions_left[player] < 0 {
                return Err(
                    reader.reject("the facts' portions of a player's gain add up to more than the whole")
                );
            }
        }
        reader.keyword("<=")?;
        let limit: i64 = reader.whole()?;
        let is_known = known.next().is_some_and(|known| known.0 == fact && known.1 == limit);
        if !is_known && fact.limit(limit, bounds, ticker)? > i128::from(limit) {
            return Err(reader.reject("this limit is not shown to hold"));
        }
        list.facts.push((fact, limit));
    }
    Ok(list)
}
