//! The pairwise bound on problems too large to enumerate, against the search without it.

use miqp::{Effort, Goal, Incumbent, Node, Progress, Tree};
use model::Problem;
use testkit::noise_problem;

/// Searches to the end. Gives the optimum and the relaxations that it took.
fn solve(problem: &Problem, floor: f64, root: Node) -> (Incumbent, u64) {
    let (mut tree, mut incumbent) = (Tree::new(problem), Incumbent::at(problem, floor).unwrap());
    let (mut open, mut relaxations) = (vec![root], 0);
    while !open.is_empty() {
        let progress = tree.search(Goal::new(incumbent.clone()), open, Effort { work: 50_000_000, is_over: &|| false });
        progress.found.iter().for_each(|found| _ = incumbent.offer(problem, found));
        relaxations += progress.relaxations;
        open = progress.open;
    }
    (incumbent, relaxations)
}

fn try_at_root(problem: &Problem, optimum: &Incumbent) -> Progress {
    let root = Node::root(problem).trying_pairwise(0.0, None);
    Tree::new(problem).search(Goal::new(optimum.clone()), vec![root], Effort { work: 3_000_000, is_over: &|| false })
}

#[test]
fn it_is_below_the_optimum_and_near_it() {
    for seed in 0..12 {
        let problem = noise_problem(45, 6, seed);
        let (optimum, _) = solve(&problem, 0.002 * (seed % 4) as f64, Node::root(&problem));
        let progress = try_at_root(&problem, &optimum);
        let bound = progress.open.iter().map(Node::bound).fold(f64::INFINITY, f64::min);
        assert!((0.6..=1.0).contains(&(bound / optimum.risk())), "seed {seed}: {}", bound / optimum.risk());
    }
}

#[test]
fn it_leads_to_the_same_optimum_through_fewer_nodes() {
    let mut relaxations = [0, 0];
    for seed in 0..12 {
        let (problem, floor) = (noise_problem(45, 6, seed), 0.002 * (seed % 4) as f64);
        let (plain, plain_count) = solve(&problem, floor, Node::root(&problem));
        let start = try_at_root(&problem, &plain).pairwise.expect("the trial pays");
        let (paired, paired_count) = solve(&problem, floor, Node::root(&problem).keeping_pairwise(start));
        assert_eq!(plain.portfolio(), paired.portfolio(), "seed {seed}");
        relaxations = [relaxations[0] + plain_count, relaxations[1] + paired_count];
    }
    assert!(2 * relaxations[1] < relaxations[0], "{relaxations:?}");
}
