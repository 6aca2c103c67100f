//! The scans of `iw`, `iwinfo` and `iwlist`, which give each network a block of `key: value` lines.

use itertools::Itertools;

use super::bonding::{self, Bonding};
use super::sighting::{self, Draft};
use crate::error::{Error, Result, quoted};
use crate::format::text::line_place;
use crate::format::wifi::Band;

/// The address with which `line` opens a block: `BSS 02:…(on wlan0)` or `Cell 01 - Address: 02:…`.
fn opening(line: &str) -> Option<&str> {
    let line = line.trim();
    let cell = || Some(line.strip_prefix("Cell ")?.split_once("Address:")?.1);
    // `BSS Load:` and its like lie within a block.
    let bss = line.strip_prefix("BSS ").filter(|rest| rest.trim_start().as_bytes().get(2) == Some(&b':'));
    bss.or_else(cell)?.trim_start().split(['(', ' ', '\t']).next()
}

pub(super) fn is_scan(text: &str) -> bool {
    text.lines().take(super::TOP_LINES).any(|line| opening(line).is_some())
}

pub(super) fn read(text: &str) -> Vec<Result<Draft>> {
    let lines = (1..).zip(text.lines()).skip_while(|(_, content)| opening(content).is_none()).collect_vec();
    lines.chunk_by(|_, (_, next)| opening(next).is_none()).map(read_block).collect()
}

fn read_block(lines: &[(usize, &str)]) -> Result<Draft> {
    let (line, first) = lines[0];
    let draft = Draft::of_address(line_place(line), opening(first).unwrap_or_default())?;
    let mut block = ScanEntry { draft, operation: Bonding::default(), is_ht: false };
    for &(line, content) in &lines[1..] {
        block.read_line(content).map_err(|cause| Error::input(line_place(line), cause))?;
    }
    block.close_operation();
    Ok(block.draft)
}

struct ScanEntry {
    draft: Draft,
    /// What the open VHT, HE or EHT operation has said so far.
    operation: Bonding,
    /// Whether an HT operation is open, whose width says only what the network could do.
    is_ht: bool,
}

impl ScanEntry {
    /// A later operation overrules an earlier one, if it states a width.
    fn close_operation(&mut self) {
        let Bonding { width, segments, .. } = std::mem::take(&mut self.operation);
        if width > 0 && !self.is_ht {
            (self.draft.bonding.width, self.draft.bonding.segments) = (width, segments);
        }
    }

    fn read_line(&mut self, line: &str) -> Result<(), String> {
        let mut line = line.trim().trim_start_matches("* ").to_lowercase();
        // `iwlist` has `Quality=60/70  Signal level=-50 dBm`, or the level alone.
        let has_level = line.starts_with("quality") || line.starts_with("signal level");
        if let Some((_, level)) = line.split_once("signal level").filter(|_| has_level) {
            line = format!("signal{}", level.replace('=', ":"));
        }
        // Only `iwinfo` has several fields on a line. Elsewhere the rest may be a name, which can hold anything.
        let most = if line.starts_with("mode:") || line.starts_with("signal:") { usize::MAX } else { 1 };
        let mut fields = line.splitn(most, "  ").filter_map(|field| field.split_once(':'));
        fields.try_for_each(|(key, value)| self.read_field(key.trim(), value.trim()))
    }

    fn read_field(&mut self, key: &str, value: &str) -> Result<(), String> {
        let draft = &mut self.draft;
        match (key, value) {
            ("ht operation" | "vht operation" | "he operation" | "eht operation", _) => {
                self.close_operation();
                self.is_ht = key == "ht operation";
            }
            // Drivers write these for what they did not measure.
            (_, "" | "unknown") | ("signal", "0" | "0 dbm" | "0.00 dbm" | "-256 dbm") => {}
            ("freq" | "frequency", _) => draft.frequency = Some(sighting::frequency(value)?),
            ("channel", _) if draft.frequency.is_none() => draft.channels = sighting::channels(value)?,
            ("band", _) => draft.band = Band::named(value),
            ("signal", _) if value.contains('/') => {
                return Err(format!(
                    "the signal {} is on the driver's own scale, and not in dBm",
                    quoted(value)
                ));
            }
            ("signal", _) => draft.dbm = Some(sighting::dbm(value)?),
            ("secondary channel offset", "above") => draft.bonding.secondary = Some(20),
            ("secondary channel offset", "below") => draft.bonding.secondary = Some(-20),
            ("secondary channel offset", _) => draft.bonding.secondary = Some(0),
            ("channel width", _) => self.operation.width = bonding::width_in(value).unwrap_or(0),
            ("channel utilisation" | "channel utilization", _) => {
                draft.utilisation = value.strip_suffix("/255").and_then(|busy| busy.parse().ok());
            }
            _ if key.starts_with("center freq") => self.operation.segments.extend(value.parse::<u32>().ok()),
            _ => {}
        }
        Ok(())
    }
}
