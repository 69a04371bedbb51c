//! From an output folder's records to its tables, figures and page.

mod artifacts;
mod attainment;
mod convergence;
mod excess;
mod fronts;
mod optimality;
mod overview;
mod page;
mod paper;
mod scores;
mod styles;
mod tables;
mod targets;
mod verdict;

use std::path::Path;

use anyhow::Result;

use self::artifacts::Artifacts;
pub use self::artifacts::refuse_inputs_among_outputs;
pub use self::scores::{Results, bounds_of};
use crate::campaign::guests;
use crate::campaign::manifest::Manifest;
use crate::failure::unknown;
use crate::files::{Lock, file_name};
use crate::{console, importing};

/// Rebuilds every output of a folder, and prints its verdict and main table.
pub fn write_report(folder: &Path) -> Result<()> {
    console::result(rebuild(folder)?);
    console::note(format!("the tables, figures and report.html are in {}", folder.display()));
    Ok(())
}

/// Fails unless the name is a listed column, or one that was added to the folder.
pub fn check_baseline(name: &str, listed: impl Iterator<Item = String>, folder: &Path) -> Result<()> {
    let added =
        [guests::FOLDER, importing::FOLDER].into_iter().flat_map(|own| std::fs::read_dir(folder.join(own))).flatten();
    let known: Vec<String> =
        listed.chain(added.filter_map(|entry| entry.ok()?.file_name().into_string().ok())).collect();
    if known.iter().any(|own| own == name) { Ok(()) } else { Err(unknown("algorithm", name, known)) }
}

/// Has the main tables test against this column, until the experiment is run again.
pub fn set_baseline(folder: &Path, name: &str) -> Result<()> {
    let mut manifest = Manifest::read(folder)?;
    check_baseline(name, manifest.groups[0].algorithms.iter().cloned(), folder)?;
    manifest.groups[0].baseline = Some(name.to_owned());
    manifest.write(folder)
}

/// Gives the verdict and the main table as text.
pub fn rebuild(folder: &Path) -> Result<String> {
    let manifest = Manifest::read(folder)?;
    // Of several processes, the one that writes last must also have read last.
    let _lock = Lock::wait_for(&folder.join(".report.lock"))?;
    let results = Results::load(manifest, folder)?;
    let mut artifacts = Artifacts::default();
    let page = page::compose(&results, &mut artifacts)?;
    artifacts.add("report.html", page.to_html());
    artifacts.add("runs.csv", tables::runs(&results).to_csv());
    export_fronts(&results, &mut artifacts);
    artifacts.replace_previous(folder)?;

    let (main, indicator) = (results.main_group(), results.manifest.indicator);
    let table = tables::printed(&results, main, indicator);
    results.notices().iter().for_each(|notice| console::note(format!("notice: {notice}")));
    Ok(format!("{}\n\n{}\n\n{}", verdict::sentences(&results).join("\n"), table.caption(), table.to_text()))
}

fn export_fronts(results: &Results, artifacts: &mut Artifacts) {
    for (instance, row) in results.manifest.instances.iter().zip(&results.entries) {
        for (column, entry) in results.manifest.columns.iter().zip(row).filter(|(_, entry)| !entry.runs.is_empty()) {
            let name = format!("fronts/{}/{}.txt", file_name(&column.id), file_name(&instance.name));
            artifacts.add(name, importing::moocore_text(entry.runs.iter().map(|run| &run.front)));
        }
    }
}
