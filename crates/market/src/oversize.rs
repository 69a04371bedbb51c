//! Refusing a large file of too many assets from its first lines, before the rest is read.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use crate::error::check_asset_count;
use crate::table::dates::is_date;
use crate::vocabulary::WORDS;
use crate::{Error, benchmark};

/// Smaller files are quick to read whole, and the readers then count exactly.
const PEEKED_BYTES: u64 = 4 << 20;

/// Titles and header rows come within this many lines.
const HEADER_LINES: usize = 5;

/// The cells of a header that may be no asset.
const OTHER_CELLS: usize = 10;

/// The first bytes of zip, gzip and xls files.
const PACKED: [&[u8]; 3] = [b"PK", b"\x1F\x8B", b"\xD0\xCF"];

pub(crate) fn refuse_early(path: &Path) -> Result<(), Error> {
    let Some(file) =
        std::fs::File::open(path).ok().filter(|file| file.metadata().is_ok_and(|about| about.len() > PEEKED_BYTES))
    else {
        return Ok(());
    };
    let mut bytes = Vec::new();
    if file.take(PEEKED_BYTES).read_to_end(&mut bytes).is_err() || PACKED.iter().any(|mark| bytes.starts_with(mark)) {
        return Ok(());
    }
    let start = String::from_utf8_lossy(&bytes);
    let declared = benchmark::detect(&start).and_then(|_| start.split_whitespace().next()?.parse().ok());
    check_asset_count(declared.unwrap_or(0)).map_err(|cause| Error::at_line(path, 1, cause))?;
    for (number, line) in (1..).zip(start.split(['\n', '\r']).take(HEADER_LINES)) {
        if line.matches([',', ';', '\t', '|']).count() < model::MAX_ASSETS {
            continue;
        }
        // Distinct words, since a stacked header repeats each ticker and a row of data holds numbers.
        let names: HashSet<&str> = line
            .split([',', ';', '\t', '|'])
            .filter(|cell| cell.contains(char::is_alphabetic) && cell.parse::<f64>().is_err() && !is_date(cell))
            .map(|cell| WORDS.compound(cell).map_or(cell, |parts| parts.ticker))
            .collect();
        if names.len() > model::MAX_ASSETS + OTHER_CELLS {
            return Err(Error::at_line(
                path,
                number,
                format!("the header names more than the limit of {} assets", model::MAX_ASSETS),
            ));
        }
    }
    Ok(())
}
