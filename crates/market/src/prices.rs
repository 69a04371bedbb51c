//! Price histories as the files give them: each asset on its own calendar.

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::error::Origin;
use crate::{Error, Period};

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
    /// The closes as traded, in any order, where the quotes are adjusted or are returns and the file has both.
    pub unadjusted: Vec<(Period, f64)>,
}

impl Series {
    /// The quotes up to and including a period.
    pub fn until(&self, period: Period) -> &[Quote] {
        &self.quotes[..self.quotes.partition_point(|quote| quote.period <= period)]
    }

    /// The quotes from a calendar's first period to its last.
    pub fn during(&self, calendar: &[Period]) -> &[Quote] {
        let (Some(&first), Some(&last)) = (calendar.first(), calendar.last()) else { return &[] };
        let quotes = self.until(last);
        &quotes[quotes.partition_point(|quote| quote.period < first)..]
    }

    /// Those quotes, if they are one for each period, as is usual.
    pub fn exactly_on(&self, calendar: &[Period]) -> Option<&[Quote]> {
        let is_exact = |quotes: &&[Quote]| {
            quotes.len() == calendar.len() && quotes.iter().zip(calendar).all(|(quote, period)| quote.period == *period)
        };
        Some(self.during(calendar)).filter(is_exact)
    }

    /// What a share cost at the last quote up to a period.
    pub fn last_price(&self, period: Period, are_returns: bool) -> Option<f64> {
        let last = self.until(period).last()?;
        let traded = self.unadjusted.iter().find(|(period, _)| *period == last.period).map(|(_, price)| *price);
        traded.or((!are_returns).then_some(last.value))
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
    /// The first file, and how many more there are.
    pub(crate) origin: (Origin, usize),
    /// The first bad value of each period. It is an error only if that period is used.
    pub(crate) faults: BTreeMap<Period, Error>,
    pub(crate) notes: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) is_synthetic: bool,
    /// Whether any date had a time of day, and so may be that of another time zone.
    pub(crate) has_times: bool,
    pub(crate) files: Vec<PathBuf>,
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

    /// The files that they were read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// An error about the data as a whole.
    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> Error {
        match &self.origin {
            (first, 0) => first.error(cause),
            (first, others) => Error::new(format!("{first} and {others} more: {cause}")),
        }
    }

    /// Fails if a value from one period to another is bad.
    pub(crate) fn check_values(&self, from: Option<Period>, to: Option<Period>) -> Result<(), Error> {
        let is_within = |period: &Period| from.is_none_or(|from| from <= *period) && to.is_none_or(|to| *period <= to);
        self.faults.iter().find(|(period, _)| is_within(period)).map_or(Ok(()), |(_, fault)| Err(fault.clone()))
    }

    /// The period that a user means. Among dates, a year or a month stands for its first day, or as an end its last.
    pub(crate) fn meant(&self, period: Period, is_end: bool) -> Result<Period, Error> {
        let days = period.days().filter(|_| self.calendar[0].is_date());
        let period = days.map_or(period, |days| days[usize::from(is_end)]);
        self.check_period(period).map(|()| period)
    }

    pub(crate) fn check_period(&self, period: Period) -> Result<(), Error> {
        match self.calendar.first() {
            Some(first) if first.is_date() != period.is_date() => {
                Err(self.error(format!("{period} does not fit periods such as {first}")))
            }
            _ => Ok(()),
        }
    }
}
