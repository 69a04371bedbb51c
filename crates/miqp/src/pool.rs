//! The assets that a part of the search can still hold, with their linear rows and their diagonal.

use model::Instance;

use crate::quadratic::Quadratic;

/// The first row is the budget. The second is the return less the floor, which must not be negative.
pub(crate) const RETURN: usize = 1;

/// The share of its terms' magnitudes that is taken off a bound, to cover rounding.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The values that a row may take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    pub lower: f64,
    pub upper: f64,
    /// The largest magnitude of a coefficient.
    pub scale: f64,
}

impl Row {
    /// The most that `multiplier · (the row's value)` can be, with rounding, for a capital of `total` lots.
    pub fn most_priced(self, multiplier: f64, total: f64) -> f64 {
        let reach = self.scale * total;
        let side = if multiplier < 0.0 { self.lower.max(-reach) } else { self.upper.min(reach) };
        multiplier * side + ROUNDING * multiplier.abs() * side.abs()
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Pool<'a> {
    pub data: Quadratic<'a>,
    /// L, the number of lots.
    pub total: f64,
    pub return_floor: f64,
    pub rows: Vec<Row>,
    /// Row after row.
    pub coefficients: Vec<f64>,
    /// D, all zero unless `budget_curvature` is set. Entries may be negative.
    pub diagonal: Vec<f64>,
    /// A ρ that makes `Σ - D + ρ11'` positive semidefinite.
    pub budget_curvature: Option<f64>,
}

impl<'a> Pool<'a> {
    /// Sets the rows and a zero diagonal, once `data` holds the assets.
    pub fn pose(&mut self, total: f64, return_floor: f64) {
        let count = self.count();
        // Measuring the means from the floor keeps the two rows far from parallel.
        let (origin, least) = if return_floor.is_finite() { (return_floor, 0.0) } else { (0.0, f64::NEG_INFINITY) };
        self.total = total;
        self.return_floor = return_floor;
        self.coefficients.clear();
        self.coefficients.resize(count, 1.0);
        self.coefficients.extend(self.data.means.iter().map(|mean| mean - origin));
        let scale = self.row(RETURN).iter().fold(f64::MIN_POSITIVE.sqrt(), |most, entry| entry.abs().max(most));
        self.rows.clear();
        self.rows.push(Row { lower: total, upper: total, scale: 1.0 });
        self.rows.push(Row { lower: least, upper: f64::INFINITY, scale });
        self.diagonal.clear();
        self.diagonal.resize(count, 0.0);
        self.budget_curvature = None;
    }

    /// Becomes a copy of some variables of another pool.
    pub fn restrict(&mut self, instance: &'a Instance, whole: &Self, variables: &[usize]) {
        if variables.len() == instance.asset_count() {
            self.data.borrow_all(instance);
        } else {
            self.data.gather_from(instance, &whole.data, variables);
        }
        self.total = whole.total;
        self.return_floor = whole.return_floor;
        self.rows.clone_from(&whole.rows);
        self.coefficients.clear();
        for row in whole.coefficients.chunks_exact(whole.count()) {
            self.coefficients.extend(variables.iter().map(|&variable| row[variable]));
        }
        self.diagonal.clear();
        self.diagonal.extend(variables.iter().map(|&variable| whole.diagonal[variable]));
        self.budget_curvature = whole.budget_curvature;
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.data.count()
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.coefficients[row * self.count()..][..self.count()]
    }

    #[inline]
    pub fn coefficient(&self, row: usize, variable: usize) -> f64 {
        self.coefficients[row * self.count() + variable]
    }

    /// D, unless it is zero.
    pub fn curvatures(&self) -> Option<&[f64]> {
        self.budget_curvature.map(|_| &self.diagonal[..])
    }
}
