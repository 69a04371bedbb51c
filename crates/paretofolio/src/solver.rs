//! How a problem is solved: the method, the budget, and what is asked for.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use augmecon2::Backend;
use model::{Budget, Problem, Run, Snapshot};

use crate::asked::Asked;
use crate::clock::Clock;
use crate::defaults::{Defaults, lot_note};
use crate::doubts;
use crate::error::check;
use crate::posing::{Need, Purpose, Stated};
use crate::register::{self, Algorithm, Domain};
use crate::solution::Answer;
use crate::{Error, Mandate, Market, Posed, Solution};

const EXACT_TIME: Duration = Duration::from_secs(30);
const HEURISTIC_EVALUATIONS: u64 = 200_000;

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
    /// A point is finished when its bound is within this share of its risk, or of the return or the squared Sharpe
    /// ratio where that is maximised. Default: 0, or 1e-6 with continuous weights or whole shares.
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
        let (clock, algorithm) = (Clock::start(self.time_limit(), &self.interrupt), self.configured()?);
        let mut stated = market.state(mandate)?;
        let (asked, defaults) = (self.asked(market, &stated), Defaults::of(mandate, &stated));
        if asked.objective != Objective::MinRisk {
            stated.require_means("only `objective = min-risk` is possible")?;
        }
        if !algorithm.entry.takes_gap {
            stated.constraints.require_allocation(algorithm.entry.name)?;
        }
        let cardinality_note = defaults.fit_cardinality(&mut stated);
        let (problem, mut answer) = self.answer_in_some_lot(&mut stated, defaults, asked, &algorithm, clock)?;
        for point in &answer.front.points {
            problem.verify(&point.portfolio).map_err(|violation| Error::Failure(violation.to_string()))?;
        }
        let mut estimate = stated.estimate;
        answer.changed_defaults.splice(..0, cardinality_note);
        estimate.notes.extend(answer.changed_defaults.iter().cloned());
        estimate.warnings.extend(doubts::about_request(self.risk_free, asked, &problem));
        estimate.warnings.extend(doubts::about_best_sharpe(asked, &problem, &answer.front));
        Ok(Solution::new(market, Posed { problem, estimate }, answer, asked.risk_free))
    }

    fn asked(&self, market: &Market, stated: &Stated) -> Asked {
        let periods = market.periods_per_year().unwrap_or(1.0);
        let stated_floor = stated.estimate.return_floor.filter(|_| self.points.is_none() && !self.all_points);
        let objective = self.objective.or(stated_floor.map(Objective::MinReturn)).unwrap_or(Objective::Front);
        // Against an index the ratio is the information ratio.
        // Only the net weight is kept from earning the rate.
        let rate = self.risk_free * stated.constraints.net;
        let risk_free = if stated.estimate.is_relative() { 0.0 } else { rate / periods };
        Asked { objective, periods_per_year: market.periods_per_year(), risk_free }
    }

    /// Tries the stated lot, and then those that a default gives way to.
    fn answer_in_some_lot(
        &self,
        stated: &mut Stated,
        defaults: Defaults,
        asked: Asked,
        algorithm: &Algorithm,
        clock: Clock,
    ) -> Result<(Problem, Answer), Error> {
        let mut lots = defaults.lots(stated, self.all_points || !algorithm.entry.takes_gap).into_iter().peekable();
        let mut first_failure: Option<Error> = None;
        loop {
            stated.constraints.lot = lots.next().expect("the last lot ends the loop");
            let is_trial = lots.peek().is_some();
            let purpose = Purpose {
                clock,
                gap: if self.all_points { Some(0.0) } else { self.gap },
                return_floor: asked.return_floor(),
                highest_return: match asked.objective {
                    _ if !algorithm.entry.is_exact => Need::Proved,
                    Objective::Front => Need::Proved,
                    Objective::MinRisk | Objective::MinReturn(_) => Need::None,
                    _ => Need::Rough,
                },
                is_trial,
            };
            let posed = stated.pose(purpose);
            let posed =
                if is_trial { posed } else { posed.map_err(|error| defaults.with_advice(error, stated, clock)) };
            let failure = match posed.and_then(|problem| {
                asked.require_floor(&problem).map(|()| problem).map_err(|error| stated.with_strangers(error))
            }) {
                Ok(problem) => match asked.answer(&algorithm.engine, &problem, &mut self.run(clock.time_left())) {
                    Ok((front, bound)) => {
                        let note = first_failure.map(|failure| lot_note(&failure, stated.constraints.lot));
                        let (algorithm, elapsed, changed_defaults) =
                            (algorithm.entry.name, clock.elapsed(), note.into_iter().collect());
                        let answer =
                            Answer { front, objective: asked.objective, bound, algorithm, elapsed, changed_defaults };
                        return Ok((problem, answer));
                    }
                    Err(failure @ Error::Impossible(_)) if is_trial => failure,
                    Err(failure) => return Err(stated.with_strangers(failure)),
                },
                Err(failure @ (Error::Impossible(_) | Error::Undecided(_))) if is_trial => failure,
                Err(failure) => return Err(failure),
            };
            first_failure.get_or_insert(failure);
        }
    }

    /// Tells the callback that a fit of a rolling backtest begins, and gives a solver whose progress names that fit.
    pub(crate) fn announcing_fit(&self, fit: usize, fits: usize) -> Self {
        let Some(callback) = self.progress.clone() else { return self.clone() };
        let numbered = move |snapshot: &Snapshot| {
            let mut snapshot = *snapshot;
            (snapshot.fit, snapshot.fits) = (fit, fits);
            callback(&snapshot)
        };
        self.interrupt.fetch_or(numbered(&Snapshot::default()).is_break(), Ordering::Relaxed);
        self.clone().with_progress(numbered)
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
        check(entry.is_exact || self.backend.is_none(), "`backend` applies to augmecon2 alone")?;
        check(entry.takes_gap || self.gap.is_none(), "`gap` applies to augmecon2 and frontier-search alone")?;
        check(entry.is_exact || !self.all_points, "`points = all` applies to augmecon2 alone")?;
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
