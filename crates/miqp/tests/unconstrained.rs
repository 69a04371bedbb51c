//! The unconstrained front against the published `portef` files.

use miqp::UnconstrainedFront;
use model::Instance;
use testkit::{assert_close, paper_problem, random_problem, shared_path};

#[test]
fn two_assets_follow_the_closed_form() {
    let instance = Instance::new(Instance::numbered_names(2), vec![1.0, 2.0], vec![1.0, 0.0, 0.0, 4.0]).unwrap();
    let mut front = UnconstrainedFront::new(&instance).unwrap();
    assert_close(front.lowest()[1], 1.2, 1e-12, "lowest return");
    for [risk, mean_return] in front.sample(9).unwrap() {
        let weight = mean_return - 1.0;
        assert_close(risk, (1.0 - weight).powi(2) + 4.0 * weight * weight, 1e-12, "risk");
    }
}

#[test]
fn lies_below_every_feasible_portfolio_of_awkward_problems() {
    for seed in 0..3000 {
        let problem = random_problem(seed);
        let mut front = UnconstrainedFront::new(problem.instance()).unwrap();
        let scale = (0..problem.asset_count()).map(|asset| problem.instance().variance(asset)).fold(1e-20, f64::max);
        let points = front.sample(7).unwrap();
        assert!(points.windows(2).all(|pair| pair[0][0] <= pair[1][0] + 1e-9 * scale), "seed {seed}");
        let top = problem.highest_return();
        assert!(
            front.risk_at(top.mean_return().min(front.highest_return())).unwrap() <= top.risk() + 1e-7 * scale,
            "seed {seed}"
        );
    }
}

#[test]
fn matches_the_published_frontiers() {
    let Some(catalogue) = shared_path("paper/instances.csv") else { return };
    for row in std::fs::read_to_string(catalogue).unwrap().lines().skip(1).take(16) {
        let cells: Vec<&str> = row.split(',').collect();
        let published = shared_path(&format!("data/Portfolio-Instances/{}", cells[4].replace("port", "portef")));
        let (Some(problem), Some(published)) = (paper_problem(cells[0]), published) else { return };
        let mut front = UnconstrainedFront::new(problem.instance()).unwrap();
        let numbers: Vec<f64> =
            std::fs::read_to_string(published).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect();
        assert!(numbers.len() > 3900);
        for point in numbers.chunks_exact(2) {
            // The files have 8 decimals, and the front is steep at the top.
            let highest = front.highest_return();
            let [below, above] = [-1e-8, 1e-8].map(|shift| front.risk_at((point[0] + shift).min(highest)).unwrap());
            // The published points are feasible, so ours may not be worse, and their solver stopped a little short.
            assert!(
                (below - 1e-8..=above * (1.0 + 2e-4) + 1e-8).contains(&point[1]),
                "{}: {point:?} against {below} to {above}",
                cells[0]
            );
        }
    }
}
