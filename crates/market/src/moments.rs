//! Means and covariances of a table of returns.

use faer::MatRef;
use model::{Error, Instance};
use nalgebra::{DMatrix, DMatrixView};

use crate::components;

/// A shrunk matrix of more assets than this is kept by its factors, if that takes less memory. Up to here a dense one
/// is faster.
const MOST_DENSE_SHRUNK: usize = 5_000;

/// How the risk is estimated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Estimator {
    Sample,
    /// Toward a multiple of the identity, after Ledoit and Wolf (2004).
    Shrunk,
    /// This many principal components.
    Components(usize),
    /// Not at all, since only the means are wanted.
    Riskless,
}

/// An instance, and the weight of the shrinkage target if one was used.
pub(crate) struct Moments {
    pub instance: Instance,
    pub shrinkage: Option<f64>,
}

/// The moments of `returns`, which has a row per period and a column per asset. Covariances have the divisor T - 1.
pub(crate) fn estimate(names: Vec<String>, returns: DMatrix<f64>, estimator: Estimator) -> Result<Moments, Error> {
    let count = returns.ncols();
    estimate_by_first(count, names, returns, estimator)
}

/// The moments of the returns less an index's, with those of cash, whose return is then the index's negated.
pub(crate) fn estimate_excess(
    mut names: Vec<String>,
    returns: DMatrix<f64>,
    index: &[f64],
    estimator: Estimator,
) -> Result<Moments, Error> {
    let count = returns.ncols();
    let mut returns = returns.insert_column(count, 0.0);
    for mut column in returns.column_iter_mut() {
        column.iter_mut().zip(index).for_each(|(own, index)| *own -= index);
    }
    // No ticker is empty.
    names.push(String::new());
    let Moments { instance, shrinkage } = estimate_by_first(count, names, returns, estimator)?;
    Ok(Moments { instance: instance.with_last_as_cash(), shrinkage })
}

/// Only the first `count` columns decide the shrinkage and the components.
fn estimate_by_first(
    count: usize,
    names: Vec<String>,
    mut returns: DMatrix<f64>,
    estimator: Estimator,
) -> Result<Moments, Error> {
    let (periods, series) = returns.shape();
    let means: Vec<f64> = returns.column_iter().map(|column| column.sum() / periods as f64).collect();
    returns.column_iter_mut().zip(&means).for_each(|(mut column, mean)| column.add_scalar_mut(-mean));
    let instance = match estimator {
        Estimator::Shrunk => return shrunk(count, names, means, returns),
        Estimator::Sample => {
            let covariance = gram(&returns) * (periods as f64 - 1.0).recip();
            Instance::from_gram_matrix(names, means, covariance.data.into())
        }
        Estimator::Components(factors) => {
            let centred = MatRef::from_column_major_slice(returns.as_slice(), periods, series);
            Instance::from_model(names, means, components::model_of(centred, count, factors)?)
        }
        Estimator::Riskless => Instance::from_loadings(names, means, Vec::new(), vec![0.0; series]),
    };
    Ok(Moments { instance: instance?, shrinkage: None })
}

/// With many more assets than periods, this is a factor model with a factor for each period.
fn shrunk(count: usize, names: Vec<String>, means: Vec<f64>, centred: DMatrix<f64>) -> Result<Moments, Error> {
    let (periods, series) = (centred.nrows() as f64, centred.ncols());
    let has_few_factors = 2 * centred.nrows() <= count;
    let is_factored = has_few_factors && count > MOST_DENSE_SHRUNK;
    // The two Gram matrices have the same trace and norm.
    let products = if is_factored { gram(&centred.columns(0, count).transpose()) } else { gram(&centred) };
    let size = products.nrows().min(count);
    let of_assets = products.view((0, 0), (size, size));
    let shrinkage = intensity(centred.columns(0, count), of_assets);
    let target = shrinkage * of_assets.trace() / count as f64 / (periods - 1.0);
    let scale = (1.0 - shrinkage) / (periods - 1.0);
    let loadings = || (centred * scale.sqrt()).data.into();
    let instance = if is_factored {
        Instance::from_loadings(names, means, loadings(), vec![0.0; series])?
    } else {
        let dense = Instance::from_gram_matrix(names, means, (products * scale).data.into())?;
        if has_few_factors { dense.with_known_loadings(loadings()) } else { dense }
    };
    Ok(Moments { instance: instance.with_ridge(target)?, shrinkage: Some(shrinkage) })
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

/// scikit-learn's: with `S = X'X/T` and m its mean variance, `min(1, (Σ_t |x_t|⁴/T - |S|²) / (T·|S - mI|²))`.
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
