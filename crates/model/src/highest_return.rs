//! The feasible portfolio of highest return, which also decides whether any portfolio is feasible.
//!
//! With common bounds it is the fewest and best assets, filled greedily. With bounds per asset it is a knapsack:
//! `best[k][l]` is the highest return of k assets with l lots, and an asset with bounds `[a, b]` updates it by
//! `best[k+1][l] = max over x in [a, b] of best[k][l-x] + μx`, a sliding-window maximum.

use std::collections::VecDeque;

use crate::{Cardinality, Holding};

pub(crate) const NO_SELECTION: &str =
    "no selection of the allowed size has floors and ceilings that let weights sum to 1";

/// The knapsack's table of choices may take 1 GB.
const MAX_TABLE_ENTRIES: usize = 500_000_000;

/// The constraints in lots.
#[derive(Debug, Clone)]
pub(crate) struct LotRules {
    pub total: u32,
    pub cardinality: Cardinality,
    pub min: Vec<u32>,
    pub max: Vec<u32>,
    pub held: Vec<usize>,
}

impl LotRules {
    pub fn is_eligible(&self, asset: usize) -> bool {
        self.min[asset] <= self.max[asset]
    }

    /// The assets that may be held but need not be.
    pub fn optional_assets(&self) -> Vec<usize> {
        (0..self.min.len()).filter(|asset| self.is_eligible(*asset) && !self.held.contains(asset)).collect()
    }

    fn bounds(&self, asset: usize) -> (u32, u32) {
        (self.min[asset], self.max[asset])
    }
}

pub(crate) fn solve(means: &[f64], rules: &LotRules) -> Result<Vec<Holding>, String> {
    let mut optional = rules.optional_assets();
    optional.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    if optional.iter().all(|&asset| rules.bounds(asset) == rules.bounds(optional[0])) {
        best_prefix(means, rules, &optional).ok_or_else(|| NO_SELECTION.to_owned())
    } else {
        knapsack(means, rules, &undominated(rules, &optional))
    }
}

fn best_prefix(means: &[f64], rules: &LotRules, by_mean: &[usize]) -> Option<Vec<Holding>> {
    let value = |holdings: &[Holding]| holdings.iter().map(|h| means[h.asset] * f64::from(h.lots)).sum::<f64>();
    (rules.cardinality.min..=rules.cardinality.max)
        .filter_map(|count| fill(means, rules, [&rules.held[..], &by_mean[..count - rules.held.len()]].concat()))
        .max_by(|a, b| value(a).total_cmp(&value(b)))
}

fn fill(means: &[f64], rules: &LotRules, mut selection: Vec<usize>) -> Option<Vec<Holding>> {
    selection.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    let mut spare = rules.total.checked_sub(selection.iter().map(|&asset| rules.min[asset]).sum())?;
    let holdings = selection.into_iter().map(|asset| {
        let extra = spare.min(rules.max[asset] - rules.min[asset]);
        spare -= extra;
        Holding { asset, lots: rules.min[asset] + extra }
    });
    Some(holdings.collect()).filter(|_| spare == 0)
}

/// An asset is never needed if a full portfolio's worth of others have a higher mean and wider bounds.
fn undominated(rules: &LotRules, by_mean: &[usize]) -> Vec<usize> {
    let mut kept: Vec<usize> = Vec::new();
    for &asset in by_mean {
        let covers = |other: &&usize| rules.min[**other] <= rules.min[asset] && rules.max[**other] >= rules.max[asset];
        if kept.iter().filter(covers).count() < rules.cardinality.max - rules.held.len() {
            kept.push(asset);
        }
    }
    kept
}

fn knapsack(means: &[f64], rules: &LotRules, optional: &[usize]) -> Result<Vec<Holding>, String> {
    let (width, most) = (rules.total as usize + 1, rules.cardinality.max);
    let assets = [&rules.held[..], optional].concat();
    if assets.len() * most * width > MAX_TABLE_ENTRIES {
        return Err("too many different floors and ceilings for this cardinality and lot; use a coarser lot".to_owned());
    }
    let mut best = vec![vec![f64::NEG_INFINITY; width]; most + 1];
    best[0][0] = 0.0;
    let mut choices = Vec::with_capacity(assets.len());
    for (place, &asset) in assets.iter().enumerate() {
        let mut choice = vec![0u16; most * width];
        // The held assets come first, and only states that include all of them so far are extended.
        for count in (place.min(rules.held.len())..most.min(place + 1)).rev() {
            let (fewer, more) = best.split_at_mut(count + 1);
            extend(
                &fewer[count],
                &mut more[0],
                &mut choice[count * width..][..width],
                means[asset],
                rules.bounds(asset),
            );
        }
        choices.push(choice);
    }
    let mut lots_left = width - 1;
    let mut count = (rules.cardinality.min..=most)
        .filter(|&count| best[count][lots_left].is_finite())
        .max_by(|&a, &b| best[a][lots_left].total_cmp(&best[b][lots_left]))
        .ok_or(NO_SELECTION)?;
    let mut holdings = Vec::new();
    for (&asset, choice) in assets.iter().zip(&choices).rev() {
        let lots = if count == 0 { 0 } else { choice[(count - 1) * width + lots_left] };
        if lots > 0 {
            holdings.push(Holding { asset, lots: lots.into() });
            count -= 1;
            lots_left -= usize::from(lots);
        }
    }
    Ok(holdings)
}

fn extend(from: &[f64], to: &mut [f64], choice: &mut [u16], mean: f64, (min, max): (u32, u32)) {
    let key = |lots: usize| from[lots] - mean * lots as f64;
    let mut window: VecDeque<usize> = VecDeque::new();
    for lots in min as usize..to.len() {
        let newest = lots - min as usize;
        while window.back().is_some_and(|&older| key(older) <= key(newest)) {
            window.pop_back();
        }
        window.push_back(newest);
        if window[0] + (max as usize) < lots {
            window.pop_front();
        }
        let value = from[window[0]] + mean * (lots - window[0]) as f64;
        if value > to[lots] {
            to[lots] = value;
            choice[lots] = (lots - window[0]) as u16;
        }
    }
}
