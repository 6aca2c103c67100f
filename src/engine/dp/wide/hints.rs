//! The multipliers and regions that prune the tables, in the form in which the prover takes them.

use std::sync::Arc;

use super::deepening::Deepening;
use super::regions::Regions;
use crate::bound::states::{Relaxation, StateMultipliers};
use crate::budget::Limit;
use crate::engine::dp::buckets::RegionLoss;
use crate::game::Strategy;
use crate::schedule::{Meter, finish};
use crate::task::Task;
use crate::task::hints::TableHints;
use crate::task::states::{self, PerLane, StateModel};

/// For a part on which `dp` has not run: what about `steps` on the multipliers and `region_steps` on regions give.
/// A stable `profile` makes that faster. `None` if the game has no such multipliers.
pub(crate) fn find_hints(
    task: &Task,
    profile: &[Strategy],
    steps: u64,
    region_steps: u64,
) -> Result<Option<TableHints>, Limit> {
    match states::words(task) {
        Some(1) => find::<1>(task, profile, steps, region_steps),
        Some(_) => find::<2>(task, profile, steps, region_steps),
        None => Ok(None),
    }
}

fn find<const W: usize>(
    task: &Task,
    profile: &[Strategy],
    steps: u64,
    region_steps: u64,
) -> Result<Option<TableHints>, Limit> {
    let meter = &mut Meter::unpausing(task.ticker());
    let Some(model) = StateModel::<W>::for_relaxation(task, meter)? else { return Ok(None) };
    let relaxation = &Arc::new(Relaxation::new(model));
    let mut deepening = Deepening::new(relaxation, None, None);
    finish(deepening.improve_multipliers(steps, meter))?;
    let (model, multipliers) = (&relaxation.model, &deepening.primal_dual.best);
    if region_steps == 0 {
        return Ok(Some(hints_of(task, relaxation, multipliers, &[])));
    }
    let mut regions = Regions::of_communities(relaxation, multipliers, &Arc::new(model.graph()), meter)?;
    regions.tighten(task, model.choices_of(profile).as_deref(), region_steps, region_steps as f64)?;
    Ok(Some(TableHints {
        steps: region_steps,
        ..hints_of(task, relaxation, multipliers, &regions.solved().losses)
    }))
}

pub(super) fn hints_of<const W: usize>(
    task: &Task,
    relaxation: &Relaxation<W>,
    multipliers: &StateMultipliers<W>,
    losses: &[RegionLoss],
) -> TableHints {
    let denominator = relaxation.model.denominator.expect("scores are whole") as f64;
    let by_resource = |row: &PerLane<f64, W>| -> Vec<f64> {
        row.as_flattened()[..task.rules.lanes].iter().map(|multiplier| multiplier / denominator).collect()
    };
    let cliques = relaxation.cliques.iter().map(<[_]>::to_vec);
    TableHints {
        order: None,
        demand: multipliers.demand.iter().map(by_resource).collect(),
        capacity: cliques.zip(multipliers.capacity.iter().map(by_resource)).collect(),
        regions: losses.iter().map(|region| (region.members.clone(), region.loss / denominator)).collect(),
        steps: 0,
        were_enough: false,
    }
}
