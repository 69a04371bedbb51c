//! Changes of the basis.
//!
//! The KKT matrix stays regular. The basic columns always span both rows: a variable that they need leaves only in
//! exchange for another. A variable that enters without curvature gets a tiny one, so the next step is blocked.

use super::{BUDGET, Blocker, NONBASIC, Outcome, RETURN, ROWS, Relaxation, refill};
use crate::quadratic::Quadratic;

/// A Schur complement below this share of the terms that it is the sum of has lost its digits.
const PIVOT_TOLERANCE: f64 = 1e-9;

/// Means that differ by less than this share of the largest cannot carry the return row between them.
const MEAN_SEPARATION: f64 = 1e-9;

/// The rows are met to this share of their terms at best.
const ROW_NOISE: f64 = 1e-14;

impl Relaxation {
    /// How far a unit force moves a basic variable: shifting it by d costs at most about `d²/(2·compliance)`.
    pub fn compliance(&self, variable: usize) -> Option<f64> {
        let row = self.is_basic(variable).then(|| ROWS + self.slot[variable] as usize)?;
        Some(self.inverse.row(row)[row].max(0.0))
    }

    /// Makes the slack and the best single asset basic.
    pub(super) fn start_basis(&mut self, data: &Quadratic) {
        let cost = |i: usize| 0.5 * self.total * data.variances[i] - self.reward * data.means[i];
        let movable = (0..data.count()).filter(|&i| self.upper[i] > self.lower[i]);
        let first = movable.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        self.basis.clear();
        self.basis.extend([self.slack(), first]);
        self.nonbasic.retain(|&i| i != first);
        self.barrier[first] = f64::INFINITY;
        refill(&mut self.residual, ROWS + 2, 0.0);
        self.rebuild_inverse(data);
        // The slack starts where it closes its row, if it can.
        let (budget, achieved) = self.row_residuals(data);
        let slack = self.slack();
        self.x[slack] = achieved.max(0.0);
        (self.residual[BUDGET], self.residual[RETURN]) = (budget, achieved.min(0.0));
        self.residual[ROWS + self.slot[first] as usize] = self.current_slope(data, first);
    }

    /// Inverts the KKT matrix afresh, by bordering the system of the rows, one asset and the slack.
    pub(super) fn rebuild_inverse(&mut self, data: &Quadratic) {
        let slack = self.slack();
        let slack_place = self.basis.iter().position(|&variable| variable == slack);
        match slack_place {
            Some(position) => self.move_to_place(position, 0),
            None => {
                self.basis.push(slack);
                self.residual.push(0.0);
                self.move_to_place(self.basis.len() - 1, 0);
            }
        }
        self.basis.iter().enumerate().for_each(|(position, &variable)| self.slot[variable] = position as u32);
        let first = self.basis[1];
        let (mean, variance) = (data.means[first], data.variances[first]);
        self.inverse.reset([
            [-variance, 0.0, mean, 1.0],
            [0.0, 0.0, -1.0, 0.0],
            [mean, -1.0, 0.0, 0.0],
            [1.0, 0.0, 0.0, 0.0],
        ]);
        self.is_regularised = false;
        for position in 2..self.basis.len() {
            self.border(data, self.basis[position], position);
        }
        if slack_place.is_none() {
            self.inverse.swap_remove(ROWS);
            self.remove_from_lists(slack);
        }
    }

    pub(super) fn enter(&mut self, data: &Quadratic, variable: usize, slope: f64) {
        self.border(data, variable, self.basis.len());
        self.slot[variable] = self.basis.len() as u32;
        self.basis.push(variable);
        self.residual.push(slope);
        if variable != self.slack() {
            self.barrier[variable] = f64::INFINITY;
            self.unpin(variable);
        }
    }

    /// Takes a blocked variable out of the basis, or finds that nothing can relieve it.
    pub(super) fn leave_or_exchange(&mut self, data: &Quadratic, blocker: Blocker) -> Result<(), Outcome> {
        let Blocker { variable, is_at_upper } = blocker;
        self.x[variable] = if is_at_upper { self.upper[variable] } else { self.lower[variable] };
        if self.is_needed(data, variable) {
            // The rows alone fix this variable, and `ray` is the combination of them that does.
            let row = self.inverse.row(ROWS + self.slot[variable] as usize);
            let sign = if is_at_upper { -1.0 } else { 1.0 };
            let ray = [sign * row[BUDGET], sign * row[RETURN]];
            (self.residual[BUDGET], self.residual[RETURN]) = self.row_residuals(data);
            let violation = ray[0] * self.residual[BUDGET] + ray[1] * self.residual[RETURN];
            if violation <= ROW_NOISE * self.total * (ray[0].abs() + ray[1].abs() * data.mean_scale) {
                // Only rounding moved it: in exact arithmetic these entries are zero.
                self.inverse.clear_row_from(ROWS + self.slot[variable] as usize, ROWS);
                let effect = ray[0].powi(2) + (ray[1] * data.mean_scale).powi(2);
                self.residual[BUDGET] -= violation * ray[0] / effect;
                self.residual[RETURN] -= violation * ray[1] * data.mean_scale.powi(2) / effect;
                return Ok(());
            }
            let relief = self.cheapest_relief(data, ray).ok_or(Outcome::Infeasible)?;
            self.enter(data, relief, self.current_slope(data, relief));
        }
        self.leave(data, variable);
        Ok(())
    }

