//! Which rules of an impossible mandate conflict.
//!
//! Each rule in turn is lifted, and stays so if the rest is still proved impossible. What is left is proved impossible.

use std::sync::Arc;

use miqp::{Effort, ReturnSearch};
use model::{Cardinality, Constraints, Draft, Instance, Limit, Portfolio, Problem, Proof, Refusal, Verdict};

use crate::clock::Clock;

/// The work of one trial, about half a second. A rule whose trial is open stays.
const TRIAL_WORK: u64 = 3_000_000_000;

/// A rule's name, and how to lift it.
type Rule = (String, Box<dyn Fn(&mut Constraints)>);

/// Whether the constraints have a portfolio. Malformed ones say nothing either way.
pub(crate) fn try_constraints(instance: &Arc<Instance>, constraints: &Constraints, clock: Clock) -> Verdict<Portfolio> {
    if clock.is_over() {
        return Verdict::Open;
    }
    let effort = Effort { work: TRIAL_WORK, is_over: &|| clock.is_over() };
    match Draft::examine(Arc::clone(instance), constraints) {
        Ok(draft) => ReturnSearch::new(draft.problem(), draft.solved().cloned()).reach(f64::NEG_INFINITY, effort),
        Err(Refusal::Impossible(proof, _)) => Verdict::Refuted(proof),
        Err(Refusal::Open(_) | Refusal::Error(_)) => Verdict::Open,
    }
}

/// `proof` is that of the whole problem, on this instance.
pub(crate) fn explain(mut proof: Proof, problem: &Problem, instance: &Arc<Instance>, clock: Clock) -> Refusal {
    let stated = problem.constraints();
    let (mut left, mut needed) = (stated.clone(), Vec::new());
    for (name, lift) in rules(stated, instance.asset_count()) {
        let mut trial = left.clone();
        lift(&mut trial);
        if trial == left {
            continue;
        }
        match try_constraints(instance, &trial, clock) {
            Verdict::Refuted(own) => (left, proof) = (trial, own),
            Verdict::Found(_) | Verdict::Open => needed.push(name),
        }
    }
    // Very cheap shares are not quite continuous weights, which a message without shares would speak of.
    if left.shares != stated.shares {
        let continuous = left.clone().with_shares(None);
        if !matches!(try_constraints(instance, &continuous, clock), Verdict::Refuted(_)) {
            needed = rules(stated, instance.asset_count()).into_iter().map(|(name, _)| name).collect();
        }
    }
    let (first, others) = needed.split_first().map_or(("the mandate", &[][..]), |(first, others)| (first, others));
    let with = if others.is_empty() { String::new() } else { format!(" with {}", others.join(" and ")) };
    let shut_out = left.limits.iter().find_map(|limit| shut_out_group(problem, limit));
    let reason = shut_out.map_or(String::new(), |group| format!(": no asset of the group {group:?} can be held"));
    Refusal::Impossible(proof, format!("no portfolio meets {first}{with}{reason}"))
}

/// A group that the limit asks for, though its assets are all excluded or too dear.
fn shut_out_group<'p>(problem: &'p Problem, limit: &Limit) -> Option<&'p str> {
    let column = problem.constraints().attributes.find(&limit.column).ok()??;
    let group_of = |asset: usize| column.text(&problem.instance().names()[asset]);
    let (eligible, others): (Vec<usize>, Vec<usize>) =
        (0..problem.asset_count()).partition(|&asset| problem.is_eligible(asset));
    let is_asked_for = |group: &&str| limit.group.as_ref().is_none_or(|own| own == group) && limit.range().0 > 0.0;
    let mut groups = others.into_iter().filter_map(group_of).filter(is_asked_for);
    groups.find(|&group| limit.is_on_groups(column) && eligible.iter().all(|&asset| group_of(asset) != Some(group)))
}

/// Those that a user is least likely to have meant come first, so that they are the first to go.
fn rules(stated: &Constraints, assets: usize) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    let steps = stated.shares.as_ref().map_or(format!("lot {}", stated.lot), |shares| {
        format!("whole shares (capital {}, at most {} in cash)", shares.capital, shares.max_cash)
    });
    rules.push((steps, Box::new(lift_steps)));
    rules.push((format!("floor {}", stated.floor), Box::new(|constraints| constraints.floor = 0.0)));
    let any_number = Cardinality::between(1, assets);
    rules.push((
        format!("cardinality {}", stated.cardinality),
        Box::new(move |constraints| constraints.cardinality = any_number),
    ));
    rules.push((format!("ceiling {}", stated.ceiling), Box::new(|constraints| constraints.ceiling = 1.0)));
    if !stated.bounds.is_empty() {
        rules.push(("the bounds of single assets".to_owned(), Box::new(lift_bounds)));
    }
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
        rules.push((format!("turnover <= {most}"), Box::new(lift_turnover)));
    }
    if let Some(cost) = stated.rebalancing.as_ref().map(|rebalancing| rebalancing.cost).filter(|&cost| cost > 0.0) {
        // Without costs, as much more may stay in cash as they could have used up.
        let lift = move |constraints: &mut Constraints| {
            constraints.rebalancing.iter_mut().for_each(|rebalancing| rebalancing.cost = 0.0);
            constraints
                .shares
                .iter_mut()
                .for_each(|shares| shares.max_cash = (shares.max_cash + 2.0 * cost).min(0.999));
        };
        rules.push((format!("costs of {cost} paid from the cash"), Box::new(lift)));
    }
    rules
}

fn lift_turnover(constraints: &mut Constraints) {
    constraints.rebalancing.iter_mut().for_each(|rebalancing| rebalancing.max_turnover = None);
}

/// Whole shares keep their cash, and become so cheap that they hardly count. Some cash is allowed even if none was,
/// since spending the capital exactly is hard with shares of any price.
fn lift_steps(constraints: &mut Constraints) {
    constraints.lot = 0.0;
    if let Some(shares) = &mut constraints.shares {
        shares.prices.fill(1e-7 * shares.capital);
        shares.board_lots.fill(1);
        shares.max_cash = shares.max_cash.max(1e-4);
    }
}

/// Bounds that are wider than the common ones stay, and so does the exclusion of an asset that lacks attributes.
fn lift_bounds(constraints: &mut Constraints) {
    let (attributes, limits) = (Arc::clone(&constraints.attributes), &constraints.limits);
    let lacks_value = |asset: &str| {
        limits.iter().filter(|limit| limit.group.is_none()).any(|limit| {
            attributes.find(&limit.column).ok().flatten().is_none_or(|column| column.text(asset).is_none())
        })
    };
    for bounds in constraints.bounds.iter_mut().filter(|bounds| !lacks_value(&bounds.asset)) {
        bounds.floor = bounds.floor.filter(|&floor| floor < constraints.floor);
        bounds.ceiling = bounds.ceiling.filter(|&ceiling| ceiling > constraints.ceiling);
    }
    constraints.bounds.retain(|bounds| bounds.floor.is_some() || bounds.ceiling.is_some());
}
