//! An index: one series, to compare with or to track.

use std::path::Path;

use crate::{Data, Error, Period, Prices, ReadOptions};

/// Reads a file with the dates and prices of one series. Of the options, only the date order applies: column names and
/// the like describe the assets' file.
pub fn read_index(path: &Path, options: &ReadOptions) -> Result<Prices, Error> {
    match crate::read(&[path.to_owned()], &ReadOptions::default().with_date_order(options.date_order))? {
        Data::Prices(index) if index.tickers().len() == 1 => Ok(index),
        _ => Err(Error::in_file(path, "an index file must hold the dates and prices of one series")),
    }
}

impl Prices {
    /// The other assets, and this one alone. `None` if there is no such ticker.
    pub fn split_off(&self, ticker: &str) -> Option<(Self, Self)> {
        let mut others = self.clone();
        let series = others.series.remove(self.tickers().position(|name| name == ticker)?);
        let calendar = series.quotes.iter().map(|quote| quote.period).collect();
        let index = Self {
            series: vec![series],
            calendar,
            origin: self.origin.clone(),
            faults: self.faults.clone(),
            notes: Vec::new(),
            warnings: Vec::new(),
            files: self.files.clone(),
            index: None,
            ..*self
        };
        Some((others, index))
    }

    /// This index's levels around the returns that `assets` have on a calendar: one more than there are returns.
    pub(crate) fn levels_beside(&self, assets: &Self, calendar: &[Period]) -> Result<Vec<f64>, Error> {
        let names: Vec<String> = self.tickers().map(str::to_owned).collect();
        let Some(series) = self.series.first().filter(|series| names.len() == 1 && !series.quotes.is_empty()) else {
            return Err(self.error("an index must be one series with values"));
        };
        self.check_period(calendar[0])?;
        self.check_values(calendar.first().copied(), calendar.last().copied())?;
        // Gaps are filled, but an index of another frequency would be mostly gaps.
        let quoted = series.on(calendar).flatten().count();
        if 2 * quoted < calendar.len() {
            return Err(
                self.error(format!("the index has a value on only {quoted} of the window's {} dates", calendar.len()))
            );
        }
        if assets.are_returns && self.are_returns {
            return Ok(self.history(series, calendar).1);
        }
        let mut periods = calendar.to_vec();
        if assets.are_returns {
            let earlier = |prices: &Self| prices.calendar.iter().copied().rfind(|&period| period < calendar[0]);
            let cause =
                || self.error(format!("the index has no price before {}, the date of the first return", calendar[0]));
            periods.insert(0, earlier(assets).or(earlier(self)).ok_or_else(cause)?);
        }
        self.growth(&names, &periods).map(|mut growth| growth.values.remove(0))
    }
}
