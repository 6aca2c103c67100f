//! The one rule for cliques, which facts and the multipliers of tables both use.
//!
//! Let each resource have a *capacity multiplier*, which the members on it split evenly. Together they then pay it
//! once at most. A member's load tells how many can be there with it: beside k others it has at least the load of
//! its k lightest fellows. So a member with a light load can be charged a large share.

use itertools::Itertools;

use super::loads::Loads;

/// Distinct players who all affect each other.
#[derive(Clone, PartialEq)]
pub struct Clique {
    members: Vec<usize>,
}

impl Clique {
    pub const OBJECTION: &str = "these players do not all load each other";

    pub fn among(members: Vec<usize>, loads: &Loads) -> Option<Self> {
        let are_linked = |[&a, &b]: [&usize; 2]| loads.source(a, b).and(loads.source(b, a)).is_some();
        members.iter().array_combinations().all(are_linked).then_some(Self { members })
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// For 1, 2, … members on the resource of `player`, itself among them: the least load that it then has there.
    pub fn least_loads(&self, player: usize, loads: &Loads) -> impl Iterator<Item = u64> + use<> {
        let fellows = self.members.iter().filter_map(|&member| loads.source(member, player));
        let lightest_first = fellows.map(|fellow| fellow.least_shared_load()).chain([0]).sorted_unstable();
        lightest_first.scan(0, |sum, load| {
            *sum += load;
            Some(*sum)
        })
    }

    /// What a member pays where at most `sharers` members are on its resource. It is rounded down.
    #[inline]
    pub fn share(multiplier: i128, sharers: u64) -> i128 {
        debug_assert!(multiplier >= 0);
        multiplier / i128::from(sharers)
    }
}
