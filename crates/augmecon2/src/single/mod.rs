//! One portfolio, found by solving at floors that each answer chooses.

mod sharpe;
mod volatility;

use miqp::{Effort, ReturnSearch};
use model::{Cost, Error, FrontPoint, Portfolio, Problem, Run, Status, Verdict};

use crate::Augmecon2;
use crate::grid::Grid;
use crate::sweep::{Solver, advance_while};

/// The gap of a first look at a floor.
const LOOSE_GAP: f64 = 0.1;

/// The search above the highest known return reports to the run after this much work, and then after twice as much.
const FIRST_REACH_WORK: u64 = 30_000_000;
const MOST_REACH_WORK: u64 = 1_000_000_000;

/// What one portfolio is to be best at.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// The Sharpe ratio over this risk-free rate, both per period.
    SharpeRatio(f64),
    /// The return, at no more than a risk.
    ReturnWithin {
        /// The variance of one period.
        most_risk: f64,
        /// A refusal gives annual volatilities if this is known.
        periods_per_year: Option<f64>,
    },
}

/// The best portfolio by one measure.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Single {
    /// The portfolio. Its status is that of the measure, and its risk bound holds at its own return.
    pub point: FrontPoint,
    /// No portfolio's measure is above this: a Sharpe ratio per period, or a return.
    pub bound: f64,
}

/// What the floors solved so far have shown.
pub(crate) struct Prober<'p, 'r> {
    method: &'p Augmecon2,
    problem: &'p Problem,
    gap: f64,
    solver: Box<dyn Solver + 'p>,
    run: &'r mut Run,
    /// The non-dominated portfolios met, in rising order of return.
    found: Vec<Portfolio>,
    /// Floors, each with the least risk that it allows. Both rise.
    risk_bounds: Vec<(f64, f64)>,
    returns: ReturnSearch<'p>,
}

impl<'p, 'r> Prober<'p, 'r> {
    pub fn new(method: &'p Augmecon2, problem: &'p Problem, run: &'r mut Run) -> Result<Self, Error> {
        let (gap, solver, top) = (problem.gap(method.gap), method.solver(problem, run)?, problem.highest_return());
        let returns = ReturnSearch::new(problem, Some(top.clone()));
        Ok(Self { method, problem, gap, solver, run, found: vec![top.clone()], risk_bounds: Vec::new(), returns })
    }

    /// The portfolio of the highest return met.
    fn top(&self) -> &Portfolio {
        self.found.last().expect("a portfolio is known")
    }

    fn keep(&mut self, portfolios: impl IntoIterator<Item = Portfolio>) {
        self.found.extend(portfolios);
        self.found = model::non_dominated(std::mem::take(&mut self.found));
    }

    /// No portfolio that reaches the floor has less risk.
    fn least_risk_at(&self, floor: f64) -> f64 {
        self.risk_bounds.iter().rfind(|(own, _)| *own <= floor).map_or(0.0, |(_, risk)| *risk)
    }

    /// Whether any portfolio reaches the floor. It is open only once the run is over.
    fn reach(&mut self, floor: f64) -> Verdict<()> {
        let mut work = FIRST_REACH_WORK;
        while !self.problem.reaches(self.top(), floor) {
            let run = &*self.run;
            let verdict = self.returns.reach(floor, Effort { work, is_over: &|| run.is_over() });
            self.run.spend(Cost::evaluations(self.returns.take_relaxations() + 1));
            self.run.report(0, 1, None);
            match verdict {
                Verdict::Found(portfolio) => self.keep([portfolio]),
                Verdict::Refuted(proof) => return Verdict::Refuted(proof),
                Verdict::Open if self.run.is_over() => return Verdict::Open,
                Verdict::Open => work = (2 * work).min(MOST_REACH_WORK),
            }
        }
        Verdict::Found(())
    }

    /// A grid that starts from all that is known. The top must reach its floors.
    fn grid(&self, floors: &[f64], gap: f64) -> Grid<'p> {
        let mut grid = Grid::from_top(self.problem, self.top(), floors, self.problem.gap(Some(gap)));
        self.found.iter().for_each(|portfolio| grid.offer(portfolio));
        grid.points.iter_mut().for_each(|point| point.bound = self.least_risk_at(point.return_floor()));
        grid.below = self.found.iter().rfind(|portfolio| !self.problem.reaches(portfolio, floors[0])).cloned();
        grid
    }

    /// Works on a new grid for one batch, and then for as long as `goes_on`.
    fn solve(&mut self, mut grid: Grid, goes_on: impl Fn(&Run) -> bool) -> Result<Vec<FrontPoint>, Error> {
        self.solver.forget_from(0);
        let mut is_first = true;
        let goes_on = |_: &Grid, _: &dyn Solver, run: &Run| std::mem::take(&mut is_first) || goes_on(run);
        advance_while(&mut grid, self.solver.as_mut(), self.run, goes_on)?;
        Ok(self.learn_from(&grid))
    }

    fn solve_at(&mut self, floor: f64, gap: f64, goes_on: impl Fn(&Run) -> bool) -> Result<FrontPoint, Error> {
        Ok(self.solve(self.grid(&[floor], gap), goes_on)?.remove(0))
    }

    /// Keeps a grid's portfolios and bounds, and returns its answers.
    fn learn_from(&mut self, grid: &Grid) -> Vec<FrontPoint> {
        let answers = grid.answers();
        self.keep(answers.iter().map(|answer| answer.portfolio.clone()));
        for (point, answer) in grid.points.iter().zip(&answers) {
            let (floor, risk) = (point.return_floor(), answer.risk_bound.unwrap_or(0.0));
            if risk > self.least_risk_at(floor) {
                self.risk_bounds.retain(|&(other, other_risk)| other < floor || other_risk > risk);
                let place = self.risk_bounds.partition_point(|(other, _)| *other < floor);
                self.risk_bounds.insert(place, (floor, risk));
            }
        }
        answers
    }

    fn answer(&self, portfolio: Portfolio, risk_bound: f64, status: Status) -> FrontPoint {
        let floor = portfolio.mean_return();
        let risk_bound = risk_bound.max(self.least_risk_at(floor));
        let mut point = FrontPoint::bounded(portfolio, floor, risk_bound, status == Status::Optimal);
        point.status = status;
        point
    }
}
