//! The parts of a mandate that may be files, and the spellings of an experiment file.

use std::path::PathBuf;
use std::sync::Arc;

use market::{Prices, TableSource};
use serde::{Deserialize, Deserializer, de};

#[derive(Debug, Clone)]
pub(super) enum Source<T> {
    Table(TableSource),
    Given(T),
}

impl<T> Source<T> {
    pub fn table(&self) -> Option<&TableSource> {
        if let Self::Table(table) = self { Some(table) } else { None }
    }
}

impl<'de, T> Deserialize<'de> for Source<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        PathBuf::deserialize(deserializer).map(|path| Self::Table(path.into()))
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(from = "String")]
pub(super) enum Tracked {
    /// A column of the data, or a file.
    Named(String),
    Given(Arc<Prices>),
}

impl From<String> for Tracked {
    fn from(name: String) -> Self {
        Self::Named(name)
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number or a string")]
enum Written {
    Whole(u64),
    Number(f64),
    Text(String),
}

/// `0.25` or `"25%"`.
pub(super) fn share<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<f64>, D::Error> {
    match Written::deserialize(deserializer)? {
        Written::Whole(number) => Ok(Some(number as f64)),
        Written::Number(number) => Ok(Some(number)),
        Written::Text(text) => model::parse_share(&text).map(Some).map_err(de::Error::custom),
    }
}

/// A benchmark's assets are named by numbers.
pub(super) fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let name = |written| match written {
        Written::Whole(number) => Ok(number.to_string()),
        Written::Number(number) => Err(de::Error::custom(format!("{number} is no asset's name; put it in quotes"))),
        Written::Text(text) => Ok(text),
    };
    Vec::<Written>::deserialize(deserializer)?.into_iter().map(name).collect()
}
