//! The one interface of engines, bounds and local search, through which a scheduler shares time among them.

use super::incumbent::Incumbent;
use crate::budget::Limit;

/// A way to work on a task, in turns. Each turn goes on where the last one ended.
pub(crate) trait Method<'a>: Send {
    /// Works for about `steps`, and offers `best` what it finds. After an error it gets no further turn;
    /// `Limit::Incomplete` says that one would gain nothing.
    fn advance(&mut self, best: &mut Incumbent<'a>, steps: u64) -> Result<(), Limit>;

    /// Every profile that counts and scores more than this was offered, or is within the task's margin of one
    /// that was. Minus infinity is kept for a finished proof, even where a product is zero.
    fn bound(&self) -> f64 {
        f64::INFINITY
    }

    /// Whether it has a proof that makes no use of the task's gap.
    fn is_exact(&self) -> bool {
        false
    }

    /// A guess at the further steps that a proof will take.
    fn steps_to_proof(&self) -> Option<f64> {
        None
    }

    /// Whether work that cannot pause may outlast the next turn, or must wait until the method has saved up for it.
    fn allow_overrun(&mut self, _may_overrun: bool) {}

    /// The steps that it has taken beyond those given, on work that could not pause.
    fn overrun(&self) -> u64 {
        0
    }
}
