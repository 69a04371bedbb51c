//! The highest return by dynamic programming over the lots.
//!
//! `best[k][l]` is the highest return of k assets with l lots, and an asset with bounds `[a, b]` updates it by
//! `best[k+1][l] = max over x in [a, b] of best[k][l-x] + μx`, a sliding-window maximum.

use std::collections::VecDeque;

use crate::{Formulation, Holding};

/// The entries of the table of choices, two bytes each.
pub(super) fn table_size(rules: &Formulation, optional: &[usize]) -> f64 {
    let width = if rules.total <= u16::MAX.into() { f64::from(rules.total) + 1.0 } else { f64::INFINITY };
    ((rules.held.len() + optional.len()) * rules.cardinality.max) as f64 * width
}

/// `None` if no portfolio is feasible.
pub(super) fn solve(means: &[f64], rules: &Formulation, optional: &[usize]) -> Option<Vec<Holding>> {
    let (width, most) = (rules.total as usize + 1, rules.cardinality.max);
    let assets = [&rules.held[..], optional].concat();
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
                (rules.min[asset], rules.ceilings[asset]),
            );
        }
        choices.push(choice);
    }
    let mut lots_left = width - 1;
    let mut count = (rules.cardinality.min..=most)
        .filter(|&count| best[count][lots_left].is_finite())
        .max_by(|&a, &b| best[a][lots_left].total_cmp(&best[b][lots_left]))?;
    let mut holdings = Vec::new();
    for (&asset, choice) in assets.iter().zip(&choices).rev() {
        let lots = if count == 0 { 0 } else { choice[(count - 1) * width + lots_left] };
        if lots > 0 {
            holdings.push(Holding { asset, lots: lots.into() });
            count -= 1;
            lots_left -= usize::from(lots);
        }
    }
    Some(holdings)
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
