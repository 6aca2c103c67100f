//! A table of sites, which interfere within a range, or of transmitters with their receivers.

use itertools::Itertools;

use super::columns::{self, Titles};
use super::nearby::Nearby;
use super::network::{Edges, MAX_EDGES, Network, distinct_names, too_many_edges};
use super::notes::Notes;
use super::numbers::Numbers;
use super::options::{Options, PayoffType};
use super::places::{self, Surface};
use super::rows::Row;
use super::selection::Selection;
use super::table::Table;
use super::units::split_suffix;
use super::{links, path_loss};
use crate::error::{Error, Result};
use crate::format::text::single_spaced;
use crate::game::{Names, Rational, number};

const SENDER: &[&str] =
    &["", "tx", "transmitter", "sender", "site", "ap", "pos", "position", "point", "coord", "gps"];
const RECEIVER: &[&str] = &["rx", "receiver"];
const METRES: &[&str] = &["", "m", "metres", "meters", "coord", "coordinate", "pos"];
const DEGREES: &[&str] = &["", "deg", "degrees", "dd", "wgs84"];
const NAME: Titles = Titles::new(
    "--name",
    &[
        "name",
        "sitename",
        "apname",
        "linkname",
        "hostname",
        "label",
        "site",
        "ap",
        "accesspoint",
        "link",
        "node",
        "siteid",
        "id",
    ],
);
const RANGE: Titles = Titles { suffixes: METRES, ..Titles::new("--range-column", &["range", "radius"]) };
const POWER: Titles = Titles {
    flag: "--power-column",
    prefixes: &["", "tx", "transmit"],
    stems: &["power", "eirp"],
    suffixes: &["", "dbm", "mw", "w"],
};

/// The titles and flags of the coordinates: the site's first and second, then the receiver's.
fn coordinates(surface: Surface, options: &Options) -> [(Titles, &Option<String>); 4] {
    let (stems, suffixes, flags): ([&[&str]; 2], _, _) = match surface {
        Surface::Sphere => (
            [&["longitude", "lon", "lng", "long"], &["latitude", "lat"]],
            DEGREES,
            [
                ("--lon", &options.lon),
                ("--lat", &options.lat),
                ("--rx-lon", &options.rx_lon),
                ("--rx-lat", &options.rx_lat),
            ],
        ),
        Surface::Plane => (
            [&["x", "easting"], &["y", "northing"]],
            METRES,
            [("--x", &options.x), ("--y", &options.y), ("--rx-x", &options.rx_x), ("--rx-y", &options.rx_y)],
        ),
    };
    std::array::from_fn(|index| {
        let ((flag, named), prefixes) = (flags[index], [SENDER, RECEIVER][index / 2]);
        (Titles { flag, prefixes, stems: stems[index % 2], suffixes }, named)
    })
}

/// The surfaces that the flags leave open, the sphere first.
fn surfaces(options: &Options) -> Vec<Surface> {
    let is_named =
        |surface: &Surface| coordinates(*surface, options).iter().any(|(_, named)| named.is_some());
    let both = [Surface::Sphere, Surface::Plane];
    both.into_iter().find(is_named).map_or(both.to_vec(), |named| vec![named])
}

fn surface_of(header: &Row, options: &Options) -> Option<Surface> {
    let is_there = |(titles, named): &(Titles, &Option<String>)| titles.is_in(header, named);
    surfaces(options).into_iter().find(|&surface| coordinates(surface, options)[..2].iter().all(is_there))
}

pub(super) fn is_header(row: &Row, options: &Options) -> bool {
    surface_of(row, options).is_some()
}

fn missing_columns(header: &Row, options: &Options) -> Error {
    let mut all = surfaces(options).into_iter().flat_map(|surface| coordinates(surface, options));
    all.find_map(|(titles, named)| titles.find(header, named).err()).unwrap_or_else(|| {
        let cause = "found no coordinates; name their columns with --lat and --lon, or --x and --y";
        header.error(format!("{cause}; {}", columns::listing(header)))
    })
}

pub(super) struct Site {
    pub line: usize,
    pub point: [f64; 2],
    /// The site's own place, if the table has no receivers.
    pub receiver: [f64; 2],
    /// `None` is no limit.
    pub range: Option<f64>,
    /// In milliwatts.
    pub power: f64,
}

