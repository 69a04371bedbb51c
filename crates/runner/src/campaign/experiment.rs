//! The experiment file, as it is written. The comments on its keys become part of `docs/options.md`.

use std::collections::BTreeMap;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use market::{Estimation, Period, ReadOptions};
use model::Budget;
use paretofolio::{Mandate, is_usable_time};
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::indicator::Indicator;
use super::manifest::Group;
use super::protocol::Protocol;
use crate::data::IfMissing;
use crate::data::reference::ReferenceKind;
use crate::failure::{bad_input, check};
use crate::{bundle, console};

const FORMAT: u32 = 1;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Experiment {
    /// The format's number, which is 1. It may be left out.
    #[serde(default, rename = "format")]
    _format: Option<u32>,
    /// The heading of the report.
    pub title: Option<String>,
    /// A list of D1 to D20, their stand-ins S1 to S20, and tables that describe files; or else of F1 to F9.
    pub instances: Vec<InstanceSpec>,
    /// A table for each column of the comparison.
    pub algorithms: Vec<AlgorithmSpec>,
    /// A table with the keys of a mandate. Its paths are relative to the experiment file.
    #[serde(default)]
    pub constraints: Mandate,
    /// What to do about an instance that cannot be had: `stand-in`, `skip` or `fail`. Default: `stand-in`.
    #[serde(default)]
    pub if_missing: IfMissing,
    /// What fronts are scored against: `sampled`, as in the paper, or `complete`, which is computed once and must be
    /// proved within 30 minutes. Default: `sampled`.
    #[serde(default)]
    pub reference: ReferenceKind,
    /// A run's seed is a hash of this, the instance, the algorithm's name and the run's number. Default: 1.
    pub seed: Option<u64>,
    /// The runs of each stochastic algorithm on each instance. Default: 20.
    pub runs: Option<NonZeroUsize>,
    /// A run's budget in fitness evaluations. Of several budgets, the first that is spent ends the run.
    pub evaluations: Option<NonZeroU64>,
    /// A run's budget in calls of the inner solver or of the objective function.
    pub calls: Option<NonZeroU64>,
    /// A run's budget in time, such as `"2s"`.
    #[serde(default, with = "humantime_serde")]
    pub time: Option<Duration>,
    /// The indicator of the verdict and the first table: `hv`, `gd`, `igd-plus`, `epsilon`, `igd`, `spread`, `spacing`,
    /// or a protocol's measure, such as `chang-median`. Default: the protocol's first, or else `hv`.
    pub indicator: Option<Indicator>,
    /// `apl` or `chang` adds the measures of that OR-Library protocol.
    pub protocol: Option<Protocol>,
    /// The column that the others are tested against, which may be an imported or a Python one. Default: the first.
    pub baseline: Option<String>,
    /// The columns of the main tables and the figures. Default: all.
    pub algorithms_shown: Option<Vec<String>>,
    /// Further tables, each with a `name`, a `title`, `algorithms` and a `baseline`.
    #[serde(default)]
    pub comparisons: Vec<Group>,
    /// For an indicator, the paper's table to set beside ours, as in `{ hv = "table3" }`.
    #[serde(default)]
    pub paper: BTreeMap<Indicator, String>,
    /// Experiments whose records are copied from the output folders beside this one.
    #[serde(default)]
    pub shares_runs_with: Vec<String>,
    /// The profile that applies without `--profile`.
    pub default_profile: Option<String>,
    /// Named variants of the experiment.
    #[serde(default)]
    pub profiles: BTreeMap<String, Profile>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Profile {
    /// What the profile is for.
    pub description: Option<String>,
    /// The number of runs, in place of the experiment's.
    pub runs: Option<NonZeroUsize>,
    /// A budget in evaluations, in place of the experiment's budget.
    pub evaluations: Option<NonZeroU64>,
    /// The same in calls.
    pub calls: Option<NonZeroU64>,
    /// The same in time.
    #[serde(with = "humantime_serde")]
    pub time: Option<Duration>,
    /// Changes to columns, by their id.
    pub algorithms: BTreeMap<String, AlgorithmSpec>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AlgorithmSpec {
    /// The algorithm.
    pub name: String,
    /// The column's name in CSV files, which tells two columns of one algorithm apart. Default: the name.
    pub id: Option<String>,
    /// Its name on the page, in LaTeX and in figures. Default: the id.
    pub label: Option<String>,
    /// It runs on these instances alone.
    pub instances: Option<Vec<String>>,
    /// Its own number of runs. An exact method runs once.
    pub runs: Option<NonZeroUsize>,
    /// Its own budget in evaluations.
    pub evaluations: Option<NonZeroU64>,
    /// The same in calls.
    pub calls: Option<NonZeroU64>,
    /// The same in time.
    #[serde(with = "humantime_serde")]
    pub time: Option<Duration>,
    /// A table of the algorithm's parameters.
    pub parameters: toml::Table,
}

impl AlgorithmSpec {
    pub fn id(&self) -> &str {
        self.id.as_ref().unwrap_or(&self.name)
    }
}

/// The budget that some keys set, or `None` if none of them is there.
pub fn budget(
    evaluations: Option<NonZeroU64>,
    calls: Option<NonZeroU64>,
    time: Option<Duration>,
) -> Result<Option<Budget>> {
    check(time.is_none_or(is_usable_time), || "time must be above zero and below a year".to_owned())?;
    let budget =
        Budget::default().with_evaluations(evaluations.map(u64::from)).with_calls(calls.map(u64::from)).with_time(time);
    Ok(Some(budget).filter(|budget| *budget != Budget::default()))
}

/// A name such as `D1` or `F1`, or a table that describes a file.
#[derive(Debug, Clone)]
pub enum InstanceSpec {
    Named(String),
    File(Box<FileSpec>),
}

impl InstanceSpec {
    pub fn name(&self) -> &str {
        match self {
            Self::Named(name) => name,
            Self::File(file) => &file.name,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileSpec {
    /// The instance's name in the results.
    pub name: String,
    /// A file or folder, relative to the experiment file or to a data folder.
    pub path: Option<PathBuf>,
    /// A risk model's exposures, which are looked for in the same places. With a model, `path` is optional.
    pub exposures: Option<PathBuf>,
    /// The covariance of its factors.
    #[serde(alias = "factor-covariance")]
    pub factor_covariance: Option<PathBuf>,
    /// Its specific volatilities.
    #[serde(alias = "specific-risk")]
    pub specific_risk: Option<PathBuf>,
    /// The same as variances.
    #[serde(alias = "specific-variance")]
    pub specific_variance: Option<PathBuf>,
    /// What the file is, for whoever has to supply it.
    pub source: Option<String>,
    /// A table with the keys for reading.
    #[serde(default)]
    pub read: ReadOptions,
    /// A table with the keys of the estimation. Dates go in quotes.
    #[serde(default)]
    pub estimate: Estimation,
    /// A table with `to`, `index` and `index_name`. Each front is then bought at the end of the estimation, and held.
    pub backtest: Option<BacktestSpec>,
}

/// The portfolios are bought at the end of the estimate's window.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BacktestSpec {
    pub to: Option<Period>,
    pub index: Option<PathBuf>,
    pub index_name: Option<String>,
}

// By hand, since an untagged enum would hide which key of a table is wrong.
impl<'de> Deserialize<'de> for InstanceSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NameOrTable;

        impl<'de> Visitor<'de> for NameOrTable {
            type Value = InstanceSpec;

            fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
                formatter.write_str("an instance's name, or a table with name and path")
            }

            fn visit_str<E>(self, name: &str) -> Result<InstanceSpec, E> {
                Ok(InstanceSpec::Named(name.to_owned()))
            }

            fn visit_map<M: MapAccess<'de>>(self, map: M) -> Result<InstanceSpec, M::Error> {
                Box::deserialize(MapAccessDeserializer::new(map)).map(InstanceSpec::File)
            }
        }
        deserializer.deserialize_any(NameOrTable)
    }
}

