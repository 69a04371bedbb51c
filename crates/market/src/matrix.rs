//! Means with a covariance matrix: one labelled table with a row or column of means, or one table of each.

use std::collections::HashMap;

use model::Instance;

use crate::error::{check_asset_count, quoted};
use crate::table::numbers::{detect_decimal, is_number, read};
use crate::table::{Row, Table, normalised};
use crate::{Decimal, Error, ReadOptions};

const MEAN_NAMES: &[&str] = &["mean", "means", "meanreturn", "expectedreturn", "expectedreturns", "return", "mu", "μ"];

fn names_means(cell: &str) -> bool {
    MEAN_NAMES.contains(&&normalised(cell)[..])
}

/// The header of a square table whose row labels are its column labels.
fn matrix_header(table: &Table) -> Option<usize> {
    table.rows.windows(2).take(20).position(|pair| {
        let label = pair[1].cell(0);
        pair[0].used_width() > 1
            && !label.is_empty()
            && (names_means(label) || pair[0].cells().skip(1).any(|cell| cell == label))
            && !label.contains(',')
            && is_number(pair[1].cell(1))
            && pair[0]
                .cells()
                .skip(1)
                .filter(|cell| !names_means(cell))
                .take(3)
                .all(|name| table.rows.iter().any(|row| row.cell(0) == name))
    })
}

pub(crate) fn is_matrix(table: &Table) -> bool {
    matrix_header(table).is_some()
}

pub(crate) fn parse(tables: &[Table], options: &ReadOptions) -> Result<Instance, Error> {
    let found = tables.iter().enumerate().find_map(|(place, table)| Some((place, matrix_header(table)?)));
    let Some((place, header)) = found.filter(|_| tables.len() <= 2) else {
        let cause = "expected a covariance matrix with the tickers above it and to its left, and at most one more file, of means";
        return Err(Error::in_file(&tables[0].path, cause));
    };
    let table = &tables[place];
    let (header, rows) = (&table.rows[header], &table.rows[header + 1..]);
    let (mean_columns, columns): (Vec<usize>, Vec<usize>) =
        (1..header.used_width()).partition(|&column| names_means(header.cell(column)));
    check_asset_count(columns.len()).map_err(|cause| table.error(header, cause))?;
    rows.iter().try_for_each(|row| table.check_width(row, header.used_width()))?;
    let names: Vec<String> = columns.iter().map(|&column| header.cell(column).to_owned()).collect();
    let (mean_rows, rows): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| names_means(row.cell(0)));
    let rows = in_order(table, &rows, &names)?;
    let decimal = detect_decimal(
        table,
        rows.iter().flat_map(|&row| row.cells().skip(1).map(move |cell| (row, cell))),
        options.decimal,
    )?;
    let value = |row: &Row, column: usize| required(table, row, column, header.cell(column), decimal);
    let means: Result<Vec<f64>, Error> = match (tables.get(1 - place), mean_columns.first(), mean_rows.first()) {
        (Some(other), ..) => separate_means(other, &names, options),
        (None, Some(&column), _) => rows.iter().map(|row| value(row, column)).collect(),
        (None, None, Some(row)) => columns.iter().map(|&column| value(row, column)).collect(),
        _ => Err(table.error(
            header,
            "the covariance matrix has no means; add a column \"mean\", or give a second file of ticker and mean",
        )),
    };
    let covariance =
        rows.iter().flat_map(|row| columns.iter().map(|&column| value(row, column))).collect::<Result<_, _>>()?;
    Instance::new(names, means?, covariance).map_err(|cause| Error::in_file(&table.path, cause))
}

fn separate_means(table: &Table, names: &[String], options: &ReadOptions) -> Result<Vec<f64>, Error> {
    let first = table.rows.iter().position(|row| names.iter().any(|name| name == row.cell(0))).unwrap_or(0);
    let rows: Vec<&Row> = table.rows[first..].iter().collect();
    rows.iter().try_for_each(|row| table.check_width(row, 2))?;
    let decimal = detect_decimal(table, rows.iter().map(|&row| (row, row.cell(1))), options.decimal)?;
    in_order(table, &rows, names)?.iter().map(|row| required(table, row, 1, "mean", decimal)).collect()
}

/// The rows labelled with the names, in the order of the names.
fn in_order<'t>(table: &Table, rows: &[&'t Row], names: &[String]) -> Result<Vec<&'t Row>, Error> {
    let mut by_label: HashMap<&str, Option<&Row>> = names.iter().map(|name| (&name[..], None)).collect();
    for &row in rows {
        let label = quoted(row.cell(0));
        let slot = by_label
            .get_mut(row.cell(0))
            .ok_or_else(|| table.error(row, format!("{label} is not a column of the covariance matrix")))?;
        if slot.replace(row).is_some() {
            return Err(table.error(row, format!("{label} has a second row")));
        }
    }
    let row_of = |name: &String| {
        by_label[&name[..]].ok_or_else(|| Error::in_file(&table.path, format!("there is no row for {}", quoted(name))))
    };
    names.iter().map(row_of).collect()
}

fn required(table: &Table, row: &Row, column: usize, name: &str, decimal: Decimal) -> Result<f64, Error> {
    let missing = || table.error(row, format!("the value under {} is missing or NaN", quoted(name)));
    read(table, row, column, name, decimal)?.ok_or_else(missing)
}
