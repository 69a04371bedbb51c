//! Series that stand side by side, each with its own column of dates.

use std::collections::HashSet;

use super::start::Start;
use super::{Arranged, Part, SEARCHED};
use crate::error::quoted;
use crate::table::dates::{is_date, is_date_in_column};
use crate::table::numbers::{is_missing, is_number};
use crate::table::{Row, Table};
use crate::vocabulary::{WORDS, key};

/// A column of dates, then the columns that go with it.
type Block = Vec<usize>;

/// `None` if the table is one block.
pub(super) fn side_by_side(table: &Table, start: Start) -> Option<Arranged> {
    let (heads, data) = table.rows.split_at(start.row);
    let header = heads.last()?;
    let blocks = blocks_of(header, data, start.column);
    // One export may have several columns of dates, but then only one part of it has a price.
    let price_heading = |block: &Block| {
        let fields = block.iter().filter_map(|&column| WORDS.field(header.cell(column)));
        fields.filter(|field| field.is_surely_price()).map(|field| field.rank).min()
    };
    let has_fields = header.cells().any(|cell| WORDS.is_surely_field(cell));
    let is_long = has_fields && header.cells().filter(|cell| WORDS.tickers.has(cell)).count() == 1;
    let is_crsp = header.cells().any(|cell| WORDS.crsp.has(cell));
    if blocks.len() < 2
        || is_long
        || is_crsp
        || blocks.iter().any(|block| price_heading(block) != price_heading(&blocks[0]))
    {
        return None;
    }
    let is_dated = |row: &Row| {
        blocks
            .iter()
            .any(|block| row.cell(block[0]).starts_with(|c: char| c.is_ascii_digit()) || is_date(row.cell(block[0])))
    };
    let data = &data[..data.iter().rposition(is_dated).map_or(0, |last| last + 1)];
    let (mut parts, mut warnings) = (Vec::new(), Vec::new());
    for block in &blocks {
        let part = cut_out(table, heads, data, block);
        if part.rows[start.row..].iter().any(|row| is_date_in_column(row.cell(0))) {
            parts.push(Part { table: part, start: Some(Start { row: start.row, column: 0 }) });
        } else {
            warnings.push(format!("{}: the series {} has no dates and is left out", table.origin, quoted(&part.name)));
        }
    }
    Some(Arranged::Dated(parts, warnings))
}

fn blocks_of(header: &Row, data: &[Row], first_dates: usize) -> Vec<Block> {
    let width = data.iter().take(SEARCHED).chain([header]).map(Row::used_width).max().unwrap_or(0);
    let date_heading = WORDS.dates.rank(header.cell(first_dates));
    let has_dates = |&column: &usize| {
        let cells = || data.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(cell)).take(3);
        let has_varying_dates = cells().all(is_date) && cells().collect::<HashSet<_>>().len() == 3;
        column == first_dates
            || has_varying_dates
            || (date_heading.is_some() && WORDS.dates.rank(header.cell(column)) == date_heading)
    };
    let mut blocks: Vec<Block> = (0..width).filter(has_dates).map(|column| vec![column]).collect();
    let dates: Vec<usize> = blocks.concat();
    let are_dates_last = dates.last() == Some(&(width - 1)) && dates[0] > 0;
    for column in (0..width).filter(|column| dates.binary_search(column).is_err()) {
        let before = dates.partition_point(|&date| date < column);
        blocks[if are_dates_last { before } else { before.saturating_sub(1) }].push(column);
    }
    blocks.retain(|block| block.len() > 1);
    blocks
}

/// Some columns as a table, named after the nearest heading that is no field.
fn cut_out(table: &Table, heads: &[Row], data: &[Row], block: &Block) -> Table {
    let cut = |row: &Row| Row::new(row.line, block.iter().map(|&column| row.cell(column)));
    let mut rows: Vec<Row> = heads.iter().map(cut).collect();
    let is_name = |cell: &&str| {
        let is_known = WORDS.names_dates(cell)
            || WORDS.is_surely_field(cell)
            || WORDS.tickers.has(cell)
            || WORDS.currencies.has(cell);
        !is_known && !is_missing(cell) && !is_date(cell) && !key(cell).starts_with("unnamed")
    };
    let is_title = |row: &&Row| !WORDS.preamble.has(row.cell(0)) && !WORDS.dates.has(row.cell(0));
    let name = rows.iter().rev().filter(is_title).flat_map(Row::cells).find(is_name).unwrap_or("").to_owned();
    let has_content = |row: &Row| !is_missing(row.cell(0)) || row.cells().any(is_number);
    rows.extend(data.iter().map(cut).filter(has_content));
    let mut notes = table.notes.clone();
    notes.push("series stand side by side, each with its own dates".to_owned());
    Table { origin: table.origin.clone(), name, rows, delimiter: table.delimiter, notes }
}
