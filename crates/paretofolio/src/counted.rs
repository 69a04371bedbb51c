//! A problem for an algorithm that keeps its own loop, under the budget and the check that ours have.

use std::sync::Arc;
use std::time::Duration;

use evolution::{best_non_dominated, decode_keys};
use model::{Budget, Checkpoint, Cost, Front, Holding, Portfolio, Problem, Run};

use crate::Error;
use crate::error::check;

/// Evaluates portfolios, counts them, and keeps the non-dominated ones. Its clock starts when it is made.
#[derive(Debug)]
pub struct Counted {
    problem: Arc<Problem>,
    run: Run,
    points: usize,
    /// In rising order of risk, and so of return.
    archive: Vec<Portfolio>,
    last_evaluation: Duration,
}

impl Counted {
    /// An answer has at most `points` portfolios, since more of them would buy hypervolume.
    pub fn new(problem: Arc<Problem>, budget: Budget, points: usize) -> Self {
        Self { problem, run: Run::new(budget, 0), points, archive: Vec::new(), last_evaluation: Duration::ZERO }
    }

    /// The problem.
    pub fn problem(&self) -> &Arc<Problem> {
        &self.problem
    }

    /// The budget.
    pub fn budget(&self) -> Budget {
        self.run.budget()
    }

    /// The evaluations so far.
    pub fn evaluations(&self) -> u64 {
        self.run.spent().evaluations
    }

    /// The time up to the last evaluation.
    pub fn elapsed(&self) -> Duration {
        self.last_evaluation
    }

    /// Whether the budget allows no more.
    pub fn is_spent(&self) -> bool {
        self.run.is_over()
    }

    /// The answer at growing numbers of evaluations.
    pub fn trace(&self) -> &[Checkpoint] {
        self.run.trace()
    }

    /// Evaluates as many of the portfolios as the budget allows, and gives the risk and the negated return of each.
    /// If any is infeasible, none is evaluated.
    pub fn evaluate(&mut self, batch: Vec<Vec<Holding>>) -> Result<Vec<[f64; 2]>, Error> {
        let mut objectives = Vec::with_capacity(batch.len());
        for portfolio in self.verified(batch)? {
            if self.run.is_over() {
                break;
            }
            objectives.push(portfolio.minimised());
            self.keep(portfolio);
            self.run.spend(Cost::evaluations(1));
            self.run.record_if_due(|| best_non_dominated(self.archive.clone(), self.points));
        }
        if !objectives.is_empty() {
            self.last_evaluation = self.run.elapsed();
        }
        Ok(objectives)
    }

    /// A feasible portfolio from a number for each asset, as the baselines decode one: the highest choose the assets,
    /// and their leads over the others the weights. Under a range of cardinalities, one more number from 0 to 1
    /// chooses how many; without it, the positive ones count. Feasible lots stay as they are.
    pub fn repair(&self, keys: &[f64]) -> Result<Vec<Holding>, Error> {
        let (problem, count) = (&self.problem, self.problem.asset_count());
        problem.require_plain("this problem")?;
        let (least, most) = (problem.cardinality().min, problem.cardinality().max);
        let fits = keys.len() == count || (keys.len() == count + 1 && least < most);
        check(fits, format_args!("there are {} numbers for {count} assets", keys.len()))?;
        check(keys.iter().all(|key| key.abs() < 1e300), "the numbers to repair must be finite")?;
        let positive = || keys[..count].iter().enumerate().filter(|(_, key)| **key > 0.0);
        if keys.iter().all(|key| key.fract() == 0.0) {
            let holdings = positive().map(|(asset, &lots)| Holding { asset, lots: lots as u32 }).collect();
            if let Ok(mut feasible) = self.verified(vec![holdings]) {
                return Ok(feasible.remove(0).holdings().to_vec());
            }
        }
        let mut keys = keys.to_vec();
        if keys.len() == count {
            keys.push((positive().count().saturating_sub(least) as f64 + 0.5) / (most - least + 1) as f64);
        }
        keys[count] = keys[count].clamp(0.0, 1.0);
        Ok(decode_keys(problem, &keys).holdings().to_vec())
    }

    /// The least crowded of the non-dominated portfolios evaluated so far.
    pub fn front(&self) -> Front {
        Front::heuristic(best_non_dominated(self.archive.clone(), self.points))
    }

    /// The algorithm's own choice among the portfolios that it evaluated.
    pub fn front_of(&self, chosen: Vec<Vec<Holding>>) -> Result<Front, Error> {
        let chosen = self.verified(chosen)?;
        // Whatever was evaluated is in the archive or behind it, so nothing better can come in uncounted.
        check(
            chosen.iter().all(|portfolio| self.covers(portfolio)),
            "the answer holds a portfolio that was never evaluated",
        )?;
        Ok(Front::heuristic(best_non_dominated(chosen, self.points)))
    }

    fn verified(&self, batch: Vec<Vec<Holding>>) -> Result<Vec<Portfolio>, Error> {
        let is_batch = batch.len() > 1;
        let verify = |(row, holdings): (usize, Vec<Holding>)| {
            check(
                holdings.iter().all(|holding| holding.asset < self.problem.asset_count()),
                "an asset does not exist",
            )?;
            let portfolio = self.problem.portfolio(holdings);
            match self.problem.verify(&portfolio) {
                Ok(()) => Ok(portfolio),
                Err(violation) if is_batch => Err(Error::Input(format!("row {row}: {violation}"))),
                Err(violation) => Err(Error::Input(violation.to_string())),
            }
        };
        batch.into_iter().enumerate().map(verify).collect()
    }

    fn covers(&self, portfolio: &Portfolio) -> bool {
        let safer = self.archive.partition_point(|known| known.risk() <= portfolio.risk());
        self.archive[..safer].last().is_some_and(|best| best.mean_return() >= portfolio.mean_return())
    }

    fn keep(&mut self, portfolio: Portfolio) {
        if !self.covers(&portfolio) {
            let start = self.archive.partition_point(|known| known.risk() < portfolio.risk());
            let beaten = self.archive[start..].partition_point(|known| known.mean_return() <= portfolio.mean_return());
            self.archive.splice(start..start + beaten, [portfolio]);
        }
    }
}
