//! `backtest --rebalance`.

use testkit::assert_close;

use crate::{MANDATE, SAMPLE, Sandbox, number};

#[test]
fn later_prices_never_change_an_earlier_trade() {
    const CHANGED_FROM: &str = "2023-09-01";
    let sandbox = Sandbox::with_sample();
    // Every later price is scaled, and one asset stops being quoted.
    let change = |line: &str| {
        let is_later = line.starts_with("20") && line > CHANGED_FROM;
        let cell = |(column, cell): (usize, &str)| match column {
            3 if is_later => String::new(),
            1.. if is_later => (cell.parse::<f64>().unwrap() * (0.8 + 0.1 * (column % 5) as f64)).to_string(),
            _ => cell.to_owned(),
        };
        line.split(',').enumerate().map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    sandbox.write("changed.csv", sandbox.read(SAMPLE).lines().map(change).collect::<String>());
    for rules in [MANDATE, "--cardinality 4 --shrinkage --track SYN30 --objective max-sharpe --gap 1e-3"] {
        let trades = |prices: &str| {
            sandbox.run(&format!("backtest {prices} {rules} --rebalance 3m --window 1y"));
            sandbox.rows("out/trades.csv").into_iter().partition::<Vec<_>, _>(|row| &row["date"][..] < CHANGED_FROM)
        };
        let ((earlier, later), (earlier_again, later_again)) = (trades(SAMPLE), trades("changed.csv"));
        assert!(earlier.len() > 20);
        assert_eq!(earlier, earlier_again);
        assert_ne!(later, later_again);
    }
}

#[test]
fn holdings_drift_and_each_trade_pays_its_cost() {
    let sandbox = Sandbox::new();
    let days = ["A,B,IDX", "10,10,50", "11,10.5,51", "10,10,50", "15,10,55", "15,8,44"];
    let dated = |(day, row): (usize, &&str)| match day {
        0 => format!("date,{row}\n"),
        _ => format!("2024-01-0{day},{row}\n"),
    };
    sandbox.write("p.csv", days.iter().enumerate().map(dated).collect::<String>());
    let halves = "--cardinality 2 --floor 0.5 --lot 0.5 --track IDX --periods-per-year 2";
    sandbox.run(&format!("backtest p.csv {halves} --rebalance 1 --window 2 --cost 1%"));

    // Half of each gains 25% and drifts to 60:40. Trading back turns over 0.2, and then it loses 10%.
    let values = [1.0, 0.99 * 1.25, 0.99 * 1.25 * 0.998 * 0.9];
    for (row, value) in sandbox.rows("out/profit.csv").iter().zip(values) {
        assert_close(number(row, "the portfolio"), value - 1.0, 1e-12, "profit");
    }
    assert_close(number(&sandbox.rows("out/trades.csv")[2], "current"), 0.6, 1e-12, "drifted weight");
    let performances = sandbox.rows("out/performance.csv");
    let returns = [values[1] - 1.0, values[2] / values[1] - 1.0];
    for (column, expected) in [
        ("return", values[2] - 1.0),
        ("volatility", returns[0] - returns[1]),
        ("sharpe", (returns[0] + returns[1]) / (returns[0] - returns[1])),
        ("max_drawdown", -returns[1]),
        ("turnover", 0.2),
        ("tracking_error", ((returns[0] - 0.1) - (returns[1] + 0.2)).abs()),
    ] {
        assert_close(number(&performances[0], column), expected, 1e-12, column);
    }
    let names: Vec<&str> = performances.iter().map(|row| &row["strategy"][..]).collect();
    assert_eq!(names, ["the portfolio", "equal weights", "IDX"]);
    sandbox.assert_bad_input("backtest p.csv --cardinality 2 --rebalance 1 --window 1y", "no period to hold through");
}
