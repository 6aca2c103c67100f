//! A controller's export: one long table of a listener, what it heard, the level, and mostly the channel and width.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::address::Address;
use super::bonding::width_in;
use super::interference::network;
use super::own::Own;
use super::planned_bands;
use super::radios::Owners;
use super::sighting::{self, Draft, Sender};
use crate::error::{Error, Result, counted, quoted};
use crate::format::import::details::BAND;
use crate::format::import::graph::edge_list::{self, scale_of};
use crate::format::import::network::Network;
use crate::format::import::notes::Notes;
use crate::format::import::options::{Format, Options};
use crate::format::import::scale::Scale;
use crate::format::import::selection::Selection;
use crate::format::import::table::columns::{self, Titles};
use crate::format::import::table::numbers::Numbers;
use crate::format::import::table::{Row, Table};
use crate::format::import::units;
use crate::format::text::{is_missing, single_spaced};
use crate::format::wifi::{Band, NARROW};
use crate::game::number;

const OF_NEIGHBOUR: &[&str] = &["", "neighbor", "neighbour", "nbr", "rogue", "heard"];
const LISTENER: Titles = Titles {
    option: "target",
    prefixes: &["", "reporting", "detecting", "listening", "scanning", "local"],
    stems: &["listener", "observer", "scanner", "reporter", "heardby", "seenby", "ap", "accesspoint", "site"],
    suffixes: &["", "name", "mac", "id", "macaddress"],
};
const HEARD_NAME: Titles = Titles {
    suffixes: &["", "name", "ap", "apname", "id"],
    ..Titles::new("source", &["neighbor", "neighbour", "nbr", "heard", "rogue", "detected"])
};
const HEARD_ADDRESS: Titles = Titles {
    option: "source",
    prefixes: OF_NEIGHBOUR,
    stems: &["bssid", "mac", "macaddress", "radiomac"],
    suffixes: &[""],
};
static LEVELS: [&str; 12] = [
    "signal",
    "signalstrength",
    "signallevel",
    "level",
    "dbm",
    "rxpower",
    "rssi",
    "pathloss",
    "pl",
    "loss",
    "attenuation",
    "snr",
];
const CHANNEL: Titles = of_neighbour("channel", &["channel", "chan", "ch", "primarychannel"]);
const FREQUENCY: Titles = of_neighbour("frequency", &["frequency", "freq"]);
const WIDTH: Titles =
    of_neighbour("width", &["width", "bw", "bandwidth", "channelwidth", "chwidth", "htmode"]);
const CENTRE: Titles =
    of_neighbour("centre", &["centerfreq", "centrefreq", "centerfrequency", "centrefrequency"]);
const NOISE: Titles = of_neighbour("noise", &["noise", "noisefloor"]);

