//! Pivoted Cholesky factorisation, which is also the test for positive semidefiniteness.
//!
//! `Σ = Σ_k f_k f_k' + R`. Each step takes the asset with the largest share of its variance still unexplained. Once
//! no share is left, Σ is semidefinite exactly if R vanishes.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt_pivoting::factor::{LltError, cholesky_in_place, cholesky_in_place_scratch};
use faer::{Mat, Par};

use crate::{Error, Risk};

/// An unexplained share of variance below this is rounding noise.
const RANK_TOLERANCE: f64 = 1e-11;

/// The largest residual, in units of correlation, that is put down to rounding.
const RESIDUAL_TOLERANCE: f64 = 1e-9;

/// A residual below this, in the same units, is the factorisation's own error.
const ARITHMETIC_NOISE: f64 = 1e-13;

/// R is computed for this many assets at a time.
const STRIP: usize = 256;

/// Vectors `f_k` with `w'Σw = Σ_k (f_k·w)²`.
#[derive(Debug, Clone)]
pub struct Factor {
    loadings: Vec<Vec<f64>>,
}

impl Factor {
    /// The vectors `f_k`, as many as the matrix has rank.
    pub fn loadings(&self) -> &[Vec<f64>] {
        &self.loadings
    }
}

/// The factorisation of the correlation matrix.
pub(crate) struct Cholesky<'r> {
    risk: &'r Risk,
    deviations: Vec<f64>,
    /// The assets in the order of the rows of `lower`, whose first `rank` columns count.
    order: Vec<usize>,
    lower: Mat<f64>,
    rank: usize,
}

impl<'r> Cholesky<'r> {
    /// A variance that is only the noise of a difference of terms of size `cancelled` counts as zero.
    pub fn of(risk: &'r Risk, names: &[String], cancelled: f64) -> Result<Self, Error> {
        let count = risk.count();
        let deviation = |variance: f64| if variance > ARITHMETIC_NOISE * cancelled { variance.sqrt() } else { 0.0 };
        let deviations: Vec<f64> = (0..count).map(|asset| deviation(risk.entry(asset, asset))).collect();
        let correlation = |i: usize, j: usize| match deviations[i] * deviations[j] {
            scale if i >= j && scale > 0.0 => risk.entry(j, i) / scale,
            _ => 0.0,
        };
        let mut lower = Mat::from_fn(count, count, correlation);
        let (mut order, mut places): (Vec<usize>, _) = ((0..count).collect(), vec![0; count]);
        let mut rank = 0;
        if deviations.iter().any(|&deviation| deviation > 0.0) {
            let mut storage =
                MemBuffer::new(cholesky_in_place_scratch::<usize, f64>(count, Par::Seq, Default::default()));
            let stack = MemStack::new(&mut storage);
            match cholesky_in_place(lower.as_mut(), &mut order, &mut places, Par::Seq, stack, Default::default()) {
                Ok((info, _)) => rank = (0..info.rank).take_while(|&k| lower[(k, k)].powi(2) > RANK_TOLERANCE).count(),
                Err(LltError::NonPositivePivot { index }) => return Err(indefinite(names, order[index], order[index])),
            }
        }
        Ok(Self { risk, deviations, order, lower, rank })
    }

    /// The most by which R can make a bound on a risk too high. Fails if R is more than rounding.
    pub fn rounding_error(&self, names: &[String]) -> Result<f64, Error> {
        let remaining = &self.order[self.rank..];
        let loadings = self.lower.get(self.rank.., ..self.rank);
        let (mut largest, mut most_negative): (f64, f64) = (0.0, 0.0);
        for (strip, assets) in remaining.chunks(STRIP).enumerate() {
            let explained = loadings * loadings.subrows(strip * STRIP, assets.len()).transpose();
            for (column, &asset) in assets.iter().enumerate() {
                let mut disc = 0.0;
                for (&other, explained) in remaining.iter().zip(explained.col_as_slice(column)) {
                    let scale = self.deviations[asset] * self.deviations[other];
                    let residual = self.risk.entry(asset, other) - scale * explained;
                    if residual.abs() > RESIDUAL_TOLERANCE * scale {
                        return Err(indefinite(names, asset, other));
                    }
                    if residual.abs() > ARITHMETIC_NOISE * scale {
                        let harm = if other == asset { -residual } else { residual.abs() };
                        largest = largest.max(harm);
                        disc += harm;
                    }
                }
                most_negative = most_negative.max(disc);
            }
        }
        self.check_riskless(names)?;
        // A bound is too high by at most `-δ'Rδ`, where δ joins two portfolios: `Σ|δ| ≤ 2` and `δ'δ ≤ 2`.
        // The second estimate bounds R's least eigenvalue by Gershgorin's discs.
        Ok((4.0 * largest).min(2.0 * most_negative))
    }

    /// An asset without variance has no correlations, so the factorisation did not see its covariances.
    fn check_riskless(&self, names: &[String]) -> Result<(), Error> {
        for asset in (0..self.order.len()).filter(|&asset| self.deviations[asset] == 0.0) {
            if let Some(other) = (0..self.order.len()).find(|&other| self.risk.entry(asset, other) != 0.0) {
                return Err(indefinite(names, asset, other));
            }
        }
        Ok(())
    }

    pub fn into_factor(self) -> Factor {
        let loading = |k: usize| {
            let mut loading = vec![0.0; self.order.len()];
            for (&asset, entry) in self.order.iter().zip(self.lower.col_as_slice(k)).skip(k) {
                loading[asset] = self.deviations[asset] * entry;
            }
            loading
        };
        Factor { loadings: (0..self.rank).map(loading).collect() }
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
