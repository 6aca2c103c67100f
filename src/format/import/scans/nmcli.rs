//! The lists of `nmcli dev wifi list`: a padded table under a header, or with `-t` fields between colons.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::address::Address;
use super::bonding::width_in;
use super::sighting::{self, Draft, leading_number};
use crate::error::{Error, Result};
use crate::format::text::line_place;
use crate::format::wifi::Band;

pub(super) const SCALE: &str = "nmcli's signal of 0 to 100 percent is read as -100 to -40 dBm";

/// nmcli translates the titles of these two columns, whose cells can look alike.
const CHANNEL: &[&str] =
    &["CHAN", "KANAL", "CANAL", "CANALE", "KANAŁ", "KANÁL", "КАНАЛ", "频道", "信道", "チャンネル"];
const SIGNAL: &[&str] =
    &["SIGNAL", "SEÑAL", "SEGNALE", "SINAL", "SYGNAŁ", "SIGNÁL", "СИГНАЛ", "信号", "シグナル"];

struct ListedNetwork {
    line: usize,
    cells: Vec<String>,
}

/// Which cell holds what. A list has a frequency, a channel, or both.
#[derive(Default)]
struct Columns {
    address: usize,
    signal: usize,
    channel: Option<usize>,
    frequency: Option<usize>,
    band: Option<usize>,
    width: Option<usize>,
    in_use: Option<usize>,
}

fn has_title(line: &str, known: &[&str]) -> bool {
    padded_pieces(line).any(|(_, title)| known.contains(&title))
}

/// No language translates these two titles. A network may have them as its name, but its row has an address.
fn is_header(line: &str) -> bool {
    has_title(line, &["SSID", "BSSID"]) && !line.contains(':') && padded_pieces(line).count() > 1
}

fn is_terse(line: &str) -> bool {
    line.contains("\\:") && terse_fields(line).iter().any(|field| is_address(field))
}

/// Whether `text` is nmcli's, and not some other table of addresses with aligned columns.
pub(super) fn is_scan(text: &str) -> bool {
    let is_own = |line: &str| {
        is_header(line)
            && has_title(line, &[CHANNEL, SIGNAL].concat())
            && !has_title(line, &["AP", "AP NAME"])
    };
    text.lines().take(super::TOP_LINES).any(|line| is_own(line) || is_terse(line))
}

/// Whether `text`, which is known to be some scan, may be nmcli's in any language.
pub(super) fn may_be_scan(text: &str) -> bool {
    text.lines().take(super::TOP_LINES).any(|line| is_header(line) || is_terse(line))
}

pub(super) fn read(text: &str) -> Result<Vec<Result<Draft>>> {
    let lines = (1..).zip(text.lines()).filter(|(_, content)| !content.trim().is_empty());
    // A shell's prompt may stand above.
    let lines = lines.skip_while(|(_, content)| !is_header(content) && !is_terse(content)).collect_vec();
    let mut drafts = Vec::new();
    // Each interface has a table of its own.
    for table in lines.chunk_by(|_, (_, next)| !is_header(next)) {
        let (first_line, first) = table[0];
        let (rows, columns) = if is_header(first) {
            let (starts, titles): (Vec<_>, Vec<_>) = padded_pieces(first).unzip();
            let row = |&(line, content)| ListedNetwork { line, cells: padded_cells(content, &starts) };
            let rows = table[1..].iter().map(row).collect_vec();
            let columns = titled(&titles, &rows);
            (rows, columns)
        } else {
            let rows = table
                .iter()
                .map(|&(line, content)| ListedNetwork { line, cells: terse_fields(content) })
                .collect_vec();
            let columns = inferred(&rows);
            (rows, columns)
        };
        let columns = columns.map_err(|cause| Error::input(line_place(first_line), cause))?;
        drafts.extend(rows.iter().map(|row| columns.draft(row)));
    }
    Ok(drafts)
}

