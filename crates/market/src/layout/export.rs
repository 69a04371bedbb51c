//! Tables whose columns are fields: one ticker's export, or a long table of many.

use std::collections::HashSet;

use super::columns::{Column, Layout, Shape, Sheet};
use super::{SEARCHED, rivals};
use crate::Error;
use crate::error::{listed, quoted};
use crate::table::numbers::any_number;
use crate::vocabulary::{Field, Role, WORDS, key};

/// A table with more columns is an export only if it has a day's other prices beside a close.
const MAX_EXPORT_COLUMNS: usize = 30;

/// The prices of one day mostly differ by less than this factor.
const DAY_RANGE: f64 = 1.25;

/// `None` if the columns are not fields.
pub(super) fn recognise(sheet: &Sheet) -> Result<Option<Layout>, Error> {
    if sheet.body.date.is_none() {
        return Ok(None);
    }
    let is_value = |column: &&Column| {
        !column.label.is_empty() && (column.field.is_some() || !sheet.body.begins_with_text(column.index))
    };
    let mut values: Vec<Column> = sheet.columns.iter().filter(is_value).copied().collect();
    let given_price = sheet.options.price_column.as_deref();
    let is_price_named = given_price.is_some_and(|name| find(sheet, name).is_some());
    let has_fields = is_price_named || are_fields(sheet, &values);
    let ticker = match &sheet.options.ticker_column {
        Some(name) => Some(find(sheet, name).ok_or_else(|| no_column(sheet, "`ticker_column`", name))?),
        None => ticker_column(sheet, has_fields, &values),
    };
    if ticker.is_none() && !has_fields {
        return Ok(None);
    }
    if let Some(name) = given_price.filter(|_| !is_price_named) {
        return Err(no_column(sheet, "`price_column`", name));
    }
    values.retain(|column| Some(column.index) != ticker.map(|ticker| ticker.index));
    if given_price.is_some() {
        values.clone_from(&sheet.columns);
    } else if values.len() > 1 {
        values.retain(|column| column.field.is_some());
    }
    let track = sheet.choose(&sheet.body.table.name, &values).ok_or_else(|| sheet.no_price(sheet.header.names))?;
    let chosen = WORDS.field(&track.label).filter(|_| given_price.is_none());
    let is_repeated = chosen.is_some() && values.iter().filter(|column| column.field == chosen).count() > 1;
    if ticker.is_none() && (track.name.is_empty() || is_repeated) {
        return Err(
            sheet.error(format!("several columns are named {}, and no tickers stand above them", quoted(&track.label)))
        );
    }
    let values_in = quoted(&track.label);
    let (shape, description) = match ticker {
        Some(ticker) => (
            Shape::Long(ticker.index),
            format!("long table, tickers in {}, {{dates}}, values in {values_in}", quoted(ticker.label)),
        ),
        None => (Shape::Single, format!("a table for each ticker, named after it, {{dates}}, values in {values_in}")),
    };
    let is_equal =
        |column: &&Column| column.index != track.column && column.field.map(|field| field.role) == track.role;
    let equals: Vec<&str> = values.iter().filter(is_equal).map(|column| column.label).collect();
    let description = match equals[..] {
        [_, ..] if given_price.is_none() => {
            format!("{description} and not in {} (`price_column` chooses)", listed(&equals))
        }
        _ => description,
    };
    let warnings = rivals::doubt(sheet, &track, ticker.map(|ticker| ticker.index)).into_iter().collect();
    Ok(Some(Layout { shape, tracks: vec![track], description, warnings }))
}

