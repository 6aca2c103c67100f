use super::certify::{Certify, beside_shard};
use super::drat::Drat;
use super::options::{Input, Limits, watched};
use super::plan::Plan;
use super::sharding::Sharding;
use crate::commands::{self, ExistsOptions};
use crate::error::Result;
use crate::game::Game;
use crate::model::Model;
use crate::report::Status;
use crate::settings::{Settings, Solver};

/// Is there a pure Nash equilibrium?
#[derive(clap::Args)]
#[command(after_help = "Example:\n  verify exists instances/triangle.json")]
#[command(mut_arg("certificate", beside_shard))]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The engine
    #[arg(long, value_enum, default_value_t)]
    solver: Solver,
    #[command(flatten)]
    drat: Drat,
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
        let settings = self.limits.settings(self.solver);
        self.plan.require_writable(&self.input)?;
        self.sharding.require_writable(&self.input)?;
        self.certify.require_writable(&self.input, &[self.plan.path(), self.drat.path()])?;
        self.drat.require_writable(&self.input.game)?;
        self.input.with_model(&settings.budget, |model| match model {
            Model::Finite(game) => self.run_finite(game, &settings),
            Model::Queueing(game) => {
                self.certify.refuse_on_queueing()?;
                self.plan.refuse_on_queueing()?;
                self.sharding.refuse_on_queueing()?;
                self.drat.refuse_on_queueing()?;
                let report = watched(&settings.budget, || commands::queueing::exists(game, &settings))?;
                self.input.print_rows(&report)
            }
        })
    }

    fn run_finite(&self, game: &Game, settings: &Settings) -> Result<Status> {
        self.plan.require_fit(game)?;
        let options = ExistsOptions {
            certificate: self.certify.is_wanted(),
            shard: self.sharding.shard,
            output: self.sharding.output.clone(),
        };
        let mut report = watched(&settings.budget, || commands::exists(game, &options, settings))?;
        self.plan.write(game, report.profile())?;
        self.certify.save(&mut report)?;
        self.drat.save(&mut report, game, settings)?;
        self.input.print(report, game)
    }
}
