//! Ranks each profile by the longest improvement path from it.

use super::Failure;
use super::text::{MOST_BYTES, Text};
use crate::budget::{Budget, Limit};
use crate::certificate::paths::Numbering;
use crate::game::{Game, Moves, Rules, Tracker};

const UNSEEN: u32 = u32::MAX;
const ON_PATH: u32 = u32::MAX - 1;
/// A rank and its text in two copies.
const BYTES_PER_PROFILE: usize = 12;

pub(super) fn write(game: &Game, moves: Moves, budget: &Budget, text: &mut Text) -> Result<(), Failure> {
    let numbering =
        Numbering::of(game).filter(|numbering| numbering.count < MOST_BYTES / 2).ok_or(Limit::Memory)?;
    budget.reserve(numbering.count.saturating_mul(BYTES_PER_PROFILE))?;
    let (rules, mut ticker) = (Rules::new(game), budget.ticker());
    let mut tracker = Tracker::new(&rules, numbering.profile(0));
    let mut ranks = vec![UNSEEN; numbering.count];
    // Each profile on the path has the start of its successors in `successors`, and its rank so far.
    let (mut path, mut successors) = (Vec::<(usize, usize, u32)>::new(), Vec::new());
    text.line("ranking");
    for root in 0..numbering.count {
        successors.push(root);
        loop {
            if let Some(&(number, _, rank)) = path.last().filter(|top| top.1 == successors.len()) {
                ranks[number] = rank;
                path.pop();
            }
            let Some(&next) = successors.last() else { break };
            match ranks[next] {
                ON_PATH => return Err(Failure::Untrue("the moves can cycle")),
                UNSEEN => {
                    ticker.tick(20 * game.players())?;
                    ranks[next] = ON_PATH;
                    path.push((next, successors.len(), 0));
                    push_successors(&numbering, &mut tracker, moves, next, &mut successors);
                }
                rank => {
                    successors.pop();
                    path.last_mut().into_iter().for_each(|top| top.2 = top.2.max(rank + 1));
                }
            }
        }
        text.word(ranks[root]);
    }
    Ok(())
}

fn push_successors(
    numbering: &Numbering,
    tracker: &mut Tracker,
    moves: Moves,
    number: usize,
    to: &mut Vec<usize>,
) {
    let digits: smallvec::SmallVec<[usize; 32]> =
        (0..numbering.strides.len()).map(|player| numbering.digit(number, player)).collect();
    for (player, list) in numbering.strategies.iter().enumerate() {
        if tracker.profile()[player] != list[digits[player]] {
            tracker.set(player, list[digits[player]]);
        }
    }
    for (player, list) in numbering.strategies.iter().enumerate() {
        let (own, stride) = (digits[player], numbering.strides[player]);
        let compare = |a: usize, b: usize| tracker.compare(player, list[a], list[b]);
        let better = (0..list.len()).filter(|&digit| digit != own && compare(digit, own).is_gt());
        let best = (moves == Moves::Best).then(|| better.clone().max_by(|&a, &b| compare(a, b))).flatten();
        let allowed =
            better.filter(|&digit| best.is_none_or(|best| digit == best || compare(digit, best).is_eq()));
        to.extend(allowed.map(|digit| number - own * stride + digit * stride));
    }
}
