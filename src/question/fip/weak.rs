//! Weak acyclicity: whether some improvement path ends, from every profile. Where none does, play falls into a
//! sink equilibrium (Goemans, Mirrokni and Vetta).

use std::ops::RangeInclusive;

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::graph::{Arrows, ImprovementGraph};
use super::jobs::{self, CaseVerdict, Job, Outcome};
use super::sink::{self, PartSink};
use super::{BlockPotential, Potentials, Proofs, exhaustive, synthesis};
use crate::budget::Limit;
use crate::certificate::part::Part;
use crate::certificate::paths::Paths;
use crate::certificate::paths::block::Block;
use crate::compile::{Rules, Tracker};
use crate::error::{Error, Result};
use crate::game::{Game, Moves, Number, Profile, Rational};
use crate::question::{Answer, Parts, auto};
use crate::schedule::{Entrant, Meter, Pausable, race};
use crate::settings::{Settings, Solver};
use crate::task::{End, Goal, Task};
use crate::tuning::Technique;

/// Whether some improvement path ends, from every profile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are described with their variants")]
pub enum WeakFip {
    /// One does. `theorems` names those that decided some part of the game, and `potentials` decided others.
    #[non_exhaustive]
    Yes { theorems: Vec<&'static str>, potentials: Potentials },
    /// No path from `trapped` ends. It lies in `sink`, unless that was too large to explore.
    #[non_exhaustive]
    No { trapped: Profile, sink: Option<Sink> },
    /// A limit came first.
    Unknown(Limit),
}

/// Two or more profiles that all lead to each other, and to no other.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Sink {
    /// How many they are.
    pub profiles: Number,
    /// From their least welfare to their most.
    pub welfare: RangeInclusive<f64>,
}

/// Random play goes on for so many rounds before the sink that it heads for is sought.
const ROUNDS: usize = 200;
/// The steps for exploring a sink profile by profile. The verdict stands without the sink, so this ends early.
const SINK_STEPS: u64 = 1_000_000_000;
/// The most profiles of a part whose sink is sought by enumeration.
const MOST_ENUMERATED: u64 = 1_000_000_000;

/// A method on one part. Its proof is a potential for each open block, or none after an enumeration; its witness is a
/// trapped profile.
type PartJob<'a> = Job<'a, Vec<BlockPotential>, Profile>;

/// Decides whether some path of `moves` in `game` ends, from every profile.
///
/// ```
/// use psne::{Game, Moves, Settings, WeakFip};
///
/// let game = Game::load("instances/matching-pennies.json")?;
/// let verdict = psne::weak_fip(&game, Moves::Better, &Settings::default())?.verdict;
/// assert!(matches!(verdict, WeakFip::No { sink: Some(sink), .. } if sink.profiles == 4.into()));
/// # Ok::<(), psne::Error>(())
/// ```
pub fn weak_fip(game: &Game, moves: Moves, settings: &Settings) -> Result<Answer<WeakFip>> {
    let settings = &settings.begin();
    if !matches!(settings.solver, Solver::Auto | Solver::Exhaustive) {
        return Err(Error::unsupported("`weak` needs `solver = auto` or `solver = exhaustive`"));
    }
    let (parts, mut proofs) = (Parts::of(game), Proofs::new(Paths::OneFromEachProfile, settings));
    let open_parts = proofs.open_parts(game, &parts);
    let with_blocks = open_parts.iter().map(|(_, part)| (Block::whole(part), proofs.open_blocks(part)));
    let open = with_blocks.filter(|(_, blocks)| !blocks.is_empty()).collect_vec();
    if !open.is_empty() {
        game.require_listable()?;
    }
    let cases = open.iter().map(|(whole, blocks)| lineup(whole, blocks, moves, settings)).collect();
    Ok(match jobs::settle(cases, settings.crew()) {
        Outcome::Holds(endings) => {
            for ((_, blocks), (technique, potentials)) in open.iter().zip(endings) {
                // The weights of a part serve each of its blocks.
                let weights = (technique == Technique::Weights).then_some(BlockPotential::Weights);
                let mut potentials = potentials.into_iter().chain(weights.into_iter().cycle());
                blocks.iter().for_each(|block| proofs.add(block, technique, potentials.next()));
            }
            let (solver, theorems) = (proofs.solver(), proofs.theorems.into_iter().collect());
            Answer::exact(WeakFip::Yes { theorems, potentials: proofs.potentials }, solver)
        }
        Outcome::Fails { case, technique, witness } => Answer::exact(
            trap(game, &parts, &open[case].0.members, witness, moves, settings),
            technique.to_string(),
        ),
        Outcome::Unknown(limit) => Answer::exact(WeakFip::Unknown(limit), settings.solver.key()),
    })
}

