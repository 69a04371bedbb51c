//! A real account: its names, its orders, its history, and the words in which it is asked about.

use testkit::assert_close;

use crate::{MANDATE, SAMPLE, Sandbox, number};

const LEAST_RISK: &str = "--cardinality 4 --objective min-risk";

/// The sample with some cells emptied or changed.
fn edited(sandbox: &Sandbox, edit: impl Fn(&str, usize, &str) -> String) -> String {
    let row = |line: &str| {
        let date = Some(&line[..10.min(line.len())]).filter(|date| date.starts_with("20"));
        let cell = |(column, cell): (usize, &str)| {
            date.filter(|_| column > 0).map_or(cell.to_owned(), |date| edit(date, column, cell))
        };
        line.split(',').enumerate().map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    sandbox.read(SAMPLE).lines().map(row).collect()
}

#[test]
fn placing_the_orders_gives_the_holdings_and_leaves_cash() {
    let sandbox = Sandbox::with_sample();
    sandbox.write("own.csv", "Symbol,Quantity,Price\nsyn01,100,\nSYN02,50,\nGONE,10,250\n");
    sandbox.run(&format!("solve {SAMPLE} --cardinality 4 --points 4 --gap 1e-3 --current own.csv --capital 40000 --cost 1% --max-cash 0.2%"));
    let (trades, holdings) = (sandbox.rows("out/trades.csv"), sandbox.rows("out/holdings.csv"));
    for point in sandbox.rows("out/front.csv").iter().map(|row| &row["point"]) {
        let (mut cash, own) = (40_000.0, |row: &&std::collections::HashMap<String, String>| row["point"] == *point);
        for trade in trades.iter().filter(own) {
            let before = [("SYN01", 100.0), ("SYN02", 50.0), ("GONE", 10.0)]
                .iter()
                .find(|held| held.0 == trade["asset"])
                .map_or(0.0, |held| held.1);
            let after = holdings
                .iter()
                .filter(own)
                .find(|row| row["asset"] == trade["asset"])
                .map_or(0.0, |row| number(row, "shares"));
            assert_eq!(before + number(trade, "shares"), after);
            assert_close(
                number(trade, "cost"),
                0.01 * (number(trade, "shares") * number(trade, "price")).abs(),
                1e-12,
                "the cost",
            );
            cash -= after * number(trade, "price") + number(trade, "cost");
        }
        assert!((-1e-6..=80.000_001).contains(&cash), "{cash}");
    }
    sandbox.write("own.csv", "Symbol,Quantity\nSYN02,50\nGONE,10\n");
    sandbox.run(&format!("solve {SAMPLE} --cardinality 4 --objective min-risk --current own.csv --capital 40000"));
    let sale = sandbox.rows("out/trades.csv").into_iter().find(|row| row["asset"] == "GONE").unwrap();
    assert_eq!([&sale["shares"], &sale["price"]], ["-10", ""]);
}

#[test]
fn groups_are_one_whatever_their_spelling_and_codes_are_groups() {
    let sandbox = Sandbox::with_sample();
    let row = |asset: usize| {
        let (group, kinds) = (asset % 3, ["Real Estate", "real  estate", "Energy", "ENERGY", "Tech", "Tech"]);
        format!("syn{asset:02},g{group},{},{},{group}.5\n", kinds[2 * group + asset % 2], 10 * (group + 1))
    };
    sandbox
        .write("a.csv", format!("Stock Ticker,clean,spelt,gics,Yield (%)\n{}", (1..=30).map(row).collect::<String>()));
    let holdings = |limit: &str| {
        sandbox.run(&format!("solve {SAMPLE} {LEAST_RISK} --attributes a.csv --limit '{limit}'"));
        sandbox.read("out/holdings.csv")
    };
    let clean = holdings("clean <= 34%");
    assert_ne!(clean, holdings("clean <= 100%"));
    assert_eq!([holdings("spelt <= 34%"), holdings("gics <= 34%")], [clean.clone(), clean]);
    assert_eq!(holdings("Yield (%) >= 2.4"), holdings("Yield (%) >= 2.4%"));
}

#[test]
fn a_halted_holding_is_kept_and_a_late_listing_joins() {
    let sandbox = Sandbox::with_sample();
    let is_halted = |date: &str| ("2023-02-01".."2023-09-01").contains(&date);
    let is_away = |date: &str, column: usize| (column == 1 && is_halted(date)) || (column > 20 && date < "2022");
    sandbox.write(
        "p.csv",
        edited(&sandbox, |date, column, cell| if is_away(date, column) { String::new() } else { cell.to_owned() }),
    );
    for rules in [
        "--cardinality 4",
        "--cardinality 4 --lot 0",
        &MANDATE.replace("--current instances/sample/synthetic-current.csv", ""),
    ] {
        let dates = |prices: &str| {
            sandbox.run(&format!("backtest {prices} {rules} --hold SYN01,SYN25 --gap 1e-2 --rebalance 3m --window 1y"));
            sandbox
                .rows("out/rebalances.csv")
                .into_iter()
                .map(|row| [row["date"].clone(), row["status"].replace("within-gap", "optimal")])
                .collect::<Vec<_>>()
        };
        assert_eq!(dates(SAMPLE), dates("p.csv"), "{rules}");
        let trades = sandbox.rows("out/trades.csv");
        let frozen: Vec<_> = trades.iter().filter(|row| row["asset"] == "SYN01" && is_halted(&row["date"])).collect();
        assert!(
            frozen.len() > 1 && frozen.iter().all(|row| number(row, "trade") == 0.0 && number(row, "target") > 0.0)
        );
        let joined = &trades.iter().find(|row| row["asset"] == "SYN25").unwrap()["date"];
        assert!(joined.starts_with("2023"), "{joined}");
    }
}

#[test]
fn a_monthly_backtest_trades_every_month_until_a_total_loss() {
    let sandbox = Sandbox::new();
    let days = [31, 28, 31, 29, 31, 30, 29, 31, 30, 31, 30, 30];
    let row = |(month, day): (usize, i32)| {
        let own = match month {
            10 => "-1".to_owned(),
            11.. => String::new(),
            _ => format!("{}", 0.001 * (month % 2) as f64),
        };
        format!("2022-{month:02}-{day},{own},{}\n", [0.05, -0.05][month % 2])
    };
    sandbox.write("r.csv", format!("date,AAA,BBB\n{}", (1..).zip(days).map(row).collect::<String>()));
    sandbox.run("backtest r.csv --input returns --cardinality 1 --rebalance 1m --split 2022-03");
    let months: Vec<String> =
        sandbox.rows("out/rebalances.csv").iter().map(|row| row["date"][5..7].to_owned()).collect();
    assert_eq!(months, ["03", "04", "05", "06", "07", "08", "09"]);
    assert_eq!(number(&sandbox.rows("out/performance.csv")[0], "return"), -1.0);
}

#[test]
fn what_has_one_reading_is_accepted_and_the_rest_gets_its_likely_meaning() {
    let sandbox = Sandbox::with_sample();
    let front = |flags: &str| {
        sandbox.run(&format!("solve {SAMPLE} {LEAST_RISK} {flags}"));
        sandbox.read("out/front.csv")
    };
    assert_eq!(
        front("--capital 100,000 --from 2022 --to 2023-06"),
        front("--capital 1e5 --from 2022-01-01 --to 2023-06-30")
    );
    sandbox.write("own.csv", "asset,weight\nSYN01,0.5\nGONE,0.5\n");
    for (flags, expected) in [
        ("--current own.csv --max-turnover 30", "write 30% or 0.3"),
        ("--current own.csv --max-turnover 0.5", "so are sold: \"GONE\""),
        ("--ceiling 10", "write 10% or 0.1"),
        ("--capital 100.000", "100 or 100000"),
        ("--max-volatility 1%", "volatility of 0.01 a year; the least found is 0.0"),
        ("--target-return 8", "return of 8 a year"),
    ] {
        sandbox.assert_bad_input(&format!("solve {SAMPLE} --cardinality 4 {flags}"), expected);
    }
    sandbox.assert_bad_input("prices.csv --cardinality 4", "paretofolio solve prices.csv --cardinality 4");
}

#[test]
fn a_nearly_riskless_best_sharpe_portfolio_draws_a_warning() {
    let sandbox = Sandbox::with_sample();
    let accrued = std::cell::Cell::new(100.0);
    let edit = |_: &str, column: usize, cell: &str| {
        if column == 1 { accrued.replace(accrued.get() + 0.07).to_string() } else { cell.to_owned() }
    };
    sandbox.write("p.csv", edited(&sandbox, edit));
    let stderr =
        |prices: &str| sandbox.run(&format!("solve {prices} --cardinality 1..3 --objective max-sharpe")).stderr;
    assert!(stderr("p.csv").contains("\"SYN01\", which is nearly riskless") && !stderr(SAMPLE).contains("riskless"));
}
