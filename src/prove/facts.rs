//! Turns the floating-point multipliers of a dual decomposition into facts in whole numbers.
//!
//! Each fact's limit comes from the checker's own rule, so rounding the multipliers may loosen the bound but never
//! breaks the proof.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::optimum::PartProof;
use super::refutation::Target;
use super::text::Text;
use crate::bound::ceiling;
use crate::budget::{Budget, Limit, Ticker};
use crate::certificate::Lemma;
use crate::certificate::clique::Clique;
use crate::certificate::facts::gain_bounds::GainBounds;
use crate::certificate::facts::{
    self, Cell, Closing, Cluster, Fact, FactList, Form, LARGEST, LARGEST_COORDINATE, Sum, WHOLE, Window,
};
use crate::certificate::gains::{Aim, Gains};
use crate::certificate::part::Part;
use crate::game::{Interval, Rational, Strategy, number};
use crate::graph::{Elimination, Graph, OrderSearch};
use crate::parallel;
use crate::prove::optimum::slack_for;
use crate::task::Task;
use crate::task::multipliers::{BlockMultipliers, GramVectors, Local, Multipliers};

/// Multipliers may be this many times as large as the score before they are cut off, to leave digits for the score.
const MULTIPLIER_RANGE: f64 = 4096.0;
/// Fewer facts than this are not worth a thread.
const FACTS_PER_THREAD: usize = 8;
/// By how much a table of an elimination grows with each player, since most rows are outside the window.
const GROWTH: f64 = 1.5;
/// An elimination that fits at all is quick, so it gets one in so many of the steps of branching.
const ELIMINATION_SHARE: u64 = 4;
/// The order of an elimination gets one in so many of its steps at most.
const ORDERING_SHARE: u64 = 16;

/// Facts with their limits, about one part.
pub(super) struct RoundedFacts<'a> {
    part: &'a Part<'a>,
    list: FactList,
    /// That the limits hold.
    lemmas: Vec<Arc<Lemma>>,
    /// For the target's slack, at a scale that suits the multipliers.
    bounds: GainBounds<'a>,
    aim: Aim,
    /// No competitor gains more.
    sum: i128,
    window: Option<Window>,
    check_time: Duration,
}

/// The bound that `multipliers` give. An empty list gives each player's highest gain.
pub(super) fn prove(
    part: &Part,
    target: &Target,
    task: &Task,
    multipliers: &Multipliers,
) -> Result<PartProof, Limit> {
    let facts = RoundedFacts::new(part, target, task, multipliers)?;
    Ok(facts.proof(slack_for(&facts.aim, facts.sum)))
}

impl<'a> RoundedFacts<'a> {
    pub fn new(
        part: &'a Part<'a>,
        target: &Target,
        task: &Task,
        multipliers: &Multipliers,
    ) -> Result<Self, Limit> {
        let scale = scale(task, &target.profile, multipliers).ok_or(Limit::Incomplete)?;
        let (factor, aim) = (number::to_f64(&scale), Aim { scale, ..target.aim.clone() });
        let new_bounds = |ticker: &mut Ticker| {
            GainBounds::new(part, Gains::new(Some(aim.clone())), ticker)?.map_err(|_| Limit::Incomplete)
        };
        let (start, ticker) = (Instant::now(), &mut task.ticker());
        let mut bounds = new_bounds(ticker)?;
        let (mut sum, mut facts, reading_time) = (Sum::new(bounds.players()), Vec::new(), start.elapsed());
        for block in multipliers.blocks.iter().filter(|block| is_within_limits(block, &bounds)) {
            facts.push(fact(block, factor, &bounds, &sum));
            sum.add(&facts[facts.len() - 1], 0, &bounds);
        }
        facts.extend(multipliers.grams.iter().map(|gram| gram_fact(gram, factor)));
        let worths = facts.iter().map(|fact| worth(fact, &target.profile, &bounds)).collect_vec();
        let guesses = facts.into_iter().zip(worths).collect_vec();
        // The first batch has the bounds that are kept, so that they remember its gains.
        let batches = guesses.chunks(guesses.len().div_ceil(task.threads).max(FACTS_PER_THREAD));
        let lent = std::iter::once(Some(&mut bounds)).chain(std::iter::repeat_with(|| None));
        let found = parallel::consume(task.threads, batches.zip(lent).collect(), |(batch, bounds)| {
            let ticker = &mut task.ticker();
            match bounds {
                Some(bounds) => facts::limits(part, batch.to_vec(), bounds, ticker),
                None => facts::limits(part, batch.to_vec(), &mut new_bounds(ticker)?, ticker),
            }
        });
        let (batches, lemmas): (Vec<_>, Vec<_>) = found.into_iter().collect::<Result<_, _>>()?;
        let (facts, lemmas) =
            (batches.into_iter().flatten().collect(), lemmas.into_iter().map(Arc::new).collect());
        let start = Instant::now();
        let mut list = FactList { facts, ..FactList::default() };
        let mut sum = list.sum(&bounds).bound(&mut bounds, None, ticker)?;
        if part.game.graphical().is_some() && !list.facts.is_empty() {
            list.splits_tables = true;
            let by_pairs = list.sum(&bounds).bound(&mut bounds, None, ticker)?;
            (list.splits_tables, sum) = (by_pairs < sum, by_pairs.min(sum));
        }
        let check_time = reading_time + start.elapsed();
        Ok(Self { part, list, lemmas, bounds, aim, sum: sum.unwrap_or(0), window: None, check_time })
    }

