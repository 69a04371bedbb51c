//! A trade in shares and money.

use std::collections::HashMap;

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

/// What turns a change of weight into an order.
pub(crate) struct Pricing<'s> {
    prices: HashMap<&'s str, f64>,
    unpriced_shares: &'s [(String, f64)],
    capital: f64,
    cost: f64,
}

impl Solution {
    /// `None` without whole shares or today's holdings.
    pub(crate) fn pricing(&self) -> Option<Pricing<'_>> {
        let constraints = self.problem.constraints();
        let (whole, rebalancing) = (constraints.shares.as_ref()?, constraints.rebalancing.as_ref()?);
        let inside = self.problem.instance().names().iter().zip(&whole.prices);
        let outside = rebalancing.outside_prices.iter().map(|(name, price)| (name, price));
        let prices = inside.chain(outside).map(|(name, price)| (&name[..], *price)).collect();
        Some(Pricing {
            prices,
            unpriced_shares: &rebalancing.unpriced_shares,
            capital: whole.capital,
            cost: rebalancing.cost,
        })
    }
}

impl Pricing<'_> {
    /// The order that changes an asset's weight by `trade`.
    pub fn order(&self, name: &str, trade: f64) -> Order {
        let price = self.prices.get(name).copied();
        // Rounding takes off what the way through weights has added to a whole number.
        let shares = price.map(|price| (trade * self.capital / price * 1e6).round() / 1e6 + 0.0);
        let value = shares.zip(price).map_or(trade * self.capital, |(shares, price)| shares * price);
        let whole_sale = || self.unpriced_shares.iter().find(|(held, _)| held == name).map(|(_, shares)| -shares);
        Order { shares: shares.or_else(whole_sale), price, value, cost: self.cost * value.abs() }
    }
}
