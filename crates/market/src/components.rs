//! A factor model from the principal components of a table of returns.

use faer::{Mat, MatRef, Side};
use model::{Error, FactorModel};

/// An eigenvalue below this share of the largest is zero.
const EIGENVALUE_NOISE: f64 = 1e-13;

/// The first `factors` components of the correlation matrix, with the rest of each variance as the specific one.
///
/// `centred` has a row for each period and a column for each series. Only the first `assets` of those decide the
/// components. Exposures are scaled to a mean square of 1, and signed so that their sum is positive.
pub(crate) fn model_of(centred: MatRef<f64>, assets: usize, factors: usize) -> Result<FactorModel, Error> {
    let (periods, count) = centred.shape();
    let most = assets.min(periods - 1);
    if !(1..=most).contains(&factors) {
        let cause =
            format!("`factors = {factors}` must be from 1 to {most}, with {assets} assets and {periods} returns");
        return Err(Error::Instance(cause));
    }
    FactorModel::check_size(count, factors).map_err(Error::Instance)?;
    let lengths: Vec<f64> = centred.col_iter().map(|column| column.norm_l2()).collect();
    let scaled = |period: usize, asset: usize| {
        if lengths[asset] > 0.0 { centred[(period, asset)] / lengths[asset] } else { 0.0 }
    };
    let failure = || Error::Instance("the returns are too large for their principal components to be found".to_owned());
    let scores = scores_of(Mat::from_fn(periods, assets, scaled).as_ref(), factors).ok_or_else(failure)?;
    let divisor = (periods - 1) as f64;
    let loadings = centred.transpose() * scores;

    let left = |series: usize| (lengths[series].powi(2) - loadings.row(series).squared_norm_l2()).max(0.0) / divisor;
    let (mut exposures, mut covariance) = (vec![0.0; count * factors], vec![0.0; factors * factors]);
    for (factor, column) in loadings.col_iter().enumerate() {
        let of_assets = column.subrows(0, assets);
        let size = (of_assets.norm_l2() / (assets as f64).sqrt()).copysign(of_assets.sum());
        covariance[factor * (factors + 1)] = size * size / divisor;
        for (series, loading) in column.iter().enumerate().filter(|_| size != 0.0) {
            exposures[series * factors + factor] = loading / size;
        }
    }
    let names = (1..=factors).map(|number| format!("PC{number}")).collect();
    FactorModel::new(names, exposures, &covariance, (0..count).map(left).collect())
}

/// The leading left singular vectors, from the smaller of the two Gram matrices.
fn scores_of(table: MatRef<f64>, factors: usize) -> Option<Mat<f64>> {
    let is_wide = table.nrows() <= table.ncols();
    let gram = if is_wide { table * table.transpose() } else { table.transpose() * table };
    let eigen = gram.self_adjoint_eigen(Side::Lower).ok()?;
    let (values, last) = (eigen.S().column_vector(), gram.nrows() - 1);
    let entry = |row: usize, factor: usize| match values[last - factor] {
        value if value <= EIGENVALUE_NOISE * values[last] => 0.0,
        value => eigen.U()[(row, last - factor)] / if is_wide { 1.0 } else { value.sqrt() },
    };
    let leading = Mat::from_fn(gram.nrows(), factors, entry);
    Some(if is_wide { leading } else { table * leading })
}
