//! Rounds the multipliers by which `dp` prunes its tables into those of a certificate.

use itertools::Itertools;

use super::refutation::Target;
use super::text::Text;
use crate::budget::Limit;
use crate::certificate::clique::Clique;
use crate::certificate::gains::Aim;
use crate::certificate::loads::Loads;
use crate::certificate::part::Part;
use crate::certificate::tables::multipliers::{LARGEST_MULTIPLIER, TableMultipliers};
use crate::engine::dp;
use crate::game::number;
use crate::task::Task;
use crate::task::hints::TableHints;

/// The largest multiplier is about this many units, which keeps the file short.
const MOST_UNITS: f64 = 1e5;
/// A region is left out if it takes the checker this many times all the steps of `dp`.
const REGION_OVERRUN: u64 = 8;

pub(super) struct RoundedMultipliers {
    pub multipliers: TableMultipliers,
    /// Divides each multiplier.
    pub unit: i128,
    /// Small regions come first, since their losses prune the unions.
    pub estimates: Vec<RegionEstimate>,
    /// The most steps that one region is worth.
    pub most_region_steps: u64,
}

/// Some players, and about what every competitor loses among them, in the unit of the gains.
pub(super) struct RegionEstimate {
    pub members: Vec<usize>,
    pub loss: i128,
}

impl RoundedMultipliers {
    /// `None` if the checker takes no multipliers for this game.
    pub fn of(hints: &TableHints, loads: &Loads, aim: &Aim) -> Option<Self> {
        let scale = number::to_f64(&aim.scale);
        let scaled = |multiplier: f64| (multiplier * scale).min(LARGEST_MULTIPLIER as f64 / 2.0);
        let all = hints.demand.iter().chain(hints.capacity.iter().map(|(_, row)| row)).flatten();
        let unit = (scaled(all.copied().fold(0.0, f64::max)) / MOST_UNITS).max(1.0) as i128;
        let rounded = |row: &[f64]| {
            let row = row.iter().map(|&multiplier| scaled(multiplier) as i128 / unit * unit).collect_vec();
            row.iter().any(|&multiplier| multiplier > 0).then_some(row)
        };
        let clique = |(members, row): &(Vec<usize>, Vec<f64>)| {
            let row = rounded(row)?;
            Some((Clique::among(members.clone(), loads)?, row))
        };
        let mut multipliers = TableMultipliers::zero(loads)?;
        multipliers.demand = hints.demand.iter().map(|row| rounded(row).unwrap_or_default()).collect();
        multipliers.capacity = hints.capacity.iter().filter_map(clique).collect();
        let estimate = |(members, loss): &(Vec<usize>, f64)| RegionEstimate {
            members: members.clone(),
            loss: scaled(*loss) as i128,
        };
        Some(Self {
            multipliers,
            unit,
            estimates: hints
                .regions
                .iter()
                .map(estimate)
                .sorted_by_key(|region| region.members.len())
                .collect(),
            most_region_steps: hints.steps.saturating_mul(REGION_OVERRUN),
        })
    }

    /// Spends about `steps` on new multipliers, and `region_steps` on regions. `None` if the game has none.
    pub fn find(
        part: &Part,
        target: &Target,
        task: &Task,
        steps: u64,
        region_steps: u64,
    ) -> Result<Option<Self>, Limit> {
        let loads = Loads::of(part);
        if TableMultipliers::zero(&loads).is_none() {
            return Ok(None);
        }
        let hints = dp::find_hints(task, &target.profile, steps, region_steps)?;
        Ok(hints.and_then(|hints| Self::of(&hints, &loads, &target.aim)))
    }

    pub fn write(&self, part: &Part, text: &mut Text) {
        let units =
            |multipliers: &[i128]| multipliers.iter().map(|multiplier| multiplier / self.unit).join(" ");
        text.line("tolls").word(self.unit);
        for (name, multipliers) in part
            .members
            .iter()
            .zip(&self.multipliers.demand)
            .filter(|(_, multipliers)| !multipliers.is_empty())
        {
            text.line(format_args!("demand {name} {}", units(multipliers)));
        }
        for (clique, capacity) in &self.multipliers.capacity {
            let members = clique.members();
            let names = members.iter().map(|&member| part.members[member]).format(" ");
            text.line(format_args!("capacity {} {names} {}", members.len(), units(capacity)));
        }
    }
}
