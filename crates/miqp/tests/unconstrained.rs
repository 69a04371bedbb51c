//! The unconstrained front against the published `portef` files.

use miqp::UnconstrainedFront;
use model::{Instance, seeded_rng};
use rand::RngExt;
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

/// A window with fewer returns than assets. Asset 0 is a deposit, whose returns vary only by `noise`.
fn short_window_with_a_deposit(seed: u64, noise: f64) -> Instance {
    let mut rng = seeded_rng(seed);
    let (count, periods) = (rng.random_range(15..150), rng.random_range(3..14));
    let mut series = |level: f64, spread: f64| -> Vec<f64> {
        (0..periods).map(|_| level + spread * rng.random_range(-1.0..1.0)).collect()
    };
    let market = series(0.0, 0.01);
    let mut returns = vec![series(1e-4, noise)];
    for _ in 1..count {
        returns.push(series(0.0, 0.02).iter().zip(&market).map(|(own, shared)| own + shared).collect());
    }
    let means: Vec<f64> = returns.iter().map(|row| row.iter().sum::<f64>() / periods as f64).collect();
    let entry = |a: usize, b: usize| {
        let products = (0..periods).map(|t| (returns[a][t] - means[a]) * (returns[b][t] - means[b]));
        products.sum::<f64>() / (periods - 1) as f64
    };
    let covariance = (0..count * count).map(|place| entry(place / count, place % count)).collect();
    Instance::new(Instance::numbered_names(count), means, covariance).unwrap()
}

#[test]
fn a_nearly_riskless_asset_in_a_singular_matrix_gives_a_convex_front_below_its_mixtures() {
    for seed in 0..1500 {
        let instance = short_window_with_a_deposit(seed, [1e-16, 1e-13, 1e-10, 1e-7, 1e-5][seed as usize % 5]);
        let mut front = UnconstrainedFront::new(&instance).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let points = front.sample(9).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let [top_risk, top_return] = points[8];
        let (tolerance, deposit) = (1e-8 * top_risk, instance.means()[0]);
        for [risk, mean_return] in &points {
            let share = ((mean_return - deposit) / (top_return - deposit)).max(0.0);
            let mixture = share * top_risk.sqrt() + (1.0 - share) * instance.variance(0).sqrt();
            assert!(*risk <= mixture * mixture + tolerance, "seed {seed}");
        }
        assert!(
            points.windows(3).all(|three| 2.0 * three[1][0] <= three[0][0] + three[2][0] + tolerance),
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
