//! Worker threads for the length of one call.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs `work` on each state at once, the first on this thread, and returns the results in order.
pub(crate) fn each<S: Send, T: Send>(
    states: impl IntoIterator<Item = S>,
    work: impl Fn(S) -> T + Sync,
) -> Vec<T> {
    let (mut states, work) = (states.into_iter(), &work);
    let Some(first) = states.next() else { return Vec::new() };
    std::thread::scope(|scope| {
        let others: Vec<_> = states.map(|state| scope.spawn(move || work(state))).collect();
        let joined = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        std::iter::once(work(first)).chain(joined).collect()
    })
}

/// `work(0), …, work(count - 1)` in order, computed on up to `threads` threads.
pub(crate) fn map<T: Send>(threads: usize, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    if threads.min(count) <= 1 {
        return (0..count).map(work).collect();
    }
    let next = AtomicUsize::new(0);
    let claimed = || std::iter::from_fn(|| Some(next.fetch_add(1, Relaxed)).filter(|&index| index < count));
    let shares =
        each(0..threads.min(count), |_| claimed().map(|index| (index, work(index))).collect::<Vec<_>>());
    let merged = itertools::kmerge_by(shares, |a: &(usize, T), b: &(usize, T)| a.0 < b.0);
    merged.map(|(_, result)| result).collect()
}
