//! Holding a front's portfolios through a later period: bought once and never rebalanced.

mod outputs;
mod page;
mod path;
mod run;

use market::{Estimate, Growth, Period, Prices, Remarks};
use metrics::{mean, standard_deviation};
use model::{Front, Portfolio, Problem};
use serde::{Deserialize, Serialize};

pub(crate) use self::path::{Bought, drift, values_of};
pub use self::run::{BuyAndHold, Held};
use crate::Error;
use crate::history::{EQUAL_WEIGHTS, composition_stride, drawdowns};
use crate::mandate::{benchmark_name, priced_members};
use crate::shown::Composition;
use crate::solution::Highlights;

/// The prices after the purchase.
#[derive(Debug, Clone)]
pub struct HoldOut {
    assets: Growth,
    index: Option<(String, Vec<f64>)>,
    index_remarks: Remarks,
    /// Paid at the purchase, on each unit of turnover.
    cost: f64,
    /// One of these periods, in periods of the fit.
    period: f64,
}

/// What came of a front.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcomes {
    calendar: Vec<Period>,
    points: Vec<TestedPoint>,
    /// The highlighted portfolios, then what they are compared with.
    curves: Vec<Curve>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct TestedPoint {
    risk: f64,
    mean_return: f64,
    outcome: Outcome,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Curve {
    name: String,
    /// Value over the value at purchase, less 1, in each period.
    profits: Vec<f64>,
    outcome: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Outcome {
    mean_profit: f64,
    final_profit: f64,
    /// Annualised if the periods are dated.
    volatility: f64,
    max_drawdown: f64,
}

/// Nothing moves after a total loss.
pub(crate) fn returns_of(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| if pair[0] > 0.0 { pair[1] / pair[0] - 1.0 } else { 0.0 }).collect()
}

/// The largest fall from a peak, of values that start from 1.
pub(crate) fn max_drawdown(values: &[f64]) -> f64 {
    drawdowns(values.iter().copied()).fold(0.0, f64::max)
}

impl HoldOut {
    /// The growth of these assets, and of an index, from `bought` until `sold` or the data's end.
    pub fn new(
        prices: &Prices,
        tickers: &[String],
        bought: Period,
        sold: Option<Period>,
        index: Option<&Prices>,
    ) -> Result<Self, Error> {
        let calendar = prices.holding_calendar(bought, sold)?;
        let path = index.map(|index| index.path_beside(prices, calendar)).transpose()?;
        let (index, remarks) = path.map(|path| ((path.name, path.values), path.remarks)).unzip();
        let index_remarks = remarks.unwrap_or_default();
        Ok(Self { assets: prices.growth(tickers, calendar)?, index, index_remarks, cost: 0.0, period: 1.0 })
    }

    /// The same for the assets of an estimate. Without an index, its benchmark is bought and held as one.
    pub fn of_estimate(
        prices: &Prices,
        estimate: &Estimate,
        bought: Period,
        sold: Option<Period>,
        index: Option<&Prices>,
    ) -> Result<Self, Error> {
        let names = estimate.instance.names();
        let priced = (0..names.len()).filter(|&asset| estimate.is_priced(asset)).map(|asset| names[asset].clone());
        let mut hold_out = Self::new(prices, &priced.collect::<Vec<_>>(), bought, sold, index)?;
        let mut grown = std::mem::take(&mut hold_out.assets.values).into_iter();
        let growth = |asset: usize| if estimate.is_priced(asset) { grown.next() } else { None }.unwrap_or_default();
        hold_out.assets.values = (0..names.len()).map(growth).collect();
        // A given risk model counts in years, whatever the prices do.
        if estimate.instance.model().is_some() && estimate.periods_per_year == Some(1.0) {
            hold_out.period = hold_out.assets.periods_per_year.map_or(1.0, f64::recip);
        }
        if let Some(members) = priced_members(estimate).filter(|_| index.is_none()) {
            hold_out.index =
                Some((benchmark_name(estimate), hold_out.values_of(members.into_iter(), |_| 0.0, 0.0, 0.0)));
        }
        Ok(hold_out)
    }

    /// What looks wrong with the index.
    pub fn warnings(&self) -> &[String] {
        &self.index_remarks.warnings
    }

    /// Sets what the outputs call the index.
    #[must_use]
    pub fn with_index_name(self, name: Option<String>) -> Self {
        Self { index: self.index.map(|(own, values)| (name.unwrap_or(own), values)), ..self }
    }

    /// Sets the share of the value traded that the purchase costs.
    #[must_use]
    pub fn with_cost(self, cost: f64) -> Self {
        Self { cost, ..self }
    }

    /// The prices, for telling whether two tests are the same.
    pub fn content(&self) -> impl Serialize + '_ {
        (&self.assets.calendar, &self.assets.values, &self.index)
    }

    /// Buys and holds each portfolio. `risk_free` is per period, and picks the portfolio of best Sharpe ratio.
    pub fn test(&self, problem: &Problem, front: &Front, risk_free: f64) -> Outcomes {
        let highlights = Highlights::of(front, risk_free);
        let held = |point: usize| {
            let portfolio = &front.points[point].portfolio;
            let (orders, paid) = (problem.orders(portfolio).into_iter(), problem.costs(portfolio));
            let shared = match problem.constraints().has_trade_rules() {
                _ if paid > 0.0 => 0.0,
                true => orders.map(|order| order.cost).sum(),
                false => self.cost * orders.map(|order| (order.target - order.current).abs()).sum::<f64>(),
            };
            self.values_of(problem.weights(portfolio), |asset| self.borrow_rate(problem, asset), shared, paid)
        };
        let tested = |point: usize| {
            let portfolio = &front.points[point].portfolio;
            TestedPoint {
                risk: portfolio.risk(),
                mean_return: portfolio.mean_return(),
                outcome: self.outcome(&held(point)),
            }
        };
        let priced = || (0..problem.asset_count()).filter(|&asset| !self.assets.values[asset].is_empty());
        let weight = (priced().count() as f64).recip();
        let equal =
            (EQUAL_WEIGHTS.to_owned(), self.values_of(priced().map(|asset| (asset, weight)), |_| 0.0, self.cost, 0.0));
        let named = highlights
            .named()
            .into_iter()
            .map(|(name, point)| (name.to_owned(), held(point)))
            .chain([equal])
            .chain(self.index.clone());
        let curve = |(name, values): (String, Vec<f64>)| Curve {
            name,
            outcome: self.outcome(&values),
            profits: values.iter().map(|value| value - 1.0).collect(),
        };
        Outcomes {
            calendar: self.assets.calendar.clone(),
            points: (0..front.points.len()).map(tested).collect(),
            curves: named.map(curve).collect(),
        }
    }

    /// A portfolio's weights over time.
    fn drift(&self, problem: &Problem, portfolio: &Portfolio) -> Vec<Composition> {
        let bought = |(asset, weight): (usize, f64)| {
            let (growth, borrow_rate) = (&self.assets.values[asset], self.borrow_rate(problem, asset));
            (&problem.instance().names()[asset][..], Bought { weight, growth, borrow_rate })
        };
        let periods = self.assets.calendar.len();
        drift(&problem.weights(portfolio).map(bought).collect::<Vec<_>>(), periods, 0, composition_stride(periods))
    }

    fn borrow_rate(&self, problem: &Problem, asset: usize) -> f64 {
        let (shorts, name) = (problem.constraints().shorts.as_ref(), &problem.instance().names()[asset]);
        shorts.map_or(0.0, |own| self.period * own.borrow_cost_of(name))
    }

    /// Of the costs of the purchase, `shared` comes out of all holdings alike, and `paid` out of the cash.
    fn values_of(
        &self,
        weights: impl Iterator<Item = (usize, f64)>,
        borrow_rate: impl Fn(usize) -> f64,
        shared: f64,
        paid: f64,
    ) -> Vec<f64> {
        let bought = |(asset, weight): (usize, f64)| Bought {
            weight,
            growth: &self.assets.values[asset],
            borrow_rate: borrow_rate(asset),
        };
        values_of(weights.map(bought), self.assets.calendar.len(), |value| value * (1.0 - shared) - paid)
    }

    fn outcome(&self, values: &[f64]) -> Outcome {
        let returns = returns_of(values);
        let volatility = standard_deviation(&returns) * self.assets.periods_per_year.unwrap_or(1.0).sqrt();
        Outcome {
            mean_profit: mean(values) - 1.0,
            final_profit: values[values.len() - 1] - 1.0,
            volatility,
            max_drawdown: max_drawdown(values),
        }
    }
}
