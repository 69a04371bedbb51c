//! NSGA-II, SPEA2 and SMS-EMOA for portfolios.
//!
//! They share everything but survival: one vector of keys chooses the assets and their weights, and
//! children come from simulated binary crossover and polynomial mutation.

mod breeding;
mod nsga2;
mod sms_emoa;
mod spea2;

use std::marker::PhantomData;

use evolution::Variation;
use model::{Error, Front, Optimizer, Problem, Run, require, require_probability};
use serde::{Deserialize, Serialize};

pub use crate::nsga2::Crowding;
pub use crate::sms_emoa::Hypervolume;
pub use crate::spea2::Strength;

/// NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002).
pub type Nsga2 = Baseline<Crowding>;

/// SPEA2 (Zitzler, Laumanns and Thiele 2001).
pub type Spea2 = Baseline<Strength>;

/// SMS-EMOA (Beume, Naujoks and Emmerich 2007).
pub type SmsEmoa = Baseline<Hypervolume>;

/// What tells the methods apart.
pub trait Survival: Send + Sync {
    /// The method's name in messages.
    const NAME: &str;

    /// Whether each child competes at once, with parents drawn at random. Otherwise a generation of children does, with
    /// parents from binary tournaments.
    const IS_STEADY: bool = false;

    /// The indices of the `size` survivors among more points. For tournaments they are in order, the fittest first.
    fn survivors(points: &[[f64; 2]], size: usize) -> Vec<usize>;
}

/// The parameters of all three. The defaults are the usual ones for real variables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, bound = "")]
#[non_exhaustive]
pub struct Baseline<S> {
    /// Default: 100.
    pub population: usize,
    /// The chance that two parents are crossed. Default: 0.9.
    pub crossover: f64,
    /// The index of simulated binary crossover. Default: 15.
    pub crossover_index: f64,
    /// The index of polynomial mutation. Default: 20.
    pub mutation_index: f64,
    /// The chance that a key mutates. Default: one over the number of assets.
    pub mutation_rate: Option<f64>,
    #[serde(skip)]
    survival: PhantomData<S>,
}

impl<S> Default for Baseline<S> {
    fn default() -> Self {
        Self {
            population: 100,
            crossover: 0.9,
            crossover_index: 15.0,
            mutation_index: 20.0,
            mutation_rate: None,
            survival: PhantomData,
        }
    }
}

impl<S> Baseline<S> {
    fn mutation(&self, assets: usize) -> Variation {
        let mutation_rate = self.mutation_rate.unwrap_or((assets as f64).recip());
        // Only the mutation of it is used.
        Variation { scale: 1.0, crossover: 0.0, mutation_index: self.mutation_index, mutation_rate }
    }
}

impl<S: Survival> Optimizer for Baseline<S> {
    fn validate(&self) -> Result<(), Error> {
        require((2..=2000).contains(&self.population), "population must be between 2 and 2000")?;
        require(self.crossover_index >= 0.0 && self.crossover_index.is_finite(), "crossover_index must be at least 0")?;
        require_probability("crossover", self.crossover)?;
        self.mutation(1).validate()
    }

    fn check_problem(&self, problem: &Problem) -> Result<(), Error> {
        problem.require_plain(S::NAME)
    }

    fn optimize(&self, problem: &Problem, run: &mut Run) -> Result<Front, Error> {
        self.validate()?;
        self.check_problem(problem)?;
        Ok(Front::heuristic(run.drive(&mut breeding::Population::new(problem, self))))
    }
}
