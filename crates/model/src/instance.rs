//! The market: named assets, mean returns and their covariance.

use std::collections::HashSet;
use std::sync::Arc;

use crate::factor::Cholesky;
use crate::{Benchmark, Error, Factor, FactorModel, Risk};

/// The most assets of a dense covariance matrix, which then takes 1.15 GB.
pub const MAX_ASSETS: usize = 12_000;

/// Mirror entries may differ by this share of `σi·σj`, which allows for printing to ten digits.
const SYMMETRY_TOLERANCE: f64 = 1e-9;

/// The solvers square the data and its reciprocal, which must not overflow.
const LARGEST_MAGNITUDE: f64 = 1e50;

/// Named assets with finite means and a positive semidefinite covariance matrix.
#[derive(Debug, Clone, PartialEq)]
pub struct Instance {
    names: Vec<String>,
    means: Vec<f64>,
    risk: Risk,
    rounding_error: f64,
    cash: Option<CashMoments>,
    model: Option<Arc<FactorModel>>,
    benchmark: Option<Arc<Benchmark>>,
}

/// The moments of cash against an index or a benchmark, where holding it is a bet against that.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CashMoments {
    /// The negated mean of the index.
    pub mean: f64,
    /// The variance of the index.
    pub variance: f64,
    /// The covariance with each asset.
    pub covariances: Vec<f64>,
}

impl Factor {
    /// Factors the covariance matrix, or names the assets that show it to be indefinite.
    pub fn of(instance: &Instance) -> Result<Self, Error> {
        // Against a benchmark the matrix is semidefinite by construction, and a variance can be all rounding.
        let cholesky = Cholesky::of(&instance.risk, &instance.names, instance.cancelled_variance())?;
        if instance.benchmark.is_none() {
            cholesky.rounding_error(&instance.names)?;
        }
        Ok(cholesky.into_factor())
    }
}

impl Instance {
    /// Checks the data, including that `covariance` (n × n, by rows) is positive semidefinite.
    pub fn new(names: Vec<String>, means: Vec<f64>, covariance: Vec<f64>) -> Result<Self, Error> {
        let instance = Self::from_gram_matrix(names, means, covariance)?;
        let rounding_error = Cholesky::of(&instance.risk, &instance.names, 0.0)?.rounding_error(&instance.names)?;
        Ok(Self { rounding_error, ..instance })
    }

    /// As [`Instance::new`], without the cubic-time test, for a matrix that is semidefinite by construction.
    pub fn from_gram_matrix(names: Vec<String>, means: Vec<f64>, mut covariance: Vec<f64>) -> Result<Self, Error> {
        let count = means.len();
        if count > MAX_ASSETS {
            return Err(Error::Instance(format!("there are {count} assets; 1 to {MAX_ASSETS} are supported")));
        }
        if covariance.len() != count * count {
            let (names, entries) = (names.len(), covariance.len());
            return Err(Error::Instance(format!("{count} means do not fit {names} names and {entries} covariances")));
        }
        check_assets(&names, &means).map_err(Error::Instance)?;
        check_covariance(&names, &mut covariance).map_err(Error::Instance)?;
        Ok(Self::of(names, means, Risk::from_dense(covariance)))
    }

    /// With the risk of a factor model, whose matrix is never formed.
    pub fn from_model(names: Vec<String>, means: Vec<f64>, model: impl Into<Arc<FactorModel>>) -> Result<Self, Error> {
        let model = model.into();
        let instance = Self::from_loadings(names, means, model.loadings(), model.specific_variances().to_vec())?;
        Ok(Self { model: Some(model), ..instance })
    }

    /// With the risk `LL' + D` of unnamed factors. `loadings` has a row for each asset.
    #[doc(hidden)]
    pub fn from_loadings(
        names: Vec<String>,
        means: Vec<f64>,
        loadings: Vec<f64>,
        specific_variances: Vec<f64>,
    ) -> Result<Self, Error> {
        check_assets(&names, &means).map_err(Error::Instance)?;
        let (count, described) = (means.len(), specific_variances.len());
        if described != count || !loadings.len().is_multiple_of(count) {
            return Err(Error::Instance(format!("{count} means do not fit a model of {described} assets")));
        }
        let instance = Self::of(names, means, Risk::from_factors(loadings, specific_variances));
        let check = |asset: usize| check_variance(&instance.names[asset], instance.variance(asset));
        (0..count).try_for_each(check).map_err(Error::Instance)?;
        Ok(instance)
    }

    fn of(names: Vec<String>, means: Vec<f64>, risk: Risk) -> Self {
        Self { names, means, risk, rounding_error: 0.0, cash: None, model: None, benchmark: None }
    }

