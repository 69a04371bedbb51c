//! Any bytes give an instance or an error that names the file, never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::containers::{XLS, gzip, ods, zip};
use crate::written::{EXPORTS, LAYOUTS, table};
use crate::{CLEAN, estimate};

const SAMPLES: [&str; 8] = [
    CLEAN,
    "ticker;date;close\nA;11.01.2024;1,5\nA;12.01.2024;1,6\nA;15.01.2024;1,7\nB;15.01.2024;2\n",
    "Price,Close,High\nTicker,A,A\nDate,,\n2024-01-11,1,2\n2024-01-12,2,3\n2024-01-15,3,4\n",
    "A,B\n0.01,-0.02\n-0.03,0.02\n0.05,0.06\n",
    "asset,mean,A,B\nA,0.1,4,1\nB,0.2,1,9\n",
    "2\n0.1 0.2\n0.3 0.4\n1 1 1\n1 2 0.5\n2 2 1\n",
    "1 2\n100 110 121\n4 5 10\n",
    "asset,floor,ceiling\nA,0.1,50%\n",
];

pub const PIECES: &[&str] = &[
    "",
    ",",
    ";",
    "\t",
    "\n",
    "\"",
    " ",
    "-",
    ".",
    ":",
    "/",
    "0",
    "1e308",
    "1e-320",
    "e2147483648",
    "99999999999999999999",
    "NaN",
    "%",
    "(",
    "2024-01-12",
    "Jan",
    "date",
    "close",
    "mean",
    "ticker",
    "茅",
    "\u{feff}",
    "\0",
    "#",
];

fn check(bytes: &[u8]) {
    match estimate(bytes) {
        Ok(estimate) => assert!(
            estimate.instance.means().iter().chain(estimate.instance.covariance()).all(|value| value.is_finite())
        ),
        Err(error) => assert!(error.to_string().contains("prices.csv"), "{error}"),
    }
    let file = tempfile::NamedTempFile::with_suffix("bounds.csv").unwrap();
    std::fs::write(&file, bytes).unwrap();
    if let Err(error) = market::read_bounds(file.path(), &market::ReadOptions::default()) {
        assert!(error.to_string().contains("bounds.csv"), "{error}");
    }
}

fn edited(mut bytes: Vec<u8>, edits: Vec<(Index, usize, &str)>) -> Vec<u8> {
    for (place, removed, piece) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..(start + removed).min(bytes.len()), piece.bytes());
    }
    bytes
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, &'static str)>> {
    prop::collection::vec((any::<Index>(), 0..6usize, select(PIECES)), 1..5)
}

fn workbook() -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let created = rust_xlsxwriter::ExcelDateTime::from_ymd(2024, 1, 1).unwrap();
    workbook.set_properties(&rust_xlsxwriter::DocProperties::new().set_creation_datetime(&created));
    workbook.add_worksheet().write_row_matrix(0, 0, CLEAN.lines().map(|line| line.split(','))).unwrap();
    workbook.save_to_buffer().unwrap()
}

static CONTAINERS: std::sync::LazyLock<[Vec<u8>; 5]> = std::sync::LazyLock::new(|| {
    [workbook(), XLS.to_vec(), ods(CLEAN), gzip(CLEAN.as_bytes()), zip(&[("a.csv", CLEAN)])]
});

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_bytes(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        check(&bytes);
    }

    #[test]
    fn random_pieces(pieces in prop::collection::vec(select(PIECES), 0..40)) {
        check(pieces.concat().as_bytes());
    }

    #[test]
    fn damaged_samples(sample in select(&SAMPLES[..]), edits in edits()) {
        check(&edited(sample.into(), edits));
    }

    #[test]
    fn damaged_layouts(layout in select([LAYOUTS, EXPORTS].concat()), lines in 1..12usize, edits in edits()) {
        let start: String = table(layout.0, layout.1).split_inclusive('\n').take(lines).collect();
        check(&edited(start.into(), edits));
    }

    #[test]
    fn damaged_containers(container in any::<Index>(), place in any::<Index>(), byte in any::<u8>()) {
        let mut bytes = container.get(&CONTAINERS[..]).clone();
        *place.get_mut(&mut bytes) = byte;
        check(&bytes);
    }
}
