//! Trades as orders to place, in shares and money.

use std::collections::HashMap;

use model::{FrontPoint, Order, tidy_shares};
use report::{Cell, Table};

use super::Solution;
use crate::shown::numbers::{self, counted, money, per_cent, share_count};

/// An order in the account's terms: money if there is a capital, and otherwise weight. A sale is negative.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Ticket {
    /// Unknown for a holding outside the universe that was given by its weight.
    shares: Option<f64>,
    price: Option<f64>,
    value: f64,
    cost: f64,
}

impl Ticket {
    pub const HEADINGS: [&str; 4] = ["shares", "price", "value", "cost"];

    pub fn cells(self) -> [Cell; 4] {
        [
            self.shares.map_or(Cell::default(), Cell::literal),
            Cell::optional(self.price),
            Cell::exact(self.value),
            Cell::exact(self.cost),
        ]
    }

    pub fn shares(self) -> Option<f64> {
        self.shares
    }

    fn is_sale(self) -> bool {
        self.shares.unwrap_or(self.value) < 0.0
    }

    fn side(self) -> Cell {
        Cell::literal(if self.is_sale() { "sell" } else { "buy" })
    }

    fn unsigned(self) -> Self {
        Self { shares: self.shares.map(f64::abs), value: self.value.abs(), ..self }
    }
}

/// What turns an order into a ticket.
pub(crate) struct Pricing<'s> {
    prices: HashMap<&'s str, f64>,
    unpriced_shares: &'s [(String, f64)],
    capital: f64,
}

impl Pricing<'_> {
    pub fn ticket(&self, order: &Order) -> Ticket {
        let price = self.prices.get(&order.asset[..]).copied();
        let shares = price.map(|price| {
            let [today, after] = [order.current, order.target].map(|weight| weight * self.capital / price);
            tidy_shares(tidy_shares(after, after) - tidy_shares(today, today), today.abs().max(after.abs()))
        });
        let value = shares.zip(price).map_or((order.target - order.current) * self.capital, |(own, price)| own * price);
        let whole_sale =
            || self.unpriced_shares.iter().find(|(held, _)| *held == order.asset).map(|(_, shares)| -shares);
        Ticket { shares: shares.or_else(whole_sale), price, value, cost: order.cost * self.capital }
    }

    /// That of an asset among these orders, which are in the order of their names. It is empty if there is none.
    pub fn ticket_among(&self, orders: &[Order], asset: &str) -> Ticket {
        let price = self.prices.get(asset).copied();
        let place = orders.binary_search_by(|order| order.asset[..].cmp(asset));
        place.map_or(Ticket { shares: price.map(|_| 0.0), price, ..Ticket::default() }, |own| self.ticket(&orders[own]))
    }
}

impl Solution {
    pub(crate) fn pricing(&self) -> Pricing<'_> {
        let constraints = self.problem.constraints();
        let (shares, rebalancing) = (constraints.shares.as_ref(), constraints.rebalancing.as_ref());
        let inside = shares.into_iter().flat_map(|own| self.problem.instance().names().iter().zip(&own.prices));
        let outside = rebalancing.into_iter().flat_map(|own| &own.outside_prices).map(|(name, price)| (name, price));
        Pricing {
            prices: inside.chain(outside).map(|(name, price)| (&name[..], *price)).collect(),
            unpriced_shares: rebalancing.map_or(&[], |own| &own.unpriced_shares),
            capital: shares.map_or(1.0, |own| own.capital),
        }
    }

    /// The trades from today's portfolio, or from cash, to one of the front's.
    pub fn orders(&self, point: &FrontPoint) -> Vec<Order> {
        self.problem.orders(&point.portfolio)
    }

    fn has_orders(&self) -> bool {
        self.problem.constraints().rebalancing.is_some() || self.problem.constraints().shares.is_some()
    }

    /// Sales first, since they pay for the buys, and each side from its largest.
    fn tickets(&self, point: &FrontPoint, pricing: &Pricing) -> Vec<(String, Ticket)> {
        let mut tickets: Vec<_> =
            self.orders(point).into_iter().map(|own| (own.asset.clone(), pricing.ticket(&own))).collect();
        tickets.sort_by(|(_, a), (_, b)| b.is_sale().cmp(&a.is_sale()).then(b.value.abs().total_cmp(&a.value.abs())));
        tickets
    }

    /// `point,asset,side,shares,price,value,cost`, if there is a current portfolio or a capital. The side is `sell` or
    /// `buy`, and the amounts are sizes. Without a capital, the value and the cost are shares of it.
    pub fn orders_table(&self) -> Option<Table> {
        let pricing = self.has_orders().then(|| self.pricing())?;
        let mut table = Table::new(["point", "asset", "side"].into_iter().chain(Ticket::HEADINGS));
        for (number, point) in (1..).zip(&self.front().points) {
            for (asset, ticket) in self.tickets(point, &pricing) {
                let cells = [Cell::literal(number), Cell::text(asset), ticket.side()];
                table.push(cells.into_iter().chain(ticket.unsigned().cells()));
            }
        }
        Some(table)
    }

    /// In shares and money with a capital, and otherwise in weight.
    pub(super) fn orders_to_read(&self, point: &FrontPoint, pricing: &Pricing) -> Option<Table> {
        let tickets = self.has_orders().then(|| self.tickets(point, pricing))?;
        let capital = self.problem.constraints().shares.as_ref().map(|shares| shares.capital);
        let has_costs = tickets.iter().any(|(_, ticket)| ticket.cost > 0.0);
        let caption = match tickets.iter().filter(|(_, ticket)| ticket.is_sale()).count() {
            _ if tickets.is_empty() => "No orders: today's portfolio stays.".to_owned(),
            0 => format!("Orders: {}", counted(tickets.len(), "buy")),
            sales => format!("Orders: {} and {}", counted(sales, "sale"), counted(tickets.len() - sales, "buy")),
        };
        let size = if capital.is_some() { "value" } else { "weight" };
        let mut table = Table::new(["asset", "side", "shares", "price", size, "cost"]).with_caption(caption);
        for (asset, ticket) in tickets {
            let Ticket { shares, price, value, cost } = ticket.unsigned();
            let numbers = match capital {
                Some(capital) => {
                    let cost = has_costs.then(|| money(cost, capital));
                    [shares.map(share_count), price.map(numbers::price), Some(money(value, capital)), cost]
                }
                None => [None, None, Some(per_cent(value)), None],
            };
            let numbers = numbers.map(|text| Cell::literal(text.unwrap_or_default()));
            table.push([Cell::text(asset), ticket.side()].into_iter().chain(numbers));
        }
        Some(table.without_empty_columns())
    }
}
