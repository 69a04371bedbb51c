//! The D&O loop, for any division of the variable and any inner optimiser.

use std::rc::Rc;

use evolution::{Aggregation, Extent, Mating, Moead, Subproblem, Variant, weight_vectors};
use model::{Error, Objectives, Rng, Run, require};

/// A multiobjective problem whose variable has an evolved part and an optimised part.
pub trait DividedProblem {
    /// The evolved part.
    type Partial;
    /// A whole solution with its objectives.
    type Solution: Objectives + Clone;

    /// The unit in which each objective is measured before it is weighted. There are as many as objectives.
    fn scales(&self) -> Vec<f64>;

    /// A random partial variable.
    fn random_partial(&mut self, rng: &mut Rng) -> Self::Partial;

    /// A child of a subproblem's own partial variable and two others.
    fn vary(&mut self, own: &Self::Partial, mates: [&Self::Partial; 2], rng: &mut Rng) -> Self::Partial;
}

/// An inner optimiser's answer.
#[derive(Debug, Clone)]
pub struct Completion<S> {
    /// The whole solution.
    pub solution: S,
    /// The work that it took, in the optimiser's own unit.
    pub calls: u64,
}

/// Finds the rest of the variable, given the partial variable and a subproblem (the paper's Eq. 14).
pub trait InnerOptimizer<P: DividedProblem> {
    /// Announces the partial variable of the next completions, so that they can share work.
    fn prepare(&mut self, _partial: &P::Partial) {}

    /// The solution with this partial variable whose [`Subproblem::cost`] is least, as far as can be found.
    fn complete(
        &mut self,
        problem: &P,
        partial: &P::Partial,
        subproblem: Subproblem,
        rng: &mut Rng,
    ) -> Completion<P::Solution>;
}

/// Runs D&O-MOEA/D, and returns the final population's non-dominated solutions.
///
/// One child is one fitness evaluation, however many completions it took.
pub fn divide_and_optimize<P: DividedProblem>(
    problem: P,
    inner: impl InnerOptimizer<P>,
    aggregation: Aggregation,
    mating: Mating,
    run: &mut Run,
) -> Result<Vec<P::Solution>, Error> {
    mating.validate()?;
    let scales = problem.scales();
    require(
        scales.len() >= 2 && scales.iter().all(|&scale| scale > 0.0),
        "there must be two or more objectives, with positive scales",
    )?;
    let weights = weight_vectors(scales.len(), mating.population);
    let variant =
        Divided { problem, inner, aggregation, scales, scaled: Vec::new(), extent: Extent::default(), calls: 0 };
    Ok(run.drive(&mut Moead::new(variant, weights, mating)))
}

struct Divided<P, I> {
    problem: P,
    inner: I,
    aggregation: Aggregation,
    scales: Vec<f64>,
    /// The weights of the last completion, over the scales.
    scaled: Vec<f64>,
    extent: Extent,
    calls: u64,
}

impl<P: DividedProblem, I: InnerOptimizer<P>> Divided<P, I> {
    fn complete(&mut self, partial: &P::Partial, weights: &[f64], rng: &mut Rng) -> P::Solution {
        self.scaled.clear();
        self.scaled.extend(weights.iter().zip(&self.scales).map(|(weight, scale)| weight / scale));
        // Tchebycheff has no ideal point until a first solution is known.
        let aggregation = if self.extent.ideal().is_empty() { Aggregation::WeightedSum } else { self.aggregation };
        let subproblem = Subproblem { aggregation, weights: &self.scaled, ideal: self.extent.ideal() };
        let Completion { solution, calls } = self.inner.complete(&self.problem, partial, subproblem, rng);
        self.calls += calls;
        self.extent.include(solution.objectives().as_ref());
        solution
    }
}

impl<P: DividedProblem, I: InnerOptimizer<P>> Variant for Divided<P, I> {
    type Member = (Rc<P::Partial>, P::Solution);
    type Child = Rc<P::Partial>;
    type Solution = P::Solution;

    fn founder(&mut self, weights: &[f64], rng: &mut Rng) -> Self::Member {
        let partial = self.problem.random_partial(rng);
        self.inner.prepare(&partial);
        let solution = self.complete(&partial, weights, rng);
        (Rc::new(partial), solution)
    }

    fn breed(&mut self, own: &Self::Member, mates: [&Self::Member; 2], rng: &mut Rng) -> Self::Child {
        let partial = self.problem.vary(&own.0, mates.map(|mate| &*mate.0), rng);
        self.inner.prepare(&partial);
        Rc::new(partial)
    }

    fn challenge(
        &mut self,
        child: &Self::Child,
        weights: &[f64],
        incumbent: &Self::Member,
        rng: &mut Rng,
    ) -> Option<Self::Member> {
        let solution = self.complete(child, weights, rng);
        let subproblem =
            Subproblem { aggregation: self.aggregation, weights: &self.scaled, ideal: self.extent.ideal() };
        let cost = |solution: &P::Solution| subproblem.cost(solution.objectives().as_ref());
        (cost(&solution) < cost(&incumbent.1)).then(|| (Rc::clone(child), solution))
    }

    fn take_calls(&mut self) -> u64 {
        std::mem::take(&mut self.calls)
    }

    fn solutions(&self, population: &[Self::Member]) -> Vec<P::Solution> {
        population.iter().map(|(_, solution)| solution.clone()).collect()
    }
}
