//! The scheduler on made-up methods.

use std::sync::Mutex;
use std::time::Duration;

use itertools::Itertools;

use super::*;
use crate::budget::Limit;

const MILLION: u64 = 1_000_000;

fn crew<'a>(threads: usize, budget: &'a Budget, stats: &'a Stats) -> Crew<'a> {
    Crew { threads, budget, tunings: &Tunings::DEFAULT, stats }
}

/// A job's weight, whether it is parallel, and the steps that it takes when it is given some.
type Job = (f64, bool, fn(u64) -> u64);

/// Each job's share of the steps after many rounds.
fn shares(threads: usize, jobs: &[Job]) -> Vec<f64> {
    let budget = Budget::default();
    let mut scheduler = Scheduler::new(crew(threads, &budget, Stats::OFF));
    let mut accounts = jobs.iter().map(|_| Account::new(Technique::Search)).collect_vec();
    for _ in 0..2000 {
        let bids = accounts.iter_mut().zip(jobs);
        let bids = bids.map(|(account, &(weight, is_parallel, work))| Bid {
            is_parallel,
            ..Bid::new(account, weight, work)
        });
        scheduler.round(bids.collect(), u64::MAX);
    }
    assert_eq!(accounts.iter().map(|account| account.spent).sum::<u64>(), scheduler.spent());
    accounts.iter().map(|account| account.spent as f64 / scheduler.spent() as f64).collect()
}

#[track_caller]
fn assert_near(shares: &[f64], wanted: &[f64]) {
    assert!(shares.iter().zip_eq(wanted).all(|(share, wanted)| (share - wanted).abs() < 0.01), "{shares:?}");
}

#[test]
fn steps_follow_the_weights() {
    let punctual = |weight| -> Job { (weight, false, |steps| steps) };
    assert_near(&shares(1, &[1.0, 3.0, 6.0].map(punctual)), &[0.1, 0.3, 0.6]);
    assert_near(&shares(1, &[1e-12, 1.0].map(punctual)), &[0.0, 1.0]);
}

#[test]
fn a_job_gains_nothing_by_overrunning_its_turns() {
    let jobs: [Job; 3] =
        [(1.0, false, |steps| 7 * steps), (1.0, false, |_| 500 * MILLION), (2.0, false, |steps| steps)];
    assert_near(&shares(1, &jobs), &[0.25, 0.25, 0.5]);
}

#[test]
fn threads_that_a_job_cannot_use_go_to_the_others() {
    let jobs = |is_parallel| -> [Job; 3] {
        [(96.0, is_parallel, |steps| steps), (3.0, false, |steps| steps), (1.0, false, |steps| steps)]
    };
    assert_near(&shares(2, &jobs(false)), &[0.5, 0.375, 0.125]);
    assert_near(&shares(2, &jobs(true)), &[0.96, 0.03, 0.01]);
}

/// Ends with `end` after `millions` of steps.
fn runner<'a>(
    budget: &'a Budget,
    technique: Technique,
    millions: u64,
    end: Result<u8, Limit>,
) -> Entrant<'a, u8> {
    let work = Pausable::new(budget.ticker(), |mut meter| async move {
        for _ in 0..millions {
            meter.charge(MILLION).await?;
        }
        end
    });
    Entrant::new(technique, 1.0, work)
}

#[test]
fn the_shortest_way_wins_a_race_whatever_the_distant_limit() {
    let figures = [60, 60_000].map(|seconds| {
        let (budget, stats) =
            (Budget::default().with_time_limit(Duration::from_secs(seconds)), Stats::collecting());
        let mut entrants = [
            runner(&budget, Technique::Search, 10_000, Ok(1)),
            runner(&budget, Technique::Sat, 10, Err(Limit::Memory)),
            runner(&budget, Technique::Dp, 1000, Ok(2)),
        ];
        assert_eq!(race(&mut entrants, crew(1, &budget, &stats)), Ok((Technique::Dp, 2)));
        stats.methods().into_iter().map(|row| (row.steps / MILLION, row.turns, row.proofs)).collect_vec()
    });
    assert_eq!(figures[0], figures[1]);
    assert!(matches!(figures[0][..], [(1000..1200, _, 0), (1000, _, 1), (10, _, 0)]), "{figures:?}");
}

