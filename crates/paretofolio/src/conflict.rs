//! Which rules of an impossible mandate conflict.
//!
//! Each rule in turn is lifted, and stays so if the rest is still proved impossible. What is left has no rule to spare.

use std::sync::Arc;

use miqp::{Effort, Existence, any_portfolio};
use model::{Cardinality, Constraints, Draft, Instance};

/// The work of one trial, about half a second. A rule whose trial is undecided stays.
const TRIAL_WORK: u64 = 3_000_000_000;

/// A rule's name, and how to lift it.
type Rule = (String, Box<dyn Fn(&mut Constraints)>);

pub(crate) fn explain(instance: &Arc<Instance>, stated: &Constraints, is_over: &dyn Fn() -> bool) -> String {
    let is_impossible = |constraints: &Constraints| {
        let verdict =
            |draft: Draft| any_portfolio(&draft, Effort { work: TRIAL_WORK, is_over }) == Existence::Impossible;
        // Lifting a rule makes nothing malformed, so a refusal is a proof.
        !is_over() && Draft::new(Arc::clone(instance), constraints).map_or(true, verdict)
    };
    let (mut left, mut needed) = (stated.clone(), Vec::new());
    for (name, lift) in rules(stated, instance.asset_count()) {
        let mut trial = left.clone();
        lift(&mut trial);
        if trial == left {
            continue;
        }
        if is_impossible(&trial) { left = trial } else { needed.push(name) }
    }
    let (first, others) = needed.split_first().map_or(("the mandate", &[][..]), |(first, others)| (first, others));
    let with = if others.is_empty() { String::new() } else { format!(" with {}", others.join(" and ")) };
    format!("no portfolio meets {first}{with}")
}

/// Those that a user is least likely to have meant come first, so that they are the first to go.
fn rules(stated: &Constraints, assets: usize) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    let steps = stated.shares.as_ref().map_or(format!("lot {}", stated.lot), |shares| {
        format!("whole shares of a capital of {} with at most {} in cash", shares.capital, shares.max_cash)
    });
    rules.push((steps, Box::new(lift_steps)));
    rules.push((format!("floor {}", stated.floor), Box::new(|constraints| constraints.floor = 0.0)));
    let any_number = Cardinality::between(1, assets);
    rules.push((
        format!("cardinality {}", stated.cardinality),
        Box::new(move |constraints| constraints.cardinality = any_number),
    ));
    rules.push((format!("ceiling {}", stated.ceiling), Box::new(|constraints| constraints.ceiling = 1.0)));
    rules.push(("the bounds of single assets".to_owned(), Box::new(lift_bounds)));
    for name in stated.hold.clone() {
        rules.push((
            format!("holding {name}"),
            Box::new(move |constraints| constraints.hold.retain(|other| *other != name)),
        ));
    }
    for limit in stated.limits.clone() {
        rules
            .push((limit.to_string(), Box::new(move |constraints| constraints.limits.retain(|other| *other != limit))));
    }
    if let Some(most) = stated.rebalancing.as_ref().and_then(|rebalancing| rebalancing.max_turnover) {
        rules.push((format!("turnover <= {most}"), Box::new(|constraints| constraints.rebalancing = None)));
    }
    rules
}

/// Whole shares keep their cash, and become so cheap that they hardly count.
fn lift_steps(constraints: &mut Constraints) {
    constraints.lot = 0.0;
    if let Some(shares) = &mut constraints.shares {
        shares.prices.fill(1e-7 * shares.capital);
        shares.board_lots.fill(1);
    }
}

/// An excluded asset may lack attributes, so it stays out.
fn lift_bounds(constraints: &mut Constraints) {
    let (attributes, limits) = (Arc::clone(&constraints.attributes), &constraints.limits);
    let lacks_value = |asset: &str| {
        limits.iter().any(|limit| {
            attributes.find(&limit.column).ok().flatten().is_none_or(|column| column.text(asset).is_none())
        })
    };
    constraints.bounds.retain(|bounds| lacks_value(&bounds.asset));
}
