//! What holds whenever the method stops.

use std::time::Duration;

use augmecon2::Augmecon2;
use model::{Budget, Front, Optimizer, Problem, Run, Status};
use testkit::{file_problem, medium_problem, noise_problem};

fn front(method: &Augmecon2, problem: &Problem, budget: Budget, threads: usize) -> Front {
    method.optimize(problem, &mut Run::new(budget, 0).with_threads(threads)).unwrap()
}

fn assert_brackets_the_optimum(method: &Augmecon2, problem: &Problem, budget: Budget) {
    let stopped = front(method, problem, budget, 2);
    assert!(stopped.points.iter().any(|point| point.status == Status::TimeLimit));
    let floors: Vec<f64> = stopped.points.iter().map(|point| point.return_floor.unwrap()).collect();
    let exact = Augmecon2::default().solve_at(problem, &floors, &mut Run::new(Budget::default(), 0)).unwrap();
    for (point, optimum) in stopped.points.iter().zip(exact) {
        problem.verify(&point.portfolio).unwrap();
        assert!(problem.reaches(&point.portfolio, point.return_floor.unwrap()));
        assert!(point.risk_bound.unwrap() <= optimum.portfolio.risk() * (1.0 + 1e-7));
        assert!(point.portfolio.risk() >= optimum.portfolio.risk() * (1.0 - 1e-9));
    }
}

#[test]
fn every_limit_gives_feasible_portfolios_and_valid_bounds() {
    let problem = medium_problem(120, 10, 0.008);
    for budget in [Budget::time(Duration::ZERO), Budget::evaluations(1), Budget::evaluations(400)] {
        assert_brackets_the_optimum(&Augmecon2::default(), &problem, budget);
    }
}

#[cfg(feature = "highs")]
#[test]
fn highs_reports_a_valid_gap_at_a_time_limit() {
    let mut method = Augmecon2::default();
    method.backend = augmecon2::Backend::Highs;
    assert_brackets_the_optimum(&method, &medium_problem(60, 10, 0.008), Budget::time(Duration::from_secs(2)));
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let problem = medium_problem(450, 10, 0.008);
    let [one, three] =
        [1, 3].map(|threads| front(&Augmecon2::default(), &problem, Budget::evaluations(20_000), threads));
    assert!(one.points.iter().any(|point| point.status == Status::TimeLimit));
    assert_eq!(one, three);
}

/// The perspective alone leaves gaps of about half the risk within this budget.
#[test]
fn the_pairwise_bound_proves_a_singular_front_alike_on_any_threads() {
    let (problem, method) = (noise_problem(120, 10, 1), Augmecon2::default().with_steps(3));
    let [one, three] = [1, 3].map(|threads| front(&method, &problem, Budget::evaluations(300_000), threads));
    assert!(one.points.iter().all(|point| point.status == Status::Optimal));
    assert_eq!(one, three);
}

#[test]
fn fifty_assets_in_fine_lots_get_a_narrow_gap() {
    let problem = medium_problem(80, 50, 0.0001);
    let mut method = Augmecon2::default();
    method.steps = 4;
    for point in front(&method, &problem, Budget::evaluations(10_000), 2).points {
        problem.verify(&point.portfolio).unwrap();
        assert!(point.risk_bound.unwrap() > 0.99 * point.portfolio.risk());
    }
}

#[test]
fn an_unattainable_return_is_an_error_that_names_the_highest() {
    let problem = medium_problem(20, 5, 0.01);
    let error = Augmecon2::default().solve_at(&problem, &[1.0], &mut Run::new(Budget::default(), 0)).unwrap_err();
    assert!(error.to_string().contains(&problem.highest_return().mean_return().to_string()));
}

/// Its first MILP alone takes far longer than a test may.
#[cfg(feature = "highs")]
#[test]
fn an_interrupt_reaches_into_a_solve_of_highs() {
    let (problem, mut method) = (medium_problem(200, 10, 0.008), Augmecon2::default());
    method.backend = augmecon2::Backend::Highs;
    let interrupt = std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false));
    let mut run = Run::new(Budget::default(), 0).with_interrupt(interrupt.clone());
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(500));
        interrupt.store(true, std::sync::atomic::Ordering::Relaxed);
    });
    let points = method.solve_at(&problem, &[f64::NEG_INFINITY], &mut run).unwrap();
    problem.verify(&points[0].portfolio).unwrap();
    assert!(points[0].status == Status::TimeLimit && points[0].risk_bound.unwrap() < 0.99 * points[0].portfolio.risk());
}

#[test]
fn a_budget_in_evaluations_ends_among_ties_near_zero_risk() {
    let problem = file_problem("crates/augmecon2/tests/data/ties-near-zero-risk.csv", 9, 0.0, 0.01);
    // The time limit only turns an endless loop into a failure.
    let watchdog = Duration::from_secs(60);
    let mut run = Run::new(Budget::evaluations(20_000).with_time(watchdog), 0);
    let front = Augmecon2::default().with_steps(4).optimize(&problem, &mut run).unwrap();
    assert!(run.elapsed() < watchdog);
    assert_eq!(front.points.len(), 5);
}
