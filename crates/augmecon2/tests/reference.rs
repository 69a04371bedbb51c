//! The paper's instances against independently computed fronts.

use augmecon2::Augmecon2;
use model::{Budget, Optimizer, Run, Status};
use testkit::{assert_close, exact_rows, paper_problem};

#[test]
fn whole_fronts_equal_the_proved_rows() {
    for name in ["D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8", "D9", "D10", "D11", "D12", "D15"] {
        let (Some(problem), Some(rows)) = (paper_problem(name), exact_rows(name)) else { return };
        let front =
            Augmecon2::default().optimize(&problem, &mut Run::new(Budget::default(), 0).with_threads(2)).unwrap();
        assert_eq!(front.grid.unwrap().proved, 101, "{name}");
        for row in rows {
            let point =
                front.points.iter().find(|point| point.portfolio.mean_return() >= row.min_return - 1e-13).unwrap();
            problem.verify(&point.portfolio).unwrap();
            // An unproved row may be beaten.
            let risk = if row.is_proved { point.portfolio.risk() } else { point.portfolio.risk().max(row.risk) };
            assert_close(risk, row.risk, 1e-7 * row.risk, &format!("{name} at {}", row.min_return));
        }
    }
}

#[test]
fn bounds_of_an_unfinished_search_stay_below_known_portfolios() {
    for name in ["D13", "D14", "D16"] {
        let (Some(problem), Some(rows)) = (paper_problem(name), exact_rows(name)) else { return };
        let floors: Vec<f64> = rows.iter().map(|row| row.min_return - 1e-14).collect();
        let mut run = Run::new(Budget::evaluations(60_000), 0).with_threads(2);
        let points = Augmecon2::default().solve_at(&problem, &floors, &mut run).unwrap();
        assert!(points.iter().any(|point| point.status == Status::TimeLimit), "{name}");
        for (point, row) in points.iter().zip(rows) {
            assert!(point.risk_bound.unwrap() <= row.risk * (1.0 + 1e-9), "{name}: {point:?}");
            problem.verify(&point.portfolio).unwrap();
        }
    }
}

#[cfg(feature = "highs")]
#[test]
fn highs_agrees_with_the_native_solver_on_d1() {
    let (Some(problem), Some(rows)) = (paper_problem("D1"), exact_rows("D1")) else { return };
    let floors: Vec<f64> = rows.iter().step_by(20).map(|row| row.min_return - 1e-14).collect();
    let [native, highs] = [augmecon2::Backend::Native, augmecon2::Backend::Highs].map(|backend| {
        let mut method = Augmecon2::default();
        method.backend = backend;
        method.solve_at(&problem, &floors, &mut Run::new(Budget::default(), 0).with_threads(2)).unwrap()
    });
    assert_eq!(highs, native);
}
