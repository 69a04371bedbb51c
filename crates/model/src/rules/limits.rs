//! Limits on the weights of groups, on their counts, and on numeric attributes.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::rule::{Lifting, Rule};
use crate::formulation::WEIGHT_TOLERANCE;
use crate::{
    Attribute, Attributes, Constraints, CountRule, Formulation, Instance, Limit, Refusal, SHARE_EQUATION_TOLERANCE,
    nearest_name, per_cent_advice,
};

/// An error names this many more assets.
const NAMED_ASSETS: usize = 8;

pub(super) struct Limits<'l> {
    pub limits: &'l [Limit],
    pub attributes: &'l Attributes,
    /// For the tolerance of an `=`.
    pub stated: &'l Constraints,
}

impl Rule for Limits<'_> {
    fn statement(&self) -> Vec<String> {
        let with_tolerance = |limit: &Limit| {
            let is_on_numbers = self.attributes.column(&limit.column).is_ok_and(|column| !limit.is_on_groups(column));
            let scale = if is_on_numbers { "the column's largest size" } else { "the capital" };
            let tolerance = format!(" to within {SHARE_EQUATION_TOLERANCE:e} of {scale}");
            format!("{limit}{}", if self.stated.is_approximate(limit) { &tolerance } else { "" })
        };
        self.limits.iter().map(with_tolerance).collect()
    }

    fn beyond_repair(&self) -> Vec<String> {
        self.limits.iter().map(|limit| format!("the limit {limit}")).collect()
    }

    fn check(&self, _: &Instance) -> Result<(), String> {
        let check = |limit: &Limit| {
            let column = self.attributes.column(&limit.column)?;
            if limit.is_on_groups(column) && !limit.is_count && !(0.0..=1.0).contains(&limit.value) {
                return Err(format!("the weight of a group is between 0 and 1{}", per_cent_advice(limit.value)));
            }
            let Some(group) = limit.group.as_deref().filter(|group| !column.groups().contains(group)) else {
                return Ok(());
            };
            Err(format!("the column {:?} has no group {group:?}{}", limit.column, nearest_name(group, column.groups())))
        };
        self.limits.iter().try_for_each(|limit| check(limit).map_err(|cause| format!("the limit {limit}: {cause}")))
    }

    fn formulate(&self, formulation: &mut Formulation) -> Result<(), Refusal> {
        let (instance, total) = (Arc::clone(&formulation.instance), f64::from(formulation.total));
        let names = &instance.names()[..formulation.asset_count()];
        for (family, limit) in self.limits.iter().enumerate() {
            let column = self.attributes.column(&limit.column).expect("the limit was checked");
            require_values(limit, column, formulation)?;
            let (lower, upper) = self.stated.range_of(limit, names);
            if !limit.is_on_groups(column) {
                let mut coefficients = vec![0.0; formulation.min.len()];
                formulation.eligible_assets().for_each(|i| coefficients[i] = column.number(&names[i]).unwrap_or(0.0));
                formulation.add_row(coefficients, lower * total, upper * total);
                continue;
            }
            for is_member in groups(limit, column, formulation) {
                if limit.is_count {
                    add_count(CountRule { is_member, min: lower as usize, max: upper as usize, family }, formulation);
                } else {
                    add_group(&is_member, lower * total, upper * total, formulation);
                }
            }
        }
        Ok(())
    }

    fn liftings(&self, _: &Instance) -> Vec<Lifting> {
        let lifting =
            |limit: Limit| Lifting::new(limit.to_string(), move |lifted| lifted.limits.retain(|other| *other != limit));
        self.limits.iter().cloned().map(lifting).collect()
    }

    fn fingerprint(&self, formulation: &Formulation) -> Vec<(&'static str, Value)> {
        let counts = formulation.counts.iter().map(|rule| json!([rule.is_member, rule.min, rule.max]));
        vec![("counts", counts.collect()), ("narrowed_ceilings", json!(formulation.max))]
    }
}

/// Every asset that can be held needs a value, unless the limit names one group.
fn require_values(limit: &Limit, column: &Attribute, formulation: &Formulation) -> Result<(), Refusal> {
    let names = formulation.instance.names();
    let undescribed: Vec<&String> =
        formulation.eligible_assets().map(|asset| &names[asset]).filter(|name| column.text(name).is_none()).collect();
    let Some((name, others)) = undescribed.split_first().filter(|_| limit.group.is_none()) else { return Ok(()) };
    let nearest = nearest_name(name, column.assets().filter(|other| !names.iter().any(|name| name == other)));
    let more = format!(". Neither have {} more, such as {:?}", others.len(), &others[..others.len().min(NAMED_ASSETS)]);
    let (more, heading) = (if others.is_empty() { "" } else { &more }, &limit.column);
    Err(Refusal::malformed(format!(
        "the limit {limit}: asset {name:?} has no value in the column {heading:?}{nearest}{more}"
    )))
}

/// For each group of the limit, whether each variable is in it. One stays even if none of its assets can be held.
fn groups(limit: &Limit, column: &Attribute, formulation: &Formulation) -> Vec<Vec<bool>> {
    let empty = || vec![false; formulation.min.len()];
    let mut groups: BTreeMap<&str, Vec<bool>> = limit.group.iter().map(|group| (&group[..], empty())).collect();
    for (asset, name) in formulation.instance.names().iter().enumerate().take(formulation.asset_count()) {
        if let Some(group) = column.text(name).filter(|group| limit.group.as_ref().is_none_or(|named| named == group)) {
            groups.entry(group).or_insert_with(empty)[asset] = formulation.is_eligible(asset);
        }
    }
    groups.into_values().collect()
}

/// A group holds whole lots if its members do.
fn add_group(is_member: &[bool], mut lower: f64, mut upper: f64, formulation: &mut Formulation) {
    if formulation.has_whole_lots() {
        let slack = WEIGHT_TOLERANCE * f64::from(formulation.total);
        lower = (lower - slack).ceil();
        upper = (upper + slack).floor();
    }
    formulation.add_row(is_member.iter().map(|&is_member| f64::from(is_member)).collect(), lower, upper);
    // No member can have more than its group, which makes the bounds tighter.
    for variable in (0..is_member.len()).filter(|&variable| is_member[variable]) {
        let step = formulation.steps.get(variable).copied().unwrap_or(1.0);
        let most = (((upper / step + 1e-9).floor() * step).ceil() as u32).max(formulation.min[variable]);
        formulation.max[variable] = formulation.max[variable].min(most);
    }
}

/// Adds the rule if it can bind, and the rows that it implies: a held asset has between its fewest lots and its most.
fn add_count(rule: CountRule, formulation: &mut Formulation) {
    let shares = |lots: &[u32]| {
        let share = |(&is_member, &lots): (&bool, &u32)| if is_member { f64::from(lots).recip() } else { 0.0 };
        rule.is_member.iter().zip(lots).map(share).collect::<Vec<f64>>()
    };
    let members = rule.is_member.iter().filter(|&&is_member| is_member).count();
    let caps = rule.max < members.min(formulation.asset_cardinality().max);
    if caps {
        formulation.add_row(shares(&formulation.max), f64::NEG_INFINITY, rule.max as f64);
    }
    if rule.min > 0 {
        formulation.add_row(shares(&formulation.min), rule.min as f64, f64::INFINITY);
    }
    formulation.counts.extend((caps || rule.min > 0).then_some(rule));
}
