//! The periods of a rolling backtest, and those in which it trades.

use market::{Period, Span, listed};
use model::Constraints;

use super::Rolling;
use crate::error::check;
use crate::{Error, Mandate, Market};

/// An asset that lists within this many periods of the others may just have had a holiday.
const GRACE_PERIODS: usize = 5;

impl Rolling {
    /// Unless `--from` is given, it starts once there are enough assets, so that a late listing costs no one history.
    /// Without a window no asset joins later, so half of them must be there.
    pub(super) fn calendar<'m>(&self, market: &'m Market, mandate: &Mandate) -> Result<&'m [Period], Error> {
        let prices = market.prices("a backtest")?;
        let (usual, all) = (prices.window(&market.estimation)?, prices.calendar());
        if market.estimation.from.is_some() {
            return Ok(usual);
        }
        let listings = prices.listings();
        let half = listings.len().div_ceil(2);
        let stated = mandate.cardinality.unwrap_or(Constraints::default().cardinality).min;
        let fewest = if stated > listings.len() { half } else { stated };
        let needed = fewest
            .max(mandate.ceiling.map_or(1, |ceiling| ceiling.recip().ceil() as usize))
            .max(if self.window.is_some() { 1 } else { half });
        let place = |period: Period| all.partition_point(|&other| other < period);
        let enough = place(listings[needed.min(listings.len()) - 1].1);
        let starts = listings.iter().map(|(_, first)| place(*first));
        let start = starts.take_while(|&start| start <= enough + GRACE_PERIODS).last().unwrap_or(enough);
        Ok(&all[start.min(place(usual[0]))..=place(usual[usual.len() - 1])])
    }

    /// What becomes of the assets that list after the calendar's start.
    pub(super) fn late_listings(&self, market: &Market, calendar: &[Period]) -> Option<String> {
        let listings = market.prices("").ok()?.listings();
        let is_late = |(_, first): &&(&str, Period)| (calendar[1]..=calendar[calendar.len() - 1]).contains(first);
        let late: Vec<&str> = listings.iter().filter(is_late).map(|(name, _)| *name).collect();
        let fate = match self.window {
            Some(window) => format!("each joins once it has {window} of prices"),
            None => "each fit uses all history, so none of them joins; with `window` they do".to_owned(),
        };
        (!late.is_empty()).then(|| format!("listed after {}: {}; {fate}", calendar[0], listed(&late)))
    }

    /// The places in the calendar of each trade, and then of the end.
    pub(super) fn schedule(&self, market: &Market, calendar: &[Period]) -> Result<Vec<usize>, Error> {
        let undated =
            |span: Span| Error::Input(format!("the data has no dates to measure {span} by; give a number of periods"));
        let after_window =
            self.window.map(|window| window.shift(calendar, 0, 1).ok_or_else(|| undated(window))).transpose()?;
        let first = match (self.split, after_window) {
            (Some(split), _) => {
                let bought = market.prices("a backtest")?.holding_calendar(split, market.estimation.to)?[0];
                calendar.partition_point(|&period| period <= bought).saturating_sub(1)
            }
            (None, Some(place)) => place,
            (None, None) => 2 * (calendar.len() - 1) / 3,
        };
        let last = calendar.len() - 1;
        check(
            first < last,
            format_args!(
                "the first window leaves no period to hold through; the data runs from {} to {}",
                calendar[0], calendar[last]
            ),
        )?;
        let mut places = Vec::new();
        for times in 0.. {
            let place = self.rebalance.shift(calendar, first, times).ok_or_else(|| undated(self.rebalance))?;
            places.push(place.min(last));
            if place >= last {
                break;
            }
        }
        places.dedup();
        Ok(places)
    }
}
