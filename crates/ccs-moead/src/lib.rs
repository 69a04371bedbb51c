//! CCS/MOEA/D: MOEA/D on a compressed portfolio coding (Chen, Zhou and Das 2019).
//!
//! One vector of keys gives both the selection and, through repair of the selected keys, the weights.

mod variant;

use evolution::{Mating, Moead, Variation, weight_vectors};
use model::{Error, Front, Optimizer, Problem, Run};
use serde::{Deserialize, Serialize};

/// Which asset the swap by mean brings in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MeanSwap {
    /// As the method is described.
    #[default]
    Highest,
    /// As its authors' program does, and so as in the paper's tables.
    Lowest,
}

/// Method C of the paper.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CcsMoead {
    /// N, the number of subproblems and the size of the archive. Default: 100.
    pub population: usize,
    /// The size of a neighbourhood. Default: 10.
    pub neighbourhood: usize,
    /// How often the pool is the neighbourhood. Default: 0.9.
    pub neighbourhood_probability: f64,
    /// How many members a child may replace. Default: 2.
    pub max_replacements: usize,
    /// Default: highest.
    pub mean_swap: MeanSwap,
    /// The scale of differential evolution. Default: 0.5.
    pub scale: f64,
    /// Its crossover rate. Default: 0.9.
    pub crossover: f64,
    /// The index of polynomial mutation. Default: 20.
    pub mutation_index: f64,
    /// Its rate. Default: 1/N.
    pub mutation_rate: Option<f64>,
}

impl Default for CcsMoead {
    fn default() -> Self {
        Self {
            population: 100,
            neighbourhood: 10,
            neighbourhood_probability: 0.9,
            max_replacements: 2,
            mean_swap: MeanSwap::Highest,
            scale: 0.5,
            crossover: 0.9,
            mutation_index: 20.0,
            mutation_rate: None,
        }
    }
}

impl CcsMoead {
    fn parts(&self) -> Result<(Mating, Variation), Error> {
        let Self {
            population,
            neighbourhood,
            neighbourhood_probability,
            max_replacements,
            scale,
            crossover,
            mutation_index,
            ..
        } = *self;
        let mating = Mating { population, neighbourhood, neighbourhood_probability, max_replacements };
        let variation = Variation {
            scale,
            crossover,
            mutation_index,
            mutation_rate: self.mutation_rate.unwrap_or((population as f64).recip()),
        };
        mating.validate().and_then(|()| variation.validate()).map(|()| (mating, variation))
    }
}

impl Optimizer for CcsMoead {
    fn validate(&self) -> Result<(), Error> {
        self.parts().map(drop)
    }

    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error> {
        problem.require_lots("ccs-moead")?;
        let (mating, variation) = self.parts()?;
        let variant = variant::Compressed::new(problem, variation, self.mean_swap, self.population);
        Ok(Front::heuristic(run.drive(&mut Moead::new(variant, weight_vectors(2, self.population), mating))))
    }
}
