//! Where instances and their reference fronts come from.

pub mod catalogue;
mod download;
pub mod library;
pub mod reference;

use serde::Deserialize;

/// What an experiment does about an instance that cannot be had.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum IfMissing {
    /// Use a synthetic market of the same size. Only the paper's instances have one; others are skipped.
    #[default]
    StandIn,
    Skip,
    Fail,
}
