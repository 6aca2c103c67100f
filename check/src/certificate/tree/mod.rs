//! A refutation by cases: each step splits the current case in two, or closes it.
//!
//! A *case* is a set of profiles, given by what each player must and may use. It is closed once it is
//! known to hold no equilibrium that beats the *aim*, which is the claimed profile plus the allowed slack. Without an
//! aim, the claim is that there is no equilibrium at all.
//!
//! The steps list a binary tree in preorder. The claim holds when no case is left open.
//!
//! | Step | Meaning |
//! |---|---|
//! | `P=C` | Splits the case: first player P uses choice C, and then it does not |
//! | `P=C,D…` | The same for interchangeable resources: first P uses the lowest, and then none of them |
//! | `!P` | Closes the case: P has a better response in each of its profiles |
//! | `<` | Closes the case: an upper bound shows that none of its profiles beats the aim |
//!
//! A split on several resources skips the profiles in which P uses one of them but not the lowest. That is sound:
//! exchanging the two resources for all players maps each of these to an equivalent profile of the first case.

mod range;

use super::Stop;
use super::gains::{self, Gains};
use super::loads::{self, Loads};
use super::part::Part;
use super::reader::{self, Reader};
use crate::budget::Ticker;
use crate::game::{Profile, Strategy};
use range::LoadRange;

/// Most bounds hold under loads of so many leading bits, whose gains are known from earlier cases.
const ROUGH_BITS: u32 = 7;

/// The choices that one player must use and may use in a case, with `must` ⊆ `may`. Each bit is a resource, or in a
/// graphical game a strategy. In a game without radios, `must` is empty until `may` has one bit left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Domain {
    pub must: u64,
    pub may: u64,
}

impl Domain {
    /// The choices that are still undecided.
    #[inline]
    pub fn open(self) -> u64 {
        self.may & !self.must
    }
}

#[inline]
pub fn bits(mask: u64) -> impl Iterator<Item = usize> + Clone {
    Strategy::Set(mask).resources()
}

pub struct Case<'g> {
    pub domains: Vec<Domain>,
    pub loads: Loads<'g>,
    pub gains: Gains,
    /// The work of [`is_bounded`](Self::is_bounded), in the budget's steps.
    pub bound_steps: usize,
    /// Per resource, those whose exchange with it changes nothing in the game.
    equals: Vec<u64>,
    /// The loads of the player last surveyed.
    range: LoadRange,
    profile: Profile,
}

impl<'g> Case<'g> {
    /// All profiles; `None` past 64 resources or strategies.
    pub fn whole(part: &'g Part, gains: Gains) -> Option<Self> {
        let (game, players) = (&*part.game, 0..part.members.len());
        let choices =
            players.clone().map(|player| game.choice_names(player).len()).max().filter(|&most| most <= 64)?;
        let allows = |player, choice| match game.congestion() {
            Some(game) => game.available(player).binary_search(&choice).is_ok(),
            None => choice < game.choice_names(player).len(),
        };
        let mask =
            |holds: &dyn Fn(usize) -> bool| (0..choices).fold(0, |mask, c| mask | u64::from(holds(c)) << c);
        let loads = Loads::of(part);
        let are_equal = |r, s| {
            game.congestion().is_some_and(|game| {
                players.clone().all(|p| allows(p, r) == allows(p, s) && game.is_same((p, r), (p, s)))
                    && loads.tables_keep_swap(r, s)
            })
        };
        let mut equals = vec![0; choices];
        for first in 0..choices {
            // Exchanges compose, so the first resource of a class speaks for it.
            if equals[first] == 0 {
                let class = mask(&|other| other == first || other > first && are_equal(first, other));
                bits(class).for_each(|member| equals[member] = class);
            }
        }
        let mut case = Self {
            domains: Vec::new(),
            equals,
            range: LoadRange::new(&loads),
            profile: game.first_profile(),
            bound_steps: 0,
            loads,
            gains,
        };
        case.bound_steps =
            players.clone().map(|p| 50 + case.steps(p) + 10 * game.strategy_count(p) as usize).sum();
        case.domains = players.map(|p| case.domain(p, 0, mask(&|choice| allows(p, choice)))).collect();
        Some(case)
    }

    #[inline]
    fn radios(&self, player: usize) -> Option<usize> {
        self.loads.game.congestion().and_then(|game| game.radios(player))
    }

