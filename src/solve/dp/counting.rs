//! The rule for a [`Model`]: a load is one byte per resource.

use smallvec::SmallVec;

use super::guide::{Guide, Rates};
use super::model::{Choice, Model, Stance};
use super::plan::Plan;
use super::rule::{Cut, Room, Rule};
use super::score::Score;

pub(super) struct Counting<'a, const N: usize> {
    model: &'a Model<N>,
    plan: &'a Plan,
    guide: Option<&'a Guide<'a, N>>,
    totals: Vec<u64>,
}

pub(super) struct Stall<'a, const N: usize> {
    stances: &'a [Stance<N>],
    lane: usize,
    /// All ones in the own lane, or nowhere for an idle player.
    own_mask: [u8; N],
    /// The own load up to which stances differ.
    own_cap: u8,
    room: [u8; N],
    total_room: u32,
    /// Absent neighbours may be anywhere, so any higher stance may be the true one.
    is_loose: bool,
    rates: Rates<N>,
    /// Per stance, its score with the prices of the guide.
    outlooks: SmallVec<[f64; 4]>,
}

#[inline(always)]
fn zip<const N: usize>(a: &[u8; N], b: &[u8; N], combine: impl Fn(u8, u8) -> u8) -> [u8; N] {
    std::array::from_fn(|lane| combine(a[lane], b[lane]))
}

#[inline(always)]
fn worth<const N: usize>(prices: &[f64; N], loads: &[u8; N]) -> f64 {
    if *loads == [0; N] {
        0.0
    } else {
        prices.iter().zip(loads).map(|(price, &load)| price * f64::from(load)).sum()
    }
}

impl<'a, const N: usize> Counting<'a, N> {
    pub fn new(model: &'a Model<N>, plan: &'a Plan, guide: Option<&'a Guide<'a, N>>) -> Self {
        let totals =
            plan.players.iter().map(|&player| model.sources[player].iter().map(|source| source.1).sum());
        Self { model, plan, guide, totals: totals.collect() }
    }

    fn choice(&self, rank: usize, choice: usize) -> &'a Choice {
        &self.model.choices[self.plan.players[rank]][choice]
    }
}

impl<const N: usize> Stall<'_, N> {
    /// Shows `visit` each stance that the player may still end in: its own load, and what its needs lack.
    /// Needs rise with the own load, so the first stance out of reach ends the list.
    #[inline(always)]
    fn reachable(&self, loads: &[u8; N], mut visit: impl FnMut(usize, usize, &[u8; N])) {
        let own = usize::from((loads[self.lane] & self.own_mask[self.lane]).min(self.own_cap));
        for (load, stance) in self.stances.iter().enumerate().skip(own) {
            let (lacks, joiners) =
                (zip(&stance.needs, loads, u8::saturating_sub), if self.is_loose { 0 } else { load - own });
            let lack: u32 = lacks.iter().map(|&lack| u32::from(lack)).sum();
            let is_short = zip(&lacks, &self.room, u8::saturating_sub) != [0; N];
            if is_short || joiners > self.room[self.lane].into() || lack + joiners as u32 > self.total_room {
                break;
            }
            visit(load, joiners, &lacks);
        }
    }
}

