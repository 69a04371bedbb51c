//! Where a table with a row for each asset comes from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A file, or CSV text that is read as a file of that name would be.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TableSource {
    pub(crate) path: PathBuf,
    pub(crate) text: Option<Arc<str>>,
}

impl TableSource {
    /// Text with decimal points. Messages call it by `name`.
    pub fn csv(name: &str, text: impl Into<Arc<str>>) -> Self {
        Self { path: name.into(), text: Some(text.into()) }
    }

    /// Its path, if it is a file.
    pub fn file(&self) -> Option<&Path> {
        self.text.is_none().then_some(&self.path)
    }
}

impl<P: Into<PathBuf>> From<P> for TableSource {
    fn from(path: P) -> Self {
        Self { path: path.into(), text: None }
    }
}
