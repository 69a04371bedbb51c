//! The branch and bound against enumeration, with no heuristic to help it.

use miqp::{Diagonal, DiagonalFinder, Effort, Goal, Incumbent, Node, Tree};
use model::{Problem, seeded_rng};
use rand::RngExt;
use testkit::{all_portfolios, assert_close, least_risk, medium_problem, random_problem};

/// Searches in pieces of `work`, checking each pause's bound against the true optimum.
fn solve(problem: &Problem, floor: f64, diagonal: Option<&Diagonal>, work: u64, optimum: f64) -> Incumbent {
    let mut incumbent = Incumbent::at(problem, floor).unwrap();
    let (mut tree, mut open) = (Tree::new(problem), vec![Node::root(problem)]);
    while !open.is_empty() {
        let mut goal = Goal::new(incumbent.clone());
        goal.diagonal = diagonal;
        let progress = tree.search(goal, open, Effort { work, is_over: &|| false });
        for portfolio in &progress.found {
            problem.verify(portfolio).unwrap();
            incumbent.offer(problem, portfolio);
        }
        open = progress.open;
        assert!(
            open.iter().map(Node::bound).fold(incumbent.risk(), f64::min)
                <= optimum * (1.0 + 1e-9) + incumbent.tolerance(),
            "{problem:?} at {floor}"
        );
    }
    incumbent
}

#[test]
fn equals_enumeration_with_and_without_a_diagonal() {
    let mut with_diagonal = 0;
    for seed in 0..3000 {
        let (problem, mut rng) = (random_problem(seed), seeded_rng(seed));
        let all = all_portfolios(&problem);
        let weights: Vec<f64> = (0..problem.asset_count()).map(|_| rng.random()).collect();
        let diagonal = DiagonalFinder::new(problem.instance()).and_then(|finder| finder.find(&weights));
        with_diagonal += usize::from(diagonal.is_some());
        let highest = problem.highest_return().mean_return();
        let attained = all[rng.random_range(0..all.len())].mean_return();
        for floor in [f64::NEG_INFINITY, highest, attained, attained.midpoint(highest)] {
            let optimum = least_risk(&problem, &all, floor);
            for (diagonal, work) in [(None, u64::MAX), (diagonal.as_ref(), u64::MAX), (diagonal.as_ref(), 20_000)] {
                let best = solve(&problem, floor, diagonal, work, optimum);
                assert_close(best.risk(), optimum, 2.0 * best.tolerance(), &format!("seed {seed}, floor {floor}"));
                let ties = all.iter().filter(|other| other.risk() <= best.risk());
                let most_return = ties.map(|other| other.mean_return()).fold(f64::NEG_INFINITY, f64::max);
                assert!(
                    most_return <= best.portfolio().mean_return() + 2.0 * problem.return_tolerance(),
                    "seed {seed}, floor {floor}"
                );
            }
        }
    }
    assert!(with_diagonal > 500);
}

#[test]
fn a_diagonal_changes_no_answer_on_a_larger_problem() {
    let problem = medium_problem(40, 6, 0.01);
    let diagonal = DiagonalFinder::new(problem.instance()).unwrap().find(&[1.0; 40]).unwrap();
    for share in [0.0, 0.5, 0.7, 0.9] {
        let floor = share * problem.highest_return().mean_return();
        let plain = solve(&problem, floor, None, u64::MAX, f64::INFINITY);
        assert_eq!(solve(&problem, floor, Some(&diagonal), 300_000, plain.risk()), plain);
    }
}
