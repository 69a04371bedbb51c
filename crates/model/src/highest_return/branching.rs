//! The highest return by branch and bound, whose work does not grow with the number of lots.
//!
//! For any price α of a lot, a portfolio returns at most `αL + Σ_held max((μ-α)·floor, (μ-α)·ceiling)`, and the best
//! selection for that sum is found by sorting. The bound is convex in α, and is minimised by cutting planes.

use super::{fill, return_of};
use crate::{Formulation, Holding};

/// The search gives up after looking at this many assets in all, which takes about a second.
const MAX_WORK: usize = 100_000_000;

const MAX_CUTS: usize = 60;

/// Returns that differ by this share of the largest mean are equal.
const TOLERANCE: f64 = 2e-14;

/// A selection's return as a function of α, at most: `intercept + slope·α`.
struct Cut {
    intercept: f64,
    slope: f64,
    chosen: Vec<usize>,
}

struct Search<'s> {
    means: &'s [f64],
    rules: &'s Formulation,
    best: Option<Vec<Holding>>,
    /// A bound must be above this to promise a better portfolio.
    to_beat: f64,
    mean_scale: f64,
    work: usize,
}

/// `None` if the search gave up, and `Some(None)` if no portfolio is feasible. `by_mean` falls.
pub(super) fn solve(means: &[f64], rules: &Formulation, by_mean: &[usize]) -> Option<Option<Vec<Holding>>> {
    let mean_scale = means.iter().fold(f64::MIN_POSITIVE, |most, mean| mean.abs().max(most));
    let to_beat = -2.0 * mean_scale * f64::from(rules.total);
    let mut search = Search { means, rules, best: None, to_beat, mean_scale, work: 0 };
    let mut open = vec![(rules.held.clone(), by_mean.to_vec())];
    while let Some((mut taken, mut undecided)) = open.pop() {
        if search.work > MAX_WORK {
            return None;
        }
        let Some(asset) = search.disputed_asset(&taken, &undecided) else { continue };
        undecided.retain(|&other| other != asset);
        // Without this asset, one of no more return and no wider range is of no use either.
        let is_beaten = |other: usize| {
            means[other] <= means[asset]
                && rules.min[other] >= rules.min[asset]
                && rules.ceilings[other] <= rules.ceilings[asset]
        };
        open.push((taken.clone(), undecided.iter().copied().filter(|&other| !is_beaten(other)).collect()));
        taken.push(asset);
        open.push((taken, undecided));
    }
    Some(search.best)
}

impl Search<'_> {
    /// Bounds a node and tries its selections. Returns an asset to branch on, unless the node is finished.
    fn disputed_asset(&mut self, taken: &[usize], undecided: &[usize]) -> Option<usize> {
        if taken.len() + undecided.len() < self.rules.cardinality.min {
            return None;
        }
        // At these prices a lot outweighs any difference in return, so the cuts have the most lots and the fewest.
        let extreme = 4.0 * self.mean_scale * f64::from(self.rules.total);
        let (mut low, mut high) = (self.cut(taken, undecided, -extreme), self.cut(taken, undecided, extreme));
        if low.slope > 0.0 || high.slope < 0.0 {
            return None;
        }
        let mut bound = f64::INFINITY;
        for _ in 0..MAX_CUTS {
            let price =
                if low.slope < high.slope { (low.intercept - high.intercept) / (high.slope - low.slope) } else { 0.0 };
            let cut = self.cut(taken, undecided, price);
            bound = bound.min(cut.intercept + cut.slope * price);
            let side = if cut.slope < 0.0 { &mut low } else { &mut high };
            let is_repeat = cut.slope == side.slope;
            *side = cut;
            if is_repeat || bound <= self.to_beat {
                break;
            }
        }
        self.offer([taken, &low.chosen].concat());
        self.offer([taken, &high.chosen].concat());
        let is_disputed = |asset: &&usize| low.chosen.contains(asset) != high.chosen.contains(asset);
        let asset = low.chosen.iter().chain(&high.chosen).find(is_disputed).or(undecided.first());
        asset.copied().filter(|_| bound > self.to_beat && taken.len() < self.rules.cardinality.max)
    }

    fn cut(&mut self, taken: &[usize], undecided: &[usize], price: f64) -> Cut {
        let (means, rules) = (self.means, self.rules);
        self.work += taken.len() + undecided.len();
        let lots =
            |asset: usize| f64::from(if means[asset] > price { rules.ceilings[asset] } else { rules.min[asset] });
        let mut gains: Vec<(f64, usize)> =
            undecided.iter().map(|&asset| ((means[asset] - price) * lots(asset), asset)).collect();
        let gainful = gains.iter().filter(|gain| gain.0 > 0.0).count();
        let count = (taken.len() + gainful).clamp(rules.cardinality.min, rules.cardinality.max) - taken.len();
        if count < gains.len() {
            gains.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
        }
        let chosen: Vec<usize> = gains[..count].iter().map(|gain| gain.1).collect();
        let held = || taken.iter().chain(&chosen).copied();
        let intercept = held().map(|asset| means[asset] * lots(asset)).sum();
        Cut { intercept, slope: f64::from(rules.total) - held().map(lots).sum::<f64>(), chosen }
    }

    fn offer(&mut self, selection: Vec<usize>) {
        let Some(holdings) = fill(self.means, self.rules, selection) else { return };
        let achieved = return_of(self.means, &holdings);
        if achieved > self.to_beat {
            self.to_beat = achieved + TOLERANCE * self.mean_scale * f64::from(self.rules.total);
            self.best = Some(holdings);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::knapsack;
    use super::*;
    use crate::{Cardinality, Instance, seeded_rng};

    #[test]
    fn equals_the_table() {
        let mut infeasible = 0;
        for seed in 0..3000 {
            let mut rng = seeded_rng(seed);
            let (count, widest) = (rng.random_range(2..25), [0, 3, 40][seed as usize % 3]);
            let means: Vec<f64> = (0..count).map(|_| f64::from(rng.random_range(-9..20)) / 7.0).collect();
            let min: Vec<u32> = (0..count).map(|_| rng.random_range(1..30)).collect();
            let max = min.iter().map(|min| min + rng.random_range(0..=widest)).collect();
            let most = rng.random_range(2..=count.min(12));
            let cardinality = Cardinality { min: rng.random_range(1..=most), max: most };
            let instance =
                Instance::from_gram_matrix(Instance::numbered_names(count), means.clone(), vec![0.0; count * count]);
            let held = (0..rng.random_range(0..2)).collect();
            let rules = Formulation {
                total: 100,
                cardinality,
                min,
                ceilings: max,
                held,
                ..Formulation::new(&instance.unwrap().into())
            };
            let mut optional = rules.optional_assets();
            optional.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
            let found = solve(&means, &rules, &optional).unwrap().map(|holdings| return_of(&means, &holdings));
            let best = knapsack::solve(&means, &rules, &optional).map(|holdings| return_of(&means, &holdings));
            assert_eq!(
                found.map(|value| (7.0 * value).round()),
                best.map(|value| (7.0 * value).round()),
                "seed {seed}"
            );
            infeasible += usize::from(best.is_none());
        }
        assert!((300..2700).contains(&infeasible));
    }
}
