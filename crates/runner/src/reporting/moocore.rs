//! Fronts in moocore's text format: a point on each line, a blank line between runs, all objectives minimised.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::campaign::manifest::Manifest;
use crate::failure::{bad_input, check};
use crate::files::file_name;

/// The fronts of several runs.
pub type Runs = Vec<Vec<Vec<f64>>>;

pub fn format<'a>(runs: impl Iterator<Item = &'a Vec<Vec<f64>>>) -> String {
    let line = |point: &Vec<f64>| point.iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(" ") + "\n";
    runs.map(|front| front.iter().map(line).collect::<String>()).collect::<Vec<_>>().join("\n")
}

/// As in moocore, a comment line ends a run too.
pub fn read(path: &Path, objectives: usize) -> Result<Runs> {
    let mut runs: Runs = vec![Vec::new()];
    for (number, line) in (1..).zip(market::read_text(path)?.lines().map(str::trim)) {
        if line.is_empty() || line.starts_with('#') {
            runs.push(Vec::new());
            continue;
        }
        let point: Option<Vec<f64>> =
            line.split_whitespace().map(|word| word.parse().ok().filter(|value: &f64| value.abs() < 1e100)).collect();
        let point = point.filter(|point| point.len() == objectives);
        let cause = || {
            bad_input(format!(
                "{}, line {number}: expected {objectives} finite numbers separated by spaces",
                path.display()
            ))
        };
        runs.last_mut().expect("there is always an open run").push(point.ok_or_else(cause)?);
    }
    runs.retain(|run| !run.is_empty());
    check(!runs.is_empty(), || format!("{}: the file holds no points", path.display()))?;
    Ok(runs)
}

/// Where an imported column's fronts on an instance are kept. The name holds the problem's hash, so fronts of a
/// problem that has since changed are not found.
pub fn import_path(folder: &Path, column: &str, manifest: &Manifest, instance: usize) -> PathBuf {
    let instance = &manifest.instances[instance];
    folder.join("imported").join(column).join(format!(
        "{}-{}.txt",
        file_name(&instance.name),
        &instance.fingerprint[..12]
    ))
}

/// Each imported column's name, with its runs on each instance.
pub(super) fn imported(folder: &Path, manifest: &Manifest) -> Result<Vec<(String, Vec<Runs>)>> {
    let mut columns = Vec::new();
    for name in manifest.further_columns(&folder.join("imported")) {
        let runs_on = |instance: usize| {
            let path = import_path(folder, &name, manifest, instance);
            if path.exists() {
                read(&path, manifest.instances[instance].reference.points[0].len())
            } else {
                Ok(Vec::new())
            }
        };
        let by_instance: Vec<Runs> = (0..manifest.instances.len()).map(runs_on).collect::<Result<_>>()?;
        columns.extend(by_instance.iter().any(|runs| !runs.is_empty()).then_some((name, by_instance)));
    }
    Ok(columns)
}
