//! Turning and cutting a table until each part has one column of dates, under a header as wide as its rows.

use super::blocks::side_by_side;
use super::start::{self, Start, are_ordered_dates};
use crate::table::dates::{is_date, is_date_in_column};
use crate::table::numbers::{is_missing, is_number};
use crate::table::{Row, Table};
use crate::vocabulary::{WORDS, Words};
use crate::{Error, InputKind, ReadOptions, matrix};

/// Where at least this share of the dates is blank, cells were merged.
const MERGED_SHARE: f64 = 0.4;

/// Dates across the top stand within this many rows.
const TOP_ROWS: usize = 20;

/// A table of series. Without a start, its rows are periods in order.
pub(crate) struct Part {
    pub table: Table,
    pub start: Option<Start>,
}

pub(crate) enum Arranged {
    /// With what looked wrong.
    Dated(Vec<Part>, Vec<String>),
    Undated(Table),
}

pub(crate) fn arrange(mut table: Table, options: &ReadOptions) -> Result<Arranged, Error> {
    if options.input == Some(InputKind::Moments) {
        pad_header(&mut table, 1, None);
        return Ok(Arranged::Undated(table));
    }
    let mut found = start::find(&table, options)?;
    if found.is_none() {
        pad_header(&mut table, 1, None);
        if matrix::is_matrix(&table) {
            return Ok(Arranged::Undated(table));
        }
        found = join_date_parts(&mut table).or_else(|| start::find_numeric(&table));
    }
    let runs_down = |start: Start| {
        are_ordered_dates(table.rows[start.row..].iter().take(TOP_ROWS).map(|row| row.cell(start.column)))
    };
    if options.date_column.is_none()
        && !found.is_some_and(runs_down)
        && let Some((turned, start)) = transposed(&table)
    {
        table = turned;
        found = Some(start);
    }
    let Some(start) = found else { return Ok(Arranged::Undated(table)) };
    pad_header(&mut table, start.row, Some(start.column));
    if let Some(parts) = side_by_side(&table, start) {
        return Ok(parts);
    }
    let data = &mut table.rows[start.row..];
    if fill_merged(data, start.column) && !is_number(data[0].cell(start.column + 1)) {
        fill_merged(data, start.column + 1);
    }
    if start.row == 0 {
        return Err(table.error(&table.rows[0], "the data starts without a header row; add one that names the columns"));
    }
    Ok(Arranged::Dated(vec![Part { table, start: Some(start) }], Vec::new()))
}

/// R's `write.table` has no heading above the names of the rows.
fn pad_header(table: &mut Table, first: usize, date: Option<usize>) {
    let Some(header) = first.checked_sub(1).filter(|_| table.delimiter.is_some() && first < table.rows.len()) else {
        return;
    };
    let (width, below) = (table.rows[header].width(), &table.rows[first..]);
    let data = || {
        below
            .iter()
            .take_while(|row| row.cells().skip(1).any(|cell| is_number(cell) || is_missing(cell)))
            .take(TOP_ROWS)
    };
    let is_short =
        data().count() > 1 && data().all(|row| row.width() == width + 1) && data().any(|row| row.used_width() > width);
    if is_short && date.is_none_or(|date| !WORDS.dates.has(table.rows[header].cell(date))) {
        table.rows[header] = table.rows[header].after("");
        table.notes.push("the header is one cell short, so the first column is taken for the rows' names".to_owned());
    }
}

/// Columns of years, months and perhaps days become one of dates, in the place of the years.
fn join_date_parts(table: &mut Table) -> Option<Start> {
    let column_of = |row: &Row, words: &Words| row.best_column(|cell| words.rank(cell));
    let mut top = table.rows.iter().take(TOP_ROWS).enumerate();
    let (index, year) = top.find_map(|(index, row)| Some((index, column_of(row, &WORDS.years)?)))?;
    let (header, first) = (&table.rows[index], table.rows.get(index + 1)?);
    let [month, day, quarter] = [&WORDS.months, &WORDS.days, &WORDS.quarters].map(|words| column_of(header, words));
    // DAY is also a ticker.
    let day = day.filter(|&day| first.cell(day).parse::<u8>().is_ok_and(|day| day <= 31));
    let join = |row: &Row| {
        let date = match (month, day, quarter) {
            (Some(month), Some(day), _) => format!("{}-{}-{}", row.cell(year), row.cell(month), row.cell(day)),
            (Some(month), None, _) => format!("{}-{}", row.cell(year), row.cell(month)),
            (None, _, quarter) => format!("{}Q{}", row.cell(year), row.cell(quarter?).trim_start_matches('Q')),
        };
        is_date(&date).then(|| row.with_cell(year, &date))
    };
    join(first)?;
    for row in &mut table.rows[index + 1..] {
        *row = join(row).unwrap_or_else(|| row.clone());
    }
    Some(Start { row: index + 1, column: year })
}

/// The table turned, if a row near its top is dates in order with numbers under them.
fn transposed(table: &Table) -> Option<(Table, Start)> {
    let first_date = |index: usize| {
        let (row, below) = (&table.rows[index], table.rows.get(index + 1..)?);
        let left = row.cells().take(TOP_ROWS).position(is_date_in_column).filter(|&left| left > 0)?;
        let cells = row.cells().skip(left).take_while(|cell| is_date_in_column(cell));
        let fills_row = 2 * cells.clone().count() > row.used_width();
        let has_values = below.iter().take(3).any(|row| row.cells().skip(left).any(is_number));
        (fills_row && has_values && are_ordered_dates(cells)).then_some((index, left))
    };
    // Prices could pass for dates, so the search ends at the first row that has numbers.
    let headers =
        table.rows.iter().take(TOP_ROWS).position(|row| row.cells().filter(|cell| is_number(cell)).count() > 1);
    let (top, left) = (0..headers.map_or(table.rows.len().min(TOP_ROWS), |last| last + 1)).find_map(first_date)?;
    let width = table.rows[top].used_width();
    let is_data =
        |row: &&Row| row.used_width() > left && !WORDS.summaries.has(row.cell(0)) || is_ticker_like(row.cell(0));
    let rows: Vec<&Row> = table.rows[top..=top].iter().chain(table.rows[top + 1..].iter().filter(is_data)).collect();
    rows.iter().all(|row| table.check_width(row, width).is_ok()).then_some(())?;
    let turned = (0..width).map(|column| Row::new(column + 1, rows.iter().map(|row| row.cell(column))));
    let mut notes = table.notes.clone();
    notes.push("the dates run across the top, and each row is an asset".to_owned());
    let mut origin = table.origin.clone();
    origin.row_word = "column";
    let table = Table { origin, name: table.name.clone(), rows: turned.collect(), delimiter: table.delimiter, notes };
    Some((table, Start { row: left, column: 0 }))
}

/// MAX, SUM and SD are listed companies.
fn is_ticker_like(label: &str) -> bool {
    (1..=4).contains(&label.len()) && label.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// In a workbook, pandas writes a date or another outer label once for all of its rows. Says whether it did.
fn fill_merged(rows: &mut [Row], column: usize) -> bool {
    let last = rows.iter().rposition(|row| !row.cell(column).is_empty()).unwrap_or(0);
    let blanks = rows[..last].iter().filter(|row| row.cell(column).is_empty()).count();
    if blanks < 2 || (blanks as f64) < MERGED_SHARE * last as f64 {
        return false;
    }
    for index in 1..rows.len() {
        if rows[index].cell(column).is_empty() {
            rows[index] = rows[index].with_cell(column, rows[index - 1].cell(column));
        }
    }
    true
}
