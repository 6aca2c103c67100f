//! The experiments of the three papers, with exact answers beside them.
//!
//! An experiment is a list of cases, each run on the same number of random networks. One network of one case
//! is a task. It depends on the seed and its own number alone, so shards add up to the single run.

mod anarchy;
mod convergence;
mod queueing;
mod rules;
mod table;

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::time::Duration;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

pub(crate) use table::{Row, Table};

use crate::budget::Limit;
use crate::draw::Chart;
use crate::error::Result;
use crate::parallel;
use crate::settings::Settings;
use crate::shard::Shard;

pub(crate) const MAX_NETWORKS: u32 = 1_000_000;

/// An experiment of the papers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Experiment {
    /// 20 links: convergence time, converged share and rate against the square's side (Southwell, Huang and Shou)
    #[default]
    Convergence,
    /// The same networks, solved: the shares with no equilibrium and with a cycle, and the distance to the best one
    Existence,
    /// 100 to 1,000 users: gain over random access and updates per user under each rule (Wang, Yin and Zhong)
    Rules,
    /// Equilibrium, pricing, aggressive policy and optimum of the queueing game (Guan, Melodia and Scutari)
    Queueing,
    /// The networks of 20 links again: their social optimum, and the prices of stability and anarchy
    Anarchy,
}

pub(crate) struct Design {
    pub name: &'static str,
    cases: usize,
    /// Networks per case: with `quick`, and without.
    pub networks: [u32; 2],
    /// The columns that name a group of rows in the summary, then `seed`, then the measurements.
    columns: &'static [&'static str],
    /// The rows of one case, on the network that the settings' seed gives.
    measure: fn(usize, &TaskLimits) -> Result<Vec<Row>>,
    /// The plots of the rows and of their summary, each with the name of its file.
    pub charts: fn(&Table, &Table) -> Vec<(&'static str, Chart)>,
}

impl Experiment {
    pub(crate) fn design(self) -> &'static Design {
        match self {
            Self::Convergence => &convergence::CONVERGENCE,
            Self::Existence => &convergence::EXISTENCE,
            Self::Anarchy => &anarchy::ANARCHY,
            Self::Rules => &rules::RULES,
            Self::Queueing => &queueing::QUEUEING,
        }
    }
}

/// What one task may use.
struct TaskLimits {
    settings: Settings,
    proof_time: Duration,
}

impl TaskLimits {
    /// For one exact question. If this time runs out, the task still counts, with a cell left empty.
    fn proving(&self) -> Settings {
        Settings {
            budget: self.settings.budget.clone().with_time_limit(self.proof_time),
            ..self.settings.clone()
        }
    }
}

/// All that shapes a run's result.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ExperimentSetup {
    pub experiment: Experiment,
    pub networks: u32,
    pub seed: u64,
    pub proof_seconds: f64,
}

/// The rows of the finished tasks, by task.
pub(crate) type Results = Vec<(usize, Vec<Row>)>;

impl ExperimentSetup {
    pub fn tasks(&self) -> usize {
        self.experiment.design().cases * self.networks as usize
    }

    /// Also returns the limit, if one left tasks undone. The cases take turns, so all get their share.
    pub fn run(
        &self,
        shard: Shard,
        mut results: Results,
        settings: &Settings,
    ) -> Result<(Results, Option<Limit>)> {
        // An earlier try at the shard has left these results.
        let done: BTreeSet<usize> = results.iter().map(|(task, _)| *task).collect();
        let tasks = shard.tasks(self.tasks()).filter(|task| !done.contains(task)).collect_vec();
        let design = self.experiment.design();
        let proof_time = Duration::try_from_secs_f64(self.proof_seconds).unwrap_or(Duration::MAX);
        let outcomes = parallel::map(settings.thread_count(), tasks.len(), |index| {
            settings.budget.check()?;
            settings.budget.report(format!("network {} of {}", index + 1, tasks.len()));
            let (network, case) = (tasks[index] / design.cases, tasks[index] % design.cases);
            let seed = self.seed.wrapping_mul(MAX_NETWORKS.into()).wrapping_add(network as u64);
            let alone = Settings { seed, threads: Some(NonZeroUsize::MIN), ..settings.clone() };
            let rows = (design.measure)(case, &TaskLimits { settings: alone, proof_time });
            settings.budget.check().map(|()| rows.map(|rows| (tasks[index], rows)))
        });
        let limit = outcomes.iter().find_map(|outcome| outcome.as_ref().err().copied());
        results.extend(outcomes.into_iter().flatten().collect::<Result<Results>>()?);
        Ok((results, limit))
    }

    /// The rows case by case; `None` if they are not this experiment's.
    pub fn table(&self, mut results: Results) -> Option<Table> {
        let design = self.experiment.design();
        results.sort_by_key(|(task, _)| (task % design.cases, *task));
        let columns = design.columns.iter().map(|&name| name.into()).collect();
        Table::new(columns, results.into_iter().flat_map(|(_, rows)| rows).collect())
    }
}
