//! Leaving today's portfolio: the limits on turnover and on trades, and what trades cost.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::rate;
use super::rule::{Lifting, Rule};
use super::steps::Steps;
use crate::evaluation::SPARE_CASH_ROUNDINGS;
use crate::formulation::{MOST_WEIGHT, ROW_TOLERANCE};
use crate::{Constraints, Formulation, Instance, LinearRule, Rebalancing, Refusal, WholeShares};

/// A continuous trade may be short of the least size by this many lots, so that bounds hold for that size as stated.
const CONTINUOUS_SLACK: f64 = 1.0 - 1e-5;

/// Today's lots that were rounded by less than this are whole but for binary noise.
const BINARY_NOISE: f64 = 1e-4;

pub(super) struct Trading<'t> {
    pub rebalancing: Option<&'t Rebalancing>,
    pub steps: Steps<'t>,
}

/// A rate on the value traded, which assets may have their own of, and a fee for each trade.
#[derive(Clone, Copy)]
struct Tariff<'t> {
    rate: f64,
    own_rates: &'t [(String, f64)],
    fee: f64,
}

impl<'t> Tariff<'t> {
    fn per_period(own: &'t Rebalancing) -> Self {
        Self { rate: own.cost_per_period, own_rates: &own.own_costs_per_period, fee: own.fee_per_period }
    }

    fn at_once(own: &'t Rebalancing) -> Self {
        Self { rate: own.cost, own_rates: &own.own_costs, fee: own.fee }
    }

    fn rates(self) -> impl Iterator<Item = f64> + 't {
        self.own_rates.iter().map(|(_, rate)| *rate).chain([self.rate])
    }

    fn is_free(self) -> bool {
        self.fee == 0.0 && self.rates().all(|rate| rate == 0.0)
    }

    /// Adds its charges to a row, and returns what it takes for selling everything, in lots.
    fn charge(self, row: &mut LinearRule, held: &[(&str, f64)], formulation: &Formulation) -> f64 {
        row.per_trade = self.rate;
        row.charges.per_order = self.fee * f64::from(formulation.total);
        if !self.own_rates.is_empty() {
            let rates = in_universe(self.own_rates, self.rate, formulation);
            row.charges.own_per_trade = rates.into_iter().map(|rate| rate - self.rate).collect();
        }
        let own: HashMap<&str, f64> = self.own_rates.iter().map(|(name, rate)| (&name[..], *rate)).collect();
        let extra = held.iter().filter_map(|(name, lots)| Some((own.get(name)? - self.rate) * lots.abs()));
        self.rate * formulation.liquidation + extra.sum::<f64>() + row.charges.per_order * held.len() as f64
    }
}

