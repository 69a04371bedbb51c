//! The test problems F1-F9, MOEA/D-DE and JADE.
//!
//! They show D&O-MOEA/D without a perfect inner optimiser. The algorithms see a problem only as a function on the
//! unit cube.

mod divided;
mod jade;
mod lz09;
mod moead_de;

pub use divided::{DividedJade, Split};
pub use jade::Jade;
pub use lz09::Lz09;
pub use moead_de::MoeadDe;

use model::{Error, Objectives, Run};

/// A point of the unit cube with its objectives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// Each variable's position between its bounds, from 0 to 1.
    pub position: Vec<f64>,
    /// The objective values.
    pub objectives: Vec<f64>,
}

impl Solution {
    fn at(problem: &Lz09, position: Vec<f64>) -> Self {
        Self { objectives: problem.evaluate(&position)[..problem.objective_count()].to_vec(), position }
    }
}

impl Objectives for Solution {
    fn objectives(&self) -> impl AsRef<[f64]> {
        &self.objectives
    }
}

/// A method for the test problems.
pub trait BlackboxOptimizer: Send + Sync {
    /// Checks the settings against a problem.
    fn validate(&self, problem: &Lz09) -> Result<(), Error>;

    /// The non-dominated solutions when the run's budget is spent.
    fn optimize(&self, problem: &Lz09, run: &mut Run) -> Result<Vec<Solution>, Error>;
}
