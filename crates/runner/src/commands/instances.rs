//! `fetch`, `reference` and `init`: the files that experiments start from.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use model::{Budget, Constraints, Problem};

use crate::cli::ReferenceArgs;
use crate::data::library::Library;
use crate::data::reference::{Reference, compute};
use crate::data::{IfMissing, catalogue};
use crate::{bundle, console, files, fingerprint};

pub fn fetch(names: Option<&[String]>, library: &Library) -> Result<()> {
    let mut missing = BTreeMap::<String, Vec<&str>>::new();
    for entry in catalogue::select(names)? {
        match library.fetch(entry)? {
            Ok(path) => console::result(format!("{}: verified {}", entry.name, path.display())),
            Err(reason) => missing.entry(reason).or_default().push(&entry.name),
        }
    }
    let causes: Vec<String> = missing.iter().map(|(reason, names)| format!("{}: {reason}", names.join(", "))).collect();
    ensure!(causes.is_empty(), "could not fetch {}", causes.join("; "));
    Ok(())
}

pub fn reference(args: &ReferenceArgs, library: &Library, jobs: usize) -> Result<()> {
    let if_missing = if args.instances.is_some() { IfMissing::Fail } else { IfMissing::Skip };
    for entry in catalogue::select(args.instances.as_deref())? {
        let Some(obtained) = library.obtain(entry, &entry.name, if_missing)? else { continue };
        let (start, problem) = (std::time::Instant::now(), Problem::new(obtained.instance, &Constraints::paper())?);
        let hash = fingerprint::of_problem(&problem);
        let text = compute(&problem, &hash, Budget::time(args.time), jobs)?;
        files::write(&args.out.join(format!("{}.csv", entry.name)), &text)?;
        if let Some(Reference { description, points, .. }) = Reference::parse(&text, &hash) {
            console::result(format!(
                "{}: {description}, {} points, {:.1} s",
                entry.name,
                points.len(),
                start.elapsed().as_secs_f64()
            ));
        }
    }
    Ok(())
}

pub fn init(folder: &Path) -> Result<()> {
    for (name, content) in bundle::folder("experiments").chain(bundle::folder("instances/sample")) {
        let path = folder.join(name);
        if path.exists() {
            console::note(format!("kept {}, which exists", path.display()));
        } else {
            files::write(&path, content)?;
            console::result(format!("wrote {}", path.display()));
        }
    }
    Ok(())
}
