//! A place on the time axis.

use std::{fmt, str::FromStr};

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::table::dates::{self, Precision};

/// A date, or a row's number where the data has no dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Period {
    /// A calendar day.
    Date(Date),
    /// A count from 0.
    Number(u32),
}

impl Period {
    /// The days from this period to a later one, if both are dates.
    pub(crate) fn days_until(self, later: Self) -> Option<f64> {
        let (Self::Date(from), Self::Date(to)) = (self, later) else { return None };
        Some(from.duration_until(to).as_secs_f64() / 86_400.0)
    }

    /// A number such as 2022, 202206 or 20220615 as the first and the last day that it stands for.
    pub(crate) fn days(self) -> Option<[Self; 2]> {
        let Self::Number(number @ (1000..=9999 | 100_000..=999_999 | 10_000_000..=99_999_999)) = self else {
            return None;
        };
        let reading = dates::read(&number.to_string())?;
        let first = reading.dates[0]?;
        let last = match reading.precision {
            Precision::Year => first.last_of_year(),
            Precision::Day => first,
            _ => first.last_of_month(),
        };
        Some([first, last].map(Self::Date))
    }

    pub(crate) fn day_before(self) -> Self {
        if let Self::Date(date) = self { Self::Date(date.yesterday().unwrap_or(date)) } else { self }
    }

    pub(crate) fn is_date(self) -> bool {
        matches!(self, Self::Date(_))
    }
}

impl fmt::Display for Period {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Date(date) => date.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
        }
    }
}

impl FromStr for Period {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(period) = text.parse().map(Self::Date).ok().or(text.parse().map(Self::Number).ok()) {
            return Ok(period);
        }
        let reading = dates::read(text.trim()).filter(|_| dates::is_date(text.trim()) && !text.contains(['Q', 'q']));
        let mut days: Vec<Date> = reading.iter().flat_map(|reading| reading.dates).flatten().collect();
        days.dedup();
        match (&days[..], reading.map(|reading| reading.precision)) {
            ([day], Some(Precision::Day)) => Ok(Self::Date(*day)),
            ([day], Some(Precision::Month)) => Ok(Self::Number(100 * day.year() as u32 + day.month() as u32)),
            ([first, second, ..], _) => Err(format!("{text:?} could be {first} or {second}; write it as YYYY-MM-DD")),
            _ => Err(format!("{text:?} is neither a date written YYYY-MM-DD nor a period's number")),
        }
    }
}

impl Serialize for Period {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Period {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)
            .map_err(|_| de::Error::custom("write the date in quotes, as \"2019-06-13\""))?;
        text.parse().map_err(de::Error::custom)
    }
}
