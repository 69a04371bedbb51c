//! A place on the time axis.

use std::{fmt, str::FromStr};

use jiff::civil::Date;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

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
        let period = text.parse().map(Self::Date).ok().or(text.parse().map(Self::Number).ok());
        period.ok_or_else(|| format!("{text:?} is neither a date written YYYY-MM-DD nor a period's number"))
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
