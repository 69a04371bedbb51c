//! What a portfolio must satisfy, as a user states it.

mod groups;
mod halts;
mod loading;
mod rebalancing;
mod resolve;
mod source;
mod universe;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use market::{Positions, Prices, ReadOptions, Span, TableSource};
use model::{AssetBounds, Attributes, Cardinality, Constraints, Limit};
use serde::Deserialize;

use self::loading::Loaded;
use self::source::{Source, Tracked, names, share};
pub(crate) use self::universe::Universe;

/// One line that states every rule.
pub fn describe_constraints(constraints: &Constraints) -> String {
    constraints.statement()
}

/// The rules of a solve. Each is a flag of the command line and a key of an experiment's `constraints`.
///
/// Unless stated, or given by the data's own files, a portfolio holds 10 assets, each from 0.01 to 1 in lots of 0.008.
/// In a solve that lot gives way if it admits no portfolio, and that number if there are fewer assets.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mandate {
    /// The number of assets held.
    pub cardinality: Option<Cardinality>,
    /// The least weight of a held asset.
    #[serde(deserialize_with = "share")]
    pub floor: Option<f64>,
    /// The greatest weight of an asset.
    #[serde(deserialize_with = "share")]
    pub ceiling: Option<f64>,
    /// Every weight is a multiple of this, which must divide 1; 0 makes weights continuous.
    #[serde(deserialize_with = "share")]
    pub lot: Option<f64>,
    /// The assets that must be held.
    #[serde(deserialize_with = "names")]
    pub hold: Vec<String>,
    /// Exceptions to the floor and the ceiling.
    pub bounds: Vec<AssetBounds>,
    /// Limits on groups, counts and numeric attributes.
    #[serde(alias = "limit")]
    pub limits: Vec<Limit>,
    /// The most that buys and sells may add up to. Replacing everything is 2.
    #[serde(deserialize_with = "share", alias = "max-turnover")]
    pub max_turnover: Option<f64>,
    /// What trading costs, as a share of the value traded.
    #[serde(deserialize_with = "share")]
    pub cost: Option<f64>,
    /// The time over which that cost is earned back. Default: a year.
    pub horizon: Option<Span>,
    /// The money to invest in whole shares, in place of a lot.
    pub capital: Option<f64>,
    /// Shares come in multiples of this, or of the attribute `lot`. Default: 1.
    #[serde(alias = "board-lot")]
    pub board_lot: Option<u32>,
    /// The most that may stay in cash, as a share of the capital. Default: 0.01.
    #[serde(deserialize_with = "share", alias = "max-cash")]
    pub max_cash: Option<f64>,
    /// How the mandate's files are read.
    #[serde(skip)]
    pub reading: ReadOptions,
    #[serde(skip)]
    bounds_table: Option<TableSource>,
    attributes: Option<Source<Arc<Attributes>>>,
    current: Option<Source<Positions>>,
    track: Option<Tracked>,
    /// Where relative paths start.
    #[serde(skip)]
    folders: Vec<PathBuf>,
    #[serde(skip)]
    pub(crate) universe: Universe,
    #[serde(skip)]
    pub(crate) halted: Vec<String>,
    /// Set once the files are read and the names matched.
    #[serde(skip)]
    loaded: Option<Arc<Loaded>>,
}

model::setters!(Mandate {
    with_cardinality => cardinality: Option<Cardinality>,
    with_floor => floor: Option<f64>,
    with_ceiling => ceiling: Option<f64>,
    with_lot => lot: Option<f64>,
    with_hold => hold: Vec<String>,
    with_bounds => bounds: Vec<AssetBounds>,
    with_limits => limits: Vec<Limit>,
    with_max_turnover => max_turnover: Option<f64>,
    with_cost => cost: Option<f64>,
    with_horizon => horizon: Option<Span>,
    with_capital => capital: Option<f64>,
    with_board_lot => board_lot: Option<u32>,
    with_max_cash => max_cash: Option<f64>,
    with_reading => reading: ReadOptions,
});

impl Mandate {
    /// Adds one limit.
    #[must_use]
    pub fn with_limit(mut self, limit: Limit) -> Self {
        self.limits.push(limit);
        self
    }

    /// Adds the bounds in a table of `asset,floor,ceiling`.
    #[must_use]
    pub fn with_bounds_file(self, path: impl Into<PathBuf>) -> Self {
        self.with_bounds_table(TableSource::from(path.into()))
    }

    /// The same from a file or from text.
    #[must_use]
    pub fn with_bounds_table(self, table: TableSource) -> Self {
        Self { bounds_table: Some(table), ..self }
    }

    /// Sets the columns that limits use. `price` and `lot` serve whole shares.
    #[must_use]
    pub fn with_attributes(self, attributes: Attributes) -> Self {
        Self { attributes: Some(Source::Given(attributes.into())), ..self }
    }

    /// The same from a table with a row for each asset.
    #[must_use]
    pub fn with_attributes_file(self, path: impl Into<PathBuf>) -> Self {
        self.with_attributes_table(TableSource::from(path.into()))
    }

    /// The same from a file or from text.
    #[must_use]
    pub fn with_attributes_table(self, table: TableSource) -> Self {
        Self { attributes: Some(Source::Table(table)), ..self }
    }

    /// Sets today's portfolio. It may break every rule.
    #[must_use]
    pub fn with_current(self, positions: Positions) -> Self {
        Self { current: Some(Source::Given(positions)), ..self }
    }

    /// The same from a table of weights, shares or money, such as a broker's export.
    #[must_use]
    pub fn with_current_file(self, path: impl Into<PathBuf>) -> Self {
        self.with_current_table(TableSource::from(path.into()))
    }

    /// The same from a file or from text.
    #[must_use]
    pub fn with_current_table(self, table: TableSource) -> Self {
        Self { current: Some(Source::Table(table)), ..self }
    }

    /// Measures risk and return against an index: a column of the data, which then leaves the universe, or a file.
    #[must_use]
    pub fn with_track(self, name: impl Into<String>) -> Self {
        Self { track: Some(Tracked::Named(name.into())), ..self }
    }

    /// The same against one series of prices.
    #[must_use]
    pub fn with_track_prices(self, index: Prices) -> Self {
        Self { track: Some(Tracked::Given(index.into())), ..self }
    }

    /// Has the files of relative paths looked for in these folders, in order, and not in the working one.
    #[must_use]
    pub fn with_folders(self, folders: Vec<PathBuf>) -> Self {
        Self { folders, ..self }
    }

    pub(crate) fn has_current(&self) -> bool {
        self.current.is_some()
    }

    fn locate(&self, path: &Path) -> PathBuf {
        let mut places = self.folders.iter().map(|folder| folder.join(path));
        places.clone().find(|place| place.exists()).or(places.next()).unwrap_or_else(|| path.to_owned())
    }
}
