//! Constrained mean-variance problems, portfolios in lots and the optimiser interface.
//!
//! An [`Instance`] and its [`Constraints`] make a [`Problem`]. An [`Optimizer`] turns a problem into a [`Front`]
//! within the [`Budget`] of a [`Run`].

mod constraints;
mod error;
mod factor;
mod feasibility;
mod front;
mod highest_return;
mod instance;
mod lots;
mod portfolio;
mod problem;
mod rounding;
mod run;

pub use constraints::{AssetBounds, Cardinality, Constraints};
pub use error::{Error, require, require_gap, require_probability};
pub use factor::Factor;
pub use feasibility::Violation;
pub use front::{Front, FrontPoint, GridProof, Objectives, Status, non_dominated};
pub use instance::{Instance, MAX_ASSETS};
pub use portfolio::{Holding, Portfolio};
pub use problem::Problem;
pub use run::{Budget, Checkpoint, Cost, Optimizer, Rng, Run, Search, Snapshot, seeded_rng};
