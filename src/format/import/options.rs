//! What the caller can say about a file, from Rust, the command line and Python alike.

use std::path::PathBuf;

use encoding_rs::Encoding;
use serde::Deserialize;

use super::units::{Length, PowerUnit};
use super::values;
use crate::error::{Error, Result};
use crate::game::Number;

/// What a file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A table of sites, or of transmitters and receivers, with coordinates.
    Sites,
    /// GeoJSON points.
    Geojson,
    /// A table with one edge per row.
    Edges,
    /// A square table of what each row's player causes each column's.
    Matrix,
    /// The same as a Matrix Market file.
    #[serde(alias = "mtx")]
    #[cfg_attr(feature = "cli", value(alias = "mtx"))]
    MatrixMarket,
    /// A DIMACS graph, or a problem of bandwidth colouring.
    #[serde(alias = "col")]
    #[cfg_attr(feature = "cli", value(alias = "col"))]
    Dimacs,
    /// A graph in GML.
    Gml,
    /// A graph in GraphML.
    Graphml,
    /// Node-link JSON, as NetworkX, NetJSON, meshviewer and D3 have it.
    NodeLink,
    /// A folder of Wi-Fi scans.
    Scans,
    /// A controller's table of a listener, what it heard, the channel and the level.
    #[serde(alias = "neighbors")]
    #[cfg_attr(feature = "cli", value(alias = "neighbors"))]
    Neighbours,
    /// Gambit's strategic form.
    Nfg,
    /// A finite game in this crate's JSON format.
    Game,
}

/// The payoff that an imported network gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum PayoffType {
    /// rate / (1 + congestion).
    Share,
    /// Minus the congestion.
    Linear,
    /// bandwidth · log2(1 + signal / (noise + interference)).
    Shannon,
}

/// What a radio on one Wi-Fi channel causes a radio on another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Overlap {
    /// The power that the transmit mask lets into the other's channel.
    Mask,
    /// As much as on its own channel, if they have any spectrum in common.
    Shared,
    /// Nothing.
    None,
}

/// The sign between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum DecimalMark {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// The channels to choose from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channels {
    /// So many, known by their indices.
    Count(usize),
    /// One for each name. A range of Wi-Fi channels, such as `36-64`, stands for several.
    Named(Vec<String>),
}

/// A value that a row's column or a link's attribute must have, in any letter case.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Condition {
    /// The column or attribute.
    pub key: String,
    /// The value.
    pub value: String,
}

