//! Which options go together, and with which format. An option that would do nothing is refused.

use itertools::Itertools;

use super::options::{Format, Options};
use super::values::EXPONENTS;
use crate::error::{Error, Result};

/// An option's name, and whether the caller gave it.
type NamedOption = (&'static str, bool);

fn first(options: &[NamedOption]) -> Option<&'static str> {
    options.iter().find(|(_, is_given)| *is_given).map(|(name, _)| *name)
}

impl Options {
    /// Refuses options that contradict each other, and values that no text could have set.
    pub(crate) fn validate(&self) -> Result<()> {
        let [degrees, plane, pairs] = self.coordinate_options();
        // Each row holds options of which at most one may be given.
        let exclusive = [
            vec![first(&[("directed", self.directed)]), first(&[("undirected", self.undirected)])],
            vec![self.dbm.then_some("dbm"), self.signed.then_some("signed")],
            vec![first(&[("weight", self.weight.is_some())]), first(&[("unweighted", self.unweighted)])],
            vec![
                first(&[("z", self.z.is_some()), ("rx_z", self.rx_z.is_some())]),
                self.flat.then_some("flat"),
            ],
            [first(&degrees), first(&plane)]
                .into_iter()
                .chain(pairs.iter().map(|&one| first(&[one])))
                .collect(),
        ];
        if let Some((a, b)) = exclusive.into_iter().find_map(|row| row.into_iter().flatten().next_tuple()) {
            return Err(Error::unsupported(format!("`{a}` cannot be used with `{b}`")));
        }
        for (option, level) in [("carrier_sense", self.carrier_sense), ("noise_floor", self.noise_floor)] {
            if level.is_some_and(|level| !(-200.0..0.0).contains(&level)) {
                return Err(Error::unsupported(format!(
                    "`{option}` must be a level from -200 to 0 dBm, such as -82"
                )));
            }
        }
        if self.source.is_some() != self.target.is_some() {
            return Err(Error::unsupported("`source` and `target` go together"));
        }
        if self.range.is_some_and(|range| !(0.0..f64::INFINITY).contains(&range)) {
            return Err(Error::unsupported("`range` must be a number from 0 up"));
        }
        if self.path_loss.is_some_and(|exponent| !EXPONENTS.contains(&exponent)) {
            return Err(Error::unsupported("`path_loss` must be from 0 to 10"));
        }
        self.code_page().and(self.length()).map(drop)
    }

    /// The options that name columns of degrees, of x and y, and of both coordinates at once.
    fn coordinate_options(&self) -> [Vec<NamedOption>; 3] {
        [
            &[("lat", &self.lat), ("lon", &self.lon), ("rx_lat", &self.rx_lat), ("rx_lon", &self.rx_lon)][..],
            &[("x", &self.x), ("y", &self.y), ("rx_x", &self.rx_x), ("rx_y", &self.rx_y)],
            &[("lat_lon", &self.lat_lon), ("lon_lat", &self.lon_lat), ("xy", &self.xy)],
        ]
        .map(|group| group.iter().map(|(name, column)| (*name, column.is_some())).collect())
    }

    /// The first option given that names a column of coordinates.
    pub(super) fn named_coordinate(&self) -> Option<&'static str> {
        first(&self.coordinate_options().concat())
    }

    pub(super) fn speaks_of_sites(&self) -> bool {
        self.format == Some(Format::Sites) || self.named_coordinate().or(self.distance_option()).is_some()
    }

    fn distance_option(&self) -> Option<&'static str> {
        let own = [
            ("range", self.range.is_some()),
            ("range_column", self.range_column.is_some()),
            ("z", self.z.is_some()),
            ("rx_z", self.rx_z.is_some()),
            ("flat", self.flat),
            ("length_unit", self.length_unit.is_some()),
        ];
        // A power also turns a column of path loss into levels.
        first(&own).or(self.path_loss_option().filter(|&option| option != "power"))
    }

    pub(super) fn path_loss_option(&self) -> Option<&'static str> {
        first(&[
            ("power_column", self.power_column.is_some()),
            ("path_loss", self.path_loss.is_some()),
            ("reference_loss", self.reference_loss.is_some()),
            ("power", self.power.is_some()),
        ])
    }

    pub(super) fn shannon_option(&self) -> Option<&'static str> {
        first(&[
            ("bandwidth", !self.bandwidth.is_empty()),
            ("noise", self.noise.is_some()),
            ("signal", self.signal.is_some()),
        ])
    }

    /// Refuses an option that would do nothing to this kind of file.
    pub(super) fn require_fit(&self, format: Format) -> Result<()> {
        use Format::*;
        let is_sites = matches!(format, Sites | Geojson);
        let has_attributes = matches!(format, Gml | Graphml | NodeLink);
        let is_graph = has_attributes || matches!(format, Edges | Matrix | MatrixMarket | Dimacs);
        let is_network = !matches!(format, Nfg | Game);
        let is_survey = matches!(format, Scans | Neighbours);
        let has_weight_column = has_attributes || matches!(format, Edges | Neighbours);
        let has_rows = is_sites || has_weight_column;
        let describes_sites = is_sites || has_attributes || is_survey;
        let given = |name, is_given: bool| is_given.then_some(name);
        let fits = [
            (self.distance_option(), is_sites),
            (given("power", self.power.is_some()), has_rows),
            (self.named_coordinate(), is_sites || is_survey),
            (given("own", self.own.is_some()), is_survey),
            (given("where", !self.conditions.is_empty()), has_rows),
            (given("channels", self.channels.is_some()), is_network),
            (given("overlap", self.overlap.is_some()), is_network),
            (given("one_radio", self.one_radio), is_network),
            (given("carrier_sense", self.carrier_sense.is_some()), is_network),
            (given("rate", !self.rate.is_empty()), is_network),
            (given("payoff", self.payoff.is_some()), is_network),
            (self.shannon_option(), is_network),
            (given("directed", self.directed), is_graph || format == Neighbours),
            (given("undirected", self.undirected), is_graph || is_sites),
            (given("weight", self.weight.is_some()), has_weight_column),
            (given("noise_floor", self.noise_floor.is_some()), has_weight_column),
            (given("unweighted", self.unweighted), is_graph),
            (given("signed", self.signed), is_graph),
            (given("dbm", self.dbm), is_graph || has_rows),
            (given("source", self.source.is_some()), matches!(format, Edges | Neighbours)),
            (given("by_index", self.by_index), format == NodeLink),
            (given("transpose", self.transpose), matches!(format, Matrix | MatrixMarket)),
            (given("name", self.name.is_some()), describes_sites),
            (given("available_column", self.available_column.is_some()), describes_sites),
            (given("load_column", self.load_column.is_some()), describes_sites),
            (given("decimal", self.decimal.is_some()), is_survey || matches!(format, Sites | Edges | Matrix)),
            (given("no_header", self.no_header), matches!(format, Sites | Edges | Matrix | Neighbours)),
            (given("skip_incomplete", self.skip_incomplete), has_rows || is_survey),
        ];
        let Some(option) = fits.into_iter().find_map(|(option, fits)| option.filter(|_| !fits)) else {
            return Ok(());
        };
        Err(Error::input("", format!("`{option}` does not apply to the format \"{format}\"")))
    }
}