impl Rule for Trading<'_> {
    fn statement(&self) -> Vec<String> {
        let Some(own) = self.rebalancing else { return Vec::new() };
        let (cost, fee, rates) = (own.cost_per_period, own.fee_per_period, own.own_costs_per_period.len());
        let phrases = [
            own.max_turnover.map(|most| format!("turnover at most {most}")),
            own.max_trades
                .filter(|&most| most < usize::MAX)
                .map(|most| format!("at most {most} trade{}", if most == 1 { "" } else { "s" })),
            own.min_trade.map(|least| format!("each trade at least {least} or closing a position")),
            (cost > 0.0).then(|| format!("each unit of turnover taking {} a period off the return", rate(cost))),
            (rates > 0).then(|| format!("{rates} with trading costs of their own")),
            (fee > 0.0).then(|| format!("each trade taking {} a period off the return", rate(fee))),
        ];
        phrases.into_iter().flatten().collect()
    }

    fn beyond_allocation(&self) -> Vec<String> {
        let Some(own) = self.rebalancing else { return Vec::new() };
        let rules = [
            (own.max_trades.is_some(), "`max_trades`"),
            (own.min_trade.is_some(), "`min_trade`"),
            (own.fee > 0.0 || own.fee_per_period > 0.0, "`fee`"),
            (own.has_own_costs(), "`cost_column`"),
        ];
        rules.into_iter().filter(|(applies, _)| *applies).map(|(_, name)| name.to_owned()).collect()
    }

    fn beyond_repair(&self) -> Vec<String> {
        self.rebalancing.and_then(|own| own.max_turnover).map(|_| "`max_turnover`".to_owned()).into_iter().collect()
    }

    fn check(&self, _: &Instance) -> Result<(), String> {
        let Some(own) = self.rebalancing else { return Ok(()) };
        if let Some((name, weight)) = own.current.iter().find(|(_, weight)| !weight.is_finite()) {
            return Err(format!("today's weight of asset {name:?} is {weight}"));
        }
        for (tariff, unit) in [(Tariff::per_period(own), " a period"), (Tariff::at_once(own), "")] {
            let amounts = tariff.rates().map(|rate| ("cost", rate)).chain([("fee", tariff.fee)]);
            if let Some((name, amount)) = amounts.into_iter().find(|(_, amount)| !(0.0..1.0).contains(amount)) {
                return Err(format!("the {name} is {amount}{unit}; it must be at least 0 and below 1"));
            }
        }
        if let Some(most) = own.max_turnover.filter(|most| !(0.0..f64::INFINITY).contains(most)) {
            return Err(format!("the turnover limit is {most}; it must be at least 0, and 2 replaces everything"));
        }
        if let Some(least) = own.min_trade.filter(|least| !(0.0..=MOST_WEIGHT).contains(least)) {
            return Err(format!("the least trade is {least} of the capital; it must be between 0 and {MOST_WEIGHT}"));
        }
        match self.beyond_allocation().first().filter(|_| self.steps.shares.is_none() && self.steps.lot != 0.0) {
            Some(rule) => Err(format!("{rule} needs `lot = 0` or `capital`, since today's weights are no whole lots")),
            None => Ok(()),
        }
    }

    fn formulate(&self, formulation: &mut Formulation) -> Result<(), Refusal> {
        let none = Rebalancing::default();
        let (own, total, count) =
            (self.rebalancing.unwrap_or(&none), f64::from(formulation.total), formulation.min.len());
        let held = self.rebalancing.map(|own| set_current(own, self.steps.kept.is_some(), formulation));
        let held = held.unwrap_or_default();
        let mut costs = formulation.costs.clone();
        formulation.liquidation_cost = Tariff::per_period(own).charge(&mut costs, &held, formulation);
        (formulation.cost, formulation.costs) = (own.cost_per_period, costs);
        if let Some(shares) = self.steps.shares.filter(|shares| shares.is_fractional || !Tariff::at_once(own).is_free())
        {
            pay_from_cash(own, shares, &held, formulation);
        }
        if let Some(most) = own.max_turnover {
            let row = LinearRule::new(vec![0.0; count], f64::NEG_INFINITY, most * total - formulation.liquidation);
            formulation.rows.push(LinearRule { per_trade: 1.0, ..row });
        }
        if let Some(most) = own.max_trades.filter(|&most| most < most_trades(&held, formulation)) {
            let unit = formulation.usual_lots();
            let mut row =
                LinearRule::new(vec![0.0; count], f64::NEG_INFINITY, unit * (most as f64 - held.len() as f64));
            row.charges.per_order = unit;
            formulation.rows.push(row);
        }
        if own.counts_trades() {
            let least = own.min_trade.unwrap_or(0.0) * total;
            // One lot beside a rounded holding may still be within a billionth of it.
            let continuous = (least - CONTINUOUS_SLACK).max(2.0);
            formulation.least_trade =
                Some(if formulation.is_continuous() { continuous } else { least - ROW_TOLERANCE * total });
        }
        Ok(())
    }

    fn liftings(&self, _: &Instance) -> Vec<Lifting> {
        let Some(own) = self.rebalancing else { return Vec::new() };
        let lifting = |name: String, lift: fn(&mut Rebalancing)| {
            Lifting::new(name, move |lifted: &mut Constraints| lifted.rebalancing.iter_mut().for_each(lift))
        };
        let payments = match Tariff::at_once(own) {
            tariff if tariff.is_free() || self.steps.shares.is_none() => None,
            Tariff { rate, own_rates: [], fee: 0.0 } => Some(format!("costs of {rate}")),
            _ => Some("the costs and fees".to_owned()),
        };
        // A rule on trades is made harmless and not taken away, since odd lots would go with it.
        let liftings = [
            own.max_turnover.map(|most| lifting(format!("turnover <= {most}"), |own| own.max_turnover = None)),
            own.max_trades.map(|most| lifting(format!("trades <= {most}"), |own| own.max_trades = Some(usize::MAX))),
            own.min_trade.map(|least| lifting(format!("each trade >= {least}"), |own| own.min_trade = Some(0.0))),
            payments.map(|name| Lifting::new(format!("{name} paid from the cash"), lift_payments)),
        ];
        liftings.into_iter().flatten().collect()
    }

    fn fingerprint(&self, formulation: &Formulation) -> Vec<(&'static str, Value)> {
        let Formulation { current, liquidation, cost, spending, least_trade, liquidation_cost, .. } = formulation;
        let mut parts = vec![("current", json!(current)), ("liquidation", json!(liquidation)), ("cost", json!(cost))];
        parts.extend(spending.as_ref().map(|spending| ("least_spending", json!(spending.lower))));
        parts.extend(self.steps.kept.map(|_| ("trades", json!([least_trade, liquidation_cost]))));
        parts
    }
}

/// A value for each asset: its own, or else the common one. Two of its own add up.
pub(super) fn in_universe(own: &[(String, f64)], common: f64, formulation: &Formulation) -> Vec<f64> {
    let mut sums: HashMap<&str, f64> = HashMap::new();
    own.iter().for_each(|(name, value)| *sums.entry(name).or_default() += value);
    let names = &formulation.instance.names()[..formulation.asset_count()];
    names.iter().map(|name| sums.get(&name[..]).copied().unwrap_or(common)).collect()
}