    /// Proves the target's slack from the rows that the facts leave, by elimination or else by branching, in about
    /// `steps`. [`Limit::Incomplete`] if a profile beats it.
    pub fn close(&mut self, steps: u64, budget: &Budget) -> Result<PartProof, Limit> {
        if self.sum <= self.bounds.gains.allowed {
            return Ok(self.proof(slack_for(&self.aim, self.sum).min(self.aim.slack.clone())));
        }
        let ticker = &mut budget.ticker().allowing(steps);
        let window = match &self.window {
            Some(window) => window.clone(),
            None => self.window.insert(Window::new(&self.list, &mut self.bounds, ticker)?).clone(),
        };
        let ticker = &mut budget.ticker().allowing(steps / ELIMINATION_SHARE);
        let eliminated = order(&window, self.bounds.players(), ticker)
            .and_then(|order| self.close_by(Closing::Eliminate(order), window.clone(), ticker));
        match eliminated {
            Err(Limit::Steps | Limit::Memory) => {
                self.close_by(Closing::Branch, window, &mut budget.ticker().allowing(steps))
            }
            end => end,
        }
    }

    fn close_by(
        &mut self,
        closing: Closing,
        window: Window,
        ticker: &mut Ticker,
    ) -> Result<PartProof, Limit> {
        self.list.closing = Some(closing);
        let lemma =
            window.close(self.part, &self.list, &mut self.bounds, ticker)?.ok_or(Limit::Incomplete)?;
        let proof = self.proof(self.aim.slack.clone());
        Ok(PartProof { text: proof.text.with_lemma(lemma), ..proof })
    }

    fn proof(&self, slack: Rational) -> PartProof {
        let mut text = Text::default();
        text.line("prices").words(self.list.splits_tables.then_some("by-pairs"));
        self.list.facts.iter().for_each(|(fact, limit)| write_fact(fact, *limit, self.part, &mut text));
        match &self.list.closing {
            Some(Closing::Eliminate(order)) => {
                text.line("eliminate").word(order.len()).words(order.iter().map(|&it| self.part.members[it]));
            }
            Some(Closing::Branch) => _ = text.line("branch"),
            None => {}
        }
        text.lemmas.clone_from(&self.lemmas);
        PartProof { text, slack, scale: self.aim.scale.clone(), check_time: self.check_time }
    }
}

