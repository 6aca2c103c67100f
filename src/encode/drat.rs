//! A DRAT refutation of a whole formula, found without giving the solver most of it.
//!
//! A first run leaves the watchdogs out, and collects the cuts that stand in for them. Each cut follows from
//! its watchdog by unit propagation, so the proof is those cuts, then a second run's refutation from them.

use std::io::{self, Write};

use super::cnf::{CUTS_BEFORE_CIRCUIT, Watchdog};
use crate::budget::{Budget, Limit};
use crate::game::Lists;
use crate::sat::{Lit, Sat};

/// Writes a refutation of `clauses`, which end with those of `watchdogs`; `false` if they have a solution.
pub(super) fn refute(
    clauses: &Lists<Lit>,
    watchdogs: &[Watchdog],
    budget: &Budget,
    proof: &mut dyn Write,
) -> io::Result<Result<bool, Limit>> {
    let Core { used, cuts } = match Core::find(clauses, watchdogs, budget) {
        Ok(Some(core)) => core,
        other => return Ok(other.map(|_| false)),
    };
    cuts.iter().try_for_each(|cut| write_clause(proof, cut))?;
    let mut recorder = Recorder { proof, error: None };
    let solution = {
        let mut sat = Sat::with_drat(budget.ticker(), &mut recorder);
        let mut premises = used.iter().map(|&index| &clauses[index]).chain(cuts.iter());
        premises.try_for_each(|clause| sat.add(clause)).and_then(|()| sat.solve())
    };
    // varisat leaves out the empty clause when the formula fails as it is read.
    recorder.error.map_or_else(|| write_clause(recorder.proof, &[]), Err)?;
    Ok(solution.map(|solution| solution.is_none()))
}

/// One line of a DIMACS formula or a DRAT proof.
pub(super) fn write_clause(out: &mut dyn Write, clause: &[Lit]) -> io::Result<()> {
    clause.iter().try_for_each(|literal| write!(out, "{} ", literal.to_dimacs()))?;
    writeln!(out, "0")
}

/// Clauses of the formula, by index, and cuts that together have no solution.
struct Core {
    used: Vec<usize>,
    cuts: Lists<Lit>,
}

impl Core {
    fn find(clauses: &Lists<Lit>, watchdogs: &[Watchdog], budget: &Budget) -> Result<Option<Self>, Limit> {
        let plain = watchdogs.first().map_or(clauses.len(), |first| first.clauses.start);
        let mut core = Self { used: (0..plain).collect(), cuts: Lists::default() };
        let (mut sat, mut loaded, mut counts) = (Sat::new(budget.ticker()), 0, vec![0; watchdogs.len()]);
        loop {
            core.used[loaded..].iter().try_for_each(|&index| sat.add(&clauses[index]))?;
            loaded = core.used.len();
            let Some(solution) = sat.solve()? else { return Ok(Some(core)) };
            let known = core.cuts.len();
            for (watchdog, count) in watchdogs.iter().zip(&mut counts) {
                let Some(cut) = watchdog.inequality.cut(&solution) else { continue };
                sat.add(&cut)?;
                core.cuts.push(cut);
                *count += 1;
                if *count == CUTS_BEFORE_CIRCUIT {
                    core.used.extend(watchdog.clauses.clone());
                }
            }
            if core.cuts.len() == known {
                return Ok(None);
            }
        }
    }
}

/// Keeps a write's error, of which the solver would only say that it stopped.
struct Recorder<'a> {
    proof: &'a mut dyn Write,
    error: Option<io::Error>,
}

impl Write for Recorder<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.proof.write_all(bytes).map(|()| bytes.len());
        written.map_err(|error| self.error.insert(error).kind().into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
