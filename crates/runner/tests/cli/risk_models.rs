//! Risk models, forecasts and benchmarks, checked against the sample's files by plain arithmetic.

use std::collections::HashMap;

use crate::{SAMPLE, Sandbox, number};

const MODEL: &str = "--exposures instances/sample/synthetic-exposures.csv \
    --factor-covariance instances/sample/synthetic-factor-covariance.csv \
    --specific-risk instances/sample/synthetic-specific-risk.csv";

const ACTIVE: &str = "--expected-returns instances/sample/synthetic-forecasts.csv \
    --benchmark instances/sample/synthetic-benchmark.csv --attributes instances/sample/synthetic-attributes.csv \
    --cardinality 1..10 --limit '-3% <= active(sector) <= 3%' --limit '-0.1 <= active(momentum) <= 0.1' \
    --limit '-6% <= active(weight) <= 6%'";

type Row = HashMap<String, String>;
type Weights = HashMap<String, f64>;

fn sample(sandbox: &Sandbox, name: &str) -> Vec<Row> {
    sandbox.rows(&format!("instances/sample/synthetic-{name}.csv"))
}

fn column(rows: &[Row], name: &str) -> Weights {
    rows.iter().map(|row| (row["asset"].clone(), number(row, name))).collect()
}

fn rows_of(sandbox: &Sandbox, file: &str, point: &Row) -> Vec<Row> {
    sandbox.rows(file).into_iter().filter(|row| row["point"] == point["point"]).collect()
}

fn product(weights: &Weights, values: &Weights) -> f64 {
    weights.iter().map(|(asset, weight)| weight * values[asset]).sum()
}

fn less_benchmark(sandbox: &Sandbox, mut weights: Weights) -> Weights {
    let members = column(&sample(sandbox, "benchmark"), "weight");
    let whole: f64 = members.values().sum();
    for (asset, weight) in members {
        *weights.entry(asset).or_default() -= weight / whole;
    }
    weights
}

/// The factors' variance and the specific one.
fn variances(sandbox: &Sandbox, weights: &Weights) -> [f64; 2] {
    let (exposures, covariance) = (sample(sandbox, "exposures"), sample(sandbox, "factor-covariance"));
    let exposure = |row: &Row| product(weights, &column(&exposures, &row["factor"]));
    let pairs = covariance.iter().flat_map(|row| covariance.iter().map(move |other| (row, other)));
    let common = pairs.map(|(row, other)| exposure(row) * number(row, &other["factor"]) * exposure(other)).sum();
    let risks = column(&sample(sandbox, "specific-risk"), "specific_risk");
    [common, weights.iter().map(|(asset, weight)| (weight * risks[asset]).powi(2)).sum()]
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-6 * expected.abs() + 1e-9, "{actual} is not {expected}");
}

#[test]
fn a_front_against_a_benchmark_keeps_its_limits_and_explains_its_risk() {
    let sandbox = Sandbox::with_sample();
    let output = sandbox.run(&format!("solve {MODEL} {ACTIVE} --points 4"));
    assert!(output.stdout.contains("synthetic") && output.stdout.contains("tracking error"), "{}", output.stdout);
    let (forecasts, sectors) = (column(&sample(&sandbox, "forecasts"), "return"), sample(&sandbox, "attributes"));
    let momentum = column(&sample(&sandbox, "exposures"), "momentum");
    let points = sandbox.rows("out/front.csv");
    assert_eq!(points.len(), 5);
    for point in &points {
        let active = less_benchmark(&sandbox, column(&rows_of(&sandbox, "out/holdings.csv", point), "weight"));
        let [common, specific] = variances(&sandbox, &active);
        assert_near(number(point, "risk"), common + specific);
        assert_near(number(point, "return"), product(&active, &forecasts));
        assert!(active.values().all(|weight| weight.abs() <= 0.06 + 1e-8));
        assert!(product(&active, &momentum).abs() <= 0.1 + 1e-7);
        for sector in sectors.iter().map(|row| &row["sector"]) {
            let members = sectors.iter().filter(|row| row["sector"] == *sector);
            assert!(members.filter_map(|row| active.get(&row["asset"])).sum::<f64>().abs() <= 0.03 + 1e-7);
        }

        let parts = rows_of(&sandbox, "out/risk.csv", point);
        let of_kind = |kind: &str| parts.iter().filter(|row| row["kind"] == kind).map(|row| number(row, "risk")).sum();
        assert_near(of_kind("factor"), common);
        assert_near(of_kind("specific"), specific);
        let exposure = number(parts.iter().find(|row| row["name"] == "momentum").unwrap(), "exposure");
        assert!((exposure - product(&active, &momentum)).abs() < 1e-7);
    }

    sandbox.run("solve --request out/request.toml --out again");
    assert_eq!(sandbox.read("out/holdings.csv"), sandbox.read("again/holdings.csv"));
}