/// Where a table keeps what.
struct Layout<'t> {
    header: &'t Row<'t>,
    surface: Surface,
    /// Two columns, or four with receivers.
    coordinates: Vec<usize>,
    name: Option<usize>,
    range: Option<usize>,
    power: Option<usize>,
}

impl<'t> Layout<'t> {
    fn of(header: &'t Row<'t>, options: &Options) -> Result<Self> {
        let surface = surface_of(header, options).ok_or_else(|| missing_columns(header, options))?;
        let titled = coordinates(surface, options);
        let found: Vec<_> = titled.iter().map(|(titles, named)| titles.find(header, named)).try_collect()?;
        let has_receivers =
            found[2..].iter().any(Option::is_some) || options.speaks_of_path_loss() || options.dbm;
        let wanted = &found[..if has_receivers { 4 } else { 2 }];
        if let Some(missing) = wanted.iter().position(Option::is_none) {
            let flag = titled[missing].0.flag;
            return Err(
                header.error(format!("a game of path loss needs receivers; name the column for {flag}"))
            );
        }
        let range = match (options.range, &options.range_column) {
            (Some(_), None) => None,
            (_, named) => RANGE.find(header, named)?,
        };
        if !has_receivers && range.is_none() && options.range.is_none() {
            return Err(Error::input(
                "",
                "say how far the sites interfere, with --range METRES or --range-column",
            ));
        }
        let power = match (&options.power, &options.power_column) {
            (None, named) | (_, named @ Some(_)) if has_receivers => POWER.find(header, named)?,
            _ => None,
        };
        let coordinates = wanted.iter().flatten().copied().collect_vec();
        columns::require_titles(header, &coordinates)?;
        if !coordinates.iter().all_unique() {
            return Err(header.error("one column is named for two coordinates"));
        }
        Ok(Self { header, surface, coordinates, name: NAME.find(header, &options.name)?, range, power })
    }

    fn has_receivers(&self) -> bool {
        self.coordinates.len() == 4
    }

    fn describe(&self, options: &Options, notes: &mut Notes) {
        let title = |column: usize| columns::title(self.header, column);
        let whose: &[&str] = if self.has_receivers() { &["transmitters: ", "receivers: "] } else { &[""] };
        for (whose, (&x, &y)) in whose.iter().zip(self.coordinates.iter().tuples()) {
            notes.remark(match self.surface {
                Surface::Sphere => format!("{whose}latitude from {}, longitude from {}", title(y), title(x)),
                Surface::Plane => format!("{whose}x from {}, y from {}, in metres", title(x), title(y)),
            });
        }
        for (what, column) in [("names", self.name), ("ranges", self.range), ("powers", self.power)] {
            column.into_iter().for_each(|column| notes.remark(format!("{what} from {}", title(column))));
        }
        if self.range.is_none() && RANGE.is_in(self.header, &None) {
            notes.remark("--range holds for every site; --range-column would read the table's ranges");
        }
        if self.has_receivers() && self.power.is_none() {
            notes.remark(format!("every transmitter sends {} mW", usual_power(options)));
        }
    }

    fn site(&self, row: &Row, options: &Options, numbers: &mut Numbers) -> Result<Site> {
        let fault = |column: usize| move |cause: String| columns::fault(self.header, row, column, cause);
        let mut metres = |text: &str| numbers.float(split_suffix(text, &[("m", ())]).0, row);
        let mut values = [0.0; 4];
        for (index, &column) in self.coordinates.iter().enumerate() {
            let text = row.cell(column);
            let value =
                if self.surface == Surface::Sphere { places::degrees(text, index % 2) } else { metres(text) };
            values[index] = value.map_err(fault(column))?;
        }
        let range = match self.range.filter(|&column| options.range.is_none() || !row.cell(column).is_empty())
        {
            None => options.range,
            Some(column) => {
                let sound =
                    |range| if range >= 0.0 { Ok(range) } else { Err("the range is negative".into()) };
                Some(metres(row.cell(column)).and_then(sound).map_err(fault(column))?)
            }
        };
        let power = match self.power.filter(|&column| options.power.is_none() || !row.cell(column).is_empty())
        {
            None => usual_power(options),
            Some(column) => {
                let unit = POWER.unit_of(self.header.cell(column)).unwrap_or(options.unit());
                let power = links::weight(row.cell(column), unit, |text| numbers.exact(text, row));
                number::to_f64(&power.map_err(fault(column))?)
            }
        };
        let [x, y, rx_x, rx_y] = values;
        Ok(Site {
            line: row.line,
            point: [x, y],
            receiver: if self.has_receivers() { [rx_x, rx_y] } else { [x, y] },
            range,
            power,
        })
    }
}

