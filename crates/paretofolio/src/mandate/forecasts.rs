//! The user's expected returns in place of the historical means.

use std::collections::HashMap;
use std::sync::Arc;

use market::{Estimate, listed};

use super::{Mandate, Source};
use crate::error::check;
use crate::{Error, Market};

impl Mandate {
    /// The mandate must be loaded.
    pub(super) fn apply_forecasts(&self, market: &Market, estimate: &mut Estimate) -> Result<(), Error> {
        let Some(Source::Given(given)) = &self.expected_returns else { return Ok(()) };
        let (subject, periods) = (self.subject_of("expected returns"), market.periods_per_year().unwrap_or(1.0));
        let mut forecasts: HashMap<&str, f64> = HashMap::new();
        for (name, forecast) in given {
            check(forecast.is_finite(), format_args!("{subject}: that of {name:?} is {forecast}"))?;
            let is_new = forecasts.insert(name, forecast / periods).is_none_or(|other| other == forecast / periods);
            check(is_new, format_args!("{subject}: {name:?} has two"))?;
        }
        let names = estimate.instance.names();
        let counts = self.counting_assets(estimate);
        let lacking = (0..names.len()).filter(|&asset| counts[asset]).map(|asset| &names[asset][..]);
        let lacking: Vec<&str> = lacking.filter(|name| !forecasts.contains_key(name)).collect();
        check(lacking.is_empty(), format_args!("{subject}: there is none of {}", listed(&lacking)))?;

        let unit = if market.periods_per_year().is_some() { "a year" } else { "a period" };
        estimate.notes.push(format!("the expected returns are the given forecasts, taken to be for {unit}"));
        let of_index = estimate.tracked.as_deref().map_or(0.0, |index| {
            forecasts.get(index).copied().unwrap_or_else(|| {
                estimate.warnings.push(format!("the index {index:?} has no forecast, so its historical mean is used"));
                estimate.instance.cash().map_or(0.0, |cash| -cash.mean)
            })
        });
        let means = names.iter().map(|name| forecasts.get(&name[..]).unwrap_or(&0.0) - of_index).collect();
        estimate.instance = Arc::new((*estimate.instance).clone().with_means(means, -of_index)?);
        estimate.has_means = true;
        Ok(())
    }

    /// Without forecasts, a benchmark's member that has no prices has no return either.
    pub(super) fn lacks_means_of_members(&self, estimate: &Estimate) -> bool {
        let counts = self.counting_assets(estimate);
        self.expected_returns.is_none() && estimate.unpriced.iter().any(|&asset| counts[asset])
    }

    /// Whether each asset's return counts: it has prices and so may be bought, or is in the benchmark.
    fn counting_assets(&self, estimate: &Estimate) -> Vec<bool> {
        let members: HashMap<&String, f64> = match &self.benchmark {
            Some(Source::Given(members)) => members.iter().map(|(name, weight)| (name, *weight)).collect(),
            _ => HashMap::new(),
        };
        let is_equal = matches!(self.benchmark, Some(Source::Table(_)));
        let counts = |(asset, name)| {
            estimate.is_priced(asset) || is_equal || members.get(name).is_some_and(|&weight| weight > 0.0)
        };
        estimate.instance.names().iter().enumerate().map(counts).collect()
    }

    /// What a backtest takes as known on every date, though it may have been made later.
    pub(crate) fn hindsight_warning(&self, market: &Market) -> Option<String> {
        let given = match (market.has_given_model(), self.expected_returns.is_some()) {
            (true, true) => "the risk model and the forecasts",
            (true, false) => "the risk model",
            (false, true) => "the forecasts",
            (false, false) => return None,
        };
        Some(format!("the backtest takes {given} as known from the start, and flatters whatever was made later"))
    }
}