#[test]
fn without_a_model_the_assets_and_the_groups_each_add_up_to_the_risk() {
    let sandbox = Sandbox::with_sample();
    sandbox.run(&format!("solve {SAMPLE} {ACTIVE} --limit 'active(beta) <= 0' --points 2").replace("momentum", "beta"));
    for point in &sandbox.rows("out/front.csv") {
        let parts = rows_of(&sandbox, "out/risk.csv", point);
        for kinds in [&["asset", "not held"][..], &["group:sector"]] {
            let same = parts.iter().filter(|row| kinds.contains(&&row["kind"][..]));
            assert_near(same.map(|row| number(row, "risk")).sum(), number(point, "risk"));
        }
    }
}

#[test]
fn a_model_alone_gives_only_the_least_risk() {
    let sandbox = Sandbox::with_sample();
    sandbox.assert_bad_input(&format!("solve {MODEL}"), "--expected-returns");
    for method in ["augmecon2", "frontier-search", "dom-moead", "modewawl", "ccs-moead", "nsga-ii"] {
        sandbox.run(&format!("solve {MODEL} --objective min-risk --algorithm {method} --evaluations 500"));
        let [common, specific] = variances(&sandbox, &column(&sandbox.rows("out/holdings.csv"), "weight"));
        assert_near(number(&sandbox.rows("out/front.csv")[0], "risk"), common + specific);
    }
}

#[test]
fn as_many_components_as_assets_but_one_nearly_give_the_sample_risk() {
    let sandbox = Sandbox::with_sample();
    let risk = |flags: &str| {
        sandbox.run(&format!("solve {SAMPLE} --cardinality 4 --objective min-risk {flags}"));
        number(&sandbox.rows("out/front.csv")[0], "risk")
    };
    assert!((risk("--factors 29") / risk("--lot 0") - 1.0).abs() < 0.02);
    sandbox.assert_bad_input(&format!("solve {SAMPLE} --factors 31"), "--factors");
}

#[test]
fn a_backtest_compares_with_the_benchmark_and_warns_of_hindsight() {
    let sandbox = Sandbox::with_sample();
    let output = sandbox.run(&format!("backtest {SAMPLE} {MODEL} {ACTIVE} --points 2"));
    assert!(output.stderr.contains("as known from the start"), "{}", output.stderr);
    assert!(sandbox.read("out/profit.csv").lines().next().unwrap().contains("the benchmark"));

    let output = sandbox.run(&format!("backtest {SAMPLE} --factors 3 --benchmark equal --rebalance 6m --window 2y"));
    assert!(!output.stderr.contains("as known from the start"));
    let dates = sandbox.rows("out/rebalances.csv").len();
    assert_eq!(sandbox.rows("out/risk.csv").len(), dates * 4);
}

#[test]
fn an_experiment_takes_a_model_and_runs_again_when_a_file_changes() {
    let sandbox = Sandbox::with_sample();
    let experiment = r#"
        runs = 2
        evaluations = 300
        algorithms = [{ name = "dom-moead" }, { name = "modewawl" }, { name = "augmecon2", evaluations = 100000 }]
        [[instances]]
        name = "model"
        exposures = "synthetic-exposures.csv"
        factor_covariance = "synthetic-factor-covariance.csv"
        specific_risk = "synthetic-specific-risk.csv"
        [constraints]
        cardinality = 4
        lot = 0.01
        benchmark = "synthetic-benchmark.csv"
        expected_returns = "synthetic-forecasts.csv"
    "#;
    sandbox.write("instances/sample/e.toml", experiment);
    let volumes = || {
        sandbox.run("instances/sample/e.toml --out out");
        sandbox.rows("out/runs.csv").iter().map(|run| number(run, "hv")).collect::<Vec<_>>()
    };
    let first = volumes();
    assert!(first.len() == 5 && first.iter().all(|&volume| volume > 0.0), "{first:?}");
    let risks = "instances/sample/synthetic-specific-risk.csv";
    sandbox.write(risks, sandbox.read(risks).replace("SYN01,0.", "SYN01,0.0"));
    assert_ne!(volumes(), first);
}

#[test]
fn a_faulty_model_is_refused_with_its_file_and_cause() {
    let sandbox = Sandbox::new();
    let files = [
        ("b.csv", "asset,f,g\nA,1,0\nB,0.5,1\n"),
        ("f.csv", "factor,f,g\nf,0.04,0.01\ng,0.01,0.02\n"),
        ("d.csv", "asset,risk\nA,0.2\nB,0.3\n"),
    ];
    let line = "solve --exposures b.csv --factor-covariance f.csv --specific-risk d.csv --objective min-risk";
    for (name, text, cause) in [
        ("f.csv", "factor,f,g\nf,0.04,0.05\ng,0.05,0.02\n", "semidefinite"),
        ("f.csv", "factor,f\nf,0.04\n", "\"g\""),
        ("d.csv", "asset,risk\nA,0.2\n", "\"B\""),
        ("d.csv", "asset,risk\nA,20\nB,30\n", "mixed units"),
    ] {
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox.run(line);
        sandbox.write(name, text);
        sandbox.assert_bad_input(line, name);
        sandbox.assert_bad_input(line, cause);
    }
}
