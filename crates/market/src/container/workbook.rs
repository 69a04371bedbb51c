//! The worksheets of a workbook, with their cells spelt as a text file would have them.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, StyleRange, Xls, Xlsb, Xlsx};

use super::archive::Zip;
use crate::Error;
use crate::table::numbers::is_number;
use crate::table::{Row, Table, UNSAVED_FORMULA};
use crate::vocabulary::WORDS;

/// Excel's own limit.
const MAX_COLUMNS: usize = 16_384;

/// A small compressed file can describe a vast empty sheet.
const MAX_CELLS: usize = 200_000_000;

/// An ods sheet is held whole, and one line of it can repeat a cell a billion times.
const MAX_ODS_CELLS: u64 = 10_000_000;

/// Headings stand within this many rows.
const HEADING_ROWS: usize = 100;

type Bytes<'b> = Cursor<&'b [u8]>;

/// The sheets' names and rows.
type Sheets = Vec<(String, Vec<Row>)>;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Xlsx,
    Xlsb,
    Xls,
    Ods,
}

impl Format {
    /// `None` for a plain archive.
    pub fn of_zip(archive: &mut Zip) -> Result<Option<Self>, String> {
        let has = |name: &str| archive.index_for_name(name).is_some();
        if has("xl/workbook.bin") {
            return Ok(Some(Self::Xlsb));
        }
        if has("[Content_Types].xml") || has("xl/workbook.xml") {
            return Ok(Some(Self::Xlsx));
        }
        if !has("mimetype") || !has("content.xml") {
            return Ok(None);
        }
        let mut content = String::new();
        archive.by_name("content.xml").map_err(unreadable)?.read_to_string(&mut content).map_err(unreadable)?;
        if ods_cells(&content) > MAX_ODS_CELLS {
            return Err(format!("it expands to more than the limit of {MAX_ODS_CELLS} cells; save it as CSV"));
        }
        Ok(Some(Self::Ods))
    }
}

/// The area of all sheets, each up to its last row and column with a value.
fn ods_cells(content: &str) -> u64 {
    let repeats = |element: &str, attribute: &str| -> u64 {
        let value = element.split('>').next().and_then(|tag| tag.split_once(attribute));
        let digits = value.and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        digits.map_or(1, |digits| digits.parse::<u32>().unwrap_or(u32::MAX).into())
    };
    let area = |sheet: &str| {
        let (mut row_end, mut height, mut width) = (0, 0, 0);
        for row in sheet.split("<table:table-row").skip(1) {
            row_end += repeats(row, "number-rows-repeated");
            let mut column_end = 0;
            for cell in row.split("<table:").skip(1) {
                column_end += repeats(cell, "number-columns-repeated");
                if cell.contains("value") || cell.contains("formula") {
                    height = row_end;
                    width = column_end.max(width);
                }
            }
        }
        u64::saturating_mul(height, width)
    };
    content.split("</table:table>").map(area).fold(0, u64::saturating_add)
}

pub(super) fn parse(path: &Path, bytes: &[u8], format: Format, wanted: Option<&str>) -> Result<Vec<Table>, Error> {
    let read = || match format {
        Format::Xlsx => read_sheets(bytes, wanted, streamed_sheet),
        Format::Xlsb => read_sheets(bytes, wanted, whole_sheet::<Xlsb<_>>),
        Format::Xls => read_sheets(bytes, wanted, whole_sheet::<Xls<_>>),
        Format::Ods => read_sheets(bytes, wanted, whole_sheet::<Ods<_>>),
    };
    // The workbook library is not free of panics on damaged files.
    let sheets = std::panic::catch_unwind(read).unwrap_or_else(|_| Err("the workbook is damaged".to_owned()));
    let sheets = sheets.map_err(|cause| Error::in_file(path, cause))?;
    let has_several = sheets.len() > 1;
    let table = |(name, rows): (String, Vec<Row>)| {
        let mut table = Table::new(path, rows, None);
        table.origin.sheet = has_several.then_some(name);
        table
    };
    Ok(sheets.into_iter().map(table).collect())
}

fn read_sheets<'b, Book: Reader<Bytes<'b>, Error: Display>>(
    bytes: &'b [u8],
    wanted: Option<&str>,
    read_sheet: fn(&mut Book, &str) -> Result<Vec<Row>, String>,
) -> Result<Sheets, String> {
    let mut workbook = Book::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut listed = workbook.sheets_metadata().to_vec();
    listed.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = listed.iter().map(|sheet| sheet.name.clone()).collect();
    listed.retain(|sheet| wanted.map_or(sheet.visible == SheetVisible::Visible, |wanted| wanted == sheet.name));
    if let Some(wanted) = wanted.filter(|_| listed.is_empty()) {
        return Err(format!("there is no sheet {wanted:?}; the sheets are {names:?}"));
    }
    let mut sheets = Vec::new();
    for sheet in listed {
        let rows =
            read_sheet(&mut workbook, &sheet.name).map_err(|cause| format!("sheet {:?}: {cause}", sheet.name))?;
        sheets.extend((!rows.is_empty()).then_some((sheet.name, rows)));
    }
    Ok(sheets)
}

