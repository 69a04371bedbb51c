//! A result's files, made in memory.

use std::path::{Path, PathBuf};

use report::{Figure, Svg, Table};

use crate::Error;
use crate::folder::Folder;

/// Names and contents.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Files {
    named: Vec<(String, String)>,
    inputs: Vec<PathBuf>,
}

impl Files {
    /// The names and contents.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.named.iter().map(|(name, content)| (&name[..], &content[..]))
    }

    /// The files that the result was computed from.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.inputs
    }

    /// Adds to those.
    #[must_use]
    pub fn with_inputs(mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        self.inputs.extend(inputs);
        self
    }

    /// Adds a file, in place of any of that name.
    #[must_use]
    pub fn with_file(mut self, name: impl Into<String>, content: String) -> Self {
        self.add(name, content);
        self
    }

    /// Writes them into a folder, which is made if need be, and removes the other files of the last result there.
    /// Writes nothing if that would replace one of the inputs, unless an earlier result wrote it.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        Folder::open(folder.as_ref(), &self.inputs).replace(&self.named)
    }

    /// Fails as [`Files::save`] would, and changes nothing. With empty contents, that can be asked before a solve.
    pub fn check(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        Folder::open(folder.as_ref(), &self.inputs).check(self.iter().map(|(name, _)| name))
    }

    /// Adds a file, in place of any of that name.
    pub(crate) fn add(&mut self, name: impl Into<String>, content: String) {
        let name = name.into();
        match self.named.iter_mut().find(|(other, _)| *other == name) {
            Some((_, old)) => *old = content,
            None => self.named.push((name, content)),
        }
    }

    pub(crate) fn add_table(&mut self, stem: &str, table: Table, is_synthetic: bool) {
        let table = if is_synthetic { table.with_constant_column("data", "synthetic") } else { table };
        self.add(format!("{stem}.csv"), table.to_csv());
    }

    /// Returns the drawing, so that a page can show it too.
    pub(crate) fn add_figure(&mut self, stem: &str, figure: &Figure) -> Result<Svg, Error> {
        let svg = figure.to_svg()?;
        self.add(format!("{stem}.svg"), svg.as_str().to_owned());
        Ok(svg)
    }
}
