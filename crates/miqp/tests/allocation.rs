//! The allocation solver against brute force.

use miqp::Allocator;
use model::{Cardinality, Constraints, Instance, Portfolio, Problem, seeded_rng};
use rand::RngExt;
use rand::seq::index::sample;
use testkit::{all_allocations, assert_close, medium_problem, random_problem};

fn weighted(portfolio: &Portfolio, [risk_weight, return_weight]: [f64; 2]) -> f64 {
    risk_weight * portfolio.risk() - return_weight * portfolio.mean_return()
}

#[test]
fn equals_brute_force_on_awkward_problems() {
    let mut compared = 0;
    for seed in 0..4000 {
        let (problem, mut rng) = (random_problem(seed), seeded_rng(seed));
        let mut allocator = Allocator::new(&problem);
        for _ in 0..4 {
            let selection = sample(&mut rng, problem.asset_count(), problem.cardinality().max).into_vec();
            let all = all_allocations(&problem, &selection);
            if all.is_empty() {
                continue;
            }
            let risk_scale = problem.instance().covariance().iter().copied().fold(1e-30, f64::max);
            let return_scale = problem.instance().means().iter().map(|mean| mean.abs()).fold(1e-30, f64::max);
            allocator.select(&selection);
            for share in [1e-5, rng.random(), 1.0, rng.random(), 0.5] {
                let weights = [share / risk_scale, (1.0 - share) / return_scale];
                let allocation = allocator.allocate(weights[0], weights[1]);
                let found = problem.portfolio_of(&selection, allocation.lots);
                problem.verify(&found).unwrap();
                let best = all.iter().map(|portfolio| weighted(portfolio, weights)).fold(f64::INFINITY, f64::min);
                assert!(allocation.is_proved, "seed {seed}");
                assert_close(weighted(&found, weights), best, 1e-11, &format!("seed {seed}"));
                assert_close(allocation.objective, best, 1e-11, &format!("objective, seed {seed}"));
                compared += 1;
            }
        }
    }
    assert!(compared > 30_000);
}

#[test]
fn two_uncorrelated_assets_are_weighted_by_inverse_variance() {
    let instance = Instance::new(Instance::numbered_names(2), vec![0.0, 0.0], vec![1.0, 0.0, 0.0, 4.0]).unwrap();
    let constraints = Constraints::default().with_cardinality(Cardinality::exactly(2)).with_lot(0.1);
    let problem = Problem::new(instance, &constraints).unwrap();
    let mut allocator = Allocator::new(&problem);
    allocator.select(&[0, 1]);
    assert_eq!(allocator.allocate(1.0, 1.0).lots, [8, 2]);
}

#[test]
fn no_lot_transfer_improves_fifty_assets_in_fine_lots() {
    let problem = medium_problem(60, 50, 0.0001);
    let selection: Vec<usize> = (0..50).collect();
    let mut allocator = Allocator::new(&problem);
    allocator.select(&selection);
    for weights in [[1.0, 0.0], [1.0, 0.1], [0.01, 1.0]] {
        let allocation = allocator.allocate(weights[0], weights[1]);
        assert!(allocation.is_proved);
        for (from, to) in (0..50).flat_map(|from| (0..50).map(move |to| (from, to))) {
            let mut lots = allocation.lots.to_vec();
            lots[from] -= 1;
            lots[to] += 1;
            let moved = problem.portfolio_of(&selection, &lots);
            assert!(problem.verify(&moved).is_err() || weighted(&moved, weights) >= allocation.objective - 1e-16);
        }
    }
}
