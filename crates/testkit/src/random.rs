//! Seeded problems.

use model::{AssetBounds, Cardinality, Constraints, Instance, Problem, Rng, seeded_rng};
use rand::RngExt;

/// A problem small enough to enumerate. Seeds cover singular matrices, duplicate and riskless assets, tied and
/// negative means, data scaled by 1e-4 and 1e4, cardinality ranges, binding ceilings and pre-assignment.
pub fn random_problem(seed: u64) -> Problem {
    let mut rng = seeded_rng(seed);
    loop {
        let count = rng.random_range(3..=9);
        let instance = awkward_instance(count, &mut rng);
        if let Ok(problem) = Problem::new(instance, &varied_constraints(count, &mut rng)) {
            return problem;
        }
    }
}

/// A problem with more assets and fewer lots, whose relaxation spreads. Seeds take turns at equal weights, narrow
/// ranges, interchangeable assets, variances over eight orders, a shrunk matrix of low rank, and uniform covariances.
pub fn wide_problem(seed: u64) -> Problem {
    let mut rng = seeded_rng(seed);
    loop {
        let count = rng.random_range(10..=13);
        let mut constraints = varied_constraints(count, &mut rng);
        let most = rng.random_range(3..=4);
        constraints.cardinality = Cardinality { min: if rng.random_bool(0.7) { most } else { 2 }, max: most };
        constraints.lot = 1.0 / 12.0;
        match seed % 3 {
            0 => constraints.ceiling = 1.0 / most as f64,
            1 => (constraints.floor, constraints.ceiling) = (0.16, 0.42),
            _ => {}
        }
        if let Ok(problem) = Problem::new(wide_instance(count, seed / 3 % 6, &mut rng), &constraints) {
            return problem;
        }
    }
}

fn wide_instance(count: usize, kind: u64, rng: &mut Rng) -> Instance {
    let rank = [2 * count, 2 * count, 3, 1, 6, 2][kind as usize];
    let mut loadings: Vec<Vec<f64>> =
        (0..count).map(|_| (0..rank).map(|_| rng.random_range(-1.0..1.2)).collect()).collect();
    let mut own = vec![0.0; count];
    let mut means: Vec<f64> = (0..count).map(|_| f64::from(rng.random_range(-3..9)) / 500.0).collect();
    for asset in 0..count {
        match kind {
            1 => {
                let scale = 10f64.powf(rng.random_range(-4.0..0.0));
                loadings[asset].iter_mut().for_each(|loading| *loading *= scale);
                means[asset] *= scale;
            }
            3 | 5 => {
                loadings[asset] = loadings[asset % (kind as usize - 2)].clone();
                own[asset] = f64::from(rng.random_range(1..=2));
            }
            _ => means[asset] += rng.random_range(0.0..0.002),
        }
    }
    let entry = |a: usize, b: usize| {
        loadings[a].iter().zip(&loadings[b]).map(|(x, y)| x * y).sum::<f64>() + if a == b { own[a] } else { 0.0 }
    };
    let covariance = (0..count * count).map(|place| entry(place / count, place % count)).collect();
    let instance = Instance::new(Instance::numbered_names(count), means, covariance).unwrap();
    instance.with_ridge(if kind == 2 { rng.random_range(0.05..2.0) } else { 0.0 }).unwrap()
}

/// A synthetic market with the given cardinality and lot.
pub fn medium_problem(assets: usize, cardinality: usize, lot: f64) -> Problem {
    let constraints = Constraints::default()
        .with_cardinality(Cardinality::exactly(cardinality))
        .with_lot(lot)
        .with_hold(vec!["3".to_owned()]);
    Problem::new(market::synthetic_instance(&market::MarketShape::weekly(assets), 7), &constraints).unwrap()
}