/// How to read a file, and what game to make of it. An option that does not fit the file is an error.
///
/// A column is named by its title, or by its number from 1. Where none is named, the usual titles are sought.
/// Amounts are deserialised from the text that their flags take, in which they may have units.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Options {
    /// What the file holds (default: its content tells)
    #[cfg_attr(feature = "cli", arg(long, value_name = "FORMAT", value_enum, ignore_case = true))]
    pub format: Option<Format>,
    /// The file's code page, such as windows-1251 or shift_jis (default: its content tells)
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME"))]
    pub encoding: Option<String>,
    /// Keep only the links or rows with this value; repeat it for other keys or more values
    #[serde(rename = "where", deserialize_with = "values::from_text::conditions")]
    #[cfg_attr(feature = "cli", arg(long = "where", value_name = "KEY=VALUE"))]
    pub conditions: Vec<Condition>,
    /// Leave out, with a warning, each row, link or scan that is incomplete or unreadable
    #[cfg_attr(feature = "cli", arg(long))]
    pub skip_incomplete: bool,

    /// A count, or names such as 1,6,11 or 36-64 or 36,40,36+40 (default: 3, or one per rate; for scans 1,6,11)
    #[serde(deserialize_with = "values::from_text::channels")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "N_OR_NAMES", help_heading = "The game"))]
    pub channels: Option<Channels>,
    /// How Wi-Fi channels overlap (default: mask for milliwatts, shared for sites that take turns, none for a plain
    /// graph)
    #[cfg_attr(feature = "cli", arg(long, value_name = "RULE", help_heading = "The game"))]
    #[cfg_attr(feature = "cli", arg(value_enum, ignore_case = true))]
    pub overlap: Option<Overlap>,
    /// A site takes one channel in all, not one in each band
    #[cfg_attr(feature = "cli", arg(long, help_heading = "The game"))]
    pub one_radio: bool,
    /// The column or node attribute that lists a site's channels; a blank allows all
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "The game"))]
    pub available_column: Option<String>,
    /// The column or node attribute of a site's load, which multiplies its weight on others and its payoff
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "The game"))]
    pub load_column: Option<String>,
    /// A channel's rate: one value, or one per channel (default: 1, or 1 per 20 MHz among mixed widths)
    #[serde(deserialize_with = "values::from_text::rate")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "R", help_heading = "The game"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::rate, value_delimiter = ',', allow_negative_numbers = true))]
    pub rate: Vec<Number>,
    /// The payoff (default: shannon for transmitters with receivers, linear for levels and signed weights, else
    /// share)
    #[cfg_attr(feature = "cli", arg(long, value_name = "PAYOFF", help_heading = "The game"))]
    #[cfg_attr(feature = "cli", arg(value_enum, ignore_case = true))]
    pub payoff: Option<PayoffType>,
    /// The column or node attribute that holds the names
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "The game"))]
    pub name: Option<String>,

    /// The table of the radios to plan, with the columns name and bssid
    #[cfg_attr(feature = "cli", arg(long, value_name = "TABLE", help_heading = "Measured levels"))]
    pub own: Option<PathBuf>,
    /// Plan airtime: a radio heard at this level or louder weighs 1, and a fainter one 0; -82 is usual
    #[serde(deserialize_with = "values::from_text::decibels")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "DBM", help_heading = "Measured levels"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::decibels, allow_hyphen_values = true))]
    pub carrier_sense: Option<f64>,
    /// Read a positive signal as dB over this level, such as -95
    #[serde(deserialize_with = "values::from_text::decibels")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "DBM", help_heading = "Measured levels"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::decibels, allow_hyphen_values = true))]
    pub noise_floor: Option<f64>,
    /// Weights, matrix cells or the power column are in dBm, and become milliwatts
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Measured levels"))]
    pub dbm: bool,

    /// Each edge acts from its source on its target only
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub directed: bool,
    /// Each edge acts both ways, whatever the file says
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub undirected: bool,
    /// The column or attribute that holds the weights (default: weight, or value)
    #[cfg_attr(feature = "cli", arg(long, value_name = "KEY", help_heading = "Edges"))]
    pub weight: Option<String>,
    /// Give every edge the weight 1
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub unweighted: bool,
    /// Negative weights draw their ends to one channel, even if no weight is positive
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub signed: bool,
    /// The column of sources, or of what was heard
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Edges"))]
    pub source: Option<String>,
    /// The column of targets, or of listeners
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Edges"))]
    pub target: Option<String>,
    /// In JSON, links point at nodes by their index from 0, though the ids are numbers too
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub by_index: bool,
    /// The matrix has a row per receiver and a column per transmitter
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Edges"))]
    pub transpose: bool,

    /// Sites interfere up to this distance, such as 50, 0.5km or 150ft
    #[serde(deserialize_with = "values::from_text::metres")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "METRES", help_heading = "Site lists"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::metres, allow_negative_numbers = true))]
    pub range: Option<f64>,
    /// How far each site disturbs others; the range fills its blanks
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub range_column: Option<String>,
    /// The site's or transmitter's latitude, in degrees
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub lat: Option<String>,
    /// Its longitude
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub lon: Option<String>,
    /// Its x
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub x: Option<String>,
    /// Its y
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub y: Option<String>,
    /// Its height
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub z: Option<String>,
    /// One column with the latitude and then the longitude
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub lat_lon: Option<String>,
    /// One column with the longitude and then the latitude
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub lon_lat: Option<String>,
    /// One column with x and y
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Site lists"))]
    pub xy: Option<String>,
    /// Ignore heights
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Site lists"))]
    pub flat: bool,
    /// The unit of the file's lengths where it states none, such as km or ft (default: m)
    #[cfg_attr(feature = "cli", arg(long, value_name = "UNIT", help_heading = "Site lists"))]
    pub length_unit: Option<String>,

    /// The receiver's latitude
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Receivers"))]
    pub rx_lat: Option<String>,
    /// Its longitude
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Receivers"))]
    pub rx_lon: Option<String>,
    /// Its x
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Receivers"))]
    pub rx_x: Option<String>,
    /// Its y
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Receivers"))]
    pub rx_y: Option<String>,
    /// Its height
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Receivers"))]
    pub rx_z: Option<String>,

    /// Transmit power in milliwatts, or such as 0.1W or 20dBm (default: 100 mW)
    #[serde(deserialize_with = "values::from_text::power")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "POWER", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::power, allow_hyphen_values = true))]
    pub power: Option<Number>,
    /// Each transmitter's power; the power fills its blanks
    #[cfg_attr(feature = "cli", arg(long, value_name = "COLUMN", help_heading = "Path loss"))]
    pub power_column: Option<String>,
    /// Received power falls with distance to this power (default: 4)
    #[serde(deserialize_with = "values::from_text::exponent")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "EXPONENT", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::exponent, allow_negative_numbers = true))]
    pub path_loss: Option<f64>,
    /// The loss over the first metre (default: 0)
    #[serde(deserialize_with = "values::from_text::decibels")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "DB", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::decibels, allow_hyphen_values = true))]
    pub reference_loss: Option<f64>,
    /// A channel's width, such as 20e6 or 20MHz: one value, or one per channel (default: its Wi-Fi width, or 20MHz)
    #[serde(deserialize_with = "values::from_text::hertz")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "HERTZ", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::hertz, value_delimiter = ',', allow_negative_numbers = true))]
    pub bandwidth: Vec<Number>,
    /// The density of the noise (default: -174)
    #[serde(deserialize_with = "values::from_text::decibels")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "DBM_PER_HZ", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::decibels, allow_hyphen_values = true))]
    pub noise: Option<f64>,
    /// The signal at each receiver that has none on the diagonal or in a self-loop, such as -50dBm
    #[serde(deserialize_with = "values::from_text::power")]
    #[cfg_attr(feature = "cli", arg(long, value_name = "POWER", help_heading = "Path loss"))]
    #[cfg_attr(feature = "cli", arg(value_parser = values::power, allow_hyphen_values = true))]
    pub signal: Option<Number>,

    /// The decimal mark, for numbers such as 1,234 that could be read two ways
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK", help_heading = "Tables"))]
    #[cfg_attr(feature = "cli", arg(value_enum, ignore_case = true))]
    pub decimal: Option<DecimalMark>,
    /// The first row is data; name the columns by number
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Tables"))]
    pub no_header: bool,
}

impl Options {
    pub(super) fn code_page(&self) -> Result<Option<&'static Encoding>> {
        self.encoding
            .as_deref()
            .map(values::code_page)
            .transpose()
            .map_err(|cause| Error::input("`encoding`", cause))
    }

    /// The unit of lengths that state none, if the caller named one.
    pub(super) fn length(&self) -> Result<Option<Length>> {
        self.length_unit
            .as_deref()
            .map(Length::require)
            .transpose()
            .map_err(|cause| Error::input("`length_unit`", cause))
    }

    /// In milliwatts.
    pub(super) fn transmit_power(&self) -> f64 {
        self.power.as_ref().map_or(100.0, Number::to_f64)
    }

    /// The unit of powers and weights that state none.
    pub(super) fn power_unit(&self) -> PowerUnit {
        if self.dbm { PowerUnit::Dbm } else { PowerUnit::Milliwatt }
    }
}
