//! The coding, operators, aggregation and archive of CCS/MOEA/D.

use std::rc::Rc;

use evolution::{
    Aggregation, Extent, Preference, Preferences, Subproblem, Variant, Variation, best_non_dominated, distinct_indices,
    random_keys, repair_weights, select_by_keys,
};
use model::{Portfolio, Problem, Rng};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::MeanSwap;

pub(crate) struct Individual {
    keys: Vec<f64>,
    selection: Vec<usize>,
    portfolio: Portfolio,
}

pub(crate) struct Compressed<'a> {
    problem: &'a Problem,
    variation: Variation,
    by_mean: Preference,
    preferences: Preferences<'a>,
    extent: Extent,
    archive: Vec<Portfolio>,
    archive_size: usize,
}

impl<'a> Compressed<'a> {
    pub fn new(problem: &'a Problem, variation: Variation, mean_swap: MeanSwap, archive_size: usize) -> Self {
        let by_mean = if mean_swap == MeanSwap::Highest { Preference::HighestMean } else { Preference::LowestMean };
        let preferences = Preferences::new(problem);
        Self { problem, variation, by_mean, preferences, extent: Extent::default(), archive: Vec::new(), archive_size }
    }

    fn evaluate(&mut self, keys: Vec<f64>) -> Rc<Individual> {
        let selection = select_by_keys(self.problem, &keys);
        let portfolio = repair_weights(self.problem, &selection, &keys);
        self.extent.include(&portfolio.minimised());
        Rc::new(Individual { keys, selection, portfolio })
    }

    /// The two assets whose keys a swap exchanges, if the selection has any to exchange.
    fn swap_pair(&mut self, selection: &[usize], rng: &mut Rng) -> Option<[usize; 2]> {
        let preference = match rng.random_range(0..4) {
            0 => {
                return (selection.len() >= 2)
                    .then(|| distinct_indices(selection.len(), rng).map(|place| selection[place]));
            }
            1 => Preference::LowestVariance,
            2 => self.by_mean,
            _ => Preference::LowestCovariance,
        };
        let leaving = *selection[self.problem.held().len()..].choose(rng)?;
        let others: Vec<usize> = selection.iter().copied().filter(|&asset| asset != leaving).collect();
        Some([leaving, self.preferences.first_choice(preference, &others, &[])?])
    }
}

impl Variant for Compressed<'_> {
    type Member = Rc<Individual>;
    type Child = Rc<Individual>;
    type Solution = Portfolio;

    fn founder(&mut self, _: &[f64], rng: &mut Rng) -> Self::Member {
        self.evaluate(random_keys(self.problem, rng))
    }

    fn breed(&mut self, own: &Self::Member, mates: [&Self::Member; 2], rng: &mut Rng) -> Self::Child {
        let keys = match rng.random_range(0..3) {
            0 => self.variation.differential_child(&own.keys, mates.map(|mate| &mate.keys[..]), rng),
            1 => {
                let power = 1.0 + rng.random::<f64>();
                own.keys.iter().map(|key| key.powf(power)).collect()
            }
            _ => {
                let mut keys = own.keys.clone();
                if let Some([first, second]) = self.swap_pair(&own.selection, rng) {
                    keys.swap(first, second);
                }
                keys
            }
        };
        self.evaluate(keys)
    }

    fn challenge(
        &mut self,
        child: &Self::Child,
        weights: &[f64],
        incumbent: &Self::Member,
        _: &mut Rng,
    ) -> Option<Self::Member> {
        // Renormalising the inverted weights would scale both costs alike.
        let scaled = [0, 1].map(|objective| (weights[objective] * self.extent.width(objective)).recip());
        let subproblem =
            Subproblem { aggregation: Aggregation::Tchebycheff, weights: &scaled, ideal: self.extent.ideal() };
        (subproblem.cost(&child.portfolio.minimised()) < subproblem.cost(&incumbent.portfolio.minimised()))
            .then(|| Rc::clone(child))
    }

    fn end_generation(&mut self, population: &[Self::Member]) {
        self.archive = self.solutions(population);
    }

    fn solutions(&self, population: &[Self::Member]) -> Vec<Portfolio> {
        let members = population.iter().map(|member| &member.portfolio);
        best_non_dominated(self.archive.iter().chain(members).cloned().collect(), self.archive_size)
    }
}
