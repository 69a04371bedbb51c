//! Numbers as people write them. The decimal mark is decided once for a whole table.

use super::{Row, Table, UNSAVED_FORMULA};
use crate::error::quoted;
use crate::{Decimal, Error};

const MISSING: [&str; 17] = [
    "", "null", "na", "n/a", "n.a.", "nan", "none", "-", "--", "—", "–", ".", "#n/a", "#n/a n/a", "#nv", "#na", "<na>",
];

/// Bloomberg and Datastream follow these with a reason.
const MISSING_STARTS: [&str; 2] = ["#N/A", "$$ER"];

/// Marks that only ever group thousands.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '￥', '₹'];

pub(crate) fn is_missing(cell: &str) -> bool {
    let is_worded = || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let has_reason = || MISSING_STARTS.iter().any(|start| cell.starts_with(start));
    !cell.starts_with(|first: char| first.is_ascii_digit()) && (is_worded() || has_reason())
}

/// Whether the cell is a number under either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    any_number(cell).is_some()
}

/// The number under whichever mark gives one. Good for telling what a column is, not for its values.
pub(crate) fn any_number(cell: &str) -> Option<f64> {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma))
}

/// An amount of money as people type it, such as `100,000`, `$1'000.50`, `1.000.000` or `250k`.
pub fn parse_money(text: &str) -> Result<f64, String> {
    let lower = text.trim().replace('_', "").to_lowercase();
    let scaled =
        [('k', 1e3), ('m', 1e6)].into_iter().find_map(|(suffix, factor)| Some((lower.strip_suffix(suffix)?, factor)));
    let (digits, factor) = scaled.unwrap_or((&lower, 1.0));
    match (parse(digits, Decimal::Point), parse(digits, Decimal::Comma)) {
        _ if digits.contains('%') => Err("expected an amount of money, such as 100000".to_owned()),
        (Some(small), Some(large)) if small < large && digits.ends_with("00") => {
            Err(format!("it could be {} or {}; write it without the mark", small * factor, large * factor))
        }
        // Money has no third decimal, so the comma of 100,000 groups thousands.
        (Some(amount), _) | (None, Some(amount)) => Ok(amount * factor),
        (None, None) => Err("expected a finite number, such as 100000".to_owned()),
    }
}

/// A finite number. A per cent sign divides by 100, and brackets negate.
pub(crate) fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let plain = cell.parse::<f64>().ok().filter(|_| decimal == Decimal::Point || !cell.contains('.'));
    plain.or_else(|| parse_decorated(cell, decimal)).filter(|value| value.is_finite())
}

fn parse_decorated(cell: &str, decimal: Decimal) -> Option<f64> {
    if !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let bare = |text| str::trim_matches(text, |c: char| c.is_whitespace() || CURRENCIES.contains(&c));
    let cell = bare(cell);
    let negated = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(cell.strip_prefix(['-', '−']));
    let cell = bare(negated.or(cell.strip_prefix('+')).unwrap_or(cell));
    let per_cent = cell.strip_suffix('%').map(bare);
    let digits = per_cent.unwrap_or(cell);
    let (digits, exponent) = digits
        .split_once(['e', 'E'])
        .map_or(Some((digits, 0)), |(digits, power)| Some((digits, power.parse::<i32>().ok()?)))?;
    let (mark, thousands) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(|c| c == thousands || GROUPING.contains(&c)).collect();
    if let [first, middle @ .., last] = &groups[..] {
        // Groups of two are the Indian way.
        let is_grouped = (1..=3).contains(&first.len()) && !first.starts_with('0') && last.len() == 3;
        if !is_grouped || middle.iter().any(|group| !(2..=3).contains(&group.len())) || exponent != 0 {
            return None;
        }
    }
    let whole = groups.concat();
    if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let exponent = exponent.checked_sub(if per_cent.is_some() { 2 } else { 0 })?;
    format!("{}{whole}.{fraction}e{exponent}", if negated.is_some() { "-" } else { "" }).parse().ok()
}

/// The decimal mark of some cells: the first that can be read only one way decides.
pub(crate) fn detect_decimal<'t>(
    table: &Table,
    cells: impl Iterator<Item = (&'t Row, &'t str)>,
    given: Option<Decimal>,
) -> Result<Decimal, Error> {
    if let Some(decimal) = given {
        return Ok(decimal);
    }
    let mut doubtful = None;
    for (row, cell) in cells.filter(|(_, cell)| cell.contains(['.', ','])) {
        match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => return Ok(Decimal::Point),
            (None, Some(_)) => return Ok(Decimal::Comma),
            // Those who write 1.234 for 1234 separate their cells by semicolons.
            (Some(_), Some(_)) if cell.contains(',') || table.delimiter == Some(b';') => {
                doubtful = doubtful.or(Some((row, cell)))
            }
            _ => {}
        }
    }
    doubtful.map_or(Ok(Decimal::Point), |(row, cell)| {
        let cause = format!("the mark in {} could be a decimal mark or group thousands; settle it with `decimal = point` or `decimal = comma`", quoted(cell));
        Err(table.error(row, cause))
    })
}

/// A cell's number, or `None` if it says that there is none.
pub(crate) fn read(
    table: &Table,
    row: &Row,
    column: usize,
    name: &str,
    decimal: Decimal,
) -> Result<Option<f64>, Error> {
    let cell = row.cell(column);
    match parse(cell, decimal) {
        None if !is_missing(cell) => Err(table.error(row, why_unreadable(cell, name))),
        value => Ok(value),
    }
}

pub(crate) fn why_unreadable(cell: &str, name: &str) -> String {
    if cell == UNSAVED_FORMULA {
        let remedy = "open the workbook in a spreadsheet program and save it";
        return format!("the cell under {} is a formula without a saved value; {remedy}", quoted(name));
    }
    let hint = if is_number(cell) { "; the file mixes decimal marks, or `decimal` is wrong" } else { "" };
    format!("{} under {} is not a finite number{hint}", quoted(cell), quoted(name))
}
