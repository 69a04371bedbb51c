//! The options that give a risk model.

use clap::Args;
use market::{ModelTables, ReadOptions, RiskModel, TableSource};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::written::table_file;

/// The tables of a risk model in annual terms. The input is then optional.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, Args)]
#[serde(default, deny_unknown_fields)]
#[command(about = None, long_about = None, next_help_heading = "Risk model (annual; the input is then optional)")]
#[non_exhaustive]
pub struct ModelOptions {
    /// Each asset's exposure to each factor: wide, transposed, or long as asset,factor,value.
    #[serde(with = "table_file")]
    #[arg(long, value_name = "FILE")]
    pub exposures: Option<TableSource>,
    /// The covariance of the factors, wide or long. One triangle is enough.
    #[serde(with = "table_file")]
    #[arg(long, value_name = "FILE")]
    pub factor_covariance: Option<TableSource>,
    /// The volatility that the factors leave of each asset.
    #[serde(with = "table_file")]
    #[arg(long, value_name = "FILE")]
    pub specific_risk: Option<TableSource>,
    /// The same as variances.
    #[serde(with = "table_file")]
    #[arg(long, value_name = "FILE")]
    pub specific_variance: Option<TableSource>,
}

model::setters!(ModelOptions {
    with_exposures => exposures: Option<TableSource>,
    with_factor_covariance => factor_covariance: Option<TableSource>,
    with_specific_risk => specific_risk: Option<TableSource>,
    with_specific_variance => specific_variance: Option<TableSource>,
});

impl ModelOptions {
    /// The model, if any of its tables is given.
    pub fn read(&self, options: &ReadOptions) -> Result<Option<RiskModel>, Error> {
        Ok(self.tables()?.map(|tables| RiskModel::read(&tables, options)).transpose()?)
    }

    /// The tables that are given.
    pub fn sources(&self) -> impl Iterator<Item = &TableSource> {
        [&self.exposures, &self.factor_covariance, &self.specific_risk, &self.specific_variance].into_iter().flatten()
    }

    /// Fails unless there are none or all three.
    pub(super) fn tables(&self) -> Result<Option<ModelTables>, Error> {
        let Self { exposures, factor_covariance, specific_risk, specific_variance } = self.clone();
        let cause = match (exposures, factor_covariance, specific_risk, specific_variance) {
            (None, None, None, None) => return Ok(None),
            (Some(exposures), Some(covariance), Some(risk), None) => {
                return Ok(Some(ModelTables::new(exposures, covariance, risk)));
            }
            (Some(exposures), Some(covariance), None, Some(variance)) => {
                return Ok(Some(ModelTables::new(exposures, covariance, variance).with_specific_variances()));
            }
            (.., Some(_), Some(_)) => "`specific_risk` cannot be used with `specific_variance`",
            (None, ..) => "a risk model needs `exposures` too",
            (_, None, ..) => "a risk model needs `factor_covariance` too",
            _ => "a risk model needs `specific_risk` or `specific_variance` too",
        };
        Err(Error::Input(cause.to_owned()))
    }
}
