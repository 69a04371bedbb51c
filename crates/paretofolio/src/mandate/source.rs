//! The parts of a mandate that may be files.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use market::{Prices, TableSource};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use crate::written::IN_MEMORY;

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

impl<T> From<OsString> for Source<T> {
    fn from(path: OsString) -> Self {
        Self::Table(path.into())
    }
}

impl<T> Serialize for Source<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.table().and_then(TableSource::file).ok_or_else(|| ser::Error::custom(IN_MEMORY))?.serialize(serializer)
    }
}

impl Serialize for Tracked {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Self::Named(name) = self { name.serialize(serializer) } else { Err(ser::Error::custom(IN_MEMORY)) }
    }
}
