//! A request as a TOML file, with the checksums of what it read.

use std::collections::{BTreeMap, HashSet};
use std::fs::DirEntry;
use std::path::{Path, PathBuf};

use serde_json::Value;
use toml::Spanned;

use super::whole::Request;
use crate::Error;
use crate::error::check;
pub use crate::folder::REQUEST_FILE;
use crate::folder::checksum;
use crate::mandate::EQUAL_WEIGHTS;

const FORMAT: i64 = 1;

/// The options that are paths.
const PATHS: [&str; 12] = [
    "inputs",
    "bounds_file",
    "attributes",
    "current",
    "track",
    "index",
    "exposures",
    "factor_covariance",
    "specific_risk",
    "specific_variance",
    "expected_returns",
    "benchmark",
];

/// A request whose paths hold in the working folder, and what its inputs were.
#[derive(Debug, Clone, Default)]
pub struct RequestFile {
    request: Request,
    checksums: BTreeMap<PathBuf, String>,
}

impl RequestFile {
    /// Takes the checksums of the request's inputs as they are now.
    pub fn of(request: Request) -> Self {
        let checksums =
            request.paths().into_iter().filter_map(|path| Some((path.clone(), checksum_of(&path)?))).collect();
        Self { request, checksums }
    }

    /// Reads a file that a result or a person wrote. Its paths are relative to it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut file, mut seen) = (path.as_ref(), Self::default(), HashSet::new());
        let (text, folder) = (market::read_text(path)?, folder_of(path));
        let entries: BTreeMap<Spanned<String>, toml::Value> = toml::from_str(&text)
            .map_err(|error| Error::Input(error.to_string().trim_end().to_owned()).within(path.display()))?;
        // A later format may have other keys, so its number is looked at first.
        let (formats, others): (Vec<_>, Vec<_>) = entries.into_iter().partition(|(key, _)| key.get_ref() == "format");
        for (key, value) in formats.into_iter().chain(others) {
            let place = format!("{}, line {}", path.display(), text[..key.span().start].matches('\n').count() + 1);
            file = file
                .with_entry(key.get_ref(), plain(value), &folder, &mut seen)
                .map_err(|error| error.within(place))?;
        }
        Ok(file)
    }

    fn with_entry(
        mut self,
        name: &str,
        mut value: Value,
        folder: &Path,
        seen: &mut HashSet<String>,
    ) -> Result<Self, Error> {
        let key = Request::key_of(name, &value);
        check(seen.insert(key.clone()), format_args!("`{key}` is given twice"))?;
        match &key[..] {
            "format" => check(
                value == FORMAT || value.as_str().and_then(|text| text.parse().ok()) == Some(FORMAT),
                format_args!("the format is {value}, but this version reads {FORMAT}; a newer paretofolio may read it"),
            )?,
            "checksums" => {
                let sums: BTreeMap<PathBuf, String> =
                    serde_json::from_value(value).map_err(|error| Error::Input(format!("the checksums: {error}")))?;
                self.checksums = sums.into_iter().map(|(path, sum)| (folder.join(path), sum)).collect();
            }
            _ => {
                // An instance and a column have names, which are no paths.
                let is_name = |path: &Path| {
                    key == "track" || (key == "inputs" && path.extension().is_none() && path.iter().count() == 1)
                };
                change_paths(&key, &mut value, |path| {
                    Some(folder.join(path)).filter(|beside| beside.exists() || !is_name(path))
                });
                self.request = self.request.with(name, &value)?;
            }
        }
        Ok(self)
    }

    /// The request.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// A warning for each input that `now` shares with this one, and that has changed since.
    pub fn changes(&self, now: &Self) -> Vec<String> {
        let has_changed = |(path, sum): &(&PathBuf, &String)| self.checksums.get(*path).is_some_and(|old| old != *sum);
        let changed = now.checksums.iter().filter(has_changed);
        changed.map(|(path, _)| format!("{} has changed since the request was written", path.display())).collect()
    }

    /// The text of a file in this folder, which must exist. Without one, the paths are absolute.
    pub fn to_toml(&self, folder: Option<&Path>) -> Result<String, Error> {
        let folder = folder.and_then(|folder| folder.canonicalize().ok());
        let locate = |path: &Path| {
            // A link's own name may be a ticker, so only its folder is resolved.
            let parent =
                path.parent().map(|parent| Path::new(".").join(parent)).and_then(|parent| parent.canonicalize().ok());
            let whole =
                parent.zip(path.file_name()).map(|(parent, name)| parent.join(name)).or(path.canonicalize().ok());
            let whole = whole.filter(|_| path.exists())?;
            let relative = folder.as_ref().and_then(|folder| pathdiff::diff_paths(&whole, folder));
            Some(relative.map_or(whole, |path| if path.as_os_str().is_empty() { ".".into() } else { path }))
        };
        let mut text = format!("format = {FORMAT}\n");
        for (key, mut value) in self.request.given()? {
            change_paths(&key, &mut value, locate);
            value
                .as_array_mut()
                .into_iter()
                .flatten()
                .filter_map(Value::as_object_mut)
                .for_each(|row| row.retain(|_, cell| !cell.is_null()));
            // TOML has no whole numbers as large as a seed may be.
            let is_huge = value.is_u64() && !value.is_i64();
            let written =
                toml::Value::try_from(&value).ok().filter(|_| !is_huge).unwrap_or_else(|| value.to_string().into());
            text += &format!("{key} = {written}\n");
        }
        let sum =
            |(path, sum): (&PathBuf, &String)| Some((locate(path)?.to_str()?.to_owned(), toml::Value::from(&sum[..])));
        let checksums: toml::Table = self.checksums.iter().filter_map(sum).collect();
        Ok(if checksums.is_empty() { text } else { format!("{text}\n[checksums]\n{checksums}") })
    }
}

