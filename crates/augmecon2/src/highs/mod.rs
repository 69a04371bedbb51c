//! The HiGHS back end: MILPs refined by cuts until the true risk meets the bound.
//!
//! It uses neither the native branch and bound nor the heuristic, so each back end is a check on the other.

mod interrupt;
mod milp;
mod rows;

use std::time::Duration;

use model::{Cost, Error, Factor, Portfolio, Problem, Run};

use self::milp::{Answer, Objective, Request};
use crate::grid::{Grid, GridPoint};
use crate::sweep::Solver;
use crate::workers::Workers;

/// A bound this close to the risk, as a share of the reference risk, is a proof. HiGHS's own tolerances allow no less.
const PROOF_TOLERANCE: f64 = 1e-7;

/// The reference risk is at least this share of the largest variance, which keeps the coefficients moderate.
const LEAST_REFERENCE_SHARE: f64 = 1e-5;

/// The portfolios of this many grid points on either side give tangents too.
const NEIGHBOURS: usize = 2;

/// Under a time limit, a point's first MILP gets the time left divided among this many for each unproved point.
const SOLVES_PER_POINT: u32 = 2;

#[derive(Debug, Clone, Default)]
struct PointState {
    cuts: Vec<Portfolio>,
    solves: u32,
    time_outs: u32,
    /// The risk is proved least, and what remains is to break ties by return.
    is_breaking_ties: bool,
    /// HiGHS's tolerances keep giving the same answer, so the point stays unproved.
    is_stuck: bool,
}

/// HiGHS gets a square of all assets for each asset, which a large factor model must not be turned into.
const MAX_FACTORED_ASSETS: usize = 400;

pub(crate) struct Highs<'a> {
    problem: &'a Problem,
    factor: Factor,
    least_reference: f64,
    workers: Workers,
    states: Vec<PointState>,
}

impl<'a> Highs<'a> {
    pub fn new(problem: &'a Problem, run: &Run) -> Result<Self, Error> {
        let is_small = problem.asset_count() <= MAX_FACTORED_ASSETS || !problem.instance().risk().is_factored();
        let refusal =
            format!("HiGHS takes a factor model of at most {MAX_FACTORED_ASSETS} assets; use `backend = native`");
        model::require(is_small, &refusal)?;
        let variances = (0..problem.asset_count()).map(|asset| problem.instance().variance(asset));
        let least_reference =
            LEAST_REFERENCE_SHARE * variances.filter(|&variance| variance > 0.0).reduce(f64::max).unwrap_or(1.0);
        Ok(Self {
            problem,
            factor: Factor::of(&problem.formulation().instance)?,
            least_reference,
            workers: Workers::new(run)?,
            states: Vec::new(),
        })
    }

    fn reference_risk(&self, point: &GridPoint) -> f64 {
        point.incumbent.risk().max(self.least_reference)
    }

    fn solve_point(&self, grid: &Grid, index: usize, run: &Run) -> Result<Answer, Error> {
        let (point, state) = (&grid.points[index], &self.states[index]);
        let neighbours =
            &grid.points[index.saturating_sub(NEIGHBOURS)..(index + NEIGHBOURS + 1).min(grid.points.len())];
        let mut cuts: Vec<Portfolio> = neighbours.iter().map(|other| other.incumbent.portfolio().clone()).collect();
        cuts.dedup();
        cuts.extend(state.cuts.iter().cloned());
        let unproved = grid.points.iter().filter(|point| !point.is_finished()).count() as u32;
        let time_limit = run.budget().time.map(|limit| {
            let left = limit.saturating_sub(run.elapsed());
            // The payoff table's one point must leave time for the grid.
            let sharers = if grid.points.len() == 1 && point.return_floor().is_infinite() { 10 } else { unproved };
            let share = (left / (SOLVES_PER_POINT * sharers)).saturating_mul(run.threads() as u32);
            let share = share.max(Duration::from_millis(50));
            share.saturating_mul(1 << state.time_outs.min(16)).min(left)
        });
        let reference_risk = self.reference_risk(point);
        let most_risk = point.incumbent.risk() + PROOF_TOLERANCE * reference_risk;
        let objective = if state.is_breaking_ties { Objective::MostReturn(most_risk) } else { Objective::LeastRisk };
        let (return_floor, start) = (point.return_floor(), point.incumbent.portfolio());
        milp::solve(
            self.problem,
            &self.factor,
            &Request {
                objective,
                return_floor,
                reference_risk,
                start,
                cuts: &cuts,
                time_limit,
                gap: point.wanted_gap,
                run,
            },
        )
    }

    fn absorb(&mut self, grid: &mut Grid, index: usize, answer: Answer) {
        let before = grid.points[index].incumbent.portfolio().clone();
        let tolerance = PROOF_TOLERANCE * self.reference_risk(&grid.points[index]);
        let state = &mut self.states[index];
        state.solves += 1;
        state.time_outs += u32::from(!answer.is_finished);
        let found = answer.portfolio.unwrap_or_else(|| before.clone());
        let is_repeat = found == before || state.cuts.contains(&found);
        grid.offer(&found);
        let point = &mut grid.points[index];
        // A much better portfolio changes the scale, and with it what the tolerances mean.
        let is_same_scale = point.incumbent.risk().max(self.least_reference) > 0.5 * before.risk();
        if state.is_breaking_ties {
            let has_no_gain = found.mean_return() <= before.mean_return() + self.problem.return_tolerance();
            point.is_proved |=
                answer.is_finished && (has_no_gain || is_repeat || found.risk() <= before.risk() + tolerance);
        } else {
            point.bound = point.bound.max(answer.risk_bound - tolerance);
            state.is_breaking_ties = is_same_scale
                && !self.problem.is_continuous()
                && answer.risk_bound.max(0.0) >= point.incumbent.risk() - tolerance;
            state.is_stuck = answer.is_finished && is_repeat && !state.is_breaking_ties;
        }
        if !is_repeat {
            state.cuts.push(found);
        }
    }
}

impl Solver for Highs<'_> {
    fn has_first_portfolio(&self) -> bool {
        false
    }

    fn advance(&mut self, grid: &mut Grid, run: &mut Run) -> Result<bool, Error> {
        self.states.resize_with(grid.points.len(), PointState::default);
        // A point that repeats the one below waits for it, unless neither has a portfolio of its own yet.
        let is_due = |&index: &usize| {
            let (point, state) = (&grid.points[index], &self.states[index]);
            let is_untouched = state.solves == 0 && point.incumbent.portfolio() == self.problem.highest_return();
            let is_blocked = index > 0 && self.states[index - 1].is_stuck;
            !point.is_finished() && !state.is_stuck && (grid.is_open(index) || is_untouched || is_blocked)
        };
        let mut due: Vec<usize> = (0..grid.points.len()).filter(is_due).collect();
        due.sort_by_key(|&index| self.states[index].solves);
        due.truncate(run.threads());
        let answers = self.workers.map(due.clone(), |index| self.solve_point(grid, index, run));
        run.spend(Cost::evaluations(due.len() as u64));
        for (&index, answer) in due.iter().zip(answers) {
            self.absorb(grid, index, answer?);
        }
        Ok(!due.is_empty())
    }

    fn forget_from(&mut self, index: usize) {
        self.states.truncate(index);
    }
}
