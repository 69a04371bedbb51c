//! The shared operators, on tiny known answers.

use evolution::{Variation, fitness_order, repair_weights, select_by_keys, weight_vectors};
use model::seeded_rng;
use testkit::medium_problem;

#[test]
fn weight_vectors_have_the_papers_sizes() {
    let two = weight_vectors(2, 100);
    assert_eq!((two.len(), &two[0], &two[33]), (100, &vec![1e-5, 1.0], &vec![33.0 / 99.0, 66.0 / 99.0]));
    let three = weight_vectors(3, 595);
    assert_eq!((three.len(), weight_vectors(3, 600).len()), (595, 595));
    assert!(three.iter().all(|weights| (weights.iter().sum::<f64>() - 1.0).abs() < 3e-5));
}

#[test]
fn keys_select_the_held_asset_and_the_highest_others() {
    assert_eq!(select_by_keys(&medium_problem(6, 3, 0.1), &[0.5, 0.9, 0.0, 0.1, 0.7, 0.6]), [2, 1, 4]);
}

#[test]
fn repair_settles_the_difference_at_the_largest_holding() {
    let problem = medium_problem(3, 3, 0.1);
    let lots = |raw: [f64; 3]| {
        repair_weights(&problem, &[0, 1, 2], &raw).holdings().iter().map(|holding| holding.lots).collect::<Vec<_>>()
    };
    assert_eq!(lots([0.25, 0.38, 0.37]), [2, 3, 5]);
    assert_eq!(lots([0.99, 0.005, 0.005]), [8, 1, 1]);
}

#[test]
fn order_is_by_rank_then_crowding() {
    assert_eq!(
        fitness_order(&[[5.0, 5.0], [0.0, 9.0], [1.0, 8.0], [4.0, 4.0], [9.0, 0.0], [6.0, 6.0]]),
        [1, 4, 3, 2, 0, 5]
    );
}

#[test]
fn operators_keep_their_rates_and_range() {
    let variation = Variation { scale: 0.5, crossover: 0.9, mutation_index: 20.0, mutation_rate: 0.02 };
    let (base, mut rng) = (vec![0.5; 100_000], seeded_rng(1));
    let changed = |vector: &[f64]| vector.iter().filter(|&&value| value != 0.5).count() as f64 / 1e5;
    let crossed = variation.cross(&base, |_| 1.7, &mut rng);
    assert!((changed(&crossed) - 0.9).abs() < 0.005 && crossed.iter().all(|value| (0.5..=1.0).contains(value)));
    let mut mutated = base.clone();
    variation.mutate(&mut mutated, &mut rng);
    assert!((changed(&mutated) - 0.02).abs() < 0.002);
    // The mean size of a polynomial step is 1 / (index + 2).
    let mean_step = mutated.iter().map(|value| (value - 0.5).abs()).sum::<f64>() / (1e5 * changed(&mutated));
    assert!((mean_step - 1.0 / 22.0).abs() < 0.004);
}
