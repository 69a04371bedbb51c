//! The branch and bound against enumeration, with no heuristic to help it.

use miqp::{Diagonal, DiagonalFinder, Effort, Goal, Incumbent, Node, Tree};
use model::{Portfolio, Problem, seeded_rng};
use rand::RngExt;
use testkit::{all_portfolios, assert_close, least_risk, medium_problem, random_problem, wide_problem};

#[derive(Clone, Copy)]
struct Way<'w> {
    diagonal: Option<&'w Diagonal>,
    /// The work between two pauses.
    work: u64,
    /// Makes every node fit a diagonal of its own.
    is_fitting: bool,
    gap: f64,
}

const PLAIN: Way = Way { diagonal: None, work: u64::MAX, is_fitting: false, gap: 0.0 };

/// Searches in pieces, checking each pause's bound against the true optimum.
fn solve(problem: &Problem, start: Incumbent, way: Way, optimum: f64) -> Incumbent {
    let mut incumbent = start;
    let (mut tree, mut open) = (Tree::new(problem), vec![Node::root(problem)]);
    let mut discarded = f64::INFINITY;
    while !open.is_empty() {
        let mut goal = Goal::new(incumbent.clone());
        goal.diagonal = way.diagonal;
        goal.gap = way.gap;
        goal.expected_work = if way.is_fitting { u64::MAX / 2 } else { 0 };
        let progress = tree.search(goal, open, Effort { work: way.work, is_over: &|| false });
        for portfolio in &progress.found {
            problem.verify(portfolio).unwrap();
            incumbent.offer(problem, portfolio);
        }
        open = progress.open;
        discarded = discarded.min(progress.least_discarded);
        let bound = open.iter().map(Node::bound).fold(incumbent.risk().min(discarded), f64::min);
        assert!(bound <= optimum * (1.0 + 1e-9) + incumbent.tolerance(), "{problem:?} at {}", incumbent.return_floor());
    }
    assert!(discarded >= (1.0 - way.gap) * incumbent.risk() - 2.0 * incumbent.tolerance());
    incumbent
}

fn assert_optimal(problem: &Problem, all: &[Portfolio], best: &Incumbent, context: &str) {
    assert_close(best.risk(), least_risk(problem, all, best.return_floor()), 2.0 * best.tolerance(), context);
    let ties = all.iter().filter(|other| other.risk() <= best.risk());
    let most_return = ties.map(|other| other.mean_return()).fold(f64::NEG_INFINITY, f64::max);
    assert!(most_return <= best.portfolio().mean_return() + 2.0 * problem.return_tolerance(), "{context}");
}

#[test]
fn equals_enumeration_with_and_without_a_diagonal() {
    let mut with_diagonal = 0;
    for seed in 0..2000 {
        let (problem, mut rng) = (random_problem(seed), seeded_rng(seed));
        let all = all_portfolios(&problem);
        let weights: Vec<f64> = (0..problem.asset_count()).map(|_| rng.random()).collect();
        let diagonal = DiagonalFinder::new(problem.instance()).and_then(|finder| finder.find(&weights));
        with_diagonal += usize::from(diagonal.is_some());
        let highest = problem.highest_return().mean_return();
        let attained = all[rng.random_range(0..all.len())].mean_return();
        for floor in [f64::NEG_INFINITY, highest, attained, attained.midpoint(highest)] {
            let optimum = least_risk(&problem, &all, floor);
            let with = Way { diagonal: diagonal.as_ref(), ..PLAIN };
            for way in [PLAIN, with, Way { work: 20_000, ..with }, Way { is_fitting: true, ..PLAIN }] {
                let best = solve(&problem, Incumbent::at(&problem, floor).unwrap(), way, optimum);
                assert_optimal(&problem, &all, &best, &format!("seed {seed}, floor {floor}"));
            }
        }
    }
    assert!(with_diagonal > 350);
}

/// A start that is nearly optimal makes the bounds, and not the search order, decide whether the optimum is found.
#[test]
fn every_bound_keeps_the_optimum_of_a_wide_problem_from_the_runner_up() {
    for seed in 0..540 {
        let (problem, mut rng) = (wide_problem(seed), seeded_rng(seed));
        let (all, even) = (all_portfolios(&problem), Diagonal::even(problem.instance()));
        let highest = problem.highest_return().mean_return();
        let attained = all[rng.random_range(0..all.len())].mean_return();
        for floor in [f64::NEG_INFINITY, attained, attained.midpoint(highest)] {
            let optimum = least_risk(&problem, &all, floor);
            let worse = all.iter().filter(|other| problem.reaches(other, floor) && other.risk() > 1.000_001 * optimum);
            let runner_up = worse.min_by(|a, b| a.risk().total_cmp(&b.risk())).unwrap_or(problem.highest_return());
            let start = || Incumbent::new(&problem, floor, runner_up).unwrap();
            let fitting = Way { diagonal: even.as_ref(), is_fitting: true, ..PLAIN };
            let pausing = Way { work: 30_000, ..fitting };
            for way in
                [PLAIN, Way { is_fitting: false, ..fitting }, fitting, Way { diagonal: None, ..pausing }, pausing]
            {
                let best = solve(&problem, start(), way, optimum);
                assert_optimal(&problem, &all, &best, &format!("seed {seed}, floor {floor}"));
            }
            let near = solve(&problem, Incumbent::at(&problem, floor).unwrap(), Way { gap: 0.05, ..pausing }, optimum);
            assert!(0.95 * near.risk() <= optimum + near.tolerance(), "seed {seed}, floor {floor}");
        }
    }
}

#[test]
fn a_diagonal_changes_no_answer_on_a_larger_problem() {
    let problem = medium_problem(60, 6, 0.01);
    let diagonal = Diagonal::even(problem.instance()).unwrap();
    for share in [0.0, 0.5, 0.7, 0.9] {
        let start = || Incumbent::at(&problem, share * problem.highest_return().mean_return()).unwrap();
        let plain = solve(&problem, start(), PLAIN, f64::INFINITY);
        let way = Way { diagonal: Some(&diagonal), work: 300_000, is_fitting: true, gap: 0.0 };
        assert_eq!(solve(&problem, start(), way, plain.risk()).portfolio(), plain.portfolio());
    }
}

#[test]
fn a_walk_finds_only_feasible_portfolios_and_mostly_the_best() {
    let mut optima = 0;
    for seed in 0..180 {
        let problem = wide_problem(seed);
        let goal = Goal::new(Incumbent::at(&problem, f64::NEG_INFINITY).unwrap());
        let candidates: Vec<usize> = (0..problem.asset_count()).collect();
        let effort = Effort { work: u64::MAX, is_over: &|| false };
        let found = Tree::new(&problem).search_swaps(goal, problem.highest_return(), &candidates, effort).found;
        found.iter().for_each(|portfolio| problem.verify(portfolio).unwrap());
        let best = found.last().unwrap_or(problem.highest_return()).risk();
        optima += usize::from(best <= 1.000_001 * least_risk(&problem, &all_portfolios(&problem), f64::NEG_INFINITY));
    }
    assert!(optima > 110, "{optima}");
}
