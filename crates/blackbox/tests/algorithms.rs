//! JADE, MOEA/D-DE and D&O with JADE inside.

use blackbox::{BlackboxOptimizer, DividedJade, Jade, Lz09, MoeadDe, Split};
use metrics::{igd, quantile};
use model::{Budget, Run, seeded_rng};

fn front(optimizer: &dyn BlackboxOptimizer, problem: &Lz09, run: &mut Run) -> Vec<Vec<f64>> {
    optimizer.optimize(problem, run).unwrap().into_iter().map(|solution| solution.objectives).collect()
}

#[test]
fn jade_solves_the_sphere() {
    for (population, seed) in [(20, 1), (20, 2), (20, 3), (100, 1), (100, 2)] {
        let jade = Jade::default().with_population(population).with_evaluations(50_000);
        let mut calls = 0;
        let sphere = |position: &[f64]| {
            calls += 1;
            position.iter().map(|unit| (200.0 * unit - 100.0).powi(2)).sum()
        };
        let (_, value) = jade.minimise(30, sphere, &mut seeded_rng(seed));
        println!("population {population}: {value:e}");
        assert!(value < 1e-8);
        assert_eq!(calls, 50_000);
    }
}

#[test]
fn moead_de_converges_on_f1() {
    let problem = Lz09::named("F1").unwrap();
    for seed in 1..=3 {
        let distance = igd(
            &front(&MoeadDe::default(), &problem, &mut Run::new(Budget::evaluations(150_000), seed)),
            &problem.reference_front(),
        );
        println!("IGD {distance}");
        assert!(distance < 0.003);
    }
}

#[test]
fn dividing_at_the_position_lands_on_the_front_and_counts_every_call() {
    let mut divided = DividedJade::default();
    (divided.split, divided.outer.population, divided.outer.neighbourhood) = (Split::Position, Some(105), 5);
    let problem = Lz09::named("F6").unwrap();
    let mut run = Run::new(Budget::evaluations(100), 1);
    let found = front(&divided, &problem, &mut run);
    assert_eq!((run.spent().evaluations, run.spent().calls), (100, 100_000));
    // The front is the unit sphere. Weight vectors at the simplex's edge all but ignore an objective, hence the median.
    let radii: Vec<f64> =
        found.iter().map(|point| point.iter().map(|value| value * value).sum::<f64>().sqrt()).collect();
    assert!(quantile(&radii, 0.5) < 1.01);
    assert_eq!(found, front(&divided, &problem, &mut Run::new(Budget::evaluations(100), 1)));
}
