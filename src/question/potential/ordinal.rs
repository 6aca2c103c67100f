//! Whether a game with the finite improvement property has an ordinal potential.
//!
//! A tie upstream can restart play downstream for ever, so this is decided for whole parts, not for blocks.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Classification, in_whole_game, path_through};
use crate::budget::Limit;
use crate::certificate::PotentialKind;
use crate::certificate::part::Part;
use crate::certificate::paths::Paths;
use crate::certificate::paths::block::Block;
use crate::certificate::potential::ties;
use crate::game::Profile;
use crate::question::fip::jobs::{self, CaseVerdict, Job, Outcome};
use crate::question::fip::{Arrows, BlockPotential, Potentials, ranking, theorem_for, window};
use crate::settings::Settings;
use crate::tuning::Technique;

/// The steps per profile that a ranking pays before it takes its memory.
const STEPS_PER_RANK: u64 = 5;

/// Why the parts have ordinal potentials. A part that is not here meets a theorem, or can be ranked.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct OrdinalProofs {
    pub weighted: Potentials,
    /// The first players of the parts without ties.
    pub untied: BTreeSet<usize>,
}

/// Updates `found`, and returns the methods that decided.
pub(super) fn decide(found: &mut Classification, parts: &[Part], settings: &Settings) -> Vec<Technique> {
    let blocks = parts.iter().map(|part| (part, Block::whole(part)));
    let open = blocks.filter(|(_, block)| theorem_for(block, Paths::WithTies).is_none()).collect_vec();
    match jobs::settle(open.iter().map(|(_, block)| lineup(block, settings)).collect(), settings.crew()) {
        Outcome::Holds(proofs) => {
            found.at_least = PotentialKind::Ordinal;
            for ((_, block), (technique, ())) in open.iter().zip(&proofs) {
                match technique {
                    Technique::Weights => found.ordinal.weighted.insert(block, BlockPotential::Weights),
                    Technique::Untied => _ = found.ordinal.untied.insert(block.name()),
                    _ => {}
                }
            }
            proofs.into_iter().map(|(technique, ())| technique).collect()
        }
        Outcome::Fails { case, technique, witness } => {
            let part = open[case].0;
            found.rule_out(
                PotentialKind::Ordinal,
                vec![in_whole_game(path_through(&part.game, &witness), part)],
            );
            vec![technique]
        }
        Outcome::Unknown(limit) => {
            found.limit = Some(limit);
            Vec::new()
        }
    }
}

/// The methods that work on a part. A witness is a cycle on which no move loses and some move gains.
fn lineup<'a>(part: &'a Block, settings: &'a Settings) -> Vec<Job<'a, (), Vec<Profile>>> {
    let (budget, give_up) = (&settings.budget, jobs::steps_to_give_up(part));
    let ranking = Job::pausable(Technique::Exhaustive, budget.ticker(), move |mut meter| async move {
        let profiles =
            part.game.profile_count().and_then(|count| u32::try_from(count).ok()).ok_or(Limit::Memory)?;
        meter.charge(STEPS_PER_RANK * u64::from(profiles)).await?;
        let ranks = ranking::longest_paths(part, Arrows::WithTies, budget, &mut meter).await?;
        Ok(ranks.map_or_else(CaseVerdict::Fails, |_| CaseVerdict::Holds(())))
    });
    if jobs::has_few_profiles(part, settings) && part.game.require_listable().is_ok() {
        return vec![ranking];
    }
    let mut lineup = vec![jobs::by_weights(part, budget, || ())];
    if part.game.require_listable().is_ok() {
        lineup.extend([
            Job::restarting(Technique::Untied, part, move |steps| {
                let indifferent = ties::indifferent_player(&part.game, &mut budget.ticker().allowing(steps))?;
                indifferent.map_or(Ok(CaseVerdict::Holds(())), |_| Err(Limit::Incomplete))
            }),
            Job::pausable(
                Technique::Windows,
                budget.ticker().allowing(give_up),
                move |mut meter| async move {
                    window::find_cycle(part, Arrows::WithTies, settings.seed, &mut meter)
                        .await
                        .map(CaseVerdict::Fails)
                },
            ),
            ranking,
        ]);
    }
    lineup
}
