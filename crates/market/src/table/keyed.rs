//! A table with a row for each asset.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use super::numbers::{detect_decimal, read};
use super::{Row, Table, find_column};
use crate::container::open_table;
use crate::error::quoted;
use crate::{Error, ReadOptions};

/// In order of preference.
const ASSET_NAMES: &[&str] = &["asset", "ticker", "symbol", "tscode", "code", "ric", "isin", "permno", "name"];

/// Titles do not go on for longer than this.
const SEARCHED: usize = 20;

pub(crate) struct Keyed {
    table: Table,
    header: usize,
    asset: usize,
}

impl Keyed {
    /// The assets are in the column of a familiar name, or else in the first.
    pub fn read(path: &Path, options: &ReadOptions) -> Result<Self, Error> {
        let mut table = open_table(path, options)?;
        let first_rows = || table.rows.iter().take(SEARCHED).enumerate().filter(|(_, row)| row.used_width() > 1);
        let width = first_rows().map(|(_, row)| row.used_width()).max();
        let named = first_rows().find_map(|(index, row)| Some((index, find_column(row, ASSET_NAMES)?)));
        let widest = first_rows().find(|(_, row)| Some(row.used_width()) == width).map(|(index, _)| (index, 0));
        let (header, asset) = named.or(widest).ok_or_else(|| {
            table.error(&table.rows[0], "expected a header with a column of assets and at least one more")
        })?;
        let mut rows = table.rows.split_off(header + 1);
        rows.retain(|row| !row.cell(0).starts_with('#') && !row.cells().eq(table.rows[header].cells()));
        // A note at the foot is one cell of several words.
        while rows.pop_if(|row| row.used_width() == 1 && row.cell(0).contains(' ')).is_some() {}
        for row in &rows {
            table.check_width(row, table.rows[header].used_width())?;
            if row.cell(asset).is_empty() {
                return Err(table.error(row, "the row names no asset"));
            }
        }
        table.rows.append(&mut rows);
        Ok(Self { table, header, asset })
    }

    pub fn rows(&self) -> &[Row] {
        &self.table.rows[self.header + 1..]
    }

    pub fn asset<'r>(&self, row: &'r Row) -> &'r str {
        row.cell(self.asset)
    }

    /// The other columns that have names.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &str)> {
        self.table.rows[self.header]
            .cells()
            .enumerate()
            .filter(|&(column, name)| column != self.asset && !name.is_empty())
    }

    pub fn find(&self, names: &[&str]) -> Option<usize> {
        find_column(&self.table.rows[self.header], names)
    }

    /// A column's number in each row, where it has one.
    pub fn numbers(&self, column: usize, options: &ReadOptions) -> Result<Vec<Option<f64>>, Error> {
        let decimal =
            detect_decimal(&self.table, self.rows().iter().map(|row| (row, row.cell(column))), options.decimal)?;
        let name = self.table.rows[self.header].cell(column);
        self.rows().iter().map(|row| read(&self.table, row, column, name, decimal)).collect()
    }

    pub fn refuse_repeats(&self) -> Result<(), Error> {
        let mut lines = HashMap::new();
        for row in self.rows() {
            if let Some(line) = lines.insert(self.asset(row), row.line) {
                return Err(self.error(row, format!("{} is on line {line} too", quoted(self.asset(row)))));
            }
        }
        Ok(())
    }

    pub fn error(&self, row: &Row, cause: impl Display) -> Error {
        self.table.error(row, cause)
    }

    pub fn header_error(&self, cause: impl Display) -> Error {
        self.table.error(&self.table.rows[self.header], cause)
    }
}
