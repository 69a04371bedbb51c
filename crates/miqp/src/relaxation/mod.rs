//! The continuous relaxation, by a primal active-set method that survives changes of bounds.
//!
//! Minimise `½x'Σx - reward·μ'x` subject to `1'x = L`, `μ'x - slack = R`, `slack ≥ 0` and a box. The basic
//! variables and the multipliers y move along Newton steps of the KKT system, whose inverse is kept. A step stops at
//! the first bound it meets, and that variable leaves the basis. After a full step, pricing finds the variables
//! that should enter. A start may violate the two rows: their residuals are part of the step.
//!
//! Nothing proved rests on this solver's accuracy: bounds are recomputed from whatever point it reaches.

mod basis;
mod perspective;
mod pricing;

use self::pricing::Pricing;
use crate::inverse::Inverse;
use crate::quadratic::Quadratic;

/// The KKT system starts with the rows of the budget, the return and the [`SoftRow`].
const BUDGET: usize = 0;
const RETURN: usize = 1;
const THRESHOLD: usize = 2;
const ROWS: usize = 3;

/// The `slot` of a variable outside the basis.
const NONBASIC: u32 = u32::MAX;

/// A variable may pass its bound by this many lots without leaving the basis.
const FEASIBILITY_TOLERANCE: f64 = 1e-10;

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Optimal,
    /// `ray[0]·(1'x - L) + ray[1]·(μ'x - R)` appears to be positive on the whole box.
    Infeasible([f64; 2]),
    /// The iteration limit was reached. The point and its reduced costs still match each other.
    Stalled,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Relaxation {
    /// The lots, then the slack. `lower` and `upper` match.
    pub x: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// `(Σ - D)x - reward·μ + y[BUDGET] + y[RETURN]·μ`, as of the last pricing.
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
    pinned: Vec<usize>,
    /// Zero for the assets that may enter from zero, infinite for the others.
    barrier: Vec<f64>,
    /// What is left of each KKT equation.
    residual: Vec<f64>,
    inverse: Inverse,
    /// The inverse holds a stand-in for a zero pivot, and cannot be downdated accurately.
    is_regularised: bool,
    is_saturated: Vec<bool>,
    soft_row: SoftRow,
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
        self.soft_row = goal.soft_row;
        refill(&mut self.reduced, count, 0.0);
        refill(&mut self.is_saturated, count + 1, false);
        refill(&mut self.slot, count + 1, NONBASIC);
        self.barrier.clear();
        self.barrier
            .extend((0..count).map(|i| if self.lower[i] == 0.0 && self.upper[i] > 0.0 { 0.0 } else { f64::INFINITY }));
        self.pinned.clear();
        self.pinned.extend((0..count).filter(|&i| self.lower[i] > 0.0));
        self.start_basis(data);
    }

    /// Copies the state, reusing this value's storage.
    pub fn copy_from(&mut self, other: &Self) {
        for (own, theirs) in [
            (&mut self.x, &other.x),
            (&mut self.lower, &other.lower),
            (&mut self.upper, &other.upper),
            (&mut self.reduced, &other.reduced),
            (&mut self.barrier, &other.barrier),
            (&mut self.residual, &other.residual),
        ] {
            own.clone_from(theirs);
        }
        self.basis.clone_from(&other.basis);
        self.slot.clone_from(&other.slot);
        self.pinned.clone_from(&other.pinned);
        self.is_saturated.clone_from(&other.is_saturated);
        self.inverse.copy_from(&other.inverse);
        (self.total, self.required_return, self.reward) = (other.total, other.required_return, other.reward);
        (self.y, self.is_regularised, self.soft_row) = (other.y, other.is_regularised, other.soft_row);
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

    /// L, the number of lots.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// The multipliers of the budget and of the return. The second is at most 0 at an optimum.
    pub fn multipliers(&self) -> [f64; 2] {
        [self.y[BUDGET], self.y[RETURN]]
    }

    /// The assets in the basis or away from zero.
    pub fn support(&self) -> impl Iterator<Item = usize> + '_ {
        let slack = self.slack();
        self.basis.iter().chain(&self.pinned).copied().filter(move |&variable| variable != slack)
    }

    pub fn is_basic(&self, variable: usize) -> bool {
        self.slot[variable] != NONBASIC
    }

    /// `x'(Σ - D)x`, from the last pricing.
    pub fn quadratic_form(&self, data: &Quadratic) -> f64 {
        let slope = self.y[RETURN] - self.reward;
        self.support().map(|i| self.x[i] * (self.reduced[i] - self.y[BUDGET] - slope * data.means[i])).sum()
    }

    pub fn solve(&mut self, data: &Quadratic) -> Outcome {
        let mut pivots_left = 200 + 20 * data.count();
        let mut inaccurate_steps = 0;
        loop {
            if let Err(outcome) = self.settle(data, &mut pivots_left) {
                self.price(data);
                return outcome;
            }
            let Pricing { tolerance, is_stationary } = self.price(data);
            let has_candidates = self.list_candidates(data, tolerance);
            if self.refresh_residual(data, is_stationary) {
                inaccurate_steps += 1;
                if inaccurate_steps % 2 == 0 {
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
                None if data.has_diagonal && self.correct_saturation(data) => {}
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
        let (mut length, mut blocker) = (1.0, None);
        for (&variable, &rate) in self.basis.iter().zip(&direction[ROWS..]) {
            let is_at_upper = rate > 0.0;
            let room = (if is_at_upper { self.upper[variable] } else { self.lower[variable] } - self.x[variable]).abs();
            let tolerance = FEASIBILITY_TOLERANCE * if variable == slack { data.mean_scale } else { 1.0 };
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
    pub soft_row: SoftRow,
}

/// The third row, `Σ roots_i·x_i - give·s = quota` with multiplier s, which adds `(Σ roots_i·x_i - quota)²/(2·give)`
/// to the objective. In the perspective, `give` is the cardinality less the number of saturated variables.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SoftRow {
    pub quota: f64,
    pub give: f64,
}

impl Target {
    pub fn new(required_return: f64, reward: f64) -> Self {
        Self { required_return, reward, soft_row: SoftRow { quota: 0.0, give: 1.0 } }
    }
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
