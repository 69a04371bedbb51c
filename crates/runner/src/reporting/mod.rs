//! From an output folder's records to its tables, figures and page.

mod artifacts;
mod convergence;
mod fronts;
pub mod moocore;
mod optimality;
mod overview;
mod page;
mod scores;
mod tables;

use std::path::Path;

use anyhow::Result;

use self::artifacts::Artifacts;
pub use self::artifacts::refuse_inputs_among_outputs;
use self::scores::Results;
use crate::console;
use crate::files::{Lock, file_name};

/// Rebuilds every output of a folder, and prints its main table.
pub fn write_report(folder: &Path) -> Result<()> {
    console::result(rebuild(folder)?);
    console::note(format!("the tables, figures and report.html are in {}", folder.display()));
    Ok(())
}

/// Gives the main table as text.
pub fn rebuild(folder: &Path) -> Result<String> {
    let manifest = crate::campaign::manifest::Manifest::read(folder)?;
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
    Ok(format!("{}\n\n{}", table.caption(), table.to_text()))
}

fn export_fronts(results: &Results, artifacts: &mut Artifacts) {
    for (instance, row) in results.manifest.instances.iter().zip(&results.entries) {
        for (column, entry) in results.manifest.columns.iter().zip(row).filter(|(_, entry)| !entry.runs.is_empty()) {
            let name = format!("fronts/{}/{}.txt", file_name(&column.id), file_name(&instance.name));
            artifacts.add(name, moocore::format(entry.runs.iter().map(|run| &run.front)));
        }
    }
}
