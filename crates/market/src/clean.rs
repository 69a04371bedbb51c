//! Choosing the window and the assets, so that every asset has a value in every period.
//!
//! A complete table makes the covariance a Gram matrix, and so positive semidefinite. A gap takes the last earlier
//! price, and nothing after the window's end is consulted.

use crate::error::listed;
use crate::prices::Series;
use crate::{Error, Estimation, Missing, Period, Prices};

/// Unless told otherwise, the window opens once this share of the assets has a price.
const LISTED_SHARE: f64 = 0.9;

/// It opens up to this many periods later still for an asset that missed the first, as on a holiday.
const GRACE_PERIODS: usize = 5;

/// An asset has stopped trading if it has no price in this last share of the window, and in `GRACE_PERIODS` at least.
const STALE_SHARE: f64 = 0.05;

/// A variance needs two returns.
const MIN_PERIODS: usize = 3;

/// The table of returns may take 2 GB.
const MAX_CELLS: usize = 250_000_000;

pub(crate) struct Window<'a> {
    pub calendar: &'a [Period],
    pub assets: Vec<&'a Series>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub(crate) fn window<'a>(prices: &'a Prices, estimation: &Estimation) -> Result<Window<'a>, Error> {
    let from = estimation.from.map(|from| prices.meant(from, false)).transpose()?;
    let to = estimation.to.map(|to| prices.meant(to, true)).transpose()?;
    prices.check_values(from, to)?;
    let all = &prices.calendar[..];
    let end = to.map_or(all.len(), |to| all.partition_point(|&period| period <= to));
    let asked = from.map_or(0, |from| all.partition_point(|&period| period < from));
    let mut notes = Vec::new();
    let is_open = estimation.missing == Missing::Fill && from.is_none_or(|from| from < all[0]);
    let start = if is_open { default_start(prices, &all[..end]) } else { asked };
    let calendar = &all[start.min(end)..end];
    if calendar.len() < MIN_PERIODS {
        let cause = format!(
            "only {} periods are usable, and {MIN_PERIODS} are needed. The data runs from {} to {}; `from` and `to` choose the window",
            calendar.len(),
            all[0],
            all[all.len() - 1]
        );
        return Err(prices.error(cause));
    }
    if start > asked {
        notes.push(format!(
            "the first {start} periods, from {}, are left out: some assets have no price yet (`from` changes that)",
            all[0]
        ));
    }
    let (first, last) = (calendar[0], calendar[calendar.len() - 1]);
    let patience = ((STALE_SHARE * calendar.len() as f64) as usize).max(GRACE_PERIODS).min(calendar.len() - 2);
    let reason_to_drop = |series: &Series| match series.until(last) {
        quotes if prices.are_returns && quotes.iter().any(|quote| quote.value == -1.0) => Some("a total loss"),
        _ if estimation.missing == Missing::Complete => {
            (series.quotes.len() < all.len()).then_some("not priced on every date of the data")
        }
        [] => Some("no price up to the window's end"),
        [earliest, ..] if earliest.period > first => Some("listed after the window opens (a later `from` keeps them)"),
        [.., latest]
            if latest.period < calendar[calendar.len() - 1 - patience] && !estimation.halted.contains(&series.name) =>
        {
            Some("no longer priced at the window's end (an earlier `to` keeps them)")
        }
        _ => None,
    };
    let (mut assets, mut dropped) = (Vec::new(), std::collections::BTreeMap::<&str, Vec<&str>>::new());
    for series in &prices.series {
        match reason_to_drop(series) {
            Some(reason) => dropped.entry(reason).or_default().push(&series.name),
            None => assets.push(series),
        }
    }
    notes.extend(dropped.iter().map(|(reason, names)| {
        format!("dropped {} of {} assets, {reason}: {}", names.len(), prices.series.len(), listed(names))
    }));
    if assets.is_empty() {
        return Err(prices.error(format!("no asset is usable from {first} to {last}: {}", notes.join("; "))));
    }
    if assets.len().saturating_mul(calendar.len()) > MAX_CELLS {
        return Err(prices.error(format!(
            "{} assets by {} periods are more than {MAX_CELLS} values; narrow the window",
            assets.len(),
            calendar.len()
        )));
    }
    let warnings =
        (is_open && start > calendar.len()).then(|| late_listing_warning(&assets, all[start / 2], start, end));
    Ok(Window { calendar, assets, notes, warnings: warnings.into_iter().collect() })
}

fn late_listing_warning(assets: &[&Series], late: Period, lost: usize, periods: usize) -> String {
    let latest: Vec<&str> =
        assets.iter().filter(|series| series.quotes[0].period > late).map(|series| &series.name[..]).collect();
    format!(
        "the late listing of {} costs the window {lost} of its {periods} periods; an earlier `from` drops those assets instead",
        listed(&latest)
    )
}

fn default_start(prices: &Prices, calendar: &[Period]) -> usize {
    let place = |series: &Series| calendar.binary_search(&series.quotes.first()?.period).ok();
    let mut starts: Vec<usize> = prices.series.iter().filter_map(place).collect();
    starts.sort_unstable();
    let Some(&enough) = starts.get(((LISTED_SHARE * starts.len() as f64).ceil() as usize).saturating_sub(1)) else {
        return 0;
    };
    let grace = GRACE_PERIODS.min((calendar.len() - enough) / 4);
    starts.into_iter().rfind(|&start| start <= enough + grace).unwrap_or(enough)
}
