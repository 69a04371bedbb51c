//! Tables of text cells, from delimited text or a workbook.

mod columns;
mod dates;
mod delimited;
pub(crate) mod keyed;
pub(crate) mod layout;
pub(crate) mod numbers;
pub(crate) mod series;
mod workbook;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use csv::StringRecord;

use crate::{Error, ReadOptions, text};

/// A row that is not blank.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// Where it starts in the file, from 1.
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// A cell without its padding. Cells beyond the row's end are empty.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim_matches(is_padding))
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub fn used_width(&self) -> usize {
        (0..self.width()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }
}

fn is_padding(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\x1a')
}

#[derive(Debug, Clone)]
pub(crate) struct Table {
    pub path: PathBuf,
    pub rows: Vec<Row>,
    /// `None` for a workbook, whose rows end at their last filled cell.
    pub delimiter: Option<u8>,
    /// What had to be decided to read it.
    pub notes: Vec<String>,
}

/// A file's content, as far as its first bytes tell.
pub(crate) enum Content {
    Workbook(Table),
    Text(text::Text),
}

impl Content {
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let bytes = text::read_bytes(path)?;
        match bytes[..] {
            [b'P', b'K', 3, 4, ..] => workbook::parse(path, &bytes, options.sheet.as_deref()).map(Self::Workbook),
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                Err(Error::in_file(path, "this is an old or encrypted Excel file; save it as xlsx or CSV"))
            }
            _ => text::decode(path, &bytes, options.encoding.as_deref()).map(Self::Text),
        }
    }

    pub fn into_table(self, path: &Path) -> Result<Table, Error> {
        let table = match self {
            Self::Workbook(table) => table,
            Self::Text(text) => delimited::parse(path, &text)?,
        };
        if table.rows.is_empty() { Err(Error::in_file(path, "the file is empty")) } else { Ok(table) }
    }
}

impl Table {
    pub fn error(&self, row: &Row, cause: impl Display) -> Error {
        Error::at_line(&self.path, row.line, cause)
    }

    /// A row that does not match the header could put values under the wrong asset.
    pub fn check_width(&self, row: &Row, width: usize) -> Result<(), Error> {
        if row.used_width() > width {
            return Err(self.error(row, format!("the row has {} cells, but the header has {width}", row.used_width())));
        }
        if row.width() < width && self.delimiter.is_some() {
            return Err(self.error(
                row,
                format!("the row has {} cells, but the header has {width}; is the file cut short?", row.width()),
            ));
        }
        Ok(())
    }
}

/// A header for comparison: lower case, with letters and digits only.
pub(crate) fn normalised(header: &str) -> String {
    header.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The first of `names`, which are normalised, that a header of the row has.
pub(crate) fn find_column(header: &Row, names: &[&str]) -> Option<usize> {
    let cells: Vec<String> = header.cells().map(normalised).collect();
    names.iter().find_map(|name| cells.iter().position(|cell| cell == name))
}
