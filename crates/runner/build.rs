//! Embeds the experiment files and instance data, so that the binary works in any folder.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

/// Paths from the repository's root. A packaged crate has them in `bundle/`, where the repository has links.
const BUNDLED: [&str; 6] = [
    "experiments",
    "instances/catalogue.toml",
    "instances/hard",
    "instances/paper",
    "instances/reference",
    "instances/sample",
];

fn main() -> Result<(), Box<dyn Error>> {
    let manifest = PathBuf::from(std::env::var("CARGO_MANIFEST_DIR")?);
    // Git on Windows may check a link out as a text file.
    let has_bundle = manifest.join("bundle/experiments").is_dir();
    let mut table = String::from("&[\n");
    for name in BUNDLED {
        let in_bundle = manifest.join("bundle").join(name.trim_start_matches("instances/"));
        let source = if has_bundle { in_bundle } else { manifest.join("../..").join(name) };
        println!("cargo::rerun-if-changed={}", source.canonicalize()?.display());
        for (name, path) in files(name, &source)? {
            writeln!(table, "({name:?}, include_str!({path:?})),")?;
        }
    }
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("bundle.rs"), table + "]")?)
}

fn files(name: &str, source: &Path) -> std::io::Result<Vec<(String, PathBuf)>> {
    if source.is_file() {
        return Ok(vec![(name.to_owned(), source.to_owned())]);
    }
    let mut files = Vec::new();
    for entry in std::fs::read_dir(source)? {
        let path = entry?.path();
        if let (Some(file), Some("toml" | "csv")) = (path.file_name(), path.extension().and_then(|end| end.to_str())) {
            files.push((format!("{name}/{}", file.display()), path));
        }
    }
    files.sort();
    Ok(files)
}
