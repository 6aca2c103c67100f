//! A factor graph as a Markov network in the UAI format. Its most probable assignment is a best equilibrium.

use std::io::{self, Write};

use itertools::Itertools;

use super::wcsp::meaning;
use crate::compile::FactorGraph;

/// The losses of all factors together stay under this, so that no product of entries underflows.
const MAX_TOTAL: f64 = 600.0;
/// toulbar2 keeps seven decimals of each logarithm, and a smaller loss would be left with under four digits.
const LEAST_LOSS: f64 = 1e-3;

/// A stable cell holds `exp(-loss / temperature)`. The temperature is 1, which gives the paper's factors up
/// to a constant each, unless entries would then vanish or look alike.
pub(crate) struct MarkovNetwork<'a> {
    graph: &'a FactorGraph,
    losses: Vec<Vec<f64>>,
    temperature: f64,
}

impl<'a> MarkovNetwork<'a> {
    pub fn of(graph: &'a FactorGraph) -> Self {
        let losses = graph.losses();
        let total: f64 = losses.iter().map(|losses| losses.iter().copied().fold(0.0, f64::max)).sum();
        let is_plain =
            total <= MAX_TOTAL && losses.iter().flatten().all(|&loss| loss == 0.0 || loss >= LEAST_LOSS);
        let temperature = if is_plain { 1.0 } else { (total / MAX_TOTAL).max(f64::MIN_POSITIVE) };
        Self { graph, losses, temperature }
    }

    /// How the product gives the objective, unless the temperature is 1. The format has no comments that all readers take.
    pub fn note(&self) -> Option<String> {
        let equation = || meaning(self.graph, &format!("{:e}*ln(1/product)", self.temperature));
        (self.temperature != 1.0).then(|| format!("the entries are rescaled, so that {}", equation()))
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { graph, losses, temperature } = self;
        writeln!(
            out,
            "MARKOV\n{}\n{}\n{}",
            graph.domains.len(),
            graph.domains.iter().format(" "),
            graph.factors.len()
        )?;
        for factor in &graph.factors {
            writeln!(out, "{} {}", factor.scope.len(), factor.scope.iter().format(" "))?;
        }
        for (factor, losses) in graph.factors.iter().zip(losses) {
            let mut stable = factor.stable.iter().map(|(cell, _)| *cell).zip(losses).peekable();
            let entries = (0..factor.cells).map(|cell| match stable.next_if(|(next, _)| *next == cell) {
                // Without an exponent, which pgmpy cannot read.
                Some((_, loss)) => (-loss / temperature).exp().to_string(),
                None => "0".into(),
            });
            writeln!(out, "\n{}\n{}", factor.cells, entries.format(" "))?;
        }
        Ok(())
    }
}
