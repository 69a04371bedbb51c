//! Evolutionary operators, Pareto ranking and the MOEA/D loop.

mod aggregation;
mod keys;
mod moead;
mod preference;
mod ranking;
mod repair;
mod settings;
mod variation;
mod weights;

pub use aggregation::{Aggregation, Extent, Subproblem};
pub use keys::{decode_keys, random_keys, select_by_keys};
pub use moead::{Mating, Moead, Variant};
pub use preference::{Preference, Preferences};
pub use ranking::{best_non_dominated, fitness_order, ranked_fronts};
pub use repair::{repair_selection, repair_weights};
pub use variation::{Variation, distinct_indices};
pub use weights::weight_vectors;
