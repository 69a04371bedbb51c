//! The market: named assets, mean returns and their covariance.

use std::collections::HashSet;

use crate::factor::factorise;
use crate::{Error, Factor, Risk};

/// The most assets an instance may have. The dense covariance matrix of this many takes 1.15 GB.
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
}

/// The moments of cash where returns are measured against an index, so that holding cash is a bet against it.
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
        factorise(&instance.risk, &instance.names)
    }
}

impl Instance {
    /// Checks the data, including that `covariance` (n × n, by rows) is positive semidefinite.
    pub fn new(names: Vec<String>, means: Vec<f64>, covariance: Vec<f64>) -> Result<Self, Error> {
        let instance = Self::from_gram_matrix(names, means, covariance)?;
        let rounding_error = Factor::of(&instance)?.rounding_error;
        Ok(Self { rounding_error, ..instance })
    }

    /// As [`Instance::new`], without the cubic-time test, for a matrix that is semidefinite by construction.
    pub fn from_gram_matrix(names: Vec<String>, means: Vec<f64>, mut covariance: Vec<f64>) -> Result<Self, Error> {
        check_shape(&names, &means, &covariance).map_err(Error::Instance)?;
        check_numbers(&names, &means, &mut covariance).map_err(Error::Instance)?;
        Ok(Self { names, means, risk: Risk::from_dense(covariance, 0.0), rounding_error: 0.0, cash: None })
    }

    /// Adds `ridge` to every variance, as shrinkage does. The exact solver makes use of knowing it.
    pub fn with_ridge(self, ridge: f64) -> Result<Self, Error> {
        if !(0.0..=LARGEST_MAGNITUDE).contains(&ridge) {
            return Err(Error::Instance(format!("the ridge is {ridge:e}, not a finite number ≥ 0")));
        }
        let (count, whole_ridge) = (self.asset_count(), self.ridge() + ridge);
        let mut covariance = self.risk.into_dense();
        covariance.iter_mut().step_by(count + 1).for_each(|variance| *variance += ridge);
        Ok(Self { risk: Risk::from_dense(covariance, whole_ridge), ..self })
    }

    /// The part of every variance that is known to be the asset's own: the matrix is semidefinite without it.
    pub fn ridge(&self) -> f64 {
        self.ridge_of(0)
    }

    /// The part of one asset's variance that is known to be its own.
    pub fn ridge_of(&self, asset: usize) -> f64 {
        self.risk.separable(asset)
    }

    /// Takes the last asset out of the universe, as cash. There must be another.
    pub fn with_last_as_cash(mut self) -> Self {
        let (count, ridge) = (self.asset_count() - 1, self.ridge());
        let variance = self.variance(count) - self.ridge_of(count);
        let covariances = (0..count).map(self.risk.entries_of(count)).collect();
        self.cash = Some(CashMoments { mean: self.means[count], variance, covariances });
        self.names.truncate(count);
        self.means.truncate(count);
        let mut covariance = self.risk.into_dense();
        (1..count).for_each(|row| covariance.copy_within(row * (count + 1)..row * (count + 1) + count, row * count));
        covariance.truncate(count * count);
        Self { risk: Risk::from_dense(covariance, ridge), ..self }
    }

    /// The moments of cash, unless it has no risk and no return.
    pub fn cash(&self) -> Option<&CashMoments> {
        self.cash.as_ref()
    }

    /// The same assets, and cash as one more.
    pub(crate) fn with_cash_as_asset(&self) -> Self {
        let mut whole = Self { risk: self.risk.clone().extended(), cash: None, ..self.clone() };
        whole.names.push(String::new());
        whole.means.push(self.cash.as_ref().map_or(0.0, |cash| cash.mean));
        if let Some(cash) = &self.cash {
            let is_cash = (0..=self.asset_count()).map(|variable| f64::from(variable == self.asset_count()));
            let border = cash.covariances.iter().map(|covariance| 2.0 * covariance).chain([cash.variance]);
            whole.risk = whole.risk.plus_term(is_cash.collect(), border.collect());
        }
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
        self.risk.entry(asset, asset)
    }
}

fn check_shape(names: &[String], means: &[f64], covariance: &[f64]) -> Result<(), String> {
    let count = means.len();
    if count == 0 || count > MAX_ASSETS {
        return Err(format!("there are {count} assets; 1 to {MAX_ASSETS} are supported"));
    }
    if names.len() != count || covariance.len() != count * count {
        let (names, entries) = (names.len(), covariance.len());
        return Err(format!("{count} means do not fit {names} names and {entries} covariances"));
    }
    let mut seen = HashSet::new();
    match names.iter().find(|name| !seen.insert(name.as_str())) {
        Some(name) => Err(format!("two assets are named {name:?}")),
        None => Ok(()),
    }
}

/// Also makes the matrix exactly symmetric, so that solvers may read a row for a column.
fn check_numbers(names: &[String], means: &[f64], covariance: &mut [f64]) -> Result<(), String> {
    let count = means.len();
    let is_usable = |value: f64| value.abs() <= LARGEST_MAGNITUDE;
    let mut deviations = Vec::with_capacity(count);
    for (asset, name) in names.iter().enumerate() {
        let (mean, variance) = (means[asset], covariance[asset * count + asset]);
        if !is_usable(mean) {
            return Err(format!("the mean of asset {name} is {mean:e}, not a finite number of usable size"));
        }
        if !is_usable(variance) || variance < 0.0 {
            return Err(format!("the variance of asset {name} is {variance:e}, not a finite number ≥ 0"));
        }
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
