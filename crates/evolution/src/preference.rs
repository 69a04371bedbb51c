//! The rules by which the portfolio heuristics pick an asset.

use model::{Problem, Rng};
use rand::RngExt;

/// What makes an asset the first choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preference {
    /// The lowest variance.
    LowestVariance,
    /// The highest mean.
    HighestMean,
    /// The lowest mean.
    LowestMean,
    /// The lowest summed covariance with the assets that it joins.
    LowestCovariance,
}

impl Preference {
    /// Lowest variance, highest mean or lowest covariance, equally likely.
    pub fn random(rng: &mut Rng) -> Self {
        [Self::LowestVariance, Self::HighestMean, Self::LowestCovariance][rng.random_range(0..3)]
    }
}

/// A problem's eligible assets, sorted once for each rule that can be.
#[derive(Debug, Clone)]
pub struct Preferences<'a> {
    problem: &'a Problem,
    by_variance: Vec<usize>,
    by_falling_mean: Vec<usize>,
    sums: Vec<f64>,
}

impl<'a> Preferences<'a> {
    /// Sorts the assets.
    pub fn new(problem: &'a Problem) -> Self {
        let sorted_by = |key: &dyn Fn(usize) -> f64| {
            let mut assets: Vec<usize> =
                (0..problem.asset_count()).filter(|&asset| problem.is_eligible(asset)).collect();
            assets.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
            assets
        };
        let instance = problem.instance();
        let (by_variance, by_falling_mean) =
            (sorted_by(&|asset| instance.variance(asset)), sorted_by(&|asset| -instance.means()[asset]));
        Self { problem, by_variance, by_falling_mean, sums: Vec::new() }
    }

    /// The first choice to join `company`, among the eligible assets that are not `barred`.
    pub fn first_choice(&mut self, preference: Preference, company: &[usize], barred: &[usize]) -> Option<usize> {
        let is_allowed = |asset: &usize| !barred.contains(asset);
        match preference {
            Preference::LowestVariance => self.by_variance.iter().copied().find(is_allowed),
            Preference::HighestMean => self.by_falling_mean.iter().copied().find(is_allowed),
            Preference::LowestMean => self.by_falling_mean.iter().copied().rfind(is_allowed),
            Preference::LowestCovariance => {
                self.sums.clear();
                self.sums.resize(self.problem.asset_count(), 0.0);
                company.iter().for_each(|&asset| self.add_covariances(asset));
                self.least_sum(barred)
            }
        }
    }

    /// Adds first choices to the selection, one after another, until it has `size` assets.
    pub fn extend(&mut self, preference: Preference, selection: &mut Vec<usize>, size: usize) {
        let mut next = self.first_choice(preference, selection, selection);
        while let Some(asset) = next.filter(|_| selection.len() < size) {
            selection.push(asset);
            next = if preference == Preference::LowestCovariance {
                self.add_covariances(asset);
                self.least_sum(selection)
            } else {
                self.first_choice(preference, selection, selection)
            };
        }
    }

    fn add_covariances(&mut self, asset: usize) {
        self.problem.instance().risk().add_product(&[(asset, 1.0)], &mut self.sums);
    }

    fn least_sum(&self, barred: &[usize]) -> Option<usize> {
        let (mut best, mut least) = (None, f64::INFINITY);
        for (asset, &sum) in self.sums.iter().enumerate() {
            if sum < least && self.problem.is_eligible(asset) && !barred.contains(&asset) {
                (best, least) = (Some(asset), sum);
            }
        }
        best
    }
}
