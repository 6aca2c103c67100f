//! Which blocks the relaxation has. It starts with the game's own tables and the constraints that are cheap to test,
//! and then gives each player a cluster, which grows whenever the bound stalls.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::block::Oracle;
use super::cliques::Cliques;
use super::cluster::{Agreement, Cluster};
use super::consensus::Consensus;
use super::cycles::Cycles;
use super::doll::DollSearch;
use super::knapsack::{Knapsack, Limits};
use super::listed::Listed;
use super::model::{Feature, Model};
use super::pairs::neighboring;
use super::{Split, cover};
use crate::budget::{Limit, Ticker};

/// The size of the first clusters, and its growth. Each step makes a search some four times as long. The second
/// pair is for many choices that matter in different ways, where each member multiplies the search by more.
const SIZES: (usize, usize) = (6, 3);
const SIZES_FOR_MANY_CHOICES: (usize, usize) = (4, 1);
const MANY_CHOICES: usize = 6;
const LARGEST_SIZE: usize = 36;
/// A cluster that has all of a player's neighbours knows its term exactly, which is worth this many more members.
const EXTRA_MEMBERS: usize = 2;
/// A cluster takes about this many bytes per feature, mostly for its hull.
const BYTES_PER_FEATURE: usize = 400;
/// A cluster that holds less of its player's links than this would say little about its term, and waits.
const LEAST_HEARD: f64 = 0.5;
/// Violated constraints are sought once in this many rounds.
const SEPARATION_PERIOD: usize = 3;
/// A value this near to a whole number counts as decided.
const DECIDED: f64 = 0.02;

pub(super) struct Tightening {
    /// Of the clusters; 0 before the first ones.
    size: usize,
    seeds: Vec<Seed>,
    cliques: Option<Cliques>,
    cycles: Option<Cycles>,
}

/// A variable's cluster. Seeds with the same members share one block, and may grow apart again.
struct Seed {
    /// The variable comes first.
    members: Vec<usize>,
    block: Option<usize>,
}

impl Tightening {
    /// Adds the first blocks. `start` has each variable's choice in a profile that counts.
    pub fn new(
        consensus: &mut Consensus,
        start: Option<&[usize]>,
        ticker: &mut Ticker,
    ) -> Result<Self, Limit> {
        let model = &*consensus.model.clone();
        if let Some(game) = model.task.game.graphical().filter(|_| model.needs_payoffs) {
            for player in 0..model.players() {
                let entries = model.cells[player].len() * (2 + 2 * model.graph.neighbors(player).len());
                model.task.budget.reserve(entries * size_of::<(usize, f64)>())?;
                ticker.tick(1000 + 10 * entries)?;
                consensus.add(Oracle::Listed(Box::new(Listed::of_table(model, game, player))), start);
            }
        }
        for players in neighboring(&model.graph).filter(|&players| deserves_block(model, players)) {
            let choices = model.choices[players[0]].len().max(model.choices[players[1]].len());
            model.task.budget.reserve(DollSearch::bytes(model, 2, choices))?;
            ticker.tick(1500)?;
            let cluster = Cluster::new(model, players.to_vec(), Vec::new(), Agreement::Neighbors);
            consensus.add(Oracle::of(model, cluster), start);
        }
        ticker.tick(consensus.connect())?;
        let is_cut = model.split == Split::ByNeighborhood
            && !model.pairs.has_tables()
            && !model.needs_payoffs
            && model.choices.iter().all(|choices| choices.len() == 2);
        Ok(Self {
            size: 0,
            seeds: Vec::new(),
            cliques: Cliques::new(model),
            cycles: is_cut.then(Cycles::default),
        })
    }

    /// Whether the first clusters have been made.
    pub fn has_grown(&self) -> bool {
        self.size > 0
    }

    /// Whether constraints are still added one by one, in place of clusters.
    pub fn is_separating(&self) -> bool {
        self.size == 0 && (self.cliques.is_some() || self.cycles.is_some())
    }

    /// Adds the cliques and cycles that the relaxation gets wrong, and says whether there were any.
    pub fn separate(
        &mut self,
        consensus: &mut Consensus,
        start: Option<&[usize]>,
        round: usize,
        ticker: &mut Ticker,
    ) -> Result<bool, Limit> {
        let mut found = Vec::new();
        if round.is_multiple_of(SEPARATION_PERIOD) {
            if let Some(cliques) = &mut self.cliques {
                found.extend(cliques.separate(consensus, ticker)?);
            }
            if let Some(cycles) = self.cycles.as_mut().filter(|_| self.size == 0) {
                found.extend(cycles.separate(consensus, ticker)?);
            }
        }
        let is_any = !found.is_empty();
        if is_any {
            found.into_iter().for_each(|oracle| consensus.add(oracle, start));
            ticker.tick(consensus.connect())?;
        }
        Ok(is_any)
    }

