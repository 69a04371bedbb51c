//! The objective around a continuous optimum, as a bound and a sum of terms that are never negative.
//!
//! With `d = x - x̂`, a feasible point exceeds the Lagrangian at x̂ by `g'd + ½d'Σd + Σ_r A_r`, where `A_r ≥ 0` is the
//! priced slack of a row. That holds however inexact x̂ and the multipliers are. Turnover is linearised at x̂. What
//! that leaves out is convex, and is charged to each variable's level.

use super::level::Level;
use crate::kernels::add_rows;
use crate::working_set::{RETURN, ROUNDING, WorkingSet};

/// A continuous solution of one selection, from either solver.
#[derive(Debug, Clone, Default)]
pub(crate) struct Centre {
    pub lots: Vec<f64>,
    /// Each variable's least and most lots.
    pub ranges: Vec<[f64; 2]>,
    /// The rows that have one, with their multipliers.
    pub multipliers: Vec<(usize, f64)>,
}

/// `A = offset + vector·d`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Slab {
    /// Where its vector starts.
    start: usize,
    pub offset: f64,
    /// The row's share of the price of turnover.
    pub trade_price: f64,
    /// For an equation, A is not priced and must be zero.
    pub is_equation: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Expansion {
    /// No point's objective is below this by more than its excess.
    pub bound: f64,
    /// What was taken off the bound to cover rounding.
    pub rounding: f64,
    /// The centre's `½x'Σx`, and the mean of its variances.
    pub risk: f64,
    pub(super) typical_variance: f64,
    /// By variable.
    pub(super) levels: Vec<Level>,
    /// The variable that the budget decides: cash, or the one with the most room.
    pub(super) eliminated: usize,
    pub(super) slabs: Vec<Slab>,
    vectors: Vec<f64>,
    point: Vec<(usize, f64)>,
    slopes: Vec<f64>,
}

impl Expansion {
    pub fn centre_on(&mut self, working: &WorkingSet, centre: &Centre) {
        let count = working.count();
        let level =
            |(variable, (&lots, &range)): (usize, (&f64, &[f64; 2]))| Level::new(working, variable, lots, range);
        self.levels.clear();
        self.levels.extend(centre.lots.iter().zip(&centre.ranges).enumerate().map(level));
        let roomier = |best: usize, i: usize| if self.levels[i].room >= self.levels[best].room { i } else { best };
        self.eliminated = if working.cash.is_some() { count - 1 } else { (1..count).fold(0, roomier) };
        self.point.clear();
        self.point.extend(centre.lots.iter().copied().enumerate());
        self.point[self.eliminated].1 += working.total - centre.lots.iter().sum::<f64>();
        self.slopes.clear();
        self.slopes.resize(count, 0.0);
        working.data.risk.add_product(&self.point, &mut self.slopes);
        self.risk = 0.5 * self.point.iter().map(|&(i, lots)| lots * self.slopes[i]).sum::<f64>();
        let magnitude: f64 = self.point.iter().map(|&(i, lots)| lots.abs() * working.data.variances[i]).sum();
        self.typical_variance = (magnitude / working.total).max(1e-9 * working.data.variance_scale);
        self.rounding = ROUNDING * working.total * magnitude;
        add_rows(&working.coefficients, count, &centre.multipliers, &mut self.slopes);

        let trade_price: f64 = centre.multipliers.iter().map(|&(row, y)| y * working.rows[row].per_trade).sum();
        self.levels[self.eliminated].centre = self.point[self.eliminated].1;
        self.bound = self.risk;
        for ((level, &slope), &range) in self.levels.iter_mut().zip(&self.slopes).zip(&centre.ranges) {
            level.price(working, range, slope, trade_price);
            self.bound += level.least_linear;
        }
        self.list_slabs(working, centre);
        self.bound -= self.rounding;
    }

    /// By variable.
    #[inline]
    pub(super) fn vector(&self, slab: &Slab) -> &[f64] {
        &self.vectors[slab.start..][..self.levels.len()]
    }

    /// Also adds the rows' terms to the bound. The budget has none, since the point meets it.
    fn list_slabs(&mut self, working: &WorkingSet, centre: &Centre) {
        self.slabs.clear();
        self.vectors.clear();
        for &(index, multiplier) in &centre.multipliers {
            let row = working.rows[index];
            self.rounding += ROUNDING * multiplier.abs() * row.scale * working.total;
            if index < RETURN {
                continue;
            }
            let value: f64 = self.point.iter().map(|&(i, lots)| working.row_term(index, i, lots)).sum();
            let (is_equation, side) = (row.lower == row.upper, if multiplier < 0.0 { row.lower } else { row.upper });
            if index == RETURN && working.reward != 0.0 {
                self.bound += multiplier * (value - if row.lower.is_finite() { row.lower } else { 0.0 });
            } else if !side.is_finite() {
                self.bound += multiplier * value - row.most_priced(multiplier, working.total);
            } else {
                self.bound += multiplier * (value - side);
                let (factor, start) = (if is_equation { 1.0 } else { -multiplier }, self.vectors.len());
                let entry =
                    |level: &Level| working.coefficient(index, level.variable) - 2.0 * row.per_trade * level.below;
                self.vectors.extend(self.levels.iter().map(|level| factor * entry(level)));
                let trade_price = (multiplier * row.per_trade).max(0.0);
                self.slabs.push(Slab { start, offset: factor * (value - side), trade_price, is_equation });
            }
        }
        // The eliminated variable has no level, so its bound is a slab.
        let (last, start) = (self.levels[self.eliminated], self.vectors.len());
        if !last.is_free() {
            self.vectors.extend((0..self.levels.len()).map(|i| if i == last.variable { last.slope } else { 0.0 }));
            self.slabs.push(Slab { start, offset: -last.least_linear, trade_price: 0.0, is_equation: false });
        }
    }
}
