//! One asset's v, and how it changes with the asset's u and the prices.
//!
//! Holding the weight x costs `p + (g + 2v)·x + (Σ_ii - |u|² - 2v)·x²`, where g is the rows' priced coefficient and p
//! the price of a slot and the asset's own. The least v at which no x gains is the most of
//! `-(p + g·x + (Σ_ii - |u|²)·x²) / (2x·(1 - x))`, and its derivatives are those of this quotient at that x.

use super::Price;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Asset {
    pub variable: usize,
    pub is_fixed_in: bool,
    pub variance: f64,
    /// The weights that it may have, kept away from 0 and 1.
    pub range: [f64; 2],
    /// The multiplier of filling at most one slot. That of a fixed-in asset is all of its p.
    pub own_price: f64,
    pub earlier_own_price: f64,
    pub least_own_price: f64,
    pub own_step_size: f64,
    /// The multiplier of a fixed-in asset's range, which adds to g.
    pub range_price: Price,
    /// The sum of its pairs' multipliers, and a maximum of that which fades.
    pub load: f64,
    pub peak_load: f64,
    /// The step size of its u.
    pub step_size: f64,
    /// `|u|²`.
    pub length: f64,
    /// v.
    pub offset: f64,
    /// The x that sets v.
    pub weight: f64,
    /// How fast v falls with g and with p.
    pub per_slope: f64,
    pub per_price: f64,
    pub peak_per_price: f64,
}

impl Asset {
    /// p.
    #[inline]
    pub fn price(&self, slot_price: f64) -> f64 {
        self.own_price + if self.is_fixed_in { 0.0 } else { slot_price }
    }

    /// Sets p, as far as it may be.
    pub fn set_price(&mut self, price: f64, slot_price: f64) {
        self.own_price = (price - if self.is_fixed_in { 0.0 } else { slot_price }).max(self.least_own_price);
    }

    #[inline]
    pub fn refresh(&mut self, length: f64, slope: f64, slot_price: f64) {
        let (price, curvature, [least, most]) = (self.price(slot_price), self.variance - length, self.range);
        let loss = |x: f64| price + x * (slope + self.range_price.value + curvature * x);
        self.weight = if price > 0.0 && loss(1.0) > 0.0 {
            (price / (price + (price * loss(1.0)).sqrt())).max(least).min(most)
        } else if loss(least) * most * (1.0 - most) < loss(most) * least * (1.0 - least) {
            least
        } else {
            most
        };
        self.length = length;
        self.per_price = 0.5 / (self.weight * (1.0 - self.weight));
        self.per_slope = self.per_price * self.weight;
        self.offset = -loss(self.weight) * self.per_price;
    }

    /// v's gradient in u is this times u.
    #[inline]
    pub fn per_loading(&self) -> f64 {
        2.0 * self.per_slope * self.weight
    }

    /// The share of a slot that it fills in the relaxation.
    #[inline]
    pub fn share(&self) -> f64 {
        self.load * self.per_price
    }

    /// How fast v falls with the price of a slot.
    #[inline]
    pub fn per_slot_price(&self) -> f64 {
        if self.is_fixed_in { 0.0 } else { self.per_price }
    }

    /// Whether its own price may move either way.
    #[inline]
    pub fn has_own_price(&self) -> bool {
        self.own_price > self.least_own_price
    }
}
