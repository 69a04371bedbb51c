//! An index that is the asset itself must be tracked exactly, however its file dates it.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};
use market::{Data, Estimate, Estimation, ReadOptions, Unit, read_csv, read_index};
use rand::RngExt;

type Quotes = Vec<(Date, f64)>;

/// From the ratio of two prices to a return.
type Spelling = fn(f64) -> f64;

fn daily() -> Quotes {
    let (mut rng, mut level) = (model::seeded_rng(3), 100.0);
    let days = date(2021, 1, 4).series(1.day()).take_while(|day| day.year() < 2023);
    let quote = |day: Date| {
        level *= rng.random_range(0.98..1.021);
        (day, level)
    };
    days.filter(|day| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)).map(quote).collect()
}

/// The last quote of each run of days with one label, under that label or its own date.
fn bars(label: fn(Date) -> Date, is_labelled: bool) -> Quotes {
    let last =
        |days: &[(Date, f64)]| days.last().map(|&(day, level)| (if is_labelled { label(day) } else { day }, level));
    daily().chunk_by(|a, b| label(a.0) == label(b.0)).filter_map(last).collect()
}

fn monday(day: Date) -> Date {
    day - day.weekday().to_monday_zero_offset().days()
}

fn returns(quotes: &Quotes, unit: Spelling) -> Quotes {
    quotes.windows(2).map(|pair| (pair[1].0, unit(pair[1].1 / pair[0].1))).collect()
}

fn csv(quotes: &Quotes, time: &str) -> String {
    quotes.iter().fold("date,AAA\n".to_owned(), |text, (day, value)| text + &format!("{day}{time},{value}\n"))
}

fn excess(assets: &Quotes, index: &str, options: &ReadOptions) -> Estimate {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("index.csv"), index).unwrap();
    let index = read_index(&folder.path().join("index.csv"), options).unwrap();
    let Data::Prices(prices) = read_csv("prices.csv", csv(assets, ""), options).unwrap() else { panic!("no prices") };
    prices.estimate_excess(&Estimation::default(), &index).unwrap()
}

#[track_caller]
fn assert_tracked(assets: &Quotes, index: &str, options: &ReadOptions) {
    let estimate = excess(assets, index, options);
    assert!(estimate.instance.variance(0) < 1e-24, "{:?} {:?}", estimate.notes, estimate.warnings);
}

#[test]
fn each_value_counts_for_the_period_that_it_closes() {
    let (options, simple) = (ReadOptions::default(), |ratio: f64| ratio - 1.0);
    let month_ends: Quotes = bars(Date::last_of_month, true);
    for (label, other) in [(Date::first_of_month as fn(Date) -> Date, month_ends), (monday, bars(monday, false))] {
        let coarse = [bars(label, true), bars(label, false), other];
        for assets in &coarse[..2] {
            for index in coarse.iter().chain([&daily()]) {
                assert_tracked(assets, &csv(index, ""), &options);
                assert_tracked(&returns(assets, simple), &csv(index, ""), &options);
                assert_tracked(&returns(assets, simple), &csv(&returns(index, simple), ""), &options);
            }
        }
    }
}

#[test]
fn true_prices_of_mondays_are_not_taken_for_labels() {
    let mondays: Quotes = daily().into_iter().filter(|(day, _)| day.weekday() == Weekday::Monday).collect();
    assert_tracked(&mondays, &csv(&daily(), ""), &ReadOptions::default());
}

#[test]
fn midnight_in_another_time_zone_is_undone() {
    let evenings: Quotes = daily().into_iter().map(|(day, level)| (day - 1.day(), level)).collect();
    assert_tracked(&daily(), &csv(&evenings, " 15:00:00+00:00"), &ReadOptions::default());
}

#[test]
fn the_unit_reaches_an_index_of_returns_and_spares_one_of_prices() {
    let units: [(Unit, Spelling); 3] =
        [(Unit::Percent, |ratio| 100.0 * (ratio - 1.0)), (Unit::Log, f64::ln), (Unit::Gross, |ratio| ratio)];
    for (unit, spell) in units {
        let (assets, options) = (returns(&daily(), spell), ReadOptions::default().with_unit(unit));
        assert_tracked(&assets, &csv(&assets, ""), &options);
        assert_tracked(&assets, &csv(&daily(), ""), &options);
    }
}

#[test]
fn gaps_jumps_and_an_early_end_are_named() {
    let (all, mut split) = (daily(), daily());
    split[300..].iter_mut().for_each(|(_, level)| *level /= 10.0);
    let holed = [&all[..100], &all[250..]].concat();
    for (index, expected) in [(holed, "filled in"), (split, "jumps"), (all[..510].to_vec(), "it ends on")] {
        let warnings = excess(&all, &csv(&index, ""), &ReadOptions::default()).warnings;
        assert!(warnings.iter().any(|line| line.starts_with("the index") && line.contains(expected)), "{warnings:?}");
    }
}
