//! Problems from the files of the checkout.

use std::path::Path;

use model::{Cardinality, Constraints, Problem};

/// The problem of holding exactly `cardinality` assets of a file, whose path starts at the workspace's root.
pub fn file_problem(relative: &str, cardinality: usize, floor: f64, lot: f64) -> Problem {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(relative);
    let estimate = market::read(&[path], &Default::default()).unwrap().estimate(&Default::default()).unwrap();
    let constraints =
        Constraints::default().with_cardinality(Cardinality::exactly(cardinality)).with_floor(floor).with_lot(lot);
    Problem::new(estimate.instance, &constraints).unwrap()
}
