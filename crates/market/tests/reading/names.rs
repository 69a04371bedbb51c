//! Which spellings are one asset's, and which are not.

use market::{Names, Remarks};

const UNIVERSE: [&str; 11] =
    ["BRK.B", "INFY.NS", "000001.SZ", "0700.HK", "A", "AN", "MKC", "MKC-V", "RIO.L", "RIO.AX", "Real Fund"];

fn respelt(written: &[&str]) -> (Vec<String>, Option<String>, Remarks) {
    let (mut names, mut remarks) = (Vec::from_iter(written.iter().map(|&name| name.to_owned())), Remarks::default());
    let doubt = Names::new(UNIVERSE).respell(&mut names, &mut remarks);
    (names, doubt, remarks)
}

#[test]
fn other_spellings_match_and_are_reported() {
    for (asset, spellings) in [
        ("BRK.B", &["brk-b", "BRK/B", "BRK B", "BRKB", "BRK/B US Equity", "NYSE:BRK.B"][..]),
        ("INFY.NS", &["INFY", "INFY-EQ", "ＩＮＦＹ", "Infosys (XNSE:INFY)"]),
        ("000001.SZ", &["1", "'000001", "=\"000001\"", "sz000001", "000001.XSHE", "1.0"]),
        ("0700.HK", &["700 HK Equity", "HK.00700"]),
        ("A", &["A.N"]),
        ("MKC-V", &["MKC.V"]),
        ("RIO.L", &["RIO LN"]),
        ("Real Fund", &["real\u{a0} fund"]),
    ] {
        for spelling in spellings {
            let (names, doubt, remarks) = respelt(&[spelling]);
            assert_eq!((&names[0][..], doubt), (asset, None), "{spelling}");
            assert!(remarks.notes[0].contains(asset), "{spelling}");
        }
    }
}

#[test]
fn other_classes_markets_and_companies_do_not() {
    for written in [&["BRK.A"][..], &["BRK"], &["000001.SS"], &["INFY.L"], &["A", "A.TO"]] {
        assert_eq!(respelt(written).0, written);
    }
    for written in [&["RIO"][..], &["MKC.L", "MKC.DE"]] {
        let (names, doubt, _) = respelt(written);
        assert!(names == written && doubt.is_some(), "{written:?}");
    }
}
