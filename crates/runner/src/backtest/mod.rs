//! Holding a front's portfolios through a later period: bought once, never rebalanced, without costs.

pub mod outputs;

use std::path::Path;

use anyhow::Result;
use market::{Data, Growth, Period, Prices, ReadOptions};
use metrics::{mean, standard_deviation};
use model::{Front, Problem};
use serde::{Deserialize, Serialize};

use crate::failure::bad_input;
use crate::fingerprint;
use crate::solving::highlights::Highlights;

/// The prices after the purchase.
pub struct HoldOut {
    assets: Growth,
    index: Option<(String, Vec<f64>)>,
}

/// What came of a front.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backtest {
    pub calendar: Vec<Period>,
    pub points: Vec<TestedPoint>,
    /// The highlighted portfolios, then what they are compared with.
    pub curves: Vec<Curve>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TestedPoint {
    pub risk: f64,
    pub mean_return: f64,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub name: String,
    /// Value over the value at purchase, less 1, in each period.
    pub profits: Vec<f64>,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub mean_profit: f64,
    pub final_profit: f64,
    /// Annualised if the periods are dated.
    pub volatility: f64,
    pub max_drawdown: f64,
}

/// The index in a file of its own, or else the one that came with the prices.
pub fn read_index(path: Option<&Path>, prices: &Prices, options: &ReadOptions) -> Result<Option<Prices>> {
    let Some(path) = path else { return Ok(prices.index().cloned()) };
    // Column names and the like describe the assets' file. Only the date order is likely to be shared.
    let mut own = ReadOptions::default();
    own.date_order = options.date_order;
    match market::read(&[path.to_owned()], &own)? {
        Data::Prices(index) if index.tickers().len() == 1 => Ok(Some(index)),
        _ => Err(bad_input(format!("{}: an index file must hold the dates and prices of one series", path.display()))),
    }
}

impl HoldOut {
    pub fn new(
        prices: &Prices,
        tickers: &[String],
        bought: Period,
        sold: Option<Period>,
        index: Option<&Prices>,
    ) -> Result<Self> {
        let calendar = prices.holding_calendar(bought, sold)?;
        let grow = |index: &Prices| {
            let names: Vec<String> = index.tickers().map(str::to_owned).collect();
            index.growth(&names, calendar).map(|mut growth| (names.concat(), growth.values.remove(0)))
        };
        Ok(Self { assets: prices.growth(tickers, calendar)?, index: index.map(grow).transpose()? })
    }

    pub fn with_index_name(self, name: Option<String>) -> Self {
        Self { index: self.index.map(|(own, values)| (name.unwrap_or(own), values)), ..self }
    }

    pub fn fingerprint(&self) -> String {
        fingerprint::of_value(&(&self.assets.calendar, &self.assets.values, &self.index))
    }

    pub fn test(&self, problem: &Problem, front: &Front, highlights: Highlights) -> Backtest {
        let total = f64::from(problem.total_lots());
        let held = |point: usize| {
            let holdings = front.points[point].portfolio.holdings().iter();
            self.values_of(holdings.map(|holding| (holding.asset, f64::from(holding.lots) / total)))
        };
        let tested = |point: usize| {
            let portfolio = &front.points[point].portfolio;
            TestedPoint {
                risk: portfolio.risk(),
                mean_return: portfolio.mean_return(),
                outcome: self.outcome(&held(point)),
            }
        };
        let count = problem.asset_count();
        let equal =
            ("equal weights".to_owned(), self.values_of((0..count).map(|asset| (asset, (count as f64).recip()))));
        let named = highlights
            .named()
            .map(|(name, point)| (name.to_owned(), held(point)))
            .into_iter()
            .chain([equal])
            .chain(self.index.clone());
        let curve = |(name, values): (String, Vec<f64>)| Curve {
            name,
            outcome: self.outcome(&values),
            profits: values.iter().map(|value| value - 1.0).collect(),
        };
        Backtest {
            calendar: self.assets.calendar.clone(),
            points: (0..front.points.len()).map(tested).collect(),
            curves: named.map(curve).collect(),
        }
    }

    fn values_of(&self, weights: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut values = vec![1.0; self.assets.calendar.len()];
        for (asset, weight) in weights {
            values.iter_mut().zip(&self.assets.values[asset]).for_each(|(sum, value)| *sum += weight * (value - 1.0));
        }
        values
    }

    fn outcome(&self, values: &[f64]) -> Outcome {
        let returns: Vec<f64> = values.windows(2).map(|pair| pair[1] / pair[0] - 1.0).collect();
        let (mut peak, mut max_drawdown) = (1.0f64, 0.0f64);
        for &value in values {
            peak = peak.max(value);
            max_drawdown = max_drawdown.max(1.0 - value / peak);
        }
        let volatility = standard_deviation(&returns) * self.assets.periods_per_year.unwrap_or(1.0).sqrt();
        Outcome {
            mean_profit: mean(values) - 1.0,
            final_profit: values[values.len() - 1] - 1.0,
            volatility,
            max_drawdown,
        }
    }
}