impl<const N: usize> Rule for Counting<'_, N> {
    type Load = [u8; N];
    type Stall<'s>
        = Stall<'s, N>
    where
        Self: 's;
    const STEPS: usize = 4;

    fn choices(&self, rank: usize) -> usize {
        self.model.choices[self.plan.players[rank]].len()
    }

    fn weight(&self, from: usize, to: usize) -> u64 {
        self.model.weight(self.plan.players[from], self.plan.players[to])
    }

    fn total_weight(&self, rank: usize) -> u64 {
        self.totals[rank]
    }

    fn no_load(&self) -> [u8; N] {
        [0; N]
    }

    fn effect(&self, from: usize, choice: usize, weight: u64, _: usize) -> [u8; N] {
        let lane = self.choice(from, choice).lane;
        std::array::from_fn(|other| if Some(other as u8) == lane { weight as u8 } else { 0 })
    }

    #[inline(always)]
    fn add(load: &mut [u8; N], more: &[u8; N]) {
        *load = zip(load, more, u8::saturating_add);
    }

    #[inline(always)]
    fn raise(load: &mut [u8; N], other: &[u8; N]) {
        *load = zip(load, other, u8::max);
    }

    fn stalls<'s>(
        &'s self,
        rank: usize,
        room: Room<[u8; N]>,
        cut: &Cut,
    ) -> impl Iterator<Item = Stall<'s, N>> {
        let player = self.plan.players[rank];
        let absent = self.model.absent.get(player).copied().unwrap_or(0);
        let loose = u8::try_from(room.loose_weight + absent).unwrap_or(u8::MAX);
        let prices = self.guide.map(|guide| guide.terms(player, cut));
        self.model.choices[player].iter().enumerate().map(move |(index, choice)| {
            let (stances, lane) = (self.model.stances(choice), choice.lane.map(usize::from));
            let rates = prices.as_ref().map_or(Rates::FREE, |prices| prices.rates(lane));
            let outlook =
                |(load, stance): (usize, &Stance<N>)| stance.score.whole() as f64 + rates.ahead.at(load);
            Stall {
                stances,
                lane: lane.unwrap_or(0),
                own_mask: std::array::from_fn(|other| if Some(other) == lane { u8::MAX } else { 0 }),
                own_cap: if choice.is_open_ended { stances.len() as u8 - 1 } else { u8::MAX },
                room: (room.tabled)(index).unwrap_or(&[0; N]).map(|tabled| tabled.saturating_add(loose)),
                total_room: (room.tabled_weight + room.loose_weight + absent) as u32,
                is_loose: absent > 0,
                outlooks: stances
                    .iter()
                    .enumerate()
                    .take(if prices.is_some() { usize::MAX } else { 0 })
                    .map(outlook)
                    .collect(),
                rates,
            }
        })
    }

    /// Load beyond the needs of the highest reachable stance can never matter, and is cut off.
    #[inline(always)]
    fn settle(&self, stall: &Stall<N>, load: &mut [u8; N], known: &[u8; N]) -> Option<f64> {
        let (mut highest, mut outlook) = (None, if self.guide.is_some() { f64::NEG_INFINITY } else { 0.0 });
        stall.reachable(&zip(load, known, u8::saturating_add), |own, joiners, lacks| {
            highest = Some(own);
            if let Some(gross) = stall.outlooks.get(own) {
                let demand = &stall.rates.demand;
                let net = gross - worth(demand, lacks) - demand[stall.lane] * joiners as f64;
                outlook = if net > outlook { net } else { outlook };
            }
        });
        let own_limit = stall.own_mask.map(|mask| mask & stall.own_cap);
        let limits = zip(&stall.stances[highest?].needs, &own_limit, u8::max);
        *load = zip(load, &zip(&limits, known, u8::saturating_sub), u8::min);
        Some(outlook)
    }

    /// Less on the own resource and more on the others; for the worst profile, the same on the own.
    #[inline(always)]
    fn covers(&self, stall: &Stall<N>, ours: &[u8; N], theirs: &[u8; N]) -> bool {
        let [ours, theirs] = [ours, theirs].map(|load| zip(load, &stall.own_mask, |load, mask| load ^ mask));
        zip(&theirs, &ours, u8::saturating_sub) == [0; N]
            && (!self.model.is_worst
                || (ours[stall.lane] ^ theirs[stall.lane]) & stall.own_mask[stall.lane] == 0)
    }

    #[inline]
    fn term(&self, stall: &Stall<N>, load: &[u8; N], known: &[u8; N]) -> Score {
        let mut best: Option<&Score> = None;
        stall.reachable(&zip(load, known, u8::saturating_add), |own, _, _| {
            let score = &stall.stances[own].score;
            best = best.filter(|best| best.whole() >= score.whole()).or(Some(score));
        });
        best.expect("the entry is settled").clone()
    }

    fn outlook(&self, cut: &Cut) -> f64 {
        self.guide.map_or(f64::INFINITY, |guide| guide.outlook(cut))
    }

    fn promise(&self, cut: &Cut) -> f64 {
        self.guide.map_or(f64::NEG_INFINITY, |guide| guide.promise(cut))
    }

    #[inline]
    fn credit(&self, stall: &Stall<N>, load: &[u8; N], known: &[u8; N]) -> f64 {
        let own = load[stall.lane].saturating_add(known[stall.lane]) & stall.own_mask[stall.lane];
        worth(&stall.rates.demand, load) - stall.rates.behind.at(own.into())
    }
}
