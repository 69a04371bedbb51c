//! The data of a solve, with what was estimated from it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use market::{Data, Estimate, Estimation, Names, Prices, ReadOptions, RiskModel};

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
    /// A risk model that was given, and not estimated.
    model: Option<Arc<RiskModel>>,
}

impl Market {
    /// Estimates the moments, unless the data gives them.
    pub fn estimate(data: impl Into<Arc<Data>>, estimation: Estimation) -> Result<Self, Error> {
        let data = data.into();
        let estimate = data.estimate(&estimation)?;
        Ok(Self { name: "the data".to_owned(), data, estimation, estimate, periods_per_year: None, model: None })
    }

    /// The assets of a risk model. The period is a year, and returns must come from the mandate's forecasts.
    pub fn of_model(model: RiskModel) -> Result<Self, Error> {
        let market = Self::estimate(Data::Moments(model.estimate()?), Estimation::default())?;
        Ok(Self { model: Some(model.into()), ..market })
    }

    /// The same with prices, which give last prices and annualised means. An asset without them cannot be bought.
    pub fn of_model_and_prices(
        model: RiskModel,
        data: impl Into<Arc<Data>>,
        estimation: Estimation,
    ) -> Result<Self, Error> {
        let data = data.into();
        let Data::Prices(prices) = &*data else {
            return Err(Error::Input("the input has covariances of its own, so it excludes `exposures`".to_owned()));
        };
        let (estimate, model) = (model.estimate_with(prices, &estimation, None)?, Some(model.into()));
        Ok(Self { name: "the data".to_owned(), data, estimation, estimate, periods_per_year: None, model })
    }

    /// Sets what titles and messages call the data.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the factor that annualises returns, in place of that which the dates give.
    #[must_use]
    pub fn with_periods_per_year(self, periods_per_year: impl Into<Option<f64>>) -> Self {
        let market = Self { periods_per_year: periods_per_year.into(), ..self };
        // Beside a risk model it scales the means. A factor that they cannot take leaves them as they were.
        let scales_means = market.model.is_some() && market.periods_per_year.is_some();
        scales_means.then(|| market.reestimate(market.estimation.clone()).ok()).flatten().unwrap_or(market)
    }

    /// The moments, with notes on what was done to the data and warnings about it.
    pub fn moments(&self) -> &Estimate {
        &self.estimate
    }

    /// The factor that annualises the moments, if it is known. It is 1 for a given risk model.
    pub fn periods_per_year(&self) -> Option<f64> {
        self.periods_per_year.filter(|_| self.model.is_none()).or(self.estimate.periods_per_year)
    }

    /// The factor that annualises the returns of the prices.
    pub(crate) fn price_periods_per_year(&self) -> Option<f64> {
        let of_dates = || market::periods_per_year(self.prices("").ok()?.window(&self.estimation).ok()?);
        if self.model.is_some() { self.periods_per_year.or_else(of_dates) } else { self.periods_per_year() }
    }

    pub(crate) fn has_given_model(&self) -> bool {
        self.model.is_some()
    }

    /// The assets that a mandate may name.
    pub(crate) fn names(&self) -> Names {
        if self.model.is_some() { Names::of_universe(&self.estimate) } else { Names::of(&self.data) }
    }

    /// The same data, estimated in another way.
    pub(crate) fn reestimate(&self, estimation: Estimation) -> Result<Self, Error> {
        let estimate = match (&self.model, &*self.data) {
            (Some(model), Data::Prices(prices)) => model.estimate_with(prices, &estimation, self.periods_per_year)?,
            _ => self.data.estimate(&estimation)?,
        };
        Ok(Self { estimate, estimation, ..self.clone() })
    }

    /// The histories, which `purpose` needs.
    pub(crate) fn prices(&self, purpose: &str) -> Result<&Prices, Error> {
        match &*self.data {
            Data::Prices(prices) => Ok(prices),
            _ if self.model.is_some() => Err(Error::Input(format!("{purpose} needs prices beside the risk model"))),
            _ => Err(Error::Input(format!(
                "{}: {purpose} needs prices or returns, not means and covariances",
                self.name
            ))),
        }
    }

    /// The name, with a label if the data is synthetic.
    pub(crate) fn title(&self) -> String {
        crate::shown::labelled(&self.name, self.estimate.is_synthetic)
    }
}