/// An order in which to eliminate the undecided players of `window`.
fn order(window: &Window, players: usize, ticker: &mut Ticker) -> Result<Vec<usize>, Limit> {
    let edges = window.scopes().flat_map(|scope| scope.iter().array_combinations()).map(|[&a, &b]| (a, b));
    let graph = Graph::from_edges(players, edges);
    let first = Elimination::find(&graph, Elimination::WIDEST, 0, ticker)?.ok_or(Limit::Memory)?;
    let mut orders = OrderSearch::new(first, GROWTH);
    orders.improve(&graph, (ticker.left() / ORDERING_SHARE).min(orders.cost as u64), ticker)?;
    Ok(orders.best.order.into_iter().filter(|&player| !graph.neighbors(player).is_empty()).collect())
}

/// The largest power of ten under which every gain fits, every multiplier that is not out of all proportion, and the
/// sum of those of each block.
fn scale(task: &Task, profile: &[Strategy], list: &Multipliers) -> Option<Rational> {
    let Interval { low: score, .. } = task.goal.score(task.game, profile);
    let ceiling = ceiling::sum(ceiling::per_player(task.game, task.goal).into_iter());
    let size = (ceiling - score).max(score.abs());
    let multipliers = list.blocks.iter().flat_map(|block| &block.multipliers);
    let multipliers = multipliers.filter(|(local, _)| !matches!(local, Local::Term { .. }));
    let largest =
        multipliers.map(|(_, multiplier)| multiplier.abs()).fold(size, f64::max).min(MULTIPLIER_RANGE * size);
    let total = |block: &BlockMultipliers| {
        let of_pairs =
            block.multipliers.iter().filter(|it| matches!(it.0, Local::Shares { .. } | Local::Plays { .. }));
        of_pairs.map(|(_, multiplier)| multiplier.abs().min(largest)).sum::<f64>()
    };
    let largest = list.blocks.iter().map(|block| total(block) / MULTIPLIER_RANGE).fold(largest, f64::max);
    let digits = (LARGEST as f64 / 2.0 / largest).log10().floor().min(99.0);
    number::parse(&format!("1e{digits}")).ok()
}

fn gram_fact(GramVectors { members, vectors }: &GramVectors, scale: f64) -> Fact {
    let whole = |coordinate: &f64| {
        ((coordinate * scale.sqrt()).round() as i64).clamp(-LARGEST_COORDINATE, LARGEST_COORDINATE)
    };
    let vectors = vectors.iter().map(|vector| vector.iter().map(whole).collect()).collect();
    Fact { members: members.clone(), portions: vec![0; members.len()], form: Form::Gram { vectors } }
}

/// Whether the checker takes the block as a fact. Leaving one out only loosens the bound.
fn is_within_limits(block: &BlockMultipliers, bounds: &GainBounds) -> bool {
    if let Some(capacity) = &block.capacity {
        let is_clique = Clique::among(block.members.clone(), &bounds.loads).is_some();
        return is_clique
            && capacity.len() == bounds.loads.lanes
            && bounds.one_resource_each().is_some()
            && !bounds.gains.is_worst();
    }
    let choices: usize = block.members.iter().map(|&player| bounds.choices[player].len()).sum();
    block.members.len() <= facts::MOST_CLUSTER_MEMBERS && choices <= facts::MOST_CHOICES
}

