//! Delimited text, with the delimiter detected.

use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::{Row, Table};
use crate::Error;
use crate::text::Text;

/// In order of preference: a file with semicolons may well have as many decimal commas.
pub(crate) const DELIMITERS: [u8; 4] = *b"\t;|,";

const SAMPLE_ROWS: usize = 60;

pub(crate) fn parse(path: &Path, text: &Text) -> Result<Table, Error> {
    let content = &text.content;
    let first_line = content.lines().next().unwrap_or("");
    let declared = match first_line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => Some(*delimiter),
        _ => None,
    };
    parse_with(path, text, declared.or_else(|| detect(content)), usize::from(declared.is_some()))
}

/// Without a delimiter, spaces divide the cells. The first `skipped` rows are left out.
pub(crate) fn parse_with(path: &Path, text: &Text, delimiter: Option<u8>, skipped: usize) -> Result<Table, Error> {
    let content = &text.content;
    let rows = match delimiter {
        Some(delimiter) => {
            let is_blank = |row: &Result<Row, _>| row.as_ref().is_ok_and(|row| row.used_width() == 0);
            rows(content, delimiter).skip(skipped).filter(|row| !is_blank(row)).collect()
        }
        None => {
            let rows = (1..).zip(content.lines()).map(|(line, text)| Row::new(line, words(text)));
            Ok(rows.filter(|row| row.used_width() > 0).collect())
        }
    };
    let rows = rows.map_err(|cause| Error::in_file(path, cause))?;
    let notes = text
        .guessed
        .map(|encoding| format!("text decoded as {encoding} (`encoding` chooses another)"))
        .into_iter()
        .collect();
    Ok(Table { notes, ..Table::new(path, rows, delimiter.or(Some(b' '))) })
}

/// The cells of a line that spaces divide. R puts quotes around those that are text.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (place, part) in line.split('"').enumerate() {
        if place % 2 == 1 {
            words.push(part);
        } else {
            words.extend(part.split_whitespace());
        }
    }
    words
}

fn rows(content: &str, delimiter: u8) -> impl Iterator<Item = Result<Row, csv::Error>> {
    let reader =
        ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(content.as_bytes());
    reader.into_records().map(move |record| {
        let cells = record?;
        // A record's position is that of the blank lines before it.
        let (line, byte) =
            cells.position().map_or((0, 0), |position| (position.line() as usize, position.byte() as usize));
        let blank_lines = content.bytes().skip(byte).take_while(|&byte| byte == b'\n').count();
        Ok(Row { line: line + blank_lines, cells: without_spaced_quotes(cells) })
    })
}

/// In `a, "b"` the quotes are not at the field's start, so the CSV reader keeps them.
fn without_spaced_quotes(cells: StringRecord) -> StringRecord {
    if !cells.as_slice().contains(" \"") {
        return cells;
    }
    cells
        .iter()
        .map(|cell| {
            cell.strip_prefix(' ').and_then(|cell| cell.trim().strip_prefix('"')?.strip_suffix('"')).unwrap_or(cell)
        })
        .collect()
}

/// The delimiter that splits most of the first rows into equally many cells.
fn detect(content: &str) -> Option<u8> {
    let agreement = |delimiter: u8| {
        let widths: Vec<usize> = rows(content, delimiter).take(SAMPLE_ROWS).flatten().map(|row| row.width()).collect();
        let count = |width: &usize| widths.iter().filter(|other| *other == width).count();
        let split = widths.iter().filter(|&&width| width > 1).count();
        if 2 * split < widths.len() {
            0
        } else {
            split + widths.iter().filter(|&&width| width > 1).map(count).max().unwrap_or(0)
        }
    };
    DELIMITERS
        .into_iter()
        .rev()
        .filter(|&delimiter| content.lines().take(4 * SAMPLE_ROWS).any(|line| line.contains(char::from(delimiter))))
        .map(|delimiter| (agreement(delimiter), delimiter))
        .filter(|(score, _)| *score > 0)
        .max_by_key(|(score, _)| *score)
        .map(|best| best.1)
}
