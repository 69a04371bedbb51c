//! How a problem is solved: the method, the budget, and what is asked for.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use augmecon2::{Augmecon2, Backend};
use model::{Budget, Front, Portfolio, Problem, Run, Snapshot};

use crate::error::check;
use crate::posing::Limits;
use crate::register::{self, Algorithm, Domain, Engine};
use crate::solution::{Answer, sharpe_ratio};
use crate::{Error, Mandate, Market, Solution};

const EXACT_TIME: Duration = Duration::from_secs(30);
const HEURISTIC_EVALUATIONS: u64 = 200_000;

/// The search for the highest return may take this share of a limited time.
const TOP_SHARE: f64 = 0.25;

/// A risk-free rate above this was more likely meant in per cent.
const HIGHEST_USUAL_RATE: f64 = 0.2;

/// What is asked for. Annual figures are per period if the data has no dates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Objective {
    /// The whole front.
    Front,
    /// The least risk.
    MinRisk,
    /// The highest Sharpe ratio of all feasible portfolios.
    MaxSharpe,
    /// The least risk with at least this return per period.
    MinReturn(f64),
    /// The least risk with at least this annual return.
    TargetReturn(f64),
    /// The most return within this annual volatility.
    MaxVolatility(f64),
}

type Callback = dyn Fn(&Snapshot) -> ControlFlow<()> + Send + Sync;

/// The settings of a solve.
#[derive(Clone)]
#[non_exhaustive]
pub struct Solver {
    /// `augmecon2`, the default, or `frontier-search`, `dom-moead`, `modewawl`, `ccs-moead`, `nsga-ii`, `spea2` or
    /// `sms-emoa`.
    pub algorithm: String,
    /// The solver behind `augmecon2`. Default: native.
    pub backend: Option<Backend>,
    /// Default: the front, unless the data's own files state a return floor.
    pub objective: Option<Objective>,
    /// The number of grid steps, or of a heuristic's points. Default: 100.
    pub points: Option<u32>,
    /// Whether to find every non-dominated portfolio, in whole lots, in place of a grid's. Default: no.
    pub all_points: bool,
    /// A point is finished when its bound is within this share of its risk. Default: 0, or 1e-6 with continuous
    /// weights or whole shares.
    pub gap: Option<f64>,
    /// The limit for the whole solve. Default: 30 s for `augmecon2`.
    pub time: Option<Duration>,
    /// A limit in evaluations, which makes the result repeatable. Default: 200,000 for heuristics.
    pub evaluations: Option<u64>,
    /// A heuristic's seed. Default: 1.
    pub seed: u64,
    /// Default: all cores.
    pub threads: usize,
    /// The annual risk-free rate of the Sharpe ratio. Default: 0.
    pub risk_free: f64,
    /// Setting it ends the solve at once, with the best result so far.
    pub interrupt: Arc<AtomicBool>,
    progress: Option<Arc<Callback>>,
}

model::setters!(Solver {
    with_backend => backend: Option<Backend>,
    with_objective => objective: Option<Objective>,
    with_points => points: Option<u32>,
    with_all_points => all_points: bool,
    with_gap => gap: Option<f64>,
    with_time => time: Option<Duration>,
    with_evaluations => evaluations: Option<u64>,
    with_seed => seed: u64,
    with_threads => threads: usize,
    with_risk_free => risk_free: f64,
    with_interrupt => interrupt: Arc<AtomicBool>,
});

impl Default for Solver {
    fn default() -> Self {
        Self {
            algorithm: "augmecon2".to_owned(),
            backend: None,
            objective: None,
            points: None,
            all_points: false,
            gap: None,
            time: None,
            evaluations: None,
            seed: 1,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            risk_free: 0.0,
            interrupt: Arc::default(),
            progress: None,
        }
    }
}

impl Solver {
    /// Sets `algorithm`.
    #[must_use]
    pub fn with_algorithm(self, algorithm: impl Into<String>) -> Self {
        Self { algorithm: algorithm.into(), ..self }
    }

