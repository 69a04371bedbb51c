//! The kinds of rules, each stated once. The independent check is a second statement, and shares nothing with them.

mod bounds;
mod cardinality;
mod hold;
mod limits;
mod rule;
mod shorts;
mod steps;
mod trading;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

pub use self::rule::Lifting;
use self::rule::Rule;
use crate::linear_rule::Charges;
use crate::{Constraints, Error, Formulation, Instance, LinearRule, Refusal, segment};

/// The first rules decide which assets can be held.
const ELIGIBILITY_RULES: usize = 4;

impl Constraints {
    /// A conflict lifts them in this order, so those that a user is least likely to have meant come first.
    fn rules(&self) -> [Box<dyn Rule + '_>; 7] {
        // Without `..`, a new field does not compile until a rule takes it.
        let Self {
            cardinality,
            floor,
            ceiling,
            lot,
            hold,
            bounds,
            attributes,
            limits,
            rebalancing,
            shares,
            net,
            shorts,
        } = self;
        let kept = rebalancing.as_ref().filter(|_| self.has_trade_rules());
        let steps = steps::Steps { lot: *lot, shares: shares.as_ref(), net: *net, kept };
        let most_weight = self.most_weight();
        let bounds = bounds::Bounds { floor: *floor, ceiling: *ceiling, own: bounds, steps, most_weight };
        [
            Box::new(steps),
            Box::new(*cardinality),
            Box::new(bounds),
            Box::new(shorts::Shorts { shorts: shorts.as_ref(), long: bounds }),
            Box::new(hold::Hold(hold)),
            Box::new(limits::Limits { limits, attributes, stated: self }),
            Box::new(trading::Trading { rebalancing: rebalancing.as_ref(), steps }),
        ]
    }

    /// One line that states every rule.
    pub fn statement(&self) -> String {
        self.rules().iter().flat_map(|rule| rule.statement()).collect::<Vec<_>>().join(", ")
    }

    /// Every part that a conflict may name.
    pub fn liftings(&self, instance: &Instance) -> Vec<Lifting> {
        self.rules().iter().flat_map(|rule| rule.liftings(instance)).collect()
    }

    /// How many of the assets are neither excluded nor too dear. `None` if their bounds are refused.
    pub fn eligible_count(&self, instance: &Arc<Instance>) -> Option<usize> {
        let formulation = formulate(&self.rules()[..ELIGIBILITY_RULES], instance).ok()?;
        Some(formulation.eligible_assets().count())
    }

    pub(crate) fn beyond_repair(&self) -> Vec<String> {
        self.rules().iter().flat_map(|rule| rule.beyond_repair()).collect()
    }

    /// Fails if there is a rule that is beyond a method which chooses assets and then allocates among them.
    pub fn require_allocation(&self, method: &str) -> Result<(), Error> {
        let rules: Vec<String> = self.rules().iter().flat_map(|rule| rule.beyond_allocation()).collect();
        let refusal = format!("{method} cannot honour {}; use augmecon2 or frontier-search", rules.join(" or "));
        crate::require(rules.is_empty(), &refusal)
    }

    pub(crate) fn formulate(&self, instance: &Arc<Instance>) -> Result<Formulation, Refusal> {
        let mut formulation = formulate(&self.rules(), instance)?;
        segment::divide(&mut formulation)?;
        cardinality::narrow(&mut formulation)?;
        formulation.merge_parallel_rows();
        Ok(formulation)
    }

    pub(crate) fn fingerprint(&self, formulation: &Formulation) -> BTreeMap<&'static str, Value> {
        let rows = formulation.rows.iter().map(|row| json!([row.coefficients, row.per_trade, row.lower, row.upper]));
        let mut parts = BTreeMap::from([("rows", rows.collect())]);
        // Records of rules without further charges keep their keys.
        let charged = || formulation.rows.iter().chain([&formulation.costs]).map(|row: &LinearRule| &row.charges);
        if charged().any(|charges| *charges != Charges::default()) {
            parts.insert("charges", json!(charged().collect::<Vec<_>>()));
        }
        for (name, value) in self.rules().iter().flat_map(|rule| rule.fingerprint(formulation)) {
            assert!(parts.insert(name, value).is_none(), "two rules have a part named {name}");
        }
        parts
    }
}

/// A small share in per cent, to three figures.
fn rate(share: f64) -> String {
    let decimals = (2.0 - (100.0 * share).log10().floor()).clamp(0.0, 12.0) as usize;
    format!("{:.decimals$}%", 100.0 * share)
}

fn formulate(rules: &[Box<dyn Rule + '_>], instance: &Arc<Instance>) -> Result<Formulation, Refusal> {
    let mut formulation = Formulation::new(instance);
    for rule in rules {
        rule.check(instance).map_err(Refusal::malformed)?;
        rule.formulate(&mut formulation)?;
    }
    Ok(formulation)
}
