//! D&O-MOEA/D: variable division and optimisation inside MOEA/D (Chen and Zhou).
//!
//! A variable is divided in two. Evolution searches the partial variable, and an inner optimiser completes it anew
//! for each weight vector that it is tried on. [`divide_and_optimize`] is that loop for any [`DividedProblem`] and
//! [`InnerOptimizer`]. [`DomMoead`] applies it to portfolios: selections evolve, and lots are allocated exactly.

mod divided;
mod portfolio;
mod settings;
mod side_constraints;

pub use divided::{Completion, DividedProblem, InnerOptimizer, divide_and_optimize};
pub use evolution::{Aggregation, Mating, Subproblem};
pub use settings::{CovarianceSwap, DomMoead};
