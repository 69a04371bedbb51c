//! A shrunk covariance matrix as `δI + FF'`, which makes a fit linear in the number of assets.
//!
//! F comes from pivoted Cholesky steps on `Σ - δI`. What they leave is semidefinite, so a diagonal that suits
//! `δI + FF'` suits Σ. With outsiders O at entries `d_j < δ`, the Schur complement on a core C is
//! `δI + F_C·G⁻¹·F_C'`, where `G = I + Σ_O f_j·f_j'/(δ - d_j)`.

use model::Instance;

use super::cholesky::Triangle;
use crate::kernels::add_rows;

/// An unexplained share of variance below this is not worth another column.
const RANK_TOLERANCE: f64 = 1e-8;

/// The work of finding F, in multiplications, is at most about 50 ms.
const MAX_WORK: usize = 250_000_000;

/// G is summed over this many assets at a time, whose loadings fit in the cache.
const BLOCK: usize = 96;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LowRank {
    pub ridge: f64,
    pub rank: usize,
    /// A row of `rank` loadings for each asset.
    loadings: Vec<f64>,
}

impl LowRank {
    /// `None` unless the matrix is shrunk and has far more assets than observations.
    pub fn of(instance: &Instance) -> Option<Self> {
        let (count, ridge) = (instance.asset_count(), instance.ridge());
        if instance.ridge_of(count - 1) == 0.0 {
            return None;
        }
        let most = (count / 2).min((2 * MAX_WORK / count).isqrt());
        let mut unexplained: Vec<f64> = (0..count).map(|asset| instance.variance(asset) - ridge).collect();
        let mut columns: Vec<f64> = Vec::new();
        for rank in 0..most {
            let share = |asset: &usize| unexplained[*asset] / instance.variance(*asset);
            let pivot = (0..count).max_by(|a, b| share(a).total_cmp(&share(b)))?;
            if share(&pivot) < RANK_TOLERANCE {
                let loadings = (0..count * rank).map(|entry| columns[entry % rank * count + entry / rank]).collect();
                return Some(Self { ridge, rank, loadings });
            }
            let mut column: Vec<f64> = (0..count).map(instance.risk().entries_of(pivot)).collect();
            column[pivot] -= ridge;
            let terms: Vec<(usize, f64)> = (0..rank).map(|k| (k, -columns[k * count + pivot])).collect();
            add_rows(&columns, count, &terms, &mut column);
            let scale = unexplained[pivot].sqrt().recip();
            for (entry, left) in column.iter_mut().zip(&mut unexplained) {
                *entry *= scale;
                *left -= *entry * *entry;
            }
            columns.append(&mut column);
        }
        None
    }

    /// The Schur complement on `core` of `δI + FF' + ρ11' - D`. Both lists hold assets with their entries of D.
    pub(super) fn complement(
        &self,
        outsiders: &[(usize, f64)],
        core: &[(usize, f64)],
        budget_curvature: f64,
        is_over: &dyn Fn() -> bool,
    ) -> Option<Triangle> {
        let width = self.rank + 1;
        let loadings_of = |asset: usize| {
            self.loadings[asset * self.rank..][..self.rank].iter().copied().chain([budget_curvature.sqrt()])
        };
        let mut gram = vec![0.0; width * width];
        for block in outsiders.chunks(BLOCK) {
            if is_over() {
                return None;
            }
            let scaled = |&(asset, entry): &(usize, f64)| {
                let scale = (self.ridge - entry).sqrt().recip();
                loadings_of(asset).map(move |loading| scale * loading)
            };
            let rows: Vec<f64> = block.iter().flat_map(scaled).collect();
            let mut terms = Vec::with_capacity(BLOCK);
            for (k, sums) in gram.chunks_exact_mut(width).enumerate() {
                terms.clear();
                terms.extend((0..block.len()).map(|j| (j, rows[j * width + k])));
                add_rows(&rows[k..], width, &terms, &mut sums[k..]);
            }
        }
        let border: Vec<f64> = core.iter().flat_map(|&(asset, _)| loadings_of(asset)).collect();
        let entry = |i: usize, j: usize| match (i < width, j < width) {
            (true, true) => gram[i * width + j],
            (true, false) => border[(j - width) * width + i],
            _ => 0.0,
        };
        let mut bordered = Triangle::new(width + core.len(), entry, |i| f64::from(i < width));
        bordered.eliminate(width, is_over)?;
        Some(Triangle::new(core.len(), |i, j| -bordered.get(width + i, width + j), |i| self.ridge - core[i].1))
    }
}
