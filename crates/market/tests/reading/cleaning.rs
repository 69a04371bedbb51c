//! Late listings, gaps and jumps.

use market::{Estimation, Missing, ReadOptions};

use crate::{CLEAN, estimate, estimate_with, instance};

/// Twenty assets on 28 days. `price` may leave a cell empty.
fn table(price: impl Fn(u32, u32) -> Option<f64>) -> String {
    let row = |day: u32| {
        (0..20).map(|asset| price(asset, day).map_or(",".to_owned(), |price| format!(",{price}"))).collect::<String>()
    };
    let header: String = (0..20).map(|asset| format!(",T{asset}")).collect();
    format!("date{header}\n{}", (1..=28).map(|day| format!("2024-02-{day:02}{}\n", row(day))).collect::<String>())
}

fn wobble(asset: u32, day: u32) -> f64 {
    100.0 + f64::from(day * (asset + 2) % 7)
}

#[test]
fn a_gap_takes_the_last_earlier_price() {
    let gapped = estimate(CLEAN.replace("19.5", "")).unwrap();
    assert_eq!(gapped.instance, instance(CLEAN.replace("19.5", "20.25")));
    assert_eq!(gapped.notes[2], "filled 1 gaps with the last known price, in \"BBB\"");
}

#[test]
fn late_and_ended_assets_are_dropped_and_named() {
    let result = estimate(table(|asset, day| {
        Some(wobble(asset, day)).filter(|_| !matches!((asset, day), (0, ..15) | (1, 20..) | (2, 1)))
    }))
    .unwrap();
    let notes = result.notes.join("\n");
    assert!(notes.contains("18 assets, 26 simple returns from 2024-02-02"), "{notes}");
    assert!(
        notes.contains("a later `from` keeps them): \"T0\"") && notes.contains("an earlier `to` keeps them): \"T1\""),
        "{notes}"
    );
}

#[test]
fn nothing_after_the_window_matters_unless_complete_assets_are_asked_for() {
    let mut estimation = Estimation::default();
    estimation.to = Some("2024-02-14".parse().unwrap());
    let fit = |text: &str, estimation: &Estimation| {
        estimate_with(text, &ReadOptions::default(), estimation).unwrap().instance
    };
    let calm = table(|asset, day| Some(wobble(asset, day)).filter(|_| (asset, day) != (3, 14)));
    let wild = table(|asset, day| {
        if day > 14 {
            (asset % 2 == 1).then_some(1.0)
        } else {
            Some(wobble(asset, day)).filter(|_| (asset, day) != (3, 14))
        }
    });
    assert_eq!(fit(&calm, &estimation), fit(&wild, &estimation));
    estimation.missing = Missing::Complete;
    assert_eq!(fit(&wild, &estimation).asset_count(), 9);
}

#[test]
fn a_split_is_warned_about() {
    let warnings = estimate(CLEAN.replace("20.75", "10.5")).unwrap().warnings;
    assert!(warnings[0].contains("\"BBB\" -50% on 2024-01-16"), "{warnings:?}");
    assert!(estimate(CLEAN).unwrap().warnings.is_empty());
}
