//! What can be changed about a run without changing its verdict: a switch for each technique, and the numbers that
//! share time among the techniques.

use std::ops::RangeInclusive;

use strum::{Display, EnumIter, EnumString, IntoEnumIterator};

use crate::error::{Error, Result};

/// A method, or a stage of one, that can be switched off to see what it earns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Display, EnumIter, EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Technique {
    /// Visiting every profile.
    Exhaustive,
    /// Backtracking with propagation.
    Search,
    /// In `search`: beams, which find equilibria that are rare.
    Beam,
    /// In `search`: choosing where the tree starts, from samples of several trees.
    StartSelection,
    /// Counting by search with a cache of components.
    Components,
    /// Dynamic programming over how many interchangeable players use each resource.
    Occupancy,
    /// Bucket elimination.
    Dp,
    /// In `dp`: pruning the tables by Lagrange multipliers.
    Pruning,
    /// In `dp`: the bound from regions that are solved exactly.
    Regions,
    /// Better profiles from windows that `dp` solves exactly.
    ExactWindows,
    /// A SAT solver.
    Sat,
    /// Dual decomposition into neighbourhoods.
    Dual,
    /// Dual decomposition into resources.
    DualByResource,
    /// In dual decomposition: listing the profiles near the bound.
    DualListing,
    /// In dual decomposition: branch and bound on the profiles near the bound.
    DualBranching,
    /// Branch and bound with soft arc consistency.
    ArcConsistency,
    /// The semidefinite bound.
    Semidefinite,
    /// In the semidefinite bound for cuts: triangle inequalities.
    Triangles,
    /// Beam search on payoff tables.
    TableBeam,
    /// Best responses in random order.
    Dynamics,
    /// Local search.
    LocalSearch,
    /// The prover. It keeps accounts like any method, but has no switch.
    #[strum(disabled)]
    Certificate,
    /// In local search: annealing with a cost for each player and choice, where the score is a sum over pairs.
    PairAnnealing,
    /// In local search: solving most of a window exactly, where the score is a sum over pairs.
    WindowElimination,
    /// In local search: repairs in which a neighbour moves for an unstable player.
    Helpers,
    /// In `fip`: random improvement paths.
    Walk,
    /// In `fip` and `potential`: searches for a cycle among a few players.
    Windows,
    /// In `fip`: the synthesis of a potential from tables.
    Potential,
    /// In `fip` and `potential`: the test for an exact or weighted potential.
    Weights,
    /// In `potential`: the test that no player is ever indifferent.
    Untied,
}

