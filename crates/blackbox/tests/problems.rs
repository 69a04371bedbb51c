//! F1-F9 against an independent evaluation and the published fronts.

use blackbox::Lz09;
use metrics::igd;
use serde_json::{Value, from_value};
use testkit::{assert_close, shared_path};

#[test]
fn random_points_agree_with_the_definitions_in_python() {
    for case in serde_json::from_str::<Vec<Value>>(include_str!("oracle/lz09.json")).unwrap() {
        let name = case["name"].as_str().unwrap();
        let [position, expected]: [Vec<f64>; 2] =
            ["position", "objectives"].map(|key| from_value(case[key].clone()).unwrap());
        let problem = Lz09::named(name).unwrap();
        assert_eq!((problem.variable_count(), problem.objective_count()), (position.len(), expected.len()));
        problem
            .evaluate(&position)
            .iter()
            .zip(expected)
            .for_each(|(&actual, expected)| assert_close(actual, expected, 1e-12, name));
    }
}

#[test]
fn the_pareto_sets_lie_on_the_published_fronts() {
    for name in (1..=9).map(|number| format!("F{number}")) {
        let Some(path) = shared_path(&format!("data/lz09/LZ09_{name}.csv")) else { return };
        let text = std::fs::read_to_string(path).unwrap();
        let published: Vec<Vec<f64>> =
            text.lines().map(|line| line.split(',').map(|cell| cell.trim().parse().unwrap()).collect()).collect();
        let problem = Lz09::named(&name).unwrap();
        for point in &published {
            let quarter_turns = |sin: f64, cos: f64| sin.atan2(cos) / std::f64::consts::FRAC_PI_2;
            let leading = match point[..] {
                [x, y, z] => vec![quarter_turns(z, x.hypot(y)), quarter_turns(y, x)],
                _ => vec![point[0]],
            };
            let position = problem.pareto_point(&leading);
            assert!(position.iter().all(|value| (-1e-12..=1.0 + 1e-12).contains(value)));
            problem
                .evaluate(&position)
                .iter()
                .zip(point)
                .for_each(|(&actual, &expected)| assert_close(actual, expected, 1e-6, &name));
        }
        assert!(igd(&problem.reference_front(), &published) < 0.005, "{name}");
    }
}
