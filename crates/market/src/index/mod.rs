//! An index: one series, to compare with or to track.

mod alignment;
mod closings;

use std::path::Path;

use crate::audit::Audit;
use crate::error::{listed, quoted};
use crate::estimate::periods_per_year;
use crate::{Data, Error, Names, Period, Prices, ReadOptions, Remarks, Unit};

/// No index moves less than this in a year, in its mean or its volatility.
const LEAST_ANNUAL_MOVE: f64 = 0.005;

/// Reads a file with the dates and the prices or returns of one series. The options describe the assets' file, so the
/// names of columns do not apply, and the others only where the index needs them.
pub fn read_index(path: &Path, options: &ReadOptions) -> Result<Prices, Error> {
    let own =
        ReadOptions::default().with_date_order(options.date_order).with_index_column(options.index_column.clone());
    let spelt = own.clone().with_decimal(options.decimal).with_encoding(options.encoding.clone());
    let (plain, own) = match read_series(path, &own) {
        Ok(plain) if plain.check_values(None, None).is_ok() || own == spelt => (Ok(plain), own),
        first => read_series(path, &spelt).map_or((first, own), |plain| (Ok(plain), spelt)),
    };
    let Some(unit) = options.unit else { return plain };
    if plain.as_ref().is_ok_and(|plain| plain.holds_levels(unit)) {
        return plain;
    }
    let in_unit = read_series(path, &own.with_unit(unit))?;
    match plain {
        Ok(mut plain)
            if plain.are_returns && (unit == Unit::Gross || (unit != unit.without_percent() && in_unit.is_still())) =>
        {
            plain.warnings.push("its returns are read as fractions, since `unit` does not fit them".to_owned());
            Ok(plain)
        }
        _ => Ok(in_unit),
    }
}

fn read_series(path: &Path, options: &ReadOptions) -> Result<Prices, Error> {
    let read = |options: &ReadOptions| match crate::read(&[path.to_owned()], options)? {
        Data::Prices(all) => Ok(all),
        _ => Err(Error::in_file(path, "an index file must hold the dates and prices of one series")),
    };
    let all = read(options);
    let Some(name) = &options.index_column else {
        let all = all?;
        let names: Vec<&str> = all.tickers().collect();
        let cause = format!(
            "an index file must hold the dates and prices of one series, but it has {}; choose one with `index_column`",
            listed(&names)
        );
        return if names.len() == 1 { Ok(all) } else { Err(Error::in_file(path, cause)) };
    };
    let chosen = all.ok().and_then(|all| {
        let mut name = name.clone();
        Names::new(all.tickers()).respell([&mut name], &mut Remarks::default());
        all.split_off(&name)
    });
    // The name may also be that of a field, such as a total return beside a price.
    let as_field = || read_series(path, &options.clone().with_index_column(None).with_price_column(name.clone()));
    let missing = |_| Error::in_file(path, format!("there is no series {}, as `index_column` asks", quoted(name)));
    chosen.map_or_else(|| as_field().map_err(missing), |(_, index)| Ok(index))
}

