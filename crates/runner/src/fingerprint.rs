//! Hashes that say whether two things are the same.

use model::Problem;
use serde::Serialize;
use serde_json::{Value, json};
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
    // Format 1 hashes these parts in this order. Those of later rules follow by name.
    const BASIC: [&str; 5] = ["total_lots", "cardinality", "floors", "ceilings", "held"];
    const SIDE: [&str; 7] = ["steps", "rows", "counts", "current", "liquidation", "cost", "narrowed_ceilings"];
    let (instance, mut parts) = (problem.instance(), problem.fingerprint());
    let mut take = |name: &str| parts.remove(name).expect("a rule has this part");
    let basic: Vec<Value> = [json!(instance.names())].into_iter().chain(BASIC.map(&mut take)).collect();
    let cash = instance.cash().map(|cash| (cash.mean, cash.variance, &cash.covariances));
    let side: Vec<Value> = SIDE.map(take).into_iter().chain([json!(cash)]).collect();
    let mut hasher = Sha256::new_with_prefix(of_value(&basic));
    if problem.formulation().has_rules() {
        hasher.update(of_value(&side));
    }
    parts.iter().for_each(|part| hasher.update(of_value(&part)));
    let mut add = |row: &[f64]| hasher.update(row.iter().copied().flat_map(f64::to_le_bytes).collect::<Vec<u8>>());
    add(instance.means());
    instance.risk().describe(add);
    hexadecimal(&hasher.finalize())
}

/// A seed that depends on every part of the value.
pub fn seed_of(value: &impl Serialize) -> u64 {
    u64::from_str_radix(&of_value(value)[..12], 16).expect("a hash is hexadecimal")
}
