//! The rows of data, parted from titles, comments, summaries and further tables.

use super::start::Start;
use super::{Part, SEARCHED};
use crate::error::quoted;
use crate::table::date_column::{read_column, why_no_date};
use crate::table::dates::is_date_in_column;
use crate::table::numbers::{any_number, is_missing, is_number};
use crate::table::{Row, Table, UNSAVED_FORMULA};
use crate::vocabulary::WORDS;
use crate::{Error, Period, ReadOptions};

/// Summaries take no more rows than this, and the header of a further table follows its title within as many.
const FOOT_ROWS: usize = 15;

/// Fewer rows than this could have their mean below them by chance.
const FEWEST_SUMMARISED: usize = 5;

pub(super) struct Body<'t> {
    pub table: &'t Table,
    /// The rows above the data. There is one at least.
    pub heads: &'t [Row],
    pub rows: Vec<&'t Row>,
    pub periods: Vec<Period>,
    pub date: Option<usize>,
    pub has_times: bool,
    pub notes: Vec<String>,
    /// The line at which a further table begins.
    pub further_table: Option<usize>,
}

impl<'t> Body<'t> {
    pub fn of(part: &'t Part, options: &ReadOptions) -> Result<Self, Error> {
        match part.start {
            Some(start) => Self::dated(&part.table, start, options),
            None => Self::undated(&part.table),
        }
    }

    fn dated(table: &'t Table, Start { row: first, column }: Start, options: &ReadOptions) -> Result<Self, Error> {
        let (heads, below) = table.rows.split_at(first);
        let above = &heads[first - 1];
        let values = || above.cells().skip(column + 1);
        if above.cell(column).contains(|c: char| c.is_ascii_digit())
            && values().all(|cell| is_number(cell) || is_missing(cell))
            && values().any(is_number)
        {
            return Err(table.error(above, why_no_date(above.cell(column))));
        }
        let is_dated = |row: &Row| is_date_in_column(row.cell(column));
        let nearest_heads = &heads[first.saturating_sub(3)..];
        let repeats_header =
            |row: &Row| nearest_heads.iter().any(|head| head.used_width() > 1 && row.cells().eq(head.cells()));
        let (mut rows, mut further_table) = (Vec::with_capacity(below.len()), None);
        for (index, row) in below.iter().enumerate() {
            // Most rows are told by their first character.
            if row.cell(column).starts_with(|c: char| c.is_ascii_digit()) || is_dated(row) {
                rows.push(row);
            } else if row.cell(0).starts_with('#') || repeats_header(row) {
                continue;
            } else if !rows.is_empty() && is_title(row, &below[index + 1..], column) {
                further_table = Some(row.line);
                break;
            } else {
                rows.push(row);
            }
        }
        let end = rows.iter().rposition(|row| is_dated(row)).map_or(0, |last| last + 1);
        let mut notes = Vec::new();
        if rows.get(end).is_some_and(|row| is_note(row, column)) {
            notes.push(foot_note(&rows.split_off(end)));
        }
        let dates = read_column(table, &rows, column, options.date_order)?;
        notes.extend(dates.note);
        let periods = dates.dates.into_iter().map(Period::Date).collect();
        Ok(Self { table, heads, rows, periods, date: Some(column), has_times: dates.has_times, notes, further_table })
    }

    /// Rows that are periods in order, under the first row of full width.
    fn undated(table: &'t Table) -> Result<Self, Error> {
        let width = table.rows.iter().take(SEARCHED).map(Row::used_width).max().unwrap_or(0);
        let index = table.rows.iter().position(|row| row.used_width() == width).unwrap_or(0);
        let (header, (heads, below)) = (&table.rows[index], table.rows.split_at(index + 1));
        if header.cells().all(|cell| is_number(cell) && cell.contains(['.', ','])) || below.is_empty() {
            return Err(table.error(header, "expected a header row of tickers with rows of numbers under it"));
        }
        let mut rows: Vec<&Row> = below.iter().filter(|row| !row.cells().eq(header.cells())).collect();
        let foot = (rows.len().saturating_sub(FOOT_ROWS).max(2)..rows.len())
            .find(|&end| is_summary(&rows[..end], &rows[end..]));
        let notes = foot.map(|end| foot_note(&rows.split_off(end))).into_iter().collect();
        let periods = (1..).take(rows.len()).map(Period::Number).collect();
        Ok(Self { table, heads, rows, periods, date: None, has_times: false, notes, further_table: None })
    }