/// `earlier` is the sum of the facts before this one.
fn fact(block: &BlockMultipliers, scale: f64, bounds: &GainBounds, earlier: &Sum) -> Fact {
    let (members, size) = (block.members.clone(), block.members.len());
    let whole = |multiplier: f64| ((multiplier * scale).round() as i64).clamp(-LARGEST, LARGEST);
    let counts = members.iter().map(|&player| bounds.choices[player].len()).collect_vec();
    let choice = |member: usize, strategy| bounds.choices[members[member]].binary_search(&strategy).ok();
    let (mut portions, mut cluster) = (vec![0; size], Cluster::default());
    for &(local, multiplier) in &block.multipliers {
        match local {
            Local::Term { member } => {
                portions[member] =
                    ((multiplier * WHOLE as f64) as i64).clamp(0, earlier.portion_left(members[member]));
            }
            Local::Uses { member, strategy } => {
                let Some(choice) = choice(member, strategy) else { continue };
                cluster.uses.resize(counts.iter().sum(), 0);
                cluster.uses[counts[..member].iter().sum::<usize>() + choice] = whole(multiplier);
            }
            Local::Shares { earlier, later } => {
                cluster.pairs.resize(size * (size - 1) / 2, 0);
                cluster.pairs[earlier * (2 * size - earlier - 1) / 2 + later - earlier - 1] =
                    whole(multiplier);
            }
            Local::Plays { earlier, later, strategies: [ours, theirs] } => {
                let Some(choices) = choice(earlier, ours).zip(choice(later, theirs)) else { continue };
                let cell = Cell {
                    members: [earlier, later],
                    choices: choices.into(),
                    multiplier: whole(multiplier),
                };
                cluster.cells.extend(Some(cell).filter(|cell| cell.multiplier != 0));
            }
        }
    }
    let clique = block
        .capacity
        .as_ref()
        .and_then(|capacity| Some((Clique::among(members.clone(), &bounds.loads)?, capacity)));
    let form = match clique {
        Some((clique, capacity)) => {
            Form::Clique { clique, capacity: capacity.iter().copied().map(whole).collect() }
        }
        None => Form::Cluster(cluster),
    };
    Fact { members, portions, form }
}

/// What the multipliers of the fact add up to in `profile`. That is all that the claimed one is worth.
pub(super) fn worth(fact: &Fact, profile: &[Strategy], bounds: &GainBounds) -> i64 {
    let strategy = |member: usize| profile[fact.members[member]];
    let shared = |[a, b]: [usize; 2]| facts::shared_resources(strategy(a), strategy(b));
    let member_pairs = facts::pairs(fact.members.len());
    let Cluster { pairs, uses, cells } = match &fact.form {
        Form::Cluster(cluster) => cluster,
        Form::Clique { .. } => return 0,
        Form::Gram { vectors } => {
            let sharing = member_pairs.filter(|&pair| shared(pair) > 0);
            let worth: i128 = sharing.map(|[a, b]| -2 * facts::dot(&vectors[a], &vectors[b])).sum();
            return worth.try_into().unwrap_or(i64::MIN);
        }
    };
    let all_choices =
        fact.members.iter().flat_map(|&p| bounds.choices[p].iter().map(move |&choice| choice == profile[p]));
    let is_chosen =
        |member: usize, choice: usize| bounds.choices[fact.members[member]][choice] == strategy(member);
    let played =
        cells.iter().filter(|cell| (0..2).all(|side| is_chosen(cell.members[side], cell.choices[side])));
    let of_pairs = member_pairs.zip(pairs).map(|(pair, multiplier)| shared(pair) * multiplier);
    let of_uses = all_choices.zip(uses).map(|(is_chosen, multiplier)| i64::from(is_chosen) * multiplier);
    of_pairs.chain(of_uses).chain(played.map(|cell| cell.multiplier)).sum()
}

pub(super) fn write_fact(fact: &Fact, limit: i64, part: &Part, text: &mut Text) {
    let keyword = match fact.form {
        Form::Cluster(_) => "cluster",
        Form::Clique { .. } => "clique",
        Form::Gram { .. } => "gram",
    };
    text.line(keyword)
        .word(fact.members.len())
        .words(fact.members.iter().map(|&member| part.members[member]));
    let mut list = |keyword: &str, numbers: &[i64]| {
        if numbers.iter().any(|&number| number != 0) {
            text.word(keyword).words(numbers);
        }
    };
    list("gains", &fact.portions);
    match &fact.form {
        Form::Clique { capacity, .. } if capacity.iter().all_equal() => list("rent", &capacity[..1]),
        Form::Clique { capacity, .. } => list("capacity", capacity),
        Form::Cluster(Cluster { pairs, uses, cells }) => {
            list("pairs", pairs);
            list("uses", uses);
            if !cells.is_empty() {
                text.word("cells").word(cells.len());
            }
            for cell in cells {
                text.words(cell.members).words(cell.choices).word(cell.multiplier);
            }
        }
        Form::Gram { vectors } => {
            text.word("vectors");
            vectors.iter().for_each(|vector| _ = text.line(vector.len()).words(vector));
        }
    }
    text.word("<=").word(limit);
}
