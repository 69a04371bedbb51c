//! Output files, made in memory and then written together.

use std::path::{Component, Path, PathBuf};

use anyhow::Result;
use report::{Figure, Svg, Table};

use crate::campaign::indicator::Indicator;
use crate::campaign::protocol::Protocol;
use crate::failure::bad_input;
use crate::files;

/// The names of the last report's files.
const INVENTORY: &str = ".report-files";

/// The name of each table of a report ends in an indicator or one of the first, or begins with one of the second.
const LAST_WORDS: &[&str] =
    &["targets", "runs", "effort", "marks", "optimality", "friedman", "statistics", "paper", "readings", "campaign"];
const FIRST_WORDS: [&str; 2] = ["backtest-", "profit-"];

/// Fails if a report in this folder might replace one of these files.
pub fn refuse_inputs_among_outputs(folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    let is_output = |path: &PathBuf| {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let indicators = Indicator::USUAL.iter().chain(Protocol::Apl.indicators()).chain(Protocol::Chang.indicators());
        let mut last_words = indicators.map(|own| own.stem()).chain(LAST_WORDS.iter().copied());
        let is_named = last_words.any(|word| stem.rsplit('-').next() == Some(word))
            || FIRST_WORDS.iter().any(|first| stem.starts_with(first));
        is_named && path.extension().is_some_and(|ending| ending == "csv" || ending == "json")
    };
    for output in files::with_contents([folder.to_owned()]).into_iter().filter(is_output) {
        if let Some(input) = inputs.iter().find(|input| files::is_same_file(input, &output)) {
            let cause = format!("the report in {} could replace the input {}", folder.display(), input.display());
            return Err(bad_input(format!("{cause}; choose another folder with --out")));
        }
    }
    Ok(())
}

#[derive(Debug, Default)]
pub struct Artifacts(Vec<(String, String)>);

impl Artifacts {
    pub fn add(&mut self, name: impl Into<String>, content: String) {
        self.0.push((name.into(), content));
    }

    pub fn add_all(&mut self, files: &paretofolio::Files) {
        files.iter().for_each(|(name, content)| self.add(name, content.to_owned()));
    }

    /// Returns the drawing, so that a page can show it too.
    pub fn add_figure(&mut self, stem: &str, figure: &Figure) -> Result<Svg> {
        let svg = figure.to_svg()?;
        self.add(format!("{stem}.svg"), svg.as_str().to_owned());
        Ok(svg)
    }

    /// The exact table as CSV and the printed one as LaTeX.
    pub fn add_tables(&mut self, stem: &str, exact: &Table, printed: &Table) {
        self.add(format!("{stem}.csv"), exact.to_csv());
        self.add(format!("{stem}.tex"), printed.to_latex());
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| &name[..])
    }

    fn write(&self, folder: &Path) -> Result<()> {
        let is_current = |(name, content): &&(String, String)| {
            std::fs::read(folder.join(name)).is_ok_and(|old| old == content.as_bytes())
        };
        self.0
            .iter()
            .filter(|file| !is_current(file))
            .try_for_each(|(name, content)| files::write(&folder.join(name), content))
    }

    /// Writes the files and removes the last report's other ones, which would pass for results of this plan.
    pub fn replace_previous(&self, folder: &Path) -> Result<()> {
        self.write(folder)?;
        let previous = std::fs::read_to_string(folder.join(INVENTORY)).unwrap_or_default();
        let is_inside = |name: &&str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        for stale in previous.lines().filter(is_inside).filter(|old| self.names().all(|name| name != *old)) {
            let _ = std::fs::remove_file(folder.join(stale));
        }
        files::write(&folder.join(INVENTORY), self.names().map(|name| format!("{name}\n")).collect::<String>())
    }
}
