//! CCS/MOEA/D: MOEA/D on a compressed portfolio coding (Chen, Zhou and Das 2019).
//!
//! One vector of keys gives both the selection and, through repair of the selected keys, the weights.

mod variant;

use evolution::{Moead, weight_vectors};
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

evolution::moead_settings! {
    /// Method C of the paper.
    pub struct CcsMoead {
        /// N, the number of subproblems and the size of the archive. Default: 100.
        with_population => population: usize = 100,
        /// Default: highest.
        with_mean_swap => mean_swap: MeanSwap = MeanSwap::Highest,
    }
    neighbourhood = 10, crossover = 0.9, mutation_rate = "1/N"
}

impl Optimizer for CcsMoead {
    fn validate(&self) -> Result<(), Error> {
        self.parts(self.population, self.population).map(drop)
    }

    fn check_problem(&self, problem: &Problem) -> Result<(), Error> {
        problem.require_plain("ccs-moead")
    }

    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error> {
        self.check_problem(problem)?;
        let (mating, variation) = self.parts(self.population, self.population)?;
        let variant = variant::Compressed::new(problem, variation, self.mean_swap, self.population);
        Ok(Front::heuristic(run.drive(&mut Moead::new(variant, weight_vectors(2, self.population), mating))))
    }
}
