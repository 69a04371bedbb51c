//! An index on the calendar of some assets: each of their periods gets the index's value at its close.
//!
//! Where dates can be read in several ways, the likeliest is taken, unless the index follows the assets clearly better
//! under another.

use jiff::civil::Date;

use super::closings::{AS_WRITTEN, Calendar, Frequency, Reading};
use crate::prices::{Quote, Series};
use crate::{Period, Prices};

/// Another reading is taken if its correlation is above the first of these, and above the likeliest's by the second.
const CLEAR_CORRELATION: f64 = 0.5;
const CLEAR_LEAD: f64 = 0.2;

/// Fewer returns tell nothing, and this many assets tell enough.
const FEWEST_RETURNS: usize = 8;
const SAMPLED_ASSETS: usize = 50;

struct Pair<'p> {
    index: &'p Prices,
    assets: &'p Prices,
    calendars: [Calendar; 2],
}

impl Prices {
    /// This index with the dates of the assets. Its notes and warnings say only how that was done.
    pub(super) fn aligned_with(&self, assets: &Self) -> Self {
        let mut aligned = Self { notes: Vec::new(), warnings: Vec::new(), ..self.clone() };
        let (Some(own), Some(theirs)) = (Calendar::of(self), Calendar::of(assets)) else { return aligned };
        let pair = Pair { index: self, assets, calendars: [own, theirs] };
        let (readings, correlation) = pair.choose();
        let quotes = pair.quotes(readings);
        if quotes.is_empty() {
            return aligned;
        }
        let is_changed = readings[0] != readings[1] || pair.calendars[0].frequency != pair.calendars[1].frequency;
        for (whose, (reading, calendar)) in
            ["the index's", "the assets'"].iter().zip(readings.iter().zip(&pair.calendars))
        {
            let lines = if correlation.is_some_and(|own| own > CLEAR_CORRELATION) {
                &mut aligned.notes
            } else {
                &mut aligned.warnings
            };
            lines.extend(
                in_words(*reading, calendar.frequency).filter(|_| is_changed).map(|how| format!("{whose} {how}")),
            );
        }
        aligned.calendar = quotes.iter().map(|quote| quote.period).collect();
        aligned.series = vec![Series { name: self.series[0].name.clone(), quotes, unadjusted: Vec::new() }];
        aligned
    }
}

fn in_words(reading: Reading, frequency: Frequency) -> Option<String> {
    let period = match frequency {
        Frequency::Weekly => "week",
        Frequency::Months(1) => "month",
        _ => "period of several months",
    };
    let direction = if reading.shift > 0 { "later" } else { "earlier" };
    let zone = (reading.shift != 0)
        .then(|| format!("dates are shifted a day {direction}, as those of another time zone such as UTC"));
    let start = reading.names_start.then(|| format!("values are taken to close the {period} that their dates begin"));
    [zone, start].into_iter().flatten().reduce(|zone, start| format!("{zone}, and the {start}"))
}

