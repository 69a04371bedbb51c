//! Means and covariances against pandas and scikit-learn, written by `scripts/oracle.py`.

use market::{Estimation, ReadOptions, Returns};
use model::Instance;
use serde_json::Value;
use testkit::{assert_close, shared_path};

use crate::estimate_with;

fn assert_matches(instance: &Instance, case: &str) {
    let expected = serde_json::from_str::<Value>(include_str!("oracle/pandas.json")).unwrap()[case].take();
    assert_eq!(serde_json::json!(instance.names()), expected["names"], "{case}");
    for row in 0..instance.asset_count() {
        let deviation = instance.variance(row).sqrt();
        assert_close(instance.means()[row], expected["means"][row].as_f64().unwrap(), 1e-12 * deviation, case);
        for (column, &entry) in instance.covariances_of(row).iter().enumerate() {
            assert_close(
                entry,
                expected["covariance"][row][column].as_f64().unwrap(),
                1e-12 * deviation * instance.variance(column).sqrt(),
                case,
            );
        }
    }
}

/// The first five assets of the sample, with this many returns.
fn sample_corner(returns: usize) -> String {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../instances/sample/synthetic-prices.csv");
    let first_cells = |line: &str| line.split(',').take(6).collect::<Vec<_>>().join(",") + "\n";
    std::fs::read_to_string(path).unwrap().lines().take(returns + 3).map(first_cells).collect()
}

#[test]
fn principal_components_of_more_and_of_fewer_returns_than_assets() {
    let estimation = Estimation::default().with_factors(2);
    for (case, returns) in [("components", 39), ("components of few returns", 4)] {
        let estimate = estimate_with(sample_corner(returns), &ReadOptions::default(), &estimation).unwrap();
        assert!(estimate.instance.risk().is_factored());
        assert_matches(&estimate.instance, case);
    }
    let error = estimate_with(sample_corner(39), &ReadOptions::default(), &estimation.with_factors(6)).unwrap_err();
    assert!(error.to_string().contains("from 1 to 5"), "{error}");
}

#[test]
fn every_kind_of_estimate() {
    let corner = sample_corner(39);
    for (case, returns) in [
        ("simple", Returns::Simple),
        ("log", Returns::Log),
        ("cumulative", Returns::Cumulative),
        ("shrunk", Returns::Simple),
    ] {
        let estimation = Estimation::default().with_returns(returns).with_shrinkage(case == "shrunk");
        let estimate = estimate_with(&corner, &ReadOptions::default(), &estimation).unwrap();
        assert_matches(&estimate.instance, case);
        assert!(estimate.is_synthetic);
        assert_eq!(estimate.periods_per_year, (returns != Returns::Cumulative).then_some(52.0));
    }
}

#[test]
fn real_user_files_need_no_flags() {
    for case in ["yahoo", "investing", "tushare", "wide_leading_blanks.csv"] {
        let Some(path) = shared_path(&format!("data/user-files/{case}")) else { return };
        assert_matches(
            &market::read(&[path], &ReadOptions::default()).unwrap().estimate(&Estimation::default()).unwrap().instance,
            case,
        );
    }
}
