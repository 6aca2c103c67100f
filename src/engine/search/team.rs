//! The threads of one search. They work in *epochs* of a fixed number of steps, and share work and profiles only
//! between epochs, so that a run does not depend on timing.
//!
//! Each thread has a worker that searches its own subtrees depth first. An idle worker takes work from the one whose
//! open branch is nearest the root. The first worker, the *leader*, also runs the probes, the beam searches and the
//! selection of a *start*, which is the player around whom the tree begins.

use dashu_int::UBig;

use super::Cube;
use super::dense::{Beams, Dense};
use super::space::Space;
use super::start::StartSelection;
use super::worker::Worker;
use crate::budget::Limit;
use crate::compile::{Tracker, symmetry};
use crate::game::Congestion;
use crate::parallel;
use crate::schedule::Contender;
use crate::task::Task;
use crate::task::incumbent::Incumbent;
use crate::task::method::Method;
use crate::tuning::Technique;

/// The number of *probes*: short runs from the root that learn which players cause failures, before the first
/// decisions are made for good.
const PROBES: usize = 3;
/// A probe takes this · players² steps, within limits.
const PROBE_STEPS_PER_PAIR: usize = 30;
/// The steps that the leader takes alone. Starting the other threads costs about a fifth as much.
const SOLO_STEPS: u64 = 400_000;
/// The least and the most steps of one worker in an epoch.
const SHORTEST_EPOCH: usize = 50_000;
const LONGEST_EPOCH: usize = 5_000_000;
/// The selection of a start waits until the tree has taken this · players² steps, so that easy games skip it.
const SELECTION_DELAY_PER_PAIR: u64 = 5000;

pub(super) struct Team<'a, S> {
    task: Task<'a>,
    members: Vec<Member<'a, S>>,
    is_counting: bool,
    /// Whether it optimises over some cubes only. Other teams have the other cubes and may find the first profile, so
    /// its beams get their small share from the outset.
    is_one_of_many: bool,
    probes_left: usize,
    selection: StartSelection,
    /// The total of steps, on the tree, the selection and the beams together, at which the current turn ends.
    given: u64,
    /// The steps spent on the tree, over all restarts and threads.
    spent: u64,
    /// The steps spent on the tree since the last restart.
    walked: u64,
    /// Where the walk stood at the last two times that those steps had doubled.
    milestones: [Milestone; 2],
    beam_steps: u64,
    /// `None` where beams are of no use.
    beams: Option<Beams<'a>>,
    /// Whether the tree is exhausted, or a profile was found where any will do.
    is_complete: bool,
}

#[derive(Clone, Copy, Default)]
struct Milestone {
    walked: u64,
    /// The share of the tree.
    finished: f64,
}

#[derive(Clone)]
struct Member<'a, S> {
    worker: Worker<'a, S>,
    /// The equilibria that it has counted.
    count: UBig,
}

impl<'a, S: Space> Method<'a> for Team<'a, S> {
    fn advance(&mut self, best: &mut Incumbent<'a>, steps: u64) -> Result<(), Limit> {
        self.members.iter_mut().for_each(|member| _ = member.worker.best.absorb(best));
        let end = self.run(steps);
        best.absorb(&self.leader().best);
        end
    }

    fn spent(&self) -> u64 {
        self.spent + self.selection.spent + self.beam_steps
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn bound(&self) -> f64 {
        let bounds = self.members.iter().map(|member| member.worker.bound());
        if self.is_complete { f64::NEG_INFINITY } else { bounds.fold(f64::MIN, f64::max) }
    }

    fn is_exact(&self) -> bool {
        self.is_complete && self.leader().margin.is_exact(self.leader().best.score())
    }

    /// After Knuth (1975), the rest of the tree is taken to cost as much per share as the finished part did. Only the
    /// later part counts, since a walk that has closed a few branches near the root may then be stuck for ever.
    fn steps_to_proof(&self) -> Option<f64> {
        let (now, then) = (self.milestone(), self.milestones[0]);
        let steps_per_share = (now.walked - then.walked) as f64 / (now.finished - then.finished);
        (now.finished > then.finished).then(|| steps_per_share * (1.0 - now.finished).max(0.0))
    }
}

impl<S: Space> Contender<UBig> for Team<'_, S> {
    fn advance(&mut self, steps: u64) -> Result<Option<UBig>, Limit> {
        self.run(steps)?;
        Ok(self.partial().filter(|_| self.is_complete))
    }

    fn spent(&self) -> u64 {
        Method::spent(self)
    }

    fn is_parallel(&self) -> bool {
        true
    }

    fn partial(&self) -> Option<UBig> {
        Some(self.members.iter().map(|member| &member.count).sum())
    }
}

