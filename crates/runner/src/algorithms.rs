//! The register of algorithms. A new one needs one line in `REGISTER`.

use anyhow::{Context, Result};
use augmecon2::Augmecon2;
use blackbox::{BlackboxOptimizer, DividedJade, MoeadDe};
use ccs_moead::CcsMoead;
use dom_moead::DomMoead;
use frontier_search::FrontierSearch;
use model::Optimizer;
use modewawl::Modewawl;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::failure::{bad_input, unknown};

/// What kind of problem an algorithm takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    Portfolio,
    Blackbox,
}

pub enum Solver {
    Portfolio(Box<dyn Optimizer>),
    Blackbox(Box<dyn BlackboxOptimizer>),
}

pub struct Entry {
    pub name: &'static str,
    domain: Domain,
    /// An exact method runs once, and ends by itself.
    pub is_exact: bool,
    /// Whether it has the parameter `gap`, and takes continuous weights.
    pub takes_gap: bool,
    /// Raise it when a change alters the results, so that old records are not reused.
    pub revision: u32,
    /// The parameter that `solve --points` sets.
    pub points_parameter: &'static str,
    /// A fitness evaluation's rough cost, for planning.
    pub microseconds: f64,
    build: fn(toml::Table) -> Result<(Solver, serde_json::Value)>,
}

const REGISTER: &[Entry] = &[
    Entry { microseconds: 20.0, ..portfolio::<DomMoead>("dom-moead", "population") },
    portfolio::<Modewawl>("modewawl", "population"),
    portfolio::<CcsMoead>("ccs-moead", "population"),
    Entry { is_exact: true, takes_gap: true, revision: 2, ..portfolio::<Augmecon2>("augmecon2", "steps") },
    Entry { takes_gap: true, revision: 2, ..portfolio::<FrontierSearch>("frontier-search", "points") },
    Entry { microseconds: 3000.0, ..black_box::<DividedJade>("dom-moead") },
    black_box::<MoeadDe>("moead-de"),
];

const fn portfolio<T: Optimizer + Serialize + DeserializeOwned + 'static>(
    name: &'static str,
    points_parameter: &'static str,
) -> Entry {
    let build = |parameters| {
        let (optimizer, values) = configure::<T>(parameters)?;
        optimizer.validate()?;
        Ok((Solver::Portfolio(Box::new(optimizer)), values))
    };
    Entry {
        name,
        domain: Domain::Portfolio,
        is_exact: false,
        takes_gap: false,
        revision: 1,
        points_parameter,
        microseconds: 5.0,
        build,
    }
}

const fn black_box<T: BlackboxOptimizer + Serialize + DeserializeOwned + 'static>(name: &'static str) -> Entry {
    let build = |parameters| {
        configure::<T>(parameters).map(|(optimizer, values)| (Solver::Blackbox(Box::new(optimizer)), values))
    };
    Entry {
        name,
        domain: Domain::Blackbox,
        is_exact: false,
        takes_gap: false,
        revision: 1,
        points_parameter: "",
        microseconds: 1.0,
        build,
    }
}

fn configure<T: Serialize + DeserializeOwned>(parameters: toml::Table) -> Result<(T, serde_json::Value)> {
    let settings: T = parameters
        .try_into()
        .map_err(|error: toml::de::Error| bad_input(error.to_string().trim().replace('\n', " ")))?;
    let values = serde_json::to_value(&settings)?;
    Ok((settings, values))
}

/// An algorithm with its parameters set.
pub struct Algorithm {
    pub entry: &'static Entry,
    pub solver: Solver,
    /// Every parameter, defaults included.
    pub parameters: serde_json::Value,
}

pub fn find(name: &str, domain: Domain) -> Result<&'static Entry> {
    let entries = || REGISTER.iter().filter(|entry| entry.domain == domain);
    let kind = if domain == Domain::Portfolio { "portfolio algorithm" } else { "algorithm for F1-F9" };
    entries().find(|entry| entry.name == name).ok_or_else(|| unknown(kind, name, entries().map(|entry| entry.name)))
}

impl Entry {
    pub fn configure(&'static self, parameters: toml::Table) -> Result<Algorithm> {
        let (solver, parameters) =
            (self.build)(parameters).with_context(|| format!("the parameters of {}", self.name))?;
        Ok(Algorithm { entry: self, solver, parameters })
    }
}
