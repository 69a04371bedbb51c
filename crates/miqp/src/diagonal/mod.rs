//! Diagonals D that leave `Σ - D` convex on the budget hyperplane, for the perspective bound.
//!
//! That is so if `M - D` is positive semidefinite, with `M = Σ + ρ11'`. [`DiagonalFinder`] gives a diagonal for all
//! assets, and [`fit`] one that favours the assets which a node of the search uses.

mod cholesky;
mod fit;
mod low_rank;

use std::sync::Arc;

use model::{Instance, Split};

use self::cholesky::Triangle;
pub(crate) use self::fit::{DiagonalWeight, fit, fit_work, if_cheaper};
use self::fit::{RIDGE, SAFETY};
pub(crate) use self::low_rank::LowRank;
use crate::kernels::add_rows;
use crate::quadratic::Quadratic;

/// Inverting a larger matrix takes longer than the bound saves.
const MAX_INVERTED_ASSETS: usize = 800;

/// If the others explain all but this share of most assets' variance, the matrix has no diagonal to spare.
const MIN_OWN_SHARE: f64 = 1e-6;

/// ρ over a typical variance. It is enough to free the direction of the budget row.
pub(crate) const BUDGET_CURVATURE: f64 = 10.0;

const POWER_ITERATIONS: usize = 25;

/// The power method falls short of the largest eigenvalue, so these shares of its diagonal are tried in turn.
const SHARES_TO_TRY: [f64; 3] = [0.97, 0.85, 0.5];

/// The assets that [`DiagonalFinder::find`] favours.
const FAVOURED_ASSETS: usize = 128;

/// A separable part of the risk.
#[derive(Debug, Clone, PartialEq)]
pub struct Diagonal {
    pub(crate) entries: Vec<f64>,
    pub(crate) budget_curvature: f64,
    /// Speeds up the fitting of better diagonals.
    pub(crate) low_rank: Option<Arc<LowRank>>,
}

impl Diagonal {
    /// If all pairs have the same covariance, the rest is separable exactly. Only an exact diagonal lifts a bound to
    /// the many ties of such a matrix.
    fn of_uniform_covariance(instance: &Instance) -> Option<Self> {
        let (count, common) = (instance.asset_count(), instance.means().get(1).map(|_| instance.risk().entry(0, 1))?);
        let is_uniform =
            (0..count).all(|asset| (0..asset).map(instance.risk().entries_of(asset)).all(|entry| entry == common));
        let entries = (0..count).map(|asset| instance.variance(asset) - common).collect();
        is_uniform.then_some(Self { entries, budget_curvature: (-common).max(0.0), low_rank: None })
    }

    /// The diagonal that a factor model or shrinkage put into the matrix, if any. It is known at any size.
    pub(crate) fn given(instance: &Instance) -> Option<Self> {
        instance.risk().split_diagonal().map(|split| Self::of_split(instance, split))
    }

    fn of_split(instance: &Instance, split: Split) -> Self {
        let entry = |asset: usize| split.diagonal[asset] - SAFETY * instance.variance(asset);
        let entries = (0..instance.asset_count()).map(entry).collect();
        Self { entries, budget_curvature: split.budget_curvature, low_rank: LowRank::of(split).map(Arc::new) }
    }
}

/// Finds diagonals of one covariance matrix.
#[derive(Debug, Clone)]
pub struct DiagonalFinder {
    instance: Instance,
    even: Diagonal,
}

impl DiagonalFinder {
    /// `None` if there is no [`Diagonal::even`].
    pub fn new(instance: &Instance) -> Option<Self> {
        Diagonal::even(instance).map(|even| Self { instance: instance.clone(), even })
    }

