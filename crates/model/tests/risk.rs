//! Every view of the risk against the sums that define it.

use model::{Cardinality, Constraints, Draft, Instance, Risk, WholeShares, seeded_rng};
use rand::RngExt;
use testkit::assert_close;

const COUNT: usize = 7;

/// The loadings of one more asset than `COUNT`, which serves as an index.
fn market(seed: u64) -> (Instance, Vec<[f64; 4]>) {
    let mut rng = seeded_rng(seed);
    let loadings: Vec<[f64; 4]> = (0..=COUNT).map(|_| std::array::from_fn(|_| rng.random_range(-1.0..1.0))).collect();
    let product = |a: &[f64; 4], b: &[f64; 4]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let covariance = loadings.iter().flat_map(|a| loadings.iter().map(move |b| product(a, b))).collect();
    let means = (0..=COUNT).map(|_| rng.random_range(-0.5..0.5)).collect();
    (Instance::new(Instance::numbered_names(COUNT + 1), means, covariance).unwrap(), loadings)
}

fn variance(loadings: &[[f64; 4]], weights: &[(usize, f64)]) -> f64 {
    (0..4).map(|factor| weights.iter().map(|&(i, weight)| weight * loadings[i][factor]).sum::<f64>().powi(2)).sum()
}

/// By entries, by the product and by the block.
#[track_caller]
fn assert_risk(risk: &Risk, weights: &[(usize, f64)], expected: f64) {
    let by_entries = |risk: &Risk, weights: &[(usize, f64)]| -> f64 {
        weights.iter().flat_map(|&(i, a)| weights.iter().map(move |&(j, b)| a * b * risk.entry(i, j))).sum()
    };
    assert_close(by_entries(risk, weights), expected, 1e-12, "entries");
    let mut product = vec![0.0; risk.count()];
    risk.add_product(weights, &mut product);
    assert_close(weights.iter().map(|&(i, weight)| weight * product[i]).sum(), expected, 1e-12, "product");
    let mut block = risk.clone();
    block.load_block(risk, &weights.iter().map(|held| held.0).collect::<Vec<_>>());
    let renumbered: Vec<(usize, f64)> = weights.iter().map(|held| held.1).enumerate().collect();
    assert_close(by_entries(&block, &renumbered), expected, 1e-12, "block");
}

const WEIGHTS: [(usize, f64); 3] = [(4, 0.5), (1, 0.3), (COUNT, 0.2)];

#[test]
fn cash_and_a_shortfall_add_their_terms() {
    for seed in 0..20 {
        let (instance, loadings) = market(seed);
        let mean: f64 = WEIGHTS.iter().map(|&(i, weight)| weight * instance.means()[i]).sum();
        let shares = WholeShares::new(1000.0, vec![10.0; COUNT], vec![1; COUNT], 0.3);
        let constraints = Constraints::default().with_cardinality(Cardinality::exactly(2)).with_shares(shares);
        let draft = Draft::new(instance.clone().with_last_as_cash(), &constraints).unwrap();
        let whole = &draft.problem().formulation().instance;
        assert_risk(whole.risk(), &WEIGHTS, variance(&loadings, &WEIGHTS));
        assert_eq!(whole.covariance(), instance.covariance());
        let tilted = draft.problem().with_shortfall(0.7, 3.0);
        let expected = variance(&loadings, &WEIGHTS) + 3.0 * (0.7 - mean).powi(2);
        assert_risk(tilted.formulation().instance.risk(), &WEIGHTS, expected);
    }
}

#[test]
fn a_linear_term_gives_the_risk_against_a_benchmark() {
    let ((instance, loadings), benchmark) = (market(0), [(1, 0.6), (2, 0.4)]);
    let mut exposures = vec![0.0; COUNT + 1];
    instance.risk().add_product(&benchmark, &mut exposures);
    let linear = exposures.iter().map(|exposure| variance(&loadings, &benchmark) - 2.0 * exposure).collect();
    let active = [&WEIGHTS[..], &benchmark.map(|(i, weight)| (i, -weight))].concat();
    assert_risk(&instance.risk().clone().plus_linear(linear), &WEIGHTS, variance(&loadings, &active));
}
