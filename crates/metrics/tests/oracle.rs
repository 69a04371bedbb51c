//! Against values from scipy and moocore, written by `scripts/oracle.py`.

use metrics::*;
use serde_json::{Value, from_value};

fn cases(name: &str) -> Value {
    serde_json::from_str::<Value>(include_str!("oracle/scipy-moocore.json")).unwrap()[name].take()
}

#[track_caller]
fn assert_matches(actual: f64, expected: &Value) {
    let expected = expected.as_f64().unwrap();
    assert!((actual - expected).abs() <= 1e-8 * expected.abs(), "{actual} is not {expected}");
}

#[test]
fn indicators_match_moocore() {
    for case in cases("indicators").as_array().unwrap() {
        let [front, reference]: [Vec<Vec<f64>>; 2] =
            ["front", "reference"].map(|key| from_value(case[key].clone()).unwrap());
        assert_matches(hypervolume(&front, &vec![1.1; front[0].len()]), &case["hv"]);
        assert_matches(generational_distance(&front, &reference), &case["gd"]);
        assert_matches(igd(&front, &reference), &case["igd"]);
        assert_matches(igd_plus(&front, &reference), &case["igd_plus"]);
        assert_matches(additive_epsilon(&front, &reference), &case["epsilon"]);
    }
}

#[test]
fn two_sample_statistics_match_scipy() {
    for case in cases("samples").as_array().unwrap() {
        let [first, second]: [Vec<f64>; 2] = ["first", "second"].map(|key| from_value(case[key].clone()).unwrap());
        assert_matches(rank_sum_p_value(&first, &second), &case["p"]);
        assert_matches(vargha_delaney(&first, &second), &case["a12"]);
        assert_matches(standard_deviation(&first), &case["std"]);
        assert_matches(quantile(&first, 0.5), &case["median"]);
        assert_matches(quantile(&first, 0.75) - quantile(&first, 0.25), &case["iqr"]);
    }
    assert_eq!(rank_sum_p_value(&[1.0; 5], &[1.0; 5]), 1.0);
}

#[test]
fn friedman_matches_scipy() {
    for case in cases("friedman").as_array().unwrap() {
        let test = friedman(&from_value::<Vec<Vec<f64>>>(case["rows"].clone()).unwrap(), 0.05).unwrap();
        assert_matches(test.statistic, &case["statistic"]);
        assert_matches(test.p_value, &case["p"]);
        assert_matches(test.critical_difference, &case["critical_difference"]);
        test.mean_ranks
            .iter()
            .enumerate()
            .for_each(|(method, &rank)| assert_matches(rank, &case["mean_ranks"][method]));
    }
}

#[test]
fn holm_matches_numpy() {
    let case = cases("holm");
    let adjusted = holm(&from_value::<Vec<f64>>(case["p"].clone()).unwrap());
    adjusted.iter().enumerate().for_each(|(place, &p_value)| assert_matches(p_value, &case["adjusted"][place]));
}
