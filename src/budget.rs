//! The deadline, memory limit and interrupt flag that every engine polls.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

/// Why a run ended without a verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Limit {
    /// The time limit passed.
    Time,
    /// The memory limit was reached, or the next step would pass it.
    Memory,
    /// [`Budget::interrupt`] was called, as Ctrl-C does.
    Interrupt,
    /// A limit on steps, rounds or length was reached.
    Steps,
    /// The method did all that it can, and that proves nothing.
    Incomplete,
}

impl Limit {
    /// The value of the JSON key `limit`.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Interrupt => "interrupt",
            Self::Steps => "steps",
            Self::Incomplete => "incomplete",
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Time => "the time limit was reached",
            Self::Memory => "the memory limit was reached",
            Self::Interrupt => "the run was interrupted",
            Self::Steps => "the step limit was reached",
            Self::Incomplete => "this method cannot prove more",
        })
    }
}

/// Limits for a run. Clones share the interrupt flag.
///
/// The default has no time limit, and a memory limit of 4 GiB for the whole process.
#[derive(Debug, Clone)]
pub struct Budget {
    deadline: Option<Instant>,
    memory_bytes: usize,
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    started: Instant,
    interrupted: AtomicBool,
    /// Milliseconds after `started` at which memory is next measured.
    next_measurement: AtomicU64,
    progress: Mutex<String>,
}

/// Asking the system for the resident size costs microseconds, so it is rationed.
const MEASUREMENT_GAP_MS: u64 = 10;

impl Default for Budget {
    fn default() -> Self {
        let shared = Shared {
            started: Instant::now(),
            interrupted: AtomicBool::new(false),
            next_measurement: AtomicU64::new(MEASUREMENT_GAP_MS),
            progress: Mutex::default(),
        };
        let memory_bytes = usize::try_from(4_u64 << 30).unwrap_or(usize::MAX);
        Self { deadline: None, memory_bytes, shared: Arc::new(shared) }
    }
}

impl Budget {
    /// Ends the run `limit` from now, or at an earlier deadline already set.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.deadline = self.deadline.into_iter().chain(Instant::now().checked_add(limit)).min();
        self
    }

    /// Ends the run when the process holds more than `bytes`.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.memory_bytes = bytes;
        self
    }

    /// The same budget, less one part in `parts` of its memory.
    pub(crate) fn sparing_memory(&self, parts: usize) -> Self {
        self.clone().with_memory_limit(self.memory_bytes - self.memory_bytes / parts)
    }

    /// Stops every run that uses this budget or a clone of it.
    pub fn interrupt(&self) {
        self.shared.interrupted.store(true, Relaxed);
    }

    /// Costs about 30 ns; hot loops go through [`Budget::ticker`].
    pub(crate) fn check(&self) -> Result<(), Limit> {
        if self.shared.interrupted.load(Relaxed) {
            return Err(Limit::Interrupt);
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Limit::Time);
        }
        let millis = (now - self.shared.started).as_millis() as u64;
        if millis >= self.shared.next_measurement.load(Relaxed) {
            if resident_bytes() > self.memory_bytes {
                return Err(Limit::Memory);
            }
            self.shared.next_measurement.store(millis + MEASUREMENT_GAP_MS, Relaxed);
        }
        Ok(())
    }

    /// Asks before a large allocation.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Limit> {
        if bytes > 1 << 20 && bytes > self.free_bytes() { Err(Limit::Memory) } else { Ok(()) }
    }

    pub(crate) fn free_bytes(&self) -> usize {
        self.memory_bytes.saturating_sub(resident_bytes())
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.shared.started.elapsed()
    }

    pub(crate) fn ticker(&self) -> Ticker<'_> {
        Ticker { budget: self, spent: 0, next_check: 0, allowance: u64::MAX }
    }

    /// Sets the line that a terminal shows during a long run.
    pub(crate) fn report(&self, progress: String) {
        *self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    }

    pub(crate) fn progress(&self) -> String {
        self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Runs foreign code that cannot poll on a thread of its own, and abandons it at a limit.
    pub(crate) fn supervise<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Limit> {
        self.check()?;
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(job()).ok());
        loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(result) => return Ok(result),
                Err(mpsc::RecvTimeoutError::Timeout) => self.check()?,
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Limit::Incomplete),
            }
        }
    }
}

fn resident_bytes() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// Counts work, in steps of a few nanoseconds each, and polls the budget now and then.
///
/// An allowance of steps ends at the same point on every machine, which a time slice does not.
#[derive(Debug)]
pub(crate) struct Ticker<'a> {
    budget: &'a Budget,
    spent: u64,
    next_check: u64,
    allowance: u64,
}

impl Ticker<'_> {
    const STEPS_PER_CHECK: u64 = 1 << 12;

    pub(crate) fn allowing(self, allowance: u64) -> Self {
        Self { allowance, ..self }
    }

    /// Skips the poll at the first tick, for a caller that has just polled.
    pub(crate) fn started(self) -> Self {
        Self { next_check: Self::STEPS_PER_CHECK, ..self }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.spent
    }

    pub(crate) fn left(&self) -> u64 {
        self.allowance.saturating_sub(self.spent)
    }

    #[inline]
    pub(crate) fn tick(&mut self, steps: usize) -> Result<(), Limit> {
        self.spent += steps as u64;
        if self.spent < self.next_check { Ok(()) } else { self.poll() }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Limit> {
        self.budget.check()?;
        if self.spent > self.allowance {
            return Err(Limit::Steps);
        }
        self.next_check = self.spent + Self::STEPS_PER_CHECK;
        Ok(())
    }
}