    /// A diagonal that favours the assets of large weight, or `None` if it fails its final check.
    pub fn find(&self, weights: &[f64]) -> Option<Diagonal> {
        let mut core: Vec<usize> = (0..weights.len()).filter(|&asset| weights[asset] > 0.0).collect();
        core.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        core.truncate(FAVOURED_ASSETS);
        let mut requests: Vec<DiagonalWeight> =
            self.even.entries.iter().map(|&entry| DiagonalWeight::Fixed(entry.min(0.5 * entry))).collect();
        core.iter().for_each(|&asset| requests[asset] = DiagonalWeight::Grown { least: 0.0, weight: weights[asset] });
        let mut data = Quadratic::default();
        data.share_all(&self.instance);
        let budget_curvature = self.even.budget_curvature;
        let entries = fit(&data, self.even.low_rank.as_deref(), budget_curvature, &requests, &|| false)?;
        Some(Diagonal { entries, budget_curvature, low_rank: self.even.low_rank.clone() })
    }
}

impl Diagonal {
    /// A diagonal that favours no asset: a factor model's own, or one share of the variance that all others leave
    /// unexplained in each. `None` if a dense matrix is not shrunk, and is nearly singular or too large.
    pub fn even(instance: &Instance) -> Option<Self> {
        let given = instance.risk().split().map(|split| Self::of_split(instance, split));
        if instance.risk().is_factored() {
            return given;
        }
        if let Some(whole) = Self::of_uniform_covariance(instance) {
            return Some(whole);
        }
        match (Self::by_inversion(instance), given) {
            (Some(even), Some(given)) if even.sum() >= given.sum() => Some(Self { low_rank: given.low_rank, ..even }),
            (even, given) => given.or(even),
        }
    }

    fn sum(&self) -> f64 {
        self.entries.iter().sum()
    }

    fn by_inversion(instance: &Instance) -> Option<Self> {
        if instance.asset_count() > MAX_INVERTED_ASSETS {
            return None;
        }
        let count = instance.asset_count();
        let mut variances: Vec<f64> = (0..count).map(|asset| instance.variance(asset)).collect();
        variances.sort_by(f64::total_cmp);
        let budget_curvature = BUDGET_CURVATURE * variances[count / 4];
        let size = |asset: usize| instance.variance(asset) + budget_curvature;
        let factor_less = |diagonal: &[f64]| {
            let entry = |i: usize, j: usize| instance.risk().entry(i, j) + budget_curvature;
            let mut matrix = Triangle::new(count, entry, |i| -diagonal[i]);
            matrix.eliminate(count, &|| false).map(|()| matrix)
        };
        let ridges: Vec<f64> = (0..count).map(|asset| -RIDGE * size(asset)).collect();
        let inverse = factor_less(&ridges)?.inverse();
        let own: Vec<f64> = (0..count).map(|asset| inverse[asset * count + asset].recip()).collect();
        if 2 * (0..count).filter(|&asset| own[asset] > MIN_OWN_SHARE * size(asset)).count() <= count {
            return None;
        }
        let largest = largest_eigenvalue(&inverse, &own);
        let mut entries = SHARES_TO_TRY
            .iter()
            .map(|share| own.iter().zip(&ridges).map(|(own, ridge)| share * own / largest + ridge).collect::<Vec<_>>())
            .find(|entries| factor_less(entries).is_some())?;
        (0..count).for_each(|asset| entries[asset] -= SAFETY * size(asset));
        Some(Self { entries, budget_curvature, low_rank: None })
    }
}

/// Of `inverse · diag(own)`, by the power method.
fn largest_eigenvalue(inverse: &[f64], own: &[f64]) -> f64 {
    // Any start will do that no eigenvector is orthogonal to by symmetry.
    let mut vector: Vec<f64> = (0..own.len()).map(|i| (i as f64 * 0.618_033_988_75).fract() - 0.45).collect();
    let mut largest = 1.0;
    for _ in 0..POWER_ITERATIONS {
        let length = vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        let terms: Vec<(usize, f64)> = (0..own.len()).map(|i| (i, own[i].sqrt() * vector[i] / length)).collect();
        vector.fill(0.0);
        add_rows(inverse, own.len(), &terms, &mut vector);
        vector.iter_mut().zip(own).for_each(|(entry, own)| *entry *= own.sqrt());
        largest = vector.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    }
    largest
}
