//! Recognising means with a matrix of covariances or correlations: one labelled table, or one table of each.

mod values;

use std::borrow::Cow;
use std::collections::HashSet;

use self::values::Matrix;
use crate::table::numbers::{any_number, is_number};
use crate::table::{Row, Table};
use crate::vocabulary::WORDS;
use crate::{Error, Estimate, ReadOptions, Remarks};

/// MU is Micron's ticker.
fn names_means(cell: &str) -> bool {
    cell != "MU" && WORDS.means.has(cell)
}

/// VOL and SD are tickers.
fn names_volatilities(cell: &str) -> bool {
    (cell.len() > 4 || cell.contains(char::is_lowercase)) && WORDS.volatilities.has(cell)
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
            // The corner and the columns of means and volatilities have no row.
            let assets = tickers.len() - usize::from(header.cells().any(names_volatilities));
            !matching.is_empty()
                && 2 * matching.len() >= assets.saturating_sub(1)
                && 2 * matching.len() + 2 >= table.rows.len() - index
        };
        [0, header.used_width() - 1]
            .into_iter()
            .find(is_labelled)
            .filter(|_| header.used_width() > 1)
            .map(|column| (index, column))
    })
}

/// Whether some columns of some rows are a square of numbers that equals its transpose.
fn is_symmetric(rows: &[Row], columns: &[usize]) -> bool {
    let entry = |row: usize, column: usize| any_number(rows[row].cell(columns[column]));
    let mirrors = |row: usize, column: usize| {
        entry(row, column).zip(entry(column, row)).is_some_and(|(a, b)| (a - b).abs() <= 1e-3 * a.abs().max(b.abs()))
    };
    rows.len() == columns.len()
        && rows.len() > 1
        && (0..rows.len().min(SEARCHED_ROWS)).all(|row| (0..=row).all(|column| mirrors(row, column)))
}

/// The header row and the columns of a matrix that has tickers above it alone.
fn unlabelled_rows(table: &Table) -> Option<(usize, Vec<usize>)> {
    table.rows.windows(2).take(SEARCHED_ROWS).enumerate().find_map(|(index, pair)| {
        let is_asset = |&column: &usize| {
            let heading = pair[0].cell(column);
            !heading.is_empty()
                && !names_means(heading)
                && !names_volatilities(heading)
                && is_number(pair[1].cell(column))
        };
        let columns: Vec<usize> = (0..pair[0].used_width()).filter(is_asset).collect();
        is_symmetric(&table.rows[index + 1..], &columns).then_some((index, columns))
    })
}

fn has_no_labels(table: &Table) -> bool {
    is_symmetric(&table.rows, &Vec::from_iter(0..table.rows[0].used_width()))
}

pub(crate) fn is_matrix(table: &Table) -> bool {
    matrix_header(table).is_some() || unlabelled_rows(table).is_some() || has_no_labels(table) || is_flawed(table)
}

/// A nearly square table with a column of means is no table of returns, even if it is not symmetric.
fn is_flawed(table: &Table) -> bool {
    let header = &table.rows[0];
    let has_means = header.cells().any(|cell| names_means(cell) && WORDS.field(cell).is_none());
    has_means && header.used_width() > 2 && table.rows.len().abs_diff(header.used_width()) <= 2
}

/// The table, with each row of a matrix labelled as its column is.
fn labelled(table: &Table) -> Result<Cow<'_, Table>, Error> {
    if has_no_labels(table) {
        return Err(table.origin.error("the matrix has no labels; add a header row with the assets' names"));
    }
    // By symmetry, a first row of values also stands in the first column, as labels do.
    let is_higher = |(index, _): &(usize, _)| matrix_header(table).is_none_or(|(labelled, _)| *index < labelled);
    let Some((index, columns)) = unlabelled_rows(table).filter(is_higher) else { return Ok(Cow::Borrowed(table)) };
    let header = &table.rows[index];
    let labels = [""].into_iter().chain(columns.iter().map(|&column| header.cell(column)));
    let rows = table.rows[index..].iter().zip(labels).map(|(row, label)| row.after(label)).collect();
    Ok(Cow::Owned(Table { rows, origin: table.origin.clone(), name: table.name.clone(), notes: Vec::new(), ..*table }))
}

pub(crate) fn parse(tables: &[&Table], options: &ReadOptions) -> Result<Estimate, Error> {
    if options.unit.is_some() {
        return Err(tables[0].origin.error("it holds means and covariances, to which `unit` does not apply"));
    }
    let tables: Vec<Cow<Table>> = tables.iter().map(|table| labelled(table)).collect::<Result<_, _>>()?;
    let found = tables.iter().enumerate().find_map(|(place, table)| Some((place, matrix_header(table)?)));
    let Some((place, (header, labels))) = found.filter(|_| tables.len() <= 2) else {
        let cause =
            "expected a symmetric covariance matrix with the tickers above it, and at most one more file, of means";
        return Err(tables[0].origin.error(cause));
    };
    let mut remarks = Remarks::default();
    let matrix = Matrix::new(&tables[place], header, labels, options, &mut remarks)?;
    let instance = matrix.instance(tables.get(1 - place).map(|table| &**table), options, &mut remarks)?;
    let mut estimate = Estimate::given(instance, remarks.notes);
    estimate.warnings.extend(remarks.warnings);
    Ok(estimate)
}
