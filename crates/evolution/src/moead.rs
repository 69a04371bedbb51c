//! The MOEA/D loop (Li and Zhang 2009), shared by every decomposition method here.

use model::{Cost, Error, Objectives, Rng, Search, require, require_probability};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::weights::neighbourhoods;

/// Finding the neighbourhoods takes the square of this.
const MAX_POPULATION: usize = 10_000;

/// Who mates with whom, and how many a child may replace.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mating {
    /// The number of subproblems, at most.
    pub population: usize,
    /// The size of a neighbourhood.
    pub neighbourhood: usize,
    /// The chance that the pool is the neighbourhood and not the whole population.
    pub neighbourhood_probability: f64,
    /// The most members that one child replaces.
    pub max_replacements: usize,
}

impl Mating {
    /// Checks the ranges.
    pub fn validate(&self) -> Result<(), Error> {
        require((3..=MAX_POPULATION).contains(&self.population), "population must be between 3 and 10000")?;
        require(
            (3..=self.population).contains(&self.neighbourhood),
            "neighbourhood must be between 3 and the population",
        )?;
        require(self.max_replacements >= 1, "max_replacements must be at least 1")?;
        require_probability("neighbourhood_probability", self.neighbourhood_probability)
    }
}

/// What sets one MOEA/D apart from another.
pub trait Variant {
    /// A subproblem's present answer.
    type Member;
    /// An offspring, before it is tried on any subproblem.
    type Child;
    /// What the method reports.
    type Solution: Objectives;

    /// A random first member for a weight vector.
    fn founder(&mut self, weights: &[f64], rng: &mut Rng) -> Self::Member;

    /// A child of a subproblem's own member and two others from the pool.
    fn breed(&mut self, own: &Self::Member, mates: [&Self::Member; 2], rng: &mut Rng) -> Self::Child;

    /// The member that the child makes for a weight vector, if it is strictly better than the incumbent.
    fn challenge(
        &mut self,
        child: &Self::Child,
        weights: &[f64],
        incumbent: &Self::Member,
        rng: &mut Rng,
    ) -> Option<Self::Member>;

    /// Called when every subproblem has had its turn.
    fn end_generation(&mut self, _population: &[Self::Member]) {}

    /// The inner calls made since this was last asked. It is asked once for each founder and each child.
    fn take_calls(&mut self) -> u64 {
        1
    }

    /// The answer if the run ended now.
    fn solutions(&self, population: &[Self::Member]) -> Vec<Self::Solution>;
}

/// One step makes one founder or one child, which is one fitness evaluation.
pub struct Moead<V: Variant> {
    variant: V,
    mating: Mating,
    weights: Vec<Vec<f64>>,
    neighbourhoods: Vec<Vec<usize>>,
    population: Vec<V::Member>,
    /// The subproblems still to have their turn in this generation.
    waiting: Vec<usize>,
    pool: Vec<usize>,
}

impl<V: Variant> Moead<V> {
    /// One subproblem for each weight vector. `mating` must be valid.
    pub fn new(variant: V, weights: Vec<Vec<f64>>, mating: Mating) -> Self {
        let neighbourhoods = neighbourhoods(&weights, mating.neighbourhood);
        Self { variant, mating, weights, neighbourhoods, population: Vec::new(), waiting: Vec::new(), pool: Vec::new() }
    }

    fn take_turn(&mut self, own: usize, rng: &mut Rng) {
        self.pool.clear();
        if rng.random_bool(self.mating.neighbourhood_probability) {
            self.pool.extend(&self.neighbourhoods[own]);
        } else {
            self.pool.extend(0..self.population.len());
        }
        let mut mate = |other: usize| loop {
            let mate = self.pool[rng.random_range(0..self.pool.len())];
            if mate != own && mate != other {
                break mate;
            }
        };
        let first = mate(own);
        let mates = [first, mate(first)].map(|mate| &self.population[mate]);
        let child = self.variant.breed(&self.population[own], mates, rng);
        // Trying the pool in random order until enough are beaten picks a uniform sample of all that the child would
        // beat, and saves the remaining inner optimisations.
        let mut replacements = 0;
        while replacements < self.mating.max_replacements && !self.pool.is_empty() {
            let rival = self.pool.swap_remove(rng.random_range(0..self.pool.len()));
            if let Some(member) = self.variant.challenge(&child, &self.weights[rival], &self.population[rival], rng) {
                self.population[rival] = member;
                replacements += 1;
            }
        }
    }
}

impl<V: Variant> Search for Moead<V> {
    type Solution = V::Solution;

    fn step(&mut self, rng: &mut Rng) -> Cost {
        match self.waiting.pop() {
            Some(own) => self.take_turn(own, rng),
            None => self.population.push(self.variant.founder(&self.weights[self.population.len()], rng)),
        }
        if self.waiting.is_empty() && self.population.len() == self.weights.len() {
            self.variant.end_generation(&self.population);
            self.waiting.extend(0..self.population.len());
            self.waiting.shuffle(rng);
        }
        Cost { evaluations: 1, calls: self.variant.take_calls() }
    }

    fn solutions(&self) -> Vec<V::Solution> {
        self.variant.solutions(&self.population)
    }
}
