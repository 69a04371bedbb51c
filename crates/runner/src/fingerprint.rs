//! Hashes that say whether two things are the same.

use model::{Formulation, Problem};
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
    let formulation = problem.formulation();
    if formulation.has_rules() {
        let Formulation { steps, rows, counts, current, liquidation, cost, max, .. } = formulation;
        let rows: Vec<_> = rows.iter().map(|row| (&row.coefficients, row.per_trade, row.lower, row.upper)).collect();
        let counts: Vec<_> = counts.iter().map(|rule| (&rule.is_member, rule.min, rule.max)).collect();
        let cash = instance.cash().map(|cash| (cash.mean, cash.variance, &cash.covariances));
        hasher.update(of_value(&(steps, rows, counts, current, liquidation, cost, max, cash)));
        formulation.spending.iter().for_each(|spending| hasher.update(of_value(&spending.lower)));
    }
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
