//! A risk model `Σ = BFB' + D` with named factors.

use std::collections::HashSet;

use faer::{Mat, Side};

use crate::Error;
use crate::dense::add_rows;

/// The most assets of a factor model.
pub const MAX_MODEL_ASSETS: usize = 100_000;

/// The most factors, and the most exposures. The model and the solver hold four copies of those, or 1.6 GB.
const MAX_FACTORS: usize = 2_000;
const MAX_EXPOSURES: usize = 50_000_000;

/// The solvers square a variance and its reciprocal, which must not overflow.
const LARGEST_MAGNITUDE: f64 = 1e12;

/// Mirror entries may differ by this share of `σi·σj`, which allows for printing to six digits.
const SYMMETRY_TOLERANCE: f64 = 1e-5;

/// Of the factors' correlation matrix, an eigenvalue within the first of zero is zero. One down to minus the second is
/// put down to the rounding of a singular matrix.
const EIGENVALUE_NOISE: f64 = 1e-12;
const ROUNDED_EIGENVALUE: f64 = 1e-3;

/// An error names this many factors.
const NAMED_FACTORS: usize = 3;

/// Exposures B, a factor covariance F and specific variances D.
#[derive(Debug, Clone, PartialEq)]
pub struct FactorModel {
    factors: Vec<String>,
    exposures: Vec<f64>,
    specific_variances: Vec<f64>,
    /// R with `F = RR'`, a row for each factor.
    root: Vec<f64>,
    is_mended: bool,
}

impl FactorModel {
    /// `exposures` has a row for each asset, and `covariance` one for each factor. F may be singular.
    pub fn new(
        factors: Vec<String>,
        exposures: Vec<f64>,
        covariance: &[f64],
        specific_variances: Vec<f64>,
    ) -> Result<Self, Error> {
        let (assets, count) = (specific_variances.len(), factors.len());
        Self::check_size(assets, count).map_err(Error::Instance)?;
        let mut seen = HashSet::new();
        let is_usable = |value: &f64| value.abs() <= LARGEST_MAGNITUDE;
        let fault = if exposures.len() != assets * count || covariance.len() != count * count {
            let (exposures, entries) = (exposures.len(), covariance.len());
            format!("{assets} assets and {count} factors do not fit {exposures} exposures and {entries} covariances")
        } else if let Some(name) = factors.iter().find(|name| !seen.insert(*name)) {
            format!("two factors are named {name:?}")
        } else if let Some(value) = exposures.iter().chain(covariance).find(|value| !is_usable(value)) {
            format!("the model has the value {value:e}, which is not a finite number of usable size")
        } else if let Some(value) = specific_variances.iter().find(|value| !is_usable(value) || **value < 0.0) {
            format!("a specific variance is {value:e}, not a finite number ≥ 0 of usable size")
        } else {
            let (root, is_mended) = root_of(covariance, &factors).map_err(Error::Instance)?;
            return Ok(Self { factors, exposures, specific_variances, root, is_mended });
        };
        Err(Error::Instance(fault))
    }

    /// Fails unless a model of this size is supported.
    pub fn check_size(assets: usize, factors: usize) -> Result<(), String> {
        if !(1..=MAX_MODEL_ASSETS).contains(&assets) {
            return Err(format!("there are {assets} assets; a factor model may have 1 to {MAX_MODEL_ASSETS}"));
        }
        if !(1..=MAX_FACTORS).contains(&factors) {
            return Err(format!("there are {factors} factors; a model may have 1 to {MAX_FACTORS}"));
        }
        if assets * factors > MAX_EXPOSURES {
            return Err(format!("{assets} assets by {factors} factors are more than {MAX_EXPOSURES} exposures"));
        }
        Ok(())
    }

    /// The factors' names.
    pub fn factors(&self) -> &[String] {
        &self.factors
    }

    /// An asset's exposure to each factor.
    pub fn exposures_of(&self, asset: usize) -> &[f64] {
        &self.exposures[asset * self.factors.len()..][..self.factors.len()]
    }

    /// The variance that the factors leave of each asset.
    pub fn specific_variances(&self) -> &[f64] {
        &self.specific_variances
    }

