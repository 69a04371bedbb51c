//! Units of returns, and data that looks like something else.

use market::{Estimation, InputKind, ReadOptions, Unit};

use crate::written::*;
use crate::{estimate, estimate_with};

#[test]
fn each_unit_gives_the_same_market() {
    for (cell, unit) in [
        ("{r}", Unit::Fraction),
        ("{r%}", Unit::Percent),
        ("{r%}%", Unit::Percent),
        ("{log}", Unit::Log),
        ("{gross}", Unit::Gross),
    ] {
        let text = table("Date<,{T}>", &format!("{{date}}<,{cell}>"));
        let read = estimate_with(&text, &ReadOptions::default().with_unit(unit), &Estimation::default());
        assert_eq!(assert_is_the_market(read, cell).warnings, [""; 0]);
    }
}

#[test]
fn an_undeclared_unit_is_suspected() {
    assert_warned(&estimate(table("Date<,{T}>", "{date}<,{gross}>")).unwrap(), "`unit = gross`");
    assert_warned(&estimate(table("Log returns\nDate<,{T}>", "{date}<,{log}>")).unwrap(), "`unit = log`");
    let daily: String = (10..29).map(|day| format!("2024-01-{day},0.{},-0.{}\n", day % 7, day % 5)).collect();
    assert_warned(&estimate(format!("Date,A,B\n{daily}")).unwrap(), "`unit = percent`");
    let returns = ReadOptions::default().with_input(InputKind::Returns);
    let refused = estimate_with(table("Date<,{T}>", "{date}<,{r%}>"), &returns, &Estimation::default());
    assert!(refused.unwrap_err().to_string().contains("`unit = percent`"));
    assert_warned(&estimate("asset,mean,A,B\nA,0.1,1,0.3\nB,0.2,0.3,1\n").unwrap(), "correlation matrix");
    assert_eq!(estimate(table("Date<,{T}>", "{date}<,{r}>")).unwrap().warnings, [""; 0]);
}

#[test]
fn frozen_prices_and_late_listings_are_warned_about() {
    let lines = |cell: &dyn Fn(usize) -> &'static str| {
        let lines = (0..PERIODS).map(|period| fill(&format!("{{date}},{{p}},{}\n", cell(period)), 0, period));
        format!("Date,A,B\n{}", lines.collect::<String>())
    };
    assert_warned(
        &estimate(lines(&|period| if period > 4 { "7" } else { "{p}" })).unwrap(),
        "frozen for up to 12 periods",
    );
    assert_warned(&estimate(lines(&|period| if period < 12 { "" } else { "{p}" })).unwrap(), "late listing of \"B\"");
    assert_eq!(estimate(lines(&|period| if period < 3 { "" } else { "{p}" })).unwrap().warnings, [""; 0]);
}

#[test]
fn a_day_split_by_time_zones_is_warned_about() {
    let export = |days: [u32; 5], time: &str| {
        format!("Date,Close\n{}", days.map(|day| format!("2024-01-{day:02} {time}+00:00,1{day:02}\n")).concat())
    };
    let files = [
        ("SAP.csv".to_owned(), export([7, 8, 9, 10, 11], "23:00:00")),
        ("IBM.csv".to_owned(), export([8, 9, 10, 11, 12], "05:00:00")),
    ];
    assert_warned(&estimate_files(&files, &ReadOptions::default()).unwrap(), "the week of \"SAP\" is shifted");
    assert_warned(&estimate(table("Date,A,B", "{date} 05:00,{p},\n{date} 23:00,,{p}")).unwrap(), "time zones");
}
