//! Price histories as the files give them: each asset on its own calendar.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::error::{check_asset_count, quoted};
use crate::{Error, InputKind, Period};

/// Values are taken for returns, unasked, if at least this share is negative and nearly all are small.
const NEGATIVE_SHARE: f64 = 0.1;
const SMALL_SHARE: f64 = 0.98;

/// One value, with its place in the input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Quote {
    pub period: Period,
    pub value: f64,
    pub file: u32,
    pub line: u32,
}

/// One asset's quotes, in rising order of period.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Series {
    pub name: String,
    pub quotes: Vec<Quote>,
    /// The closes as traded, in any order, where the quotes are adjusted and the file has both.
    pub unadjusted: Vec<(Period, f64)>,
}

impl Series {
    /// The quotes up to and including a period.
    pub fn until(&self, period: Period) -> &[Quote] {
        &self.quotes[..self.quotes.partition_point(|quote| quote.period <= period)]
    }

    /// What a share cost at the last quote up to a period.
    pub fn last_price(&self, period: Period) -> Option<f64> {
        let last = self.until(period).last()?;
        Some(self.unadjusted.iter().find(|(period, _)| *period == last.period).map_or(last.value, |(_, price)| *price))
    }

    /// The quote of each period of a rising calendar that has one.
    pub fn on<'a>(&'a self, calendar: &'a [Period]) -> impl Iterator<Item = Option<&'a Quote>> {
        let mut quotes = self.quotes.iter().peekable();
        calendar.iter().map(move |&period| {
            while quotes.next_if(|quote| quote.period < period).is_some() {}
            quotes.next_if(|quote| quote.period == period)
        })
    }
}

/// Histories of prices, or of simple returns.
#[derive(Debug, Clone, PartialEq)]
pub struct Prices {
    pub(crate) series: Vec<Series>,
    /// Every period in which any asset has a value.
    pub(crate) calendar: Vec<Period>,
    pub(crate) are_returns: bool,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) notes: Vec<String>,
    pub(crate) is_synthetic: bool,
    pub(crate) index: Option<Box<Prices>>,
}

impl Prices {
    /// The assets' names.
    pub fn tickers(&self) -> impl ExactSizeIterator<Item = &str> {
        self.series.iter().map(|series| series.name.as_str())
    }

    /// The index that came with the prices, as in OR-Library's index-tracking files.
    pub fn index(&self) -> Option<&Self> {
        self.index.as_deref()
    }

    /// An error about the data as a whole.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        match &self.files[..] {
            [first, others @ ..] if !others.is_empty() => {
                Error::new(format!("{} and {} more files: {cause}", first.display(), others.len()))
            }
            files => Error::in_file(files.first().map_or(Path::new("the input"), PathBuf::as_path), cause),
        }
    }

    pub(crate) fn error_at(&self, quote: &Quote, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.files[quote.file as usize], quote.line as usize, cause)
    }

    pub(crate) fn check_period(&self, period: Period) -> Result<(), Error> {
        match self.calendar.first() {
            Some(first) if first.is_date() != period.is_date() => {
                Err(self.error(format!("{period} does not fit periods such as {first}")))
            }
            _ => Ok(()),
        }
    }

    /// Sorts each series. A repeated value is kept once, and two different values for one period are an error.
    fn merge_duplicates(&mut self) -> Result<(), Error> {
        self.series.iter_mut().for_each(|series| series.quotes.sort_by_key(|quote| quote.period));
        for series in &self.series {
            let conflict = series
                .quotes
                .windows(2)
                .find(|pair| pair[0].period == pair[1].period && pair[0].value != pair[1].value);
            if let Some([first, second]) = conflict {
                let place = if first.file != second.file {
                    format!("{}, line {}", self.files[first.file as usize].display(), first.line)
                } else if first.line == second.line {
                    "another column of the same name".to_owned()
                } else {
                    format!("line {}", first.line)
                };
                let (name, period) = (quoted(&series.name), first.period);
                let cause = format!(
                    "conflicting duplicate: {name} on {period} is {} here and {} in {place}",
                    second.value, first.value
                );
                return Err(self.error_at(second, cause));
            }
        }
        let before = self.quotes().count();
        self.series.iter_mut().for_each(|series| series.quotes.dedup_by_key(|quote| quote.period));
        let repeats = before - self.quotes().count();
        self.notes.extend((repeats > 0).then(|| format!("{repeats} repeated values kept once")));
        Ok(())
    }

    fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.series.iter().flat_map(|series| &series.quotes)
    }

    fn look_like_returns(&self) -> bool {
        let share = |test: fn(f64) -> bool| {
            self.quotes().filter(|quote| test(quote.value)).count() as f64 / self.quotes().count() as f64
        };
        share(|value| value < 0.0) >= NEGATIVE_SHARE && share(|value| value.abs() < 1.0) >= SMALL_SHARE
    }

    fn check_values(&self) -> Result<(), Error> {
        let least = if self.are_returns { -1.0 } else { 0.0 };
        let named = self.series.iter().flat_map(|series| series.quotes.iter().map(move |quote| (&series.name, quote)));
        let Some((name, quote)) =
            named.filter(|(_, quote)| quote.value <= least).min_by_key(|(_, quote)| (quote.file, quote.line))
        else {
            return Ok(());
        };
        let (name, period, value) = (quoted(name), quote.period, quote.value);
        Err(self.error_at(
            quote,
            if self.are_returns {
                format!("the return of {name} on {period} is {value}, a loss of everything or more; write returns as fractions, or with a % sign")
            } else {
                format!("the price of {name} on {period} is {value}, at or below zero. If the table holds returns, say --input returns")
            },
        ))
    }
}

