//! The inner product, and the product of a dense matrix with a sparse vector, whose instruction set is chosen at run time.
//!
//! Each output element is summed in a fixed order without fused multiply-add, so every variant gives the same bits.

use multiversion::multiversion;

const LANES: usize = 4;

/// The inner product, summed in lanes.
#[inline]
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    let ((blocks, rest), (other_blocks, other_rest)) = (first.as_chunks::<LANES>(), second.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (block, other) in blocks.iter().zip(other_blocks) {
        sums = std::array::from_fn(|lane| sums[lane] + block[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `out += Σ weight · (row of matrix)` over the `(row, weight)` terms.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn add_rows(matrix: &[f64], stride: usize, terms: &[(usize, f64)], out: &mut [f64]) {
    // A ragged end is done as one whole block that overlaps its neighbour.
    let ragged_end = out.last_chunk::<LANES>().copied().filter(|_| !out.len().is_multiple_of(LANES));
    let done = add_row_blocks::<48>(matrix, stride, terms, out, 0);
    let done = add_row_blocks::<32>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<16>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<8>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<4>(matrix, stride, terms, out, done);
    if let Some(end) = ragged_end {
        let start = out.len() - LANES;
        out[start..].copy_from_slice(&end);
        add_row_blocks::<LANES>(matrix, stride, terms, out, start);
    } else {
        add_row_blocks::<1>(matrix, stride, terms, out, done);
    }
}

/// Keeps a block of sums in registers while it walks down the rows.
#[inline(always)]
fn add_row_blocks<const WIDTH: usize>(
    matrix: &[f64],
    stride: usize,
    terms: &[(usize, f64)],
    out: &mut [f64],
    mut start: usize,
) -> usize {
    while let Some(block) = out[start..].first_chunk_mut::<WIDTH>() {
        let mut sums = *block;
        for &(row, weight) in terms {
            let entries = &matrix[row * stride + start..][..WIDTH];
            for lane in 0..WIDTH {
                sums[lane] += weight * entries[lane];
            }
        }
        *block = sums;
        start += WIDTH;
    }
    start
}
