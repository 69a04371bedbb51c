//! What holdings are worth in each period after they were bought.

use crate::shown::Composition;

/// Less than this share of an account is the rounding of a total loss.
const WIPED_OUT: f64 = 1e-12;

/// A position at the purchase.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bought<'g> {
    pub weight: f64,
    /// Its price in each period, over that at the purchase.
    pub growth: &'g [f64],
    /// What a period takes of a short position's value at its start.
    pub borrow_rate: f64,
}

/// The account's value in each period, from 1. `after_costs` takes the costs of the purchase off a later value. An
/// account that has once lost everything is closed, whatever the prices do next.
pub(crate) fn values_of<'g>(
    positions: impl Iterator<Item = Bought<'g>>,
    periods: usize,
    after_costs: impl Fn(f64) -> f64,
) -> Vec<f64> {
    let mut values = vec![1.0; periods];
    for Bought { weight, growth, borrow_rate } in positions {
        let mut interest = 0.0;
        for (value, price) in values.iter_mut().zip(growth) {
            *value += weight * (price - 1.0) - interest;
            interest += borrow_rate * (-weight).max(0.0) * price;
        }
    }
    values.iter_mut().skip(1).for_each(|value| *value = after_costs(*value));
    let first_loss = values.iter().position(|&value| value <= WIPED_OUT).unwrap_or(periods);
    values[first_loss..].fill(0.0);
    values
}

/// The weights of these positions as they drift: every `stride` periods, and in the last. `start` is the place of the
/// purchase in the whole calendar.
pub(crate) fn drift(positions: &[(&str, Bought)], periods: usize, start: usize, stride: usize) -> Vec<Composition> {
    let values = values_of(positions.iter().map(|own| own.1), periods, |value| value);
    let places = (0..periods - 1).step_by(stride).chain([periods - 1]).filter(|&place| values[place] > 0.0);
    let composition = |place: usize| {
        let weight = |(name, own): &(&str, Bought)| (name.to_string(), own.weight * own.growth[place] / values[place]);
        Composition { place: (start + place) as f64, weights: positions.iter().map(weight).collect() }
    };
    places.map(composition).collect()
}
