//! D&O-MOEA/D for portfolios, and its parameters.

use evolution::{Aggregation, Mating, Variation};
use miqp::Allocator;
use model::{Error, Front, Optimizer, Problem, Run, require_probability};
use serde::{Deserialize, Serialize};

use crate::divide_and_optimize;
use crate::portfolio::Selections;

/// Method A of the paper. The defaults are the paper's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DomMoead {
    /// N, the number of subproblems. Default: 100.
    pub population: usize,
    /// T. Default: 10.
    pub neighbourhood: usize,
    /// The chance that parents come from the neighbourhood. Default: 0.9.
    pub neighbourhood_probability: f64,
    /// The most subproblems that one child takes over. Default: 2.
    pub max_replacements: usize,
    /// F. Default: 0.5.
    pub scale: f64,
    /// CR. Default: 0.9.
    pub crossover: f64,
    /// The index of polynomial mutation. Default: 20.
    pub mutation_index: f64,
    /// The chance that a key mutates. Default: one over the number of assets.
    pub mutation_rate: Option<f64>,
    /// The chance that a child comes from a swap and not from differential evolution. Default: 0.5.
    pub swap_probability: f64,
}

impl Default for DomMoead {
    fn default() -> Self {
        Self {
            population: 100,
            neighbourhood: 10,
            neighbourhood_probability: 0.9,
            max_replacements: 2,
            scale: 0.5,
            crossover: 0.9,
            mutation_index: 20.0,
            mutation_rate: None,
            swap_probability: 0.5,
        }
    }
}

impl DomMoead {
    fn mating(&self) -> Mating {
        let Self { population, neighbourhood, neighbourhood_probability, max_replacements, .. } = *self;
        Mating { population, neighbourhood, neighbourhood_probability, max_replacements }
    }

    fn variation(&self, assets: usize) -> Variation {
        let Self { scale, crossover, mutation_index, mutation_rate, .. } = *self;
        Variation { scale, crossover, mutation_index, mutation_rate: mutation_rate.unwrap_or((assets as f64).recip()) }
    }
}

impl Optimizer for DomMoead {
    fn validate(&self) -> Result<(), Error> {
        self.mating().validate()?;
        self.variation(1).validate()?;
        require_probability("swap_probability", self.swap_probability)
    }

    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error> {
        self.validate()?;
        let selections = Selections::new(problem, self.variation(problem.asset_count()), self.swap_probability)?;
        divide_and_optimize(selections, Allocator::new(problem), Aggregation::WeightedSum, self.mating(), run)
            .map(Front::heuristic)
    }
}
