//! Leaving today's portfolio: the limit on turnover, and what trades cost.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::rule::{Lifting, Rule};
use crate::{Constraints, Formulation, Instance, LinearRule, Rebalancing, Refusal, WholeShares};

pub(super) struct Trading<'t> {
    pub rebalancing: Option<&'t Rebalancing>,
    pub shares: Option<&'t WholeShares>,
}

impl Trading<'_> {
    fn max_turnover(&self) -> Option<f64> {
        self.rebalancing?.max_turnover
    }

    fn cost(&self, kind: fn(&Rebalancing) -> f64) -> Option<f64> {
        self.rebalancing.map(kind).filter(|&cost| cost > 0.0)
    }
}

impl Rule for Trading<'_> {
    fn statement(&self) -> Vec<String> {
        let cost = self.cost(|rebalancing| rebalancing.cost_per_period);
        let cost = cost.map(|cost| format!("each unit of turnover costing {cost:.3e} of the return a period"));
        self.max_turnover().map(|most| format!("turnover at most {most}")).into_iter().chain(cost).collect()
    }

    fn beyond_repair(&self) -> Vec<String> {
        self.max_turnover().map(|_| "`max_turnover`".to_owned()).into_iter().collect()
    }

    fn check(&self, _: &Instance) -> Result<(), String> {
        let Some(rebalancing) = self.rebalancing else { return Ok(()) };
        let is_size = |value: &f64| (0.0..f64::INFINITY).contains(value);
        if let Some((name, weight)) = rebalancing.current.iter().find(|(_, weight)| !is_size(weight)) {
            return Err(format!("today's weight of asset {name:?} is {weight}; short positions are not supported"));
        }
        for (cost, unit) in [(rebalancing.cost_per_period, " a period"), (rebalancing.cost, "")] {
            if !(0.0..1.0).contains(&cost) {
                return Err(format!("the cost is {cost}{unit}; it must be at least 0 and below 1"));
            }
        }
        let refusal = |most| format!("the turnover limit is {most}; it must be at least 0, and 2 replaces everything");
        self.max_turnover().filter(|most| !is_size(most)).map(refusal).map_or(Ok(()), Err)
    }

    fn formulate(&self, formulation: &mut Formulation) -> Result<(), Refusal> {
        let Some(rebalancing) = self.rebalancing else { return Ok(()) };
        let (total, count) = (f64::from(formulation.total), formulation.min.len());
        let names = formulation.instance.names().iter().take(formulation.asset_count());
        let indices: HashMap<&str, usize> = names.map(String::as_str).zip(0..).collect();
        formulation.current = vec![0.0; count];
        for (name, weight) in &rebalancing.current {
            indices.get(&name[..]).inspect(|&&asset| formulation.current[asset] += weight * total);
            formulation.liquidation += weight * total;
        }
        formulation.cost = rebalancing.cost_per_period;
        if let Some(shares) = self.shares.filter(|_| rebalancing.cost > 0.0) {
            pay_from_cash(rebalancing, shares.max_cash, formulation);
        }
        if let Some(most) = rebalancing.max_turnover {
            let (lower, upper) = (f64::NEG_INFINITY, most * total - formulation.liquidation);
            formulation.rows.push(LinearRule { coefficients: vec![0.0; count], per_trade: 1.0, lower, upper });
        }
        Ok(())
    }

    fn liftings(&self, _: &Instance) -> Vec<Lifting> {
        let turnover = self.max_turnover().map(|most| Lifting::new(format!("turnover <= {most}"), lift_turnover));
        let cost = self.cost(|rebalancing| rebalancing.cost);
        let cost = cost.map(|cost| Lifting::new(format!("costs of {cost} paid from the cash"), lift_cost));
        turnover.into_iter().chain(cost).collect()
    }

    fn fingerprint(&self, formulation: &Formulation) -> Vec<(&'static str, Value)> {
        let Formulation { current, liquidation, cost, spending, .. } = formulation;
        let mut parts = vec![("current", json!(current)), ("liquidation", json!(liquidation)), ("cost", json!(cost))];
        parts.extend(spending.as_ref().map(|spending| ("least_spending", json!(spending.lower))));
        parts
    }
}

/// The variable that is cash then also holds what the trades cost.
fn pay_from_cash(rebalancing: &Rebalancing, max_cash: f64, formulation: &mut Formulation) {
    let (cash, total, cost) = (formulation.asset_count(), f64::from(formulation.total), rebalancing.cost);
    let replacing_all = 1.0 + formulation.liquidation / total;
    let most_costs = cost * rebalancing.max_turnover.unwrap_or(replacing_all).min(replacing_all);
    formulation.max[cash] = ((max_cash + most_costs).min(1.0) * total).ceil() as u32;
    let coefficients = (0..=cash).map(|variable| f64::from(variable != cash)).collect();
    let upper = total - cost * formulation.liquidation;
    let spending = LinearRule { coefficients, per_trade: cost, lower: upper - max_cash * total, upper };
    formulation.rows.push(LinearRule { lower: f64::NEG_INFINITY, ..spending.clone() });
    formulation.spending = Some(spending);
}

fn lift_turnover(lifted: &mut Constraints) {
    lifted.rebalancing.iter_mut().for_each(|rebalancing| rebalancing.max_turnover = None);
}

/// Without costs, as much more may stay in cash as they could have used up.
fn lift_cost(lifted: &mut Constraints) {
    let cost = lifted.rebalancing.as_mut().map_or(0.0, |rebalancing| std::mem::take(&mut rebalancing.cost));
    lifted.shares.iter_mut().for_each(|shares| shares.max_cash = (shares.max_cash + 2.0 * cost).min(0.999));
}