/// That of the file itself, if the path is a link to it.
fn folder_of(path: &Path) -> PathBuf {
    let real = path.is_symlink().then(|| path.canonicalize().ok()).flatten();
    real.as_deref().unwrap_or(path).parent().unwrap_or(Path::new("")).to_owned()
}

/// With dates and endless numbers as text.
fn plain(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(date) => date.to_string().into(),
        toml::Value::Float(number) if !number.is_finite() => number.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(plain).collect(),
        toml::Value::Table(table) => table.into_iter().map(|(key, value)| (key, plain(value))).collect(),
        scalar => serde_json::to_value(scalar).expect("a scalar is plain data"),
    }
}

fn change_paths(key: &str, value: &mut Value, change: impl Fn(&Path) -> Option<PathBuf>) {
    let items = if let Value::Array(items) = value { &mut items[..] } else { std::slice::from_mut(value) };
    for item in items.iter_mut().filter(|item| PATHS.contains(&key) && !(key == "benchmark" && **item == EQUAL_WEIGHTS))
    {
        if let Some(path) = item.as_str().and_then(|path| change(Path::new(path))) {
            *item = path.to_string_lossy().into();
        }
    }
}

/// SHA-256 of a file, or of the names and checksums in a folder. A pipe has none, since reading would use it up.
fn checksum_of(path: &Path) -> Option<String> {
    if path.is_file() {
        return std::fs::read(path).ok().map(|content| checksum(&content));
    }
    let is_hidden = |entry: &DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    let may_loop = |entry: &DirEntry| entry.path().is_symlink() && entry.path().is_dir();
    let entries = std::fs::read_dir(path).ok()?.flatten().filter(|entry| !is_hidden(entry) && !may_loop(entry));
    let sums: BTreeMap<_, _> =
        entries.filter_map(|entry| Some((entry.file_name(), checksum_of(&entry.path())?))).collect();
    let listing: Vec<u8> =
        sums.iter().flat_map(|(name, sum)| [sum.as_bytes(), b"  ", name.as_encoded_bytes(), b"\n"].concat()).collect();
    Some(checksum(&listing))
}
