//! The Wi-Fi band plan, and what a radio on one channel causes a radio on another. Frequencies are in MHz.

use std::fmt;
use std::ops::RangeInclusive;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// The width of a channel that is not bonded to others.
pub(crate) const NARROW: u32 = 20;
pub(crate) const WIDTHS: [u32; 5] = [20, 40, 80, 160, 320];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Band {
    #[serde(rename = "2.4 GHz")]
    Ghz2,
    #[serde(rename = "5 GHz")]
    Ghz5,
    #[serde(rename = "6 GHz")]
    Ghz6,
}

/// Narrow channels at even steps. The channel with the number n lies at `origin + 5 n`.
struct ChannelRange {
    band: Band,
    origin: u32,
    numbers: RangeInclusive<u32>,
    step: usize,
    /// Bonded channels tile the run from its start, at each width up to this.
    widest: u32,
}

const fn run(
    band: Band,
    origin: u32,
    numbers: RangeInclusive<u32>,
    step: usize,
    widest: u32,
) -> ChannelRange {
    ChannelRange { band, origin, numbers, step, widest }
}

/// At 2.4 GHz any two channels 20 MHz apart may bond, so there is no tiling.
static BAND_PLAN: [ChannelRange; 9] = [
    run(Band::Ghz2, 2407, 1..=13, 1, 20),
    run(Band::Ghz2, 2414, 14..=14, 1, 20),
    run(Band::Ghz5, 5000, 32..=32, 4, 20),
    run(Band::Ghz5, 5000, 36..=64, 4, 160),
    run(Band::Ghz5, 5000, 68..=96, 28, 20),
    run(Band::Ghz5, 5000, 100..=144, 4, 160),
    run(Band::Ghz5, 5000, 149..=177, 4, 160),
    run(Band::Ghz6, 5925, 2..=2, 1, 20),
    run(Band::Ghz6, 5950, 1..=233, 4, 320),
];

impl ChannelRange {
    fn channels(&self) -> impl Iterator<Item = Channel> {
        let narrow = self.numbers.clone().step_by(self.step).collect_vec();
        let widths = WIDTHS.into_iter().filter(|&width| width <= self.widest);
        let tile = move |width: u32| {
            let parts = (width / NARROW) as usize;
            // Channels of 320 MHz come in two tilings, 160 MHz apart.
            let groups = narrow.windows(parts).step_by(parts.min(8));
            let bonded = |group: &[u32]| Channel {
                band: self.band,
                primary: group[0],
                width,
                centre: self.origin + 5 * group[0] + (width - NARROW) / 2,
            };
            groups.map(bonded).collect_vec()
        };
        widths.flat_map(tile)
    }
}

/// Every channel of the band plan, with the lowest of its narrow channels as the primary one.
static CHANNELS: std::sync::LazyLock<Vec<Channel>> =
    std::sync::LazyLock::new(|| BAND_PLAN.iter().flat_map(ChannelRange::channels).collect());

impl Band {
    pub const ALL: [Self; 3] = [Self::Ghz2, Self::Ghz5, Self::Ghz6];

    pub fn of_frequency(frequency: u32) -> Option<Self> {
        match frequency {
            2400..2500 => Some(Self::Ghz2),
            4900..5925 => Some(Self::Ghz5),
            5925..7125 => Some(Self::Ghz6),
            _ => None,
        }
    }

    /// Reads `2.4 GHz`, `5G` or `6`, and the names `ng`, `na` and `6e` that controllers use.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace(',', ".");
        let name = name.trim_start_matches("802.11");
        match name.split(|c: char| !c.is_ascii_digit() && c != '.').next()? {
            "2" | "2.4" => Some(Self::Ghz2),
            "5" | "5.0" => Some(Self::Ghz5),
            "6" | "6.0" => Some(Self::Ghz6),
            _ if ["ng", "b", "g", "bg", "bgn", "b/g", "b/g/n"].contains(&name) => Some(Self::Ghz2),
            _ if ["na", "a", "ac", "a/n", "a/n/ac"].contains(&name) => Some(Self::Ghz5),
            _ => None,
        }
    }

    pub fn channels(self) -> impl Iterator<Item = Channel> {
        CHANNELS.iter().copied().filter(move |channel| channel.band == self)
    }

    /// The narrow channel with this number.
    pub fn narrow(self, number: u32) -> Option<Channel> {
        self.channels().find(|channel| channel.width == NARROW && channel.primary == number)
    }

    /// The channel of any width whose centre has this number, as 42 stands for 36 to 48.
    pub fn centred_on(self, number: u32) -> Option<Channel> {
        self.channels().find(|channel| channel.primary + (channel.width - NARROW) / 10 == number)
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ghz2 => "2.4 GHz",
            Self::Ghz5 => "5 GHz",
            Self::Ghz6 => "6 GHz",
        })
    }
}