impl Experiment {
    /// Reads the file. If there is none, `table3` and `experiments/table3.toml` both mean the shipped copy.
    pub fn read(path: &Path) -> Result<Self> {
        let text = if path.is_file() { market::read_text(path)? } else { shipped(path)?.to_owned() };
        let invalid =
            |error: toml::de::Error| bad_input(format!("{}: {}", path.display(), error.to_string().trim_end()));
        let format =
            toml::from_str::<toml::Table>(&text).map_err(invalid)?.get("format").and_then(toml::Value::as_integer);
        check(format.is_none_or(|format| format == i64::from(FORMAT)), || {
            format!(
                "{}: its format is not {FORMAT}, the one that this version reads; a newer paretofolio may read it",
                path.display()
            )
        })?;
        toml::from_str(&text).map_err(invalid)
    }
}

fn shipped(path: &Path) -> Result<&'static str> {
    let name = path.strip_prefix("experiments").unwrap_or(path).with_extension("toml");
    let text = bundle::file(&format!("experiments/{}", name.display())).ok_or_else(|| {
        let names: Vec<&str> = bundle::folder("experiments").map(|(name, _)| name).collect();
        bad_input(format!(
            "{}: no such experiment file or command. The shipped experiments are {}. For prices, use `paretofolio solve`",
            path.display(),
            names.join(", ")
        ))
    })?;
    console::note(format!(
        "using the shipped experiments/{} (`paretofolio init` writes an editable copy)",
        name.display()
    ));
    Ok(text)
}
