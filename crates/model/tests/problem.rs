//! Instances, constraints and the feasibility check.

use model::{AssetBounds, Cardinality, Constraints, Holding, Instance, Problem, non_dominated};
use testkit::{all_portfolios, assert_close, random_problem};

fn uncorrelated(count: usize) -> Instance {
    let covariance = (0..count * count).map(|entry| f64::from(entry % (count + 1) == 0)).collect();
    Instance::new(Instance::numbered_names(count), (0..count).map(|asset| asset as f64).collect(), covariance).unwrap()
}

fn refusal(change: impl FnOnce(&mut Constraints)) -> String {
    let mut constraints = Constraints::default();
    change(&mut constraints);
    Problem::new(uncorrelated(20), &constraints).unwrap_err().to_string()
}

#[test]
fn impossible_constraints_name_their_cause() {
    assert!(refusal(|c| c.floor = 0.11).contains("add up to 1.12, which is above 1"));
    assert!(refusal(|c| c.ceiling = 0.1).contains("add up to 0.96, which is below 1"));
    assert!(refusal(|c| c.lot = 0.03).contains("does not divide 1"));
    assert!(refusal(|c| c.lot = f64::NAN).contains("the lot is NaN"));
    assert!(refusal(|c| c.floor = -0.1).contains("between 0 and 1"));
    assert!(refusal(|c| c.hold = vec!["21".into()]).contains("\"21\" does not exist"));
    assert!(refusal(|c| c.cardinality = Cardinality::exactly(21)).contains("only 20 are available"));
    assert!(refusal(|c| c.cardinality = Cardinality { min: 5, max: 4 }).contains("low to high"));
    assert!(refusal(|c| c.bounds = vec![AssetBounds::new("2", Some(0.5), Some(0.4))]).contains("of asset \"2\""));
}

#[test]
fn bad_moments_name_their_cause() {
    let refusal = |means: [f64; 3], covariance: [f64; 9]| {
        Instance::new(Instance::numbered_names(3), means.into(), covariance.into()).unwrap_err().to_string()
    };
    assert!(refusal([0.0, f64::NAN, 0.0], [1.0; 9]).contains("mean of asset 2"));
    assert!(refusal([0.0; 3], [1.0, 0.5, 0.0, 0.4, 1.0, 0.0, 0.0, 0.0, 1.0]).contains("not symmetric"));
    assert!(refusal([0.0; 3], [1.0, 0.9, -0.9, 0.9, 1.0, 0.9, -0.9, 0.9, 1.0]).contains("indefinite"));
    assert!(refusal([0.0; 3], [0.0, 0.1, 0.0, 0.1, 0.0, 0.0, 0.0, 0.0, 1.0]).contains("indefinite"));
}

#[test]
fn the_check_catches_each_broken_rule() {
    let mut constraints = Constraints::default()
        .with_cardinality(Cardinality::exactly(3))
        .with_floor(0.2)
        .with_ceiling(0.5)
        .with_lot(0.1);
    constraints.hold = vec!["1".into()];
    let problem = Problem::new(uncorrelated(5), &constraints).unwrap();
    let verdict = |holdings: &[(usize, u32)]| {
        let portfolio = problem.portfolio(holdings.iter().map(|&(asset, lots)| Holding { asset, lots }).collect());
        problem.verify(&portfolio).map_or_else(|violation| violation.to_string(), |()| "feasible".into())
    };
    assert_eq!(verdict(&[(0, 2), (1, 3), (4, 5)]), "feasible");
    assert!(verdict(&[(0, 5), (1, 5)]).contains("2 assets are held"));
    assert!(verdict(&[(0, 2), (1, 3), (4, 4)]).contains("9 lots"));
    assert!(verdict(&[(0, 1), (1, 4), (4, 5)]).contains("asset 1 has weight 0.1"));
    assert!(verdict(&[(0, 2), (1, 2), (4, 6)]).contains("asset 5 has weight 0.6"));
    assert!(verdict(&[(2, 2), (1, 3), (4, 5)]).contains("pre-assigned"));
    assert!(verdict(&[(0, 2), (0, 3), (4, 5)]).contains("twice"));
}

#[test]
fn the_highest_return_equals_enumeration() {
    for seed in 0..1500 {
        let problem = random_problem(seed);
        let all = all_portfolios(&problem);
        problem.verify(problem.highest_return()).unwrap();
        let best = all.iter().map(|portfolio| portfolio.mean_return()).fold(f64::NEG_INFINITY, f64::max);
        assert_close(problem.highest_return().mean_return(), best, problem.return_tolerance(), &format!("seed {seed}"));
        assert!(all.iter().all(|portfolio| {
            (problem.cardinality().min..=problem.cardinality().max).contains(&portfolio.holdings().len())
        }));
    }
}

#[test]
fn dominated_and_repeated_points_are_removed() {
    let points = |rows: &[&[f64]]| rows.iter().map(|row| row.to_vec()).collect::<Vec<_>>();
    assert_eq!(
        non_dominated(points(&[&[2.0, 1.0], &[1.0, 2.0], &[1.0, 3.0], &[2.0, 1.0], &[3.0, 1.0]])),
        points(&[&[1.0, 2.0], &[2.0, 1.0]])
    );
    assert_eq!(non_dominated(points(&[&[1.0, 1.0, 1.0], &[2.0, 0.0, 5.0], &[3.0, 2.0, 2.0]])).len(), 2);
}

#[test]
fn a_refusal_that_the_lot_causes_names_a_lot_that_works() {
    assert!(refusal(|c| c.ceiling = 0.1).ends_with("`lot = 0.01` would work"));
    assert!(refusal(|c| (c.floor, c.ceiling) = (0.0975, 0.1025)).ends_with("`lot = 0.01` would work"));
    let thirds = refusal(|c| (c.cardinality, c.ceiling) = (Cardinality::exactly(3), 1.0 / 3.0));
    assert!(thirds.ends_with("`lot = 0` (continuous weights) would work"), "{thirds}");
    assert!(!refusal(|c| c.ceiling = 0.09).contains("`lot"));
}
