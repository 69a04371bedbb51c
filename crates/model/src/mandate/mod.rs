//! The rules of a real mandate, as a user states them: limits, today's holdings and whole shares.

mod attributes;
mod limit;

pub use attributes::{Attribute, Attributes, folded};
pub use limit::{Limit, Relation, SHARE_EQUATION_TOLERANCE};

/// Today's portfolio, and what it takes to leave it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Rebalancing {
    /// Assets by name, with their shares of the capital. One outside the universe is sold.
    pub current: Vec<(String, f64)>,
    /// The prices of holdings outside the universe, where they are known.
    pub outside_prices: Vec<(String, f64)>,
    /// The numbers of shares of those whose prices are not.
    pub unpriced_shares: Vec<(String, f64)>,
    /// The most that buys and sells may add up to. Replacing everything is 2.
    pub max_turnover: Option<f64>,
    /// What a unit of turnover takes off the return of one period.
    pub cost_per_period: f64,
    /// What a unit of turnover takes out of the cash, with whole shares.
    pub cost: f64,
}

crate::setters!(Rebalancing {
    with_current => current: Vec<(String, f64)>,
    with_outside_prices => outside_prices: Vec<(String, f64)>,
    with_unpriced_shares => unpriced_shares: Vec<(String, f64)>,
    with_max_turnover => max_turnover: Option<f64>,
    with_cost_per_period => cost_per_period: f64,
    with_cost => cost: f64,
});

/// Holdings in whole shares, with the rest in cash. The lists follow the instance's assets.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WholeShares {
    /// The money to invest.
    pub capital: f64,
    /// The price of one share.
    pub prices: Vec<f64>,
    /// Shares come in multiples of these.
    pub board_lots: Vec<u32>,
    /// The most that may stay in cash after costs, as a share of the capital.
    pub max_cash: f64,
}

impl WholeShares {
    /// Shares of these prices and board lots.
    pub fn new(capital: f64, prices: Vec<f64>, board_lots: Vec<u32>, max_cash: f64) -> Self {
        Self { capital, prices, board_lots, max_cash }
    }

    /// One board lot of an asset, as a share of the capital.
    pub(crate) fn step(&self, asset: usize) -> f64 {
        self.prices[asset] * f64::from(self.board_lots[asset]) / self.capital
    }
}