/// The pieces between runs of two or more spaces, each with the column of the screen in which it starts.
fn padded_pieces(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let pieces = line.split("  ").scan(0, |next, piece| {
        let start = *next + usize::from(piece.starts_with(' '));
        *next += piece.width() + 2;
        Some((start, piece.trim()))
    });
    pieces.filter(|(_, piece)| !piece.is_empty())
}

/// Programs disagree on the width of some characters, so a piece may start a little early.
fn padded_cells(line: &str, starts: &[usize]) -> Vec<String> {
    let mut cells = vec![String::new(); starts.len()];
    for (start, piece) in padded_pieces(line) {
        cells[starts.partition_point(|&title| title <= start + 2).saturating_sub(1)] = piece.into();
    }
    cells
}

fn terse_fields(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut characters) = (Vec::new(), String::new(), line.chars());
    while let Some(next) = characters.next() {
        match next {
            '\\' => field.extend(characters.next()),
            ':' => fields.push(std::mem::take(&mut field)),
            _ => field.push(next),
        }
    }
    fields.push(field);
    fields.iter().map(|field| field.trim().into()).collect()
}

/// The columns under a header. Where its language is not known, the cells must tell.
fn titled(titles: &[&str], rows: &[ListedNetwork]) -> Result<Columns, String> {
    let column = |known: &[&str]| titles.iter().position(|title| known.contains(title));
    let lacks = |title: &str| {
        format!(
            "the list has no column {title}; make it with `nmcli -f BSSID,FREQ,BANDWIDTH,SIGNAL dev wifi list`"
        )
    };
    let address = column(&["BSSID"]).ok_or_else(|| lacks("BSSID"))?;
    let by_cells = Columns { address, channel: column(CHANNEL), ..by_units(rows) };
    match column(SIGNAL) {
        _ if rows.is_empty() => Ok(by_cells),
        Some(signal) if by_cells.channel.or(by_cells.frequency).is_some() => {
            Ok(Columns { signal, ..by_cells })
        }
        signal => inferred(rows).map_err(|_| lacks(if signal.is_some() { "FREQ" } else { "SIGNAL" })),
    }
}

/// The columns in which `fits` holds for most rows, so that one damaged row decides nothing.
fn columns_where(rows: &[ListedNetwork], fits: impl Fn(&str) -> bool) -> Vec<usize> {
    let rows = &rows[..rows.len().min(1000)];
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(100);
    let fitting = |column: usize| {
        rows.iter().filter(|row| row.cells.get(column).is_some_and(|cell| fits(cell))).count()
    };
    let with_address = rows.iter().filter(|row| row.cells.iter().any(|cell| is_address(cell))).count();
    (0..width).filter(|&column| fitting(column) > 0 && 10 * fitting(column) >= 9 * with_address).collect()
}

fn is_address(cell: &str) -> bool {
    cell.contains(':') && Address::parse(cell).is_some()
}

/// The number of a cell in megahertz or gigahertz, whose unit nmcli translates.
fn hertz(cell: &str) -> Option<f64> {
    let is_hertz = ["hz", "гц", "赫"].iter().any(|unit| cell.to_lowercase().ends_with(unit));
    leading_number(cell).filter(|_| is_hertz && cell.split_whitespace().count() <= 2)
}

/// The columns that their cells give away in any language.
fn by_units(rows: &[ListedNetwork]) -> Columns {
    let between = |low: f64, high: f64| {
        columns_where(rows, |cell| hertz(cell).is_some_and(|number| (low..high).contains(&number))).pop()
    };
    let is_width =
        |cell: &str| hertz(cell).is_some_and(|width| width == 0.0 || (20.0..=320.0).contains(&width));
    let marks_use =
        |column: &usize| rows.iter().any(|row| row.cells.get(*column).is_some_and(|cell| is_in_use(cell)));
    Columns {
        frequency: between(700.0, 72_000.0),
        band: between(2.0, 7.0),
        width: columns_where(rows, is_width).pop(),
        in_use: columns_where(rows, |cell| is_in_use(cell) || ["", "no"].contains(&cell))
            .into_iter()
            .find(marks_use),
        ..Columns::default()
    }
}

