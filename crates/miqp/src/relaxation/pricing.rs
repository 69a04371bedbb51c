//! Reduced costs, residuals, and the choice of the variables that enter.

use super::{BUDGET, FEASIBILITY_TOLERANCE, Outcome, RETURN, ROWS, Relaxation};
use crate::kernels::{fill_affine, list_below};
use crate::quadratic::Quadratic;

/// A reduced cost below this share of the gradient's size is zero.
const OPTIMALITY_TOLERANCE: f64 = 1e-10;

/// A basic variable's reduced cost above this share of the gradient's size calls for another Newton step.
const STATIONARITY_TOLERANCE: f64 = 1e-9;

/// A gradient is computed to this share of `Σ x_i·Σ_ii` at best, which matters when the risk is near zero.
const GRADIENT_NOISE: f64 = 1e-14;

/// A riskless point has that noise too, as if this share of it were in the riskiest asset.
const RISKLESS_SHARE: f64 = 1e-3;

/// One pricing costs as much as trying several of its candidates.
const ENTRIES_PER_PRICING: usize = 6;

impl Relaxation {
    /// Computes every reduced cost afresh. Returns the size up to which one is zero, and whether the basic ones are.
    pub(super) fn price(&mut self, data: &Quadratic) -> (f64, bool) {
        let mut terms = std::mem::take(&mut self.terms);
        terms.clear();
        terms.extend(self.support().map(|i| (i, self.x[i])));
        let slope = self.y[RETURN] - self.reward;
        fill_affine(self.y[BUDGET], slope, &data.means, &mut self.reduced);
        data.risk.add_product(&terms, &mut self.reduced);
        let undiversified: f64 = terms.iter().map(|&(i, lots)| lots * data.variances[i]).sum();
        self.work += ((terms.len() + 10) * (data.count() + 30)) as u64;
        self.terms = terms;
        let size = self.y[BUDGET].abs() + (self.y[RETURN].abs() + self.reward.abs()) * data.mean_scale;
        let noise = GRADIENT_NOISE * (undiversified + RISKLESS_SHARE * self.total * data.variance_scale);
        // A duplicate of a basic asset shares its error, and must not enter for that.
        let error = self.basis.iter().fold(0.0, |most, &variable| self.pull(data, variable).abs().max(most));
        let is_stationary = error <= STATIONARITY_TOLERANCE * size + 10.0 * noise;
        (OPTIMALITY_TOLERANCE * size + noise + 4.0 * error, is_stationary)
    }

    /// Whether the point is too far from solving the KKT system. If so, the true residuals are stored.
    pub(super) fn refresh_residual(&mut self, data: &Quadratic, is_stationary: bool) -> bool {
        let (budget, achieved) = self.row_residuals(data);
        let allowed = FEASIBILITY_TOLERANCE * self.total;
        let is_inaccurate = budget.abs() > allowed || achieved.abs() > allowed * data.mean_scale || !is_stationary;
        if is_inaccurate {
            self.recompute_residual(data);
        }
        is_inaccurate
    }

    pub(super) fn recompute_residual(&mut self, data: &Quadratic) {
        (self.residual[BUDGET], self.residual[RETURN]) = self.row_residuals(data);
        for position in 0..self.basis.len() {
            self.residual[ROWS + position] = self.current_slope(data, self.basis[position]);
        }
    }

    pub(super) fn row_residuals(&self, data: &Quadratic) -> (f64, f64) {
        let start = (-self.total, -self.required_return - self.x[self.slack()]);
        self.support().fold(start, |(budget, achieved), i| (budget + self.x[i], achieved + self.x[i] * data.means[i]))
    }

    /// The Lagrangian's slope along a variable at the last pricing. The slack's is scaled to compare with the others.
    pub(super) fn pull(&self, data: &Quadratic, variable: usize) -> f64 {
        match self.reduced.get(variable) {
            Some(&reduced) => reduced,
            None => -self.y[RETURN] * data.mean_scale,
        }
    }

    /// Whether a variable outside the basis gains by moving off its bound.
    pub(super) fn wants_to_enter(&self, variable: usize, pull: f64, tolerance: f64) -> bool {
        (pull < -tolerance && self.x[variable] < self.upper[variable])
            || (pull > tolerance && self.x[variable] > self.lower[variable])
    }

    pub(super) fn list_candidates(&mut self, data: &Quadratic, tolerance: f64) -> bool {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.clear();
        list_below(&self.reduced, &self.barrier, -tolerance, &mut candidates);
        let others = self.nonbasic.iter().copied().chain(Some(self.slack()).filter(|&slack| !self.is_basic(slack)));
        candidates
            .extend(others.filter(|&variable| self.wants_to_enter(variable, self.pull(data, variable), tolerance)));
        self.candidates = candidates;
        !self.candidates.is_empty()
    }

    /// Enters the candidates that promise most for their variance, as far as they still gain when their turn comes.
    pub(super) fn enter_candidates(
        &mut self,
        data: &Quadratic,
        tolerance: f64,
        pivots_left: &mut usize,
    ) -> Result<(), Outcome> {
        for _ in 0..ENTRIES_PER_PRICING.min(self.candidates.len()) {
            let (mut best, mut best_gain, mut best_variance) = (0, 0.0, 1.0);
            for (position, &variable) in self.candidates.iter().enumerate() {
                let (gain, variance) =
                    (self.pull(data, variable).powi(2), *data.variances.get(variable).unwrap_or(&0.0));
                if gain * best_variance > best_gain * variance {
                    (best, best_gain, best_variance) = (position, gain, variance);
                }
            }
            let variable = self.candidates.swap_remove(best);
            let slope = self.current_slope(data, variable);
            let pull = if variable == self.slack() { slope * data.mean_scale } else { slope };
            if !self.is_basic(variable) && self.wants_to_enter(variable, pull, 0.5 * tolerance) {
                self.enter(data, variable, slope);
                self.settle(data, pivots_left)?;
            }
        }
        Ok(())
    }

    /// The Lagrangian's slope along a variable at the present point.
    pub(super) fn current_slope(&self, data: &Quadratic, variable: usize) -> f64 {
        if variable == self.slack() {
            return -self.y[RETURN];
        }
        let covariance = data.risk.entries_of(variable);
        let product: f64 = self.support().map(|i| covariance(i) * self.x[i]).sum();
        let linear = self.y[BUDGET] + (self.y[RETURN] - self.reward) * data.means[variable];
        product + linear
    }
}
