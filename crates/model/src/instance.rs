//! The market: named assets, mean returns and their covariance.

use std::collections::HashSet;

use crate::{Error, Factor};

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
    covariance: Vec<f64>,
    ridge: f64,
    /// The first assets, which have the ridge.
    ridged: usize,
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

impl Instance {
    /// Checks the data, including that `covariance` (n × n, by rows) is positive semidefinite.
    pub fn new(names: Vec<String>, means: Vec<f64>, covariance: Vec<f64>) -> Result<Self, Error> {
        let instance = Self::from_gram_matrix(names, means, covariance)?;
        let rounding_error = Factor::of(&instance)?.rounding_error();
        Ok(Self { rounding_error, ..instance })
    }

    /// As [`Instance::new`], without the cubic-time test, for a matrix that is semidefinite by construction.
    pub fn from_gram_matrix(names: Vec<String>, means: Vec<f64>, covariance: Vec<f64>) -> Result<Self, Error> {
        let mut instance =
            Self { ridged: means.len(), names, means, covariance, ridge: 0.0, rounding_error: 0.0, cash: None };
        instance.check_shape().and_then(|()| instance.check_numbers()).map_err(Error::Instance)?;
        Ok(instance)
    }

    /// Adds `ridge` to every variance, as shrinkage does. The exact solver makes use of knowing it.
    pub fn with_ridge(mut self, ridge: f64) -> Result<Self, Error> {
        if !(0.0..=LARGEST_MAGNITUDE).contains(&ridge) {
            return Err(Error::Instance(format!("the ridge is {ridge:e}, not a finite number ≥ 0")));
        }
        let count = self.asset_count();
        self.covariance.iter_mut().step_by(count + 1).for_each(|variance| *variance += ridge);
        self.ridge += ridge;
        Ok(self)
    }

    /// The part of every variance that is known to be the asset's own: the matrix is semidefinite without it.
    pub fn ridge(&self) -> f64 {
        self.ridge
    }

    /// The part of one asset's variance that is known to be its own.
    pub fn ridge_of(&self, asset: usize) -> f64 {
        if asset < self.ridged { self.ridge } else { 0.0 }
    }

    /// Takes the last asset out of the universe, as cash. There must be another.
    pub fn with_last_as_cash(mut self) -> Self {
        let count = self.asset_count() - 1;
        let (variance, covariances) =
            (self.variance(count) - self.ridge_of(count), self.covariances_of(count)[..count].to_vec());
        self.cash = Some(CashMoments { mean: self.means[count], variance, covariances });
        (1..count)
            .for_each(|row| self.covariance.copy_within(row * (count + 1)..row * (count + 1) + count, row * count));
        self.covariance.truncate(count * count);
        self.names.truncate(count);
        self.means.truncate(count);
        Self { ridged: count, ..self }
    }

    /// The moments of cash, unless it has no risk and no return.
    pub fn cash(&self) -> Option<&CashMoments> {
        self.cash.as_ref()
    }

    /// The same assets, and cash as one more.
    pub(crate) fn with_cash_as_asset(&self) -> Self {
        let count = self.asset_count();
        let cash = self.cash.clone().unwrap_or(CashMoments { mean: 0.0, variance: 0.0, covariances: vec![0.0; count] });
        let mut covariance = Vec::with_capacity((count + 1) * (count + 1));
        for (asset, &with_cash) in cash.covariances.iter().enumerate() {
            covariance.extend(self.covariances_of(asset).iter().chain([&with_cash]));
        }
        covariance.extend(cash.covariances.iter().chain([&cash.variance]));
        let (names, means) = ([&self.names[..], &[String::new()]].concat(), [&self.means[..], &[cash.mean]].concat());
        Self { names, means, covariance, cash: None, ..*self }
    }

    /// The instance whose risk is this one's plus `weight·(target - return)²`.
    pub(crate) fn with_shortfall(&self, target: f64, weight: f64) -> Self {
        let mut whole = self.with_cash_as_asset();
        let shortfalls: Vec<f64> = whole.means.iter().map(|mean| weight.sqrt() * (target - mean)).collect();
        for (row, own) in whole.covariance.chunks_exact_mut(shortfalls.len()).zip(&shortfalls) {
            row.iter_mut().zip(&shortfalls).for_each(|(entry, other)| *entry += own * other);
        }
        whole.with_last_as_cash()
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

    /// The whole covariance matrix, by rows.
    pub fn covariance(&self) -> &[f64] {
        &self.covariance
    }

    /// One asset's covariances with all assets.
    #[inline]
    pub fn covariances_of(&self, asset: usize) -> &[f64] {
        let count = self.asset_count();
        &self.covariance[asset * count..][..count]
    }

    /// One asset's variance.
    #[inline]
    pub fn variance(&self, asset: usize) -> f64 {
        self.covariances_of(asset)[asset]
    }

    fn check_shape(&self) -> Result<(), String> {
        let count = self.asset_count();
        if count == 0 || count > MAX_ASSETS {
            return Err(format!("there are {count} assets; 1 to {MAX_ASSETS} are supported"));
        }
        if self.names.len() != count || self.covariance.len() != count * count {
            let (names, entries) = (self.names.len(), self.covariance.len());
            return Err(format!("{count} means do not fit {names} names and {entries} covariances"));
        }
        let mut seen = HashSet::new();
        match self.names.iter().find(|name| !seen.insert(name.as_str())) {
            Some(name) => Err(format!("two assets are named {name:?}")),
            None => Ok(()),
        }
    }

    /// Also makes the matrix exactly symmetric, so that solvers may read a row for a column.
    fn check_numbers(&mut self) -> Result<(), String> {
        let count = self.asset_count();
        let is_usable = |value: f64| value.abs() <= LARGEST_MAGNITUDE;
        let mut deviations = Vec::with_capacity(count);
        for (asset, name) in self.names.iter().enumerate() {
            let (mean, variance) = (self.means[asset], self.variance(asset));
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
                let (lower, upper) = (self.covariance[row * count + column], self.covariance[column * count + row]);
                let pair = || format!("assets {} and {}", self.names[column], self.names[row]);
                if !is_usable(lower) || !is_usable(upper) {
                    return Err(format!("the covariance of {} is not a finite number of usable size", pair()));
                }
                if lower != upper {
                    if (lower - upper).abs() > SYMMETRY_TOLERANCE * deviations[row] * deviations[column] {
                        return Err(format!("the covariance is not symmetric: {upper} and {lower} for {}", pair()));
                    }
                    self.covariance[column * count + row] = lower;
                }
            }
        }
        Ok(())
    }
}
