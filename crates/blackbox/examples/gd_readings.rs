//! Mean generational distance on F1-F9 under several readings of which points are scored, and of the paper's Eq. 17.

use blackbox::{BlackboxOptimizer, DividedJade, Lz09, MoeadDe};
use metrics::{generational_distance, mean};
use model::{Budget, Error, Run, non_dominated};

const RUNS: u64 = 5;

type Points = Vec<Vec<f64>>;

/// Eq. 17 as printed: the root of the summed distances, not of their squares.
fn as_printed(front: &Points, reference: &Points) -> f64 {
    let distances = front.iter().map(|point| generational_distance(&[point], reference));
    distances.sum::<f64>().sqrt() / front.len() as f64
}

fn readings(population: Points, reference: &Points) -> Vec<f64> {
    let distinct = non_dominated(population.clone());
    let with_copies: Points = population.iter().filter(|point| distinct.contains(point)).cloned().collect();
    let scored = [distinct, with_copies, population];
    let scores =
        |front: &Points| [front.len() as f64, generational_distance(front, reference), as_printed(front, reference)];
    scored.iter().flat_map(scores).collect()
}

fn main() -> Result<(), Error> {
    let methods: [(&str, &dyn BlackboxOptimizer, u64); 3] = [
        ("moead-de", &MoeadDe::default(), 1000),
        ("moead-de-3000", &MoeadDe::default(), 3000),
        ("dom-moead", &DividedJade::default(), 1000),
    ];
    let columns =
        ["distinct", "with_copies", "population"].map(|set| format!("{set}_points,{set}_gd,{set}_gd_as_printed"));
    println!("instance,algorithm,{}", columns.join(","));
    for name in (1..=9).map(|number| format!("F{number}")) {
        let problem = Lz09::named(&name).expect("there are nine");
        let reference = problem.reference_front();
        for (id, method, evaluations) in methods {
            let mut runs = Vec::new();
            for seed in 1..=RUNS {
                let population =
                    method.optimize(&problem, &mut Run::new(Budget::evaluations(evaluations), seed).keeping_all())?;
                runs.push(readings(population.into_iter().map(|member| member.objectives).collect(), &reference));
            }
            let mean_of =
                |column: usize| format!("{:.3e}", mean(&runs.iter().map(|run| run[column]).collect::<Vec<_>>()));
            println!("{name},{id},{}", (0..runs[0].len()).map(mean_of).collect::<Vec<_>>().join(","));
        }
    }
    Ok(())
}
