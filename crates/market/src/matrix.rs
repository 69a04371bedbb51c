//! Means with a covariance matrix: one labelled table with a row or column of means, or one table of each.

use std::collections::{HashMap, HashSet};

use model::Instance;

use crate::error::{check_asset_count, quoted};
use crate::table::numbers::{detect_decimal, read};
use crate::table::{Row, Table, normalised};
use crate::{Decimal, Error, ReadOptions};

const MEAN_NAMES: &[&str] = &["mean", "means", "meanreturn", "expectedreturn", "expectedreturns", "return", "mu", "μ"];

fn names_means(cell: &str) -> bool {
    MEAN_NAMES.contains(&&normalised(cell)[..])
}

/// Titles do not go on for longer than this.
const SEARCHED_ROWS: usize = 20;

/// The header row and the column of labels of a table whose rows are labelled as its columns are.
fn matrix_header(table: &Table) -> Option<(usize, usize)> {
    table.rows.iter().enumerate().take(SEARCHED_ROWS).find_map(|(index, header)| {
        let tickers: HashSet<String> = header.cells().filter(|cell| !cell.is_empty()).map(str::to_lowercase).collect();
        let is_labelled = |&column: &usize| {
            let labels = table.rows[index + 1..].iter().map(|row| row.cell(column).to_lowercase());
            let matching: HashSet<String> = labels.filter(|label| tickers.contains(label)).collect();
            // The corner and the column of means have no row.
            !matching.is_empty()
                && 2 * matching.len() >= tickers.len().saturating_sub(1)
                && 2 * matching.len() + 2 >= table.rows.len() - index
        };
        [0, header.used_width() - 1]
            .into_iter()
            .find(is_labelled)
            .filter(|_| header.used_width() > 1)
            .map(|column| (index, column))
    })
}

pub(crate) fn is_matrix(table: &Table) -> bool {
    matrix_header(table).is_some()
}

pub(crate) fn parse(tables: &[Table], options: &ReadOptions) -> Result<Instance, Error> {
    let found = tables.iter().enumerate().find_map(|(place, table)| Some((place, matrix_header(table)?)));
    let Some((place, (header, labels))) = found.filter(|_| tables.len() <= 2) else {
        let cause = "expected a covariance matrix with the tickers above it and to its left, and at most one more file, of means";
        return Err(Error::in_file(&tables[0].path, cause));
    };
    let table = &tables[place];
    let (header, rows) = (&table.rows[header], &table.rows[header + 1..]);
    let (mean_columns, columns): (Vec<usize>, Vec<usize>) = (0..header.used_width())
        .filter(|&column| column != labels)
        .partition(|&column| names_means(header.cell(column)));
    check_asset_count(columns.len()).map_err(|cause| table.error(header, cause))?;
    rows.iter().try_for_each(|row| table.check_width(row, header.used_width()))?;
    let names: Vec<String> = columns.iter().map(|&column| header.cell(column).to_owned()).collect();
    let (mean_rows, rows): (Vec<&Row>, Vec<&Row>) = rows.iter().partition(|row| names_means(row.cell(labels)));
    let rows = in_order(table, &rows, labels, &names)?;
    let names: Vec<String> = rows.iter().map(|row| row.cell(labels).to_owned()).collect();
    let decimal = detect_decimal(
        table,
        rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, row.cell(column)))),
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
    in_order(table, &rows, 0, names)?.iter().map(|row| required(table, row, 1, "mean", decimal)).collect()
}

/// The rows labelled with the names, in the order of the names. Case does not count.
fn in_order<'t>(table: &Table, rows: &[&'t Row], labels: usize, names: &[String]) -> Result<Vec<&'t Row>, Error> {
    let mut by_label: HashMap<String, Option<&Row>> = names.iter().map(|name| (name.to_lowercase(), None)).collect();
    for &row in rows {
        let label = quoted(row.cell(labels));
        let slot = by_label
            .get_mut(&row.cell(labels).to_lowercase())
            .ok_or_else(|| table.error(row, format!("{label} is not a column of the covariance matrix")))?;
        if slot.replace(row).is_some() {
            return Err(table.error(row, format!("{label} has a second row")));
        }
    }
    let row_of = |name: &String| {
        by_label[&name.to_lowercase()]
            .ok_or_else(|| Error::in_file(&table.path, format!("there is no row for {}", quoted(name))))
    };
    names.iter().map(row_of).collect()
}

fn required(table: &Table, row: &Row, column: usize, name: &str, decimal: Decimal) -> Result<f64, Error> {
    let missing = || table.error(row, format!("the value under {} is missing or NaN", quoted(name)));
    read(table, row, column, name, decimal)?.ok_or_else(missing)
}
