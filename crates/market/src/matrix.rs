//! Means with a covariance matrix: one labelled table with a row or column of means, or one table of each.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use model::Instance;

use crate::error::{check_asset_count, quoted};
use crate::table::numbers::{any_number, detect_decimal, is_number, read};
use crate::table::{Row, Table};
use crate::vocabulary::WORDS;
use crate::{Decimal, Error, Estimate, ReadOptions};

/// MU is Micron's ticker.
fn names_means(cell: &str) -> bool {
    cell != "MU" && WORDS.means.has(cell)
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
            !heading.is_empty() && !names_means(heading) && is_number(pair[1].cell(column))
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
        return Err(tables[0].origin.error("it holds means and covariances, to which --unit does not apply"));
    }
    let tables: Vec<Cow<Table>> = tables.iter().map(|table| labelled(table)).collect::<Result<_, _>>()?;
    let mut notes = Vec::new();
    let instance = parse_labelled(&tables, options, &mut notes)?;
    notes.insert(0, format!("layout: means and a covariance matrix, {} assets", instance.asset_count()));
    Ok(Estimate::given(instance, notes))
}

fn parse_labelled(tables: &[Cow<Table>], options: &ReadOptions, notes: &mut Vec<String>) -> Result<Instance, Error> {
    let found = tables.iter().enumerate().find_map(|(place, table)| Some((place, matrix_header(table)?)));
    let Some((place, (header, labels))) = found.filter(|_| tables.len() <= 2) else {
        let cause =
            "expected a symmetric covariance matrix with the tickers above it, and at most one more file, of means";
        return Err(tables[0].origin.error(cause));
    };
    let table = &tables[place];
    let (header, rows) = (&table.rows[header], &table.rows[header + 1..]);
    let is_remark = |column: usize| {
        let heading = header.cell(column);
        let is_wordy = !names_means(heading) && !rows.iter().any(|row| is_number(row.cell(column)));
        (heading.is_empty() || is_wordy) && !rows.iter().any(|row| row.cell(labels).eq_ignore_ascii_case(heading))
    };
    let (mean_columns, columns): (Vec<usize>, Vec<usize>) = (0..header.used_width())
        .filter(|&column| column != labels && !is_remark(column))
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
        (Some(other), ..) => separate_means(other, &names, options, notes),
        (None, Some(&column), _) => rows.iter().map(|row| value(row, column)).collect(),
        (None, None, Some(row)) => columns.iter().map(|&column| value(row, column)).collect(),
        _ => Err(table.error(
            header,
            "the covariance matrix has no means; add a column \"mean\", or give a second file of ticker and mean",
        )),
    };
    let covariance =
        rows.iter().flat_map(|row| columns.iter().map(|&column| value(row, column))).collect::<Result<_, _>>()?;
    Instance::new(names, means?, covariance).map_err(|cause| table.origin.error(cause))
}

/// A column of means with or without tickers beside it, or a row of them under tickers.
fn separate_means(
    table: &Table,
    names: &[String],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<f64>, Error> {
    let is_ticker = |cell: &str| names.iter().any(|name| name == cell);
    let values = |rows: &[&Row], column: usize| -> Result<Vec<f64>, Error> {
        let decimal = detect_decimal(table, rows.iter().map(|&row| (row, row.cell(column))), options.decimal)?;
        rows.iter().map(|row| required(table, row, column, "mean", decimal)).collect()
    };
    if let [header, means] = &table.rows[..]
        && header.cells().filter(|cell| is_ticker(cell)).count() > 1
    {
        let named = header.cells().zip(means.cells()).filter(|(name, _)| !name.is_empty());
        let rows: Vec<Row> = named.map(|(name, mean)| Row::new(means.line, [name, mean])).collect();
        return values(&in_order(table, &Vec::from_iter(&rows), 0, names)?, 1);
    }
    if table.rows.iter().all(|row| row.used_width() == 1) && (names.len()..=names.len() + 1).contains(&table.rows.len())
    {
        // pandas heads a nameless column with 0.
        let (heading, rows) = table.rows.split_at(table.rows.len() - names.len());
        if heading.iter().all(|row| row.cell(0) == "0" || !is_number(row.cell(0))) {
            notes.push("the means have no tickers beside them, and are taken in the order of the matrix".to_owned());
            return values(&Vec::from_iter(rows), 0);
        }
    }
    let first = table.rows.iter().position(|row| is_ticker(row.cell(0))).unwrap_or(0);
    let rows: Vec<&Row> = table.rows[first..].iter().collect();
    let header = table.rows[..first].last().filter(|header| header.used_width() > 2);
    let named = header.and_then(|header| header.cells().position(names_means));
    let width = header.filter(|_| named.is_some()).map_or(2, Row::used_width);
    rows.iter().try_for_each(|row| table.check_width(row, width))?;
    values(&in_order(table, &rows, 0, names)?, named.unwrap_or(1))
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
            .ok_or_else(|| table.origin.error(format!("there is no row for {}", quoted(name))))
    };
    names.iter().map(row_of).collect()
}

fn required(table: &Table, row: &Row, column: usize, name: &str, decimal: Decimal) -> Result<f64, Error> {
    let missing = || table.error(row, format!("the value under {} is missing or NaN", quoted(name)));
    read(table, row, column, name, decimal)?.ok_or_else(missing)
}
