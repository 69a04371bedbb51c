//! The algorithm and budget that the flags of `solve` ask for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use augmecon2::Augmecon2;
use model::{Budget, Front, Problem, Run};

use super::status_line::StatusLine;
use crate::algorithms::{self, Algorithm, Domain, Solver};
use crate::cli::MethodArgs;
use crate::failure::check;
use crate::{console, files};

const EXACT_TIME: Duration = Duration::from_secs(30);
const HEURISTIC_EVALUATIONS: u64 = 200_000;

/// Kept back from a time limit for checking and writing the result.
const WRITING_TIME: Duration = Duration::from_millis(20);

pub struct Method {
    algorithm: Algorithm,
    budget: Budget,
    min_return: Option<f64>,
    has_points: bool,
    seed: u64,
    threads: usize,
}

impl Method {
    pub fn new(args: &MethodArgs, threads: usize) -> Result<Self> {
        let entry = algorithms::find(&args.algorithm, Domain::Portfolio)?;
        check(entry.is_exact || args.backend.is_none(), || "--backend applies to augmecon2 alone".to_owned())?;
        let mut parameters = toml::Table::new();
        parameters.extend(args.backend.clone().map(|backend| ("backend".to_owned(), backend.into())));
        parameters.extend(args.points.map(|points| (entry.points_parameter.to_owned(), points.into())));
        check(entry.takes_gap || args.gap.is_none(), || {
            "--gap applies to augmecon2 and frontier-search alone".to_owned()
        })?;
        parameters.extend(args.gap.map(|gap| ("gap".to_owned(), gap.into())));
        // A neighbourhood cannot be larger than the population.
        let neighbourhood = entry.configure(toml::Table::new())?.parameters["neighbourhood"].as_u64();
        let small = args.points.filter(|&points| neighbourhood.is_some_and(|size| u64::from(points) < size));
        parameters.extend(small.map(|points| ("neighbourhood".to_owned(), points.into())));
        let budget = match (args.time, args.evaluations) {
            (Some(time), _) => Budget::time(time),
            (_, Some(count)) => Budget::evaluations(count.get()),
            _ if entry.is_exact => Budget::time(EXACT_TIME),
            _ => Budget::evaluations(HEURISTIC_EVALUATIONS),
        };
        Ok(Self {
            algorithm: entry.configure(parameters)?,
            budget,
            min_return: args.min_return,
            has_points: args.points.is_some(),
            seed: args.seed,
            threads,
        })
    }

    pub(super) fn name(&self) -> &'static str {
        self.algorithm.entry.name
    }

    pub(super) fn run(&self, problem: &Problem, stated_floor: Option<f64>, start: Instant) -> Result<Front> {
        let Solver::Portfolio(optimizer) = &self.algorithm.solver else {
            bail!("{} does not solve portfolios", self.name())
        };
        let mut budget = self.budget;
        budget.time = budget.time.map(|limit| limit.saturating_sub(start.elapsed() + WRITING_TIME.min(limit / 10)));
        let mut run = Run::new(budget, self.seed).with_threads(self.threads).with_interrupt(interrupt_flag()?);
        let status_line = StatusLine::default();
        run = run.with_observer(status_line.observer());
        let Some(floor) = self.min_return.or(stated_floor.filter(|_| !self.has_points)) else {
            return Ok(optimizer.optimize(problem, &mut run)?);
        };
        let top = problem.highest_return();
        check(problem.reaches(top, floor), || {
            format!("no portfolio has a return of {floor}; the highest possible is {}", top.mean_return())
        })?;
        if self.algorithm.entry.is_exact {
            let exact: Augmecon2 = serde_json::from_value(self.algorithm.parameters.clone())?;
            return Ok(Front::from_grid(exact.solve_at(problem, &[floor], &mut run)?));
        }
        let found = optimizer.optimize(problem, &mut run)?.points.into_iter().map(|point| point.portfolio);
        Ok(Front::heuristic(
            found.chain([top.clone()]).filter(|portfolio| problem.reaches(portfolio, floor)).take(1).collect(),
        ))
    }
}

/// The first Ctrl-C or SIGTERM ends the search and keeps its result. The second ends the process.
fn interrupt_flag() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    ctrlc::set_handler(move || {
        if raised.swap(true, Ordering::Relaxed) {
            files::exit_after_writes(1);
        }
        console::note("interrupted: writing the best front so far");
    })?;
    Ok(flag)
}
