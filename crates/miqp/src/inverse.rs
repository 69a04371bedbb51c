//! The explicit inverse of a symmetric matrix that gains and loses rows.
//!
//! With `u = M⁻¹v` and `σ = h - v'u`, bordering M by column v and corner h gives
//! `[M⁻¹ + uu'/σ, -u/σ; -u'/σ, 1/σ]`. Removal is the reverse. Both are one rank-one update over contiguous rows,
//! which vectorises where triangular solves do not. Drift is the caller's to detect.

use crate::kernels::{add_outer_product, add_rows, padded};

const FIRST_STRIDE: usize = 16;

#[derive(Debug, Clone, Default)]
pub(crate) struct Inverse {
    size: usize,
    stride: usize,
    /// In the first `size` rows, the entries from `size` up to the padded size are zero.
    entries: Vec<f64>,
    /// The result of the last `multiply`.
    product: Vec<f64>,
}

impl Inverse {
    /// Starts again from a known inverse of size 4.
    pub fn reset(&mut self, rows: [[f64; 4]; 4]) {
        self.size = 0;
        self.reserve(FIRST_STRIDE);
        self.size = rows.len();
        for (index, row) in rows.iter().enumerate() {
            let own = &mut self.entries[index * self.stride..][..padded(row.len())];
            own.fill(0.0);
            own[..row.len()].copy_from_slice(row);
        }
    }

    /// Starts again with `size` places, all switched off.
    pub fn clear(&mut self, size: usize) {
        self.size = 0;
        self.reserve(size.max(1));
        self.size = size;
        self.entries[..size * self.stride].fill(0.0);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.size = 0;
        self.reserve(other.stride);
        self.size = other.size;
        let width = padded(self.size);
        let rows = self.entries.chunks_exact_mut(self.stride).zip(other.entries.chunks_exact(other.stride));
        rows.take(self.size).for_each(|(own, theirs)| own[..width].copy_from_slice(&theirs[..width]));
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * self.stride..][..self.size]
    }

    /// `M⁻¹v` for a vector given by its `(index, value)` terms.
    #[inline]
    pub fn multiply(&mut self, terms: &[(usize, f64)]) -> &[f64] {
        let product = &mut self.product[..padded(self.size)];
        product.fill(0.0);
        add_rows(&self.entries, self.stride, terms, product);
        &self.product[..self.size]
    }

    /// Borders M by the column last given to `multiply`, whose Schur complement is `pivot`.
    pub fn append(&mut self, pivot: f64) {
        let new = self.size;
        self.reserve(new + 1);
        self.size += 1;
        let (width, stride) = (padded(self.size), self.stride);
        if width > padded(new) {
            (0..new).for_each(|row| self.entries[row * stride..][new..width].fill(0.0));
        }
        self.entries[new * stride..][..width].fill(0.0);
        self.product[new..width].fill(0.0);
        self.product[new] = -1.0;
        self.add_product_squared(pivot.recip());
    }

    /// As `append`, into a place that is switched off.
    pub fn switch_on(&mut self, index: usize, pivot: f64) {
        self.product[index] = -1.0;
        self.add_product_squared(pivot.recip());
    }

    /// Deletes a row and column of M, but keeps their place, filled with zeros.
    pub fn switch_off(&mut self, index: usize) {
        self.eliminate(index);
        self.clear_row_from(index, 0);
    }

    /// `M⁻¹ += scale · uu'`, where u is the result of the last `multiply`.
    pub fn add_product_squared(&mut self, scale: f64) {
        add_outer_product(&mut self.entries, self.stride, self.size, scale, &self.product[..padded(self.size)]);
    }

    /// Deletes a row and column of M. The last one takes its place.
    pub fn swap_remove(&mut self, index: usize) {
        let (width, stride, last) = (padded(self.size), self.stride, self.size - 1);
        self.eliminate(index);
        self.entries.copy_within(last * stride..last * stride + width, index * stride);
        for row in self.entries.chunks_exact_mut(stride).take(last) {
            row[index] = row[last];
            row[last] = 0.0;
        }
        self.size = last;
    }

    /// Sets a row and its column to zero from position `start` on.
    pub fn clear_row_from(&mut self, index: usize, start: usize) {
        for other in start..self.size {
            self.entries[index * self.stride + other] = 0.0;
            self.entries[other * self.stride + index] = 0.0;
        }
    }

    fn eliminate(&mut self, index: usize) {
        let width = padded(self.size);
        self.product[..width].copy_from_slice(&self.entries[index * self.stride..][..width]);
        self.add_product_squared(-self.product[index].recip());
    }

    fn reserve(&mut self, size: usize) {
        if size <= self.stride {
            return;
        }
        let stride = size.next_multiple_of(FIRST_STRIDE);
        let mut entries = vec![0.0; stride * stride];
        for row in 0..self.size {
            entries[row * stride..][..self.size].copy_from_slice(self.row(row));
        }
        self.product.resize(stride, 0.0);
        (self.entries, self.stride) = (entries, stride);
    }
}
