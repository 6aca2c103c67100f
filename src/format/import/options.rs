//! What the user can say about a file. These are the flags of `verify import`.

use clap::ValueEnum;

use super::numbers::Mark;
use super::selection::Condition;
use super::units::{self, Unit};
use crate::error::{Error, Result};
use crate::game::{Names, Rational, limits, number};

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Source {
    /// A table of sites or of links, with coordinates
    Sites,
    /// A table with one edge per row
    Edges,
    /// A square table: what each row's player causes each column's
    Matrix,
    /// A DIMACS .col graph
    #[value(alias = "col")]
    Dimacs,
    /// GraphML
    Graphml,
    /// Node-link JSON, from NetworkX or NetJSON
    NodeLink,
    /// Gambit's strategic form
    Nfg,
    /// A finite game in this program's JSON format
    Game,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum PayoffType {
    /// rate / (1 + congestion)
    Share,
    /// Minus the congestion
    Linear,
    /// bandwidth * log2(1 + signal / (noise + interference))
    Shannon,
}

const GAME: &str = "The game";
const GRAPH: &str = "Edges";
const SITES: &str = "Site lists (a COLUMN is a title, or a number from 1)";
const RADIO: &str = "Shannon games";
const TABLES: &str = "Tables";

#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct Options {
    /// What the file holds [default: found from its content]
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Source>,
    /// Keep only the links or rows with this value; repeat it for other keys, or for more values of one key
    #[arg(long = "where", value_name = "KEY=VALUE")]
    pub conditions: Vec<Condition>,

    /// A count, or names such as 1,6,11 [default: 3, or one per rate]
    #[arg(long, value_name = "N_OR_NAMES", value_parser = channels, help_heading = GAME)]
    pub channels: Option<Names>,
    /// A channel's rate: one value, or one per channel [default: 1]
    #[arg(long, value_name = "R", value_delimiter = ',', value_parser = units::not_negative, allow_negative_numbers = true, help_heading = GAME)]
    pub rate: Vec<Rational>,
    /// The payoff [default: shannon for transmitters with receivers, else share]
    #[arg(long, value_enum, ignore_case = true, help_heading = GAME)]
    pub payoff: Option<PayoffType>,

    /// Each edge acts from its source on its target only
    #[arg(long, help_heading = GRAPH)]
    pub directed: bool,
    /// Each edge acts both ways, whatever the file says
    #[arg(long, conflicts_with = "directed", help_heading = GRAPH)]
    pub undirected: bool,
    /// The column or attribute that holds the weights [default: weight]
    #[arg(long, value_name = "KEY", help_heading = GRAPH)]
    pub weight: Option<String>,
    /// Give every edge the weight 1
    #[arg(long, conflicts_with = "weight", help_heading = GRAPH)]
    pub unweighted: bool,
    /// Weights, matrix cells or the power column are in dBm, and become milliwatts
    #[arg(long, help_heading = GRAPH)]
    pub dbm: bool,
    /// An edge list's column of sources
    #[arg(long, value_name = "COLUMN", requires = "target", help_heading = GRAPH)]
    pub source: Option<String>,
    /// An edge list's column of targets
    #[arg(long, value_name = "COLUMN", requires = "source", help_heading = GRAPH)]
    pub target: Option<String>,
    /// The matrix has a row per receiver and a column per transmitter
    #[arg(long, help_heading = GRAPH)]
    pub transpose: bool,

    /// Sites interfere up to this distance
    #[arg(long, value_name = "METRES", value_parser = units::metres, allow_negative_numbers = true, help_heading = SITES)]
    pub range: Option<f64>,
    /// How far each site disturbs others, in metres; --range fills its blanks
    #[arg(long, value_name = "COLUMN", help_heading = SITES)]
    pub range_column: Option<String>,
    /// The column or node attribute that holds the names
    #[arg(long, value_name = "COLUMN", help_heading = SITES)]
    pub name: Option<String>,
    /// The site's or transmitter's latitude, in degrees
    #[arg(long, value_name = "COLUMN", alias = "latitude", help_heading = SITES)]
    pub lat: Option<String>,
    /// Its longitude
    #[arg(long, value_name = "COLUMN", alias = "longitude", help_heading = SITES)]
    pub lon: Option<String>,
    /// Its x, in metres
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lat", "lon", "rx_lat", "rx_lon"], help_heading = SITES)]
    pub x: Option<String>,
    /// Its y
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lat", "lon", "rx_lat", "rx_lon"], help_heading = SITES)]
    pub y: Option<String>,
    /// The receiver's latitude
    #[arg(long, value_name = "COLUMN", help_heading = SITES)]
    pub rx_lat: Option<String>,
    /// Its longitude
    #[arg(long, value_name = "COLUMN", help_heading = SITES)]
    pub rx_lon: Option<String>,
    /// Its x
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lat", "lon", "rx_lat", "rx_lon"], help_heading = SITES)]
    pub rx_x: Option<String>,
    /// Its y
    #[arg(long, value_name = "COLUMN", conflicts_with_all = ["lat", "lon", "rx_lat", "rx_lon"], help_heading = SITES)]
    pub rx_y: Option<String>,

    /// Transmit power, such as 100 (mW), 0.1W or 20dBm [default: 100 mW]
    #[arg(long, value_parser = power, allow_hyphen_values = true, help_heading = RADIO)]
    pub power: Option<Rational>,
    /// Each transmitter's power; --power fills its blanks
    #[arg(long, value_name = "COLUMN", help_heading = RADIO)]
    pub power_column: Option<String>,
    /// Received power falls with distance to this power [default: 4]
    #[arg(long, value_name = "EXPONENT", alias = "path-loss-exponent", value_parser = exponent, allow_negative_numbers = true, help_heading = RADIO)]
    pub path_loss: Option<f64>,
    /// The loss over the first metre [default: 0]
    #[arg(long, value_name = "DB", value_parser = units::decibels, allow_negative_numbers = true, help_heading = RADIO)]
    pub reference_loss: Option<f64>,
    /// A channel's width, such as 20e6 or 20MHz: one value, or one per channel [default: 20MHz]
    #[arg(long, value_name = "HERTZ", value_delimiter = ',', value_parser = units::hertz, help_heading = RADIO)]
    pub bandwidth: Vec<Rational>,
    /// The density of the noise [default: -174]
    #[arg(long, value_name = "DBM_PER_HZ", value_parser = units::decibels, allow_negative_numbers = true, help_heading = RADIO)]
    pub noise: Option<f64>,
    /// The signal at each receiver that has none on the diagonal or in a self-loop, such as -50dBm
    #[arg(long, value_name = "POWER", value_parser = power, allow_hyphen_values = true, help_heading = RADIO)]
    pub signal: Option<Rational>,

    /// The decimal mark, for numbers such as 1,234 that could be read two ways
    #[arg(long, value_enum, value_name = "MARK", ignore_case = true, help_heading = TABLES)]
    pub decimal: Option<Mark>,
    /// The first row is data; name the columns by number
    #[arg(long, help_heading = TABLES)]
    pub no_header: bool,
    /// Leave out, with a warning, rows that lack a coordinate or an edge's end
    #[arg(long, help_heading = TABLES)]
    pub skip_incomplete: bool,
}

