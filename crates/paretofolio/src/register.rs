//! The register of algorithms. A new one needs one line in `REGISTER`.

use augmecon2::Augmecon2;
use baselines::{Nsga2, SmsEmoa, Spea2};
use blackbox::{BlackboxOptimizer, DividedJade, MoeadDe};
use ccs_moead::CcsMoead;
use dom_moead::DomMoead;
use frontier_search::FrontierSearch;
use model::Optimizer;
use modewawl::Modewawl;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;

type Result<T> = std::result::Result<T, Error>;

/// What kind of problem an algorithm takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Domain {
    /// Portfolio problems.
    Portfolio,
    /// The test problems F1 to F9.
    Blackbox,
}

/// An algorithm that is ready to run.
#[non_exhaustive]
pub enum Engine {
    /// The exact method, which also answers single floors.
    Exact(Augmecon2),
    /// Any other for portfolios.
    Heuristic(Box<dyn Optimizer>),
    /// One for the test problems.
    Blackbox(Box<dyn BlackboxOptimizer>),
}

impl Engine {
    /// The algorithm, if it is one for portfolios.
    pub fn for_portfolios(&self) -> Option<&dyn Optimizer> {
        match self {
            Self::Exact(exact) => Some(exact),
            Self::Heuristic(heuristic) => Some(heuristic.as_ref()),
            Self::Blackbox(_) => None,
        }
    }
}

/// A registered algorithm.
pub struct Entry {
    /// What experiment files and `--algorithm` call it.
    pub name: &'static str,
    domain: Domain,
    /// An exact method runs once, and ends by itself.
    pub is_exact: bool,
    /// Whether it has the parameter `gap`, and turns to continuous weights where the default lot fails.
    pub takes_gap: bool,
    /// Raise it when a change alters the results, so that old records are not reused.
    pub revision: u32,
    /// The parameter that `solve --points` sets.
    pub points_parameter: &'static str,
    /// A fitness evaluation's rough cost, for planning.
    pub microseconds: f64,
    build: fn(toml::Table) -> Result<(Engine, serde_json::Value)>,
}

const REGISTER: &[Entry] = &[
    Entry { microseconds: 20.0, revision: 3, ..portfolio::<DomMoead>("dom-moead", "population") },
    portfolio::<Modewawl>("modewawl", "population"),
    portfolio::<CcsMoead>("ccs-moead", "population"),
    Entry {
        is_exact: true,
        takes_gap: true,
        revision: 4,
        build: build_exact,
        ..portfolio::<Augmecon2>("augmecon2", "steps")
    },
    Entry { takes_gap: true, revision: 4, ..portfolio::<FrontierSearch>("frontier-search", "points") },
    portfolio::<Nsga2>("nsga-ii", "population"),
    portfolio::<Spea2>("spea2", "population"),
    portfolio::<SmsEmoa>("sms-emoa", "population"),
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
        Ok((Engine::Heuristic(Box::new(optimizer)), values))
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

fn build_exact(parameters: toml::Table) -> Result<(Engine, serde_json::Value)> {
    let (exact, values) = configure::<Augmecon2>(parameters)?;
    exact.validate()?;
    Ok((Engine::Exact(exact), values))
}

const fn black_box<T: BlackboxOptimizer + Serialize + DeserializeOwned + 'static>(name: &'static str) -> Entry {
    let build = |parameters| {
        configure::<T>(parameters).map(|(optimizer, values)| (Engine::Blackbox(Box::new(optimizer)), values))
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
        .map_err(|error: toml::de::Error| Error::Input(error.to_string().trim().replace('\n', " ")))?;
    let values = serde_json::to_value(&settings).map_err(|error| Error::Failure(error.to_string()))?;
    Ok((settings, values))
}

/// An algorithm with its parameters set.
#[non_exhaustive]
pub struct Algorithm {
    /// Its entry in the register.
    pub entry: &'static Entry,
    /// What runs.
    pub engine: Engine,
    /// Every parameter, defaults included.
    pub parameters: serde_json::Value,
}

/// The algorithms for one kind of problem.
pub fn entries(domain: Domain) -> impl Iterator<Item = &'static Entry> {
    REGISTER.iter().filter(move |entry| entry.domain == domain)
}

/// The algorithm of this name.
pub fn find(name: &str, domain: Domain) -> Result<&'static Entry> {
    let kind = if domain == Domain::Portfolio { "portfolio algorithm" } else { "algorithm for F1-F9" };
    let known = || entries(domain).map(|entry| entry.name).collect::<Vec<_>>().join(", ");
    let unknown = || Error::Input(format!("unknown {kind} {name:?}; choose from {}", known()));
    entries(domain).find(|entry| entry.name == name).ok_or_else(unknown)
}

impl Entry {
    /// Sets the given parameters, and checks them.
    pub fn configure(&'static self, parameters: toml::Table) -> Result<Algorithm> {
        let (engine, parameters) =
            (self.build)(parameters).map_err(|error| error.within(format_args!("the parameters of {}", self.name)))?;
        Ok(Algorithm { entry: self, engine, parameters })
    }
}
