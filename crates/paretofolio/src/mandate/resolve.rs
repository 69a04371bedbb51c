//! From a mandate and a market to an estimate and the constraints on it.

use std::sync::Arc;

use market::{Estimate, Positions, Prices, Span};
use model::{Attributes, Constraints, Rebalancing, WholeShares, nearest_name};

use super::{Mandate, Source, Tracked};
use crate::error::check;
use crate::{Error, Market};

const DEFAULT_HORIZON: Span = Span::Months(12);
const DEFAULT_MAX_CASH: f64 = 0.01;

/// At most this many holdings outside the universe get a warning of their own.
const NAMED_STRANGERS: usize = 5;

/// An index, and the assets without it if it was one of them.
pub(crate) struct Index {
    pub series: Arc<Prices>,
    pub others: Option<Prices>,
}

impl Mandate {
    /// Reads the mandate's files, so that many solves read them once.
    pub(crate) fn loaded(&self) -> Result<Self, Error> {
        let mut loaded = self.clone();
        if let Some(path) = loaded.bounds_file.take() {
            loaded.bounds.extend(market::read_bounds(&self.locate(&path), &self.reading)?);
        }
        if let Some(Source::File(path)) = &self.attributes {
            loaded.attributes = Some(Source::Given(market::read_attributes(&self.locate(path), &self.reading)?.into()));
        }
        if let Some(Source::File(path)) = &self.current {
            let positions = market::read_positions(&self.locate(path), &self.reading, self.capital.is_some())?;
            loaded.current = Some(Source::Given(positions));
        }
        Ok(loaded)
    }

    /// The files that the constraints come from, for a message.
    pub(crate) fn files_in_words(&self) -> String {
        let attributes = if let Some(Source::File(path)) = &self.attributes { Some(path) } else { None };
        let named = [("bounds", self.bounds_file.as_ref()), ("attributes", attributes)];
        named
            .iter()
            .filter_map(|(kind, path)| Some(format!(" with the {kind} in {}", path.as_ref()?.display())))
            .collect()
    }

    pub(crate) fn index(&self, market: &Market) -> Result<Option<Index>, Error> {
        let Some(tracked) = &self.track else { return Ok(None) };
        let prices = market.prices("--track")?;
        let name = match tracked {
            Tracked::Given(series) => return Ok(Some(Index { series: Arc::clone(series), others: None })),
            Tracked::Named(name) => name,
        };
        let (path, own) = (self.locate(name.as_ref()), prices.index().filter(|_| name == "index"));
        let (series, others) = match (prices.split_off(name), own) {
            (Some((others, series)), _) => (series, Some(others)),
            (None, Some(own)) => (own.clone(), None),
            (None, None) if path.exists() => (market::read_index(&path, &self.reading)?, None),
            (None, None) => {
                let nearest = nearest_name(name, prices.tickers().chain(prices.index().map(|_| "index")));
                return Err(Error::Input(format!(
                    "the index {name:?} is neither a file nor a column of {}{nearest}",
                    market.name
                )));
            }
        };
        Ok(Some(Index { series: series.into(), others }))
    }

    /// The market's own estimate, or that of its returns less the tracked index's.
    pub(crate) fn estimate(&self, market: &Market) -> Result<Estimate, Error> {
        let Some(Index { series, others }) = self.index(market)? else { return Ok(market.estimate.clone()) };
        Ok(others.as_ref().unwrap_or(market.prices("--track")?).estimate_excess(&market.estimation, &series)?)
    }

    /// Warnings go to the estimate. The mandate must be loaded.
    pub(crate) fn constraints(&self, market: &Market, estimate: &mut Estimate) -> Result<Constraints, Error> {
        let stated = estimate.constraints.clone().unwrap_or_default();
        let others = stated.bounds.iter().filter(|own| self.bounds.iter().all(|bounds| bounds.asset != own.asset));
        let attributes = if let Some(Source::Given(attributes)) = &self.attributes {
            Arc::clone(attributes)
        } else {
            Arc::default()
        };
        let shares = self.shares(estimate, &attributes)?;
        let rebalancing = self.rebalancing(estimate, &attributes, shares.as_ref(), market.periods_per_year())?;
        let constraints = Constraints::default()
            .with_cardinality(self.cardinality.unwrap_or(stated.cardinality))
            .with_floor(self.floor.unwrap_or(stated.floor))
            .with_ceiling(self.ceiling.unwrap_or(stated.ceiling))
            .with_lot(self.lot.unwrap_or(stated.lot))
            .with_hold(self.hold.iter().map(|name| name.trim().to_owned()).collect())
            .with_bounds(others.chain(&self.bounds).cloned().collect())
            .with_limits(self.limits.clone())
            .with_attributes(attributes)
            .with_rebalancing(rebalancing)
            .with_shares(shares);
        self.universe.fit(constraints, market, estimate)
    }

