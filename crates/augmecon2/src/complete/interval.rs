//! A stretch of returns, walked from each proved portfolio to the next better return.

use std::sync::OnceLock;

use miqp::{Diagonal, Effort, Goal, Incumbent, Node, Progress, Tree};
use model::{FrontPoint, Portfolio, Problem};

use crate::grid::GridPoint;

/// The selections that won last. Neighbours on a front mostly alternate among a few.
const RECENT_SELECTIONS: usize = 4;

/// Proofs that take this much work start with a diagonal.
const WORTH_A_DIAGONAL: u64 = 10_000_000;

/// A search takes this many return tolerances off its floor, and must still shut out the last return.
const STEP_IN_TOLERANCES: f64 = 4.0;

/// The lowest floor that only a better return reaches.
pub(super) fn floor_above(problem: &Problem, portfolio: &Portfolio) -> f64 {
    (portfolio.mean_return() + STEP_IN_TOLERANCES * problem.return_tolerance()).next_up()
}

#[derive(Debug, Clone)]
pub(super) struct Interval {
    pub floor: f64,
    /// A portfolio that reaches the end of the interval. Floors from `end` on are another interval's.
    landmark: Portfolio,
    end: f64,
    recent: Vec<Vec<usize>>,
    /// The search at `floor`, if it has paused.
    paused: Option<(GridPoint, Progress)>,
    /// What the last proof took.
    last_work: u64,
}

/// What an interval works with.
pub(super) struct Tools<'t, 'p> {
    pub problem: &'p Problem,
    pub tree: &'t mut Tree<'p>,
    /// Found when first needed.
    pub diagonal: &'t OnceLock<Option<Diagonal>>,
    pub effort: Effort<'t>,
    /// No further search starts after this many.
    pub relaxations: u64,
}

/// The proved portfolios of one piece of work, and the relaxations that it solved.
#[derive(Default)]
pub(super) struct Walked {
    pub points: Vec<FrontPoint>,
    pub relaxations: u64,
    work: u64,
}

impl Interval {
    pub fn new(floor: f64, end: f64, from: &Portfolio, landmark: &Portfolio) -> Self {
        let recent = [from, landmark].map(|portfolio| portfolio.assets().collect()).into();
        Self { floor, landmark: landmark.clone(), end, recent, paused: None, last_work: 0 }
    }

    pub fn is_finished(&self, problem: &Problem) -> bool {
        self.floor >= self.end || !problem.reaches(&self.landmark, self.floor)
    }

    /// The returns that are left.
    pub fn length(&self) -> f64 {
        self.end - self.floor
    }

    /// Gives the upper half of what is left to a new interval.
    pub fn split(&mut self) -> Self {
        let middle = self.floor.midpoint(self.end);
        let upper = Self { floor: middle, paused: None, ..self.clone() };
        self.end = middle;
        upper
    }

    pub fn walk(&mut self, tools: &mut Tools) -> Walked {
        let mut walked = Walked::default();
        while !self.is_finished(tools.problem) && !walked.has_used_up(tools) {
            let (mut point, mut search) = self.paused.take().unwrap_or_else(|| self.open(tools, &mut walked));
            let mut goal = Goal::new(point.incumbent.clone());
            goal.expected_work = self.last_work.max(search.work);
            if goal.expected_work > WORTH_A_DIAGONAL || tools.problem.instance().risk().has_split() {
                goal.diagonal =
                    tools.diagonal.get_or_init(|| Diagonal::even(&tools.problem.formulation().instance)).as_ref();
            }
            let piece = tools.tree.search(goal, std::mem::take(&mut search.open), tools.effort);
            walked.absorb(tools.problem, &piece, &mut point.incumbent);
            search.work += piece.work;
            search.least_discarded = search.least_discarded.min(piece.least_discarded);
            search.open = piece.open;
            point.record_search(search.least_discarded, &search.open);
            // A tie with more return is the next floor's answer, so it need not be settled here.
            point.is_proved |= point.bound >= point.incumbent.risk() - point.incumbent.tolerance();
            // If rounding keeps a finished search's bound from the risk, the stretch stays unproved and the walk goes
            // on.
            if point.is_proved || search.open.is_empty() {
                self.last_work = search.work;
                self.step_past(tools.problem, point.incumbent.portfolio());
                walked.points.push(point.answer(tools.problem));
            } else {
                self.paused = Some((point, search));
            }
        }
        walked
    }

    /// The best that the recent selections offer at the floor, which usually leaves only the proof to do.
    fn open(&self, tools: &mut Tools, walked: &mut Walked) -> (GridPoint, Progress) {
        let problem = tools.problem;
        let mut incumbent = Incumbent::new(problem, self.floor, &self.landmark).expect("the interval is not finished");
        let nodes = self.recent.iter().map(|selection| Node::within(problem, selection, [])).collect();
        let tried = tools.tree.search(Goal::new(incumbent.clone()), nodes, tools.effort);
        walked.absorb(problem, &tried, &mut incumbent);
        (GridPoint::new(incumbent, 0.0), Progress::unstarted(vec![Node::root(problem)]))
    }

    fn step_past(&mut self, problem: &Problem, portfolio: &Portfolio) {
        let selection: Vec<usize> = portfolio.assets().collect();
        self.recent.retain(|other| *other != selection);
        self.recent.push(selection);
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_SELECTIONS));
        self.floor = floor_above(problem, portfolio).max(self.floor.next_up());
    }
}

impl Walked {
    fn has_used_up(&self, tools: &Tools) -> bool {
        self.work >= tools.effort.work || self.relaxations >= tools.relaxations || (tools.effort.is_over)()
    }

    fn absorb(&mut self, problem: &Problem, progress: &Progress, incumbent: &mut Incumbent) {
        progress.found.iter().for_each(|portfolio| _ = incumbent.offer(problem, portfolio));
        self.relaxations += progress.relaxations;
        self.work += progress.work;
    }
}
