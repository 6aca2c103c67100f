//! What each method cost in a run, and what it gave.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::tuning::Technique;

/// The account of one method, over all parts of a game.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct MethodStats {
    /// Its name, which also switches it off. `certificate` stands for the prover and the checker, and has no switch.
    pub method: String,
    /// The time of its turns. Turns that run side by side each count in full, except for `certificate`.
    pub seconds: f64,
    /// Its work, in steps of a few nanoseconds.
    pub steps: u64,
    /// The turns that it had.
    pub turns: u64,
    /// The turns that ended with a better profile than was known.
    pub profiles: u64,
    /// The turns that ended with a lower bound than was known.
    pub bounds: u64,
    /// The parts, or questions, that it settled.
    pub proofs: u64,
}

/// Collects a [`MethodStats`] for each method that gets a turn. Clones share the figures. The default collects
/// nothing.
#[derive(Debug, Clone, Default)]
pub struct Stats {
    rows: Option<Arc<Mutex<BTreeMap<Technique, MethodStats>>>>,
}

impl Stats {
    pub(crate) const OFF: &Self = &Self { rows: None };

    /// Statistics that collect, for [`Settings::stats`](crate::Settings::stats).
    pub fn collecting() -> Self {
        Self { rows: Some(Arc::default()) }
    }

    pub(crate) fn is_collecting(&self) -> bool {
        self.rows.is_some()
    }

    /// The figures so far.
    pub fn methods(&self) -> Vec<MethodStats> {
        let Some(rows) = &self.rows else { return Vec::new() };
        rows.lock().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }

    /// Runs `prove`, and puts all its time down to the certificate: the prover's turns, and the checker's time too.
    pub(crate) fn proving<T>(&self, prove: impl FnOnce() -> T) -> T {
        let (start, mut before) = (Instant::now(), 0.0);
        self.record(Technique::Certificate, |row| before = row.seconds);
        let result = prove();
        self.record(Technique::Certificate, |row| row.seconds = before + start.elapsed().as_secs_f64());
        result
    }

    pub(crate) fn record(&self, technique: Technique, change: impl FnOnce(&mut MethodStats)) {
        let Some(rows) = &self.rows else { return };
        // The prover has no switch, so its technique has no name.
        let name =
            || if technique == Technique::Certificate { "certificate".into() } else { technique.to_string() };
        let blank = || MethodStats { method: name(), ..MethodStats::default() };
        change(rows.lock().unwrap_or_else(PoisonError::into_inner).entry(technique).or_insert_with(blank));
    }
}
