//! When each asset can be traded.

use crate::{Period, Prices};

/// A gap of up to this many days that most assets share is a holiday.
const LONGEST_HOLIDAY: f64 = 7.0;

impl Prices {
    /// Each asset that has a value, with the period of its first, the earliest first.
    pub fn listings(&self) -> Vec<(&str, Period)> {
        let firsts = self.series.iter().filter_map(|series| Some((&series.name[..], series.quotes.first()?.period)));
        let mut listings: Vec<(&str, Period)> = firsts.collect();
        listings.sort_by_key(|(_, period)| *period);
        listings
    }

    /// The assets that have no value in this period, but have had one and will again.
    pub fn halted(&self, period: Period) -> Vec<String> {
        let (mut trading, mut gaps) = (0, Vec::new());
        for series in &self.series {
            let past = series.until(period);
            match (past.last(), series.quotes.get(past.len())) {
                (Some(last), _) if last.period == period => trading += 1,
                (Some(last), Some(next)) => gaps.push((series, last.period.days_until(next.period))),
                _ => {}
            }
        }
        let is_holiday = gaps.len() > trading;
        let halts = gaps.into_iter().filter(|(_, days)| !is_holiday || days.is_none_or(|days| days > LONGEST_HOLIDAY));
        halts.map(|(series, _)| series.name.clone()).collect()
    }
}
