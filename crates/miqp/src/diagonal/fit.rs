//! A diagonal that favours some assets.
//!
//! The bound grows about as `Σ weight_i·√(d_i - least_i)`. Coordinate ascent maximises that plus a barrier
//! `τ·log det(M - D)` while τ falls. With `V = (M - D)⁻¹` each step has a closed form and changes V by rank one.
//! Only a core of assets takes part, so only the Schur complement of the others is inverted.

use super::cholesky::Triangle;
use super::low_rank::LowRank;
use crate::kernels::{add_outer_product, padded};
use crate::quadratic::Quadratic;

/// What is asked of one entry.
#[derive(Debug, Clone, Copy)]
pub(crate) enum DiagonalWeight {
    /// It has this value.
    Fixed(f64),
    /// It starts from `least`, and is raised according to its weight.
    Grown { least: f64, weight: f64 },
}

/// M gets this share of its diagonal added and D loses it, so that duplicate assets spoil only their own entries.
pub(super) const RIDGE: f64 = 1e-8;

/// The share of M's diagonal that is taken off D, which is far more than the rounding of D's final check.
pub(super) const SAFETY: f64 = 1e-11;

/// Few sweeps do: a diagonal at the very edge of convexity suits the root, but not the nodes below it.
const SWEEPS: usize = 7;

/// The first τ as a share of a typical asset's value, and the factor from one sweep's τ to the next.
const FIRST_BARRIER: f64 = 0.3;
const BARRIER_DECAY: f64 = 0.45;

/// A low-rank form serves a fit of this many times more assets than its rank.
const LOW_RANK_RATIO: usize = 2;

/// An outsider keeps this share of its own variance in a low-rank fit, since that form divides by what is left.
const SPECIFIC_KEPT: f64 = 1e-5;

pub(crate) fn if_cheaper(low_rank: Option<&LowRank>, assets: usize) -> Option<&LowRank> {
    low_rank.filter(|form| assets > LOW_RANK_RATIO * form.rank())
}

/// The arithmetic of a fit, in the unit of [`Effort::work`](crate::Effort::work).
pub(crate) fn fit_work(assets: usize, core: usize, low_rank: Option<&LowRank>) -> u64 {
    let dense = |size: usize| size.pow(3) / 6 + 20 * size * size;
    let complement = if_cheaper(low_rank, assets)
        .map_or(dense(assets), |form| assets * form.rank() * (form.rank() + 40) / 2 + dense(form.rank() + core));
    (complement + (SWEEPS + 1) * core * (core * core + 600)) as u64
}

/// The entries, or `None` if the fixed ones leave no room, the final check fails, or time is over.
pub(crate) fn fit(
    data: &Quadratic,
    low_rank: Option<&LowRank>,
    budget_curvature: f64,
    requests: &[DiagonalWeight],
    is_over: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let low_rank = if_cheaper(low_rank, requests.len());
    let size = |variable: usize| (data.variances[variable] + budget_curvature).max(RIDGE * data.variance_scale);
    let most = |variable: usize| {
        low_rank.map_or(f64::INFINITY, |form| (1.0 - SPECIFIC_KEPT) * form.specific(data.assets[variable]))
    };
    let start = |variable: usize| match requests[variable] {
        DiagonalWeight::Fixed(entry) | DiagonalWeight::Grown { least: entry, .. } => {
            entry.min(most(variable)) - RIDGE * size(variable)
        }
    };
    let mut entries: Vec<f64> = (0..requests.len()).map(start).collect();
    let weight_of = |variable: usize| {
        if let DiagonalWeight::Grown { weight, .. } = requests[variable] { Some(weight) } else { None }
    };
    let (core, fixed): (Vec<usize>, Vec<usize>) = (0..requests.len()).partition(|&i| weight_of(i).is_some());

    let (complement, first) = if let Some(form) = low_rank {
        let listed = |variables: &[usize]| variables.iter().map(|&i| (data.assets[i], entries[i])).collect::<Vec<_>>();
        (form.complement(&listed(&fixed), &listed(&core), budget_curvature, is_over)?, 0)
    } else {
        let order = [&fixed[..], &core].concat();
        let entry = |i: usize, j: usize| data.risk.entry(order[i], order[j]) + budget_curvature;
        let mut whole = Triangle::new(order.len(), entry, |i| -entries[order[i]]);
        whole.eliminate(fixed.len(), is_over)?;
        (whole, fixed.len())
    };
    let core_less = |gains: &[f64]| {
        let mut matrix = Triangle::new(core.len(), |i, j| complement.get(first + i, first + j), |i| -gains[i]);
        matrix.eliminate(core.len(), is_over).map(|()| matrix)
    };
    let weights: Vec<f64> = core.iter().filter_map(|&variable| weight_of(variable)).collect();
    let gains = ascend(&core_less(&vec![0.0; core.len()])?.inverse(), &weights, is_over)?;
    core_less(&gains)?;
    core.iter().zip(gains).for_each(|(&variable, gain)| entries[variable] += gain);
    (0..entries.len()).for_each(|variable| entries[variable] -= SAFETY * size(variable));
    Some(entries)
}

fn ascend(start: &[f64], weights: &[f64], is_over: &dyn Fn() -> bool) -> Option<Vec<f64>> {
    let (size, stride) = (weights.len(), padded(weights.len()));
    let mut inverse = vec![0.0; size * stride];
    for (row, own) in inverse.chunks_exact_mut(stride.max(1)).zip(start.chunks_exact(size.max(1))) {
        row[..size].copy_from_slice(own);
    }
    let mut gains = vec![0.0; size];
    let value = |i: usize| weights[i] / start[i * size + i].sqrt();
    // Each asset's value weighs itself, so the barrier suits the assets that matter.
    let (squares, sum) =
        (0..size).map(value).fold((0.0, 0.0), |(squares, sum), value| (squares + value * value, sum + value));
    let mut barrier = FIRST_BARRIER * squares / sum;
    let mut column = vec![0.0; stride];
    for _ in 0..SWEEPS {
        if is_over() {
            return None;
        }
        for i in 0..size {
            column.copy_from_slice(&inverse[i * stride..][..stride]);
            // The root of `weight/(2r) = barrier/(limit - r²)`, where `limit` would make the matrix singular.
            let limit = gains[i] + column[i].recip();
            let ratio = barrier / weights[i];
            let change = (limit / (ratio + (ratio * ratio + limit).sqrt())).powi(2) - gains[i];
            gains[i] += change;
            add_outer_product(&mut inverse, stride, size, change / (1.0 - change * column[i]), &column);
        }
        barrier *= BARRIER_DECAY;
    }
    Some(gains)
}
