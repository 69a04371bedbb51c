//! A diagonal D that leaves `Σ - D` convex on the budget hyperplane, for the perspective bound.
//!
//! The bound grows with `Σ weight_i·√d_i`, where the weights say which assets the relaxation uses. Coordinate ascent
//! maximises that plus a barrier `τ·log det(M - D)`, with `M = Σ + ρ11'`, while τ falls. With `V = (M - D)⁻¹` each
//! step has a closed form and changes V by rank one. D is zero outside a core of assets, so only V's core is kept.

use model::Instance;
use nalgebra::DMatrix;

use crate::kernels::{add_outer_product, padded};

/// Inverting a larger matrix takes longer than the bound saves.
const MAX_ASSETS: usize = 1200;

/// A sweep costs the cube of the core's size.
const MAX_CORE: usize = 128;

/// If the others explain all but this share of an asset's variance, the matrix is too near singular to be of use.
const MIN_OWN_SHARE: f64 = 1e-6;

/// ρ over the median variance. It is enough to free the direction of the budget row.
const BUDGET_CURVATURE: f64 = 10.0;

const SWEEPS: usize = 40;
const BARRIER_DECAY: f64 = 0.88;

/// The answer is shrunk by this, which is far more than the rounding of its final check.
const SAFETY: f64 = 0.9999;

/// A separable part of the risk.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagonal {
    pub(crate) entries: Vec<f64>,
    pub(crate) budget_curvature: f64,
}

/// Finds diagonals of one positive definite covariance matrix.
#[derive(Debug, Clone)]
pub struct DiagonalFinder {
    inverse: DMatrix<f64>,
    budget_curvature: f64,
}

impl DiagonalFinder {
    /// `None` if the matrix is singular or nearly so, or too large.
    pub fn new(instance: &Instance) -> Option<Self> {
        let count = instance.asset_count();
        if count > MAX_ASSETS {
            return None;
        }
        let mut variances: Vec<f64> = (0..count).map(|asset| instance.variance(asset)).collect();
        variances.sort_by(f64::total_cmp);
        let budget_curvature = BUDGET_CURVATURE * variances[count / 2];
        let factor =
            DMatrix::from_row_slice(count, count, instance.covariance()).add_scalar(budget_curvature).cholesky()?;
        let has_own_share = |i: usize, own: f64| own > MIN_OWN_SHARE * (instance.variance(i) + budget_curvature);
        if !(0..count).all(|i| has_own_share(i, factor.l_dirty()[(i, i)].powi(2))) {
            return None;
        }
        let inverse = factor.inverse();
        (0..count).all(|i| has_own_share(i, inverse[(i, i)].recip())).then_some(Self { inverse, budget_curvature })
    }

    /// A diagonal that favours the assets of large weight, or `None` if it fails its final check.
    pub fn find(&self, weights: &[f64]) -> Option<Diagonal> {
        let mut core: Vec<usize> = (0..weights.len()).filter(|&asset| weights[asset] > 0.0).collect();
        core.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        core.truncate(MAX_CORE);
        let start = self.inverse.select_rows(&core).select_columns(&core);
        let found = ascend(&start, &core.iter().map(|&asset| weights[asset]).collect::<Vec<_>>());
        // The core's Schur complement in M, less D, must be positive definite.
        let mut remainder = start.cholesky()?.inverse();
        found.iter().enumerate().for_each(|(i, entry)| remainder[(i, i)] -= entry);
        remainder.cholesky()?;
        let mut entries = vec![0.0; weights.len()];
        core.iter().zip(&found).for_each(|(&asset, entry)| entries[asset] = SAFETY * entry);
        Some(Diagonal { entries, budget_curvature: self.budget_curvature })
    }
}

fn ascend(start: &DMatrix<f64>, weights: &[f64]) -> Vec<f64> {
    let (size, stride) = (weights.len(), padded(weights.len()));
    let mut inverse = vec![0.0; size * stride];
    for (row, column) in inverse.chunks_exact_mut(stride.max(1)).zip(start.column_iter()) {
        row[..size].copy_from_slice(column.as_slice());
    }
    let mut diagonal = vec![0.0; size];
    let mut barrier = (0..size).map(|i| weights[i] / start[(i, i)].sqrt()).fold(0.0, f64::max);
    let mut column = vec![0.0; stride];
    for _ in 0..SWEEPS {
        for i in 0..size {
            column.copy_from_slice(&inverse[i * stride..][..stride]);
            // The root of `weight/(2r) = barrier/(limit - r²)`, where `limit` would make the matrix singular.
            let limit = diagonal[i] + column[i].recip();
            let ratio = barrier / weights[i];
            let change = (limit / (ratio + (ratio * ratio + limit).sqrt())).powi(2) - diagonal[i];
            diagonal[i] += change;
            add_outer_product(&mut inverse, stride, size, change / (1.0 - change * column[i]), &column);
        }
        barrier *= BARRIER_DECAY;
    }
    diagonal
}
