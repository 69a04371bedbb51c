//! A risk of known factors, `FF' + Δ`, which makes a fit linear in the number of assets.
//!
//! With outsiders O at entries `d_j < δ_j`, the Schur complement on a core C is `Δ_C + F_C·G⁻¹·F_C'`, where
//! `G = I + Σ_O f_j·f_j'/(δ_j - d_j)`.

use model::Split;

use super::cholesky::Triangle;
use crate::kernels::add_rows;

/// G is summed over this many assets at a time, whose loadings fit in the cache.
const BLOCK: usize = 96;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LowRank(Split);

impl LowRank {
    /// `None` unless the factors are known.
    pub fn of(split: Split) -> Option<Self> {
        (split.rank > 0).then_some(Self(split))
    }

    pub fn rank(&self) -> usize {
        self.0.rank
    }

    /// An asset's δ.
    pub fn specific(&self, asset: usize) -> f64 {
        self.0.diagonal[asset]
    }

    /// The least ρ that it holds with.
    pub fn budget_curvature(&self) -> f64 {
        self.0.budget_curvature
    }

    /// The Schur complement on `core` of `FF' + Δ + ρ11' - D`. Both lists hold assets with their entries of D.
    pub(super) fn complement(
        &self,
        outsiders: &[(usize, f64)],
        core: &[(usize, f64)],
        budget_curvature: f64,
        is_over: &dyn Fn() -> bool,
    ) -> Option<Triangle> {
        let (rank, width) = (self.rank(), self.rank() + 1);
        let spare_curvature = Some(budget_curvature - self.budget_curvature()).filter(|&spare| spare >= 0.0)?;
        let loadings_of =
            |asset: usize| self.0.loadings[asset * rank..][..rank].iter().copied().chain([spare_curvature.sqrt()]);
        let mut gram = vec![0.0; width * width];
        for block in outsiders.chunks(BLOCK) {
            if is_over() {
                return None;
            }
            let scaled = |&(asset, entry): &(usize, f64)| {
                let scale = (self.specific(asset) - entry).sqrt().recip();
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
        let left = |i: usize| self.specific(core[i].0) - core[i].1;
        Some(Triangle::new(core.len(), |i, j| -bordered.get(width + i, width + j), left))
    }
}
