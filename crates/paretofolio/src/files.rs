//! A result's files, made in memory.

use std::path::Path;

use report::{Figure, Svg, Table};

use crate::Error;

/// Names and contents.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Files(Vec<(String, String)>);

impl Files {
    /// The names and contents.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, content)| (&name[..], &content[..]))
    }

    /// Writes them into a folder, which is made if need be.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let folder = folder.as_ref();
        let failure =
            |path: &Path, error: std::io::Error| Error::Failure(format!("cannot write {}: {error}", path.display()));
        std::fs::create_dir_all(folder).map_err(|error| failure(folder, error))?;
        self.iter().try_for_each(|(name, content)| {
            std::fs::write(folder.join(name), content).map_err(|error| failure(&folder.join(name), error))
        })
    }

    /// Adds a file, in place of any of that name.
    pub(crate) fn add(&mut self, name: impl Into<String>, content: String) {
        let name = name.into();
        self.0.retain(|(other, _)| *other != name);
        self.0.push((name, content));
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
