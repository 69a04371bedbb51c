//! What a file holds, whatever it is packed in.

mod archive;
mod compound;
mod folder;
mod workbook;

use std::path::{Path, PathBuf};

use self::archive::Allowance;
pub(crate) use self::folder::list_files;
use self::workbook::Format;
use crate::table::{Table, delimited};
use crate::text::{self, Text};
use crate::{Error, ReadOptions, TableSource};

/// Formats that are not read, by their first bytes.
const FOREIGN: [(&[u8], &str); 11] = [
    (b"PAR1", "a Parquet file; save it as CSV, or pass it to the Python package as a DataFrame"),
    (b"ARROW1", "an Arrow or Feather file; save it as CSV, or pass it to the Python package as a DataFrame"),
    (b"\x89HDF", "an HDF5 file; save the table as CSV"),
    (b"%PDF", "a PDF document"),
    (b"SQLite format", "an SQLite database; save the table as CSV"),
    (b"<stata_dta>", "a Stata file; save it as CSV"),
    (b"\xFD7zXZ", "packed with xz; unpack it, or use gzip or zip"),
    (b"BZh91AY", "packed with bzip2; unpack it, or use gzip or zip"),
    (b"\x28\xB5\x2F\xFD", "packed with Zstandard; unpack it, or use gzip or zip"),
    (b"7z\xBC\xAF", "packed with 7-Zip; unpack it, or use gzip or zip"),
    (b"Rar!\x1A", "packed with RAR; unpack it, or use gzip or zip"),
];

/// An archive can contain itself.
const MAX_DEPTH: usize = 4;

/// Where a tar archive says what it is.
const TAR_MARK: std::ops::Range<usize> = 257..262;

/// A file, or a member of an archive.
pub(crate) struct Document {
    pub path: PathBuf,
    /// It was found in a folder or an archive, so the user did not vouch for it.
    pub is_incidental: bool,
    pub content: Content,
}

pub(crate) enum Content {
    Text(Text),
    /// The visible sheets that are not empty, or the one that was asked for.
    Sheets(Vec<Table>),
    /// Why it holds no table.
    Foreign(String),
}

pub(crate) fn open(path: &Path, is_incidental: bool, options: &ReadOptions) -> Result<Vec<Document>, Error> {
    let mut opener = Opener { options, allowance: Allowance::default(), is_incidental, documents: Vec::new() };
    opener.unpack(path, &text::read_bytes(path)?, 0)?;
    Ok(opener.documents)
}

/// The tables of a file that is to hold one document: all sheets of a workbook, or a text under each delimiter that it
/// may have, the likeliest first.
pub(crate) fn open_readings(
    source: &TableSource,
    options: &ReadOptions,
) -> Result<impl Iterator<Item = Vec<Table>>, Error> {
    let options = options.clone().with_sheet(None);
    let path = &source.path;
    let in_memory = |text: &str| {
        let content = Content::Text(Text { content: text.to_owned(), guessed: None });
        Ok(vec![Document { path: path.clone(), is_incidental: false, content }])
    };
    let documents =
        <[Document; 1]>::try_from(source.text.as_deref().map_or_else(|| open(path, false, &options), in_memory)?);
    let [document] = documents.map_err(|_| Error::in_file(path, "the archive must hold exactly one table"))?;
    let text = if let Content::Text(text) = &document.content { Some(text.clone()) } else { None };
    let (path, first) = (document.path.clone(), document.into_tables()?);
    let tried = first[0].delimiter;
    let others = delimited::DELIMITERS.into_iter().filter(move |&delimiter| Some(delimiter) != tried);
    let reread = move |delimiter: u8| {
        let text = text.as_ref().filter(|text| text.content.contains(char::from(delimiter)))?;
        delimited::parse_with(&path, text, Some(delimiter), 0).ok().filter(|table| !table.rows.is_empty())
    };
    Ok([first].into_iter().chain(others.filter_map(reread).map(|table| vec![table])))
}

impl Document {
    /// One table at least, and none that is empty; or why there is none.
    pub fn into_tables(self) -> Result<Vec<Table>, Error> {
        let mut tables = match self.content {
            Content::Sheets(sheets) => sheets,
            Content::Text(text) => vec![delimited::parse(&self.path, &text)?],
            Content::Foreign(cause) => return Err(Error::in_file(&self.path, cause)),
        };
        tables.retain(|table| !table.rows.is_empty());
        if tables.is_empty() { Err(Error::in_file(&self.path, "the file is empty")) } else { Ok(tables) }
    }
}

struct Opener<'o> {
    options: &'o ReadOptions,
    allowance: Allowance,
    is_incidental: bool,
    documents: Vec<Document>,
}

impl Opener<'_> {
    fn unpack(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Result<(), Error> {
        if depth > MAX_DEPTH {
            return Err(Error::in_file(path, "archives are nested too deeply; unpack it first"));
        }
        let options = self.options;
        let sheets =
            |bytes: &[u8], format| workbook::parse(path, bytes, format, options.sheet.as_deref()).map(Content::Sheets);
        let content = match bytes {
            [0x1F, 0x8B, ..] => {
                let inner = self.allowance.gunzip(path, bytes)?;
                return self.unpack(path, &inner, depth + 1);
            }
            [b'P', b'K', 3, 4, ..] => {
                let mut archive = self.allowance.open_zip(path, bytes)?;
                let Some(format) = Format::of_zip(&mut archive).map_err(|cause| Error::in_file(path, cause))? else {
                    let members = archive::members(path, &mut archive)?;
                    self.is_incidental |= members.len() > 1;
                    return members.into_iter().try_for_each(|(path, bytes)| self.unpack(&path, &bytes, depth + 1));
                };
                sheets(bytes, format)?
            }
            [0xD0, 0xCF, 0x11, 0xE0, ..] => sheets(bytes, Format::Xls).or_else(|error| {
                compound::with_workbook_alone(bytes).and_then(|mended| sheets(&mended, Format::Xls).ok()).ok_or(error)
            })?,
            _ => match foreign_format(bytes) {
                Some(format) => Content::Foreign(format!("this is {format}")),
                None => Content::Text(text::decode(path, bytes, options.encoding.as_deref())?),
            },
        };
        self.documents.push(Document { path: path.to_owned(), is_incidental: self.is_incidental, content });
        Ok(())
    }
}

fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    let visible = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    let start: Vec<u8> =
        visible.iter().take(64).filter(|byte| !byte.is_ascii_whitespace()).map(u8::to_ascii_lowercase).collect();
    let starts_with_any = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark.as_bytes()));
    if starts_with_any(&["{\"", "[{", "{}", "[["]) {
        return Some("JSON, not a table");
    }
    if starts_with_any(&["<!doctype", "<html", "<?xml", "<table"]) {
        return Some("a web page or XML, not a table");
    }
    if bytes.get(TAR_MARK) == Some(b"ustar") && bytes[..TAR_MARK.start].contains(&0) {
        return Some("a tar archive; unpack it, or use zip");
    }
    FOREIGN.iter().find(|(mark, _)| bytes.starts_with(mark)).map(|(_, format)| *format)
}
