//! MOEA/D-DE (Li and Zhang 2009).

use std::rc::Rc;

use evolution::{Aggregation, Extent, Mating, Moead, Subproblem, Variant, Variation, weight_vectors};
use model::{Error, Rng, Run};
use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::{BlackboxOptimizer, Lz09, Solution};

/// MOEA/D-DE's parameters. The defaults are Li and Zhang's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MoeadDe {
    /// N. Default: 300 with two objectives, 595 with three.
    pub population: Option<usize>,
    /// T. Default: 20.
    pub neighbourhood: usize,
    /// δ. Default: 0.9.
    pub neighbourhood_probability: f64,
    /// The most replacements by one child. Default: 2.
    pub max_replacements: usize,
    /// F. Default: 0.5.
    pub scale: f64,
    /// CR. Default: 1.
    pub crossover: f64,
    /// η. Default: 20.
    pub mutation_index: f64,
    /// Default: one over the problem's number of variables.
    pub mutation_rate: Option<f64>,
}

impl Default for MoeadDe {
    fn default() -> Self {
        Self {
            population: None,
            neighbourhood: 20,
            neighbourhood_probability: 0.9,
            max_replacements: 2,
            scale: 0.5,
            crossover: 1.0,
            mutation_index: 20.0,
            mutation_rate: None,
        }
    }
}

impl MoeadDe {
    pub(crate) fn parts(&self, problem: &Lz09) -> Result<(Mating, Variation), Error> {
        let Self {
            neighbourhood, neighbourhood_probability, max_replacements, scale, crossover, mutation_index, ..
        } = *self;
        let population = self.population.unwrap_or(if problem.objective_count() == 2 { 300 } else { 595 });
        let mutation_rate = self.mutation_rate.unwrap_or((problem.variable_count() as f64).recip());
        let mating = Mating { population, neighbourhood, neighbourhood_probability, max_replacements };
        let variation = Variation { scale, crossover, mutation_index, mutation_rate };
        mating.validate()?;
        variation.validate()?;
        Ok((mating, variation))
    }
}

impl BlackboxOptimizer for MoeadDe {
    fn validate(&self, problem: &Lz09) -> Result<(), Error> {
        self.parts(problem).map(drop)
    }

    fn optimize(&self, problem: &Lz09, run: &mut Run) -> Result<Vec<Solution>, Error> {
        let (mating, variation) = self.parts(problem)?;
        let weights = weight_vectors(problem.objective_count(), mating.population);
        Ok(run.drive(&mut Moead::new(Differential { problem, variation, extent: Extent::default() }, weights, mating)))
    }
}

struct Differential<'a> {
    problem: &'a Lz09,
    variation: Variation,
    extent: Extent,
}

impl Differential<'_> {
    fn evaluate(&mut self, position: Vec<f64>) -> Rc<Solution> {
        let solution = Solution::at(self.problem, position);
        self.extent.include(&solution.objectives);
        Rc::new(solution)
    }
}

impl Variant for Differential<'_> {
    type Member = Rc<Solution>;
    type Child = Rc<Solution>;
    type Solution = Solution;

    fn founder(&mut self, _: &[f64], rng: &mut Rng) -> Self::Member {
        self.evaluate((0..self.problem.variable_count()).map(|_| rng.random()).collect())
    }

    fn breed(&mut self, own: &Self::Member, mates: [&Self::Member; 2], rng: &mut Rng) -> Self::Child {
        self.evaluate(self.variation.differential_child(&own.position, mates.map(|mate| &mate.position[..]), rng))
    }

    fn challenge(
        &mut self,
        child: &Self::Child,
        weights: &[f64],
        incumbent: &Self::Member,
        _: &mut Rng,
    ) -> Option<Self::Member> {
        let subproblem = Subproblem { aggregation: Aggregation::Tchebycheff, weights, ideal: self.extent.ideal() };
        (subproblem.cost(&child.objectives) < subproblem.cost(&incumbent.objectives)).then(|| Rc::clone(child))
    }

    fn solutions(&self, population: &[Self::Member]) -> Vec<Solution> {
        population.iter().map(|member| Solution::clone(member)).collect()
    }
}
