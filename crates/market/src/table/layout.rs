//! Finding the header of a table of prices, and its dates.

use super::columns::{self, Columns, PRICE_NAMES};
use super::dates::{is_date, is_date_in_column};
use super::numbers::{is_missing, is_number};
use super::{Row, Table, find_column, normalised};
use crate::error::quoted;
use crate::{Error, ReadOptions};

const DATE_NAMES: &[&str] = &[
    "date",
    "tradedate",
    "datetime",
    "timestamp",
    "time",
    "day",
    "month",
    "datum",
    "fecha",
    "data",
    "日期",
    "交易日期",
    "时间",
];
const PERIOD_NAMES: &[&str] = &["", "period", "t", "week", "month", "day", "year", "time", "index", "unnamed0"];

/// Titles and notes do not go on for longer than this, and dates do not stand further right.
const SEARCHED: usize = 100;

pub(crate) struct Layout {
    /// The index of the header row.
    pub header: usize,
    /// The index of the first row of data.
    pub first: usize,
    pub date: Option<usize>,
    pub columns: Columns,
    /// The index of the row that names the fields, where another names the tickers.
    pub fields: Option<usize>,
}

/// The first row of dated data and the column of its date.
pub(crate) fn find_dates(table: &Table, options: &ReadOptions) -> Result<Option<(usize, usize)>, Error> {
    let rows = &table.rows[..table.rows.len().min(SEARCHED)];
    let below_header = |names: &[&str]| {
        rows.iter().enumerate().find_map(|(index, header)| {
            let column = find_column(header, names).filter(|_| header.used_width() > 1 || index > 1)?;
            // A row of units may stand between. One with digits is data, even if its date is bad.
            let first =
                (index + 1..rows.len().min(index + 3)).find(|&first| is_date_in_column(rows[first].cell(column)))?;
            let is_data = rows[index + 1].cell(column).contains(|c: char| c.is_ascii_digit())
                || rows[index + 1].cells().any(is_number);
            Some((if is_data { index + 1 } else { first }, column))
        })
    };
    if let Some(name) = &options.date_column {
        let cause = format!("no column {} with dates under it, as --date-column asks", quoted(name));
        return below_header(&[&normalised(name)]).map(Some).ok_or_else(|| Error::in_file(&table.path, cause));
    }
    let on_sight = || {
        rows.iter().enumerate().find_map(|(index, row)| {
            let continues = |column: usize| table.rows.get(index + 1).is_none_or(|next| is_date(next.cell(column)));
            let column =
                (0..row.width().min(SEARCHED)).find(|&column| is_date(row.cell(column)) && continues(column))?;
            (row.used_width() > 1 || index > 0).then_some((index, column))
        })
    };
    if let [.., last] = rows
        && find_column(last, &["date"]).is_some()
        && rows.len() < SEARCHED
        && on_sight().is_none()
    {
        return Err(table.error(last, "there are no rows under the header"));
    }
    Ok(below_header(DATE_NAMES).or_else(on_sight))
}

pub(crate) fn dated(table: &Table, (first, date): (usize, usize), options: &ReadOptions) -> Result<Layout, Error> {
    let Some(above) = first.checked_sub(1) else {
        return Err(table.error(&table.rows[0], "the data starts without a header row; add one that names the columns"));
    };
    let names_dates = |row: &Row| {
        let name = normalised(row.cell(date));
        DATE_NAMES.contains(&&name[..]) || options.date_column.as_ref().is_some_and(|given| normalised(given) == name)
    };
    let header = if above > 0 && !names_dates(&table.rows[above]) && names_dates(&table.rows[above - 1]) {
        above - 1
    } else {
        above
    };
    let row = &table.rows[header];
    if let Some(stacked) = stacked_header(table, header, date, options)? {
        return Ok(Layout { header: stacked.0, first, date: Some(date), columns: stacked.1, fields: Some(stacked.2) });
    }
    if row.cell(date).contains(|c: char| c.is_ascii_digit())
        && row.cells().skip(date + 1).all(|cell| is_number(cell) || is_missing(cell))
    {
        return Err(table.error(row, format!("{} is not a date", quoted(row.cell(date)))));
    }
    let columns = columns::identify(table, row, &table.rows[first..], date, options)?;
    Ok(Layout { header, first, date: Some(date), columns, fields: None })
}

/// A table whose rows are periods in order: a header of tickers, perhaps after a column of labels.
pub(crate) fn undated(table: &Table) -> Result<Layout, Error> {
    let width = table.rows.iter().take(SEARCHED).map(Row::used_width).max().unwrap_or(0);
    let header = table.rows.iter().position(|row| row.used_width() == width).unwrap_or(0);
    let row = &table.rows[header];
    if row.cells().all(|cell| is_number(cell) && cell.contains(['.', ','])) || header + 1 == table.rows.len() {
        return Err(table.error(row, "expected a header row of tickers with rows of numbers under it"));
    }
    let has_labels = PERIOD_NAMES.contains(&&normalised(row.cell(0))[..]) && row.cell(0) != "T";
    Ok(Layout {
        header,
        first: header + 1,
        date: None,
        fields: None,
        columns: columns::wide(table, row, &table.rows[header + 1..], |column| column > 0 || !has_labels)?,
    })
}

/// yfinance writes three header rows: the fields, the tickers, and the word Date alone.
fn stacked_header(
    table: &Table,
    header: usize,
    date: usize,
    options: &ReadOptions,
) -> Result<Option<(usize, Columns, usize)>, Error> {
    if header < 2 || table.rows[header].used_width() != date + 1 {
        return Ok(None);
    }
    let given = options.price_column.as_deref().map(normalised);
    let names = given.as_deref().map_or(PRICE_NAMES.to_vec(), |name| vec![name]);
    for (fields, tickers) in [(header - 2, header - 1), (header - 1, header - 2)] {
        let field_of = |column: usize| normalised(table.rows[fields].cell(column));
        let width = table.rows[fields].width();
        if let Some(name) = names.iter().find(|name| (date + 1..width).any(|column| field_of(column) == **name)) {
            let columns = columns::wide(table, &table.rows[tickers], &table.rows[header + 1..], |column| {
                column != date && field_of(column) == *name
            })?;
            return Ok(Some((tickers, columns, fields)));
        }
    }
    Ok(None)
}