fn usual_power(options: &Options) -> f64 {
    options.power.as_ref().map_or(100.0, number::to_f64)
}

pub(super) fn read(table: Table, options: &Options, notes: &mut Notes) -> Result<Network> {
    let layout = Layout::of(&table.header, options)?;
    layout.describe(options, notes);
    let mut selection = Selection::in_table(&options.conditions, &table.header)?;
    let numeric = layout.coordinates.iter().copied().chain(layout.range).chain(layout.power);
    let (mut numbers, mut sites, mut names) =
        (Numbers::new(&table, numeric, options.decimal), Vec::new(), Vec::new());
    table.for_each(notes, |row, notes| {
        if !selection.keeps_row(row) {
            return Ok(());
        }
        if let Some(&blank) = layout.coordinates.iter().find(|&&column| row.cell(column).is_empty()) {
            return columns::incomplete(&table.header, row, blank, options, notes);
        }
        if ["total", "totals", "sum", "average"].iter().any(|word| row.cell(0).eq_ignore_ascii_case(word)) {
            notes.warn("this looks like a row of totals, but was read as a site", || row.place());
        }
        sites.push(layout.site(row, options, &mut numbers)?);
        names.extend(layout.name.map(|column| single_spaced(row.cell(column))));
        Ok(())
    })?;
    numbers.finish(notes);
    selection.finish("rows", notes)?;
    let points = sites.iter().map(|site| site.point).collect_vec();
    if layout.surface == Surface::Plane && look_like_degrees(&points) {
        notes
            .warn("x and y were read as metres; if they are degrees, name them with --lon and --lat", || {
                table.header.place()
            });
    }
    let (edges, usual_payoff) = match layout.has_receivers() {
        true if options.undirected => {
            return Err(Error::unsupported("--undirected does not apply to path loss"));
        }
        true => (path_loss::edges(layout.surface, &sites, options, notes)?, PayoffType::Shannon),
        false => (within_range(layout.surface, &sites, options.undirected)?, PayoffType::Share),
    };
    let names =
        if layout.name.is_some() { distinct_names(names, "site", notes) } else { Names::Count(sites.len()) };
    Ok(Network { names, positions: Some(places::on_map(layout.surface, &points)), edges, usual_payoff })
}

/// Whether the points are far from the origin for their tiny spread, and could be places on the Earth.
fn look_like_degrees(points: &[[f64; 2]]) -> bool {
    let near = |[x, y]: [f64; 2], [a, b]: [f64; 2]| (x - a).abs() < 1.0 && (y - b).abs() < 1.0;
    points.iter().all(|&[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0 && near([x, y], points[0]))
        && points.iter().any(|&point| point != points[0] && !near(point, [0.0; 2]))
}

/// An edge from each site to each other one within its range.
fn within_range(surface: Surface, sites: &[Site], undirected: bool) -> Result<Edges> {
    let points = sites.iter().map(|site| surface.in_space(site.point)).collect_vec();
    let (nearby, is_mutual) =
        (Nearby::new(surface, &points), sites.iter().map(|site| site.range).all_equal());
    let mut edges =
        Edges { directed: !is_mutual && !undirected, weights: vec![Rational::ONE], ..Edges::default() };
    for from in nearby.order() {
        nearby.within(points[from], sites[from].range.unwrap_or(0.0), |to| {
            if from < to || (from > to && !is_mutual) {
                edges.list.push([from as u32, to as u32, 0]);
            }
        });
        if edges.list.len() > MAX_EDGES {
            return Err(Error::input("", format!("{}; is the range too large?", too_many_edges())));
        }
    }
    Ok(edges)
}
