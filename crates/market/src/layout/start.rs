//! Where the dates of a table begin.

use jiff::civil::Date;

use super::SEARCHED;
use crate::error::quoted;
use crate::table::dates::{self, Precision, is_date, is_date_in_column};
use crate::table::numbers::{any_number, is_number};
use crate::table::{Row, Table};
use crate::vocabulary::{WORDS, key};
use crate::{Error, ReadOptions};

/// Fewer bare numbers than this could rise like dates by chance.
const FEWEST_NUMERIC_DATES: usize = 3;

/// The first row of dated data, and the column of its date.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Start {
    pub row: usize,
    pub column: usize,
}

/// By the header or by the look of the cells.
pub(super) fn find(table: &Table, options: &ReadOptions) -> Result<Option<Start>, Error> {
    let rows = &table.rows[..table.rows.len().min(SEARCHED)];
    if let Some(name) = &options.date_column {
        let cause = format!("no column {} with dates under it, as `date_column` asks", quoted(name));
        let wanted = key(name);
        let start = below_header(rows, |cell| (key(cell) == wanted).then_some(0));
        return start.map(Some).ok_or_else(|| table.origin.error(cause));
    }
    Ok(below_header(rows, |cell| WORDS.dates.rank(cell)).or_else(|| on_sight(rows)))
}

/// Bare numbers, such as years, YYYYMM and Unix times: under a fitting header, or in order in a leading column.
pub(super) fn find_numeric(table: &Table) -> Option<Start> {
    let rows = &table.rows[..table.rows.len().min(SEARCHED)];
    let in_order = |column: usize| {
        let row = rows.iter().position(|row| row.used_width() > column + 1 && is_date_in_column(row.cell(column)))?;
        let cells = rows[row..].iter().map(|row| row.cell(column)).take_while(|cell| is_number(cell));
        (row > 0 && are_ordered_dates(cells)).then_some(Start { row, column })
    };
    let is_counted = |row: &&Row| row.cell(0).parse::<u8>().is_ok();
    let has_row_numbers = rows.iter().filter(is_counted).count() >= FEWEST_NUMERIC_DATES;
    let named = below_header(rows, |cell| WORDS.loose_dates.rank(cell));
    let is_whole =
        |start: &Start| any_number(rows[start.row].cell(start.column)).is_none_or(|number| number.fract() == 0.0);
    named.filter(is_whole).or_else(|| in_order(0)).or_else(|| in_order(1).filter(|_| has_row_numbers))
}

/// Whether the cells are dates of one kind that only rise or only fall. Numbers must be whole, and years adjacent.
pub(super) fn are_ordered_dates<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let read =
        |cell: &str| dates::read(cell).filter(|_| is_date(cell) || any_number(cell).is_some_and(|n| n.fract() == 0.0));
    let Some(readings) = cells.map(read).collect::<Option<Vec<_>>>() else { return false };
    if readings.len() < FEWEST_NUMERIC_DATES || readings.iter().any(|other| other.precision != readings[0].precision) {
        return false;
    }
    (0..3).any(|order| {
        let Some(dates) = readings.iter().map(|reading| reading.dates[order]).collect::<Option<Vec<Date>>>() else {
            return false;
        };
        let has_adjacent_years = || dates.windows(2).all(|pair| (pair[0].year() - pair[1].year()).abs() == 1);
        let is_ordered = dates.is_sorted_by(|a, b| a < b) || dates.is_sorted_by(|a, b| a > b);
        is_ordered && (readings[0].precision != Precision::Year || has_adjacent_years())
    })
}

fn below_header(rows: &[Row], rank: impl Fn(&str) -> Option<usize>) -> Option<Start> {
    let is_header = |row: &Row| !row.cells().take(3).any(is_date);
    rows.iter().enumerate().filter(|(_, row)| is_header(row)).find_map(|(index, header)| {
        let column = header.best_column(&rank).filter(|_| header.used_width() > 1 || index > 1)?;
        // A row of units or of tickers may stand between. One with digits is data, even if its date is bad.
        let first =
            (index + 1..rows.len().min(index + 3)).find(|&first| is_date_in_column(rows[first].cell(column)))?;
        let next = &rows[index + 1];
        let may_hold_codes =
            next.cell(column).is_empty() && header.cells().filter(|cell| WORDS.is_surely_field(cell)).count() > 1;
        let has_values =
            next.cells().skip(column).any(|cell| is_number(cell) && (!may_hold_codes || cell.contains(['.', ','])));
        let is_data = next.cell(column).contains(|c: char| c.is_ascii_digit()) || has_values;
        Some(Start { row: if is_data { index + 1 } else { first }, column })
    })
}

/// A preamble may have dates too, such as "Start" and "End", but fewer than the table.
fn on_sight(rows: &[Row]) -> Option<Start> {
    let width = rows.iter().map(Row::width).max()?.min(SEARCHED);
    let count = |column: usize| rows.iter().filter(|row| is_date(row.cell(column))).count();
    let counts: Vec<usize> = (0..width).map(count).collect();
    let most = *counts.iter().max()?;
    let column = counts.iter().position(|&count| 2 * count > most)?;
    let begins = |&index: &usize| {
        let (row, next) = (&rows[index], rows.get(index + 1));
        let has_values = |row: &Row| row.cells().skip(column + 1).any(is_number);
        let continues =
            next.is_none_or(|next| is_date(next.cell(column)) || (most > 2 && has_values(row) && has_values(next)));
        let is_preamble = column > 0 && WORDS.preamble.has(row.cell(0));
        is_date(row.cell(column)) && continues && !is_preamble && (row.used_width() > 1 || index > 0)
    };
    (0..rows.len()).find(begins).map(|row| Start { row, column })
}
