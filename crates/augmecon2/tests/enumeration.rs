//! Both back ends against full enumeration.

use augmecon2::{Augmecon2, Backend};
use model::{Budget, Front, Optimizer, Problem, Run, Status};
use testkit::{all_portfolios, assert_close, least_continuous_risk, least_risk, random_problem, wide_problem};

const STEPS: usize = 6;

fn front(problem: &Problem, backend: Backend) -> Front {
    let method = Augmecon2::default().with_steps(STEPS).with_backend(backend);
    method.optimize(problem, &mut Run::new(Budget::default(), 0)).unwrap()
}

/// `tolerance` is a share of the risk, or of a small part of the largest variance where the risk is near zero.
fn assert_equals_enumeration(seed: u64, backend: Backend, tolerance: f64) {
    let problem = random_problem(seed);
    let (all, front) = (all_portfolios(&problem), front(&problem, backend));
    let largest_variance = problem.instance().covariance().iter().copied().fold(0.0, f64::max);
    for point in &front.points {
        problem.verify(&point.portfolio).unwrap();
        assert_eq!(point.status, Status::Optimal, "seed {seed}");
        let gain = |other: &&model::Portfolio| {
            other.mean_return() > point.portfolio.mean_return() + 2.0 * problem.return_tolerance()
        };
        assert!(
            all.iter().filter(gain).all(|other| other.risk() > point.portfolio.risk()),
            "seed {seed}: weakly dominated"
        );
    }
    let low = front.points[0].portfolio.mean_return();
    let high = all.iter().map(|portfolio| portfolio.mean_return()).fold(f64::NEG_INFINITY, f64::max);
    let floors = (1..=STEPS).map(|step| low + (high - low) * step as f64 / STEPS as f64);
    let portfolios: Vec<_> = front.points.iter().map(|point| point.portfolio.clone()).collect();
    for floor in floors.chain([f64::NEG_INFINITY]) {
        let optimum = least_risk(&problem, &all, floor);
        let allowed = tolerance * optimum.max(1e-4 * largest_variance);
        assert_close(
            least_risk(&problem, &portfolios, floor),
            optimum,
            allowed,
            &format!("seed {seed}, floor {floor}"),
        );
    }
    let expected_points = if high - low > problem.return_tolerance() { STEPS + 1 } else { 1 };
    assert_eq!(front.grid.map(|grid| (grid.proved, grid.points)), Some((expected_points, expected_points)));
}

#[test]
fn native_equals_enumeration() {
    (0..600).for_each(|seed| assert_equals_enumeration(seed, Backend::Native, 1e-9));
}

#[cfg(feature = "highs")]
#[test]
fn highs_equals_enumeration() {
    (0..80).for_each(|seed| assert_equals_enumeration(seed, Backend::Highs, 2e-7));
}

/// With a gap, in whole lots against enumeration and in continuous weights against every active set.
fn assert_within_the_gap(seed: u64, backend: Backend) {
    let in_lots = wide_problem(seed);
    let mut constraints = in_lots.constraints().clone();
    constraints.lot = 0.0;
    let continuous = Problem::new(in_lots.instance().clone(), &constraints).unwrap();
    let all = all_portfolios(&in_lots);
    for (problem, asked, gap) in [(&in_lots, Some(0.02), 0.02), (&continuous, None, 1e-6)] {
        let method = Augmecon2::default().with_steps(2).with_backend(backend).with_gap(asked);
        for point in method.optimize(problem, &mut Run::new(Budget::default(), 0)).unwrap().points {
            problem.verify(&point.portfolio).unwrap();
            let (floor, risk, bound) = (point.return_floor.unwrap(), point.portfolio.risk(), point.risk_bound.unwrap());
            let optimum =
                if asked.is_some() { least_risk(problem, &all, floor) } else { least_continuous_risk(problem, floor) };
            let noise = 1e-8 * optimum + 1e-16;
            assert!(problem.reaches(&point.portfolio, floor), "seed {seed}");
            assert!(
                bound <= optimum + noise && risk - bound <= gap * risk + noise,
                "seed {seed}: {point:?}, {optimum}"
            );
            assert_ne!(point.status, Status::TimeLimit, "seed {seed}");
        }
    }
}

#[test]
fn native_closes_a_gap() {
    (0..72).for_each(|seed| assert_within_the_gap(seed, Backend::Native));
}

#[cfg(feature = "highs")]
#[test]
fn highs_closes_a_gap() {
    [0, 1, 2, 7, 8, 10].into_iter().for_each(|seed| assert_within_the_gap(seed, Backend::Highs));
}

#[cfg(not(feature = "highs"))]
#[test]
fn asking_for_highs_without_the_feature_names_the_command() {
    let mut method = Augmecon2::default();
    method.backend = Backend::Highs;
    assert!(method.validate().unwrap_err().to_string().contains("cargo install --path crates/runner --features highs"));
}