/// A sample covariance of noise, with fewer periods than assets, so that the perspective bound is weak. Every other seed
/// has a pre-assigned asset.
pub fn noise_problem(assets: usize, cardinality: usize, seed: u64) -> Problem {
    let (periods, mut rng) = (2 * assets / 3, seeded_rng(seed));
    let draw_returns = |asset: usize| -> Vec<f64> {
        (0..periods).map(|_| (1 + asset % 3) as f64 * rng.random_range(-0.01..0.01)).collect()
    };
    let returns: Vec<Vec<f64>> = (0..assets).map(draw_returns).collect();
    let product = |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>() / periods as f64;
    let matrix = returns.iter().flat_map(|a| returns.iter().map(|b| product(a, b))).collect();
    let means = (0..assets).map(|_| rng.random_range(0.0..0.01)).collect();
    let instance = Instance::new(Instance::numbered_names(assets), means, matrix).unwrap();
    let hold = if seed.is_multiple_of(2) { vec!["7".to_owned()] } else { Vec::new() };
    let constraints = Constraints::default().with_cardinality(Cardinality::exactly(cardinality)).with_hold(hold);
    Problem::new(instance, &constraints).unwrap()
}

fn awkward_instance(count: usize, rng: &mut Rng) -> Instance {
    let rank = if rng.random_bool(0.5) { count + 3 } else { rng.random_range(1..=count) };
    let is_coarse = rng.random_bool(0.3);
    let draw =
        |rng: &mut Rng| if is_coarse { f64::from(rng.random_range(-2..=3)) } else { rng.random_range(-1.0..1.5) };
    let mut means: Vec<f64> = (0..count).map(|_| draw(rng)).collect();
    let mut loadings: Vec<Vec<f64>> = (0..count).map(|_| (0..rank).map(|_| draw(rng)).collect()).collect();
    for asset in 1..count {
        match rng.random_range(0..16) {
            0 => loadings[asset].fill(0.0),
            1 => loadings[asset] = loadings[asset - 1].clone(),
            2 => (loadings[asset], means[asset]) = (loadings[asset - 1].clone(), means[asset - 1]),
            3 => means[asset] = means[asset - 1],
            4 => loadings[asset].iter_mut().for_each(|loading| *loading *= 30.0),
            _ => {}
        }
    }
    let scale = [1.0, 1.0, 1e-4, 1e4][rng.random_range(0..4)];
    let shift = if rng.random_bool(0.2) { -5.0 } else { 0.0 };
    let dot = |a: &Vec<f64>, b: &Vec<f64>| scale * scale * a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let covariance = loadings.iter().flat_map(|a| loadings.iter().map(|b| dot(a, b))).collect();
    let means = means.iter().map(|mean| scale * (mean + shift)).collect();
    Instance::new(Instance::numbered_names(count), means, covariance).unwrap()
}

fn varied_constraints(count: usize, rng: &mut Rng) -> Constraints {
    let mut constraints = Constraints::default();
    let max = rng.random_range(1..=count.min(5));
    constraints.cardinality =
        Cardinality { min: if rng.random_bool(0.6) { max } else { rng.random_range(1..=max) }, max };
    constraints.lot = [0.125, 0.1, 0.0625, 0.05][rng.random_range(0..if max < 5 { 4 } else { 3 })];
    constraints.floor = [0.0, 0.05, 0.12][rng.random_range(0..3)];
    constraints.ceiling = [1.0, 1.0, 0.6, 0.35][rng.random_range(0..4)];
    let has_own_bounds = rng.random_bool(0.4);
    for name in Instance::numbered_names(count) {
        if rng.random_bool(0.1) {
            constraints.hold.push(name.clone());
        }
        if has_own_bounds && rng.random_bool(0.6) {
            let floor = rng.random_range(0.0..0.35);
            let ceiling = if rng.random_bool(0.1) { 0.0 } else { floor + rng.random_range(0.13..0.6) };
            constraints.bounds.push(AssetBounds::new(name, Some(floor), Some(ceiling)));
        }
    }
    constraints
}
