//! A portfolio in whole lots.

use crate::{Instance, Objectives};

/// A number of lots of one asset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// The asset's index, from 0.
    pub asset: usize,
    /// How many lots are held.
    pub lots: u32,
}

/// Holdings with their risk and return. Made by [`Problem::portfolio`](crate::Problem::portfolio).
#[derive(Debug, Clone, PartialEq)]
pub struct Portfolio {
    holdings: Vec<Holding>,
    risk: f64,
    mean_return: f64,
}

impl Portfolio {
    pub(crate) fn evaluate(instance: &Instance, total_lots: u32, mut holdings: Vec<Holding>) -> Self {
        // One order of summation, so that equal holdings have equal objectives to the last bit.
        holdings.sort_unstable();
        let (mut risk, mut mean_return) = (0.0, 0.0);
        for (place, holding) in holdings.iter().enumerate() {
            let (row, lots) = (instance.covariances_of(holding.asset), f64::from(holding.lots));
            let cross: f64 = holdings[..place].iter().map(|other| row[other.asset] * f64::from(other.lots)).sum();
            risk += lots * (2.0 * cross + lots * row[holding.asset]);
            mean_return += lots * instance.means()[holding.asset];
        }
        let total = f64::from(total_lots);
        Self { holdings, risk: (risk / (total * total)).max(0.0), mean_return: mean_return / total }
    }

    /// The holdings, in the order of the assets.
    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    /// The held assets, in order.
    pub fn assets(&self) -> impl Iterator<Item = usize> + '_ {
        self.holdings.iter().map(|holding| holding.asset)
    }

    /// The variance `w'Σw`.
    pub fn risk(&self) -> f64 {
        self.risk
    }

    /// The mean return `μ'w`.
    pub fn mean_return(&self) -> f64 {
        self.mean_return
    }

    /// Risk and negated return: both are to be minimised.
    pub fn minimised(&self) -> [f64; 2] {
        [self.risk, -self.mean_return]
    }
}

impl Objectives for Portfolio {
    fn objectives(&self) -> impl AsRef<[f64]> {
        self.minimised()
    }
}
