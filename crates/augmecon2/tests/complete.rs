//! The complete non-dominated set against enumeration.

use augmecon2::Augmecon2;
use model::{Budget, Front, Optimizer, Portfolio, Problem, Run, Status, non_dominated};
use testkit::{all_portfolios, medium_problem, random_problem, wide_problem};

fn complete(problem: &Problem, steps: usize, budget: Budget, threads: usize) -> Front {
    let method = Augmecon2::default().with_steps(steps).with_complete(true);
    method.optimize(problem, &mut Run::new(budget, 0).with_threads(threads)).unwrap()
}

/// Whether `a` is as good as `b`, up to rounding.
fn covers(problem: &Problem, a: &Portfolio, b: &Portfolio) -> bool {
    a.risk() <= b.risk() + 3.0 * problem.risk_tolerance(b).max(problem.risk_tolerance(a))
        && a.mean_return() >= b.mean_return() - 5.0 * problem.return_tolerance()
}

#[test]
fn equals_enumeration() {
    let mut most = 0;
    for (seed, problem) in (0..).zip((0..500).map(random_problem).chain((0..40).map(wide_problem))) {
        let (front, truth) =
            (complete(&problem, 1 + seed % 4, Budget::default(), 1), non_dominated(all_portfolios(&problem)));
        let found: Vec<&Portfolio> = front.points.iter().map(|point| &point.portfolio).collect();
        assert!(front.is_complete(&problem), "seed {seed}: {:?}", front.complete_ranges);
        assert!(
            front
                .points
                .iter()
                .all(|point| point.status == Status::Optimal && problem.verify(&point.portfolio).is_ok())
        );
        assert!(
            truth.iter().all(|best| found.iter().any(|own| covers(&problem, own, best))),
            "seed {seed}: one is missing"
        );
        let is_beaten = |own: &&Portfolio| {
            truth
                .iter()
                .any(|best| covers(&problem, best, own) && !covers(&problem, own, best) && best.risk() <= own.risk())
        };
        assert!(!found.iter().any(is_beaten), "seed {seed}: one is dominated");
        assert!(
            found
                .windows(2)
                .all(|pair| pair[0].risk() < pair[1].risk() && pair[0].mean_return() < pair[1].mean_return())
        );
        most = found.len().max(most);
    }
    assert!(most > 30, "{most}");
}

#[test]
fn a_run_that_is_cut_short_is_complete_where_it_says() {
    let problem = medium_problem(40, 6, 0.02);
    let whole = complete(&problem, 20, Budget::default(), 2);
    let mut has_seen_gaps = false;
    for evaluations in [1, 300, 3000, 10_000] {
        let front = complete(&problem, 20, Budget::evaluations(evaluations), 1);
        assert_eq!(front, complete(&problem, 20, Budget::evaluations(evaluations), 3));
        let ranges = front.complete_ranges.as_ref().unwrap();
        has_seen_gaps |= ranges.len() > 1 && !front.is_complete(&problem);
        for best in whole.points.iter().map(|point| &point.portfolio) {
            let is_promised = ranges.iter().any(|[low, high]| (*low..=*high).contains(&best.mean_return()));
            assert!(!is_promised || front.points.iter().any(|point| point.portfolio == *best), "{evaluations}");
            let bounds = front.points.iter().filter(|point| point.return_floor.unwrap() <= best.mean_return());
            assert!(
                bounds.clone().count() > 0
                    && bounds.map(|point| point.risk_bound.unwrap()).all(|bound| bound <= best.risk())
            );
        }
    }
    assert!(has_seen_gaps);
}
