//! Gambit's strategic form. Its tables run through all profiles, the first player's strategy fastest.

mod read;
mod write;

pub(crate) use read::{is_nfg, read};
pub(crate) use write::StrategicForm;

/// Players times profiles.
const MAX_PAYOFFS: usize = 10_000_000;
