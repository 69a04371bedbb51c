//! The generational loop: breed N children, keep the best N, update the archive.

use evolution::{Variation, best_non_dominated, distinct_indices, fitness_order, repair_weights};
use model::{Cost, Portfolio, Problem, Rng, Search};
use rand::RngExt;

use crate::learning::Learning;

struct Individual {
    weights: Vec<f64>,
    portfolio: Portfolio,
}

pub(crate) struct Generations<'a> {
    problem: &'a Problem,
    size: usize,
    variation: Variation,
    learning: Learning<'a>,
    /// From best to worst.
    parents: Vec<Individual>,
    children: Vec<Individual>,
    archive: Vec<Portfolio>,
}

impl<'a> Generations<'a> {
    pub fn new(problem: &'a Problem, size: usize, variation: Variation) -> Self {
        let learning = Learning::new(problem);
        Self { problem, size, variation, learning, parents: Vec::new(), children: Vec::new(), archive: Vec::new() }
    }

    fn child_weights(&self, rng: &mut Rng) -> Vec<f64> {
        if self.parents.is_empty() {
            return (0..self.problem.asset_count()).map(|_| rng.random()).collect();
        }
        let mut picks: [usize; 3] = distinct_indices(self.parents.len(), rng);
        let [a, b, c] = picks.map(|pick| &self.parents[pick].weights[..]);
        let scale = match rng.random_range(0..3) {
            0 => rng.random(),
            1 => self.variation.scale,
            _ => {
                picks.sort_unstable();
                let (best, second) = (&self.parents[picks[0]].weights, &self.parents[picks[1]].weights);
                return self.variation.cross(a, |i| 0.5 * (best[i] + second[i]), rng);
            }
        };
        self.variation.cross(a, |i| a[i] + scale * (b[i] - c[i]), rng)
    }

    fn end_generation(&mut self) {
        self.archive = self.solutions();
        self.learning.learn_from(&self.archive);
        let mut all: Vec<Option<Individual>> =
            self.parents.drain(..).chain(self.children.drain(..)).map(Some).collect();
        let points: Vec<[f64; 2]> = all.iter().flatten().map(|individual| individual.portfolio.minimised()).collect();
        self.parents.extend(fitness_order(&points).into_iter().take(self.size).filter_map(|index| all[index].take()));
    }
}

impl Search for Generations<'_> {
    type Solution = Portfolio;

    fn step(&mut self, rng: &mut Rng) -> Cost {
        let (selection, weights) = (self.learning.select(rng), self.child_weights(rng));
        let portfolio = repair_weights(self.problem, &selection, &weights);
        self.children.push(Individual { weights, portfolio });
        if self.children.len() == self.size {
            self.end_generation();
        }
        Cost::evaluations(1)
    }

    fn solutions(&self) -> Vec<Portfolio> {
        let children = self.children.iter().map(|child| &child.portfolio);
        best_non_dominated(self.archive.iter().chain(children).cloned().collect(), self.size)
    }
}
