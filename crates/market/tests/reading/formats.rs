//! Benchmark files, returns, given moments and bounds.

use market::{Data, Estimation, ReadOptions};
use model::AssetBounds;
use testkit::assert_close;

use crate::{instance, read_files};

#[test]
fn both_benchmark_formats_are_told_apart_by_shape() {
    let or_library = instance(" 2\n .1 .5\n .3 2\n 1 1 1.0\n 1 2 .25\n 2 2 1.0\n\n");
    assert_eq!(or_library, instance("2\n0.1\n0.3\n1 1 0.25\n1 2 0.25\n2 2 4\n"));
    assert_eq!((or_library.means(), or_library.covariance()), (&[0.1, 0.3][..], &[0.25, 0.25, 0.25, 4.0][..]));
}

#[test]
fn the_index_of_a_tracking_file_is_not_an_asset() {
    let data = read_files(&[("track.txt", b"1 2\n100 110 121\n4 5\n10\n1 1 1\n")], &ReadOptions::default()).unwrap();
    let estimate = data.estimate(&Estimation::default()).unwrap();
    assert_eq!(estimate.instance.means(), [0.625]);
    assert!(estimate.notes.iter().any(|note| note.contains("ignored 1 series")));
    assert!(matches!(data, Data::Prices(prices) if prices.index().is_some()));
}

#[test]
fn returns_are_recognised_with_or_without_dates() {
    let undated = instance("A,B\n0.01,-0.02\n-0.03,0.02\n0.05,0.06\n");
    assert_close(undated.means()[1], 0.02, 1e-17, "mean");
    assert_close(undated.variance(0), 0.0016, 1e-17, "variance");
    assert_eq!(instance("date,A,B\n2024-01,1%,-2%\n2024-02,(3%),2%\n2024-03,5%,6%\n"), undated);
}

#[test]
fn means_and_covariances_in_one_table_or_two() {
    let expected = instance("asset,mean,A,B\nA,0.1,4,1\nB,0.2,1,9\n");
    assert_eq!((expected.means(), expected.covariance()), (&[0.1, 0.2][..], &[4.0, 1.0, 1.0, 9.0][..]));
    assert_eq!(instance(",A,B\nB,1,9\nA,4,1\nMean,0.1,0.2\n"), expected);
    let two =
        read_files(&[("a.csv", b",0\nB,0.2\nA,0.1\n"), ("b.csv", b",A,B\nA,4,1\nB,1,9\n")], &ReadOptions::default());
    assert_eq!(two.unwrap().estimate(&Estimation::default()).unwrap().instance, expected);
}

#[test]
fn bounds_by_ticker() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |text: &str| {
        std::fs::write(&file, text).map(|()| market::read_bounds(file.path(), &ReadOptions::default())).unwrap()
    };
    let expected = [AssetBounds::new("A", Some(0.05), Some(0.5)), AssetBounds::new("B", None, Some(0.0))];
    assert_eq!(read("Ticker;Min;Max\nA;5%;0,5\nB;;0\n").unwrap(), expected);
    assert!(read("asset,floor,ceiling\nA,5,50\n").unwrap_err().to_string().contains("line 2: 5 is not a weight"));
    assert!(read("asset,floor,cieling\nA,0.1,0.2\n").unwrap_err().to_string().contains("unknown column \"cieling\""));
}

#[test]
fn the_counts_of_an_index_tracking_file_may_be_on_two_lines() {
    let prices = "10 11 12\n5 6\n4 20 21 19\n";
    assert_eq!(crate::instance(format!("2 \n2 \n{prices}")), crate::instance(format!("2 2\n{prices}")));
    assert_eq!(crate::instance("2\n3\n4\n1 1 1\n1 2 0\n2 2 1\n").means(), [3.0, 4.0]);
}
