//! The data of some assets, laid out for the solvers.

use std::borrow::Cow;

use model::Instance;

/// Covariances and means of a list of assets.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quadratic<'a> {
    /// Each variable's index in the instance.
    pub assets: Vec<usize>,
    pub matrix: Cow<'a, [f64]>,
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    /// The largest magnitude of a mean, or 1 if all are zero.
    pub mean_scale: f64,
    /// The largest variance, or 1 if all are zero.
    pub variance_scale: f64,
}

impl<'a> Quadratic<'a> {
    /// Takes all assets, without copying the matrix.
    pub fn borrow_all(&mut self, instance: &'a Instance) {
        self.matrix = Cow::Borrowed(instance.covariance());
        self.assets.clear();
        self.assets.extend(0..instance.asset_count());
        self.describe(instance);
    }

    /// Takes a copy of the given assets' data, reusing this value's storage.
    pub fn gather(&mut self, instance: &Instance, assets: impl IntoIterator<Item = usize>) {
        self.assets.clear();
        self.assets.extend(assets);
        let mut matrix = self.take_storage();
        for &asset in &self.assets {
            let row = instance.covariances_of(asset);
            matrix.extend(self.assets.iter().map(|&other| row[other]));
        }
        self.matrix = Cow::Owned(matrix);
        self.describe(instance);
    }

    /// As `gather`, from a smaller copy that is likelier to be in the cache.
    pub fn gather_from(&mut self, instance: &Instance, whole: &Self, variables: &[usize]) {
        self.assets.clear();
        self.assets.extend(variables.iter().map(|&variable| whole.assets[variable]));
        let mut matrix = self.take_storage();
        for &variable in variables {
            let row = whole.row(variable);
            matrix.extend(variables.iter().map(|&other| row[other]));
        }
        self.matrix = Cow::Owned(matrix);
        self.describe(instance);
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.assets.len()
    }

    #[inline]
    pub fn row(&self, variable: usize) -> &[f64] {
        &self.matrix[variable * self.count()..][..self.count()]
    }

    fn take_storage(&mut self) -> Vec<f64> {
        let Cow::Owned(mut matrix) = std::mem::take(&mut self.matrix) else { return Vec::new() };
        matrix.clear();
        matrix
    }

    fn describe(&mut self, instance: &Instance) {
        self.means.clear();
        self.means.extend(self.assets.iter().map(|&asset| instance.means()[asset]));
        self.variances.clear();
        self.variances.extend(self.assets.iter().map(|&asset| instance.variance(asset)));
        (self.mean_scale, self.variance_scale) = (scale_of(&self.means), scale_of(&self.variances));
    }
}

fn scale_of(values: &[f64]) -> f64 {
    let largest = values.iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most });
    if largest > 0.0 { largest } else { 1.0 }
}
