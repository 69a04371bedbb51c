//! Risk as a quadratic form `w'Σw`, and the only code that knows how Σ is stored.
//!
//! Σ is a shared dense matrix or a factor form `LL' + D`, and some terms `(u'w)(v'w)`. Cash, a shortfall and a benchmark
//! each add one such term, so none of them copies the matrix.

mod block;
mod factors;
mod split;

use std::sync::{Arc, OnceLock};

use self::factors::Factors;
pub use self::split::Split;
use crate::dense::add_rows;

/// A positive semidefinite quadratic form of weights that sum to 1.
#[derive(Debug, Clone, Default)]
pub struct Risk {
    count: usize,
    /// The rows of the first `dense_count` variables. Later ones are zero.
    matrix: Arc<Vec<f64>>,
    dense_count: usize,
    /// Without a matrix they stand for it. Beside one they are a part of it, and the rest is semidefinite.
    factors: Option<Arc<Factors>>,
    /// Whether a term gives cash a risk that the factors do not describe.
    has_unknown_loadings: bool,
    /// The weights that a term measures the risk against.
    benchmark: Option<Arc<[(usize, f64)]>>,
    /// The `[u, v]` of the further terms.
    terms: Vec<[Vec<f64>; 2]>,
    /// Whether the matrix has every entry.
    is_plain: bool,
    /// All entries, if a caller has asked for them and `matrix` lacks some.
    expanded: OnceLock<Arc<[f64]>>,
}

impl PartialEq for Risk {
    fn eq(&self, other: &Self) -> bool {
        let has_same_row = |i: usize| (0..=i).all(|j| self.entry(i, j) == other.entry(i, j));
        self.count == other.count && (0..self.count).all(|i| self.separable(i) == other.separable(i) && has_same_row(i))
    }
}