#[test]
fn a_short_direct_run_sets_up_nobody_else() {
    let (budget, stats) = (Budget::default(), Stats::collecting());
    let mut entrants =
        [runner(&budget, Technique::Search, 5, Ok(1)), runner(&budget, Technique::Dp, 1, Ok(2))];
    assert_eq!(race(&mut entrants, crew(2, &budget, &stats)), Ok((Technique::Search, 1)));
    assert_eq!(stats.methods().len(), 1);
}

#[test]
fn a_race_without_an_answer_ends_with_its_limit() {
    let budget = Budget::default();
    let mut entrants = [runner(&budget, Technique::Dp, 100, Err(Limit::Memory))];
    assert_eq!(race(&mut entrants, crew(1, &budget, Stats::OFF)), Err(Limit::Memory));
    budget.interrupt();
    let mut entrants = [runner(&budget, Technique::Dp, u64::MAX, Ok(0))];
    assert_eq!(race(&mut entrants, crew(1, &budget, Stats::OFF)), Err(Limit::Interrupt));
}

#[test]
fn a_hard_case_hides_no_decisive_answer_in_another() {
    let budget = Budget::default();
    let case = |millions, end| vec![runner(&budget, Technique::Dp, millions, end)];
    let cases = vec![case(u64::MAX, Ok(0)), case(50, Ok(0)), case(20, Err(Limit::Memory)), case(300, Ok(1))];
    let endings = Entrant::race_cases(cases, crew(1, &budget, Stats::OFF), |_| 1.0, |&answer| answer == 1);
    let (open, stopped) = (Err(Limit::Incomplete), Err(Limit::Memory));
    assert_eq!(endings, [open, Ok((Technique::Dp, 0)), stopped, Ok((Technique::Dp, 1))]);
}

#[test]
fn a_method_that_gives_up_hides_no_limit_of_the_budget() {
    let budget = Budget::default();
    let mut entrants =
        [(10, Limit::Steps), (100, Limit::Memory), (300, Limit::Steps), (900, Limit::Incomplete)]
            .map(|(millions, limit)| runner(&budget, Technique::Dp, millions, Err(limit)));
    assert_eq!(race(&mut entrants, crew(1, &budget, Stats::OFF)), Err(Limit::Memory));
}

#[test]
fn failed_restarts_cost_less_than_the_last_one() {
    let (budget, allowances) = (Budget::default(), Mutex::new(Vec::new()));
    let run = |allowance| {
        allowances.lock().unwrap().push(allowance);
        if allowance < 5000 * MILLION { Err(Limit::Steps) } else { Ok(()) }
    };
    let mut entrants = [Entrant::new(Technique::Sat, 1.0, Restarting::new(run))];
    assert!(race(&mut entrants, crew(1, &budget, Stats::OFF)).is_ok());
    let allowances = allowances.lock().unwrap();
    let (last, failed) = allowances.split_last().unwrap();
    assert!(failed.len() > 2 && 2 * failed.iter().sum::<u64>() < *last, "{allowances:?}");
}

#[test]
fn jobs_side_by_side_pause_together_and_are_all_charged() {
    let budget = &Budget::default();
    let job = |millions: u64| {
        Pausable::new(budget.ticker(), move |mut meter| async move {
            for _ in 0..millions {
                meter.charge(MILLION).await.unwrap();
            }
            millions
        })
    };
    let jobs = [30, 2, 68].map(job).into();
    let mut all =
        Pausable::new(budget.ticker(), |mut meter| async move { meter.side_by_side(2, jobs).await });
    let mut turns = 1;
    let results = loop {
        match all.resume(10 * MILLION) {
            Some(results) => break results,
            None => turns += 1,
        }
    };
    assert_eq!(results, [30, 2, 68].map(|millions| (millions, millions * MILLION)));
    assert!(all.spent() == 100 * MILLION && (9..=11).contains(&turns), "{turns}");
}
