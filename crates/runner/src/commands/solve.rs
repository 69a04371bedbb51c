//! `solve` and `backtest`.

use std::time::Instant;

use anyhow::Result;
use paretofolio::Backtest;

use crate::cli::{BacktestArgs, SolveArgs};
use crate::console;
use crate::data::library::Library;
use crate::solving::{Job, StatusLine, attended, market, tell, with_time_left};

pub fn solve(args: &SolveArgs, typed: &[String], library: &Library, jobs: usize) -> Result<()> {
    let (start, job) = (Instant::now(), Job::new(args, args.request.clone(), typed, false)?);
    let (market, solver) = (market(job.request(), library)?, job.solver.clone().with_threads(jobs));
    let told = market.moments();
    tell(&told.notes, &told.warnings, "");
    let status_line = StatusLine::default();
    let solution = with_time_left(attended(solver, &status_line)?, start).solve(&market, &job.request().mandate())?;
    drop(status_line);
    let untold =
        |all: &[String], told: &[String]| all.iter().filter(|line| !told.contains(line)).cloned().collect::<Vec<_>>();
    tell(&untold(solution.notes(), &told.notes), &untold(solution.warnings(), &told.warnings), "");
    console::summary(if args.verbose { solution.full_summary() } else { solution.summary() });
    job.publish(solution.files()?, || solution.moments_csv())
}

pub fn backtest(args: &BacktestArgs, typed: &[String], library: &Library, jobs: usize) -> Result<()> {
    let flags = args.solve.request.clone().with_backtest(args.options.clone());
    let (start, job) = (Instant::now(), Job::new(&args.solve, flags, typed, true)?);
    let (market, mandate) = (market(job.request(), library)?, job.request().mandate());
    let test = job.request().backtest(None)?;
    let status_line = StatusLine::default();
    let solver = attended(job.solver.clone().with_threads(jobs), &status_line)?;
    match test {
        Backtest::Rolling(rolling) => {
            let rolled = rolling.run(&market, &mandate, &solver)?;
            drop(status_line);
            tell(&rolled.notes, &rolled.warnings, "");
            console::summary(if args.solve.verbose { rolled.full_summary() } else { rolled.summary() });
            job.publish(rolled.files()?, String::new)
        }
        Backtest::Once(once) => {
            let held = once.run(&market, &mandate, &with_time_left(solver, start))?;
            drop(status_line);
            tell(held.solution.notes(), held.solution.warnings(), "");
            console::summary(if args.solve.verbose { held.full_summary() } else { held.summary() });
            job.publish(held.files()?, || held.solution.moments_csv())
        }
    }
}