/// Tickers such as LOW, OPEN and NAV exist, so short familiar words need the data on their side.
fn are_fields(sheet: &Sheet, values: &[Column]) -> bool {
    let has_role = |column: &Column, role: Role| column.field.is_some_and(|field| field.role == role);
    let prices: Vec<&Column> = values
        .iter()
        .filter(|column| column.field.is_some_and(|field| field.role <= Role::Close || field.role == Role::Bar))
        .collect();
    let is_of_same_day = |column: &Column| {
        prices.iter().any(|other| other.index != column.index && are_close(sheet, column.index, other.index))
    };
    let bars = values.iter().filter(|column| has_role(column, Role::Bar) && is_of_same_day(column)).count();
    let is_sure = |column: &&Column| {
        column.field.is_some_and(|field| !field.may_be_name)
            || (has_role(column, Role::Volume) && sheet.body.holds_whole_numbers(column.index))
    };
    let sure = values.iter().filter(is_sure).count();
    let is_familiar =
        |column: &&Column| !has_role(column, Role::Bar) && (column.field.is_some() || WORDS.tickers.has(column.label));
    let familiar = bars + values.iter().filter(is_familiar).count();
    let has = |test: fn(Field) -> bool| values.iter().any(|column| column.field.is_some_and(test));
    if values.len() > MAX_EXPORT_COLUMNS {
        return sheet.is_crsp || (has(Field::is_surely_price) && bars >= 2);
    }
    let is_all_familiar = familiar == values.len() && values.len() != 2 && has(Field::gives_returns);
    let has_bars = bars >= 3 && (sure > 0 || has(Field::gives_returns));
    sheet.is_crsp
        || has(Field::is_surely_price)
        || has_bars
        || (sure > 0 && 2 * familiar > values.len())
        || is_all_familiar
}

fn are_close(sheet: &Sheet, first: usize, second: usize) -> bool {
    let pair = |row: &&crate::table::Row| any_number(row.cell(first)).zip(any_number(row.cell(second)));
    let pairs: Vec<(f64, f64)> = sheet.body.rows.iter().filter_map(pair).take(SEARCHED / 5).collect();
    let near = pairs.iter().filter(|(a, b)| *a > 0.0 && *b > 0.0 && a.max(*b) < DAY_RANGE * a.min(*b)).count();
    4 * near > 3 * pairs.len()
}

/// By its heading, or else the column of text that tells apart the rows of one date.
fn ticker_column<'t>(sheet: &Sheet<'_, 't>, has_fields: bool, values: &[Column]) -> Option<Column<'t>> {
    let body = sheet.body;
    let repeats_dates =
        || 3 * body.periods.iter().collect::<std::collections::BTreeSet<_>>().len() <= 2 * body.periods.len();
    let may_name = |column: &&Column| {
        !body.is_empty(column.index)
            && (has_fields || body.begins_with_text(column.index) || (values.len() == 2 && repeats_dates()))
    };
    let named = sheet.columns.iter().filter_map(|column| Some((WORDS.tickers.rank(column.label)?, column)));
    if let Some((_, column)) = named.filter(|(_, column)| may_name(column)).min_by_key(|ranked| ranked.0) {
        return Some(*column);
    }
    let texts: Vec<&Column> =
        sheet.columns.iter().filter(|column| column.field.is_none() && body.begins_with_text(column.index)).collect();
    let kinds = |column: &Column| body.cells(column.index).collect::<HashSet<_>>().len();
    if !texts.is_empty() && repeats_dates() {
        let is_time = |column: &Column| {
            WORDS.times.has(column.label)
                || body
                    .sample(column.index)
                    .all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(':'))
        };
        return texts
            .into_iter()
            .rev()
            .filter(|column| !is_time(column) && kinds(column) > 1)
            .max_by_key(|column| kinds(column))
            .copied();
    }
    let is_lone_name = values.len() == 1 && !has_fields && texts.len() == 1 && kinds(texts[0]) == 1;
    is_lone_name.then(|| *texts[0])
}

fn find<'t>(sheet: &Sheet<'_, 't>, name: &str) -> Option<Column<'t>> {
    let exact = sheet.columns.iter().find(|column| column.label == name);
    exact.or_else(|| sheet.columns.iter().find(|column| key(column.label) == key(name))).copied()
}

pub(super) fn no_column(sheet: &Sheet, flag: &str, name: &str) -> Error {
    let headers: Vec<&str> = sheet.header.fields.unwrap_or(sheet.header.names).cells().take(12).collect();
    sheet.error(format!("no column {}, as {flag} asks; the header starts {headers:?}", quoted(name)))
}
