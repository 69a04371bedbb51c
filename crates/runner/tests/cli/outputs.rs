//! What a command may replace or remove in its output folder.

use crate::{SAMPLE, SMALL_EXPERIMENT, Sandbox, expect_status};

const OWN: &str = "asset,weight\nSYN01,0.5\nSYN02,0.5\n";

fn solve(flags: &str) -> String {
    format!("solve {SAMPLE} --cardinality 3 --objective min-risk {flags}")
}

#[test]
fn an_input_is_never_replaced_by_any_path() {
    let sandbox = Sandbox::with_sample();
    sandbox.write("mine/holdings.csv", OWN);
    std::fs::hard_link(sandbox.path("mine/holdings.csv"), sandbox.path("hard.csv")).unwrap();
    let mut paths = vec!["mine/holdings.csv", "instances/../mine/holdings.csv", "hard.csv"];
    #[cfg(unix)]
    paths.extend(std::os::unix::fs::symlink(sandbox.path("mine"), sandbox.path("link")).map(|()| "link/holdings.csv"));
    for path in paths {
        sandbox.assert_bad_input(&solve(&format!("--current {path} --out mine")), "would replace the input");
    }
    assert_eq!(sandbox.read("mine/holdings.csv"), OWN);
    assert!(!sandbox.path("mine/front.csv").exists());
    // A rolling backtest writes no file of that name.
    sandbox.run(&format!("backtest {SAMPLE} --cardinality 3 --rebalance 1y --current mine/holdings.csv --out mine"));
}

#[test]
fn an_experiment_spares_its_inputs_too() {
    let sandbox = Sandbox::with_sample();
    sandbox.write("runs.csv", sandbox.read(SAMPLE));
    sandbox.write("e.toml", SMALL_EXPERIMENT.replace(r#"["S1", "S13"]"#, r#"[{ name = "own", path = "runs.csv" }]"#));
    sandbox.assert_bad_input("e.toml --out .", "could replace the input");
}

#[test]
fn our_own_output_may_be_read_and_replaced_until_it_is_edited() {
    let sandbox = Sandbox::with_sample();
    sandbox.run(&solve(""));
    sandbox.run(&solve("--current out/holdings.csv"));
    // Earlier versions kept no inventory.
    std::fs::remove_file(sandbox.path("out/.paretofolio-files")).unwrap();
    sandbox.run(&solve("--current out/holdings.csv"));
    sandbox.write("out/holdings.csv", sandbox.read("out/holdings.csv").replace("SYN", "syn"));
    sandbox.assert_bad_input(&solve("--current out/holdings.csv"), "would replace the input");
}

#[test]
fn only_our_own_stale_files_are_removed() {
    let sandbox = Sandbox::with_sample();
    sandbox.write("own.csv", OWN);
    sandbox.run(&format!("backtest {SAMPLE} --cardinality 3 --points 3 --current own.csv --write-moments"));
    sandbox.write("out/backtest.csv", "my notes");
    sandbox.run("solve out/moments.csv --cardinality 3 --points 3");
    let is_left =
        ["trades.csv", "profit.svg", "backtest.csv", "moments.csv"].map(|name| sandbox.path("out").join(name).exists());
    assert_eq!(is_left, [false, false, true, true]);
}

#[test]
fn an_unwritable_folder_is_found_before_the_data_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("taken", "a file");
    let stderr = expect_status(sandbox.command("solve absent.csv --out taken/results"), 1).stderr;
    assert!(stderr.contains("cannot write taken/results"), "{stderr}");
}
