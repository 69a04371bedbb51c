//! The best real weights in a box, by a primal active-set method that meets its two rows exactly.
//!
//! Minimise `½x'Σx - reward·μ'x` subject to `1'x = L`, `μ'x - slack = R`, `slack ≥ 0` and a box. The basic
//! variables and the multipliers y move along Newton steps of the KKT system, whose inverse is kept. A step stops at
//! the first bound it meets, and that variable leaves the basis. After a full step, pricing finds the variables
//! that should enter. A start may violate the two rows: their residuals are part of the step.
//!
//! Nothing proved rests on this solver's accuracy: bounds are recomputed from whatever point it reaches.

mod basis;
mod pricing;

use crate::inverse::Inverse;
use crate::lattice::Centre;
use crate::quadratic::Quadratic;
use crate::working_set::WorkingSet;

/// The KKT system starts with the rows of the budget and the return.
const BUDGET: usize = 0;
const RETURN: usize = 1;
const ROWS: usize = 2;

/// The `slot` of a variable outside the basis.
const NONBASIC: u32 = u32::MAX;

/// A variable may pass its bound by this many lots without leaving the basis.
const FEASIBILITY_TOLERANCE: f64 = 1e-10;

/// After this many inaccurate steps it may not. Beside a nearly riskless asset whole weights are that small, and one
/// that is clipped without leaving spoils every step.
const LENIENT_STEPS: usize = 4;

/// A problem of this many variables is solved in a millisecond.
const QUICK_SIZE: usize = 100;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Optimal,
    /// No point of the box appears to meet the rows.
    Infeasible,
    /// The iteration limit was reached. The point and its reduced costs still match each other.
    Stalled,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Relaxation {
    /// The lots, then the slack. `lower` and `upper` match.
    pub x: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// `Σx - reward·μ + y[BUDGET] + y[RETURN]·μ`, as of the last pricing.
    pub reduced: Vec<f64>,
    /// Arithmetic done since it was last taken, in multiplications.
    pub work: u64,
    total: f64,
    required_return: f64,
    reward: f64,
    y: [f64; ROWS],
    /// The basic variables. Number i has row `ROWS + i` of the KKT system.
    basis: Vec<usize>,
    slot: Vec<u32>,
    /// The assets outside the basis that are not at zero.
    nonbasic: Vec<usize>,
    /// Zero for the assets that may enter from zero, infinite for the others.
    barrier: Vec<f64>,
    /// What is left of each KKT equation.
    residual: Vec<f64>,
    inverse: Inverse,
    /// The inverse holds a stand-in for a zero pivot, and cannot be downdated accurately.
    is_regularised: bool,
    /// How often the present solve has missed the KKT system.
    inaccurate_steps: usize,
    terms: Vec<(usize, f64)>,
    candidates: Vec<usize>,
}

impl Relaxation {
    /// Starts cold, from the lower bounds. At least one variable must be given.
    pub fn start(&mut self, data: &Quadratic, total: f64, bounds: impl Iterator<Item = (f64, f64)>, goal: Target) {
        self.lower.clear();
        self.upper.clear();
        for (lower, upper) in bounds.chain([(0.0, f64::INFINITY)]) {
            self.lower.push(lower);
            self.upper.push(upper);
        }
        let count = data.count();
        self.x.clone_from(&self.lower);
        (self.total, self.reward, self.y) = (total, goal.reward, [0.0; ROWS]);
        self.required_return = goal.required_return.max(-2.0 * data.mean_scale * total);
        refill(&mut self.reduced, count, 0.0);
        refill(&mut self.slot, count + 1, NONBASIC);
        self.barrier.clear();
        self.barrier
            .extend((0..count).map(|i| if self.lower[i] == 0.0 && self.upper[i] > 0.0 { 0.0 } else { f64::INFINITY }));
        self.nonbasic.clear();
        self.nonbasic.extend((0..count).filter(|&i| self.lower[i] > 0.0));
        self.start_basis(data);
    }

    /// Changes the weight of the return in the objective.
    pub fn set_reward(&mut self, data: &Quadratic, reward: f64) {
        for (&variable, residual) in self.basis.iter().zip(&mut self.residual[ROWS..]) {
            *residual += (self.reward - reward) * data.means.get(variable).unwrap_or(&0.0);
        }
        self.reward = reward;
    }

    /// Changes the right-hand side R of the return row.
    pub fn set_required_return(&mut self, required_return: f64) {
        self.residual[RETURN] += self.required_return - required_return;
        self.required_return = required_return;
    }

    /// Writes the point, and its multipliers as those of the working set's first two rows.
    pub fn write_centre(&self, working: &WorkingSet, centre: &mut Centre) {
        self.x[..self.slack()].clone_into(&mut centre.lots);
        let slope = self.y[RETURN].min(0.0) - self.reward;
        centre.multipliers.clear();
        centre.multipliers.push((BUDGET, self.y[BUDGET] + slope * working.return_origin()));
        centre.multipliers.extend((slope != 0.0).then_some((RETURN, slope)));
    }