    /// Tells the exact solver that the dense matrix is `LL'`, before a ridge is added.
    #[doc(hidden)]
    #[must_use]
    pub fn with_known_loadings(self, loadings: Vec<f64>) -> Self {
        Self { risk: self.risk.with_known_loadings(loadings), ..self }
    }

    /// Adds `ridge` to every variance, as shrinkage does. The exact solver makes use of knowing it.
    pub fn with_ridge(self, ridge: f64) -> Result<Self, Error> {
        if !(0.0..=LARGEST_MAGNITUDE).contains(&ridge) {
            return Err(Error::Instance(format!("the ridge is {ridge:e}, not a finite number ≥ 0")));
        }
        if self.benchmark.is_some() || self.model.is_some() {
            return Err(Error::Instance("a ridge cannot follow a factor model or a benchmark".to_owned()));
        }
        Ok(Self { risk: self.risk.with_ridge(ridge), ..self })
    }

    /// The same risks with other means: those of the assets, and that of cash if it has moments.
    pub fn with_means(mut self, means: Vec<f64>, cash_mean: f64) -> Result<Self, Error> {
        check_assets(&self.names, &means).map_err(Error::Instance)?;
        if self.benchmark.is_some() {
            return Err(Error::Instance("means cannot follow a benchmark".to_owned()));
        }
        self.cash.iter_mut().for_each(|cash| cash.mean = cash_mean);
        Ok(Self { means, ..self })
    }

    /// Measures risk as `(w - b)'Σ(w - b)` and return as `μ'(w - b)`, for these weights b scaled to sum to 1.
    pub fn against(self, weights: &[f64]) -> Result<Self, Error> {
        if self.cash.is_some() {
            return Err(Error::Instance("the returns are measured against an index or a benchmark already".to_owned()));
        }
        let benchmark = Benchmark::new(weights, &self.risk).map_err(Error::Instance)?;
        let mean: f64 = benchmark.members().iter().map(|&(asset, weight)| weight * self.means[asset]).sum();
        let variance = benchmark.variance;
        let covariances = benchmark.covariances.iter().map(|covariance| variance - covariance).collect();
        Ok(Self {
            means: self.means.iter().map(|own| own - mean).collect(),
            risk: self.risk.against(benchmark.members(), &benchmark.covariances, variance),
            cash: Some(CashMoments { mean: -mean, variance, covariances }),
            benchmark: Some(benchmark.into()),
            ..self
        })
    }

    /// The factor model, if the risk is that of one.
    pub fn model(&self) -> Option<&FactorModel> {
        self.model.as_deref()
    }

    /// The benchmark, if the means and covariances are relative to one.
    pub fn benchmark(&self) -> Option<&Benchmark> {
        self.benchmark.as_deref()
    }

    /// Against a benchmark, each covariance is a difference of terms of this size.
    pub(crate) fn cancelled_variance(&self) -> f64 {
        self.benchmark().map_or(0.0, |benchmark| benchmark.variance)
    }

    /// The part of every variance that is known to be the asset's own: the matrix is semidefinite without it.
    pub fn ridge(&self) -> f64 {
        (0..self.asset_count()).map(|asset| self.ridge_of(asset)).fold(f64::INFINITY, f64::min)
    }

    /// The part of one asset's variance that is known to be its own.
    pub fn ridge_of(&self, asset: usize) -> f64 {
        self.risk.separable(asset)
    }

    /// Takes the last asset out of the universe, as cash. There must be another.
    pub fn with_last_as_cash(mut self) -> Self {
        let count = self.asset_count() - 1;
        // Shrinkage is for the assets, but a model's specific risk is part of the index's own.
        let variance = self.variance(count) - if self.model.is_some() { 0.0 } else { self.ridge_of(count) };
        let covariances = (0..count).map(self.risk.entries_of(count)).collect();
        self.cash = Some(CashMoments { mean: self.means[count], variance, covariances });
        self.names.truncate(count);
        self.means.truncate(count);
        Self { risk: self.risk.without_last(), ..self }
    }

    /// The moments of cash, unless it has no risk and no return.
    pub fn cash(&self) -> Option<&CashMoments> {
        self.cash.as_ref()
    }

    /// The same assets, and cash as one more.
    pub(crate) fn with_cash_as_asset(&self) -> Self {
        let moments = self.cash.as_ref().map(|cash| (cash.variance, &cash.covariances[..]));
        let mut whole = Self { risk: self.risk.clone().extended(moments), cash: None, ..self.clone() };
        whole.names.push(String::new());
        whole.means.push(self.cash.as_ref().map_or(0.0, |cash| cash.mean));
        whole
    }

