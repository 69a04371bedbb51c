//! Pivoted Cholesky factorisation, which is also the test for positive semidefiniteness.
//!
//! `Σ = Σ_k f_k f_k' + R`. Each step takes the asset with the largest share of its variance still unexplained. Once
//! no share is left, Σ is semidefinite exactly if R vanishes. The work is `n²·rank`.

use crate::{Error, Risk};

/// An unexplained share of variance below this is rounding noise.
const RANK_TOLERANCE: f64 = 1e-11;

/// The largest residual, in units of correlation, that is put down to rounding.
const RESIDUAL_TOLERANCE: f64 = 1e-9;

/// A residual below this, in the same units, is the factorisation's own error.
const ARITHMETIC_NOISE: f64 = 1e-13;

/// Vectors `f_k` with `w'Σw = Σ_k (f_k·w)²`.
#[derive(Debug, Clone)]
pub struct Factor {
    loadings: Vec<Vec<f64>>,
    pub(crate) rounding_error: f64,
}

pub(crate) fn factorise(risk: &Risk, names: &[String]) -> Result<Factor, Error> {
    let count = risk.count();
    let variances: Vec<f64> = (0..count).map(|asset| risk.entry(asset, asset)).collect();
    let mut unexplained = variances.clone();
    let mut remaining: Vec<usize> = (0..count).collect();
    let mut factor = Factor { loadings: Vec::new(), rounding_error: 0.0 };
    loop {
        let share = |asset: usize| if variances[asset] > 0.0 { unexplained[asset] / variances[asset] } else { 0.0 };
        let best = (0..remaining.len()).max_by(|&a, &b| share(remaining[a]).total_cmp(&share(remaining[b])));
        let Some(place) = best.filter(|&place| share(remaining[place]) > RANK_TOLERANCE) else { break };
        let pivot = remaining.swap_remove(place);
        let mut loading = factor.residual_row(risk, pivot);
        let scale = unexplained[pivot].sqrt().recip();
        for (entry, left) in loading.iter_mut().zip(&mut unexplained) {
            *entry *= scale;
            *left -= *entry * *entry;
        }
        factor.loadings.push(loading);
    }
    let (mut largest, mut most_negative): (f64, f64) = (0.0, 0.0);
    for &asset in &remaining {
        let residual = factor.residual_row(risk, asset);
        let allowed = |other: usize| RESIDUAL_TOLERANCE * (variances[asset] * variances[other]).sqrt();
        if let Some(&other) = remaining.iter().find(|&&other| residual[other].abs() > allowed(other)) {
            return Err(indefinite(names, asset, other));
        }
        let entry = |other: usize| {
            let is_noise = residual[other].abs() <= ARITHMETIC_NOISE / RESIDUAL_TOLERANCE * allowed(other);
            if is_noise { 0.0 } else { residual[other] }
        };
        let others = remaining.iter().filter(|&&other| other != asset).map(|&other| entry(other).abs());
        largest = others.clone().fold(largest.max(-entry(asset)), f64::max);
        most_negative = most_negative.max(others.sum::<f64>() - entry(asset));
    }
    // A bound is too high by at most `-δ'Rδ`, where δ joins two portfolios: `Σ|δ| ≤ 2` and `δ'δ ≤ 2`.
    // The second estimate bounds R's least eigenvalue by Gershgorin's discs.
    factor.rounding_error = (4.0 * largest).min(2.0 * most_negative);
    Ok(factor)
}

impl Factor {
    /// The vectors `f_k`, as many as the matrix has rank.
    pub fn loadings(&self) -> &[Vec<f64>] {
        &self.loadings
    }

    fn residual_row(&self, risk: &Risk, asset: usize) -> Vec<f64> {
        let mut row: Vec<f64> = (0..risk.count()).map(risk.entries_of(asset)).collect();
        for loading in &self.loadings {
            let weight = loading[asset];
            row.iter_mut().zip(loading).for_each(|(entry, value)| *entry -= weight * value);
        }
        row
    }
}

fn indefinite(names: &[String], asset: usize, other: usize) -> Error {
    let place = if asset == other {
        format!("asset {}", names[asset])
    } else {
        format!("assets {} and {}", names[asset], names[other])
    };
    Error::Instance(format!(
        "the covariance matrix is indefinite (not positive semidefinite), as the entries of {place} show: some \
         portfolio would have a negative variance. Rounded or pairwise estimates can cause this"
    ))
}
