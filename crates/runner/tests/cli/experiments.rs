//! Experiment files, their outputs and their errors.

use crate::{SMALL_EXPERIMENT, Sandbox, number};

#[test]
fn a_shipped_experiment_runs_without_data_on_labelled_stand_ins() {
    let sandbox = Sandbox::new();
    let output = sandbox.run("experiments/table3.toml --instances D1,D17 --runs 5");
    assert!(output.stderr.contains("the synthetic S1 S17 stand in") && output.stderr.contains("paretofolio fetch"));
    assert!(
        sandbox
            .read("results/table3-default/runs.csv")
            .starts_with("instance,algorithm,run,seed,evaluations,seconds,hv,gd,")
    );
    let runs = sandbox.rows("results/table3-default/runs.csv");
    assert_eq!(runs.len(), 30);
    assert!(
        runs.iter()
            .all(|run| run["instance"].starts_with('S') && run["data"] == "synthetic" && run["evaluations"] == "1000")
    );
    assert!(sandbox.read("results/table3-default/hv.tex").contains("5 runs of 1000 evaluations"));
    assert!(sandbox.read("results/table3-default/fronts-S17.svg").contains("S17 (synthetic)"));
    assert!(!sandbox.path("results/table3-default/hv-vs-paper.csv").exists());
    sandbox.assert_bad_input("table3 --if-missing fail", "D1 is not available");
    sandbox.assert_bad_input("table3 --if-missing skip", "no instance is left");
    sandbox.assert_bad_input("china", "To supply it");
    sandbox.assert_bad_input("large", "To supply it");
}

#[test]
fn every_shipped_profile_plans_and_init_keeps_edits() {
    let sandbox = Sandbox::new();
    sandbox.write("experiments/table3.toml", "mine");
    sandbox.run("init");
    assert_eq!(sandbox.read("experiments/table3.toml"), "mine");
    for name in ["table5", "table6", "figure6", "beyond"] {
        assert!(sandbox.run(&format!("experiments/{name}.toml --dry-run")).stdout.contains("expected duration"));
    }
    let quick = sandbox.run("experiments/table4.toml --dry-run").stdout;
    assert!(
        quick.contains("dom-moead: 10 × 1 s") && quick.contains("--profile paper") && quick.contains("612 planned"),
        "{quick}"
    );
    assert!(sandbox.run("experiments/table4.toml --profile paper --dry-run").stdout.contains("dom-moead: 20 × 2000 s"));
    assert!(!sandbox.path("results").exists());
}

#[test]
fn mistakes_are_named_before_any_run() {
    for (text, expected) in [
        (SMALL_EXPERIMENT.replace("runs", "rnus"), "unknown field `rnus`"),
        (SMALL_EXPERIMENT.replace("modewawl", "nsga"), "unknown portfolio algorithm \"nsga\""),
        (SMALL_EXPERIMENT.replace("modewawl", "dom-moead"), "listed twice"),
        (SMALL_EXPERIMENT.replace("S13", "D21"), "unknown instance \"D21\""),
        (SMALL_EXPERIMENT.replace("evaluations = 400", ""), "there is no budget"),
        (format!("format = 2\nnovelty = 1{SMALL_EXPERIMENT}"), "a newer paretofolio"),
        (format!("{SMALL_EXPERIMENT}parameters = {{ scael = 1 }}"), "unknown field `scael`"),
        (format!("{SMALL_EXPERIMENT}parameters = {{ crossover = 1.5 }}"), "crossover must be between 0 and 1"),
        (format!("{SMALL_EXPERIMENT}[constraints]\nfloor = 0.2"), "above 1"),
        (format!("{SMALL_EXPERIMENT}[constraints]\nlot = 0.03"), "does not divide 1"),
        (
            format!("{SMALL_EXPERIMENT}[constraints]\nhold = [32]"),
            "the constraints on S1: the held asset \"32\" does not exist",
        ),
    ] {
        let sandbox = Sandbox::with_experiment(&text);
        sandbox.assert_bad_input("e.toml --out out", expected);
        sandbox.assert_bad_input("e.toml --out out", "e.toml");
        assert!(!sandbox.path("out").exists());
    }
    let sandbox = Sandbox::with_experiment(SMALL_EXPERIMENT);
    sandbox.assert_bad_input("e.toml --profile fast", "unknown profile");
    sandbox.assert_bad_input("e.toml --shard 3/2", "I from 1 to N");
    sandbox.assert_bad_input("slove", "no such experiment file or command");
    sandbox.assert_bad_input("report .", "campaign.json");
}

