//! What `optimal` promises where rounding decides.

use augmecon2::Augmecon2;
use model::{Budget, Optimizer, Run, Status};
use testkit::file_problem;

#[test]
fn a_bound_allows_for_a_slightly_indefinite_matrix() {
    let problem = file_problem("instances/hard/rounded-rank-one.csv", 10, 0.02, 0.0001);
    let known =
        problem.portfolio_of(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9], &[200, 3413, 200, 2384, 200, 200, 200, 210, 2793, 200]);
    let point =
        &Augmecon2::default().solve_at(&problem, &[0.004_982_288], &mut Run::new(Budget::default(), 0)).unwrap()[0];
    // numpy gives -6e-14 for the least eigenvalue.
    assert!((6e-14..1e-11).contains(&problem.instance().rounding_error()));
    assert!(problem.reaches(&known, 0.004_982_288) && point.risk_bound.unwrap() <= known.risk());
    assert!(point.portfolio.risk() <= known.risk() + problem.instance().rounding_error());
}

#[test]
fn a_chain_of_ties_does_not_drift() {
    let problem = file_problem("instances/hard/near-twins.csv", 2, 0.01, 0.0001);
    let all: Vec<_> = (100..=9900).map(|lots| problem.portfolio_of(&[0, 1], &[lots, 10_000 - lots])).collect();
    let points = |method: Augmecon2| method.optimize(&problem, &mut Run::new(Budget::default(), 0)).unwrap().points;
    for point in points(Augmecon2::default()).into_iter().chain(points(Augmecon2::default().with_complete(true))) {
        let optimum = testkit::least_risk(&problem, &all, point.return_floor.unwrap());
        assert_eq!(point.status, Status::Optimal);
        assert!(point.portfolio.risk() <= optimum * (1.0 + 1e-10), "{point:?}");
    }
}