/// What one unit in an index grows to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct IndexPath {
    /// The index's name.
    pub name: String,
    /// Its level in each period, over that in the first.
    pub values: Vec<f64>,
    /// How it was aligned, and what looks wrong with it.
    pub remarks: Remarks,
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

    /// This index's growth through some periods of the assets.
    pub fn path_beside(&self, assets: &Self, calendar: &[Period]) -> Result<IndexPath, Error> {
        let (index, name) = (self.one_series()?.aligned_with(assets), self.series[0].name.clone());
        let values = index.growth(std::slice::from_ref(&name), calendar)?.values.remove(0);
        let remarks = self.remarks(&index, calendar, &values);
        Ok(IndexPath { name, values, remarks })
    }

    /// This index's levels around the returns that `assets` have on a calendar: one more than there are returns.
    pub(crate) fn levels_beside(&self, assets: &Self, calendar: &[Period]) -> Result<(Vec<f64>, Remarks), Error> {
        self.one_series()?.check_period(calendar[0])?;
        self.check_values(calendar.first().copied(), calendar.last().copied())?;
        let index = self.aligned_with(assets);
        let series = &index.series[0];
        // Gaps are filled, but an index of a lower frequency would be mostly gaps.
        let quoted = series.on(calendar).flatten().count();
        if 2 * quoted < calendar.len() {
            let (first, last) = (self.calendar[0], self.calendar[self.calendar.len() - 1]);
            return Err(self.error(format!(
                "the index has a value on only {quoted} of the window's {} dates. It runs from {first} to {last}, and must be at least as frequent as the assets' data",
                calendar.len()
            )));
        }
        let levels = if assets.are_returns && self.are_returns {
            index.history(series, calendar).1
        } else {
            let mut periods = calendar.to_vec();
            if assets.are_returns {
                let earlier = |prices: &Self| prices.calendar.iter().copied().rfind(|&period| period < calendar[0]);
                let cause = format!("the index has no price before {}, the date of the first return", calendar[0]);
                periods.insert(0, earlier(assets).or(earlier(&index)).ok_or_else(|| self.error(cause))?);
            }
            index.growth(std::slice::from_ref(&series.name), &periods)?.values.remove(0)
        };
        let remarks = self.remarks(&index, calendar, &levels);
        Ok((levels, remarks))
    }

    fn one_series(&self) -> Result<&Self, Error> {
        let is_one = matches!(&self.series[..], [only] if !only.quotes.is_empty());
        if is_one { Ok(self) } else { Err(self.error("an index must be one series with values")) }
    }

    /// The checks that the assets get, and one for an early end.
    fn remarks(&self, aligned: &Self, calendar: &[Period], levels: &[f64]) -> Remarks {
        let (series, mut audit) = (&aligned.series[0], Audit::default());
        audit.inspect(series, calendar, &Vec::from_iter(levels.windows(2).map(|pair| pair[1] / pair[0] - 1.0)));
        let gaps = calendar.len() - series.during(calendar).len();
        let mut own = Remarks {
            notes: Vec::from_iter((gaps > 0).then(|| audit.gap_note(self.are_returns))),
            warnings: audit.warnings(calendar.len()),
        };
        // That a file holds one ticker is no fault in an index.
        own.warnings.extend(self.warnings.iter().filter(|warning| warning.contains("`unit")).cloned());
        let end = series.until(calendar[calendar.len() - 1]).last().map_or(calendar[0], |quote| quote.period);
        let missed = calendar.len() - calendar.partition_point(|&period| period <= end);
        own.warnings.extend((missed > 0).then(|| {
            format!(
                "it ends on {end}, and is held flat for the last {missed} periods; `to = {end}` ends the window there"
            )
        }));
        let mut remarks = Remarks { notes: aligned.notes.clone(), warnings: aligned.warnings.clone() };
        remarks.add_about("the index", own);
        remarks
    }

    fn values(&self) -> impl Iterator<Item = f64> + Clone {
        self.series[0].quotes.iter().map(|quote| quote.value)
    }

    /// Whether these are prices, though the assets are returns in this unit.
    fn holds_levels(&self, unit: Unit) -> bool {
        /// Returns that are always positive, as a bill's, stay below this in per cent.
        const LEAST_LEVEL: f64 = 5.0;
        let values: Vec<f64> = self.values().collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let moves: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        let is_persistent = moves < values.iter().map(|value| (value - mean).powi(2)).sum();
        let is_large =
            mean > LEAST_LEVEL || (is_persistent && (unit == Unit::Gross || values.iter().all(|&value| value > 0.5)));
        !self.are_returns && self.faults.is_empty() && is_large
    }

    /// Whether these returns are too small to be an index's.
    fn is_still(&self) -> bool {
        let (count, periods) = (self.values().count() as f64, periods_per_year(&self.calendar).unwrap_or(12.0));
        let (mean, square) =
            (self.values().sum::<f64>() / count, self.values().map(|value| value * value).sum::<f64>() / count);
        (mean * periods).abs().max((square * periods).sqrt()) < LEAST_ANNUAL_MOVE
    }
}
