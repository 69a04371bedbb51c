//! One of a risk model's two tables of pairs, without its comments.

use std::collections::HashMap;

use crate::container::open_readings;
use crate::error::quoted;
use crate::table::comments::Comments;
use crate::table::numbers::{detect_decimal, is_number, parse, why_unreadable};
use crate::table::{Row, Table};
use crate::vocabulary::WORDS;
use crate::{Decimal, Error, ReadOptions, TableSource};

pub(super) struct Sheet {
    /// Its first row is the header, unless a long table has none.
    pub table: Table,
    pub comments: Comments,
    given_decimal: Option<Decimal>,
}

/// The columns of a table with a row for each pair.
pub(super) struct Long<'s> {
    pub labels: [usize; 2],
    pub value: usize,
    pub rows: &'s [Row],
    /// That of the values, or nothing.
    pub heading: &'s str,
}

/// Labels in the order of their first mention.
#[derive(Default)]
pub(super) struct Labels {
    pub names: Vec<String>,
    places: HashMap<String, usize>,
}

impl Labels {
    pub fn place_of(&mut self, name: &str) -> usize {
        if let Some(&place) = self.places.get(name) {
            return place;
        }
        self.places.insert(name.to_owned(), self.names.len());
        self.names.push(name.to_owned());
        self.names.len() - 1
    }
}

impl Sheet {
    /// The tables that a file may be: each sheet of a workbook, or a text under the first delimiter that divides it.
    pub fn open(source: &TableSource, options: &ReadOptions) -> Result<Vec<Self>, Error> {
        let given_decimal = source.text.as_ref().map_or(options.decimal, |_| Some(Decimal::Point));
        for tables in open_readings(source, options)? {
            let stripped =
                tables.into_iter().map(|mut table| Self { comments: table.strip_comments(), table, given_decimal });
            let sheets: Vec<Self> = stripped.filter(|sheet| sheet.header().used_width() > 1).collect();
            if !sheets.is_empty() {
                return Ok(sheets);
            }
        }
        Err(Error::in_file(&source.path, "expected a table with labels and numbers"))
    }

    pub fn header(&self) -> &Row {
        &self.table.rows[0]
    }

    pub fn body(&self) -> &[Row] {
        &self.table.rows[1..]
    }

    pub fn header_error(&self, cause: impl std::fmt::Display) -> Error {
        self.table.error(self.header(), cause)
    }

    pub fn is_date_column(&self, column: usize) -> bool {
        WORDS.dates.has(self.header().cell(column))
    }

    pub fn has_numbers(&self, column: usize) -> bool {
        let mut cells = self.body().iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
        cells.next().is_some_and(is_number)
    }

    /// A model is that of one day.
    pub fn check_one_date(&self, columns: impl Iterator<Item = usize>) -> Result<(), Error> {
        for column in columns.filter(|&column| self.is_date_column(column)) {
            let first = self.body().first().map_or("", |row| row.cell(column));
            if let Some(row) = self.body().iter().find(|row| row.cell(column) != first) {
                let dates = format!("{} and {}", quoted(first), quoted(row.cell(column)));
                return Err(self
                    .table
                    .error(row, format!("the file has the dates {dates}; give the model of one day")));
            }
        }
        Ok(())
    }

    pub fn decimal(&self, rows: &[Row], columns: &[usize]) -> Result<Decimal, Error> {
        let cells = rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, row.cell(column))));
        detect_decimal(&self.table, cells, self.given_decimal)
    }

    /// `None` only for an empty cell, since a word such as NaN does not mean zero.
    pub fn number(&self, row: &Row, column: usize, decimal: Decimal) -> Result<Option<f64>, Error> {
        match (row.cell(column), parse(row.cell(column), decimal)) {
            ("", _) => Ok(None),
            (cell, None) => Err(self.table.error(row, why_unreadable(cell, self.header().cell(column)))),
            (_, number) => Ok(number),
        }
    }

    /// The layout with a row for each pair. `second` is the column of one label, if that is known.
    pub fn long(&self, second: Option<usize>) -> Option<Long<'_>> {
        let (header, width) = (self.header(), self.header().used_width());
        // An unnamed first column beside three others numbers the rows.
        let first = usize::from(header.cell(0).is_empty() && width > 3);
        let mut columns: Vec<usize> =
            (first..width).filter(|&column| Some(column) != second && !self.is_date_column(column)).collect();
        let named = header.best_column(|heading| WORDS.pair_values.rank(heading));
        let has_numbers = |&column: &usize| self.has_numbers(column) || is_number(header.cell(column));
        let value = named.or_else(|| columns.iter().copied().rfind(has_numbers))?;
        columns.retain(|&column| column != value);
        let labels = match second {
            Some(second) => [self.asset_column(&columns)?, second],
            None => [*columns.first()?, *columns.get(1)?],
        };
        // pandas heads the values of a stacked table 0.
        let is_stacked = first == 1 || labels.iter().any(|&column| header.cell(column).starts_with("level_"));
        let has_header = is_stacked || !is_number(header.cell(value));
        let (rows, heading) = if has_header { (self.body(), header.cell(value)) } else { (&self.table.rows[..], "") };
        Some(Long { labels, value, rows, heading })
    }

    /// Of some columns, the one with a familiar heading, or else the first that does not number the rows.
    pub fn asset_column(&self, columns: &[usize]) -> Option<usize> {
        let merit = |&column: &usize| {
            let heading = self.header().cell(column);
            let numbers_rows = heading.is_empty() && self.has_numbers(column);
            (WORDS.accounts.key_rank(heading).unwrap_or(usize::MAX), numbers_rows, column)
        };
        columns.iter().copied().min_by_key(merit)
    }

    /// Each pair's labels and number.
    pub fn visit_pairs(
        &self,
        long: &Long,
        mut visit: impl FnMut([&str; 2], f64) -> Result<(), String>,
    ) -> Result<(), Error> {
        self.check_one_date(0..self.header().used_width())?;
        let decimal = self.decimal(long.rows, &[long.value])?;
        for row in long.rows {
            self.table.check_width(row, self.header().used_width())?;
            let labels = long.labels.map(|column| row.cell(column));
            let value = self.number(row, long.value, decimal)?.filter(|_| !labels.contains(&""));
            let value = value.ok_or_else(|| self.table.error(row, "expected two labels and a number"))?;
            visit(labels, value).map_err(|cause| self.table.error(row, cause))?;
        }
        Ok(())
    }
}

/// What the first sheet that can be read gives, or else the first one's error.
pub(super) fn first_readable<T>(
    sheets: &[Sheet],
    mut read: impl FnMut(&Sheet) -> Result<T, Error>,
) -> Result<T, Error> {
    let first = read(&sheets[0]);
    first.or_else(|error| sheets[1..].iter().find_map(|sheet| read(sheet).ok()).ok_or(error))
}
