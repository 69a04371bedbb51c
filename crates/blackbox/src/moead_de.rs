//! MOEA/D-DE (Li and Zhang 2009).

use std::rc::Rc;

use evolution::{Aggregation, Extent, Mating, Moead, Subproblem, Variant, Variation, weight_vectors};
use model::{Error, Rng, Run};
use rand::RngExt;

use crate::{BlackboxOptimizer, Lz09, Solution};

evolution::moead_settings! {
    /// MOEA/D-DE's parameters. The defaults are Li and Zhang's.
    pub struct MoeadDe {
        /// N. Default: 300 with two objectives, 595 with three.
        with_population => population: Option<usize> = None,
    }
    neighbourhood = 20, crossover = 1.0, mutation_rate = "one over the problem's number of variables"
}

impl MoeadDe {
    pub(crate) fn parts_for(&self, problem: &Lz09) -> Result<(Mating, Variation), Error> {
        let population = self.population.unwrap_or(if problem.objective_count() == 2 { 300 } else { 595 });
        self.parts(population, problem.variable_count())
    }
}

impl BlackboxOptimizer for MoeadDe {
    fn validate(&self, problem: &Lz09) -> Result<(), Error> {
        self.parts_for(problem).map(drop)
    }

    fn optimize(&self, problem: &Lz09, run: &mut Run) -> Result<Vec<Solution>, Error> {
        let (mating, variation) = self.parts_for(problem)?;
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
