//! Holdings that drift and are traded, and what comes of them.

use std::collections::BTreeMap;

use market::{Period, Prices};
use metrics::{mean, standard_deviation};

use crate::Error;
use crate::holdout::{Bought, drift, max_drawdown, returns_of, values_of};
use crate::shown::Composition;

/// What came of one way to invest. Rates are annual, or per period if the data has no dates.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Performance {
    /// What it is.
    pub name: String,
    /// Value over the starting capital, less 1, in each period.
    pub profits: Vec<f64>,
    /// The compound rate of growth, after costs.
    pub growth_rate: f64,
    /// The standard deviation of the returns.
    pub volatility: f64,
    /// The mean return less the risk-free rate, over the volatility.
    pub sharpe_ratio: f64,
    /// The largest fall from a peak.
    pub max_drawdown: f64,
    /// Buys plus sells, without the first purchase. `None` for an index.
    pub turnover: Option<f64>,
    /// The standard deviation of the returns less the index's, if there is an index.
    pub tracking_error: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Account {
    /// Whether costs come out of the cash, as with a capital, and not out of all holdings alike.
    pays_from_cash: bool,
    /// Shares of the present value. The rest is cash.
    weights: Vec<(String, f64)>,
    /// The value at the end of each period, before its trade.
    values: Vec<f64>,
    /// What the last trade left of that value.
    kept: f64,
    turnovers: Vec<f64>,
    /// What a period takes of each short position's value.
    pub borrow_rates: BTreeMap<String, f64>,
    /// If it is set, the weights are noted once in this many periods, and around each trade.
    pub composition_stride: Option<usize>,
    pub compositions: Vec<Composition>,
}

impl Account {
    pub fn new(pays_from_cash: bool) -> Self {
        Self { pays_from_cash, values: vec![1.0], kept: 1.0, ..Self::default() }
    }

    pub fn of_values(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }

    pub fn without_trades(self) -> Self {
        Self::of_values(self.values)
    }

    pub fn start_from(&mut self, weights: Vec<(String, f64)>) {
        self.weights = weights;
    }

    pub fn weights(&self) -> &[(String, f64)] {
        &self.weights
    }

    pub fn value(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The first period in which nothing is left.
    pub fn wiped_out_in(&self) -> Option<usize> {
        self.values.iter().position(|&value| value == 0.0)
    }

    /// Pays what `cost` gives for the trade's turnover, and returns that turnover.
    pub fn trade_to(&mut self, targets: Vec<(String, f64)>, cost: impl FnOnce(f64) -> f64) -> f64 {
        let mut trades: BTreeMap<&str, f64> = targets.iter().map(|(name, weight)| (&name[..], *weight)).collect();
        self.weights.iter().for_each(|(name, weight)| *trades.entry(name).or_default() -= weight);
        let turnover: f64 = trades.values().map(|trade| trade.abs()).sum();
        self.turnovers.push(turnover);
        self.kept = (1.0 - cost(turnover)).max(0.0);
        self.weights = targets;
        if self.pays_from_cash {
            self.weights.iter_mut().for_each(|(_, weight)| *weight /= self.kept);
        }
        turnover
    }

    /// Holds from the first of these periods to the last.
    pub fn hold(&mut self, prices: &Prices, calendar: &[Period]) -> Result<(), Error> {
        let names: Vec<String> = self.weights.iter().map(|(name, _)| name.clone()).collect();
        let growth = prices.growth(&names, calendar)?.values;
        let bought = self.weights.iter().zip(&growth).map(|((name, weight), growth)| Bought {
            weight: *weight,
            growth,
            borrow_rate: self.borrow_rates.get(name).copied().unwrap_or(0.0),
        });
        if let Some(stride) = self.composition_stride {
            let positions: Vec<(&str, Bought)> = names.iter().map(String::as_str).zip(bought.clone()).collect();
            self.compositions.extend(drift(&positions, calendar.len(), self.values.len() - 1, stride));
        }
        let left = values_of(bought, calendar.len(), |value| value);
        let (start, last) = (self.value() * std::mem::replace(&mut self.kept, 1.0), calendar.len() - 1);
        self.values.extend(left[1..].iter().map(|left| start * left));
        let whole = left[last];
        self.weights.iter_mut().zip(&growth).for_each(|((_, weight), own)| *weight *= own[last] / whole);
        self.weights.retain(|(_, weight)| weight.is_normal());
        Ok(())
    }

    pub fn performance(
        &self,
        name: &str,
        periods_per_year: Option<f64>,
        risk_free: f64,
        index: Option<&Self>,
    ) -> Performance {
        let (returns, periods) = (self.returns(), periods_per_year.unwrap_or(1.0));
        let (years, volatility) = (returns.len() as f64 / periods, standard_deviation(&returns) * periods.sqrt());
        let excess =
            |index: &Self| returns.iter().zip(index.returns()).map(|(own, index)| own - index).collect::<Vec<f64>>();
        Performance {
            name: name.to_owned(),
            profits: self.values.iter().map(|value| value - 1.0).collect(),
            growth_rate: self.value().powf(years.recip()) - 1.0,
            volatility,
            sharpe_ratio: (mean(&returns) * periods - risk_free) / volatility,
            max_drawdown: max_drawdown(&self.values),
            turnover: self.turnovers.split_first().map(|(_, later)| later.iter().sum::<f64>().abs() / years),
            tracking_error: index.map(|index| standard_deviation(&excess(index)) * periods.sqrt()),
        }
    }

    fn returns(&self) -> Vec<f64> {
        returns_of(&self.values)
    }
}
