//! Hashes that say whether two things are the same.

use model::Problem;
use serde::Serialize;
use sha2::{Digest, Sha256};

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn of_bytes(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

pub fn of_value(value: &impl Serialize) -> String {
    of_bytes(&serde_json::to_vec(value).expect("the value is plain data"))
}

/// Covers everything that an optimiser can see, and not how the constraints were spelt.
pub fn of_problem(problem: &Problem) -> String {
    let instance = problem.instance();
    let cardinality = [problem.cardinality().min, problem.cardinality().max];
    let rules =
        (instance.names(), problem.total_lots(), cardinality, problem.min_lots(), problem.max_lots(), problem.held());
    let mut hasher = Sha256::new_with_prefix(of_value(&rules));
    let mut bytes = Vec::new();
    for row in std::iter::once(instance.means()).chain(instance.covariance().chunks(instance.asset_count())) {
        bytes.clear();
        bytes.extend(row.iter().flat_map(|value| value.to_le_bytes()));
        hasher.update(&bytes);
    }
    hexadecimal(&hasher.finalize())
}

/// A seed that depends on every part of the value.
pub fn seed_of(value: &impl Serialize) -> u64 {
    u64::from_str_radix(&of_value(value)[..12], 16).expect("a hash is hexadecimal")
}
