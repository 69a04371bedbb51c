//! A problem with a user's file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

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

/// Where a table came from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Origin {
    pub path: PathBuf,
    /// The worksheet, if the workbook has several.
    pub sheet: Option<String>,
    /// What the number of a row counts in the source.
    pub row_word: &'static str,
}

impl Origin {
    pub fn of_file(path: &Path) -> Self {
        Self { path: path.to_owned(), sheet: None, row_word: "line" }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error(format!("{self}: {cause}"))
    }

    pub fn error_at(&self, line: impl Display, cause: impl Display) -> Error {
        Error(format!("{self}, {} {line}: {cause}", self.row_word))
    }
}

impl Display for Origin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}", self.path.display())?;
        self.sheet.iter().try_for_each(|sheet| write!(formatter, ", sheet {sheet:?}"))
    }
}

/// A cell's text as a message shows it: quoted, escaped and short.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let start: String = text.chars().take(LONGEST).collect();
    if start.len() < text.len() { format!("{start:?}…") } else { format!("{start:?}") }
}

/// The first few names in quotes, and how many more there are.
pub fn listed(names: &[&str]) -> String {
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
