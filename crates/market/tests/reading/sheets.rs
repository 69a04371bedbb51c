//! Assumptions, closing prices and workbooks that need a second look.

use testkit::assert_close;

use crate::containers::XLS;
use crate::{estimate, instance};

#[test]
fn volatilities_and_correlations_give_covariances() {
    for content in [
        "Class,Expected Return,Volatility,AAA,BBB\nAAA,0.05,0.1,1,0.25\nBBB,0.08,0.2,0.25,1\n",
        "Class;Return (%);Std dev (%);AAA;BBB\nAAA;5;10;1;\nBBB;8;20;0,25;1\n",
        "Class,AAA,BBB\nAAA,100%,25%\nBBB,25%,100%\nMean,5%,8%\nVolatility,10%,20%\n",
    ] {
        let found = instance(content);
        for (own, expected) in
            found.means().iter().chain(found.covariance()).zip([0.05, 0.08, 0.01, 0.005, 0.005, 0.04])
        {
            assert_close(*own, expected, 1e-12, content);
        }
    }
}

#[test]
fn an_unknown_adjusted_close_is_named_and_a_known_one_is_taken() {
    let row = |day: u32| {
        let price = 50 + day * day % 7;
        format!("2024-01-{day},{},{price}\n", if day < 20 { 2 * price } else { price })
    };
    let rows: String = (10..29).map(row).collect();
    let unknown = estimate(format!("date,close,px2\n{rows}")).unwrap();
    assert!(unknown.warnings.iter().any(|line| line.contains("\"close\", but \"px2\"")), "{:?}", unknown.warnings);
    let known = estimate(format!("date,close,Closing price (split-adjusted)\n{rows}")).unwrap();
    assert!(known.warnings.iter().all(|line| !line.contains("jumps")), "{:?}", known.warnings);
}

#[test]
fn a_zero_close_is_a_gap_only_without_volume() {
    let export = |volume: u32| {
        format!("date,close,volume\n2024-01-10,5,9\n2024-01-11,0,{volume}\n2024-01-12,6,9\n2024-01-15,7,9\n")
    };
    assert!(estimate(export(0)).is_ok());
    assert!(estimate(export(9)).unwrap_err().to_string().contains("line 3"));
}

#[test]
fn a_workbook_with_a_disordered_directory_is_read() {
    let name: Vec<u8> = "Workbook".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let entry = XLS.windows(name.len()).position(|bytes| bytes == name).unwrap();
    let mut disordered = XLS.to_vec();
    // The root becomes the stream's sibling, which no order allows.
    disordered[entry + 68..entry + 72].fill(0);
    assert_eq!(instance(disordered).covariance(), instance(XLS).covariance());
}