const fn of_neighbour(option: &'static str, stems: &'static [&'static str]) -> Titles {
    Titles { option, prefixes: OF_NEIGHBOUR, stems, suffixes: &["", "mhz", "dbm", "db"] }
}

fn level_columns(header: &Row) -> Vec<usize> {
    LEVELS
        .iter()
        .filter_map(|stem| of_neighbour("weight", std::slice::from_ref(stem)).first(header))
        .collect()
}

pub(in crate::format::import) fn is_header(row: &Row, options: &Options) -> bool {
    let is_asked = options.own.is_some() || options.format == Some(Format::Neighbours);
    let is_other = options.format.is_some_and(|format| format != Format::Neighbours)
        || (!is_asked && (options.source.is_some() || edge_list::is_header(row, options)));
    !is_other
        && LISTENER.is_in(row, &options.target)
        && (HEARD_NAME.is_in(row, &options.source) || HEARD_ADDRESS.is_in(row, &options.source))
        && (options.weight.is_some() || !level_columns(row).is_empty())
}

/// Which column holds what.
struct Layout {
    listener: usize,
    /// The names and the addresses of what was heard; at least one of the two.
    heard: Vec<usize>,
    level: usize,
    scale: Scale,
    noise: Option<usize>,
    channel: Option<usize>,
    frequency: Option<usize>,
    band: Option<usize>,
    width: Option<usize>,
    centre: Option<usize>,
}

impl Layout {
    fn of(table: &Table, options: &Options) -> Result<Self> {
        let header = &table.header;
        let lacking = || {
            let cause = "found no listener, neighbour and level; name their columns with `target`, `source` and `weight`";
            header.error(format!("{cause}; {}", columns::listing(header)))
        };
        let listener = match &options.target {
            Some(named) => columns::by_name(header, "target", named)?,
            None => LISTENER.first(header).ok_or_else(lacking)?,
        };
        let heard = match &options.source {
            Some(named) => vec![columns::by_name(header, "source", named)?],
            None => [HEARD_NAME, HEARD_ADDRESS].iter().filter_map(|titles| titles.first(header)).collect(),
        };
        let level = match &options.weight {
            Some(named) => columns::by_name(header, "weight", named)?,
            None => best_level(table, options).filter(|_| !heard.is_empty()).ok_or_else(lacking)?,
        };
        let [noise, channel, frequency, band, width, centre] =
            [NOISE, CHANNEL, FREQUENCY, BAND, WIDTH, CENTRE].map(|titles| titles.first(header));
        let scale = Some(scale_of(table, level, options)?)
            .filter(|&scale| scale != Scale::Plain)
            .unwrap_or(Scale::Signal);
        Ok(Self { listener, heard, level, scale, noise, channel, frequency, band, width, centre })
    }

    /// All that a row says but who sent it.
    fn draft(
        &self,
        header: &Row,
        row: &Row,
        sender: Sender,
        options: &Options,
        numbers: &mut Numbers,
    ) -> Result<Draft> {
        let fault = |column: usize| move |cause: String| columns::fault(header, row, column, cause);
        let filled = |column: Option<usize>| column.filter(|&column| !is_missing(row.cell(column)));
        let mut draft = Draft::new(row.place(), sender);
        let noise = filled(self.noise).and_then(|column| sighting::dbm(row.cell(column)).ok());
        let noise = options.noise_floor.or(noise.filter(|&noise| noise < 0.0));
        let level =
            self.scale.read_over(noise, row.cell(self.level), options, |text| numbers.exact(text, row));
        let milliwatts = number::to_f64(&level.map_err(fault(self.level))?.value);
        draft.dbm = (milliwatts > 0.0).then(|| units::dbm(milliwatts));
        // Some tables title the band `Frequency`.
        let stated = filled(self.frequency).map(|column| (column, row.cell(column)));
        // UniFi's `na` stands for 802.11n and a, and is no missing value.
        let band = self.band.filter(|&column| row.cell(column) == "na").or(filled(self.band));
        draft.band = band.or(filled(self.frequency)).and_then(|column| Band::named(row.cell(column)));
        if let Some((column, text)) = stated.filter(|(_, text)| Band::named(text).is_none()) {
            draft.frequency = Some(sighting::frequency(text).map_err(fault(column))?);
        }
        if let Some(column) = filled(self.channel) {
            let text = row.cell(column).trim_matches(['(', ')']).replace(',', "+");
            draft.channels = sighting::channels(&text)
                .or_else(|cause| draft.frequency.map(|_| Vec::new()).ok_or(cause))
                .map_err(fault(column))?;
        }
        if let Some(column) = filled(self.width) {
            let text = row.cell(column);
            let width = width_in(text).or((text == "0").then_some(NARROW));
            draft.bonding.width =
                width.ok_or_else(|| fault(column)(format!("{} is no width of a channel", quoted(text))))?;
        }
        draft.bonding.centre =
            filled(self.centre).and_then(|column| sighting::frequency(row.cell(column)).ok());
        Ok(draft)
    }

    fn has_channels(&self) -> bool {
        self.channel.or(self.frequency).is_some()
    }
}

/// The first column of levels in dBm, else one of path loss, else any: controllers give `rssi` in dB over the noise.
fn best_level(table: &Table, options: &Options) -> Option<usize> {
    level_columns(&table.header).into_iter().min_by_key(|&column| match scale_of(table, column, options) {
        Ok(Scale::Loss) => 1,
        Ok(_) if table.sample(column).is_some_and(|cell| cell.starts_with(['-', '−'])) => 0,
        _ => 2,
    })
}

pub(in crate::format::import) fn read(
    mut table: Table,
    options: &Options,
    notes: &mut Notes,
) -> Result<Network> {
    table.take_units(&level_columns(&table.header), notes);
    let layout = Layout::of(&table, options)?;
    if !layout.has_channels() && layout.band.is_none() && options.own.is_none() {
        options.require_fit(Format::Edges)?;
        return edge_list::read_levels(
            table,
            [layout.heard[0], layout.listener, layout.level],
            options,
            notes,
        );
    }
    options.require_fit(Format::Neighbours)?;
    let (header, planned) = (&table.header, planned_bands(options)?);
    let title = |column: usize| columns::title(header, column);
    notes.remark(format!(
        "{} listens, and hears {}",
        title(layout.listener),
        layout.heard.iter().map(|&column| title(column)).format(" or ")
    ));
    notes.remark(format!("{} from {}", layout.scale.phrase(options), title(layout.level)));
    let own = match &options.own {
        Some(path) => Own::load(path, options, notes)?,
        None => listeners(&table, layout.listener, options)?,
    };
    let drafts = read_rows(&table, &layout, &own, &planned, options, notes)?;
    let scans: Vec<_> = drafts
        .into_iter()
        .map(|drafts| sighting::complete(drafts, &planned, options, notes))
        .try_collect()?;
    network(own, &scans, &planned, options, notes)
}

/// Without a table of own radios, the sites to plan are those that listen.
fn listeners(table: &Table, column: usize, options: &Options) -> Result<Own> {
    if options.available_column.is_some()
        || options.load_column.is_some()
        || options.named_coordinate().is_some()
    {
        return Err(Error::unsupported("columns about the sites are read from the table that `own` names"));
    }
    let (mut own, mut selection) = (Own::default(), Selection::in_table(&options.conditions, &table.header)?);
    let is_data =
        |row: &Row| !is_missing(row.cell(column)) && !row.is_total() && row.cells != table.header.cells;
    for row in table.raw_rows().flatten().filter(|row| is_data(row) && selection.keeps_row(row)) {
        let address = Address::parse(row.cell(column));
        if address.is_none_or(|address| !own.by_address.contains_key(&address)) {
            let site = own.add_site(row.cell(column));
            own.by_address.extend(address.map(|address| (address, site)));
        }
    }
    Ok(own)
}

/// What each site heard.
fn read_rows(
    table: &Table,
    layout: &Layout,
    own: &Own,
    planned: &[Band],
    options: &Options,
    notes: &mut Notes,
) -> Result<Vec<Vec<Result<Draft>>>> {
    let (header, owners) = (&table.header, Owners::new(&own.by_address, &[]));
    let mut selection = Selection::in_table(&options.conditions, header)?;
    let mut numbers = Numbers::new(table, [layout.level], options.decimal);
    let (mut drafts, mut strangers) =
        (own.names.iter().map(|_| Vec::new()).collect_vec(), FxHashMap::default());
    let site_of =
        |cell: &str| own.site_named(cell).or_else(|| owners.nearest(Address::parse(cell)?, |_| true));
    table.for_each_usable(options, notes, |row, notes| {
        if !selection.keeps_row(row) {
            return Ok(());
        }
        let heard = layout
            .heard
            .iter()
            .map(|&column| row.cell(column))
            .filter(|cell| !is_missing(cell))
            .collect_vec();
        let blank = [layout.listener, layout.level].into_iter().find(|&column| is_missing(row.cell(column)));
        if let Some(column) = blank.or(heard.is_empty().then_some(layout.heard[0])) {
            return columns::incomplete(header, row, column, options, notes);
        }
        let listener = site_of(row.cell(layout.listener)).ok_or_else(|| {
            let cause =
                "the table of own radios has no such name or address; `skip_incomplete` leaves it out";
            columns::fault(header, row, layout.listener, cause)
        })?;
        let by_name =
            heard.iter().filter(|cell| Address::parse(cell).is_none()).find_map(|cell| own.site_named(cell));
        let by_address = || heard.iter().find_map(|cell| Address::parse(cell)).map(Sender::Address);
        let sender = by_name.map(Sender::Site).or_else(by_address).unwrap_or_else(|| {
            let next = strangers.len();
            Sender::Stranger(*strangers.entry(single_spaced(heard[0]).to_lowercase()).or_insert(next))
        });
        let mut draft = || layout.draft(header, row, sender, options, &mut numbers);
        if layout.has_channels() {
            drafts[listener].push(Ok(draft()?));
        } else if heard.iter().any(|cell| site_of(cell).is_some()) {
            // The channel of one of our own radios does not matter, so any channel of its band will do.
            for band in draft()?.band.map_or(planned.to_vec(), |band| vec![band]) {
                drafts[listener].push(Ok(Draft {
                    frequency: band.channels().next().map(|first| first.centre),
                    ..draft()?
                }));
            }
        } else {
            notes.warn("skipped, as this neighbour is not ours and its channel is not given", || row.place());
        }
        Ok(())
    })?;
    numbers.finish(notes);
    selection.finish("rows", notes)?;
    if let Some(first) = strangers.iter().min_by_key(|(_, number)| **number).map(|(name, _)| quoted(name)) {
        let names = counted(strangers.len(), "name that is no site's", "names that are no site's");
        let advice = if options.own.is_none() { "; `own` lists the sites to plan" } else { "" };
        notes.remark(format!("foreign radios include {names}, such as {first}{advice}"));
    }
    Ok(drafts)
}
