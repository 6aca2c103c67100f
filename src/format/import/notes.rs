//! What an import tells its user besides the game.

use itertools::Itertools;

const PLACES_SHOWN: usize = 5;

#[derive(Debug, Default)]
pub(crate) struct Notes {
    remarks: Vec<String>,
    warnings: Vec<Warning>,
}

#[derive(Debug)]
struct Warning {
    cause: &'static str,
    first_places: Vec<String>,
    count: usize,
}

impl Notes {
    /// A choice that was made, such as the columns in use.
    pub(super) fn remark(&mut self, remark: impl Into<String>) {
        self.remarks.push(remark.into());
    }

    /// Something doubtful or left out. All the places of one cause share a line.
    pub(super) fn warn(&mut self, cause: &'static str, place: impl FnOnce() -> String) {
        let index = self.warnings.iter().position(|warning| warning.cause == cause).unwrap_or_else(|| {
            self.warnings.push(Warning { cause, first_places: Vec::new(), count: 0 });
            self.warnings.len() - 1
        });
        let warning = &mut self.warnings[index];
        warning.first_places.extend((warning.count < PLACES_SHOWN).then(place));
        warning.count += 1;
    }

    pub fn lines(&self, file: &str) -> impl Iterator<Item = String> {
        let warnings = self.warnings.iter().map(move |Warning { cause, first_places, count }| {
            let more = count - first_places.len();
            let more = if more > 0 { format!(" and {more} more") } else { String::new() };
            format!("warning: {file}: {}{more}: {cause}", first_places.iter().format(", "))
        });
        self.remarks.iter().map(|remark| format!("note: {remark}")).chain(warnings)
    }
}
