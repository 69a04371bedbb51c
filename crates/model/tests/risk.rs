//! Every view of the risk against the sums that define it.

use model::{Cardinality, Constraints, Draft, FactorModel, Instance, Risk, WholeShares, seeded_rng};
use rand::RngExt;
use testkit::{assert_close, factor_twins};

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
fn a_dense_matrix_against_a_benchmark_is_the_risk_of_the_active_weights() {
    let ((instance, loadings), mut benchmark) = (market(0), [0.0; COUNT + 1]);
    benchmark[1..3].copy_from_slice(&[6.0, 4.0]);
    let active = [&WEIGHTS[..], &[(1, -0.6), (2, -0.4)]].concat();
    assert_risk(instance.against(&benchmark).unwrap().risk(), &WEIGHTS, variance(&loadings, &active));
}

#[test]
fn a_factor_model_is_its_dense_twin_in_every_view() {
    for seed in 0..30 {
        let (count, rng) = (150, &mut seeded_rng(seed));
        let [factored, dense] = factor_twins(count, rng);
        assert!(factored.risk().is_factored() && !dense.risk().is_factored());
        // The larger block stays in factor form.
        for held in [5, 100] {
            let assets = rand::seq::index::sample(rng, count, held);
            let weights: Vec<(usize, f64)> = assets.into_iter().map(|asset| (asset, 1.0 / held as f64)).collect();
            let row =
                |&(i, a): &(usize, f64)| weights.iter().map(|&(j, b)| a * b * dense.risk().entry(i, j)).sum::<f64>();
            assert_risk(factored.risk(), &weights, weights.iter().map(row).sum());
        }
    }
}

#[test]
fn the_split_leaves_a_semidefinite_rest() {
    for seed in 0..200 {
        let (count, rng) = (9, &mut seeded_rng(seed));
        let [factored, _] = factor_twins(count, rng);
        let split = factored.risk().split().unwrap();
        let loadings = |asset: usize| &split.loadings[asset * split.rank..][..split.rank];
        let rest = |place: usize| {
            let (i, j) = (place / count, place % count);
            let own = if i == j { split.diagonal[i] - 1e-9 } else { 0.0 };
            factored.risk().entry(i, j) + split.budget_curvature - model::dot(loadings(i), loadings(j)) - own
        };
        let rest = (0..count * count).map(rest).collect();
        Instance::new(Instance::numbered_names(count), vec![0.0; count], rest).unwrap();
    }
}

#[test]
fn a_model_that_is_no_covariance_is_refused() {
    let refusal = |covariance: [f64; 4], specific: f64| {
        let names = vec!["size".to_owned(), "value".to_owned()];
        FactorModel::new(names, vec![1.0, 2.0], &covariance, vec![specific]).unwrap_err().to_string()
    };
    assert!(refusal([1.0, 2.0, 2.0, 1.0], 0.1).contains("indefinite"));
    assert!(refusal([-1.0, 0.0, 0.0, 1.0], 0.1).contains("in \"size\":"));
    assert!(refusal([1.0, 0.2, 0.3, 1.0], 0.1).contains("not symmetric"));
    assert!(refusal([1.0, 0.0, 0.0, f64::NAN], 0.1).contains("not a finite number"));
    assert!(refusal([1.0, 0.0, 0.0, 1.0], -0.1).contains("specific variance"));
    assert!(FactorModel::check_size(100_001, 1).unwrap_err().contains("100000"));
}