    /// Has the progress told to `callback` now and then. Breaking sets `interrupt`.
    #[must_use]
    pub fn with_progress(self, callback: impl Fn(&Snapshot) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// Checks the settings, so that a mistake shows before any data is read.
    pub fn validate(&self) -> Result<(), Error> {
        self.configured().map(drop)
    }

    /// The time limit, with its default.
    pub fn time_limit(&self) -> Option<Duration> {
        let is_exact = register::find(&self.algorithm, Domain::Portfolio).is_ok_and(|entry| entry.is_exact);
        self.time.or((is_exact && self.evaluations.is_none()).then_some(EXACT_TIME))
    }

    /// Finds the front or the portfolio. Every portfolio of the result has passed the independent feasibility check.
    pub fn solve(&self, market: &Market, mandate: &Mandate) -> Result<Solution, Error> {
        let (start, algorithm, time) = (Instant::now(), self.configured()?, self.time_limit());
        let is_past =
            |share: f64| self.is_interrupted() || time.is_some_and(|limit| start.elapsed() > limit.mul_f64(share));
        let limits = Limits {
            gap: if self.all_points { Some(0.0) } else { self.gap },
            is_timed: time.is_some(),
            is_over: &|| is_past(1.0),
            is_top_over: &|| is_past(TOP_SHARE),
        };
        let mut posed = market.pose_within(mandate, limits)?;

        let periods = market.periods_per_year().unwrap_or(1.0);
        let stated =
            posed.estimate.return_floor.filter(|_| self.points.is_none() && !self.all_points).map(Objective::MinReturn);
        let objective = self.objective.or(stated).unwrap_or(Objective::Front);
        // Against an index the ratio is the information ratio.
        let risk_free = if posed.estimate.tracked.is_some() { 0.0 } else { self.risk_free / periods };
        let doubts = self.sharpe_warnings(&posed.problem, risk_free, objective);
        posed.estimate.warnings.extend(doubts);
        let mut run = self.run(time.map(|limit| limit.saturating_sub(start.elapsed())));
        let asked = Asked { problem: &posed.problem, objective, periods, risk_free };
        let (front, bound) = match &algorithm.engine {
            Engine::Exact(exact) => asked.of_exact(exact, &mut run),
            engine => asked.of_heuristic(engine, &mut run).map(|front| (front, None)),
        }
        .map_err(|error| asked.in_annual_terms(error))?;
        for point in &front.points {
            posed.problem.verify(&point.portfolio).map_err(|violation| Error::Failure(violation.to_string()))?;
        }
        let answer = Answer { front, objective, bound, algorithm: algorithm.entry.name, elapsed: start.elapsed() };
        Ok(Solution::new(market, posed, answer, risk_free))
    }

    /// `risk_free` is per period.
    fn sharpe_warnings(&self, problem: &Problem, risk_free: f64, objective: Objective) -> Vec<String> {
        let (rate, mut warnings) = (self.risk_free, Vec::new());
        if rate.abs() > HIGHEST_USUAL_RATE {
            warnings.push(format!(
                "--risk-free {rate} means {}%; for {rate}%, write {rate}% or {}",
                100.0 * rate,
                rate / 100.0
            ));
        }
        if problem.return_bound() < risk_free && matches!(objective, Objective::Front | Objective::MaxSharpe) {
            let level = if risk_free == 0.0 { "negative" } else { "below the risk-free rate" };
            warnings.push(format!(
                "every portfolio's return is {level}, so the best Sharpe ratio misleads: more risk brings it closer to zero"
            ));
        }
        warnings
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    fn run(&self, time: Option<Duration>) -> Run {
        let evaluations = self.evaluations.or(time.is_none().then_some(HEURISTIC_EVALUATIONS));
        let budget = Budget::default().with_time(time).with_evaluations(evaluations);
        let run = Run::new(budget, self.seed).with_threads(self.threads).with_interrupt(Arc::clone(&self.interrupt));
        let (Some(callback), interrupt) = (self.progress.clone(), Arc::clone(&self.interrupt)) else { return run };
        run.with_observer(move |snapshot| _ = interrupt.fetch_or(callback(snapshot).is_break(), Ordering::Relaxed))
    }

    fn configured(&self) -> Result<Algorithm, Error> {
        let entry = register::find(&self.algorithm, Domain::Portfolio)?;
        check(entry.is_exact || self.backend.is_none(), "--backend applies to augmecon2 alone")?;
        check(entry.takes_gap || self.gap.is_none(), "--gap applies to augmecon2 and frontier-search alone")?;
        check(entry.is_exact || !self.all_points, "--points all applies to augmecon2 alone")?;
        let is_usable = |objective: Objective| match objective {
            Objective::MinReturn(value) | Objective::TargetReturn(value) => value.is_finite(),
            Objective::MaxVolatility(value) => value >= 0.0,
            _ => true,
        };
        check(self.objective.is_none_or(is_usable), "a return must be finite, and a volatility at least 0")?;
        let mut parameters = toml::Table::new();
        let backend = self.backend.and_then(|backend| toml::Value::try_from(backend).ok());
        parameters.extend(backend.map(|backend| ("backend".to_owned(), backend)));
        parameters.extend(self.points.map(|points| (entry.points_parameter.to_owned(), points.into())));
        parameters.extend(self.gap.map(|gap| ("gap".to_owned(), gap.into())));
        parameters.extend(self.all_points.then(|| ("complete".to_owned(), true.into())));
        // A neighbourhood cannot be larger than the population.
        let neighbourhood = entry.configure(toml::Table::new())?.parameters["neighbourhood"].as_u64();
        let small = self.points.filter(|&points| neighbourhood.is_some_and(|size| u64::from(points) < size));
        parameters.extend(small.map(|points| ("neighbourhood".to_owned(), points.into())));
        entry.configure(parameters)
    }
}

/// An objective on a problem.
struct Asked<'a> {
    problem: &'a Problem,
    objective: Objective,
    periods: f64,
    risk_free: f64,
}

impl Asked<'_> {
    fn return_floor(&self) -> Option<f64> {
        match self.objective {
            Objective::MinRisk => Some(f64::NEG_INFINITY),
            Objective::MinReturn(floor) => Some(floor),
            Objective::TargetReturn(annual) => Some(annual / self.periods),
            _ => None,
        }
    }

