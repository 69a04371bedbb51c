//! The numbers of a labelled matrix, and of the means and volatilities that go with it.

use model::Instance;

use super::{names_means, names_volatilities};
use crate::error::{check_asset_count, quoted};
use crate::table::numbers::{detect_decimal, is_missing, is_number, read};
use crate::table::{Row, Table};
use crate::vocabulary::WORDS;
use crate::{Decimal, Error, Names, ReadOptions, Remarks};

/// A mean or a volatility above this is more likely in per cent than a fraction.
const LARGEST_FRACTION: f64 = 2.0;

/// A cell with the heading that it stands under.
struct Entry<'t> {
    row: Row,
    heading: &'t str,
}

/// A table whose rows and columns are the same assets.
pub(super) struct Matrix<'t> {
    table: &'t Table,
    header: &'t Row,
    labels: usize,
    names: Vec<String>,
    /// Each asset's row and column.
    rows: Vec<&'t Row>,
    columns: Vec<usize>,
    other_rows: Vec<&'t Row>,
    other_columns: Vec<usize>,
    decimal: Decimal,
}

impl<'t> Matrix<'t> {
    pub fn new(
        table: &'t Table,
        header: usize,
        labels: usize,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Self, Error> {
        let (header, rows) = (&table.rows[header], &table.rows[header + 1..]);
        let has_row = |heading: &str| rows.iter().any(|row| row.cell(labels).eq_ignore_ascii_case(heading));
        let is_remark = |column: usize| {
            let heading = header.cell(column);
            let is_wordy = !names_means(heading) && !rows.iter().any(|row| is_number(row.cell(column)));
            (heading.is_empty() || is_wordy) && !has_row(heading)
        };
        let is_other = |name: &str, is_asset: bool| names_means(name) || (names_volatilities(name) && !is_asset);
        let (other_columns, columns): (Vec<usize>, Vec<usize>) =
            (0..header.used_width()).filter(|&column| column != labels && !is_remark(column)).partition(|&column| {
                is_other(header.cell(column), names_volatilities(header.cell(column)) && has_row(header.cell(column)))
            });
        check_asset_count(columns.len()).map_err(|cause| table.error(header, cause))?;
        rows.iter().try_for_each(|row| table.check_width(row, header.used_width()))?;
        let names: Vec<String> = columns.iter().map(|&column| header.cell(column).to_owned()).collect();
        let has_column = |label: &str| names_volatilities(label) && names.iter().any(|name| name == label);
        let (other_rows, rows): (Vec<&Row>, Vec<&Row>) =
            rows.iter().partition(|row| is_other(row.cell(labels), has_column(row.cell(labels))));
        let rows = in_order(table, &rows, labels, &names, remarks)?;
        let names = rows.iter().map(|row| row.cell(labels).to_owned()).collect();
        let cells = rows.iter().flat_map(|&row| columns.iter().map(move |&column| (row, row.cell(column))));
        let decimal = detect_decimal(table, cells, options.decimal)?;
        Ok(Self { table, header, labels, names, rows, columns, other_rows, other_columns, decimal })
    }

    /// `beside` is the other table, if there are two.
    pub fn instance(
        self,
        beside: Option<&Table>,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<Instance, Error> {
        let means = match beside {
            Some(table) => Some(separate_means(table, &self.names, options, remarks)?),
            None => self.vector(names_means)?,
        };
        let no_means =
            "the covariance matrix has no means; add a column \"mean\", or give a second file of ticker and mean";
        let means = means.ok_or_else(|| self.table.error(self.header, no_means))?;
        let volatilities =
            match beside.map(|table| separate_volatilities(table, &self.names, options)).transpose()?.flatten() {
                None => self.vector(names_volatilities)?,
                found => found,
            };
        let count = self.names.len();
        let unit = self.entry(0, 0)?;
        let has_units = |unit: f64| {
            (0..count).all(|asset| self.entry(asset, asset).is_ok_and(|own| (own / unit - 1.0).abs() < 1e-6))
        };
        let volatilities = volatilities.filter(|_| [1.0, 100.0].into_iter().any(has_units));
        let mut covariance = Vec::with_capacity(count * count);
        for (row, column) in (0..count).flat_map(|row| (0..count).map(move |column| (row, column))) {
            covariance.push(match &volatilities {
                Some(volatilities) => self.correlation(row, column, unit)? * (volatilities[row] * volatilities[column]),
                None => self.entry(row, column)?,
            });
        }
        let kind = if volatilities.is_some() {
            "means, volatilities and correlations"
        } else {
            "means and a covariance matrix"
        };
        remarks.notes.insert(0, format!("layout: {kind}, {count} assets"));
        if let Some(volatilities) = &volatilities {
            if let Some(asset) = volatilities.iter().position(|&volatility| volatility < 0.0) {
                return Err(self
                    .table
                    .origin
                    .error(format!("the volatility of {} is negative", quoted(&self.names[asset]))));
            }
            if means.iter().chain(volatilities).any(|&value| value > LARGEST_FRACTION) {
                remarks.warnings.push(
                    "some means or volatilities are above 200%; if they are in per cent, add (%) to their headings"
                        .to_owned(),
                );
            }
        }
        Instance::new(self.names, means, covariance).map_err(|cause| self.table.origin.error(cause))
    }

    fn entry(&self, row: usize, column: usize) -> Result<f64, Error> {
        let column = self.columns[column];
        required(self.table, self.rows[row], column, self.header.cell(column), self.decimal)
    }

    /// Sheets often fill in only one triangle.
    fn correlation(&self, row: usize, column: usize, unit: f64) -> Result<f64, Error> {
        let is_blank = is_missing(self.rows[row].cell(self.columns[column]));
        let correlation = if is_blank { self.entry(column, row) } else { self.entry(row, column) }? / unit;
        if correlation.abs() > 1.0 + 1e-6 {
            let cause =
                format!("the correlation with {} is {correlation}, outside -1 to 1", quoted(&self.names[column]));
            return Err(self.table.error(self.rows[row], cause));
        }
        Ok(correlation)
    }

    /// The column or the row of a name, if there is one.
    fn vector(&self, is_named: fn(&str) -> bool) -> Result<Option<Vec<f64>>, Error> {
        let column = self.other_columns.iter().find(|&&column| is_named(self.header.cell(column)));
        let row = self.other_rows.iter().find(|row| is_named(row.cell(self.labels)));
        let entries: Vec<Entry> = match (column, row) {
            (Some(&column), _) => {
                self.rows.iter().map(|row| Entry::of(row, column, self.header.cell(column))).collect()
            }
            (None, Some(row)) => {
                self.columns.iter().map(|&column| Entry::of(row, column, row.cell(self.labels))).collect()
            }
            (None, None) => return Ok(None),
        };
        numbers(self.table, &entries, Some(self.decimal)).map(Some)
    }
}

impl<'t> Entry<'t> {
    fn of(row: &Row, column: usize, heading: &'t str) -> Self {
        Self { row: Row::new(row.line, [row.cell(column)]), heading }
    }
}

/// A per cent sign in the heading counts for the cells that have none.
fn numbers(table: &Table, entries: &[Entry], decimal: Option<Decimal>) -> Result<Vec<f64>, Error> {
    let decimal = detect_decimal(table, entries.iter().map(|entry| (&entry.row, entry.row.cell(0))), decimal)?;
    let number = |Entry { row, heading }: &Entry| {
        let is_per_cent = WORDS.is_per_cent(heading) && !row.cell(0).contains('%');
        required(table, row, 0, heading, decimal).map(|number| if is_per_cent { number / 100.0 } else { number })
    };
    entries.iter().map(number).collect()
}

/// The header of a table with a row for each asset, if it has one, and those rows.
fn listing<'t>(table: &'t Table, names: &[String]) -> (Option<&'t Row>, Vec<&'t Row>) {
    let known = Names::new(names);
    let is_asset = |row: &Row| known.nearest(row.cell(0)).is_some() && row.cells().skip(1).any(is_number);
    let first = table.rows.iter().position(is_asset).unwrap_or(0);
    (table.rows[..first].last(), table.rows[first..].iter().collect())
}

/// A column of means with or without tickers beside it, or a row of them under tickers.
fn separate_means(
    table: &Table,
    names: &[String],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Vec<f64>, Error> {
    let values = |rows: &[&Row], column: usize, heading: &str| {
        numbers(table, &Vec::from_iter(rows.iter().map(|row| Entry::of(row, column, heading))), options.decimal)
    };
    if let [header, means] = &table.rows[..]
        && header.cells().filter(|cell| names.iter().any(|name| name == cell)).count() > 1
    {
        let named = header.cells().zip(means.cells()).filter(|(name, _)| !name.is_empty());
        let rows: Vec<Row> = named.map(|(name, mean)| Row::new(means.line, [name, mean])).collect();
        let heading = Some(means.cell(0)).filter(|label| !is_number(label)).unwrap_or("mean");
        return values(&in_order(table, &Vec::from_iter(&rows), 0, names, remarks)?, 1, heading);
    }
    if table.rows.iter().all(|row| row.used_width() == 1) && (names.len()..=names.len() + 1).contains(&table.rows.len())
    {
        // pandas heads a nameless column with 0.
        let (heading, rows) = table.rows.split_at(table.rows.len() - names.len());
        if heading.iter().all(|row| row.cell(0) == "0" || !is_number(row.cell(0))) {
            remarks
                .notes
                .push("the means have no tickers beside them, and are taken in the order of the matrix".to_owned());
            return values(&Vec::from_iter(rows), 0, heading.first().map_or("mean", |row| row.cell(0)));
        }
    }
    let (header, rows) = listing(table, names);
    let named = header.filter(|header| header.used_width() > 2).and_then(|header| header.cells().position(names_means));
    let (width, column) = (header.filter(|_| named.is_some()).map_or(2, Row::used_width), named.unwrap_or(1));
    rows.iter().try_for_each(|row| table.check_width(row, width))?;
    values(&in_order(table, &rows, 0, names, remarks)?, column, header.map_or("mean", |header| header.cell(column)))
}

fn separate_volatilities(table: &Table, names: &[String], options: &ReadOptions) -> Result<Option<Vec<f64>>, Error> {
    let (Some(header), rows) = listing(table, names) else { return Ok(None) };
    let Some(column) = header.cells().position(names_volatilities) else { return Ok(None) };
    let rows = in_order(table, &rows, 0, names, &mut Remarks::default())?;
    let entries: Vec<Entry> = rows.iter().map(|row| Entry::of(row, column, header.cell(column))).collect();
    numbers(table, &entries, options.decimal).map(Some)
}

/// The rows labelled with the names, in the order of the names.
fn in_order<'t>(
    table: &Table,
    rows: &[&'t Row],
    labels: usize,
    names: &[String],
    remarks: &mut Remarks,
) -> Result<Vec<&'t Row>, Error> {
    let written: Vec<&str> = rows.iter().map(|row| row.cell(labels)).collect();
    let mut by_asset: Vec<Option<&Row>> = vec![None; names.len()];
    for (&row, found) in rows.iter().zip(Names::new(names).match_all(&written, remarks)) {
        let label = quoted(row.cell(labels));
        let asset = found
            .asset()
            .ok_or_else(|| table.error(row, format!("{label} is not a column of the covariance matrix")))?;
        if by_asset[asset].replace(row).is_some() {
            return Err(table.error(row, format!("{label} has a second row")));
        }
    }
    let row_of = |(row, name): (Option<&'t Row>, &String)| {
        row.ok_or_else(|| table.origin.error(format!("there is no row for {}", quoted(name))))
    };
    by_asset.into_iter().zip(names).map(row_of).collect()
}

fn required(table: &Table, row: &Row, column: usize, name: &str, decimal: Decimal) -> Result<f64, Error> {
    let missing = || table.error(row, format!("the value under {} is missing or NaN", quoted(name)));
    read(table, row, column, name, decimal)?.ok_or_else(missing)
}