/// The methods that work on a part, of which `blocks` are those that no theorem settles.
fn lineup<'a>(
    part: &'a Block,
    blocks: &'a [Block],
    moves: Moves,
    settings: &'a Settings,
) -> Vec<PartJob<'a>> {
    let exhaustive =
        Job::pausable(Technique::Exhaustive, settings.budget.ticker(), move |mut meter| async move {
            let trapped = exhaustive::find_trapped(part, moves, settings, &mut meter).await?;
            Ok(trapped.map_or(CaseVerdict::Holds(Vec::new()), CaseVerdict::Fails))
        });
    if settings.solver == Solver::Exhaustive || jobs::has_few_profiles(part, settings) {
        return vec![exhaustive];
    }
    let ticker = || settings.budget.ticker().allowing(jobs::steps_to_give_up(part));
    vec![
        jobs::by_weights(part, &settings.budget, Vec::new),
        Job::pausable(Technique::Walk, ticker(), move |mut meter| async move {
            play_until_trapped(&part.game, moves, settings.seed, &mut meter).await.map(CaseVerdict::Fails)
        }),
        Job::pausable(Technique::Potential, ticker(), move |mut meter| async move {
            potentials_of_best_responses(blocks, settings, &mut meter).await.map(CaseVerdict::Holds)
        }),
        exhaustive,
        // Without an equilibrium, every profile is trapped.
        Job::restarting(Technique::Search, part, move |allowance| {
            let rules = Rules::new(&part.game);
            let task = Task::plain(&rules, Goal::ANY_EQUILIBRIUM, &settings.budget);
            let finding = auto::optimize(
                &Task { allowance, seed: settings.seed, tunings: &settings.tunings, ..task },
                None,
            );
            match (finding.best, finding.end) {
                (None, End::Proved) => Ok(CaseVerdict::Fails(part.game.first_profile())),
                (None, End::Stopped(limit)) => Err(limit),
                _ => Err(Limit::Incomplete),
            }
        }),
    ]
}

/// Best responses are among the moves of either kind, so it is enough that their paths end.
async fn potentials_of_best_responses(
    blocks: &[Block<'_>],
    settings: &Settings,
    meter: &mut Meter<'_>,
) -> Result<Vec<BlockPotential>, Limit> {
    let mut potentials = Vec::new();
    for block in blocks {
        match synthesis::synthesise(block, Moves::Best, settings, meter).await? {
            CaseVerdict::Holds(tables) => potentials.push(BlockPotential::Tables(Moves::Best, tables)),
            CaseVerdict::Fails(_) => return Err(Limit::Incomplete),
        }
    }
    Ok(potentials)
}

/// Plays from random profiles until it falls into a sink that is no equilibrium.
async fn play_until_trapped(
    game: &Game,
    moves: Moves,
    seed: u64,
    meter: &mut Meter<'_>,
) -> Result<Profile, Limit> {
    let (rules, rng) = (Rules::new(game), &mut ChaCha8Rng::seed_from_u64(seed));
    let strategies = rules.strategies();
    loop {
        let start = strategies.iter().map(|list| list[rng.random_range(0..list.len())]).collect();
        let sink = sink_by_play(&rules, start, moves, rng, meter).await?;
        if sink.size > 1 {
            return Ok(sink.member);
        }
    }
}

/// A sink that `start` leads to. Random play most likely ends in one, which keeps the search for it short.
async fn sink_by_play(
    rules: &Rules<'_>,
    start: Profile,
    moves: Moves,
    rng: &mut ChaCha8Rng,
    meter: &mut Meter<'_>,
) -> Result<PartSink, Limit> {
    let (players, mut tracker, mut responses) = (0..start.len(), Tracker::new(rules, start), Vec::new());
    for _ in 0..ROUNDS {
        meter.charge((40 * players.len() + rules.targets.count()) as u64).await?;
        if players.clone().all(|player| tracker.is_content(player)) {
            break;
        }
        for player in players.clone() {
            tracker.responses(player, moves, &mut responses);
            // A fixed order of movers could keep play on a cycle that other orders leave.
            if let Some(&next) = responses.choose(rng).filter(|_| rng.random_bool(0.5)) {
                tracker.set(player, next);
            }
        }
    }
    let mut graph = ImprovementGraph::new(rules, Arrows::Improving(moves));
    graph.go_to_profile(tracker.profile());
    sink::find(rules.game, &mut graph, meter).await
}

/// A sink of `part` that `start` leads to.
fn sink_of(part: &Part, start: &Profile, moves: Moves, settings: &Settings) -> Result<PartSink, Limit> {
    let (rules, block, budget) = (&Rules::new(&part.game), &Block::whole(part), &settings.budget);
    let by_play = Pausable::new(budget.ticker().allowing(SINK_STEPS), |mut meter| async move {
        sink_by_play(rules, start.clone(), moves, &mut ChaCha8Rng::seed_from_u64(settings.seed), &mut meter)
            .await
    });
    let mut entrants = vec![Entrant::new(Technique::Walk, 1.0, by_play)];
    if part.game.profile_count().is_some_and(|profiles| profiles <= MOST_ENUMERATED) {
        let by_sweeps = Pausable::new(budget.ticker(), |mut meter| async move {
            exhaustive::find_sink(block, start.clone(), moves, settings, &mut meter).await
        });
        entrants.push(Entrant::new(Technique::Exhaustive, settings.tunings.likely_weight, by_sweeps));
    }
    race(&mut entrants, settings.crew()).map(|(_, sink)| sink)
}

/// The verdict for a profile of `members` that is trapped. A sink of the game is one sink of each part.
fn trap(
    game: &Game,
    parts: &Parts,
    members: &[usize],
    trapped: Profile,
    moves: Moves,
    settings: &Settings,
) -> WeakFip {
    let mut whole = game.first_profile();
    members.iter().zip(trapped).for_each(|(&player, strategy)| whole[player] = strategy);
    let (mut profiles, mut least, mut most) = (Rational::ONE, 0.0, 0.0);
    for index in 0..parts.len() {
        let part = Part::new(game, parts.members(index));
        let Ok(sink) = sink_of(&part, &part.pick(&whole), moves, settings) else {
            return WeakFip::No { trapped: whole, sink: None };
        };
        parts.place(index, &sink.member, &mut whole);
        profiles *= Rational::from(sink.size);
        (least, most) = (least + sink.welfare.start(), most + sink.welfare.end());
    }
    WeakFip::No { trapped: whole, sink: Some(Sink { profiles: Number(profiles), welfare: least..=most }) }
}
