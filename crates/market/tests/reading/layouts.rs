//! Vendors' layouts, and what is not an asset.

use market::{Estimation, ReadOptions};

use crate::written::*;
use crate::{estimate, estimate_with, instance};

#[test]
fn every_layout_gives_the_same_market() {
    for (header, line) in LAYOUTS {
        let text = table(header, line);
        assert_is_the_market(estimate(&text), &text);
    }
}

#[test]
fn every_export_gives_the_same_market() {
    for (header, line) in EXPORTS {
        let estimate = assert_is_the_market(estimate_files(&exports(header, line), &ReadOptions::default()), header);
        assert_eq!(estimate.warnings, [""; 0], "{header}");
        assert_warned(&crate::estimate(table(header, line)).unwrap(), "holds one ticker");
    }
}

#[test]
fn tickers_that_are_also_words_stay_assets() {
    for names in
        [["LOW", "OPEN", "DAY"], ["NAV", "LOW", "MA"], ["LOW.N", "OPEN.N", "NAV.N"], ["Small Value", "Value", "T"]]
    {
        assert_eq!(instance(table(&format!("Date,{}", names.join(",")), "{date}<,{p}>")).names(), names);
    }
    assert_eq!(instance(table(",DAY,TIME,A", "{date},{v},2{v},{p}")).names(), ["DAY", "TIME", "A"]);
    assert_eq!(instance(table("T,DAY,MO", "{r},{r},{r}")).names(), ["T", "DAY", "MO"]);
    assert_eq!(instance(table("Date,Weekday,A", "{date},{mon},{p}")).names(), ["A"]);
}

#[test]
fn summaries_under_undated_returns_are_no_returns() {
    let mean = |asset| (1..PERIODS).map(|period| gain(asset, period)).sum::<f64>() / (PERIODS - 1) as f64;
    let labelled = table("t<,{T}>", "{n}<,{r}>") + "Genomsnitt,0.1,0.1,0.1\nStdev,0.2,0.2,0.2\n";
    let bare =
        table("AAA,LOW,OPEN", "<{r},>") + &format!("\n{:.9},{:.9},{:.9}\n0.2,0.2,0.2\n", mean(0), mean(1), mean(2));
    for text in [labelled, bare] {
        assert_is_the_market(estimate(&text), &text);
    }
}

#[test]
fn dates_across_the_top() {
    let row = |start: &str, cell: &str, asset| {
        let cells = (0..PERIODS).map(|period| format!(",{}", fill(cell, asset, period)));
        fill(start, asset, 0) + &cells.collect::<String>() + "\n"
    };
    for date in ["{date}", "{year}", "{y}{m}"] {
        let assets: String = (0..3).map(|asset| row("The {T} firm,{T}", "{p}", asset)).collect();
        let text = row("Name,Ticker", date, 0) + &assets + &row("Average,", "{v}", 0);
        assert_is_the_market(estimate(&text), &text);
        assert!(
            estimate(text.replace(",52.00", ",x")).unwrap_err().to_string().contains("column 3: \"x\" under \"AAA\"")
        );
    }
}

#[test]
fn series_side_by_side_keep_their_own_dates() {
    let pairs = "Date,A,Date.1,B\n2024-01-11,10,2024-01-11,20\n2024-01-12,11,2024-01-15,22\n2024-01-15,12,2024-01-16,21\n2024-01-16,13,,\n";
    assert_eq!(
        instance(pairs),
        instance("d,A,B\n2024-01-11,10,20\n2024-01-12,11,\n2024-01-15,12,22\n2024-01-16,13,21\n")
    );
    let failed = table("<{T},,>GONE,\n<Date,PX_LAST,>Date,PX_LAST", "<{date},{p},>#N/A Invalid Security,");
    assert_warned(&assert_is_the_market(estimate(&failed), &failed), "\"GONE\" has no dates");
    assert!(estimate(table("<Date,Close,>", "<{date},{p},>")).unwrap_err().to_string().contains("no tickers"));
}

#[test]
fn crsp_goes_by_permno_and_knows_its_codes() {
    let text = table("PERMNO,date,TICKER,PRC,RET", "<{id},{y}{m}15,X{m},-{p},{r}\n>");
    let whole = estimate(&text).unwrap();
    assert_eq!(whole.instance.names(), ["10001", "10002", "10003"]);
    assert_eq!(whole.last_prices.unwrap()[0], price(0, PERIODS - 1));
    for code in ["C", "-66", "-99.0"] {
        let coded = estimate(text.replace(&gain(1, 9).to_string(), code)).unwrap();
        assert_eq!(coded.instance, instance(text.replace(&gain(1, 9).to_string(), "")));
        assert_warned(&coded, "codes for a missing one");
    }
    assert_warned(&estimate(table("PERMNO,date,PRC", "<{id},{date},{p}\n>")).unwrap(), "not adjusted for splits");
}

