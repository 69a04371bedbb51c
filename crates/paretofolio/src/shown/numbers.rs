//! Numbers for reading. None has an exponent, and the files have them in full.

use market::Period;
use report::Cell;

use crate::gaps::{percent, rounded_up};

/// A smaller gap is told as this one, which is still true.
const LEAST_GAP: f64 = 1e-5;

/// From this capital on, amounts have no cents.
const LARGE_CAPITAL: f64 = 1e6;

/// With no minus sign before a zero.
pub fn fixed(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    if text.contains(|digit: char| !"-0.".contains(digit)) { text } else { text.replace('-', "") }
}

pub fn per_cent(share: f64) -> String {
    format!("{}%", fixed(100.0 * share, 2))
}

pub fn per_cent_cell(share: f64) -> Cell {
    if share.is_finite() { Cell::literal(per_cent(share)) } else { Cell::default() }
}

/// Returns and volatilities in per cent, with decimals enough for data of any scale.
#[derive(Debug, Clone, Copy)]
pub struct Rates {
    decimals: i32,
}

impl Rates {
    /// Shows two figures of this share at least.
    pub fn resolving(share: f64) -> Self {
        let wanted = 1.0 - (100.0 * share.abs()).log10().floor();
        Self { decimals: if wanted.is_finite() { wanted.clamp(2.0, 12.0) as i32 } else { 2 } }
    }

    pub fn nearest(self, share: f64) -> String {
        format!("{}%", fixed(100.0 * share, self.decimals as usize))
    }

    pub fn upper_bound(self, share: f64) -> String {
        format!("{}%", fixed(rounded_up(100.0 * share, self.decimals), self.decimals as usize))
    }

    pub fn lower_bound(self, share: f64) -> String {
        format!("{}%", fixed(-rounded_up(-100.0 * share, self.decimals), self.decimals as usize))
    }
}

/// A relative gap in per cent, rounded up.
pub fn gap(share: f64) -> String {
    format!("{}%", without_last_zeros(percent(share.max(LEAST_GAP)).trim_end_matches('%')))
}

/// To four decimals at most.
pub fn short(value: f64) -> String {
    without_last_zeros(&fixed(value, 4)).to_owned()
}

/// Six figures, and one decimal at least unless it is whole.
pub fn share_count(shares: f64) -> String {
    let decimals = (5.0 - shares.abs().log10().floor()).clamp(1.0, 4.0);
    without_last_zeros(&fixed(shares, decimals as usize)).to_owned()
}

fn without_last_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}

/// An amount in an account of this capital.
pub fn money(amount: f64, capital: f64) -> String {
    grouped(&fixed(amount, if capital < LARGE_CAPITAL { 2 } else { 0 }))
}

pub fn price(price: f64) -> String {
    grouped(&fixed(price, if price < 1.0 { 4 } else { 2 }))
}

/// With commas between the thousands.
fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let (first_digit, mut end) = (usize::from(number.starts_with('-')), number.find('.').unwrap_or(number.len()));
    while end > first_digit + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

/// Of a backtest with this many returns.
pub fn realised_volatility(volatility: f64, returns: usize) -> String {
    if returns > 1 {
        format!("a volatility of {}", per_cent(volatility))
    } else {
        "too few dates for a volatility".to_owned()
    }
}

/// A date, or `period 193`.
pub fn when(period: Period) -> String {
    if matches!(period, Period::Date(_)) { period.to_string() } else { format!("period {period}") }
}

/// `3 assets`, or `1 asset`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_stay_bounds_in_print() {
        let rates = Rates::resolving(0.1);
        assert_eq!([rates.lower_bound(0.104_69), rates.upper_bound(0.104_61)], ["10.46%", "10.47%"]);
        assert_eq!([rates.lower_bound(-0.000_01), rates.upper_bound(-0.000_01)], ["-0.01%", "0.00%"]);
        assert_eq!([1e-12, 0.012_01, 0.1, 1.0].map(gap), ["0.001%", "1.3%", "10%", "100%"]);
    }

    #[test]
    fn small_rates_and_large_amounts_can_be_read() {
        assert_eq!(Rates::resolving(3.4e-7).nearest(3.4e-7), "0.000034%");
        assert_eq!([money(-123_456.789, 5e5), money(999.6, 1e7), money(-0.001, 1.0)], ["-123,456.79", "1,000", "0.00"]);
    }
}
