//! NSGA-II's survival.

use evolution::fitness_order;

use crate::Survival;

/// By non-dominated rank, and within a rank by crowding distance.
#[derive(Debug, Clone, PartialEq)]
pub struct Crowding;

impl Survival for Crowding {
    const NAME: &str = "nsga-ii";

    fn survivors(points: &[[f64; 2]], size: usize) -> Vec<usize> {
        fitness_order(points).into_iter().take(size).collect()
    }
}