/// Gathers the quotes of one or more files.
#[derive(Debug, Default)]
pub(crate) struct Collector {
    series: Vec<Series>,
    indices: HashMap<String, usize>,
    files: Vec<PathBuf>,
    notes: Vec<String>,
    is_synthetic: bool,
}

impl Collector {
    pub fn add_file(&mut self, path: &Path) -> u32 {
        self.read_titles(path.file_name().and_then(|name| name.to_str()).into_iter());
        self.files.push(path.to_owned());
        self.files.len() as u32 - 1
    }

    /// Data that calls itself synthetic, in its file's name or above its header, is labelled so in every output.
    pub fn read_titles<'t>(&mut self, mut titles: impl Iterator<Item = &'t str>) {
        self.is_synthetic |= titles.any(|title| title.to_lowercase().contains("synthetic"));
    }

    pub fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    pub fn series_of(&mut self, name: &str) -> Result<usize, String> {
        if let Some(&index) = self.indices.get(name) {
            return Ok(index);
        }
        check_asset_count(self.series.len() + 1)?;
        self.indices.insert(name.to_owned(), self.series.len());
        self.series.push(Series { name: name.to_owned(), quotes: Vec::new(), unadjusted: Vec::new() });
        Ok(self.series.len() - 1)
    }

    pub fn push(&mut self, series: usize, quote: Quote) {
        self.series[series].quotes.push(quote);
    }

    pub fn push_unadjusted(&mut self, series: usize, period: Period, price: f64) {
        self.series[series].unadjusted.push((period, price));
    }

    pub fn finish(self, kind: Option<InputKind>) -> Result<Prices, Error> {
        let Self { series, files, notes, is_synthetic, .. } = self;
        let mut prices =
            Prices { series, calendar: Vec::new(), are_returns: false, files, notes, is_synthetic, index: None };
        prices.merge_duplicates()?;
        for series in &prices.series {
            // Most assets share one calendar, so few add to it.
            if series.on(&prices.calendar).flatten().count() < series.quotes.len() {
                prices.calendar.extend(series.quotes.iter().map(|quote| quote.period));
                prices.calendar.sort();
                prices.calendar.dedup();
            }
        }
        let (Some(first), Some(&last)) = (prices.calendar.first(), prices.calendar.last()) else {
            return Err(prices.error("there are no values under the header"));
        };
        if first.is_date() != last.is_date() {
            return Err(prices.error("some files have dates and some do not"));
        }
        prices.are_returns = kind.map_or_else(|| prices.look_like_returns(), |kind| kind == InputKind::Returns);
        if prices.are_returns {
            prices.notes.push("the values are taken as simple returns (--input prices or returns decides)".to_owned());
        }
        prices.check_values().map(|()| prices)
    }
}
