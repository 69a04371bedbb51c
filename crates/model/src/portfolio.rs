//! A portfolio in whole lots.

/// A number of lots of one asset.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holding {
    /// The asset's index, from 0.
    pub asset: usize,
    /// How many lots are held. With whole shares they are the asset's own board lots.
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
    pub(crate) fn new(holdings: Vec<Holding>, risk: f64, mean_return: f64) -> Self {
        Self { holdings, risk, mean_return }
    }

    /// The holdings, in the order of the assets.
    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    /// The held assets, in order.
    pub fn assets(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.holdings.iter().map(|holding| holding.asset)
    }

    /// The variance `w'Σw`.
    pub fn risk(&self) -> f64 {
        self.risk
    }

    /// The mean return `μ'w`, less the cost of trading if there is one.
    pub fn mean_return(&self) -> f64 {
        self.mean_return
    }

    /// Risk and negated return: both are to be minimised.
    pub fn minimised(&self) -> [f64; 2] {
        [self.risk, -self.mean_return]
    }
}