#[test]
fn only_the_first_of_several_tables_is_read() {
    let first = table("Missing data are -99.99.\n<,{T}>", "{y}{m}<, {r%}>");
    let text = format!("{first}\n Annual, in full\n,AAA,LOW,OPEN\n 2020, 1.0, 2.0, 3.0\n\nCopyright 2024\n");
    assert!(assert_is_the_market(estimate(&text), &text).notes.join("").contains("another begins at line 21"));
    let text = table("Date<,{T}>", "{date}<,{p}>") + &table("Volumes\nDate<,{T}>", "{date}<,{v}>");
    assert_warned(&assert_is_the_market(estimate(&text), &text), "only the first table");
}

#[test]
fn unknown_headers_name_the_flag_that_helps() {
    let mut files = exports("Pvm,Avaus,Ylin,Alin,Loppu", "{date},{open},{high},{low},{p}");
    let message = estimate_files(&files, &ReadOptions::default()).unwrap_err().to_string();
    assert!(message.contains("\"Loppu\"; name it with `price_column`") && !message.contains("duplicate"), "{message}");
    assert_warned(&estimate(&files[0].1).unwrap(), "like the high and low of one ticker");

    let junk = [
        ("a.csv", "{\"error\": 404}"),
        ("b.csv", ""),
        ("c.txt", "Thank you for using our API!"),
        ("d.csv", "Date,Close\n"),
    ];
    files.extend(junk.map(|(name, text)| (name.to_owned(), text.to_owned())));
    let options = ReadOptions::default().with_price_column("loppu".to_owned());
    let warnings = assert_is_the_market(estimate_files(&files, &options), "named").warnings;
    assert_eq!(warnings.iter().filter(|warning| warning.starts_with("skipped")).count(), 4, "{warnings:?}");
}

#[test]
fn what_cannot_be_read_is_named() {
    let months = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec";
    for (text, expected) in [
        (table("Date<,{T}>", "2020-01-15 {n}:30:00<,{p}>"), "Intraday"),
        (table("Date,Time,Close", "2020-01-15,{n}:30,{p}"), "Intraday"),
        (table(months, "{year}<,{p},{p},{p},{p}>"), "months, not assets"),
        (table("Date<,{T}>", "Jan-{m}<,{p}>"), "without its year"),
        (table("Date<,{T}>", "{y}{m}15<,{p}>").replace("20200515", "202005"), "\"202005\" is not a date"),
        (table("Date<,{T}>\n<,Volume>", "{date}<,{v}>"), "`price_column`"),
        ("4,1\n1,9\n".to_owned(), "no labels"),
        ("mean,A,B\n0.1,-0.01,0.04\n0.2,0.09,-0.02\n".to_owned(), "symmetric"),
    ] {
        let message = estimate(&text).map(|read| read.notes).unwrap_err().to_string();
        assert!(message.contains(expected), "{text}\n{message}");
    }
}

#[test]
fn covariances_without_row_labels_or_with_remarks() {
    let expected = instance("asset,mean,A,MU\nA,0.1,4,1\nMU,0.2,1,9\n");
    for text in [
        "mean,A,MU\n0.1,4,1\n0.2,1,9\n",
        ",A,MU,mean\n0,4,1,0.1\n1,1,9,0.2\n",
        "asset,mean,A,MU,Remarks\nA,0.1,4,1,checked\nMU,0.2,1,9,\n",
        "\"mean\" \"A\" \"MU\"\n\"A\" 0.1 4 1\n\"MU\" 0.2 1 9\n",
    ] {
        assert_eq!(estimate(text).unwrap_or_else(|error| panic!("{text}{error}")).instance, expected);
    }
    for means in ["0\n0.1\n0.2\n", "0.1\n0.2\n", "MU,A\n0.2,0.1\n", "asset,sd,mean\nMU,3,0.2\nA,2,0.1\n"] {
        let files = [("cov.csv".to_owned(), "A,MU\n4,1\n1,9\n"), ("mean.csv".to_owned(), means)];
        assert_eq!(estimate_files(&files, &ReadOptions::default()).unwrap().instance, expected, "{means}");
    }
}

#[test]
fn a_bad_value_matters_only_within_the_window() {
    let clean = table("Date<,{T}>", "{date}<,{p}>");
    let window = Estimation::default().with_from("2020-03-01".parse().ok()).with_to("2021-05-31".parse().ok());
    let read = |text: &str, window: &Estimation| {
        estimate_with(text, &ReadOptions::default(), window).map(|read| read.instance)
    };
    let first = "2020-01-15,52.00";
    for bad in ["2020-01-15,-1", "2020-01-15,oops", "2020-01-15,1,2,3\n2020-01-15,52.00"] {
        let text = clean.replace(first, bad) + "2021-07-15,0,x,1\n";
        assert_eq!(read(&text, &window), read(&clean, &window));
        assert!(
            read(&text, &window.clone().with_from(None)).is_err()
                && read(&text, &window.clone().with_to(None)).is_err()
        );
    }
    let data = crate::read_files(&[("p.csv", (clean + "2021-07-15,0,1,1\n").as_bytes())], &ReadOptions::default());
    let Ok(market::Data::Prices(prices)) = data else { panic!("{data:?}") };
    assert!(
        prices.growth(&["AAA".to_owned()], prices.calendar()).unwrap_err().to_string().contains("at or below zero")
    );
}