    /// The instance whose risk is this one's plus `weight·(target - return)²`.
    pub(crate) fn with_shortfall(&self, target: f64, weight: f64) -> Self {
        let shortfall = |mean: &f64| weight.sqrt() * (target - mean);
        let shortfalls: Vec<f64> = self.means.iter().map(shortfall).collect();
        let riskless = || CashMoments { mean: 0.0, variance: 0.0, covariances: vec![0.0; shortfalls.len()] };
        let mut cash = self.cash.clone().unwrap_or_else(riskless);
        let own = shortfall(&cash.mean);
        cash.variance += own * own;
        cash.covariances.iter_mut().zip(&shortfalls).for_each(|(covariance, other)| *covariance += own * other);
        Self { risk: self.risk.clone().plus_term(shortfalls.clone(), shortfalls), cash: Some(cash), ..self.clone() }
    }

    /// The most by which a bound on a risk can be too high because the matrix was rounded and is slightly indefinite.
    /// It is 0 for a semidefinite matrix.
    pub fn rounding_error(&self) -> f64 {
        self.rounding_error
    }

    /// The names `1..=count` that the assets of a benchmark file go by.
    pub fn numbered_names(count: usize) -> Vec<String> {
        (1..=count).map(|number| number.to_string()).collect()
    }

    /// The number of assets.
    pub fn asset_count(&self) -> usize {
        self.means.len()
    }

    /// The assets' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The assets' mean returns.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// The covariances.
    #[inline]
    pub fn risk(&self) -> &Risk {
        &self.risk
    }

    /// The whole covariance matrix, by rows. It may have to be built, so solvers use [`Instance::risk`].
    pub fn covariance(&self) -> &[f64] {
        self.risk.dense()
    }

    /// One asset's covariances with all assets.
    #[inline]
    pub fn covariances_of(&self, asset: usize) -> &[f64] {
        let count = self.asset_count();
        &self.covariance()[asset * count..][..count]
    }

    /// One asset's variance.
    #[inline]
    pub fn variance(&self, asset: usize) -> f64 {
        // An asset that is the whole benchmark has none, but for rounding.
        self.risk.entry(asset, asset).max(0.0)
    }
}

fn is_usable(value: f64) -> bool {
    value.abs() <= LARGEST_MAGNITUDE
}

fn check_assets(names: &[String], means: &[f64]) -> Result<(), String> {
    let count = means.len();
    if count == 0 {
        return Err(format!("there are 0 assets; 1 to {MAX_ASSETS} are supported"));
    }
    if names.len() != count {
        return Err(format!("{count} means do not fit {} names", names.len()));
    }
    let mut seen = HashSet::new();
    if let Some(name) = names.iter().find(|name| !seen.insert(name.as_str())) {
        return Err(format!("two assets are named {name:?}"));
    }
    match names.iter().zip(means).find(|(_, mean)| !is_usable(**mean)) {
        Some((name, mean)) => Err(format!("the mean of asset {name} is {mean:e}, not a finite number of usable size")),
        None => Ok(()),
    }
}

fn check_variance(name: &str, variance: f64) -> Result<(), String> {
    if !is_usable(variance) || variance < 0.0 {
        return Err(format!("the variance of asset {name} is {variance:e}, not a finite number ≥ 0"));
    }
    Ok(())
}

/// Also makes the matrix exactly symmetric, so that solvers may read a row for a column.
fn check_covariance(names: &[String], covariance: &mut [f64]) -> Result<(), String> {
    let count = names.len();
    let mut deviations = Vec::with_capacity(count);
    for (name, &variance) in names.iter().zip(covariance.iter().step_by(count + 1)) {
        check_variance(name, variance)?;
        deviations.push(variance.sqrt());
    }
    // In strips, since the mirror entries of a whole row do not fit in the cache.
    const STRIP: usize = 32;
    for (left, row) in (0..count).step_by(STRIP).flat_map(|left| (left..count).map(move |row| (left, row))) {
        for column in left..row.min(left + STRIP) {
            let (lower, upper) = (covariance[row * count + column], covariance[column * count + row]);
            let pair = || format!("assets {} and {}", names[column], names[row]);
            if !is_usable(lower) || !is_usable(upper) {
                return Err(format!("the covariance of {} is not a finite number of usable size", pair()));
            }
            if lower != upper {
                if (lower - upper).abs() > SYMMETRY_TOLERANCE * deviations[row] * deviations[column] {
                    return Err(format!("the covariance is not symmetric: {upper} and {lower} for {}", pair()));
                }
                covariance[column * count + row] = lower;
            }
        }
    }
    Ok(())
}
