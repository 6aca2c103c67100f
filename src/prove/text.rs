//! A certificate while it is written.

use std::fmt::{Display, Write};
use std::sync::Arc;

use itertools::Itertools;

use crate::budget::Limit;
use crate::certificate::{Certificate, Lemma, MAGIC, VERSION};
use crate::format::file;
use crate::game::{Rational, Strategy, number};

const LINE_WIDTH: usize = 100;
/// The most that `verify check` reads.
pub(super) const MOST_BYTES: usize = file::MAX_BYTES as usize;

#[derive(Default)]
pub(super) struct Text {
    text: String,
    line_start: usize,
    /// What the checker has shown about these lines while they were found.
    pub lemmas: Vec<Arc<Lemma>>,
}

impl Text {
    pub fn claiming(claim: impl Display) -> Self {
        let mut text = Self::default();
        text.line("claim").word(claim);
        text
    }

    pub fn with_profile(mut self, profile: &[Strategy]) -> Self {
        self.line("profile");
        profile.iter().for_each(|&strategy| self.strategy(strategy));
        self
    }

    pub fn with_lemma(mut self, lemma: Lemma) -> Self {
        self.lemmas.push(Arc::new(lemma));
        self
    }

    /// Starts a line with `word`.
    pub fn line(&mut self, word: impl Display) -> &mut Self {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.line_start = self.text.len();
        write!(self.text, "{word}").expect("a string takes any text");
        self
    }

    pub fn word(&mut self, word: impl Display) -> &mut Self {
        if self.text.is_empty() || self.text.len() - self.line_start >= LINE_WIDTH {
            return self.line(word);
        }
        write!(self.text, " {word}").expect("a string takes any text");
        self
    }

    pub fn words(&mut self, words: impl IntoIterator<Item = impl Display>) -> &mut Self {
        words.into_iter().fold(self, Self::word)
    }

    pub fn strategy(&mut self, strategy: Strategy) {
        match strategy {
            Strategy::One(index) => self.word(index),
            Strategy::Set(_) => self.word(format_args!("{{{}}}", strategy.resources().format(","))),
        };
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    pub fn append(&mut self, lines: &Self) {
        self.lemmas.extend_from_slice(&lines.lemmas);
        if !lines.text.is_empty() {
            self.line(&lines.text);
        }
    }

    /// Adds all that lies between the header and the `end` of a certificate that [`finish`](Self::finish) has made.
    pub fn append_claim_of(&mut self, certificate: &Certificate) {
        let claim = certificate.as_text().split_once('\n').and_then(|(_, rest)| rest.strip_suffix("\nend\n"));
        self.line(claim.expect("a header and an end"));
    }

    pub fn finish(mut self) -> Result<Certificate, Limit> {
        self.line("end\n");
        self.text.insert_str(0, &format!("{MAGIC} {VERSION}\n"));
        if self.text.len() > MOST_BYTES { Err(Limit::Memory) } else { Ok(Certificate::from_text(self.text)) }
    }
}

/// A number exactly, in the shortest of three spellings.
pub(super) fn spelled(value: &Rational) -> String {
    let Some(decimal) = number::to_decimal(value) else { return value.to_string() };
    let (whole, fraction) = decimal.split_once('.').unwrap_or((&decimal, ""));
    let (sign, digits) = (if whole.starts_with('-') { "-" } else { "" }, format!("{whole}{fraction}"));
    let digits = digits.trim_start_matches(['-', '0']);
    let leading = digits.trim_end_matches('0');
    let exponent = (digits.len() - leading.len()) as i64 - fraction.len() as i64;
    if exponent.abs() > 6 && !leading.is_empty() { format!("{sign}{leading}e{exponent}") } else { decimal }
}
