//! gzip and zip. What a file expands to is counted before any of it is kept.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::folder::may_hold_prices;
use crate::Error;

/// The most that one file may expand to, archives within it included.
const MAX_MEGABYTES: u64 = 512;

pub(super) type Zip<'b> = ZipArchive<Cursor<&'b [u8]>>;

/// What a file has used of its limit.
#[derive(Default)]
pub(super) struct Allowance {
    bytes: u64,
}

impl Allowance {
    pub fn gunzip(&mut self, path: &Path, bytes: &[u8]) -> Result<Vec<u8>, Error> {
        let mut content = Vec::with_capacity(self.charge(path, MultiGzDecoder::new(bytes))?);
        MultiGzDecoder::new(bytes).read_to_end(&mut content).map_err(|cause| damaged(path, cause))?;
        Ok(content)
    }

    /// The sizes that an archive declares may be false, so every member is expanded once to measure it.
    pub fn open_zip<'b>(&mut self, path: &Path, bytes: &'b [u8]) -> Result<Zip<'b>, Error> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(path, cause))?;
        for index in 0..archive.len() {
            self.charge(path, archive.by_index(index).map_err(|cause| damaged(path, cause))?)?;
        }
        Ok(archive)
    }

    fn charge(&mut self, path: &Path, content: impl Read) -> Result<usize, Error> {
        let left = (MAX_MEGABYTES << 20) - self.bytes;
        let size = std::io::copy(&mut content.take(left + 1), &mut std::io::sink());
        let size = size.map_err(|cause| damaged(path, cause))?;
        if size > left {
            let cause = format!("it expands to more than the limit of {MAX_MEGABYTES} MB; unpack it first");
            return Err(Error::in_file(path, cause));
        }
        self.bytes += size;
        Ok(size as usize)
    }
}

/// The members that may hold prices, in order of name, each with a path under the archive's.
pub(super) fn members(path: &Path, archive: &mut Zip) -> Result<Vec<(PathBuf, Vec<u8>)>, Error> {
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(|cause| damaged(path, cause))?;
        let name = String::from_utf8_lossy(member.name_raw()).replace('\\', "/");
        if member.is_file() && may_hold_prices(name.as_ref()) {
            let mut content = Vec::new();
            member.read_to_end(&mut content).map_err(|cause| damaged(path, cause))?;
            members.push((path.join(name.trim_start_matches('/')), content));
        }
    }
    if members.is_empty() {
        return Err(Error::in_file(path, "the archive holds no CSV, text or workbook file"));
    }
    members.sort();
    Ok(members)
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("the packed file is damaged, cut short or encrypted: {cause}"))
}
