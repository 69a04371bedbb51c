//! Merging the rows that limit the same sum, such as the two sides of a sector's band.

use std::collections::HashMap;

use crate::formulation::LinearRule;

/// Rows stay apart if together they would leave no room, so that rounding never decides a conflict.
pub(crate) fn merge_parallel(rows: &[LinearRule]) -> Vec<LinearRule> {
    let mut merged: Vec<LinearRule> = Vec::new();
    let mut places: HashMap<Vec<u64>, usize> = HashMap::new();
    for row in rows {
        let size = largest(row);
        if size == 0.0 || row.per_trade != 0.0 {
            merged.push(row.clone());
            continue;
        }
        let direction = row.coefficients.iter().map(|coefficient| (coefficient / size).to_bits()).collect();
        let place = *places.entry(direction).or_insert(merged.len());
        if !merged.get_mut(place).is_some_and(|first| narrow(first, row)) {
            merged.push(row.clone());
        }
    }
    merged
}

fn largest(row: &LinearRule) -> f64 {
    row.coefficients.iter().fold(0.0, |most, coefficient| coefficient.abs().max(most))
}

/// Gives `first` the sides of a parallel row too, and says whether it could.
fn narrow(first: &mut LinearRule, other: &LinearRule) -> bool {
    let scale = largest(first) / largest(other);
    let lower = first.lower.max(scale * other.lower);
    let upper = first.upper.min(scale * other.upper);
    let has_room = upper - lower > 1e-9 * lower.abs().min(upper.abs());
    if has_room {
        (first.lower, first.upper) = (lower, upper);
    }
    has_room
}
