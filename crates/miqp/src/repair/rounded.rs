//! A point in whole lots or shares that may break rules, with the value of every rule kept current.

use model::{Formulation, Holding, Problem};

use crate::range::Range;

/// The rows are the budget, the number of assets, the return, and then the mandate's.
pub(super) const CARDINALITY: usize = 1;

/// A row is met to this share of the capital, which is within what [`Problem::admits`].
const ROW_SLACK: f64 = 1e-13;

/// One asset too many or too few counts as this share of an average holding.
const HOLDING_WORTH: f64 = 0.5;

/// Breaking a row at all counts as this share of an average holding, so that a move which mends one is preferred.
const BREACH_WORTH: f64 = 0.01;

#[derive(Debug, Clone)]
pub(super) struct Row {
    lower: f64,
    upper: f64,
    pub value: f64,
    /// The lots that it takes to move the value by 1, roughly.
    lots_per_unit: f64,
    /// How much its violation counts. It grows while the row resists.
    pub weight: f64,
    pub members: Vec<usize>,
}

impl Row {
    /// The least change that would meet the row from this value.
    pub fn shortfall_at(&self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper) - value
    }

    pub fn shortfall(&self) -> f64 {
        self.shortfall_at(self.value)
    }
}

/// An asset adds `per_lot·x + per_trade·(|x - today| - today)` to a row, and `per_holding` if it is held.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Entry {
    pub row: usize,
    pub per_lot: f64,
    pub per_trade: f64,
    pub per_holding: f64,
}

impl Entry {
    /// What [`Variable::changes`] do to the row.
    #[inline]
    pub fn change(&self, [lots, traded, held]: [f64; 3]) -> f64 {
        self.per_lot * lots + self.per_trade * traded + self.per_holding * held
    }
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub asset: usize,
    /// Board lots, or lots without whole shares.
    pub count: f64,
    pub step: f64,
    pub fewest: f64,
    pub most: f64,
    pub is_required: bool,
    /// In lots.
    pub today: f64,
    pub entries: Vec<Entry>,
}

impl Variable {
    /// What going to this count changes: the lots, the lots traded and the number of holdings.
    #[inline]
    pub fn changes(&self, count: f64) -> [f64; 3] {
        let (old, new) = (self.count * self.step, count * self.step);
        let traded = (new - self.today).abs() - (old - self.today).abs();
        [new - old, traded, f64::from(count > 0.0) - f64::from(self.count > 0.0)]
    }
}

#[derive(Debug, Clone)]
pub(super) struct Rounded {
    pub rows: Vec<Row>,
    pub variables: Vec<Variable>,
    /// The lots of an average holding.
    pub holding: f64,
}

impl Rounded {
    /// Holds nothing yet. The first `required` ranges must be held, and cash is not among them.
    pub fn new(problem: &Problem, ranges: &[Range], required: usize, return_floor: f64) -> Self {
        let (formulation, total) = (problem.formulation(), f64::from(problem.total_lots()));
        let variable = |(position, range): (usize, &Range)| {
            let step = formulation.steps.get(range.asset).copied().unwrap_or(1.0);
            let [fewest, most] = range.counts(step);
            let today = formulation.current.get(range.asset).copied().unwrap_or(0.0);
            let is_required = position < required;
            Variable { asset: range.asset, count: 0.0, step, fewest, most, is_required, today, entries: Vec::new() }
        };
        let variables = ranges.iter().enumerate().map(variable).collect();
        let cardinality = problem.cardinality();
        let holding = total / cardinality.max.min(ranges.len()).min(2 * cardinality.min.max(25)) as f64;
        let mut rounded = Self { rows: Vec::new(), variables, holding };

        let most_cash = problem.constraints().shares.as_ref().map_or(0.0, |shares| shares.max_cash * total);
        let slack = ROW_SLACK * total;
        match &formulation.spending {
            Some(spending) => {
                rounded.add_linear_row(|_| 1.0, spending.per_trade, [spending.lower, spending.upper], slack)
            }
            None => rounded.add_linear_row(|_| 1.0, 0.0, [total - most_cash, total], slack),
        }
        rounded.add_count_row(|_| true, cardinality.min, cardinality.max);
        rounded.add_return_row(formulation, total, return_floor);
        let rule_slack = if problem.is_continuous() { 1.0 } else { slack };
        for rule in &formulation.ranged_rows {
            let sides = [rule.lower, rule.upper];
            rounded.add_linear_row(|asset| rule.coefficients[asset], rule.per_trade, sides, rule_slack);
        }
        for rule in &formulation.counts {
            rounded.add_count_row(|asset| rule.is_member[asset], rule.min, rule.max);
        }
        rounded
    }

