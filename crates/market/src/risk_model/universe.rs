//! A risk model as an estimate, with the means and the last prices of a price file if there is one.

use std::collections::HashSet;
use std::sync::Arc;

use model::Instance;

use super::RiskModel;
use crate::error::listed;
use crate::moments::Estimator;
use crate::{Error, Estimate, Estimation, Names, Prices, Remarks};

impl RiskModel {
    /// The model's assets, with a year as the period and no means.
    pub fn estimate(&self) -> Result<Estimate, Error> {
        let estimate = self.estimate_of(self.assets.clone(), vec![0.0; self.assets.len()])?;
        Ok(Estimate { has_means: false, ..estimate })
    }

    /// The same with annualised means from a window of prices. An asset that has prices goes by the name that it has
    /// there. `periods_per_year` replaces what the dates say; with neither there are no means.
    pub fn estimate_with(
        &self,
        prices: &Prices,
        estimation: &Estimation,
        periods_per_year: Option<f64>,
    ) -> Result<Estimate, Error> {
        if estimation.estimator()? != Estimator::Sample {
            return Err(Error::new("the risk model is given, so `shrinkage` and `factors` do not apply"));
        }
        let history = prices.estimate_by(Estimator::Riskless, estimation, None)?;
        let (mut names, mut remarks) = (self.assets.clone(), Remarks::default());
        let doubt = Names::new(prices.tickers()).respell(&mut names, &mut remarks);
        remarks.warnings.extend(doubt);
        let in_window = Names::new(history.instance.names());
        let places: Vec<Option<usize>> = names.iter().map(|name| in_window.place_of(name)).collect();
        let unpriced: Vec<usize> = (0..names.len()).filter(|&asset| places[asset].is_none()).collect();
        if unpriced.len() == names.len() {
            let examples: Vec<&str> = names.iter().map(String::as_str).collect();
            return Err(
                prices.error(format!("no asset of the risk model has prices; its assets are {}", listed(&examples)))
            );
        }
        describe_overlap(&names, &unpriced, history.instance.names(), &mut remarks);

        let periods = periods_per_year.or(history.periods_per_year);
        let of_assets = |values: &[f64], scale: f64, absent: f64| -> Vec<f64> {
            places.iter().map(|place| place.map_or(absent, |place| scale * values[place])).collect()
        };
        let mut estimate = self.estimate_of(names, of_assets(history.instance.means(), periods.unwrap_or(0.0), 0.0))?;
        estimate.has_means = periods.is_some();
        estimate.unpriced = unpriced;
        estimate.last_prices = history.last_prices.map(|prices| of_assets(&prices, 1.0, f64::NAN));
        estimate.is_synthetic |= history.is_synthetic;
        estimate.files.extend(history.files);
        estimate.notes.extend(history.notes.into_iter().chain(remarks.notes));
        estimate.warnings.extend(history.warnings.into_iter().chain(remarks.warnings));
        Ok(estimate)
    }

    fn estimate_of(&self, names: Vec<String>, means: Vec<f64>) -> Result<Estimate, Error> {
        let instance = Instance::from_model(names, means, Arc::clone(&self.model)).map_err(Error::new)?;
        Ok(Estimate {
            warnings: self.remarks.warnings.clone(),
            periods_per_year: Some(1.0),
            is_synthetic: self.is_synthetic,
            files: self.files.clone(),
            ..Estimate::given(instance, self.remarks.notes.clone())
        })
    }
}

fn describe_overlap(names: &[String], unpriced: &[usize], tickers: &[String], remarks: &mut Remarks) {
    let modelled: HashSet<&String> = names.iter().collect();
    let unmodelled: Vec<&str> = tickers.iter().filter(|name| !modelled.contains(name)).map(String::as_str).collect();
    let unpriced: Vec<&str> = unpriced.iter().map(|&asset| &names[asset][..]).collect();
    for (assets, what) in [
        (unmodelled, "have prices but are not in the risk model, so they are left out"),
        (unpriced, "of the risk model have no prices, so they cannot be bought"),
    ] {
        remarks
            .warnings
            .extend((!assets.is_empty()).then(|| format!("{} assets {what}: {}", assets.len(), listed(&assets))));
    }
}
