//! Bad input names the file, the place and the cause.

use crate::{CLEAN, estimate};

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, expected: &str) {
    let message = estimate(content).unwrap_err().to_string();
    assert!(message.contains("prices.csv") && message.contains(expected), "{message}");
}

#[test]
fn bad_prices() {
    assert_refused(CLEAN.replace("19.5", "0"), "line 3: the price of \"BBB\" on 2024-01-12 is 0");
    assert_refused(CLEAN.replace("\n2024-01-15,1228", "\n\n\n2024-01-15,-1"), "line 6: the price of \"AAA\"");
    assert_refused(CLEAN.replace("19.5", "abc"), "line 3: \"abc\" under \"BBB\" is not a finite number");
    assert_refused(CLEAN.replace("19.5", "1e999"), "line 3");
    assert_refused(CLEAN.replace("19.5", "\"19,5\""), "mixes decimal marks");
    assert_refused(CLEAN.replace("2024-01-15", "2024-02-30"), "line 4: \"2024-02-30\" is not a date");
    assert_refused(CLEAN.replace("2024-01-11", "2024-13-11"), "line 2: \"2024-13-11\" is not a date");
    assert_refused(CLEAN.replace("1228,21", "1,228,21"), "line 4: the row has 4 cells");
    assert_refused(&CLEAN[..CLEAN.len() - 7], "line 5: the row has 2 cells");
    assert_refused(CLEAN.replace("date,AAA,BBB\n", ""), "without a header");
    assert_refused("", "empty");
    assert_refused("date,A,B\n", "no rows under the header");
    assert_refused("asset,mean,A,B\nA,NaN,4,1\nB,0.2,1,9\n", "line 2: the value under \"mean\" is missing or NaN");
}

#[test]
fn conflicting_duplicates() {
    assert_refused(
        format!("{CLEAN}2024-01-12,1240.75,19.6\n"),
        "line 6: conflicting duplicate: \"BBB\" on 2024-01-12 is 19.6 here and 19.5 in line 3",
    );
    assert_refused(CLEAN.replace("BBB", "AAA"), "another column of the same name");
}

#[test]
fn bad_benchmark_files() {
    let good = "2\n0.1 0.2\n0.3 0.4\n1 1 1\n1 2 0.5\n2 2 1\n";
    assert_refused(&good[..good.len() - 6], "line 5: the file is truncated");
    assert_refused(good.replace("0.3", "NaN"), "line 3: \"NaN\" is not a finite number");
    assert_refused(good.replace("1 2 0.5", "1 3 0.5"), "line 5: \"3\" is not an asset");
    assert_refused(good.replace("2 2 1", "2 1 0.5"), "line 6: assets 2 and 1 are listed a second time");
    assert_refused("2\n0.1\n0.3\n1 1 1\n1 2 1.5\n2 2 1\n", "indefinite");
    assert_refused("2 2\n1 2 3\n4 5 6\n7 8\n", "truncated");
}

#[test]
fn too_many_assets() {
    assert_refused("1000000000\n0.1 0.2\n", "line 1: 1000000000 assets are more than the limit of 12000");
    assert_refused("1000000000 290\n1 2 3\n", "more than the limit");
    assert_refused("5 4000000000\n1 2 3\n", "truncated");
    let header: String = (0..12_001).map(|asset| format!(",T{asset}")).collect();
    assert_refused(
        format!("date{header}\n2024-01-11{}\n", ",1".repeat(12_001)),
        "12001 assets are more than the limit",
    );
}

#[test]
fn a_large_file_is_refused_by_its_header_alone() {
    // The zeros that follow are no text, so reading on would give another error.
    let header: String = (0..13_000).map(|asset| format!(",T{asset}")).collect();
    for start in [format!("date{header}\n"), "1000000000\n0.1\n".to_owned()] {
        assert_refused([start.as_bytes(), &vec![0; 5 << 20]].concat(), "more than the limit of 12000");
    }
}
