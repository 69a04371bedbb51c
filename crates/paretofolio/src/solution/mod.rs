//! A solved front or portfolio, with its notes, tables and files.

mod details;
mod figures;
pub mod gaps;
mod highlights;
mod holdings;
mod measures;
mod opening;
mod orders;
mod page;
mod risk;
mod summary;
mod tables;

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use market::{Estimate, Remarks};
use model::{Front, FrontPoint, Problem};
use report::Page;

pub(crate) use self::highlights::{Highlights, sharpe_ratio};
pub(crate) use self::orders::Ticket;
pub(crate) use self::risk::{RISK_HEADINGS, risk_cells};
use crate::shown::{opening_section, summary_file};
use crate::{Error, Files, Market, Objective, Posed};

/// What a method came back with.
#[derive(Debug, Clone)]
pub(crate) struct Answer {
    pub front: Front,
    pub objective: Objective,
    /// On the Sharpe ratio or on the return, per period, if that was maximised.
    pub bound: Option<f64>,
    pub algorithm: &'static str,
    pub elapsed: Duration,
    /// A line for each default that gave way.
    pub changed_defaults: Vec<String>,
}

/// The result of a solve. A single portfolio is a front of one point.
#[derive(Debug, Clone)]
pub struct Solution {
    title: String,
    problem: Problem,
    estimate: Estimate,
    answer: Answer,
    highlights: Highlights,
    periods_per_year: Option<f64>,
    /// Per period.
    risk_free: f64,
}

impl Solution {
    pub(crate) fn new(market: &Market, Posed { problem, estimate }: Posed, answer: Answer, risk_free: f64) -> Self {
        let highlights = Highlights::of(&answer.front, risk_free);
        Self {
            title: market.title(),
            problem,
            estimate,
            answer,
            highlights,
            periods_per_year: market.periods_per_year(),
            risk_free,
        }
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The portfolios, in rising order of return.
    pub fn front(&self) -> &Front {
        &self.answer.front
    }

    /// The portfolio of least risk that was found.
    pub fn min_risk(&self) -> &FrontPoint {
        &self.front().points[0]
    }

    /// The portfolio of the front with the highest Sharpe ratio. [`Objective::MaxSharpe`] finds the best of all.
    pub fn best_sharpe(&self) -> &FrontPoint {
        &self.front().points[self.highlights.best_sharpe]
    }

    /// The portfolio of highest return that was found.
    pub fn highest_return(&self) -> &FrontPoint {
        &self.front().points[self.highlights.highest_return]
    }

    /// A portfolio's assets by name, with their shares of the capital. A short position's is negative.
    pub fn weights<'s>(&'s self, point: &'s FrontPoint) -> impl Iterator<Item = (&'s str, f64)> {
        let names = self.problem.instance().names();
        self.problem.weights(&point.portfolio).map(|(asset, weight)| (&names[asset][..], weight))
    }

    /// With [`Objective::MaxSharpe`] and the exact method: no portfolio has a higher Sharpe ratio per period.
    pub fn sharpe_bound(&self) -> Option<f64> {
        self.answer.bound.filter(|_| self.answer.objective == Objective::MaxSharpe)
    }

    /// With [`Objective::MaxVolatility`] and the exact method: no portfolio within it has more return per period.
    pub fn return_bound(&self) -> Option<f64> {
        self.answer.bound.filter(|_| matches!(self.answer.objective, Objective::MaxVolatility(_)))
    }

    /// What was done to the data, a line each.
    pub fn notes(&self) -> &[String] {
        &self.estimate.notes
    }

    /// What looks wrong with the data or the mandate.
    pub fn warnings(&self) -> &[String] {
        &self.estimate.warnings
    }

    /// `front.csv`, `holdings.csv`, `risk.csv`, `trades.csv` if there is a current portfolio, `orders.csv` if there is
    /// that or a capital, `complete.csv` if all points were asked for, `front.svg`, `summary.txt` and `report.html`.
    pub fn files(&self) -> Result<Files, Error> {
        let mut files = self.data_files()?;
        files.add("summary.txt", summary_file(&self.full_summary(), self.notes(), self.warnings()));
        let mut sections = vec![opening_section(self.opening(), self.warnings())];
        sections.extend(self.sections()?);
        files.add("report.html", Page { title: self.title.clone(), sections }.to_html());
        Ok(files)
    }

    /// Those without the summary and the page.
    pub(crate) fn data_files(&self) -> Result<Files, Error> {
        let (mut files, is_synthetic) =
            (Files::default().with_inputs(self.inputs().to_vec()), self.estimate.is_synthetic);
        files.add_table("front", self.front_table(), is_synthetic);
        files.add_table("holdings", self.holdings_table(), is_synthetic);
        files.add_table("risk", self.risk_table(), is_synthetic);
        self.trades_table().into_iter().for_each(|trades| files.add_table("trades", trades, is_synthetic));
        self.orders_table().into_iter().for_each(|orders| files.add_table("orders", orders, is_synthetic));
        self.complete_table().into_iter().for_each(|ranges| files.add_table("complete", ranges, is_synthetic));
        files.add_figure("front", &self.front_figure())?;
        Ok(files)
    }

    /// Tells of more data that a result rests on.
    pub(crate) fn add_source(&mut self, remarks: &Remarks, files: &[PathBuf]) {
        let Estimate { notes, warnings, .. } = &mut self.estimate;
        for (known, lines) in [(notes, &remarks.notes), (warnings, &remarks.warnings)] {
            let new: Vec<String> = lines.iter().filter(|line| !known.contains(line)).cloned().collect();
            known.extend(new);
        }
        self.estimate.files.extend_from_slice(files);
    }

    pub(crate) fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    pub(crate) fn warn(&mut self, warning: Option<String>) {
        self.estimate.warnings.extend(warning);
    }

    pub(crate) fn inputs(&self) -> &[PathBuf] {
        &self.estimate.files
    }

    pub(crate) fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn changed_defaults(&self) -> &[String] {
        &self.answer.changed_defaults
    }

    pub(crate) fn risk_free(&self) -> f64 {
        self.risk_free
    }

    /// Each asset that is held today or in the portfolio, with both weights.
    pub(crate) fn trades<'s>(&'s self, point: &'s FrontPoint) -> Vec<(&'s str, f64, f64)> {
        let current = self.problem.constraints().rebalancing.iter().flat_map(|rebalancing| &rebalancing.current);
        let mut trades: Vec<(&str, f64, f64)> = self.weights(point).map(|(name, target)| (name, 0.0, target)).collect();
        let mut places: HashMap<&str, usize> = trades.iter().map(|trade| trade.0).zip(0..).collect();
        for (name, weight) in current {
            let place = *places.entry(name).or_insert(trades.len());
            if place == trades.len() {
                trades.push((name, 0.0, 0.0));
            }
            trades[place].1 += weight;
        }
        // The same shares can have weights that differ in their last digit.
        let is_kept = |(_, current, target): &&mut (&str, f64, f64)| (current - target).abs() < 8.0 * f64::EPSILON;
        trades.iter_mut().filter(is_kept).for_each(|(_, current, target)| *current = *target);
        trades
    }
}
