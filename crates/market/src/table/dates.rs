//! One cell as a date, as people write them.

use jiff::Span;
use jiff::civil::Date;

use super::numbers::any_number;
use crate::vocabulary::WORDS;

/// Two-digit years from here on are in the twentieth century.
const CENTURY_PIVOT: i16 = 69;

const YEARS: std::ops::RangeInclusive<i16> = 1700..=2200;

/// Excel's day numbers from 1927 to 2119, and Unix times from 1973 to 2096.
const SERIAL_DAYS: std::ops::Range<f64> = 10_000.0..80_000.0;
const UNIX_SECONDS: std::ops::Range<f64> = 1e8..4e9;

const LONGEST_DATE: usize = 48;

/// How much of a date a cell gives. A month or a year stands for its first day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    Day,
    Month,
    /// As in Jan-21, where the number could also be a day.
    MonthOfShortYear,
    Year,
}

/// What a cell could mean.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    /// With the day, the month or the year first, as in `DateOrder`.
    pub dates: [Option<Date>; 3],
    pub precision: Precision,
    /// Whether it has a time of day other than midnight.
    pub has_time: bool,
}

impl Reading {
    fn fixed(date: Option<Date>, precision: Precision) -> Option<Self> {
        date.map(|_| Self { dates: [date; 3], precision, has_time: false })
    }
}

/// Whether the cell is a date on sight. Bare numbers other than YYYYMMDD are not.
pub(crate) fn is_date(cell: &str) -> bool {
    written(cell).is_some()
}

/// Whether the cell is a date, given that it stands in a column of dates.
pub(crate) fn is_date_in_column(cell: &str) -> bool {
    read(cell).is_some()
}

pub(crate) fn read(cell: &str) -> Option<Reading> {
    written(cell).or_else(|| numeric(cell))
}

fn written(cell: &str) -> Option<Reading> {
    let (day, has_time) = split_time(cell);
    let reading = iso(day).or_else(|| quarter_or_month(day)).or_else(|| spelt(day))?;
    Some(Reading { has_time, ..reading })
}

/// Cuts off a time of day and whatever follows it. The date is taken as written, in its own time zone.
fn split_time(cell: &str) -> (&str, bool) {
    let Some((before, after)) = cell.split_once(':') else { return (cell, false) };
    let day = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let clock = before[day.len()..].chars().chain(after.chars().take_while(|&c| c.is_ascii_digit() || c == ':'));
    (day.trim_end_matches(['T', ' ', ',']), clock.into_iter().any(|digit| !"0:".contains(digit)))
}

/// The usual spelling, which is worth a short cut.
fn iso(cell: &str) -> Option<Reading> {
    let [_, _, _, _, b'-', _, _, b'-', _, _] = cell.as_bytes() else { return None };
    Reading::fixed(date(&cell[..4], small(&cell[5..7]), &cell[8..]), Precision::Day)
}

/// 2021Q3, 2021-Q3, Q3 2021 and 2021M07.
fn quarter_or_month(cell: &str) -> Option<Reading> {
    let (before, after) = cell.split_once(['Q', 'q', 'M', 'm'])?;
    let (number, year) = if before.is_empty() {
        after.split_once([' ', '-', '/'])?
    } else {
        (after, before.trim_end_matches([' ', '-']))
    };
    let number = small(number).filter(|_| year.len() == 4)?;
    let month = if cell.contains(['Q', 'q']) { number.checked_mul(3)? - 2 } else { number };
    Reading::fixed(date(year, Some(month), "1"), Precision::Month)
}

fn spelt(cell: &str) -> Option<Reading> {
    let (numbers, month) = split(cell)?;
    let day = |year, month, day| Reading::fixed(date(year, month, day), Precision::Day);
    let whole_month = |year, month| Reading::fixed(date(year, month, "1"), Precision::Month);
    let is_long = |number: &str| number.len() == 4;
    match (&numbers[..], month) {
        (&[all], None) if all.len() == 8 && all == cell => day(&all[..4], small(&all[4..6]), &all[6..]),
        (&[year, month], None) if is_long(year) && (!cell.contains(['.', ',', ' ']) || !cell.is_ascii()) => {
            whole_month(year, small(month)).filter(|_| !cell.contains('\u{a0}'))
        }
        (&[month, year], None) if is_long(year) && cell.contains(['/', '-']) => whole_month(year, small(month)),
        (&[year], Some(_)) if is_long(year) => whole_month(year, month),
        (&[year], Some(_)) if cell.contains(['-', ' ', '/']) => {
            Reading::fixed(date(year, month, "1"), Precision::MonthOfShortYear)
        }
        (&[year, number], Some(_)) if is_long(year) => day(year, month, number),
        (&[number, year], Some(_)) => day(year, month, number),
        (&[year, month, number], None) if is_long(year) => day(year, small(month), number),
        (&[a, b, c], None) => {
            let dates = [date(c, small(b), a), date(c, small(a), b), date(a, small(b), c)];
            dates.iter().any(Option::is_some).then_some(Reading { dates, precision: Precision::Day, has_time: false })
        }
        _ => None,
    }
}

/// The runs of digits, and the number of a month that is named.
fn split(cell: &str) -> Option<(Vec<&str>, Option<i8>)> {
    let is_allowed = |c: char| c.is_alphanumeric() || " -/.,\u{a0}".contains(c);
    let numbers: Vec<&str> = cell.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
    if numbers.is_empty() || cell.len() > LONGEST_DATE || cell.starts_with('-') || !cell.chars().all(is_allowed) {
        return None;
    }
    let mut month = None;
    for word in cell.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
        match WORDS.month(word) {
            Some(number) if month.is_none() => month = Some(number),
            None if WORDS.is_date_filler(word) => {}
            _ => return None,
        }
    }
    Some((numbers, month))
}

fn small(digits: &str) -> Option<i8> {
    digits.parse::<u8>().ok().filter(|_| digits.len() <= 2).map(|number| number as i8)
}

fn date(year: &str, month: Option<i8>, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<u16>().ok()? as i16) {
        (2, short) => short + if short >= CENTURY_PIVOT { 1900 } else { 2000 },
        (4, year) if YEARS.contains(&year) => year,
        _ => return None,
    };
    Date::new(year, month?, small(day)?).ok()
}

/// A year, YYYYMM, an Excel day number, or a Unix time in seconds or down to nanoseconds.
fn numeric(cell: &str) -> Option<Reading> {
    let number = any_number(cell).filter(|_| cell.starts_with(|c: char| c.is_ascii_digit()))?;
    let digits = cell.strip_suffix(".0").unwrap_or(cell);
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        match digits.len() {
            4 => return Reading::fixed(date(digits, Some(1), "1"), Precision::Year),
            6 => return Reading::fixed(date(&digits[..4], small(&digits[4..]), "1"), Precision::Month),
            8 => return spelt(digits),
            _ => {}
        }
    }
    let (start, days) = if SERIAL_DAYS.contains(&number) {
        (Date::constant(1899, 12, 30), number)
    } else {
        let seconds =
            [1.0, 1e3, 1e6, 1e9].map(|parts| number / parts).into_iter().find(|time| UNIX_SECONDS.contains(time))?;
        (Date::constant(1970, 1, 1), seconds / 86_400.0)
    };
    let date = start.checked_add(Span::new().try_days(days as i64).ok()?).ok();
    Some(Reading { has_time: days.fract() != 0.0, ..Reading::fixed(date, Precision::Day)? })
}
