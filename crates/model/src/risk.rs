//! Risk as a quadratic form `w'Σw`, and the only code that knows how Σ is stored.
//!
//! Σ is a shared dense matrix and some terms `(u'w)(v'w)`. Cash, a shortfall and a linear term each add one such term,
//! so none of them copies the matrix.

use std::sync::{Arc, OnceLock};

use crate::dense::add_rows;

/// A positive semidefinite quadratic form of weights that sum to 1.
#[derive(Debug, Clone, Default)]
pub struct Risk {
    count: usize,
    /// The rows of the first `dense_count` variables. Later ones are zero.
    matrix: Arc<Vec<f64>>,
    dense_count: usize,
    /// The matrix is semidefinite without this part of its diagonal.
    ridge: f64,
    /// The `[u, v]` of the further terms.
    terms: Vec<[Vec<f64>; 2]>,
    /// All entries, if a caller has asked for them and `matrix` lacks some.
    expanded: OnceLock<Arc<[f64]>>,
}

impl PartialEq for Risk {
    fn eq(&self, other: &Self) -> bool {
        self.ridge == other.ridge && self.dense() == other.dense()
    }
}

impl Risk {
    /// The number of variables.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// `Σ_ij`.
    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        self.entries_of(i)(j)
    }

    /// `Σ_ij` as a function of j, for a caller that reads several.
    #[inline]
    pub fn entries_of(&self, i: usize) -> impl Fn(usize) -> f64 + Copy {
        let row = self.matrix.get(i * self.dense_count..(i + 1) * self.dense_count).unwrap_or_default();
        move |j| {
            let own = row.get(j).copied().unwrap_or(0.0);
            if self.terms.is_empty() { own } else { own + self.entry_of_terms(i, j) }
        }
    }

    /// Out of line, so that a loop over a plain matrix stays short.
    #[cold]
    fn entry_of_terms(&self, i: usize, j: usize) -> f64 {
        self.terms.iter().map(|[u, v]| 0.5 * (u[i] * v[j] + v[i] * u[j])).sum()
    }

    /// Adds `Σx` to `out`, for x given as `(variable, amount)`.
    #[inline]
    pub fn add_product(&self, x: &[(usize, f64)], out: &mut [f64]) {
        let size = self.dense_count;
        if size == self.count {
            add_rows(&self.matrix, size, x, out);
        } else {
            let dense: Vec<(usize, f64)> = x.iter().copied().filter(|&(variable, _)| variable < size).collect();
            add_rows(&self.matrix, size, &dense, &mut out[..size]);
        }
        for [u, v] in &self.terms {
            let half_product = |side: &[f64]| 0.5 * x.iter().map(|&(i, amount)| side[i] * amount).sum::<f64>();
            add_rows(u, 0, &[(0, half_product(v))], out);
            add_rows(v, 0, &[(0, half_product(u))], out);
        }
    }

    /// Appends `Σ_ij` to `out` for each of these j.
    #[inline]
    pub fn append_entries(&self, i: usize, others: &[usize], out: &mut Vec<f64>) {
        if self.is_dense() {
            let row = &self.matrix[i * self.count..][..self.count];
            out.extend(others.iter().map(|&j| row[j]));
        } else {
            out.extend(others.iter().copied().map(self.entries_of(i)));
        }
    }

    /// Becomes the block of `whole` on these variables, reusing its own storage.
    pub fn load_block(&mut self, whole: &Self, variables: &[usize]) {
        if Arc::strong_count(&self.matrix) > 1 {
            self.matrix = Arc::default();
        }
        let matrix = Arc::make_mut(&mut self.matrix);
        matrix.clear();
        variables.iter().for_each(|&variable| whole.append_entries(variable, variables, matrix));
        self.count = variables.len();
        self.dense_count = variables.len();
        self.ridge = 0.0;
        self.terms.clear();
        self.expanded.take();
    }

    /// The part of a variable's variance that may be split off: the form stays semidefinite without all such parts.
    pub fn separable(&self, variable: usize) -> f64 {
        if variable < self.dense_count { self.ridge } else { 0.0 }
    }

    /// Adds `c'w`, which is `(c'w)(1'w)`. A constant is a `c` with equal entries. The sum must be semidefinite, as
    /// `(w - b)'Σ(w - b)` is.
    #[must_use]
    pub fn plus_linear(self, coefficients: Vec<f64>) -> Self {
        let ones = vec![1.0; self.count];
        Self { ridge: 0.0, ..self.plus_term(coefficients, ones) }
    }

    pub(crate) fn plus_term(mut self, u: Vec<f64>, v: Vec<f64>) -> Self {
        assert!(u.len() == self.count && v.len() == self.count, "a term needs an entry for each variable");
        self.terms.push([u, v]);
        self.expanded.take();
        self
    }

    /// With one more variable, which has no risk.
    pub(crate) fn extended(mut self) -> Self {
        self.terms.iter_mut().flatten().for_each(|side| side.push(0.0));
        Self { count: self.count + 1, expanded: OnceLock::new(), ..self }
    }

    /// From a symmetric matrix by rows, which includes the ridge.
    pub(crate) fn from_dense(matrix: Vec<f64>, ridge: f64) -> Self {
        let count = matrix.len().isqrt();
        Self { count, matrix: Arc::new(matrix), dense_count: count, ridge, ..Self::default() }
    }

    /// All entries by rows, for the released getters. Nothing in the solvers calls this.
    pub(crate) fn dense(&self) -> &[f64] {
        if self.is_dense() {
            return &self.matrix;
        }
        self.expanded.get_or_init(|| (0..self.count).flat_map(|i| (0..self.count).map(self.entries_of(i))).collect())
    }

    pub(crate) fn into_dense(self) -> Vec<f64> {
        if self.is_dense() { Arc::unwrap_or_clone(self.matrix) } else { self.dense().to_vec() }
    }

    #[inline]
    fn is_dense(&self) -> bool {
        self.terms.is_empty() && self.dense_count == self.count
    }
}