    /// The cells of a column that say something.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'t str> + Clone {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !is_missing(cell))
    }

    pub fn sample(&self, column: usize) -> impl Iterator<Item = &'t str> + Clone {
        self.cells(column).take(SEARCHED)
    }

    pub fn is_empty(&self, column: usize) -> bool {
        self.cells(column).next().is_none()
    }

    /// Whether the start of a column has words and not one number.
    pub fn begins_with_text(&self, column: usize) -> bool {
        are_words(self.sample(column))
    }

    pub fn holds_text(&self, column: usize) -> bool {
        are_words(self.cells(column))
    }

    pub fn holds_whole_numbers(&self, column: usize) -> bool {
        !self.is_empty(column)
            && self.sample(column).all(|cell| any_number(cell).is_some_and(|number| number.fract() == 0.0))
    }

    pub fn retain(&mut self, keeps: impl Fn(&Row) -> bool) {
        (self.rows, self.periods) = self.rows.iter().zip(&self.periods).filter(|(row, _)| keeps(row)).unzip();
    }
}

/// Prices with a unit, such as `12.5 EUR`, are bad numbers, not words.
fn are_words<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    let has_unit =
        |cell: &str| cell.split_once(' ').is_some_and(|(first, second)| is_number(first) || is_number(second));
    !cells.clone().any(|cell| is_number(cell) || cell == UNSAVED_FORMULA) && cells.clone().any(|cell| !has_unit(cell))
}

/// Whether a header and dated rows follow, with no data between.
fn is_title(row: &Row, below: &[Row], date: usize) -> bool {
    let Some(next) = below.iter().take(FOOT_ROWS).position(|row| is_date_in_column(row.cell(date))) else {
        return false;
    };
    let has_values = |row: &Row| 2 * row.cells().filter(|cell| is_number(cell)).count() >= row.used_width();
    next > 0 && !has_values(row) && below[next - 1].used_width() > 1 && !has_values(&below[next - 1])
}

fn is_note(row: &Row, date: usize) -> bool {
    let start = row.cells().find(|cell| !cell.is_empty()).unwrap_or("");
    let starts_with_digit = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
    !starts_with_digit(start) && !starts_with_digit(row.cell(date)) && row.cell(date) != UNSAVED_FORMULA
}

fn foot_note(rows: &[&Row]) -> String {
    let more = if rows.len() > 1 { format!(" and {} more", rows.len() - 1) } else { String::new() };
    format!("skipped rows at the foot that are no periods: {}{more}", quoted(rows[0].cell(0)))
}

/// Whether the foot begins with a summary: by its label, or because it holds the means or sums of the rows above.
fn is_summary(above: &[&Row], foot: &[&Row]) -> bool {
    let is_word =
        |row: &&Row| row.cell(0).contains(char::is_alphabetic) && !is_number(row.cell(0)) && !is_missing(row.cell(0));
    let follows_numbers = !above.iter().any(is_word)
        && is_word(&foot[0])
        && foot.iter().all(|row| is_word(row) || !is_number(row.cell(0)) || row.cell(0).ends_with('%'));
    let has_labels = above.iter().all(|row| row.cell(0).parse::<u32>().is_ok()) || foot[0].used_width() == 1;
    let sums_up = |column: usize, divisor: f64| {
        let sum: f64 = above.iter().filter_map(|row| any_number(row.cell(column))).sum();
        any_number(foot[0].cell(column)).is_some_and(|value| value != 0.0 && (sum / divisor / value - 1.0).abs() < 1e-3)
    };
    let width = foot[0].used_width();
    let is_computed = |divisor: f64| {
        above.len() >= FEWEST_SUMMARISED && width > 2 && (1..width).all(|column| sums_up(column, divisor))
    };
    WORDS.summaries.has(foot[0].cell(0))
        || (follows_numbers && has_labels)
        || is_computed(1.0)
        || is_computed(above.len() as f64)
}
