//! Seeded factor models, each with the same risk as a dense matrix.

use model::{FactorModel, Instance, Rng};
use rand::RngExt;

/// A model, and its matrix multiplied out here. The factor covariance may be singular, some assets have no specific
/// risk or are twins, and half of the pairs are measured against a benchmark.
pub fn factor_twins(count: usize, rng: &mut Rng) -> [Instance; 2] {
    let factors = rng.random_range(1..=5);
    let rank = if rng.random_bool(0.3) { rng.random_range(1..=factors) } else { factors + 2 };
    let roots: Vec<Vec<f64>> =
        (0..factors).map(|_| (0..rank).map(|_| rng.random_range(-0.05..0.06)).collect()).collect();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let covariance: Vec<f64> = roots.iter().flat_map(|a| roots.iter().map(|b| dot(a, b))).collect();
    let mut exposures: Vec<Vec<f64>> =
        (0..count).map(|_| (0..factors).map(|_| rng.random_range(-0.6..1.6)).collect()).collect();
    let mut specific: Vec<f64> = (0..count).map(|_| rng.random_range(0.005..0.06)).collect();
    for asset in 1..count {
        match rng.random_range(0..2 * count) {
            0 => specific[asset] = 0.0,
            1 => exposures[asset] = exposures[asset - 1].clone(),
            2 => (exposures[asset], specific[asset]) = (exposures[asset - 1].clone(), specific[asset - 1]),
            _ => {}
        }
    }
    let entry = |place: usize| {
        let (i, j) = (place / count, place % count);
        let rows = covariance.chunks_exact(factors).zip(&exposures[i]);
        rows.map(|(row, own)| own * dot(row, &exposures[j])).sum::<f64>() + if i == j { specific[i] } else { 0.0 }
    };
    let matrix = (0..count * count).map(entry).collect();
    let (names, means) = (Instance::numbered_names(count), (0..count).map(|_| rng.random_range(-0.01..0.03)));
    let means: Vec<f64> = means.collect();
    let model = FactorModel::new(Instance::numbered_names(factors), exposures.concat(), &covariance, specific).unwrap();
    let twins = [Instance::from_model(names.clone(), means.clone(), model), Instance::new(names, means, matrix)];
    let benchmark: Vec<f64> = (0..count).map(|asset| f64::from(rng.random_range(u32::from(asset == 0)..4))).collect();
    let is_relative = rng.random_bool(0.5);
    twins.map(|twin| if is_relative { twin.unwrap().against(&benchmark).unwrap() } else { twin.unwrap() })
}
