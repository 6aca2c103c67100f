use super::certify::{Certify, beside_shard};
use super::options::{Input, Limits, not_negative, watched};
use super::plan::{Plan, read_profile_or_plan};
use super::sharding::Sharding;
use crate::commands::{self, OptimalNeOptions};
use crate::error::Result;
use crate::game::Objective;
use crate::report::Status;
use crate::settings::{Settings, Solver};

/// Which equilibrium is best, or worst?
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  verify optimal-ne instances/disk-500.json\n  \
                        verify optimal-ne instances/sinr-20.json --worst --objective fair --json")]
#[command(mut_arg("certificate", beside_shard))]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Find the worst equilibrium
    #[arg(long)]
    worst: bool,
    /// What ranks the equilibria
    #[arg(long, value_enum, default_value_t)]
    objective: Objective,
    /// The engine
    #[arg(long, value_enum, default_value_t)]
    solver: Solver,
    /// Stop when the bound is within this share of the value, such as 0.01
    #[arg(long, value_name = "RELATIVE", default_value_t = 0.0, value_parser = not_negative, allow_negative_numbers = true)]
    gap: f64,
    /// The plan in force: change as few players as possible, and trade --gap for fewer still. A JSON list, or a file
    /// that holds one, a --json answer or a .csv plan
    #[arg(long, value_name = "PROFILE")]
    from: Option<String>,
    /// With --solver planar: reach 1 − E of the best welfare [default: 0.2]
    #[arg(long, value_name = "E", allow_negative_numbers = true, conflicts_with = "gap")]
    epsilon: Option<f64>,
    #[command(flatten)]
    certify: Certify,
    #[command(flatten)]
    plan: Plan,
    #[command(flatten)]
    sharding: Sharding,
    #[command(flatten)]
    limits: Limits,
}

impl Args {
    pub fn run(mut self) -> Result<Status> {
        self.certify.fit_to(self.sharding.shard)?;
        let settings = Settings { gap: self.gap, ..self.limits.settings(self.solver) };
        self.certify.require_writable(&self.input, &[self.plan.path()])?;
        self.plan.require_writable(&self.input)?;
        self.sharding.require_writable(&self.input)?;
        self.input.with_game(&settings.budget, |game| {
            self.plan.require_fit(game)?;
            let options = OptimalNeOptions {
                objective: self.objective,
                worst: self.worst,
                epsilon: self.epsilon,
                from: self
                    .from
                    .as_ref()
                    .map(|from| read_profile_or_plan("--from", from, game))
                    .transpose()?,
                certificate: self.certify.is_wanted(),
                shard: self.sharding.shard,
                output: self.sharding.output.clone(),
            };
            let mut report = watched(&settings.budget, || commands::optimal_ne(game, &options, &settings))?;
            self.plan.write(game, report.profile())?;
            self.certify.save(&mut report)?;
            self.input.print(report, game)
        })
    }
}
