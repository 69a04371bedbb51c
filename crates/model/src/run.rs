//! One run of an optimiser: its budget, generator, counts and convergence trace.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

use crate::{Aims, Error, Front, Objectives, Problem, non_dominated};

/// The generator of every stochastic method. Its stream is the same on all platforms.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator for a seed.
pub fn seeded_rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// The trace starts here and grows by half each time, so 10^12 evaluations take under 60 checkpoints.
const FIRST_CHECKPOINT: u64 = 100;

/// A heuristic's observer hears of one step in this many.
const STEPS_BETWEEN_REPORTS: u64 = 256;

/// When a run ends: at the first of the limits that are set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Budget {
    /// Fitness evaluations.
    pub evaluations: Option<u64>,
    /// Inner calls: see [`Cost::calls`].
    pub calls: Option<u64>,
    /// Wall-clock time.
    pub time: Option<Duration>,
}

crate::setters!(Budget {
    with_evaluations => evaluations: Option<u64>,
    with_calls => calls: Option<u64>,
    with_time => time: Option<Duration>,
});

impl Budget {
    /// A number of fitness evaluations.
    pub fn evaluations(count: u64) -> Self {
        Self { evaluations: Some(count), ..Self::default() }
    }

    /// A number of inner calls.
    pub fn calls(count: u64) -> Self {
        Self { calls: Some(count), ..Self::default() }
    }

    /// A wall-clock time.
    pub fn time(limit: Duration) -> Self {
        Self { time: Some(limit), ..Self::default() }
    }
}

/// Work done.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cost {
    /// Fitness evaluations: one for each child, however it was completed.
    pub evaluations: u64,
    /// What those took: allocations, relaxations or calls of the objective function.
    pub calls: u64,
}

impl Cost {
    /// Evaluations that took one call each.
    pub fn evaluations(count: u64) -> Self {
        Self { evaluations: count, calls: count }
    }
}

/// The non-dominated objective vectors at one moment of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Checkpoint {
    /// Fitness evaluations so far.
    pub evaluations: u64,
    /// Seconds so far.
    pub seconds: f64,
    /// Minimised objectives. Single precision is enough for a plot and halves the record.
    pub points: Vec<Vec<f32>>,
}

/// How far a run has come.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The time so far.
    pub elapsed: Duration,
    /// The time that the budget still allows, if it limits time.
    pub time_left: Option<Duration>,
    /// Fitness evaluations so far.
    pub evaluations: u64,
    /// An exact method's grid points that are proved or within their gap.
    pub finished: usize,
    /// All its grid points; 0 for a heuristic.
    pub points: usize,
    /// The widest gap between a risk and its bound, as a share of that risk.
    pub widest_gap: Option<f64>,
    /// In a rolling backtest, the number of the fit that is under way, from 1. Otherwise 0.
    pub fit: usize,
    /// All its fits.
    pub fits: usize,
}

struct Observer(Box<dyn Fn(&Snapshot) + Send + Sync>);

impl std::fmt::Debug for Observer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Observer")
    }
}

/// An algorithm that advances in small steps. [`Run::drive`] owns the loop.
pub trait Search {
    /// What it finds.
    type Solution: Objectives;

    /// Does one step, and says what it cost. A cost of no evaluations means that nothing is left to do.
    fn step(&mut self, rng: &mut Rng) -> Cost;

    /// The answer if the run ended now. It may include dominated solutions.
    fn solutions(&self) -> Vec<Self::Solution>;
}

/// A method that finds a front of portfolios.
pub trait Optimizer: Send + Sync {
    /// Checks the settings, so that a mistake is reported before any run starts.
    fn validate(&self) -> Result<(), Error>;

    /// Fails if the problem has a rule that the method cannot honour.
    fn check_problem(&self, _problem: &Problem) -> Result<(), Error> {
        Ok(())
    }

    /// Searches until the run's budget is spent or nothing is left to do.
    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error>;
}

/// The state of one run. Its clock starts when it is made.
#[derive(Debug)]
pub struct Run {
    budget: Budget,
    rng: Rng,
    start: Instant,
    interrupt: Arc<AtomicBool>,
    threads: usize,
    spent: Cost,
    trace: Vec<Checkpoint>,
    observer: Option<Observer>,
    keeps_all: bool,
    aims: Option<Aims>,
}