    /// Replaces the clusters where the relaxation is undecided by larger ones, and says whether there is a larger size.
    pub fn grow(
        &mut self,
        consensus: &mut Consensus,
        start: Option<&[usize]>,
        ticker: &mut Ticker,
    ) -> Result<bool, Limit> {
        let (model, known) = (&*consensus.model.clone(), self.size);
        let (players, choices) = (model.players(), model.choices.iter().map(<[_]>::len).fold(1, usize::max));
        let (first_size, growth) =
            if model.pairs.has_tables() && !model.pairs.is_empty() && choices >= MANY_CHOICES {
                SIZES_FOR_MANY_CHOICES
            } else {
                SIZES
            };
        let is_partition = model.split == Split::ByResource
            && players <= cover::MOST_PLAYERS
            && !model.task.game.has_radios();
        self.size = if is_partition {
            players
        } else {
            first_size.max(known + growth).min(players).min(LARGEST_SIZE)
        };
        if self.size == known {
            return Ok(false);
        }
        if known == 0 {
            let firsts = (0..model.variables()).step_by(if self.size == players { players } else { 1 });
            self.seeds = firsts.map(|variable| Seed { members: vec![variable], block: None }).collect();
            if model.split == Split::ByResource {
                (0..players).for_each(|player| consensus.add(radios(model, player), start));
            }
        }
        let features = self.size * (self.size / 2 + if model.is_symmetric { 0 } else { choices });
        model.task.budget.reserve(
            self.seeds.len() * features * BYTES_PER_FEATURE + DollSearch::bytes(model, self.size, choices),
        )?;
        let mut is_growing = self.seeds.iter().map(|seed| seed.is_undecided(consensus)).collect_vec();
        if !is_growing.contains(&true) {
            is_growing.fill(true);
        }
        for (seed, _) in self.seeds.iter_mut().zip(&is_growing).filter(|(_, is_growing)| **is_growing) {
            seed.grow(model, self.size, is_partition);
            ticker
                .tick(seed.members.iter().map(|&member| 200 + 30 * model.neighbors(member).count()).sum())?;
        }
        self.replace_blocks(consensus, &is_growing, start, ticker)?;
        ticker.tick(consensus.connect()).map(|()| true)
    }

    fn replace_blocks(
        &mut self,
        consensus: &mut Consensus,
        is_growing: &[bool],
        start: Option<&[usize]>,
        ticker: &mut Ticker,
    ) -> Result<(), Limit> {
        let model = &*consensus.model.clone();
        let mut has_whole_cluster = vec![false; model.variables()];
        for seed in &self.seeds {
            has_whole_cluster[seed.members[0]] = holds_sources(model, &seed.members, seed.members[0]);
        }
        let (mut numbers, mut heirs) = (FxHashMap::default(), FxHashMap::default());
        for (seed, _) in self.seeds.iter_mut().zip(is_growing).filter(|(_, is_growing)| **is_growing) {
            let is_everyone = seed.members.len() == model.players();
            let has_terms = model.tracks_loads() && !model.is_pairwise;
            if has_terms && !is_everyone && share_heard(model, &seed.members) < LEAST_HEARD {
                continue;
            }
            let key = seed.members.iter().copied().sorted_unstable().collect_vec();
            let heir = *numbers.entry(key).or_insert(consensus.blocks.len());
            if heir == consensus.blocks.len() {
                let cluster = cluster_of(model, seed.members.clone(), |variable| has_whole_cluster[variable]);
                let steps = |&member: &usize| {
                    model.terms.as_ref().map_or(0, |it| it.steps_per_player(model.player(member)))
                };
                ticker
                    .tick(100 * cluster.features.len() + cluster.members.iter().map(steps).sum::<usize>())?;
                consensus.add(Oracle::of(model, cluster), start);
            }
            heirs.extend(seed.block.replace(heir).map(|block| (block, heir)));
        }
        // A block stays while any seed has it.
        self.seeds.iter().flat_map(|seed| &seed.block).for_each(|block| _ = heirs.remove(block));
        consensus.retire(&heirs);
        let retired = heirs.into_keys().sorted_unstable().collect_vec();
        for block in self.seeds.iter_mut().flat_map(|seed| &mut seed.block) {
            *block -= retired.partition_point(|other| other < block);
        }
        Ok(())
    }
}

