//! A run as CSV: one row for the start, and one per move. It holds numbers only, never a user's names.

use std::io::{self, Write};

use itertools::Itertools;

use super::Process;
use super::welfare::PayoffTree;
use crate::game::Strategy;
use crate::game::value::rounded;

pub(crate) struct Trace<'w> {
    out: &'w mut dyn Write,
    payoffs: PayoffTree,
}

impl<'w> Trace<'w> {
    pub fn new(out: &'w mut dyn Write, players: usize) -> Self {
        Self { out, payoffs: PayoffTree::new(players) }
    }

    pub fn record(&mut self, process: &Process) -> io::Result<()> {
        // Under the logit rule a player may draw the strategy that it has.
        if process.steps > 0 && process.moves.is_empty() {
            return Ok(());
        }
        let before = process.moves.iter().map(|step| self.payoffs.of(step.player)).collect_vec();
        for &player in &process.touched {
            let own = process.tracker.profile()[player];
            self.payoffs.set(player, process.tracker.exact_payoff(player, own).to_f64());
        }
        let mut state = format!("{},{}", rounded(self.payoffs.welfare()), process.unsatisfied());
        let mut header = String::from("step,player,from,to,payoff_before,payoff_after,welfare,unsatisfied");
        if let Some(temperature) = process.temperature() {
            state += &format!(",{}", rounded(temperature));
            header += ",temperature";
        }
        if process.steps == 0 {
            writeln!(self.out, "{header}\n0,,,,,,{state}")?;
        }
        for (step, before) in process.moves.iter().zip(before) {
            let [from, to] = [step.from, step.to].map(|strategy: Strategy| strategy.resources().join(" "));
            let [before, after] = [before, self.payoffs.of(step.player)].map(rounded);
            writeln!(self.out, "{},{},{from},{to},{before},{after},{state}", process.steps, step.player)?;
        }
        Ok(())
    }
}
