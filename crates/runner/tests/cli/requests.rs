//! `request.toml`: written beside a result, run from anywhere, and written by hand.

use crate::{MANDATE, SAMPLE, Sandbox, expect_status};

const BY_HAND: &str = "\
inputs = 'prices.csv'
cardinality = '3..5'
ceiling = '40%'
attributes = 'about.csv'
limit = 'sector <= 45%'
from = 2022-01-01
target-return = 0.1
";

fn with_mandate_folder() -> Sandbox {
    let sandbox = Sandbox::with_sample();
    sandbox.write("mine/prices.csv", sandbox.read(SAMPLE));
    sandbox.write("mine/about.csv", sandbox.read("instances/sample/synthetic-attributes.csv"));
    sandbox.write("mine/request.toml", BY_HAND);
    sandbox
}

#[test]
fn a_written_request_gives_the_same_result_from_any_folder() {
    let sandbox = Sandbox::with_sample();
    sandbox.write("b.csv", "asset,floor,ceiling\nSYN16,0,0.1\n");
    let search = "--algorithm frontier-search --evaluations 900 --seed 18446744073709551615 --points 5";
    for (command, flags, result) in [
        ("solve", format!("{MANDATE} --bounds b.csv --horizon 26 --shrinkage --from 2022 {search}"), "holdings.csv"),
        ("solve", "--track SYN03 --lot 0 --cardinality 3 --objective min-risk --time 1min".to_owned(), "holdings.csv"),
        ("backtest", "--cardinality 3 --rebalance 6m --window 1y --split 2023-03".to_owned(), "trades.csv"),
    ] {
        sandbox.run(&format!("{command} {SAMPLE} {flags} --out a/b"));
        let mut elsewhere = sandbox.command(&format!("{command} --request ../../a/b/request.toml --out ../../c/d"));
        elsewhere.current_dir(sandbox.path("instances/sample"));
        assert!(!expect_status(elsewhere, 0).stderr.contains("has changed"));
        for name in [result, "request.toml"] {
            assert_eq!(sandbox.read(&format!("a/b/{name}")), sandbox.read(&format!("c/d/{name}")), "{flags}");
        }
    }
    assert!(sandbox.read("a/b/request.toml").starts_with("format = 1\n"));
}

#[test]
fn a_request_by_hand_equals_its_flags_and_flags_override_it() {
    let sandbox = with_mandate_folder();
    let holdings = |line: &str| {
        sandbox.run(&format!("solve {line}"));
        sandbox.read("out/holdings.csv")
    };
    let common = "mine/prices.csv --ceiling 0.4 --attributes mine/about.csv --limit 'sector <= 0.45' --from 2022-01-01";
    let by_hand = holdings("--request mine/request.toml");
    assert_eq!(by_hand, holdings(&format!("{common} --cardinality 3..5 --target-return 10%")));
    let overridden = holdings("--request mine/request.toml --cardinality 6 --objective max-sharpe");
    assert_eq!(overridden, holdings(&format!("{common} --cardinality 6 --objective max-sharpe")));
    assert_eq!(overridden, holdings("--request out/request.toml"));
    assert_ne!(by_hand, overridden);
}

#[test]
fn a_limit_keeps_its_per_cent_sign() {
    let sandbox = Sandbox::with_sample();
    let rows: String = (1..=30).map(|asset| format!("SYN{asset:02},{}.5\n", asset % 4)).collect();
    sandbox.write("a.csv", format!("asset,Yield (%)\n{rows}"));
    sandbox.run(&format!("solve {SAMPLE} --attributes a.csv --limit 'Yield (%) >= 2.9%' --objective min-risk"));
    assert!(sandbox.read("out/request.toml").contains("\"Yield (%) >= 2.9%\""));
}

#[test]
fn a_changed_input_draws_a_warning() {
    let sandbox = with_mandate_folder();
    sandbox.run("solve --request mine/request.toml");
    sandbox.write("mine/about.csv", sandbox.read("mine/about.csv") + "\n");
    let stderr = sandbox.run("solve --request out/request.toml --out again").stderr;
    assert_eq!(stderr.matches("has changed").count(), 1, "{stderr}");
    assert!(stderr.contains("about.csv has changed"), "{stderr}");
}

#[test]
fn a_persons_own_request_is_never_replaced() {
    let sandbox = with_mandate_folder();
    sandbox.assert_bad_input("solve --request mine/request.toml --out mine", "would replace the input");
    assert!(sandbox.run("solve mine/prices.csv --objective min-risk --out mine").stderr.contains("is yours"));
    assert_eq!(sandbox.read("mine/request.toml"), BY_HAND);
}

#[test]
fn mistakes_are_named_with_their_line() {
    let sandbox = with_mandate_folder();
    for (line, expected) in [
        ("flor = 0.1", "r.toml, line 8: there is no option \"flor\"; the nearest is \"floor\""),
        ("floor = 'low'", "r.toml, line 8: invalid value \"low\""),
        ("floor = nan", "r.toml, line 8"),
        ("evaluations = -3", "r.toml, line 8"),
        ("limits = []", "is given twice"),
        ("format = 2\nalpha = 1", "a newer paretofolio"),
        ("points = 3", "--target-return cannot be used with --points"),
        ("floor = ", "line 8"),
        ("current = 'absent.csv'", "mine/absent.csv"),
    ] {
        sandbox.write("mine/r.toml", format!("{BY_HAND}{line}\n"));
        sandbox.assert_bad_input("solve --request mine/r.toml", expected);
    }
    sandbox.assert_bad_input("solve", "no data is given");
}
