//! The data of some assets, laid out for the solvers.

use model::{Instance, Risk};

/// Covariances and means of a list of assets.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quadratic {
    /// Each variable's index in the instance.
    pub assets: Vec<usize>,
    pub risk: Risk,
    pub means: Vec<f64>,
    pub variances: Vec<f64>,
    /// The largest magnitude of a mean, or 1 if all are zero.
    pub mean_scale: f64,
    /// The largest variance, or 1 if all are zero.
    pub variance_scale: f64,
}

impl Quadratic {
    /// Takes all assets, without copying the matrix.
    pub fn share_all(&mut self, instance: &Instance) {
        self.risk.clone_from(instance.risk());
        self.assets.clear();
        self.assets.extend(0..instance.asset_count());
        self.describe(instance);
    }

    /// Takes a copy of the given assets' data, reusing this value's storage.
    pub fn gather(&mut self, instance: &Instance, assets: impl IntoIterator<Item = usize>) {
        self.assets.clear();
        self.assets.extend(assets);
        self.risk.load_block(instance.risk(), &self.assets);
        self.describe(instance);
    }

    /// As `gather`, from a smaller copy that is likelier to be in the cache.
    pub fn gather_from(&mut self, instance: &Instance, whole: &Self, variables: &[usize]) {
        self.assets.clear();
        self.assets.extend(variables.iter().map(|&variable| whole.assets[variable]));
        self.risk.load_block(&whole.risk, variables);
        self.describe(instance);
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.assets.len()
    }

    fn describe(&mut self, instance: &Instance) {
        self.means.clear();
        self.means.extend(self.assets.iter().map(|&asset| instance.means()[asset]));
        self.variances.clear();
        self.variances.extend((0..self.assets.len()).map(|variable| self.risk.entry(variable, variable).max(0.0)));
        (self.mean_scale, self.variance_scale) = (scale_of(&self.means), scale_of(&self.variances));
    }
}

fn scale_of(values: &[f64]) -> f64 {
    let largest = values.iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most });
    if largest > 0.0 { largest } else { 1.0 }
}
