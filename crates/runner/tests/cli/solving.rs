//! `solve` and `backtest`.

use testkit::assert_close;

use crate::{SAMPLE, Sandbox, number};

#[test]
fn the_files_hold_a_proved_front_that_meets_general_constraints() {
    let sandbox = Sandbox::with_sample();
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
    let sandbox = Sandbox::with_sample();
    for algorithm in ["dom-moead", "modewawl", "ccs-moead", "frontier-search"] {
        sandbox.run(&format!("solve {SAMPLE} --algorithm {algorithm} --evaluations 500 --points 20 --out out"));
        assert!(
            sandbox
                .rows("out/front.csv")
                .iter()
                .all(|point| point["status"] == "heuristic" && point["risk_bound"].is_empty())
        );
    }
    assert!(sandbox.run("solve S16 --evaluations 2000 --out out").stdout.contains("certified HV gap"));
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
    let sandbox = Sandbox::with_sample();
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
    let (sandbox, line) =
        (Sandbox::with_sample(), format!("solve {SAMPLE} --cardinality 2 --lot 0.1 --min-return 0.008"));
    if cfg!(feature = "highs") {
        sandbox.run(&format!("{line} --backend highs --time 5min --out highs"));
        sandbox.run(&format!("{line} --out native"));
        assert_eq!(sandbox.read("highs/front.csv"), sandbox.read("native/front.csv"));
    } else {
        sandbox.assert_bad_input(&format!("{line} --backend highs"), "--features highs");
    }
}

#[test]
fn a_gap_and_continuous_weights_are_taken_or_refused_by_name() {
    let sandbox = Sandbox::with_sample();
    let summary = sandbox.run(&format!("solve {SAMPLE} --lot 0 --floor 0.03 --points 5 --out out")).stdout;
    assert!(summary.contains("Each is proved to within 0.001%"), "{summary}");
    for point in sandbox.rows("out/front.csv") {
        assert!(["optimal", "within-gap"].contains(&&point["status"][..]));
        assert!(number(&point, "risk") - number(&point, "risk_bound") <= 1e-6 * number(&point, "risk"));
    }
    let weights: Vec<f64> = sandbox.rows("out/holdings.csv").iter().map(|row| number(row, "weight")).collect();
    assert!(weights.iter().all(|&weight| weight >= 0.03) && weights.iter().any(|weight| (weight * 1e4).fract() > 0.01));
    sandbox.run(&format!("solve {SAMPLE} --lot 0 --gap 1e-3 --algorithm frontier-search --evaluations 500 --out out"));
    for algorithm in ["dom-moead", "modewawl", "ccs-moead"] {
        let line = format!("solve {SAMPLE} --algorithm {algorithm}");
        sandbox.run(&format!("{line} --lot 0 --evaluations 300"));
        assert!(sandbox.rows("out/holdings.csv").iter().any(|row| number(row, "lots") % 1000.0 > 0.0));
        sandbox.assert_bad_input(&format!("{line} --gap 0.1"), "--gap applies to");
    }
    sandbox.assert_bad_input(&format!("solve {SAMPLE} --gap 1"), "below 1");
}

#[test]
fn the_summary_bounds_what_a_finer_grid_gains_and_shows_rounded_bounds() {
    let sandbox = Sandbox::with_sample();
    let front = |points: u32| {
        let summary =
            sandbox.run(&format!("solve {SAMPLE} --cardinality 4 --ceiling 0.5 --points {points} --out out")).stdout;
        let rows = sandbox.rows("out/front.csv");
        (summary, rows.iter().map(|row| [number(row, "risk"), -number(row, "return")]).collect::<Vec<_>>())
    };
    let ((summary, coarse), (_, fine)) = (front(10), front(1000));
    assert!(summary.contains("rounding to whole lots: 0.016 to 0.496") && summary.contains("grid's returns: 0.00e0"));
    let stated: f64 = summary.split("at most ").nth(1).unwrap().split(';').next().unwrap().parse().unwrap();
    let unit_box = metrics::UnitBox::around(&coarse);
    let gain = unit_box.hypervolume(&fine) - unit_box.hypervolume(&coarse);
    assert!(gain > 0.01 && gain <= stated && stated < 3.0 * gain, "{gain} against {stated}");
}

#[test]
fn four_files_state_a_whole_problem() {
    let sandbox = Sandbox::new();
    sandbox.write("p.txt", "3\n0.01 0.0\n0.02 0.0\n0.03 0.0\n");
    sandbox.write("p.mat", "3\n1 0 0\n0 2 0\n0 0 4\n");
    sandbox.write("p.bds", "0.3 0.9\r0.4 0.9\r0.5 0.9\r");
    sandbox.write("p.rho", "0.0145\n//a remark");
    for name in ["p.txt", "p.mat", "p"] {
        sandbox.run(&format!("solve {name} --out out"));
        let [point] = &sandbox.rows("out/front.csv")[..] else { panic!("the files ask for one point") };
        assert_close(number(point, "risk"), 0.55 * 0.55 + 2.0 * 0.45 * 0.45, 1e-6, name);
    }
    sandbox.assert_bad_input("solve p.mat --cardinality 1", "add up to 0.9");
    sandbox.write("p.bds", "0.3 0.9\n0.4 x\n0.5 0.9\n");
    sandbox.assert_bad_input("solve p.mat", "p.bds, line 2");
    sandbox.write("p.bds", "0.3 0.9\n");
    sandbox.assert_bad_input("solve p.mat", "expected 6 numbers");
}

#[test]
fn bench_measures_the_hard_fronts_whose_data_is_at_hand() {
    let table = Sandbox::new().run("bench --part fronts --instances tied-means,identical,D4-30").stdout;
    assert!(table.contains("tied-means") && table.contains("identical") && !table.contains("D4-30"), "{table}");
}

#[test]
fn a_misleading_sharpe_ratio_is_warned_about() {
    let sandbox = Sandbox::new();
    sandbox.write("m.csv", "asset,mean,A,B\nA,-0.01,0.04,0\nB,-0.02,0,0.09\n");
    let warnings = |flags: &str| sandbox.run(&format!("solve m.csv --cardinality 2 --points 2 {flags}")).stderr;
    assert!(warnings("").contains("warning: every portfolio's return is negative"));
    assert!(warnings("--risk-free 4").contains("warning: --risk-free 4 means 400%"));
    assert!(!warnings("--risk-free -5%").contains("warning"));
}

#[test]
fn the_shared_files_read_like_their_clean_twins() {
    let Some(checker) = testkit::shared_path("cases/check_files.py") else { return };
    let mut command = std::process::Command::new("python3");
    command.arg(checker).arg(env!("CARGO_BIN_EXE_paretofolio"));
    crate::expect_status(command, 0);
}

#[test]
fn all_points_say_whether_they_are_complete() {
    let sandbox = Sandbox::with_sample();
    let solve = |flags: &str| sandbox.run(&format!("solve {SAMPLE} --cardinality 4 --lot 0.02 {flags}")).stdout;
    assert!(solve("--points all").contains("complete and proved") && sandbox.rows("out/complete.csv").len() == 1);
    assert!(sandbox.rows("out/front.csv").len() > 101);
    assert!(solve("--points all --evaluations 1500").contains("cut short"));
    solve("");
    assert!(!sandbox.path("out/complete.csv").exists());
    for (flags, cause) in [("--lot 0", "--lot"), ("--gap 0.1", "no gap"), ("--algorithm spea2", "augmecon2 alone")] {
        sandbox.assert_bad_input(&format!("solve {SAMPLE} --points all {flags}"), cause);
    }
}
