//! The files that the user's paths stand for.

use std::path::{Path, PathBuf};

use crate::Error;

/// Parquet is here so that it is named, not passed over in silence.
const EXTENSIONS: [&str; 11] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xlsb", "xls", "ods", "gz", "zip", "parquet"];

/// Each file, and whether it was found in a folder.
pub(crate) fn list_files(paths: &[PathBuf]) -> Result<Vec<(PathBuf, bool)>, Error> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push((path.clone(), false));
            continue;
        }
        let entries = std::fs::read_dir(path)
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
        let mut entries = entries.map_err(|error| Error::in_file(path, format!("cannot list the folder: {error}")))?;
        entries.retain(|entry| may_hold_prices(entry) && !entry.is_dir());
        if entries.is_empty() {
            return Err(Error::in_file(path, "the folder holds no CSV, text, workbook, gzip or zip file"));
        }
        entries.sort();
        files.extend(entries.into_iter().map(|entry| (entry, true)));
    }
    if files.is_empty() { Err(Error::new("no input file was given")) } else { Ok(files) }
}

pub(super) fn may_hold_prices(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    // Hidden files, and the lock files that Excel leaves beside an open workbook, hold no prices.
    !name.starts_with(['.', '~'])
        && !name.starts_with("readme")
        && name.rsplit_once('.').is_some_and(|(_, end)| EXTENSIONS.contains(&end))
}