/// Returns the lots of every holding that would take an order to close, inside the universe or not.
fn set_current<'r>(own: &'r Rebalancing, is_kept: bool, formulation: &mut Formulation) -> Vec<(&'r str, f64)> {
    let (total, weights) = (f64::from(formulation.total), in_universe(&own.current, 0.0, formulation));
    formulation.current = weights.iter().map(|weight| weight * total).collect();
    if is_kept && formulation.is_continuous() {
        formulation.current_rounding = round_keeping_sum(&mut formulation.current);
        formulation.unrounded_current = weights;
    }
    let mut held: BTreeMap<&str, f64> = BTreeMap::new();
    own.current.iter().for_each(|(name, weight)| *held.entry(name).or_default() += weight * total);
    for (name, &lots) in formulation.instance.names().iter().zip(&formulation.current) {
        held.get_mut(&name[..]).into_iter().for_each(|own| *own = lots);
    }
    formulation.current.resize(formulation.min.len(), 0.0);
    // In the order given, so that the sum has the same bits whatever the names are.
    let mut listed: Vec<(&str, f64)> =
        own.current.iter().filter_map(|(name, _)| held.remove_entry(&name[..])).collect();
    formulation.liquidation = listed.iter().fold(0.0, |sum, (_, lots)| sum + lots.abs());
    listed.retain(|(name, lots)| lots.abs() > 0.5 || own.unpriced_shares.iter().any(|(other, _)| other == name));
    listed
}

/// Rounds by largest remainders, so that a portfolio which is left alone still meets the budget. Returns by how much.
fn round_keeping_sum(lots: &mut [f64]) -> f64 {
    let exact = lots.to_vec();
    lots.iter_mut().for_each(|own| *own = own.round());
    let missing = exact.iter().sum::<f64>().round() - lots.iter().sum::<f64>();
    let mut order: Vec<usize> = (0..lots.len()).filter(|&asset| lots[asset] != 0.0).collect();
    let remainder = |asset: usize| missing * (exact[asset] - lots[asset]);
    order.retain(|&asset| remainder(asset) > BINARY_NOISE);
    order.sort_by(|&a, &b| remainder(b).total_cmp(&remainder(a)));
    order.into_iter().take(missing.abs() as usize).for_each(|asset| lots[asset] += missing.signum());
    exact.iter().zip(lots).map(|(exact, own)| (exact - *own).abs()).filter(|&moved| moved > BINARY_NOISE).sum()
}

fn most_trades(held: &[(&str, f64)], formulation: &Formulation) -> usize {
    held.len() + formulation.cardinality.max.min(formulation.asset_count())
}

/// The variable that is cash then also holds what the trades cost.
fn pay_from_cash(own: &Rebalancing, shares: &WholeShares, held: &[(&str, f64)], formulation: &mut Formulation) {
    let (cash, total, tariff) = (formulation.asset_count(), f64::from(formulation.total), Tariff::at_once(own));
    let replacing_all = formulation.leverage() + formulation.liquidation / total;
    let most_turnover = own.max_turnover.unwrap_or(replacing_all).min(replacing_all);
    let most_trades = most_trades(held, formulation).min(own.max_trades.unwrap_or(usize::MAX)) as f64;
    let most_costs = tariff.rates().fold(0.0, f64::max) * most_turnover + tariff.fee * most_trades;
    let positions = formulation.cardinality.max.min(cash + 1) as f64;
    let rounding = if shares.is_fractional { SPARE_CASH_ROUNDINGS * positions } else { 0.0 };
    let most_cash = (shares.max_cash + most_costs).min(formulation.leverage());
    formulation.max[cash] = (most_cash * total + rounding).ceil() as u32;
    let mut spending = LinearRule::new((0..=cash).map(|variable| f64::from(variable != cash)).collect(), 0.0, 0.0);
    spending.upper = total - formulation.least_cash - tariff.charge(&mut spending, held, formulation);
    spending.lower = spending.upper - shares.max_cash * total;
    formulation.rows.push(LinearRule { lower: f64::NEG_INFINITY, ..spending.clone() });
    formulation.spending = Some(spending);
}

/// Without them, as much more may stay in cash as they could have used up.
fn lift_payments(lifted: &mut Constraints) {
    let (has_trade_rules, owed) = (lifted.has_trade_rules(), lifted.shorts.as_ref().map_or(0.0, |own| own.max_short));
    let (Some(own), Some(shares)) = (&mut lifted.rebalancing, &mut lifted.shares) else { return };
    let today: f64 = own.current.iter().map(|(_, weight)| weight.abs()).sum();
    let most_turnover = today.max(1.0) + lifted.net.abs().max(1.0) + 2.0 * owed;
    let most_trades = own.current.len().saturating_add(lifted.cardinality.max) as f64;
    let most_costs = Tariff::at_once(own).rates().fold(0.0, f64::max) * most_turnover + own.fee * most_trades;
    shares.max_cash = (shares.max_cash + most_costs).min(0.999);
    (own.cost, own.own_costs, own.fee) = (0.0, Vec::new(), 0.0);
    own.min_trade = own.min_trade.or(has_trade_rules.then_some(0.0));
}
