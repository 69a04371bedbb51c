//! An objective on a posed problem, answered by the exact method or by a heuristic.

use augmecon2::{Augmecon2, Measure};
use model::{Front, Optimizer, Portfolio, Problem, Refusal, Run, per_cent_advice, told_apart};

use crate::register::Engine;
use crate::solution::sharpe_ratio;
use crate::{Error, Objective};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Asked {
    pub objective: Objective,
    pub periods_per_year: Option<f64>,
    /// Per period.
    pub risk_free: f64,
}

impl Asked {
    /// Without dates, what was asked is per period.
    fn periods(self) -> f64 {
        self.periods_per_year.unwrap_or(1.0)
    }

    pub fn return_floor(self) -> Option<f64> {
        match self.objective {
            Objective::MinRisk => Some(f64::NEG_INFINITY),
            Objective::MinReturn(floor) => Some(floor),
            Objective::TargetReturn(annual) => Some(annual / self.periods()),
            _ => None,
        }
    }

    /// Fails unless a portfolio is known that has the return asked for.
    pub fn require_floor(self, problem: &Problem) -> Result<(), Error> {
        let reaching = problem.reaching(self.return_floor().unwrap_or(f64::NEG_INFINITY));
        reaching.map(drop).map_err(|refusal| self.in_annual_terms(refusal, problem))
    }

    /// The front, and the bound on a Sharpe ratio or on a return if that was maximised.
    pub fn answer(self, engine: &Engine, problem: &Problem, run: &mut Run) -> Result<(Front, Option<f64>), Error> {
        let answer = match engine {
            Engine::Exact(exact) => self.of_exact(exact, problem, run),
            engine => self.of_heuristic(engine, problem, run).map(|front| (front, None)),
        };
        answer.map_err(|refusal| self.in_annual_terms(refusal, problem))
    }

    fn measure(self) -> Option<Measure> {
        match self.objective {
            Objective::MaxSharpe => Some(Measure::SharpeRatio(self.risk_free)),
            Objective::MaxVolatility(annual) => Some(Measure::ReturnWithin {
                most_risk: annual * annual / self.periods(),
                periods_per_year: self.periods_per_year,
            }),
            _ => None,
        }
    }

    fn of_exact(self, exact: &Augmecon2, problem: &Problem, run: &mut Run) -> Result<(Front, Option<f64>), Refusal> {
        if let Some(measure) = self.measure() {
            let single = exact.best_by(measure, problem, run)?;
            return Ok((Front::from_grid(vec![single.point]), Some(single.bound)));
        }
        let front = match self.return_floor() {
            Some(floor) => Front::from_grid(exact.solve_at(problem, &[floor], run)?),
            None => exact.optimize(problem, run)?,
        };
        Ok((front, None))
    }

    /// A heuristic finds its whole front, and one portfolio is picked from that.
    fn of_heuristic(self, engine: &Engine, problem: &Problem, run: &mut Run) -> Result<Front, Refusal> {
        let optimizer = engine.for_portfolios().expect("the register was asked for a portfolio algorithm");
        let front = optimizer.optimize(problem, run)?;
        let mut found = front.points.iter().map(|point| &point.portfolio).chain([problem.highest_return()]);
        let ratio = |portfolio: &Portfolio| sharpe_ratio(portfolio, self.risk_free);
        let picked = match (self.measure(), self.return_floor()) {
            (Some(Measure::ReturnWithin { most_risk, .. }), _) => {
                let within = found.filter(|portfolio| portfolio.risk() <= most_risk);
                within.max_by(|a, b| a.mean_return().total_cmp(&b.mean_return()))
            }
            (Some(_), _) => found.max_by(|a, b| ratio(a).total_cmp(&ratio(b))),
            (None, Some(floor)) => found.find(|portfolio| problem.reaches(portfolio, floor)),
            (None, None) => return Ok(front.clone()),
        };
        let nothing = || Refusal::Open("the heuristic found no portfolio within that volatility".to_owned());
        Ok(Front::heuristic(vec![picked.ok_or_else(nothing)?.clone()]))
    }

    /// The solvers speak of one period, and the user asked about a year.
    fn in_annual_terms(self, refusal: Refusal, problem: &Problem) -> Error {
        match self.objective {
            _ if matches!(refusal, Refusal::Error(_)) => refusal.into(),
            Objective::TargetReturn(annual) if problem.reaching(annual / self.periods()).is_err() => {
                let unit = if self.periods_per_year.is_some() { "a year" } else { "a period" };
                let [asked, highest] = told_apart(annual, self.periods() * problem.highest_return().mean_return());
                let known = format!("the highest found is {highest}{}", per_cent_advice(annual));
                let refusal = match refusal {
                    Refusal::Impossible(proof, _) => {
                        Refusal::Impossible(proof, format!("no portfolio has a return of {asked} {unit}; {known}"))
                    }
                    _ => Refusal::Open(format!(
                        "the search ended before it found a return of {asked} {unit} or ruled it out; {known}"
                    )),
                };
                Error::from(refusal).within(format_args!("`target_return = {annual}`"))
            }
            Objective::MaxVolatility(annual) => {
                Error::from(refusal).within(format_args!("`max_volatility = {annual}`"))
            }
            _ => refusal.into(),
        }
    }
}
