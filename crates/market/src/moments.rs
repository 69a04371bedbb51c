//! Means and covariances of a table of returns.

use model::Instance;
use nalgebra::{DMatrix, DMatrixView};

/// An instance, and the weight of the shrinkage target if one was used.
pub(crate) struct Moments {
    pub instance: Instance,
    pub shrinkage: Option<f64>,
}

/// The sample moments of `returns`, which has a row per period and a column per asset.
///
/// The covariance has divisor T - 1. Shrinkage is that of Ledoit and Wolf (2004) toward a multiple of the identity,
/// with scikit-learn's intensity: with `S = X'X/T` and m its mean variance, `min(1, (Σ_t |x_t|⁴/T - |S|²) / (T·|S -
/// mI|²))`.
pub(crate) fn estimate(names: Vec<String>, returns: DMatrix<f64>, shrinks: bool) -> Result<Moments, model::Error> {
    let count = returns.ncols();
    estimate_by_first(count, names, returns, shrinks)
}

/// The moments of the returns less an index's, with those of cash, whose return is then the index's negated.
pub(crate) fn estimate_excess(
    mut names: Vec<String>,
    returns: DMatrix<f64>,
    index: &[f64],
    shrinks: bool,
) -> Result<Moments, model::Error> {
    let count = returns.ncols();
    let mut returns = returns.insert_column(count, 0.0);
    for mut column in returns.column_iter_mut() {
        column.iter_mut().zip(index).for_each(|(own, index)| *own -= index);
    }
    // No ticker is empty.
    names.push(String::new());
    let Moments { instance, shrinkage } = estimate_by_first(count, names, returns, shrinks)?;
    Ok(Moments { instance: instance.with_last_as_cash(), shrinkage })
}

/// Only the first `count` columns decide the shrinkage.
fn estimate_by_first(
    count: usize,
    names: Vec<String>,
    mut returns: DMatrix<f64>,
    shrinks: bool,
) -> Result<Moments, model::Error> {
    let periods = returns.nrows() as f64;
    let means: Vec<f64> = returns.column_iter().map(|column| column.sum() / periods).collect();
    returns.column_iter_mut().zip(&means).for_each(|(mut column, mean)| column.add_scalar_mut(-mean));
    let mut covariance = gram(&returns);
    let shrinkage = shrinks.then(|| intensity(returns.columns(0, count), covariance.view((0, 0), (count, count))));
    let target =
        shrinkage.unwrap_or(0.0) * covariance.view((0, 0), (count, count)).trace() / count as f64 / (periods - 1.0);
    covariance *= (1.0 - shrinkage.unwrap_or(0.0)) / (periods - 1.0);
    let instance = Instance::from_gram_matrix(names, means, covariance.data.into())?.with_ridge(target)?;
    Ok(Moments { instance, shrinkage })
}

/// `X'X`. A large one is computed up to the diagonal, a strip of columns at a time, and mirrored.
fn gram(returns: &DMatrix<f64>) -> DMatrix<f64> {
    const STRIP: usize = 256;
    let (count, transposed) = (returns.ncols(), returns.transpose());
    let mut gram = DMatrix::zeros(count, count);
    let strips = (count / STRIP).max(1);
    for strip in 0..strips {
        let (start, end) = (strip * STRIP, if strip + 1 == strips { count } else { (strip + 1) * STRIP });
        let mut part = gram.view_range_mut(..end, start..end);
        part.gemm(1.0, &transposed.rows_range(..end), &returns.columns_range(start..end), 0.0);
        let mirrored = part.rows_range(..start).transpose();
        gram.view_range_mut(start..end, ..start).copy_from(&mirrored);
    }
    gram
}

fn intensity(centred: DMatrixView<f64>, gram: DMatrixView<f64>) -> f64 {
    let (periods, count) = (centred.nrows() as f64, centred.ncols() as f64);
    let mut lengths = vec![0.0; centred.nrows()];
    for column in centred.column_iter() {
        lengths.iter_mut().zip(column.iter()).for_each(|(length, value)| *length += value * value);
    }
    let squared_norm = gram.norm_squared() / (periods * periods);
    let noise = (lengths.iter().map(|length| length * length).sum::<f64>() / periods - squared_norm) / periods;
    let distance = squared_norm - (gram.trace() / periods).powi(2) / count;
    if distance > 0.0 { (noise / distance).clamp(0.0, 1.0) } else { 0.0 }
}