/// The mark of the column IN-USE, or that of ACTIVE.
fn is_in_use(cell: &str) -> bool {
    ["*", "yes"].contains(&cell)
}

/// Without titles, the cells must tell. By default the rate stands between the channel and the signal.
fn inferred(rows: &[ListedNetwork]) -> Result<Columns, String> {
    let known = by_units(rows);
    let address = columns_where(rows, is_address).first().copied();
    let numbers = columns_where(rows, |cell| cell.parse::<u8>().is_ok());
    let is_flanked =
        |&column: &usize| column > 0 && numbers.contains(&(column - 1)) && numbers.contains(&(column + 1));
    let rate = columns_where(rows, |cell| cell.contains('/') && leading_number(cell).is_some())
        .into_iter()
        .rfind(is_flanked);
    let channels = match known.frequency {
        Some(frequency) => {
            let agrees = |row: &ListedNetwork, column: usize| {
                let frequency = sighting::frequency(row.cells.get(frequency)?).ok()?;
                Some(
                    sighting::channels(row.cells.get(column)?)
                        .ok()?
                        .iter()
                        .any(|channel| channel.centre == frequency),
                )
            };
            let is_channel = |&column: &usize| {
                rows.iter().filter_map(|row| agrees(row, column)).counts().keys().eq([&true])
            };
            numbers.iter().copied().find(is_channel).filter(|_| numbers.len() > 1).into_iter().collect()
        }
        None => columns_where(rows, |cell| {
            sighting::channels(cell).is_ok_and(|channels| cell.parse() == Ok(channels[0].primary))
        }),
    };
    let others = numbers.iter().copied().filter(|column| !channels.contains(column)).collect_vec();
    let (address, channel, signal) = match (address, rate, &channels[..], &others[..]) {
        (Some(address), Some(rate), ..) => (address, Some(rate - 1), rate + 1),
        (Some(address), _, &[channel], &[signal]) => (address, Some(channel), signal),
        (Some(address), _, [], &[signal]) if known.frequency.is_some() => (address, None, signal),
        _ => {
            let cause = "nothing tells which field is the channel and which the signal";
            return Err(format!("{cause}; make the list with `nmcli -t -f BSSID,FREQ,SIGNAL dev wifi list`"));
        }
    };
    Ok(Columns { address, signal, channel, ..known })
}

impl Columns {
    fn draft(&self, row: &ListedNetwork) -> Result<Draft> {
        let fault = |cause| Error::input(line_place(row.line), cause);
        let cell = |column: Option<usize>| {
            row.cells.get(column?).map(|cell| &**cell).filter(|cell| !cell.is_empty())
        };
        let mut draft = Draft::of_address(line_place(row.line), cell(Some(self.address)).unwrap_or(""))?;
        draft.frequency = cell(self.frequency).map(sighting::frequency).transpose().map_err(fault)?;
        if let Some(channel) = cell(self.channel).filter(|_| draft.frequency.is_none()) {
            draft.channels = sighting::channels(channel).map_err(fault)?;
        }
        draft.band = cell(self.band).and_then(Band::named);
        draft.bonding.width = cell(self.width).and_then(width_in).unwrap_or(0);
        let percent = cell(Some(self.signal)).map(sighting::percent).transpose().map_err(fault)?;
        // NetworkManager has one scale for the network in use, and `nm_wifi_utils_level_to_quality` for all others.
        draft.dbm = percent.map(|percent| match cell(self.in_use).is_some_and(is_in_use) {
            true => percent - 120.0,
            false => (6.0 * percent - 1000.0) / 10.0,
        });
        Ok(draft)
    }
}
