//! The assets that a part of the search can still hold, with their linear rows and their diagonal.

use model::{Formulation, Instance, Problem};

use crate::kernels::add_rows;
use crate::kink::Kink;
use crate::quadratic::Quadratic;

/// The first row is the budget. The second is the return less the floor, which must not be negative.
pub(crate) const RETURN: usize = 1;

/// The share of its terms' magnitudes that is taken off a bound, to cover rounding.
pub(crate) const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// A mandate's rows are widened by this share of their terms, so that they hold all that [`Problem::admits`].
const ROW_ROUNDING: f64 = 2e-12;

/// The values that a row may take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row {
    pub lower: f64,
    pub upper: f64,
    /// The coefficient of turnover. It is part of a variable's own coefficient, which is that of buying more. Below
    /// today's lots that is less by twice this.
    pub per_trade: f64,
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
pub(crate) struct WorkingSet {
    pub data: Quadratic,
    /// L, the number of lots.
    pub total: f64,
    pub return_floor: f64,
    /// The weight of the return row in the objective, and so the least size of its multiplier. With a floor, that is
    /// a multiplier like any other, and bounds still hold for the risk.
    pub reward: f64,
    pub rows: Vec<Row>,
    /// Today's lots, if any row counts turnover, and the variables that have some.
    origins: Vec<f64>,
    pub is_continuous: bool,
    pub kinked: Vec<usize>,
    /// The lots in each variable's board lot, with whole shares.
    pub steps: Vec<f64>,
    /// The asset that is cash.
    pub cash: Option<usize>,
    /// Row after row.
    pub coefficients: Vec<f64>,
    /// The same, variable after variable.
    columns: Vec<f64>,
    /// D, all zero unless `budget_curvature` is set. Entries may be negative.
    pub diagonal: Vec<f64>,
    /// A ρ that makes `Σ - D + ρ11'` positive semidefinite.
    pub budget_curvature: Option<f64>,
}

impl WorkingSet {
    /// Sets the rows and a zero diagonal, once `data` holds the assets.
    pub fn pose(&mut self, problem: &Problem, return_floor: f64, reward: f64) {
        let (formulation, count) = (problem.formulation(), self.count());
        self.total = f64::from(problem.total_lots());
        self.return_floor = return_floor;
        self.reward = reward;
        self.cash = formulation.cash;
        self.is_continuous = problem.is_continuous();
        for (own, all) in [(&mut self.origins, &formulation.current), (&mut self.steps, &formulation.steps)] {
            own.clear();
            own.extend(self.data.assets.iter().filter_map(|&asset| all.get(asset)));
        }
        self.steps.resize(if formulation.cash.is_some() { count } else { 0 }, 1.0);
        self.rows.clear();
        self.coefficients.clear();
        self.add_row(|_| 1.0, 0.0, self.total, self.total);
        let origin = self.return_origin();
        let least =
            if return_floor.is_finite() { formulation.cost * formulation.liquidation } else { f64::NEG_INFINITY };
        let means = formulation.instance.means();
        self.add_row(|asset| means[asset] - origin, -formulation.cost, least, f64::INFINITY);
        for rule in &formulation.ranged_rows {
            self.add_row(|asset| rule.coefficients[asset], rule.per_trade, rule.lower, rule.upper);
            let row = self.rows.last_mut().expect("it was just added");
            let rounding = if row.lower == row.upper || problem.is_continuous() {
                0.0
            } else {
                ROW_ROUNDING * self.total * row.scale
            };
            row.lower -= rounding;
            row.upper += rounding;
        }
        self.add_least_spending(formulation, |_, asset| [0.0, f64::from(formulation.max[asset])]);
        self.list_kinked();
        self.list_columns();
        self.diagonal.clear();
        self.diagonal.resize(count, 0.0);
        self.budget_curvature = None;
    }

    /// As `pose` with no floor, for a caller that passes over side constraints and costs.
    pub fn pose_without_rules(&mut self, problem: &Problem) {
        (self.total, self.return_floor) = (f64::from(problem.total_lots()), f64::NEG_INFINITY);
        self.rows.clear();
        self.coefficients.clear();
        self.add_row(|_| 1.0, 0.0, self.total, self.total);
        self.add_row(|asset| problem.instance().means()[asset], 0.0, f64::NEG_INFINITY, f64::INFINITY);
        self.list_columns();
    }

    /// Measuring the means from the floor keeps the first two rows far from parallel.
    pub fn return_origin(&self) -> f64 {
        if self.return_floor.is_finite() { self.return_floor } else { 0.0 }
    }

    /// Tightens the row of the least spending to these ranges of lots, in which every variable is held.
    pub fn narrow_least_spending(&mut self, formulation: &Formulation, ranges: &[[f64; 2]]) {
        if formulation.spending.is_some() {
            self.rows.pop();
            self.coefficients.truncate(self.rows.len() * self.count());
            self.add_least_spending(formulation, |variable, _| ranges[variable]);
            self.list_columns();
        }
    }