impl Seed {
    fn grow(&mut self, model: &Model, size: usize, is_partition: bool) {
        let with_neighbors = 1 + model.neighbors(self.members[0]).count();
        let is_near = model.tracks_loads() && with_neighbors <= size + EXTRA_MEMBERS;
        let size = if is_near { size.max(with_neighbors) } else { size };
        self.members = Cluster::grown(model, &self.members, size);
        if let Some(terms) = model.terms.as_ref().filter(|_| is_partition) {
            // The search decides first on those who do the most harm.
            let harm = |variable: usize| {
                let edges = model.task.rules.targets.of(model.player(variable));
                edges.map(|edge| model.harm(terms, edge.player, edge.heaviest())).sum::<f64>()
            };
            self.members.sort_by(|&a, &b| harm(b).total_cmp(&harm(a)));
        }
    }

    /// Whether a larger cluster might rule out what the blocks now agree on among the members.
    fn is_undecided(&self, consensus: &Consensus) -> bool {
        let model = &*consensus.model;
        let is_fractional = |feature: Feature| {
            let value = consensus.value(feature).filter(|_| consensus.is_in_a_block(feature));
            value.is_none_or(|value| (value - value.round()).abs() > DECIDED)
        };
        let Some(block) = self.block else {
            let variable = self.members[0];
            let mut choices = model.counted_choices(variable);
            return choices.any(|(choice, _)| is_fractional(Feature::Uses { variable, choice }));
        };
        let features = consensus.blocks[block].oracle.features().iter().copied();
        !holds_sources(model, &self.members, self.members[0])
            || features.filter(|feature| !matches!(feature, Feature::Term { .. })).any(is_fractional)
    }
}

/// A term that one cluster knows exactly is left out of those that would have to guess it.
fn cluster_of<'a>(
    model: &Model<'a>,
    members: Vec<usize>,
    has_whole_cluster: impl Fn(usize) -> bool,
) -> Cluster<'a> {
    let has_term = |&variable: &usize| {
        model.tracks_loads()
            && !model.is_pairwise
            && (!has_whole_cluster(variable) || holds_sources(model, &members, variable))
    };
    let terms = members.iter().positions(has_term).collect_vec();
    let is_alone = members.len() == model.players() && !terms.is_empty();
    let agreement = if is_alone { Agreement::Nobody } else { Agreement::AllPairs };
    let cluster = Cluster::new(model, members, terms, agreement);
    match model.terms.as_ref().filter(|_| model.needs_payoffs) {
        Some(terms) => cluster.following_loads(model, terms),
        None => cluster,
    }
}

/// Whether all who affect `variable` are among the members.
fn holds_sources(model: &Model, members: &[usize], variable: usize) -> bool {
    let (player, game) = (model.player(variable), model.task.game);
    game.sources(player).all(|source| members.contains(&(variable - player + source)))
}

/// Whether a block of just these two would lower the bound. It does not if each choice has a best answer that
/// loses nothing, as where neighbours only want to keep apart.
fn deserves_block(model: &Model, [a, b]: [usize; 2]) -> bool {
    if !model.is_pairwise || model.is_symmetric || model.split == Split::ByResource || model.pairs.is_empty()
    {
        return false;
    }
    let choices = model.choices[a].len().max(model.choices[b].len());
    match model.pairs.table([a, b]) {
        Some(table) => model.terms.is_none() || table.best_cells() <= choices,
        None => choices == 2 || model.coefficient(Feature::Pair { variables: [a, b], class: 0 }) > 0.0,
    }
}

/// The block that gives a player one resource, or as many as it has radios.
fn radios<'a>(model: &Model, player: usize) -> Oracle<'a> {
    let variables = model.variables_of(player).filter(|&variable| model.choices[variable][0].cap.is_some());
    let features = variables.map(|variable| Feature::Uses { variable, choice: 0 }).collect_vec();
    let radios = model.terms.as_ref().and_then(|terms| terms.game.radios(player));
    Oracle::Knapsack(Knapsack {
        limits: features.iter().map(|&feature| Limits { least: 0.0, most: model.most(feature) }).collect(),
        features,
        capacity: radios.unwrap_or(1) as f64,
        yields: Vec::new(),
        is_filled: model.terms.as_ref().is_some_and(|terms| terms.uses_all_radios(player)),
        last_cut: 0.0,
    })
}

/// The share of the first member's links that stay among the members.
fn share_heard(model: &Model, members: &[usize]) -> f64 {
    let links = model.neighbors(members[0]);
    let inside: f64 = links.clone().filter(|(other, _)| members.contains(other)).map(|(_, link)| link).sum();
    inside / links.map(|(_, link)| link).sum::<f64>()
}
