//! Cholesky factorisation `M = U'U` that can stop part of the way and leave a Schur complement.

use crate::kernels::add_rows;

/// The clock is read once in this many rows.
const ROWS_BETWEEN_CHECKS: usize = 64;

/// The upper triangle of a symmetric matrix, in full rows.
#[derive(Debug, Clone)]
pub(super) struct Triangle {
    size: usize,
    entries: Vec<f64>,
}

impl Triangle {
    /// The matrix of `entry(i, j)`, with `shift(i)` added to its diagonal.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64, shift: impl Fn(usize) -> f64) -> Self {
        let mut entries = vec![0.0; size * size];
        for (i, row) in entries.chunks_exact_mut(size.max(1)).enumerate() {
            (i..size).zip(&mut row[i..]).for_each(|(j, slot)| *slot = entry(i, j));
            row[i] += shift(i);
        }
        Self { size, entries }
    }

    /// An entry on or above the diagonal.
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.entries[row * self.size + column]
    }

    /// Turns the first `count` rows into those of U, and the rest into their Schur complement.
    /// `None` if a pivot is not positive, or if time is over.
    pub fn eliminate(&mut self, count: usize, is_over: &dyn Fn() -> bool) -> Option<()> {
        let size = self.size;
        let mut terms = Vec::with_capacity(count);
        for k in 0..size {
            if (k + 1).is_multiple_of(ROWS_BETWEEN_CHECKS) && is_over() {
                return None;
            }
            let (done, rest) = self.entries.split_at_mut(k * size);
            let row = &mut rest[k..size];
            terms.clear();
            terms.extend((0..k.min(count)).map(|above| (above, -done[above * size + k])));
            add_rows(done.get(k..).unwrap_or_default(), size, &terms, row);
            if k < count {
                let scale = Some(row[0]).filter(|&pivot| pivot > 0.0)?.sqrt().recip();
                row.iter_mut().for_each(|entry| *entry *= scale);
            }
        }
        Some(())
    }

    /// `M⁻¹` in full, once all rows are eliminated. It solves `U·M⁻¹ = U'⁻¹` from the last row up.
    pub fn inverse(&self) -> Vec<f64> {
        let size = self.size;
        let (mut inverse, mut terms) = (vec![0.0; size * size], Vec::with_capacity(size));
        for k in (0..size).rev() {
            let scale = self.get(k, k).recip();
            terms.clear();
            terms.extend((k + 1..size).map(|below| (below - k - 1, -scale * self.get(k, below))));
            let (above, below) = inverse.split_at_mut((k + 1) * size);
            let row = &mut above[k * size + k..];
            add_rows(below.get(k + 1..).unwrap_or_default(), size, &terms, &mut row[1..]);
            row[0] = scale * scale + terms.iter().zip(&row[1..]).map(|(term, entry)| term.1 * entry).sum::<f64>();
            below.chunks_exact_mut(size).zip(&row[1..]).for_each(|(other, &entry)| other[k] = entry);
        }
        inverse
    }
}