    /// The assets in the basis or away from zero.
    pub fn support(&self) -> impl Iterator<Item = usize> + '_ {
        let slack = self.slack();
        self.basis.iter().chain(&self.nonbasic).copied().filter(move |&variable| variable != slack)
    }

    pub fn is_basic(&self, variable: usize) -> bool {
        self.slot[variable] != NONBASIC
    }

    /// `x'Σx`, from the last pricing.
    pub fn quadratic_form(&self, data: &Quadratic) -> f64 {
        let slope = self.y[RETURN] - self.reward;
        self.support().map(|i| self.x[i] * (self.reduced[i] - self.y[BUDGET] - slope * data.means[i])).sum()
    }

    pub fn solve(&mut self, data: &Quadratic) -> Outcome {
        self.solve_until(data, &|| false)
    }

    /// Stalls once time is over. Only a large problem reads the clock.
    pub fn solve_until(&mut self, data: &Quadratic, is_over: &dyn Fn() -> bool) -> Outcome {
        let mut pivots_left = 200 + 20 * data.count();
        self.inaccurate_steps = 0;
        loop {
            if data.count() > QUICK_SIZE && is_over() {
                pivots_left = 0;
            }
            if let Err(outcome) = self.settle(data, &mut pivots_left) {
                self.price(data);
                return outcome;
            }
            let (tolerance, is_stationary) = self.price(data);
            let has_candidates = self.list_candidates(data, tolerance);
            if self.refresh_residual(data, is_stationary) {
                self.inaccurate_steps += 1;
                if self.inaccurate_steps.is_multiple_of(2) {
                    self.rebuild_inverse(data);
                }
                pivots_left = pivots_left.saturating_sub(20);
            } else if !has_candidates {
                return Outcome::Optimal;
            } else if let Err(outcome) = self.enter_candidates(data, tolerance, &mut pivots_left) {
                self.price(data);
                return outcome;
            }
        }
    }

    fn slack(&self) -> usize {
        self.x.len() - 1
    }

    /// Reaches the optimum over the basic variables, some of which may leave on the way.
    fn settle(&mut self, data: &Quadratic, pivots_left: &mut usize) -> Result<(), Outcome> {
        loop {
            *pivots_left = pivots_left.checked_sub(1).ok_or(Outcome::Stalled)?;
            match self.newton_step(data) {
                Some(blocker) => self.leave_or_exchange(data, blocker)?,
                None => return Ok(()),
            }
        }
    }

    /// Moves as far along the Newton direction as the bounds allow, and returns the variable that stopped it.
    fn newton_step(&mut self, data: &Quadratic) -> Option<Blocker> {
        self.terms.clear();
        self.terms
            .extend(self.residual.iter().enumerate().filter(|(_, left)| **left != 0.0).map(|(row, left)| (row, -left)));
        if self.terms.is_empty() {
            return None;
        }
        let slack = self.slack();
        let direction = self.inverse.multiply(&self.terms);
        self.work += (direction.len() * (self.terms.len() + 20)) as u64;
        let overshoot = if self.inaccurate_steps < LENIENT_STEPS { FEASIBILITY_TOLERANCE } else { 0.0 };
        let (mut length, mut blocker) = (1.0, None);
        for (&variable, &rate) in self.basis.iter().zip(&direction[ROWS..]) {
            let is_at_upper = rate > 0.0;
            let room = (if is_at_upper { self.upper[variable] } else { self.lower[variable] } - self.x[variable]).abs();
            let tolerance = overshoot * if variable == slack { data.mean_scale } else { 1.0 };
            if length * rate.abs() > room + tolerance {
                (length, blocker) = (room / rate.abs(), Some(Blocker { variable, is_at_upper }));
            }
        }
        for (&variable, &rate) in self.basis.iter().zip(&direction[ROWS..]) {
            self.x[variable] = (self.x[variable] + length * rate).max(self.lower[variable]).min(self.upper[variable]);
        }
        self.y.iter_mut().zip(direction).for_each(|(multiplier, rate)| *multiplier += length * rate);
        self.residual.iter_mut().for_each(|left| *left *= 1.0 - length);
        blocker
    }
}

/// What a relaxation is asked.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Target {
    /// R, the return floor times the number of lots. May be minus infinity.
    pub required_return: f64,
    pub reward: f64,
}

#[derive(Debug, Clone, Copy)]
struct Blocker {
    variable: usize,
    is_at_upper: bool,
}

fn refill<T: Clone>(values: &mut Vec<T>, length: usize, value: T) {
    values.clear();
    values.resize(length, value);
}