#[test]
fn a_price_file_is_an_instance_under_any_name() {
    let instances = r#"[{ name = "=A&B_<1>/茅", path = "instances/sample/synthetic-prices.csv", estimate = { to = "2023-12-29" }, backtest = {} }]"#;
    let sandbox = Sandbox::with_experiment(&SMALL_EXPERIMENT.replace(r#"["S1", "S13"]"#, instances));
    sandbox.run("init");
    sandbox.run("e.toml --out out");
    assert_eq!(sandbox.rows("out/runs.csv")[0]["instance"], "'=A&B_<1>/茅");
    assert!(
        sandbox.read("out/report.html").contains("=A&amp;B_&lt;1&gt;")
            && !sandbox.read("out/report.html").contains("<1>")
    );
    assert_eq!(sandbox.rows("out/profit-%3DA%26B_%3C1%3E%2F茅-modewawl.csv").len(), 54);
}

#[test]
fn the_test_problems_use_the_same_runner() {
    let sandbox = Sandbox::new();
    sandbox.run("table6 --instances F1,F6 --algorithms moead-de,dom-moead --runs 2 --evaluations 50 --out out");
    let runs = sandbox.rows("out/runs.csv");
    assert!(
        runs.iter().all(|run| number(run, "calls") == if run["algorithm"] == "dom-moead" { 50_000.0 } else { 50.0 })
    );
    assert_eq!(sandbox.rows("out/hv-vs-paper.csv")[0]["paper"], "0.552");
    assert!(sandbox.read("out/fronts-F6.svg").contains("f3"));
}

#[test]
fn exported_fronts_import_as_an_equal_column() {
    let sandbox = Sandbox::with_experiment(SMALL_EXPERIMENT);
    sandbox.run("e.toml --out out");
    assert_eq!(sandbox.read("out/fronts/modewawl/S1.txt").split("\n\n").count(), 4);
    sandbox.run("import out out/fronts/modewawl --name copy");
    let means: Vec<_> = sandbox.rows("out/hv.csv").into_iter().filter(|row| row["statistic"] == "mean").collect();
    assert!(means.len() == 2 && means.iter().all(|row| row["copy"] == row["modewawl"]));
    sandbox.write("S1.txt", sandbox.read("out/fronts/modewawl/S1.txt").replace(" -", " "));
    sandbox.assert_bad_input("import out S1.txt --name flipped", "risk -return");
    sandbox.write("S1.txt", "1 2\n3\n");
    sandbox.assert_bad_input("import out S1.txt --name short", "S1.txt, line 2");
}

#[test]
fn version_and_completions() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("--version").stdout.trim(), concat!("paretofolio ", env!("CARGO_PKG_VERSION")));
    assert!(sandbox.run("completions bash").stdout.contains("--cardinality"));
}

#[test]
fn a_complete_reference_tells_which_points_are_optimal() {
    let algorithms =
        ["augmecon2", "frontier-search", "nsga-ii"].map(|name| format!("[[algorithms]]\nname = {name:?}\n"));
    let text =
        format!("instances = ['S1']\nreference = 'complete'\nruns = 2\nevaluations = 20000\n{}", algorithms.concat());
    let sandbox = Sandbox::with_experiment(&text);
    sandbox.run("e.toml --out out");
    let rows = sandbox.rows("out/optimality.csv");
    let shares: Vec<f64> = rows.iter().map(|row| crate::number(row, "optimal_share")).collect();
    assert!(shares[0] == 1.0 && shares[1] > shares[2], "{shares:?}");
    assert!(rows.iter().all(|row| row["outside"] == "0" && crate::number(row, "shortfall") >= 0.0), "{rows:?}");
}
