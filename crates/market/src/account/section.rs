//! Finding the table that lists assets, among the titles, footers and other sections of a file.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;

use crate::Names;
use crate::table::numbers::{is_missing, is_number};
use crate::table::{Row, Table};
use crate::vocabulary::{WORDS, key};

/// No name of an asset is longer, and no heading that the vocabulary knows.
const LONGEST_NAME: usize = 100;

/// Some rows of a table under one header.
#[derive(Debug, Clone)]
pub(super) struct Section {
    /// `None` if the rows have none.
    pub header: Option<usize>,
    pub rows: Range<usize>,
    /// The column that names the assets.
    pub key: usize,
    /// The assets of the data that it names.
    pub assets: HashSet<usize>,
    /// Whether a flag or a familiar heading speaks for that column.
    pub has_named_key: bool,
}

/// The assets that one column names, and the rows that name them.
#[derive(Clone, Default)]
struct Mentions {
    assets: HashSet<usize>,
    rows: Vec<usize>,
}

fn is_heading_of(name: &str, heading: &str) -> bool {
    heading == name || (!key(name).is_empty() && key(heading) == key(name))
}

/// The column of this name, as written or else in any case and spacing.
pub(super) fn column_named(header: &Row, name: &str) -> Option<usize> {
    let exact = header.cells().position(|heading| heading == name.trim());
    exact.or_else(|| header.cells().position(|heading| is_heading_of(name, heading)))
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !is_missing(cell)).count()
}

fn numbers(row: &Row) -> usize {
    row.cells().filter(|cell| is_number(cell)).count()
}

fn familiar(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty() && cell.len() < LONGEST_NAME && WORDS.accounts.is_heading(cell)).count()
}

/// `key_heading` is the user's choice of the column of names, where a header has it.
pub(super) fn sections(table: &Table, names: &Names, key_heading: Option<&str>) -> Vec<Section> {
    let rows = &table.rows;
    let mut starts: Vec<usize> = (0..rows.len()).filter(|&row| row == 0 || is_header(rows, row, names)).collect();
    starts.push(rows.len());
    starts.windows(2).filter_map(|pair| section(rows, pair[0]..pair[1], names, key_heading)).collect()
}

fn follows_blank(rows: &[Row], index: usize) -> bool {
    index > 0 && rows[index].line > rows[index - 1].line + 1
}

/// By its familiar words, or as a row of text between a blank line and numbers.
fn is_header(rows: &[Row], index: usize, names: &Names) -> bool {
    let row = &rows[index];
    // Amounts tend to stand on the right.
    if (0..row.width()).rev().any(|column| is_number(row.cell(column))) {
        return false;
    }
    let assets = row.cells().filter(|cell| names.has_exactly(cell) && !WORDS.accounts.is_heading(cell)).count();
    let opens_table = || {
        let is_like_last = filled(row) == filled(&rows[index - 1]) && numbers(&rows[index - 1]) == 0;
        filled(row) > 2 && !is_like_last && rows.get(index + 1).is_some_and(|next| numbers(next) > 1)
    };
    familiar(row) >= assets + 2 || (assets == 0 && follows_blank(rows, index) && opens_table())
}

fn section(rows: &[Row], range: Range<usize>, names: &Names, key_heading: Option<&str>) -> Option<Section> {
    let first = range.start + usize::from(is_header(rows, range.start, names));
    let is_skipped = |heading: &str| {
        let is_chosen = key_heading.is_some_and(|name| is_heading_of(name, heading));
        holds_numbers(heading) && !is_chosen
    };
    let skipped: Vec<bool> = rows[range.start..first].iter().flat_map(Row::cells).map(is_skipped).collect();
    let mentions = mentions(rows, first..range.end, &skipped, names);
    let most = mentions.iter().rev().max_by_key(|column| column.assets.len()).filter(|most| !most.rows.is_empty());
    let header = match most {
        Some(most) => header_above(rows, range.start, &most.rows),
        None => Some(plain_header(rows, range.clone())?),
    };
    let no_header = Row::new(0, [""; 0]);
    let headings = header.map_or(&no_header, |header| &rows[header]);
    let chosen = key_heading.and_then(|name| column_named(headings, name));
    let key = chosen.unwrap_or_else(|| key_column(headings, &mentions));
    Some(Section {
        header,
        rows: header.map_or_else(
            || most.map_or(first, |most| first_listed(rows, range.start, most.rows[0])),
            |header| header + 1,
        )..range.end,
        key,
        assets: mentions.get(key).map(|column| column.assets.clone()).unwrap_or_default(),
        has_named_key: chosen.is_some() || WORDS.accounts.key_rank(headings.cell(key)).is_some(),
    })
}