/// Declares each tuning once: its reason, name, default and range.
macro_rules! tunings {
    ($($(#[doc = $reason:literal])+ $name:ident = $default:literal in $range:expr;)+) => {
        /// The switches and numbers that steer a run. None of them can change a verdict, and their names may change
        /// from release to release.
        #[derive(Debug, Clone, PartialEq)]
        pub struct Tunings {
            /// A bit for each [`Technique`].
            switched_off: u64,
            $($(#[doc = $reason])+ pub(crate) $name: f64,)+
        }

        impl Tunings {
            pub(crate) const DEFAULT: Self = Self { switched_off: 0, $($name: $default,)+ };
            const NAMES: &[&str] = &[$(stringify!($name),)+];

            fn entry(&mut self, name: &str) -> Option<(&mut f64, RangeInclusive<f64>)> {
                match name {
                    $(stringify!($name) => Some((&mut self.$name, $range)),)+
                    _ => None,
                }
            }
        }
    };
}

// Work is counted in steps, of about 3 ns each.
tunings! {
    /// The steps for which the likeliest method runs alone, for all parts together. Most games end within them,
    /// and so never pay for setting up the other methods.
    direct_run = 4e7 in 0.0..=1e12;
    /// A direct run has at least this many steps per player, which is one pass over a narrow graph.
    direct_run_per_player = 1e4 in 0.0..=1e9;
    /// A round takes this share of the work so far, since that much may be lost by waiting for its end.
    round_share = 0.125 in 0.0..=1.0;
    /// The least steps of a round on each thread. Shorter ones would spend their time on waking threads.
    shortest_round = 3e6 in 1.0..=1e12;
    /// The most steps of a round on each thread. Methods hear of each other's profiles only between rounds.
    longest_round = 1e8 in 1.0..=1e12;
    /// Once `search` has a profile, its tree gets this many steps for each one of its beams. Until then they get the same.
    tree_per_beam = 32.0 in 0.0..=1e6;
    /// The steps that choosing a start may take for each one of the tree's, where one profile will do.
    selection_for_profile = 0.5 in 0.0..=1e3;
    /// The same where the whole tree is needed. The trees of two starts can differ a thousandfold.
    selection_for_proof = 4.0 in 0.0..=1e3;
    /// The steps that `exact-windows` first allows a window. Smaller windows find little that annealing misses.
    first_window = 3e6 in 1e4..=1e12;
    /// The share of a round that is spread evenly over the parts, so that those with little gap get their proofs.
    even_share = 0.25 in 0.0..=1.0;
    /// The weight of a method that is expected to settle the part. One that gives nothing has the weight 1.
    likely_weight = 12.0 in 1.0..=1e3;
    /// The weight of a method that may well help.
    possible_weight = 5.0 in 1.0..=1e3;
    /// The steps after which a method has lost half of the weight that it started with.
    patience = 2e9 in 1.0..=1e15;
    /// In `fip`, the steps after which a method that can only find a cycle has lost half of its weight.
    cycle_patience = 2e5 in 1.0..=1e15;
    /// The patience with a method that has shown a bound, which then speaks for itself.
    bound_patience = 3e7 in 1.0..=1e15;
    /// A search that expects to need more steps than this loses its weight as quickly, once a profile is known.
    hopeless_tree = 1e13 in 1.0..=1e300;
    /// The weight of the method with the lowest bound. The others get this times (least gap / own gap)³.
    lowest_bound_weight = 12.0 in 1.0..=1e3;
    /// The weight of a method that found the best profile in the last three quarters of the part's time.
    improving_weight = 12.0 in 1.0..=1e3;
    /// Where the gap is wide and no proof is near, the weight of local search is multiplied by this.
    wide_gap_factor = 2.5 in 1.0..=1e3;
    /// The weight of the method that expects to finish its proof first.
    near_proof_weight = 40.0 in 1.0..=1e3;
    /// A proof is near if it should take at most this many times the steps that the part has had.
    proof_reach = 60.0 in 0.0..=1e6;
    /// A gap of many times the score tells a user nothing, so the likeliest method then gets the weight
    /// (gap / score)³, up to this.
    only_hope_weight = 500.0 in 1.0..=1e6;
    /// On a wide graph, `dp` works in rounds of doubling *effort*. The first effort is this many steps per pair of
    /// players. The estimate of a proof's cost can be off a hundredfold either way, so a small part starts small.
    effort_per_pair = 100.0 in 1.0..=1e6;
    /// The efforts that `dp` gives its pruned tables in a round, if they look within reach.
    tables_efforts = 14.0 in 1.0..=1e3;
    /// The same once its regions have nearly closed the gap, since their losses then prune most rows.
    closing_efforts = 32.0 in 1.0..=1e3;
    /// The efforts that `dp` gives its regions in a round.
    regions_efforts = 6.0 in 0.0..=1e3;
    /// Tables that take this many times their expected cost were prepared too little, and wait for the next round.
    tables_overrun = 20.0 in 1.0..=1e6;
    /// The steps that those tables are expected to take, for each one spent on their elimination order.
    tables_per_ordering = 96.0 in 1.0..=1e6;
    /// The same for each step spent on their multipliers.
    tables_per_multipliers = 6.0 in 1.0..=1e6;
    /// In dual decomposition, the share of the gap that larger clusters, or a turn of branching, must close to go on.
    least_gain = 0.15 in 0.0..=1.0;
    /// While larger clusters still pay, branching gets this many steps for each one of the last stage.
    short_branching = 0.25 in 0.0..=1e3;
    /// The same once they do not.
    long_branching = 16.0 in 0.0..=1e3;
    /// The same for listing profiles in the middle of a stage, which often settles a part long before its end.
    early_listing = 0.0625 in 0.0..=1e3;
}

impl Default for Tunings {
    fn default() -> Self {
        Self::DEFAULT
    }
}

impl Tunings {
    /// Sets the number of this name. The error for an unknown name lists the known ones.
    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        let unknown = || format!("there is no tuning `{name}`; there are {}", Self::NAMES.join(", "));
        let (entry, range) = self.entry(name).ok_or_else(|| Error::input("tune", unknown()))?;
        if !range.contains(&value) {
            let cause = format!("`{name}` must lie between {} and {}", range.start(), range.end());
            return Err(Error::input("tune", cause));
        }
        *entry = value;
        Ok(())
    }

    /// Switches off the technique of this name. The error for an unknown name lists the known ones.
    pub fn switch_off(&mut self, name: &str) -> Result<()> {
        let unknown = |_| {
            let known = itertools::join(Technique::iter(), ", ");
            Error::input("without", format!("there is no technique `{name}`; there are {known}"))
        };
        self.switched_off |= 1 << name.parse::<Technique>().map_err(unknown)? as u32;
        Ok(())
    }

    pub(crate) fn allows(&self, technique: Technique) -> bool {
        self.switched_off & (1 << technique as u32) == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_default_lies_in_its_range_and_other_values_are_refused() {
        let mut tunings = Tunings::default();
        for name in Tunings::NAMES {
            let (&mut default, range) = tunings.entry(name).unwrap();
            assert!(range.contains(&default), "{name}");
            assert!(tunings.set(name, range.end() * 2.0).is_err() && tunings.set(name, f64::NAN).is_err());
        }
        assert_eq!(tunings, Tunings::default());
        assert!(tunings.set("haste", 1.0).unwrap_err().to_string().contains("direct_run"));
    }

    #[test]
    fn a_switch_turns_off_its_own_technique_alone() {
        for technique in Technique::iter() {
            let mut tunings = Tunings::default();
            tunings.switch_off(&technique.to_string()).unwrap();
            assert!(Technique::iter().all(|other| tunings.allows(other) == (other != technique)));
        }
        assert!(Tunings::default().switch_off("luck").unwrap_err().to_string().contains("local-search"));
    }
}
