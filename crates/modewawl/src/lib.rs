//! MODEwAwL: learning-guided differential evolution for portfolios (Lwin, Qu and Kendall 2014).
//!
//! An individual is a selection and a raw weight for every asset. Selections are drawn from what the archive holds
//! most, weights come from differential evolution, and survival is by rank and crowding.

mod generations;
mod learning;

use evolution::Variation;
use model::{Error, Front, Optimizer, Problem, Run, require};
use serde::{Deserialize, Serialize};

/// Method B of the paper. The defaults are those of its Table II, but it does not mutate.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Modewawl {
    /// N, the size of the population and of the archive. Default: 100.
    pub population: usize,
    /// F. Default: 0.5.
    pub scale: f64,
    /// CR. Default: 0.9.
    pub crossover: f64,
}

model::setters!(Modewawl {
    with_population => population: usize,
    with_scale => scale: f64,
    with_crossover => crossover: f64,
});

impl Default for Modewawl {
    fn default() -> Self {
        Self { population: 100, scale: 0.5, crossover: 0.9 }
    }
}

impl Modewawl {
    fn variation(&self) -> Variation {
        Variation { scale: self.scale, crossover: self.crossover, mutation_index: 0.0, mutation_rate: 0.0 }
    }
}

impl Optimizer for Modewawl {
    fn validate(&self) -> Result<(), Error> {
        require((3..=10_000).contains(&self.population), "population must be between 3 and 10000")?;
        self.variation().validate()
    }

    fn check_problem(&self, problem: &Problem) -> Result<(), Error> {
        problem.require_plain("modewawl")
    }

    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error> {
        self.check_problem(problem)?;
        self.validate()?;
        Ok(Front::heuristic(run.drive(&mut generations::Generations::new(problem, self.population, self.variation()))))
    }
}