    fn shares(&self, estimate: &Estimate, attributes: &Attributes) -> Result<Option<WholeShares>, Error> {
        let Some(capital) = self.capital else {
            check(self.board_lot.is_none() && self.max_cash.is_none(), "--board-lot and --max-cash need --capital")?;
            return Ok(None);
        };
        check(self.lot.is_none(), "--capital buys whole shares, so it excludes --lot")?;
        let (mut prices, mut board_lots) = (Vec::new(), Vec::new());
        for (asset, name) in estimate.instance.names().iter().enumerate() {
            let last = estimate.last_prices.as_ref().map(|prices| prices[asset]);
            let missing =
                || Error::Input(format!("--capital needs a price of asset {name:?}; give it as the attribute `price`"));
            let price = number_of(attributes, "price", name)?.or(last).ok_or_else(missing)?;
            check(price > 0.0, format_args!("the price of asset {name:?} is {price}; it must be above 0"))?;
            let lot = number_of(attributes, "lot", name)?.unwrap_or(self.board_lot.unwrap_or(1).into());
            let is_whole = lot.fract() == 0.0 && (1.0..=u32::MAX.into()).contains(&lot);
            check(
                is_whole,
                format_args!("the board lot of asset {name:?} is {lot}; it must be a whole number from 1"),
            )?;
            prices.push(price);
            board_lots.push(lot as u32);
        }
        Ok(Some(WholeShares::new(capital, prices, board_lots, self.max_cash.unwrap_or(DEFAULT_MAX_CASH))))
    }

    fn rebalancing(
        &self,
        estimate: &mut Estimate,
        attributes: &Attributes,
        shares: Option<&WholeShares>,
        periods_per_year: Option<f64>,
    ) -> Result<Option<Rebalancing>, Error> {
        check(self.cost.is_some() || self.horizon.is_none(), "--horizon needs --cost")?;
        let Some(Source::Given(positions)) = &self.current else {
            check(self.max_turnover.is_none() && self.cost.is_none(), "--max-turnover and --cost need --current")?;
            return Ok(None);
        };
        let instance = Arc::clone(&estimate.instance);
        let index_of = |name: &str| instance.names().iter().position(|other| other == name);
        let (held, is_in_shares) = match positions {
            Positions::Weights(held) => (held, false),
            Positions::Shares(held) => (held, true),
            _ => return Err(Error::Input("today's portfolio must be weights or shares".to_owned())),
        };
        check(!is_in_shares || shares.is_some(), "today's portfolio is in shares, which needs --capital")?;
        let (mut current, mut strangers) = (Vec::new(), 0);
        for (name, amount) in held.iter().filter(|(_, amount)| *amount != 0.0) {
            let weight = match (shares.filter(|_| is_in_shares), index_of(name)) {
                (None, _) => Some(*amount),
                (Some(shares), Some(asset)) => Some(amount * shares.prices[asset] / shares.capital),
                (Some(shares), None) => {
                    number_of(attributes, "price", name)?.map(|price| amount * price / shares.capital)
                }
            };
            strangers += usize::from(index_of(name).is_none());
            if index_of(name).is_none() && (strangers <= NAMED_STRANGERS || weight.is_none()) {
                let uncounted =
                    if weight.is_none() { ", and without a price adds nothing to the turnover" } else { "" };
                let nearest = nearest_name(name, instance.names().iter().map(String::as_str));
                estimate.warnings.push(format!(
                    "{name:?} is held today but is not in the universe, so it is sold{uncounted}{nearest}"
                ));
            }
            current.push((name.clone(), weight.unwrap_or(0.0)));
        }
        estimate.warnings.extend(
            (strangers > NAMED_STRANGERS).then(|| format!("{strangers} holdings in all are not in the universe")),
        );
        let invested: f64 = current.iter().map(|(_, weight)| weight).sum();
        estimate
            .warnings
            .extend((invested > 1.001).then(|| format!("today's holdings are worth {invested:.3} times the capital")));

        let (cost, horizon) = (self.cost.unwrap_or(0.0), self.horizon.unwrap_or(DEFAULT_HORIZON));
        check(
            (0.0..1.0).contains(&cost),
            format_args!("the cost is {cost}; it is a share of the value traded, such as 0.001 or 0.1%"),
        )?;
        let periods = horizon.periods(periods_per_year).or((cost == 0.0).then_some(1.0)).ok_or_else(|| {
            Error::Input(format!(
                "the data has no dates to measure a horizon of {horizon} by; give --horizon as a number of periods"
            ))
        })?;
        Ok(Some(
            Rebalancing::default()
                .with_current(current)
                .with_max_turnover(self.max_turnover)
                .with_cost_per_period(cost / periods),
        ))
    }
}

/// An asset's value in an optional column of numbers.
fn number_of(attributes: &Attributes, column: &str, asset: &str) -> Result<Option<f64>, Error> {
    let Some(attribute) = attributes.find(column).map_err(Error::Input)? else { return Ok(None) };
    check(attribute.is_numeric(), format_args!("the attribute `{column}` must be a column of numbers"))?;
    Ok(attribute.number(asset))
}
