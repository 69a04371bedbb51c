//! Columns of numbers that count rows or restate the date.

use jiff::civil::Date;

use super::SEARCHED;
use super::body::Body;
use super::start::are_ordered_dates;
use crate::Period;
use crate::table::numbers::any_number;
use crate::vocabulary::{WORDS, key};

/// Fewer whole prices than this could count up, or match the calendar, by chance.
const FEWEST_ROWS: usize = 6;

/// Whether the column goes up or down by one from each row to the next.
pub(super) fn counts_rows(body: &Body, column: usize) -> bool {
    let numbers: Option<Vec<u32>> = body.rows.iter().take(SEARCHED).map(|row| row.cell(column).parse().ok()).collect();
    numbers.is_some_and(|numbers| {
        numbers.windows(2).all(|pair| pair[0].abs_diff(pair[1]) == 1)
            && numbers[0].abs_diff(numbers[numbers.len() - 1]) as usize + 1 == numbers.len()
    })
}

pub(super) fn is_counter(body: &Body, column: usize, heading: &str) -> bool {
    if !body.holds_whole_numbers(column) {
        return false;
    }
    let is_unnamed = heading.is_empty() || WORDS.tickers.has(heading) || key(heading).starts_with("unnamed");
    let lists = [
        &WORDS.counters,
        &WORDS.years,
        &WORDS.months,
        &WORDS.days,
        &WORDS.quarters,
        &WORDS.dates,
        &WORDS.loose_dates,
        &WORDS.times,
    ];
    let is_named_so = lists.iter().any(|words| words.has(heading));
    // DAY, T and DOW are shares, which may be priced in whole numbers.
    let may_be_ticker = heading.len() <= 4 && heading.bytes().all(|byte| byte.is_ascii_uppercase());
    if (is_named_so && !may_be_ticker) || (is_unnamed && column < body.date.unwrap_or(0).max(1)) {
        return true;
    }
    let is_long_date = |cell: &str| cell.len() >= 8;
    let is_dates = || body.sample(column).all(is_long_date) && are_ordered_dates(body.sample(column));
    (is_named_so || body.rows.len() >= FEWEST_ROWS)
        && (counts_rows(body, column) || restates_date(body, column) || is_dates())
}

fn restates_date(body: &Body, column: usize) -> bool {
    let parts: [fn(Date) -> i32; 7] = [
        |date| date.year().into(),
        |date| date.month().into(),
        |date| date.day().into(),
        |date| (i32::from(date.month()) + 2) / 3,
        |date| 100 * i32::from(date.year()) + i32::from(date.month()),
        |date| date.weekday().to_monday_zero_offset().into(),
        |date| date.weekday().to_monday_one_offset().into(),
    ];
    parts.iter().any(|part| {
        let agrees = |(row, period): (&&crate::table::Row, &Period)| {
            matches!(period, Period::Date(date) if any_number(row.cell(column)) == Some(part(*date).into()))
        };
        body.rows.iter().zip(&body.periods).all(agrees)
    })
}