    /// Whether F was slightly indefinite, as by rounding, and had its negative eigenvalues set to zero.
    pub fn is_mended(&self) -> bool {
        self.is_mended
    }

    /// `B'w`, for weights given as `(asset, weight)`.
    pub(crate) fn exposures(&self, weights: &[(usize, f64)]) -> Vec<f64> {
        let mut exposures = vec![0.0; self.factors.len()];
        add_rows(&self.exposures, self.factors.len(), weights, &mut exposures);
        exposures
    }

    /// `F·exposures`.
    pub(crate) fn covariances_with(&self, exposures: &[f64]) -> Vec<f64> {
        let mut loadings = vec![0.0; self.rank()];
        self.add_loadings(exposures, &mut loadings);
        self.root.chunks_exact(self.rank()).map(|row| crate::dot(row, &loadings)).collect()
    }

    /// `BR`, with a row for each asset.
    pub(crate) fn loadings(&self) -> Vec<f64> {
        let mut loadings = vec![0.0; self.specific_variances.len() * self.rank()];
        for (asset, row) in loadings.chunks_exact_mut(self.rank()).enumerate() {
            self.add_loadings(self.exposures_of(asset), row);
        }
        loadings
    }

    fn add_loadings(&self, exposures: &[f64], out: &mut [f64]) {
        let terms: Vec<(usize, f64)> = exposures.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
        add_rows(&self.root, self.rank(), &terms, out);
    }

    fn rank(&self) -> usize {
        self.root.len() / self.factors.len()
    }
}

/// A root with at least one column, from the eigenvectors of the correlation matrix, and whether any was dropped for a
/// negative eigenvalue.
fn root_of(covariance: &[f64], factors: &[String]) -> Result<(Vec<f64>, bool), String> {
    let count = factors.len();
    let entry = |i: usize, j: usize| covariance[i * count + j];
    let deviations: Vec<f64> = (0..count).map(|i| entry(i, i).sqrt()).collect();
    for (i, j) in (0..count).flat_map(|i| (0..=i).rev().map(move |j| (i, j))) {
        let (scale, lower, upper) = (deviations[i] * deviations[j], entry(i, j), entry(j, i));
        if scale.is_nan() || (scale == 0.0 && lower != 0.0) {
            return Err(indefinite(&[&factors[j], &factors[i]][usize::from(i == j)..]));
        }
        if (lower - upper).abs() > SYMMETRY_TOLERANCE * scale {
            let pair = format!("{:?} and {:?}", factors[j], factors[i]);
            return Err(format!("the factor covariance is not symmetric: {upper} and {lower} for {pair}"));
        }
    }
    let correlation = |i: usize, j: usize| match deviations[i] * deviations[j] {
        0.0 => 0.0,
        scale => entry(i, j).midpoint(entry(j, i)) / scale,
    };
    let eigen = Mat::from_fn(count, count, correlation).self_adjoint_eigen(Side::Lower);
    let eigen = eigen.map_err(|_| "the eigenvalues of the factor covariance could not be found".to_owned())?;
    let (values, vectors) = (eigen.S().column_vector(), eigen.U());
    if values[0] < -ROUNDED_EIGENVALUE {
        let mut involved: Vec<usize> = (0..count).collect();
        involved.sort_by(|&a, &b| vectors[(b, 0)].abs().total_cmp(&vectors[(a, 0)].abs()));
        return Err(indefinite(&involved.iter().take(NAMED_FACTORS).map(|&i| &factors[i]).collect::<Vec<_>>()));
    }
    let noise = EIGENVALUE_NOISE * values[count - 1];
    let first_kept = (0..count - 1).take_while(|&k| values[k] <= noise).count();
    let loading = |(i, k): (usize, usize)| deviations[i] * vectors[(i, k)] * values[k].max(0.0).sqrt();
    let root = (0..count).flat_map(|i| (first_kept..count).map(move |k| (i, k))).map(loading).collect();
    Ok((root, values[0] < -noise))
}

fn indefinite(factors: &[&String]) -> String {
    let names: Vec<String> = factors.iter().map(|name| format!("{name:?}")).collect();
    format!(
        "the factor covariance is indefinite (not positive semidefinite), chiefly in {}: some portfolio would have a \
         negative variance",
        names.join(", ")
    )
}
