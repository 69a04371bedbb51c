//! Telling from a header which columns hold tickers and prices.

use super::numbers::{is_missing, is_number};
use super::{Row, Table, find_column, normalised};
use crate::error::{check_asset_count, quoted};
use crate::{Error, ReadOptions};

const TICKER_NAMES: &[&str] = &[
    "ticker",
    "symbol",
    "tscode",
    "code",
    "stockcode",
    "tic",
    "ric",
    "isin",
    "permno",
    "secid",
    "asset",
    "stock",
    "security",
    "instrument",
    "name",
    "id",
    "股票代码",
    "证券代码",
    "代码",
    "股票名称",
    "名称",
];

/// In order of preference.
pub(super) const PRICE_NAMES: &[&str] = &[
    "adjclose",
    "adjustedclose",
    "closeadj",
    "closeadjusted",
    "adjustedprice",
    "adjprice",
    "adjusted",
    "复权收盘价",
    "close",
    "closelast",
    "closeprice",
    "closingprice",
    "pxlast",
    "price",
    "last",
    "lastprice",
    "nav",
    "prc",
    "schlusskurs",
    "schluss",
    "zuletzt",
    "kurs",
    "dernier",
    "clôture",
    "cierre",
    "último",
    "收盘价",
    "收盘",
    "终值",
    "終値",
    "value",
    "return",
    "returns",
    "ret",
];

/// The other columns of a per-ticker export.
const FIELD_NAMES: &[&str] = &[
    "open",
    "high",
    "low",
    "volume",
    "vol",
    "change",
    "amount",
    "dividends",
    "eröffnung",
    "hoch",
    "tief",
    "volumen",
    "开盘价",
    "开盘",
    "最高价",
    "最高",
    "最低价",
    "最低",
    "成交量",
];

/// No export has more columns than this.
const MAX_EXPORT_COLUMNS: usize = 30;

/// Where a table keeps its prices.
pub(crate) enum Columns {
    /// A column for each named asset.
    Wide(Vec<(usize, String)>),
    /// A row for each asset and date.
    Long { ticker: usize, price: usize },
    /// One asset, named after the file.
    Single { price: usize },
}

pub(super) fn identify(
    table: &Table,
    header: &Row,
    rows: &[Row],
    date: usize,
    options: &ReadOptions,
) -> Result<Columns, Error> {
    let others: Vec<usize> =
        (0..header.used_width()).filter(|&column| column != date && !header.cell(column).is_empty()).collect();
    let count = |names: &[&str]| header.cells().filter(|cell| names.contains(&&normalised(cell)[..])).count();
    // Tickers such as LOW and NAV exist, so one familiar word among many does not make an export.
    let familiar = count(FIELD_NAMES) + count(PRICE_NAMES) + count(TICKER_NAMES);
    let is_export = (familiar >= 3 && others.len() <= MAX_EXPORT_COLUMNS) || 2 * familiar > others.len();
    let given_price = named(table, header, "--price-column", options.price_column.as_deref())?;
    let is_text = |column: &usize| holds_text(rows, *column);
    let ticker = named(table, header, "--ticker-column", options.ticker_column.as_deref())?
        .or_else(|| {
            find_column(header, TICKER_NAMES).filter(|column| is_export || given_price.is_some() || is_text(column))
        })
        .or_else(|| others.iter().copied().find(is_text).filter(|_| others.len() == 2));
    let only_other = others.iter().copied().find(|&column| Some(column) != ticker).filter(|_| others.len() == 2);
    let price = given_price
        .or_else(|| find_column(header, PRICE_NAMES).filter(|_| is_export || ticker.is_some()))
        .or(only_other.filter(|_| ticker.is_some()));
    match (ticker, price) {
        (Some(ticker), Some(price)) => Ok(Columns::Long { ticker, price }),
        (None, Some(price)) => Ok(Columns::Single { price }),
        (None, None) if !is_export || count(FIELD_NAMES) < 3 => wide(table, header, rows, |column| column != date),
        _ => Err(table.error(header, "no column is recognised as the closing price; name it with --price-column")),
    }
}

/// The named columns of numbers. Columns of remarks and of row numbers are passed over.
pub(super) fn wide(
    table: &Table,
    header: &Row,
    rows: &[Row],
    is_asset: impl Fn(usize) -> bool,
) -> Result<Columns, Error> {
    let columns = || (0..header.used_width()).filter(|&column| is_asset(column));
    check_asset_count(columns().count()).map_err(|cause| table.error(header, cause))?;
    let mut assets = Vec::new();
    for column in columns().filter(|&column| !holds_text(rows, column)) {
        let name = header.cell(column);
        let counts_rows = || column == 0 && rows.iter().all(|row| row.cell(0).parse::<u32>().is_ok());
        if !name.is_empty() && normalised(name) != "unnamed0" {
            assets.push((column, name.to_owned()));
        } else if rows.iter().any(|row| !is_missing(row.cell(column))) && !counts_rows() {
            return Err(table.error(header, format!("column {} has values but no ticker above them", column + 1)));
        }
    }
    Ok(Columns::Wide(assets))
}

/// Whether a column has words and not one number. Prices with a unit, such as `12.5 EUR`, are bad numbers, not words.
fn holds_text(rows: &[Row], column: usize) -> bool {
    let cells = || rows.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(cell));
    let has_unit =
        |cell: &str| cell.split_once(' ').is_some_and(|(first, second)| is_number(first) || is_number(second));
    !cells().any(is_number) && cells().any(|cell| !has_unit(cell))
}

/// The column that a flag names.
fn named(table: &Table, header: &Row, flag: &str, name: Option<&str>) -> Result<Option<usize>, Error> {
    let Some(name) = name else { return Ok(None) };
    let found = header.cells().position(|cell| cell == name).or_else(|| find_column(header, &[&normalised(name)]));
    let headers: Vec<&str> = header.cells().take(12).collect();
    found.map(Some).ok_or_else(|| {
        table.error(header, format!("no column {}, as {flag} asks; the header starts {headers:?}", quoted(name)))
    })
}

/// The column of closes as traded that goes with a column of adjusted ones. `belongs` says which are the same asset's.
pub(super) fn unadjusted(fields: &Row, price: usize, belongs: impl Fn(usize) -> bool) -> Option<usize> {
    let first_plain = PRICE_NAMES.iter().position(|&name| name == "close")?;
    let is_adjusted = PRICE_NAMES[..first_plain].contains(&&normalised(fields.cell(price))[..]);
    let names = PRICE_NAMES[first_plain..].iter().take_while(|&&name| name != "value").filter(|_| is_adjusted);
    let own: Vec<usize> = (0..fields.width()).filter(|&column| is_adjusted && belongs(column)).collect();
    names.flat_map(|name| own.iter().find(|&&column| normalised(fields.cell(column)) == *name)).next().copied()
}
