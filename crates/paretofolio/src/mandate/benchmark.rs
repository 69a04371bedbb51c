//! A benchmark's weights, from its file to the estimate that is measured against it.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use market::{Account, Estimate, Positions, TableSource, listed};

use super::{Mandate, Source, Universe};
use crate::error::check;
use crate::{Error, Market};

/// What stands for equal weights in place of a path.
pub(crate) const EQUAL_WEIGHTS: &str = "equal";

/// Members that the data lacks may have this share of the weight, and a little more for rounding.
const MOST_DROPPED: f64 = 0.01 + 1e-12;

pub(super) fn is_equal(table: &TableSource) -> bool {
    table.file().map(Path::as_os_str) == Some(EQUAL_WEIGHTS.as_ref())
}

/// On any scale. Shares count at the file's own prices.
pub(super) fn weights_of(account: Account) -> Result<Vec<(String, f64)>, Error> {
    let value = |(name, shares): (String, f64)| {
        let missing = || Error::Input(format!("the benchmark needs a weight, a value or a price of {name:?}"));
        account.prices.get(&name).map(|price| (name.clone(), shares * price)).ok_or_else(missing)
    };
    match account.positions {
        Positions::Weights(weights) => Ok(weights),
        Positions::Shares(held) => held.into_iter().map(value).collect(),
        _ => Err(Error::Input("the benchmark must be weights".to_owned())),
    }
}

impl Mandate {
    /// The mandate must be loaded.
    pub(super) fn measure_against_benchmark(&self, market: &Market, estimate: &mut Estimate) -> Result<(), Error> {
        let weights = match &self.benchmark {
            None => return Ok(()),
            Some(Source::Given(members)) => self.weights_in_universe(members, market, estimate)?,
            Some(Source::Table(_)) => vec![1.0; estimate.instance.asset_count()],
        };
        let members = weights.iter().filter(|&&weight| weight > 0.0).count();
        estimate.notes.push(format!("risk and return are those of the portfolio less a benchmark of {members} assets"));
        estimate.instance = Arc::new((*estimate.instance).clone().against(&weights)?);
        Ok(())
    }

    fn weights_in_universe(
        &self,
        members: &[(String, f64)],
        market: &Market,
        estimate: &mut Estimate,
    ) -> Result<Vec<f64>, Error> {
        let subject = self.subject_of("benchmark");
        let names = estimate.instance.names();
        let assets: HashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
        let in_data: HashSet<&str> = market.prices("").into_iter().flat_map(|prices| prices.tickers()).collect();
        let may_return = self.universe != Universe::Fixed && !market.has_given_model();
        let (mut weights, mut lacking, mut away) = (vec![0.0; names.len()], Vec::new(), Vec::new());
        for (name, weight) in members.iter().filter(|member| member.1 != 0.0) {
            check(weight.is_finite() && *weight > 0.0, format_args!("{subject}: the weight of {name:?} is {weight}"))?;
            match assets.get(&name[..]) {
                Some(&asset) => weights[asset] += weight,
                None if may_return && in_data.contains(&name[..]) => away.push(&name[..]),
                None => lacking.push((&name[..], *weight)),
            }
        }
        let whole: f64 = members.iter().map(|member| member.1).sum();
        check(whole > 0.0, format_args!("{subject}: no asset has a weight"))?;
        if !lacking.is_empty() {
            lacking.sort_by(|a, b| b.1.total_cmp(&a.1));
            let share = lacking.iter().map(|member| member.1).sum::<f64>() / whole;
            let named = listed(&lacking.iter().map(|member| member.0).collect::<Vec<_>>());
            let fact = format!("{subject}: members with {:.2}% of the weight are not in the universe", 100.0 * share);
            check(share <= MOST_DROPPED, format_args!("{fact}, and at most 1% may be dropped: {named}"))?;
            estimate.warnings.push(format!("{fact}, and are dropped: {named}"));
        }
        let resting = format!("{subject}: members are left out while they are not in the universe: {}", listed(&away));
        estimate.warnings.extend((!away.is_empty()).then_some(resting));
        Ok(weights)
    }
}

/// The members that have prices, scaled to sum to 1. `None` without a benchmark or any such member.
pub(crate) fn priced_members(estimate: &Estimate) -> Option<Vec<(usize, f64)>> {
    let members = estimate.instance.benchmark()?.members().iter().filter(|member| estimate.is_priced(member.0));
    let whole: f64 = members.clone().map(|member| member.1).sum();
    (whole > 0.0).then(|| members.map(|&(asset, weight)| (asset, weight / whole)).collect())
}

/// What a backtest calls those members.
pub(crate) fn benchmark_name(estimate: &Estimate) -> String {
    let mut members = estimate.instance.benchmark().into_iter().flat_map(|benchmark| benchmark.members());
    let is_whole = members.all(|member| estimate.is_priced(member.0));
    if is_whole { "the benchmark" } else { "the benchmark's members with prices" }.to_owned()
}
