//! Gathering the quotes of one or more tables, and checking them against each other.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::error::{Origin, check_asset_count, listed, quoted};
use crate::prices::{Quote, Series};
use crate::{Error, InputKind, Period, Prices, suspicion};

/// Values are taken for returns, unasked, if at least this share is negative and nearly all are small.
const NEGATIVE_SHARE: f64 = 0.1;
const SMALL_SHARE: f64 = 0.98;

/// What is known of one table.
#[derive(Debug)]
pub(crate) struct Source {
    pub origin: Origin,
    /// The header, if it was taken for tickers.
    pub headings: Vec<String>,
    pub has_times: bool,
    /// By the header or by a unit.
    pub holds_returns: bool,
    pub holds_prices: bool,
    pub is_unit_declared: bool,
    /// Its values were chosen among fields.
    pub is_export: bool,
    pub mentions_logarithms: bool,
}

impl Source {
    pub fn plain(path: &Path) -> Self {
        Self {
            origin: Origin::of_file(path),
            headings: Vec::new(),
            has_times: false,
            holds_returns: false,
            holds_prices: false,
            is_unit_declared: false,
            is_export: false,
            mentions_logarithms: false,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Collector {
    series: Vec<Series>,
    indices: HashMap<String, usize>,
    sources: Vec<Source>,
    faults: BTreeMap<Period, Error>,
    notes: Vec<String>,
    warnings: Vec<String>,
    is_synthetic: bool,
}

impl Collector {
    pub fn add_source(&mut self, source: Source) -> u32 {
        self.read_titles(source.origin.path.file_name().and_then(|name| name.to_str()).into_iter());
        self.sources.push(source);
        self.sources.len() as u32 - 1
    }

    /// Data that calls itself synthetic, in its file's name or above its header, is labelled so in every output.
    pub fn read_titles<'t>(&mut self, mut titles: impl Iterator<Item = &'t str>) {
        self.is_synthetic |= titles.any(|title| title.to_lowercase().contains("synthetic"));
    }

    pub fn note(&mut self, note: &str) {
        add_once(&mut self.notes, note);
    }

    pub fn warn(&mut self, warning: &str) {
        add_once(&mut self.warnings, warning);
    }

    /// Hands the notes and warnings to data that was read in another way.
    pub fn pass_on(self, notes: &mut Vec<String>, warnings: &mut Vec<String>) {
        notes.extend(self.notes);
        warnings.extend(self.warnings);
    }

    pub fn fault(&mut self, period: Period, error: impl FnOnce() -> Error) {
        self.faults.entry(period).or_insert_with(error);
    }

    pub fn asset_count(&self) -> usize {
        self.series.len()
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

    pub fn reserve(&mut self, series: usize, quotes: usize) {
        self.series[series].quotes.reserve(quotes);
    }

    #[inline]
    pub fn push(&mut self, series: usize, quote: Quote) {
        self.series[series].quotes.push(quote);
    }

    pub fn push_unadjusted(&mut self, series: usize, period: Period, price: f64) {
        self.series[series].unadjusted.push((period, price));
    }

    /// Takes in what was read from later files.
    pub fn absorb(&mut self, later: Self) -> Result<(), Error> {
        let offset = self.sources.len() as u32;
        for mut series in later.series {
            let index = self.series_of(&series.name).map_err(|cause| later.sources[0].origin.error(cause))?;
            series.quotes.iter_mut().for_each(|quote| quote.file += offset);
            let own = &mut self.series[index];
            if own.quotes.is_empty() {
                *own = series;
            } else {
                own.quotes.append(&mut series.quotes);
                own.unadjusted.append(&mut series.unadjusted);
            }
        }
        self.sources.extend(later.sources);
        later.faults.into_iter().for_each(|(period, error)| self.fault(period, || error));
        later.notes.iter().for_each(|note| self.note(note));
        later.warnings.iter().for_each(|warning| self.warn(warning));
        self.is_synthetic |= later.is_synthetic;
        Ok(())
    }

    pub fn finish(mut self, kind: Option<InputKind>) -> Result<Prices, Error> {
        let Some(first_source) = self.sources.first() else { return Err(Error::new("the input holds no series")) };
        let origin = (
            first_source.origin.clone(),
            self.sources.iter().filter(|other| other.origin != first_source.origin).count(),
        );
        let repeats = self.merge_duplicates();
        let are_returns = self.are_returns(kind)?;
        if repeats > 0 && are_returns {
            self.warn(&format!(
                "{repeats} repeated values kept once; if the rows are a resample, leave out their dates"
            ));
        } else if repeats > 0 {
            self.note(&format!("{repeats} repeated values kept once"));
        }
        self.remove_impossible(are_returns);
        let Self { series, sources, faults, notes, warnings, is_synthetic, .. } = self;
        let calendar = calendar_of(&series);
        let (has_times, files, index) = (sources.iter().any(|source| source.has_times), Vec::new(), None);
        let mut prices = Prices {
            series,
            calendar,
            are_returns,
            origin,
            faults,
            notes,
            warnings,
            is_synthetic,
            has_times,
            files,
            index,
        };
        let (Some(first), Some(last)) = (prices.calendar.first(), prices.calendar.last()) else {
            prices.check_values(None, None)?;
            return Err(prices.error("there are no values under the header"));
        };
        if first.is_date() != last.is_date() {
            return Err(prices.error("some files have dates and some do not"));
        }
        if are_returns {
            prices.notes.push("the values are taken as returns (`input` and `unit` decide)".to_owned());
        }
        prices.warnings.extend(suspicion::warnings(&prices, &sources));
        Ok(prices)
    }

    fn quotes(&self) -> impl Iterator<Item = &Quote> {
        self.series.iter().flat_map(|series| &series.quotes)
    }

    /// Sorts each series, and counts the repeats. Two different values for one period are a fault.
    fn merge_duplicates(&mut self) -> usize {
        let before = self.quotes().count();
        for series in self.series.iter_mut().filter(|series| !series.quotes.is_sorted_by(|a, b| a.period < b.period)) {
            series.quotes.sort_by_key(|quote| quote.period);
            let conflicts = || {
                series
                    .quotes
                    .windows(2)
                    .filter(|pair| pair[0].period == pair[1].period && pair[0].value != pair[1].value)
            };
            let is_throughout = 3 * conflicts().count() > series.quotes.len();
            for pair in conflicts() {
                let explain = || conflict(&self.sources, &series.name, pair[0], pair[1], is_throughout);
                self.faults.entry(pair[0].period).or_insert_with(explain);
            }
            series.quotes.dedup_by_key(|quote| quote.period);
        }
        before - self.quotes().count()
    }

    fn are_returns(&self, kind: Option<InputKind>) -> Result<bool, Error> {
        if let Some(returns) = self.sources.iter().find(|source| source.holds_returns) {
            let mixed =
                |prices: &Source| prices.origin.error(format!("it holds prices, but {} holds returns", returns.origin));
            let prices = self.sources.iter().find(|source| source.holds_prices && kind.is_none());
            return prices.map_or(Ok(true), |prices| Err(mixed(prices)));
        }
        let share = |test: fn(f64) -> bool| {
            self.quotes().filter(|quote| test(quote.value)).count() as f64 / self.quotes().count() as f64
        };
        let look_so =
            || share(|value| value < 0.0) >= NEGATIVE_SHARE && share(|value| value.abs() < 1.0) >= SMALL_SHARE;
        Ok(kind.map_or_else(look_so, |kind| kind == InputKind::Returns))
    }

    fn remove_impossible(&mut self, are_returns: bool) {
        let least = if are_returns { -1.0 } else { 0.0 };
        for Series { name, quotes, .. } in &mut self.series {
            // Nothing is earned after a total loss, so a -1 before other returns is in per cent.
            let last_move = quotes.iter().rfind(|quote| quote.value != 0.0).filter(|_| are_returns);
            let total_loss = last_move.filter(|quote| quote.value == least).map(|quote| quote.period);
            let is_possible =
                |quote: &Quote| (quote.value > least && quote.value.is_finite()) || Some(quote.period) == total_loss;
            for Quote { period, value, file, line } in quotes.extract_if(.., |quote| !is_possible(quote)) {
                let cause = || {
                    let name = quoted(name);
                    if are_returns {
                        format!(
                            "the return of {name} on {period} is {value}, which no holding can earn{}. If the table is in per cent, say `unit = percent`",
                            if value == least { " and then go on" } else { "" }
                        )
                    } else {
                        format!(
                            "the price of {name} on {period} is {value}, at or below zero. If the table holds returns, say `input = returns`, or `unit = percent`. For a total loss, give a tiny price"
                        )
                    }
                };
                self.faults.entry(period).or_insert_with(|| self.sources[file as usize].origin.error_at(line, cause()));
            }
        }
    }
}

fn add_once(lines: &mut Vec<String>, line: &str) {
    if !lines.iter().any(|known| known == line) {
        lines.push(line.to_owned());
    }
}

fn calendar_of(all: &[Series]) -> Vec<Period> {
    let mut calendar = Vec::new();
    for series in all {
        // Most assets share one calendar, so few add to it.
        let is_known = series.exactly_on(&calendar).is_some_and(|quotes| quotes.len() == series.quotes.len());
        if !is_known && series.on(&calendar).flatten().count() < series.quotes.len() {
            calendar.extend(series.quotes.iter().map(|quote| quote.period));
            calendar.sort();
            calendar.dedup();
        }
    }
    calendar
}

/// Why a series has two values in one period.
fn conflict(sources: &[Source], name: &str, first: Quote, second: Quote, is_throughout: bool) -> Error {
    let (earlier, source) = (&sources[first.file as usize], &sources[second.file as usize]);
    let (name, period, is_same_table) = (quoted(name), first.period, first.file == second.file);
    if !is_same_table && is_throughout && !source.headings.is_empty() && source.headings == earlier.headings {
        let headings: Vec<&str> = source.headings.iter().map(String::as_str).collect();
        return source.origin.error(format!(
            "it has the same columns as {}, so each seems to be one ticker's, but no column is recognised as the closing price among {}; name it with `price_column`",
            earlier.origin,
            listed(&headings)
        ));
    }
    if is_same_table && first.line != second.line && source.has_times {
        let cause = format!(
            "{name} has values at several times of day on {period}. Intraday data is not read; keep one row for each day"
        );
        return source.origin.error_at(second.line, cause);
    }
    let place = match (is_same_table, first.line == second.line) {
        (false, _) => format!("{}, {} {}", earlier.origin, earlier.origin.row_word, first.line),
        (true, true) => "another column of the same name".to_owned(),
        (true, false) => format!("{} {}", source.origin.row_word, first.line),
    };
    let advice = if is_same_table && is_throughout && first.line != second.line {
        ". If a column holds tickers, name it with `ticker_column`"
    } else {
        ""
    };
    let cause = format!(
        "conflicting duplicate: {name} on {period} is {} here and {} in {place}{advice}",
        second.value, first.value
    );
    source.origin.error_at(second.line, cause)
}
