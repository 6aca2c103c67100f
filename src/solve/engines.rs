//! Which code serves which `--solver`.

use super::task::{Finding, Tally, Task, Visitor};
use super::{Solver, exhaustive, messages, planar};
use crate::budget::Limit;
use crate::error::{Error, Result};
use crate::game::Profile;

/// `start` is a profile that counts for the goal; the finding's profile is no worse.
pub(super) fn optimize(solver: Solver, task: &Task, start: Option<Profile>) -> Result<Finding> {
    match solver {
        Solver::Bp | Solver::BpPaper | Solver::Survey => messages::optimize(solver, task, start),
        Solver::Planar => planar::optimize(task, start),
        Solver::Auto | Solver::Exhaustive | Solver::Search | Solver::Dp | Solver::Milp => {
            Ok(exhaustive::optimize(task, start))
        }
    }
}

pub(super) fn count(solver: Solver, task: &Task) -> Result<Tally> {
    match solver {
        Solver::Bp | Solver::BpPaper | Solver::Survey | Solver::Planar => Err(Error::unsupported(format!(
            "the {} engine does not count equilibria; use --solver auto",
            solver.key()
        ))),
        Solver::Auto | Solver::Exhaustive | Solver::Search | Solver::Dp | Solver::Milp => {
            Ok(exhaustive::count(task))
        }
    }
}

pub(super) fn list(solver: Solver, task: &Task, visit: &mut Visitor) -> Result<(), Limit> {
    match solver {
        Solver::Bp | Solver::BpPaper | Solver::Survey | Solver::Planar => Err(Limit::Incomplete),
        Solver::Auto | Solver::Exhaustive | Solver::Search | Solver::Dp | Solver::Milp => {
            exhaustive::list(task, visit)
        }
    }
}
