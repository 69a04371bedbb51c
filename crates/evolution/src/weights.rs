//! Evenly spread weight vectors and their neighbourhoods.

/// No objective is ignored altogether, which would admit weakly dominated optima.
const LEAST_WEIGHT: f64 = 1e-5;

/// The finest simplex lattice with at most `count` vectors, but at least one for each objective.
///
/// With two objectives vector i is `(i/(count-1), 1 - i/(count-1))`. With three, 595 vectors are 33 divisions.
pub fn weight_vectors(objectives: usize, count: usize) -> Vec<Vec<f64>> {
    let size = |divisions: usize| (1..objectives).fold(1, |size, k| size * (divisions + k) / k);
    let divisions = (1..count).take_while(|&divisions| size(divisions) <= count).last().unwrap_or(1);
    let weight = |parts: usize| (parts as f64 / divisions as f64).max(LEAST_WEIGHT);
    compositions(divisions, objectives).into_iter().map(|parts| parts.into_iter().map(weight).collect()).collect()
}

fn compositions(total: usize, length: usize) -> Vec<Vec<usize>> {
    if length <= 1 {
        return vec![vec![total]];
    }
    let starting_with = |first: usize| {
        compositions(total - first, length - 1).into_iter().map(move |rest| [vec![first], rest].concat())
    };
    (0..=total).flat_map(starting_with).collect()
}

/// For each vector the indices of the `size` nearest, itself first.
pub(crate) fn neighbourhoods(vectors: &[Vec<f64>], size: usize) -> Vec<Vec<usize>> {
    let nearest = |own: &Vec<f64>| {
        let distance = |other: &Vec<f64>| own.iter().zip(other).map(|(a, b)| (a - b) * (a - b)).sum::<f64>();
        let mut order: Vec<(f64, usize)> = vectors.iter().map(distance).zip(0..).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        order.iter().take(size).map(|&(_, index)| index).collect()
    };
    vectors.iter().map(nearest).collect()
}