fn unreadable(error: impl Display) -> String {
    format!("this is not a readable workbook: {error}")
}

fn streamed_sheet(workbook: &mut Xlsx<Bytes>, name: &str) -> Result<Vec<Row>, String> {
    let (rows, are_placeholders) = stream(workbook, name, false)?;
    let mut rows = if are_placeholders { stream(workbook, name, true)?.0 } else { rows };
    if rows.iter().take(HEADING_ROWS).flat_map(Row::cells).any(|cell| WORDS.is_per_cent(cell) && !is_number(cell)) {
        let styles = workbook.worksheet_style(name).map_err(unreadable)?;
        rows.iter_mut().for_each(|row| *row = with_per_cent_signs(row, &styles));
    }
    Ok(rows)
}

/// A cell that shows 5% holds 0.05. It gets its sign back, so that a heading's per cent does not divide it again.
fn with_per_cent_signs(row: &Row, styles: &StyleRange) -> Row {
    let shows_per_cent = |column: usize| {
        let format = styles.get((row.line as u32 - 1, column as u32)).and_then(|style| style.number_format.as_ref());
        // A sign in quotes or after a backslash is only shown.
        let scales = |code: &str| code.split('"').step_by(2).any(|part| part.replace("\\%", "").contains('%'));
        format.is_some_and(|format| matches!(format.format_id, Some(9 | 10)) || scales(&format.format_code))
    };
    let spell = |(column, cell): (usize, &str)| {
        let number = cell.parse::<f64>().ok().filter(|_| shows_per_cent(column)).map(|number| format!("{number:e}"));
        let parts = number.as_ref().and_then(|number| number.split_once('e'));
        let signed = parts.and_then(|(digits, power)| Some(format!("{digits}e{}%", power.parse::<i32>().ok()? + 2)));
        signed.unwrap_or_else(|| cell.to_owned())
    };
    Row::new(row.line, row.cells().enumerate().map(spell))
}

/// Also says whether all formulas are 0, which is what some writers save for a value that they cannot compute.
fn stream(workbook: &mut Xlsx<Bytes>, name: &str, distrusts_formulas: bool) -> Result<(Vec<Row>, bool), String> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let (mut sheet, mut formulas, mut zeros) = (SheetBuilder::default(), 0, 0);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
        let (is_formula, value) = (cell.formula.is_some(), Data::from(cell.value));
        let is_unsaved = is_formula && (distrusts_formulas || value == Data::Empty);
        let text = if is_unsaved { UNSAVED_FORMULA.to_owned() } else { spell(&value) };
        formulas += usize::from(is_formula);
        zeros += usize::from(is_formula && text == "0");
        sheet.add(cell.pos.0 as usize, cell.pos.1 as usize, &text)?;
    }
    Ok((sheet.rows, formulas > 2 && zeros == formulas))
}

fn whole_sheet<'b, Book: Reader<Bytes<'b>, Error: Display>>(
    workbook: &mut Book,
    name: &str,
) -> Result<Vec<Row>, String> {
    let range = workbook.worksheet_range(name).map_err(unreadable)?;
    let (top, left) = range.start().unwrap_or((0, 0));
    let mut sheet = SheetBuilder::default();
    for (row, column, value) in range.used_cells() {
        sheet.add(top as usize + row, left as usize + column, &spell(value))?;
    }
    Ok(sheet.rows)
}

#[derive(Default)]
struct SheetBuilder {
    rows: Vec<Row>,
    cells: usize,
}

impl SheetBuilder {
    /// Cells come in reading order.
    fn add(&mut self, row: usize, column: usize, text: &str) -> Result<(), String> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let line = row + 1;
        if self.rows.last().is_none_or(|row| row.line != line) {
            self.rows.push(Row::new(line, [""; 0]));
        }
        let row = self.rows.last_mut().expect("one was just pushed");
        self.cells += (column + 1).saturating_sub(row.width());
        if column < row.width() || column >= MAX_COLUMNS || self.cells > MAX_CELLS {
            return Err(format!("row {line} is damaged or too large"));
        }
        (row.width()..column).for_each(|_| row.push(""));
        row.push(text);
        Ok(())
    }
}

fn spell(value: &Data) -> String {
    match value {
        Data::Int(number) => number.to_string(),
        // A whole number may be a ticker or a date. An exponent keeps 1.234 from looking like thousands.
        Data::Float(number) if number.fract() == 0.0 => number.to_string(),
        Data::Float(number) => format!("{number:e}"),
        Data::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => text.clone(),
        Data::Bool(truth) => truth.to_string(),
        Data::Error(_) => "#N/A".to_owned(),
        Data::Empty => String::new(),
    }
}
