//! A problem with a user's file.

use std::fmt::Display;
use std::path::Path;

/// Bad input. The message names the file, the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }

    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn at_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self(format!("{}, line {line}: {cause}", path.display()))
    }
}

/// A cell's text as a message shows it: quoted, escaped and short.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let start: String = text.chars().take(LONGEST).collect();
    if start.len() < text.len() { format!("{start:?}…") } else { format!("{start:?}") }
}

/// The first few names, and how many more there are.
pub(crate) fn listed(names: &[&str]) -> String {
    const NAMED: usize = 8;
    let shown: Vec<String> = names.iter().take(NAMED).map(|name| quoted(name)).collect();
    let rest = names.len() - shown.len();
    if rest > 0 { format!("{} and {rest} more", shown.join(", ")) } else { shown.join(", ") }
}

/// Refuses more assets than a dense covariance matrix can serve.
pub(crate) fn check_asset_count(count: usize) -> Result<(), String> {
    if count > model::MAX_ASSETS {
        return Err(format!("{count} assets are more than the limit of {}", model::MAX_ASSETS));
    }
    Ok(())
}