    /// Returns are measured from that of cash, which holds what the assets do not.
    fn add_return_row(&mut self, formulation: &Formulation, total: f64, return_floor: f64) {
        if return_floor.is_finite() {
            let means = formulation.instance.means();
            let origin = formulation.cash.map_or(return_floor, |cash| means[cash]);
            let least = total * (return_floor - origin) + formulation.cost * formulation.liquidation;
            self.add_linear_row(|asset| means[asset] - origin, -formulation.cost, [least, f64::INFINITY], 0.0);
        }
    }

    fn add_linear_row(&mut self, coefficient: impl Fn(usize) -> f64, per_trade: f64, sides: [f64; 2], slack: f64) {
        let sizes = self.variables.iter().map(|variable| coefficient(variable.asset).abs() + per_trade.abs());
        let (sum, count) = sizes.filter(|&size| size > 0.0).fold((0.0, 0.0), |(sum, n), size| (sum + size, n + 1.0));
        let typical = if count > 0.0 { sum / count } else { 1.0 };
        let sides = [sides[0] - slack * typical, sides[1] + slack * typical];
        let entry = |asset: usize| Entry { per_lot: coefficient(asset), per_trade, ..Entry::default() };
        self.add_row(entry, sides, typical.recip());
    }

    fn add_count_row(&mut self, is_member: impl Fn(usize) -> bool, min: usize, max: usize) {
        let entry = |asset: usize| Entry { per_holding: f64::from(is_member(asset)), ..Entry::default() };
        self.add_row(entry, [min as f64, max as f64], HOLDING_WORTH * self.holding);
    }

    fn add_row(&mut self, entry_of: impl Fn(usize) -> Entry, [lower, upper]: [f64; 2], lots_per_unit: f64) {
        let mut members = Vec::new();
        for (index, variable) in self.variables.iter_mut().enumerate() {
            let entry = Entry { row: self.rows.len(), ..entry_of(variable.asset) };
            if entry.per_lot != 0.0 || entry.per_trade != 0.0 || entry.per_holding != 0.0 {
                variable.entries.push(entry);
                members.push(index);
            }
        }
        self.rows.push(Row { lower, upper, value: 0.0, lots_per_unit, weight: 1.0, members });
    }

    /// A row's weighted violation at a value, in lots.
    #[inline]
    pub fn penalty(&self, row: &Row, value: f64) -> f64 {
        let shortfall = row.shortfall_at(value).abs();
        if shortfall > 0.0 { row.weight * (shortfall * row.lots_per_unit + BREACH_WORTH * self.holding) } else { 0.0 }
    }

    /// What giving a variable this count adds to the penalties of all rows.
    #[inline]
    pub fn added_penalty(&self, variable: &Variable, count: f64) -> f64 {
        let changes = variable.changes(count);
        let added = |entry: &Entry| {
            let row = &self.rows[entry.row];
            self.penalty(row, row.value + entry.change(changes)) - self.penalty(row, row.value)
        };
        variable.entries.iter().map(added).sum()
    }

    pub fn set(&mut self, index: usize, count: f64) {
        let variable = &mut self.variables[index];
        let changes = variable.changes(count);
        for entry in &variable.entries {
            self.rows[entry.row].value += entry.change(changes);
        }
        variable.count = count;
    }

    /// Sums the rows afresh, since many small changes add up to an error.
    pub fn refresh(&mut self) {
        self.rows.iter_mut().for_each(|row| row.value = 0.0);
        for index in 0..self.variables.len() {
            let count = std::mem::take(&mut self.variables[index].count);
            if count > 0.0 {
                self.set(index, count);
            }
        }
    }

    pub fn broken_rows(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.rows.len()).filter(|&row| self.rows[row].shortfall() != 0.0)
    }

    pub fn holdings(&self) -> Vec<Holding> {
        let held = self.variables.iter().filter(|variable| variable.count > 0.0);
        held.map(|variable| Holding { asset: variable.asset, lots: variable.count as u32 }).collect()
    }
}