    /// The lower side of the spending, with each trade overstated by its chord over a variable's and asset's range.
    fn add_least_spending(&mut self, formulation: &Formulation, range: impl Fn(usize, usize) -> [f64; 2]) {
        let Some(spending) = &formulation.spending else { return };
        let mut lower = spending.lower - ROW_ROUNDING * self.total;
        for (variable, &asset) in self.data.assets.iter().enumerate() {
            let is_cash = Some(asset) == self.cash;
            let (slope, intercept) =
                if is_cash { (0.0, 0.0) } else { formulation.trade_chord(asset, range(variable, asset)) };
            self.coefficients.push(spending.coefficients[asset] + spending.per_trade * slope);
            lower -= spending.per_trade * intercept;
        }
        self.rows.push(Row { lower, upper: f64::INFINITY, per_trade: 0.0, scale: 1.0 + spending.per_trade });
    }

    fn add_row(&mut self, coefficient: impl Fn(usize) -> f64, per_trade: f64, lower: f64, upper: f64) {
        let start = self.coefficients.len();
        let buying = |&asset: &usize| coefficient(asset) + if Some(asset) == self.cash { 0.0 } else { per_trade };
        self.coefficients.extend(self.data.assets.iter().map(buying));
        let largest =
            self.coefficients[start..].iter().fold(0.0, |most, entry| entry.abs().max(most)) + 2.0 * per_trade.abs();
        self.rows.push(Row { lower, upper, per_trade, scale: if largest > 0.0 { largest } else { 1.0 } });
    }

    fn list_columns(&mut self) {
        let count = self.count();
        self.columns.clear();
        self.columns.resize(self.coefficients.len(), 0.0);
        for (row, entries) in self.coefficients.chunks_exact(count).enumerate() {
            self.columns
                .chunks_exact_mut(self.rows.len())
                .zip(entries)
                .for_each(|(column, &entry)| column[row] = entry);
        }
    }

    fn list_kinked(&mut self) {
        if self.rows.iter().all(|row| row.per_trade == 0.0) {
            self.origins.clear();
        }
        self.kinked.clear();
        self.kinked.extend((0..self.origins.len()).filter(|&variable| self.origins[variable] > 0.0));
    }

    /// Becomes a copy of some variables of another working set.
    pub fn restrict(&mut self, instance: &Instance, whole: &Self, variables: &[usize]) {
        if variables.len() == whole.count() {
            self.data.clone_from(&whole.data);
        } else {
            self.data.gather_from(instance, &whole.data, variables);
        }
        self.total = whole.total;
        self.return_floor = whole.return_floor;
        self.reward = whole.reward;
        self.cash = whole.cash;
        self.is_continuous = whole.is_continuous;
        self.rows.clone_from(&whole.rows);
        for (own, all) in [(&mut self.origins, &whole.origins), (&mut self.steps, &whole.steps)] {
            own.clear();
            own.extend(variables.iter().filter_map(|&variable| all.get(variable)));
        }
        self.list_kinked();
        self.coefficients.clear();
        for row in whole.coefficients.chunks_exact(whole.count()) {
            self.coefficients.extend(variables.iter().map(|&variable| row[variable]));
        }
        self.list_columns();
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

    /// A variable's coefficients in all rows.
    #[inline]
    pub fn column(&self, variable: usize) -> &[f64] {
        &self.columns[variable * self.rows.len()..][..self.rows.len()]
    }

    /// Sets `sums` to all rows at these `(variable, lots)`, of which `kept` lots in all save turnover.
    #[inline]
    pub fn sum_rows(&self, point: &[(usize, f64)], kept: f64, sums: &mut Vec<f64>) {
        sums.clear();
        sums.extend(self.rows.iter().map(|row| -2.0 * row.per_trade * kept));
        add_rows(&self.columns, self.rows.len(), point, sums);
    }

    /// A variable's part of a row's value.
    #[inline]
    pub fn row_term(&self, row: usize, variable: usize, lots: f64) -> f64 {
        self.coefficient(row, variable) * lots - 2.0 * self.rows[row].per_trade * self.kink(variable).kept(lots)
    }

    #[inline]
    pub fn kink(&self, variable: usize) -> Kink {
        let today = self.origin(variable);
        if today == 0.0 {
            return Kink::default();
        }
        Kink::new(today, if self.is_continuous { 0.0 } else { self.step(variable) })
    }

    /// Today's lots of a variable, where they matter.
    #[inline]
    pub fn origin(&self, variable: usize) -> f64 {
        self.origins.get(variable).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn step(&self, variable: usize) -> f64 {
        self.steps.get(variable).copied().unwrap_or(1.0)
    }

    /// Lots this close to a whole step are not worth branching on. The ends of a range of shares are rounded to lots.
    pub fn fraction_tolerance(&self) -> f64 {
        if self.steps.is_empty() { 1e-6 } else { 1.5 }
    }

    /// A row's multiplier while the row is not held.
    #[inline]
    pub fn resting_multiplier(&self, row: usize) -> f64 {
        if row == RETURN { -self.reward } else { 0.0 }
    }

    /// Whether no point can meet some row, whatever the multipliers.
    pub fn has_empty_row(&self) -> bool {
        self.rows.iter().any(|row| row.lower > row.upper)
    }

    /// D, unless it is zero.
    pub fn curvatures(&self) -> Option<&[f64]> {
        self.budget_curvature.map(|_| &self.diagonal[..])
    }
}