    /// The dual ratio test, on the reduced costs of the last pricing.
    fn cheapest_relief(&self, data: &Quadratic, ray: [f64; 2]) -> Option<usize> {
        let tolerance = MEAN_SEPARATION * (ray[0].abs() + ray[1].abs() * data.mean_scale);
        let (mut best, mut best_ratio, mut best_effect) = (None, f64::INFINITY, 0.0);
        for variable in (0..self.x.len()).filter(|&variable| !self.is_basic(variable)) {
            let effect = data.means.get(variable).map_or(-ray[1] * data.mean_scale, |mean| ray[0] + ray[1] * mean);
            if self.wants_to_enter(variable, effect, tolerance) {
                let ratio = (-self.pull(data, variable) / effect).max(0.0);
                if ratio < best_ratio || (ratio == best_ratio && effect.abs() > best_effect) {
                    (best, best_ratio, best_effect) = (Some(variable), ratio, effect.abs());
                }
            }
        }
        best
    }

    /// Whether the other basic columns fail to span the budget and return rows.
    fn is_needed(&self, data: &Quadratic, variable: usize) -> bool {
        let slack = self.slack();
        let mut means = self.basis.iter().filter(|&&other| other != variable && other != slack).map(|&i| data.means[i]);
        let Some(first) = means.next() else { return true };
        let has_slack = variable != slack && self.is_basic(slack);
        !has_slack && means.all(|mean| (mean - first).abs() <= 0.5 * MEAN_SEPARATION * data.mean_scale)
    }

    fn leave(&mut self, data: &Quadratic, variable: usize) {
        let row = ROWS + self.slot[variable] as usize;
        self.remove_from_lists(variable);
        self.work += (self.basis.len() + 10).pow(2) as u64;
        let is_rebuilt = self.is_regularised || self.inverse.row(row)[row] <= 0.0;
        if is_rebuilt {
            self.rebuild_inverse(data);
        } else {
            self.inverse.swap_remove(row);
        }
        if variable != self.slack() {
            self.file_nonbasic(variable);
        }
        if is_rebuilt {
            // The stand-in curvature left its mark on the multipliers.
            self.recompute_residual(data);
        }
    }

    fn remove_from_lists(&mut self, variable: usize) {
        let position = self.slot[variable] as usize;
        self.basis.swap_remove(position);
        self.residual.swap_remove(ROWS + position);
        if let Some(&moved) = self.basis.get(position) {
            self.slot[moved] = position as u32;
        }
        self.slot[variable] = NONBASIC;
    }

    fn move_to_place(&mut self, from: usize, to: usize) {
        self.basis.swap(from, to);
        self.residual.swap(ROWS + from, ROWS + to);
    }

    /// Lists an asset outside the basis as nonbasic, free to enter from zero, or neither.
    fn file_nonbasic(&mut self, asset: usize) {
        self.unpin(asset);
        let is_at_zero = self.x[asset] == 0.0;
        self.barrier[asset] = if is_at_zero && self.upper[asset] > 0.0 { 0.0 } else { f64::INFINITY };
        if !is_at_zero {
            self.nonbasic.push(asset);
        }
    }

    fn unpin(&mut self, asset: usize) {
        if let Some(position) = self.nonbasic.iter().position(|&other| other == asset) {
            self.nonbasic.swap_remove(position);
        }
    }

    /// Borders the inverse, which covers the first `covered` basic variables, by another variable.
    fn border(&mut self, data: &Quadratic, variable: usize, covered: usize) {
        self.load_column(data, variable);
        if covered < self.basis.len() {
            self.terms.retain(|&(row, _)| row < ROWS + covered);
        }
        let is_slack = variable == self.slack();
        let corner = if is_slack { 0.0 } else { data.variances[variable] };
        let product = self.inverse.multiply(&self.terms);
        let (mut pivot, mut magnitude) = (corner, corner.abs());
        for &(row, entry) in &self.terms {
            pivot -= entry * product[row];
            magnitude += (entry * product[row]).abs();
        }
        let natural = data.variance_scale / if is_slack { data.mean_scale.powi(2) } else { 1.0 };
        let least = PIVOT_TOLERANCE * magnitude.max(PIVOT_TOLERANCE * natural);
        self.is_regularised |= pivot < least;
        self.inverse.append(pivot.max(least));
        self.work += 2 * (covered + 10).pow(2) as u64;
    }

    /// Puts a variable's column of the KKT matrix into `terms`.
    fn load_column(&mut self, data: &Quadratic, variable: usize) {
        self.terms.clear();
        if variable == self.slack() {
            return self.terms.push((RETURN, -1.0));
        }
        self.terms.extend([(BUDGET, 1.0), (RETURN, data.means[variable])]);
        let (covariance, slack) = (data.risk.entries_of(variable), self.slack());
        let entry = |other: usize| if other == slack { 0.0 } else { covariance(other) };
        self.terms.extend(self.basis.iter().zip(ROWS..).map(|(&other, position)| (position, entry(other))));
    }
}
