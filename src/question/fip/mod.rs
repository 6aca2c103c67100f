//! The finite improvement property (FIP): whether every path of improving moves ends. Its weak form asks for one
//! such path from each profile.
//!
//! A game has either just when each of its connected parts does. It has FIP just when each strongly connected
//! block does, whatever those upstream play.

mod depth_first;
mod exhaustive;
mod graph;
pub(crate) mod jobs;
mod proofs;
pub(crate) mod ranking;
pub(crate) mod sat;
mod sat_graph;
pub(crate) mod sink;
mod synthesis;
#[cfg(test)]
pub(crate) mod tests;
mod walk;
mod weak;
pub(crate) mod window;

pub(crate) use graph::Arrows;
use itertools::Itertools;
use jobs::{CaseVerdict, Job, Outcome};
pub use proofs::Potentials;
use proofs::Proofs;
pub(crate) use proofs::{BlockPotential, theorem_for};
pub use weak::{Sink, WeakFip, weak_fip};

use crate::budget::Limit;
use crate::certificate::paths::Paths;
use crate::certificate::paths::block::Block;
use crate::error::{Error, Result};
use crate::game::{Game, Moves, Profile};
use crate::question::{Answer, Parts};
use crate::settings::{Settings, Solver};
use crate::tuning::Technique;

/// Whether every improvement path ends.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum Fip {
    /// Every path ends. `theorems` names those that decided some part of the game, and `potentials` decided
    /// others. If there are any of those, they may show that no path has more than `most_moves` moves.
    #[non_exhaustive]
    Yes { theorems: Vec<&'static str>, potentials: Potentials, most_moves: Option<u64> },
    /// Each profile is one improving move from the one before, and the first from the last.
    No(Vec<Profile>),
    /// A limit came first.
    Unknown(Limit),
}

/// A cycle, or `None` if there is provably none.
type CycleSought = Result<Option<Vec<Profile>>, Limit>;

/// A method on one block. Its proof is a potential, or `None` after an enumeration; its witness is a cycle.
type BlockJob<'a> = Job<'a, Option<BlockPotential>, Vec<Profile>>;

/// Decides whether every path of `moves` in `game` ends.
pub fn fip(game: &Game, moves: Moves, settings: &Settings) -> Result<Answer<Fip>> {
    let settings = &settings.begin();
    match settings.solver {
        Solver::Auto | Solver::Exhaustive => {}
        Solver::Sat => return Ok(sat::decide(game, moves, settings, sat::Lengths::default())?.0),
        other => {
            let name = other.key();
            return Err(Error::unsupported(format!(
                "the {name} engine does not decide fip; use `solver = auto`, `solver = exhaustive` or `solver = sat`"
            )));
        }
    }
    let (parts, mut proofs) = (Parts::of(game), Proofs::new(Paths::All, settings));
    let open_parts = proofs.open_parts(game, &parts).into_iter().map(|(_, part)| part).collect_vec();
    let blocks = open_parts.iter().flat_map(|part| proofs.open_blocks(part)).collect_vec();
    let cases = blocks.iter().map(|block| lineup(block, moves, settings)).collect();
    Ok(match jobs::settle(cases, settings.crew()) {
        Outcome::Holds(endings) => {
            for (block, (technique, potential)) in blocks.iter().zip(endings) {
                proofs.add(block, technique, potential);
            }
            let solver = proofs.solver();
            Answer::exact(proofs.verdict(game), solver)
        }
        Outcome::Fails { case, technique, witness } => {
            Answer::exact(whole_cycle(game, &blocks[case].members, &witness, moves)?, technique.to_string())
        }
        Outcome::Unknown(limit) => {
            game.require_listable()?;
            Answer::exact(Fip::Unknown(limit), settings.solver.key())
        }
    })
}

/// The methods that work on `block`.
fn lineup<'a>(block: &'a Block, moves: Moves, settings: &'a Settings) -> Vec<BlockJob<'a>> {
    let (budget, seed) = (&settings.budget, settings.seed);
    let exhaustive = Job::pausable(Technique::Exhaustive, budget.ticker(), move |mut meter| async move {
        let cycle = exhaustive::find_cycle(block, moves, settings, &mut meter).await?;
        Ok(cycle.map_or(CaseVerdict::Holds(None), CaseVerdict::Fails))
    });
    let mut lineup = Vec::new();
    let is_enumerated = settings.solver == Solver::Exhaustive || jobs::has_few_profiles(block, settings);
    lineup
        .extend((!is_enumerated).then(|| jobs::by_weights(block, budget, || Some(BlockPotential::Weights))));
    if block.game.require_listable().is_err() {
        return lineup;
    }
    if !is_enumerated {
        let ticker = || budget.ticker().allowing(jobs::steps_to_give_up(block));
        lineup.extend([
            Job::pausable(Technique::Walk, ticker(), move |mut meter| async move {
                walk::find_cycle(block, moves, settings, &mut meter).await.map(CaseVerdict::Fails)
            }),
            Job::pausable(Technique::Windows, ticker(), move |mut meter| async move {
                window::find_cycle(block, Arrows::Improving(moves), seed, &mut meter)
                    .await
                    .map(CaseVerdict::Fails)
            }),
            Job::pausable(Technique::Potential, ticker(), move |mut meter| async move {
                Ok(match synthesis::synthesise(block, moves, settings, &mut meter).await? {
                    CaseVerdict::Holds(tables) => {
                        CaseVerdict::Holds(Some(BlockPotential::Tables(moves, tables)))
                    }
                    CaseVerdict::Fails(cycle) => CaseVerdict::Fails(cycle),
                })
            }),
        ]);
        // The encoding lets everyone move.
        if block.movers.len() == block.members.len() {
            let mut rings = sat::rings_of_growing_length(block, moves, budget);
            lineup.push(Job::restarting(Technique::Sat, block, move |steps| {
                rings(steps).map(CaseVerdict::Fails)
            }));
        }
    }
    lineup.push(exhaustive);
    lineup
}

/// A cycle among `members` with everyone else standing still, rechecked against the game's definition.
fn whole_cycle(game: &Game, members: &[usize], cycle: &[Profile], moves: Moves) -> Result<Fip> {
    let whole = |profile: &Profile| {
        let mut whole = game.first_profile();
        members.iter().zip(profile).for_each(|(&player, &strategy)| whole[player] = strategy);
        whole
    };
    let cycle = cycle.iter().map(whole).collect_vec();
    game.cycle_steps(&cycle, moves)
        .map_err(|cause| Error::Internal(format!("a cycle failed its recheck: {cause}")))?;
    Ok(Fip::No(cycle))
}
