//! The perspective relaxation of the cardinality constraint.
//!
//! With `Σ = P + D`, holding a fraction `z_i` of a place costs `d_i·x_i²/z_i`, and `Σz_i ≤ K`. The best fractions
//! are `z_i = min(1, √d_i·x_i/s)` for a threshold s, and the objective is the maximum over s of
//! `½x'Px + s·Σ√d_i·x_i - ½Ks² + ½Σ_saturated (√d_i·x_i - s)²`, where saturated means `z_i = 1`.
//! So s is one more row of the KKT system, and saturating a variable is a rank-one change.

use super::{ROWS, Relaxation, THRESHOLD};
use crate::quadratic::Quadratic;

/// A fraction this close to 1 may be filed on either side.
const SATURATION_TOLERANCE: f64 = 1e-6;

impl Relaxation {
    /// Gives a taken asset a whole place, and says whether that changed the objective.
    /// Fewer assets than there are places may be taken.
    pub fn saturate(&mut self, data: &Quadratic, asset: usize) -> bool {
        if !data.has_diagonal || self.is_saturated[asset] {
            return false;
        }
        if self.soft_row.give == 1.0 {
            let undecided = self.support().filter(|&i| self.is_saturated[i] && self.lower[i] == 0.0);
            let Some(smallest) = undecided.min_by(|&a, &b| self.excess(data, a).total_cmp(&self.excess(data, b)))
            else {
                return false;
            };
            self.toggle_saturation(data, smallest);
        }
        self.toggle_saturation(data, asset);
        true
    }

    /// Moves the undecided asset that is furthest on the wrong side of the threshold, if there is one.
    pub(super) fn correct_saturation(&mut self, data: &Quadratic) -> bool {
        let (mut worst, mut worst_error) = (None, SATURATION_TOLERANCE * self.y[THRESHOLD].abs());
        for asset in self.support().filter(|&i| self.lower[i] == 0.0) {
            let is_saturated = self.is_saturated[asset];
            let error = if is_saturated { -self.excess(data, asset) } else { self.excess(data, asset) };
            if error > worst_error
                && (is_saturated || (self.soft_row.give > 1.0 && data.roots[asset] * self.x[asset] > 0.0))
            {
                (worst, worst_error) = (Some(asset), error);
            }
        }
        worst.inspect(|&asset| self.toggle_saturation(data, asset)).is_some()
    }

    /// Adds or removes the term `½(√d·x - s)²`, by the Sherman-Morrison formula.
    pub(super) fn toggle_saturation(&mut self, data: &Quadratic, asset: usize) {
        self.is_saturated[asset] ^= true;
        let sign = if self.is_saturated[asset] { 1.0 } else { -1.0 };
        self.soft_row.give -= sign;
        self.terms.clear();
        self.terms.push((THRESHOLD, -1.0));
        if self.is_basic(asset) {
            self.terms.push((ROWS + self.slot[asset] as usize, data.roots[asset]));
        }
        let excess = self.excess(data, asset);
        self.terms.iter().for_each(|&(row, entry)| self.residual[row] += sign * excess * entry);
        let product = self.inverse.multiply(&self.terms);
        let denominator = 1.0 + sign * self.terms.iter().map(|&(row, entry)| entry * product[row]).sum::<f64>();
        self.inverse.add_product_squared(-sign / denominator);
        self.work += (self.basis.len() + 10).pow(2) as u64;
    }

    pub(super) fn perspective_slope(&self, data: &Quadratic, asset: usize) -> f64 {
        data.roots[asset] * if self.is_saturated[asset] { data.roots[asset] * self.x[asset] } else { self.y[THRESHOLD] }
    }

    /// An asset's diagonal entry in the KKT matrix.
    pub(super) fn curvature(&self, data: &Quadratic, asset: usize) -> f64 {
        data.variances[asset] - if self.is_saturated[asset] { 0.0 } else { data.diagonal[asset] }
    }

    /// An asset's entry in the threshold's row.
    pub(super) fn coupling(&self, data: &Quadratic, asset: usize) -> f64 {
        if self.is_saturated[asset] { 0.0 } else { data.roots[asset] }
    }

    pub(super) fn threshold_residual(&self, data: &Quadratic) -> f64 {
        let claimed: f64 = self.support().map(|i| self.coupling(data, i) * self.x[i]).sum();
        claimed - self.soft_row.quota - self.soft_row.give * self.y[THRESHOLD]
    }

    fn excess(&self, data: &Quadratic, asset: usize) -> f64 {
        data.roots[asset] * self.x[asset] - self.y[THRESHOLD]
    }
}
