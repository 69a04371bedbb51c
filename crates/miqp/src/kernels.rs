//! The dense loops, compiled for several instruction sets and chosen at run time.
//!
//! Each output element is summed in a fixed order without fused multiply-add, so every variant gives the same bits.

use multiversion::multiversion;

/// Rows of the small matrices are padded with zeros to a multiple of this.
pub(crate) const LANES: usize = 4;

pub(crate) fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

/// `out += Σ weight · (row of matrix)` over the `(row, weight)` terms.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn add_rows(matrix: &[f64], stride: usize, terms: &[(usize, f64)], out: &mut [f64]) {
    let done = add_row_blocks::<64>(matrix, stride, terms, out, 0);
    let done = add_row_blocks::<32>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<16>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<8>(matrix, stride, terms, out, done);
    let done = add_row_blocks::<4>(matrix, stride, terms, out, done);
    add_row_blocks::<1>(matrix, stride, terms, out, done);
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

/// `matrix += scale · v v'` on the first `rows` rows. The length of `v` is padded.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn add_outer_product(matrix: &mut [f64], stride: usize, rows: usize, scale: f64, vector: &[f64]) {
    let (blocks, _) = vector.as_chunks::<LANES>();
    for (row, &entry) in vector[..rows].iter().enumerate() {
        let factor = scale * entry;
        let (targets, _) = matrix[row * stride..][..vector.len()].as_chunks_mut::<LANES>();
        for (target, block) in targets.iter_mut().zip(blocks) {
            *target = std::array::from_fn(|lane| target[lane] + factor * block[lane]);
        }
    }
}

/// `out = constant + slope · values`.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn fill_affine(constant: f64, slope: f64, values: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(values).for_each(|(entry, value)| *entry = constant + slope * value);
}

/// Lists the `i` with `base[i] + scale · slope[i] + barrier[i] < limit`. Few are expected.
#[multiversion(targets("x86_64+avx2"))]
pub(crate) fn list_below(base: &[f64], scale: f64, slope: &[f64], barrier: &[f64], limit: f64, out: &mut Vec<usize>) {
    const BLOCK: usize = 8;
    let is_below = |base: f64, slope: f64, barrier: f64| base + scale * slope + barrier < limit;
    let (bases, slopes, barriers) =
        (base.as_chunks::<BLOCK>().0, slope.as_chunks::<BLOCK>().0, barrier.as_chunks::<BLOCK>().0);
    for (block, ((base, slope), barrier)) in bases.iter().zip(slopes).zip(barriers).enumerate() {
        let mut hits = (0..BLOCK)
            .fold(0u32, |hits, lane| hits | u32::from(is_below(base[lane], slope[lane], barrier[lane])) << lane);
        while hits != 0 {
            out.push(block * BLOCK + hits.trailing_zeros() as usize);
            hits &= hits - 1;
        }
    }
    out.extend((bases.len() * BLOCK..base.len()).filter(|&i| is_below(base[i], slope[i], barrier[i])));
}

/// `out[i]` = the least `½·curvature[i]·x² + slope[i]·x` over the whole numbers x in `[min[i], max[i]]`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn fill_holding_costs(curvature: Option<&[f64]>, slope: &[f64], min: &[f64], max: &[f64], out: &mut [f64]) {
    /// Adding and subtracting this rounds to a whole number on any processor.
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let count = out.len();
    let (slope, min, max) = (&slope[..count], &min[..count], &max[..count]);
    let Some(curvature) = curvature else {
        (0..count).for_each(|i| out[i] = slope[i] * if slope[i] < 0.0 { max[i] } else { min[i] });
        return;
    };
    for (i, curvature) in curvature[..count].iter().enumerate() {
        // With no curvature this is infinite or NaN, and the comparisons pick the right end.
        let ideal = -slope[i] / curvature;
        let raised = if ideal > min[i] { ideal } else { min[i] };
        let lots = if raised < max[i] { raised } else { max[i] } + ROUNDER - ROUNDER;
        out[i] = lots * (0.5 * curvature * lots + slope[i]);
    }
}