impl Run {
    /// A run on one thread.
    pub fn new(budget: Budget, seed: u64) -> Self {
        let (rng, start) = (seeded_rng(seed), Instant::now());
        Self {
            budget,
            rng,
            start,
            interrupt: Arc::default(),
            threads: 1,
            spent: Cost::default(),
            trace: Vec::new(),
            observer: None,
            keeps_all: false,
            aims: None,
        }
    }

    /// Lets a method that can use several threads use this many.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Tells the method which points it is scored on.
    pub fn with_aims(self, aims: Option<Aims>) -> Self {
        Self { aims, ..self }
    }

    /// Those points, if there are any.
    pub fn aims(&self) -> Option<&Aims> {
        self.aims.as_ref()
    }

    /// Has [`Run::drive`] return all of a search's last solutions, copies and dominated ones too.
    pub fn keeping_all(self) -> Self {
        Self { keeps_all: true, ..self }
    }

    /// Makes the run end, with its best answer so far, once the flag is set.
    pub fn with_interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Has the run's progress told to `observer` now and then, on the thread that started it.
    pub fn with_observer(self, observer: impl Fn(&Snapshot) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Observer(Box::new(observer))), ..self }
    }

    /// Tells the observer how many of an exact method's grid points are finished, and the widest relative gap.
    pub fn report(&self, finished: usize, points: usize, widest_gap: Option<f64>) {
        if let Some(Observer(observer)) = &self.observer {
            let (elapsed, evaluations) = (self.elapsed(), self.spent.evaluations);
            let time_left = self.budget.time.map(|limit| limit.saturating_sub(elapsed));
            observer(&Snapshot { elapsed, time_left, evaluations, finished, points, widest_gap, fit: 0, fits: 0 });
        }
    }

    /// The limits.
    pub fn budget(&self) -> Budget {
        self.budget
    }

    /// The threads that a method may use.
    pub fn threads(&self) -> usize {
        self.threads
    }

    /// The work done so far.
    pub fn spent(&self) -> Cost {
        self.spent
    }

    /// The time since the run was made.
    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    /// The convergence trace.
    pub fn trace(&self) -> &[Checkpoint] {
        &self.trace
    }

    /// Whether the user asked to stop.
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Whether a limit is reached.
    pub fn is_over(&self) -> bool {
        self.ends_within(Duration::ZERO)
    }

    fn ends_within(&self, margin: Duration) -> bool {
        self.budget.evaluations.is_some_and(|limit| self.spent.evaluations >= limit)
            || self.budget.calls.is_some_and(|limit| self.spent.calls >= limit)
            || self.budget.time.is_some_and(|limit| self.elapsed() + margin >= limit)
            || self.is_interrupted()
    }

    /// Adds to the work done. For methods that keep their own loop.
    pub fn spend(&mut self, cost: Cost) {
        self.spent.evaluations += cost.evaluations;
        self.spent.calls += cost.calls;
    }

    /// Adds the solutions to the trace if enough work was done since the last time, and says how long that took.
    pub fn record_if_due<S: Objectives>(&mut self, solutions: impl FnOnce() -> Vec<S>) -> Option<Duration> {
        let due = self.trace.last().map_or(FIRST_CHECKPOINT, |last| last.evaluations + last.evaluations / 2);
        if self.spent.evaluations < due {
            return None;
        }
        let narrow = |solution: &S| solution.objectives().as_ref().iter().map(|&value| value as f32).collect();
        let now = self.elapsed();
        let points = non_dominated(solutions()).iter().map(narrow).collect();
        self.trace.push(Checkpoint { evaluations: self.spent.evaluations, seconds: now.as_secs_f64(), points });
        Some(self.elapsed() - now)
    }

    /// Steps the search, at least once, until the run is over, and returns its non-dominated solutions.
    pub fn drive<S: Search>(&mut self, search: &mut S) -> Vec<S::Solution> {
        // Choosing the answer is part of the run, so the search leaves twice the time that it took last.
        let mut answer_time = Duration::ZERO;
        let mut steps: u64 = 0;
        loop {
            let cost = search.step(&mut self.rng);
            self.spend(cost);
            steps += 1;
            if steps.is_multiple_of(STEPS_BETWEEN_REPORTS) {
                self.report(0, 0, None);
            }
            if cost.evaluations == 0 || self.ends_within(answer_time) {
                return if self.keeps_all { search.solutions() } else { non_dominated(search.solutions()) };
            }
            if let Some(took) = self.record_if_due(|| search.solutions()) {
                answer_time = 2 * took;
            }
        }
    }
}
