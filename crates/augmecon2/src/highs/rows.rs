//! The columns and rows of the MILP.

use std::ops::RangeBounds;

use highs::{Col, RowProblem};
use model::{Factor, Holding, Portfolio, Problem};

use super::milp::{Objective, Request, SCALED_RISK};

/// Where each square has a tangent from the start, on both sides of zero, in the MILP's units.
const TANGENT_GRID: [f64; 9] = [0.2, 0.45, 0.8, 1.3, 2.0, 3.0, 4.5, 7.0, 10.0];

/// Where a lot is a billionth, rows count the capital as this, a size that suits HiGHS's tolerances.
const FINE_TOTAL: f64 = 100.0;

/// HiGHS drops smaller coefficients, with a warning.
const SMALLEST_COEFFICIENT: f64 = 1e-9;

/// The columns of each variable of the formulation.
#[derive(Default)]
pub(super) struct Columns {
    amounts: Vec<Col>,
    selected: Vec<Col>,
    /// The lots in one unit of each amount.
    units: Vec<f64>,
}

impl Columns {
    /// A solution, rounded to whole lots or shares.
    pub fn portfolio(&self, problem: &Problem, values: &[f64], return_floor: f64) -> Option<Portfolio> {
        let selection: Vec<usize> =
            (0..problem.asset_count()).filter(|&asset| values[self.selected[asset].index()] > 0.5).collect();
        let amount = |asset: usize| values[self.amounts[asset].index()];
        if !problem.is_continuous() {
            return Some(problem.portfolio(
                selection.iter().map(|&asset| Holding { asset, lots: amount(asset).round() as u32 }).collect(),
            ));
        }
        let lots: Vec<f64> = selection.iter().map(|&asset| amount(asset) * self.units[asset]).collect();
        problem.nearest_portfolio(
            &selection,
            &lots,
            if problem.formulation().has_rules() { f64::NEG_INFINITY } else { return_floor },
        )
    }
}

pub(super) struct Milp<'m> {
    pub rows: RowProblem,
    /// The starting portfolio's value of each column.
    pub start: Vec<f64>,
    pub columns: Columns,
    problem: &'m Problem,
    request: &'m Request<'m>,
    /// A lot in the units of the rows.
    per_lot: f64,
    /// Rows are drawn in by this, so that rounding continuous weights does not break them.
    margin: f64,
    /// Columns whose sum is the turnover beyond that of selling everything.
    trade: Vec<Col>,
}

impl<'m> Milp<'m> {
    pub fn new(problem: &'m Problem, factor: &Factor, request: &'m Request<'m>, tolerance: f64) -> Self {
        let formulation = problem.formulation();
        let is_fine = problem.is_continuous() || formulation.cash.is_some();
        let per_lot = if is_fine { FINE_TOTAL / f64::from(problem.total_lots()) } else { 1.0 };
        let is_rounded = problem.is_continuous() && formulation.has_rules();
        let margin = if is_rounded { tolerance + 0.5 * per_lot * formulation.cardinality.max as f64 } else { 0.0 };
        let (rows, start, columns, trade) = Default::default();
        let mut milp = Self { rows, start, columns, problem, request, per_lot, margin, trade };
        milp.add_portfolio();
        milp.add_rules();
        milp.add_risk(factor);
        milp
    }

    /// The lowest mean and the range of the means, from which returns are measured.
    fn return_scale(&self) -> (f64, f64) {
        let formulation = self.problem.formulation();
        let lowest = formulation.instance.means().iter().copied().fold(f64::INFINITY, f64::min);
        let range =
            formulation.instance.means().iter().fold(formulation.cost, |range, mean| (mean - lowest).max(range));
        (lowest, range.max(f64::MIN_POSITIVE))
    }

    /// Adds the amounts, the selection, the trades, the budget and the cardinality.
    fn add_portfolio(&mut self) {
        let (problem, formulation, (lowest, range)) = (self.problem, self.problem.formulation(), self.return_scale());
        let reward = if self.request.objective == Objective::LeastRisk { 0.0 } else { range.recip() };
        let mut start = vec![None; formulation.min.len()];
        problem
            .amounts(self.request.start.holdings())
            .for_each(|(variable, lots)| start[variable] = Some(lots.max(0.0)));
        for (variable, &mean) in formulation.instance.means().iter().enumerate() {
            let is_cash = Some(variable) == formulation.cash;
            let is_whole = !is_cash && !problem.is_continuous();
            let unit =
                if is_whole { formulation.steps.get(variable).copied().unwrap_or(1.0) } else { self.per_lot.recip() };
            let [min, max] = [formulation.min[variable], formulation.max[variable]].map(|lots| f64::from(lots) / unit);
            let (min, max) = if is_whole { ((min - 1e-9).ceil(), (max + 1e-9).floor()) } else { (min, max) };
            let (size, lots) = (unit * self.per_lot, start[variable].unwrap_or(0.0));
            let amount = self.rows.add_column_with_integrality(-reward * (mean - lowest) * size, 0.0..=max, is_whole);
            let choices = u8::from(formulation.held.contains(&variable))..=u8::from(min <= max);
            let selected = self.rows.add_integer_column(0.0, choices);
            self.start.extend([
                if is_whole { (lots / unit).round() } else { lots / unit },
                f64::from(start[variable].is_some()),
            ]);
            self.add_row(0.0.., [(amount, 1.0), (selected, -min)]);
            self.add_row(..=0.0, [(amount, 1.0), (selected, -max)]);
            if let Some(today) = formulation.current.get(variable).filter(|_| !is_cash).map(|lots| lots * self.per_lot)
            {
                let extra = self.rows.add_column(reward * formulation.cost, -today..);
                self.start.push((lots * self.per_lot - today).abs() - today);
                self.add_row(-2.0 * today.., [(extra, 1.0), (amount, -size)]);
                self.add_row(0.0.., [(extra, 1.0), (amount, size)]);
                self.trade.push(extra);
                if formulation.spending.is_some() {
                    self.cap_trade(extra, (amount, size), [today, lots * self.per_lot, max * size]);
                }
            }
            self.columns.amounts.push(amount);
            self.columns.selected.push(selected);
            self.columns.units.push(unit);
        }
        let total = f64::from(problem.total_lots());
        self.add_linear(|_| 1.0, 0.0, total, total);
        self.add_count(|_| true, formulation.cardinality.min, formulation.cardinality.max);
    }

