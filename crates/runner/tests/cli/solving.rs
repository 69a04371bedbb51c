//! `solve` and `backtest`.

use testkit::assert_close;

use crate::{Sandbox, number};

const SAMPLE: &str = "instances/sample/synthetic-prices.csv";

fn with_sample() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("init");
    sandbox
}

#[test]
fn the_files_hold_a_proved_front_that_meets_general_constraints() {
    let sandbox = with_sample();
    sandbox.write("bounds.csv", "ticker,floor,ceiling\nSYN01,0.1,0.15\nSYN04,,0\n");
    let flags =
        "--cardinality 4..6 --floor 0.05 --ceiling 0.4 --lot 0.0001 --hold SYN01,SYN02 --bounds bounds.csv --points 10";
    let summary = sandbox.run(&format!("solve {SAMPLE} {flags} --write-moments --out out")).stdout;
    assert!(
        ["synthetic", "11 of 11", "annualised", "best Sharpe"].iter().all(|words| summary.contains(words)),
        "{summary}"
    );
    assert!(sandbox.read("out/front.csv").starts_with("point,risk,return,risk_bound,status"));
    assert!(sandbox.read("out/holdings.csv").starts_with("point,asset,lots,weight"));
    let (holdings, moments) = (sandbox.rows("out/holdings.csv"), sandbox.rows("out/moments.csv"));
    for point in sandbox.rows("out/front.csv") {
        let held: Vec<(&str, f64)> = holdings
            .iter()
            .filter(|row| row["point"] == point["point"])
            .map(|row| (&row["asset"][..], number(row, "weight")))
            .collect();
        assert!(
            (4..=6).contains(&held.len())
                && held.iter().all(|(asset, weight)| *asset != "SYN04" && (0.05..=0.4).contains(weight))
        );
        assert!(held[0].0 == "SYN01" && (0.1..=0.15).contains(&held[0].1) && held[1].0 == "SYN02");
        let entry = |row: &str, column: &str| number(moments.iter().find(|line| line["asset"] == row).unwrap(), column);
        assert_close(held.iter().map(|(_, weight)| weight).sum(), 1.0, 1e-15, "weights");
        assert_close(held.iter().map(|(a, u)| u * entry(a, "mean")).sum(), number(&point, "return"), 1e-16, "return");
        assert_close(
            held.iter()
                .flat_map(|(a, u)| held.iter().map(move |(b, v)| (a, b, u * v)))
                .map(|(a, b, w)| w * entry(a, b))
                .sum(),
            number(&point, "risk"),
            1e-17,
            "risk",
        );
        assert_eq!((&point["status"][..], &point["risk_bound"]), ("optimal", &point["risk"]));
    }
    sandbox.run(&format!("solve out/moments.csv {flags} --out again"));
    assert_eq!(
        sandbox.read("again/front.csv"),
        sandbox.read("out/front.csv").replace(",synthetic", "").replace(",data", "")
    );
}

#[test]
fn statuses_say_what_is_proved() {
    let sandbox = with_sample();
    for algorithm in ["dom-moead", "modewawl", "ccs-moead", "frontier-search"] {
        sandbox.run(&format!("solve {SAMPLE} --algorithm {algorithm} --evaluations 500 --points 20 --out out"));
        assert!(
            sandbox
                .rows("out/front.csv")
                .iter()
                .all(|point| point["status"] == "heuristic" && point["risk_bound"].is_empty())
        );
    }
    assert!(sandbox.run("solve S16 --evaluations 20000 --out out").stdout.contains("certified HV gap"));
    assert!(
        sandbox
            .rows("out/front.csv")
            .iter()
            .any(|point| point["status"] == "time-limit" && number(point, "risk_bound") < number(point, "risk"))
    );
    assert!(sandbox.read("out/front.svg").contains("between bound and portfolio"));
    sandbox.run(&format!("solve {SAMPLE} --min-return 0.005 --out out"));
    assert!(
        matches!(&sandbox.rows("out/front.csv")[..], [point] if number(point, "return") >= 0.005 && point["status"] == "optimal")
    );
    sandbox.assert_bad_input(&format!("solve {SAMPLE} --min-return 0.5"), "the highest possible is");
    sandbox.assert_bad_input(&format!("solve {SAMPLE} --hold NOPE"), "\"NOPE\" does not exist");
    sandbox.assert_bad_input("solve nothing.csv", "nothing.csv: cannot read");
}

#[test]
fn tickers_stay_text() {
    let sandbox = with_sample();
    sandbox.write(
        "<b>&.csv",
        sandbox.read(SAMPLE).replace("SYN01", "=SUM(A1)").replace("SYN02", "A&B_<1>").replace("SYN03", "贵州茅台"),
    );
    let summary = sandbox.run("solve '<b>&.csv' --hold '=SUM(A1),A&B_<1>,贵州茅台' --points 3 --out out").stdout;
    assert!(summary.contains("贵州茅台"));
    let assets: Vec<String> = sandbox.rows("out/holdings.csv").iter().take(3).map(|row| row["asset"].clone()).collect();
    assert_eq!(assets, ["'=SUM(A1)", "A&B_<1>", "贵州茅台"]);
    assert!(sandbox.read("out/front.svg").contains("&lt;b&gt;&amp;.csv"));
}

#[test]
fn a_backtest_buys_at_the_split_and_holds() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.csv",
        "date,UP,FLAT\n2024-01-01,8,10\n2024-01-02,9,10.1\n2024-01-03,10,10\n2024-01-04,5,12\n2024-01-05,8,\n",
    );
    sandbox.write("idx.csv", "date,close\n2024-01-02,100\n2024-01-04,101\n2024-01-05,110\n");
    sandbox.run("backtest p.csv --split 2024-01-03 --index idx.csv --cardinality 2 --lot 0.25 --out out");
    let last = sandbox.rows("out/profit.csv").pop().unwrap();
    for (curve, profit) in [("highest return", 0.75 * -0.2 + 0.25 * 0.2), ("equal weights", 0.0), ("idx", 0.1)] {
        assert_close(number(&last, curve), profit, 1e-15, curve);
    }
    assert_close(number(&sandbox.rows("out/backtest.csv").pop().unwrap(), "max_drawdown"), 0.325, 1e-15, "drawdown");
    assert!(sandbox.read("out/profit.svg").contains("equal weights"));
    sandbox.assert_bad_input("backtest p.csv --split 2024-01-05 --cardinality 2", "no period to hold through");
}

#[test]
fn the_highs_back_end_runs_or_says_how_to_get_it() {
    let (sandbox, line) = (with_sample(), format!("solve {SAMPLE} --cardinality 2 --lot 0.1 --min-return 0.008"));
    if cfg!(feature = "highs") {
        sandbox.run(&format!("{line} --backend highs --time 5min --out highs"));
        sandbox.run(&format!("{line} --out native"));
        assert_eq!(sandbox.read("highs/front.csv"), sandbox.read("native/front.csv"));
    } else {
        sandbox.assert_bad_input(&format!("{line} --backend highs"), "--features highs");
    }
}
