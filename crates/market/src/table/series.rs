//! Reading a table's rows into series, once its layout is known.

use super::dates::{is_date_in_column, read_column};
use std::collections::HashSet;

use super::columns::{Columns, unadjusted};
use super::layout::Layout;
use super::numbers::{detect_decimal, parse, read};
use super::{Row, Table};
use crate::error::{listed, quoted};
use crate::prices::{Collector, Quote};
use crate::{Error, Period, ReadOptions};

pub(crate) fn collect(
    table: &Table,
    layout: &Layout,
    options: &ReadOptions,
    collector: &mut Collector,
) -> Result<(), Error> {
    let header = &table.rows[layout.header];
    let file = collector.add_file(&table.path);
    table.notes.iter().for_each(|note| collector.note(note));
    collector.read_titles(table.rows[..layout.header].iter().flat_map(Row::cells));
    let rows = data_rows(table, layout, collector)?;
    let periods: Vec<Period> = match layout.date {
        Some(column) => {
            let (dates, note) = read_column(table, &rows, column, options.date_order)?;
            note.inspect(|note| collector.note(note));
            dates.into_iter().map(Period::Date).collect()
        }
        None => (1..).take(rows.len()).map(Period::Number).collect(),
    };
    let file_stem = table.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let assets = match &layout.columns {
        Columns::Wide(assets) => assets.clone(),
        Columns::Long { price, .. } | Columns::Single { price } => vec![(*price, file_stem)],
    };
    let cells = rows.iter().flat_map(|&row| assets.iter().map(move |&(column, _)| (row, row.cell(column))));
    let decimal = detect_decimal(table, cells, options.decimal)?;
    let unadjusted_of = |(price, name): &(usize, String)| match (layout.fields, &layout.columns) {
        (Some(fields), _) => unadjusted(&table.rows[fields], *price, |column| header.cell(column) == name),
        (None, Columns::Wide(_)) => None,
        (None, _) => unadjusted(header, *price, |_| true),
    };
    let closes: Vec<Option<usize>> = assets.iter().map(unadjusted_of).collect();
    let mut series = Vec::new();
    for (row, &period) in rows.iter().zip(&periods) {
        if let Columns::Long { ticker, .. } = layout.columns {
            if row.cell(ticker).is_empty() {
                return Err(table.error(row, format!("the cell under {} is empty", quoted(header.cell(ticker)))));
            }
            series = vec![collector.series_of(row.cell(ticker)).map_err(|cause| table.error(row, cause))?];
        } else if series.is_empty() {
            let indices = assets.iter().map(|(_, name)| collector.series_of(name));
            series = indices.collect::<Result<_, _>>().map_err(|cause| table.error(header, cause))?;
        }
        for ((&(column, _), &index), close) in assets.iter().zip(&series).zip(&closes) {
            if let Some(price) = close.and_then(|close| parse(row.cell(close), decimal)).filter(|&price| price > 0.0) {
                collector.push_unadjusted(index, period, price);
            }
            if let Some(value) = read(table, row, column, header.cell(column), decimal)? {
                collector.push(index, Quote { period, value, file, line: row.line as u32 });
            }
        }
    }
    collector.note(&describe(header, layout));
    Ok(())
}

/// The rows of data, without comments, repeated headers and the notes at the foot.
fn data_rows<'t>(table: &'t Table, layout: &Layout, collector: &mut Collector) -> Result<Vec<&'t Row>, Error> {
    let header = &table.rows[layout.header];
    let is_comment =
        |row: &Row| row.cell(0).starts_with('#') && layout.date.is_some_and(|date| !is_date_in_column(row.cell(date)));
    let mut rows: Vec<&Row> =
        table.rows[layout.first..].iter().filter(|row| !is_comment(row) && !row.cells().eq(header.cells())).collect();
    if let Some(date) = layout.date {
        let is_note = |row: &&Row| {
            let start = row.cells().find(|cell| !cell.is_empty()).unwrap_or("");
            let has_words = start.starts_with(|c: char| !c.is_ascii_digit())
                && (date == 0 || row.used_width() <= date || !row.cell(date).starts_with(|c: char| c.is_ascii_digit()));
            has_words && !is_date_in_column(row.cell(date))
        };
        while let Some(row) = rows.pop_if(|row| is_note(row)) {
            collector.note(&format!("skipped a row without a date at the foot: {}", quoted(row.cell(0))));
        }
    }
    rows.iter().try_for_each(|row| table.check_width(row, header.used_width()))?;
    Ok(rows)
}

fn describe(header: &Row, layout: &Layout) -> String {
    let name = |column: usize| quoted(header.cell(column));
    let dates = layout
        .date
        .map_or("no dates, rows taken as oldest first".to_owned(), |column| format!("dates in {}", name(column)));
    match layout.columns {
        Columns::Wide(ref assets) => {
            let used: HashSet<&str> = assets.iter().map(|(_, name)| &name[..]).chain([""]).collect();
            let others = header
                .cells()
                .enumerate()
                .filter(|&(column, name)| column > 0 && Some(column) != layout.date && !used.contains(name));
            let ignored: Vec<&str> = others.map(|(_, name)| name).collect();
            let ignored = if ignored.is_empty() {
                String::new()
            } else {
                format!("; ignored for holding no number: {}", listed(&ignored))
            };
            format!("layout: wide table, a column for each ticker, {dates}{ignored}")
        }
        Columns::Long { ticker, price } => {
            format!("layout: long table, tickers in {}, {dates}, values in {}", name(ticker), name(price))
        }
        Columns::Single { price } => {
            format!("layout: a file for each ticker, named after it, {dates}, values in {}", name(price))
        }
    }
}
