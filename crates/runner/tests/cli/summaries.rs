//! What a solve and a backtest print.

use crate::{MANDATE, SAMPLE, Sandbox, number};

fn assert_opens_plainly(summary: &str) {
    let top = summary.lines().take(6).collect::<Vec<_>>().join("\n");
    let has_exponent = top.as_bytes().windows(2).any(|pair| pair[0].is_ascii_digit() && pair[1] == b'e');
    let has_jargon = ["augmecon2", "moead", "grid", "HV", "inf", "NaN"].iter().any(|word| top.contains(word));
    assert!(!has_exponent && !has_jargon, "{summary}");
}

#[test]
fn the_answer_comes_first_in_annual_terms() {
    let sandbox = Sandbox::with_sample();
    for (flags, certainty) in [
        (format!("{MANDATE} --objective max-sharpe"), "It is proved to within 0.001%"),
        ("--objective min-risk".to_owned(), "It is proved optimal"),
        ("--target-return 20% --lot 0 --max-short 30% --borrow-cost 1%".to_owned(), "It is proved to within"),
        ("--max-volatility 9% --algorithm dom-moead --evaluations 500".to_owned(), "Nothing is proved"),
    ] {
        let summary = sandbox.run(&format!("solve {SAMPLE} {flags}")).stdout;
        let point = sandbox.rows("out/front.csv").remove(0);
        let (gain, volatility) = (5200.0 * number(&point, "return"), 100.0 * (52.0 * number(&point, "risk")).sqrt());
        let lines: Vec<&str> = summary.lines().collect();
        let figures = format!("an annual return of {gain:.2}%, a volatility of {volatility:.2}%");
        assert!(lines[1].contains(&figures) && lines[2].starts_with(certainty), "{summary}");
        assert!(sandbox.read("out/summary.txt").starts_with(&lines[..3].join("\n")));
        assert_opens_plainly(&summary);
    }
}

#[test]
fn data_of_any_scale_and_unfinished_searches_open_plainly() {
    let sandbox = Sandbox::new();
    sandbox.write("tiny.csv", "asset,mean,A,B\nA,1e-9,1e-16,0\nB,2e-9,0,4e-16\n");
    sandbox.write("riskless.csv", "asset,mean,A,B\nA,0.01,0,0\nB,0.02,0,0.04\n");
    for (flags, words) in [
        ("tiny.csv --cardinality 1", "a return of 0.00000010% a period"),
        ("riskless.csv --cardinality 1", "The one without risk has a return of 1.00% a period"),
        ("S16 --evaluations 500", "Not all are proved to be the best"),
        ("S16 --evaluations 5 --objective min-risk", "It is not proved to be the best"),
        ("S1 --cardinality 2 --lot 0.1 --points all", "The front is complete"),
    ] {
        let summary = sandbox.run(&format!("solve {flags}")).stdout;
        assert!(summary.contains(words), "{summary}");
        assert_opens_plainly(&summary);
    }
}

#[test]
fn orders_and_binding_limits_follow_and_verbose_lists_every_row() {
    let sandbox = Sandbox::with_sample();
    let rules =
        "--attributes instances/sample/synthetic-attributes.csv --limit 'beta <= 5' --limit 'sector:Energy <= 10%'";
    let line = format!("solve {SAMPLE} --cardinality 25 --lot 0 --capital 50k {rules} --objective min-risk --gap 1%");
    let [short, full] = ["", "--verbose"].map(|flag| sandbox.run(&format!("{line} {flag}")).stdout);
    assert!(short.contains("and 5 more, which are in holdings.csv") && short.contains("Orders: 25 buys"), "{short}");
    assert!(sandbox.rows("out/holdings.csv").iter().all(|row| full.matches(&row["asset"]).count() == 2), "{full}");
    let limits = short.split("\n\n").find(|part| part.starts_with("Limits that bind")).unwrap();
    assert!(limits.contains("sector:Energy") && !limits.contains("beta"), "{limits}");
}

#[test]
fn a_backtest_opens_with_what_came_of_it_and_tells_its_fits() {
    let sandbox = Sandbox::with_sample();
    let output = sandbox.run(&format!("backtest {SAMPLE} --cardinality 3 --rebalance 6m --window 2y"));
    let growth = 100.0 * number(&sandbox.rows("out/performance.csv")[0], "return");
    assert!(output.stdout.lines().next().unwrap().contains(&format!("returned {growth:.2}% a year")));
    let fits = sandbox.rows("out/rebalances.csv").len();
    assert!([1, fits].iter().all(|fit| output.stderr.contains(&format!("fit {fit} of {fits}\n"))), "{}", output.stderr);
    assert_opens_plainly(&output.stdout);

    let summary = sandbox.run(&format!("backtest {SAMPLE} --cardinality 3")).stdout;
    let profit = 100.0 * number(&sandbox.rows("out/profit.csv").pop().unwrap(), "best Sharpe");
    assert!(summary.lines().next().unwrap().ends_with(&format!("gained {profit:.2}%.")), "{summary}");
    assert_opens_plainly(&summary);
}
