//! A factor risk model from its three tables, in annual terms.

mod covariance;
mod exposures;
mod sheet;
mod units;
mod universe;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use model::{FactorModel, dot};

use self::covariance::Covariance;
use self::exposures::Exposures;
use self::sheet::{Sheet, first_readable};
use self::units::{Part, median_volatility, unstated_per_cent};
use crate::account::Values;
use crate::error::{listed, quoted};
use crate::vocabulary::WORDS;
use crate::{Error, Names, ReadOptions, Remarks, TableSource};

/// This many assets tell how large the factor risk is.
const SAMPLED_ASSETS: usize = 200;

/// A variance in per cent is this many times the fraction.
const SQUARED_PER_CENT: f64 = 1e4;

/// Where a risk model's tables are.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModelTables {
    exposures: TableSource,
    factor_covariance: TableSource,
    specific: TableSource,
    has_variances: bool,
}

impl ModelTables {
    /// With the specific risk as volatilities.
    pub fn new(
        exposures: impl Into<TableSource>,
        factor_covariance: impl Into<TableSource>,
        specific_risk: impl Into<TableSource>,
    ) -> Self {
        let (exposures, factor_covariance) = (exposures.into(), factor_covariance.into());
        Self { exposures, factor_covariance, specific: specific_risk.into(), has_variances: false }
    }

    /// Says that the third table has variances.
    #[must_use]
    pub fn with_specific_variances(self) -> Self {
        Self { has_variances: true, ..self }
    }
}

/// Named assets with a factor model of their annual risk.
#[derive(Debug, Clone)]
pub struct RiskModel {
    assets: Vec<String>,
    model: Arc<FactorModel>,
    remarks: Remarks,
    files: Vec<PathBuf>,
    is_synthetic: bool,
}

impl RiskModel {
    /// From numbers in memory. The names follow the model's assets.
    pub fn new(assets: Vec<String>, model: FactorModel) -> Self {
        let mut remarks = Remarks::default();
        remarks.notes.push(format!("a risk model of {} assets and {} factors", assets.len(), model.factors().len()));
        let mended =
            "the factor covariance is slightly indefinite, as if rounded; its negative eigenvalues are set to zero";
        remarks.warnings.extend(model.is_mended().then(|| mended.to_owned()));
        Self { assets, model: model.into(), remarks, files: Vec::new(), is_synthetic: false }
    }

    /// Reads the tables in any supported layout, and matches them by their labels.
    pub fn read(tables: &ModelTables, options: &ReadOptions) -> Result<Self, Error> {
        let covariance = first_readable(&Sheet::open(&tables.factor_covariance, options)?, Covariance::read)?;
        let exposures =
            first_readable(&Sheet::open(&tables.exposures, options)?, |sheet| Exposures::read(sheet, &covariance))?;
        let mut remarks = Remarks::default();
        remarks.add_about(&exposures.origin, exposures.remarks.clone());
        let specific = read_specific(tables, options, &exposures, &mut remarks)?;
        let mut variances = specific_variances(&specific, tables.has_variances, &exposures)?;
        let comments = [covariance.comments, exposures.comments, specific.comments];

        let Covariance { origin, factors, mut matrix, is_in_per_cent, .. } = covariance;
        let stated_scale = if is_in_per_cent { SQUARED_PER_CENT } else { 1.0 };
        let common =
            common_variances(&exposures.values, &matrix, factors.len()).map(|variance| variance / stated_scale);
        let parts = [
            Part { origin: &origin, median_volatility: median_volatility(common), states_per_cent: is_in_per_cent },
            Part {
                origin: &specific.origin,
                median_volatility: median_volatility(variances.iter().copied()),
                states_per_cent: specific.is_in_per_cent,
            },
        ];
        let has_marked_header = comments.iter().any(|own| own.has_marked_header);
        let unstated = unstated_per_cent(&parts, options.model_unit, has_marked_header, &mut remarks)?;
        for (numbers, is_per_cent) in [(&mut matrix, unstated[0] || is_in_per_cent), (&mut variances, unstated[1])] {
            numbers.iter_mut().filter(|_| is_per_cent).for_each(|number| *number /= SQUARED_PER_CENT);
        }

        let model =
            FactorModel::new(factors, exposures.values, &matrix, variances).map_err(|cause| origin.error(cause))?;
        let mut whole = Self::new(exposures.assets, model);
        whole.remarks.add(remarks);
        let sources = [&tables.exposures, &tables.factor_covariance, &tables.specific];
        whole.files = sources.into_iter().filter_map(TableSource::file).flat_map(std::path::absolute).collect();
        whole.is_synthetic = comments.iter().any(|own| own.is_synthetic);
        Ok(whole)
    }
}

fn read_specific(
    tables: &ModelTables,
    options: &ReadOptions,
    exposures: &Exposures,
    remarks: &mut Remarks,
) -> Result<Values, Error> {
    let (risks, variances) = (&WORDS.specific_risks, &WORDS.specific_variances);
    let headings = if tables.has_variances {
        ("specific_variance", &[variances, risks][..])
    } else {
        ("specific_risk", &[risks, &WORDS.volatilities, variances][..])
    };
    let values = Values::read(&tables.specific, options, &Names::new(&exposures.assets), headings, remarks)?;
    let (other, kind, option) = if tables.has_variances {
        (risks, "volatilities", "`specific_risk`")
    } else {
        (variances, "variances", "`specific_variance`")
    };
    if other.has(&values.heading) {
        let heading = quoted(&values.heading);
        return Err(values
            .origin
            .error(format!("the heading {heading} speaks of {kind}, so give the file as {option}")));
    }
    Ok(values)
}

/// In the order of the exposures' assets. Each table must have all the assets of the other.
fn specific_variances(specific: &Values, has_variances: bool, exposures: &Exposures) -> Result<Vec<f64>, Error> {
    let places: HashMap<&str, usize> = exposures.assets.iter().map(String::as_str).zip(0..).collect();
    let (mut variances, mut strangers) = (vec![None; places.len()], Vec::new());
    for (name, number, line) in &specific.rows {
        if *number < 0.0 {
            return Err(specific.origin.error_at(line, format!("the specific risk of {} is negative", quoted(name))));
        }
        // The per cent sign of a variance has been applied once, and counts twice.
        let of_variance = number / if specific.is_in_per_cent { 100.0 } else { 1.0 };
        match places.get(&name[..]) {
            Some(&place) => variances[place] = Some(if has_variances { of_variance } else { number * number }),
            None => strangers.push(&name[..]),
        }
    }
    let lacking = exposures.assets.iter().zip(&variances).filter(|(_, variance)| variance.is_none());
    let lacking: Vec<&str> = lacking.map(|(name, _)| &name[..]).collect();
    if !lacking.is_empty() {
        let cause = format!("there is no specific risk of {}, which {} has", listed(&lacking), exposures.origin);
        return Err(specific.origin.error(cause));
    }
    if !strangers.is_empty() {
        let cause = format!("there are no exposures of {}, which {} has", listed(&strangers), specific.origin);
        return Err(exposures.origin.error(cause));
    }
    Ok(variances.into_iter().flatten().collect())
}

/// `b'Fb` of a sample of the assets.
fn common_variances<'e>(exposures: &'e [f64], matrix: &'e [f64], factors: usize) -> impl Iterator<Item = f64> + 'e {
    let variance =
        move |own: &[f64]| matrix.chunks_exact(factors).zip(own).map(|(row, own_part)| own_part * dot(row, own)).sum();
    exposures.chunks_exact(factors).step_by((exposures.len() / factors).div_ceil(SAMPLED_ASSETS)).map(variance)
}
