//! Lagrange multipliers, which bound what the players *outside* a table can still gain: those that are neither
//! closed in it nor in its scope. A certificate lists them after the word `tolls`.
//!
//! They define payments between players that never lower the sum of the gains:
//! - A player pays its *demand* multiplier for each unit of load that it needs on a resource, and those who load it
//!   there earn as much for each unit that they bring. No more is needed than is brought.
//! - A [`Clique`] hands out its *capacity* multiplier for a resource once, and its members there pay their shares.
//!   Each fellow adds a unit of load at least, so under a load of x there are 1 + x members at most.
//!
//! A table makes only the payments that involve an outside player. No closed player has an outside neighbour, so these
//! balance among the scope and the outside alone, also for a row that stands in for an equilibrium's with lower loads.
//! In a region's sweep one may have: it then pays as it is closed, and no lower load stands in where it pays a clique.

use itertools::Itertools;

use crate::budget::Ticker;
use crate::certificate::Stop;
use crate::certificate::clique::Clique;
use crate::certificate::loads::Loads;
use crate::certificate::part::Part;
use crate::certificate::reader::Reader;
use crate::game::Lists;

/// No multiplier is larger, and no player's sources weigh more, so that no sum overflows and all loads can be tried.
pub const LARGEST_MULTIPLIER: i128 = 1 << 88;
const MOST_LOAD: u64 = 255;

/// In the unit of the gains. Each list is by resource, or empty if it is all 0.
///
/// Outside this crate only [`TableMultipliers::zero`] makes one, so holding one shows that the rule's premises are met.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct TableMultipliers {
    /// By player.
    pub demand: Vec<Vec<i128>>,
    pub capacity: Vec<(Clique, Vec<i128>)>,
}

/// The multipliers, with who takes part in which payment.
pub(super) struct Lagrangian {
    pub multipliers: TableMultipliers,
    /// By player: those whom it loads, each with the weight.
    targets: Lists<(usize, u64)>,
    /// By player: the places of its cliques.
    cliques: Lists<usize>,
}

/// What one player exchanges with some others, by the resource that it uses.
#[derive(Default)]
pub(super) struct Payments {
    /// What it earns by loading them.
    pub earned: Vec<i128>,
    /// The multipliers of the cliques that it shares with them.
    pub capacity: Vec<i128>,
}

impl TableMultipliers {
    /// `None` unless each player uses one of some orthogonal resources, and has small loads. The payments assume
    /// that a neighbour brings its whole weight to the resource that it uses, and nothing to any other.
    pub fn zero(loads: &Loads) -> Option<Self> {
        let players = loads.game.players();
        loads.game.congestion().filter(|game| game.is_orthogonal() && !game.has_radios())?;
        let is_light = (0..players).all(|player| loads.player(player).total.peak <= MOST_LOAD);
        is_light.then(|| Self { demand: vec![Vec::new(); players], capacity: Vec::new() })
    }

    /// Reads on from the word `tolls`.
    pub(super) fn read(
        part: &Part,
        loads: &Loads,
        reader: &mut Reader,
        ticker: &mut Ticker,
    ) -> Result<Self, Stop> {
        let mut all = Self::zero(loads).ok_or_else(|| {
            reader
                .reject(format!("`tolls` takes orthogonal resources, no radios, and loads up to {MOST_LOAD}"))
        })?;
        let unit: i128 = reader.whole()?;
        let by_resource = |reader: &mut Reader| -> Result<Vec<i128>, Stop> {
            let multiplier = |_| match unit.checked_mul(reader.whole()?) {
                Some(multiplier @ 0..=LARGEST_MULTIPLIER) => Ok(multiplier),
                _ => Err(reader.reject("this multiplier is negative or too large")),
            };
            (0..loads.lanes).map(multiplier).collect()
        };
        while reader.skip("demand") {
            let player = part.player(reader.word()?, reader)?;
            all.demand[player] = by_resource(reader)?;
        }
        while reader.skip("capacity") {
            let size: usize = reader.whole()?;
            let members: Vec<_> = (0..size).map(|_| part.player(reader.word()?, reader)).try_collect()?;
            let clique = Clique::among(members, loads).ok_or_else(|| reader.reject(Clique::OBJECTION))?;
            ticker.tick(20 * size * size)?;
            all.capacity.push((clique, by_resource(reader)?));
        }
        Ok(all)
    }
}

impl Lagrangian {
    pub fn new(multipliers: TableMultipliers, loads: &Loads) -> Self {
        let players = multipliers.demand.len();
        let arcs = (0..players).flat_map(|target| {
            loads
                .player(target)
                .sources
                .iter()
                .map(move |source| (source.player, (target, source.supply.peak)))
        });
        let memberships = (multipliers.capacity.iter().enumerate())
            .flat_map(|(place, (clique, _))| clique.members().iter().map(move |&member| (member, place)));
        Self {
            targets: Lists::grouped(players, arcs),
            cliques: Lists::grouped(players, memberships),
            multipliers,
        }
    }

    /// The payments of `player` from the neighbours and the cliques that pass the tests.
    pub fn payments(
        &self,
        player: usize,
        lanes: usize,
        has_target: impl Fn(usize) -> bool,
        has_clique: impl Fn(&[usize]) -> bool,
    ) -> Payments {
        let mut payments = Payments { earned: vec![0; lanes], capacity: vec![0; lanes] };
        let add = |sums: &mut [i128], factor: u64, multipliers: &[i128]| {
            for (sum, multiplier) in sums.iter_mut().zip(multipliers) {
                *sum += i128::from(factor) * multiplier;
            }
        };
        for &(target, weight) in self.targets[player].iter().filter(|target| has_target(target.0)) {
            add(&mut payments.earned, weight, &self.multipliers.demand[target]);
        }
        self.capacities(player, has_clique)
            .for_each(|multipliers| add(&mut payments.capacity, 1, multipliers));
        payments
    }

    /// What the cliques of `player` that pass the test hand out.
    pub fn handed_out(&self, player: usize, has_clique: impl Fn(&[usize]) -> bool) -> i128 {
        self.capacities(player, has_clique).flatten().sum()
    }

    /// The work of going through the payments of `player`, in the budget's steps.
    pub fn steps(&self, player: usize) -> usize {
        10 * (self.targets[player].len() + self.cliques[player].len())
    }

    fn capacities(
        &self,
        player: usize,
        has_clique: impl Fn(&[usize]) -> bool,
    ) -> impl Iterator<Item = &Vec<i128>> {
        let cliques = self.cliques[player].iter().map(|&place| &self.multipliers.capacity[place]);
        cliques.filter(move |(clique, _)| has_clique(clique.members())).map(|(_, multipliers)| multipliers)
    }
}