    /// The work of [`is_unstable`](Self::is_unstable), in the budget's steps.
    #[inline]
    pub fn steps(&self, player: usize) -> usize {
        20 + 2 * self.loads.lanes + self.loads.player(player).steps
    }

    /// The domain with what follows from the player's number of radios.
    #[inline]
    pub fn domain(&self, player: usize, must: u64, may: u64) -> Domain {
        match self.radios(player) {
            Some(radios) if must.count_ones() as usize >= radios => Domain { must, may: must },
            None if must != 0 => Domain { must, may: must },
            None if may.is_power_of_two() => Domain { must: may, may },
            _ => Domain { must, may },
        }
    }

    /// Narrows the case to where `player` uses the open `choice`.
    #[inline]
    pub fn take(&mut self, player: usize, choice: usize) {
        let Domain { must, may } = self.domains[player];
        self.domains[player] = self.domain(player, must | 1 << choice, may);
    }

    /// Narrows the case to where `player` uses none of the open `choices`.
    #[inline]
    pub fn shun(&mut self, player: usize, choices: u64) {
        let Domain { must, may } = self.domains[player];
        self.domains[player] = self.domain(player, must, may & !choices);
    }

    /// Whether `player` has no strategy left, so that the case is empty. Radios may idle, so they always have one.
    #[inline]
    pub fn is_void(&self, player: usize) -> bool {
        self.domains[player].may == 0 && self.radios(player).is_none()
    }

    /// `choice`, and each resource whose exchange with it changes neither the game nor the case.
    pub fn mirrors(&self, choice: usize) -> u64 {
        let like_choice = |mask: u64| if mask >> choice & 1 == 1 { mask } else { !mask };
        let narrowed = |mask, domain: &Domain| mask & like_choice(domain.must) & like_choice(domain.may);
        self.domains.iter().fold(self.equals[choice], narrowed) | 1 << choice
    }

    /// Whether `player` has a better response in every profile of the case, and that matters to the claim.
    pub fn is_unstable(&mut self, player: usize) -> bool {
        if !self.gains.needs_stability() {
            return false;
        }
        let is_congestion = self.loads.game.congestion().is_some();
        if is_congestion && self.lacks_load(player) {
            return true;
        }
        // Exact loads have settled it above. Otherwise the payoffs decide, once the player and its sources are fixed.
        let is_judged = is_congestion && self.loads.is_exact(player);
        let game = self.loads.game;
        !is_judged
            && self.decide(game.sources(player).chain([player]))
            && loads::deviation(game, player, &self.profile, &self.loads.epsilon).is_some()
    }

    /// Whether no profile of the case beats the aim.
    pub fn is_bounded(&mut self) -> bool {
        let game = self.loads.game;
        let (has_aim, allowed) = (self.gains.aim.is_some(), self.gains.allowed);
        let suffices = |bits| self.ceiling_to(bits).is_none_or(|ceiling| ceiling <= allowed);
        has_aim
            && ([ROUGH_BITS, u64::BITS].into_iter().any(suffices)
                || self.decide(0..game.players()) && !self.gains.is_beaten_by(game, &self.profile))
    }

    /// An upper bound on the sum of gains of any equilibrium of the case that beats the claimed one: Σ each player's
    /// best gain. `None` if some player rules out every such equilibrium.
    pub fn ceiling(&mut self) -> Option<i128> {
        self.ceiling_to(u64::BITS)
    }

    /// The same from loads that are rounded to so many leading `bits`, to the competitor's advantage.
    fn ceiling_to(&mut self, bits: u32) -> Option<i128> {
        (0..self.domains.len())
            .try_fold(0, |total, player| Some(gains::sum(total, self.best_gain(player, bits)?)))
    }

    /// The highest gain of `player` over its strategies in the case. No payoff rises with load, so it takes the least
    /// load, or the most where the claim is about the worst equilibrium.
    fn best_gain(&mut self, player: usize, leading_bits: u32) -> Option<i128> {
        let (game, domain) = (self.loads.game, self.domains[player]);
        if game.congestion().is_some() {
            self.range.survey(self.loads.player(player), &self.domains);
        } else if self.decide(game.sources(player)) {
            self.range.survey_profile(self.loads.player(player), &self.profile);
        } else {
            return Some(gains::ENDLESS);
        }
        let (range, is_worst) = (&self.range, self.gains.is_worst());
        let leading_bits = if game.congestion().is_some() { leading_bits } else { u64::BITS };
        let load = |lane| {
            let exact = range.certain(lane) + if is_worst { range.open_on(lane) } else { 0 };
            gains::rounded_load(exact, leading_bits, is_worst)
        };
        let gain = |strategy| self.gains.of(&self.loads, player, strategy, load);
        if !game.has_radios() {
            return bits(domain.may).map(Strategy::One).filter_map(gain).max();
        }
        let fits =
            |set: &Strategy| matches!(set, Strategy::Set(set) if domain.must & !set | set & !domain.may == 0);
        game.strategies(player).into_iter().filter(fits).filter_map(gain).max()
    }