impl<'a> Team<'a, Dense<'a>> {
    /// A team that seeks a profile. Depth-first search is slow to revisit its first decisions, so beams help it.
    pub fn with_beams(task: &Task<'a>, space: Dense<'a>) -> Self {
        let beams = (task.goal.stable && task.tunings.allows(Technique::Beam)).then(|| Beams::new(&space));
        Self { beams, ..Self::new(task, space, false) }
    }
}

impl<'a, S: Space> Team<'a, S> {
    pub fn new(task: &Task<'a>, space: S, is_counting: bool) -> Self {
        let mut worker = Worker::new(task, space, symmetry::resource_classes(task.game));
        worker.restart();
        Self {
            task: *task,
            selection: StartSelection::new(task, worker.space.failures().clone()),
            members: vec![Member { worker, count: UBig::ZERO }],
            is_counting,
            is_one_of_many: false,
            probes_left: PROBES,
            given: 0,
            spent: 0,
            walked: 0,
            milestones: Default::default(),
            beam_steps: 0,
            beams: None,
            is_complete: false,
        }
    }

    /// Keeps a new team's walk to `cubes`.
    pub fn confine(&mut self, cubes: &[Cube]) -> Result<(), Limit> {
        self.is_one_of_many = self.task.goal.objective.is_some();
        self.members[0].worker.confine(cubes)
    }

