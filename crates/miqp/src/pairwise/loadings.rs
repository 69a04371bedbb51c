//! An asset's vector u. Single precision does, since a scan allows for its rounding.

use std::array::from_fn;

/// A higher rank hardly raises the bound.
pub(super) const RANK: usize = 48;

/// Sums go in this many lanes, so that every instruction set gives the same bits.
const LANES: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(64))]
pub(super) struct Loadings(pub [f32; RANK]);

impl Loadings {
    /// An inner product is off by at most this share of the two squared lengths together.
    pub const ROUNDING: f64 = RANK as f64 * f32::EPSILON as f64;

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> f32 {
        let mut sums = [0.0; LANES];
        for (own, theirs) in self.0.as_chunks::<LANES>().0.iter().zip(other.0.as_chunks::<LANES>().0) {
            sums = from_fn(|lane| sums[lane] + own[lane] * theirs[lane]);
        }
        // Seeing the whole sum, the compiler would take the products out of their vectors.
        let sums = std::hint::black_box(sums);
        let quarters: [f32; 4] = from_fn(|lane| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]));
        (quarters[0] + quarters[2]) + (quarters[1] + quarters[3])
    }

    /// Becomes `kept·self + added·other`.
    #[inline(always)]
    pub fn blend(&mut self, kept: f64, added: f64, other: &Self) {
        let (kept, added) = (kept as f32, added as f32);
        self.0.iter_mut().zip(&other.0).for_each(|(own, theirs)| *own = kept * *own + added * theirs);
    }
}
