//! The feasible portfolio of highest return, which also decides whether any portfolio is feasible.
//!
//! With common bounds it is the fewest and best assets, filled greedily. With bounds per asset it is a knapsack
//! problem: a table solves it where lots are coarse, and a branch and bound where they are fine.

mod branching;
mod knapsack;

use crate::{Formulation, Holding, Proof, Verdict};

/// A table this small is filled in a few milliseconds.
const QUICK_TABLE: f64 = 3e6;

/// The table is the last resort up to this size, which takes 1 GB.
const LARGEST_TABLE: f64 = 5e8;

/// Open if the floors and ceilings are so narrow and so varied that both give up.
pub(crate) fn solve(means: &[f64], rules: &Formulation) -> Verdict<Vec<Holding>> {
    let mut optional = rules.optional_assets();
    optional.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    let finished = if optional.iter().all(|&asset| {
        (rules.min[asset], rules.ceilings[asset]) == (rules.min[optional[0]], rules.ceilings[optional[0]])
    }) {
        Some(best_prefix(means, rules, &optional))
    } else {
        let optional = undominated(rules, &optional);
        let table = knapsack::table_size(rules, &optional);
        let searched = (table > QUICK_TABLE).then(|| branching::solve(means, rules, &optional)).flatten();
        searched.or_else(|| (table <= LARGEST_TABLE).then(|| knapsack::solve(means, rules, &optional)))
    };
    match finished {
        Some(Some(holdings)) => Verdict::Found(holdings),
        Some(None) => Verdict::Refuted(Proof::BY_ARITHMETIC),
        None => Verdict::Open,
    }
}

fn return_of(means: &[f64], holdings: &[Holding]) -> f64 {
    holdings.iter().map(|holding| means[holding.asset] * f64::from(holding.lots)).sum()
}

fn best_prefix(means: &[f64], rules: &Formulation, by_mean: &[usize]) -> Option<Vec<Holding>> {
    (rules.cardinality.min..=rules.cardinality.max)
        .filter_map(|count| fill(means, rules, [&rules.held[..], &by_mean[..count - rules.held.len()]].concat()))
        .max_by(|a, b| return_of(means, a).total_cmp(&return_of(means, b)))
}

fn fill(means: &[f64], rules: &Formulation, mut selection: Vec<usize>) -> Option<Vec<Holding>> {
    selection.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    let mut spare = selection.iter().try_fold(rules.total, |left, &asset| left.checked_sub(rules.min[asset]))?;
    let holdings = selection.into_iter().map(|asset| {
        let extra = spare.min(rules.ceilings[asset] - rules.min[asset]);
        spare -= extra;
        Holding { asset, lots: rules.min[asset] + extra }
    });
    Some(holdings.collect()).filter(|_| spare == 0)
}

/// An asset is never needed if a full portfolio's worth of others have a higher mean and wider bounds.
fn undominated(rules: &Formulation, by_mean: &[usize]) -> Vec<usize> {
    let places = rules.cardinality.max - rules.held.len();
    let mut kept: Vec<usize> = Vec::new();
    for &asset in by_mean {
        let covers =
            |other: &&usize| rules.min[**other] <= rules.min[asset] && rules.ceilings[**other] >= rules.ceilings[asset];
        if kept.iter().filter(covers).take(places).count() < places {
            kept.push(asset);
        }
    }
    kept
}
