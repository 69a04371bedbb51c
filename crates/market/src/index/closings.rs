//! The day on which the period of each value closes, which need not be the day that it is dated.

use jiff::civil::{Date, Weekday};
use jiff::{Span, ToSpan};

use crate::{Period, Prices};

/// A calendar follows a pattern if this share of its dates does. A vendor may add a row for today.
const NEARLY_ALL: f64 = 0.85;

/// The first and the last trading day of a month are within this many days of its ends.
const MONTH_EDGE: i8 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Frequency {
    Daily,
    Weekly,
    /// Once in this many months.
    Months(i32),
}

/// One way to read a calendar.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Reading {
    /// The days by which a time zone has to be undone.
    pub shift: i8,
    /// Whether a date names the start of a week or a month whose close the value is.
    pub names_start: bool,
}

pub(super) const AS_WRITTEN: Reading = Reading { shift: 0, names_start: false };

pub(super) struct Calendar {
    dates: Vec<Date>,
    pub frequency: Frequency,
    has_times: bool,
}

fn later(date: Date, span: Span) -> Date {
    date.saturating_add(span)
}

impl Calendar {
    /// `None` without dates, or with too few to tell a frequency.
    pub fn of(prices: &Prices) -> Option<Self> {
        let date = |period: &Period| if let Period::Date(date) = period { Some(*date) } else { None };
        let dates: Vec<Date> = prices.calendar.iter().map(date).collect::<Option<_>>()?;
        let mut steps: Vec<i64> =
            dates.windows(2).map(|pair| pair[0].duration_until(pair[1]).as_hours() / 24).collect();
        steps.sort_unstable();
        let frequency = match *steps.get(steps.len() / 2)? {
            6..=8 => Frequency::Weekly,
            days @ 26.. => Frequency::Months((days as f64 / 30.4).round().min(1200.0) as i32),
            _ => Frequency::Daily,
        };
        Some(Self { dates, frequency, has_times: prices.has_times })
    }

    fn share(&self, shift: i8, test: impl Fn(Date) -> bool) -> f64 {
        self.dates.iter().filter(|&&date| test(later(date, shift.days()))).count() as f64 / self.dates.len() as f64
    }

    /// Whether a date may name the start of its period. Sunday starts the week for some vendors and ends it for others.
    fn is_start(&self, date: Date) -> bool {
        match self.frequency {
            Frequency::Daily => false,
            Frequency::Weekly => matches!(date.weekday(), Weekday::Sunday | Weekday::Monday | Weekday::Tuesday),
            Frequency::Months(_) => date.day() <= MONTH_EDGE,
        }
    }

    /// The readings that its dates allow, the likeliest first.
    pub fn readings(&self) -> Vec<Reading> {
        let has_day = |day: Weekday| self.share(0, |date| date.weekday() == day) > 0.0;
        let is_early = has_day(Weekday::Sunday) && !has_day(Weekday::Friday);
        let is_late = has_day(Weekday::Saturday) && !has_day(Weekday::Monday);
        let shifts: &[i8] = match (self.frequency, self.has_times) {
            (Frequency::Daily, true) if is_early => &[1, 0],
            (Frequency::Daily, true) if is_late => &[-1, 0],
            (Frequency::Daily, false) if is_early => &[0, 1],
            (Frequency::Daily, false) if is_late => &[0, -1],
            (_, true) => &[0, 1],
            (_, false) => &[0],
        };
        let mut readings = Vec::new();
        for &shift in shifts {
            let plain = Reading { shift, names_start: false };
            if self.share(shift, |date| self.is_start(date)) < NEARLY_ALL {
                readings.push(plain);
                continue;
            }
            // A day that may be no trading day, or each Monday, is a label.
            let is_label = |date: Date| {
                if self.frequency == Frequency::Weekly { date.weekday() == Weekday::Monday } else { date.day() == 1 }
            };
            let mut both = [plain, Reading { shift, names_start: true }];
            if self.share(shift, is_label) >= NEARLY_ALL {
                both.reverse();
            }
            readings.extend(both);
        }
        readings
    }

    /// The closing day of each value. With `is_rounded`, a last trading day stands for the end of its week or month.
    pub fn closings(&self, reading: Reading, is_rounded: bool) -> Vec<Date> {
        let close = |place: usize| {
            let date = later(self.dates[place], reading.shift.days());
            let end = match self.frequency {
                Frequency::Weekly if reading.names_start && self.is_start(date) => end_of_week(later(date, 1.day())),
                Frequency::Months(months) if reading.names_start && self.is_start(date) => {
                    later(date, (months - 1).months()).last_of_month()
                }
                Frequency::Weekly if is_rounded && date.weekday().to_monday_zero_offset() >= 3 => end_of_week(date),
                Frequency::Months(_) if is_rounded && date.days_in_month() - date.day() <= MONTH_EDGE => {
                    date.last_of_month()
                }
                _ => return date,
            };
            let next = self.dates.get(place + 1).map(|&next| later(next, (reading.shift - 1).days()));
            end.min(next.unwrap_or(end))
        };
        (0..self.dates.len()).map(close).collect()
    }

    /// The close of the period before one that closes on this day.
    pub fn before(&self, closing: Date) -> Date {
        match self.frequency {
            Frequency::Daily => later(closing, -1.day()),
            Frequency::Weekly => later(closing, -7.days()),
            Frequency::Months(months) if closing.days_in_month() - closing.day() <= MONTH_EDGE => {
                later(closing, (-months).months()).last_of_month()
            }
            Frequency::Months(months) => later(closing, (-months).months()),
        }
    }
}

fn end_of_week(date: Date) -> Date {
    later(date, (6 - date.weekday().to_monday_zero_offset()).days())
}