impl Risk {
    /// The number of variables.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether it is stored by its factors, so that nothing may take time or memory for all of its entries.
    pub fn is_factored(&self) -> bool {
        self.standing_factors().is_some()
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
            if self.is_plain { own } else { own + self.entry_beyond_matrix(i, j) }
        }
    }

    /// Out of line, so that a loop over a plain matrix stays short.
    #[cold]
    fn entry_beyond_matrix(&self, i: usize, j: usize) -> f64 {
        let of_terms: f64 = self.terms.iter().map(|[u, v]| 0.5 * (u[i] * v[j] + v[i] * u[j])).sum();
        self.standing_factors().map_or(0.0, |factors| factors.entry(i, j)) + of_terms
    }

    /// Adds `Σx` to `out`, for x given as `(variable, amount)`.
    #[inline]
    pub fn add_product(&self, x: &[(usize, f64)], out: &mut [f64]) {
        if self.is_plain { add_rows(&self.matrix, self.count, x, out) } else { self.add_product_by_parts(x, out) }
    }

    fn add_product_by_parts(&self, x: &[(usize, f64)], out: &mut [f64]) {
        let size = self.standing_factors().map_or(self.dense_count, Factors::count);
        let stored: Vec<(usize, f64)> = x.iter().copied().filter(|&(variable, _)| variable < size).collect();
        match self.standing_factors() {
            Some(factors) => factors.add_product(&stored, &mut out[..size]),
            None => add_rows(&self.matrix, size, &stored, &mut out[..size]),
        }
        for [u, v] in &self.terms {
            let half_product = |side: &[f64]| 0.5 * x.iter().map(|&(i, amount)| side[i] * amount).sum::<f64>();
            add_rows(u, 0, &[(0, half_product(v))], out);
            add_rows(v, 0, &[(0, half_product(u))], out);
        }
    }

    /// The multiplications for each variable in a product with this many amounts.
    #[inline]
    pub fn product_work(&self, amounts: usize) -> usize {
        self.standing_factors().map_or(amounts, |factors| factors.rank + 4)
    }

    /// The multiplications that an entry takes beyond reading it.
    #[inline]
    pub fn entry_work(&self) -> usize {
        self.standing_factors().map_or(0, |factors| 2 * factors.rank + 40)
    }

    /// Appends `Σ_ij` to `out` for each of these j.
    #[inline]
    pub fn append_entries(&self, i: usize, others: &[usize], out: &mut Vec<f64>) {
        if self.is_plain {
            let row = &self.matrix[i * self.count..][..self.count];
            out.extend(others.iter().map(|&j| row[j]));
        } else if others.len() * self.entry_work() > self.count * self.product_work(1) {
            let mut row = vec![0.0; self.count];
            self.add_product(&[(i, 1.0)], &mut row);
            out.extend(others.iter().map(|&j| row[j]));
        } else {
            out.extend(others.iter().copied().map(self.entries_of(i)));
        }
    }

    /// Whether two variables have the same covariance with each of some others, to this share of it.
    pub fn are_alike(&self, [a, b]: [usize; 2], mut others: impl Iterator<Item = usize>, tolerance: f64) -> bool {
        match self.standing_factors() {
            Some(factors) => {
                factors.loadings_of(a) == factors.loadings_of(b)
                    && self.terms.iter().flatten().all(|side| side[a] == side[b])
            }
            None => others.all(|third| {
                let (own, other) = (self.entry(a, third), self.entry(b, third));
                (own - other).abs() <= tolerance * own.abs()
            }),
        }
    }

    /// Shows `visit` numbers that tell this form from any other.
    pub fn describe(&self, mut visit: impl FnMut(&[f64])) {
        match self.standing_factors() {
            Some(factors) => {
                let terms = self.terms.iter().flatten();
                [&factors.loadings, &factors.specific].into_iter().chain(terms).for_each(|part| visit(part));
            }
            None => (0..self.count).for_each(|i| visit(&(0..self.count).map(self.entries_of(i)).collect::<Vec<_>>())),
        }
    }

    /// The part of a variable's variance without which the whole matrix is still semidefinite.
    pub(crate) fn separable(&self, variable: usize) -> f64 {
        let factors = self.factors.as_ref().filter(|_| self.benchmark.is_none());
        factors.map_or(0.0, |factors| factors.specific_of(variable))
    }

    /// `(w - b)'Σ(w - b)`, given `Σb` and `b'Σb`. Its linear and constant parts are a term `(c'w)(1'w)`.
    pub(crate) fn against(self, benchmark: &[(usize, f64)], covariances: &[f64], variance: f64) -> Self {
        let linear = covariances.iter().map(|covariance| variance - 2.0 * covariance).collect();
        let ones = vec![1.0; self.count];
        Self { benchmark: Some(benchmark.into()), ..self.plus_term(linear, ones) }
    }

    /// The term must be semidefinite.
    pub(crate) fn plus_term(mut self, u: Vec<f64>, v: Vec<f64>) -> Self {
        assert!(u.len() == self.count && v.len() == self.count, "a term needs an entry for each variable");
        self.terms.push([u, v]);
        Self { is_plain: false, expanded: OnceLock::new(), ..self }
    }

    /// With one more variable, which has this variance and these covariances, or else no risk.
    pub(crate) fn extended(mut self, moments: Option<(f64, &[f64])>) -> Self {
        self.terms.iter_mut().flatten().for_each(|side| side.push(0.0));
        let extended = Self { count: self.count + 1, is_plain: false, expanded: OnceLock::new(), ..self };
        let Some((variance, covariances)) = moments else { return extended };
        let is_new = (1..=extended.count).map(|number| f64::from(number == extended.count)).collect();
        let border = covariances.iter().map(|covariance| 2.0 * covariance).chain([variance]).collect();
        // Against a benchmark, cash is an asset without loadings like any other.
        Self { has_unknown_loadings: extended.benchmark.is_none(), ..extended.plus_term(is_new, border) }
    }

    /// From a symmetric matrix by rows.
    pub(crate) fn from_dense(matrix: Vec<f64>) -> Self {
        let count = matrix.len().isqrt();
        Self { count, matrix: Arc::new(matrix), dense_count: count, is_plain: true, ..Self::default() }
    }

    /// `LL' + D`, from a row of loadings for each variable.
    pub(crate) fn from_factors(loadings: Vec<f64>, specific: Vec<f64>) -> Self {
        Self { count: specific.len(), factors: Some(Factors::new(loadings, specific).into()), ..Self::default() }
    }

    /// Takes note that the matrix is `LL'`, before any ridge.
    pub(crate) fn with_known_loadings(self, loadings: Vec<f64>) -> Self {
        Self { factors: Some(Factors::without_products(loadings, vec![0.0; self.count]).into()), ..self }
    }

    /// Adds to every variance.
    pub(crate) fn with_ridge(mut self, ridge: f64) -> Self {
        if ridge == 0.0 {
            return self;
        }
        if !self.terms.is_empty() {
            self = Self::from_dense(self.dense().to_vec());
        }
        let matrix = Arc::make_mut(&mut self.matrix);
        matrix.iter_mut().step_by(self.count + 1).for_each(|variance| *variance += ridge);
        let none = || Factors::without_products(Vec::new(), vec![0.0; self.count]).into();
        let factors = Arc::make_mut(self.factors.get_or_insert_with(none));
        factors.specific.iter_mut().for_each(|variance| *variance += ridge);
        Self { expanded: OnceLock::new(), ..self }
    }

    pub(crate) fn without_last(mut self) -> Self {
        let count = self.count - 1;
        self.factors = self.factors.map(|factors| factors.restricted(&Vec::from_iter(0..count)).into());
        self.terms.iter_mut().flatten().for_each(|side| side.truncate(count));
        if self.dense_count > count {
            let matrix = Arc::make_mut(&mut self.matrix);
            (1..count).for_each(|row| matrix.copy_within(row * (count + 1)..row * (count + 1) + count, row * count));
            matrix.truncate(count * count);
            self.dense_count = count;
        }
        Self { count, expanded: OnceLock::new(), ..self }
    }

    /// All entries by rows, for the released getters. Nothing in the solvers calls this.
    pub(crate) fn dense(&self) -> &[f64] {
        if self.is_plain {
            return &self.matrix;
        }
        self.expanded.get_or_init(|| (0..self.count).flat_map(|i| (0..self.count).map(self.entries_of(i))).collect())
    }

    /// The factors, if they stand for the matrix.
    #[inline]
    fn standing_factors(&self) -> Option<&Factors> {
        self.factors.as_deref().filter(|_| self.dense_count == 0)
    }
}
