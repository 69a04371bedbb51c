//! What money put into each asset grows to.

use crate::error::quoted;
use crate::estimate::periods_per_year;
use crate::{Error, Period, Prices};

/// The value of one unit invested in each of some assets, period by period.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Growth {
    /// The period of purchase, then those of holding.
    pub calendar: Vec<Period>,
    /// For each asset, its price over its price at purchase. An asset that stops trading keeps its last price.
    pub values: Vec<Vec<f64>>,
    /// The factor that annualises a mean, if the periods are dated.
    pub periods_per_year: Option<f64>,
}

impl Prices {
    /// The periods of holding from the last one at or before `bought` to the last one at or before `sold`.
    pub fn holding_calendar(&self, bought: Period, sold: Option<Period>) -> Result<&[Period], Error> {
        let (bought, sold) = (self.meant(bought, true)?, sold.map(|sold| self.meant(sold, true)).transpose()?);
        let count_until = |last: Period| self.calendar.partition_point(|&period| period <= last);
        let (start, end) = (count_until(bought), sold.map_or(self.calendar.len(), count_until));
        if start == 0 || end <= start {
            let (first, last) = (self.calendar[0], self.calendar[self.calendar.len() - 1]);
            return Err(self.error(format!(
                "there is no period to hold through after {bought}; the data runs from {first} to {last}"
            )));
        }
        Ok(&self.calendar[start - 1..end])
    }

    /// Buys the named assets in the calendar's first period. The calendar may be that of other data.
    pub fn growth(&self, tickers: &[String], calendar: &[Period]) -> Result<Growth, Error> {
        let [first, .., last] = *calendar else { return Err(self.error("holding takes at least two periods")) };
        self.check_period(first)?;
        self.check_values(Some(first), Some(last))?;
        let known = self.calendar[self.calendar.len() - 1];
        if known < calendar[calendar.len() * 9 / 10] {
            return Err(self.error(format!("the data ends on {known}, well before the holding does on {last}")));
        }
        let by_name: std::collections::HashMap<&str, _> =
            self.series.iter().map(|series| (&series.name[..], series)).collect();
        let grow = |ticker: &String| {
            let series = by_name.get(&ticker[..]).filter(|series| !series.until(first).is_empty());
            let series = series.ok_or_else(|| self.error(format!("{} has no price by {first}", quoted(ticker))))?;
            let levels = if self.are_returns { compounded(series, calendar) } else { self.history(series, calendar).1 };
            Ok(levels.iter().map(|level| level / levels[0]).collect())
        };
        let values = tickers.iter().map(grow).collect::<Result<_, Error>>()?;
        Ok(Growth { calendar: calendar.to_vec(), values, periods_per_year: periods_per_year(calendar) })
    }
}

/// Compounds every return up to each period, those between the calendar's periods too.
fn compounded(series: &crate::prices::Series, calendar: &[Period]) -> Vec<f64> {
    let mut later = series.quotes[series.until(calendar[0]).len()..].iter().peekable();
    let mut level = 1.0;
    let advance = |&period: &Period| {
        while let Some(quote) = later.next_if(|quote| quote.period <= period) {
            level *= 1.0 + quote.value;
        }
        level
    };
    calendar.iter().map(advance).collect()
}