    fn leader(&self) -> &Worker<'a, S> {
        &self.members[0].worker
    }

    fn milestone(&self) -> Milestone {
        Milestone { walked: self.walked, finished: self.members.iter().map(|it| it.worker.finished).sum() }
    }

    fn has_work(&self) -> bool {
        !self.is_complete && self.spent + self.selection.spent + self.beam_steps < self.given
    }

    fn run(&mut self, steps: u64) -> Result<(), Limit> {
        self.given = Method::spent(self).saturating_add(steps);
        while self.probes_left > 0 && self.has_work() {
            self.restart();
            self.selection = StartSelection::new(&self.task, self.members[0].worker.space.failures().clone());
            self.probes_left -= 1;
            self.epoch(
                (PROBE_STEPS_PER_PAIR * self.task.game.players().pow(2)).clamp(10_000, LONGEST_EPOCH),
            )?;
        }
        while self.spent + self.beam_steps < SOLO_STEPS && self.has_work() {
            if !self.advance_beam()? {
                self.epoch(SHORTEST_EPOCH)?;
            }
        }
        if self.has_work() { parallel::pooled(self.task.threads, || self.run_together()) } else { Ok(()) }
    }

    /// Begins the tree anew with the leader alone. The count starts again, or equilibria would be counted twice.
    fn restart(&mut self) {
        self.members.truncate(1);
        self.members[0].worker.restart();
        (self.members[0].count, self.walked, self.milestones) = (UBig::ZERO, 0, Default::default());
    }

    /// Adds idle copies of the leader until each thread has a worker.
    fn recruit(&mut self) {
        if self.members.len() < self.task.threads {
            let mut worker = self.leader().clone();
            worker.clear();
            worker.finished = 0.0;
            self.members.resize(self.task.threads, Member { worker, count: UBig::ZERO });
        }
    }

    fn run_together(&mut self) -> Result<(), Limit> {
        while self.has_work() {
            if self.advance_beam()? {
                continue;
            }
            self.select_start()?;
            self.recruit();
            self.share_work();
            // Long epochs cost less to start; short ones leave a thread idle for less at the end.
            self.epoch((self.spent as usize / 64).clamp(SHORTEST_EPOCH, LONGEST_EPOCH))?;
            let best = self.leader().best.score().filter(|_| self.task.goal.objective.is_some());
            self.task.report("search", best, Some(self.bound()));
        }
        Ok(())
    }

    /// Compares starts, with steps in proportion to the tree's, and restarts if the leader takes a new one.
    fn select_start(&mut self) -> Result<(), Limit> {
        let needs_whole_tree = self.is_counting || self.task.goal.objective.is_some();
        if self.spent < SELECTION_DELAY_PER_PAIR * self.task.game.players().pow(2) as u64
            || (!needs_whole_tree && self.leader().best.profile().is_some())
        {
            return Ok(());
        }
        let tunings = self.task.tunings;
        let share =
            if needs_whole_tree { tunings.selection_for_proof } else { tunings.selection_for_profile };
        let allowance = (share * self.spent as f64) as u64;
        if self.members[0].worker.select_start(&mut self.selection, self.walked, allowance)? {
            self.restart();
        }
        Ok(())
    }

    /// Takes the beam under way one level deeper, or starts one that is due. Says whether there was either.
    fn advance_beam(&mut self) -> Result<bool, Limit> {
        let (task, leader) = (&self.task, &mut self.members[0].worker);
        let has_profile = leader.best.profile().is_some();
        // On two-way weights best responses settle, and local search finds better profiles than a beam.
        self.beams.take_if(|_| has_profile && task.game.congestion().is_some_and(Congestion::is_two_way));
        let tree_per_beam = if has_profile || self.is_one_of_many { task.tunings.tree_per_beam } else { 1.0 };
        let is_due = (self.spent + self.selection.spent) as f64 >= tree_per_beam * self.beam_steps as f64;
        let Some(beams) = self.beams.as_mut().filter(|beams| is_due || beams.is_under_way()) else {
            return Ok(false);
        };
        match leader.advance_beam(beams) {
            // The tree needs little memory, and goes on where a beam has too little.
            Err(Limit::Memory) => self.beams = None,
            steps => self.beam_steps += steps?.max(1),
        }
        self.is_complete = task.goal.objective.is_none() && leader.best.profile().is_some();
        Ok(true)
    }

    /// Runs each busy worker for about `steps`, and then gives all of them the best profile. A limit is ignored if
    /// the epoch has found a profile where any will do.
    fn epoch(&mut self, steps: usize) -> Result<(), Limit> {
        let is_counting = self.is_counting;
        let busy = self.members.iter_mut().filter(|member| !member.worker.is_idle());
        let results = parallel::each(busy, |Member { worker, count }| {
            let mut add = |_: &Tracker, profiles: UBig| {
                *count += profiles;
                Ok(())
            };
            worker.run(steps, if is_counting { Some(&mut add) } else { None })
        });
        let (leader, others) = self.members.split_first_mut().expect("a team is never empty");
        let best = &mut leader.worker.best;
        others.iter().for_each(|other| _ = best.absorb(&other.worker.best));
        others.iter_mut().for_each(|other| other.worker.best = best.clone());
        self.is_complete = self.task.goal.objective.is_none() && best.profile().is_some();
        if !self.is_complete {
            let steps = results.into_iter().sum::<Result<usize, Limit>>()? as u64;
            (self.spent, self.walked) = (self.spent + steps, self.walked + steps);
            if self.walked / 2 >= self.milestones[1].walked {
                self.milestones = [self.milestones[1], self.milestone()];
            }
            self.is_complete = self.members.iter().all(|member| member.worker.is_idle());
        }
        Ok(())
    }

    /// Gives each idle worker half the open subtrees of the worker whose open branch is nearest the root.
    fn share_work(&mut self) {
        for helper in 0..self.members.len() {
            let depth =
                |(index, member): (usize, &Member<S>)| Some((member.worker.shallowest_branch()?, index));
            let busiest = self.members.iter().enumerate().filter_map(depth).min();
            if let Some((_, busy)) = busiest.filter(|_| self.members[helper].worker.is_idle())
                && let Ok([busy, helper]) = self.members.get_disjoint_mut([busy, helper])
            {
                busy.worker.share_with(&mut helper.worker);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::dense;
    use super::super::tests::{BEST, dense_game, with_task};
    use super::*;
    use crate::engine::run_alone;
    use crate::settings::Solver;
    use crate::task::Goal;

    /// A team in the middle of its tree, which then looks so long that another start is chosen. `None` if the tree is too small.
    fn restarted<'a>(task: &Task<'a>, is_counting: bool) -> Option<Team<'a, impl Space>> {
        let mut team = Team::new(task, dense(task)?, is_counting);
        team.run(SOLO_STEPS + 2 * SHORTEST_EPOCH as u64).unwrap();
        (team.spent, team.walked) = (10_000_000, u64::MAX / 2);
        (!team.is_complete).then(|| {
            team.select_start().unwrap();
            assert_eq!((team.walked, team.members.len()), (0, 1));
            team
        })
    }

    #[test]
    fn a_new_start_keeps_the_count_and_the_optimum() {
        let mut restarts = 0;
        for seed in 0..6 {
            let game = dense_game(seed, 20, 4);
            with_task(&game, Goal::ANY_EQUILIBRIUM, 2, |task| {
                let Some(mut team) = restarted(task, true) else { return };
                let wanted = super::super::counter(task).advance(u64::MAX);
                assert_eq!(Contender::advance(&mut team, u64::MAX), wanted, "{seed}");
                restarts += 1;
            });
            with_task(&game, BEST, 2, |task| {
                let Some(mut team) = restarted(task, false) else { return };
                let findings =
                    [run_alone(&mut team, Solver::Search, task, None), super::super::optimize(task, None)];
                let [ours, wanted] = findings.map(|finding| finding.best.map(|best| game.welfare(&best)));
                assert_eq!(ours, wanted, "{seed}");
                restarts += 1;
            });
        }
        assert!(restarts >= 4, "{restarts}");
    }
}
