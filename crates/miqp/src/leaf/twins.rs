//! Exact twins in a selection, which matter only by their sum.

use model::{Formulation, Holding, Portfolio, Problem};

use crate::range::Range;

/// Covariances of identical histories can differ by this share through their order of summation.
pub(crate) const SAME: f64 = 4.0 * f64::EPSILON;

/// A selection in which each set of exact twins is one variable. Their lots fill the earlier twin first.
#[derive(Debug, Clone, Default)]
pub(super) struct MergedTwins {
    /// Each given asset's variable.
    variables: Vec<usize>,
}

impl MergedTwins {
    pub fn merge(&mut self, formulation: &Formulation, given: &[Range], merged: &mut Vec<Range>) {
        let Formulation { instance, ranged_rows, current, cash, .. } = formulation;
        let is_new = |asset: usize| current.get(asset).is_none_or(|&lots| lots == 0.0);
        let are_twins = |a: usize, b: usize| {
            let is_same_to = |third: &Range| {
                let [own, other] = [a, b].map(|asset| instance.risk().entry(asset, third.asset));
                (own - other).abs() <= SAME * own.abs()
            };
            instance.means()[a] == instance.means()[b]
                && cash.is_none()
                && is_new(a)
                && is_new(b)
                && ranged_rows.iter().all(|row| row.coefficients[a] == row.coefficients[b])
                && given.iter().all(is_same_to)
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

    /// From the variables' counts of lots or board lots. Cash is the last variable, and no holding.
    pub fn portfolio(&self, problem: &Problem, given: &[Range], lots: &[u32]) -> Portfolio {
        let holding = |(range, lots): (&Range, u32)| Holding { asset: range.asset, lots };
        if lots.len() == given.len() {
            let assets = &given[..given.len() - usize::from(problem.formulation().cash.is_some())];
            return problem.portfolio(assets.iter().zip(lots.iter().copied()).map(holding).collect());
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