    /// Writes the players' strategies to `self.profile`, if the case leaves each of them just one.
    fn decide(&mut self, mut players: impl Iterator<Item = usize>) -> bool {
        let has_radios = self.loads.game.has_radios();
        players.all(|player| {
            let domain = self.domains[player];
            self.profile[player] = if has_radios {
                Strategy::Set(domain.must)
            } else {
                Strategy::One(domain.may.trailing_zeros() as usize)
            };
            domain.open() == 0
        })
    }

    /// Whether the resources that `player` leaves cannot be congested enough to keep it from moving.
    fn lacks_load(&mut self, player: usize) -> bool {
        let (domain, has_radios) = (self.domains[player], self.loads.game.has_radios());
        let Self { loads, range, domains, .. } = self;
        range.survey(loads.player(player), domains);
        let mut may_stay = |own: Strategy, undecided: u64| {
            loads.may_stay(player, own, undecided, |lane| range.certain(lane), range.open)
                && range.can_meet(loads.demands())
        };
        match has_radios {
            true => !may_stay(Strategy::Set(domain.must), domain.open()),
            false => !bits(domain.may).any(|own| may_stay(Strategy::One(own), 0)),
        }
    }
}

/// Replays the tree depth first, and accepts once its last case is closed.
pub(super) fn check(part: &Part, gains: Gains, reader: &mut Reader, ticker: &mut Ticker) -> Result<(), Stop> {
    let case = Case::whole(part, gains);
    let mut case = case.ok_or_else(|| reader.reject("a tree takes 64 resources or strategies at most"))?;
    // `trail` has the earlier domains, to undo narrowing. `waiting` has the second case of each open split, with the
    // length of the trail at that split.
    let (mut trail, mut waiting) = (Vec::<(usize, Domain)>::new(), Vec::new());
    loop {
        let word = reader.word()?;
        if let Some(number) = word.strip_prefix('!') {
            let player = part.player(number, reader)?;
            ticker.tick(case.steps(player))?;
            if !case.is_unstable(player) {
                return Err(
                    reader.reject(format!("player {number} is not shown to be unstable in this case"))
                );
            }
        } else if word == "<" {
            ticker.tick(case.bound_steps)?;
            if !case.is_bounded() {
                return Err(reader.reject("the bound is not shown to hold in this case"));
            }
        } else {
            let (player, choices) = split(part, &case, word, reader)?;
            ticker.tick(4)?;
            waiting.push((trail.len(), player, choices));
            trail.push((player, case.domains[player]));
            case.take(player, choices.trailing_zeros() as usize);
            continue;
        }
        loop {
            let Some((length, player, choices)) = waiting.pop() else { return Ok(()) };
            trail.drain(length..).rev().for_each(|(player, domain)| case.domains[player] = domain);
            trail.push((player, case.domains[player]));
            case.shun(player, choices);
            if !case.is_void(player) {
                break;
            }
        }
    }
}

/// Reads `PLAYER=CHOICE`, or `PLAYER=CHOICE,CHOICE…` where the lowest choice stands for all.
#[inline]
fn split(part: &Part, case: &Case, word: &str, reader: &Reader) -> Result<(usize, u64), Stop> {
    let halves = word.split_once('=').and_then(|(player, list)| Some((player, reader::mask(list)?)));
    let (number, choices) = halves.ok_or_else(|| reader.expected("a step, as a case is still open"))?;
    let player = part.player(number, reader)?;
    if choices & !case.domains[player].open() != 0 {
        return Err(reader.reject(format!("this choice of player {number} is not open in this case")));
    }
    if !choices.is_power_of_two() && choices & !case.mirrors(choices.trailing_zeros() as usize) != 0 {
        return Err(reader.reject("these resources are not interchangeable in this case"));
    }
    Ok((player, choices))
}
