//! A run as CSV: one row for the start, and one per move. It holds numbers only, never a user's names.

use std::io::{self, Write};

use itertools::Itertools;

use super::Process;
use crate::game::value::rounded;
use crate::game::{Rational, Strategy};

pub(crate) struct Trace<'w> {
    out: &'w mut dyn Write,
    payoffs: Vec<f64>,
    /// The exact sum of `payoffs`; a running float would drift.
    welfare: Rational,
}

impl<'w> Trace<'w> {
    pub fn new(out: &'w mut dyn Write, players: usize) -> Self {
        Self { out, payoffs: vec![0.0; players], welfare: Rational::ZERO }
    }

    pub fn record(&mut self, process: &Process) -> io::Result<()> {
        let before = process.moves.iter().map(|step| self.payoffs[step.player]).collect_vec();
        for &player in &process.touched {
            let new = process.tracker.exact_payoff(player, process.tracker.profile()[player]).to_f64();
            let old = std::mem::replace(&mut self.payoffs[player], new);
            if new != old {
                let exact = |payoff: f64| Rational::try_from(payoff).unwrap_or_default();
                self.welfare += exact(new) - exact(old);
            }
        }
        let (welfare, unsatisfied) = (rounded(self.welfare.to_f64().value()), process.unsatisfied());
        if process.steps == 0 {
            writeln!(self.out, "step,player,from,to,payoff_before,payoff_after,welfare,unsatisfied")?;
            writeln!(self.out, "0,,,,,,{welfare},{unsatisfied}")?;
        }
        for (step, before) in process.moves.iter().zip(before) {
            let [from, to] = [step.from, step.to].map(|strategy: Strategy| strategy.resources().join(" "));
            let [before, after] = [before, self.payoffs[step.player]].map(rounded);
            let (number, player) = (process.steps, step.player);
            writeln!(self.out, "{number},{player},{from},{to},{before},{after},{welfare},{unsatisfied}")?;
        }
        Ok(())
    }
}
