//! Indicators of the distance between a front and a reference front.

use crate::mean;

/// `sqrt(Σ d²) / |front|`, with d the Euclidean distance to the nearest reference point. This is PlatEMO's GD.
pub fn generational_distance<P: AsRef<[f64]>, R: AsRef<[f64]>>(front: &[P], reference: &[R]) -> f64 {
    nearest_squared(front, reference).iter().sum::<f64>().sqrt() / front.len() as f64
}

/// The mean Euclidean distance from a reference point to the nearest point of the front.
pub fn igd<P: AsRef<[f64]>, R: AsRef<[f64]>>(front: &[P], reference: &[R]) -> f64 {
    mean(&nearest_squared(reference, front).iter().map(|squared| squared.sqrt()).collect::<Vec<_>>())
}

/// IGD counting only the objectives in which the front's point is worse (Ishibuchi and others, 2015).
pub fn igd_plus<P: AsRef<[f64]>, R: AsRef<[f64]>>(front: &[P], reference: &[R]) -> f64 {
    let squared = least_shortfalls(front, reference, 0.0, |sum, shortfall| sum + shortfall.max(0.0).powi(2));
    mean(&squared.iter().map(|squared| squared.sqrt()).collect::<Vec<_>>())
}

/// The least amount by which the front must be shifted in every objective to weakly dominate the reference.
pub fn additive_epsilon<P: AsRef<[f64]>, R: AsRef<[f64]>>(front: &[P], reference: &[R]) -> f64 {
    least_shortfalls(front, reference, f64::NEG_INFINITY, f64::max).into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// For each reference point, the least over the front of the differences folded over the objectives.
fn least_shortfalls<P: AsRef<[f64]>, R: AsRef<[f64]>>(
    front: &[P],
    reference: &[R],
    start: f64,
    fold: impl Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let shortfall =
        |point: &P, target: &R| point.as_ref().iter().zip(target.as_ref()).map(|(p, t)| p - t).fold(start, &fold);
    reference
        .iter()
        .map(|target| front.iter().map(|point| shortfall(point, target)).fold(f64::INFINITY, f64::min))
        .collect()
}

/// Scans outward in the first objective, and stops once that alone is further than the best.
fn nearest_squared<P: AsRef<[f64]>, R: AsRef<[f64]>>(from: &[P], to: &[R]) -> Vec<f64> {
    let mut sorted: Vec<&[f64]> = to.iter().map(AsRef::as_ref).collect();
    sorted.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let nearest = |point: &[f64]| {
        let (below, above) = sorted.split_at(sorted.partition_point(|other| other[0] < point[0]));
        let mut best = f64::INFINITY;
        let mut visit = |other: &&[f64]| {
            best = best.min(other.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum());
            (other[0] - point[0]).powi(2) < best
        };
        let _ = (above.iter().all(&mut visit), below.iter().rev().all(&mut visit));
        best
    };
    from.iter().map(|point| nearest(point.as_ref())).collect()
}
