//! The data of a solve, with what was estimated from it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use market::{Data, Estimate, Estimation, Prices, ReadOptions};

use crate::Error;

/// Reads files and folders of prices or returns in any supported layout, given moments, or a benchmark instance.
pub fn read<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>, options: &ReadOptions) -> Result<Data, Error> {
    let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
    Ok(market::read(&paths, options)?)
}

/// Reads the dates and prices of one series.
pub fn read_index(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Prices, Error> {
    Ok(market::read_index(path.as_ref(), options)?)
}

/// Assets with their means and covariances. It keeps their histories, since tracking an index needs those.
#[derive(Debug, Clone)]
pub struct Market {
    pub(crate) name: String,
    pub(crate) data: Arc<Data>,
    pub(crate) estimation: Estimation,
    pub(crate) estimate: Estimate,
    periods_per_year: Option<f64>,
}

impl Market {
    /// Estimates the moments, unless the data gives them.
    pub fn estimate(data: impl Into<Arc<Data>>, estimation: Estimation) -> Result<Self, Error> {
        let data = data.into();
        let estimate = data.estimate(&estimation)?;
        Ok(Self { name: "the data".to_owned(), data, estimation, estimate, periods_per_year: None })
    }

    /// Sets what titles and messages call the data.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the factor that annualises returns, in place of that which the dates give.
    #[must_use]
    pub fn with_periods_per_year(self, periods_per_year: impl Into<Option<f64>>) -> Self {
        Self { periods_per_year: periods_per_year.into(), ..self }
    }

    /// The moments, with notes on what was done to the data and warnings about it.
    pub fn moments(&self) -> &Estimate {
        &self.estimate
    }

    /// The factor that annualises returns, if it is known.
    pub fn periods_per_year(&self) -> Option<f64> {
        self.periods_per_year.or(self.estimate.periods_per_year)
    }

    /// The same data, estimated in another way.
    pub(crate) fn reestimate(&self, estimation: Estimation) -> Result<Self, Error> {
        Ok(Self { estimate: self.data.estimate(&estimation)?, estimation, ..self.clone() })
    }

    /// The histories, which `purpose` needs.
    pub(crate) fn prices(&self, purpose: &str) -> Result<&Prices, Error> {
        match &*self.data {
            Data::Prices(prices) => Ok(prices),
            _ => Err(Error::Input(format!(
                "{}: {purpose} needs prices or returns, not means and covariances",
                self.name
            ))),
        }
    }

    /// The name, with a label if the data is synthetic.
    pub(crate) fn title(&self) -> String {
        format!("{}{}", self.name, if self.estimate.is_synthetic { " (synthetic data)" } else { "" })
    }
}
