//! The kinds of rules, each stated once. The independent check is a second statement, and shares nothing with them.

mod bounds;
mod cardinality;
mod hold;
mod limits;
mod rule;
mod steps;
mod trading;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

pub use self::rule::Lifting;
use self::rule::Rule;
use crate::{Constraints, Formulation, Instance, Refusal};

/// The first rules decide which assets can be held.
const ELIGIBILITY_RULES: usize = 3;

impl Constraints {
    /// A conflict lifts them in this order, so those that a user is least likely to have meant come first.
    fn rules(&self) -> [Box<dyn Rule + '_>; 6] {
        // Without `..`, a new field does not compile until a rule takes it.
        let Self { cardinality, floor, ceiling, lot, hold, bounds, attributes, limits, rebalancing, shares } = self;
        let steps = steps::Steps { lot: *lot, shares: shares.as_ref() };
        [
            Box::new(steps),
            Box::new(*cardinality),
            Box::new(bounds::Bounds { floor: *floor, ceiling: *ceiling, own: bounds, steps }),
            Box::new(hold::Hold(hold)),
            Box::new(limits::Limits { limits, attributes, stated: self }),
            Box::new(trading::Trading { rebalancing: rebalancing.as_ref(), shares: shares.as_ref() }),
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

    pub(crate) fn formulate(&self, instance: &Arc<Instance>) -> Result<Formulation, Refusal> {
        let mut formulation = formulate(&self.rules(), instance)?;
        cardinality::narrow(&mut formulation)?;
        formulation.merge_parallel_rows();
        Ok(formulation)
    }

    pub(crate) fn fingerprint(&self, formulation: &Formulation) -> BTreeMap<&'static str, Value> {
        let rows = formulation.rows.iter().map(|row| json!([row.coefficients, row.per_trade, row.lower, row.upper]));
        let mut parts = BTreeMap::from([("rows", rows.collect())]);
        for (name, value) in self.rules().iter().flat_map(|rule| rule.fingerprint(formulation)) {
            assert!(parts.insert(name, value).is_none(), "two rules have a part named {name}");
        }
        parts
    }
}

fn formulate(rules: &[Box<dyn Rule + '_>], instance: &Arc<Instance>) -> Result<Formulation, Refusal> {
    let mut formulation = Formulation::new(instance);
    for rule in rules {
        rule.check(instance).map_err(Refusal::malformed)?;
        rule.formulate(&mut formulation)?;
    }
    Ok(formulation)
}
