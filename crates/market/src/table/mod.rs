//! Tables of text cells, from delimited text or a workbook.

pub(crate) mod comments;
pub(crate) mod date_column;
pub(crate) mod dates;
pub(crate) mod delimited;
pub(crate) mod numbers;

use std::fmt::Display;
use std::path::Path;

use csv::StringRecord;

use crate::Error;
use crate::error::Origin;

/// What stands in a cell whose formula was never computed.
pub(crate) const UNSAVED_FORMULA: &str = "=formula without a saved value";

/// A row that is not blank.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// Where it starts in the file, from 1.
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    pub fn new<Cell: AsRef<str>>(line: usize, cells: impl IntoIterator<Item = Cell>) -> Self {
        Self { line, cells: cells.into_iter().collect() }
    }

    pub fn push(&mut self, cell: &str) {
        self.cells.push_field(cell);
    }

    /// The row with one cell replaced.
    pub fn with_cell(&self, column: usize, text: &str) -> Self {
        let cell = |place: usize| if place == column { text } else { self.cell(place) };
        Self::new(self.line, (0..self.width().max(column + 1)).map(cell))
    }

    /// The row with a cell put before the others.
    pub fn after(&self, text: &str) -> Self {
        Self::new(self.line, [text].into_iter().chain(self.cells()))
    }

    /// The column whose cell ranks first.
    pub fn best_column(&self, rank: impl Fn(&str) -> Option<usize>) -> Option<usize> {
        self.cells().enumerate().filter_map(|(column, cell)| Some((rank(cell)?, column))).min().map(|best| best.1)
    }

    /// A cell without its padding. Cells beyond the row's end are empty.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or("");
        match cell.as_bytes() {
            [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
            _ => cell.trim_matches(is_padding),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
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
    pub origin: Origin,
    /// The asset's name, if the table holds one asset and does not name it.
    pub name: String,
    pub rows: Vec<Row>,
    /// `None` where rows end at their last filled cell, as in a workbook.
    pub delimiter: Option<u8>,
    /// What had to be decided to read it.
    pub notes: Vec<String>,
}

impl Table {
    pub fn new(path: &Path, rows: Vec<Row>, delimiter: Option<u8>) -> Self {
        let is_packed = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
        let unpacked = if is_packed { path.with_extension("") } else { path.to_owned() };
        let name = unpacked.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Self { origin: Origin::of_file(path), name, rows, delimiter, notes: Vec::new() }
    }

    pub fn error(&self, row: &Row, cause: impl Display) -> Error {
        self.origin.error_at(row.line, cause)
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
