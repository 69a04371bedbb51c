//! Random keys: a vector in the unit cube that stands for a selection of assets.
//!
//! There is one key for each asset. Under a cardinality range one more key, the last, gives the number of assets.

use model::{Portfolio, Problem, Rng};
use rand::RngExt;

use crate::{repair_selection, repair_weights};

/// Uniformly random keys.
pub fn random_keys(problem: &Problem, rng: &mut Rng) -> Vec<f64> {
    let has_range = problem.cardinality().min < problem.cardinality().max;
    (0..problem.asset_count() + usize::from(has_range)).map(|_| rng.random()).collect()
}

/// The pre-assigned assets, followed by those with the highest keys.
pub fn select_by_keys(problem: &Problem, keys: &[f64]) -> Vec<usize> {
    let (cardinality, held) = (problem.cardinality(), problem.held());
    let choices = cardinality.max - cardinality.min + 1;
    let extra = keys.get(problem.asset_count()).map_or(0, |key| ((key * choices as f64) as usize).min(choices - 1));
    let size = cardinality.min + extra;
    let mut selection = Vec::with_capacity(size + 1);
    selection.extend(held);
    let mut least = f64::NEG_INFINITY;
    for (asset, &key) in keys[..problem.asset_count()].iter().enumerate() {
        if key > least && problem.is_eligible(asset) && !held.contains(&asset) {
            let place = held.len() + selection[held.len()..].partition_point(|&other| keys[other] >= key);
            selection.insert(place, asset);
            selection.truncate(size);
            if selection.len() == size {
                least = if size > held.len() { keys[selection[size - 1]] } else { f64::INFINITY };
            }
        }
    }
    repair_selection(problem, &mut selection);
    selection
}

/// A whole portfolio from keys. The highest choose the assets, and each weight is in proportion to its key's lead over
/// the highest key that is not chosen. The keys themselves would give nearly equal weights, since they are all high.
pub fn decode_keys(problem: &Problem, keys: &[f64]) -> Portfolio {
    let selection = select_by_keys(problem, keys);
    let mut leads = keys[..problem.asset_count()].to_vec();
    selection.iter().for_each(|&asset| leads[asset] = f64::NEG_INFINITY);
    let rivals = leads.iter().enumerate().filter(|&(asset, _)| problem.is_eligible(asset));
    let threshold = rivals.fold(0.0, |highest, (_, &key)| key.max(highest));
    selection.iter().for_each(|&asset| leads[asset] = (keys[asset] - threshold).max(0.0));
    repair_weights(problem, &selection, &leads)
}
