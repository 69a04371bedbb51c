//! The risk of some of the variables, copied together.

use std::sync::Arc;

use super::Risk;

/// The covariances of more variables than this are not copied together, since the copy would be used too little.
const LARGEST_BLOCK: usize = 1200;

/// A block of a factor form is dense up to this many variables for each factor, and always up to the second size.
const VARIABLES_PER_FACTOR: usize = 10;
const SMALL_BLOCK: usize = 64;

/// Copying one number takes about as long as this many multiplications.
const WORK_PER_COPY: usize = 8;

impl Risk {
    /// Whether a block of this size is worth having at all.
    pub fn can_copy(&self, size: usize) -> bool {
        size <= LARGEST_BLOCK || self.is_factored()
    }

    /// Whether a block of this size is a dense matrix.
    pub fn has_dense_block(&self, size: usize) -> bool {
        let largest = |rank: usize| (VARIABLES_PER_FACTOR * rank).clamp(SMALL_BLOCK, LARGEST_BLOCK);
        self.standing_factors().is_none_or(|factors| size <= largest(factors.rank))
    }

    /// The multiplications that a block of this size takes.
    pub fn copy_work(&self, size: usize) -> u64 {
        let per_variable = match self.standing_factors() {
            Some(factors) if self.has_dense_block(size) => size * (WORK_PER_COPY + factors.rank),
            Some(factors) => 4 * WORK_PER_COPY * factors.rank,
            None => size * WORK_PER_COPY,
        };
        (size * per_variable) as u64
    }

    /// Becomes the block of `whole` on these variables, reusing its own storage. A block has no split.
    pub fn load_block(&mut self, whole: &Self, variables: &[usize]) {
        let (size, factors) = (variables.len(), whole.standing_factors().map(|factors| factors.restricted(variables)));
        if !whole.has_dense_block(size) {
            let restricted = |side: &Vec<f64>| variables.iter().map(|&variable| side[variable]).collect();
            let terms = whole.terms.iter().map(|sides| sides.each_ref().map(restricted)).collect();
            *self = Self { count: size, factors: factors.map(Arc::new), terms, ..Self::default() };
            return;
        }
        if Arc::strong_count(&self.matrix) > 1 || !self.is_plain || self.factors.is_some() {
            *self = Self { is_plain: true, ..Self::default() };
        }
        (self.count, self.dense_count) = (size, size);
        let matrix = Arc::make_mut(&mut self.matrix);
        let Some(factors) = factors else {
            matrix.clear();
            return variables.iter().for_each(|&variable| whole.append_entries(variable, variables, matrix));
        };
        factors.expand(matrix);
        for [u, v] in &whole.terms {
            for (row, &i) in matrix.chunks_exact_mut(size.max(1)).zip(variables) {
                row.iter_mut().zip(variables).for_each(|(entry, &j)| *entry += 0.5 * (u[i] * v[j] + v[i] * u[j]));
            }
        }
    }
}
