//! A folder of results, in which a user's own files are safe.
//!
//! A hidden inventory has the checksum of each file that was written. A file that still has it is ours, and may be
//! replaced though it was read, or removed once it is stale.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::Error;

/// The name of the request that is written beside a result.
pub const REQUEST_FILE: &str = "request.toml";

const INVENTORY: &str = ".paretofolio-files";

/// How our tables begin. That tells them in a folder without an inventory, if our page stands beside them.
const HEADERS: [(&str, &str); 5] = [
    ("front.csv", "point,risk,return,risk_bound,status,min_return"),
    ("holdings.csv", "point,asset,lots,weight"),
    ("trades.csv", "point,asset,current,target,trade"),
    ("trades.csv", "date,asset,current,target,trade"),
    ("complete.csv", "from_return,to_return"),
];

pub(crate) struct Folder<'f> {
    path: &'f Path,
    inputs: &'f [PathBuf],
    /// Names and checksums. `None` if nothing with an inventory has been written there.
    inventory: Option<BTreeMap<String, String>>,
}

pub(crate) fn checksum(content: &[u8]) -> String {
    Sha256::digest(content).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn failure(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::Failure(format!("cannot write {}: {error}", path.display()))
}

/// Replaces a file in one step, after its content has reached the disk. A link of that name is replaced, not followed.
#[doc(hidden)]
pub fn replace_file(path: &Path, content: &[u8]) -> std::io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened as any other file, so that those who share the folder can read it.
    let mut draft = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
    draft.as_file_mut().write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|error| error.error)
}

impl<'f> Folder<'f> {
    pub fn open(path: &'f Path, inputs: &'f [PathBuf]) -> Self {
        let entry = |line: &str| {
            let (sum, name) = line.split_once("  ")?;
            (Path::new(name).file_name() == Some(name.as_ref())).then(|| (name.to_owned(), sum.to_owned()))
        };
        let inventory = std::fs::read_to_string(path.join(INVENTORY)).ok();
        Self { path, inputs, inventory: inventory.map(|text| text.lines().filter_map(entry).collect()) }
    }

    fn is_ours(&self, name: &str) -> bool {
        let Ok(content) = std::fs::read(self.path.join(name)) else { return false };
        match &self.inventory {
            Some(inventory) => inventory.get(name) == Some(&checksum(&content)),
            None => {
                let has_header = |(own, header): &(&str, &str)| *own == name && content.starts_with(header.as_bytes());
                let is_known = HEADERS.iter().any(has_header) || (name == "moments.csv" && has_our_moments(&content));
                is_known && self.path.join("report.html").is_file()
            }
        }
    }

    /// The input that a file of the folder is, by whatever path or link.
    fn input_at(&self, name: &str) -> Option<&PathBuf> {
        let path = Some(self.path.join(name)).filter(|path| path.is_file())?;
        self.inputs.iter().find(|input| input.is_file() && same_file::is_same_file(input, &path).unwrap_or(false))
    }

    /// Fails if files of these names would replace an input, or cannot be written.
    pub fn check<'n>(&self, names: impl IntoIterator<Item = &'n str>) -> Result<(), Error> {
        for name in names {
            let path = self.path.join(name);
            if let Some(input) = self.input_at(name).filter(|_| !self.is_ours(name)) {
                return Err(Error::Input(format!(
                    "the result's {name} in {} would replace the input {}; choose another folder with `out`",
                    self.path.display(),
                    input.display()
                )));
            }
            if path.is_dir() {
                return Err(failure(&path, "it is a folder"));
            }
        }
        // Nothing is left behind if the input then turns out to be bad.
        let existing = self.path.ancestors().find(|folder| folder.symlink_metadata().is_ok()).unwrap_or(Path::new("."));
        let trial = tempfile::Builder::new().prefix(".draft-").tempfile_in(existing);
        trial.map(drop).map_err(|error| failure(self.path, error.kind()))
    }

    /// Writes the files, and removes our earlier ones that would pass for theirs. One that was read stays.
    pub fn replace(&self, files: &[(String, String)]) -> Result<(), Error> {
        self.check(files.iter().map(|(name, _)| &name[..]))?;
        std::fs::create_dir_all(self.path).map_err(|error| failure(self.path, error))?;
        let mut earlier: Vec<&str> = match &self.inventory {
            Some(inventory) => inventory.keys().map(String::as_str).collect(),
            None => HEADERS.iter().map(|(name, _)| *name).chain(["moments.csv"]).collect(),
        };
        earlier.dedup();
        earlier.retain(|name| files.iter().all(|(own, _)| own != name) && self.is_ours(name));
        let mut inventory = String::new();
        let write = |name: &str, content: &str| {
            let path = self.path.join(name);
            replace_file(&path, content.as_bytes()).map_err(|error| failure(&path, error))
        };
        // A request that a person wrote or edited is their mandate.
        let is_spared = |name: &str| name == REQUEST_FILE && self.path.join(name).exists() && !self.is_ours(name);
        for (name, content) in files.iter().filter(|(name, _)| !is_spared(name)) {
            write(name, content)?;
            inventory += &format!("{}  {name}\n", checksum(content.as_bytes()));
        }
        for name in earlier {
            let path = self.path.join(name);
            if self.input_at(name).is_none() {
                std::fs::remove_file(&path).map_err(|error| failure(&path, error))?;
            } else if let Ok(content) = std::fs::read(&path) {
                inventory += &format!("{}  {name}\n", checksum(&content));
            }
        }
        write(INVENTORY, &inventory)
    }
}

/// Users head their own moments as we do, but do not write every number as Rust's `{:e}` does.
fn has_our_moments(content: &[u8]) -> bool {
    let text = String::from_utf8_lossy(content);
    let is_ours = |cell: &str| cell.parse::<f64>().is_ok_and(|number| format!("{number:e}") == cell);
    text.starts_with("asset,mean,") && text.lines().nth(1).is_some_and(|row| row.split(',').skip(1).all(is_ours))
}
