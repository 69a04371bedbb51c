//! What a reader calls a portfolio's figures, and their values: annual ones, if the data has dates.

use model::{FrontPoint, Portfolio, Status};

use super::{Solution, sharpe_ratio};
use crate::Objective;
use crate::shown::numbers::{Rates, fixed, money, per_cent};

/// The details print a return to five figures, the last of which is at least this share of it.
const LAST_FIGURE: f64 = 1e-5;

impl Solution {
    pub(super) fn periods(&self) -> f64 {
        self.periods_per_year.unwrap_or(1.0)
    }

    /// The names of the root of the risk, and of the return.
    pub(super) fn measure_names(&self) -> [&'static str; 2] {
        if self.estimate.is_relative() { ["tracking error", "excess return"] } else { ["volatility", "return"] }
    }

    pub(super) fn ratio_name(&self) -> &'static str {
        if self.estimate.is_relative() { "information ratio" } else { "Sharpe ratio" }
    }

    pub(super) fn a_ratio(&self) -> String {
        with_article(self.ratio_name())
    }

    pub(super) fn volatility(&self, risk: f64) -> f64 {
        (risk * self.periods()).sqrt()
    }

    pub(super) fn return_of(&self, portfolio: &Portfolio) -> f64 {
        portfolio.mean_return() * self.periods()
    }

    /// Infinite without risk.
    pub(super) fn ratio_of(&self, portfolio: &Portfolio) -> f64 {
        sharpe_ratio(portfolio, self.risk_free) * self.periods().sqrt()
    }

    /// One format for all returns and volatilities of the result.
    pub(super) fn rates(&self) -> Rates {
        let top = &self.highest_return().portfolio;
        let sizes = [self.return_of(top).abs(), self.volatility(top.risk())];
        // What is a thousandth of the other is as good as zero.
        let visible = sizes.into_iter().filter(|&size| 1e3 * size > sizes[0].max(sizes[1]));
        Rates::resolving(visible.fold(1.0, f64::min))
    }

    /// Names and values. The return and the ratio are left out where nothing is known of returns.
    pub(super) fn main_measures(&self, portfolio: &Portfolio) -> Vec<(&'static str, String)> {
        let ([spread, gain], rates, ratio) = (self.measure_names(), self.rates(), self.ratio_of(portfolio));
        let volatility = (spread, rates.nearest(self.volatility(portfolio.risk())));
        if !self.estimate.has_means {
            return vec![volatility];
        }
        let ratio = if ratio.is_finite() { fixed(ratio, 2) } else { String::new() };
        vec![(gain, rates.nearest(self.return_of(portfolio))), volatility, (self.ratio_name(), ratio)]
    }

    /// Those of turnover, short sales and cash, as far as the mandate has them.
    pub(super) fn account_measures(&self, portfolio: &Portfolio) -> Vec<(&'static str, String)> {
        let (problem, constraints) = (&self.problem, self.problem.constraints());
        let weights = problem.weights(portfolio).map(|held| held.1);
        let mut measures = Vec::new();
        measures.extend(problem.turnover(portfolio).map(|turnover| ("turnover", per_cent(turnover))));
        if constraints.shorts.is_some() {
            for (side, sign) in [("long", 1.0), ("short", -1.0)] {
                measures.push((side, per_cent(weights.clone().map(|own| (sign * own).max(0.0)).sum())));
            }
        }
        if let Some(shares) = &constraints.shares {
            let costs = problem.costs(portfolio);
            let left = (1.0 - weights.sum::<f64>() - costs).max(1.0 - constraints.net);
            measures.extend((costs > 0.0).then(|| ("costs", money(costs * shares.capital, shares.capital))));
            measures.push(("cash", money(left * shares.capital, shares.capital)));
        }
        measures
    }

    /// The portfolios that a reader asks for first. "Found" marks an end of the front that is not proved to be one.
    pub(super) fn named_points(&self) -> Vec<(String, usize)> {
        let points = &self.front().points;
        if points.len() == 1 {
            return vec![("the portfolio".to_owned(), 0)];
        }
        let is_open = [
            matches!(points[0].status, Status::TimeLimit | Status::Heuristic),
            false,
            !self.is_highest(self.highest_return().portfolio.mean_return()),
        ];
        let mut named = self.highlights.named();
        if self.estimate.is_relative() {
            named[1].0 = "best information ratio";
        }
        let name = |((name, number), is_open)| (format!("{name}{}", if is_open { " found" } else { "" }), number);
        named.into_iter().zip(is_open).map(name).collect()
    }

    /// The highest return per period that was found, if a front may reach higher.
    pub(super) fn unproved_highest_return(&self) -> Option<f64> {
        let returns = self.front().points.iter().map(|point: &FrontPoint| point.portfolio.mean_return());
        let highest = returns.fold(self.problem.highest_return().mean_return(), f64::max);
        (self.answer.objective == Objective::Front && !self.is_highest(highest)).then_some(highest)
    }

    /// Whether no portfolio has more return, as far as the printed figures show.
    fn is_highest(&self, mean_return: f64) -> bool {
        let unseen = (LAST_FIGURE * mean_return.abs()).max(2.0 * self.problem.return_resolution());
        self.problem.proved_return_bound().rules_out_above(mean_return + unseen).is_some()
    }
}

pub(super) fn with_article(name: &str) -> String {
    format!("{} {name}", if name.starts_with(['a', 'e', 'i']) { "an" } else { "a" })
}
