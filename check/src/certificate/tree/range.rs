//! The range of loads that one player of a congestion game can meet in a case.

use std::cmp::Reverse;

use super::{Domain, bits};
use crate::certificate::loads::{Loads, Player};
use crate::certificate::sources::{Source, Supply};
use crate::game::Strategy;

pub(super) struct LoadRange {
    /// By lane, the load in every profile of the case. The last entry is a spare, to which the sources add that are
    /// certain of no resource.
    certain: Vec<u64>,
    /// What the undecided sources can add.
    pub open: Supply,
    undecided: Undecided,
    has_radios: bool,
}

enum Undecided {
    /// A source loads just the resources that it uses.
    Orthogonal {
        /// Each one's weight and open resources, the heaviest first.
        sources: Vec<(u64, u64)>,
        /// Room for what each lane lacks.
        lacks: Vec<u64>,
    },
    Coupled {
        /// By lane, the most that they can add together.
        open: Vec<u64>,
    },
}

impl LoadRange {
    pub fn new(loads: &Loads) -> Self {
        let undecided = match loads.game.congestion() {
            Some(game) if game.is_orthogonal() => {
                Undecided::Orthogonal { sources: Vec::new(), lacks: Vec::new() }
            }
            _ => Undecided::Coupled { open: vec![0; loads.lanes] },
        };
        let has_radios = loads.game.has_radios();
        Self { certain: vec![0; loads.lanes + 1], open: Supply::default(), undecided, has_radios }
    }

    #[inline]
    pub fn certain(&self, lane: usize) -> u64 {
        self.certain[lane]
    }

    /// The most that the undecided sources can add to one lane.
    #[inline]
    pub fn open_on(&self, lane: usize) -> u64 {
        match &self.undecided {
            Undecided::Orthogonal { sources, .. } => {
                sources.iter().map(|(weight, open)| weight * (open >> lane & 1)).sum()
            }
            Undecided::Coupled { open } => open[lane],
        }
    }

    /// For a player of a graphical game whose sources are all decided.
    pub fn survey_profile(&mut self, player: &Player, profile: &[Strategy]) {
        self.certain.fill(0);
        player.sources.iter().for_each(|source| source.add_to(&mut self.certain, profile[source.player]));
    }

    #[inline]
    pub fn survey(&mut self, player: &Player, domains: &[Domain]) {
        let (spare, certain) = (self.certain.len() - 1, &mut self.certain);
        certain.fill(0);
        match &mut self.undecided {
            Undecided::Orthogonal { sources, .. } => {
                sources.resize(player.sources.len(), (0, 0));
                let (slots, certain, mut undecided) = (&mut sources[..], &mut certain[..], 0);
                for source in &player.sources {
                    let (domain, weight) = (domains[source.player], source.supply.peak);
                    // Without branches, which the processor could not predict.
                    certain[(domain.must.trailing_zeros() as usize).min(spare)] += weight;
                    bits(domain.must & domain.must.wrapping_sub(1)).for_each(|lane| certain[lane] += weight);
                    slots[undecided] = (weight, domain.open());
                    undecided += usize::from(domain.open() != 0);
                }
                sources.truncate(undecided);
                self.open = Supply::of_weight(sources.iter().map(|source| source.0).sum());
            }
            Undecided::Coupled { open } => {
                open.fill(0);
                let mut volume = 0;
                for source in &player.sources {
                    let domain = domains[source.player];
                    if self.has_radios || domain.open() == 0 {
                        source.add_to(certain, Strategy::Set(domain.must));
                        source.add_to(open, Strategy::Set(domain.open()));
                    } else {
                        volume += add_one_of(source, domain.may, certain, open);
                    }
                }
                self.open = Supply { peak: open.iter().copied().max().unwrap_or(0), volume };
            }
        }
    }

    /// Sharpens the test of stability by what a case knows of each source: false if `demands` cannot all be met.
    #[inline]
    pub fn can_meet(&mut self, demands: &[u64]) -> bool {
        let lack = |(demand, certain): (&u64, &u64)| demand.saturating_sub(*certain);
        let all_lacks = demands.iter().zip(&self.certain).map(lack);
        if all_lacks.clone().enumerate().any(|(lane, lack)| lack > 0 && self.open_on(lane) < lack) {
            return false;
        }
        let (Undecided::Orthogonal { sources, lacks }, false) = (&mut self.undecided, self.has_radios) else {
            return true;
        };
        // Each source serves one lane. So the k heaviest serve k at most, and the others must fill the other lanes.
        lacks.clear();
        lacks.extend(all_lacks.filter(|&lack| lack > 0));
        lacks.sort_unstable_by_key(|&lack| Reverse(lack));
        let (mut supply, mut lacking) = (self.open.volume, lacks.iter().sum::<u64>());
        lacks.iter().zip(sources.iter().map(|source| source.0).chain([0])).all(|(lack, weight)| {
            let suffices = supply >= lacking;
            supply -= weight;
            lacking -= lack;
            suffices
        })
    }
}

/// Counts a source that takes exactly one of the `resources`: each lane is `certain` of the least that any of them
/// brings, and the rest up to the most is `open`. Returns the most that it adds to all lanes beyond what is certain.
fn add_one_of(source: &Source, resources: u64, certain: &mut [u64], open: &mut [u64]) -> u64 {
    let (mut least, mut most) = ([u64::MAX; 64], [0; 64]);
    let (mut always_loaded, mut volume) = (u64::MAX, 0);
    for resource in bits(resources) {
        let (mut loaded, mut sum) = (0_u64, 0);
        source.for_each_load(Strategy::One(resource), |lane, load| {
            least[lane] = least[lane].min(load);
            most[lane] = most[lane].max(load);
            loaded |= 1 << lane;
            sum += load;
        });
        always_loaded &= loaded;
        volume = volume.max(sum);
    }
    for (lane, open) in open.iter_mut().enumerate() {
        let least = if always_loaded >> lane & 1 == 1 { least[lane] } else { 0 };
        certain[lane] += least;
        *open += most[lane] - least;
        volume -= least;
    }
    volume
}