    /// The front, and the bound on a Sharpe ratio or on a return if that was maximised.
    fn of_exact(&self, exact: &Augmecon2, run: &mut Run) -> Result<(Front, Option<f64>), model::Error> {
        let single = match (self.objective, self.return_floor()) {
            (_, Some(floor)) => return Ok((Front::from_grid(exact.solve_at(self.problem, &[floor], run)?), None)),
            (Objective::MaxSharpe, _) => exact.best_sharpe(self.problem, self.risk_free, run)?,
            (Objective::MaxVolatility(annual), _) => {
                exact.most_return_within(self.problem, annual * annual / self.periods, run)?
            }
            _ => return Ok((model::Optimizer::optimize(exact, self.problem, run)?, None)),
        };
        Ok((Front::from_grid(vec![single.point]), Some(single.bound)))
    }

    /// A heuristic finds its whole front, and one portfolio is picked from that.
    fn of_heuristic(&self, engine: &Engine, run: &mut Run) -> Result<Front, model::Error> {
        self.return_floor().map_or(Ok(()), |floor| self.problem.require_reachable(floor))?;
        let optimizer = engine.for_portfolios().expect("the register was asked for a portfolio algorithm");
        let front = optimizer.optimize(self.problem, run)?;
        if self.objective == Objective::Front {
            return Ok(front);
        }
        let mut found = front.points.iter().map(|point| &point.portfolio).chain([self.problem.highest_return()]);
        let by =
            |measure: &dyn Fn(&Portfolio) -> f64, a: &&Portfolio, b: &&Portfolio| measure(a).total_cmp(&measure(b));
        let picked = match (self.objective, self.return_floor()) {
            (_, Some(floor)) => found.find(|portfolio| self.problem.reaches(portfolio, floor)),
            (Objective::MaxSharpe, _) => {
                found.max_by(|a, b| by(&|portfolio| sharpe_ratio(portfolio, self.risk_free), a, b))
            }
            (Objective::MaxVolatility(annual), _) => {
                let within = found.filter(|portfolio| portfolio.risk() * self.periods <= annual * annual);
                within.max_by(|a, b| by(&Portfolio::mean_return, a, b))
            }
            _ => None,
        };
        let nothing = || model::Error::Undecided("the heuristic found no portfolio within that volatility".to_owned());
        Ok(Front::heuristic(vec![picked.ok_or_else(nothing)?.clone()]))
    }

    /// The solvers speak of one period, and the user asked about a year.
    fn in_annual_terms(&self, error: model::Error) -> Error {
        let asked = match self.objective {
            _ if matches!(error, model::Error::Settings(_)) => return error.into(),
            Objective::TargetReturn(annual) => {
                let highest = self.periods * self.problem.highest_return().mean_return();
                format!("--target-return {annual}, where {highest:.4} a year is the highest found")
            }
            Objective::MaxVolatility(annual) => {
                format!("--max-volatility {annual}, with {} periods in a year", self.periods)
            }
            _ => return error.into(),
        };
        Error::from(error).within(asked)
    }
}