impl Pair<'_> {
    /// The readings of the index and of the assets, and their correlation if it had to be measured.
    fn choose(&self) -> ([Reading; 2], Option<f64>) {
        let [own, theirs] = [0, 1].map(|side| self.calendars[side].readings());
        let mut all: Vec<[Reading; 2]> =
            own.iter().flat_map(|&own| theirs.iter().map(move |&theirs| [own, theirs])).collect();
        // Files that share their dates come from one source, whatever those dates mean.
        let shared = self.index.series[0].on(&self.assets.calendar).flatten().count();
        let is_alike = self.calendars[0].frequency == self.calendars[1].frequency;
        if is_alike && 10 * shared >= 9 * self.assets.calendar.len().min(self.index.calendar.len()) {
            all.insert(0, [AS_WRITTEN; 2]);
        }
        if let [only] = all[..] {
            return (only, None);
        }
        let market = self.market_returns();
        let measured: Vec<Option<f64>> = all.iter().map(|&readings| self.correlation(readings, &market)).collect();
        let needed = CLEAR_CORRELATION.max(measured[0].unwrap_or(0.0) + CLEAR_LEAD);
        let better = (1..all.len()).rev().filter(|&place| measured[place] > Some(needed));
        let best =
            better.max_by(|&a, &b| measured[a].unwrap_or(0.0).total_cmp(&measured[b].unwrap_or(0.0))).unwrap_or(0);
        (all[best], measured[best])
    }

    /// The index's quote for each period of the assets in which it has a value, and for the time before the first.
    fn quotes(&self, [own, theirs]: [Reading; 2]) -> Vec<Quote> {
        let is_rounded = self.calendars.iter().all(|calendar| calendar.frequency > Frequency::Daily);
        let is_rounded = is_rounded
            && self.calendars[0].frequency.min(Frequency::Months(0))
                == self.calendars[1].frequency.min(Frequency::Months(0));
        let closings = self.calendars[1].closings(theirs, is_rounded);
        let opening = self.calendars[1].before(closings[0]);
        let mut dated = self.index.series[0].quotes.iter().zip(self.calendars[0].closings(own, is_rounded)).peekable();
        let mut until = |closing: Date, period: Period| {
            let within = std::iter::from_fn(|| dated.next_if(|(_, own)| *own <= closing)).map(|(quote, _)| *quote);
            let compound = |before: Quote, quote: Quote| Quote {
                value: (1.0 + before.value) * (1.0 + quote.value) - 1.0,
                ..quote
            };
            let quote = if self.index.are_returns { within.reduce(compound) } else { within.last() };
            quote.map(|quote| Quote { period, ..quote })
        };
        let first_date = self.assets.calendar[0];
        let earlier = until(opening, Period::Date(opening).min(first_date.day_before()));
        let mut quotes: Vec<Quote> = earlier.into_iter().collect();
        quotes.extend(
            closings.iter().zip(&self.assets.calendar).filter_map(|(&closing, &period)| until(closing, period)),
        );
        // The first return of an index leads from the assets' price before it.
        let start =
            quotes.first().and_then(|first| self.assets.calendar.iter().rfind(|&&period| period < first.period));
        if let Some(&period) = start.filter(|_| self.index.are_returns && !self.assets.are_returns) {
            quotes.insert(0, Quote { period, value: 0.0, ..quotes[0] });
        }
        quotes
    }

    /// The mean return of some assets in each of their periods.
    fn market_returns(&self) -> Vec<Option<f64>> {
        let mut sums = vec![(0.0, 0.0); self.assets.calendar.len()];
        for series in self.assets.series.iter().take(SAMPLED_ASSETS) {
            for ((sum, count), own) in
                sums.iter_mut().zip(returns_on(series, &self.assets.calendar, self.assets.are_returns))
            {
                *sum += own.unwrap_or(0.0);
                *count += f64::from(own.is_some());
            }
        }
        sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum / count)).collect()
    }

    fn correlation(&self, readings: [Reading; 2], market: &[Option<f64>]) -> Option<f64> {
        let series = Series { name: String::new(), quotes: self.quotes(readings), unadjusted: Vec::new() };
        let own = returns_on(&series, &self.assets.calendar, self.index.are_returns);
        let pairs: Vec<(f64, f64)> = own.zip(market).filter_map(|(own, market)| own.zip(*market)).collect();
        let count = pairs.len() as f64;
        let (a, b) = pairs.iter().fold((0.0, 0.0), |(a, b), pair| (a + pair.0 / count, b + pair.1 / count));
        let sum = |term: fn(f64, f64) -> f64| pairs.iter().map(|pair| term(pair.0 - a, pair.1 - b)).sum::<f64>();
        let correlation = sum(|a, b| a * b) / (sum(|a, _| a * a) * sum(|_, b| b * b)).sqrt();
        Some(correlation).filter(|correlation| correlation.is_finite() && pairs.len() >= FEWEST_RETURNS)
    }
}

/// The return in each period that has one of its own.
fn returns_on<'s>(series: &'s Series, calendar: &'s [Period], are_returns: bool) -> impl Iterator<Item = Option<f64>> {
    let mut before = None;
    series.on(calendar).map(move |quote| {
        let value = quote.map(|quote| quote.value);
        if are_returns {
            value
        } else {
            std::mem::replace(&mut before, value).zip(value).map(|(before, now)| now / before - 1.0)
        }
    })
}
