//! A length of time, such as `3m`.

use std::{fmt, str::FromStr};

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::Period;

/// A number of periods, or a calendar span written with `d`, `w`, `m`, `q` or `y`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Span {
    /// Rows of the data.
    Periods(u32),
    /// Calendar days.
    Days(u32),
    /// Calendar months.
    Months(u32),
}

impl Span {
    /// The periods that it holds. `None` for a calendar span if the data has no dates.
    pub fn periods(self, periods_per_year: Option<f64>) -> Option<f64> {
        match self {
            Self::Periods(count) => Some(count.into()),
            Self::Days(days) => Some(periods_per_year? * f64::from(days) / 365.25),
            Self::Months(months) => Some(periods_per_year? * f64::from(months) / 12.0),
        }
    }

    /// The place of the first period of a calendar that is at least `times` of this span after the one at `place`.
    /// Rather than leave the month or the week aimed at, it takes the last period in it. It may be past the end. `None`
    /// for a calendar span if the periods are not dates.
    pub fn shift(self, calendar: &[Period], place: usize, times: i64) -> Option<usize> {
        let span = match self {
            Self::Periods(count) => return Some((place as i64 + times * i64::from(count)).max(0) as usize),
            Self::Days(days) => jiff::Span::new().try_days(times * i64::from(days)),
            Self::Months(months) => jiff::Span::new().try_months(times * i64::from(months)),
        };
        let Period::Date(date) = calendar[place] else { return None };
        let beyond = if times < 0 { 0 } else { calendar.len() };
        let Ok(aim) = span.and_then(|span| date.checked_add(span)) else { return Some(beyond) };
        let next = calendar.partition_point(|&period| period < Period::Date(aim));
        let is_in_reach =
            |place: usize| matches!(calendar[place], Period::Date(own) if self.is_in_one_period(own, aim));
        let is_overshot =
            next > 0 && next - 1 != place && next < calendar.len() && !is_in_reach(next) && is_in_reach(next - 1);
        Some(next - usize::from(is_overshot))
    }

    fn is_in_one_period(self, a: Date, b: Date) -> bool {
        let week = |date: Date| (date.iso_week_date().year(), date.iso_week_date().week());
        match self {
            Self::Months(_) => a.first_of_month() == b.first_of_month(),
            Self::Days(days) if days.is_multiple_of(7) => week(a) == week(b),
            _ => a == b,
        }
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (digits, unit) =
            text.trim().split_at(text.trim().find(|c: char| !c.is_ascii_digit()).unwrap_or(text.trim().len()));
        let count = digits.parse::<u32>().ok().filter(|count| (1..=1_000_000).contains(count));
        let span = count.and_then(|count| match unit.trim().to_lowercase().trim_end_matches('s') {
            "" if unit.is_empty() => Some(Self::Periods(count)),
            "d" | "day" => Some(Self::Days(count)),
            "w" | "week" => Some(Self::Days(7 * count)),
            "m" | "mo" | "month" => Some(Self::Months(count)).filter(|_| unit.trim() != "ms"),
            "q" | "quarter" => Some(Self::Months(3 * count)),
            "y" | "year" => Some(Self::Months(12 * count)),
            _ => None,
        });
        span.ok_or_else(|| {
            format!("{text:?} is not a span; write a number of periods, or one such as 10d, 2w, 3m or 1y")
        })
    }
}

impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Periods(count) => write!(formatter, "{count} periods"),
            Self::Days(days) => write!(formatter, "{days}d"),
            Self::Months(months) if months.is_multiple_of(12) => write!(formatter, "{}y", months / 12),
            Self::Months(months) => write!(formatter, "{months}m"),
        }
    }
}

impl Serialize for Span {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Self::Periods(count) = *self { serializer.serialize_u32(count) } else { serializer.collect_str(self) }
    }
}

impl<'de> Deserialize<'de> for Span {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected a number of periods or a span such as \"1y\"")]
        enum Written {
            Number(u32),
            Text(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Number(count) => count.to_string().parse().map_err(de::Error::custom),
            Written::Text(text) => text.parse().map_err(de::Error::custom),
        }
    }
}
