//! A trade in shares and money.

use report::Cell;

use super::Solution;

/// A buy is positive and a sale negative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Order {
    /// Unknown for a holding outside the universe that was given by its weight.
    shares: Option<f64>,
    price: Option<f64>,
    value: f64,
    cost: f64,
}

impl Order {
    pub const HEADINGS: [&str; 4] = ["shares", "price", "value", "cost"];

    pub fn cells(self) -> [Cell; 4] {
        [
            self.shares.map_or(Cell::default(), Cell::literal),
            Cell::optional(self.price),
            Cell::exact(self.value),
            Cell::exact(self.cost),
        ]
    }
}

impl Solution {
    /// The order that changes an asset's weight by `trade`. `None` without whole shares.
    pub(crate) fn order(&self, name: &str, trade: f64) -> Option<Order> {
        let constraints = self.problem.constraints();
        let (whole, rebalancing) = (constraints.shares.as_ref()?, constraints.rebalancing.as_ref()?);
        let asset = self.problem.instance().names().iter().position(|other| other == name);
        let outside = || rebalancing.outside_prices.iter().find(|(other, _)| other == name).map(|(_, price)| *price);
        let price = asset.map(|asset| whole.prices[asset]).or_else(outside);
        // Rounding takes off what the way through weights has added to a whole number.
        let shares = price.map(|price| (trade * whole.capital / price * 1e6).round() / 1e6 + 0.0);
        let value = shares.zip(price).map_or(trade * whole.capital, |(shares, price)| shares * price);
        Some(Order { shares, price, value, cost: rebalancing.cost * value.abs() })
    }
}
