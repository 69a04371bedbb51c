//! `LL' + D`: loadings on independent factors of unit variance, and a diagonal.

use crate::dense::{add_rows, dot};

#[derive(Debug, Clone, Default)]
pub(crate) struct Factors {
    pub rank: usize,
    /// A row of `rank` loadings for each variable.
    pub loadings: Vec<f64>,
    pub specific: Vec<f64>,
    /// The loadings again, a row for each factor. Only products need them.
    by_factor: Vec<f64>,
}

impl Factors {
    /// Enough to describe a part of a matrix, but not to stand for it.
    pub fn without_products(loadings: Vec<f64>, specific: Vec<f64>) -> Self {
        Self { rank: loadings.len() / specific.len().max(1), loadings, specific, by_factor: Vec::new() }
    }

    pub fn new(loadings: Vec<f64>, specific: Vec<f64>) -> Self {
        let mut factors = Self::without_products(loadings, specific);
        let count = factors.count();
        factors.by_factor = vec![0.0; factors.loadings.len()];
        for (variable, row) in factors.loadings.chunks_exact(factors.rank.max(1)).enumerate() {
            for (factor, &loading) in row.iter().enumerate() {
                factors.by_factor[factor * count + variable] = loading;
            }
        }
        factors
    }

    pub fn count(&self) -> usize {
        self.specific.len()
    }

    /// Empty for a later variable, such as cash.
    #[inline]
    pub fn loadings_of(&self, variable: usize) -> &[f64] {
        self.loadings.get(variable * self.rank..(variable + 1) * self.rank).unwrap_or_default()
    }

    pub fn specific_of(&self, variable: usize) -> f64 {
        self.specific.get(variable).copied().unwrap_or(0.0)
    }

    #[inline(never)]
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        dot(self.loadings_of(i), self.loadings_of(j)) + if i == j { self.specific_of(i) } else { 0.0 }
    }

    /// `L'x`.
    pub fn exposures(&self, x: &[(usize, f64)]) -> Vec<f64> {
        let mut exposures = vec![0.0; self.rank];
        add_rows(&self.loadings, self.rank, x, &mut exposures);
        exposures
    }

    pub fn add_product(&self, x: &[(usize, f64)], out: &mut [f64]) {
        self.add_common(&self.exposures(x), out);
        x.iter().for_each(|&(variable, amount)| out[variable] += self.specific[variable] * amount);
    }

    /// Adds `L·exposures` to `out`.
    fn add_common(&self, exposures: &[f64], out: &mut [f64]) {
        let terms: Vec<(usize, f64)> = exposures.iter().copied().enumerate().collect();
        add_rows(&self.by_factor, self.count(), &terms, out);
    }

    /// Those of some variables.
    pub fn restricted(&self, variables: &[usize]) -> Self {
        let mut loadings = Vec::with_capacity(variables.len() * self.rank);
        for (place, &variable) in variables.iter().enumerate() {
            loadings.extend_from_slice(self.loadings_of(variable));
            loadings.resize((place + 1) * self.rank, 0.0);
        }
        Self::new(loadings, variables.iter().map(|&variable| self.specific_of(variable)).collect())
    }

    /// Writes all entries by rows.
    pub fn expand(&self, matrix: &mut Vec<f64>) {
        matrix.clear();
        matrix.resize(self.count() * self.count(), 0.0);
        for (variable, row) in matrix.chunks_exact_mut(self.count().max(1)).enumerate() {
            self.add_common(self.loadings_of(variable), row);
            row[variable] += self.specific[variable];
        }
    }
}