impl Options {
    pub(super) fn speaks_of_sites(&self) -> bool {
        self.format == Some(Source::Sites) || self.site_flags().iter().any(|&(_, given)| given)
    }

    fn site_flags(&self) -> [(&'static str, bool); 6] {
        [
            ("--range", self.range.is_some()),
            ("--range-column", self.range_column.is_some()),
            ("--lat or --lon", self.lat.is_some() || self.lon.is_some()),
            ("--x or --y", self.x.is_some() || self.y.is_some()),
            ("a receiver's column", self.names_receivers()),
            ("a flag for power or loss", self.speaks_of_path_loss()),
        ]
    }

    /// The unit of values that state none.
    pub(super) fn unit(&self) -> Unit {
        if self.dbm { Unit::Dbm } else { Unit::Milliwatt }
    }

    pub(super) fn names_receivers(&self) -> bool {
        [&self.rx_lat, &self.rx_lon, &self.rx_x, &self.rx_y].iter().any(|flag| flag.is_some())
    }

    pub(super) fn speaks_of_path_loss(&self) -> bool {
        self.power.is_some()
            || self.power_column.is_some()
            || self.path_loss.or(self.reference_loss).is_some()
    }

    /// Refuses a flag that would do nothing to this kind of file.
    pub(super) fn require_fit(&self, source: Source) -> Result<()> {
        use Source::{Dimacs, Edges, Graphml, Matrix, NodeLink, Sites};
        let networks = &[Sites, Edges, Matrix, Dimacs, Graphml, NodeLink][..];
        let (graphs, tables) = (&networks[1..], &networks[..3]);
        let flags = [
            ("--where", !self.conditions.is_empty(), &[Sites, Edges, Graphml, NodeLink][..]),
            ("--channels", self.channels.is_some(), networks),
            ("--rate", !self.rate.is_empty(), networks),
            ("--payoff", self.payoff.is_some(), networks),
            ("--directed", self.directed, graphs),
            ("--undirected", self.undirected, networks),
            ("--weight", self.weight.is_some(), &[Edges, Graphml, NodeLink]),
            ("--unweighted", self.unweighted, graphs),
            ("--dbm", self.dbm, networks),
            ("--source", self.source.is_some(), &[Edges]),
            ("--transpose", self.transpose, &[Matrix]),
            ("--name", self.name.is_some(), &[Sites, Graphml, NodeLink]),
            ("a flag of Shannon games", self.speaks_of_shannon(), networks),
            ("--decimal", self.decimal.is_some(), tables),
            ("--no-header", self.no_header, tables),
            ("--skip-incomplete", self.skip_incomplete, &[Sites, Edges]),
        ];
        let mut flags =
            self.site_flags().map(|(flag, given)| (flag, given, &[Sites][..])).into_iter().chain(flags);
        let Some((flag, ..)) = flags.find(|(_, given, fits)| *given && !fits.contains(&source)) else {
            return Ok(());
        };
        let format = source.to_possible_value().expect("no format is hidden");
        Err(Error::input("", format!("{flag} does not apply to the format \"{}\"", format.get_name())))
    }

    pub(super) fn speaks_of_shannon(&self) -> bool {
        !self.bandwidth.is_empty() || self.noise.is_some() || self.signal.is_some()
    }
}

fn channels(text: &str) -> Result<Names, String> {
    let names = if text.contains(',') || text.contains(char::is_alphabetic) {
        let names = text.strip_suffix(',').unwrap_or(text).split(',').map(|name| name.trim().to_owned());
        let names: Vec<String> = names.collect();
        if names.iter().any(String::is_empty) || !itertools::Itertools::all_unique(&mut names.iter()) {
            return Err("each channel needs a name of its own".into());
        }
        Names::List(names)
    } else {
        Names::Count(text.trim().parse().unwrap_or(0))
    };
    match names.len() {
        1..=limits::RESOURCES => Ok(names),
        _ => Err(format!("expected a count from 1 to {}, or names such as 1,6,11", limits::RESOURCES)),
    }
}

fn exponent(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|value| (0.0..=10.0).contains(value)).ok_or("expected 0 to 10".into())
}

fn power(text: &str) -> Result<Rational, String> {
    let (amount, unit) = Unit::split(text);
    let (amount, unit) = (number::parse(amount)?, unit.unwrap_or(Unit::Milliwatt));
    // --dbm speaks of the file alone, so it is no advice here.
    if unit != Unit::Dbm && number::is_negative(&amount) {
        return Err("the power is negative; if it is in dBm, write it as in -50dBm".into());
    }
    unit.milliwatts(amount)
}