/// A channel as a radio is configured for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Channel {
    pub band: Band,
    /// The number of the narrow channel that carries the beacons.
    pub primary: u32,
    pub width: u32,
    pub centre: u32,
}

impl Channel {
    /// The channel of any width with this centre.
    pub fn at(centre: u32) -> Option<Self> {
        CHANNELS.iter().copied().find(|channel| channel.centre == centre)
    }

    pub fn span(self) -> Span {
        Span::around(self.centre, self.width)
    }

    /// The channels of `width` that have this narrow one as their primary channel. There may be two at 2.4 GHz,
    /// and two of 320 MHz.
    pub fn widened(self, width: u32) -> Vec<Self> {
        debug_assert_eq!(self.width, NARROW);
        if (self.band, width) == (Band::Ghz2, 40) {
            let secondaries = [self.centre + NARROW, self.centre - NARROW].into_iter().filter_map(Self::at);
            return secondaries
                .map(|other| Self { width, centre: self.centre.midpoint(other.centre), ..self })
                .collect();
        }
        let wide = self.band.channels().filter(|wide| wide.width == width && wide.span().holds(self.span()));
        wide.map(|wide| Self { primary: self.primary, ..wide }).collect()
    }

    /// The channel that `name` stands for in `band`: `36`, its centre's number `42`, its centre `5955` in MHz,
    /// `36+40`, `36/80`, or in the notation of controllers `36+`, `40-`, `36E` (80 MHz) or `36S` (160 MHz).
    pub fn named(name: &str, band: Band) -> Option<Self> {
        let name = name.trim().to_lowercase();
        let name = name.trim_start_matches("ch").trim_end_matches("mhz").trim();
        let one = |word: &str| match word.trim().parse().ok()? {
            frequency @ 2400.. => Self::at(frequency).filter(|channel| channel.band == band),
            number => band.centred_on(number),
        };
        let digits = name.find(|c: char| !c.is_ascii_digit()).unwrap_or(name.len());
        let (first, rest) = (one(&name[..digits])?, name[digits..].trim());
        let widened = |width: u32| if first.width == NARROW { first.widened(width) } else { Vec::new() };
        match rest {
            "" => Some(first),
            "+" => widened(40).into_iter().find(|wide| wide.centre > first.centre),
            "-" => widened(40).into_iter().find(|wide| wide.centre < first.centre),
            "e" => widened(80).pop(),
            "s" => widened(160).pop(),
            _ if rest.starts_with('/') => widened(rest[1..].trim().parse().ok()?).into_iter().next(),
            _ => {
                let others: Vec<Self> = rest.strip_prefix('+')?.split('+').map(one).collect::<Option<_>>()?;
                let whole = others.iter().fold(first.span(), |whole, part| whole.joined(part.span()));
                band.narrow(first.primary)?
                    .widened(whole.width())
                    .into_iter()
                    .find(|wide| wide.span() == whole)
            }
        }
    }

    /// What `name` can mean, lowest band first. A prefix such as `6GHz:` settles the band.
    pub fn readings(name: &str) -> Vec<Self> {
        let (bands, name) = bands_of(name);
        // Channel 2 of 6 GHz is hardly in use, and must not make every 2 doubtful.
        let is_likely = |channel: &Self| bands.len() == 1 || name.contains("5935") || channel.centre != 5935;
        bands.iter().filter_map(|&band| Self::named(name, band)).filter(is_likely).collect()
    }

    /// The same for a table's cell, in which a spreadsheet may have turned 36 into 36.0.
    pub fn readings_of_cell(cell: &str) -> Vec<Self> {
        let whole = cell.parse::<f64>().ok().filter(|number| number.fract() == 0.0);
        whole.map_or_else(|| Self::readings(cell), |number| Self::readings(&number.to_string()))
    }
}

/// The bands that the prefix of `name` leaves open, and the rest of the name.
pub(crate) fn bands_of(name: &str) -> (Vec<Band>, &str) {
    match name.split_once(':') {
        Some((band, rest)) => (Band::named(band).into_iter().collect(), rest),
        None => (Band::ALL.to_vec(), name),
    }
}

/// A stretch of spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span(u32, u32);

impl Span {
    pub fn around(centre: u32, width: u32) -> Self {
        Self(centre.saturating_sub(width / 2), centre.saturating_add(width / 2))
    }

    pub fn centre(self) -> u32 {
        self.0.midpoint(self.1)
    }

    pub fn width(self) -> u32 {
        self.1.saturating_sub(self.0)
    }

