//! A column of dates. The order of day and month is decided once for all of it.

use jiff::civil::Date;

use super::dates::{Precision, is_date, read};
use super::{Row, Table, UNSAVED_FORMULA};
use crate::error::quoted;
use crate::{DateOrder, Error};

/// With two-digit years, a reading whose dates span this many times more than another's has mistaken days for years.
const IMPLAUSIBLE_SPAN: f64 = 20.0;

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

pub(crate) struct DateColumn {
    pub dates: Vec<Date>,
    /// Whether any has a time of day other than midnight.
    pub has_times: bool,
    /// What a convention had to settle.
    pub note: Option<String>,
}

type Candidate = (DateOrder, Vec<Date>);

pub(crate) fn read_column(
    table: &Table,
    rows: &[&Row],
    column: usize,
    order: Option<DateOrder>,
) -> Result<DateColumn, Error> {
    let allowed = ORDERS.into_iter().filter(|&candidate| order.is_none_or(|order| order == candidate));
    let mut candidates: Vec<Candidate> = allowed.map(|order| (order, Vec::with_capacity(rows.len()))).collect();
    let (mut precision, mut has_times) = (None, false);
    for row in rows {
        let cell = row.cell(column);
        // A date that was cut short would pass for a month or a year.
        let reading = read(cell).filter(|reading| *precision.get_or_insert(reading.precision) == reading.precision);
        let Some(reading) = reading else { return Err(table.error(row, why_no_date(cell))) };
        has_times |= reading.has_time;
        candidates
            .retain_mut(|(order, dates)| reading.dates[*order as usize].inspect(|&date| dates.push(date)).is_some());
        if candidates.is_empty() {
            let cause = "does not have the order of day and month of the dates above it or of `date_order`";
            return Err(table.error(row, format!("{} {cause}", quoted(cell))));
        }
    }
    drop_implausible(&mut candidates);
    let (first_order, dates) = candidates.remove(0);
    let is_same_month = |pair: &[Date]| pair[0] != pair[1] && pair[0].month() == pair[1].month();
    if precision == Some(Precision::MonthOfShortYear)
        && let Some(place) = dates.windows(2).position(is_same_month)
    {
        let cause =
            format!("{} could be a day without its year; write the years in full", quoted(rows[place].cell(column)));
        return Err(table.error(rows[place], cause));
    }
    let doubt = candidates
        .iter()
        .find_map(|(_, other)| dates.iter().zip(other).position(|(a, b)| a != b).map(|place| (place, other[place])));
    let Some((place, other)) = doubt else { return Ok(DateColumn { dates, has_times, note: None }) };
    let cell = rows[place].cell(column);
    if first_order == DateOrder::Dmy && cell.matches('.').count() == 2 {
        let note = format!("dotted dates such as {cell} read with the day first (`date_order` changes that)");
        return Ok(DateColumn { dates, has_times, note: Some(note) });
    }
    let cause = format!(
        "the date {} is ambiguous: it could be {} or {other}. Say whether the day or the month comes first with `date_order = dmy`, mdy or ymd",
        quoted(cell),
        dates[place]
    );
    Err(table.error(rows[place], cause))
}

pub(crate) fn why_no_date(cell: &str) -> String {
    if cell == UNSAVED_FORMULA {
        return "the date is a formula without a saved value; open the workbook in a spreadsheet program and save it"
            .to_owned();
    }
    format!("{} is not a date{}", quoted(cell), if is_date(cell) { " like those above it" } else { "" })
}

fn drop_implausible(candidates: &mut Vec<Candidate>) {
    let span = |dates: &[Date]| {
        dates.iter().min().zip(dates.iter().max()).map_or(0.0, |(a, b)| a.duration_until(*b).as_secs_f64())
    };
    let spans: Vec<(bool, f64)> =
        candidates.iter().map(|(order, dates)| (*order == DateOrder::Ymd, span(dates))).collect();
    let mut own_spans = spans.iter();
    candidates.retain(|_| {
        let is_beaten = |&(is_year_first, own): &(bool, f64)| {
            spans.iter().any(|&(is_other_year_first, other)| {
                is_other_year_first != is_year_first && own > IMPLAUSIBLE_SPAN * other
            })
        };
        !own_spans.next().is_some_and(is_beaten)
    });
}