/// Without a header, the rows above the first asset that look like its own belong to the table too.
fn first_listed(rows: &[Row], start: usize, first_asset: usize) -> usize {
    let is_alike = |row: &usize| rows[*row].used_width() == rows[first_asset].used_width();
    (start..=first_asset).rev().take_while(is_alike).last().unwrap_or(first_asset)
}

fn mentions(rows: &[Row], range: Range<usize>, skipped: &[bool], names: &Names) -> Vec<Mentions> {
    let mut columns: Vec<Mentions> = Vec::new();
    // Most cells are amounts with decimals, which need no looking up.
    let may_name = |cell: &str| {
        let is_decimal = cell.contains(['.', ',']) && !cell.ends_with(".0") && !cell.contains(char::is_alphabetic);
        !cell.is_empty() && cell.len() < LONGEST_NAME && !is_decimal
    };
    let start = range.start;
    for index in range {
        for (column, cell) in rows[index].cells().enumerate().filter(|(_, cell)| may_name(cell)) {
            if skipped.get(column) == Some(&true) {
                continue;
            }
            // A column of groups repeats a few words.
            let is_repeated = index > 0 && rows[index - 1].cell(column) == cell;
            let has_failed = is_repeated
                && index > start
                && columns.get(column).is_none_or(|own| own.rows.last() != Some(&(index - 1)));
            let Some((_, assets)) = (!has_failed).then(|| names.nearest(cell)).flatten() else { continue };
            columns.resize(columns.len().max(column + 1), Mentions::default());
            columns[column].assets.insert(assets[0]);
            columns[column].rows.push(index);
        }
    }
    columns
}

/// Of the rows of text above the first asset: a wide one, then a familiar one, then one that follows a blank line.
fn header_above(rows: &[Row], start: usize, named: &[usize]) -> Option<usize> {
    let widest = named.iter().map(|&row| filled(&rows[row])).max()?;
    // A title may name an asset too, such as the fund itself.
    let first = *named.iter().find(|&&row| 2 * filled(&rows[row]) > widest && !rows[row].cell(0).ends_with(':'))?;
    let is_text = |row: &Row| {
        let is_unlabelled_index = row.cell(0).is_empty() && !rows[first].cell(0).is_empty() && row.used_width() > 1;
        (3 * numbers(row) <= filled(row) && row.used_width() > 1) || is_unlabelled_index
    };
    let merit = |&index: &usize| {
        let (row, is_label) = (&rows[index], rows[index].cell(0).ends_with(':'));
        let is_wide = 4 * row.used_width() >= 3 * rows[first].used_width();
        let opens_block = if follows_blank(rows, index) && !follows_blank(rows, first) { index } else { 0 };
        (is_wide, familiar(row), numbers(row) == 0, !is_label, opens_block, Reverse(index))
    };
    (start..first).filter(|&index| is_text(&rows[index]) && !rows[index].cell(0).starts_with('#')).max_by_key(merit)
}

/// Where no asset of the data is named: the most familiar of the first rows, and then the widest.
fn plain_header(rows: &[Row], range: Range<usize>) -> Option<usize> {
    const SEARCHED: usize = 20;
    let candidates = range.take(SEARCHED).filter(|&index| rows[index].used_width() > 1);
    candidates.max_by_key(|&index| (familiar(&rows[index]).min(2), rows[index].used_width(), Reverse(index)))
}

/// Amounts and row numbers can look like the codes of assets.
fn holds_numbers(heading: &str) -> bool {
    let words = &WORDS.accounts;
    words.key_rank(heading).is_none() && (words.names_numbers(heading) || WORDS.counters.has(heading))
}

/// The column that names most assets. One with a familiar heading needs only half as many.
fn key_column(header: &Row, mentions: &[Mentions]) -> usize {
    let words = &WORDS.accounts;
    let merit = |&column: &usize| {
        let (heading, count) = (header.cell(column), mentions.get(column).map_or(0, |own| own.assets.len()));
        let rank = words.key_rank(heading);
        let weighted = if rank.is_some() { 2 * count + 1 } else { count };
        (!holds_numbers(heading), weighted, Reverse(rank.unwrap_or(usize::MAX)), Reverse(column))
    };
    (0..header.used_width().max(mentions.len())).max_by_key(merit).unwrap_or(0)
}