    pub fn joined(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn holds(self, other: Self) -> bool {
        self.joined(other) == self
    }

    /// Whether the two have spectrum in common, so that radios on them take turns.
    pub fn meets(self, other: Self) -> bool {
        self.0.max(other.0) < self.1.min(other.1)
    }

    /// The spectrum in common, as a share of the narrower of the two.
    pub fn share_with(self, other: Self) -> f64 {
        let in_common = self.1.min(other.1).saturating_sub(self.0.max(other.0));
        f64::from(in_common) / f64::from(self.width().min(other.width()).max(1))
    }

    /// The share of a transmitter's level on `self` that disturbs a receiver on `receiver`, to two digits.
    ///
    /// It is the transmit mask, integrated over the receiver's channel. A level is measured on 20 MHz, so spectrum
    /// in common counts as a share of the narrower channel, and a channel within another in full. Channels with
    /// a guard band between them, such as 1 and 6, leak a thousandth or less, which counts as nothing.
    pub fn leak_into(self, receiver: Self) -> f64 {
        const GUARD_BAND: u32 = 5;
        if self.0.max(receiver.0) >= self.1.min(receiver.1).saturating_add(GUARD_BAND) {
            return 0.0;
        }
        if self.holds(receiver) || receiver.holds(self) {
            return 1.0;
        }
        let narrower = if self.meets(receiver) { self.width().min(receiver.width()) } else { self.width() };
        let whole = self.power_within(self) * f64::from(narrower) / f64::from(self.width());
        let share = (self.power_within(receiver) / whole).min(1.0);
        format!("{share:.1e}").parse().expect("a float reads back")
    }

    /// The integral over `part` of the 802.11 transmit mask of `self`, whose density is 1 in the middle.
    fn power_within(self, part: Self) -> f64 {
        let (width, centre) = (f64::from(self.width()), f64::from(self.centre()));
        // Each corner of the mask as its distance from the centre and its level in dB.
        let corners =
            [(width / 2.0 - 1.0, 0.0), (width / 2.0 + 1.0, -20.0), (width, -28.0), (1.5 * width, -40.0)];
        let up_to = |frequency: u32| {
            let offset = f64::from(frequency) - centre;
            let slopes = corners.iter().tuple_windows().map(|(&(near, high), &(far, low))| {
                let decay = (high - low) / (far - near) * std::f64::consts::LN_10 / 10.0;
                let length = offset.abs().clamp(near, far) - near;
                10_f64.powf(high / 10.0) * (1.0 - (-decay * length).exp()) / decay
            });
            (offset.abs().min(corners[0].0) + slopes.sum::<f64>()).copysign(offset)
        };
        up_to(part.1) - up_to(part.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn span(name: &str) -> Span {
        Channel::readings(name)[0].span()
    }

    #[test]
    fn each_band_has_its_known_number_of_channels_at_each_width() {
        let counts =
            |band: Band| WIDTHS.map(|width| band.channels().filter(|one| one.width == width).count());
        assert_eq!(Band::ALL.map(counts), [[14, 0, 0, 0, 0], [31, 14, 7, 3, 0], [60, 29, 14, 7, 6]]);
    }

    #[test]
    fn names_give_the_primary_channel_the_width_and_the_centre() {
        for (name, wanted) in [
            ("14", (14, 20, 2484)),
            ("1+5", (1, 40, 2422)),
            ("11-", (11, 40, 2452)),
            ("40+36", (40, 40, 5190)),
            ("42", (36, 80, 5210)),
            ("44E", (44, 80, 5210)),
            ("36+40+44+48", (36, 80, 5210)),
            ("157/160", (157, 160, 5815)),
            ("37", (37, 20, 6135)),
            ("6GHz:5/80", (5, 80, 5985)),
            ("6265 MHz", (33, 320, 6265)),
        ] {
            let Channel { primary, width, centre, .. } = Channel::readings(name)[0];
            assert_eq!((primary, width, centre), wanted, "{name}");
        }
        for name in ["", "0", "16", "40+44", "36-", "36/30", "132/160", "5GHz:6", "red", "99999999999"] {
            assert_eq!(Channel::readings(name), [], "{name}");
        }
    }

    #[test]
    fn leaks_follow_the_transmit_mask() {
        let from_one = ["1", "2", "3", "4", "5", "6"].map(|name| span("1").leak_into(span(name)));
        assert_eq!(from_one, [1.0, 0.77, 0.5, 0.24, 0.0046, 0.0]);
        assert_eq!([span("42").leak_into(span("36")), span("36").leak_into(span("42"))], [1.0, 1.0]);
        assert_eq!([span("42").leak_into(span("52")), span("42").leak_into(span("56"))], [0.0021, 0.0]);
    }
}
