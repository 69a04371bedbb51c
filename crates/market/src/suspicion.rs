//! Signs that values are not what they were taken for.

use jiff::civil::Weekday;

use crate::collector::Source;
use crate::error::{listed, quoted};
use crate::estimate::periods_per_year;
use crate::prices::Series;
use crate::{Period, Prices};

/// Above this annual volatility, most assets of a table are more likely in per cent than real.
const WILDEST_VOLATILITY: f64 = 2.0;

/// Undated returns are judged as if monthly.
const ASSUMED_PERIODS_PER_YEAR: f64 = 12.0;

/// Fewer values say too little, and this many assets say enough.
const FEWEST_VALUES: usize = 8;
const SAMPLED_ASSETS: usize = 50;

pub(crate) fn warnings(prices: &Prices, sources: &[Source]) -> Vec<String> {
    let is_declared = sources.iter().all(|source| source.is_unit_declared);
    let long_enough = prices.series.iter().filter(|series| series.quotes.len() >= FEWEST_VALUES);
    let shapes: Vec<Shape> = long_enough.take(SAMPLED_ASSETS).map(Shape::of).collect();
    let for_most = |test: &dyn Fn(&Shape) -> bool| {
        !is_declared && 2 * shapes.iter().filter(|shape| test(shape)).count() > shapes.len()
    };
    let periods = periods_per_year(&prices.calendar).unwrap_or(ASSUMED_PERIODS_PER_YEAR);
    let mut warnings = Vec::new();
    if for_most(&Shape::is_gross) {
        warnings.push("the values scatter around 1, as gross returns do; if they are, say `unit = gross`".to_owned());
    } else if prices.are_returns
        && for_most(&|shape| {
            shape.deviation * periods.sqrt() > WILDEST_VOLATILITY || shape.mean * periods > WILDEST_VOLATILITY * 2.0
        })
    {
        warnings
            .push("the returns are too large for fractions; if they are in per cent, say `unit = percent`".to_owned());
    }
    if let Some(source) = sources.iter().find(|source| source.mentions_logarithms && !is_declared) {
        let advice = if prices.are_returns {
            "but the values are taken as simple returns; if they are log returns, say `unit = log`"
        } else {
            "but the values are taken as prices; logarithms of prices are not read"
        };
        warnings.push(format!("{}: the name or the header speaks of logarithms, {advice}", source.origin));
    }
    if let ([series], [source]) = (&prices.series[..], sources)
        && source.is_export
    {
        warnings.push(format!(
            "{} holds one ticker, {}, and its other columns are fields; give a folder with a file for each ticker",
            source.origin,
            quoted(&series.name)
        ));
    }
    let is_timed = |series: &&Series| series.quotes.first().is_some_and(|quote| sources[quote.file as usize].has_times);
    let shifted: Vec<&str> = prices
        .series
        .iter()
        .filter(is_timed)
        .filter(|series| is_week_shifted(series))
        .map(|series| &series.name[..])
        .collect();
    warnings.extend((!shifted.is_empty()).then(|| {
        format!("the week of {} is shifted by a day, as when local midnight is written in UTC or another time zone; save the dates in local time", listed(&shifted))
    }));
    warnings
}

struct Shape {
    mean: f64,
    deviation: f64,
    /// The correlation of each value with the next: near 1 for prices, and near 0 for returns.
    persistence: f64,
}

impl Shape {
    fn of(series: &Series) -> Self {
        let (quotes, count) = (&series.quotes, series.quotes.len() as f64);
        let mean = quotes.iter().map(|quote| quote.value).sum::<f64>() / count;
        let squares: f64 = quotes.iter().map(|quote| (quote.value - mean).powi(2)).sum();
        let products: f64 = quotes.windows(2).map(|pair| (pair[0].value - mean) * (pair[1].value - mean)).sum();
        Self { mean, deviation: (squares / count).sqrt(), persistence: products / squares }
    }

    fn is_gross(&self) -> bool {
        (self.mean - 1.0).abs() < self.deviation.clamp(0.02, 0.25) && self.persistence < 0.35
    }
}

/// Whether it trades from Sunday to Thursday, or from Tuesday to Saturday.
fn is_week_shifted(series: &Series) -> bool {
    let has = |day: Weekday| {
        series.quotes.iter().any(|quote| matches!(quote.period, Period::Date(date) if date.weekday() == day))
    };
    has(Weekday::Wednesday)
        && ((has(Weekday::Sunday) && !has(Weekday::Friday)) || (has(Weekday::Saturday) && !has(Weekday::Monday)))
}