    /// A larger trade would help to spend the cash, so it is held to its true size: that of a buy or of a sale.
    fn cap_trade(&mut self, extra: Col, (amount, size): (Col, f64), [today, start, most]: [f64; 3]) {
        let is_sale = self.rows.add_integer_column(0.0, 0..=u8::from(today > 0.0));
        self.start.push(f64::from(start < today));
        self.add_row(..=-2.0 * today, [(extra, 1.0), (amount, -size), (is_sale, -2.0 * today)]);
        let reach = 2.0 * (most - today).max(0.0);
        self.add_row(..=reach, [(extra, 1.0), (amount, size), (is_sale, reach)]);
    }

    fn add_rules(&mut self) {
        let (formulation, (lowest, range)) = (self.problem.formulation(), self.return_scale());
        let floor = self.request.return_floor - self.problem.return_tolerance();
        if floor.is_finite() {
            let least =
                f64::from(self.problem.total_lots()) * (floor - lowest) + formulation.cost * formulation.liquidation;
            let means = formulation.instance.means();
            self.add_linear(
                |variable| (means[variable] - lowest) / range,
                -formulation.cost / range,
                least / range,
                f64::INFINITY,
            );
        }
        for rule in formulation.rows.iter().chain(&formulation.spending) {
            let largest = rule.coefficients.iter().fold(rule.per_trade, |most, entry| entry.abs().max(most));
            let scale = if largest > 0.0 { largest } else { 1.0 };
            self.add_linear(
                |variable| rule.coefficients[variable] / scale,
                rule.per_trade / scale,
                rule.lower / scale,
                rule.upper / scale,
            );
        }
        for rule in &formulation.counts {
            self.add_count(|variable| rule.is_member[variable], rule.min, rule.max);
        }
    }

    /// Adds a row whose sides are in lots.
    fn add_linear(&mut self, coefficient: impl Fn(usize) -> f64, per_trade: f64, lower: f64, upper: f64) {
        let amounts = self.columns.amounts.iter().zip(&self.columns.units).enumerate();
        let amounts = amounts.map(|(variable, (&column, unit))| (column, coefficient(variable) * unit * self.per_lot));
        let terms: Vec<(Col, f64)> = amounts.chain(self.trade.iter().map(|&column| (column, per_trade))).collect();
        let (lower, upper) = (lower * self.per_lot, upper * self.per_lot);
        // The start must stay feasible, however near a side it is.
        let at_start: f64 = terms.iter().map(|(column, entry)| entry * self.start[column.index()]).sum();
        let drawn_in = (lower + self.margin).min(at_start.max(lower))..=(upper - self.margin).max(at_start.min(upper));
        self.add_row(if lower < upper { drawn_in } else { lower..=upper }, terms);
    }

    fn add_count(&mut self, is_member: impl Fn(usize) -> bool, min: usize, max: usize) {
        let members = self.columns.selected.iter().enumerate().filter(|(variable, _)| is_member(*variable));
        let terms: Vec<(Col, f64)> = members.map(|(_, &column)| (column, 1.0)).collect();
        self.add_row(min as f64..=max.min(terms.len()).max(min) as f64, terms);
    }

    fn add_risk(&mut self, factor: &Factor) {
        let (problem, request) = (self.problem, self.request);
        let per_lot = (SCALED_RISK / request.reference_risk).sqrt() / f64::from(problem.total_lots());
        let mut squares = Vec::new();
        for loading in factor.loadings() {
            let value_at = |portfolio: &Portfolio| {
                per_lot
                    * problem
                        .amounts(portfolio.holdings())
                        .map(|(variable, lots)| loading[variable] * lots)
                        .sum::<f64>()
            };
            let exposure = self.rows.add_column::<f64, _>(0.0, ..);
            let square = self.rows.add_column(f64::from(request.objective == Objective::LeastRisk), 0.0..);
            let at_start = value_at(request.start);
            self.start.extend([at_start, at_start * at_start]);
            let Columns { amounts, units, .. } = &self.columns;
            let terms =
                amounts.iter().zip(units).zip(loading).map(|((&column, unit), entry)| (column, per_lot * unit * entry));
            let terms: Vec<(Col, f64)> = terms.chain([(exposure, -1.0)]).collect();
            self.add_row(0.0..=0.0, terms);
            let grid = TANGENT_GRID.iter().flat_map(|&point| [point, -point]);
            for point in grid.chain(request.cuts.iter().map(value_at)).chain([at_start]) {
                self.add_row(-point * point.., [(square, 1.0), (exposure, -2.0 * point)]);
            }
            squares.push((square, 1.0));
        }
        if let Objective::MostReturn(most_risk) = request.objective {
            self.add_row(..=most_risk * SCALED_RISK / request.reference_risk, squares);
        }
    }

    fn add_row(&mut self, range: impl RangeBounds<f64>, terms: impl IntoIterator<Item = (Col, f64)>) {
        self.rows.add_row(range, terms.into_iter().filter(|(_, coefficient)| coefficient.abs() > SMALLEST_COEFFICIENT));
    }
}
