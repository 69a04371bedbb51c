//! Interchangeable assets.
//!
//! Let i and j have the same covariance with every other live variable, and let i have no more variance, no less
//! return and no narrower a range. A portfolio with j and without i is then no better than the same with i for j.
//! So the branch that drops i may drop j too. Within a selection, exact twins matter only by their sum.

use model::{Holding, Instance, Portfolio, Problem};

use super::node::Range;
use crate::kernels::list_near;
use crate::perspective::Domain;
use crate::pool::{Pool, RETURN};

/// Covariances of identical histories can differ by this share through their order of summation.
const SAME: f64 = 4.0 * f64::EPSILON;

/// Returns the best of the undecided variables that are interchangeable with this one, and lists those that it beats.
pub(super) fn best_twin(pool: &Pool, domain: &Domain, variable: usize, beaten: &mut Vec<usize>) -> usize {
    beaten.clear();
    // Nearly all assets differ on the first witness that is tried.
    let Some(witness) = domain.live().find(|&other| other != variable) else { return variable };
    let (risk, own) = (&pool.data.risk, pool.data.risk.entries_of(variable));
    let mut seen = vec![0.0; pool.count()];
    risk.add_product(&[(witness, 1.0)], &mut seen);
    let is_same = |a: f64, b: f64| (a - b).abs() <= SAME * a.abs();
    list_near(&seen, own(witness), SAME * own(witness).abs(), beaten);
    beaten.retain(|&other| other != witness);
    beaten.push(witness);
    beaten.retain(|&other| {
        let is_same_to =
            |third: usize| third == other || third == variable || is_same(own(third), risk.entry(other, third));
        other != variable && domain.is_undecided(other) && domain.live().all(is_same_to)
    });
    if beaten.is_empty() {
        return variable;
    }
    let beats = |a: usize, b: usize| {
        pool.data.variances[a] <= pool.data.variances[b] * (1.0 + SAME)
            && pool.coefficient(RETURN, a) >= pool.coefficient(RETURN, b)
            && (RETURN + 1..pool.rows.len()).all(|row| pool.coefficient(row, a) == pool.coefficient(row, b))
            && pool.origin(a) == pool.origin(b)
            && pool.step(a) == pool.step(b)
            && domain.min[a] <= domain.min[b]
            && domain.max[a] >= domain.max[b]
    };
    let best = beaten
        .iter()
        .fold(variable, |best, &other| if beats(other, best) && !beats(best, other) { other } else { best });
    beaten.push(variable);
    beaten.retain(|&other| other != best && beats(best, other));
    best
}

/// A selection in which each set of exact twins is one variable. Their lots fill the earlier twin first.
#[derive(Debug, Clone, Default)]
pub(super) struct MergedTwins {
    /// Each given asset's variable.
    variables: Vec<usize>,
}

impl MergedTwins {
    pub fn merge(&mut self, instance: &Instance, given: &[Range], merged: &mut Vec<Range>) {
        let are_twins = |a: usize, b: usize| {
            let is_same_to = |third: &Range| {
                let [own, other] = [a, b].map(|asset| instance.risk().entry(asset, third.asset));
                (own - other).abs() <= SAME * own.abs()
            };
            instance.means()[a] == instance.means()[b] && given.iter().all(is_same_to)
        };
        self.variables.clear();
        merged.clear();
        for range in given {
            let twin = merged.iter().position(|other| are_twins(range.asset, other.asset));
            self.variables.push(twin.unwrap_or(merged.len()));
            match twin {
                Some(twin) => {
                    merged[twin].min = merged[twin].min.saturating_add(range.min);
                    merged[twin].max = merged[twin].max.saturating_add(range.max).min(u32::MAX / 2);
                }
                None => merged.push(*range),
            }
        }
    }

    /// The given assets' lots, from those of the variables.
    pub fn share_out(&self, given: &[Range], lots: &[f64]) -> Vec<f64> {
        let mut spare = lots.to_vec();
        given.iter().zip(&self.variables).for_each(|(range, &variable)| spare[variable] -= f64::from(range.min));
        let share = |(range, &variable): (&Range, &usize)| {
            let extra = spare[variable].clamp(0.0, f64::from(range.max - range.min));
            spare[variable] -= extra;
            f64::from(range.min) + extra
        };
        given.iter().zip(&self.variables).map(share).collect()
    }

    pub fn portfolio(&self, problem: &Problem, given: &[Range], lots: &[u32]) -> Portfolio {
        let holding = |(range, lots): (&Range, u32)| Holding { asset: range.asset, lots };
        if lots.len() == given.len() {
            return problem.portfolio(given.iter().zip(lots.iter().copied()).map(holding).collect());
        }
        let shared = self.share_out(given, &lots.iter().map(|&lots| f64::from(lots)).collect::<Vec<_>>());
        problem.portfolio(given.iter().zip(shared.into_iter().map(|lots| lots as u32)).map(holding).collect())
    }

    /// Ranges of the given assets that add up to these of the variables.
    pub fn unmerge(&self, given: &[Range], merged: Vec<Range>) -> Vec<Range> {
        if merged.len() == given.len() {
            return merged;
        }
        let ends =
            |end: fn(&Range) -> u32| self.share_out(given, &merged.iter().map(end).map(f64::from).collect::<Vec<_>>());
        let (mins, maxes) = (ends(|range| range.min), ends(|range| range.max));
        (0..given.len()).map(|i| Range { asset: given[i].asset, min: mins[i] as u32, max: maxes[i] as u32 }).collect()
    }
}
