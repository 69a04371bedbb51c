//! The plan as it is stored beside the records: all that a report needs besides them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use model::Budget;
use serde::{Deserialize, Serialize};

use super::indicator::Indicator;
use super::protocol::Protocol;
use super::versioned::{self, FIRST_FORMAT, SECOND_FORMAT};
use crate::data::reference::Reference;
use crate::failure::{bad_input, check};
use crate::files::{self, file_name};

const FILE_NAME: &str = "campaign.json";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Manifest {
    pub experiment: String,
    pub title: String,
    pub profile: String,
    /// A command that makes these results.
    pub command: String,
    pub seed: u64,
    /// The constraints in words. `None` for the test problems.
    pub constraints: Option<String>,
    pub indicator: Indicator,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub protocol: Option<Protocol>,
    pub paper: BTreeMap<Indicator, String>,
    pub columns: Vec<Column>,
    /// The main comparison, whose name is empty, and any others.
    pub groups: Vec<Group>,
    pub instances: Vec<InstanceInfo>,
    pub runs: Vec<PlannedRun>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Column {
    pub id: String,
    pub label: String,
    pub algorithm: String,
    pub parameters: serde_json::Value,
    pub budget: Budget,
    pub runs: usize,
    pub is_exact: bool,
}

impl Column {
    pub fn describe(&self) -> String {
        if self.parameters.is_null() {
            return "another program's algorithm, with its evaluations counted and checked by this one".to_owned();
        }
        format!("{} {}", self.algorithm, self.parameters)
    }

    /// One that the experiment does not list.
    pub fn foreign(name: String, kind: &str, budget: Budget, runs: usize) -> Self {
        let (algorithm, parameters) = (kind.to_owned(), serde_json::Value::Null);
        Self { id: name.clone(), label: name, algorithm, parameters, budget, runs, is_exact: false }
    }
}

/// Columns that are compared with each other.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub name: String,
    #[serde(default)]
    pub title: String,
    pub algorithms: Vec<String>,
    pub baseline: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InstanceInfo {
    pub name: String,
    pub description: String,
    pub is_synthetic: bool,
    /// Whether it is the paper's very problem, so that the paper's values may stand beside ours.
    pub is_as_in_paper: bool,
    pub fingerprint: String,
    pub reference: Reference,
    /// The risk of the portfolio of the highest return, and a bound on that return. Older campaigns lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub top_risk: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub return_bound: Option<f64>,
}

impl InstanceInfo {
    /// The name as titles show it.
    pub fn label(&self) -> String {
        if self.is_synthetic { format!("{} (synthetic)", self.name) } else { self.name.clone() }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlannedRun {
    pub instance: usize,
    pub column: usize,
    /// Counted from 1.
    pub run: usize,
    /// The record's path under `records/`. It ends in a hash of the run's inputs.
    pub record: String,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let unusable = |cause: String| {
            bad_input(format!("{}: {cause}. Run an experiment with this folder as --out", path.display()))
        };
        versioned::open(&std::fs::read(&path).map_err(|error| unusable(error.to_string()))?)
            .map_err(|error| unusable(error.to_string()))
    }

    /// The usual ones, and then the protocol's.
    pub fn indicators(&self) -> Vec<Indicator> {
        [&Indicator::USUAL[..], self.protocol.map_or(&[], Protocol::indicators)].concat()
    }

    pub fn check_new_column(&self, name: &str) -> Result<()> {
        check(!name.is_empty() && file_name(name) == *name, || {
            format!("the name {name:?} must be letters and digits, with - . or _ inside")
        })?;
        check(self.columns.iter().all(|column| !column.id.eq_ignore_ascii_case(name)), || {
            format!("the experiment already has a column {name:?}")
        })
    }

    /// The names in a folder that are no columns yet, in order.
    pub fn further_columns(&self, folder: &Path) -> Vec<String> {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.retain(|name| !name.starts_with('.') && self.columns.iter().all(|column| column.id != *name));
        names.sort();
        names
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        let is_old_kind =
            self.protocol.is_none() && self.paper.keys().chain([&self.indicator]).all(|own| *own <= Indicator::Epsilon);
        files::write(
            &folder.join(FILE_NAME),
            versioned::seal(self, if is_old_kind { FIRST_FORMAT } else { SECOND_FORMAT })?,
        )
    }
}

/// A budget in words.
pub fn describe_budget(budget: Budget) -> String {
    let limits = [
        budget.evaluations.map(|count| format!("{count} evaluations")),
        budget.calls.map(|count| format!("{count} calls")),
        budget.time.map(|time| format!("{} s", time.as_secs_f64())),
    ];
    let limits: Vec<String> = limits.into_iter().flatten().collect();
    if limits.is_empty() { "unbounded".to_owned() } else { limits.join(" or ") }
}
