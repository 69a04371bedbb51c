//! `solve` and `backtest`.

use std::time::Instant;

use anyhow::Result;

use crate::cli::{BacktestArgs, SolveArgs};
use crate::console;
use crate::data::library::Library;
use crate::solving::flags::Backtest;
use crate::solving::{StatusLine, attended, flags, publish, tell, with_time_left};

pub fn solve(args: &SolveArgs, library: &Library, jobs: usize) -> Result<()> {
    let (start, solver) = (Instant::now(), flags::solver(args, jobs)?);
    flags::planned_files(args, None).check(&args.out)?;
    let market = flags::market(args, library)?;
    let told = market.moments();
    tell(&told.notes, &told.warnings, "");
    let status_line = StatusLine::default();
    let solution = with_time_left(attended(solver, &status_line)?, start).solve(&market, &flags::mandate(args))?;
    drop(status_line);
    let untold =
        |all: &[String], told: &[String]| all.iter().filter(|line| !told.contains(line)).cloned().collect::<Vec<_>>();
    tell(&untold(solution.notes(), &told.notes), &untold(solution.warnings(), &told.warnings), "");
    console::result(solution.summary());
    publish(solution.files()?, args.write_moments.then(|| solution.moments_csv()), &args.out)
}

pub fn backtest(backtest: &BacktestArgs, library: &Library, jobs: usize) -> Result<()> {
    let args = &backtest.solve;
    let (start, solver) = (Instant::now(), flags::solver(args, jobs)?);
    flags::planned_files(args, Some(backtest)).check(&args.out)?;
    let (market, mandate) = (flags::market(args, library)?, flags::mandate(args));
    let test = flags::backtest(backtest, None)?;
    let status_line = StatusLine::default();
    let solver = attended(solver, &status_line)?;
    match test {
        Backtest::Rolling(rolling) => {
            let rolled = rolling.run(&market, &mandate, &solver)?;
            drop(status_line);
            tell(&rolled.notes, &rolled.warnings, "");
            console::result(rolled.summary());
            publish(rolled.files()?, None, &args.out)
        }
        Backtest::Once(once) => {
            let held = once.run(&market, &mandate, &with_time_left(solver, start))?;
            drop(status_line);
            tell(held.solution.notes(), held.solution.warnings(), "");
            console::result(held.summary());
            publish(held.files()?, args.write_moments.then(|| held.solution.moments_csv()), &args.out)
        }
    }
}
