//! One worksheet of an xlsx file, with its cells spelt as a text file would have them.

use std::io::Cursor;
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx, XlsxError};
use csv::StringRecord;

use super::{Row, Table};
use crate::Error;

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

/// A small compressed file can describe a vast empty sheet.
const MAX_CELLS: usize = 200_000_000;

pub(super) fn parse(path: &Path, bytes: &[u8], sheet: Option<&str>) -> Result<Table, Error> {
    // The workbook library is not free of panics on damaged files.
    let result = std::panic::catch_unwind(|| first_filled_sheet(bytes, sheet))
        .unwrap_or_else(|_| Err("the workbook is damaged".to_owned()));
    let (rows, notes) = result.map_err(|cause| Error::in_file(path, cause))?;
    Ok(Table { path: path.to_owned(), rows, delimiter: None, notes })
}

fn first_filled_sheet(bytes: &[u8], wanted: Option<&str>) -> Result<(Vec<Row>, Vec<String>), String> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    if let Some(wanted) = wanted.filter(|wanted| !names.iter().any(|name| name == wanted)) {
        return Err(format!("there is no sheet {wanted:?}; the sheets are {names:?}"));
    }
    for name in names.iter().filter(|name| wanted.is_none_or(|wanted| wanted == *name)) {
        let rows = read_sheet(&mut workbook, name)?;
        if !rows.is_empty() {
            let note =
                (names.len() > 1).then(|| format!("read sheet {name:?} of {} (--sheet chooses another)", names.len()));
            return Ok((rows, note.into_iter().collect()));
        }
    }
    Ok((Vec::new(), Vec::new()))
}

fn unreadable(error: XlsxError) -> String {
    format!("this is not a readable xlsx workbook: {error}")
}

fn read_sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Vec<Row>, String> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut rows, mut cells): (Vec<Row>, usize) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let (line, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        let text = spell(cell.get_value());
        if text.trim().is_empty() {
            continue;
        }
        if rows.last().is_none_or(|row| row.line != line) {
            rows.push(Row { line, cells: StringRecord::new() });
        }
        let row = &mut rows.last_mut().expect("one was just pushed").cells;
        cells += (column + 1).saturating_sub(row.len());
        if column < row.len() || column >= MAX_COLUMNS || cells > MAX_CELLS {
            return Err(format!("row {line}: the sheet is damaged or too large"));
        }
        (row.len()..column).for_each(|_| row.push_field(""));
        row.push_field(&text);
    }
    Ok(rows)
}

fn spell(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        // A whole number may be a ticker or a date. An exponent keeps 1.234 from looking like thousands.
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        DataRef::Float(number) => format!("{number:e}"),
        DataRef::DateTime(moment) => {
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(_) => "#N/A".to_owned(),
        DataRef::Empty => String::new(),
    }
}
