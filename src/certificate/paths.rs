//! Improvement paths: a cycle, or a theorem or ranking by which all of them end.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Stop;
use super::loads::Loads;
use super::part::Part;
use super::reader::Reader;
use crate::budget::Ticker;
use crate::game::{Game, Moves, Profile, Strategy};
use crate::graph::FipTheorem;

const MOST_REMEMBERED: usize = 1 << 18;

/// A profile, then improving moves that lead back to it.
pub(super) fn cycle(game: &Game, moves: Moves, reader: &mut Reader, ticker: &mut Ticker) -> Result<(), Stop> {
    let start = reader.profile(game)?;
    let mut current = start.clone();
    reader.keyword("move")?;
    for step in 1_u64.. {
        ticker.tick(100 + game.players())?;
        let player: usize = reader.whole()?;
        let mut next = current.clone();
        let entry =
            next.get_mut(player).ok_or_else(|| reader.reject(format!("there is no player {player}")))?;
        *entry = reader.strategy(game, player)?;
        game.improvement(&current, &next, moves)
            .map_err(|cause| reader.reject(format!("move {step}: {cause}")))?;
        current = next;
        if !reader.skip("move") {
            break;
        }
    }
    if current == start {
        return Ok(());
    }
    reader.word()?;
    Err(reader.reject("the moves do not lead back to the first profile"))
}

pub(super) fn all_end(
    part: &Part,
    moves: Moves,
    reader: &mut Reader,
    ticker: &mut Ticker,
) -> Result<(), Stop> {
    if reader.one_of(&["theorem", "ranking"], |form| form)? == "ranking" {
        return ranking(part, moves, reader, ticker);
    }
    let theorem = reader.one_of(&FipTheorem::ALL, FipTheorem::key)?;
    if theorem.holds(&part.game) {
        return Ok(());
    }
    Err(reader
        .reject(format!("the theorem's premise fails: this part is not a case of {}", theorem.premises())))
}

/// The profiles of a game, numbered with the first player's strategy as the lowest digit.
struct Numbering {
    strategies: Vec<Vec<Strategy>>,
    strides: Vec<usize>,
    count: usize,
}

impl Numbering {
    /// `None` if there are too many to number.
    fn of(game: &Game) -> Option<Self> {
        game.require_listable().ok()?;
        let count = u32::try_from(game.profile_count()?).ok()? as usize;
        let sorted = |player| game.strategies(player).into_iter().sorted().collect_vec();
        let strategies = (0..game.players()).map(sorted).collect_vec();
        let strides =
            strategies.iter().scan(1, |next, list| Some(std::mem::replace(next, *next * list.len())));
        Some(Self { strides: strides.collect(), strategies, count })
    }

    fn profile(&self, number: usize) -> Profile {
        self.strategies
            .iter()
            .zip(&self.strides)
            .map(|(list, stride)| list[number / stride % list.len()])
            .collect()
    }
}

/// A rank per profile, which every move must lower.
fn ranking(part: &Part, moves: Moves, reader: &mut Reader, ticker: &mut Ticker) -> Result<(), Stop> {
    let (game, mut place) = (&*part.game, *reader);
    let numbering =
        Numbering::of(game).ok_or_else(|| reader.reject("the part has too many profiles to rank"))?;
    let mut ranks: Vec<u32> = Vec::new();
    for _ in 0..numbering.count {
        ticker.tick(4)?;
        ranks.push(reader.whole()?);
    }
    let mut preferences =
        Preferences { loads: Loads::new(game), known: FxHashMap::default(), key: Vec::new() };
    for number in 0..numbering.count {
        let profile = numbering.profile(number);
        for (player, list) in
            numbering.strategies.iter().enumerate().filter(|(p, list)| profile[*p] == list[0])
        {
            ticker.tick(20 * list.len() * (1 + game.sources(player).len()))?;
            let levels = preferences.levels(player, list, &profile);
            let lowest_target =
                if moves == Moves::Best { levels.iter().copied().max().unwrap_or(0) } else { 0 };
            let numbers = (0..list.len()).map(|digit| number + digit * numbering.strides[player]);
            for (from, &before) in numbers.clone().zip(levels) {
                ticker.tick(list.len())?;
                let mut targets =
                    numbers.clone().zip(levels).filter(|(_, after)| **after >= lowest_target.max(before + 1));
                if let Some((to, _)) = targets.find(|&(to, _)| ranks[to] >= ranks[from]) {
                    (0..=from).for_each(|_| _ = place.next());
                    return Err(place.reject(format!(
                        "the rank does not fall when player {} improves from profile {from} to profile {to}",
                        part.members[player]
                    )));
                }
            }
        }
    }
    Ok(())
}

/// Remembers how a player orders its strategies under given loads.
struct Preferences<'g> {
    loads: Loads<'g>,
    known: FxHashMap<Vec<u64>, Vec<u32>>,
    key: Vec<u64>,
}

impl Preferences<'_> {
    /// Per strategy in `list`, the number of those that pay less.
    fn levels(&mut self, player: usize, list: &[Strategy], profile: &[Strategy]) -> &[u32] {
        let (loads, key) = (&self.loads, &mut self.key);
        key.clear();
        key.resize(loads.lanes, 0);
        for &(source, weight) in &loads.player(player).sources {
            loads.add(key, profile[source], weight);
        }
        key.push(player as u64);
        if self.known.len() > MOST_REMEMBERED {
            self.known.clear();
        }
        // Rounded loads do not determine the payoffs.
        if loads.player(player).rounding > 0 || !self.known.contains_key(key) {
            let payoffs = list.iter().map(|&own| loads.game.payoff_of(player, own, profile)).collect_vec();
            let rising = payoffs.iter().sorted().collect_vec();
            let level = |payoff| rising.partition_point(|&other| other < payoff) as u32;
            self.known.insert(key.clone(), payoffs.iter().map(level).collect());
        }
        &self.known[key]
    }
}
