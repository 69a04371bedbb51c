//! Dates as people write them. The order of day and month is decided once for a whole column.

use jiff::Span;
use jiff::civil::Date;

use super::{Row, Table};
use crate::error::quoted;
use crate::{DateOrder, Error};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// Two-digit years from here on are in the twentieth century.
const CENTURY_PIVOT: i64 = 69;

/// Excel's day numbers from 1927 to 2119, and Unix times from 1973 to 2096.
const SERIAL_DAYS: std::ops::Range<f64> = 10_000.0..80_000.0;
const UNIX_SECONDS: std::ops::Range<f64> = 1e8..4e9;

/// With two-digit years, a reading whose dates span this many times more than another's has mistaken days for years.
const IMPLAUSIBLE_SPAN: f64 = 20.0;

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// What a cell could mean under each of `ORDERS`.
type Readings = [Option<Date>; 3];

/// Whether the cell is a date on sight. Bare numbers other than YYYYMMDD are not.
pub(crate) fn is_date(cell: &str) -> bool {
    readings(cell).iter().any(Option::is_some)
}

/// Whether the cell is a date, given that it stands in a column of dates.
pub(crate) fn is_date_in_column(cell: &str) -> bool {
    is_date(cell) || numeric_date(cell).is_some()
}

/// The dates of a column, and a note if a convention had to settle their order.
pub(crate) fn read_column(
    table: &Table,
    rows: &[&Row],
    column: usize,
    order: Option<DateOrder>,
) -> Result<(Vec<Date>, Option<String>), Error> {
    let mut candidates: Vec<(DateOrder, Vec<Date>)> = ORDERS
        .into_iter()
        .filter(|&candidate| order.is_none_or(|order| order == candidate))
        .map(|order| (order, Vec::new()))
        .collect();
    for row in rows {
        let cell = row.cell(column);
        let readings = Some(readings(cell))
            .filter(|all| all.iter().any(Option::is_some))
            .unwrap_or_else(|| [numeric_date(cell); 3]);
        candidates.retain_mut(|(order, dates)| readings[*order as usize].inspect(|&date| dates.push(date)).is_some());
        if candidates.is_empty() {
            let cause = if is_date(cell) {
                "does not have the order of day and month of the dates above it or of --date-order"
            } else {
                "is not a date"
            };
            return Err(table.error(row, format!("{} {cause}", quoted(cell))));
        }
    }
    let span = |dates: &[Date]| {
        dates.iter().min().zip(dates.iter().max()).map_or(0.0, |(a, b)| a.duration_until(*b).as_secs_f64())
    };
    let spans: Vec<(bool, f64)> =
        candidates.iter().map(|(order, dates)| (*order == DateOrder::Ymd, span(dates))).collect();
    candidates.retain(|(order, dates)| {
        let own = span(dates);
        !spans.iter().any(|&(is_year_first, other)| {
            is_year_first != (*order == DateOrder::Ymd) && own > IMPLAUSIBLE_SPAN * other
        })
    });
    let (first_order, dates) = candidates.remove(0);
    let doubt = candidates
        .iter()
        .find_map(|(_, other)| dates.iter().zip(other).position(|(a, b)| a != b).map(|place| (place, other[place])));
    let Some((place, other)) = doubt else { return Ok((dates, None)) };
    let cell = rows[place].cell(column);
    if first_order == DateOrder::Dmy && cell.matches('.').count() == 2 {
        return Ok((
            dates,
            Some(format!("dotted dates such as {cell} read with the day first (--date-order changes that)")),
        ));
    }
    let cause = format!(
        "the date {} is ambiguous: it could be {} or {other}. Say whether the day or the month comes first with --date-order dmy, mdy or ymd",
        quoted(cell),
        dates[place]
    );
    Err(table.error(rows[place], cause))
}

fn readings(cell: &str) -> Readings {
    let Some((numbers, month)) = split(without_time(cell)) else { return [None; 3] };
    let fixed = |year, month, day| [date(year, month, day); 3];
    let is_long = |number: &str| number.len() == 4;
    match (&numbers[..], month.as_deref()) {
        (&[all], None) if all.len() == 8 && all == without_time(cell) => fixed(&all[..4], &all[4..6], &all[6..]),
        (&[year, month], None) if is_long(year) && !cell.contains(['.', ',', ' ']) => fixed(year, month, "1"),
        (&[month, year], None) if is_long(year) && cell.contains('/') => fixed(year, month, "1"),
        (&[year], Some(month)) if is_long(year) => fixed(year, month, "1"),
        (&[year, day], Some(month)) if is_long(year) => fixed(year, month, day),
        (&[day, year], Some(month)) => fixed(year, month, day),
        (&[year, month, day], None) if is_long(year) => fixed(year, month, day),
        (&[a, b, c], None) => [date(c, b, a), date(c, a, b), date(a, b, c)],
        _ => [None; 3],
    }
}

/// Cuts off a time of day and whatever follows it. The date is taken as written, in its own time zone.
fn without_time(cell: &str) -> &str {
    let Some((before, _)) = cell.split_once(':') else { return cell };
    before.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches(['T', ' ', ','])
}

/// The runs of digits, and the number of a month that is named.
fn split(cell: &str) -> Option<(Vec<&str>, Option<String>)> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || " -/.,年月日\u{a0}".contains(c);
    if cell.len() > 40 || !cell.chars().all(is_allowed) {
        return None;
    }
    let mut month = None;
    for word in
        cell.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()).map(str::to_ascii_lowercase)
    {
        let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(&word);
        match MONTHS.iter().position(abbreviates) {
            Some(index) if month.is_none() => month = Some((index + 1).to_string()),
            None if WEEKDAYS.iter().any(abbreviates) || ["st", "nd", "rd", "th"].contains(&&word[..]) => {}
            _ => return None,
        }
    }
    Some((cell.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect(), month))
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i64>().ok()?) {
        (2, short) => short + if short >= CENTURY_PIVOT { 1900 } else { 2000 },
        (4, year @ 1700..=2200) => year,
        _ => return None,
    };
    let short = |part: &str| part.parse().ok().filter(|_| part.len() <= 2);
    Date::new(year as i16, short(month)?, short(day)?).ok()
}

/// YYYYMM, an Excel day number, or a Unix time in seconds or milliseconds.
fn numeric_date(cell: &str) -> Option<Date> {
    let number: f64 = cell.parse().ok()?;
    let after = |start: Date, days: f64| start.checked_add(Span::new().try_days(days as i64).ok()?).ok();
    if cell.len() == 6 && cell.bytes().all(|byte| byte.is_ascii_digit()) {
        return date(&cell[..4], &cell[4..], "1");
    }
    if SERIAL_DAYS.contains(&number) {
        return after(Date::constant(1899, 12, 30), number);
    }
    let seconds = [number, number / 1000.0].into_iter().find(|seconds| UNIX_SECONDS.contains(seconds))?;
    after(Date::constant(1970, 1, 1), seconds / 86_400.0)
}
